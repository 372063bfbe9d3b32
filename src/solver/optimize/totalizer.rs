//! The totalizer encoding, which counts false formulas in unary. Its outputs are built on demand.
//!
//! At least two of `a, b, c, d` are false if two of `a, b` are, or one of each half, or two of `c, d`.
//!
//! Invariant: each output is equivalent to its cardinality constraint, so it may be used in either polarity.
//! Bailleux and Boufkhad, "Efficient CNF Encoding of Boolean Cardinality Constraints", CP 2003.

use rustc_hash::FxHashMap;

use crate::term::{Term, Terms};

pub(super) struct Totalizer {
    formulas: Vec<Term>,
    /// The outputs built so far, by the start and end of their inputs and by their count.
    outputs: FxHashMap<(usize, usize, usize), Term>,
    /// The outputs that have not been handed to the driver to be named.
    pub new_outputs: Vec<Term>,
}

impl Totalizer {
    pub fn new(formulas: Vec<Term>) -> Totalizer {
        Totalizer { formulas, outputs: FxHashMap::default(), new_outputs: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.formulas.len()
    }

    /// The formula that fewer than `count` of the inputs are false.
    pub fn fewer_false_than(&mut self, count: usize, terms: &mut Terms) -> Term {
        !self.at_least(0, self.len(), count, terms)
    }

    /// The formula that at least `count` of the inputs from `start` to `end` are false.
    fn at_least(&mut self, start: usize, end: usize, count: usize, terms: &mut Terms) -> Term {
        if count == 0 {
            return Term::TRUE;
        }
        if end - start == 1 {
            return !self.formulas[start];
        }
        if let Some(&output) = self.outputs.get(&(start, end, count)) {
            return output;
        }
        let middle = start.midpoint(end);
        let mut cases = Vec::new();
        for left in count.saturating_sub(end - middle)..=count.min(middle - start) {
            let halves = [self.at_least(start, middle, left, terms), self.at_least(middle, end, count - left, terms)];
            cases.push(terms.and(halves));
        }
        let output = terms.or(cases);
        self.new_outputs.push(output);
        self.outputs.insert((start, end, count), output);
        output
    }
}
