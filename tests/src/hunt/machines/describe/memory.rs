//! Takes a design; writes its forms of address, and the instructions that move values.

use ilcg_runtime::ir::Type;

use super::{Essential, Purpose, Width, Writer};
use crate::hunt::machines::design::{Offsets, Operands, Parts, Roles, StackPointer};

const LOAD: Purpose = Purpose::Essential(Essential::Load);
const STORE: Purpose = Purpose::Essential(Essential::Store);

impl Writer<'_> {
    /// `memory` is any operand in memory, and `loaded` is its value.
    pub(super) fn addresses(&mut self) {
        let (memory, word) = (&self.design.memory, self.design.bits / 8);
        let mut forms = Vec::new();
        let mut form = |this: &mut Self, name: &str, parameters: &str, meaning: &str, clauses: &str| {
            this.operand(name, parameters, meaning, clauses);
            forms.push(name.to_owned());
        };
        if memory.is_absolute {
            form(self, "named", "label l", "l", "");
            form(self, "beside", "label l, int n", "+(l, const n)", "");
            form(self, "numbered", "int n", "const n", "");
        }
        match memory.offsets {
            Offsets::Any => self.line("pattern offset means[int];"),
            Offsets::Signed(bits) => self.range("offset", bits),
            Offsets::Unsigned(bits) => self.line(&format!("range offset = 0 to {};", (1 << bits) - 1)),
            Offsets::Scaled(bits) => self.line(&format!("range offset = 0 to {};", (word << bits) - 1)),
            Offsets::None => {}
        }
        if memory.offsets != Offsets::None {
            let is_scaled = matches!(memory.offsets, Offsets::Scaled(_));
            let clauses = if is_scaled { format!(" precondition[=(MOD(n, {word}), 0)]") } else { String::new() };
            form(self, "displaced", "base b, offset n", "+(^(b), const n)", &clauses);
        }
        if memory.is_indexed && memory.is_absolute {
            form(self, "element", "base b, label l", "+(^(b), l)", "");
        } else if memory.is_indexed {
            form(self, "indexed", "base b, plain i", "+(^(b), ^(i))", "");
        }
        if !memory.is_always_displaced {
            form(self, "based", "base b", "^(b)", "");
        }
        self.operand("memory", &format!("[{}] a", forms.join("|")), "mem(a)", "");
        for Width { suffix, .. } in self.computing_widths() {
            self.operand(&format!("loaded{suffix}"), "memory m", &format!("(int{suffix})^(m)"), "");
        }
        if self.design.registers.has_zero {
            self.operand("zero", "", "0", "");
        }
    }

    /// The class of a source in a register, which may be the one that is always zero.
    pub(super) fn or_zero(&self, class: &str) -> String {
        if self.design.registers.has_zero { format!("[zero|{class}]") } else { class.to_owned() }
    }

    pub(super) fn literals(&mut self) {
        let (arithmetic, cast) = (&self.design.arithmetic, self.cast(self.word()));
        if self.part().is_some() {
            self.instruction(Purpose::Moving, "SetPart", "regPart d, intPart n", "d := (intPart)const n");
        }
        match arithmetic.literal_bits {
            _ if self.design.registers.parts == Parts::Bytes && arithmetic.has_upper_literals => {}
            None => self.instruction(Purpose::Moving, "Set", "reg d, int n", &format!("d := {cast}const n")),
            Some(bits) => {
                self.range("short", bits);
                self.instruction(Purpose::Moving, "Set", "reg d, short n", &format!("d := {cast}const n"));
                if arithmetic.has_upper_literals {
                    let clauses = format!(" precondition[=(AND(n, {}), 0)]", (1 << bits) - 1);
                    let meaning = format!("d := {cast}const n");
                    self.instruction_with(Purpose::Moving, "SetUpper", "reg d, int n", &meaning, &clauses);
                }
            }
        }
        self.instruction(Purpose::Essential(Essential::Address), "Address", "reg d, label l", "d := l");
    }

    pub(super) fn loads_and_stores(&mut self) {
        let design = self.design;
        let is_all_in_bytes = design.registers.parts == Parts::Bytes && !design.memory.has_middle_widths;
        for width in Some(self.word()).filter(|_| !is_all_in_bytes).into_iter().chain(self.part()) {
            self.whole_accesses(width);
        }
        let narrow = [8, 16, 32].into_iter().filter(|&bits| bits == 8 || design.memory.has_middle_widths);
        for bits in narrow.filter(|&bits| bits < design.bits && !design.memory.has_only_words) {
            let is_part = self.part().is_some_and(|part| part.ty.bits() == bits);
            for &signed in design.memory.extensions {
                let ty = Type::integer(bits, signed).expect("these are the usual widths");
                if !is_part {
                    let meaning = format!("d := (int)EXTEND(({ty})^(m))");
                    self.instruction(LOAD, &format!("Load_{ty}"), "reg d, memory m", &meaning);
                } else if design.registers.parts != Parts::Bytes {
                    let meaning = format!("d := (int)EXTEND(({ty})^(s))");
                    self.instruction(Purpose::Moving, &format!("Widen_{ty}"), "data d, dataPart s", &meaning);
                }
            }
            if !is_part {
                self.line(&format!("pattern narrow{bits} means[int{bits}|uint{bits}];"));
                let meaning = format!("(ref narrow{bits})m := NARROW(^(s))");
                self.instruction(STORE, &format!("Store{bits}"), "memory m, reg s", &meaning);
            }
        }
    }

    fn whole_accesses(&mut self, Width { suffix, .. }: Width) {
        let is_computing = self.computing_widths().iter().any(|width| width.suffix == suffix);
        let meaning = format!("d := (int{suffix})^(m)");
        self.instruction(LOAD, &format!("Load{suffix}"), &format!("reg{suffix} d, memory m"), &meaning);
        let source = if self.design.arithmetic.operands == Operands::TwoInMemory && is_computing {
            self.update_in_memory(suffix);
            format!("[int{suffix}|loaded{suffix}|reg{suffix}]")
        } else {
            self.or_zero(&format!("reg{suffix}"))
        };
        let meaning = format!("(ref int{suffix})m := s");
        self.instruction(STORE, &format!("Store{suffix}"), &format!("memory m, {source} s"), &meaning);
    }

    fn update_in_memory(&mut self, suffix: &str) {
        let parameters = format!("[add] f, memory m, [int{suffix}|loaded{suffix}|reg{suffix}] s");
        self.instruction(STORE, &format!("Update{suffix}"), &parameters, &format!("(ref int{suffix})m := f(^(m), s)"));
    }

    /// What moves `SP`, and the other registers that address memory, where the ordinary sum does not take them.
    pub(super) fn sums_for_addresses(&mut self) {
        let (registers, cast) = (&self.design.registers, self.cast(self.word()));
        self.range("stride", 8);
        if registers.stack_pointer != StackPointer::General || registers.parts == Parts::Bytes {
            self.instruction(Purpose::Moving, "MoveStack", "stride n", &format!("SP := {cast}+(^(SP), const n)"));
        }
        if registers.roles == Roles::DataAndAddress || registers.parts == Parts::Bytes {
            let meaning = format!("d := {cast}+(^(b), const n)");
            self.instruction(Purpose::Moving, "Displace", "base d, base b, stride n", &meaning);
        }
    }

    pub(super) fn copies(&mut self) {
        if self.part().is_some() {
            self.instruction(Purpose::Moving, "CopyPart", "everyPart d, everyPart s", "d := (intPart)^(s)");
        }
        self.instruction(Purpose::Moving, "Copy", "every d, every s", &format!("d := {}^(s)", self.cast(self.word())));
        if self.design.memory.has_pushes {
            let class = if self.design.registers.stack_pointer == StackPointer::General { "[plain|FP]" } else { "reg" };
            self.instruction(Purpose::Moving, "Push", &format!("{class} s"), "PUSH(mainSTACK, (int)^(s))");
            self.instruction(Purpose::Moving, "Pop", &format!("{class} d"), "d := (int)POP(mainSTACK)");
        }
    }
}
