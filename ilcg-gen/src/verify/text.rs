//! Takes an instance; gives its assembly, the code that the harness runs for it, and its meaning in words.

use ilcg_runtime::evaluate::Value;
use ilcg_runtime::ir::{Monadic, Type};
use ilcg_runtime::machine::{Directive, Piece, RegisterId};
use ilcg_runtime::real_text;

use crate::instance::{Action, Binding, Instance, Kind, NodeId, Operand, OperandId, Use};
use crate::verify::harness::{Code, Landing, STATE, TARGET, UNIQUE};
use crate::verify::slots;
use crate::verify::subject::{Stack, Subject};

/// The label after the data that an instance plants at [`TARGET`].
const END: &str = "ilcg_end\u{1}";

fn in_state(offset: i64) -> String {
    format!("{STATE}{offset:+}")
}

/// As a back end prints it.
fn real(bits: i64, ty: Type) -> String {
    real_text(Value::integer(bits, ty).real_at(0).unwrap_or_default(), ty)
}

impl Instance {
    /// The template with its holes filled.
    pub fn assembly(&self, subject: &Subject<'_>) -> String {
        self.fill(subject, &self.top)
    }

    /// Whether a template has more than one line.
    pub(super) fn is_sequence(&self, subject: &Subject<'_>) -> bool {
        let mut is_sequence = false;
        self.top.each(&mut |used| {
            let pieces = &subject.description.patterns[used.pattern.0].template.0;
            is_sequence |= pieces.iter().any(|piece| matches!(piece, Piece::Text(text) if text.contains('\n')));
        });
        is_sequence
    }

    /// The operand patterns in the instance.
    pub fn operand_patterns(&self) -> Vec<ilcg_syntax::description::PatternId> {
        let mut patterns = Vec::new();
        self.top.each(&mut |used| patterns.push(used.pattern));
        patterns.split_off(1)
    }

    fn fill(&self, subject: &Subject<'_>, used: &Use) -> String {
        let description = subject.description;
        let argument = |binding: &Binding| match binding {
            Binding::Unbound => String::new(),
            Binding::Text(text) => text.clone(),
            Binding::Lanes(node, more) => (i128::from(self.nodes[*node].ty.lanes()) + more).to_string(),
            Binding::Type(node) => {
                let ty = self.nodes[*node].ty;
                description.type_names.get(&ty).cloned().unwrap_or_else(|| ty.to_string())
            }
            Binding::Operand(operand) => self.operand_text(subject, *operand),
            Binding::Half(operand, half) => match &self.operands[*operand] {
                Operand::Register(whole) => {
                    let half = subject.register(whole.chosen).half(*half, &description.registers);
                    half.map_or(String::new(), |half| subject.register(half).text.clone())
                }
                _ => unreachable!("only a register has halves"),
            },
            Binding::Local(number) => format!("ilcg_local{number}_{UNIQUE}"),
            Binding::Pattern(inner) => self.fill(subject, inner),
        };
        let pattern = &description.patterns[used.pattern.0];
        let mut arguments: Vec<String> = used.bindings.iter().map(argument).collect();
        for (position, formula) in pattern.formulas() {
            arguments[position] = self.printed(formula, used).expect("the literals give it a value").to_string();
        }
        pattern.template.fill(&arguments.iter().map(String::as_str).collect::<Vec<_>>())
    }

    fn operand_text(&self, subject: &Subject<'_>, operand: OperandId) -> String {
        let ty = self.node_of(operand).map_or(Type::VOID, |node| self.nodes[node].ty);
        match &self.operands[operand] {
            Operand::Register(register) => subject.register(register.chosen).text.clone(),
            Operand::Literal(literal) if literal.is_address => in_state(literal.bits),
            Operand::Literal(literal) if ty.is_real() => real(literal.bits, ty),
            Operand::Literal(literal) => ty.value(literal.bits).to_string(),
            Operand::DataLabel(offset) => in_state(*offset),
            Operand::CodeLabel => TARGET.to_owned(),
            Operand::Popped(_) => {
                let above = self.pops().rev().position(|(node, _)| self.nodes[node].kind == Kind::Operand(operand));
                above.filter(|above| *above > 0).map_or("top".to_owned(), |above| format!("top-{above}"))
            }
        }
    }

    /// The register operands that the harness has to load by their own type, each with its node and that line.
    pub(super) fn reloads(&self, subject: &Subject<'_>) -> impl Iterator<Item = (RegisterId, NodeId, String)> {
        self.nodes.iter().enumerate().filter_map(|(id, node)| {
            let Kind::Operand(operand) = node.kind else { return None };
            let Operand::Register(register) = &self.operands[operand] else { return None };
            let is_last_use = self.nodes[id + 1..].iter().all(|later| later.kind != node.kind);
            let storage = subject.storage(register.chosen).filter(|_| register.is_read && is_last_use)?;
            Some((register.chosen, id, subject.harness.reload(storage, node.ty).map(|[load, _]| load)?))
        })
    }

