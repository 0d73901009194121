//! Takes an operator and a type; gives the machine's branch on that comparison, cut into the lines that set the flags
//! and the lines that read them.

use fastrand::Rng;
use ilcg_runtime::ir::{Dyadic, Statement, Symbol, Trees, Type};
use ilcg_runtime::machine::RegisterId;
use ilcg_runtime::select::Form;
use ilcg_syntax::description::Clobber;

use super::{Harness, STACK, State};

/// Where the lines that read the flags jump to.
pub(crate) const TAKEN: &str = "ilcg_taken";
/// How far above `SP` the two values are.
const OPERANDS: [i64; 2] = [-8, -24];

pub(crate) struct Comparison {
    pub setter: String,
    pub branch: String,
    /// The flags that its pattern overwrites, and so the only ones that the branch can read.
    pub flags: Vec<RegisterId>,
}

/// Makes the two values equal in some states, as arbitrary bytes never are.
pub(crate) fn stir(state: &mut State, random: &mut Rng) {
    let [left, right] = OPERANDS.map(|offset| (STACK.start as i64 + offset) as usize);
    if random.u8(..3) == 0 {
        state.0.copy_within(left..left + 8, right);
    }
}

impl Harness {
    /// Nothing unless one pattern does it, and hands the outcome from one line to the next in flags alone.
    pub fn comparison(&self, operator: Dyadic, ty: Type) -> Option<Comparison> {
        let flags = Some(self.flags_of_branch(operator, ty)?).filter(|flags| !flags.is_empty())?;
        let text = self.snippets.build(|code| {
            let [left, right] = OPERANDS.map(|offset| code.on_stack(offset, ty));
            let (holds, target) = (code.code.trees.dyadic(operator, left, right), code.address(TAKEN));
            code.code.body.push(Statement::If(holds, vec![Statement::GotoAddress(target)], Vec::new()));
        });
        // A branch that takes a label of its own could not be repeated in one file.
        let text = text.ok().filter(|text| text.lines().all(|line| line.starts_with(' ')))?;
        let (setter, branch) = text.split_at(text[..text.find(TAKEN)?].rfind('\n')? + 1);
        let mut words =
            branch.lines().flat_map(|line| line.split([' ', '\t', ',']).filter(|word| !word.is_empty()).skip(1));
        let reads_register = words.any(|word| {
            let mut registers = self.description().registers.iter().enumerate();
            registers.any(|(id, register)| register.text.trim() == word && !flags.contains(&RegisterId::new(id)))
        });
        (!reads_register).then(|| Comparison { setter: setter.to_owned(), branch: branch.to_owned(), flags })
    }

    fn flags_of_branch(&self, operator: Dyadic, ty: Type) -> Option<Vec<RegisterId>> {
        let (description, mut trees) = (self.description(), Trees::new(self.layout.pointer));
        let base = trees.variable(self.layout.pointer);
        let (operand, other) = (trees.memory(base, ty), trees.variable(ty));
        let (target, mut winner) = (trees.address(Symbol::new(0)), None);
        // Values of a type that lives on a stack are never in variables.
        for right in [other, operand] {
            let condition = trees.dyadic(operator, operand, right);
            winner = winner.or_else(|| self.snippets.backend.winner(&trees, Form::IfGoto, &[condition, target], None));
        }
        let (pattern, declared) = (&description.patterns[winner?.index()], &description.convention.flags);
        let register = |clobber: &Clobber| if let Clobber::Register(id) = clobber { Some(*id) } else { None };
        let mut flags =
            pattern.clobbers.as_ref().map_or(declared.clone(), |list| list.iter().filter_map(register).collect());
        flags.extend(&pattern.side_effects);
        // With no `convention flags`, a flag is what no instruction can store.
        flags.retain(|flag| {
            let register = &description.registers[flag.index()];
            let is_unseen =
                !register.reserved && self.storage(register.root, register.low_bit, register.ty.bits()).is_none();
            declared.contains(flag) || declared.is_empty() && is_unseen
        });
        Some(flags)
    }
}
