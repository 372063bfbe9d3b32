//! Products and quotients with a factor or divisor that is constant in each case of its conditions.
//!
//! `ite(c, 12, 0) · x` is `ite(c, 12x, 0)`, which is linear. A product distributes over a sum of
//! such terms; a division by one is expanded case by case, as a decision diagram is.

use rustc_hash::FxHashMap;

use super::{Feature, Linear, Node, Operator, Sum, Term, Terms};
use crate::num::Rational;

impl Terms {
    /// A divisor that is a sum can have exponentially many cases. It stays nonlinear if they have more summands in all.
    pub const MOST_CASE_SUMMANDS: usize = 1 << 20;

    /// Whether a number is built from constants alone, apart from its conditions.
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
        let is = |branch: Term, value: &Rational| self.as_number(branch) == Some(value);
        matches!(*self.node(term), Node::Ite([_, then, otherwise]) if is(then, &Rational::ONE) && is(otherwise, &Rational::ZERO))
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

    /// `operand ∘ cases`, where `cases` has constant cases.
    pub(super) fn operate_by_cases(&mut self, operator: Operator, operand: Term, cases: Term) -> Option<Term> {
        let mut results: FxHashMap<Term, Term> = FxHashMap::default();
        let (mut stack, mut split_sums) = (vec![cases], 0);
        while let Some(&term) = stack.last() {
            let waiting = stack.len();
            let result = match self.node(term).clone() {
                _ if results.contains_key(&term) => Some(results[&term]),
                _ if split_sums > Terms::MOST_CASE_SUMMANDS || self.cancellation.is_cancelled() => return None,
                Node::Sum(sum) if sum.summands.is_empty() => Some(self.operate(operator, operand, term)),
                Node::Sum(Sum { summands: monomials, constant }) if operator == Operator::Multiply => {
                    stack
                        .extend(monomials.iter().map(|monomial| monomial.0).filter(|part| !results.contains_key(part)));
                    (stack.len() == waiting).then(|| {
                        let mut product = Linear::default();
                        product.add_unopened(self, &constant, operand);
                        monomials
                            .iter()
                            .for_each(|(part, coefficient)| product.add_unopened(self, coefficient, results[part]));
                        self.sum(product)
                    })
                }
                node => {
                    split_sums += node.children().count() * usize::from(matches!(node, Node::Sum(..)));
                    let [condition, branches @ ..] = self.split(term);
                    stack.extend(branches.into_iter().filter(|branch| !results.contains_key(branch)));
                    (stack.len() == waiting).then(|| self.ite(condition, results[&branches[0]], results[&branches[1]]))
                }
            };
            if let Some(result) = result {
                results.insert(term, result);
                stack.pop();
            }
        }
        Some(results[&cases])
    }

    /// A condition of a term with constant cases, and what the term is where that holds and where not.
    fn split(&mut self, term: Term) -> [Term; 3] {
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
