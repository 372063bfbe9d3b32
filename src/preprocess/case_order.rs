//! An order for the cases of one dominant disjunction.
//!
//! An unrolled system asks whether something goes wrong at any step. Each step is much easier to
//! refute once the steps before it are, but activity does not find that order. The graph does: the
//! initial state is what top-level facts fix, and a case comes as late as its farthest variable.
//! The order only guides decisions, so it cannot change an answer.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Problem;
use crate::term::{Node, Relation, Term, TermMap};
use crate::thresholds;

impl Problem<'_> {
    /// The assertion with the most disjuncts and those disjuncts, if it is half as wide again as any other.
    fn dominant_disjunction(&mut self) -> Option<(Term, Vec<Term>)> {
        let (mut widest, mut runner_up) = ((Term::TRUE, Vec::new()), 0);
        for &formula in self
            .assertions
            .iter()
            .filter(|formula| formula.is_negated() && matches!(self.terms.node(**formula), Node::And(_)))
        {
            let cases = self.terms.disjuncts(formula, thresholds::most_ordered_cases())?;
            self.cx.budget.spend(cases.len());
            runner_up = runner_up.max(cases.len().min(widest.1.len()));
            if cases.len() > widest.1.len() {
                widest = (formula, cases);
            }
        }
        (widest.1.len() >= thresholds::fewest_ordered_cases() && 2 * widest.1.len() >= 3 * runner_up).then_some(widest)
    }

    /// Each node's distance from the variables that facts fix, if there is a dominant disjunction.
    /// Passing through a node costs its degree, so that a clock or a zero is no short cut.
    pub(super) fn distances(&mut self) -> Option<TermMap<u64>> {
        let (property, _) = self.dominant_disjunction()?;
        let system: Vec<Term> = self.assertions.iter().copied().filter(|&formula| formula != property).collect();
        let mut parents: TermMap<Vec<Term>> = TermMap::default();
        for term in self.terms.reachable(&system) {
            self.terms.node(term).children().for_each(|child| parents[child].push(term));
        }
        let fixed = |&formula: &Term| match self.terms.node(formula) {
            Node::Compare(Relation::Eq, variable, _) if !formula.is_negated() => Some(*variable),
            _ => Some(formula.positive()),
        };
        let seeds = system.iter().filter_map(fixed).filter(|&term| self.terms.is_variable(term));
        let mut queue: BinaryHeap<_> = seeds.map(|variable| Reverse((1, variable))).collect();
        let mut distances: TermMap<u64> = TermMap::default();
        while let Some(Reverse((distance, term))) = queue.pop() {
            self.cx.budget.spend(20);
            if distances[term] == 0 {
                distances[term] = distance;
                let neighbours = self.terms.node(term).children().chain(parents[term].iter().copied());
                let onward = distance + parents[term].len() as u64 + 1;
                queue.extend(
                    neighbours
                        .filter(|&next| distances[next] == 0 && self.terms.as_number(next).is_none())
                        .map(|next| Reverse((onward, next.positive()))),
                );
            }
        }
        Some(distances)
    }

    /// The cases of the dominant disjunction, the nearest first.
    pub(super) fn order_cases(&mut self, distances: &TermMap<u64>) -> Vec<Term> {
        let Some((_, mut cases)) = self.dominant_disjunction() else { return Vec::new() };
        let mut reach: TermMap<u64> = TermMap::default();
        for term in self.terms.reachable(&cases) {
            reach[term] = if self.terms.is_variable(term) {
                distances[term]
            } else {
                self.terms.node(term).children().map(|child| reach[child]).max().unwrap_or(0)
            };
        }
        cases.sort_by_key(|&case| reach[case]);
        cases
    }
}
