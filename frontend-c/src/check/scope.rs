//! What each name and each tag stands for, block by block.

use rustc_hash::FxHashMap;

use super::Checker;
use crate::parse::syntax::Identifier;
use crate::report::Outcome;
use crate::token::{Name, Place};
use crate::typed::{GlobalId, LocalId, Type};

#[derive(Clone, Copy, Debug)]
pub(super) enum Binding {
    Typedef(Type),
    Constant(i128, Type),
    /// A name with linkage, and its type as far as this scope knows it.
    Linked(GlobalId, Type),
    /// A static variable of a block.
    Static(GlobalId),
    Local(LocalId),
    /// An array of variable length, and the variable that holds its address.
    Dynamic(LocalId, Type),
    /// A name whose declaration was in error, so that its uses keep quiet.
    Faulty,
}

#[derive(Debug, Default)]
pub(super) struct Scope {
    pub(super) names: FxHashMap<Name, (Binding, Place)>,
    pub(super) tags: FxHashMap<Name, (Type, Place)>,
}

#[derive(Debug, Default)]
pub(super) struct Scopes {
    pub(super) file: Scope,
    pub(super) blocks: Vec<Scope>,
}

impl Scopes {
    pub(super) fn innermost(&mut self) -> &mut Scope {
        self.blocks.last_mut().unwrap_or(&mut self.file)
    }

    fn outwards(&self) -> impl Iterator<Item = &Scope> {
        self.blocks.iter().rev().chain([&self.file])
    }

    pub(super) fn binding(&self, name: Name) -> Option<Binding> {
        self.outwards().find_map(|scope| scope.names.get(&name)).map(|&(binding, _)| binding)
    }

    pub(super) fn tag(&self, name: Name) -> Option<(Type, Place)> {
        self.outwards().find_map(|scope| scope.tags.get(&name)).copied()
    }

    pub(super) fn visible(&self) -> impl Iterator<Item = Name> {
        self.outwards().flat_map(|scope| scope.names.keys().copied())
    }
}

impl Checker<'_> {
    /// Checks something in a scope of its own, and gives that too.
    pub(super) fn in_scope<T>(&mut self, scope: Scope, check: impl FnOnce(&mut Self) -> T) -> (T, Scope) {
        let barriers = self.function.as_ref().map_or(0, |function| function.barriers.len());
        self.scopes.blocks.push(scope);
        let checked = check(self);
        if let Some(function) = &mut self.function {
            function.barriers.truncate(barriers);
        }
        (checked, self.scopes.blocks.pop().expect("scopes are left in order"))
    }

    /// Declares a name in the innermost scope, where only names with linkage and typedefs may be repeated.
    pub(super) fn bind(&mut self, Identifier { name, place }: Identifier, binding: Binding) -> Outcome<()> {
        let Some((earlier, earlier_place)) = self.scopes.innermost().names.insert(name, (binding, place)) else {
            return Ok(());
        };
        match (earlier, binding) {
            (Binding::Faulty, _) | (Binding::Linked(..), Binding::Linked(..)) => Ok(()),
            (Binding::Typedef(first), Binding::Typedef(second)) if self.types().are_compatible(first, second) => Ok(()),
            _ => {
                let error = place.error(format!("`{}` is already declared", self.text(name)));
                self.fail(error.label(earlier_place.span, "the earlier declaration"))
            }
        }
    }

    pub(super) fn bind_faulty(&mut self, identifier: Option<Identifier>) {
        if let Some(Identifier { name, place }) = identifier {
            self.scopes.innermost().names.entry(name).or_insert((Binding::Faulty, place));
        }
    }
}
