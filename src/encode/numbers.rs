//! Arithmetic atoms and theory variables.
//!
//! A sum becomes a slack variable, and any other number becomes a variable with defining clauses. So
//! `ite(c, x, y)` becomes `v`, with `¬c ∨ v = x` and `c ∨ v = y`.

use super::{Encoding, Expansion, Goal, Job, Path, Translation};
use crate::literal::Lit;
use crate::term::{Node, Relation, Sort, Term};
use crate::theory::arith::{Affine, Domain, TheoryVar};
use crate::thresholds;

impl Translation<'_> {
    pub(super) fn new_atom(&mut self, inequality: Term) -> Lit {
        let Node::Compare(relation, sum, constant) = self.terms.node(inequality).clone() else {
            unreachable!("an atom is a comparison")
        };
        let theory_var = self.variable_of(sum);
        let lit = self.fresh_lit(true);
        // Atoms are upper bounds, so `sum ≥ c` is the negation of `sum < c`.
        let strict = relation == Relation::Ge;
        self.arithmetic.atoms.define(lit.var(), theory_var, &constant, strict, self.cx);
        lit.negate_if(strict)
    }

    /// The theory variable of a leaf, or of a flat sum with integer coefficients and no constant.
    pub(super) fn variable_of(&mut self, term: Term) -> TheoryVar {
        if let Some(theory_var) = self.encoder.theory_var(term) {
            return theory_var;
        }
        let theory_var = match self.terms.node(term) {
            Node::Sum(_) => {
                let monomials = self.terms.form(term).into_linear().monomials;
                self.cx.budget.spend(4 * monomials.len());
                let form = monomials
                    .iter()
                    .map(|(leaf, coefficient)| (self.variable_of(*leaf), coefficient.numerator().clone()))
                    .collect();
                self.arithmetic.atoms.new_slack(form)
            }
            node => {
                let domain = if self.terms.sort(term) == Sort::Real {
                    Domain::Real
                } else if matches!(node, Node::Ite(_) | Node::Variable { defined: true }) {
                    Domain::ImpliedInteger
                } else {
                    Domain::Integer
                };
                let theory_var = self.arithmetic.atoms.new_variable(domain);
                self.define(term, theory_var);
                theory_var
            }
        };
        self.encoder.edit(term).theory_var = Some(theory_var);
        theory_var
    }

    /// A number as a multiple of one theory variable, plus a constant.
    pub fn affine(&mut self, term: Term) -> Affine {
        let (factor, sum, offset) = self.terms.normalize(term);
        Affine { theory_var: sum.map(|sum| self.variable_of(sum)), factor, offset }
    }

    fn define(&mut self, term: Term, theory_var: TheoryVar) {
        if matches!(self.terms.node(term), Node::Ite(_) | Node::Floor(_)) {
            self.encoder.auxiliaries.push((theory_var, term));
        }
        let path = self.extend(Path::default(), Expansion::Definition(term));
        match *self.terms.node(term) {
            // An indicator gets bounds that hold before its condition is decided, which the LP relaxation needs.
            Node::Ite([condition, ..]) if self.terms.is_indicator(term) => {
                let [at_least_zero, at_most_one, is_one] = [(Relation::Ge, 0), (Relation::Le, 1), (Relation::Ge, 1)]
                    .map(|(relation, value)| self.terms.atom(relation, term, value.into()));
                // Over the integers, this is the negation of `is_one`.
                let is_zero = self.terms.atom(Relation::Le, term, 0.into());
                let clauses = [
                    at_least_zero,
                    at_most_one,
                    self.terms.or([!condition, is_one]),
                    self.terms.or([condition, is_zero]),
                ];
                self.encoder.insist_on_name(condition);
                self.jobs.extend(clauses.map(|clause| Job::axiom(clause, path)));
            }
            Node::Ite(_) => self.jobs.push(Job::definition(Vec::new(), Goal::Branch { ite: term, branch: term })),
            Node::Floor(argument) => {
                let bounds = self.terms.floor_bounds(term, argument);
                self.jobs.extend(bounds.map(|bound| Job::axiom(bound, path)));
            }
            Node::Apply(..) => {
                self.encoder.numbers.push((theory_var, term));
                self.jobs.push(Job::definition(Vec::new(), Goal::Introduction(term)));
            }
            _ => self.encoder.numbers.push((theory_var, term)),
        }
    }

    /// Encodes `prefix ∨ ite = branch`. An unshared if-then-else in a branch is inlined, and needs no variable.
    pub(super) fn equate(&mut self, mut prefix: Vec<Lit>, ite: Term, branch: Term) {
        let Encoding { occurrences, needs_name, theory_var, .. } = self.encoder.encodings[branch];
        let has_node = self.enodes.as_ref().is_some_and(|enodes| enodes.position(branch).is_some());
        let is_nested = occurrences <= 1 && !needs_name && theory_var.is_none() && !has_node;
        // A literal that abbreviates a path stands for no formula, so a proof could not mention it.
        let is_nested =
            is_nested && (self.encoder.provenance.is_none() || prefix.len() < thresholds::longest_ite_path());
        match *self.terms.node(branch) {
            Node::Ite([condition, then, otherwise]) if branch == ite || is_nested => {
                if prefix.len() >= thresholds::longest_ite_path() {
                    let path = self.fresh_lit(false);
                    prefix.push(path);
                    self.emit(&prefix);
                    prefix = vec![!path];
                }
                self.note_expansion(branch);
                for (guard, branch) in [(condition, otherwise), (!condition, then)] {
                    let prefix = prefix.iter().copied().chain([self.literal(guard)]).collect();
                    self.jobs.push(Job { path: self.path, ..Job::definition(prefix, Goal::Branch { ite, branch }) });
                }
            }
            _ => {
                let equation = self.terms.equal(ite, branch);
                self.disjoin(prefix, equation, false);
            }
        }
    }
}
