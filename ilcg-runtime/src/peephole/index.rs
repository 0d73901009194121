//! Takes rules; gives tables by mnemonic, so that a line meets only the rules and effects that could fit it.

use rustc_hash::FxHashMap;

use super::registers::{Extent, NameId, RegisterFile};
use super::screen::Screen;
use super::text::find_in_either_case;
use crate::ir::index::typed_index;
use crate::machine::rules::{ClassId, Element, Member, Rules, Setting, Shape, ShapeId, Subject, Syntax};
use crate::machine::{Piece, Template};

/// A mnemonic with variables is spelt out if that gives no more than this many.
const MOST_SPELLINGS: usize = 1024;

typed_index! {
    /// A mnemonic that some shape names.
    pub(super) MnemonicId
}

impl MnemonicId {
    /// Any that no shape names.
    pub const OTHER: MnemonicId = MnemonicId::new(0);
    /// Stands in for the mnemonic of a label.
    pub const LABEL: MnemonicId = MnemonicId::new(1);
}

/// The mnemonics that a line may have; `None` allows all.
type Allowed = Option<Vec<MnemonicId>>;

#[derive(Clone, Debug, Default)]
pub(super) struct RuleIndex {
    by_text: FxHashMap<String, MnemonicId>,
    texts: Vec<String>,
    shapes: Vec<Allowed>,
    /// For each mnemonic, the rules that may start with it.
    rules: Vec<Vec<usize>>,
    /// One for each rule.
    pub screens: Vec<Screen>,
    /// For each mnemonic, the effects that may fit it.
    effects: Vec<Vec<usize>>,
    pub operand_effects: Vec<usize>,
    /// Whether the description has every register and instruction of the processor.
    pub is_complete: bool,
    /// The words that give names values.
    pub equates: Vec<String>,
    /// What marks a protected line, or the first and the last of several.
    pub marks: Vec<(String, Option<String>)>,
    classes: Vec<ClassIndex>,
}

#[derive(Clone, Debug)]
pub(super) struct ClassIndex {
    /// The names of the class's registers, in order.
    names: Vec<(NameId, Extent)>,
    /// Its other members.
    pub others: Vec<Member>,
    /// Whether some member opens a bracket that it does not close, or the other way round.
    pub is_unpaired: bool,
}

impl ClassIndex {
    pub fn has_registers(&self) -> bool {
        !self.names.is_empty()
    }

    pub fn extent(&self, name: NameId) -> Option<Extent> {
        self.names.binary_search_by_key(&name, |entry| entry.0).ok().map(|position| self.names[position].1)
    }
}

impl RuleIndex {
    pub fn new(rules: &Rules, registers: &RegisterFile) -> RuleIndex {
        let mut index =
            RuleIndex { texts: vec![String::new(); 2], shapes: vec![None; rules.shapes.len()], ..RuleIndex::default() };
        for rule in &rules.rules {
            index.add_shapes(rules, &rule.body, &rule.variables);
        }
        for sequence in &rules.sequences {
            index.add_shapes(rules, &sequence.body, &sequence.variables);
        }
        for effect in &rules.effects {
            if let Subject::Instruction(shape) = effect.subject {
                index.add_shapes(rules, &Element::Line(shape), &effect.variables);
            }
        }
        index.rules = vec![Vec::new(); index.texts.len()];
        index.effects = index.rules.clone();
        for (position, rule) in rules.rules.iter().enumerate() {
            let first = index.first_line(rules, &rule.body, 0);
            file_under(&mut index.rules, &first, position);
            index.screens.push(Screen::new(rules, registers, rule));
        }
        for (position, effect) in rules.effects.iter().enumerate() {
            match effect.subject {
                Subject::Instruction(shape) => file_under(&mut index.effects, &index.shapes[shape.index()], position),
                Subject::Operand(_) => index.operand_effects.push(position),
                Subject::Text(Setting::Witness(..)) => {}
                Subject::Text(Setting::Complete) => index.is_complete = true,
                Subject::Text(Setting::Equate(ref word)) => index.equates.push(word.clone()),
                Subject::Text(Setting::Protect(ref first, ref last)) => index.marks.push((first.clone(), last.clone())),
            }
        }
        for class in &rules.classes {
            let register = |member: &Member| if let Member::Register(id) = member { Some(*id) } else { None };
            index.classes.push(ClassIndex {
                names: registers.names_of(class.0.iter().filter_map(register)),
                others: class.0.iter().filter(|member| register(member).is_none()).cloned().collect(),
                is_unpaired: false,
            });
        }
        index.find_unpaired_classes(&rules.syntax);
        index
    }

    /// Classes may be made of each other, so this goes round until it finds no more.
    fn find_unpaired_classes(&mut self, syntax: &Syntax) {
        let is_unpaired = |index: &RuleIndex, member: &Member| match member {
            Member::Text(text) => !syntax.is_paired(text.bytes()),
            Member::Form(form) => index.is_unpaired(syntax, &form.text, |variable| form.variables[variable]),
            _ => false,
        };
        let is_new = |index: &RuleIndex, class: &ClassIndex| {
            !class.is_unpaired && class.others.iter().any(|member| is_unpaired(index, member))
        };
        while let Some(position) = self.classes.iter().position(|class| is_new(self, class)) {
            self.classes[position].is_unpaired = true;
        }
    }

