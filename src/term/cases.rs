//! Products and quotients that are linear because one operand is a constant in each case of its conditions.
//!
//! `ite(c, 12, 0) · x` is `ite(c, 12x, 0)`, which is linear. A product distributes over a sum of such terms. A
//! quotient does not distribute over its divisor, so the divisor gets a Shannon expansion on its conditions.

use rustc_hash::FxHashMap;

use super::{Feature, Linear, Node, Operator, Sum, Term, Terms};
use crate::num::Rational;

impl Terms {
    /// A divisor that is a sum can have exponentially many cases. The quotient stays nonlinear if the expansion
    /// visits more summands than this.
    pub const MOST_CASE_SUMMANDS: usize = 1 << 20;

    /// Whether a number is built from constants alone, apart from the conditions of its if-then-else terms.
    #[inline]
    pub fn has_constant_cases(&self, term: Term) -> bool {
        !self.contains(term, Feature::Variable)
    }

    /// The formula as 1 or 0.
    pub fn indicator(&mut self, formula: Term) -> Term {
        let [one, zero] = [Rational::ONE, Rational::ZERO].map(|value| self.number(value));
        self.ite(formula, one, zero)
    }

    /// Whether a term is `ite(c, 1, 0)`.
    pub fn is_indicator(&self, term: Term) -> bool {
        let Node::Ite([_, then, otherwise]) = *self.node(term) else { return false };
        self.as_number(then) == Some(&Rational::ONE) && self.as_number(otherwise) == Some(&Rational::ZERO)
    }

    /// The `c` of `ite(c, 1, 0)`.
    pub fn indicated(&self, term: Term) -> Option<Term> {
        self.node(term).children().next().filter(|_| self.is_indicator(term))
    }

    /// Whether a term is nonlinear because a divisor in it has too many cases.
    pub fn has_too_many_cases(&self, term: Term) -> bool {
        let nonlinear = self.post_order(&[term], |part| !self.contains(part, Feature::Nonlinear));
        nonlinear.into_iter().any(
            |part| matches!(*self.node(part), Node::Nonlinear(_, [_, divisor]) if self.has_constant_cases(divisor)),
        )
    }

    /// Applies the operator to `operand` and `cases`, which has constant cases. It gives up at
    /// [`Terms::MOST_CASE_SUMMANDS`] and on cancellation.
    pub(super) fn operate_by_cases(&mut self, operator: Operator, operand: Term, cases: Term) -> Option<Term> {
        let mut results: FxHashMap<Term, Term> = FxHashMap::default();
        let mut stack = vec![cases];
        let mut split_summands = 0;
        // A term stays on the stack until all its parts have their results.
        while let Some(&term) = stack.last() {
            if results.contains_key(&term) {
                stack.pop();
                continue;
            }
            if split_summands > Terms::MOST_CASE_SUMMANDS || self.cancellation.is_cancelled() {
                return None;
            }
            let height = stack.len();
            let result = match self.node(term).clone() {
                Node::Sum(sum) if sum.summands.is_empty() => self.operate(operator, operand, term),
                Node::Sum(Sum { summands, constant }) if operator == Operator::Multiply => {
                    stack.extend(summands.iter().map(|summand| summand.0).filter(|part| !results.contains_key(part)));
                    if stack.len() > height {
                        continue;
                    }
                    let mut product = Linear::default();
                    product.add_unopened(self, &constant, operand);
                    for (part, coefficient) in &summands {
                        product.add_unopened(self, coefficient, results[part]);
                    }
                    self.sum(product)
                }
                node => {
                    if let Node::Sum(sum) = node {
                        split_summands += sum.summands.len();
                    }
                    let [condition, then, otherwise] = self.cofactors(term);
                    stack.extend([then, otherwise].into_iter().filter(|branch| !results.contains_key(branch)));
                    if stack.len() > height {
                        continue;
                    }
                    self.ite(condition, results[&then], results[&otherwise])
                }
            };
            results.insert(term, result);
            stack.pop();
        }
        Some(results[&cases])
    }

    /// One step of the Shannon expansion: a condition of the term, and the term where it is true and where it is false.
    pub fn cofactors(&mut self, term: Term) -> [Term; 3] {
        let mut rest = self.form(term).into_linear();
        let Some((last, coefficient)) = rest.monomials.pop() else {
            let value = self.number(rest.constant);
            return [Term::TRUE, value, value];
        };
        let Node::Ite([condition, then, otherwise]) = *self.node(last) else {
            unreachable!("a flat sum with constant cases has only if-then-else terms")
        };
        let [then, otherwise] = [then, otherwise].map(|branch| {
            let mut sum = rest.clone();
            sum.add(self, &coefficient, branch);
            self.sum(sum)
        });
        [condition, then, otherwise]
    }
}
