//! Takes a description; gives the effect of each instruction that one line of it spells, and of calls and returns.
//!
//! A pattern's meaning speaks of its whole template, so the lines of a longer template stay unknown unless another
//! pattern or an `effect` describes them.

use std::collections::BTreeSet;

use ilcg_runtime::machine::{Piece, Register, RegisterId, Template};
use ilcg_runtime::peephole::{Class, ClassId, Control, Effect, Expression, Member, Shape, ShapeId, Subject};

use super::accesses::{self, Accesses, Location, Transfer};
use super::classes::printed;
use super::lines;
use super::scope::Checker;
use crate::description::{self, Pattern};

/// The subject of an effect until its shape has a place.
const UNPLACED: Subject = Subject::Instruction(ShapeId::new(0));

/// An effect whose shape is not yet among the rules' shapes.
#[derive(PartialEq)]
struct Derived {
    shape: Shape,
    effect: Effect,
    /// How many of its operands may be anything at all.
    vagueness: usize,
}

/// The variables of an effect, and which of them hold each of the pattern's parameters.
struct Variables {
    classes: Vec<ClassId>,
    holders: Vec<Vec<usize>>,
}

impl Checker<'_> {
    /// Adds the derived effects, after the declared ones and the most exact first.
    pub(super) fn derive_effects(&mut self) {
        let description = self.description;
        let mut all: Vec<Derived> = [self.exit_effect(), self.system_effect()].into_iter().flatten().collect();
        let mut instructions: Vec<&Pattern> = description.order.iter().map(|id| &description.patterns[id.0]).collect();
        if instructions.is_empty() {
            instructions.extend(description.patterns.iter().filter(|pattern| pattern.is_instruction));
        }
        instructions
            .extend(description.convention.delay.iter().map(|delay| &description.patterns[delay.filler.index()]));
        for pattern in instructions.into_iter().filter(|pattern| pattern.applies) {
            all.extend(self.instruction_effect(pattern).filter(|derived| !all.contains(derived)));
        }
        all.sort_by_key(|derived| derived.vagueness);
        for Derived { shape, effect, .. } in all {
            let subject = Subject::Instruction(ShapeId::new(self.rules.shapes.len()));
            self.rules.shapes.push(shape);
            self.rules.effects.push(Effect { subject, ..effect });
        }
    }

    /// The mnemonic and operands of a template that is one instruction.
    fn one_line(&self, template: &Template) -> Option<(Template, Vec<Template>)> {
        let [line] = <[Template; 1]>::try_from(lines::lines(&printed(template))).ok()?;
        match lines::shape(&line, &self.rules.syntax)? {
            Shape::Instruction(mnemonic, operands) if !mnemonic.0.is_empty() => Some((mnemonic, operands)),
            _ => None,
        }
    }

    fn instruction_effect(&mut self, pattern: &Pattern) -> Option<Derived> {
        // What a line does to half of an operand is not what the meaning does to the whole.
        if pattern.parameters.iter().any(|parameter| matches!(parameter.class, description::Class::Half(..))) {
            return None;
        }
        let (mut mnemonic, mut operands) = self.one_line(&pattern.template)?;
        let mut accesses = accesses::of_instruction(self.description, pattern)?;
        if accesses.transfer == Transfer::Call {
            self.add_call(&mut accesses)?;
        }
        let mut variables = Variables { classes: Vec::new(), holders: vec![Vec::new(); pattern.parameters.len()] };
        let mut exact = vec![None; pattern.parameters.len()];
        let mut vagueness = 0;
        for (place, template) in std::iter::once(&mut mnemonic).chain(&mut operands).enumerate() {
            if place > 0 && parameters(template).any(|position| is_open_ended(pattern, position, accesses.transfer)) {
                let member = self.stand_in(pattern, template, &accesses)?;
                vagueness += usize::from(member == Member::Any);
                let variable =
                    variables.add(self.classes.add(&mut self.rules, Class(vec![member])), parameters(template));
                *template = Template(vec![Piece::Parameter(variable)]);
                continue;
            }
            for piece in &mut template.0 {
                let Piece::Parameter(position) = piece else { continue };
                let class = self.classes.of_parameter(&mut self.rules, pattern, *position);
                *position = *exact[*position].get_or_insert_with(|| variables.add(class, [*position]));
            }
        }
        // A mnemonic that may be anything would claim every unknown instruction.
        let is_vague = |variable: usize| {
            self.rules.classes[variables.classes[variable].index()]
                .0
                .iter()
                .any(|member| matches!(member, Member::Any | Member::NoRegister))
        };
        if parameters(&mnemonic).any(is_vague) {
            return None;
        }
        Some(Derived {
            shape: Shape::Instruction(mnemonic, operands),
            effect: variables.effect(pattern, accesses)?,
            vagueness,
        })
    }

    /// What is matched in place of an operand with literals or patterns in it. The registers named in its text are then
    /// taken as read, which is far quicker than taking it apart.
    fn stand_in(&self, pattern: &Pattern, operand: &Template, accesses: &Accesses) -> Option<Member> {
        let may_be_register = |position: usize| self.may_print_register(&pattern.parameters[position].class);
        let is_written = |position| {
            [&accesses.writes, &accesses.clobbers].iter().any(|set| set.contains(&Location::Parameter(position)))
        };
        match *operand.0.as_slice() {
            [Piece::Parameter(position)] if may_be_register(position) => Some(Member::Any),
            _ if parameters(operand).any(|position| is_written(position) && may_be_register(position)) => None,
            _ => Some(Member::NoRegister),
        }
    }

    fn may_print_register(&self, class: &description::Class) -> bool {
        let mut seen = BTreeSet::new();
        let mut waiting = vec![class];
        while let Some(class) = waiting.pop() {
            if !accesses::registers_in(class).is_empty() {
                return true;
            }
            for member in accesses::members(class) {
                if let description::Member::Pattern(id) = *member
                    && seen.insert(id)
                    && let [Piece::Parameter(only)] = *lines::trim(printed(&self.description.patterns[id.0].template)).0
                {
                    waiting.push(&self.description.patterns[id.0].parameters[only].class);
                }
            }
        }
        false
    }

    fn registers_where(&self, test: impl Fn(&Register) -> bool) -> Vec<Location> {
        let registers = self.description.registers.iter().enumerate();
        registers
            .filter(|(_, register)| test(register))
            .map(|(id, _)| Location::Register(RegisterId::new(id)))
            .collect()
    }

    fn is_among(&self, register: &Register, list: &[RegisterId]) -> bool {
        list.iter().any(|listed| self.description.registers[listed.index()].overlaps(register))
    }

    /// What any other procedure may look at: memory, and the reserved registers and stacks other than flags.
    fn shared(&self) -> Vec<Location> {
        let flags = &self.description.convention.flags;
        let mut shared = self.registers_where(|register| {
            (register.reserved || register.depth.is_some()) && !self.is_among(register, flags)
        });
        shared.push(Location::Memory);
        shared
    }

    /// Adds what the convention lets a procedure do. Without a convention, a call stays unknown.
    fn add_call(&self, accesses: &mut Accesses) -> Option<()> {
        let convention = &self.description.convention;
        convention.exit.as_ref()?;
        let shared = self.shared();
        let unsaved = self.registers_where(|register| {
            !convention.saved.iter().any(|saved| contains(&self.description.registers[saved.index()], register))
        });
        let lost = self.registers_where(|register| !self.is_among(register, &convention.saved));
        accesses.reads.extend(convention.arguments.iter().flatten().copied().map(Location::Register));
        accesses.reads.extend(&shared);
        accesses.writes.extend(lost.into_iter().filter(|location| !shared.contains(location)));
        accesses.clobbers.extend(unsaved.into_iter().chain([Location::Memory]));
        Some(())
    }

    fn exit_effect(&mut self) -> Option<Derived> {
        let convention = &self.description.convention;
        let needed = convention.results.iter().chain(&convention.saved).chain(&convention.link);
        let reads = needed.copied().map(Location::Register).chain(self.shared()).collect();
        let mut derived = self.fixed_effect(convention.exit.as_ref()?, Accesses { reads, ..Accesses::default() })?;
        derived.effect.control = Control::Returns;
        Some(derived)
    }

    fn system_effect(&mut self) -> Option<Derived> {
        let convention = &self.description.convention;
        let system = convention.system.as_ref()?;
        let passed = system.number.iter().chain(&system.arguments).copied().map(Location::Register);
        let changed =
            system.result.iter().chain(&system.clobbers).chain(&convention.flags).copied().map(Location::Register);
        let (reads, clobbers) = (passed.chain(self.shared()).collect(), changed.chain([Location::Memory]).collect());
        self.fixed_effect(&system.template, Accesses { reads, clobbers, ..Accesses::default() })
    }

    /// The effect of a template of the convention, whose parameter, if it has one, is a number.
    fn fixed_effect(&mut self, template: &Template, accesses: Accesses) -> Option<Derived> {
        let (mnemonic, operands) = self.one_line(template)?;
        let variables = vec![self.classes.add(&mut self.rules, Class(vec![Member::Range(i64::MIN, i64::MAX)]))];
        let effect = Effect {
            reads: expressions(accesses.reads),
            clobbers: expressions(accesses.clobbers),
            ..Effect::new(variables, UNPLACED)
        };
        Some(Derived { shape: Shape::Instruction(mnemonic, operands), effect, vagueness: 0 })
    }
}

