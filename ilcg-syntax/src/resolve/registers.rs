//! Takes register and alias declarations; gives the register table, with aliases traced to their roots.

use std::collections::{HashMap, HashSet};

use ilcg_runtime::ir::Type;
use ilcg_runtime::machine::{Register, RegisterId};

use super::Resolver;
use super::scope::Entity;
use crate::description::Member;
use crate::limits::MAX_REGISTERS;
use crate::parse::ast::{self, Name};
use crate::source::{Diagnostic, Span};

/// What the checks need to know beyond the table itself.
#[derive(Default)]
pub(super) struct Registers {
    /// Where each was declared; `FP`, `SP` and `GP` may not have been.
    spans: Vec<Option<Span>>,
    /// The registers with each assembler name, folded.
    by_text: HashMap<String, Vec<RegisterId>>,
    /// The first alias with each root, lowest bit and type.
    by_bits: HashMap<(RegisterId, u32, Type), RegisterId>,
    reserved: HashSet<RegisterId>,
}

fn folded(text: &str) -> String {
    text.trim().to_lowercase()
}

impl Resolver {
    pub(super) fn register(&self, id: RegisterId) -> &Register {
        &self.description.registers[id.index()]
    }

    fn is_alias(&self, id: RegisterId) -> bool {
        self.register(id).root != id
    }

    /// `FP`, `SP` or `GP`, used without a declaration. One may still follow.
    pub(super) fn implicit_register(&mut self, name: &str) -> RegisterId {
        let id = RegisterId::new(self.description.registers.len());
        self.description.registers.push(Register::new(name, name, Type::INT32, id, 0));
        self.registers.spans.push(None);
        id
    }

    pub(super) fn declare_registers(&mut self, declaration: &ast::Register) {
        let ty = self.register_type(&declaration.ty);
        let text = self.text(&declaration.text);
        let depth = declaration.depth.as_ref().map(|depth| {
            u32::try_from(depth.value).ok().filter(|depth| *depth > 0).unwrap_or_else(|| {
                self.diagnostics.error(depth.span, format!("a stack's depth must be from 1 to {}", u32::MAX));
                1
            })
        });
        let errors = self.diagnostics.error_count();
        let names = self.expand(&declaration.names, None);
        let parents = declaration.alias.as_ref().map(|alias| self.parents(alias, &names));
        for (index, (name, number)) in names.into_iter().enumerate() {
            let alias = declaration.alias.as_ref().zip(parents.as_ref().and_then(|parents| parents.get(index)));
            if self.description.registers.len() >= MAX_REGISTERS {
                self.diagnostics
                    .error(name.span, format!("there are more registers than the limit of {MAX_REGISTERS}"));
                return self.give_up();
            }
            let text = number.map_or_else(|| text.clone(), |number| text.replace("{}", &number.to_string()));
            // One error serves a whole family.
            let ty = ty.filter(|_| self.diagnostics.error_count() == errors);
            let added = ty.and_then(|ty| self.add_register(declaration, &name, alias, (&text, ty, depth)));
            if added.is_none() && self.scope.get(&name.value).is_none() {
                self.scope.insert(&name.value, Entity::Faulty, Some(name.span));
            }
        }
    }

    fn add_register(
        &mut self,
        declaration: &ast::Register,
        name: &Name,
        alias: Option<(&ast::Alias, &Name)>,
        (text, ty, depth): (&str, Type, Option<u32>),
    ) -> Option<()> {
        let id = match self.scope.get(&name.value) {
            Some((Entity::Member(Member::Register(implicit)), None)) => implicit,
            Some((Entity::Member(Member::Register(first)), Some(span))) => {
                self.diagnostics.push(if declaration.alias.is_some() && self.is_alias(first) {
                    Diagnostic::warning(name.span, format!("the alias `{}` is already declared", name.value))
                        .label(span, "this declaration stays")
                } else {
                    Diagnostic::error(name.span, format!("the register `{}` is already declared", name.value))
                        .label(span, "first declared here")
                });
                return None;
            }
            _ => RegisterId::new(self.description.registers.len()),
        };
        let mut register = Register::new(&name.value, text, ty, id, 0);
        register.depth = depth;
        if let Some((alias, parent)) = alias {
            self.place_alias(&mut register, alias, parent)?;
        }
        if id.index() == self.description.registers.len() {
            self.description.registers.push(register);
            self.registers.spans.push(Some(name.span));
        } else {
            self.description.registers[id.index()] = register;
            self.registers.spans[id.index()] = Some(name.span);
        }
        if declaration.is_reserved || name.value == "FP" || name.value == "SP" {
            self.registers.reserved.insert(id);
        }
        self.define(name, Entity::Member(Member::Register(id)));
        self.check_assembler_name(id, name.span);
        Some(())
    }

    fn register_type(&mut self, written: &ast::Type) -> Option<Type> {
        if written.references > 0 {
            return Some(self.description.convention.pointer.unwrap_or(Type::INT32));
        }
        let members = self.members(std::slice::from_ref(written));
        let types: Vec<Type> = members.known.iter().filter_map(|member| member.as_type()).collect();
        match types[..] {
            [] | [Type::VOID, ..] if members.is_partial => None,
            [] | [Type::VOID, ..] => {
                self.diagnostics.error(written.span, "a register holds a base type or a vector, and this is neither");
                None
            }
            [only] => Some(only),
            [first, ..] => {
                let warning = Diagnostic::warning(written.span, "a register has one type, and this set has several");
                self.diagnostics.push(warning.hint(format!("the first, {first}, is taken")));
                Some(first)
            }
        }
    }

