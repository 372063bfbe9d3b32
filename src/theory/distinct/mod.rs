//! `distinct` in linear space.
//!
//! A positive `distinct(x, y, z)` over numbers is a theory atom. If `x` and `z` get one value, model repair tries to
//! separate them, and only if it fails is the lemma `¬distinct(x, y, z) ∨ x ≠ z` added. Arithmetic also looks for
//! Hall intervals, and [`value_literals`] gives the direct encoding for lazy clause generation. Over other sorts, a
//! fresh function maps the operands to different numbers.
//!
//! A negative `distinct` says that two of its operands equal a fresh witness.

pub mod value_literals;

use rustc_hash::FxHashMap;

use super::arith::{Affine, Operand};
use super::candidate::Assignment;
use super::interface::{ClauseSink, Lemma, Theory, TheoryAtom};
use crate::context::Context;
use crate::literal::Lit;
use crate::num::Rational;
use crate::proof::Step;
use crate::term::{Function, Node, Relation, Sort, Term, Terms};
use crate::thresholds;

pub struct Distinct;

pub fn is_distinct(atom: &TheoryAtom, terms: &Terms) -> bool {
    matches!(terms.node(atom.formula), Node::Distinct(_))
}

impl Theory for Distinct {
    fn define(&self, name: Lit, formula: Term, sink: &mut dyn ClauseSink) -> bool {
        let Node::Distinct(operands) = sink.terms().node(formula) else { return false };
        let operands = operands.to_vec();
        sink.context().budget.spend(40 * operands.len());
        if formula.is_negated() {
            let some_pair = some_pair_is_equal(&operands, sink);
            sink.imply(Some(name), some_pair);
        } else if sink.terms().sort(operands[0]).is_other() {
            let numbering = numbering(formula, &operands, sink.terms());
            sink.imply(Some(name), numbering);
        } else {
            tell_congruence_closure(name, &operands, sink);
            add_atom(name, formula, &operands, sink);
        }
        true
    }

    fn check_atoms(&self, assignment: &Assignment) -> Vec<Lemma> {
        let mut lemmas: Vec<Lemma> = Vec::new();
        for atom in assignment.true_atoms().filter(|atom| is_distinct(atom, assignment.terms)) {
            let formula = atom.formula;
            let mut last_with_value = FxHashMap::default();
            for (number, operand) in atom.numbers.iter().zip(assignment.terms.node(formula).children()) {
                let Some(other) = last_with_value.insert(assignment.value(number), operand) else { continue };
                lemmas.push(Box::new(move |sink| {
                    sink.context().stats.distinct_lemmas += 1;
                    let equation = sink.terms().equal(operand, other);
                    let clause = !sink.terms().and([formula, equation]);
                    sink.imply(None, clause);
                    Ok(())
                }));
            }
        }
        lemmas
    }

    fn keep_apart(&self, assignment: &Assignment, _: &Context) -> Vec<Vec<Affine>> {
        let atoms = assignment.true_atoms().filter(|atom| is_distinct(atom, assignment.terms));
        atoms.map(|atom| atom.numbers.clone()).collect()
    }
}

/// The formula that at least two operands equal a fresh witness, as a sequential counter.
fn some_pair_is_equal(operands: &[Term], sink: &mut dyn ClauseSink) -> Term {
    let terms = sink.terms();
    let sort = operands.iter().map(|&operand| terms.sort(operand)).find(|&sort| sort != Sort::Int);
    let witness = terms.variable(sort.unwrap_or(Sort::Int));
    let mut once = Term::FALSE;
    let mut twice = Vec::new();
    for &operand in operands {
        let equation = sink.terms().equal(operand, witness);
        twice.push(sink.terms().and([once, equation]));
        once = sink.terms().or([once, equation]);
        sink.insist_on_name(once);
        sink.insist_on_name(equation);
    }
    sink.terms().or(twice)
}

/// The formula that a fresh function gives each operand its own number.
fn numbering(formula: Term, operands: &[Term], terms: &mut Terms) -> Term {
    let mut equations = Vec::new();
    for (number, &operand) in (0..).zip(operands) {
        let tag = terms.apply(Function::private_to(formula), Sort::Int, &[operand]);
        equations.push(terms.atom(Relation::Eq, tag, Rational::from(number)));
    }
    terms.and(equations)
}

/// Adds pairwise disequalities between the operands that are arguments of functions. Without them congruence closure
/// could merge two operands, and the final check would refute that only one pair at a time.
fn tell_congruence_closure(name: Lit, operands: &[Term], sink: &mut dyn ClauseSink) {
    let arguments: Vec<Term> = operands.iter().copied().filter(|&operand| sink.is_argument(operand)).collect();
    if !(2..=thresholds::most_paired_arguments()).contains(&arguments.len()) {
        return;
    }
    let all_differ = sink.terms().pairwise_distinct(&arguments);
    sink.imply(Some(name), all_differ);
}

/// Adds the theory atom, and gives arithmetic the integer operands whose factor and offset fit in an `i64`.
fn add_atom(name: Lit, formula: Term, operands: &[Term], sink: &mut dyn ClauseSink) {
    let TheoryAtom { numbers, vars, .. } = sink.add_atom(name, formula);
    let (numbers, vars) = (numbers.clone(), *vars);
    let mut integers = Vec::new();
    for (&operand, Affine { theory_var, factor, offset }) in operands.iter().zip(numbers) {
        if sink.terms().sort(operand) == Sort::Int
            && let (Some(factor), Some(offset)) = (factor.to_i64(), offset.to_i64())
        {
            integers.push(Operand { theory_var, factor, offset });
        }
    }
    if sink.context().proving() {
        let atoms = &sink.arithmetic().atoms;
        let form =
            |operand: &Operand| operand.theory_var.map(|variable| atoms.proof_form(variable)).unwrap_or_default();
        let operands: Vec<_> = integers.iter().map(|operand| (form(operand), operand.factor, operand.offset)).collect();
        sink.context().record(Step::Distinct { var: name.var(), operands: &operands });
    }
    sink.arithmetic().add_distinct(name, integers, vars);
}
