//! Elimination of isolated variables, which occur only in their own top-level bounds.
//!
//! With only `0 ≤ t` and `t < 5`, the variable `t` can be 0, and both bounds go. That saves little by itself. But
//! strategies are chosen by the sorts of the variables, and one stray real would rule out the integer strategies.

use rustc_hash::FxHashMap;

use crate::context::Stop;
use crate::num::{Delta, Rational};
use crate::preprocess::analysis::{DependencySet, Range};
use crate::preprocess::problem::Problem;
use crate::term::{Node, Term};

/// Some value within a range, unless the range is empty. An integer range gives an integer.
fn value_within(range: &Range) -> Option<Rational> {
    let value = match (&range.lower, &range.upper) {
        (Some(lower), Some(upper)) if lower > upper => return None,
        (Some(lower), Some(upper)) if !lower.delta.is_zero() => (&lower.real + &upper.real).over(&2.into()),
        (Some(Delta { real, delta }), _) | (None, Some(Delta { real, delta })) => real + delta,
        (None, None) => Rational::ZERO,
    };
    Some(value)
}

impl Problem<'_> {
    pub fn remove_isolated(&mut self) -> Result<(), Stop> {
        let occurrences = self.occurrences();
        // For each candidate, its range and the positions of its bounds.
        let mut candidates: FxHashMap<Term, (Range, Vec<usize>)> = FxHashMap::default();
        for (position, &formula) in self.assertions.iter().enumerate() {
            if let Node::Compare(_, variable, _) = *self.terms.node(formula)
                && occurrences[variable] <= 2
                && occurrences[formula] == 1
                && self.is_eliminable(variable)
                && let Some((_, bound)) = Range::of(self.terms, formula)
            {
                let (range, positions) = candidates.entry(variable).or_default();
                range.intersect(bound, DependencySet::EMPTY);
                positions.push(position);
            }
        }
        for (variable, (range, positions)) in candidates {
            if positions.len() == occurrences[variable] as usize
                && let Some(value) = value_within(&range)
            {
                self.cx.stats.isolated_removed += 1;
                let value = self.terms.number(value);
                self.define(variable, value);
                for position in positions {
                    self.assertions[position] = Term::TRUE;
                }
            }
        }
        Ok(())
    }
}
