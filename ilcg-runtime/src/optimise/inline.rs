//! Takes a procedure and a way to get others; gives it with the bodies of small or hot callees in place of their calls.
//!
//! ```text
//! f(x) { if x < 0 then return 0; return x }    becomes    x := a; if x < 0 then { y := 0; goto l };
//! y := f(a)                                               y := x; l:
//! ```
//!
//! A call is *hot* if it is in a loop, or in a procedure that a loop, recursion or a call through a pointer reaches.
//! Sizes count nodes and statements.

use std::rc::Rc;

use super::analysis::jumps::is_fatal;
use super::analysis::shape::Shape;
use super::analysis::summary::ProcedureSummary;
use super::edit;
use crate::ir::{Callee, Label, Node, Procedure, SourceLine, Statement, Symbol, Tree, Trees};

/// A body up to this size is hardly larger than a call.
const TINY: u32 = 20;
/// About the size of a call, and what each argument adds to that.
const CALL: u32 = 6;
const ARGUMENT: u32 = 2;
/// The limit at a hot call. Beside a larger body, the cost of the call is small.
const HOT: u32 = 100;
/// The same at a call that is itself in a loop, or of a leaf, without which the caller may be a leaf too.
const IN_LOOP: u32 = 150;
/// The limit at a hot call that is the only one, where the body moves rather than being copied.
const HOT_AND_ONLY_CALL: u32 = 400;
/// How much any procedure may grow, on top of doubling. It keeps code size and compile time in proportion to the
/// source.
const GROWTH: u32 = 500;
/// How much a recursive procedure may grow by holding copies of itself. Every level of the recursion pays for the
/// registers that the copies need.
const RECURSIVE_GROWTH: u32 = 240;
/// How many bytes of slots a callee may bring along. They stay in the caller's frame for as long as it runs, which a
/// recursive caller multiplies.
const FRAME_BYTES: u32 = 128;

/// How often a call is likely to run.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Heat {
    Cold,
    InHotProcedure,
    InLoop,
}

/// How large a callee may be at a call.
pub(super) fn size_limit(callee: &ProcedureSummary, heat: Heat) -> u32 {
    match callee.shape {
        // A counted loop outweighs the call, and is better off with all the registers.
        Shape { has_counted_loops: true, .. } | Shape { uses_machine: true, .. } | Shape { is_rigid: true, .. } => 0,
        _ if heat == Heat::Cold => TINY,
        Shape { has_loops: false, .. } if callee.callers == 1 => HOT_AND_ONLY_CALL,
        Shape { has_effects: false, has_loops: false, .. } => IN_LOOP,
        _ if heat == Heat::InLoop => IN_LOOP,
        _ => HOT,
    }
}

/// The same where only the size of the code counts. A body that is called once moves, unless its address is taken.
pub(super) fn limit_for_size(callee: &ProcedureSummary, escapes: bool) -> u32 {
    match callee.shape {
        Shape { uses_machine: true, .. } | Shape { is_rigid: true, .. } => 0,
        _ if callee.callers == 1 && !escapes => GROWTH,
        _ => CALL + ARGUMENT * callee.arguments.len() as u32,
    }
}

/// Whether a prepared callee is within a limit. One that still calls itself is left as it is.
pub(super) fn fits(callee: &Procedure, limit: u32) -> bool {
    edit::size(&callee.trees, &callee.body) <= limit && can_move(callee) && recursive_calls(callee) == 0
}

fn recursive_calls(procedure: &Procedure) -> u32 {
    let mut calls = 0;
    Statement::walk(&procedure.body, &mut |statement| {
        let call = edit::call_of(&procedure.trees, statement);
        calls += u32::from(call.is_some_and(|(_, call)| edit::callee(&procedure.trees, call) == procedure.symbol));
    });
    calls
}

