//! The selection driver: takes subjects from the later stages; gives covers, and what is inside them.

use super::explain::Attempt;
use super::frames::FrameFacts;
use super::goals::{Memo, Mode, Operands};
use super::{Binding, Cover, Destination, Matcher, Measure, Selection, Source, StorageTable, Subject};

use crate::ir::{Register, Tree, Trees, Type};
use crate::machine::{Location, Machine, Pattern, PatternId, RegisterFile, RegisterId, Temporary};

/// A machine's tables and matcher, with everything that follows from them.
pub(crate) struct Model {
    pub(crate) machine: Machine,
    pub(crate) matcher: Box<dyn Matcher>,
    pub(crate) file: RegisterFile,
    pub(crate) storage: StorageTable,
    pub(crate) frames: FrameFacts,
    pub(crate) pointer: Type,
    pub(crate) stacks: Vec<RegisterId>,
    /// Whether instructions may have real literals as operands.
    pub(crate) real_literals: bool,
    /// Whether the cheapest cover wins, and not the first.
    pub(crate) selects_by_cost: bool,
    /// For each pattern, whether its template can only make instructions.
    pub(crate) plain_patterns: Vec<bool>,
}

impl Model {
    pub(crate) fn new(machine: Machine, matcher: Box<dyn Matcher>) -> Model {
        let registers = (0..machine.registers.len()).map(RegisterId::new);
        let mut model = Model {
            file: RegisterFile::new(&machine),
            storage: StorageTable::default(),
            frames: FrameFacts::default(),
            pointer: machine.pointer(),
            stacks: registers.filter(|id| machine.registers[id.index()].depth.is_some()).collect(),
            real_literals: machine.flags.get("realLitSupported") != Some(&0),
            selects_by_cost: machine.selects_by_cost(),
            plain_patterns: machine.plain_patterns(),
            machine,
            matcher,
        };
        model.storage = StorageTable::find(&model);
        model.frames = FrameFacts::find(&model);
        model
    }

    /// Whether the description's convention is enough for the back end to have routines of its own.
    pub(crate) fn has_library(&self) -> bool {
        self.machine.convention.exit.is_some()
    }

    /// The size of the linkage area, in whole words.
    pub(crate) fn linkage_bytes(&self) -> i64 {
        self.machine.convention.linkage.next_multiple_of(self.pointer.bytes()).into()
    }

    /// Whether the description asks for frames at fixed addresses, where a procedure cannot recur.
    pub(crate) fn has_static_frames(&self) -> bool {
        self.machine.flags.get("staticFrames").is_some_and(|&flag| flag != 0)
    }

    /// Whether the description reserves the register, even if its convention frees it as a frame pointer.
    pub(crate) fn is_reserved(&self, location: Location) -> bool {
        self.machine.registers[self.file.register(location).index()].reserved
    }

    /// The description's name for the register on these bits.
    pub(crate) fn name_of(&self, location: Location) -> &str {
        &self.machine.registers[self.file.register(location).index()].name
    }

    /// The type in which all of a register is saved.
    pub(crate) fn storage_type(&self, register: RegisterId) -> Type {
        let declared = self.machine.registers[register.index()].ty;
        if declared.is_format() { declared.with_sign(true) } else { declared }
    }

    /// Whether values may be left on the stack that `SP` points into, so that `SP` moves within a procedure.
    pub(crate) fn pushes_on_main_stack(&self) -> bool {
        self.machine.register("mainSTACK").is_some_and(|stack| self.stacks.contains(&stack))
    }
}

/// The two numberings of registers: the program's, which goes on to those it does not name, and the machine's.
#[derive(Debug, Default)]
pub(crate) struct RegisterNames {
    to_machine: Vec<RegisterId>,
    from_machine: Vec<Register>,
}

