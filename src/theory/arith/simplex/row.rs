//! A row of the tableau: integer coefficients, with one on the basic variable too.
//!
//! `x = y/2 - 2z/3` is kept as `6x = 3y - 4z`. One gcd for a whole row costs far less than one for each
//! fraction, and the products mostly fit in words.

use crate::num::{Delta, Int, gcd_word};
use crate::theory::arith::TheoryVar;
use crate::thresholds;

#[derive(Clone)]
pub struct Entry {
    pub theory_var: TheoryVar,
    /// Where the theory variable's column lists this entry.
    pub(super) cell: u32,
    pub coefficient: Int,
}

const _: () = assert!(size_of::<Entry>() == 16);

/// `denominator * basic = Σ coefficient * theory_var`, plus a constant that is never needed.
#[derive(Clone, Default)]
pub struct Row {
    pub entries: Vec<Entry>,
    /// Positive.
    pub denominator: Int,
    /// `denominator` times the value of the basic variable. Non-basic theory variables sit at bounds, which
    /// are mostly whole, so this is mostly whole too and is updated without a gcd.
    pub numerator: Delta,
    /// No coefficient is longer.
    pub(super) bits: u32,
}

impl Row {
    pub fn value(&self) -> Delta {
        self.numerator.over(&self.denominator)
    }

    pub(super) fn measure(&mut self) {
        self.bits = self.entries.iter().map(|entry| entry.coefficient.bits()).max().unwrap_or(0);
    }

    /// Divides the row by the gcd of its coefficients.
    #[inline]
    pub(super) fn normalize(&mut self) {
        if self.denominator.is_one() {
            return;
        }
        let divisor = match self.denominator.to_i64() {
            Some(denominator) if self.bits <= thresholds::row_word_bits() => {
                Int::from(self.divide_words(denominator as u64) as i64)
            }
            _ => self.divide_big(),
        };
        if !divisor.is_one() {
            self.denominator.div_exact_assign(&divisor);
            self.numerator = self.numerator.over(&divisor);
        }
    }

    fn divide_words(&mut self, mut gcd: u64) -> u64 {
        for entry in &self.entries {
            gcd = gcd_word(gcd, entry.coefficient.known_word().unsigned_abs());
            if gcd == 1 {
                return 1;
            }
        }
        // An exact quotient is a shift and a product with the inverse of the odd part modulo 2^64,
        // which Newton's iteration finds (Jebelean, "An Algorithm for Exact Division", 1993).
        let twos = gcd.trailing_zeros();
        let odd = (gcd >> twos) as i64;
        let inverse =
            (0..5).fold(odd, |inverse: i64, _| inverse.wrapping_mul(2i64.wrapping_sub(odd.wrapping_mul(inverse))));
        for entry in &mut self.entries {
            entry.coefficient.set_known_word((entry.coefficient.known_word() >> twos).wrapping_mul(inverse));
        }
        self.bits = self.bits.saturating_sub(gcd.ilog2());
        gcd
    }

    fn divide_big(&mut self) -> Int {
        let mut gcd = self.denominator.clone();
        for entry in &self.entries {
            if !entry.coefficient.is_multiple_of(&gcd) {
                gcd = gcd.gcd(&entry.coefficient);
                if gcd.is_one() {
                    return gcd;
                }
            }
        }
        self.entries.iter_mut().for_each(|entry| entry.coefficient.div_exact_assign(&gcd));
        self.measure();
        gcd
    }

    /// The ticks that one pass over the row costs.
    pub(super) fn cost(&self) -> usize {
        4 + self.entries.len() * if self.bits <= thresholds::row_word_bits() { 1 } else { 16 + self.bits as usize / 16 }
    }
}
