//! Takes a design; writes its registers, their sets, and its conventions.
//!
//! `plain` has the ordinary registers, and `reg` those that are loaded and stored. `data` compute, and `base` address
//! memory.

use std::ops::Range;

use super::{Writer, integer};
use crate::hunt::machines::design::{FramePointer, Link, Parts, Roles, Services, StackPointer};

fn numbered(prefix: &str, numbers: Range<usize>) -> Vec<String> {
    numbers.map(|number| format!("{prefix}{number}")).collect()
}

impl Writer<'_> {
    /// What a register of this width is declared as.
    fn declared_type(&self, bits: u32) -> String {
        let format = ["octet", "halfword", "word", "doubleword"][(bits / 8).ilog2() as usize];
        self.design.style.sign.map_or(format.to_owned(), |signed| integer(bits).with_sign(signed).to_string())
    }

    pub(super) fn registers(&mut self) {
        let (design, bits) = (self.design, self.design.bits);
        let (registers, word) = (&design.registers, self.declared_type(bits));
        let paired = if design.arithmetic.has_carries { 4 } else { 0 };
        if paired > 0 {
            self.line(&format!("register {} W{{0..1}} assembles['w{{}}'];", self.declared_type(2 * bits)));
        }
        for number in 0..paired {
            let low = number % 2 * bits;
            let place = format!("W{}({low}:{})", number / 2, low + bits - 1);
            self.line(&format!("alias register {word} R{number} = {place} assembles['r{number}'];"));
        }
        let last = registers.count - 1;
        if paired as usize <= last {
            self.line(&format!("register {word} R{{{paired}..{last}}} assembles['r{{}}'];"));
        }
        if let Some(part) = self.part() {
            let (ty, top) = (self.declared_type(part.ty.bits()), part.ty.bits() - 1);
            self.line(&format!("alias register {ty} L{{0..{last}}} = R{{}}(0:{top}) assembles['l{{}}'];"));
            if self.has_high_parts() {
                self.line(&format!("alias register {ty} H{{0..{last}}} = R{{}}(8:15) assembles['h{{}}'];"));
            }
        }
        for name in self.reserved().into_iter().chain(["SP".to_owned()]) {
            self.line(&format!("reserved register {word} {name} assembles['{}'];", name.to_lowercase()));
        }
        if design.memory.has_pushes {
            self.line(&format!("register stack(4096) {word} mainSTACK assembles['stack'];"));
        }
        self.line("register octet Flags assembles['flags'];");
        if let Some(&widest) = registers.reals.last() {
            self.line(&format!("register ieee{widest} F{{0..3}} assembles['f{{}}'];"));
            self.line(&format!("pattern real{widest} means[F{{0..3}}];"));
        }
        if registers.reals.len() > 1 {
            self.line("alias register ieee32 S{0..3} = F{}(0:31) assembles['s{}'];\npattern real32 means[S{0..3}];");
        }
        self.sets();
    }

    fn has_high_parts(&self) -> bool {
        matches!(self.design.registers.parts, Parts::Pairs | Parts::Bytes)
    }

    /// Those that a prologue saves.
    fn reserved(&self) -> Vec<String> {
        let frame = (self.design.registers.frame_pointer != FramePointer::None).then_some("FP");
        let link = (self.design.convention.link == Link::Reserved).then_some("LR");
        frame.into_iter().chain(link).map(str::to_owned).collect()
    }

    fn sets(&mut self) {
        let registers = &self.design.registers;
        let (count, half) = (registers.count, registers.count / 2);
        let (data, base, moved) = match registers.roles {
            Roles::Uniform => (0..count, 0..count, 0..count),
            Roles::Accumulator => (0..1, 1..count, 0..count),
            Roles::DataAndAddress => (0..half, half..count, 0..count),
            Roles::LowAndHigh => (0..half, 0..half, 0..half),
        };
        let stack = |is_member: bool| Vec::from_iter(is_member.then(|| "SP".to_owned()));
        let special = [self.reserved(), stack(registers.stack_pointer == StackPointer::General)].concat();
        let computing = if registers.roles == Roles::Uniform { &special[..] } else { &[] };
        self.set("plain", &numbered("R", moved.clone()));
        self.set("reg", &[&numbered("R", moved.clone()), &special[..]].concat());
        self.set("data", &[&numbered("R", data.clone()), computing].concat());
        let base = [numbered("R", base), self.reserved(), stack(registers.stack_pointer != StackPointer::Apart)];
        self.set("base", &base.concat());
        self.set("every", &[numbered("R", 0..count), self.reserved(), stack(true)].concat());
        if self.part().is_some() {
            let has_high = self.has_high_parts();
            let parts = |numbers: Range<usize>, has_high: bool| {
                [numbered("L", numbers.clone()), if has_high { numbered("H", numbers) } else { Vec::new() }].concat()
            };
            self.set("regPart", &parts(moved, has_high));
            self.set("dataPart", &parts(data, has_high && registers.roles != Roles::Accumulator));
            self.set("everyPart", &parts(0..count, has_high));
        }
        for width in [self.word()].into_iter().chain(self.part()) {
            self.line(&format!("pattern int{} means[{1}|u{1}];", width.suffix, width.ty));
        }
    }

    pub(super) fn convention(&mut self) {
        let design = self.design;
        let (convention, registers) = (&design.convention, &design.registers);
        self.line(&format!("convention pointer {};", self.word().ty.with_sign(!design.style.is_pointer_unsigned)));
        if design.is_big_endian {
            self.line("convention endian big;");
        }
        let free = registers.count - usize::from(convention.link == Link::Allocatable);
        let passing = convention.arguments.max(convention.results);
        let mut saved = numbered("R", (free - free * convention.saved_quarters / 4).max(passing)..free);
        saved.extend((registers.frame_pointer == FramePointer::Allocatable).then(|| "FP".to_owned()));
        let reals = |count: usize| numbered("F", 0..if registers.reals.is_empty() { 0 } else { count });
        let lists = [
            ("arguments", numbered("R", 0..convention.arguments)),
            ("arguments", reals(convention.arguments.min(2))),
            ("results", [numbered("R", 0..convention.results), reals(1)].concat()),
            ("saved", saved),
        ];
        for (name, list) in lists.into_iter().filter(|(_, list)| !list.is_empty()) {
            self.line(&format!("convention {name}[{}];", list.join("|")));
        }
        match convention.link {
            Link::Reserved => self.line("convention link[LR];"),
            Link::Allocatable => self.line(&format!("convention link[R{free}];")),
            Link::Hidden => self.line("convention link hidden;"),
            Link::Pushed => {}
        }
        self.line(&format!("convention alignment {};", convention.alignment * design.bits / 8));
        self.line(
            "convention flags[Flags];\nconvention exit assembles['return'];\ndirective start(main) assembles[main];",
        );
        if design.linkage > 0 {
            self.line(&format!("convention linkage {};", design.linkage * convention.alignment * design.bits / 8));
        }
        self.services();
        if design.control.is_reach_short && design.control.has_computed_jump {
            self.line("flag branchReach = 100;");
        }
        if design.style.declares_clobbers {
            self.line("clobbers[Flags];");
        }
    }

    fn services(&mut self) {
        let byte = if self.part().is_some_and(|part| part.ty.bits() == 8) { "L0" } else { "R0" };
        let (space, [input, output, errors, exit]) = match self.design.convention.services {
            Services::System => {
                self.line("convention system arguments[R0|R1|R2] results[R0] assembles['trap ' number];");
                for (number, name) in ["exit", "read", "write", "brk"].into_iter().enumerate() {
                    self.line(&format!("convention service {name} = {number};"));
                }
                return;
            }
            Services::Ports => {
                self.line(&format!("convention port read results[{byte}] assembles['in ' number];"));
                self.line(&format!("convention port write arguments[{byte}] assembles['out ' number];"));
                ("port", [0, 1, 2, 3])
            }
            Services::Mapped => ("memory", [0xff00, 0xff10, 0xff18, 0xff20]),
        };
        let (start, size) = if self.design.bits == 16 { (0, 0xff00) } else { (0x10000, 0x100000) };
        self.line(&format!("convention memory start {start} size {size};"));
        self.line(&format!("convention service read {space} {input} status {};", input + 8));
        self.line(&format!("convention service write {space} {output} errors {errors};"));
        self.line(&format!("convention service exit {space} {exit};"));
    }
}
