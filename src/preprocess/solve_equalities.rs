//! Solving top-level equalities: `x = t` removes `x`, and a Boolean literal or equivalence its variable.
//!
//! Invariant: an integer variable is replaced only by a term that is whole by its form.

use super::problem::Images;
use super::{Problem, Support};
use crate::context::Stop;
use crate::num::Rational;
use crate::term::{Node, Relation, Sort, Term, TermMap, Terms};

/// `sum = constant`, solved for one of its terms.
pub(super) fn isolate(terms: &mut Terms, sum: Term, constant: &Rational, variable: Term) -> Term {
    let mut solution = terms.form(sum).into_linear();
    let position = solution.monomials.iter().position(|monomial| monomial.0 == variable);
    let (_, own) = solution.monomials.remove(position.expect("the sum holds the variable"));
    let factor = -own.recip();
    for (_, coefficient) in &mut solution.monomials {
        *coefficient *= &factor;
    }
    solution.constant = (&solution.constant - constant) * factor;
    terms.sum(solution)
}

/// Whether a variable with this coefficient can give the sum any value that the sum can take at all.
pub(super) fn is_solvable(terms: &Terms, sum: Term, (variable, coefficient): (Term, &Rational)) -> bool {
    terms.is_variable(variable)
        && (terms.sort(variable) == Sort::Real || terms.sort(sum) == Sort::Int && coefficient.numerator().is_unit())
}

impl Problem<'_> {
    pub(super) fn solve_equalities(&mut self) -> Result<(), Stop> {
        let is_equality = |(formula, _): &(Term, Support)| match self.terms.node(*formula) {
            Node::Compare(Relation::Eq, ..) | Node::Equal(_) => !formula.is_negated(),
            node => matches!(node, Node::Variable { .. } | Node::Xor(_)),
        };
        let mut equalities: Vec<_> =
            self.assertions.iter().copied().zip(self.supports.iter().copied()).filter(is_equality).collect();
        if equalities.is_empty() {
            return Ok(());
        }
        let length = |(formula, _): &(Term, Support)| match self.terms.node(*formula) {
            Node::Compare(_, sum, _) => self.terms.form(*sum).len(),
            node => node.children().count(),
        };
        equalities.sort_by_cached_key(length);
        let occurrences = self.occurrences();
        let (mut definitions, mut supports) = (Images::default(), TermMap::<Support>::default());
        let mut variables = Vec::new();
        for (formula, support) in equalities {
            self.spend(4)?;
            if let Some((variable, definition)) = self.definition_in(formula, &definitions, &occurrences) {
                (definitions[variable], supports[variable]) = (Some(definition), support);
                variables.push(variable);
            }
        }
        if !variables.is_empty() {
            self.substitute(&mut definitions, supports)?;
            self.cx.stats.equalities_solved +=
                variables.iter().filter(|&&variable| definitions[variable].is_some()).count() as u64;
        }
        Ok(())
    }

    /// The rarest variable without a definition that an equality gives one.
    fn definition_in(
        &mut self,
        formula: Term,
        definitions: &Images,
        occurrences: &TermMap<u32>,
    ) -> Option<(Term, Term)> {
        let is_free = |term: Term| self.is_removable(term) && definitions[term].is_none();
        match self.terms.node(formula).clone() {
            Node::Xor([a, b]) => [(b, a), (a, b)]
                .into_iter()
                .find(|pair| is_free(pair.0))
                .map(|(variable, other)| (variable, other.negate_if(!formula.is_negated()))),
            Node::Equal([a, b]) => [(b, a), (a, b)].into_iter().find(|pair| is_free(pair.0)),
            Node::Compare(_, sum, constant) => {
                let form = self.terms.form(sum);
                let solvable =
                    form.iter().filter(|&monomial| is_free(monomial.0) && is_solvable(self.terms, sum, monomial));
                let (variable, _) = solvable.min_by_key(|(variable, coefficient)| {
                    (!coefficient.numerator().is_unit(), occurrences[*variable])
                })?;
                Some((variable, isolate(self.terms, sum, &constant, variable)))
            }
            _ => is_free(formula).then(|| (formula.positive(), Term::from(!formula.is_negated()))),
        }
    }
}
