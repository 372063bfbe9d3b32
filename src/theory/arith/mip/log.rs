//! The record of a search: the premises that it has cited, and for a proof the whole derivation.
//!
//! Invariant: the line of a premise is its number.

use bitvec::vec::BitVec;

use crate::literal::Lit;
use crate::num::{Int, Rational};
use crate::proof::Inference;
use crate::sat::Lemma;
use crate::theory::arith::derivation::{Derivation, Line};

/// The line of whatever is derived while no derivation is kept.
pub const UNRECORDED: Line = Line::MAX;

pub struct Log {
    derivation: Option<Derivation>,
    is_cited: BitVec,
}

impl Log {
    pub fn new(premises: usize, is_proving: bool) -> Log {
        let mut log =
            Log { derivation: is_proving.then(Derivation::default), is_cited: BitVec::repeat(false, premises) };
        for number in 0..premises as u32 {
            log.push(|| Inference::Premise(Lit(number)));
        }
        log
    }

    pub fn is_proving(&self) -> bool {
        self.derivation.is_some()
    }

    pub fn push(&mut self, inference: impl FnOnce() -> Inference) -> Line {
        self.derivation.as_mut().map_or(UNRECORDED, |derivation| derivation.push(inference()))
    }

    /// The sum of lines, each times the absolute value of its multiplier.
    pub fn combine<'a>(&mut self, parts: impl Iterator<Item = (Line, &'a Int)> + Clone) -> Line {
        for (line, _) in parts.clone() {
            if (line as usize) < self.is_cited.len() {
                self.is_cited.set(line as usize, true);
            }
        }
        self.push(|| Inference::Combine(parts.map(|(line, factor)| (line, Rational::from(factor.abs()))).collect()))
    }

    pub fn cited_premises(&self) -> impl Iterator<Item = usize> + '_ {
        self.is_cited.iter_ones()
    }

    /// The lines that this contradiction needs.
    pub fn take_derivation(&mut self, contradiction: Line) -> Option<Vec<Inference>> {
        let mut lemma = Lemma::default();
        self.derivation.take()?.conclude(contradiction, &mut lemma);
        Some(lemma.derivation)
    }
}
