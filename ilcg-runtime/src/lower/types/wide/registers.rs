//! Wide values in several registers: takes their parts; gives the steps that gather them in a register of pairs, use a
//! pattern on the whole of it, and take the parts out again.
//!
//! ```text
//! c := +(a, 1)    =>    AX := a0; DX := a1; DXAX := +(^(DXAX), 1); c0 := AX; c1 := DX
//! ```

use smallvec::{SmallVec, smallvec};

use super::{Halves, Parts, half_types};
use crate::ir::{Node, Tree, Type};
use crate::lower::types::promoted::ignores_sign;
use crate::lower::{Lowerer, Outcome, Step, uncovered};
use crate::machine::Location;
use crate::matcher::{Destination, Operands, Storage, Subject};

/// How many of a type's wide registers are tried for each operand.
const CHOICES: usize = 4;

/// An operand as a pattern sees it, with the wide register that has to hold it, if any.
type Choice = (Tree, Option<Location>);

impl Lowerer<'_, '_> {
    fn register_tree(&mut self, location: Location, ty: Type) -> Tree {
        self.trees.register(self.selector.names.name(self.model.file.register(location)), ty)
    }

    pub(super) fn halves_of_register(&mut self, tree: Tree) -> Outcome<Halves> {
        let halves = self.selector.named_location(self.trees, tree).and_then(|whole| self.model.file.halves(whole));
        let Some(halves) = halves else { return uncovered(self.subject_for(tree)) };
        let [half, _] = half_types(self.type_of(tree));
        Ok(halves.map(|location| self.register_tree(location, half)))
    }

    /// The registers that hold the parts of a value of this type in a wide one, if they all can.
    fn part_registers(&self, whole: Location, ty: Type) -> Option<SmallVec<[Location; 4]>> {
        let mut parts = SmallVec::new();
        for (location, half) in self.model.file.halves(whole)?.into_iter().zip(half_types(ty)) {
            let held = self.model.storage.promoted_type(half);
            match self.model.storage.of(held) {
                Storage::Split => parts.extend(self.part_registers(location, half)?),
                Storage::Bank(bank) if bank == self.model.file.bank_of(location) && held.bits() == half.bits() => {
                    parts.push(location);
                }
                _ => return None,
            }
        }
        Some(parts)
    }

    /// The registers as wide as the type that are made of registers for its parts, and that the program leaves free.
    fn wide_registers(&self, ty: Type) -> impl Iterator<Item = Location> {
        let file = &self.model.file;
        file.pairs().iter().copied().filter(move |&whole| {
            file.bits(whole) == ty.bits()
                && self.part_registers(whole, ty).is_some()
                && !self.frame.withheld.iter().any(|&named| file.overlap(named, whole))
        })
    }

    /// A register for a type that has them, whose halves are registers too.
    pub(in crate::lower) fn pair_for(&self, ty: Type) -> Option<Location> {
        let Storage::Bank(bank) = self.model.storage.of(ty) else { return None };
        let file = &self.model.file;
        self.wide_registers(ty).find(|&pair| file.members(file.whole_bank(bank), ty).any(|member| member == pair))
    }

    /// A part as a literal or a variable of a type that has registers, so that passing it computes nothing.
    fn passable(&mut self, part: Tree) -> Outcome<Tree> {
        let part = self.prepare(part)?;
        let part = self.widened(part);
        let part = self.hold(part)?;
        let value = self.value(part)?;
        if value == part { Ok(part) } else { self.hold(value) }
    }

    fn received(&mut self, location: Location, ty: Type) -> Tree {
        let variable = self.trees.variable(self.model.storage.promoted_type(ty));
        self.push(Step::Receive(variable, location));
        self.trees.cast(variable, ty)
    }

    fn received_halves(&mut self, whole: Location, ty: Type) -> Halves {
        let (locations, types) = (self.model.file.halves(whole).expect("a wide register has halves"), half_types(ty));
        [0, 1].map(|half| match self.is_split(types[half]) {
            true => {
                let halves = self.received_halves(locations[half], types[half]);
                self.joined(halves, types[half])
            }
            false => self.received(locations[half], types[half]),
        })
    }

    /// The halves of a value whose type has registers: through a pair, or else through memory.
    pub(super) fn taken_apart(&mut self, tree: Tree) -> Outcome<Halves> {
        let ty = self.type_of(tree);
        let Some(pair) = self.pair_for(ty) else {
            let stored = self.through_memory(tree, ty)?;
            return self.halves(stored);
        };
        let value = self.passable(tree)?;
        self.push(Step::Pass(pair, value));
        Ok(self.received_halves(pair, ty))
    }