impl Variables {
    fn add(&mut self, class: ClassId, parameters: impl IntoIterator<Item = usize>) -> usize {
        parameters.into_iter().for_each(|position| self.holders[position].push(self.classes.len()));
        self.classes.push(class);
        self.classes.len() - 1
    }

    /// Restates accesses to parameters as accesses to variables, or to all the registers that an unprinted one may be.
    fn restate(&self, pattern: &Pattern, locations: impl IntoIterator<Item = Location>) -> Vec<Expression> {
        let restate = |location| match location {
            Location::Parameter(position) if self.holders[position].is_empty() => {
                accesses::registers_in(&pattern.parameters[position].class)
                    .into_iter()
                    .map(Location::Register)
                    .collect()
            }
            Location::Parameter(position) => self.holders[position].iter().copied().map(Location::Parameter).collect(),
            other => vec![other],
        };
        expressions(locations.into_iter().flat_map(restate).collect())
    }

    fn effect(self, pattern: &Pattern, accesses: Accesses) -> Option<Effect> {
        let label = |position: usize| match (&pattern.parameters[position].class, self.holders[position].as_slice()) {
            (description::Class::Label, &[variable]) => Some(variable),
            _ => None,
        };
        let control = match accesses.transfer {
            Transfer::None | Transfer::Call => Control::Continues,
            Transfer::Jump(position) => Control::Jumps(label(position)?),
            Transfer::Branch(position) => Control::Branches(label(position)?),
        };
        let is_certain =
            |location: &Location| !matches!(*location, Location::Parameter(at) if self.holders[at].is_empty());
        let (writes, unsure): (Vec<_>, Vec<_>) = accesses.writes.into_iter().partition(is_certain);
        // Where an unprinted operand may be memory, a store must be allowed for.
        let may_be_memory = |location: &Location| matches!(*location, Location::Parameter(at) if accesses::registers_in(&pattern.parameters[at].class).is_empty());
        let memory = unsure.iter().any(may_be_memory).then_some(Location::Memory);
        Some(Effect {
            reads: self.restate(pattern, accesses.reads),
            writes: self.restate(pattern, writes),
            clobbers: self.restate(pattern, accesses.clobbers.into_iter().chain(unsure).chain(memory)),
            control,
            pushes: accesses.pushes,
            ..Effect::new(self.classes, UNPLACED)
        })
    }
}

