//! Takes choices; gives the design of a small CPU. With every choice 0 it is a plain 32-bit load-store machine.

use crate::hunt::tape::Tape;

/// What sets one invented machine apart from another.
#[derive(Clone, Debug)]
pub(super) struct Design {
    /// The width of an address, and of the registers that hold one.
    pub(super) bits: u32,
    pub(super) is_big_endian: bool,
    pub(super) registers: Registers,
    pub(super) memory: Memory,
    pub(super) arithmetic: Arithmetic,
    pub(super) control: Control,
    pub(super) convention: Convention,
    pub(super) style: Style,
    pub(super) delay_slots: usize,
    /// The size of the linkage area, in units of the stack's alignment.
    pub(super) linkage: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Registers {
    /// Not counting `SP`, `FP` and a reserved link register.
    pub(super) count: usize,
    pub(super) roles: Roles,
    pub(super) parts: Parts,
    pub(super) has_zero: bool,
    pub(super) frame_pointer: FramePointer,
    pub(super) stack_pointer: StackPointer,
    /// The widths of the reals that have registers.
    pub(super) reals: &'static [u32],
}

/// Which registers compute, and which address memory.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Roles {
    Uniform,
    /// The first computes, and the others address memory.
    Accumulator,
    /// The first half compute, and the rest address memory.
    DataAndAddress,
    /// The first half do everything, and the rest can only be copied.
    LowAndHigh,
}

/// The narrower registers within the others: bytes, or on a 64-bit machine words.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Parts {
    None,
    /// The low part has a name, for loads, stores and extensions.
    Named,
    /// It has arithmetic too.
    Computing,
    /// Both bytes of 16 bits compute, and so does the pair.
    Pairs,
    /// The same, but a pair only holds an address: an 8-bit machine.
    Bytes,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum FramePointer {
    Reserved,
    Allocatable,
    None,
}

/// What can be done with `SP`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum StackPointer {
    /// Whatever can be done with a register that addresses memory.
    General,
    /// It addresses memory, is copied, and has a literal added.
    Base,
    /// The same, but it cannot address memory.
    Apart,
}

#[derive(Clone, Debug)]
pub(super) struct Memory {
    pub(super) offsets: Offsets,
    /// Whether there is no form of address without an offset.
    pub(super) is_always_displaced: bool,
    pub(super) is_absolute: bool,
    pub(super) is_indexed: bool,
    /// For each sign that a narrow load extends with, whether it is the signed one.
    pub(super) extensions: &'static [bool],
    /// Whether the widths between a byte and a register have loads and stores.
    pub(super) has_middle_widths: bool,
    /// Whether nothing narrower than a register has them.
    pub(super) has_only_words: bool,
    pub(super) has_pushes: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Offsets {
    Any,
    Signed(u32),
    Unsigned(u32),
    /// Unsigned, and in words.
    Scaled(u32),
    None,
}

#[derive(Clone, Debug)]
pub(super) struct Arithmetic {
    pub(super) operands: Operands,
    /// The bits of a literal that is loaded, if not all.
    pub(super) literal_bits: Option<u32>,
    /// Whether the rest of a literal's bits can be loaded too, with zeros below.
    pub(super) has_upper_literals: bool,
    /// The operations that take a literal, and its bits.
    pub(super) immediates: (&'static [&'static str], u32),
    /// The operators on bits, and subtraction.
    pub(super) logic: &'static [&'static str],
    pub(super) count: Count,
    pub(super) shifts: &'static [Shift],
    pub(super) product: Product,
    /// For each kind of division, whether it is signed.
    pub(super) divisions: &'static [bool],
    /// Remainders, negation, extension of a register, the value of a comparison and a conditional move.
    pub(super) has_luxuries: bool,
    /// Whether there are sums and shifts over two registers.
    pub(super) has_carries: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Operands {
    Three,
    Two,
    /// The second may be in memory.
    TwoWithSource,
    /// Either or both may be.
    TwoInMemory,
    /// The second has to be in memory, or a literal.
    One,
}

