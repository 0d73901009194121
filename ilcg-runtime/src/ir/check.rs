//! Takes a program as a front end built it; gives the first way in which it breaks the IR's rules, if any.
//!
//! Nothing here recurses, so this is also what protects the passes that do.

use std::fmt;

use super::{
    Callee, Datum, Dyadic, For, Label, Linkage, Monadic, Node, Procedure, Program, Register, Signature, Statement,
    Switch, Symbol, Tree, Trees, Type,
};
use crate::ir::order::sort_by_rank;

/// How deep a tree may be.
const TREE_DEPTH_LIMIT: u32 = 100_000;
/// How many nodes a tree may have when written out.
const TREE_SIZE_LIMIT: u32 = 1 << 21;
/// How deep statements may nest.
const NESTING_LIMIT: usize = 20_000;
const LANE_LIMIT: u16 = 8192;
const MISUSED_ASSEMBLY: &str = "assembly can only be called, plainly and with no arguments or result";

/// A way in which a program breaks the rules of the IR.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IrError {
    /// The name of the procedure or data that is at fault.
    pub place: Option<String>,
    /// What is wrong.
    pub message: String,
}

impl fmt::Display for IrError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.place {
            Some(place) => write!(formatter, "in `{place}`: {}", self.message),
            None => formatter.write_str(&self.message),
        }
    }
}

impl std::error::Error for IrError {}

type Checked = Result<(), String>;

macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err(format!($($message)*));
        }
    };
}

fn is_scalar_integer(ty: Type) -> bool {
    ty.is_integer() && !ty.is_vector()
}

impl Monadic {
    /// Whether the operator takes an operand of one type to a result of another.
    pub fn applies(self, operand: Type, result: Type) -> bool {
        use Monadic::*;
        let alike = operand.is_real() && result.is_real() || operand.is_integer() && result.is_integer();
        let lane_by_lane = operand.lanes() == result.lanes();
        match self {
            Not => operand == result && operand.is_integer(),
            Negate | Abs | Square => operand == result && alike,
            SquareRoot => operand == result && operand.is_real(),
            Sin | Cos | Tan | Ln => operand == result && operand.is_real() && operand != Type::IEEE80,
            Extend => alike && lane_by_lane && operand.bits() < result.bits(),
            Narrow => alike && lane_by_lane && operand.bits() > result.bits(),
            Reinterpret if operand == Type::IEEE80 || result == Type::IEEE80 => operand == result,
            Reinterpret => operand.bits() == result.bits() && operand.bits() > 0,
            Float => lane_by_lane && operand.is_integer() && result.is_real(),
            Round | Truncate => lane_by_lane && operand.is_real() && result.is_integer(),
            Reverse => operand == result && alike && operand.is_vector(),
            Replicate => operand == result.element() && result.is_vector() && operand.bits() > 0,
        }
    }
}

impl Dyadic {
    /// Whether the operator takes operands of these types to a result of that one.
    pub fn applies(self, left: Type, right: Type, result: Type) -> bool {
        use Dyadic::*;
        let numbers = left == right && (left.is_integer() || left.is_real());
        match self {
            Subscript => is_scalar_integer(right) && result == left.element() && result.bits() > 0,
            ShiftLeft | ShiftRight => left.is_integer() && result == left && (numbers || is_scalar_integer(right)),
            Remainder | SaturatingAdd | SaturatingSubtract | SaturatingMultiply => {
                numbers && left.is_integer() && result == left
            }
            Evens | Odds | ZipLow | ZipHigh => numbers && result == left && left.lanes().is_multiple_of(2),
            ByteDistance => numbers && result == left && left.is_vector() && left.is_integer() && !left.is_signed(),
            Power | And | Or | Xor if left == Type::IEEE80 => false,
            _ if self.is_comparison() => numbers && result.is_integer() && result.lanes() == left.lanes(),
            _ => numbers && result == left,
        }
    }
}

/// What a symbol names.
#[derive(Clone, Copy)]
enum Definition<'program> {
    Missing,
    Data,
    Procedure(&'program Procedure),
}

