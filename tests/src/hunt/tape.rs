//! Takes a seed; gives the choices that a generator makes, and shrinks them while a failure stays.
//!
//! Any list of numbers gives a well-defined program, and 0 is always the simplest choice. So shrinking needs to know
//! nothing about programs: it deletes and zeroes the numbers that a statement or tree was made from.

use std::ops::Range;

/// The choices for one case.
#[derive(Clone, Debug)]
pub struct Tape {
    choices: Vec<u32>,
    /// Where new choices come from; without it they are 0.
    source: Option<fastrand::Rng>,
    position: usize,
    spans: Vec<Range<usize>>,
    /// Where each tree starts that is no part of another.
    roots: Vec<usize>,
}

impl Tape {
    /// The tape that makes its choices from a seed.
    pub fn new(seed: u64) -> Tape {
        Tape {
            choices: Vec::new(),
            source: Some(fastrand::Rng::with_seed(seed)),
            position: 0,
            spans: Vec::new(),
            roots: Vec::new(),
        }
    }

    fn replay(choices: Vec<u32>) -> Tape {
        Tape { choices, source: None, position: 0, spans: Vec::new(), roots: Vec::new() }
    }

    /// The same choices from their start.
    pub(super) fn rewound(&self) -> Tape {
        Tape::replay(self.choices[..self.position].to_vec())
    }

    pub(super) fn below(&mut self, limit: usize) -> usize {
        if self.position == self.choices.len() {
            self.choices.push(self.source.as_mut().map_or(0, |source| source.u32(..limit as u32)));
        }
        self.position += 1;
        self.choices[self.position - 1] as usize % limit
    }

    pub(super) fn between(&mut self, low: i64, high: i64) -> i64 {
        low + self.below((high - low + 1) as usize) as i64
    }

    /// False is the simple choice.
    pub(super) fn chance(&mut self, percent: usize) -> bool {
        self.below(100) >= 100 - percent
    }

    pub(super) fn pick<Item: Copy>(&mut self, items: &[Item]) -> Item {
        items[self.below(items.len())]
    }

    /// One of the items, each as often as its weight says. The first is the simple choice.
    pub(super) fn weighted<Item: Copy>(&mut self, items: &[(usize, Item)]) -> Item {
        let mut choice = self.below(items.iter().map(|item| item.0).sum());
        let mut rest = items.iter().skip_while(|item| choice.checked_sub(item.0).map(|left| choice = left).is_some());
        rest.next().expect("the choice is below the sum of the weights").1
    }

    pub(super) fn position(&self) -> usize {
        self.position
    }

    /// Notes that the choices since `start` made one statement.
    pub(super) fn close(&mut self, start: usize) {
        self.spans.push(start..self.position);
    }

    /// The same for a tree.
    pub(super) fn close_tree(&mut self, start: usize) {
        self.roots.truncate(self.roots.partition_point(|&root| root < start));
        self.roots.push(start);
        self.close(start);
    }

    /// The number of trees made that are no part of another.
    pub(super) fn trees(&self) -> usize {
        self.roots.len()
    }

    /// The tape, rewound, with each choice made 0 for which `fails` still holds. `self` has been played.
    pub(super) fn zeroed(self, mut fails: impl FnMut(Tape) -> bool) -> Tape {
        let mut choices = self.choices;
        for position in 0..choices.len() {
            let choice = std::mem::take(&mut choices[position]);
            if choice != 0 && !fails(Tape::replay(choices.clone())) {
                choices[position] = choice;
            }
        }
        Tape::replay(choices)
    }

    /// The simplest tape found within a number of attempts for which `fails` still holds. `self` has been played.
    pub(super) fn shrink(mut self, mut attempts: usize, mut fails: impl FnMut(&mut Tape) -> bool) -> Tape {
        let weight = |tape: &Tape| tape.choices[..tape.position].iter().filter(|&&choice| choice != 0).count();
        let mut longest = usize::MAX;
        let mut improved = false;
        let mut tried = Vec::new();
        while attempts > 0 {
            let untried = self.spans.iter().filter(|span| span.len() <= longest && !tried.contains(*span));
            let Some(span) = untried.max_by_key(|span| span.len()).cloned() else {
                if !std::mem::take(&mut improved) {
                    break;
                }
                (longest, tried) = (usize::MAX, Vec::new());
                continue;
            };
            longest = span.len();
            let inside = self.spans.iter().filter(|inner| span.start < inner.start && inner.end <= span.end);
            let parts = inside.rev().take(3).map(|inner| self.choices[inner.clone()].to_vec());
            let replacements: Vec<Vec<u32>> =
                [vec![], vec![0; 2], vec![0; span.len()]].into_iter().chain(parts).collect();
            tried.push(span.clone());
            for replacement in replacements {
                let mut choices = self.choices.clone();
                choices.splice(span.clone(), replacement);
                let mut candidate = Tape::replay(choices);
                attempts = attempts.saturating_sub(1);
                if fails(&mut candidate) && weight(&candidate) < weight(&self) {
                    (self, improved) = (candidate, true);
                    break;
                }
            }
        }
        self
    }
}
