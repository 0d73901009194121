//! Takes one line or operand, and text with variables; gives each way in which the two agree.

use super::conditions::Value;
use super::listing::{Kind, LineId};
use super::matcher::{Frame, Matcher};
use super::text::{Span, is_symbol, same_text, skip_literal, skip_spaces};
use crate::machine::rules::{ClassId, Control, Member, Shape, ShapeId};
use crate::machine::{Piece, Template};

/// The rest of a search.
type Then<'k, 'a> = &'k mut dyn FnMut(&mut Matcher<'a>) -> bool;

impl<'a> Matcher<'a> {
    pub(super) fn line(&mut self, shape: ShapeId, frame: Frame, id: LineId, then: Then<'_, 'a>) -> bool {
        let (index, listing) = (&self.engine.index, self.listing);
        let line = &listing[id];
        if !index.allows(shape, line.mnemonic) {
            return false;
        }
        self.current = id;
        match &self.engine.rules.shapes[shape.index()] {
            Shape::Label(name) => self.template(name, frame, listing.word(id), then),
            Shape::Instruction(mnemonic, templates) => {
                let Some(operands) = listing.operands(id).filter(|operands| operands.len() == templates.len()) else {
                    return false;
                };
                match mnemonic.0.as_slice() {
                    [Piece::Text(_)] => self.operands(templates, frame, operands, then),
                    [Piece::Parameter(_), ..] if line.kind == Kind::Directive => false,
                    _ => {
                        let word = index.spelling(line.mnemonic).unwrap_or_else(|| listing.word(id));
                        self.template(mnemonic, frame, word, &mut |matcher| {
                            matcher.operands(templates, frame, operands, then)
                        })
                    }
                }
            }
        }
    }

    fn operands(&mut self, templates: &'a [Template], frame: Frame, operands: &[Span], then: Then<'_, 'a>) -> bool {
        let (Some((template, templates)), Some((&operand, operands))) =
            (templates.split_first(), operands.split_first())
        else {
            return then(self);
        };
        let text = self.listing.slice(operand);
        self.template(template, frame, text, &mut |matcher| matcher.operands(templates, frame, operands, then))
    }

    pub(super) fn template(&mut self, template: &'a Template, frame: Frame, text: &'a str, then: Then<'_, 'a>) -> bool {
        match template.0.as_slice() {
            [Piece::Text(literal)] => self.same_spelling(text, literal) && then(self),
            pieces => self.pieces(template, pieces, frame, text, 0, then),
        }
    }

    /// Matches the last `pieces` of a template from `at` on.
    fn pieces(
        &mut self,
        template: &'a Template,
        pieces: &'a [Piece],
        frame: Frame,
        text: &'a str,
        at: usize,
        then: Then<'_, 'a>,
    ) -> bool {
        let bytes = text.as_bytes();
        let (variable, rest) = match pieces {
            [] => return skip_spaces(bytes, at) == text.len() && then(self),
            [Piece::Text(literal), rest @ ..] => {
                return skip_literal(text, at, literal)
                    .or_else(|| skip_literal(&self.listing.in_small_letters(text)?, at, literal))
                    .is_some_and(|at| self.pieces(template, rest, frame, text, at, then));
            }
            [Piece::Parameter(variable), rest @ ..] => (*variable, rest),
        };
        let start = skip_spaces(bytes, at);
        if rest.is_empty() {
            return self
                .tentatively(|matcher| matcher.bind(frame, variable, Value::Text(&text[start..])) && then(matcher));
        }
        let follower = match &rest[0] {
            Piece::Text(literal) => literal.trim_ascii_start().bytes().next(),
            Piece::Parameter(_) => None,
        };
        // The variable takes the shortest text that will do. It takes half of a pair of brackets only if the
        // template has the other half.
        let (mut depth, mut is_unpaired) = (0, None);
        for end in start..=text.len() {
            let could_end = (depth == 0 || is_unpaired == Some(true))
                && follower.is_none_or(|follower| bytes.get(skip_spaces(bytes, end)) == Some(&follower))
                && text.is_char_boundary(end)
                && (end == start || !bytes[end - 1].is_ascii_whitespace());
            let ends_here = |matcher: &mut Self| {
                matcher.bind(frame, variable, Value::Text(&text[start..end]))
                    && matcher.nested(|matcher| matcher.pieces(template, rest, frame, text, end, then))
            };
            if could_end && self.tentatively(ends_here) {
                return true;
            }
            if let Some(&byte) = bytes.get(end).filter(|byte| !byte.is_ascii_alphanumeric()) {
                depth += self.engine.rules.syntax.nesting(byte);
            }
            if depth != 0 && is_unpaired.is_none() {
                let (index, syntax) = (&self.engine.index, &self.engine.rules.syntax);
                is_unpaired = Some(index.is_unpaired(syntax, template, |variable| self.slot(frame, variable).class));
            }
            if depth < 0 && is_unpaired == Some(false) || !self.step() {
                break;
            }
        }
        false
    }