impl Program {
    /// Checks the types, and that every handle, label and symbol is in order. Back ends and the evaluator start here.
    pub fn check(&self) -> Result<(), IrError> {
        let at = |symbol: Option<Symbol>| {
            let known = symbol.filter(|symbol| symbol.index() < self.symbol_count());
            move |message| IrError { place: known.map(|symbol| self.symbol_name(symbol).to_owned()), message }
        };
        let mut symbols = Symbols { program: self, definitions: vec![Definition::Missing; self.symbol_count()] };
        let outlines: Vec<_> = self.procedures.iter().map(|procedure| outline(&procedure.body)).collect();
        symbols.define_all(&outlines).map_err(at(None))?;
        for data in &self.data {
            symbols.data(data.alignment, &data.items).map_err(at(Some(data.symbol)))?;
        }
        for (procedure, outline) in self.procedures.iter().zip(&outlines) {
            let trees = &procedure.trees;
            let mut checker = Checker { symbols: &symbols, trees, used: vec![false; trees.count()] };
            checker.procedure(procedure, outline).map_err(at(procedure.symbol))?;
        }
        symbols.entry_points().map_err(at(None))
    }
}

/// A statement, with the number of statements around it.
type Nested<'program> = (&'program Statement, usize);

/// Every statement in the order written.
fn outline(body: &[Statement]) -> Vec<Nested<'_>> {
    let mut pending: Vec<Nested> = body.iter().rev().map(|statement| (statement, 0)).collect();
    let mut outline = Vec::new();
    while let Some((statement, depth)) = pending.pop() {
        outline.push((statement, depth));
        for sequence in statement.sequences().rev() {
            pending.extend(sequence.iter().rev().map(|inner| (inner, depth + 1)));
        }
    }
    outline
}

struct Symbols<'program> {
    program: &'program Program,
    definitions: Vec<Definition<'program>>,
}

impl<'program> Symbols<'program> {
    fn define_all(&mut self, outlines: &[Vec<Nested>]) -> Checked {
        let (program, pointer) = (self.program, self.program.pointer());
        require!(is_scalar_integer(pointer), "addresses cannot have the type {pointer}");
        for data in &program.data {
            self.define(data.symbol, Definition::Data)?;
        }
        for procedure in &program.procedures {
            procedure.symbol.map_or(Ok(()), |symbol| self.define(symbol, Definition::Procedure(procedure)))?;
        }
        for (statement, _) in outlines.iter().flatten() {
            if let Statement::Reserve(symbol, _) = statement {
                self.define(*symbol, Definition::Data)?;
            }
        }
        let symbols = (0..program.symbol_count()).map(Symbol::new);
        let exported = symbols.filter(|&symbol| program.linkage(symbol) == Linkage::Exported);
        let mut names: Vec<&str> = exported.map(|symbol| program.symbol_name(symbol)).collect();
        names.sort_unstable();
        for pair in names.windows(2) {
            require!(pair[0] != pair[1], "two symbols are exported as `{}`", pair[0]);
        }
        Ok(())
    }

    fn define(&mut self, symbol: Symbol, definition: Definition<'program>) -> Checked {
        require!(symbol.index() < self.definitions.len(), "a symbol belongs to another program");
        let name = self.program.symbol_name(symbol);
        require!(self.program.linkage(symbol) != Linkage::Imported, "`{name}` is both imported and defined");
        require!(!self.program.assembly_texts.contains_key(&symbol), "{MISUSED_ASSEMBLY}");
        let earlier = std::mem::replace(&mut self.definitions[symbol.index()], definition);
        require!(matches!(earlier, Definition::Missing), "`{name}` is defined twice");
        Ok(())
    }

