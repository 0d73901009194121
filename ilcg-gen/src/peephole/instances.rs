//! Takes a rule; gives random pieces of assembly that it may match.
//!
//! Only the plainest conditions are solved. Values are drawn so that the rest often hold: from the rule's own literals, and from
//! near the values already drawn. The caller then asks the engine which instances really match.

use fastrand::Rng;
use ilcg_runtime::machine::{Piece, Register, RegisterId, Template};
use ilcg_runtime::peephole::{
    ClassId, Control, Effect, Element, Expression, Member, Operator, Rule, Rules, Shape, Subject,
};
use ilcg_syntax::Description;

/// Sequences and forms are followed this deep.
const DEEPEST: u32 = 12;
/// An instance has at most this many pieces of text, however the rules branch.
const MOST_PIECES: u32 = 2000;
/// How many rounds a repeat takes beyond its least, at most.
const EXTRA_ROUNDS: u32 = 5;
/// The same for an adventurous draw.
const MOST_ROUNDS: u32 = 64;

/// Some lines of assembly.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Instance {
    /// Labels stand in the first column, and instructions after a tab.
    pub lines: Vec<String>,
    /// The labels that are used but not defined.
    pub exits: Vec<String>,
    /// The operands that have brackets in them.
    pub addresses: Vec<String>,
}

impl Instance {
    pub fn text(&self) -> String {
        self.lines.iter().flat_map(|line| [line, "\n"]).collect()
    }
}

/// The values of one rule's, sequence's or form's variables.
struct Frame<'r> {
    classes: &'r [ClassId],
    values: Vec<Option<String>>,
}

impl<'r> Frame<'r> {
    fn new(classes: &'r [ClassId]) -> Frame<'r> {
        Frame { classes, values: vec![None; classes.len()] }
    }
}

pub(crate) struct Generator<'r> {
    rules: &'r Rules,
    registers: &'r [Register],
    /// The effects of instructions that may fill a gap: they touch nothing but their operands, memory and flags.
    fillers: Vec<&'r Effect>,
    pub random: Rng,
    /// The registers to draw from, if not all. Instances are then meant to be run, so offsets in addresses are small.
    pub usable: Option<Vec<RegisterId>>,
    /// The mnemonics that fill no gap.
    pub shunned: Vec<String>,
    /// Whether to draw also what few rules expect: the longest repeats, the largest numbers, and text of no known form.
    pub is_adventurous: bool,
    /// Rules whose conditions suggest values too.
    pub rivals: &'r [Rule],
    /// What the names of labels start with. Each instance should have its own.
    pub prefix: String,
    /// The name that stands for data.
    pub data: String,
    /// Texts and numbers that the rule's conditions mention, or that this instance has drawn.
    texts: Vec<String>,
    numbers: Vec<i64>,
    instance: Instance,
    /// Whether a name drawn now would be the target of a jump or a label's definition.
    wants_label: bool,
    in_address: bool,
    /// Whether this is inside an operand's form, where a name stands for data.
    in_form: bool,
    /// Whether this is in a gap, which tries the rule hardest if it touches the rule's own registers.
    in_gap: bool,
    depth: u32,
    pieces: u32,
}

