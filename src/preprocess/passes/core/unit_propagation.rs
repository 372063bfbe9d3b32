//! Propagation of units: an asserted formula is true inside other assertions, and asserted bounds decide the
//! other atoms on the same sum.
//!
//! Under `p` and `x ≤ 3`, the clause `¬p ∨ x > 5 ∨ x = 3` becomes `x ≥ 3`. Two bounds that meet become an equation.
//!
//! Invariant: only the proper subterms of an assertion are replaced by truth values, so no two units can remove
//! each other.

use crate::context::Stop;
use crate::preprocess::analysis::Range;
use crate::preprocess::problem::{Problem, Replacements};
use crate::term::{Node, Relation, Term};

impl Problem<'_> {
    pub fn propagate_facts(&mut self) -> Result<(), Stop> {
        let ranges = self.ranges();
        // A unit has two images: a truth value as a subterm, and its simplified self as an assertion.
        let mut as_subterm = Replacements::default();
        let mut as_assertion = Replacements::default();
        for (formula, deps) in self.assertions_with_deps() {
            as_subterm.insert(formula, Term::from(!formula.is_negated()), deps);
        }
        self.log_premises(&as_subterm.images, &as_subterm.dependency_sets);
        for &term in self.post_order().iter() {
            self.spend(6)?;
            let asserted_value = as_subterm.images[term];
            let mut image = self.rebuild(term, &as_subterm.images);
            let mut deps = self.deps_of_children(term, &as_subterm.dependency_sets);
            if let Node::Compare(_, sum, _) = self.terms.node(term)
                && let Some(range) = ranges.get(sum)
            {
                let sum = as_subterm.images.image(*sum);
                let simpler = match asserted_value {
                    Some(Term::TRUE) => self.bound_to_equation(term, sum, range),
                    Some(_) => self.bound_to_equation(!term, sum, range).map(|equation| !equation),
                    None => self.decide_atom(term, sum, range).inspect(|_| self.cx.stats.facts_propagated += 1),
                };
                if let Some(simpler) = simpler
                    && simpler != image
                {
                    image = simpler;
                    deps = self.add_range_deps(deps, range);
                    if let Some(log) = &mut self.log {
                        log.note_premises(term, range.lower_deps);
                        log.note_premises(term, range.upper_deps);
                    }
                }
            }
            if asserted_value.is_some() {
                as_assertion.insert(term, image, deps);
            } else {
                as_subterm.insert(term, image, deps);
            }
        }
        self.inherit_deps(&as_assertion.dependency_sets);
        if let Some(log) = &mut self.log {
            log.end_stage(&self.assertions, &as_subterm.images, &as_assertion.images);
        }
        for formula in &mut self.assertions {
            *formula = as_assertion.images.image(*formula);
        }
        for term in &mut self.protected {
            *term = as_subterm.images.image(*term);
        }
        Ok(())
    }

    /// The equation that replaces an asserted bound, if the range is one point. `sum` is already rewritten.
    fn bound_to_equation(&mut self, unit: Term, sum: Term, range: &Range) -> Option<Term> {
        let point = range.as_point()?;
        let is_bound = Range::of(self.terms, unit).is_some();
        is_bound.then(|| self.terms.bound(Relation::Eq, sum, &point.real))
    }

    /// A simpler formula that is equivalent to the atom within the range. `sum` is already rewritten.
    fn decide_atom(&mut self, atom: Term, sum: Term, range: &Range) -> Option<Term> {
        let (_, allowed) = Range::of(self.terms, atom)?;
        if range.is_within(&allowed) {
            return Some(Term::TRUE);
        }
        if range.is_disjoint_from(&allowed) {
            return Some(Term::FALSE);
        }
        // At a bound of the range, an equation needs only one of its two inequalities.
        let point = allowed.as_point()?;
        if range.lower.as_ref() == Some(point) {
            Some(self.terms.bound(Relation::Le, sum, &point.real))
        } else if range.upper.as_ref() == Some(point) {
            Some(self.terms.bound(Relation::Ge, sum, &point.real))
        } else {
            None
        }
    }
}
