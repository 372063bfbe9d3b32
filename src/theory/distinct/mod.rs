//! `distinct` in linear space.
//!
//! A positive `distinct(x, y, z)` over numbers is a theory atom. If `x` and `z` get one value, model repair tries to
//! separate them, and only if it fails is the lemma `¬distinct(x, y, z) ∨ x ≠ z` added. Arithmetic also looks for
//! Hall intervals, and [`value_literals`] gives the direct encoding for lazy clause generation. Over other sorts, a
//! fresh function maps the operands to different numbers.
//!
//! A negative `distinct` says that two of its operands equal a fresh witness. A proof has no term for that witness,
//! nor for the function, so it takes the pairs in their place.

pub mod value_literals;

use rustc_hash::FxHashMap;

use super::arith::{Affine, Operand};
use super::candidate::Assignment;
use super::interface::{ClauseSink, Lemma, Theory, TheoryAtom};
use crate::context::Context;
use crate::literal::Lit;
use crate::num::Rational;
use crate::term::{Function, Node, Relation, Shape, Sort, Term, Terms};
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
        let is_proving = sink.context().proving();
        if formula.is_negated() {
            let some_pair = if is_proving {
                !sink.terms().pairwise_distinct(&operands)
            } else {
                some_pair_is_equal(&operands, sink)
            };
            sink.imply(Some(name), some_pair);
        } else if sink.terms().sort(operands[0]).is_other() && is_proving {
            separate_elements(name, formula, &operands, sink);
        } else if sink.terms().sort(operands[0]).is_other() {
            let numbering = numbering(formula, &operands, sink.terms());
            sink.imply(Some(name), numbering);
        } else {
            tell_congruence_closure(name, formula, &operands, sink);
            add_atom(name, formula, &operands, sink);
        }
        true
    }

    fn check_atoms(&self, assignment: &Assignment) -> Vec<Lemma> {
        let mut lemmas: Vec<Lemma> = Vec::new();
        for atom in assignment.true_atoms().filter(|atom| is_distinct(atom, assignment.terms)) {
            let (name, formula) = (atom.lit, atom.formula);
            let mut last_with_value = FxHashMap::default();
            for (position, value) in operand_values(atom, assignment).into_iter().enumerate() {
                let Some(other) = last_with_value.insert(value, position) else { continue };
                lemmas.push(Box::new(move |sink| {
                    sink.context().stats.distinct_lemmas += 1;
                    sink.separate(name, formula, [other, position]);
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

/// The values of numeric operands, or else the numbers of the operands' classes.
fn operand_values(atom: &TheoryAtom, assignment: &Assignment) -> Vec<Rational> {
    match assignment.enodes {
        Some(enodes) if atom.numbers.is_empty() => {
            let positions = assignment.terms.node(atom.formula).children().filter_map(|term| enodes.position(term));
            positions.map(|position| i64::from(enodes.class(position)).into()).collect()
        }
        _ => atom.numbers.iter().map(|number| assignment.value(number)).collect(),
    }
}

/// Separates all pairs, or for a long list of elements only those that come to be in one class.
fn separate_elements(name: Lit, formula: Term, operands: &[Term], sink: &mut dyn ClauseSink) {
    let terms = sink.terms();
    let is_declared = matches!(terms.sorts.shape(terms.sort(operands[0])), Some(Shape::Declared(..)));
    if is_declared && operands.len() > thresholds::most_paired_arguments() {
        for &operand in operands {
            sink.node(operand);
        }
        sink.add_atom(name, formula);
    } else {
        separate_all(name, formula, &Vec::from_iter(0..operands.len()), sink);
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
fn tell_congruence_closure(name: Lit, formula: Term, operands: &[Term], sink: &mut dyn ClauseSink) {
    let arguments: Vec<usize> = (0..operands.len()).filter(|&position| sink.is_argument(operands[position])).collect();
    if arguments.len() <= thresholds::most_paired_arguments() {
        separate_all(name, formula, &arguments, sink);
    }
}

fn separate_all(name: Lit, formula: Term, positions: &[usize], sink: &mut dyn ClauseSink) {
    for (count, &later) in positions.iter().enumerate() {
        for &earlier in &positions[..count] {
            sink.separate(name, formula, [earlier, later]);
        }
    }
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
    sink.arithmetic().add_distinct(name, integers, vars);
}
