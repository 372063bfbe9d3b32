//! A decision order for the cases of a dominant disjunction, such as the property in bounded model checking.
//!
//! In `bad(s₁) ∨ … ∨ bad(sₙ)`, each case is much easier to refute once the earlier cases are refuted, but variable
//! activity does not find that order. The term graph shows it: the initial state consists of the variables that
//! units fix, and a case comes as late as its variable that is farthest from them.
//!
//! Invariant: the order only guides decisions, so it cannot change an answer.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::preprocess::analysis::atoms::as_equation;
use crate::preprocess::problem::Problem;
use crate::term::{Node, Term, TermMap};
use crate::thresholds;

impl Problem<'_> {
    /// The assertion with the most disjuncts, and its disjuncts, if it has 1.5 times as many as any other assertion.
    fn dominant_disjunction(&mut self) -> Option<(Term, Vec<Term>)> {
        let mut widest = Term::TRUE;
        let mut widest_cases = Vec::new();
        let mut runner_up = 0;
        for &formula in &self.assertions {
            let Node::And(parts) = self.terms.node(formula) else { continue };
            let is_nested = |&part: &Term| !part.is_negated() && matches!(self.terms.node(part), Node::And(_));
            if !formula.is_negated() || parts.len() <= runner_up && !parts.iter().any(is_nested) {
                continue;
            }
            let cases = self.terms.disjuncts(formula, thresholds::most_ordered_cases())?;
            self.cx.budget.spend(cases.len());
            runner_up = runner_up.max(cases.len().min(widest_cases.len()));
            if cases.len() > widest_cases.len() {
                widest = formula;
                widest_cases = cases;
            }
        }
        let width = widest_cases.len();
        (width >= thresholds::fewest_ordered_cases() && 2 * width >= 3 * runner_up).then_some((widest, widest_cases))
    }

    /// If there is a dominant disjunction, each node's distance by Dijkstra's algorithm, with zero for unreachable.
    /// Passing through a node costs its degree, so that a widely shared term such as a clock is no short cut.
    pub fn distances_from_initial_state(&mut self) -> Option<TermMap<u64>> {
        let (property, _) = self.dominant_disjunction()?;
        let system: Vec<Term> = self.assertions.iter().copied().filter(|&formula| formula != property).collect();
        let mut parents: TermMap<Vec<Term>> = TermMap::default();
        for term in self.terms.reachable(&system) {
            for child in self.terms.node(term).children() {
                parents[child].push(term);
            }
        }
        let mut queue = BinaryHeap::new();
        for formula in system {
            let fixed = as_equation(self.terms, formula).map_or(formula.positive(), |(sum, _)| sum);
            if self.terms.is_variable(fixed) {
                queue.push(Reverse((1, fixed)));
            }
        }
        let mut distances: TermMap<u64> = TermMap::default();
        while let Some(Reverse((distance, term))) = queue.pop() {
            self.cx.budget.spend(20);
            if distances[term] != 0 {
                continue;
            }
            distances[term] = distance;
            let onward = distance + parents[term].len() as u64 + 1;
            for next in self.terms.node(term).children().chain(parents[term].iter().copied()) {
                if distances[next] == 0 && self.terms.as_number(next).is_none() {
                    queue.push(Reverse((onward, next.positive())));
                }
            }
        }
        Some(distances)
    }

    /// The cases of the dominant disjunction, the nearest first.
    pub fn order_cases(&mut self, distances: &TermMap<u64>) -> Vec<Term> {
        let Some((_, mut cases)) = self.dominant_disjunction() else { return Vec::new() };
        let mut farthest: TermMap<u64> = TermMap::default();
        for term in self.terms.reachable(&cases) {
            farthest[term] = if self.terms.is_variable(term) {
                distances[term]
            } else {
                self.terms.node(term).children().map(|child| farthest[child]).max().unwrap_or(0)
            };
        }
        cases.sort_by_key(|&case| farthest[case]);
        cases
    }
}