    fn look_up(&self, symbol: Symbol) -> Result<Definition<'program>, String> {
        let definition = *self.definitions.get(symbol.index()).ok_or("a symbol belongs to another program")?;
        require!(!self.program.assembly_texts.contains_key(&symbol), "{MISUSED_ASSEMBLY}");
        let known = !matches!(definition, Definition::Missing) || self.program.linkage(symbol) == Linkage::Imported;
        require!(known, "`{}` is neither defined nor imported", self.program.symbol_name(symbol));
        Ok(definition)
    }

    fn data(&self, alignment: u32, items: &[Datum]) -> Checked {
        require!(alignment.is_power_of_two(), "the alignment {alignment} is not a power of two");
        for item in items {
            match *item {
                Datum::Integer(_, ty) if !is_scalar_integer(ty) => return Err(format!("an integer item is {ty}")),
                Datum::Real(_, ty) if !ty.is_real() || ty.is_vector() => return Err(format!("a real item is {ty}")),
                Datum::Address(symbol) | Datum::Displaced(symbol, _) => drop(self.look_up(symbol)?),
                _ => {}
            }
        }
        Ok(())
    }

    fn entry_points(&self) -> Checked {
        if let Some(start) = self.program.start {
            let fit = matches!(self.look_up(start)?, Definition::Procedure(start) if start.parameters.is_empty());
            require!(fit, "the start, `{}`, is not a procedure without parameters", self.program.symbol_name(start));
        }
        for (&(operator, ty), &routine) in &self.program.routines {
            require!(!matches!(self.look_up(routine)?, Definition::Data), "the routine for {operator} on {ty} is data");
        }
        Ok(())
    }
}

struct Checker<'check> {
    symbols: &'check Symbols<'check>,
    trees: &'check Trees,
    /// The trees that statements use; what else lies in the arena does not matter.
    used: Vec<bool>,
}

