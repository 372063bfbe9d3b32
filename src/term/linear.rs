//! Constructors of numbers and comparisons, which keep arithmetic as normalised linear sums.
//!
//! Comparisons are scaled to coprime integer coefficients, so `2x + 4y ≤ 6` and `-x - 2y ≥ -3` are one atom.

use std::cmp::Ordering;

use super::{Function, Linear, Node, Operator, Relation, Sort, Sum, Term, Terms};
use crate::num::{Int, Rational};

impl Relation {
    /// Whether `a ⋈ b` holds, given the ordering of `a` and `b`.
    pub fn holds(self, ordering: Ordering) -> bool {
        match self {
            Relation::Le => ordering.is_le(),
            Relation::Ge => ordering.is_ge(),
            Relation::Eq => ordering.is_eq(),
        }
    }

    /// The relation with its sides exchanged.
    pub fn mirrored(self) -> Relation {
        match self {
            Relation::Le => Relation::Ge,
            Relation::Ge => Relation::Le,
            Relation::Eq => Relation::Eq,
        }
    }
}

impl Terms {
    pub fn number(&mut self, value: Rational) -> Term {
        let sort = if value.is_integer() { Sort::Int } else { Sort::Real };
        self.intern(Node::Sum(Sum { summands: Box::new([]), constant: value }), sort)
    }

    #[inline]
    pub fn as_number(&self, term: Term) -> Option<&Rational> {
        match self.node(term) {
            Node::Sum(sum) if sum.summands.is_empty() => Some(&sum.constant),
            _ => None,
        }
    }

    pub fn sum(&mut self, mut linear: Linear) -> Term {
        linear.merge(&self.cancellation);
        self.merged_sum(linear)
    }

    fn merged_sum(&mut self, Linear { monomials, constant }: Linear) -> Term {
        if let [(term, coefficient)] = &monomials[..]
            && coefficient.is_one()
            && constant.is_zero()
        {
            return *term;
        }
        let is_integral = constant.is_integer()
            && monomials.iter().all(|(term, coefficient)| coefficient.is_integer() && self.sort(*term) == Sort::Int);
        let sort = if is_integral { Sort::Int } else { Sort::Real };
        self.intern(Node::Sum(Sum { summands: monomials.into(), constant }), sort)
    }

    /// `factor * term + offset`.
    pub fn affine(&mut self, factor: &Rational, term: Term, offset: Rational) -> Term {
        let mut linear = Linear { monomials: Vec::new(), constant: offset };
        linear.add_unopened(self, factor, term);
        self.sum(linear)
    }

    /// `a ⋈ b`. A strict comparison is the negation of the opposite one.
    pub fn compare(&mut self, relation: Relation, a: Term, b: Term) -> Term {
        self.compare_with_zero(relation, Linear::difference(self, a, b))
    }

    /// `term ⋈ constant`.
    pub fn bound(&mut self, relation: Relation, term: Term, constant: &Rational) -> Term {
        if !self.is_sum(term) {
            return self.atom(relation, term, constant.clone());
        }
        let mut difference = Linear { monomials: Vec::new(), constant: -constant };
        difference.add(self, &Rational::ONE, term);
        self.compare_with_zero(relation, difference)
    }

    /// `linear ⋈ 0`.
    pub fn compare_with_zero(&mut self, mut relation: Relation, mut linear: Linear) -> Term {
        linear.flatten(self);
        let Some((_, leading)) = linear.monomials.first() else {
            return relation.holds(linear.constant.sign()).into();
        };
        let mut divisor = leading.abs();
        for (_, coefficient) in linear.monomials[1..].iter().take_while(|_| !self.cancellation.is_cancelled()) {
            divisor = divisor.gcd(coefficient);
            self.cancellation.note_length(divisor.denominator().bits());
        }
        if leading.is_negative() {
            relation = relation.mirrored();
            divisor = -divisor;
        }
        let mut constant = -std::mem::take(&mut linear.constant);
        if !divisor.is_one() {
            let factor = divisor.recip();
            for (_, coefficient) in linear.monomials.iter_mut().take_while(|_| !self.cancellation.is_cancelled()) {
                *coefficient *= &factor;
                self.cancellation.note_number(coefficient.bits());
            }
            constant *= &factor;
        }
        // After cancellation the coefficients may be half scaled, and the caller discards the result anyway.
        if self.cancellation.overrun().is_some() {
            return Term::TRUE;
        }
        let sum = self.merged_sum(linear);
        self.atom(relation, sum, constant)
    }