/// The locations with their registers as one set. Parameters are taken as variables.
fn expressions(locations: BTreeSet<Location>) -> Vec<Expression> {
    let (mut registers, mut others) = (Vec::new(), Vec::new());
    for location in locations {
        match location {
            Location::Parameter(variable) => others.push(Expression::Variable(variable)),
            Location::Register(register) => registers.push(register),
            Location::Memory => others.push(Expression::Memory),
        }
    }
    others.extend((!registers.is_empty()).then_some(Expression::Registers(registers)));
    others
}

fn parameters(template: &Template) -> impl Iterator<Item = usize> {
    template.0.iter().filter_map(|piece| if let Piece::Parameter(position) = piece { Some(*position) } else { None })
}

/// Whether a parameter prints more than a few known texts. The target of a jump is kept apart, to be followed.
fn is_open_ended(pattern: &Pattern, position: usize, transfer: Transfer) -> bool {
    match &pattern.parameters[position].class {
        description::Class::Members(members) => {
            let is_listed = |member: &description::Member| {
                matches!(member, description::Member::Register(_) | description::Member::Operation(_))
            };
            !members.iter().all(is_listed) && !accesses::is_used_as_type(pattern, position)
        }
        description::Class::Label => transfer != Transfer::Jump(position) && transfer != Transfer::Branch(position),
        description::Class::Any | description::Class::Local | description::Class::Half(..) => true,
        description::Class::Formula(_) => true,
        description::Class::Type | description::Class::Scratch(_) => false,
    }
}

fn contains(outer: &Register, inner: &Register) -> bool {
    outer.root == inner.root
        && outer.low_bit <= inner.low_bit
        && inner.low_bit + inner.ty.bits() <= outer.low_bit + outer.ty.bits()
}
