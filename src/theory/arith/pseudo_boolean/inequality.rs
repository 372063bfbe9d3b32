//! Inequalities over literals, and the rules of the cutting-plane system on them: Cook, Coullard and
//! Turán, "On the Complexity of Cutting-Plane Proofs", 1987.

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
pub struct Log(pub Option<Vec<Cut>>);

impl Log {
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

    /// Takes so much off each weight, and off the degree, as `amount` says.
    pub fn weaken(&mut self, mut amount: impl FnMut(i64, Lit) -> i64, log: &mut Log) {
        self.terms.retain_mut(|(weight, lit)| {
            let amount = amount(*weight, *lit);
            if amount > 0 {
                (*weight, self.degree) = (*weight - amount, self.degree - amount);
                log.push(Cut::Weaken(*lit, amount));
            }
            *weight > 0
        });
    }

    /// Divides and rounds up. The literals that are not false first give up their remainders, so a
    /// slack below the divisor ends at most zero, and a negative one stays negative.
    pub fn divide(&mut self, divisor: i64, is_false: impl Fn(Lit) -> bool, log: &mut Log) {
        if divisor > 1 {
            self.weaken(|weight, lit| if is_false(lit) { 0 } else { weight % divisor }, log);
            let round_up = |number: i64| (number + divisor - 1).div_euclid(divisor);
            self.terms.iter_mut().for_each(|term| term.0 = round_up(term.0));
            self.degree = round_up(self.degree);
            log.push(Cut::Divide(divisor));
        }
    }

    /// Lowers the weights to the degree, which is positive: no literal can do more than satisfy it alone.
    pub fn saturate(&mut self, log: &mut Log) {
        self.terms.iter_mut().for_each(|term| term.0 = term.0.min(self.degree));
        log.push(Cut::Saturate);
    }
}

/// An inequality to which others are added.
#[derive(Default)]
pub struct Sum {
    pub inequality: Inequality,
    /// By variable, where its term is. An entry is stale unless that term has the variable.
    positions: Vec<u32>,
}

impl Sum {
    pub fn new(vars: usize) -> Sum {
        Sum { inequality: Inequality::default(), positions: vec![0; vars] }
    }

    fn position(&self, var: Var) -> Option<usize> {
        let position = self.positions[var.index()] as usize;
        self.inequality.terms.get(position).filter(|term| term.1.var() == var).map(|_| position)
    }

    pub fn weight(&self, lit: Lit) -> Option<i64> {
        self.position(lit.var())
            .map(|position| self.inequality.terms[position])
            .filter(|term| term.1 == lit)
            .map(|term| term.0)
    }

    /// Adds a multiple of an inequality. Opposite literals cancel, since `l + ¬l = 1`.
    pub fn add(&mut self, multiplier: i64, other: &Inequality, log: &mut Log) {
        self.inequality.degree += multiplier * other.degree;
        for &(weight, lit) in &other.terms {
            let (weight, position) = (multiplier * weight, self.position(lit.var()));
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
        self.tidy();
    }

    /// Drops the terms of weight zero, and finds the others again after a change.
    pub fn tidy(&mut self) {
        self.inequality.terms.retain(|term| term.0 > 0);
        (0..).zip(&self.inequality.terms).for_each(|(position, term)| self.positions[term.1.var().index()] = position);
    }
}
