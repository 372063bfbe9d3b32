//! Checking of derivations over literals as the numbers 0 and 1, in the style of Gocht and Nordström,
//! "Certifying Parity Reasoning Efficiently Using Pseudo-Boolean Proofs", AAAI 2021.

use std::collections::BTreeMap;

use super::clauses::Clauses;
use super::lemma::Vocabulary;
use super::{Cut, Form};
use crate::literal::Lit;
use crate::num::Int;

type Flaw = &'static str;

/// `Σ weight · literal ≥ degree`, with positive weights, and no literal beside its negation.
#[derive(Clone, Default)]
struct Inequality {
    weights: BTreeMap<Lit, Int>,
    degree: Int,
}

impl Inequality {
    /// Adds `weight · lit` to the left side alone.
    fn add_term(&mut self, mut weight: Int, lit: Lit) {
        if let Some(opposite) = self.weights.remove(&!lit) {
            let common = (&opposite).min(&weight).clone();
            self.degree -= &common;
            weight -= &common;
            self.weights.extend((opposite > common).then(|| (!lit, opposite - common)));
        }
        if weight.is_positive() {
            *self.weights.entry(lit).or_default() += &weight;
        }
    }
}

#[derive(Default)]
pub struct Lines(BTreeMap<u32, Inequality>);

impl Lines {
    pub fn derive(
        &mut self,
        line: u32,
        cuts: &[Cut],
        clauses: &mut Clauses,
        vocabulary: &Vocabulary,
    ) -> Result<(), Flaw> {
        let (mut below, mut top) = (Vec::new(), Inequality::default());
        for cut in cuts {
            match *cut {
                Cut::Clause(ref lits) => below.push(std::mem::replace(&mut top, clause(lits, clauses)?)),
                Cut::Row(atom, ref ladders) => {
                    below.push(std::mem::replace(&mut top, row(atom, ladders, clauses, vocabulary)?))
                }
                Cut::Line(line) => {
                    below.push(std::mem::replace(&mut top, self.0.get(&line).ok_or("refers to no line")?.clone()));
                }
                Cut::Add(number) | Cut::Weaken(_, number) | Cut::Divide(number) if number <= 0 => {
                    return Err("has a number that is not positive");
                }
                Cut::Add(multiplier) => {
                    let addend = std::mem::replace(&mut top, below.pop().ok_or("has nothing to add to")?);
                    top.degree.add_product(&multiplier.into(), &addend.degree);
                    addend
                        .weights
                        .into_iter()
                        .for_each(|(lit, weight)| top.add_term(weight * Int::from(multiplier), lit));
                }
                // No literal is below zero, so any multiple of one may be added.
                Cut::Weaken(lit, amount) => top.add_term(amount.into(), !lit),
                Cut::Divide(divisor) => {
                    let numbers = top.weights.values_mut().chain([&mut top.degree]);
                    numbers.for_each(|number| *number = -(-&*number).div_floor(&divisor.into()));
                }
                Cut::Saturate if !top.degree.is_positive() => top = Inequality::default(),
                Cut::Saturate => {
                    top.weights.values_mut().for_each(|weight| *weight = (&*weight).min(&top.degree).clone())
                }
            }
        }
        self.0.insert(line, top);
        Ok(())
    }

    pub fn verify_contradiction(&self, line: u32) -> Result<(), Flaw> {
        let Inequality { weights, degree } = self.0.get(&line).ok_or("refers to no line")?;
        (weights.values().fold(Int::ZERO, |total, weight| total + weight) < *degree)
            .then_some(())
            .ok_or("is no contradiction")
    }
}

fn clause(lits: &[Lit], clauses: &mut Clauses) -> Result<Inequality, Flaw> {
    clauses.refutes(lits.iter().map(|&lit| !lit)).then_some(()).ok_or("has a clause that does not follow")?;
    let mut inequality = Inequality { degree: Int::ONE, ..Inequality::default() };
    lits.iter().for_each(|&lit| inequality.add_term(Int::ONE, lit));
    Ok(inequality)
}

fn row(atom: Lit, ladders: &[Vec<Lit>], clauses: &mut Clauses, vocabulary: &Vocabulary) -> Result<Inequality, Flaw> {
    let meaning = |lit: Lit| -> Result<(Form, Int), Flaw> {
        let (form, constant) =
            vocabulary.integer_atom(lit.var()).ok_or("has a literal that is no atom over integers")?;
        let negation = || (form.iter().map(|(id, coefficient)| (*id, -coefficient)).collect(), -&constant - Int::ONE);
        Ok(if lit.is_positive() { (form.clone(), constant.clone()) } else { negation() })
    };
    let (form, limit) = meaning(atom)?;
    let mut open: BTreeMap<u32, Int> = form.into_iter().collect();
    let (mut degree, mut terms) = (-limit, Vec::new());
    for ladder in ladders {
        let (&fact, steps) = ladder.split_first().ok_or("has an empty ladder")?;
        clause(&[fact], clauses)?;
        // From `-x ≤ c` and the steps `-x ≤ c - 1, …` comes that `x` is at least `-c` plus the true steps.
        let (bounded, mut constant) = meaning(fact)?;
        let [(id, sign)] = &bounded[..] else { return Err("has a ladder on a sum") };
        let weight = open.remove(id).map(|coefficient| -(coefficient * sign));
        let weight =
            weight.filter(|weight| sign.is_unit() && weight.is_positive()).ok_or("has a ladder that does not fit")?;
        degree -= &(&weight * &constant);
        for &step in steps {
            constant -= &Int::ONE;
            (meaning(step)? == (bounded.clone(), constant.clone())).then_some(()).ok_or("has a ladder with a gap")?;
            degree += &weight;
            terms.push((weight.clone(), !step));
        }
    }
    open.is_empty().then_some(()).ok_or("has a variable without a ladder")?;
    let mut inequality = Inequality { degree: degree.clone(), ..Inequality::default() };
    terms
        .into_iter()
        .chain([(degree.max(Int::ZERO), !atom)])
        .for_each(|(weight, lit)| inequality.add_term(weight, lit));
    Ok(inequality)
}
