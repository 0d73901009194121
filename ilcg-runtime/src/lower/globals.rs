//! What the procedures of one compilation share: takes the program; gives names, and room for new constants.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::Error;
use crate::ir::{Data, Datum, Dyadic, Linkage, Node, Program, Symbol, Tree, Trees, Type};
use crate::lower::library::{Routine, memory};
use crate::lower::placement::far_symbols;
use crate::matcher::{Model, RegisterNames};

/// The symbols that keep the heap and the stack apart.
#[derive(Clone, Copy)]
pub(crate) struct Heap {
    /// The last of all data, where the heap starts.
    pub(crate) start: Symbol,
    /// A variable that has the heap's present end.
    pub(crate) end: Symbol,
}

/// The program's symbols and routines, with the data that lowering adds.
pub(crate) struct Globals {
    /// It has every symbol and every machine register, no procedures, and only the added data.
    pub(crate) program: Program,
    first_added: usize,
    constants: FxHashMap<(Type, Vec<i64>), Symbol>,
    /// For data that code cannot name, the pointer to it.
    pointers: FxHashMap<Symbol, Symbol>,
    /// Whether the program starts itself and shares no name with other object files, so that it meets no foreign code.
    pub(crate) is_self_contained: bool,
    pub(crate) is_position_independent: bool,
    /// In such code, the data that has the address of each exported procedure.
    pub(crate) procedure_pointers: FxHashMap<Symbol, Symbol>,
    /// The library's routines that have been asked for, in that order.
    pub(crate) library: Vec<(Routine, Symbol)>,
    pub(crate) heap: Option<Heap>,
    static_frames: FxHashSet<Symbol>,
    /// Whether procedures make sure that the stack has room for them.
    pub(crate) checks_stack: bool,
    /// Which operators have a pattern of their own for which type and literal, outside an address and in one.
    pub(crate) spelt_out: FxHashMap<(Dyadic, Type, i64, bool), bool>,
}

impl Globals {
    pub(crate) fn empty(pointer: Type) -> Globals {
        Globals {
            program: Program::new(pointer),
            first_added: 0,
            constants: FxHashMap::default(),
            pointers: FxHashMap::default(),
            is_self_contained: false,
            is_position_independent: false,
            procedure_pointers: FxHashMap::default(),
            library: Vec::new(),
            heap: None,
            static_frames: FxHashSet::default(),
            checks_stack: false,
            spelt_out: FxHashMap::default(),
        }
    }

    pub(crate) fn new(model: &Model, program: &Program) -> Result<(Globals, RegisterNames), Error> {
        if program.pointer() != model.pointer {
            let (own, machines) = (program.pointer(), model.pointer);
            return Err(Error::Limit(format!("the program's addresses are {own}, but the machine's are {machines}")));
        }
        let mut globals = Globals { first_added: program.symbol_count(), ..Globals::empty(program.pointer()) };
        globals.is_self_contained = program.start.is_some();
        globals.checks_stack = program.start.is_some() && memory::checks_stack(model);
        for symbol in (0..program.symbol_count()).map(Symbol::new) {
            globals.program.symbol(program.symbol_name(symbol), program.linkage(symbol));
            globals.is_self_contained &= program.linkage(symbol) == Linkage::Private;
        }
        for far in far_symbols(&model.machine, program) {
            let pointer = globals.add_pointer(far);
            globals.pointers.insert(far, pointer);
        }
        program.source_file_names().iter().for_each(|name| _ = globals.program.source_file(name));
        globals.program.routines.clone_from(&program.routines);
        globals.program.assembly_texts.clone_from(&program.assembly_texts);
        for name in program.register_names() {
            model.machine.register(name).ok_or_else(|| Error::Undeclared(format!("a register called {name}")))?;
            globals.program.register(name);
        }
        let numbers = model.machine.registers.iter().map(|register| globals.program.register(&register.name)).collect();
        Ok((globals, RegisterNames::new(numbers)))
    }

    /// New data that has a symbol's address.
    fn add_pointer(&mut self, target: Symbol) -> Symbol {
        let (pointer, bytes) = (self.program.symbol("pointer", Linkage::Private), self.program.pointer().bytes());
        self.program.data.push(Data::new(pointer, bytes, vec![Datum::Address(target)]));
        pointer
    }