/// How far a shift goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Count {
    Register,
    OneRegister,
    Literal,
    /// A literal up to 8.
    Short,
    One,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shift {
    Left,
    Logical,
    Arithmetic,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Product {
    Plain,
    /// In the first register, at the cost of the second. A division is the same.
    Fixed,
    None,
}

#[derive(Clone, Debug)]
pub(super) struct Control {
    pub(super) branches: Branches,
    /// For each order that can be tested, whether it is the signed one.
    pub(super) orders: &'static [bool],
    pub(super) has_computed_jump: bool,
    pub(super) is_reach_short: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Branches {
    All,
    /// On `=` and `<` only.
    Few,
    /// On any comparison of a signed value with zero.
    Signs,
    /// On whether a value is zero, which may be that of `<`.
    SetAndTest,
    /// On `=` only.
    Equal,
}

#[derive(Clone, Debug)]
pub(super) struct Convention {
    pub(super) link: Link,
    pub(super) arguments: usize,
    pub(super) results: usize,
    /// How many quarters of the registers are callee-saved, as far as they pass nothing.
    pub(super) saved_quarters: usize,
    /// In words.
    pub(super) alignment: u32,
    pub(super) services: Services,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Link {
    Reserved,
    /// The last of the ordinary registers.
    Allocatable,
    Pushed,
    Hidden,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Services {
    System,
    Ports,
    Mapped,
}

/// How the description is written.
#[derive(Clone, Debug)]
pub(super) struct Style {
    pub(super) is_pointer_unsigned: bool,
    /// Whether registers are declared as signed or as unsigned integers, if not as untyped formats.
    pub(super) sign: Option<bool>,
    /// Whether the casts are there that the registers make needless.
    pub(super) has_casts: bool,
    pub(super) declares_clobbers: bool,
    /// Unless 0, the seed that gives some instructions several lines, scratch registers or clobbers.
    pub(super) quirks: u64,
}

const SIGNS: &[(usize, &[bool])] = &[(3, &[true, false]), (1, &[true]), (1, &[false])];

impl Design {
    /// The same choices are made whatever the earlier ones were, so that shrinking one leaves the others as they are.
    pub(super) fn new(tape: &mut Tape) -> Design {
        let mut design = Design {
            bits: tape.weighted(&[(2, 32), (7, 16), (1, 64)]),
            is_big_endian: tape.chance(40),
            registers: Registers::new(tape),
            memory: Memory::new(tape),
            arithmetic: Arithmetic::new(tape),
            control: Control::new(tape),
            convention: Convention::new(tape),
            style: Style::new(tape),
            delay_slots: tape.weighted(&[(16, 0), (3, 1), (1, 2)]),
            linkage: tape.weighted(&[(9, 0), (1, 2)]),
        };
        design.reconcile();
        design
    }

    /// Takes back the choices that make no sense together.
    fn reconcile(&mut self) {
        let Design { registers, memory, arithmetic, convention, .. } = self;
        if self.bits != 16 && matches!(registers.parts, Parts::Pairs | Parts::Bytes) {
            registers.parts = Parts::None;
        }
        if matches!(registers.roles, Roles::DataAndAddress | Roles::LowAndHigh) {
            registers.count = registers.count.max(6);
        }
        if registers.roles == Roles::Accumulator && arithmetic.operands == Operands::Three {
            arithmetic.operands = Operands::Two;
        }
        // Spills and frames cannot put an operand in memory, so they need literals that reach.
        if arithmetic.operands == Operands::One {
            (memory.offsets, arithmetic.immediates) = (Offsets::Any, (&["add"][..], 32));
        }
        if registers.stack_pointer == StackPointer::Apart {
            registers.frame_pointer = FramePointer::Reserved;
        }
        // Where pushes move `SP`, a frame needs another base.
        memory.has_pushes &= registers.frame_pointer != FramePointer::None;
        memory.has_only_words &= registers.parts == Parts::None;
        memory.is_always_displaced &= memory.offsets != Offsets::None;
        if registers.count < 5 && convention.link == Link::Allocatable {
            convention.link = Link::Reserved;
        }
        // A call through a register needs one that passes nothing.
        convention.arguments = convention.arguments.min(registers.count - 2);
        arithmetic.has_carries &= self.bits < 64 && registers.count >= 4 && registers.parts != Parts::Bytes;
        // Both registers of a pair can do the same things.
        arithmetic.has_carries &= registers.roles != Roles::LowAndHigh || registers.count >= 8;
    }
}

impl Registers {
    fn new(tape: &mut Tape) -> Registers {
        Registers {
            count: tape.pick(&[12, 3, 4, 5, 6, 6, 7, 8, 24]),
            roles: tape.weighted(&[
                (5, Roles::Uniform),
                (2, Roles::Accumulator),
                (2, Roles::DataAndAddress),
                (1, Roles::LowAndHigh),
            ]),
            parts: tape.weighted(&[
                (5, Parts::None),
                (1, Parts::Named),
                (2, Parts::Computing),
                (1, Parts::Pairs),
                (2, Parts::Bytes),
            ]),
            has_zero: tape.chance(30),
            frame_pointer: tape.pick(&[FramePointer::Reserved, FramePointer::Allocatable, FramePointer::None]),
            stack_pointer: tape.weighted(&[
                (4, StackPointer::General),
                (1, StackPointer::Base),
                (1, StackPointer::Apart),
            ]),
            reals: tape.weighted(&[(9, &[][..]), (1, &[32]), (1, &[64]), (1, &[32, 64])]),
        }
    }
}

impl Memory {
    fn new(tape: &mut Tape) -> Memory {
        let bits = tape.pick(&[8, 4, 5, 6, 7]);
        Memory {
            offsets: tape.weighted(&[
                (3, Offsets::Any),
                (3, Offsets::Signed(bits)),
                (1, Offsets::Unsigned(bits)),
                (1, Offsets::Scaled(bits)),
                (1, Offsets::None),
            ]),
            is_always_displaced: tape.chance(15),
            is_absolute: tape.chance(40),
            is_indexed: tape.chance(25),
            extensions: tape.weighted(SIGNS),
            has_middle_widths: !tape.chance(20),
            has_only_words: tape.chance(12),
            has_pushes: tape.chance(35),
        }
    }
}

impl Arithmetic {
    fn new(tape: &mut Tape) -> Arithmetic {
        use Shift::{Arithmetic as Signed, Left, Logical};
        Arithmetic {
            operands: tape.weighted(&[
                (4, Operands::Three),
                (3, Operands::Two),
                (1, Operands::TwoWithSource),
                (2, Operands::TwoInMemory),
                (1, Operands::One),
            ]),
            literal_bits: tape.weighted(&[(6, None), (2, Some(8)), (1, Some(6)), (1, Some(12))]),
            has_upper_literals: tape.chance(50),
            immediates: (
                tape.weighted(&[(3, &["add", "sub", "and", "or", "xor"][..]), (2, &["add"]), (1, &[])]),
                tape.pick(&[16, 4, 5, 8]),
            ),
            logic: tape.weighted(&[
                (8, &["sub", "and", "or", "xor"][..]),
                (1, &["sub", "and"]),
                (1, &["sub", "or", "not"]),
                (1, &["and", "not"]),
                (1, &["and", "xor"]),
                (1, &["sub", "clear", "or"]),
                (1, &["nand"]),
                (1, &["sub", "nor"]),
            ]),
            count: tape.pick(&[
                Count::Register,
                Count::Register,
                Count::OneRegister,
                Count::Literal,
                Count::Short,
                Count::One,
                Count::One,
            ]),
            shifts: tape.weighted(&[
                (6, &[Left, Logical, Signed][..]),
                (1, &[Left, Logical]),
                (1, &[Left, Signed]),
                (1, &[Logical]),
                (1, &[Signed]),
                (1, &[]),
            ]),
            product: tape.pick(&[Product::Plain, Product::Fixed, Product::None, Product::None]),
            divisions: tape.weighted(&[(2, &[true, false][..]), (1, &[true]), (1, &[false]), (4, &[])]),
            has_luxuries: tape.chance(30),
            has_carries: tape.chance(20),
        }
    }
}

impl Control {
    fn new(tape: &mut Tape) -> Control {
        Control {
            branches: tape.weighted(&[
                (4, Branches::All),
                (3, Branches::Few),
                (1, Branches::Signs),
                (1, Branches::SetAndTest),
                (1, Branches::Equal),
            ]),
            orders: tape.weighted(SIGNS),
            has_computed_jump: !tape.chance(20),
            is_reach_short: tape.chance(10),
        }
    }
}

impl Convention {
    fn new(tape: &mut Tape) -> Convention {
        Convention {
            link: tape.weighted(&[(3, Link::Reserved), (1, Link::Allocatable), (4, Link::Pushed), (1, Link::Hidden)]),
            arguments: tape.pick(&[4, 0, 0, 1, 2, 3]),
            results: tape.pick(&[1, 2]),
            saved_quarters: tape.pick(&[0, 1, 2, 4]),
            alignment: tape.pick(&[1, 1, 1, 2, 4]),
            services: tape.pick(&[Services::System, Services::Ports, Services::Mapped]),
        }
    }
}

impl Style {
    fn new(tape: &mut Tape) -> Style {
        let seed = tape.below(1000) as u64;
        Style {
            is_pointer_unsigned: tape.chance(15),
            sign: tape.weighted(&[(80, None), (10, Some(false)), (10, Some(true))]),
            has_casts: !tape.chance(25),
            declares_clobbers: !tape.chance(15),
            quirks: if tape.chance(30) { seed + 1 } else { 0 },
        }
    }
}
