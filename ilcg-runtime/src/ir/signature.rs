//! What a foreign convention has to know about a call, beyond the types of its arguments.
//!
//! In the IR an aggregate is only an address, so a signature means nothing to the evaluator, and the optimiser just
//! keeps it. Lowering turns it into registers and places on the stack.

use super::{Procedure, Type};

/// The layout of a structure, a union or an array that is passed or returned by value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Aggregate {
    /// The size.
    pub bytes: u32,
    /// A power of two that its address is a multiple of.
    pub alignment: u32,
    /// The offset and type of each scalar in it. Those of a union overlap. One of over 64 bytes need list none.
    pub members: Vec<(u32, Type)>,
}

impl Aggregate {
    /// The most bytes of an aggregate that has to list its members.
    pub(crate) const LARGEST_LISTED: u32 = 64;

    /// An aggregate with this layout.
    pub fn new(bytes: u32, alignment: u32, members: Vec<(u32, Type)>) -> Aggregate {
        Aggregate { bytes, alignment, members }
    }

    pub(crate) fn check(&self) -> Result<(), String> {
        if !self.alignment.is_power_of_two() {
            return Err(format!("the alignment {} is not a power of two", self.alignment));
        }
        let fits = |&&(offset, ty): &&(u32, Type)| {
            ty.lanes() == 1 && ty.bits() > 0 && u64::from(offset) + u64::from(ty.bytes()) <= self.bytes.into()
        };
        self.members.iter().find(|member| !fits(member)).map_or(Ok(()), |(offset, ty)| {
            Err(format!("{ty} at offset {offset} is not a scalar within an aggregate of {} bytes", self.bytes))
        })
    }
}

/// Marks a call or a procedure as following the description's `convention foreign`. The default has only scalars.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Signature {
    /// The arguments that are aggregates, by their positions. The caller gives the address of a fresh copy, and the
    /// callee gets the address of memory that it may change.
    pub aggregates: Vec<(usize, Aggregate)>,
    /// An aggregate result. The first argument is then the address of fresh room for it, and the IR's result is void.
    pub result: Option<Aggregate>,
    /// How many arguments are named, if more may follow. Such a procedure has one more parameter, which no caller
    /// passes. It points to these words: the address of the first unnamed argument on the stack, the address of the
    /// saved argument registers, and for each list of those how many the named arguments took.
    pub fixed: Option<usize>,
}

impl Procedure {
    /// Checks the signature, if there is one, against parameters that are known to be the procedure's own.
    pub(super) fn check_signature(&self) -> Result<(), String> {
        let Some(signature) = &self.signature else { return Ok(()) };
        if self.symbol.is_none() {
            return Err("bare statements have no signature".to_owned());
        }
        let pointer = self.trees.pointer();
        let mut types: Vec<Type> = self.parameters.iter().map(|&parameter| self.trees.type_of(parameter)).collect();
        if let Some(fixed) = signature.fixed
            && (types.pop().is_none_or(|record| !is_address(record, pointer)) || types.len() != fixed)
        {
            return Err(format!("one address has to follow the {fixed} named parameters, to find the others by"));
        }
        signature.check(&types, self.result, pointer)
    }
}

fn is_address(ty: Type, pointer: Type) -> bool {
    ty.is_integer() && ty.bits() == pointer.bits()
}

impl Signature {
    /// The aggregate that the argument at a position is, if it is one.
    pub(crate) fn aggregate(&self, position: usize) -> Option<&Aggregate> {
        self.aggregates.iter().find(|(at, _)| *at == position).map(|(_, aggregate)| aggregate)
    }

    /// The positions of the arguments that are addresses only in the IR.
    pub(crate) fn addresses(&self) -> impl Iterator<Item = usize> {
        self.result.iter().map(|_| 0).chain(self.aggregates.iter().map(|(position, _)| *position))
    }

    /// Checks it against the types of the arguments and of the result.
    pub(super) fn check(&self, arguments: &[Type], result: Type, pointer: Type) -> Result<(), String> {
        self.aggregates.iter().map(|(_, aggregate)| aggregate).chain(&self.result).try_for_each(Aggregate::check)?;
        if self.result.is_some() && result != Type::VOID {
            return Err(format!("the result is both an aggregate and {result}"));
        }
        if let Some(fixed) = self.fixed.filter(|&fixed| fixed > arguments.len()) {
            return Err(format!("{fixed} arguments are named, but there are only {}", arguments.len()));
        }
        let mut is_taken = vec![false; arguments.len()];
        for position in self.addresses() {
            if arguments.get(position).is_none_or(|&ty| !is_address(ty, pointer)) {
                return Err(format!("argument {position} stands for an aggregate, but is not an address"));
            }
            if std::mem::replace(&mut is_taken[position], true) {
                return Err(format!("argument {position} stands for two aggregates"));
            }
        }
        Ok(())
    }
}