    /// The dynamic linker decides the address of an exported procedure too. That is found through data, since an
    /// assembler may insist on resolving a name that is in the same section as its use.
    pub(crate) fn make_position_independent(&mut self, program: &Program) {
        self.is_position_independent = true;
        let procedures = program.procedures.iter().filter_map(|procedure| procedure.symbol);
        for exported in procedures.filter(|&symbol| program.linkage(symbol) == Linkage::Exported) {
            let pointer = self.add_pointer(exported);
            self.procedure_pointers.insert(exported, pointer);
        }
    }

    /// Read-only data with these lanes, each given as its bits.
    pub(crate) fn constant(&mut self, ty: Type, lanes: Vec<i64>) -> Symbol {
        let program = &mut self.program;
        *self.constants.entry((ty.with_sign(true), lanes)).or_insert_with_key(|(bits, lanes)| {
            let symbol = program.symbol("constant", Linkage::Private);
            let item = |&lane: &i64| match ty.element() {
                Type::IEEE32 => Datum::Real(f32::from_bits(lane as u32).into(), Type::IEEE32),
                Type::IEEE64 => Datum::Real(f64::from_bits(lane as u64), Type::IEEE64),
                _ => Datum::Integer(lane, bits.element()),
            };
            program.data.push(Data::new(
                symbol,
                ty.bytes().next_power_of_two().min(64),
                lanes.iter().map(item).collect(),
            ));
            symbol
        })
    }

    /// Read-only data with these bytes.
    pub(crate) fn text(&mut self, bytes: &[u8]) -> Symbol {
        let symbol = self.program.symbol("text", Linkage::Private);
        self.program.data.push(Data::new(symbol, 1, vec![Datum::Bytes(bytes.to_vec())]));
        symbol
    }

    pub(crate) fn library_symbol(&mut self, routine: Routine) -> Symbol {
        if let Some(&(_, symbol)) = self.library.iter().find(|(known, _)| *known == routine) {
            return symbol;
        }
        let symbol = self.program.symbol(&routine.name(), Linkage::Private);
        self.library.push((routine, symbol));
        symbol
    }

    /// The routine of the library's that has this symbol, if any has.
    pub(crate) fn library_routine(&self, symbol: Symbol) -> Option<Routine> {
        self.library.iter().find(|(_, known)| *known == symbol).map(|&(routine, _)| routine)
    }

    pub(crate) fn heap(&mut self) -> Heap {
        let program = &mut self.program;
        *self.heap.get_or_insert_with(|| {
            let [start, end] = ["heap", "heap_end"].map(|name| program.symbol(name, Linkage::Private));
            let word = program.pointer().bytes();
            program.data.push(Data::new(end, word, vec![Datum::Address(start)]));
            program.data.push(Data::new(start, word, vec![Datum::Zeros(word.into())]));
            Heap { start, end }
        })
    }

    /// A new symbol for a static frame, which gets its data once all frames are known.
    pub(crate) fn static_frame(&mut self) -> Symbol {
        let symbol = self.program.symbol("frame", Linkage::Private);
        self.static_frames.insert(symbol);
        symbol
    }

    pub(crate) fn is_static_frame(&self, symbol: Symbol) -> bool {
        self.static_frames.contains(&symbol)
    }

    /// The data that holds a symbol's address, if that is out of the code's reach.
    pub(crate) fn pointer_to(&self, symbol: Symbol) -> Option<Symbol> {
        self.pointers.get(&symbol).copied()
    }

    /// Whether a call of this address may lead to code that was not compiled with the program.
    pub(crate) fn may_be_foreign(&self, trees: &Trees, address: Tree) -> bool {
        match trees.node(address) {
            Node::Symbol(symbol) => self.program.linkage(symbol) == Linkage::Imported,
            _ => !self.is_self_contained,
        }
    }

    /// Whether the data at a symbol is one of lowering's that never change.
    pub(crate) fn is_constant(&self, symbol: Symbol) -> bool {
        symbol.index() >= self.first_added
            && !self.is_static_frame(symbol)
            && self.heap.is_none_or(|heap| ![heap.start, heap.end].contains(&symbol))
    }
}