impl<'r> Generator<'r> {
    pub fn new(description: &'r Description, seed: u64) -> Generator<'r> {
        let (rules, registers, flags) = (&description.rules, &description.registers, &description.convention.flags);
        let is_local = |access: &Expression| match access {
            Expression::Registers(registers) => registers.iter().all(|register| flags.contains(register)),
            _ => true,
        };
        let is_filler = |effect: &&Effect| {
            let accesses = || [&effect.reads, &effect.writes, &effect.clobbers].into_iter().flatten();
            // What touches nothing is padding, of which a random operand could ask for gigabytes.
            (effect.control == Control::Continues && matches!(effect.subject, Subject::Instruction(_)))
                && accesses().next().is_some()
                && accesses().all(is_local)
        };
        Generator {
            rules,
            registers,
            fillers: rules.effects.iter().filter(is_filler).collect(),
            usable: None,
            shunned: Vec::new(),
            is_adventurous: false,
            rivals: &[],
            random: Rng::with_seed(seed),
            prefix: String::new(),
            data: "data".to_owned(),
            texts: Vec::new(),
            numbers: Vec::new(),
            instance: Instance::default(),
            wants_label: false,
            in_address: false,
            in_form: false,
            in_gap: false,
            depth: 0,
            pieces: 0,
        }
    }

    /// Lines with the rule's shape; nothing if this draw led nowhere.
    pub fn of_rule(&mut self, rule: &'r Rule) -> Option<Instance> {
        self.begin();
        self.note_literals_in(&rule.body);
        if let Some(rival) = Some(self.rivals).filter(|rivals| !rivals.is_empty()).and_then(|rivals| self.pick(rivals))
        {
            self.note_literals_in(&rival.body);
        }
        let mut frame = Frame::new(&rule.variables);
        if let Element::Series(elements) = &rule.body
            && let Some(Element::Where(condition)) = elements.last()
        {
            self.satisfy(condition, &mut frame)?;
        }
        self.element(&rule.body, &mut frame)?;
        Some(std::mem::take(&mut self.instance))
    }

    /// Draws values for the variables that a condition confines to a class, a number or the rows of a table.
    fn satisfy(&mut self, condition: &Expression, frame: &mut Frame<'r>) -> Option<()> {
        let unset = |expression: &Expression, frame: &Frame| match *expression {
            Expression::Variable(variable) if frame.values[variable].is_none() => Some(variable),
            _ => None,
        };
        match condition {
            Expression::Dyadic(Operator::And, left, right) => {
                self.satisfy(left, frame)?;
                self.satisfy(right, frame)?;
            }
            Expression::Dyadic(Operator::Equal, left, right) if matches!(**right, Expression::Number(_)) => {
                if let Some(variable) = unset(left, frame) {
                    // Some classes, such as that of displacements, want the sign.
                    let sign = if self.in_address && matches!(**right, Expression::Number(1..)) { "+" } else { "" };
                    frame.values[variable] = self.plain_value(right, frame).map(|number| format!("{sign}{number}"));
                }
            }
            Expression::In(subject, class) => {
                if let Some(variable) = unset(subject, frame) {
                    frame.values[variable] = Some(self.value(*class)?);
                }
            }
            Expression::Table(table, arguments) => {
                for (argument, cell) in arguments.iter().zip(self.random.choice(&self.rules.tables[*table])?) {
                    if let Some(variable) = unset(argument, frame) {
                        frame.values[variable] = Some(cell.clone());
                    }
                }
            }
            _ => {}
        }
        Some(())
    }

    /// The effects that spell this mnemonic and have as many operands.
    pub fn effects_of(&self, mnemonic: &str, operands: usize) -> impl Iterator<Item = &'r Effect> {
        let rules = self.rules;
        rules.effects.iter().filter(move |effect| {
            let Subject::Instruction(shape) = effect.subject else { return false };
            let Shape::Instruction(name, own) = &rules.shapes[shape.index()] else { return false };
            let is_it = |member: &Member| matches!(member, Member::Text(text) if text == mnemonic);
            own.len() == operands
                && match &name.0[..] {
                    [Piece::Text(text)] => text == mnemonic,
                    [Piece::Parameter(at)] => rules.classes[effect.variables[*at].index()].0.iter().any(is_it),
                    _ => false,
                }
        })
    }

    /// An instruction with the effect's shape. If it jumps, it is to `target`.
    pub fn of_effect(&mut self, effect: &'r Effect, target: &str) -> Option<String> {
        self.begin();
        self.effect(effect, Some(target))?;
        self.instance.lines.pop()
    }

