//! Constructors of numbers and comparisons, which keep arithmetic as normalised linear sums.

use std::cmp::Ordering;

use super::{Function, Linear, Node, Operator, Relation, Sort, Sum, Term, Terms};
use crate::num::{Int, Rational};

impl Relation {
    /// Whether the relation holds between two numbers that compare so.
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
        let whole = constant.is_integer()
            && monomials.iter().all(|(term, coefficient)| coefficient.is_integer() && self.sort(*term) == Sort::Int);
        self.intern(Node::Sum(Sum { summands: monomials.into(), constant }), if whole { Sort::Int } else { Sort::Real })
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
            (relation, divisor) = (relation.mirrored(), -divisor);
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
        if self.cancellation.overrun().is_some() {
            return Term::TRUE;
        }
        let sum = self.merged_sum(linear);
        self.atom(relation, sum, constant)
    }

    /// A number as `factor * sum + offset`, with a sum of the form that [`Node::Compare`] asks for, or none.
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
        linear
            .monomials
            .iter_mut()
            .take_while(|_| !self.cancellation.is_cancelled())
            .for_each(|monomial| monomial.1 /= &factor);
        (factor, Some(self.merged_sum(linear)), offset)
    }

    /// `sum ⋈ constant`, for a sum that already has the form that [`Node::Compare`] asks for.
    pub fn atom(&mut self, relation: Relation, sum: Term, constant: Rational) -> Term {
        let (node, negate) = match relation {
            _ if self.sort(sum) == Sort::Real => (Node::Compare(relation, sum, constant), false),
            Relation::Eq if !constant.is_integer() => return Term::FALSE,
            Relation::Eq | Relation::Le => (Node::Compare(relation, sum, constant.floor().into()), false),
            Relation::Ge => (Node::Compare(Relation::Le, sum, (constant.ceil() - Int::ONE).into()), true),
        };
        self.intern(node, Sort::Bool).negate_if(negate)
    }

    /// The greatest integer that is at most `term`.
    pub fn floor(&mut self, term: Term) -> Term {
        match self.as_number(term) {
            _ if self.sort(term) == Sort::Int => term,
            Some(value) => self.number(value.floor().into()),
            None => self.intern(Node::Floor(term), Sort::Int),
        }
    }

    /// The value of a number whose monomials all cancel, nested ones too.
    fn constant_value(&self, term: Term) -> Option<Rational> {
        let form = self.form(term);
        form.monomials().is_empty().then(|| form.constant().clone())
    }

    /// `a * b`, `a / b`, or the Euclidean `div` or `mod`; a [`Node::Nonlinear`] if it is not linear.
    pub fn operate(&mut self, operator: Operator, a: Term, b: Term) -> Term {
        if operator == Operator::Multiply {
            let factor = match self.as_number(a) {
                Some(factor) => Some((factor.clone(), b)),
                None => self
                    .constant_value(b)
                    .map(|factor| (factor, a))
                    .or_else(|| self.constant_value(a).map(|factor| (factor, b))),
            };
            if let Some((factor, term)) = factor {
                return self.affine(&factor, term, Rational::ZERO);
            }
        } else if let Some(divisor) = self.constant_value(b) {
            return self.divide(operator, a, &divisor);
        }
        let by_cases = match operator {
            _ if self.has_constant_cases(b) => self.operate_by_cases(operator, a, b),
            Operator::Multiply if self.has_constant_cases(a) => self.operate_by_cases(operator, b, a),
            _ => None,
        };
        if let Some(term) = by_cases {
            return term;
        }
        let whole = operator != Operator::Divide && self.sort(a) == Sort::Int && self.sort(b) == Sort::Int;
        self.intern(Node::Nonlinear(operator, [a, b]), if whole { Sort::Int } else { Sort::Real })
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
