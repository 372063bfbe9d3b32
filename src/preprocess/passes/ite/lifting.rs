//! Shared monomial lifting: SPASS-SATT, section 4.
//!
//! `ite(c, x + 1, x + 2)` becomes `x + ite(c, 1, 2)`. A term is rewritten only if the remaining if-then-else term
//! has constant leaves, so that later passes can bound or remove it.

use crate::context::Stop;
use crate::num::Rational;
use crate::preprocess::problem::Problem;
use crate::term::{Feature, Linear, Node, Term};
use crate::thresholds;

impl Problem<'_> {
    pub fn lift_monomials(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::NumericIte) {
            return Ok(());
        }
        let limit = self.pass_limit();
        self.rewrite(|problem, term, images| {
            let term = problem.rebuild(term, images);
            if problem.cx.budget.ticks() >= limit {
                return Ok(term);
            }
            Ok(problem.lift_shared_monomials(term).unwrap_or(term))
        })
    }

    fn lift_shared_monomials(&mut self, term: Term) -> Option<Term> {
        let Node::Ite([condition, then, otherwise]) = *self.terms.node(term) else { return None };
        let is_short = |branch| (1..=thresholds::longest_lifted_branch()).contains(&self.terms.form(branch).len());
        let has_sum = self.terms.is_sum(then) || self.terms.is_sum(otherwise);
        if !has_sum || !is_short(then) || !is_short(otherwise) {
            return None;
        }
        let mut then = self.terms.form(then).into_linear();
        let mut otherwise = self.terms.form(otherwise).into_linear();
        self.cx.budget.spend(10 * (then.monomials.len() + otherwise.monomials.len()));
        let shared: Vec<_> =
            then.monomials.extract_if(.., |monomial| otherwise.monomials.binary_search(monomial).is_ok()).collect();
        otherwise.monomials.retain(|monomial| shared.binary_search(monomial).is_err());
        let mut unshared = then.monomials.iter().chain(&otherwise.monomials);
        if shared.is_empty() || !unshared.all(|&(leaf, _)| self.terms.has_constant_cases(leaf)) {
            return None;
        }
        self.cx.stats.ites_lifted += 1;
        let then = self.terms.sum(then);
        let otherwise = self.terms.sum(otherwise);
        let rest = self.terms.ite(condition, then, otherwise);
        let mut lifted = Linear { monomials: shared, constant: Rational::ZERO };
        lifted.add(self.terms, &Rational::ONE, rest);
        Some(self.terms.sum(lifted))
    }
}
