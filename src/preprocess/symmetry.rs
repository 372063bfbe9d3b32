//! Symmetry breaking: if the problem is the same under every permutation of some constants, and a
//! term must equal one of them, it may as well be one that is already in use, or the next.
//!
//! Déharbe, Fontaine, Merz and Woltzenlogel Paleo, "Exploiting Symmetry in SMT Problems", CADE 2011.

use std::collections::BTreeMap;

use super::problem::Images;
use super::{Problem, Support};
use crate::context::Stop;
use crate::term::{Feature, Node, Term, TermMap};
use crate::thresholds;

/// The sizes of the sets of constants that are tried, and how many sets.
const SET_SIZES: std::ops::RangeInclusive<usize> = 3..=64;
const MOST_SETS: usize = 3;

impl Problem<'_> {
    pub(super) fn break_symmetry(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::Application) || !self.carried.is_empty() {
            return Ok(());
        }
        let mut sets: BTreeMap<Vec<Term>, Vec<Term>> = BTreeMap::new();
        for (term, constants) in self.assertions.iter().filter_map(|&formula| self.as_domain(formula)) {
            sets.entry(constants).or_default().push(term);
        }
        let mut sets: Vec<_> = sets.into_iter().collect();
        sets.sort_by_key(|set| std::cmp::Reverse(set.1.len()));
        for (constants, confined) in sets.into_iter().take(MOST_SETS) {
            // One exchange and one rotation generate all permutations.
            let original = self.rotated(&[])?;
            if self.rotated(&constants[..2])? == original && self.rotated(&constants)? == original {
                self.confine(&constants, confined);
            }
        }
        Ok(())
    }

    /// `t = c₁ ∨ … ∨ t = cₙ` as the term and the sorted variables.
    fn as_domain(&self, formula: Term) -> Option<(Term, Vec<Term>)> {
        let cases = self.terms.disjuncts(formula, *SET_SIZES.end()).filter(|cases| SET_SIZES.contains(&cases.len()))?;
        let sides = |&case: &Term| match *self.terms.node(case) {
            Node::Equal(sides) if !case.is_negated() => Some(sides),
            _ => None,
        };
        let equations: Vec<[Term; 2]> = cases.iter().map(sides).collect::<Option<_>>()?;
        let term = equations[0].into_iter().find(|side| equations.iter().all(|sides| sides.contains(side)))?;
        let mut constants: Vec<Term> = equations.into_iter().flatten().filter(|&side| side != term).collect();
        constants.sort_unstable();
        constants.dedup();
        let are_variables = constants.iter().all(|&constant| self.terms.is_variable(constant));
        (are_variables && SET_SIZES.contains(&constants.len())).then_some((term, constants))
    }

    /// The assertions with each of these constants replaced by the next, in a form that ignores
    /// order and nesting.
    fn rotated(&mut self, cycle: &[Term]) -> Result<Vec<Term>, Stop> {
        let mut images = Images::default();
        cycle.iter().zip(cycle.iter().cycle().skip(1)).for_each(|(&constant, &next)| images[constant] = Some(next));
        for &term in self.order().iter() {
            self.spend(10)?;
            let mut image = images[term].unwrap_or_else(|| self.rebuild(term, &images));
            if let Node::And(parts) = self.terms.node(image) {
                let opened = parts.iter().flat_map(|part| match self.terms.node(*part) {
                    Node::And(inner)
                        if !part.is_negated() && inner.len() <= thresholds::longest_merged_conjunction() =>
                    {
                        &inner[..]
                    }
                    _ => std::slice::from_ref(part),
                });
                let opened: Vec<Term> = opened.copied().collect();
                self.cx.budget.spend(opened.len());
                image = self.terms.and(opened).negate_if(image.is_negated());
            }
            images[term] = Some(image);
        }
        let mut assertions: Vec<Term> = self.assertions.iter().map(|&formula| images.image(formula)).collect();
        assertions.sort_unstable();
        assertions.dedup();
        Ok(assertions)
    }

    fn confine(&mut self, constants: &[Term], confined: Vec<Term>) {
        let support =
            (0..self.supports.len()).fold(Support::EMPTY, |all, at| self.dependencies.union(all, self.supports[at]));
        let occurrences = self.occurrences();
        let within = |term: Term| self.terms.reachable(&[term]).into_iter().filter(|part| constants.contains(part));
        let mut candidates: Vec<(Term, Vec<Term>)> =
            confined.into_iter().map(|term| (term, within(term).collect())).collect();
        // A term without any of the constants is a witness of the conjecture, which most of a proof is about.
        let mut is_plain = TermMap::default();
        candidates.iter().for_each(|(term, inside)| is_plain[*term] = inside.is_empty());
        let mut used: Vec<Term> = Vec::new();
        loop {
            // A constant in the term can no longer be exchanged, so the term that spends fewest goes first.
            candidates.iter_mut().for_each(|candidate| candidate.1.retain(|constant| !used.contains(constant)));
            candidates
                .sort_by_key(|(term, fresh)| (std::cmp::Reverse(fresh.len()), is_plain[*term], occurrences[*term]));
            let Some((term, fresh)) = candidates.pop() else { return };
            used.extend(fresh);
            used.extend(constants.iter().copied().find(|constant| !used.contains(constant)));
            if used.len() == constants.len() {
                return;
            }
            self.cx.stats.symmetry_clauses += 1;
            let cases: Vec<Term> = used.iter().map(|&constant| self.terms.equal(term, constant)).collect();
            let clause = self.terms.or(cases);
            self.derive(clause, support);
        }
    }
}
