# Each target installs the system packages that it needs, and says so.

MACHINES := $(basename $(notdir $(shell grep -l '^instructionset' machines/*.ilc)))
SAMPLED := $(shell sed -n 's/^const SAMPLED.*= &//p' tests/src/lib.rs | tr -d '[]",;')
TARGET := $(or $(CARGO_TARGET_DIR),target)
DEBUG := $(TARGET)/debug
QUICK := $(TARGET)/quick
RELEASE := $(TARGET)/release
DEMO := $(TARGET)/demo
PIPIT := $(TARGET)/pipit

.PHONY: demo pipit verify-pipit test test-machines renew verify mutate release c-programs fuzz
.PHONY: bench bench-size bench-peephole bench-simulator

# Generates a back end as a crate and runs its example, then takes a Pascal program through nasm and ld.
demo:
	@tools/setup demo
	cargo build --profile quick --package ilcg-gen --package frontend-mini-pascal --no-default-features
	$(QUICK)/ilcg-gen machines/i386.ilc --crate i386cg -o $(DEMO)
	cd $(DEMO)/i386cg && cargo run --quiet --example demo
	$(QUICK)/mini-pascal examples/squares.pas --machine i386 -S -o $(DEMO)/squares.asm
	nasm -f elf32 $(DEMO)/squares.asm -o $(DEMO)/squares.o
	ld -m elf_i386 $(DEMO)/squares.o -o $(DEMO)/squares
	$(DEMO)/squares

# Runs a C program on the soft core, in the simulator and on the Verilog, and checks that the two agree.
pipit: PROGRAM = examples/pipit/crc.c
pipit: INPUT = $(PROGRAM)
pipit: COMPILE = $(DEBUG)/ilcg-cc $(PROGRAM) --machine examples/pipit/pipit.ilc
pipit:
	@tools/setup pipit
	cargo build --package frontend-c --no-default-features
	@mkdir -p $(PIPIT)
	$(COMPILE) -o $(PIPIT)/image
	{ $(COMPILE) --simulate; echo "exit status $$?"; } <$(INPUT) >$(PIPIT)/simulated
	{ examples/pipit/run $(PIPIT)/image +cycles; echo "exit status $$?"; } <$(INPUT) >$(PIPIT)/verilog
	diff $(PIPIT)/simulated $(PIPIT)/verilog
	@cat $(PIPIT)/verilog
	@echo 'The simulator and the Verilog agree.'

# Tests the soft core's Verilog at length: each pattern, the portable C programs, and planted bugs.
verify-pipit:
	@tools/setup pipit
	cargo build --workspace --bins
	$(DEBUG)/ilcg-gen verify examples/pipit/pipit.ilc
	cargo test --workspace --test backend pipit:: -- --ignored

test:
	@tools/setup test
	cargo test --workspace

# Every test program on the machines that `make test` gives only a sample. ON=NAME picks one machine.
test-machines:
	@tools/setup test
	cargo build --workspace --bins
	set -e; for machine in $(or $(ON),$(SAMPLED)); do \
	  ILCG_FULL_MATRIX=1 cargo test --workspace --test programs --test c -- ::$$machine; \
	done
	ILCG_FULL_MATRIX=1 cargo test --workspace --test backend every_shipped_machine_passes_verify

# Writes tests/assembly and the output shown in the docs afresh. Read the difference before committing it.
renew:
	cargo build --workspace --bins
	ILCG_RENEW=1 cargo test --workspace --test backend -- stored:: docs::each_command

# Checks each shipped description, and tests its patterns on the processor or its emulator.
verify:
	@tools/setup test
	cargo build --workspace --bins
	set -e; for machine in $(MACHINES); do \
	  $(DEBUG)/ilcg-gen check machines/$$machine.ilc --coverage >/dev/null; \
	  $(DEBUG)/ilcg-gen verify machines/$$machine.ilc; \
	done
	set -e; for machine in i386 p4 avx2 x86-64; do $(DEBUG)/ilcg-gen verify machines/$$machine.ilc --quick; done

# Measures verify: how many of 100 one-token changes to templates it catches.
mutate:
	@tools/setup test
	cargo run --package ilcg-tests --example mutate -- $(SEED)

release:
	cargo build --workspace --bins --release

bench: release
	@tools/setup bench
	benches/compare.py --tools $(RELEASE) --sources $(TARGET)/c-programs $(BENCH)

# The bytes and T-states of tests/c/portable, beside those of gcc and SDCC.
bench-size: release
	@tools/setup test
	benches/size.py --tools $(RELEASE)

# How the peephole engine's time grows with its input, and what the shipped rules save.
bench-peephole: release
	@tools/setup test
	@tools/setup bench
	benches/peephole.py --tools $(RELEASE)

# How many instructions the simulator runs in a second, and how long an edit takes to show in a profile.
bench-simulator: release
	@tools/setup test
	benches/simulator.py --tools $(RELEASE)

# Builds Lua, zlib and SQLite with ilcg-cc, and checks what they print. cargo fetches their sources.
c-programs: release
	@tools/setup test
	tools/c-programs $(RELEASE)/ilcg-cc $(TARGET)/c-programs

# The long hunts for miscompilations. Another SEED gives other cases.
SEED ?= 1
fuzz: release
	@tools/setup test
	$(RELEASE)/hunt trees --count 50000 --seed $(SEED)
	$(RELEASE)/hunt trees --count 40000 --seed $(SEED) --machine z80 --machine examples/rv32i.ilc
	$(RELEASE)/hunt reals --count 1000000 --seed $(SEED) --machine examples/rv32i.ilc
	$(RELEASE)/hunt reals --count 100000 --seed $(SEED) --machine riscv32 --machine aarch64 --machine mips32
	$(RELEASE)/hunt pascal --count 5000 --seed $(SEED)
	$(RELEASE)/hunt loops --count 20000 --seed $(SEED)
	$(RELEASE)/hunt descriptions --count 1000 --seed $(SEED)
	$(RELEASE)/hunt machines --count 500 --seed $(SEED)
	$(RELEASE)/hunt csmith --count 1000 --seed $(SEED)
	$(RELEASE)/hunt csmith --count 300 --seed $(SEED) --machine riscv32 --machine aarch64 --machine mips32
