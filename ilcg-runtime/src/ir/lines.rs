//! Source lines: where in a front end's files a statement or a tree comes from.

use std::num::NonZeroU32;

use super::{Procedure, Statement, Tree, Trees};
use crate::ir::index::typed_index;

typed_index! {
    /// One of a front end's source files; see [`Program::source_file`](super::Program::source_file).
    pub SourceFile
}

/// A line of a source file, for messages and for debuggers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SourceLine {
    file: SourceFile,
    number: NonZeroU32,
}

impl SourceLine {
    /// The line with this number. They count from 1, and 0 is taken for that.
    pub fn new(file: SourceFile, number: u32) -> SourceLine {
        SourceLine { file, number: NonZeroU32::new(number).unwrap_or(NonZeroU32::MIN) }
    }

    /// The file.
    pub fn file(self) -> SourceFile {
        self.file
    }

    /// The line's number in the file, from 1.
    pub fn number(self) -> u32 {
        self.number.get()
    }
}

impl Statement {
    /// The line of the statement's own trees. Equal trees are one tree with one line, so this is only a good guess.
    pub(crate) fn line_of_trees(&self, trees: &Trees) -> Option<SourceLine> {
        let mut line = None;
        self.each_tree(|&tree| line = line.max(trees.line(tree)));
        line
    }
}

impl Procedure {
    /// Gives each tree that has no line that of the first statement with it, which it then takes through every pass.
    pub(crate) fn give_trees_their_lines(&mut self) {
        let (trees, mut current) = (&mut self.trees, None);
        trees.set_line(None);
        Statement::walk(&self.body, &mut |statement| match *statement {
            Statement::Line(line) => current = Some(line),
            _ => current.into_iter().for_each(|line| statement.each_tree(|&tree| locate(trees, tree, line))),
        });
    }

    /// Takes out every [`Statement::Line`].
    pub(crate) fn remove_lines(&mut self) {
        fn remove(sequence: &mut Vec<Statement>) {
            sequence.retain(|statement| !matches!(statement, Statement::Line(_)));
            sequence.iter_mut().for_each(|statement| statement.each_sequence_mut(remove));
        }
        remove(&mut self.body);
    }
}

fn locate(trees: &mut Trees, tree: Tree, line: SourceLine) {
    if trees.line(tree).is_none() {
        trees.locate(tree, Some(line));
        trees.operands(tree).for_each(|operand| locate(trees, operand, line));
    }
}
