#!/usr/bin/env python3
"""Measure our code and our compiler against Free Pascal and gcc, and draw the chart in docs/.

Every figure is a ratio of CPU times within one round of interleaved runs; the median round counts. Each run's output is
checked. The tables are printed as Markdown.
"""
import argparse
import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

ROOT: Path = Path(__file__).resolve().parent.parent
FPC: str = str(ROOT / "tools" / "fpc-i386")
GCC: list[str] = ["gcc", "-fno-pie", "-no-pie", "-fwrapv", "-ffp-contract=off", "-mfpmath=sse"]
PARTS: list[str] = ["scalar", "vector", "own-scalar", "own-vector", "programs", "compile", "growth"]
PROGRAMS: list[str] = ["lua", "zlib", "sqlite"]
SHAPES: list[str] = ["functions", "straight", "branches", "calls", "gotos", "switch", "variables", "loops", "mixed"]

Build = Callable[[Path, Path], list[str]]
Ratios = dict[str, dict[str, float]]


@dataclass(frozen=True)
class Usage:
    """What one run of a command took."""

    seconds: float
    megabytes: float


def measure(command: list[str], source: Path | None = None, expected: bytes | None = None) -> Usage:
    """Run a command, and stop everything if it fails or prints the wrong thing."""
    with open(source or os.devnull, "rb") as given, tempfile.TemporaryFile() as printed:
        process = subprocess.Popen(command, stdin=given, stdout=printed, stderr=subprocess.STDOUT)
        _, status, usage = os.wait4(process.pid, 0)
        printed.seek(0)
        output = printed.read()
    if status != 0 or (expected is not None and output != expected):
        sys.exit(f"error: {' '.join(command)} failed or gave the wrong output:\n{output.decode(errors='replace')}")
    return Usage(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def compilers(tools: Path) -> dict[str, Build]:
    def ours(machine: str) -> Build:
        return lambda source, out: [str(tools / "mini-pascal"), str(source), "--machine", machine, "-o", str(out)]

    def gcc(*flags: str) -> Build:
        return lambda source, out: [*GCC, *flags, str(source.with_suffix(".c")), "-o", str(out), "-lm"]

    return {
        **{machine: ours(machine) for machine in ("p4", "avx2", "x86-64")},
        "fpc": lambda source, out: [FPC, str(source), str(out), "-O2", "-CfSSE2"],
        "gcc -O2": gcc("-m32", "-O2", "-msse2"),
        "gcc -O3": gcc("-m32", "-O3", "-msse2"),
        "gcc -O3 avx2": gcc("-m32", "-O3", "-mavx2"),
        "gcc64 -O2": gcc("-O2"),
        "gcc64 -O3": gcc("-O3"),
    }


def suite(name: str, pairs: list[tuple[str, str]], arguments: argparse.Namespace, folder: Path) -> Ratios:
    """Print one suite's table, and give each column's ratios by program."""
    builds = compilers(arguments.tools)
    sources = [path for path in sorted((ROOT / "benches" / name).glob("*.pas")) if arguments.only in path.stem]
    used = list(dict.fromkeys(compiler for pair in pairs for compiler in pair))
    ratios: Ratios = {f"{ours} / {peer}": {} for ours, peer in pairs}
    for source in sources:
        programs = {compiler: folder / f"{source.stem}-{number}" for number, compiler in enumerate(used)}
        for compiler, program in programs.items():
            measure(builds[compiler](source, program))
        given, expected = source.with_suffix(".in"), source.with_suffix(".out").read_bytes()
        rounds = [
            {compiler: measure([str(program)], given, expected).seconds for compiler, program in programs.items()}
            for _ in range(arguments.rounds)
        ]
        for ours, peer in pairs:
            ratios[f"{ours} / {peer}"][source.stem] = statistics.median(times[ours] / times[peer] for times in rounds)
    if sources:
        print(f"\n| {name} | " + " | ".join(ratios) + " |\n|---|" + "---|" * len(ratios))
        for source in sources:
            print(f"| {source.stem} | " + " | ".join(f"{column[source.stem]:.2f}" for column in ratios.values()) + " |")
        means = (statistics.geometric_mean(column.values()) for column in ratios.values())
        print("| **geometric mean** | " + " | ".join(f"**{mean:.2f}**" for mean in means) + " |", flush=True)
    return ratios


def printed_by(tool: str, *arguments: object) -> str:
    command = [str(ROOT / "tools" / tool), *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def median_ratio(first: Callable[[], Usage], second: Callable[[], Usage], rounds: int) -> float:
    return statistics.median(first().seconds / second().seconds for _ in range(rounds))


def real_programs(arguments: argparse.Namespace, folder: Path) -> None:
    """Print how long Lua, zlib and SQLite take to build to an executable for x86-64, and to run."""
    ours, peer, drivers = str(folder / "ours"), str(folder / "peer"), ROOT / "tests" / "c" / "programs"
    rows: dict[str, tuple[float, float]] = {}
    for name in (name for name in PROGRAMS if arguments.only in name):
        sources = printed_by("c-sources", name, arguments.sources).splitlines()
        building = median_ratio(
            partial(measure, [str(arguments.tools / "ilcg-cc"), "--machine", "x86-64", "-O2", *sources, "-o", ours]),
            partial(measure, ["gcc", "-O2", "-fno-pie", "-no-pie", *sources, "-o", peer]),
            arguments.builds,
        )
        given, expected = drivers / f"{name}.in", (drivers / f"{name}.out").read_bytes()
        first, second = (partial(measure, [it], given if given.exists() else None, expected) for it in (ours, peer))
        rows[name] = median_ratio(first, second, arguments.rounds), building
    if rows:
        print("\n| x86-64 / gcc64 -O2 | Running | Building |\n|---|---|---|")
        for name, (running, building) in rows.items():
            print(f"| {name} | {running:.2f} | {building:.3f} |")
        running, building = (statistics.geometric_mean(column) for column in zip(*rows.values()))
        print(f"| **geometric mean** | **{running:.2f}** | **{building:.3f}** |", flush=True)


def growth(arguments: argparse.Namespace, folder: Path) -> None:
    """Print how much longer ten times the C takes to build: as many functions, and as one function of each shape."""
    shapes = [shape for shape in SHAPES if arguments.only in shape]
    if shapes:
        print("\n| Shape of the C | Statements | Seconds | Time / that of a tenth | MB |\n|---|---|---|---|---|")
    for shape in shapes:
        statements = 100_000 if shape == "functions" else 20_000
        commands = []
        for size in (statements, statements // 10):
            source = folder / f"{shape}{size}.c"
            source.write_text(printed_by("large-c", shape, size))
            commands.append([str(arguments.tools / "ilcg-cc"), "-O2", "-c", str(source), "-o", str(folder / "out")])
        rounds = [[measure(command) for command in commands] for _ in range(arguments.rounds)]
        seconds = statistics.median(long.seconds for long, _ in rounds)
        ratio = statistics.median(long.seconds / short.seconds for long, short in rounds)
        print(f"| {shape} | {statements:,} | {seconds:.2f} | {ratio:.1f} | {rounds[0][0].megabytes:.0f} |", flush=True)


def one_procedure(statements: int) -> str:
    """A program that is one long procedure of assignments, branches and small loops."""
    chance = random.Random(1)
    lines = ["var g: array[0..255] of integer;", "procedure Long(a, b: integer);", "var c, d, e, f, h, i: integer;"]
    lines.append("begin c := a; d := b; e := 1; f := 2; h := 3;")
    for _ in range(statements):
        x, y, z = (chance.choice("abcdefh") for _ in range(3))
        number = chance.randint(1, 99)
        plain = [f"{x} := {y} * {number} + {z};", f"g[{x} and 255] := {y} xor {z};", f"{x} := {x} + g[{y} and 255];"]
        control = [f"if {x} > {y} then g[{number}] := {z} else {z} := {z} + {number};"]
        control.append(f"for i := 0 to {y} and 7 do {x} := {x} * 3 + g[i];")
        lines.append(chance.choice(plain * 3 + control))
    return "\n".join([*lines, "writeln(a + b + c + d + e + f + h) end;", "begin read(g[0]); Long(g[0], 2) end."])


def compile_times(arguments: argparse.Namespace, folder: Path) -> None:
    def program(name: str, text: str) -> str:
        (folder / name).write_text(text)
        return str(folder / name)

    def large(lines: int) -> str:
        return program(f"large{lines}.pas", printed_by("large-program", lines))

    pascal, out, small = str(arguments.tools / "mini-pascal"), str(folder / "out"), large(20_000)
    commands = {
        "ours": [pascal, small, "-O2", "-S", "-o", out],
        "fpc": [FPC, small, out, "-O2"],
        "linked": [pascal, small, "-O2", "-o", out],
        "tenfold": [pascal, large(200_000), "-O2", "-S", "-o", out],
        "short": [pascal, program("short.pas", one_procedure(2_000)), "-O2", "-S", "-o", out],
        "long": [pascal, program("long.pas", one_procedure(20_000)), "-O2", "-S", "-o", out],
        "generate": [str(arguments.tools / "ilcg-gen"), "avx2", "--crate", "avx2cg", "-o", str(folder)],
    }
    rounds = [{name: measure(command) for name, command in commands.items()} for _ in range(arguments.rounds)]

    def ratio(first: str, second: str) -> float:
        return statistics.median(usage[first].seconds / usage[second].seconds for usage in rounds)

    def seconds(name: str) -> float:
        return statistics.median(usage[name].seconds for usage in rounds)

    crate = ["--quiet", "--manifest-path", str(folder / "avx2cg" / "Cargo.toml")]
    measure(["cargo", "fetch", *crate])

    def build() -> float:
        start = time.monotonic()
        measure(["cargo", "build", "--release", "--target-dir", str(folder / "target"), *crate])
        return time.monotonic() - start

    built = build()
    measure(["cargo", "clean", "--release", "--target-dir", str(folder / "target"), *crate, "--package", "avx2cg"])
    rebuilt = build()
    print("\n| Compiling | Figure |\n|---|---|")
    print(f"| 20,000 lines to assembly / `fpc -O2` | {ratio('ours', 'fpc'):.2f} ({20_000 / seconds('ours'):,.0f} lines/s) |")
    print(f"| The same to an executable / `fpc -O2` | {ratio('linked', 'fpc'):.2f} |")
    print(f"| 200,000 lines / 20,000 lines | {ratio('tenfold', 'ours'):.1f}, in {rounds[0]['tenfold'].megabytes:.0f} MB |")
    print(f"| One procedure of 20,000 statements / 2,000 | {ratio('long', 'short'):.1f}, in {rounds[0]['long'].megabytes:.0f} MB |")
    print(f"| `ilcg-gen` on `avx2` | {seconds('generate'):.2f} s |")
    print(f"| Its crate, built in release (elapsed) | {rebuilt:.0f} s |")
    print(f"| The same from nothing, with the runtime | {built:.0f} s |")


def chart(panels: dict[str, dict[str, float]]) -> str:
    """An SVG with a panel of bars for each comparison, and a line where the peer stands."""
    width, left, scale, row = 330, 90, 160, 20
    height = 50 + row * max(len(bars) for bars in panels.values())
    size = f'width="{width * len(panels)}" height="{height}"'
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">',
             '<rect width="100%" height="100%" fill="white"/>']
    for number, (title, bars) in enumerate(panels.items()):
        x = number * width + left
        parts.append(f'<text x="{x - left + 10}" y="18" font-weight="bold">{title}</text>')
        for position, (name, value) in enumerate(bars.items()):
            y, length = 30 + position * row, math.ceil(min(value, 1.25) * scale)
            parts.append(f'<text x="{x - 6}" y="{y + 12}" text-anchor="end">{name}</text>')
            parts.append(f'<rect x="{x}" y="{y}" width="{length}" height="15" fill="{"#3b7dbf" if value <= 1 else "#c8643c"}"/>')
            parts.append(f'<text x="{x + 4}" y="{y + 12}" fill="white">{value:.2f}</text>')
        parts.append(f'<path d="M{x + scale} 26V{height - 18}" stroke="black"/>')
        parts.append(f'<text x="{x + scale}" y="{height - 5}" text-anchor="middle">the peer\'s time</text>')
    return "\n".join([*parts, "</svg>\n"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tools", type=Path, default=ROOT / "target" / "release", help="where our binaries are")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--builds", type=int, default=3, help="the rounds of building Lua, zlib and SQLite")
    parser.add_argument("--sources", type=Path, default=ROOT / "target" / "c-programs", help="where to fetch those")
    parser.add_argument("--only", default="", help="just the programs with this in their names")
    parser.add_argument("parts", nargs="*", default=PARTS, help=f"any of {', '.join(PARTS)}")
    arguments = parser.parse_args()
    scalar = [("p4", "fpc"), ("p4", "gcc -O2"), ("x86-64", "gcc64 -O2")]
    vector = [("p4", "gcc -O3"), ("avx2", "gcc -O3 avx2"), ("x86-64", "gcc64 -O3"), ("p4", "fpc")]
    if "avx2" not in Path("/proc/cpuinfo").read_text().split():
        print("This processor has no AVX2, so that column is left out.")
        del vector[1]
    panels: dict[str, dict[str, float]] = {}
    with tempfile.TemporaryDirectory() as folder:
        suites = [("scalar", scalar, 1), ("vector", vector, 2), ("own-scalar", scalar, 0), ("own-vector", vector[:-1], 0)]
        for name, pairs, drawn in suites:
            if name in arguments.parts:
                columns = list(suite(name, pairs, arguments, Path(folder)).items())[:drawn]
                panels.update({f"{name}: {title}": bars for title, bars in columns})
        for name, part in [("programs", real_programs), ("compile", compile_times), ("growth", growth)]:
            if name in arguments.parts:
                part(arguments, Path(folder))
    if len(panels) == 3 and not arguments.only:
        (ROOT / "docs" / "performance.svg").write_text(chart(panels))


if __name__ == "__main__":
    main()