    /// Whether a bracket in a template may have its partner in the text of a variable.
    pub fn is_unpaired(&self, syntax: &Syntax, template: &Template, class_of: impl Fn(usize) -> ClassId) -> bool {
        let texts = template.0.iter().filter_map(|piece| if let Piece::Text(text) = piece { Some(text) } else { None });
        let is_half = |piece: &Piece| matches!(*piece, Piece::Parameter(at) if self.class(class_of(at)).is_unpaired);
        !syntax.is_paired(texts.flat_map(|text| text.bytes())) || template.0.iter().any(is_half)
    }

    /// Whether a rule or an effect spells this mnemonic.
    pub fn knows(&self, mnemonic: &str) -> bool {
        self.mnemonic(mnemonic) != MnemonicId::OTHER
    }

    fn add_shapes(&mut self, rules: &Rules, element: &Element, variables: &[ClassId]) {
        match element {
            Element::Line(shape) => {
                self.shapes[shape.index()] = match &rules.shapes[shape.index()] {
                    Shape::Label(_) => Some(vec![MnemonicId::LABEL]),
                    Shape::Instruction(mnemonic, _) => spellings(rules, mnemonic, variables)
                        .map(|spellings| spellings.into_iter().map(|text| self.intern(text)).collect()),
                }
            }
            Element::Series(elements) | Element::Choice(elements) => {
                elements.iter().for_each(|element| self.add_shapes(rules, element, variables));
            }
            Element::Repeat(inner, ..)
            | Element::Part(_, inner)
            | Element::Ahead(inner)
            | Element::NotAhead(inner)
            | Element::Once(inner) => self.add_shapes(rules, inner, variables),
            Element::Any | Element::UpTo(_) | Element::At(_) | Element::Sequence(..) | Element::Where(_) => {}
        }
    }

    fn intern(&mut self, text: String) -> MnemonicId {
        *self.by_text.entry(text).or_insert_with_key(|text| {
            self.texts.push(text.clone());
            MnemonicId::new(self.texts.len() - 1)
        })
    }

    /// `calls` counts the sequences entered, so that recursion ends.
    fn first_line(&self, rules: &Rules, element: &Element, calls: usize) -> Allowed {
        match element {
            Element::Line(shape) => self.shapes[shape.index()].clone(),
            Element::Series(elements) => self.first_line(rules, elements.first()?, calls),
            Element::Choice(choices) => {
                let each: Option<Vec<_>> = choices.iter().map(|choice| self.first_line(rules, choice, calls)).collect();
                Some(each?.concat())
            }
            Element::Part(_, inner) | Element::Once(inner) | Element::Repeat(inner, 1.., ..) => {
                self.first_line(rules, inner, calls)
            }
            Element::Sequence(sequence, _) if calls < 2 => {
                self.first_line(rules, &rules.sequences[*sequence].body, calls + 1)
            }
            _ => None,
        }
    }

    pub fn mnemonic(&self, text: &str) -> MnemonicId {
        find_in_either_case(&self.by_text, text).unwrap_or(MnemonicId::OTHER)
    }

    /// A mnemonic as the rules spell it.
    pub fn spelling(&self, mnemonic: MnemonicId) -> Option<&str> {
        Some(self.texts[mnemonic.index()].as_str()).filter(|text| !text.is_empty())
    }

    pub fn allows(&self, shape: ShapeId, mnemonic: MnemonicId) -> bool {
        self.shapes[shape.index()].as_ref().is_none_or(|allowed| allowed.contains(&mnemonic))
    }

    pub fn rules(&self, first: MnemonicId) -> &[usize] {
        &self.rules[first.index()]
    }

    pub fn effects(&self, mnemonic: MnemonicId) -> &[usize] {
        &self.effects[mnemonic.index()]
    }

    pub fn class(&self, class: ClassId) -> &ClassIndex {
        &self.classes[class.index()]
    }
}

fn file_under(table: &mut [Vec<usize>], allowed: &Allowed, entry: usize) {
    let add = |list: &mut Vec<usize>| {
        if list.last() != Some(&entry) {
            list.push(entry);
        }
    };
    match allowed {
        Some(mnemonics) => mnemonics.iter().for_each(|mnemonic| add(&mut table[mnemonic.index()])),
        None => table.iter_mut().for_each(add),
    }
}

/// Every text that a template stands for, if they are few.
fn spellings(rules: &Rules, template: &Template, variables: &[ClassId]) -> Option<Vec<String>> {
    let mut spellings = vec![String::new()];
    for piece in &template.0 {
        let endings: Vec<&String> = match piece {
            Piece::Text(text) => vec![text],
            Piece::Parameter(variable) => (rules.classes[variables[*variable].index()].0.iter())
                .map(|member| if let Member::Text(text) = member { Some(text) } else { None })
                .collect::<Option<_>>()?,
        };
        if spellings.len() * endings.len() > MOST_SPELLINGS {
            return None;
        }
        spellings = spellings.iter().flat_map(|start| endings.iter().map(move |end| start.clone() + end)).collect();
    }
    Some(spellings)
}
