//! The Mixed-Echelon-Hermite form. Column operations make a system of bounded rows triangular, so
//! that each column is either bounded or in no row, and branch and bound terminates. In `0 ≤ x - 2y ≤ 5`
//! neither column is bounded, but with `x' = x - 2y` the row is `0 ≤ x' ≤ 5` and `y` drops out.
//!
//! Invariant: an integer column is only ever shifted by integer multiples of integer columns.
//! Bromberger, "A Reduction from Unbounded Linear Mixed Arithmetic Problems into Bounded Problems",
//! IJCAR 2018, lemma 16.

use rustc_hash::FxHashMap;

use super::bounding::Ranges;
use super::system::{Change, Exit, System, combine, form_ticks};
use crate::context::Context;
use crate::num::Int;
use crate::theory::arith::{Form, TheoryVar};

/// The modulus of the rank test.
const PRIME: i64 = 2_147_483_647;

impl System {
    /// Makes every column bounded or absent from all rows. A column is *open* until it is known to be bounded.
    pub fn make_columns_bounded(&mut self, ranges: &Ranges, cx: &mut Context) -> Result<(), Exit> {
        let mut is_open = vec![false; self.originals.len()];
        for column in self.live_columns() {
            is_open[column] = ranges.columns[column].is_none();
        }
        if self.has_full_rank(&is_open, cx)? {
            return Ok(());
        }
        cx.stats.echelon_forms += 1;
        let mut order: Vec<usize> = self.live_rows().map(|(row, _)| row).collect();
        order.sort_by_key(|&row| self.rows[row].form.len());
        for &row in &order {
            if let Some(&(column, _)) =
                self.rows[row].form.iter().find(|(column, _)| is_open[*column] && !self.is_integer[*column])
            {
                self.absorb_row(row, column, cx)?;
                is_open[column] = false;
            }
        }
        for &row in &order {
            if let Some(column) = self.reduce_row(row, &is_open, cx)? {
                is_open[column] = false;
            }
        }
        self.normalize_changed(cx).map(drop)
    }

    /// Whether the open columns are independent modulo a prime, and so over the rationals too.
    fn has_full_rank(&self, is_open: &[bool], cx: &mut Context) -> Result<bool, Exit> {
        let prime = Int::from(PRIME);
        let reduce = |form: Form| -> Form {
            form.into_iter()
                .map(|(column, value)| (column, value.modulo(&prime)))
                .filter(|monomial| !monomial.1.is_zero())
                .collect()
        };
        let wanted = is_open.iter().filter(|&&open| open).count();
        let mut pivots: FxHashMap<TheoryVar, Form> = FxHashMap::default();
        for (_, row) in self.live_rows() {
            if pivots.len() == wanted {
                break;
            }
            let mut form = reduce(row.form.iter().filter(|monomial| is_open[monomial.0.index()]).cloned().collect());
            while let Some((column, leading)) = form.first() {
                self.spend(form_ticks(&form), cx)?;
                match pivots.get(column) {
                    Some(pivot) => form = reduce(combine(&pivot[0].1, &form, &-leading, pivot)),
                    None => _ = pivots.insert(*column, std::mem::take(&mut form)),
                }
            }
        }
        Ok(pivots.len() == wanted)
    }

    /// Makes a real column stand for the entire form of a row, so that the row bounds that column.
    fn absorb_row(&mut self, index: usize, column: TheoryVar, cx: &mut Context) -> Result<(), Exit> {
        let pivot = self.rows[index].coefficient(column).expect("the row contains the column").clone();
        let divisor = pivot.abs();
        let sign = if pivot.is_negative() { Int::MINUS_ONE } else { Int::ONE };
        // The old column is (new column - rest of the row) / pivot.
        let solved = |(other, coefficient): &(TheoryVar, Int)| {
            (*other, if *other == column { sign.clone() } else { -(coefficient * &sign) })
        };
        let form: Form = self.rows[index].form.iter().map(solved).collect();
        let difference = combine(&Int::ONE, &form, &-&divisor, &[(column, Int::ONE)]);
        for row in self.rows_with(column) {
            let factor = self.rows[row].coefficient(column).expect("the row contains the column");
            let new = combine(&divisor, &self.rows[row].form, factor, &difference);
            self.spend(form_ticks(&new), cx)?;
            self.set_form(row, new);
            self.scale_bounds(row, &divisor.clone().into());
        }
        self.changes.push(Change::Solve { column, form, constant: Default::default(), divisor });
        self.normalize_changed(cx).map(drop)
    }

    /// Runs Euclid's algorithm on a row's open columns until a single one is left, and returns it. The row's
    /// other integer coefficients are reduced modulo that pivot, which keeps them small.
    fn reduce_row(&mut self, row: usize, is_open: &[bool], cx: &mut Context) -> Result<Option<TheoryVar>, Exit> {
        loop {
            let form = &self.rows[row].form;
            let open = || form.iter().filter(|monomial| is_open[monomial.0.index()]);
            let Some((column, pivot)) =
                open().min_by_key(|monomial| (monomial.1.abs(), self.occurrence_count(monomial.0))).cloned()
            else {
                return Ok(None);
            };
            let is_last = open().count() == 1;
            let others = form.iter().filter(|(other, _)| {
                *other != column && self.is_integer[*other] && (is_last || is_open[other.index()])
            });
            let quotients = others
                .map(|(other, coefficient)| (*other, coefficient.div_nearest(&pivot)))
                .filter(|monomial| !monomial.1.is_zero());
            self.shift(column, quotients.collect(), cx)?;
            if is_last {
                return Ok(Some(column));
            }
        }
    }
}
