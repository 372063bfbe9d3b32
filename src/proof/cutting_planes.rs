//! Checking of cutting-planes derivations over pseudo-Boolean constraints, written in reverse Polish notation.
//!
//! Adding `a + b ≥ 1` and `a + ¬b ≥ 1` gives `2a ≥ 1`, and division by 2 rounds that to `a ≥ 1`.
//!
//! Invariant: every stored constraint follows from the clauses and the meanings of the atoms.
//!
//! The format is in the style of Gocht and Nordström, "Certifying Parity Reasoning Efficiently Using Pseudo-Boolean
//! Proofs", AAAI 2021.

use std::collections::BTreeMap;
use std::mem::replace;

use super::clauses::ClauseSet;
use super::lemma::AtomTable;
use super::{Cut, Form};
use crate::literal::Lit;
use crate::num::Int;

type Flaw = &'static str;

/// The constraint `Σ weight · literal ≥ degree`. Weights are positive, and no literal occurs with its negation.
#[derive(Clone, Default)]
struct PbConstraint {
    weights: BTreeMap<Lit, Int>,
    degree: Int,
}

impl PbConstraint {
    /// Adds `weight · lit` to the left side, and cancels opposite literals by `lit + ¬lit = 1`.
    fn add_term(&mut self, mut weight: Int, lit: Lit) {
        if let Some(opposite) = self.weights.remove(&!lit) {
            let common = (&opposite).min(&weight).clone();
            self.degree -= &common;
            weight -= &common;
            if opposite > common {
                self.weights.insert(!lit, opposite - common);
            }
        }
        if weight.is_positive() {
            *self.weights.entry(lit).or_default() += &weight;
        }
    }

    fn add_multiple(&mut self, multiplier: &Int, other: PbConstraint) {
        self.degree.add_product(multiplier, &other.degree);
        for (lit, weight) in other.weights {
            self.add_term(weight * multiplier, lit);
        }
    }

    /// Divides by a positive number, and rounds the weights and the degree up.
    fn divide(&mut self, divisor: &Int) {
        for number in self.weights.values_mut().chain([&mut self.degree]) {
            *number = -(-&*number).div_floor(divisor);
        }
    }

    fn saturate(&mut self) {
        if !self.degree.is_positive() {
            *self = PbConstraint::default();
        }
        for weight in self.weights.values_mut() {
            if *weight > self.degree {
                *weight = self.degree.clone();
            }
        }
    }
}

/// The constraints derived so far, by their line numbers.
#[derive(Default)]
pub struct PbConstraints(BTreeMap<u32, PbConstraint>);

impl PbConstraints {
    /// Evaluates the operations, and stores the constraint that they leave on top of the stack as `line`.
    pub fn derive(&mut self, line: u32, cuts: &[Cut], clauses: &mut ClauseSet, atoms: &AtomTable) -> Result<(), Flaw> {
        let mut top = PbConstraint::default();
        let mut below = Vec::new();
        for cut in cuts {
            match cut {
                Cut::Clause(lits) => below.push(replace(&mut top, clause(lits, clauses)?)),
                Cut::Row(atom, encodings) => below.push(replace(&mut top, row(*atom, encodings, clauses, atoms)?)),
                Cut::Line(line) => below.push(replace(&mut top, self.line(*line)?.clone())),
                Cut::Add(multiplier) => {
                    let multiplier = positive(*multiplier)?;
                    let addend = replace(&mut top, below.pop().ok_or("has nothing to add to")?);
                    top.add_multiple(&multiplier, addend);
                }
                // Weakening adds a multiple of the literal axiom `¬lit ≥ 0`.
                Cut::Weaken(lit, amount) => top.add_term(positive(*amount)?, !*lit),
                Cut::Divide(divisor) => top.divide(&positive(*divisor)?),
                Cut::Saturate => top.saturate(),
            }
        }
        self.0.insert(line, top);
        Ok(())
    }

    pub fn verify_contradiction(&self, line: u32) -> Result<(), Flaw> {
        let PbConstraint { weights, degree } = self.line(line)?;
        let total = weights.values().fold(Int::ZERO, |total, weight| total + weight);
        if total < *degree { Ok(()) } else { Err("is no contradiction") }
    }

    fn line(&self, line: u32) -> Result<&PbConstraint, Flaw> {
        self.0.get(&line).ok_or("refers to no line")
    }
}

fn positive(number: i64) -> Result<Int, Flaw> {
    if number > 0 { Ok(number.into()) } else { Err("has a number that is not positive") }
}

/// The constraint of a clause, which must follow by unit propagation.
fn clause(lits: &[Lit], clauses: &mut ClauseSet) -> Result<PbConstraint, Flaw> {
    if !clauses.refutes(lits.iter().map(|&lit| !lit)) {
        return Err("has a clause that does not follow");
    }
    let mut constraint = PbConstraint { degree: Int::ONE, ..PbConstraint::default() };
    for &lit in lits {
        constraint.add_term(Int::ONE, lit);
    }
    Ok(constraint)
}

/// What a literal over integers asserts, as `form ≤ constant`.
fn meaning(lit: Lit, atoms: &AtomTable) -> Result<(Form, Int), Flaw> {
    let (form, constant) = atoms.integer_atom(lit.var()).ok_or("has a literal that is no atom over integers")?;
    if lit.is_positive() {
        return Ok((form, constant));
    }
    let negated = form.into_iter().map(|(id, coefficient)| (id, -coefficient)).collect();
    Ok((negated, -constant - Int::ONE))
}

/// The constraint of [`Cut::Row`]: `atom` with each of its integer variables replaced by an order encoding.
///
/// Given the root unit `x ≥ 0` and the steps `x ≥ 1` and `x ≥ 2`, the variable `x` is at least the number of true
/// steps. So the atom `x ≤ 1` gives `¬[x ≥ 1] + ¬[x ≥ 2] + ¬[x ≤ 1] ≥ 1`.
fn row(atom: Lit, encodings: &[Vec<Lit>], clauses: &mut ClauseSet, atoms: &AtomTable) -> Result<PbConstraint, Flaw> {
    let (form, limit) = meaning(atom, atoms)?;
    let mut unencoded: BTreeMap<u32, Int> = form.into_iter().collect();
    let mut degree = -limit;
    let mut terms = Vec::new();
    for encoding in encodings {
        let (&root_bound, steps) = encoding.split_first().ok_or("has an empty order encoding")?;
        clause(&[root_bound], clauses)?;
        let (bounded, mut constant) = meaning(root_bound, atoms)?;
        let [(id, sign)] = &bounded[..] else { return Err("has an order encoding of a sum") };
        let weight = unencoded.remove(id).map(|coefficient| -(coefficient * sign));
        let Some(weight) = weight.filter(|weight| sign.is_unit() && weight.is_positive()) else {
            return Err("has an order encoding that does not fit");
        };
        degree -= &(&weight * &constant);
        for &step in steps {
            constant -= &Int::ONE;
            let (step_form, step_constant) = meaning(step, atoms)?;
            if step_form != bounded || step_constant != constant {
                return Err("has an order encoding with a gap");
            }
            degree += &weight;
            terms.push((weight.clone(), !step));
        }
    }
    if !unencoded.is_empty() {
        return Err("has a variable without an order encoding");
    }
    // This term satisfies the constraint when the atom is false.
    terms.push((degree.clone().max(Int::ZERO), !atom));
    let mut constraint = PbConstraint { degree, ..PbConstraint::default() };
    for (weight, lit) in terms {
        constraint.add_term(weight, lit);
    }
    Ok(constraint)
}
