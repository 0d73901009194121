//! A whole program: its symbols, data and procedures.

use std::collections::BTreeMap;

use super::{Callee, Node, Operator, Signature, SourceFile, Statement, Tree, Trees, Type};
use crate::ir::index::typed_index;

typed_index! {
    /// The name of data or of a procedure.
    pub Symbol
}
typed_index! {
    /// A machine register or register stack that the program names; see [`Program::register`].
    pub Register
}

/// Who can see a symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Linkage {
    /// Only this program. The name may be any text and need not be unique; what nothing uses is left out.
    Private,
    /// Other object files too, under exactly this name.
    Exported,
    /// It is defined in another object file, under exactly this name.
    Imported,
}

/// One item of initialised data. Items follow each other with no padding.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Datum {
    /// Bytes as they are.
    Bytes(Vec<u8>),
    /// A scalar integer, in the machine's byte order.
    Integer(i64, Type),
    /// A scalar real, in the machine's byte order.
    Real(f64, Type),
    /// The address of a symbol.
    Address(Symbol),
    /// This many zero bytes. Data that is nothing else takes no room in the executable.
    Zeros(u64),
    /// The address of a symbol, plus this many bytes.
    Displaced(Symbol, i64),
}

impl Datum {
    pub(crate) fn bytes(&self, pointer: Type) -> u64 {
        match self {
            Datum::Bytes(bytes) => bytes.len() as u64,
            Datum::Integer(_, ty) | Datum::Real(_, ty) => ty.bytes().into(),
            Datum::Address(_) | Datum::Displaced(..) => pointer.bytes().into(),
            Datum::Zeros(bytes) => *bytes,
        }
    }

    /// The symbol whose address it holds.
    pub(crate) fn symbol(&self) -> Option<Symbol> {
        if let Datum::Address(symbol) | Datum::Displaced(symbol, _) = *self { Some(symbol) } else { None }
    }

    /// Whether all its bytes are zero.
    pub(crate) fn is_zero(&self) -> bool {
        match self {
            Datum::Bytes(bytes) => bytes.iter().all(|&byte| byte == 0),
            Datum::Integer(value, _) => *value == 0,
            Datum::Real(value, _) => value.to_bits() == 0,
            Datum::Address(_) | Datum::Displaced(..) => false,
            Datum::Zeros(_) => true,
        }
    }
}

/// A piece of static memory.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Data {
    /// Its address.
    pub symbol: Symbol,
    /// A power of two that the address is a multiple of.
    pub alignment: u32,
    /// What it holds when the program starts.
    pub items: Vec<Datum>,
}

impl Data {
    /// Static memory with these contents.
    pub fn new(symbol: Symbol, alignment: u32, items: Vec<Datum>) -> Data {
        Data { symbol, alignment, items }
    }

    /// The size in bytes, where addresses have the type `pointer`.
    pub fn bytes(&self, pointer: Type) -> u64 {
        self.items.iter().map(|item| item.bytes(pointer)).fold(0, u64::saturating_add)
    }
}

/// A procedure, or with no symbol a run of bare statements, which get no entry or exit code.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Procedure {
    /// Its address.
    pub symbol: Option<Symbol>,
    /// The variables that receive the arguments. They are scalars.
    pub parameters: Vec<Tree>,
    /// The scalar type of the result, or [`Type::VOID`].
    pub result: Type,
    /// The arena of its expressions.
    pub trees: Trees,
    /// What it does. Reaching the end returns.
    pub body: Vec<Statement>,
    /// A number of the front end's own, handed to its callbacks.
    pub information: u64,
    /// With one, it is entered by the foreign convention, and so only by [`Trees::foreign_call`] and by other code.
    pub signature: Option<Signature>,
    /// Whether a call in it may return a second time, as `setjmp` does. A variable that has not been assigned between
    /// the two still has its value. Such a procedure is not optimised.
    pub is_reentered: bool,
}

impl Procedure {
    /// An empty procedure with no parameters and no result.
    pub fn new(symbol: Symbol, pointer: Type) -> Procedure {
        Procedure { symbol: Some(symbol), ..Procedure::bare(pointer) }
    }

    /// An empty run of bare statements.
    pub fn bare(pointer: Type) -> Procedure {
        Procedure {
            symbol: None,
            parameters: Vec::new(),
            result: Type::VOID,
            trees: Trees::new(pointer),
            body: Vec::new(),
            information: 0,
            signature: None,
            is_reentered: false,
        }
    }

