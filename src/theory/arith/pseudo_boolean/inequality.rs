//! Normalised pseudo-Boolean inequalities, and the rules of the cutting-plane proof system: addition,
//! weakening, division and saturation. Saturation makes `3a + b + c ≥ 2` into `2a + b + c ≥ 2`.
//!
//! Cook, Coullard and Turán, "On the Complexity of Cutting-Plane Proofs", 1987.

use crate::literal::{Lit, Var};
use crate::proof::Cut;

/// `Σ weight · literal ≥ degree`, with positive weights and distinct variables.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Inequality {
    pub terms: Vec<(i64, Lit)>,
    pub degree: i64,
}

/// The rules that have been applied, if a proof needs them.
#[derive(Default)]
pub struct ProofLog(pub Option<Vec<Cut>>);

impl ProofLog {
    #[inline]
    pub fn push(&mut self, cut: Cut) {
        if let Some(cuts) = &mut self.0 {
            cuts.push(cut);
        }
    }
}

impl Inequality {
    pub fn is_clause(&self) -> bool {
        self.terms.iter().all(|term| term.0 >= self.degree)
    }

    /// Partial weakening: lowers each weight, and the degree with it, by what `amount` gives for the term.
    pub fn weaken(&mut self, mut amount: impl FnMut(i64, Lit) -> i64, log: &mut ProofLog) {
        self.terms.retain_mut(|(weight, lit)| {
            let amount = amount(*weight, *lit);
            if amount > 0 {
                *weight -= amount;
                self.degree -= amount;
                log.push(Cut::Weaken(*lit, amount));
            }
            *weight > 0
        });
    }

    /// Divides and rounds up, after weakening each non-false weight to a multiple of the divisor. So a
    /// slack below the divisor becomes at most zero, and a negative slack stays negative.
    pub fn divide(&mut self, divisor: i64, is_false: impl Fn(Lit) -> bool, log: &mut ProofLog) {
        if divisor > 1 {
            self.weaken(|weight, lit| if is_false(lit) { 0 } else { weight % divisor }, log);
            let round_up = |number: i64| (number + divisor - 1).div_euclid(divisor);
            for (weight, _) in &mut self.terms {
                *weight = round_up(*weight);
            }
            self.degree = round_up(self.degree);
            log.push(Cut::Divide(divisor));
        }
    }

    /// Caps the weights at the degree, which must be positive.
    pub fn saturate(&mut self, log: &mut ProofLog) {
        for (weight, _) in &mut self.terms {
            *weight = self.degree.min(*weight);
        }
        log.push(Cut::Saturate);
    }
}

/// An inequality to which others are added.
#[derive(Default)]
pub struct Accumulator {
    pub inequality: Inequality,
    /// By variable, the position of its term. An entry is stale unless the term there has the variable.
    positions: Vec<u32>,
}

impl Accumulator {
    pub fn new(vars: usize) -> Accumulator {
        Accumulator { inequality: Inequality::default(), positions: vec![0; vars] }
    }

    fn position(&self, var: Var) -> Option<usize> {
        let position = self.positions[var.index()] as usize;
        self.inequality.terms.get(position).filter(|term| term.1.var() == var).map(|_| position)
    }

    pub fn weight(&self, lit: Lit) -> Option<i64> {
        let (weight, own) = self.inequality.terms[self.position(lit.var())?];
        (own == lit).then_some(weight)
    }

    /// Adds a multiple of an inequality. Opposite literals cancel, since `l + ¬l = 1`.
    pub fn add(&mut self, multiplier: i64, other: &Inequality, log: &mut ProofLog) {
        self.inequality.degree += multiplier * other.degree;
        for &(weight, lit) in &other.terms {
            let weight = multiplier * weight;
            let position = self.position(lit.var());
            let Inequality { terms, degree } = &mut self.inequality;
            match position.map(|position| &mut terms[position]) {
                None => terms.push((weight, lit)),
                Some(own) if own.1 == lit => own.0 += weight,
                Some(own) => {
                    *degree -= weight.min(own.0);
                    *own = if own.0 >= weight { (own.0 - weight, own.1) } else { (weight - own.0, lit) };
                }
            }
        }
        log.push(Cut::Add(multiplier));
        self.reindex();
    }

    /// Drops the terms of weight zero, and updates the positions of the rest.
    pub fn reindex(&mut self) {
        self.inequality.terms.retain(|term| term.0 > 0);
        for (position, (_, lit)) in (0..).zip(&self.inequality.terms) {
            self.positions[lit.var().index()] = position;
        }
    }
}
