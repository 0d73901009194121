//! The run-time library: Pascal source that is checked with every program, and lowered only as far as it is used.
//!
//! Beyond the language, it has the type `address` and a `System...` call for each service. The constant
//! `MayKeepErrors` says whether the program has files or `{$I-}`, and `IsMemorySmall` whether addresses have only 16
//! bits. The type `offset` counts the bytes of one variable, and so is a `smallint` on such a machine.

/// What a program pays for as a whole, and so gets only if it needs it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Features {
    /// Input and output go through file variables.
    pub files: bool,
    /// Delphi's `string` is a counted block, not a short string that stands in for one.
    pub long_strings: bool,
}

/// The parts in order, as one program with an empty body. `has_exceptions` says that Free Pascal would turn every
/// run-time error into an exception.
pub fn source(features: Features, has_exceptions: bool) -> String {
    let only_if = |is_wanted, text| if is_wanted { text } else { "" };
    [
        only_if(features.files, "{$define Files}"),
        only_if(has_exceptions, "{$define Exceptions}"),
        include_str!("declarations.pas"),
        if features.files { include_str!("file_buffers.pas") } else { include_str!("standard_buffers.pas") },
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
        include_str!("long.pas"),
        include_str!("blocks.pas"),
        include_str!("long_text.pas"),
        include_str!("environment.pas"),
        only_if(features.files, include_str!("files.pas")),
        "begin end.",
    ]
    .concat()
}

/// What a program sees of the library, as if it had declared these itself.
pub const EXPORTED: &str = "\
    allocmem binstr exitcode frac freemem getmem hexstr int ioresult octstr paramcount paramstr pboolean pbyte \
    pcardinal pdouble pint64 pinteger plongint plongword popcnt ppointer pqword pshortint psingle psmallint pword \
    randomize randseed reallocmem roldword rolqword rordword rorqword runerror sarint64 sarlongint setstring space \
    strlen strpas uniquestring";

/// A unit of Free Pascal's, as far as mini-Pascal has it.
pub struct Unit {
    pub name: &'static str,
    /// A program with an empty body, which sees the whole library.
    pub source: &'static str,
    /// The names that `uses` declares, with spaces between them.
    pub exported: &'static str,
    /// Whether its routines take and give long strings.
    pub has_long_strings: bool,
}

pub static UNITS: [Unit; 3] = [
    Unit {
        name: "math",
        source: include_str!("units/math.pas"),
        exported: "\
            arccos arccosh arcsin arcsinh arctan2 arctanh ceil ceil64 comparevalue cosecant cosh cot cotan csc \
            degtorad divmod ensurerange equalsvalue float floor floor64 fmod frexp greaterthanvalue hypot ifthen \
            inrange intpower isinfinite isnan iszero ldexp lessthanvalue lnxp1 log10 log2 logn maxdouble maxintvalue \
            maxsingle maxvalue mean mindouble minintvalue minsingle minvalue norm popnstddev popnvariance power \
            radtodeg randomrange roundto samevalue sec secant sign simpleroundto sincos sinh stddev sum sumint \
            sumofsquares tanh variance",
        has_long_strings: false,
    },
    Unit {
        name: "sysutils",
        source: concat!(include_str!("units/sysutils.pas"), include_str!("units/formatting.pas")),
        exported: "\
            ansicomparestr ansicomparetext ansilowercase ansipos ansisametext ansiuppercase booltostr changefileext \
            charinset comparemem comparestr comparetext defaultformatsettings deletefile extractfiledir extractfileext \
            extractfilename extractfilepath ffexponent fffixed ffgeneral ffnumber fileexists floattostr floattostrf \
            format formatfloat inttohex inttostr isdelimiter isleapyear lastdelimiter leftstr quotedstr renamefile \
            rfignorecase rfreplaceall rightstr samestr sametext strcomp stringreplace strtobool strtobooldef \
            strtofloat strtofloatdef strtoint strtoint64 strtoint64def strtointdef strtoqword strtoqworddef tbytes \
            tfloatformat treplaceflags trim trimleft trimright trystrtobool trystrtofloat trystrtoint trystrtoint64 \
            trystrtoqword tstringarray tsyscharset uinttostr uppercase",
        has_long_strings: true,
    },
    Unit {
        name: "strutils",
        source: include_str!("units/strutils.pas"),
        exported: "\
            ansicontainsstr ansiendsstr ansireplacestr ansireversestring ansistartsstr containsstr dupestring endsstr \
            ifthen leftstr midstr padleft padright posex replacestr reversestring rightstr rpos startsstr",
        has_long_strings: true,
    },
];

/// The field width that stands for none: `NoWidth` in the library.
pub const NO_WIDTH: i64 = -32767;

macro_rules! helpers {
    ($($name:ident)*) => {
        /// A routine of the library that the compiler calls on a program's behalf. It has the same name there.
        /// Those for files and for units are there only in the programs that can call them.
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
    IoResult FailedAssertion PositionAmong FillWords FillCardinals ShortTextOfChar FindTextFrom
    WriteLong WriteUnsignedLong ReadLong ParseLong RandomLong SwappedHalves LongIsoRemainder LongProductOverflows
    UnsignedLongProductOverflows
    Retain Release RetainParts ReleaseParts Resized CopyElements SpliceElements
    RoomForText WithText WithChar Unshared ResizedText LongText LongTextOfChar TextAt CharactersOf CopyLongText
    InsertLongText DeleteLongText UpperLongText LowerLongText ReadLongText TakeBackLong
    StartFiles SelectInput SelectOutput RestoreInput RestoreOutput CheckTransfer NameFile OpenText OpenRecords
    CloseAnyFile EraseFile ChangeFileName TestText TransferRecords SeekRecord TruncateFile AtEndOfRecords
    RecordPosition RecordCount
    IntegerPower RealPower IntegerItem LongItem RealItem TextItem
}
