//! Symmetry breaking: Déharbe, Fontaine, Merz and Woltzenlogel Paleo, "Exploiting Symmetry in SMT Problems", CADE 2011.
//!
//! If the problem is invariant under all permutations of the uninterpreted constants `a`, `b` and `c`, and the terms
//! `s` and `t` must each equal one of the constants, then `s = a` and `t = a ∨ t = b` can be added.
//!
//! Invariant: the problem stays symmetric in the constants that no added clause mentions. A clause depends on all
//! assertions, since a subset of them need not be symmetric.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::context::Stop;
use crate::preprocess::problem::{Images, Problem};
use crate::term::{Feature, Node, Term, Terms};
use crate::thresholds;

/// The sizes of the sets of constants that are tested for symmetry.
const SET_SIZES: RangeInclusive<usize> = 3..=64;
/// Only this many sets are tested, since each test rewrites the whole problem three times.
const MOST_SETS: usize = 3;

/// The term and the sorted constants of `t = c₁ ∨ … ∨ t = cₙ`.
fn as_domain_clause(terms: &Terms, formula: Term) -> Option<(Term, Vec<Term>)> {
    let cases = terms.disjuncts(formula, *SET_SIZES.end()).filter(|cases| SET_SIZES.contains(&cases.len()))?;
    let sides = |&case: &Term| match *terms.node(case) {
        Node::Equal(sides) if !case.is_negated() => Some(sides),
        _ => None,
    };
    let equalities: Vec<[Term; 2]> = cases.iter().map(sides).collect::<Option<_>>()?;
    let term = equalities[0].into_iter().find(|side| equalities.iter().all(|sides| sides.contains(side)))?;
    let mut constants: Vec<Term> = equalities.into_iter().flatten().filter(|&side| side != term).collect();
    constants.sort_unstable();
    constants.dedup();
    let are_uninterpreted = constants.iter().all(|&constant| terms.is_variable(constant));
    (are_uninterpreted && SET_SIZES.contains(&constants.len())).then_some((term, constants))
}

/// A term that must equal one of the symmetric constants.
struct DomainTerm {
    term: Term,
    /// The constants inside the term that are still interchangeable.
    unused_constants: Vec<Term>,
    has_no_constants: bool,
}

impl Problem<'_> {
    pub fn break_symmetry(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::Application) || !self.protected.is_empty() {
            return Ok(());
        }
        let mut domains: BTreeMap<Vec<Term>, Vec<Term>> = BTreeMap::new();
        for (term, constants) in self.assertions.iter().filter_map(|&formula| as_domain_clause(self.terms, formula)) {
            domains.entry(constants).or_default().push(term);
        }
        let mut domains: Vec<_> = domains.into_iter().collect();
        domains.sort_by_key(|(_, terms)| Reverse(terms.len()));
        for (constants, terms) in domains.into_iter().take(MOST_SETS) {
            // One transposition and one full cycle generate all permutations.
            let original = self.permuted_assertions(&[])?;
            if self.permuted_assertions(&constants[..2])? == original
                && self.permuted_assertions(&constants)? == original
            {
                self.add_symmetry_breaking_clauses(&constants, terms);
            }
        }
        Ok(())
    }

    /// The assertions under a cyclic permutation, normalised for the order and the nesting of conjunctions.
    fn permuted_assertions(&mut self, cycle: &[Term]) -> Result<Vec<Term>, Stop> {
        let mut images = Images::default();
        for (index, &constant) in cycle.iter().enumerate() {
            images[constant] = Some(cycle[(index + 1) % cycle.len()]);
        }
        for &term in self.post_order().iter() {
            self.spend(10)?;
            let image = images[term].unwrap_or_else(|| self.rebuild(term, &images));
            images[term] = Some(self.merge_nested_conjunctions(image));
        }
        let mut assertions: Vec<Term> = self.assertions.iter().map(|&formula| images.image(formula)).collect();
        assertions.sort_unstable();
        assertions.dedup();
        Ok(assertions)
    }

    fn merge_nested_conjunctions(&mut self, term: Term) -> Term {
        let Node::And(parts) = self.terms.node(term) else { return term };
        let mut conjuncts = Vec::new();
        for &part in parts {
            match self.terms.node(part) {
                Node::And(inner) if !part.is_negated() && inner.len() <= thresholds::longest_merged_conjunction() => {
                    conjuncts.extend_from_slice(inner);
                }
                _ => conjuncts.push(part),
            }
        }
        self.cx.budget.spend(conjuncts.len());
        self.terms.and(conjuncts).negate_if(term.is_negated())
    }

    fn add_symmetry_breaking_clauses(&mut self, constants: &[Term], terms: Vec<Term>) {
        let deps = self.dependencies.union_all(self.dependency_sets.iter().copied());
        let occurrences = self.occurrences();
        let mut candidates = Vec::new();
        for term in terms {
            let mut unused_constants = self.terms.reachable(&[term]);
            unused_constants.retain(|subterm| constants.contains(subterm));
            candidates.push(DomainTerm { term, has_no_constants: unused_constants.is_empty(), unused_constants });
        }
        let mut used: Vec<Term> = Vec::new();
        loop {
            for candidate in &mut candidates {
                candidate.unused_constants.retain(|constant| !used.contains(constant));
            }
            // The constants inside a chosen term stop being interchangeable, so the best term uses up the fewest. A
            // term without any is typically a Skolem constant of the conjecture, which most of a proof is about.
            candidates.sort_by_key(|candidate| {
                (Reverse(candidate.unused_constants.len()), candidate.has_no_constants, occurrences[candidate.term])
            });
            let Some(DomainTerm { term, unused_constants, .. }) = candidates.pop() else { return };
            used.extend(unused_constants);
            if let Some(&next) = constants.iter().find(|constant| !used.contains(constant)) {
                used.push(next);
            }
            if used.len() == constants.len() {
                return;
            }
            self.cx.stats.symmetry_clauses += 1;
            let cases: Vec<Term> = used.iter().map(|&constant| self.terms.equal(term, constant)).collect();
            let clause = self.terms.or(cases);
            self.derive(clause, deps);
        }
    }
}
