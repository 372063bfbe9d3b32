//! A fraction-free row of the tableau: all coefficients are integers, and the basic variable has one too.
//!
//! `x = y/2 - 2z/3` is kept as `6x = 3y - 4z`. One gcd for a whole row costs far less than one for each
//! fraction, and the products mostly fit in `i64`.

use crate::num::{Delta, Int, gcd_word};
use crate::theory::arith::TheoryVar;
use crate::thresholds;

#[derive(Clone)]
pub struct Entry {
    pub theory_var: TheoryVar,
    /// The position of this entry in its variable's column.
    pub(super) cell: u32,
    pub coefficient: Int,
}

const _: () = assert!(size_of::<Entry>() == 16);

/// `denominator * basic = Σ coefficient * variable`, plus a constant from dropped columns that is not stored.
#[derive(Clone, Default)]
pub struct Row {
    pub entries: Vec<Entry>,
    /// The coefficient of the basic variable, which is positive.
    pub denominator: Int,
    /// `denominator` times the value of the basic variable. Non-basic variables sit at bounds, which are mostly
    /// integers, so this is mostly an integer too and is updated without a gcd.
    pub numerator: Delta,
    /// An upper bound on the bit length of the entries' coefficients.
    pub(super) bits: u32,
}

impl Row {
    pub fn value(&self) -> Delta {
        self.numerator.over(&self.denominator)
    }

    pub(super) fn recompute_bits(&mut self) {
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
                Int::from(self.divide_i64(denominator as u64) as i64)
            }
            _ => self.divide_big(),
        };
        if !divisor.is_one() {
            self.denominator.div_exact_assign(&divisor);
            self.numerator = self.numerator.over(&divisor);
        }
    }

    /// Divides the entries by their gcd with `gcd`, and returns that divisor. All entries must be stored inline.
    fn divide_i64(&mut self, mut gcd: u64) -> u64 {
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
        let mut inverse = odd;
        for _ in 0..5 {
            inverse = inverse.wrapping_mul(2i64.wrapping_sub(odd.wrapping_mul(inverse)));
        }
        for entry in &mut self.entries {
            entry.coefficient.set_known_word((entry.coefficient.known_word() >> twos).wrapping_mul(inverse));
        }
        self.bits = self.bits.saturating_sub(gcd.ilog2());
        gcd
    }

    /// Divides the entries by their gcd with the denominator, and returns that divisor.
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
        for entry in &mut self.entries {
            entry.coefficient.div_exact_assign(&gcd);
        }
        self.recompute_bits();
        gcd
    }

    /// The ticks that one pass over the row costs.
    pub(super) fn cost(&self) -> usize {
        4 + self.entries.len() * if self.bits <= thresholds::row_word_bits() { 1 } else { 16 + self.bits as usize / 16 }
    }
}
