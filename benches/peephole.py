#!/usr/bin/env python3
"""Measure how the peephole engine's time grows with its input, and what the shipped rules save.

Times are the least CPU time of several runs of `ilcg-gen peephole`. The tables are printed as Markdown. It is an error
if a million lines take more than twelve times as long as 100,000.
"""
import argparse
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from compare import ROOT, measure

SIZES: tuple[int, int] = (100_000, 1_000_000)
MOST_GROWTH: float = 12
MACHINES: tuple[str, ...] = ("i386", "p4", "avx2", "x86-64", "riscv32")
PROGRAMS: list[Path] = sorted(ROOT.glob("benches/*/*.pas"))


def compile_to_assembly(tools: Path, program: Path, machine: str, output: Path, *options: str) -> str:
    command = [str(tools / "mini-pascal"), str(program), "--machine", machine, "-S", "-o", str(output), *options]
    subprocess.run(command, check=True)
    return output.read_text()


def repeated(samples: list[str], lines: int) -> str:
    """Copies of the samples, each with labels of its own, so that branches can be followed."""
    text: list[str] = []
    while len(text) < lines:
        for sample in samples:
            labels = set(re.findall(r"^(\w+):", sample, re.MULTILINE))
            suffix = f"_{len(text)}"
            text += re.sub(r"\w+", lambda word: word[0] + suffix * (word[0] in labels), sample).splitlines()
    return "\n".join(text[:lines]) + "\n"


def scaling(tools: Path, folder: Path, runs: int) -> bool:
    """Print the times, and give whether they all grow slowly enough."""
    inputs: dict[Path, list[str]] = {}
    for machine in ("p4", "riscv32"):
        samples = [compile_to_assembly(tools, path, machine, folder / "a.s", "--no-peephole") for path in PROGRAMS]
        inputs[ROOT / "machines" / f"{machine}.ilc"] = samples
    for example in ("z80", "multiply-add"):
        rules = ROOT / "examples" / "peephole" / f"{example}.ilc"
        inputs[rules] = [rules.with_suffix(".s").read_text()]
    print("| Rules | 100,000 lines | 1,000,000 lines | Ratio |\n|---|--:|--:|--:|")
    growths: list[float] = []
    for rules, samples in inputs.items():
        commands: list[list[str]] = []
        for lines in SIZES:
            (folder / f"{lines}.s").write_text(repeated(samples, lines))
            commands.append([str(tools / "ilcg-gen"), "peephole", str(rules), str(folder / f"{lines}.s")])
        rounds = [[measure(command).seconds for command in commands] for _ in range(runs)]
        small, large = (min(times) for times in zip(*rounds))
        growths.append(large / small)
        print(f"| {rules.name} | {small:.3f} s | {large:.3f} s | {large / small:.1f} |")
    return max(growths) <= MOST_GROWTH


def code_size(assembly: Path, machine: str) -> tuple[int, int]:
    """The instructions and bytes in the assembled code, without padding."""
    assembled = assembly.with_suffix(".o")
    if machine == "riscv32":
        prefix, assemble = "riscv64-linux-gnu-", ["riscv64-linux-gnu-as", "-march=rv32imfd", "-mabi=ilp32d"]
    else:
        prefix, assemble = "", ["nasm", "-f", "elf64" if machine == "x86-64" else "elf32"]
    assembly.write_text(re.sub(r"^\s*(align|\.balign) \d+$", "", assembly.read_text(), flags=re.MULTILINE))
    subprocess.run([*assemble, str(assembly), "-o", str(assembled)], check=True)
    listing = subprocess.run([f"{prefix}objdump", "-dw", str(assembled)], check=True, capture_output=True, text=True)
    encodings = re.findall(r"^ *[0-9a-f]+:\t([0-9a-f ]+)\t", listing.stdout, re.MULTILINE)
    return len(encodings), sum(len(encoding.replace(" ", "")) // 2 for encoding in encodings)


def savings(tools: Path, folder: Path) -> None:
    print("\n| Machine | Instructions without | With | Saved | Bytes saved |\n|---|--:|--:|--:|--:|")
    for machine in MACHINES:
        totals: list[list[int]] = []
        for options in (["--no-peephole"], []):
            sizes: list[tuple[int, int]] = []
            for program in PROGRAMS:
                compile_to_assembly(tools, program, machine, folder / "a.s", *options)
                sizes.append(code_size(folder / "a.s", machine))
            totals.append([sum(column) for column in zip(*sizes)])
        (before, old_bytes), (after, new_bytes) = totals
        print(f"| {machine} | {before:,} | {after:,} | {1 - after / before:.1%} | {1 - new_bytes / old_bytes:.1%} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tools", type=Path, required=True, help="the folder with ilcg-gen and mini-pascal")
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        is_linear = scaling(arguments.tools, Path(folder), arguments.runs)
        savings(arguments.tools, Path(folder))
    if not is_linear:
        sys.exit(f"error: ten times the lines took more than {MOST_GROWTH} times as long")


if __name__ == "__main__":
    main()