impl RegisterNames {
    /// `from_machine` has each of the machine's registers under its number in the program.
    pub(crate) fn new(from_machine: Vec<Register>) -> RegisterNames {
        let count = from_machine.iter().map(|register| register.index() + 1).max().unwrap_or(0);
        let mut to_machine = vec![RegisterId::new(0); count];
        for (index, register) in from_machine.iter().enumerate() {
            to_machine[register.index()] = RegisterId::new(index);
        }
        RegisterNames { to_machine, from_machine }
    }

    pub(crate) fn resolve(&self, register: Register) -> RegisterId {
        self.to_machine[register.index()]
    }

    pub(crate) fn name(&self, register: RegisterId) -> Register {
        self.from_machine[register.index()]
    }
}

/// Finds covers for the trees of one arena.
pub(crate) struct Selector<'a> {
    pub(crate) model: &'a Model,
    pub(crate) names: &'a RegisterNames,
    avoided: Vec<PatternId>,
    memo: Memo,
}

impl<'a> Selector<'a> {
    pub(crate) fn new(model: &'a Model, names: &'a RegisterNames) -> Self {
        Selector::avoiding(model, names, Vec::new())
    }

    /// A selector that never uses these patterns.
    pub(crate) fn avoiding(model: &'a Model, names: &'a RegisterNames, avoided: Vec<PatternId>) -> Self {
        Selector { model, names, avoided, memo: Memo::default() }
    }

    /// The same selector, still unused, with this as the cost that counts.
    pub(crate) fn measuring(self, measure: Measure) -> Self {
        Selector { memo: Memo::new(measure), ..self }
    }

    pub(crate) fn measure(&self) -> Measure {
        self.memo.measure
    }

    /// What a cover and its operands cost, if the description selects by cost.
    pub(crate) fn cost(&self, cover: Cover) -> Option<u32> {
        self.model.selects_by_cost.then(|| self.memo.cost(Binding::Pattern(cover)))
    }

    fn search<'b>(&'b mut self, trees: &'b Trees, mode: Mode) -> Selection<'b> {
        let mut search = Selection::new(self.model, self.names, trees, &mut self.memo, mode);
        search.avoided = &self.avoided;
        search
    }

    /// The instruction for a statement, or for a value that goes to one particular register.
    pub(crate) fn instruction(&mut self, trees: &Trees, subject: &Subject) -> Option<Cover> {
        self.search(trees, Mode::Exact).run(subject)
    }

    /// The same for a subject over real registers, without some patterns.
    pub(crate) fn allocated(
        &mut self,
        trees: &Trees,
        subject: &Subject,
        operands: Operands,
        avoided: &[PatternId],
    ) -> Option<Cover> {
        let mut search = self.search(trees, Mode::Allocated(operands));
        search.avoided = avoided;
        search.run(subject)
    }

    /// How a value gets into a bank or onto a stack.
    pub(crate) fn source(&mut self, trees: &Trees, tree: Tree, destination: Destination) -> Option<Source> {
        Self::find_source(self.search(trees, Mode::Exact), tree, destination)
    }

    fn find_source(mut search: Selection<'_>, tree: Tree, destination: Destination) -> Option<Source> {
        match destination {
            Destination::Bank(bank) => search.in_bank(tree, bank),
            Destination::Stack(stack) => search.on_stack(tree, stack),
            _ => None,
        }
    }

    /// Whether the subject can be covered as it stands.
    pub(crate) fn covers(&mut self, trees: &Trees, subject: &Subject) -> bool {
        match subject.destination {
            Destination::Bank(_) | Destination::Stack(_) => {
                self.source(trees, subject.roots[0], subject.destination).is_some()
            }
            _ => self.instruction(trees, subject).is_some(),
        }
    }

    /// The operands that would have to be in registers or on stacks for some instruction to cover the subject's top.
    pub(crate) fn holes(&mut self, trees: &Trees, subject: &Subject) -> Option<Vec<Tree>> {
        let mut holes = Vec::new();
        let root =
            matches!(subject.destination, Destination::Bank(_) | Destination::Stack(_)).then(|| subject.roots[0]);
        let mut search = self.search(trees, Mode::Hopeful(root));
        match root {
            Some(root) => {
                let source = Self::find_source(search, root, subject.destination)?;
                self.gather(source, Some(root), &mut holes);
            }
            None => {
                let cover = search.run(subject)?;
                self.each_source(cover, &mut |source| self.gather(source, None, &mut holes));
            }
        }
        Some(holes)
    }

