//! What Free Pascal 3.2.2 for IA-32 Linux knows: its directives, its mode switches and its symbols.

use super::Switch;

/// What a directive with a long name does, unless it is a conditional.
#[derive(Clone, Copy)]
pub enum Effect {
    /// It is another name for the switch with this letter.
    Letter(u8),
    Switch(Switch),
    /// It sets the alignment of fields: to this, or else to its argument.
    FieldAlignment(Option<u32>),
    /// It sets the size of enumerations: to this, or else to its argument.
    EnumerationBytes(Option<u8>),
    SetGrain,
    ConstantPrecision,
    ExcessPrecision,
    CodePage,
    Mode,
    ModeSwitch,
    Define,
    Undefine,
    Push,
    Pop,
    Include,
    Error,
    Message,
    Harmless,
}

/// Directives about messages, debugging, linking, other targets, the choice of instructions, or what mini-Pascal
/// refuses anyway. None changes the result of a program that it accepts.
const HARMLESS: &str = "\
    APPID APPNAME APPTYPE ASMCPU ASMMODE CALLING CHECKFPUEXCEPTIONS CHECKLOWADDRLOADS CHECKPOINTER CODEALIGN \
    COPERATORS COPYRIGHT D DENYPACKAGEUNIT DESCRIPTION ENDREGION EXTENSION EXTERNALSYM F FPUTYPE FRAMEWORKPATH GOTO \
    HINT HINTS HPPEMIT HUGECODE HUGEPOINTERARITHMETICNORMALIZATION HUGEPOINTERCOMPARISONNORMALIZATION \
    HUGEPOINTERNORMALIZATION IEEEERRORS IMAGEBASE IMPLICITEXCEPTIONS INCLUDEPATH INFO INLINE INTERFACES L LIBPREFIX \
    LIBRARYPATH LIBSUFFIX LINK LINKFRAMEWORK LINKLIB LOCALSYMBOLS M MAXFPUREGISTERS MAXSTACKSIZE MEMORY MINSTACKSIZE \
    MMX NAMESPACE NODEFINE NOTE NOTES OBJECTCHECKS OBJECTPATH OPTIMIZATION PASCALMAINNAME PIC PROFILE R \
    REFERENCEINFO REGION RESOURCE SAFEFPUEXCEPTIONS SATURATION SCREENNAME SETPEFLAGS SETPEOPTFLAGS SETPEOSVERSION \
    SETPESUBSYSVERSION SETPEUSERVERSION SMARTLINK STRINGCHECKS SYSCALL TARGETSWITCH THREADNAME UNITPATH \
    VARPARACOPYOUTCHECK VARPROPSETTER VERSION WAIT WARN WARNING WARNINGS WEAKPACKAGEUNIT";

/// The effect of the directive with this name in capitals, if Free Pascal knows it.
pub fn effect(name: &str) -> Option<Effect> {
    Some(match name {
        "ASSERTIONS" => Effect::Letter(b'C'),
        "BOOLEVAL" => Effect::Letter(b'B'),
        "DEBUGINFO" => Effect::Letter(b'D'),
        "EXTENDEDSYNTAX" => Effect::Letter(b'X'),
        "IMPORTEDDATA" => Effect::Letter(b'G'),
        "IOCHECKS" => Effect::Letter(b'I'),
        "LONGSTRINGS" => Effect::Letter(b'H'),
        "OPENSTRINGS" => Effect::Letter(b'P'),
        "OVERFLOWCHECKS" => Effect::Letter(b'Q'),
        "RANGECHECKS" => Effect::Letter(b'R'),
        "STACKFRAMES" => Effect::Letter(b'W'),
        "TYPEDADDRESS" => Effect::Letter(b'T'),
        "TYPEINFO" => Effect::Letter(b'M'),
        "VARSTRINGCHECKS" => Effect::Letter(b'V'),
        "WRITEABLECONST" => Effect::Letter(b'J'),
        "BITPACKING" => Effect::Switch(Switch::BitPacking),
        "MACRO" => Effect::Switch(Switch::Macros),
        "POINTERMATH" => Effect::Switch(Switch::PointerMath),
        "SCOPEDENUMS" => Effect::Switch(Switch::ScopedEnumerations),
        "ZEROBASEDSTRINGS" => Effect::Switch(Switch::ZeroBasedStrings),
        "ALIGN" | "PACKRECORDS" => Effect::FieldAlignment(None),
        "A1" | "A2" | "A4" | "A8" => Effect::FieldAlignment(name[1..].parse().ok()),
        "PACKENUM" | "MINENUMSIZE" => Effect::EnumerationBytes(None),
        "Z1" | "Z2" | "Z4" => Effect::EnumerationBytes(name[1..].parse().ok()),
        "PACKSET" => Effect::SetGrain,
        "MINFPCONSTPREC" => Effect::ConstantPrecision,
        "EXCESSPRECISION" => Effect::ExcessPrecision,
        "CODEPAGE" => Effect::CodePage,
        "MODE" => Effect::Mode,
        "MODESWITCH" => Effect::ModeSwitch,
        "DEFINE" => Effect::Define,
        "UNDEF" => Effect::Undefine,
        "PUSH" => Effect::Push,
        "POP" => Effect::Pop,
        "I" | "INCLUDE" => Effect::Include,
        "ERROR" | "FATAL" | "STOP" => Effect::Error,
        "MESSAGE" => Effect::Message,
        _ if lists(HARMLESS, name) => Effect::Harmless,
        _ => return None,
    })
}

