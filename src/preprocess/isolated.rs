//! Removal of isolated variables, which occur in nothing but their own bounds.
//!
//! With only `0 ≤ t` and `t < 5`, the variable `t` can be 0, and both bounds go. That saves little by itself. But
//! strategies are chosen by the kinds of variables, and one stray real would rule out those for integers.

use rustc_hash::FxHashMap;

use super::Problem;
use super::ranges::Range;
use crate::context::Stop;
use crate::num::{Delta, Rational};
use crate::term::Term;

/// Some value within a range, unless it is empty. The ends of an integer's range are integers, and not strict.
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
    pub(super) fn remove_isolated(&mut self) -> Result<(), Stop> {
        let mut bounds: FxHashMap<Term, Vec<usize>> = FxHashMap::default();
        let occurrences = self.occurrences();
        for (position, &formula) in self.assertions.iter().enumerate() {
            // An isolated variable has few bounds, since the weaker ones have been simplified away.
            if let Some(variable) = self.terms.node(formula).children().next()
                && occurrences[variable] <= 2
                && occurrences[formula] == 1
                && self.is_removable(variable)
                && Range::of(self.terms, formula).is_some()
            {
                bounds.entry(variable).or_default().push(position);
            }
        }
        for (variable, positions) in bounds {
            let mut range = Range::default();
            for (_, bound) in positions.iter().filter_map(|&position| Range::of(self.terms, self.assertions[position]))
            {
                range.intersect(bound, Default::default());
            }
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
