//! The run-time library: Pascal source that is checked with every program, and lowered only as far as it is used.
//!
//! Beyond the language, it has the type `address` and the four `System...` calls. The constant `MayKeepErrors` says
//! whether the program has `{$I-}`, and `IsMemorySmall` whether addresses have only 16 bits. The type `offset` counts
//! the bytes of one variable, and so is a `smallint` on such a machine.

/// The parts in order, as one program with an empty body.
pub const SOURCE: &str = concat!(
    include_str!("output.pas"),
    include_str!("failure.pas"),
    include_str!("arithmetic.pas"),
    include_str!("wide.pas"),
    include_str!("heap.pas"),
    include_str!("text.pas"),
    include_str!("input.pas"),
    include_str!("decimal.pas"),
    include_str!("iso.pas"),
    include_str!("mathematics.pas"),
    include_str!("random.pas"),
    "begin end.",
);

/// What a program sees of the library, as if it had declared these itself.
pub const EXPORTED: [&str; 6] = ["frac", "int", "ioresult", "randomize", "randseed", "stringofchar"];

/// What `uses math` adds to that.
pub const EXPORTED_BY_MATH: [&str; 2] = ["ceil", "floor"];

/// The field width that stands for none: `NoWidth` in the library.
pub const NO_WIDTH: i64 = -32767;

macro_rules! helpers {
    ($($name:ident)*) => {
        /// A routine of the library that the compiler calls on a program's behalf. It has the same name there.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Helper { $($name,)* }

        impl Helper {
            /// The names, in the order of the variants.
            pub const ALL: &[&str] = &[$(stringify!($name),)*];
        }
    };
}

helpers! {
    FlushOutput WriteText WriteChar WriteLine WriteBoolean WriteName WriteInteger WriteWide WriteReal TakeBack
    SetIoChecks WriteIsoText WriteIsoBoolean WriteIsoReal ReadIsoChar ReadIsoInteger ReadIsoReal
    Stop DivisionByZero DivisionOverflow RealDivisionByZero InvalidReal InvalidLogarithm NilPointer OutOfRange
    Overflow SignedProductOverflows UnsignedProductOverflows WideProductOverflows IsoRemainder
    SetSpan
    HighHalf WideAdd WideSubtract WideMultiply WideDivide WideRemainder WideShiftLeft WideShiftRight
    WideTruncate WideRound
    FreshBlock FillBytes MoveBytes
    AssignText AppendText AppendChar PadText TerminatedLength CompareText EqualText FindText CopyText InsertText
    DeleteText SetTextLength UpperChar LowerChar UpperText LowerText
    AtEndOfFile AtEndOfLine SeekEndOfFile SeekEndOfLine ReadLine ReadChar ReadString ReadChars ReadInteger ReadReal
    ReadTerminatedChars ParseInteger ParseReal ParseFault BitsOfSingle SingleWithBits RealWithBits
    Sine Cosine Tangent Logarithm Exponential ArcTangent RandomBelow RandomReal
}