/// What a `{$modeswitch}` does.
pub enum ModeSwitch {
    Sets(Switch),
    RefusedIfOn,
    Harmless,
}

/// Mode switches that only decide which programs Free Pascal accepts.
const HARMLESS_MODE_SWITCHES: &str = "\
    ADVANCEDRECORDS ALLOWINLINE ARRAYOPERATORS AUTODEREF CBLOCKS CLASS CVAR DEFAULTPARAMETERS DUPLICATELOCALS \
    EXCEPTIONS FINALFIELDS HINTDIRECTIVE INITFINAL ISOPROGRAMPARAS NESTEDPROCVARS NONLOCALGOTO OBJECTIVEC1 \
    OBJECTIVEC2 OUT PCHARTOSTRING POINTERTOPROCVAR PROPERTIES REPEATFORWARD TYPEHELPERS";

/// The mode switch with this name in capitals, if Free Pascal knows it.
pub fn mode_switch(name: &str) -> Option<ModeSwitch> {
    Some(match name {
        "ANSISTRINGS" => ModeSwitch::Sets(Switch::LongStrings),
        "CLASSICPROCVARS" => ModeSwitch::Sets(Switch::ClassicRoutineVariables),
        "ISOIO" => ModeSwitch::Sets(Switch::IsoInputOutput),
        "ISOMOD" => ModeSwitch::Sets(Switch::IsoMod),
        "ISOUNARYMINUS" => ModeSwitch::Sets(Switch::IsoUnaryMinus),
        "NESTEDCOMMENTS" => ModeSwitch::Sets(Switch::NestedComments),
        "OBJPAS" => ModeSwitch::Sets(Switch::LongIntegers),
        "RESULT" => ModeSwitch::Sets(Switch::ResultVariable),
        "SYSTEMCODEPAGE" => ModeSwitch::Sets(Switch::CodePage),
        "MACPROCVARS" | "UNICODESTRINGS" => ModeSwitch::RefusedIfOn,
        _ if lists(HARMLESS_MODE_SWITCHES, name) => ModeSwitch::Harmless,
        _ => return None,
    })
}

fn lists(list: &str, name: &str) -> bool {
    list.split(' ').any(|word| word == name)
}

/// A program means the same on every machine, so the symbols are always those of the reference compiler.
const SYMBOLS: &str = "\
    MINIPASCAL FPC FPC_DELPHI VER3 VER3_2 VER3_2_2 LINUX UNIX HASUNIX CONSOLE CPU32 CPU386 CPU86 CPU87 CPUI386 \
    CPUINT32 CPUPENTIUM CPUX86 FPUX87 ENDIAN_LITTLE FPC_LITTLE_ENDIAN FPC_ABI_LINUX386_SYSV FPC_DYNARRAYCOPY_FIXED \
    FPC_LINK_STATIC FPC_RTTI_PACKSET1 FPC_SETBASE_USED FPC_STATICRIPFIXED FPC_VARIANTCOPY_FIXED \
    FPC_WIDESTRING_EQUAL_UNICODESTRING INTERNAL_BACKTRACE REGCALL STR_CONCAT_PROCS";

/// Each follows `FPC_HAS_`.
const ABILITIES: &str = "\
    CEXTENDED CONSTREF CPSTRING INTERNAL_ABS_INT64 INTERNAL_ABS_LONG INTERNAL_BSF INTERNAL_BSR INTERNAL_ROX \
    INTERNAL_SAR MEMBAR OPERATOR_ENUMERATOR RESSTRINITS TYPE_DOUBLE TYPE_EXTENDED TYPE_SINGLE UNICODESTRING \
    WINLIKERESOURCES";

/// Each follows `FPC_HAS_FEATURE_`.
const FEATURES: &str = "\
    ANSISTRINGS CLASSES COMMANDARGS CONSOLEIO DYNARRAYS DYNLIBS EXCEPTIONS EXITCODE FILEIO HEAP INITFINAL \
    OBJECTIVEC1 OBJECTS PROCESSES RANDOM RESOURCES RTTI SOFTFPU STACKCHECK SUPPORT TEXTIO THREADING UNICODESTRINGS \
    VARIANTS WIDESTRINGS";

/// The symbols that have a value.
pub const VALUES: [(&str, &str); 5] = [
    ("FPC_VERSION", "3"),
    ("FPC_RELEASE", "2"),
    ("FPC_PATCH", "2"),
    ("FPC_FULLVERSION", "30202"),
    ("FPC_STACKALIGNMENT", "16"),
];

/// The symbols that are defined from the start and have no value.
pub fn symbols() -> impl Iterator<Item = String> {
    let lists = [("", SYMBOLS), ("FPC_HAS_", ABILITIES), ("FPC_HAS_FEATURE_", FEATURES)];
    lists.into_iter().flat_map(|(prefix, list)| list.split(' ').map(move |word| [prefix, word].concat()))
}