    /// The lines that undo [`Instance::reloads`], and that do the same for a result.
    fn restorations(&self, subject: &Subject<'_>) -> String {
        let registers = self.nodes.iter().filter_map(|node| match node.kind {
            Kind::Operand(operand) => match &self.operands[operand] {
                Operand::Register(register) => Some((register, node.ty)),
                _ => None,
            },
            _ => None,
        });
        let mut registers: Vec<_> = registers.collect();
        registers.sort_by_key(|(register, _)| !register.is_written);
        let mut text = String::new();
        for (position, &(register, ty)) in registers.iter().enumerate() {
            // What a register holds in the end is decided by the operand that writes it.
            if registers[..position].iter().all(|(earlier, _)| !subject.overlap(earlier.chosen, register.chosen)) {
                let lines = subject.storage(register.chosen).and_then(|storage| subject.harness.reload(storage, ty));
                text.extend(lines.map(|[_, back]| back));
            }
        }
        text
    }

    pub fn code(&self, subject: &Subject<'_>) -> Code {
        let (harness, text) = (subject.harness, self.assembly(subject));
        let on_registers = |(node, stack): (NodeId, RegisterId)| {
            if let Some(Stack::Registers(stack)) = subject.stack(stack) {
                Some((stack, self.nodes[node].ty))
            } else {
                None
            }
        };
        let mut code = Code { pushes: self.pops().filter_map(on_registers).collect(), ..Code::default() };
        match *self.deed() {
            Action::Push(stack, value) => code.pops.extend(on_registers((value, stack))),
            Action::Goto(_) | Action::Call { returns: false, .. } => code.landing = Landing::End,
            Action::Call { returns: true, .. } => code.landing = Landing::Return,
            _ => {}
        }
        if code.landing != Landing::None {
            code.labels.push(TARGET);
        }
        match self.deed() {
            // The jump over the stray one lands only if the template plants the label.
            Action::Label => {
                code.text = format!("{}{}{text}", harness.jump(TARGET), harness.jump(END));
                (code.appendix, code.labels) = (harness.label(END) + &harness.jump(END), Vec::new());
            }
            Action::Plant(_) => {
                code.appendix = format!(
                    "{}{} {text}\n{}",
                    harness.directive(Directive::Data),
                    harness.label(TARGET),
                    harness.label(END)
                );
                code.labels = vec![TARGET, END];
            }
            Action::Reserve(_) => {
                code.appendix =
                    format!("{} {text}\n {}", harness.directive(Directive::Zeroed), text.replace(TARGET, END));
                code.labels = vec![TARGET, END];
            }
            _ => {
                code.text = self.reloads(subject).map(|(.., line)| line).collect::<String>() + " " + &text;
                if slots::is_delayed(subject, self) {
                    code.text.extend(["\n", &slots::fillers(subject.description)]);
                }
                code.epilogue = self.restorations(subject);
            }
        }
        code
    }

    /// A value in the notation of meanings, with the assembler's names for its operands.
    pub fn describe(&self, subject: &Subject<'_>, node: NodeId) -> String {
        let operands: Vec<String> =
            self.nodes[node].kind.children().into_iter().map(|child| self.describe(subject, child)).collect();
        let (operands, ty) = (operands.join(", "), self.nodes[node].ty);
        match self.nodes[node].kind {
            Kind::Integer(value) => value.to_string(),
            Kind::Real(value) => format!("{value:?}"),
            Kind::Range(first) => format!("RANGE({first}, {})", first + i128::from(ty.lanes()) - 1),
            Kind::Operand(operand) => self.operand_text(subject, operand).trim().to_owned(),
            Kind::Memory(_) => format!("mem({operands})"),
            Kind::Monadic(Monadic::Replicate, _) => format!("rep({operands}, {})", ty.lanes()),
            Kind::Monadic(operator, _) if operator.is_conversion() => format!("({ty}){operator}({operands})"),
            Kind::Monadic(operator, _) => format!("{operator}({operands})"),
            Kind::Dyadic(operator, ..) => format!("{operator}({operands})"),
            Kind::Choose(..) => format!("CHOOSE({operands})"),
            Kind::TypeParameter => ty.to_string(),
        }
    }

    /// What the instance should do, likewise.
    pub fn meaning(&self, subject: &Subject<'_>) -> String {
        self.describe_action(subject, &self.action)
    }

    fn describe_action(&self, subject: &Subject<'_>, action: &Action) -> String {
        let value = |node: &NodeId| self.describe(subject, *node);
        let typed = |node: &NodeId| match value(node) {
            text if text.starts_with('(') => text,
            text => format!("({}){text}", self.nodes[*node].ty),
        };
        match action {
            Action::Assign(destination, source) => {
                format!("(ref {}){} := {}", self.nodes[*source].ty, value(destination), value(source))
            }
            Action::Push(_, pushed) => format!("PUSH({})", typed(pushed)),
            Action::Goto(target) => format!("goto {}", value(target)),
            Action::Call { target, .. } => format!("APPLY({}, void)", value(target)),
            Action::Interrupt(number) => format!("interrupt {}", value(number)),
            Action::If(condition, body) => format!("if({}) {}", value(condition), self.describe_action(subject, body)),
            Action::For([index, start, stop, step], body) => {
                let [index, start, stop, step] = [index, start, stop, step].map(value);
                format!("for {index} := {start} to {stop} step {step} do {}", self.describe_action(subject, body))
            }
            Action::Label => format!("{TARGET}:"),
            Action::Plant(datum) => format!("loc {}", typed(datum)),
            Action::Reserve(bytes) => format!("bss({TARGET}, {})", value(bytes)),
            Action::Nothing => "void".to_owned(),
        }
    }
}
