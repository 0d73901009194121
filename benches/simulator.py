#!/usr/bin/env python3
"""Measure the simulator: its speed on the scalar benchmarks beside QEMU's, and the time from an edit to a profile.

The tables are printed as Markdown.
"""
import argparse
import re
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from compare import ROOT, measure

# A benchmark's input starts with its number of repetitions, of which this share is run.
SHARE: float = 0.1
EDITED: tuple[str, ...] = ("examples/pipit/pipit.ilc", "machines/z80.ilc", "machines/x86-64.ilc")


def speed(tools: Path, folder: Path) -> None:
    print("| `riscv32` | Instructions | Millions a second | Time / QEMU's |\n|---|--:|--:|--:|")
    rates: list[float] = []
    ratios: list[float] = []
    for program in sorted(ROOT.glob("benches/scalar/*.pas")):
        repetitions, *rest = program.with_suffix(".in").read_text().split()
        given, executable = folder / "input", folder / "program"
        given.write_text(" ".join([str(round(int(repetitions) * SHARE)), *rest]) + "\n")
        command = [str(tools / "mini-pascal"), str(program), "--machine", "riscv32"]
        subprocess.run([*command, "-o", str(executable)], check=True)
        profiled = subprocess.run(
            [*command, "--simulate", "--profile"], input=given.read_bytes(), capture_output=True, check=True
        )
        instructions = int(re.findall(rb"profile: (\d+)", profiled.stderr)[0])
        ours = measure([*command, "--simulate"], given, profiled.stdout).seconds
        rates.append(instructions / ours / 1e6)
        ratios.append(ours / measure(["qemu-riscv32", str(executable)], given, profiled.stdout).seconds)
        print(f"| {program.stem} | {instructions:,} | {rates[-1]:.0f} | {ratios[-1]:.1f} |")
    rate, ratio = statistics.geometric_mean(rates), statistics.geometric_mean(ratios)
    print(f"| **geometric mean** | | **{rate:.0f}** | **{ratio:.1f}** |")


def turnaround(tools: Path) -> None:
    """A description that is named by its path is read afresh on every run, so a run is all that follows an edit."""
    print("\n| Description | Elapsed, to the profile of `examples/widths.c` |\n|---|--:|")
    for description in EDITED:
        command = [str(tools / "ilcg-cc"), "examples/widths.c", "--machine", description, "--simulate", "--profile"]
        times: list[float] = []
        for _ in range(5):
            start = time.perf_counter()
            subprocess.run(command, cwd=ROOT, capture_output=True, check=True)
            times.append(time.perf_counter() - start)
        print(f"| `{description}` | {statistics.median(times):.2f} s |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tools", type=Path, required=True, help="the folder with ilcg-cc and mini-pascal")
    tools: Path = parser.parse_args().tools.resolve()
    with tempfile.TemporaryDirectory() as folder:
        speed(tools, Path(folder))
    turnaround(tools)


if __name__ == "__main__":
    main()
