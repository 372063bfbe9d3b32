//! The exact constant bounds, strict or not, that literals put on a sum.

use super::dependencies::DependencySet;
use crate::num::{Delta, Rational};
use crate::term::{Node, Relation, Sort, Term, Terms};

/// The bounds of an integer sum are integral and never strict. A missing bound is infinite.
#[derive(Clone, Default)]
pub struct Range {
    pub lower: Option<Delta>,
    pub upper: Option<Delta>,
    pub lower_deps: DependencySet,
    pub upper_deps: DependencySet,
}

impl Range {
    /// The sum of an inequality or a positive equation, and the values that the literal allows it.
    pub fn of(terms: &Terms, formula: Term) -> Option<(Term, Range)> {
        let Node::Compare(relation, sum, constant) = terms.node(formula) else { return None };
        let at = |delta: i64| Some(Delta::new(constant.clone(), delta));
        let (lower, upper) = match (relation, formula.is_negated()) {
            (Relation::Le, false) => (None, at(0)),
            (Relation::Ge, false) => (at(0), None),
            (Relation::Eq, false) => (at(0), at(0)),
            (Relation::Le, true) if terms.sort(*sum) == Sort::Int => (Some((constant + &Rational::ONE).into()), None),
            (Relation::Le, true) => (at(1), None),
            (Relation::Ge, true) => (None, at(-1)),
            (Relation::Eq, true) => return None,
        };
        Some((*sum, Range { lower, upper, ..Range::default() }))
    }

    /// Takes each bound of `other` that is tighter, with `deps` as its dependency set.
    pub fn intersect(&mut self, other: Range, deps: DependencySet) {
        if other.lower > self.lower {
            self.lower = other.lower;
            self.lower_deps = deps;
        }
        if other.upper.as_ref().is_some_and(|new| self.upper.as_ref().is_none_or(|old| new < old)) {
            self.upper = other.upper;
            self.upper_deps = deps;
        }
    }

    pub fn is_within(&self, other: &Range) -> bool {
        self.lower >= other.lower
            && other.upper.as_ref().is_none_or(|outer| self.upper.as_ref().is_some_and(|inner| inner <= outer))
    }

    pub fn is_disjoint_from(&self, other: &Range) -> bool {
        let below = |a: &Range, b: &Range| matches!((&a.upper, &b.lower), (Some(upper), Some(lower)) if upper < lower);
        below(self, other) || below(other, self)
    }

    /// The only value in the range, if the bounds meet.
    pub fn as_point(&self) -> Option<&Delta> {
        self.lower.as_ref().filter(|_| self.lower == self.upper)
    }

    /// The lower bound of an integer range that has exactly two values.
    pub fn lower_if_binary(&self) -> Option<Rational> {
        let (lower, upper) = self.to_i64()?;
        (lower + 1 == upper).then(|| lower.into())
    }

    /// The bounds of an integer range, if both have at most 63 bits.
    pub fn to_i64(&self) -> Option<(i64, i64)> {
        Some((self.lower.as_ref()?.real.to_i64()?, self.upper.as_ref()?.real.to_i64()?))
    }
}
