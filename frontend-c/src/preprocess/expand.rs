//! Takes tokens; gives them with their macros replaced.
//!
//! A replacement goes on the stack of pending tokens, so it is rescanned together with the rest of the file. Its macro
//! is active until a token beyond it is read. A name that is read while its macro is active is painted, and stays as
//! it is for ever: with `#define n (n + 1)`, `n` gives `(n + 1)` however often that is passed on as an argument.

use std::rc::Rc;

use super::Preprocessor;
use super::define::{Computed, Macro};
use super::include::Search;
use super::lex::{Item, Spacing};
use super::limits::{MAX_NESTING, MAX_WORK, MAX_WORK_OF_ONE_USE};
use crate::token::{Kind, Place};

impl Preprocessor<'_> {
    /// The next token, whether or not it names a macro. It does not pass a [`Kind::End`].
    pub(super) fn next_unexpanded(&mut self) -> Item {
        self.leave_replacements(self.pending.len());
        let mut item = match self.pending.last().filter(|_| !self.is_stopped) {
            None => self.next_in_file(),
            Some(&end) if end.token.kind == Kind::End => end,
            Some(&item) => {
                self.pending.pop();
                item
            }
        };
        item.spacing = item.spacing.max(std::mem::take(&mut self.inherited_spacing));
        item.is_painted |= self.macro_of(item).is_some_and(|it| it.is_active.get());
        item
    }

    /// The next token that is not the use of a macro.
    pub(super) fn next_expanded(&mut self) -> Item {
        loop {
            let name = self.next_unexpanded();
            let Some(used) = self.macro_of(name).cloned() else { return name };
            if let Some(computed) = used.computed {
                return self.compute(computed, name);
            }
            let arguments = match used.parameters {
                None => Some(Vec::new()),
                Some(_) if !self.is_before_parenthesis() => return name,
                Some(count) => self.arguments(name, &used, count),
            };
            let Some(arguments) = arguments else { return name };
            let replacement = self.substitute(&used, &arguments, name.token.place);
            used.is_active.set(true);
            self.active.push((used, self.pending.len()));
            self.pending.extend(replacement.iter().rev());
            self.inherited_spacing = name.spacing;
        }
    }

    fn macro_of(&self, item: Item) -> Option<&Rc<Macro>> {
        self.visible_macro(item.token.text).filter(|_| item.token.kind == Kind::Identifier && !item.is_painted)
    }

    /// Frees the macros whose replacements are used up when only so many tokens are pending.
    fn leave_replacements(&mut self, pending: usize) {
        while let Some((finished, _)) = self.active.pop_if(|(_, following)| *following >= pending) {
            finished.is_active.set(false);
        }
    }

    fn is_before_parenthesis(&mut self) -> bool {
        match self.pending.last() {
            Some(next) => next.token.text == self.known.open,
            None => self.file.lexer.peek() == Some(b'('),
        }
    }

    /// Reads the arguments of a macro with so many parameters. Variable ones that are left out have no entry.
    fn arguments(&mut self, name: Item, used: &Macro, count: usize) -> Option<Vec<Vec<Item>>> {
        self.next_unexpanded();
        let (mut arguments, mut argument, mut depth) = (Vec::with_capacity(count), Vec::new(), 0_usize);
        loop {
            let item = self.next_unexpanded();
            let text = item.token.text;
            if item.token.kind == Kind::End {
                self.report(name.token.place.error(format!("the arguments of `{}` have no `)`", self.text(name))));
                return None;
            } else if depth == 0 && text == self.known.close {
                break;
            } else if depth == 0 && text == self.known.comma && !(used.is_variadic && arguments.len() + 1 == count) {
                arguments.push(std::mem::take(&mut argument));
            } else {
                depth = depth + usize::from(text == self.known.open) - usize::from(text == self.known.close);
                argument.push(Item { spacing: item.spacing.min(Spacing::Space), ..item });
            }
        }
        // `()` holds one empty argument only for a macro that needs one.
        let needed = count - usize::from(used.is_variadic);
        if needed > 0 || !arguments.is_empty() || !argument.is_empty() {
            arguments.push(argument);
        }
        if (needed..=count).contains(&arguments.len()) {
            return Some(arguments);
        }
        let (least, plural) = (if used.is_variadic { "at least " } else { "" }, if needed == 1 { "" } else { "s" });
        let message = format!("`{}` takes {least}{needed} argument{plural}, not {}", self.text(name), arguments.len());
        let mut error = name.token.place.error(message);
        error.labels.extend(used.place.map(|place| (place.span, "it is defined here".to_owned())));
        self.report(error);
        None
    }

    /// Lets `read` have these tokens as if they were all the input, with an end at `place`.
    pub(super) fn reading<T>(&mut self, items: &[Item], place: Place, read: impl FnOnce(&mut Self) -> T) -> T {
        self.used.nesting += 1;
        if self.used.nesting > MAX_NESTING {
            self.stop(place.error(format!("macros are nested deeper than the limit of {MAX_NESTING}")));
        }
        self.spend(items.len(), place);
        let (outer, end) = (self.pending.len(), self.end(place));
        self.pending.push(end);
        self.pending.extend(items.iter().rev());
        let result = read(self);
        self.leave_replacements(outer + 1);
        self.pending.truncate(outer);
        self.inherited_spacing = Spacing::Nothing;
        self.used.nesting -= 1;
        result
    }

    /// Expands tokens without regard to what follows them.
    pub(super) fn expand_all(&mut self, items: &[Item], place: Place) -> Vec<Item> {
        if items.iter().all(|&item| self.macro_of(item).is_none()) {
            return items.to_vec();
        }
        self.reading(items, place, |this| {
            std::iter::repeat_with(|| this.next_expanded()).take_while(|item| item.token.kind != Kind::End).collect()
        })
    }

    /// Counts work against the limits.
    pub(super) fn spend(&mut self, work: usize, place: Place) {
        self.used.work_of_this_use += work;
        self.used.work += work;
        let place = Place { spelt: place.span, ..place };
        if self.used.work_of_this_use > MAX_WORK_OF_ONE_USE {
            self.stop(place.error(format!("this macro makes more than the limit of {MAX_WORK_OF_ONE_USE} tokens")));
        } else if self.used.work > MAX_WORK {
            self.stop(place.error(format!("the file's macros make more than the limit of {MAX_WORK} tokens")));
        }
    }

    fn compute(&mut self, computed: Computed, name: Item) -> Item {
        let place = name.token.place;
        let (kind, text) = match computed {
            Computed::File => (Kind::String, self.file.presumed_name.to_string()),
            Computed::BaseFile => {
                (Kind::String, self.includers.first().unwrap_or(&self.file).presumed_name.to_string())
            }
            Computed::Line => (Kind::Number, self.presumed_line(place).to_string()),
            Computed::IncludeLevel => (Kind::Number, self.includers.len().to_string()),
            Computed::HasInclude(search) => (Kind::Number, u8::from(self.has_include(name, search)).to_string()),
            Computed::Counter => {
                self.counter += 1;
                (Kind::Number, (self.counter - 1).to_string())
            }
        };
        self.count_bytes(text.len(), place);
        Item { spacing: name.spacing, ..Item::new(kind, &text, place, self.names) }
    }

    /// `__has_include`, after that word.
    fn has_include(&mut self, word: Item, search: Search) -> bool {
        let place = word.token.place;
        if !self.is_before_parenthesis() {
            self.report(place.error(format!("`{}` needs the name of a header in parentheses", self.text(word))));
            return false;
        }
        let Some(mut operand) = self.arguments(word, &Macro::default(), 1).and_then(|mut all| all.pop()) else {
            return false;
        };
        if operand.first().is_some_and(|first| first.token.kind == Kind::Identifier) {
            operand = self.expand_all(&operand, place);
        }
        self.header_name(&operand, place).is_some_and(|name| self.has_header(&name, search))
    }
}