    /// Whether its callers may pass more arguments than it names.
    pub(crate) fn is_variadic(&self) -> bool {
        self.signature.as_ref().is_some_and(|signature| signature.fixed.is_some())
    }

    /// Adds a parameter, and gives the variable that receives it.
    pub fn parameter(&mut self, ty: Type) -> Tree {
        let variable = self.trees.variable(ty);
        self.parameters.push(variable);
        variable
    }
}

/// Everything that goes into one assembly file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Program {
    pointer: Type,
    symbols: Vec<(String, Linkage)>,
    registers: Vec<String>,
    source_files: Vec<String>,
    pub(crate) assembly_texts: BTreeMap<Symbol, String>,
    /// The static memory.
    pub data: Vec<Data>,
    /// The code.
    pub procedures: Vec<Procedure>,
    /// The procedure that the program starts in. It takes nothing and must end the program itself.
    pub start: Option<Symbol>,
    /// Procedures to call for an operator on a scalar type where the machine has no instruction, such as `SIN` or
    /// `div`. Each takes the operands and gives the result, and has no other effect.
    pub routines: BTreeMap<(Operator, Type), Symbol>,
}

impl Program {
    /// An empty program for a machine whose addresses have the type `pointer`.
    pub fn new(pointer: Type) -> Program {
        Program {
            pointer,
            symbols: Vec::new(),
            registers: Vec::new(),
            source_files: Vec::new(),
            assembly_texts: BTreeMap::new(),
            data: Vec::new(),
            procedures: Vec::new(),
            start: None,
            routines: BTreeMap::new(),
        }
    }

    /// The type of addresses.
    pub fn pointer(&self) -> Type {
        self.pointer
    }

    /// A new symbol.
    pub fn symbol(&mut self, name: &str, linkage: Linkage) -> Symbol {
        self.symbols.push((name.to_owned(), linkage));
        Symbol::new(self.symbols.len() - 1)
    }

    /// A symbol for some lines of assembly. A [call](Trees::call) of it, with no arguments and no result, prints them in
    /// its place. They may touch any memory, and the registers that the convention does not save. It has no other use.
    pub fn assembly(&mut self, text: &str) -> Symbol {
        let symbol = self.symbol("assembly", Linkage::Private);
        self.assembly_texts.insert(symbol, text.to_owned());
        symbol
    }

    /// The lines of assembly that a tree prints, if it is a call of some.
    pub(crate) fn assembly_called(&self, trees: &Trees, call: Tree) -> Option<&str> {
        let Node::Call(Callee::Address(address), list) = trees.node(call) else { return None };
        let is_plain = trees.arguments(list).is_empty() && trees.signature(list).is_none();
        match (address < call).then(|| trees.node(address))? {
            Node::Symbol(symbol) if is_plain && trees.type_of(call) == Type::VOID => {
                self.assembly_texts.get(&symbol).map(String::as_str)
            }
            _ => None,
        }
    }

    /// The number of symbols; every [`Symbol::index`] is below it.
    pub fn symbol_count(&self) -> usize {
        self.symbols.len()
    }

    /// The name that a symbol was given.
    pub fn symbol_name(&self, symbol: Symbol) -> &str {
        &self.symbols[symbol.index()].0
    }

    /// Who can see a symbol.
    pub fn linkage(&self, symbol: Symbol) -> Linkage {
        self.symbols[symbol.index()].1
    }

    /// The register or register stack that the machine's description declares under this name, such as `FP`.
    pub fn register(&mut self, name: &str) -> Register {
        Register::new(position_of(&mut self.registers, name))
    }

    /// The names of the registers, in the order of [`Register::index`].
    pub fn register_names(&self) -> &[String] {
        &self.registers
    }

    /// The source file with this name, for [source lines](super::SourceLine).
    pub fn source_file(&mut self, name: &str) -> SourceFile {
        SourceFile::new(position_of(&mut self.source_files, name))
    }

    /// The names of the source files, in the order of [`SourceFile::index`].
    pub fn source_file_names(&self) -> &[String] {
        &self.source_files
    }
}

/// Where a name is in a list, to which it is added if it is new.
fn position_of(names: &mut Vec<String>, name: &str) -> usize {
    names.iter().position(|known| known == name).unwrap_or_else(|| {
        names.push(name.to_owned());
        names.len() - 1
    })
}
