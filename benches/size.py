#!/usr/bin/env python3
"""Measure the programs of tests/c/portable on riscv32 and z80, beside the figures of gcc and SDCC in peers.tsv.

Bytes and T-states are counted, not timed, so every run gives the same table. It is printed as Markdown. Each program's
output is checked at each level that is measured.
"""
import argparse
import csv
import re
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from compare import ROOT

PROGRAMS: Path = ROOT / "tests" / "c" / "portable"
# The start-up code and `putchar`, which SDCC's figures leave out. Two calls keep `putchar` from being inlined.
LEAST_PROGRAM: str = "#include <stdio.h>\nint main(void) { putchar('a'); putchar('b'); }\n"
# The most bytes that its `main` can take, which are not subtracted.
LEAST_MAIN: int = 16
# The back end's routines for wide arithmetic. gcc's are in libgcc, and so not in its object file.
ROUTINE: re.Pattern[str] = re.compile(r"(multiply|divide|high_product|shift_left|shift_right)_u?int\d+_\d+")


def output_of(*command: str | Path) -> subprocess.CompletedProcess[bytes]:
    done = subprocess.run([str(part) for part in command], capture_output=True, check=False)
    if done.returncode != 0:
        sys.exit(f"error: {' '.join(map(str, command))} failed:\n{done.stderr.decode(errors='replace')}")
    return done


def check(source: Path, *command: str | Path) -> str:
    """Run a program, stop everything if it prints the wrong thing, and give its standard error."""
    done = output_of(*command)
    if done.stdout != source.with_suffix(".out").read_bytes():
        sys.exit(f"error: {' '.join(map(str, command))} gave the wrong output")
    return done.stderr.decode()


class Bench:
    def __init__(self, tools: Path, folder: Path, z80: str, riscv32: str) -> None:
        self.tools, self.folder, self.z80, self.riscv32 = tools, folder, z80, riscv32
        least = folder / "least.c"
        least.write_text(LEAST_PROGRAM)
        self.start_up: int = self.z80_image(least)[1] - LEAST_MAIN

    def build(self, source: Path, machine: str, name: str, *options: str) -> Path:
        output_of(self.tools / "ilcg-cc", source, "--machine", machine, "-o", self.folder / name, *options)
        return self.folder / name

    def z80_image(self, source: Path) -> tuple[Path, int]:
        """The image, and its bytes without the data that starts as zero, which is the last section."""
        assembly = self.build(source, self.z80, "program.s", "-Os", "-S")
        image, zeroed = self.build(assembly, self.z80, "program"), assembly.read_text().rsplit(".text", 1)[1]
        return image, image.stat().st_size - sum(map(int, re.findall(r"\.space (\d+)", zeroed)))

    def z80_bytes(self, source: Path) -> int:
        image, size = self.z80_image(source)
        check(source, self.tools / "ilcg-z80", image)
        return size - self.start_up

    def z80_t_states(self, source: Path) -> int:
        image = self.build(source, self.z80, "program", "-O2")
        return int(check(source, self.tools / "ilcg-z80", "--t-states", image).split()[0])

    def riscv32_bytes(self, source: Path) -> int:
        check(source, self.tools / "ilcg-cc", source, "--machine", self.riscv32, "-Os", "--run")
        # Without a `main` the file is compiled as a module, as `gcc -c` compiles it.
        assembly, made = self.build(source, self.riscv32, "module.s", "-Os", "-S", "-Dmain=program"), self.folder / "o"
        output_of("riscv64-linux-gnu-as", "-march=rv32imfd", "-mabi=ilp32d", assembly, "-o", made)
        code, data = output_of("riscv64-linux-gnu-size", made).stdout.splitlines()[1].split()[:2]
        symbols = [line.split() for line in output_of("riscv64-linux-gnu-nm", "-S", made).stdout.decode().splitlines()]
        return int(code) + int(data) - sum(int(symbol[1], 16) for symbol in symbols if ROUTINE.fullmatch(symbol[-1]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tools", type=Path, default=ROOT / "target" / "release", help="where our binaries are")
    parser.add_argument("--z80", default="z80", help="a description to try in place of the shipped one")
    parser.add_argument("--riscv32", default="riscv32", help="likewise")
    parser.add_argument("--only", default="", help="just the columns with this in their titles")
    arguments = parser.parse_args()
    peers = list(csv.DictReader((PROGRAMS / "peers.tsv").read_text().splitlines(), delimiter="\t"))
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.tools, Path(folder), arguments.z80, arguments.riscv32)
        columns: list[tuple[str, str, Callable[[Path], int]]] = [
            ("riscv32 bytes / gcc", "gcc_riscv32_bytes", bench.riscv32_bytes),
            ("z80 bytes / SDCC", "sdcc_z80_bytes", bench.z80_bytes),
            ("z80 T-states / SDCC", "sdcc_z80_tstates", bench.z80_t_states),
        ]
        ratios: dict[str, list[float]] = {
            title: [count(PROGRAMS / f"{peer['name']}.c") / int(peer[key]) for peer in peers]
            for title, key, count in columns
            if arguments.only in title
        }
    print(f"| portable | {' | '.join(ratios)} |\n|---|{'---|' * len(ratios)}")
    for position, peer in enumerate(peers):
        print(f"| {peer['name']} | {' | '.join(f'{column[position]:.2f}' for column in ratios.values())} |")
    means = [f"**{statistics.geometric_mean(column):.2f}**" for column in ratios.values()]
    print(f"| **geometric mean** | {' | '.join(means)} |")


if __name__ == "__main__":
    main()
