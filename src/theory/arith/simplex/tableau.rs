//! The sparse tableau. Rows and columns point at each other, so an entry is removed in constant time.
//!
//! With the rows `2x = s - y` and `z = 3y`, the column of `y` has the cells `(x, 1)` and `(z, 0)`: a basic
//! variable and a position in its row. Each entry in turn stores its position in the column. So a change of `y`
//! visits only the two rows that contain it, and a pivot on `y` rewrites only these rows.

use super::row::{Entry, Row};
use crate::context::{Context, Stop};
use crate::num::{Delta, Int};
use crate::theory::arith::TheoryVar;
use crate::thresholds;

/// A column's reference to an entry of a row.
#[derive(Clone, Copy)]
pub struct Cell {
    pub basic: TheoryVar,
    pub position: u32,
}

#[derive(Clone, Default)]
pub struct Tableau {
    /// The row of each basic structural variable. All other rows are empty.
    rows: Vec<Row>,
    columns: Vec<Vec<Cell>>,
    /// For each variable, one more than its position in the row being built or in the pivot row, and otherwise zero.
    slots: Vec<u32>,
    /// For each entry of the pivot row, the last row that it was merged into.
    merged: Vec<TheoryVar>,
}

impl Tableau {
    pub fn resize(&mut self, len: usize) {
        self.rows.resize_with(len, Row::default);
        self.columns.resize_with(len, Vec::new);
        self.slots.resize(len, 0);
    }

    #[inline]
    pub fn row(&self, basic: TheoryVar) -> &Row {
        &self.rows[basic]
    }

    #[inline]
    pub fn column(&self, var: TheoryVar) -> &[Cell] {
        &self.columns[var]
    }

    /// Moves `row` into the tableau, and leaves an empty row in its place for reuse as a buffer.
    pub fn attach(&mut self, basic: TheoryVar, row: &mut Row) {
        for (position, entry) in row.entries.iter_mut().enumerate() {
            entry.cell = self.columns[entry.theory_var].len() as u32;
            self.columns[entry.theory_var].push(Cell { basic, position: position as u32 });
        }
        std::mem::swap(&mut self.rows[basic], row);
    }

    /// Moves the row of `basic` out of the tableau, into `row`.
    pub fn detach(&mut self, basic: TheoryVar, row: &mut Row) {
        row.entries.clear();
        std::mem::swap(&mut self.rows[basic], row);
        for entry in &row.entries {
            self.unlink(entry);
        }
    }

    /// Takes an entry out of its column. The cell that fills the gap belongs to another row, so the entry's own row
    /// may be detached.
    #[inline]
    fn unlink(&mut self, entry: &Entry) {
        let column = &mut self.columns[entry.theory_var];
        column.swap_remove(entry.cell as usize);
        if let Some(&Cell { basic, position }) = column.get(entry.cell as usize) {
            self.rows[basic].entries[position as usize].cell = entry.cell;
        }
    }

    /// Removes an entry from a row that is out of `self.rows` for the moment.
    #[inline]
    fn remove(&mut self, entries: &mut Vec<Entry>, position: usize) {
        self.unlink(&entries.swap_remove(position));
        if let Some(moved) = entries.get(position) {
            self.columns[moved.theory_var][moved.cell as usize].position = position as u32;
        }
    }

    #[inline]
    fn append(&mut self, basic: TheoryVar, entries: &mut Vec<Entry>, var: TheoryVar, coefficient: Int) {
        let column = &mut self.columns[var];
        let cell = Cell { basic, position: entries.len() as u32 };
        entries.push(Entry { theory_var: var, cell: column.len() as u32, coefficient });
        column.push(cell);
    }

    pub fn drop_column(&mut self, var: TheoryVar) {
        while let Some(&Cell { basic, position }) = self.columns[var].last() {
            let mut entries = std::mem::take(&mut self.rows[basic].entries);
            self.remove(&mut entries, position as usize);
            self.rows[basic].entries = entries;
        }
    }

    /// Brings the rows up to date with a change in the value of a non-basic variable.
    pub fn shift(&mut self, var: TheoryVar, change: &Delta) {
        for cell in &self.columns[var] {
            let row = &mut self.rows[cell.basic];
            row.numerator.add_product(&row.entries[cell.position as usize].coefficient, change);
        }
    }

    /// Adds a monomial to a row under construction.
    #[inline]
    pub fn accumulate(&mut self, sum: &mut Row, var: TheoryVar, factor: &Int) {
        accumulate(&mut self.slots[var], sum, var, factor, &Int::ONE);
    }

    /// Adds a multiple of the right side of a row to a row under construction.
    pub fn accumulate_row(&mut self, sum: &mut Row, basic: TheoryVar, factor: &Int) {
        for entry in &self.rows[basic].entries {
            accumulate(&mut self.slots[entry.theory_var], sum, entry.theory_var, factor, &entry.coefficient);
        }
    }

    /// Ends the construction of a row: drops the entries that have cancelled, and normalises the rest.
    pub fn finish(&mut self, sum: &mut Row) {
        sum.entries.retain(|entry| {
            self.slots[entry.theory_var] = 0;
            !entry.coefficient.is_zero()
        });
        sum.recompute_bits();
        sum.normalize();
    }

