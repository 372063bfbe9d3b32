//! Nonlinear operators as uninterpreted functions. This over-approximation keeps every model.
//!
//! Products are multiplied out and their factors sorted, so `(x + 1)·y` and `y·x + y` are one term.

use super::{Feature, Function, Linear, Node, Operator, Sort, Term, TermMap, Terms};
use crate::num::Rational;

/// A product of sums is multiplied out only if that gives at most this many monomials.
const MOST_MONOMIALS: usize = 64;
/// A monomial with more factors is not sorted.
const MOST_FACTORS: usize = 8;

impl Terms {
    /// The term with functions in place of its nonlinear operators.
    pub fn abstract_nonlinear(&mut self, root: Term) -> Term {
        let mut images: TermMap<Option<Term>> = TermMap::default();
        for term in self.post_order_with_hints(&[root], |term| !self.contains(term, Feature::Nonlinear)) {
            if let Node::Nonlinear(operator, [a, b]) = *self.node(term) {
                images[term] = Some(self.abstract_operation(operator, images.image(a), images.image(b)));
            }
            self.rebuild_all(&[term], &mut images);
        }
        images.image(root)
    }

    /// [`Terms::rebuild_all`] for an instance, whose abstracted operations get their normal forms again.
    ///
    /// A pass must not do this: `x·y` with `x = 2` would become `2y`, which the model of the function need not respect.
    pub(super) fn rebuild_multiplying_out(&mut self, order: &[Term], images: &mut TermMap<Option<Term>>) {
        for &term in order {
            if let Node::Apply(function, _, operands) = self.node(term)
                && let Some(operator) = function.abstracted()
                && images[term].is_none()
                && !self.cancellation.is_cancelled()
            {
                let [a, b] = [operands[0], operands[1]].map(|operand| images.image(operand));
                images[term] = Some(self.abstract_operation(operator, a, b));
            }
            self.rebuild_all(&[term], images);
        }
    }

    /// The operation itself if it is linear, and otherwise its abstraction.
    pub fn abstract_operation(&mut self, operator: Operator, a: Term, b: Term) -> Term {
        if self.as_number(b).is_some() || operator == Operator::Multiply && self.as_number(a).is_some() {
            return self.operate(operator, a, b);
        }
        let [left, right] = [a, b].map(|factor| self.form(factor).into_linear());
        if operator != Operator::Multiply || left.monomials.len() * right.monomials.len() > MOST_MONOMIALS {
            return self.opaque_operation(operator, a, b);
        }
        let mut product = Linear::default();
        product.add(self, &left.constant, b);
        for (first, coefficient) in &left.monomials {
            product.add(self, &(coefficient * &right.constant), *first);
            for (second, other) in &right.monomials {
                let monomial = self.monomial(*first, *second);
                product.add(self, &(coefficient * other), monomial);
            }
        }
        self.sum(product)
    }

    fn opaque_operation(&mut self, operator: Operator, a: Term, b: Term) -> Term {
        let is_integral = operator != Operator::Divide && self.sort(a) == Sort::Int && self.sort(b) == Sort::Int;
        let sort = if is_integral { Sort::Int } else { Sort::Real };
        self.intern(Node::Apply(Function::abstracting(operator, sort), sort, [a, b].into()), sort)
    }

    /// The product of two leaves, with all their factors in ascending order.
    fn monomial(&mut self, a: Term, b: Term) -> Term {
        let mut factors = Vec::new();
        let mut open = vec![a, b];
        while let Some(term) = open.pop() {
            match self.node(term) {
                _ if factors.len() + open.len() >= MOST_FACTORS => {
                    return self.opaque_operation(Operator::Multiply, a, b);
                }
                Node::Apply(function, _, parts) if function.abstracted() == Some(Operator::Multiply) => {
                    open.extend(parts)
                }
                _ => factors.push(term),
            }
        }
        factors.sort_unstable();
        let product =
            factors.into_iter().reduce(|product, factor| self.opaque_operation(Operator::Multiply, product, factor));
        product.unwrap_or_else(|| self.number(Rational::ONE))
    }
}
