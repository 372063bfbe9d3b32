//! Shared monomial lifting: `ite(c, q + a, q + b)` becomes `q + ite(c, a, b)` where that leaves a
//! constant if-then-else term, which the next passes can bound or remove. SPASS-SATT, section 4.

use super::Problem;
use crate::context::Stop;
use crate::num::Rational;
use crate::term::{Feature, Linear, Node, Term};
use crate::thresholds;

impl Problem<'_> {
    pub(super) fn lift_monomials(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::NumericIte) {
            return Ok(());
        }
        let limit = self.pass_limit();
        self.rewrite(|problem, term, images| {
            let term = problem.rebuild(term, images);
            Ok(if problem.cx.budget.ticks() < limit { problem.lift(term) } else { None }.unwrap_or(term))
        })
    }

    fn lift(&mut self, term: Term) -> Option<Term> {
        let Node::Ite([condition, then, otherwise]) = *self.terms.node(term) else { return None };
        let length = |branch: Term| self.terms.form(branch).len();
        let has_sum = self.terms.is_sum(then) || self.terms.is_sum(otherwise);
        if !has_sum
            || ![then, otherwise]
                .into_iter()
                .all(|branch| (1..=thresholds::longest_lifted_branch()).contains(&length(branch)))
        {
            return None;
        }
        let (mut first, mut second) = (self.terms.form(then).into_linear(), self.terms.form(otherwise).into_linear());
        self.cx.budget.spend(10 * (first.monomials.len() + second.monomials.len()));
        let holds = |sum: &[(Term, Rational)], monomial: &(Term, Rational)| sum.binary_search(monomial).is_ok();
        let shared: Vec<_> = first.monomials.extract_if(.., |monomial| holds(&second.monomials, monomial)).collect();
        second.monomials.retain(|monomial| !holds(&shared, monomial));
        let leaves_constant =
            first.monomials.iter().chain(&second.monomials).all(|monomial| self.terms.has_constant_cases(monomial.0));
        if shared.is_empty() || !leaves_constant {
            return None;
        }
        self.cx.stats.ites_lifted += 1;
        let (then, otherwise) = (self.terms.sum(first), self.terms.sum(second));
        let rest = self.terms.ite(condition, then, otherwise);
        let mut lifted = Linear { monomials: shared, constant: Rational::ZERO };
        lifted.add(self.terms, &Rational::ONE, rest);
        Some(self.terms.sum(lifted))
    }
}
