//! The assertions, level by level, and the assumptions of the present check.

use rustc_hash::FxHashSet;

use crate::term::Term;

/// A formula that a query may switch on or off, and that an unsat core may therefore hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Tracked {
    /// A tracked assertion, by its position among the tracked ones.
    Assertion(usize),
    /// An assumption of the present check, by its position.
    Assumption(usize),
    /// A formula that is not on the stack and holds for one query, such as a bound on an objective.
    Probe(Term),
}

/// The numbers of assertions and of terms at the time when a level was opened.
pub struct Level {
    pub assertions: usize,
    pub terms: usize,
}

#[derive(Default)]
pub struct Stack {
    pub assertions: Vec<Term>,
    /// The positions of the tracked assertions, rising.
    pub tracked: Vec<usize>,
    pub assumptions: Vec<Term>,
    pub levels: Vec<Level>,
    /// For each assertion, an estimate of the nodes in it and in all assertions before it.
    sizes: Vec<u64>,
    /// The number of terms after the last assertion.
    terms: usize,
}

impl Stack {
    /// Adds an assertion when there are this many terms. The terms made since the last assertion count
    /// as its size, which saves a walk.
    pub fn assert(&mut self, formula: Term, is_tracked: bool, terms: usize) {
        if is_tracked {
            self.tracked.push(self.assertions.len());
        }
        self.sizes.push(self.size() + 1 + terms.saturating_sub(self.terms) as u64);
        self.assertions.push(formula);
        self.terms = terms;
    }

    /// Notes that this many new terms belong to no assertion, and so do not count towards its size.
    pub fn skip_terms(&mut self, count: usize) {
        self.terms += count;
    }

    pub fn pop(&mut self) -> Level {
        let level = self.levels.pop().expect("a level is open");
        self.assertions.truncate(level.assertions);
        self.sizes.truncate(level.assertions);
        self.terms = self.terms.min(level.terms);
        self.tracked.truncate(self.tracked.partition_point(|&position| position < level.assertions));
        level
    }

    /// An estimate of the nodes in all assertions.
    pub fn size(&self) -> u64 {
        self.sizes.last().copied().unwrap_or(0)
    }

    pub fn formula(&self, tracked: Tracked) -> Term {
        match tracked {
            Tracked::Assertion(number) => self.assertions[self.tracked[number]],
            Tracked::Assumption(position) => self.assumptions[position],
            Tracked::Probe(formula) => formula,
        }
    }

    /// The tracked assertions and the assumptions.
    pub fn all_tracked(&self) -> Vec<Tracked> {
        let assertions = (0..self.tracked.len()).map(Tracked::Assertion);
        assertions.chain((0..self.assumptions.len()).map(Tracked::Assumption)).collect()
    }

    /// The untracked assertions and the selected formulas. Assertions keep the order of the stack.
    pub fn snapshot(&self, selection: &[Tracked]) -> Vec<(Term, Option<Tracked>)> {
        let selected: FxHashSet<Tracked> = selection.iter().copied().collect();
        let mut snapshot = Vec::new();
        let mut next = 0;
        for (position, &formula) in self.assertions.iter().enumerate() {
            if self.tracked.get(next) != Some(&position) {
                snapshot.push((formula, None));
                continue;
            }
            if selected.contains(&Tracked::Assertion(next)) {
                snapshot.push((formula, Some(Tracked::Assertion(next))));
            }
            next += 1;
        }
        for &tracked in selection {
            if !matches!(tracked, Tracked::Assertion(_)) {
                snapshot.push((self.formula(tracked), Some(tracked)));
            }
        }
        snapshot
    }
}