    /// Replaces `entering` by the right side of `pivot` in every row. The pivot row's numerator must be the change
    /// in the value of `entering`, times the denominator. An error leaves the tableau invalid.
    pub fn substitute(&mut self, entering: TheoryVar, pivot: &mut Row, cx: &mut Context) -> Result<(), Stop> {
        if self.columns[entering].is_empty() {
            return Ok(());
        }
        // With this entry the pivot row sums to zero, and adding a multiple of it cancels `entering`.
        pivot.entries.push(Entry { theory_var: entering, cell: 0, coefficient: -&pivot.denominator });
        pivot.bits = pivot.bits.max(pivot.denominator.bits());
        for (slot, entry) in (1..).zip(&pivot.entries) {
            self.slots[entry.theory_var] = slot;
        }
        self.merged.clear();
        self.merged.resize(pivot.entries.len(), entering);
        while let Some(&cell) = self.columns[entering].last() {
            self.eliminate(cell, pivot, cx)?;
        }
        for entry in &pivot.entries {
            self.slots[entry.theory_var] = 0;
        }
        pivot.entries.pop();
        Ok(())
    }

    /// Cancels the entry at this cell by adding a multiple of the pivot row to its row.
    #[inline]
    fn eliminate(&mut self, Cell { basic, position }: Cell, pivot: &Row, cx: &mut Context) -> Result<(), Stop> {
        let row = &mut self.rows[basic];
        let coefficient = &row.entries[position as usize].coefficient;
        let gcd = coefficient.gcd(&pivot.denominator);
        let scale = pivot.denominator.div_exact(&gcd);
        let factor = coefficient.div_exact(&gcd);
        if !scale.is_one() {
            row.denominator.scale(&scale);
            row.numerator = row.numerator.times(&scale);
        }
        row.numerator.add_product(&factor, &pivot.numerator);
        // The comparison is strict because the sum of two products takes one more bit.
        let fits = (row.bits + scale.bits()).max(pivot.bits + factor.bits()) < thresholds::row_word_bits();
        let mut entries = std::mem::take(&mut row.entries);
        let bits = if fits {
            self.combine_i64(basic, &mut entries, scale.known_word(), factor.known_word(), &pivot.entries)
        } else {
            self.combine_big(basic, &mut entries, &scale, &factor, &pivot.entries)
        };
        let row = &mut self.rows[basic];
        row.entries = entries;
        row.bits = bits;
        cx.budget.spend(row.cost() + pivot.cost());
        row.normalize();
        if bits > thresholds::longest_unpolled_coefficient() {
            cx.poll()?;
        }
        Ok(())
    }

    /// Computes `entries = scale * entries + factor * pivot`, where no result may overflow. Returns the bit length of
    /// the longest coefficient.
    #[inline]
    fn combine_i64(
        &mut self,
        basic: TheoryVar,
        entries: &mut Vec<Entry>,
        scale: i64,
        factor: i64,
        pivot: &[Entry],
    ) -> u32 {
        let mut position = 0;
        let mut magnitudes = 0;
        let mut shared = 0;
        while let Some(entry) = entries.get_mut(position) {
            let mut value = scale * entry.coefficient.known_word();
            if let Some(slot) = (self.slots[entry.theory_var] as usize).checked_sub(1) {
                value += factor * pivot[slot].coefficient.known_word();
                self.merged[slot] = basic;
                shared += 1;
                if value == 0 {
                    self.remove(entries, position);
                    continue;
                }
            }
            entry.coefficient.set_known_word(value);
            magnitudes |= value.unsigned_abs();
            position += 1;
        }
        if shared < pivot.len() {
            for (slot, entry) in pivot.iter().enumerate() {
                if self.merged[slot] != basic {
                    let value = factor * entry.coefficient.known_word();
                    magnitudes |= value.unsigned_abs();
                    self.append(basic, entries, entry.theory_var, value.into());
                }
            }
        }
        u64::BITS - magnitudes.leading_zeros()
    }

    /// Does what `combine_i64` does, for numbers of any size.
    #[inline(never)]
    fn combine_big(
        &mut self,
        basic: TheoryVar,
        entries: &mut Vec<Entry>,
        scale: &Int,
        factor: &Int,
        pivot: &[Entry],
    ) -> u32 {
        let mut position = 0;
        while let Some(entry) = entries.get_mut(position) {
            if !scale.is_one() {
                entry.coefficient.scale(scale);
            }
            if let Some(slot) = (self.slots[entry.theory_var] as usize).checked_sub(1) {
                entry.coefficient.add_product(factor, &pivot[slot].coefficient);
                self.merged[slot] = basic;
                if entry.coefficient.is_zero() {
                    self.remove(entries, position);
                    continue;
                }
            }
            position += 1;
        }
        for (slot, entry) in pivot.iter().enumerate() {
            if self.merged[slot] != basic {
                self.append(basic, entries, entry.theory_var, factor * &entry.coefficient);
            }
        }
        entries.iter().map(|entry| entry.coefficient.bits()).max().unwrap_or(0)
    }
}

/// Adds `a * b` to the coefficient of `var`, whose slot this is.
#[inline]
fn accumulate(slot: &mut u32, sum: &mut Row, var: TheoryVar, a: &Int, b: &Int) {
    if *slot == 0 {
        sum.entries.push(Entry { theory_var: var, cell: 0, coefficient: a * b });
        *slot = sum.entries.len() as u32;
    } else {
        sum.entries[*slot as usize - 1].coefficient.add_product(a, b);
    }
}