impl Checker<'_> {
    fn procedure(&mut self, procedure: &Procedure, outline: &[Nested]) -> Checked {
        let (own, wanted) = (self.trees.pointer(), self.symbols.program.pointer());
        require!(own == wanted, "addresses are {own} here, but {wanted} in the program");
        require!(procedure.result.lanes() == 1, "the result is not a scalar");
        for slot in self.trees.slots() {
            require!(slot.alignment.is_power_of_two(), "the alignment {} is not a power of two", slot.alignment);
        }
        for &parameter in &procedure.parameters {
            require!(self.used.get(parameter.index()) != Some(&true), "two parameters are the same variable");
            let is_scalar = !self.value(parameter)?.is_vector();
            let is_variable = matches!(self.trees.node(parameter), Node::Variable(_));
            require!(is_scalar && is_variable, "a parameter is not a scalar variable");
        }
        procedure.check_signature()?;
        for &(statement, depth) in outline {
            require!(depth < NESTING_LIMIT, "statements nest more than {NESTING_LIMIT} deep");
            self.statement(statement, procedure.result)?;
        }
        let planted = self.control(outline)?;
        self.used_trees(&planted)
    }

    fn use_tree(&mut self, tree: Tree) -> Result<Type, String> {
        *self.used.get_mut(tree.index()).ok_or("a tree belongs to another procedure")? = true;
        require!(self.trees.size(tree) <= TREE_SIZE_LIMIT, "an expression has more than {TREE_SIZE_LIMIT} nodes");
        self.trees.line(tree).map_or(Ok(()), |line| self.line(line))?;
        Ok(self.trees.type_of(tree))
    }

    fn line(&self, line: super::SourceLine) -> Checked {
        let is_known = line.file().index() < self.symbols.program.source_file_names().len();
        require!(is_known, "a source file belongs to another program");
        Ok(())
    }

    fn value(&mut self, tree: Tree) -> Result<Type, String> {
        let ty = self.use_tree(tree)?;
        require!(ty.bits() > 0, "a value is needed, but the expression has none");
        Ok(ty)
    }

    fn location(&mut self, tree: Tree) -> Result<Type, String> {
        let ty = self.value(tree)?;
        let is_location = matches!(self.trees.node(tree), Node::Variable(_) | Node::Register(_) | Node::Memory(_));
        require!(is_location, "only a variable, a register or memory can be assigned to");
        Ok(ty)
    }

    fn address(&self, ty: Type) -> Checked {
        let pointer = self.trees.pointer();
        require!(is_scalar_integer(ty) && ty.bits() == pointer.bits(), "an address is {ty}, not {pointer}");
        Ok(())
    }

    fn register(&self, register: Register) -> Checked {
        require!(register.index() < self.symbols.program.register_names().len(), "a register is another program's");
        Ok(())
    }

    fn statement(&mut self, statement: &Statement, result: Type) -> Checked {
        match *statement {
            Statement::Assign(destination, source) => {
                let (wanted, given) = (self.location(destination)?, self.value(source)?);
                require!(wanted == given, "{given} is assigned to a location of type {wanted}");
            }
            Statement::Evaluate(tree) => drop(self.use_tree(tree)?),
            Statement::Line(line) => self.line(line)?,
            Statement::If(tree, ..) | Statement::Interrupt(tree) => {
                let ty = self.value(tree)?;
                require!(ty.is_integer(), "a condition or interrupt number is {ty}, not an integer");
            }
            Statement::For(ref counted) => self.counted(counted)?,
            Statement::Switch(ref switch) => self.switch(switch)?,
            Statement::GotoAddress(address) => {
                let ty = self.value(address)?;
                self.address(ty)?;
            }
            Statement::Return(value) => {
                let given = value.map_or(Ok(Type::VOID), |value| self.value(value))?;
                require!(given == result, "{given} is returned where the result is {result}");
            }
            Statement::Push(stack, value) => {
                self.value(value)?;
                self.register(stack)?;
            }
            Statement::Plant(value) => {
                self.value(value)?;
                let node = self.trees.node(value);
                let is_constant = matches!(node, Node::Integer(_) | Node::Real(_) | Node::Symbol(_) | Node::Label(_));
                require!(is_constant, "only a literal, a symbol or a label can be planted");
            }
            _ => {}
        }
        Ok(())
    }

    fn counted(&mut self, counted: &For) -> Checked {
        let index = self.location(counted.index)?;
        require!(is_scalar_integer(index), "the index of a loop is {index}, not a scalar integer");
        require!(!self.trees.has_effects(counted.index), "the address of a loop's index has effects");
        for bound in [counted.start, counted.stop, counted.step] {
            let ty = self.value(bound)?;
            require!(ty == index, "a loop over {index} has a bound or step of type {ty}");
        }
        require!(self.trees.integer_value(counted.step) != Some(0), "the step of a loop is 0");
        Ok(())
    }

    fn switch(&mut self, switch: &Switch) -> Checked {
        let ty = self.value(switch.value)?;
        require!(is_scalar_integer(ty), "a switch tests {ty}, not a scalar integer");
        let mut ranges = Vec::new();
        for (&low, &high) in switch.arms.iter().flat_map(|arm| &arm.values).map(|range| (range.start(), range.end())) {
            let in_order = ty.wrap(low) == low && ty.wrap(high) == high && ty.value(low) <= ty.value(high);
            require!(in_order, "{low}..{high} in a switch is not a range of {ty}");
            ranges.push((ty.value(low), ty.value(high)));
        }
        sort_by_rank(&mut ranges, |&(low, _)| low);
        for pair in ranges.windows(2) {
            require!(pair[0].1 < pair[1].0, "a switch holds the value {} twice", pair[1].0);
        }
        Ok(())
    }

    fn label_name(&self, label: Label) -> String {
        self.trees.label_name(label).map_or_else(|| format!("number {}", label.index()), |name| format!("`{name}`"))
    }

    /// Checks labels, jumps and loop indices. Gives for each planted label the position of the `For` around it.
    fn control(&self, outline: &[Nested]) -> Result<Vec<Option<Option<usize>>>, String> {
        let mut planted = vec![None; self.trees.label_count()];
        let mut loop_ends = vec![outline.len(); outline.len()];
        let mut is_index = vec![false; self.trees.count()];
        let mut open: Vec<(usize, usize, Tree)> = Vec::new();
        for (position, &(statement, depth)) in outline.iter().enumerate() {
            while let Some((start, _, index)) = open.pop_if(|(_, outer, _)| *outer >= depth) {
                loop_ends[start] = position;
                is_index[index.index()] = false;
            }
            let assigned = match *statement {
                Statement::Assign(destination, _) => destination,
                Statement::For(ref counted) => counted.index,
                Statement::Label(label) => {
                    let entry = planted.get_mut(label.index()).ok_or("a label belongs to another procedure")?;
                    let earlier = entry.replace(open.last().map(|counted| counted.0));
                    require!(earlier.is_none(), "the label {} is planted twice", self.label_name(label));
                    continue;
                }
                _ => continue,
            };
            require!(!is_index[assigned.index()], "the body of a loop assigns its index");
            if matches!(statement, Statement::For(_)) {
                is_index[assigned.index()] = true;
                open.push((position, depth, assigned));
            }
        }
        for (position, &(statement, _)) in outline.iter().enumerate() {
            if let Statement::Goto(label) = *statement {
                let name = || self.label_name(label);
                let around = planted.get(label.index()).copied().flatten();
                let around = around.ok_or_else(|| format!("the label {} is never planted", name()))?;
                let inside = around.is_none_or(|start| (start..loop_ends[start]).contains(&position));
                require!(inside, "a jump to the label {} enters a counted loop", name());
            }
        }
        Ok(planted)
    }

    /// An operand is older than the tree that holds it, so one sweep from the newest tree reaches all.
    fn used_trees(&mut self, planted: &[Option<Option<usize>>]) -> Checked {
        let mut depths = vec![0; self.trees.count()];
        for tree in (0..self.trees.count()).rev().map(Tree::new) {
            if !self.used[tree.index()] {
                continue;
            }
            require!(depths[tree.index()] < TREE_DEPTH_LIMIT, "an expression is more than {TREE_DEPTH_LIMIT} deep");
            for operand in self.trees.operands(tree) {
                require!(operand < tree, "a tree belongs to another procedure");
                // The symbol of some assembly is checked, and refused, only if it has another use than this.
                self.used[operand.index()] |= self.symbols.program.assembly_called(self.trees, tree).is_none();
                depths[operand.index()] = depths[operand.index()].max(depths[tree.index()] + 1);
            }
            if let Node::Label(label) = self.trees.node(tree) {
                let is_planted = planted.get(label.index()).is_some_and(Option::is_some);
                require!(is_planted, "the label {} is never planted", self.label_name(label));
            }
            self.node(tree)?;
        }
        Ok(())
    }

    fn node(&self, tree: Tree) -> Checked {
        let (trees, ty) = (self.trees, self.trees.type_of(tree));
        let node = trees.node(tree);
        require!((1..=LANE_LIMIT).contains(&ty.lanes()), "a vector has from 2 to {LANE_LIMIT} lanes");
        require!(ty.element() != Type::IEEE80 || !ty.is_vector(), "there are no vectors of ieee80");
        require!(ty.bits() > 0 || matches!(node, Node::Call(..)), "only a call can have no value");
        match node {
            Node::Integer(value) => {
                require!(is_scalar_integer(ty) && ty.wrap(value) == value, "{value} is not a literal of type {ty}");
            }
            Node::Real(_) => {
                require!(ty.is_real() && !ty.is_vector(), "a real literal has the type {ty}");
            }
            Node::Range(_) => {
                require!(ty.is_integer() && ty.is_vector(), "a range has the type {ty}");
            }
            Node::Symbol(symbol) => self.symbols.look_up(symbol).and(self.address(ty))?,
            Node::Label(_) => self.address(ty)?,
            Node::Slot(slot) => {
                require!(slot.index() < trees.slots().len(), "a slot belongs to another procedure");
                self.address(ty)?;
            }
            Node::Variable(variable) => {
                let own = trees.variables().get(variable.index()) == Some(&tree);
                require!(own, "a variable has another type, or belongs to another procedure");
            }
            Node::Register(register) | Node::Pop(register) => self.register(register)?,
            Node::Full(stack) | Node::Empty(stack) => {
                require!(is_scalar_integer(ty), "the test of a stack has the type {ty}");
                self.register(stack)?;
            }
            Node::Memory(address) => self.address(trees.type_of(address))?,
            Node::Monadic(operator, operand) => {
                let operand = trees.type_of(operand);
                require!(operator.applies(operand, ty), "{operator} does not take {operand} to {ty}");
            }
            Node::Dyadic(operator, left, right) => {
                let (left, right) = (trees.type_of(left), trees.type_of(right));
                require!(operator.applies(left, right, ty), "{operator} does not take {left} and {right} to {ty}");
            }
            Node::Choose(condition, yes, no) => {
                let [condition, yes, no] = [condition, yes, no].map(|operand| trees.type_of(operand));
                require!(yes == ty && no == ty, "a choice of type {ty} is between {yes} and {no}");
                let is_mask = condition.lanes() == ty.lanes() && condition.bits() == ty.bits();
                let fits = condition.is_integer() && (!condition.is_vector() || is_mask);
                require!(fits, "a choice of type {ty} has a condition of type {condition}");
            }
            Node::Call(..) if self.symbols.program.assembly_called(trees, tree).is_some() => {}
            Node::Call(callee, list) => {
                self.call(callee, trees.arguments(list), ty, trees.signature(list).map(AsRef::as_ref))?
            }
        }
        Ok(())
    }

    fn call(&self, callee: Callee, arguments: &[Tree], result: Type, signature: Option<&Signature>) -> Checked {
        let given = || arguments.iter().map(|&argument| self.trees.type_of(argument));
        if let Callee::VolatileLoad | Callee::VolatileStore = callee {
            let accessed = given().nth(1).unwrap_or(result);
            require!(accessed.lanes() == 1 && accessed.bits() > 0, "a volatile access takes a scalar, not {accessed}");
        }
        require!(given().all(|ty| ty.lanes() == 1 && ty.bits() > 0), "an argument is not a scalar");
        require!(!result.is_vector(), "the result of a call is not a scalar");
        let address = match callee {
            Callee::Address(address) => address,
            Callee::System(service) => {
                let wanted = service.argument_count();
                require!(arguments.len() == wanted, "`{}` takes {wanted} arguments", service.name());
                return given().try_for_each(|ty| self.address(ty));
            }
            Callee::VolatileLoad | Callee::VolatileStore => {
                let is_store = callee == Callee::VolatileStore;
                let is_whole = arguments.len() == 1 + usize::from(is_store) && is_store == (result == Type::VOID);
                require!(is_whole, "a volatile load takes an address, and a volatile store an address and a value");
                return self.address(self.trees.type_of(arguments[0]));
            }
        };
        self.address(self.trees.type_of(address))?;
        signature
            .map_or(Ok(()), |signature| signature.check(&given().collect::<Vec<_>>(), result, self.trees.pointer()))?;
        if let Node::Symbol(symbol) = self.trees.node(address)
            && let Definition::Procedure(callee) = self.symbols.look_up(symbol)?
            && callee.parameters.iter().all(|parameter| parameter.index() < callee.trees.count())
        {
            let name = self.symbols.program.symbol_name(symbol);
            require!(
                signature.is_some() == callee.signature.is_some(),
                "`{name}` follows another convention than its call"
            );
            let named = callee.signature.as_ref().and_then(|signature| signature.fixed).unwrap_or(usize::MAX);
            let wanted = || callee.parameters.iter().take(named).map(|&parameter| callee.trees.type_of(parameter));
            require!(given().take(named).eq(wanted()), "`{name}` takes ({}), not ({})", list(wanted()), list(given()));
            require!([Type::VOID, callee.result].contains(&result), "`{name}` gives {}, not {result}", callee.result);
        }
        Ok(())
    }
}

fn list(types: impl Iterator<Item = Type>) -> String {
    types.map(|ty| ty.to_string()).collect::<Vec<_>>().join(", ")
}