    fn gather(&self, source: Source, root: Option<Tree>, holes: &mut Vec<Tree>) {
        match source.cover {
            _ if Some(source.tree) != root => holes.push(source.tree),
            _ if source.holder != source.tree => holes.push(source.holder),
            Some(cover) => self.each_source(cover, &mut |inner| self.gather(inner, root, holes)),
            None => {}
        }
    }

    /// Visits every binding of a cover and of the patterns inside it.
    pub(crate) fn each_binding(&self, cover: Cover, visit: &mut dyn FnMut(Binding)) {
        for &binding in self.memo.bindings(cover).1 {
            visit(binding);
            if let Binding::Pattern(inner) = binding {
                self.each_binding(inner, visit);
            }
        }
    }

    /// Visits the operands that an instruction takes from registers and stacks.
    pub(crate) fn each_source(&self, cover: Cover, visit: &mut dyn FnMut(Source)) {
        self.each_binding(cover, &mut |binding| {
            if let Binding::Read(_, source) | Binding::Tied(_, source) | Binding::Popped(_, source) = binding {
                visit(source);
            }
        });
    }

    /// The patterns to do without if a cover needs too many registers: its operand patterns that take any, those with
    /// the most first, and then the instruction itself.
    pub(crate) fn demanding_patterns(&self, cover: Cover) -> Vec<PatternId> {
        let mut forms: Vec<(PatternId, u32)> = Vec::new();
        let is_scratch = |temporary: &&(usize, Temporary)| matches!(temporary.1, Temporary::Scratch(_));
        self.each_binding(cover, &mut |binding| {
            if let Binding::Pattern(inner) = binding {
                let mut registers = self.pattern(inner).temporaries.iter().filter(is_scratch).count() as u32;
                self.each_source(inner, &mut |_| registers += 1);
                // A pattern that only wraps another is needed by the simpler forms too, so the inner one comes first.
                forms.insert(0, (self.pattern_id(inner), registers));
            }
        });
        forms.retain(|&(_, registers)| registers > 0);
        crate::ir::order::sort_by_rank(&mut forms, |&(_, registers)| !registers);
        forms.into_iter().map(|(pattern, _)| pattern).chain([self.pattern_id(cover)]).collect()
    }

    /// Whether an instruction's operands are all in place, so that nothing has to be computed for it.
    pub(crate) fn stands_alone(&self, cover: Cover) -> bool {
        let mut alone = true;
        self.each_source(cover, &mut |source| alone &= source.cover.is_none());
        alone
    }

    pub(crate) fn pattern_id(&self, cover: Cover) -> PatternId {
        self.memo.pattern(cover)
    }

    pub(crate) fn pattern(&self, cover: Cover) -> &'a Pattern {
        &self.model.machine.patterns[self.memo.pattern(cover).index()]
    }

    /// A cover's bindings, and a number for the first of them that no binding of another cover has.
    pub(crate) fn bindings(&self, cover: Cover) -> (usize, &[Binding]) {
        self.memo.bindings(cover)
    }

    /// The location that a tree names, if it is a register.
    pub(crate) fn named_location(&mut self, trees: &Trees, tree: Tree) -> Option<Location> {
        self.search(trees, Mode::Exact).named_location(tree)
    }

    /// How each instruction that shares the subject's operator and type fares. Those after the winner are tried only if
    /// costs decide.
    pub(super) fn attempts(&mut self, trees: &Trees, subject: &Subject) -> Vec<Attempt> {
        let mut search = self.search(trees, Mode::Exact);
        search.trace = Some(Vec::new());
        search.run(subject);
        search.trace.unwrap_or_default()
    }
}
