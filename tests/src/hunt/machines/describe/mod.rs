//! Takes a design; gives its description as text, perhaps without one kind of instruction that it cannot do without.
//!
//! No assembler reads the templates, so each is just the pattern's name and its parameters.

mod arithmetic;
mod control;
mod memory;
mod registers;

use fastrand::Rng;
use ilcg_runtime::ir::Type;

use super::design::{Design, Parts};

/// A kind of instruction that no rewriting can stand in for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Essential {
    Load,
    Store,
    Address,
    Logic,
    Branch,
    Jump,
    Call,
    Label,
    Data,
}

impl Essential {
    pub(super) const ALL: [Essential; 9] = {
        use Essential::*;
        [Load, Store, Address, Logic, Branch, Jump, Call, Label, Data]
    };
}

/// What an instruction is for.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Essential(Essential),
    /// Spills and frames may be made of it, so it gets no scratch register and clobbers none.
    Moving,
    Computing,
}

/// A width that the machine computes in, with the names of its sets.
#[derive(Clone, Copy)]
struct Width {
    ty: Type,
    /// What sets the names of its patterns and sets apart: `data`, `reg`, `int` and `loaded` each have this after them.
    suffix: &'static str,
}

struct Writer<'design> {
    design: &'design Design,
    lack: Option<Essential>,
    quirks: Rng,
    text: String,
    order: Vec<String>,
}

/// `added` has the meanings of further patterns, as refusals give them.
pub(super) fn description(design: &Design, lack: Option<Essential>, added: &[String]) -> String {
    let quirks = Rng::with_seed(design.style.quirks);
    let mut writer = Writer { design, lack, quirks, text: String::new(), order: Vec::new() };
    writer.registers();
    writer.convention();
    writer.operations();
    writer.addresses();
    added.iter().for_each(|meaning| writer.suggested(meaning));
    writer.literals();
    writer.loads_and_stores();
    writer.sums_for_addresses();
    for width in writer.computing_widths() {
        writer.arithmetic(width);
        writer.branches(width);
    }
    writer.carries();
    writer.reals();
    writer.jumps_and_data();
    writer.copies();
    format!("{}instructionset[{}]\n", writer.text, writer.order.join("|"))
}

impl Writer<'_> {
    fn word(&self) -> Width {
        Width { ty: integer(self.design.bits), suffix: "" }
    }

    /// That of the registers' parts, if they have any.
    fn part(&self) -> Option<Width> {
        let ty = if self.design.bits == 64 { Type::INT32 } else { Type::INT8 };
        (self.design.registers.parts != Parts::None).then_some(Width { ty, suffix: "Part" })
    }

    fn computing_widths(&self) -> Vec<Width> {
        let parts = self.design.registers.parts;
        let word = Some(self.word()).filter(|_| parts != Parts::Bytes);
        word.into_iter().chain(self.part().filter(|_| parts != Parts::Named)).collect()
    }

    /// The cast of a value whose sign does not matter, if this description's author writes such.
    fn cast(&self, width: Width) -> String {
        let Design { style, registers, .. } = self.design;
        if style.has_casts || registers.parts != Parts::None { format!("(int{})", width.suffix) } else { String::new() }
    }

    /// An instruction with this meaning, in which each letter that stands alone is a parameter.
    fn suggested(&mut self, meaning: &str) {
        let words: Vec<&str> =
            meaning.split(|it: char| !it.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let class_of = |ty: Option<&&str>| match (ty.copied().unwrap_or_default(), self.part()) {
            ("ieee32", _) => "real32",
            ("ieee64", _) => "real64",
            (ty, Some(part)) if ty.trim_start_matches('u') == part.ty.to_string() => "regPart",
            _ => "[reg|base]",
        };
        let parameter = |(position, name): (usize, &&str)| {
            let class = match *name {
                "l" => "label",
                "n" if words[0] == "loc" => "uint8",
                "n" if meaning.contains('+') => "int",
                "n" => words[position - 2],
                "d" => class_of(words[1..].iter().find(|&&word| word != "ref")),
                _ => class_of(words.get(position - 1)),
            };
            format!("{class} {name}")
        };
        let parameters: Vec<String> =
            words.iter().enumerate().filter(|(_, word)| word.len() == 1).map(parameter).collect();
        let name = format!("Added{}", self.order.len());
        self.instruction_with(Purpose::Moving, &name, &parameters.join(", "), meaning, "");
    }

    fn line(&mut self, text: &str) {
        self.text += text;
        self.text.push('\n');
    }

    fn set(&mut self, name: &str, members: &[String]) {
        self.line(&format!("pattern {name} means[{}];", members.join("|")));
    }

    fn range(&mut self, name: &str, bits: u32) {
        self.line(&format!("range {name} = {} to {};", -1i64 << (bits - 1), (1i64 << (bits - 1)) - 1));
    }

    fn operand(&mut self, name: &str, parameters: &str, meaning: &str, clauses: &str) {
        let template = template(name, parameters);
        self.line(&format!("pattern {name}({parameters}) means[{meaning}] assembles[{template}]{clauses};"));
    }

    fn instruction(&mut self, purpose: Purpose, name: &str, parameters: &str, meaning: &str) {
        let may_borrow =
            matches!(purpose, Purpose::Computing | Purpose::Essential(Essential::Logic | Essential::Branch));
        let has_room = self.design.registers.count >= 6;
        let (mut parameters, mut clauses) = (parameters.to_owned(), "");
        match self.quirks.u8(..12) {
            _ if self.design.style.quirks == 0 || !may_borrow => {}
            0 if has_room => parameters += ", scratch plain spare",
            1 if has_room => clauses = " clobbers[R1|Flags]",
            2 if parameters.contains(" x,") => clauses = " clobbers[x|Flags]",
            _ => {}
        }
        self.instruction_with(purpose, name, &parameters, meaning, clauses);
    }

    fn instruction_with(&mut self, purpose: Purpose, name: &str, parameters: &str, meaning: &str, clauses: &str) {
        let is_data = matches!(purpose, Purpose::Essential(Essential::Label | Essential::Data));
        let is_sequence = self.quirks.u8(..6) == 0 && self.design.style.quirks != 0 && !is_data;
        if self.lack.map(Purpose::Essential) == Some(purpose) {
            return;
        }
        let template = template(name, parameters) + if is_sequence { " '\\n more'" } else { "" };
        self.line(&format!(
            "instruction pattern {name}({parameters}) means[{meaning}] assembles[{template}]{clauses};"
        ));
        self.order.push(name.to_owned());
    }
}

fn integer(bits: u32) -> Type {
    Type::integer(bits, true).expect("a design has only the usual widths")
}

fn template(name: &str, parameters: &str) -> String {
    let names = parameters.split(',').filter_map(|parameter| parameter.split_whitespace().last());
    names.fold(format!("'{name}'"), |template, parameter| format!("{template} ' ' {parameter}"))
}