    /// Whether two texts are the same but for layout, or name one register.
    pub(super) fn same_spelling(&self, left: &str, right: &str) -> bool {
        same_text(left, right) || self.engine.registers.same(left, right) || self.same_but_for_capitals(left, right)
    }

    fn same_but_for_capitals(&self, left: &str, right: &str) -> bool {
        match [left, right].map(|text| self.listing.in_small_letters(text)) {
            [None, None] => false,
            [first, second] => same_text(first.as_deref().unwrap_or(left), second.as_deref().unwrap_or(right)),
        }
    }

    /// Whether the line in hand may be a jump or a call, whose target need not be defined in the same text.
    fn is_at_transfer(&self) -> bool {
        let (engine, listing) = (self.engine, self.listing);
        let jumps =
            |&effect: &usize| matches!(engine.rules.effects[effect].control, Control::Jumps(_) | Control::Branches(_));
        listing.operands(self.current).is_some_and(|operands| operands.len() == 1)
            || engine.index.effects(listing[self.current].mnemonic).iter().any(jumps)
    }

    pub(super) fn is_in(&mut self, value: Value<'a>, class: ClassId) -> bool {
        let engine = self.engine;
        let class = engine.index.class(class);
        let Some(text) = self.text_of(value) else {
            return class.others.iter().any(|member| match *member {
                Member::Any => true,
                Member::Range(low, high) => self.number_of(value).is_some_and(|number| (low..=high).contains(&number)),
                Member::Text(ref text) => self.same(value, Value::Text(text)),
                _ => false,
            });
        };
        if class.has_registers() && engine.registers.name(text).is_some_and(|name| class.extent(name).is_some()) {
            return true;
        }
        let listing = self.listing;
        if self.assumes_registers && class.has_registers() && listing.is_unknown_register(text) {
            return true;
        }
        let is_only_labels = !class.has_registers() && class.others == [Member::Label];
        class.others.iter().any(|member| match member {
            Member::Any => !text.is_empty(),
            Member::NoRegister => {
                !text.is_empty()
                    && engine.registers.name(text).is_none()
                    && (!listing.is_unknown_register(text) || self.is_at_transfer())
            }
            Member::Label => {
                is_symbol(text)
                    && engine.registers.name(text).is_none()
                    && engine.vocabulary.description_of(text).is_none()
                    && (!listing.is_unknown_register(text) || is_only_labels && self.is_at_transfer())
            }
            Member::Register(_) => false,
            Member::Range(low, high) => engine.rules.syntax.number(text).is_some_and(|value| {
                // A decimal literal means its value, however large; other bases spell out bits.
                let is_huge = value < 0 && text.trim_start_matches('+').bytes().all(|byte| byte.is_ascii_digit());
                if is_huge { *high == i64::MAX } else { (*low..=*high).contains(&value) }
            }),
            Member::Text(literal) => same_text(text, literal) || self.same_but_for_capitals(text, literal),
            Member::Form(form) => self.nested(|matcher| {
                let mark = matcher.mark();
                let frame = matcher.open(&form.variables);
                let fits = matcher.template(&form.text, frame, text, &mut |matcher| {
                    form.condition.as_ref().is_none_or(|condition| matcher.holds(condition, frame))
                });
                matcher.undo(mark);
                fits
            }),
        })
    }
}
