//! Takes the typed tree; gives which routines need their parent's frame, what is in each frame, and which calls can
//! end in a non-local `goto`.
//!
//! A frame holds only the variables that inner routines name. It starts with the link to its parent's frame.

use rustc_hash::FxHashMap;

use crate::typed::{Layout, Mode, Program, Role, RoutineId, TypeId, Variable, VariableId};

#[derive(Clone, Copy, Default)]
pub struct Facts {
    /// Whether it uses its parent's frame, or must pass that on.
    pub needs_link: bool,
    /// Its own frame, if an inner routine needs one.
    pub frame: Option<Layout>,
    /// Whether an inner routine goes through its frame to one further out.
    pub stores_link: bool,
    /// Whether it can return with a non-local `goto` under way.
    pub may_unwind: bool,
}

pub struct Nesting {
    facts: Vec<Facts>,
    offsets: FxHashMap<VariableId, u64>,
    pub has_non_local_goto: bool,
}

/// Whether what a routine holds of the variable is only its address.
pub fn is_indirect(program: &Program, variable: &Variable) -> bool {
    match variable.role {
        Role::Parameter(Mode::Var | Mode::Out) | Role::Alias => true,
        Role::Parameter(Mode::Const) | Role::Result => !program.types.is_scalar(variable.ty),
        _ => false,
    }
}

impl Nesting {
    pub fn of(program: &Program) -> Nesting {
        let mut nesting = Nesting {
            facts: vec![Facts::default(); program.routines.len()],
            offsets: FxHashMap::default(),
            has_non_local_goto: program.routines.iter().any(|routine| routine.needs.has_non_local_goto),
        };
        let mut users = vec![Vec::new(); program.routines.len()];
        for (user, routine) in program.routines.iter().enumerate() {
            routine.needs.routines.iter().for_each(|used| users[used.0].push(RoutineId(user)));
        }
        nesting.find_links(program, &users);
        nesting.find_unwinding(program, &users);
        nesting.lay_out_frames(program);
        nesting
    }

    pub fn facts(&self, routine: RoutineId) -> Facts {
        self.facts[routine.0]
    }

    /// Where a captured variable lies in its owner's frame.
    pub fn offset(&self, variable: VariableId) -> Option<u64> {
        self.offsets.get(&variable).copied()
    }

    fn find_links(&mut self, program: &Program, users: &[Vec<RoutineId>]) {
        // For each routine, the depth of the outermost frame that it is known to need.
        let mut outermost: Vec<u32> = program.routines.iter().map(|routine| routine.depth).collect();
        let direct = program.routines.iter().enumerate();
        let mut needs: Vec<_> =
            direct.filter_map(|(at, routine)| Some((RoutineId(at), routine.needs.outermost?))).collect();
        while let Some((routine, depth)) = needs.pop() {
            let Some(parent) = program[routine].parent.filter(|_| depth < outermost[routine.0]) else { continue };
            outermost[routine.0] = depth;
            if !std::mem::replace(&mut self.facts[routine.0].needs_link, true) {
                needs.extend(users[routine.0].iter().map(|&user| (user, program[parent].depth)));
            }
            self.facts[parent.0].frame = Some(program.types.layout(TypeId::POINTER));
            self.facts[parent.0].stores_link |= depth < program[parent].depth;
            needs.push((parent, depth));
        }
    }

    fn find_unwinding(&mut self, program: &Program, users: &[Vec<RoutineId>]) {
        let is_source = |routine: &RoutineId| {
            let needs = &program[*routine].needs;
            needs.has_non_local_goto || (needs.calls_values && self.has_non_local_goto)
        };
        let mut found: Vec<_> = (0..program.routines.len()).map(RoutineId).filter(is_source).collect();
        while let Some(routine) = found.pop() {
            if !std::mem::replace(&mut self.facts[routine.0].may_unwind, true) {
                found.extend(&users[routine.0]);
            }
        }
    }

    fn lay_out_frames(&mut self, program: &Program) {
        for (at, variable) in program.variables.iter().enumerate() {
            let is_in_frame = variable.usage.is_captured && !matches!(variable.role, Role::Static(_));
            if let Some(frame) = self.facts[variable.owner.0].frame.as_mut().filter(|_| is_in_frame) {
                let held = if is_indirect(program, variable) { TypeId::POINTER } else { variable.ty };
                self.offsets.insert(VariableId(at), frame.append(program.types.layout(held)));
            }
        }
    }
}
