//! Takes lists in square brackets; gives their members with nested sets opened. The instruction order is one of them.

use std::collections::{BTreeMap, HashSet};

use ilcg_runtime::ir::Type;
use ilcg_runtime::machine::RegisterId;
use indexmap::IndexSet;

use super::Resolver;
use super::scope::Entity;
use crate::description::{Class, Member, PatternId, Set, SetId};
use crate::limits::MAX_EXPANDED_MEMBERS;
use crate::parse::ast::{self, Integer, Name, Spanned, TypeKind};
use crate::source::{Diagnostic, Span};

#[derive(Default)]
pub(super) struct Sets {
    /// What each set lists, with nested sets unopened.
    listed: Vec<Vec<Entity>>,
    /// The forward declarations that no set has completed yet.
    forwards: BTreeMap<SetId, Name>,
    /// The parameters whose class has to be opened again, once every forward declaration is complete.
    postponed: Vec<(PatternId, usize, Vec<Entity>)>,
    order: Option<Order>,
    /// How many members have been visited, against [`MAX_EXPANDED_MEMBERS`].
    expanded: usize,
}

struct Order {
    entries: Vec<(Name, Entity)>,
    span: Span,
    include_depth: usize,
}

/// An opened list.
#[derive(Default)]
pub(super) struct Members {
    pub known: Vec<Member>,
    /// Whether it may have more: a name was faulty, or a forward declaration is not complete yet.
    pub is_partial: bool,
    pub has_transformers: bool,
}

impl Resolver {
    /// What each name of a list stands for.
    pub(super) fn entries(&mut self, list: &[ast::Type]) -> Vec<(Name, Entity)> {
        let mut entries = Vec::new();
        let mut seen = HashSet::new();
        for written in list {
            let (names, lanes) = match &written.kind {
                TypeKind::Named(names, lanes) => (names, lanes),
                TypeKind::Compound(names) => {
                    names.iter().for_each(|name| _ = self.look_up(name, &[]));
                    continue;
                }
            };
            let errors = self.diagnostics.error_count();
            for (name, _) in self.expand(names, None) {
                if self.diagnostics.error_count() > errors || !self.spend(1, name.span) {
                    break;
                }
                let entity = self.look_up(&name, &[]);
                if !seen.insert((name.value.clone(), written.references, lanes.as_ref().map(|lanes| lanes.value))) {
                    self.diagnostics.warning(name.span, format!("`{}` is listed twice", name.value));
                }
                match lanes {
                    // No value has a reference type, so such a member matches nothing.
                    _ if written.references > 0 => {}
                    None => entries.push((name, entity)),
                    Some(lanes) => {
                        let vectors = self.vectors(&name, entity, lanes);
                        entries.extend(vectors.into_iter().map(|vector| (name.clone(), vector)));
                    }
                }
            }
        }
        entries
    }

    fn vectors(&mut self, name: &Name, element: Entity, lanes: &Integer) -> Vec<Entity> {
        let Some(lanes) = self.lanes(lanes) else { return vec![Entity::Faulty] };
        let elements = self.open([element], name.span);
        let scalar = |member: &Member| member.as_type().filter(|ty| !ty.is_vector() && *ty != Type::VOID);
        match elements.known.iter().map(scalar).collect::<Option<Vec<Type>>>() {
            Some(types) if !types.is_empty() => {
                types.iter().map(|ty| Entity::Member(Member::Type(ty.with_lanes(lanes)))).collect()
            }
            _ => {
                if !elements.is_partial {
                    self.diagnostics
                        .error(name.span, format!("a vector's lanes have a base type, and `{}` is none", name.value));
                }
                vec![Entity::Faulty]
            }
        }
    }

    pub(super) fn lanes(&mut self, lanes: &Integer) -> Option<u16> {
        let count = u16::try_from(lanes.value).ok().filter(|count| *count > 0);
        if count.is_none() {
            self.diagnostics.error(lanes.span, format!("a vector has from 1 to {} lanes", u16::MAX));
        }
        count
    }

    fn spend(&mut self, members: usize, span: Span) -> bool {
        self.sets.expanded += members;
        if self.sets.expanded > MAX_EXPANDED_MEMBERS && !self.has_given_up() {
            self.diagnostics
                .error(span, format!("the sets expand to more than the limit of {MAX_EXPANDED_MEMBERS} members"));
            self.give_up();
        }
        !self.has_given_up()
    }

    /// Opens nested sets in order of preference. Sets may be recursive, and nested to any depth.
    pub(super) fn open(&mut self, entities: impl IntoIterator<Item = Entity>, span: Span) -> Members {
        let mut pending: Vec<Entity> = entities.into_iter().collect();
        pending.reverse();
        let (mut members, mut known, mut opened) = (Members::default(), IndexSet::new(), HashSet::new());
        while let Some(entity) = pending.pop() {
            match entity {
                Entity::Member(member) => _ = known.insert(member),
                Entity::Set(set) if !opened.insert(set) => {}
                Entity::Set(set) if self.spend(self.sets.listed[set.0].len(), span) => {
                    members.is_partial |= self.sets.forwards.contains_key(&set);
                    pending.extend(self.sets.listed[set.0].iter().rev());
                }
                Entity::Transformer => members.has_transformers = true,
                Entity::Set(_) | Entity::Faulty => members.is_partial = true,
            }
        }
        Members { known: known.into_iter().collect(), ..members }
    }

    pub(super) fn members(&mut self, list: &[ast::Type]) -> Members {
        let entries = self.entries(list);
        self.open(
            entries.into_iter().map(|(_, entity)| entity),
            list.first().map(|first| first.span).unwrap_or_default(),
        )
    }