    /// Writes a number as `factor * sum + offset`, with the sum normalised as in [`Node::Compare`]. A constant has
    /// no sum.
    pub fn normalize(&mut self, term: Term) -> (Rational, Option<Term>, Rational) {
        let mut linear = self.form(term).into_linear();
        let offset = std::mem::take(&mut linear.constant);
        let Some((_, leading)) = linear.monomials.first() else { return (Rational::ONE, None, offset) };
        let gcd = linear
            .monomials
            .iter()
            .take_while(|_| !self.cancellation.is_cancelled())
            .fold(leading.abs(), |gcd, monomial| gcd.gcd(&monomial.1));
        let factor = if leading.is_negative() { -gcd } else { gcd };
        for (_, coefficient) in linear.monomials.iter_mut().take_while(|_| !self.cancellation.is_cancelled()) {
            *coefficient /= &factor;
        }
        (factor, Some(self.merged_sum(linear)), offset)
    }

    /// `sum ⋈ constant`, for a sum that is already normalised as in [`Node::Compare`].
    pub fn atom(&mut self, relation: Relation, sum: Term, constant: Rational) -> Term {
        if self.sort(sum) == Sort::Real {
            return self.intern(Node::Compare(relation, sum, constant), Sort::Bool);
        }
        match relation {
            Relation::Eq if !constant.is_integer() => Term::FALSE,
            Relation::Eq | Relation::Le => {
                self.intern(Node::Compare(relation, sum, constant.floor().into()), Sort::Bool)
            }
            Relation::Ge => {
                !self.intern(Node::Compare(Relation::Le, sum, (constant.ceil() - Int::ONE).into()), Sort::Bool)
            }
        }
    }

    /// The greatest integer that is at most `term`.
    pub fn floor(&mut self, term: Term) -> Term {
        if self.sort(term) == Sort::Int {
            return term;
        }
        match self.as_number(term) {
            Some(value) => self.number(value.floor().into()),
            None => self.intern(Node::Floor(term), Sort::Int),
        }
    }

    /// The value of a number whose linear form is a constant, which may show only once nested sums cancel.
    fn constant_value(&self, term: Term) -> Option<Rational> {
        let form = self.form(term);
        form.monomials().is_empty().then(|| form.constant().clone())
    }

    /// `a * b`, `a / b`, or the Euclidean `div` or `mod`; a [`Node::Nonlinear`] if it is not linear.
    pub fn operate(&mut self, operator: Operator, a: Term, b: Term) -> Term {
        if operator == Operator::Multiply {
            // A plain constant is tried first, so that the other factor need not be flattened.
            if let Some(factor) = self.as_number(a).cloned() {
                return self.affine(&factor, b, Rational::ZERO);
            }
            for (factor, other) in [(b, a), (a, b)] {
                if let Some(factor) = self.constant_value(factor) {
                    return self.affine(&factor, other, Rational::ZERO);
                }
            }
        } else if let Some(divisor) = self.constant_value(b) {
            return self.divide(operator, a, &divisor);
        }
        let by_cases = if self.has_constant_cases(b) {
            self.operate_by_cases(operator, a, b)
        } else if operator == Operator::Multiply && self.has_constant_cases(a) {
            self.operate_by_cases(operator, b, a)
        } else {
            None
        };
        if let Some(term) = by_cases {
            return term;
        }
        let is_integral = operator != Operator::Divide && self.sort(a) == Sort::Int && self.sort(b) == Sort::Int;
        self.intern(Node::Nonlinear(operator, [a, b]), if is_integral { Sort::Int } else { Sort::Real })
    }

    fn divide(&mut self, operator: Operator, dividend: Term, divisor: &Rational) -> Term {
        if divisor.is_zero() {
            return match operator {
                Operator::Div => self.apply(Function::DIV_BY_ZERO, Sort::Int, &[dividend]),
                Operator::Mod => self.apply(Function::MOD_BY_ZERO, Sort::Int, &[dividend]),
                _ => self.apply(Function::DIVIDE_BY_ZERO, Sort::Real, &[dividend]),
            };
        }
        if operator == Operator::Divide {
            return self.affine(&divisor.recip(), dividend, Rational::ZERO);
        }
        let magnitude = divisor.abs();
        let fraction = self.affine(&magnitude.recip(), dividend, Rational::ZERO);
        let quotient = self.floor(fraction);
        if operator == Operator::Div {
            return self.affine(&(divisor / &magnitude), quotient, Rational::ZERO);
        }
        let mut remainder = Linear::default();
        remainder.add_unopened(self, &Rational::ONE, dividend);
        remainder.add(self, &-magnitude, quotient);
        self.sum(remainder)
    }
}