    /// The reverse of that.
    pub(super) fn put_together(&mut self, halves: Halves, ty: Type) -> Outcome<Tree> {
        let pair = self.pair_for(ty).and_then(|pair| Some((pair, self.model.file.halves(pair)?)));
        let Some((pair, registers)) = pair else {
            let temporary = self.frame_temporary(ty)?;
            let locations = self.halves(temporary)?;
            self.assign_all(&locations, &halves)?;
            return Ok(temporary);
        };
        let values = [self.passable(halves[0])?, self.passable(halves[1])?];
        self.lowered.steps.extend(registers.into_iter().zip(values).map(|(to, value)| Step::Pass(to, value)));
        Ok(self.received(pair, ty))
    }

    /// The tree's value by a pattern over wide registers, if there is one. A pattern that works in place may be
    /// repeated.
    pub(super) fn by_wide_pattern(&mut self, tree: Tree, repeats: usize) -> Outcome<Option<Tree>> {
        let (ty, node) = (self.type_of(tree), self.trees.node(tree));
        let is_operator = match node {
            Node::Monadic(operator, _) => !operator.is_conversion(),
            Node::Dyadic(operator, left, _) => !operator.is_comparison() && self.type_of(left) == ty,
            _ => false,
        };
        if !is_operator || !self.is_split(ty) || self.wide_registers(ty).next().is_none() {
            return Ok(None);
        }
        let signs = [ty.is_signed(), !ty.is_signed()].into_iter().take(if ignores_sign(node) { 2 } else { 1 });
        let found = signs.into_iter().find_map(|signed| self.wide_pattern(tree, ty.with_sign(signed), repeats > 1));
        let Some((result, value, choices)) = found else { return Ok(None) };
        let mut passes = Vec::new();
        for (operand, (seen, register)) in self.trees.operands(tree).zip(choices) {
            if let Some(registers) = register.and_then(|whole| self.part_registers(whole, ty)) {
                let parts: Parts = self.parts(operand)?;
                for (to, part) in registers.into_iter().zip(parts) {
                    passes.push(Step::Pass(to, self.passable(part)?));
                }
            } else if matches!(self.trees.node(seen), Node::Variable(_)) {
                let operand = self.widened(operand);
                self.assign(seen, operand)?;
            }
        }
        self.lowered.steps.append(&mut passes);
        let destination = self.register_tree(result, self.type_of(value));
        (0..repeats).for_each(|_| self.push(Step::Assign(destination, value)));
        let halves = self.received_halves(result, ty);
        Ok(Some(self.joined(halves, ty)))
    }

    /// The register for the result, the tree over registers, and what stands for each operand in it.
    fn wide_pattern(
        &mut self,
        tree: Tree,
        ty: Type,
        is_in_place: bool,
    ) -> Option<(Location, Tree, SmallVec<[Choice; 2]>)> {
        let registers: SmallVec<[Location; CHOICES]> = self.wide_registers(ty).take(CHOICES).collect();
        let mut combinations: Vec<SmallVec<[Choice; 2]>> = vec![smallvec![]];
        for operand in self.trees.operands(tree) {
            let (choices, file) = (self.choices(operand, ty, &registers), &self.model.file);
            let is_free = |taken: &[Choice], choice: &Choice| {
                !taken.iter().any(|other| other.1.zip(choice.1).is_some_and(|(one, two)| file.overlap(one, two)))
            };
            let longer = combinations.iter().flat_map(|taken| {
                let free = choices.iter().filter(move |choice| is_free(taken, choice));
                free.map(move |&choice| taken.iter().copied().chain([choice]).collect())
            });
            combinations = longer.collect();
        }
        combinations.into_iter().find_map(|choices| {
            let value = match self.trees.node(tree) {
                Node::Dyadic(operator, ..) => self.trees.dyadic(operator, choices[0].0, choices[1].0),
                Node::Monadic(operator, _) => self.trees.monadic(operator, choices[0].0),
                _ => unreachable!("only an operator has a wide pattern"),
            };
            let mut results = registers.iter().copied().filter(|&result| !is_in_place || choices[0].1 == Some(result));
            let result = results.find(|&result| {
                let subject = Subject::value(value, Destination::Location(result));
                let cover = self.selector.allocated(self.trees, &subject, Operands::InPlace, &[]);
                cover.is_some() && self.selector.covers(self.trees, &subject)
            })?;
            Some((result, value, choices))
        })
    }

    /// A literal is best left as it is. A count that is not wide stands in a variable.
    fn choices(&mut self, operand: Tree, ty: Type, registers: &[Location]) -> SmallVec<[Choice; CHOICES]> {
        let own = self.type_of(operand);
        let (is_literal, is_wide) = (self.trees.integer_value(operand).is_some(), own.bits() == ty.bits());
        let mut choices = SmallVec::new();
        if is_literal {
            choices.push((self.converted(operand, ty), None));
        }
        if is_wide {
            choices.extend(registers.iter().map(|&register| (self.register_tree(register, ty), Some(register))));
        } else if !is_literal && !self.is_split(own) {
            choices.push((self.trees.variable(self.model.storage.promoted_type(own)), None));
        }
        choices
    }
}
