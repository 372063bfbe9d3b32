//! Atoms and unknowns. Any number that is not a sum becomes a variable with a definition.

use super::{Encoding, Goal, Job, Translation};
use crate::literal::Lit;
use crate::term::{Node, Relation, Sort, Term};
use crate::theory::arith::{Affine, Domain, Unknown};
use crate::thresholds;

impl Translation<'_> {
    pub(super) fn new_atom(&mut self, inequality: Term) -> Lit {
        let Node::Compare(relation, sum, constant) = self.terms.node(inequality).clone() else {
            unreachable!("an atom is a comparison")
        };
        let unknown = self.unknown(sum);
        let (lit, strict) = (self.fresh_lit(true), relation == Relation::Ge);
        self.arithmetic.atoms.define(lit.var(), unknown, &constant, strict, self.cx);
        lit.negate_if(strict)
    }

    /// The unknown of a flat sum with integer coefficients, or of one of its terms.
    pub(super) fn unknown(&mut self, term: Term) -> Unknown {
        if let Some(unknown) = self.encoder.unknown(term) {
            return unknown;
        }
        let unknown = match self.terms.node(term) {
            Node::Sum(_) => {
                let monomials = self.terms.form(term).into_linear().monomials;
                self.cx.budget.spend(4 * monomials.len());
                let form = monomials
                    .iter()
                    .map(|(leaf, coefficient)| (self.unknown(*leaf), coefficient.numerator().clone()))
                    .collect();
                self.arithmetic.atoms.new_slack(form)
            }
            node => {
                let domain = match node {
                    _ if self.terms.sort(term) == Sort::Real => Domain::Real,
                    Node::Ite(_) | Node::Variable { defined: true } => Domain::Whole,
                    _ => Domain::Integer,
                };
                let unknown = self.arithmetic.atoms.new_variable(domain, self.cx);
                self.define(term, unknown);
                unknown
            }
        };
        self.encoder.edit(term).unknown = Some(unknown);
        unknown
    }

    /// A number as a multiple of one unknown, plus a constant.
    pub fn affine(&mut self, term: Term) -> Affine {
        let (factor, sum, offset) = self.terms.normalize(term);
        Affine { unknown: sum.map(|sum| self.unknown(sum)), factor, offset }
    }

    fn define(&mut self, term: Term, unknown: Unknown) {
        if matches!(self.terms.node(term), Node::Ite(_) | Node::Floor(_)) {
            self.encoder.auxiliaries.push((unknown, term));
        }
        match *self.terms.node(term) {
            // Its bounds hold before the condition is decided, which the rational relaxation needs.
            Node::Ite([condition, ..]) if self.terms.is_indicator(term) => {
                let [at_least_zero, at_most_one, is_one] = [(Relation::Ge, 0), (Relation::Le, 1), (Relation::Ge, 1)]
                    .map(|(relation, value)| self.terms.atom(relation, term, value.into()));
                let clauses = [
                    at_least_zero,
                    at_most_one,
                    self.terms.or([!condition, is_one]),
                    self.terms.or([condition, !is_one]),
                ];
                self.encoder.insist_on_name(condition);
                self.jobs.extend(clauses.map(|clause| Job::definition(Vec::new(), Goal::Formula(clause))));
            }
            Node::Ite(_) => self.jobs.push(Job::definition(Vec::new(), Goal::Branch { ite: term, branch: term })),
            Node::Floor(argument) => {
                let bounds = self.terms.floor_bounds(term, argument);
                self.jobs.extend(bounds.map(|bound| Job::definition(Vec::new(), Goal::Formula(bound))));
            }
            Node::Apply(..) => {
                self.encoder.numbers.push((unknown, term));
                self.jobs.push(Job::definition(Vec::new(), Goal::Introduction(term)));
            }
            _ => self.encoder.numbers.push((unknown, term)),
        }
    }

    /// Makes the clauses of `prefix ∨ ite = branch`. An unshared nest needs no variables of its own.
    pub(super) fn equate(&mut self, mut prefix: Vec<Lit>, ite: Term, branch: Term) {
        let Encoding { occurrences, needs_name, unknown, .. } = self.encoder.encodings[branch];
        let has_node = self.encoder.objects().is_some_and(|objects| objects.position(branch).is_some());
        let is_nested = occurrences <= 1 && !needs_name && unknown.is_none() && !has_node;
        match *self.terms.node(branch) {
            Node::Ite([condition, then, otherwise]) if branch == ite || is_nested => {
                if prefix.len() >= thresholds::longest_ite_path() {
                    let path = self.fresh_lit(false);
                    prefix.push(path);
                    self.emit(&prefix);
                    prefix = vec![!path];
                }
                for (guard, branch) in [(condition, otherwise), (!condition, then)] {
                    let prefix = prefix.iter().copied().chain([self.literal(guard)]).collect();
                    self.jobs.push(Job::definition(prefix, Goal::Branch { ite, branch }));
                }
            }
            _ => {
                let equation = self.terms.equal(ite, branch);
                self.disjoin(prefix, equation, false);
            }
        }
    }
}
