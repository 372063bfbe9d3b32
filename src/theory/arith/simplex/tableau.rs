//! The sparse tableau. Rows and columns point at each other, so an entry goes in constant time.
//!
//! With the rows `2x = s - y` and `z = 3y`, the column of `y` has the cells `(x, 1)` and `(z, 0)`: a basic
//! variable and a position in its row. Each entry knows its place in the column in return. So a change of `y`
//! reaches just the two rows that hold it, and a pivot on `y` rewrites just those.

use super::row::{Entry, Row};
use crate::context::{Context, Stop};
use crate::num::{Delta, Int};
use crate::theory::arith::TheoryVar;
use crate::thresholds;

/// An entry as its column sees it.
#[derive(Clone, Copy)]
pub struct Cell {
    pub basic: TheoryVar,
    pub position: u32,
}

#[derive(Clone, Default)]
pub struct Tableau {
    /// By basic variable.
    rows: Vec<Row>,
    columns: Vec<Vec<Cell>>,
    /// For each theory variable, one more than its position in the row at hand; zero between operations.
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
    pub fn column(&self, theory_var: TheoryVar) -> &[Cell] {
        &self.columns[theory_var]
    }

    /// Installs `row`, and leaves spare memory in its place.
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
        row.entries.iter().for_each(|entry| self.unlink(entry));
    }

    /// Takes an entry out of its column. No other cell of the column is in the entry's row.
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
    fn append(&mut self, basic: TheoryVar, entries: &mut Vec<Entry>, theory_var: TheoryVar, coefficient: Int) {
        let column = &mut self.columns[theory_var];
        let cell = Cell { basic, position: entries.len() as u32 };
        entries.push(Entry { theory_var, cell: column.len() as u32, coefficient });
        column.push(cell);
    }

    pub fn drop_column(&mut self, theory_var: TheoryVar) {
        while let Some(&Cell { basic, position }) = self.columns[theory_var].last() {
            let mut entries = std::mem::take(&mut self.rows[basic].entries);
            self.remove(&mut entries, position as usize);
            self.rows[basic].entries = entries;
        }
    }

    /// Brings the rows up to date with a change in the value of a non-basic theory variable.
    pub fn shift(&mut self, theory_var: TheoryVar, change: &Delta) {
        for cell in &self.columns[theory_var] {
            let row = &mut self.rows[cell.basic];
            row.numerator.add_product(&row.entries[cell.position as usize].coefficient, change);
        }
    }

    /// Adds a monomial to a row under construction.
    #[inline]
    pub fn accumulate(&mut self, sum: &mut Row, theory_var: TheoryVar, factor: &Int) {
        accumulate(&mut self.slots[theory_var], sum, theory_var, factor, &Int::ONE);
    }

    /// Adds a multiple of the right side of a row to a row under construction.
    pub fn accumulate_row(&mut self, sum: &mut Row, basic: TheoryVar, factor: &Int) {
        for entry in &self.rows[basic].entries {
            accumulate(&mut self.slots[entry.theory_var], sum, entry.theory_var, factor, &entry.coefficient);
        }
    }

    /// Ends the construction of a row.
    pub fn finish(&mut self, sum: &mut Row) {
        sum.entries.retain(|entry| {
            self.slots[entry.theory_var] = 0;
            !entry.coefficient.is_zero()
        });
        sum.measure();
        sum.normalize();
    }

    /// Replaces `entering` by the right side of `pivot` in every row. The pivot row's numerator is
    /// the change in the value of `entering`, times the denominator. After a limit the tableau is void.
    pub fn substitute(&mut self, entering: TheoryVar, pivot: &mut Row, cx: &mut Context) -> Result<(), Stop> {
        if self.columns[entering].is_empty() {
            return Ok(());
        }
        // With this entry the row sums to zero, and adding it cancels `entering` like any other.
        pivot.entries.push(Entry { theory_var: entering, cell: 0, coefficient: -&pivot.denominator });
        pivot.bits = pivot.bits.max(pivot.denominator.bits());
        (1..).zip(&pivot.entries).for_each(|(slot, entry)| self.slots[entry.theory_var] = slot);
        self.merged.clear();
        self.merged.resize(pivot.entries.len(), entering);
        while let Some(&Cell { basic, position }) = self.columns[entering].last() {
            let row = &mut self.rows[basic];
            let coefficient = &row.entries[position as usize].coefficient;
            let gcd = coefficient.gcd(&pivot.denominator);
            let (scale, factor) = (pivot.denominator.div_exact(&gcd), coefficient.div_exact(&gcd));
            if !scale.is_one() {
                row.denominator.scale(&scale);
                row.numerator = row.numerator.times(&scale);
            }
            row.numerator.add_product(&factor, &pivot.numerator);
            let fits = (row.bits + scale.bits()).max(pivot.bits + factor.bits()) < thresholds::row_word_bits();
            let mut entries = std::mem::take(&mut row.entries);
            let bits = if fits {
                self.combine_words(basic, &mut entries, scale.known_word(), factor.known_word(), &pivot.entries)
            } else {
                self.combine_big(basic, &mut entries, &scale, &factor, &pivot.entries)
            };
            let row = &mut self.rows[basic];
            (row.entries, row.bits) = (entries, bits);
            cx.budget.spend(row.cost() + pivot.cost());
            row.normalize();
            if bits > thresholds::longest_unpolled_coefficient() {
                cx.poll()?;
            }
        }
        pivot.entries.iter().for_each(|entry| self.slots[entry.theory_var] = 0);
        pivot.entries.pop();
        Ok(())
    }

    /// `entries = scale * entries + factor * pivot`, where no result can overflow. Returns the
    /// length of the longest coefficient.
    #[inline]
    fn combine_words(
        &mut self,
        basic: TheoryVar,
        entries: &mut Vec<Entry>,
        scale: i64,
        factor: i64,
        pivot: &[Entry],
    ) -> u32 {
        let (mut position, mut magnitudes, mut shared) = (0, 0, 0);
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

    /// `combine_words` for numbers of any size.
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

#[inline]
fn accumulate(slot: &mut u32, sum: &mut Row, theory_var: TheoryVar, a: &Int, b: &Int) {
    if *slot == 0 {
        sum.entries.push(Entry { theory_var, cell: 0, coefficient: a * b });
        *slot = sum.entries.len() as u32;
    } else {
        sum.entries[*slot as usize - 1].coefficient.add_product(a, b);
    }
}