/// The calls of itself anywhere in a procedure's trees, with the type of its result.
pub(super) fn self_calls(procedure: &Procedure) -> Vec<Tree> {
    let trees = &procedure.trees;
    let is_own = |&tree: &Tree| edit::callee(trees, tree).is_some_and(|callee| Some(callee) == procedure.symbol);
    (0..trees.count()).map(Tree::new).filter(is_own).filter(|&call| trees.type_of(call) == procedure.result).collect()
}

/// Whether a body can stand in another procedure.
fn can_move(callee: &Procedure) -> bool {
    let trees = &callee.trees;
    let frame = trees.slots().iter().fold(0u32, |total, slot| total.saturating_add(slot.bytes));
    frame <= FRAME_BYTES && trees.addressed_labels().is_empty()
}

/// Gives the body of a callee, if a call that is in a loop or not should be replaced by it.
pub(super) type Bodies<'bodies> = dyn FnMut(Symbol, bool) -> Option<Rc<Procedure>> + 'bodies;

/// Inlines the calls for which `bodies` gives a body, while there is room. Gives whether anything changed.
pub(super) fn calls(procedure: &mut Procedure, own_size: u32, bodies: &mut Bodies) -> bool {
    let mut inliner =
        Inliner { trees: &mut procedure.trees, bodies, room: own_size.saturating_add(GROWTH), changed: false };
    inliner.sequence(&mut procedure.body, false);
    inliner.changed
}

/// Unfolds a small recursive procedure once, which spares every call that would end the recursion at once.
pub(super) fn recursion(procedure: &mut Procedure) -> bool {
    let calls = recursive_calls(procedure);
    let size = edit::size(&procedure.trees, &procedure.body);
    let has_inner_loop = |statement: &Statement| {
        matches!(statement, Statement::For(_)) || edit::any(edit::body(statement), &edit::is_loop)
    };
    if calls == 0
        || edit::any(&procedure.body, &has_inner_loop)
        || size.saturating_mul(calls) > RECURSIVE_GROWTH
        || !can_move(procedure)
    {
        return false;
    }
    let copy = Rc::new(procedure.clone());
    self::calls(procedure, size, &mut |symbol, _| (Some(symbol) == copy.symbol).then(|| copy.clone()))
}

/// Whether an arm only does what is undefined for some operands. The other arm is then the slow way, for those.
fn is_guarded_operation(trees: &Trees, arm: &[Statement]) -> bool {
    let source =
        |statement: &Statement| if let Statement::Assign(_, source) = statement { Some(*source) } else { None };
    arm.iter().all(|statement| source(statement).is_some_and(|source| !trees.has_effects(source)))
        && arm.iter().filter_map(source).any(|source| trees.is_partial(source))
}

struct Inliner<'pass, 'bodies> {
    trees: &'pass mut Trees,
    bodies: &'pass mut Bodies<'bodies>,
    room: u32,
    changed: bool,
}

impl Inliner<'_, '_> {
    fn sequence(&mut self, sequence: &mut Vec<Statement>, in_loop: bool) {
        let mut replacements = Vec::new();
        for (position, statement) in sequence.iter_mut().enumerate() {
            let inner_in_loop = in_loop || edit::is_loop(statement);
            let has_quick_way = matches!(statement, Statement::If(_, yes, _) if is_guarded_operation(self.trees, yes));
            statement.each_sequence_mut(|inner| {
                if !is_fatal(inner) && !has_quick_way {
                    self.sequence(inner, inner_in_loop);
                }
            });
            replacements.extend(self.expansion(statement, in_loop).map(|body| (position, body)));
        }
        self.changed |= !replacements.is_empty();
        edit::splice(sequence, replacements);
    }

