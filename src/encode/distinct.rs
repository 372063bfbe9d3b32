//! `distinct` in linear space.
//!
//! Where it must hold it is only noted: the engine repairs collisions in the model, and adds a clause
//! for a pair that stays. Where it must not, two operands equal a fresh witness.

use super::{Goal, Job, Translation};
use crate::literal::Lit;
use crate::num::Rational;
use crate::proof::Step;
use crate::term::{Function, Node, Relation, Sort, Term};
use crate::theory::arith::{Affine, Operand};
use crate::thresholds;

pub struct Distinct {
    pub formula: Term,
    pub lit: Lit,
    /// Its operands, if they are numbers.
    pub numbers: Vec<Affine>,
    /// The number of variables after it was added.
    pub(super) vars: usize,
}

impl Translation<'_> {
    /// Makes what `prefix ∨ formula` needs, where the prefix is the negation of the formula's name.
    pub(super) fn define_distinct(&mut self, prefix: Vec<Lit>, formula: Term) {
        let operands: Vec<Term> = self.terms.node(formula).children().collect();
        self.cx.budget.spend(40 * operands.len());
        if formula.is_negated() {
            let sort = operands.iter().map(|&operand| self.terms.sort(operand)).find(|&sort| sort != Sort::Int);
            let witness = self.terms.variable(sort.unwrap_or(Sort::Int));
            let (mut once, mut twice) = (Term::FALSE, Vec::new());
            for operand in operands {
                let equation = self.terms.equal(operand, witness);
                twice.push(self.terms.and([once, equation]));
                once = self.terms.or([once, equation]);
                [once, equation].into_iter().for_each(|shared| self.encoder.insist_on_name(shared));
            }
            let some_pair = self.terms.or(twice);
            return self.jobs.push(Job::definition(prefix, Goal::Formula(some_pair)));
        }
        if self.terms.sort(operands[0]).is_other() {
            // Terms differ if some function numbers them.
            let numbering = (0..).zip(operands).map(|(number, operand)| {
                let tag = self.terms.apply(Function::private_to(formula), Sort::Int, &[operand]);
                self.terms.atom(Relation::Eq, tag, Rational::from(number))
            });
            let numbering: Vec<Term> = numbering.collect();
            return self.jobs.push(Job::definition(prefix, Goal::Formula(self.terms.and(numbering))));
        }
        let lit = !prefix[0];
        self.tell_congruence(prefix, &operands);
        self.sat.freeze(lit.var(), self.cx);
        let numbers: Vec<Affine> = operands.iter().map(|&operand| self.affine(operand)).collect();
        let whole = operands.iter().zip(&numbers).filter(|pair| self.terms.sort(*pair.0) == Sort::Int);
        let whole: Vec<Operand> = whole
            .filter_map(|(_, Affine { theory_var, factor, offset })| {
                Some(Operand { theory_var: *theory_var, factor: factor.to_i64()?, offset: offset.to_i64()? })
            })
            .collect();
        if self.cx.proving() {
            let form = |operand: &Operand| {
                operand.theory_var.map(|theory_var| self.arithmetic.atoms.proof_form(theory_var)).unwrap_or_default()
            };
            let operands: Vec<_> =
                whole.iter().map(|operand| (form(operand), operand.factor, operand.offset)).collect();
            self.cx.record(Step::Distinct { var: lit.var(), operands: &operands });
        }
        // The name may be from an outer scope. A variable of this one tells when to forget the constraint.
        let vars = self.fresh_lit(false).var().index() + 1;
        self.arithmetic.add_distinct(lit, whole, vars);
        self.encoder.distincts.push(Distinct { formula, lit, numbers, vars });
    }

    /// Congruence closure knows only pairs. Without them it would equate two arguments, for arithmetic to
    /// refute that at the next complete assignment, one pair in each round.
    fn tell_congruence(&mut self, prefix: Vec<Lit>, operands: &[Term]) {
        let arguments: Vec<Term> =
            operands.iter().copied().filter(|&operand| self.encoder.encodings[operand].is_argument).collect();
        if (2..=thresholds::most_paired_arguments()).contains(&arguments.len()) {
            let pairs =
                arguments.iter().enumerate().flat_map(|(later, &b)| arguments[..later].iter().map(move |&a| (a, b)));
            let differences: Vec<Term> = pairs.map(|(a, b)| !self.terms.equal(a, b)).collect();
            self.jobs.push(Job::definition(prefix, Goal::Formula(self.terms.and(differences))));
        }
    }

    /// The literal of `operand = value`, unless that is a constant.
    pub fn value_literal(&mut self, operand: Term, value: i64) -> Result<Option<Lit>, crate::context::Stop> {
        let equation = self.terms.bound(Relation::Eq, operand, &Rational::from(value));
        let Node::Compare(_, sum, constant) = self.terms.node(equation).clone() else { return Ok(None) };
        let lit = self.equivalent(equation)?;
        if self.cx.proving() {
            let theory_var = self.theory_var(sum);
            let form = self.arithmetic.atoms.proof_form(theory_var);
            self.cx.record(Step::Equation { var: lit.var(), form: &form, constant: &constant });
        }
        Ok(Some(lit))
    }

    /// Notes literals that give operands of a `distinct` one value.
    pub fn add_value_literals(&mut self, distinct: Lit, lits: Vec<Lit>) {
        let vars = self.fresh_lit(false).var().index() + 1;
        self.arithmetic.add_value_literals(distinct, lits, vars);
    }

    /// Adds a clause that holds by counting the values of a `distinct`.
    pub fn add_pigeonhole(&mut self, clause: &[Lit]) {
        self.add_lemma(clause, Step::Pigeonhole(clause));
    }
}
