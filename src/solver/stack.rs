//! The assertions, level by level, and the assumptions of the last check.

use crate::term::Term;

/// Something that a core may hold, by its position among the assertions or the assumptions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Member {
    Assertion(usize),
    Assumption(usize),
}

/// The numbers of assertions and terms when a level was opened.
pub struct Level {
    pub assertions: usize,
    pub terms: usize,
}

#[derive(Default)]
pub struct Stack {
    pub assertions: Vec<Term>,
    /// The positions of the assertions that can be in a core, rising.
    pub tracked: Vec<usize>,
    pub assumptions: Vec<Term>,
    pub levels: Vec<Level>,
    /// For each assertion, about how many nodes it and those before it have.
    sizes: Vec<u64>,
    /// The number of terms after the last assertion.
    terms: usize,
}

impl Stack {
    /// `terms` is the number of terms now. Those that are new count as the formula's size.
    pub fn assert(&mut self, formula: Term, is_tracked: bool, terms: usize) {
        self.tracked.extend(is_tracked.then_some(self.assertions.len()));
        self.sizes.push(self.size() + 1 + terms.saturating_sub(self.terms) as u64);
        self.assertions.push(formula);
        self.terms = terms;
    }

    /// Notes terms that belong to no assertion.
    pub fn skip_terms(&mut self, count: usize) {
        self.terms += count;
    }

    pub fn pop(&mut self) -> Level {
        let level = self.levels.pop().expect("a level is open");
        self.assertions.truncate(level.assertions);
        self.sizes.truncate(level.assertions);
        self.terms = self.terms.min(level.terms);
        while self.tracked.pop_if(|position| *position >= level.assertions).is_some() {}
        level
    }

    pub fn size(&self) -> u64 {
        self.sizes.last().copied().unwrap_or(0)
    }

    pub fn formula(&self, member: Member) -> Term {
        match member {
            Member::Assertion(position) => self.assertions[position],
            Member::Assumption(position) => self.assumptions[position],
        }
    }

    pub fn members(&self) -> Vec<Member> {
        let assumptions = (0..self.assumptions.len()).map(Member::Assumption);
        self.tracked.iter().map(|&position| Member::Assertion(position)).chain(assumptions).collect()
    }

    /// The assertions and the assumptions.
    pub fn formulas(&self) -> Vec<Term> {
        [&self.assertions[..], &self.assumptions].concat()
    }

    /// The untracked assertions and these members, which are sorted, in the order of the stack.
    pub fn select(&self, members: &[Member]) -> Vec<(Term, Option<Member>)> {
        let (mut tracked, mut members) = (self.tracked.iter().copied().peekable(), members.iter().copied().peekable());
        let mut selected = Vec::new();
        for (position, &formula) in self.assertions.iter().enumerate() {
            let member = members.next_if_eq(&Member::Assertion(position));
            if tracked.next_if_eq(&position).is_none() || member.is_some() {
                selected.push((formula, member));
            }
        }
        selected.extend(members.map(|member| (self.formula(member), Some(member))));
        selected
    }
}
