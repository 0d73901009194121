//! Takes procedures and functions as they are written; gives routines with their signatures and variables.

use std::rc::Rc;

use ilcg_syntax::source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::Checker;
use super::scope::Meaning;
use crate::library::Helper;
use crate::parse::syntax::{self, Block, Heading};
use crate::parse::{Name, Switch};
use crate::typed::{Mode, Needs, Role, Routine, RoutineId, Signature, Type, TypeId};

/// The `forward` routines of a block that have no body yet.
pub type Forwards<'syntax> = FxHashMap<Name, Vec<(RoutineId, &'syntax Heading)>>;

impl Checker<'_> {
    pub(super) fn add_routine(
        &mut self,
        name: String,
        parent: Option<RoutineId>,
        signature: Rc<Signature>,
    ) -> RoutineId {
        self.program.add_routine(Routine {
            name,
            parent,
            depth: parent.map_or(0, |parent| self.program[parent].depth + 1),
            is_in_library: self.is_in_library,
            overloads: None,
            signature,
            parameters: Vec::new(),
            result: None,
            variables: Vec::new(),
            labels: Vec::new(),
            body: Vec::new(),
            ends: Default::default(),
            needs: Needs::default(),
        })
    }

    pub(super) fn signature(&mut self, syntax: &syntax::Signature, name: Span) -> Rc<Signature> {
        let (mut parameters, mut defaults) = (Vec::new(), Vec::new());
        let first_default = syntax.parameters.len() - syntax.defaults.len();
        for (position, &(mode, ref group)) in syntax.parameters.iter().enumerate() {
            if let syntax::TypeKind::Unbounded(element) = &group.ty.kind {
                let element = self.denoter(element);
                let ty = self.program.types.add(Type::OpenArray { element, mode });
                parameters.extend(group.names.iter().flat_map(|_| [(Mode::Value, ty), (Mode::Value, TypeId::INTEGER)]));
                continue;
            }
            let ty = self.denoter(&group.ty);
            if mode == Mode::Value && self.types().holds_files(ty) {
                self.diagnostics.error(group.ty.span, "a file cannot be copied, so this must be a `var` parameter");
            }
            parameters.extend(group.names.iter().map(|_| (mode, ty)));
            if let Some(default) = position.checked_sub(first_default).map(|at| &syntax.defaults[at]) {
                let value = self.constant_expression(default).and_then(|value| self.assignable(value, ty));
                defaults.extend(value);
            }
        }
        let result = match &syntax.result {
            Some(result) => self.denoter(result),
            None if syntax.is_function => {
                self.diagnostics.error(name, "this function has no result type");
                TypeId::FAULTY
            }
            None => TypeId::NOTHING,
        };
        Rc::new(Signature { parameters, defaults, result })
    }

    pub(super) fn routine<'syntax>(
        &mut self,
        heading: &'syntax Heading,
        block: Option<&Block>,
        forwards: &mut Forwards<'syntax>,
    ) {
        let announced = block.and_then(|_| self.announced(heading, forwards.get_mut(&heading.name.name)?));
        let (routine, heading) = match announced {
            Some((routine, first)) => (routine, self.reconcile(routine, first, heading)),
            None => {
                let signature = self.signature(&heading.signature, heading.name.span);
                let name = self.spelling(heading.name.span).to_owned();
                let helper = Helper::ALL.iter().position(|helper| self.is_in_library && *helper == name);
                let routine = self.add_routine(name, Some(self.routine), signature);
                if let Some(position) = helper {
                    self.program.helpers[position].get_or_insert(routine);
                }
                self.declare_routine(heading, routine);
                (routine, heading)
            }
        };
        match block {
            Some(block) => self.routine_body(routine, heading, block),
            None => forwards.entry(heading.name.name).or_default().push((routine, heading)),
        }
    }

    /// Takes, from the `forward` routines of a name, the one that this heading is for.
    fn announced<'syntax>(
        &mut self,
        heading: &Heading,
        waiting: &mut Vec<(RoutineId, &'syntax Heading)>,
    ) -> Option<(RoutineId, &'syntax Heading)> {
        if waiting.len() <= 1 && !heading.is_overloaded {
            return waiting.pop();
        }
        let signature = self.signature(&heading.signature, heading.name.span);
        let is_it = |it: &(RoutineId, _)| self.types().are_signatures_alike(&self.program[it.0].signature, &signature);
        waiting.iter().position(is_it).map(|position| waiting.remove(position))
    }

    /// Beside another routine of its name, one with other parameters overloads that: if it says so, or, in Free
    /// Pascal's own modes, if both are in one block.
    fn declare_routine(&mut self, heading: &Heading, routine: RoutineId) {
        let name = heading.name;
        let earlier = match heading.is_overloaded {
            true => self.scopes.find(name.name),
            false => self.scopes.find_in_innermost(name.name).filter(|_| self.has(Switch::NameIsResult, name.span)),
        };
        if let Some(&Meaning::Routine(earlier)) = earlier.map(|binding| &binding.meaning) {
            let (new, parent) = (&self.program[routine].signature.parameters, self.program[routine].parent);
            let is_twin = |other: RoutineId| {
                let old = &self.program[other].signature.parameters;
                let is_same = |(old, new): (&(Mode, TypeId), &(Mode, TypeId))| {
                    old.1 == new.1 || (self.types().is_integer(old.1) && self.types().are_alike(old.1, new.1))
                };
                self.program[other].parent == parent && old.len() == new.len() && old.iter().zip(new).all(is_same)
            };
            if !self.overloads(earlier).any(is_twin) {
                self.program[routine].overloads = Some(earlier);
                return self.scopes.bind(name.name, Meaning::Routine(routine), Some(name.span));
            }
        }
        self.declare(name, Meaning::Routine(routine));
    }

    /// Of the two headings of a `forward` routine, the one that names its parameters. The second may be bare.
    fn reconcile<'syntax>(
        &mut self,
        routine: RoutineId,
        first: &'syntax Heading,
        second: &'syntax Heading,
    ) -> &'syntax Heading {
        let written = &second.signature;
        let is_bare = written.parameters.is_empty() && written.result.is_none();
        if is_bare && written.is_function == first.signature.is_function {
            return first;
        }
        let signature = self.signature(written, second.name.span);
        if !self.types().are_signatures_alike(&signature, &self.program[routine].signature) {
            let error = Diagnostic::error(second.name.span, "this heading differs from the `forward` one");
            self.diagnostics.push(error.label(first.name.span, "declared here"));
        }
        if self.program[routine].signature.defaults.is_empty() || self.diagnostics.has_errors() {
            self.program[routine].signature = signature;
        }
        second
    }

    pub(super) fn report_missing_bodies(&mut self, forwards: Forwards<'_>) {
        let mut names: Vec<Span> = forwards.into_values().flatten().map(|(_, heading)| heading.name.span).collect();
        names.sort();
        for name in names {
            self.diagnostics.error(name, format!("{} is declared `forward` but has no body", self.quote(name)));
        }
    }

    fn routine_body(&mut self, routine: RoutineId, heading: &Heading, block: &Block) {
        let outer = std::mem::replace(&mut self.routine, routine);
        let signature = Rc::clone(&self.program[routine].signature);
        let mut bytes = 0;
        // `Result` has a scope of its own, so that an old program may declare the name again.
        self.scopes.open();
        if signature.result != TypeId::NOTHING {
            let result = self.add_variable("Result".to_owned(), signature.result, Role::Result);
            self.program[result].usage.is_used_outside_loops = true;
            self.program[routine].result = Some(result);
            // In a mode without `Result`, the name is still offered if the program has no other use for it.
            let outer = self.scopes.find(self.names.intern("result"));
            if outer.is_none_or(|outer| outer.declaration.is_none())
                || self.has(Switch::ResultVariable, heading.name.span)
            {
                self.define_all([("result", Meaning::Variable(result))]);
            }
            self.count_bytes(&mut bytes, heading.name, signature.result);
        }
        self.scopes.open();
        let mut copied = Vec::new();
        let names = heading.signature.parameters.iter().flat_map(|(_, group)| &group.names);
        for (&name, &(mode, ty)) in names.zip(&self.written_parameters(&signature)) {
            let parameter = self.declare_variable(name, ty, Role::Parameter(mode));
            self.program[routine].parameters.push(parameter);
            if let Type::OpenArray { mode, .. } = *self.types().get(ty) {
                let count = self.add_variable(String::new(), TypeId::INTEGER, Role::Parameter(Mode::Value));
                self.program[routine].parameters.push(count);
                copied.extend((mode == Mode::Value).then_some((parameter, name.span)));
            }
            if mode == Mode::Value {
                self.count_bytes(&mut bytes, name, ty);
            }
        }
        let copying: Vec<_> = copied.into_iter().flat_map(|(array, span)| self.copy_open_array(array, span)).collect();
        self.block(block);
        self.program[routine].body.splice(..0, copying);
        self.scopes.close();
        self.scopes.close();
        self.routine = outer;
    }

    /// Whether the text at hand is inside this routine.
    pub(super) fn is_inside(&self, routine: RoutineId) -> bool {
        std::iter::successors(Some(self.routine), |&inner| self.program[inner].parent).any(|outer| outer == routine)
    }

    /// Notes that the routine at hand names something of `owner`'s.
    pub(super) fn reach(&mut self, owner: RoutineId) {
        let (depth, routine) = (self.program[owner].depth, self.routine);
        if owner != routine && depth > 0 {
            let outermost = &mut self.program[routine].needs.outermost;
            *outermost = Some(outermost.map_or(depth, |known| known.min(depth)));
        }
    }
}
