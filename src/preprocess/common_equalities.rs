//! The equations that hold in every case of a disjunction: from `(a = x ∧ x = b) ∨ (a = y ∧ y = b)`
//! comes `a = b`. Without that atom, resolution refutes a chain of `n` such in `2ⁿ` steps.
//!
//! Strichman and Rozanov, "Generating Minimum Transitivity Constraints in P-time for Deciding
//! Equality Logic", 2007; Dutertre, "Yices 2.2", 2014.

use std::collections::BTreeMap;

use super::Problem;
use crate::context::Stop;
use crate::term::{Feature, Node, Term, Terms};
use crate::thresholds;

/// The sides of a case's equations, each with the least term that it equals.
fn classes(terms: &Terms, case: Term) -> BTreeMap<Term, Term> {
    let mut classes = BTreeMap::new();
    for conjunct in terms.disjuncts(!case, thresholds::most_equality_conjuncts()).unwrap_or_default() {
        if let (Node::Equal(sides), true) = (terms.node(conjunct), conjunct.is_negated()) {
            let [a, b] = sides.map(|side| *classes.entry(side).or_insert(side));
            classes.values_mut().filter(|least| **least == a.max(b)).for_each(|least| *least = a.min(b));
        }
    }
    classes
}

impl Problem<'_> {
    pub(super) fn learn_equalities(&mut self) -> Result<(), Stop> {
        for position in 0..self.assertions.len() {
            let formula = self.assertions[position];
            let cases = Some(formula).filter(|&formula| self.terms.contains(formula, Feature::Application));
            let cases = cases
                .and_then(|formula| self.terms.disjuncts(formula, thresholds::most_equality_cases()))
                .unwrap_or_default();
            if cases.len() < 2 {
                continue;
            }
            self.spend(20 * cases.len())?;
            let cases: Vec<_> = cases.into_iter().map(|case| classes(self.terms, case)).collect();
            let mut firsts = BTreeMap::new();
            for &term in cases[0].keys() {
                let Some(key) = cases.iter().map(|case| case.get(&term)).collect::<Option<Vec<_>>>() else { continue };
                let first = *firsts.entry(key).or_insert(term);
                if first != term {
                    self.cx.stats.equalities_learned += 1;
                    let equation = self.terms.equal(first, term);
                    self.derive(equation, self.supports[position]);
                }
            }
        }
        Ok(())
    }
}
