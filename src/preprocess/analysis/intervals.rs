//! Interval arithmetic over sums, and interval propagation from one batch of assertions to the next.
//!
//! Bounded model checking asks after each step whether a bound can fail. The simplex solver would answer from all
//! steps so far. But `x₇ ∈ [0, 7]` and `x₈ = x₇ + 1` give `x₈ ∈ [1, 8]`, which refutes `x₈ > 9` from one step.
//!
//! Invariant: an interval contains all values of its term, since bounds are only ever rounded outwards or dropped.

use std::sync::Arc;

use super::ranges::Range;
use crate::num::{Delta, Int, Rational};
use crate::term::{Node, ScopedMap, Term, Terms};
use crate::thresholds;

/// A closed interval. A missing bound is infinite.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Interval {
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
}

/// A number with a short denominator that is at least `value`, and near it.
pub fn round_up(value: Rational) -> Rational {
    let precision = thresholds::interval_precision();
    if value.is_integer() || value.denominator().bits() as i32 <= precision {
        return value;
    }
    let magnitude = value.numerator().bits() as i32 - value.denominator().bits() as i32;
    let scale = Int::power_of_two((precision - magnitude).clamp(0, 4 * precision) as u32);
    Rational::new(value.times(&scale).ceil(), scale)
}

impl Interval {
    pub fn point(value: Rational) -> Interval {
        Interval { lower: Some(value.clone()), upper: Some(value) }
    }

    pub fn closure_of(range: &Range) -> Interval {
        let real_part = |bound: &Option<Delta>| bound.as_ref().map(|bound| bound.real.clone());
        Interval { lower: real_part(&range.lower), upper: real_part(&range.upper) }
    }

    /// Adds `factor · other`.
    pub fn add(&mut self, factor: &Rational, other: &Interval) {
        let (low, high) =
            if factor.is_negative() { (&other.upper, &other.lower) } else { (&other.lower, &other.upper) };
        for (bound, addend) in [(&mut self.lower, low), (&mut self.upper, high)] {
            let sum = bound.take().zip(addend.as_ref()).map(|(bound, addend)| &bound + &(factor * addend));
            *bound = sum.filter(|sum| sum.bits() <= thresholds::longest_interval_end());
        }
    }

    pub fn rounded(self) -> Interval {
        Interval { lower: self.lower.map(|lower| -round_up(-lower)), upper: self.upper.map(round_up) }
    }

    pub fn intersect(&mut self, other: Interval) {
        self.lower = self.lower.take().max(other.lower);
        self.upper = [self.upper.take(), other.upper].into_iter().flatten().min();
    }

    /// The least interval that contains both.
    pub fn join(&self, other: &Interval) -> Interval {
        let upper = self.upper.as_ref().zip(other.upper.as_ref()).map(|(a, b)| a.max(b).clone());
        Interval { lower: (&self.lower).min(&other.lower).clone(), upper }
    }

    /// If exactly one leaf of an atom's sum has no known interval, the leaf and what `sum ∈ self` implies for it.
    pub fn solve<'a>(
        mut self,
        sum: Term,
        terms: &Terms,
        known: impl Fn(Term) -> Option<&'a Interval>,
    ) -> Option<(Term, Interval)> {
        let form = terms.form(sum);
        let mut unknown = form.iter().filter(|monomial| known(monomial.0).is_none());
        let (Some((leaf, own_coefficient)), None) = (unknown.next(), unknown.next()) else { return None };
        for (other, coefficient) in form.iter().filter(|monomial| monomial.0 != leaf) {
            self.add(&-coefficient, known(other)?);
        }
        let mut interval = Interval::point(Rational::ZERO);
        interval.add(&own_coefficient.recip(), &self);
        (interval.lower.is_some() || interval.upper.is_some()).then(|| (leaf, interval.rounded()))
    }
}

/// The intervals that the assertions of the open scopes imply for the leaves of their sums.
#[derive(Default)]
pub struct ScopedIntervals(ScopedMap<Option<Arc<Interval>>>);

impl ScopedIntervals {
    pub fn push(&mut self) {
        self.0.push();
    }

    pub fn pop(&mut self) {
        self.0.pop();
    }

    /// Propagates an assertion. Returns false if the intervals refute it.
    pub fn assert(&mut self, formula: Term, terms: &Terms) -> bool {
        match terms.node(formula) {
            Node::And(parts) if !formula.is_negated() => parts.iter().all(|&part| self.assert_literal(part, terms)),
            _ => self.assert_literal(formula, terms),
        }
    }

    fn assert_literal(&mut self, literal: Term, terms: &Terms) -> bool {
        let Node::Compare(_, sum, _) = *terms.node(literal) else { return true };
        let unknown = terms.form(sum).leaves().filter(|&leaf| self.0[leaf].is_none()).take(2).count();
        if unknown > 1 {
            return true;
        }
        let Some((_, range)) = Range::of(terms, literal) else { return true };
        if unknown == 1 {
            let solution = Interval::closure_of(&range).solve(sum, terms, |leaf| self.0[leaf].as_deref());
            if let Some((leaf, interval)) = solution {
                *self.0.edit(leaf) = Some(Arc::new(interval));
            }
            return true;
        }
        let mut values = Interval::point(Rational::ZERO);
        for (leaf, coefficient) in terms.form(sum).iter() {
            values.add(coefficient, self.0[leaf].as_ref().expect("every leaf has an interval"));
        }
        let [lower, upper] = [&values.lower, &values.upper].map(|bound| bound.clone().map(Delta::from));
        if terms.is_variable(sum) {
            values.intersect(Interval::closure_of(&range));
            *self.0.edit(sum) = Some(Arc::new(values));
        }
        !range.is_disjoint_from(&Range { lower, upper, ..Range::default() })
    }
}
