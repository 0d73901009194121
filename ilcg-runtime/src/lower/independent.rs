//! Position-independent code: takes the address of a symbol or a label; gives a variable that has it.
//!
//! The description's directives compute it, so no pattern ever sees the address as a constant.
//!
//! ```text
//! x := ^(mem(+(a, i)))    =>    t := the address of a; x := ^(mem(+(t, i)))
//! ```

use super::{Lowerer, Step};
use crate::error::Error;
use crate::ir::{Dyadic, Linkage, Node, Tree};
use crate::machine::Directive;
use crate::matcher::{Model, Storage};

/// Refuses a machine that cannot have such code.
pub(crate) fn check_independence(model: &Model) -> Result<(), Error> {
    let has = |directive: Directive| model.machine.assembler.directives.contains_key(&directive);
    if has(Directive::OwnAddress)
        && has(Directive::SharedAddress)
        && matches!(model.storage.of(model.pointer), Storage::Bank(_))
    {
        return Ok(());
    }
    let what = "how position-independent code gets an address into a register: see `directive ownaddress` and \
                `directive sharedaddress`";
    Err(Error::Undeclared(what.to_owned()))
}

impl Lowerer<'_, '_> {
    /// The address of a symbol or a label, in a form that is right wherever the code may be loaded.
    pub(super) fn located(&mut self, address: Tree) -> Tree {
        if !self.globals.is_position_independent {
            return address;
        }
        let variable = self.trees.variable(self.model.pointer);
        self.push(Step::Address(variable, address));
        self.trees.cast(variable, self.type_of(address))
    }

    /// Whether memory at this address is reached from the code's own position, by the ordinary patterns.
    pub(super) fn is_relative(&self, address: Tree) -> bool {
        let Some(&reach) =
            self.model.machine.flags.get("relativeReach").filter(|_| self.globals.is_position_independent)
        else {
            return false;
        };
        let is_near =
            |offset: Tree| self.trees.integer_value(offset).is_some_and(|offset| (0..reach).contains(&offset));
        let base = match self.trees.node(address) {
            Node::Dyadic(Dyadic::Add, base, offset) if is_near(offset) => base,
            _ => address,
        };
        matches!(self.trees.node(base), Node::Symbol(symbol)
            if self.globals.program.linkage(symbol) == Linkage::Private && self.globals.pointer_to(symbol).is_none())
    }

    /// Whether a call or a jump can name this address as it is, since it is in the same file.
    pub(super) fn is_own_code(&self, address: Tree) -> bool {
        matches!(self.trees.node(address), Node::Symbol(symbol)
            if self.globals.program.linkage(symbol) != Linkage::Imported && self.globals.pointer_to(symbol).is_none())
    }
}