    /// The statements that replace a call: they assign the parameters, and then run a copy of the callee's body.
    fn expansion(&mut self, statement: &Statement, in_loop: bool) -> Option<Vec<Statement>> {
        let (result, call) = edit::call_of(self.trees, statement)?;
        let callee = (self.bodies)(edit::callee(self.trees, call)?, in_loop)?;
        // A call that was indirect when the program was checked may not fit.
        let types = |trees: &Trees, list: &[Tree]| list.iter().map(|&tree| trees.type_of(tree)).collect::<Vec<_>>();
        let arguments: Vec<Tree> = self.trees.operands(call).skip(1).collect();
        if types(self.trees, &arguments) != types(&callee.trees, &callee.parameters)
            || result.is_some_and(|result| self.trees.type_of(result) != callee.result)
        {
            return None;
        }
        self.room = self.room.checked_sub(edit::size(&callee.trees, &callee.body).saturating_sub(TINY))?;
        let labels = (0..callee.trees.label_count()).map(|_| self.trees.label()).collect();
        let (end, copies) = (self.trees.label(), vec![None; callee.trees.count()]);
        let line = self.trees.line(call);
        let mut copier = Copier { from: &callee.trees, to: self.trees, copies, labels, result, end, line };
        let parameters = callee.parameters.iter().zip(arguments);
        let mut body: Vec<_> = parameters.map(|(&to, from)| Statement::Assign(copier.tree(to), from)).collect();
        body.extend(copier.sequence(callee.body.clone()));
        body.push(Statement::Label(end));
        Some(body)
    }
}

/// Moves statements from one arena to another, with new variables, slots and labels.
struct Copier<'copy> {
    from: &'copy Trees,
    to: &'copy mut Trees,
    copies: Vec<Option<Tree>>,
    labels: Vec<Label>,
    result: Option<Tree>,
    end: Label,
    /// The line of the call, for a callee that has none of its own.
    line: Option<SourceLine>,
}

impl Copier<'_> {
    fn sequence(&mut self, statements: Vec<Statement>) -> Vec<Statement> {
        let mut done = Vec::with_capacity(statements.len() + 1);
        for mut statement in statements {
            statement.each_tree_mut(|tree| *tree = self.tree(*tree));
            statement.each_sequence_mut(|inner| *inner = self.sequence(std::mem::take(inner)));
            match &mut statement {
                Statement::Label(label) | Statement::Goto(label) => *label = self.labels[label.index()],
                Statement::Return(value) => {
                    done.extend(self.result.zip(*value).map(|(result, value)| Statement::Assign(result, value)));
                    statement = Statement::Goto(self.end);
                }
                _ => {}
            }
            done.push(statement);
        }
        done
    }

    /// The caller's copy of one of the callee's trees. Each is copied once, so a variable or slot keeps its identity.
    fn tree(&mut self, tree: Tree) -> Tree {
        if let Some(copy) = self.copies[tree.index()] {
            return copy;
        }
        let (from, ty) = (self.from, self.from.type_of(tree));
        let operands: Vec<Tree> = from.operands(tree).map(|operand| self.tree(operand)).collect();
        let outer = self.to.set_line(from.line(tree).or(self.line));
        let copy = match from.node(tree) {
            Node::Variable(_) => self.to.variable(ty),
            Node::Slot(slot) => {
                let layout = from.slots()[slot.index()];
                let address = self.to.slot(layout.bytes, layout.alignment);
                self.to.cast(address, ty)
            }
            Node::Call(Callee::Address(_), list) => {
                self.to.call_with(operands[0], &operands[1..], ty, from.signature(list).cloned())
            }
            Node::Call(callee, _) => self.to.add_call(callee, &operands, ty),
            Node::Memory(_) => self.to.memory(operands[0], ty),
            Node::Monadic(operator, _) => self.to.convert(operator, operands[0], ty),
            Node::Dyadic(operator, ..) => self.to.add(Node::Dyadic(operator, operands[0], operands[1]), ty),
            Node::Choose(..) => self.to.choose(operands[0], operands[1], operands[2]),
            leaf => self.to.add(leaf, ty),
        };
        self.to.set_line(outer);
        self.copies[tree.index()] = Some(copy);
        copy
    }
}
