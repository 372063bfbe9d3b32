//! A Boolean variable that occurs only in its indicator becomes a 0/1 integer.
//!
//! `[b]` is replaced by a new `0 ≤ x ≤ 1`, with the definition `b := x ≥ 1`. Branch and bound then splits on `x`
//! where the LP relaxation is fractional, whereas the SAT solver would decide `b` blindly.

use crate::context::Stop;
use crate::num::Rational;
use crate::preprocess::analysis::DependencySet;
use crate::preprocess::log::Meaning;
use crate::preprocess::problem::{Problem, Replacements};
use crate::term::{Feature, Relation, Sort};

impl Problem<'_> {
    pub fn make_integers(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::NumericIte) || !self.terms.has_integers() {
            return Ok(());
        }
        let occurrences = self.occurrences();
        let mut replacements = Replacements::default();
        let mut pairs = Vec::new();
        for &term in self.post_order().iter() {
            if let Some(boolean) = self.terms.indicated(term)
                && self.is_eliminable(boolean)
                && occurrences[boolean] == 1
            {
                let integer = self.terms.variable(Sort::Int);
                self.log_meaning(integer, |_| Meaning::Term(term));
                replacements.images[term] = Some(integer);
                pairs.push((boolean, integer));
            }
        }
        if !pairs.is_empty() {
            self.replace(replacements)?;
        }
        for (boolean, integer) in pairs {
            self.cx.stats.integers_made += 1;
            for (relation, value) in [(Relation::Ge, Rational::ZERO), (Relation::Le, Rational::ONE)] {
                let bound = self.terms.atom(relation, integer, value);
                self.derive(bound, DependencySet::EMPTY);
            }
            let is_one = self.terms.atom(Relation::Ge, integer, Rational::ONE);
            self.define(boolean, is_one);
        }
        Ok(())
    }
}