    /// The registers that a name stands for; it must stand for nothing else.
    pub(super) fn registers_of(&mut self, name: &Name, entity: Entity) -> Vec<RegisterId> {
        let members = self.open([entity], name.span).known;
        members.iter().map(|member| member.as_register()).collect::<Option<_>>().unwrap_or_else(|| {
            self.diagnostics.error(name.span, format!("`{}` is not a register or a set of registers", name.value));
            Vec::new()
        })
    }

    pub(super) fn register_list(&mut self, list: &[ast::Type]) -> Vec<RegisterId> {
        let entries = self.entries(list);
        let registers: IndexSet<_> =
            entries.iter().flat_map(|(name, entity)| self.registers_of(name, *entity)).collect();
        registers.into_iter().collect()
    }

    pub(super) fn lists_operations(&self, set: SetId) -> bool {
        self.sets.listed[set.0].iter().any(|entity| matches!(entity, Entity::Member(Member::Operation(_))))
    }

    fn add_set(&mut self, name: &Name) -> SetId {
        let set = SetId(self.description.sets.len());
        self.description.sets.push(Set { name: name.value.clone(), members: Vec::new() });
        self.sets.listed.push(Vec::new());
        self.define(name, Entity::Set(set));
        set
    }

    fn incomplete(&self, name: &Name) -> Option<SetId> {
        match self.scope.get(&name.value) {
            Some((Entity::Set(set), _)) if self.sets.forwards.contains_key(&set) => Some(set),
            _ => None,
        }
    }

    pub(super) fn declare_forward(&mut self, name: &Name) {
        if self.incomplete(name).is_some() {
            return self.diagnostics.warning(name.span, format!("`{}` is already declared", name.value));
        }
        let set = self.add_set(name);
        self.sets.forwards.insert(set, name.clone());
    }

    pub(super) fn declare_set(&mut self, name: &Name, list: &[ast::Type]) {
        let listed = self.entries(list).into_iter().map(|(_, entity)| entity).collect();
        let set = self.incomplete(name).unwrap_or_else(|| self.add_set(name));
        self.sets.forwards.remove(&set);
        self.sets.listed[set.0] = listed;
    }

    /// Defines a pattern's name, which must not be that of a forward declaration.
    pub(super) fn define_pattern(&mut self, name: &Name, entity: Entity) {
        let Some(set) = self.incomplete(name) else { return self.define(name, entity) };
        let error = Diagnostic::error(name.span, format!("`{}` was declared forward, so it must be a set", name.value))
            .label(self.sets.forwards[&set].span, "declared forward here")
            .hint("give this pattern another name, and list it in the set");
        self.diagnostics.push(error);
        self.sets.forwards.remove(&set);
        self.sets.listed[set.0] = vec![Entity::Faulty];
    }

    pub(super) fn postpone(&mut self, pattern: PatternId, parameter: usize, class: Vec<Entity>) {
        self.sets.postponed.push((pattern, parameter, class));
    }

    pub(super) fn check_transformers(&mut self, list: &[ast::Type]) {
        for (name, entity) in self.entries(list) {
            if !self.open([entity], name.span).known.is_empty() {
                self.diagnostics.error(name.span, format!("`{}` is not a transformer", name.value));
            }
        }
    }

    pub(super) fn declare_order(&mut self, order: &Spanned<Vec<ast::Type>>) {
        let start = order.span.range().start;
        let span = Span::new(order.span.file(), start..start + "instructionset".len());
        let order = Order { entries: self.entries(&order.value), span, include_depth: self.default_clobbers.len() };
        match &self.sets.order {
            Some(earlier) if earlier.include_depth < order.include_depth => return,
            Some(earlier) if earlier.span.file() == span.file() => {
                let warning = Diagnostic::warning(span, "this file already has an instruction order");
                self.diagnostics.push(warning.label(earlier.span, "this one is replaced"));
            }
            _ => {}
        }
        self.sets.order = Some(order);
    }

    pub(super) fn finish_sets(&mut self, end: Span) {
        for name in self.sets.forwards.values().filter(|name| !self.scope.is_excused(&name.value)) {
            let error = Diagnostic::error(name.span, format!("`{}` is never completed by a set", name.value));
            self.diagnostics.push(error.hint(format!("declare `pattern {} means[a|b];` further on", name.value)));
        }
        for set in 0..self.description.sets.len() {
            self.description.sets[set].members = self.open([Entity::Set(SetId(set))], end).known;
        }
        for (pattern, parameter, class) in std::mem::take(&mut self.sets.postponed) {
            self.description.patterns[pattern.0].parameters[parameter].class =
                Class::Members(self.open(class, end).known);
        }
    }

    /// Gives the place of the order.
    pub(super) fn finish_order(&mut self, end: Span, is_needed: bool) -> Option<Span> {
        let Some(order) = self.sets.order.take() else {
            if is_needed && !self.diagnostics.has_errors() {
                let error = Diagnostic::error(end, "the description has no instruction order");
                self.diagnostics
                    .push(error.hint("end it with `instructionset[First|Second]`, the preferred patterns first"));
            }
            return None;
        };
        let mut patterns = IndexSet::new();
        for (name, entity) in &order.entries {
            let members = self.open([*entity], name.span);
            let stray =
                members.known.iter().find(|member| member.as_pattern().is_none()).map(|stray| Entity::Member(*stray));
            if let Some(stray) = stray.or(members.has_transformers.then_some(Entity::Transformer)) {
                let verb = if stray == *entity { "is" } else { "holds" };
                let message = format!("`{}` {verb} {}, and the order lists only patterns", name.value, stray.kind());
                self.diagnostics.error(name.span, message);
            }
            patterns.extend(members.known.iter().filter_map(|member| member.as_pattern()));
        }
        self.description.order = patterns.into_iter().collect();
        Some(order.span)
    }
}
