//! The constant bounds that top-level atoms put on sums.

use rustc_hash::FxHashMap;

use super::{Problem, Support};
use crate::num::{Delta, Rational};
use crate::term::{Node, Relation, Sort, Term, Terms};

#[derive(Clone, Default)]
pub struct Range {
    pub lower: Option<Delta>,
    pub upper: Option<Delta>,
    /// What the two ends rest on.
    pub supports: [Support; 2],
}

impl Range {
    /// The values that an inequality or a positive equation allows its sum.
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
        Some((*sum, Range { lower, upper, supports: Default::default() }))
    }

    pub fn intersect(&mut self, other: Range, support: Support) {
        if other.lower > self.lower {
            (self.lower, self.supports[0]) = (other.lower, support);
        }
        if other.upper.as_ref().is_some_and(|new| self.upper.as_ref().is_none_or(|old| new < old)) {
            (self.upper, self.supports[1]) = (other.upper, support);
        }
    }

    pub fn is_within(&self, other: &Range) -> bool {
        self.lower >= other.lower
            && other.upper.as_ref().is_none_or(|outer| self.upper.as_ref().is_some_and(|inner| inner <= outer))
    }

    pub fn is_apart_from(&self, other: &Range) -> bool {
        let below = |a: &Range, b: &Range| matches!((&a.upper, &b.lower), (Some(upper), Some(lower)) if upper < lower);
        below(self, other) || below(other, self)
    }

    /// The lower end of an integer range with two values.
    pub fn lower_of_two(&self) -> Option<Rational> {
        self.words().filter(|(lower, upper)| lower + 1 == *upper).map(|range| range.0.into())
    }

    /// The ends, if both are words.
    pub fn words(&self) -> Option<(i64, i64)> {
        Some((self.lower.as_ref()?.real.to_i64()?, self.upper.as_ref()?.real.to_i64()?))
    }
}

impl Problem<'_> {
    pub(super) fn ranges(&self) -> FxHashMap<Term, Range> {
        let mut ranges: FxHashMap<Term, Range> = FxHashMap::default();
        for (&formula, &support) in self.assertions.iter().zip(&self.supports) {
            if let Some((sum, range)) = Range::of(self.terms, formula) {
                ranges.entry(sum).or_default().intersect(range, support);
            }
        }
        ranges
    }

    /// `support`, and what the range rests on.
    pub(super) fn with_range(&mut self, support: Support, range: &Range) -> Support {
        range.supports.iter().fold(support, |all, &end| self.dependencies.union(all, end))
    }
}