    fn begin(&mut self) {
        self.texts.clear();
        self.numbers.clear();
        (self.instance, self.depth, self.pieces) = Default::default();
    }

    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.depth += 1;
        let result = if self.depth <= DEEPEST { work(self) } else { None };
        self.depth -= 1;
        result
    }

    fn ventures(&mut self) -> bool {
        self.is_adventurous && self.random.u32(0..6) == 0
    }

    fn pick<'t, T>(&mut self, items: &'t [T]) -> Option<&'t T> {
        self.random.choice(items)
    }

    fn element(&mut self, element: &'r Element, frame: &mut Frame<'r>) -> Option<()> {
        match element {
            Element::Line(shape) => self.line(&self.rules.shapes[shape.index()], frame),
            Element::Any => self.filler(),
            Element::UpTo(_) => (0..self.random.u32(0..3)).try_for_each(|_| self.filler()),
            Element::Series(elements) => elements.iter().try_for_each(|element| self.element(element, frame)),
            Element::Choice(choices) => self.pick(choices).and_then(|choice| self.element(choice, frame)),
            Element::Repeat(inner, least, most, counter) => {
                let spread = if self.ventures() {
                    self.rules.syntax.window.min(MOST_ROUNDS)
                } else {
                    self.random.u32(1..=EXTRA_ROUNDS)
                };
                let rounds = self.random.u32(*least..=(*most).min(least + spread));
                if let Some(counter) = counter {
                    frame.values[*counter] = Some(rounds.to_string());
                }
                (0..rounds).try_for_each(|_| self.element(inner, frame))
            }
            Element::Part(_, inner) | Element::Ahead(inner) | Element::Once(inner) => self.element(inner, frame),
            Element::Sequence(sequence, arguments) => self.call(*sequence, arguments, frame),
            Element::NotAhead(_) | Element::At(_) => Some(()),
            Element::Where(condition) => {
                self.follow_bindings(condition, frame);
                Some(())
            }
        }
    }

    fn call(&mut self, sequence: usize, arguments: &[Expression], caller: &mut Frame<'r>) -> Option<()> {
        let sequence = &self.rules.sequences[sequence];
        let mut callee = Frame::new(&sequence.variables);
        for (argument, value) in arguments.iter().zip(&mut callee.values) {
            *value = self.plain_value(argument, caller);
        }
        self.note_literals_in(&sequence.body);
        self.nested(|generator| generator.element(&sequence.body, &mut callee))?;
        for (argument, value) in arguments.iter().zip(callee.values) {
            if let Expression::Variable(variable) = argument {
                caller.values[*variable] = value;
            }
        }
        Some(())
    }

    fn plain_value(&self, expression: &Expression, frame: &Frame) -> Option<String> {
        match expression {
            Expression::Variable(variable) => frame.values[*variable].clone(),
            Expression::Number(number) => Some(number.to_string()),
            Expression::Text(text) => Some(text.clone()),
            Expression::Registers(registers) => Some(self.registers[registers.first()?.index()].text.clone()),
            _ => None,
        }
    }

    /// Carries out the plain `x := y` of a condition, for the lines after it.
    fn follow_bindings(&self, condition: &Expression, frame: &mut Frame) {
        match condition {
            Expression::Bind(variable, value) if frame.values[*variable].is_none() => {
                frame.values[*variable] = self.plain_value(value, frame);
            }
            Expression::Dyadic(_, left, right) => {
                self.follow_bindings(left, frame);
                self.follow_bindings(right, frame);
            }
            _ => {}
        }
    }

    /// An instruction for a gap: one that is known not to jump, or else a made-up one.
    fn filler(&mut self) -> Option<()> {
        match self.random.choice(&self.fillers).copied() {
            Some(effect) => {
                self.in_gap = true;
                let drawn = self.effect(effect, None);
                self.in_gap = false;
                drawn?;
                let mnemonic = self.instance.lines.last()?.split_whitespace().next()?;
                if self.shunned.iter().any(|shunned| shunned == mnemonic) {
                    return None;
                }
            }
            None => self.instance.lines.push("\tother".to_owned()),
        }
        Some(())
    }

    fn effect(&mut self, effect: &'r Effect, target: Option<&str>) -> Option<()> {
        let Subject::Instruction(shape) = effect.subject else { return None };
        let mut frame = Frame::new(&effect.variables);
        if let Control::Jumps(label) | Control::Branches(label) = effect.control {
            frame.values[label] = target.map(str::to_owned);
        }
        self.line(&self.rules.shapes[shape.index()], &mut frame)
    }

    fn line(&mut self, shape: &'r Shape, frame: &mut Frame<'r>) -> Option<()> {
        let syntax = &self.rules.syntax;
        let line = match shape {
            Shape::Label(name) => {
                self.wants_label = true;
                let name = self.template(name, frame)?;
                self.instance.exits.retain(|exit| *exit != name);
                format!("{name}{}", char::from(syntax.label_end))
            }
            Shape::Instruction(mnemonic, operands) => {
                self.wants_label = false;
                let mut line = format!("\t{}", self.template(mnemonic, frame)?);
                let is_transfer = |effect: &&Effect| matches!(effect.control, Control::Jumps(_) | Control::Branches(_));
                let transfer = self.effects_of(line.trim(), operands.len()).find(is_transfer);
                // A call would not come back from the label that ends the instance.
                if self.usable.is_some() && transfer.is_some_and(|effect| effect.clobbers.contains(&Expression::Memory))
                {
                    return None;
                }
                for (position, operand) in operands.iter().enumerate() {
                    self.wants_label = transfer.is_some() && position + 1 == operands.len();
                    line.push(char::from(if position == 0 { syntax.terminator } else { syntax.separator }));
                    line.push_str(if position > 0 && syntax.separator == b',' { " " } else { "" });
                    let operand = self.template(operand, frame)?;
                    line += &operand;
                    if self.rules.syntax.has_brackets(&operand) {
                        self.instance.addresses.push(operand);
                    }
                }
                line
            }
        };
        self.instance.lines.push(line);
        Some(())
    }

    fn template(&mut self, template: &Template, frame: &mut Frame<'r>) -> Option<String> {
        let was_in_address = self.in_address;
        self.in_address |=
            template.0.iter().any(|piece| matches!(piece, Piece::Text(text) if self.rules.syntax.has_brackets(text)));
        let text = self.fill(template, frame);
        self.in_address = was_in_address;
        text
    }

    fn fill(&mut self, template: &Template, frame: &mut Frame<'r>) -> Option<String> {
        let mut text = String::new();
        for piece in &template.0 {
            self.pieces = Some(self.pieces + 1).filter(|&pieces| pieces < MOST_PIECES)?;
            match *piece {
                Piece::Text(ref literal) => text += literal,
                Piece::Parameter(variable) => {
                    if frame.values[variable].is_none() {
                        frame.values[variable] = Some(self.value(frame.classes[variable])?);
                    }
                    text += frame.values[variable].as_ref()?;
                }
            }
        }
        Some(text)
    }

    fn value(&mut self, class: ClassId) -> Option<String> {
        let members = &self.rules.classes[class.index()].0;
        if self.wants_label && members.contains(&Member::Label) {
            return Some(self.label());
        }
        let is_data = self.in_form || members.len() > 1;
        // A few registers are favoured, so that different variables often meet in one.
        let few = &members[..members.len().min(3)];
        let members = if self.random.u32(0..4) == 0 { few } else { members };
        let is_drawn = |member: &&Member| matches!(member, Member::Register(id) if self.register(*id).is_some_and(|name| self.texts.contains(&name)));
        let drawn: Vec<&Member> = members.iter().filter(is_drawn).collect();
        let reuses = !drawn.is_empty() && self.random.u32(0..4) < if self.in_gap { 2 } else { 1 };
        let member = if reuses { *self.pick(&drawn)? } else { self.pick(members)? };
        let value = match member {
            Member::Register(register) => self.register(*register)?,
            Member::Range(low, high) if self.in_address && self.usable.is_some() => {
                (4 * self.random.i64(-3..=3)).clamp(*low, *high.max(low)).to_string()
            }
            Member::Range(low, high) => self.number(*low, *high).to_string(),
            Member::Text(text) => return Some(text.clone()),
            Member::Label if is_data && self.usable.is_some() => self.data.clone(),
            Member::Label => return Some(self.label()),
            Member::Any | Member::NoRegister if self.wants_label => return Some(self.label()),
            Member::NoRegister | Member::Any if self.in_address && self.usable.is_some() => self.data.clone(),
            Member::NoRegister | Member::Any => self.anything()?,
            Member::Form(form) => {
                form.condition.iter().for_each(|condition| self.note_literals(condition));
                let was_in_form = std::mem::replace(&mut self.in_form, true);
                let text = self.nested(|generator| {
                    let mut frame = Frame::new(&form.variables);
                    form.condition.iter().try_for_each(|condition| generator.satisfy(condition, &mut frame))?;
                    generator.template(&form.text, &mut frame)
                });
                self.in_form = was_in_form;
                text?
            }
        };
        self.texts.push(value.clone());
        Some(value).filter(|value| !value.is_empty())
    }

    fn label(&mut self) -> String {
        let start = self.rules.syntax.label_starts.first().map_or("L", String::as_str);
        let name = format!("{start}{}{}", self.prefix, self.random.u32(0..3));
        let is_defined = self.instance.lines.iter().any(|line| line.get(..line.len() - 1) == Some(&name));
        if !is_defined && !self.instance.exits.contains(&name) {
            self.instance.exits.push(name.clone());
        }
        name
    }

    fn register(&self, register: RegisterId) -> Option<String> {
        let is_usable = self.usable.as_ref().is_none_or(|usable| usable.contains(&register));
        is_usable.then(|| self.registers[register.index()].text.trim().to_owned())
    }

    fn anything(&mut self) -> Option<String> {
        if self.ventures() {
            let brackets = self
                .rules
                .syntax
                .brackets
                .first()
                .map_or(String::new(), |&(open, close)| format!("{}1{}", char::from(open), char::from(close)));
            return Some(format!("unusual*{}{brackets}", self.random.u32(0..3)));
        }
        let known = self.random.choice(&self.texts).cloned();
        match self.random.u32(0..6) {
            0..3 if known.is_some() => known,
            0..4 => Some(self.number(i16::MIN.into(), i16::MAX.into()).to_string()),
            4 => Some(self.data.clone()),
            _ => self.random.choice(0..self.registers.len()).and_then(|id| self.register(RegisterId::new(id))),
        }
    }

    fn number(&mut self, low: i64, high: i64) -> i64 {
        let mut known = || self.random.choice(&self.numbers).copied().unwrap_or(0);
        let (first, second) = (known(), known());
        let ventures = self.ventures();
        let number = match self.random.u32(0..10) {
            0..5 if ventures => *self.pick(&[low, high]).unwrap_or(&0),
            _ if ventures => first.saturating_add(self.random.i64(-1..=1)),
            0 | 1 => first,
            2 | 3 => first.saturating_add(second),
            4 => first.saturating_neg(),
            5 => 1 << self.random.u32(0..16),
            6 if high < i64::MAX => *self.pick(&[low, high]).unwrap_or(&0),
            7 => self.random.i64(-200..=200),
            _ => self.random.i64(-2..=8),
        };
        let number = if (low..=high).contains(&number) { number } else { self.random.i64(low..=high.max(low)) };
        self.numbers.push(number);
        number
    }

    fn note_literals_in(&mut self, element: &Element) {
        match element {
            Element::Where(condition) => self.note_literals(condition),
            Element::Series(elements) | Element::Choice(elements) => {
                elements.iter().for_each(|element| self.note_literals_in(element));
            }
            Element::Repeat(inner, ..) | Element::Part(_, inner) | Element::Ahead(inner) | Element::Once(inner) => {
                self.note_literals_in(inner)
            }
            _ => {}
        }
    }

    fn note_literals(&mut self, expression: &Expression) {
        let rules = self.rules;
        match expression {
            Expression::Number(number) => self.numbers.push(*number),
            Expression::Text(text) => self.texts.push(text.clone()),
            Expression::Not(operand) | Expression::Bind(_, operand) | Expression::In(operand, _) => {
                self.note_literals(operand)
            }
            Expression::Dyadic(_, left, right) => {
                [left, right].into_iter().for_each(|operand| self.note_literals(operand))
            }
            Expression::Function(_, arguments) => arguments.iter().for_each(|argument| self.note_literals(argument)),
            Expression::Table(table, _) => {
                self.texts.extend(self.random.choice(&rules.tables[*table]).into_iter().flatten().cloned())
            }
            Expression::Constraint(constraint, _) if self.numbers.len() + self.texts.len() < MOST_PIECES as usize => {
                self.numbers.push(0);
                self.nested(|generator| {
                    generator.note_literals(&rules.constraints[*constraint].body);
                    Some(())
                });
            }
            _ => {}
        }
    }
}