    /// The parent of each alias in a family: `X{}` goes by number, and `X{10..17}` by position.
    fn parents(&mut self, alias: &ast::Alias, children: &[(Name, Option<i128>)]) -> Vec<Name> {
        let parents: Vec<_> = match &alias.parent.family {
            Some(family) if family.numbers.is_some() => self.expand(&alias.parent, None),
            _ => children.iter().flat_map(|(_, number)| self.expand(&alias.parent, *number)).collect(),
        };
        if parents.len() != children.len() && !parents.is_empty() && !children.is_empty() {
            let message = format!("there are {} parents for {} aliases", parents.len(), children.len());
            self.diagnostics.error(alias.parent.span, message);
        }
        parents.into_iter().map(|(name, _)| name).collect()
    }

    fn place_alias(&mut self, register: &mut Register, alias: &ast::Alias, name: &Name) -> Option<()> {
        let is_declared = |resolver: &Resolver, id: RegisterId| resolver.registers.spans[id.index()].is_some();
        let parent = match self.scope.get(&name.value).map_or_else(|| self.look_up_parent(name), |found| found.0) {
            Entity::Member(Member::Register(parent)) if is_declared(self, parent) => self.register(parent).clone(),
            Entity::Faulty => return None,
            _ => {
                self.diagnostics.error(name.span, format!("`{}` is not a declared register", name.value));
                return None;
            }
        };
        let ((low, high), span) = (alias.bits.value, alias.bits.span);
        if low > high {
            self.diagnostics
                .push(Diagnostic::error(span, "these bits are reversed").hint("the lowest bit comes first"));
            return None;
        }
        if high >= parent.ty.bits().into() {
            self.diagnostics.error(span, format!("`{}` has only bits 0 to {}", name.value, parent.ty.bits() - 1));
            return None;
        }
        if high - low + 1 != register.ty.bits().into() {
            let message = format!("{} bits are given, but {} has {}", high - low + 1, register.ty, register.ty.bits());
            self.diagnostics.push(Diagnostic::warning(span, message).hint("the type decides the width"));
        }
        register.root = parent.root;
        register.low_bit = parent.low_bit.saturating_add(low as u32).min(i32::MAX as u32);
        register.depth = register.depth.or(parent.depth);
        Some(())
    }

    /// Unlike other uses, being a parent does not bring `FP`, `SP` or `GP` into being.
    fn look_up_parent(&mut self, name: &Name) -> Entity {
        if matches!(name.value.as_str(), "FP" | "SP" | "GP") && !self.scope.is_excused(&name.value) {
            self.diagnostics.error(name.span, format!("`{}` is not a declared register", name.value));
            return Entity::Faulty;
        }
        self.look_up(name, &[])
    }

    fn check_assembler_name(&mut self, id: RegisterId, span: Span) {
        let this = self.register(id).clone();
        let text = folded(&this.text);
        let twin =
            self.is_alias(id).then(|| *self.registers.by_bits.entry((this.root, this.low_bit, this.ty)).or_insert(id));
        let namesakes = self.registers.by_text.get(&text).filter(|_| !text.is_empty());
        let stranger = namesakes.and_then(|others| others.iter().find(|other| !self.register(**other).overlaps(&this)));
        let (other, problem, hint) = match (twin.filter(|twin| folded(&self.register(*twin).text) != text), stranger) {
            (Some(twin), _) => {
                (twin, "has the type and bits of `{}`, but another assembler name", "is its parent the right one?")
            }
            (None, Some(stranger)) => (
                *stranger,
                "has the assembler name of `{}`, but no bits in common with it",
                "should one be an alias of the other?",
            ),
            (None, None) => return self.registers.by_text.entry(text).or_default().push(id),
        };
        let message = format!("`{}` {}", this.name, problem.replace("{}", &self.register(other).name));
        let other_span = self.registers.spans[other.index()].unwrap_or(span);
        self.diagnostics.push(Diagnostic::warning(span, message).label(other_span, "declared here").hint(hint));
        self.registers.by_text.entry(text).or_default().push(id);
    }

    pub(super) fn finish_registers(&mut self, order: Option<Span>) {
        let has_frame_pointer = matches!(self.scope.get("FP"), Some((_, Some(_)))) || self.scope.is_excused("FP");
        if let Some(order) = order.filter(|_| !has_frame_pointer) {
            let warning = Diagnostic::warning(order, "no register is declared as the frame pointer `FP`");
            self.diagnostics
                .push(warning.hint("name one, as in `alias register int32 FP = R11(0:31) assembles['r11'];`"));
        }
        let pointer = self.description.pointer();
        for (register, _) in
            self.description.registers.iter_mut().zip(&self.registers.spans).filter(|(_, span)| span.is_none())
        {
            (register.ty, register.reserved) = (pointer, true);
        }
        for id in &self.registers.reserved {
            let reserved = self.description.registers[id.index()].clone();
            for register in &mut self.description.registers {
                register.reserved |= register.overlaps(&reserved);
            }
        }
    }
}
