//! Interval arithmetic over sums, and the intervals that the facts of earlier batches have shown.
//!
//! An unrolled system asks after each step whether a bound can fail. The simplex solver would answer
//! from all the steps so far; an interval that is carried along answers from the last one.
//!
//! Invariant: an interval holds all values of its term, since ends are only ever rounded outwards.

use std::rc::Rc;

use super::ranges::Range;
use crate::num::{Delta, Int, Rational};
use crate::term::{Node, ScopedMap, Term, Terms};
use crate::thresholds;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Interval {
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
}

/// A short number that is at least `value`, and near it.
pub fn round_up(value: Rational) -> Rational {
    if value.is_integer() || value.denominator().bits() as i32 <= thresholds::interval_precision() {
        return value;
    }
    let magnitude = value.numerator().bits() as i32 - value.denominator().bits() as i32;
    let scale = Int::power_of_two(
        (thresholds::interval_precision() - magnitude).clamp(0, 4 * thresholds::interval_precision()) as u32,
    );
    Rational::new(value.times(&scale).ceil(), scale)
}

impl Interval {
    pub fn point(value: Rational) -> Interval {
        Interval { lower: Some(value.clone()), upper: Some(value) }
    }

    /// The closure of a range.
    pub fn of(range: &Range) -> Interval {
        let [lower, upper] = [&range.lower, &range.upper].map(|end| end.as_ref().map(|end| end.real.clone()));
        Interval { lower, upper }
    }

    pub fn is_everything(&self) -> bool {
        self.lower.is_none() && self.upper.is_none()
    }

    /// Adds `factor · other`.
    pub fn add(&mut self, factor: &Rational, other: &Interval) {
        let (low, high) =
            if factor.is_negative() { (&other.upper, &other.lower) } else { (&other.lower, &other.upper) };
        for (end, addend) in [(&mut self.lower, low), (&mut self.upper, high)] {
            let sum = end.take().zip(addend.as_ref()).map(|(end, addend)| &end + &(factor * addend));
            *end = sum.filter(|sum| sum.bits() <= thresholds::longest_interval_end());
        }
    }

    pub fn rounded(self) -> Interval {
        Interval { lower: self.lower.map(|lower| -round_up(-lower)), upper: self.upper.map(round_up) }
    }

    pub fn intersect(&mut self, other: Interval) {
        self.lower = self.lower.take().max(other.lower);
        self.upper = [self.upper.take(), other.upper].into_iter().flatten().min();
    }

    pub fn join(&self, other: &Interval) -> Interval {
        let upper = self.upper.as_ref().zip(other.upper.as_ref()).map(|(a, b)| a.max(b).clone());
        Interval { lower: (&self.lower).min(&other.lower).clone(), upper }
    }

    /// What `sum ∈ self` leaves for the one term of the sum that has no interval yet, if there is one.
    pub fn solve<'a>(
        mut self,
        sum: Term,
        terms: &Terms,
        known: impl Fn(Term) -> Option<&'a Interval>,
    ) -> Option<(Term, Interval)> {
        let form = terms.form(sum);
        let mut open = form.iter().filter(|monomial| known(monomial.0).is_none());
        let (term, own) = open.next().filter(|_| open.next().is_none())?;
        for (other, coefficient) in form.iter().filter(|monomial| monomial.0 != term) {
            self.add(&-coefficient, known(other)?);
        }
        let mut interval = Interval::point(Rational::ZERO);
        interval.add(&own.recip(), &self);
        Some((term, interval.rounded())).filter(|solution| !solution.1.is_everything())
    }
}

/// The intervals of variables, in scopes.
#[derive(Default)]
pub struct Intervals(pub(super) ScopedMap<Option<Rc<Interval>>>);

impl Intervals {
    /// Takes in an asserted formula, and tells whether the intervals still allow it.
    pub fn assert(&mut self, formula: Term, terms: &Terms) -> bool {
        match terms.node(formula) {
            Node::And(parts) if !formula.is_negated() => parts.iter().all(|&part| self.assert_atom(part, terms)),
            _ => self.assert_atom(formula, terms),
        }
    }

    fn assert_atom(&mut self, atom: Term, terms: &Terms) -> bool {
        let Node::Compare(_, sum, _) = *terms.node(atom) else { return true };
        let open = terms.form(sum).iter().filter(|monomial| self.0[monomial.0].is_none()).take(2).count();
        let Some((_, range)) = (open < 2).then(|| Range::of(terms, atom)).flatten() else { return true };
        if open == 1 {
            if let Some((term, interval)) = Interval::of(&range).solve(sum, terms, |term| self.0[term].as_deref()) {
                *self.0.edit(term) = Some(Rc::new(interval));
            }
            return true;
        }
        let mut values = Interval::point(Rational::ZERO);
        for (term, coefficient) in terms.form(sum).iter() {
            values.add(coefficient, self.0[term].as_ref().expect("no term is open"));
        }
        let [lower, upper] = [&values.lower, &values.upper].map(|end| end.clone().map(Delta::from));
        if terms.is_variable(sum) {
            values.intersect(Interval::of(&range));
            *self.0.edit(sum) = Some(Rc::new(values));
        }
        !range.is_apart_from(&Range { lower, upper, supports: Default::default() })
    }
}
