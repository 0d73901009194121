//! Program points: takes the position of an instruction; gives the moments at which it reads and writes.
//!
//! An instruction reads all its operands before it writes any, so a register that it reads for the last time can take
//! its result.

/// A moment in a procedure. Each instruction has two: first it reads, and then it writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ProgramPoint(u32);

impl ProgramPoint {
    /// The point at which the instruction at this position reads, which is also where it starts.
    pub(crate) fn reading(position: u32) -> ProgramPoint {
        ProgramPoint(2 * position)
    }

    /// The point at which it writes.
    pub(crate) fn writing(position: u32) -> ProgramPoint {
        ProgramPoint(2 * position + 1)
    }

    /// The point at which the next instruction starts.
    pub(crate) fn after(position: u32) -> ProgramPoint {
        ProgramPoint::reading(position + 1)
    }

    /// The position of the instruction that the point belongs to.
    pub(crate) fn position(self) -> u32 {
        self.0 / 2
    }

    /// The point's place in a table of all points.
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The points from `start` up to, but not including, `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Segment {
    pub(crate) start: ProgramPoint,
    pub(crate) end: ProgramPoint,
}

impl Segment {
    pub(crate) fn new(start: ProgramPoint, end: ProgramPoint) -> Segment {
        Segment { start, end }
    }

    /// Both points of each instruction from the first position up to, but not including, the second.
    pub(crate) fn of_instructions(first: u32, end: u32) -> Segment {
        Segment::new(ProgramPoint::reading(first), ProgramPoint::reading(end))
    }

    pub(crate) fn length(self) -> u32 {
        self.end.0 - self.start.0
    }

    pub(crate) fn contains(self, point: ProgramPoint) -> bool {
        self.start <= point && point < self.end
    }

    pub(crate) fn overlaps(self, other: Segment) -> bool {
        self.start < other.end && other.start < self.end
    }

    /// The positions of the instructions that a value which lives here has to outlast: it is there when they start, and
    /// still needed after they have written.
    pub(crate) fn spanned(self) -> std::ops::Range<u32> {
        self.start.0.div_ceil(2)..(self.end.0 - 1) / 2
    }
}
