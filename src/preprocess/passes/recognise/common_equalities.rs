//! Learning of the equalities that hold in every case of a disjunction.
//!
//! The diamond `(a = x ∧ x = b) ∨ (a = y ∧ y = b)` implies `a = b`. Without that atom, resolution needs `2ⁿ` steps
//! to refute a chain of `n` diamonds.
//!
//! Invariant: only consequences are added. Strichman and Rozanov, "Generating Minimum Transitivity Constraints in
//! P-time for Deciding Equality Logic", 2007; Dutertre, "Yices 2.2", 2014.

use std::collections::BTreeMap;

use crate::context::Stop;
use crate::preprocess::problem::Problem;
use crate::term::{Feature, Node, Term, Terms};
use crate::thresholds;

/// Maps each side of an equality in a conjunction to the least term of its equivalence class.
fn representatives(terms: &Terms, case: Term) -> BTreeMap<Term, Term> {
    let mut representatives = BTreeMap::new();
    for negated_conjunct in terms.disjuncts(!case, thresholds::most_equality_conjuncts()).unwrap_or_default() {
        if let Node::Equal(sides) = terms.node(negated_conjunct)
            && negated_conjunct.is_negated()
        {
            let [a, b] = sides.map(|side| *representatives.entry(side).or_insert(side));
            for representative in representatives.values_mut() {
                if *representative == a.max(b) {
                    *representative = a.min(b);
                }
            }
        }
    }
    representatives
}

impl Problem<'_> {
    pub fn learn_equalities(&mut self) -> Result<(), Stop> {
        for position in 0..self.assertions.len() {
            let formula = self.assertions[position];
            if !self.terms.contains(formula, Feature::Application) {
                continue;
            }
            let cases = self.terms.disjuncts(formula, thresholds::most_equality_cases()).unwrap_or_default();
            if cases.len() < 2 {
                continue;
            }
            self.spend(20 * cases.len())?;
            let cases: Vec<_> = cases.into_iter().map(|case| representatives(self.terms, case)).collect();
            // Two terms are equal in every case if they have the same representative in each.
            let mut first_with_signature = BTreeMap::new();
            for &term in cases[0].keys() {
                let signature: Option<Vec<_>> = cases.iter().map(|case| case.get(&term)).collect();
                let Some(signature) = signature else { continue };
                let first = *first_with_signature.entry(signature).or_insert(term);
                if first != term {
                    self.cx.stats.equalities_learned += 1;
                    let equality = self.terms.equal(first, term);
                    self.derive(equality, self.dependency_sets[position]);
                }
            }
        }
        Ok(())
    }
}
