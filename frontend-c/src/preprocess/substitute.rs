//! Takes a macro and its arguments; gives its replacement, with `#` and `##` done.

use super::Preprocessor;
use super::define::{Macro, Meaning, Part};
use super::lex::{Item, Spacing, scan};
use crate::token::{Kind, Place};

/// One use of a macro.
struct Use<'a> {
    /// The position of the parameter that takes the variable arguments.
    variadic: Option<usize>,
    arguments: &'a [Vec<Item>],
    /// Each argument is expanded at most once, and only if it is needed so.
    expanded: Vec<Option<Vec<Item>>>,
    place: Place,
}

impl Use<'_> {
    fn written(&self, position: usize) -> &[Item] {
        self.arguments.get(position).map_or(&[], Vec::as_slice)
    }
}

impl Preprocessor<'_> {
    /// The replacement for a use at this place.
    pub(super) fn substitute(&mut self, used: &Macro, arguments: &[Vec<Item>], place: Place) -> Vec<Item> {
        let count = used.parameters.unwrap_or(0);
        let variadic = used.is_variadic.then(|| count - 1);
        self.spend(1 + arguments.iter().map(Vec::len).sum::<usize>(), place);
        self.fill(&used.body, &mut Use { variadic, arguments, expanded: vec![None; count], place })
    }

    fn fill(&mut self, parts: &[Part], call: &mut Use<'_>) -> Vec<Item> {
        let mut result = Vec::with_capacity(parts.len());
        // Where the tokens start that `##` is joining into one, and the spacing that no token has taken yet.
        let (mut joined, mut spacing) = (0, Spacing::Nothing);
        for (index, part) in parts.iter().enumerate() {
            if self.is_stopped {
                break;
            }
            if !part.is_pasted {
                (joined, spacing) = (result.len(), spacing.max(part.item.spacing));
            } else if let Some(variadic) = call.variadic.filter(|&it| self.is_after_comma(&parts[..=index], it)) {
                // GNU C's `, ## __VA_ARGS__` pastes nothing, but drops the comma if those arguments are left out.
                if call.arguments.len() <= variadic {
                    result.pop();
                }
                result.extend(call.written(variadic));
                self.spend(call.written(variadic).len(), call.place);
                continue;
            }
            let start = result.len();
            let is_operand = part.is_quoted || part.is_pasted || parts.get(index + 1).is_some_and(|it| it.is_pasted);
            let mut item = part.item;
            item.token.place.span = call.place.span;
            match &part.meaning {
                Meaning::Itself => result.push(item),
                Meaning::Parameter(position) if is_operand => result.extend(call.written(*position)),
                Meaning::Parameter(position) => result.extend(self.expanded_argument(*position, call)),
                Meaning::Optional(inside) => {
                    if call.variadic.is_some_and(|variadic| !self.expanded_argument(variadic, call).is_empty()) {
                        result.extend(self.fill(inside, call));
                    }
                }
            }
            self.spend((result.len() - start).max(1), call.place);
            if part.is_quoted {
                let quoted = self.quote(&result.split_off(start), item.token.place);
                result.push(quoted);
            }
            if result.len() > start && start > joined {
                self.paste(&mut result, start);
            } else if let Some(first) = result.get_mut(start) {
                first.spacing = std::mem::take(&mut spacing);
            }
        }
        result
    }

    /// Whether the parts end with a comma and then this parameter.
    fn is_after_comma(&self, parts: &[Part], parameter: usize) -> bool {
        matches!(parts, [.., comma, Part { meaning: Meaning::Parameter(last), is_quoted: false, .. }]
            if *last == parameter && comma.item.token.text == self.known.comma)
    }

    fn expanded_argument<'c>(&mut self, position: usize, call: &'c mut Use<'_>) -> &'c [Item] {
        let written = call.arguments.get(position).map_or(&[][..], Vec::as_slice);
        call.expanded[position].get_or_insert_with(|| self.expand_all(written, call.place))
    }

    /// The string literal that `#` makes.
    fn quote(&mut self, items: &[Item], place: Place) -> Item {
        let mut text = String::from('"');
        for (index, item) in items.iter().enumerate() {
            self.spend(item.spelling(self.names).len(), place);
            if self.is_stopped {
                break;
            }
            if index > 0 && item.spacing != Spacing::Nothing {
                text.push(' ');
            }
            match item.token.kind {
                Kind::String | Kind::Character => text += &self.text(*item).replace('\\', "\\\\").replace('"', "\\\""),
                _ => text += item.spelling(self.names),
            }
        }
        text.push('"');
        if scan(&text) != (Kind::String, text.len()) {
            self.report(place.error(format!("`#` makes {text}, which is not a string literal")));
            text = "\"\"".to_owned();
        }
        Item::new(Kind::String, &text, place, self.names)
    }

    /// Joins the token at this position to the one before it.
    fn paste(&mut self, items: &mut Vec<Item>, position: usize) {
        let (left, right) = (items[position - 1], items[position]);
        let text = [left.spelling(self.names), right.spelling(self.names)].concat();
        self.spend(text.len(), left.token.place);
        let (kind, length) = scan(&text);
        if length < text.len() || kind == Kind::Other {
            return self.report(left.token.place.error(format!("`##` makes `{text}`, which is not one token")));
        }
        items[position - 1] = Item { spacing: left.spacing, ..Item::new(kind, &text, left.token.place, self.names) };
        items.remove(position);
    }
}
