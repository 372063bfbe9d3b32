//! A sparse LU factorisation of the basis, with updates in product form. Suhl and Suhl, "Computing Sparse LU
//! Factorizations for Large-Scale Linear Programming Bases", 1990.
//!
//! Singletons are pivoted first, which factorises a chain or a network completely: of the rows `(1 2)` and `(0 1)`,
//! only the first has an entry in column 0, so that pivot eliminates nothing. The remaining nucleus is eliminated
//! by Markowitz's rule with threshold pivoting, and densely once it has filled in.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::vector::{TINY, Triangle, Vector};
use crate::theory::arith::dense::subtract_multiple;
use crate::thresholds;

/// A pivot is at least this share of the largest entry in its row.
const PIVOT_THRESHOLD: f64 = 0.1;
/// With a smaller pivot, the matrix counts as singular.
const SMALLEST_PIVOT: f64 = 1e-11;
/// The step of a row or column that has not been pivoted yet.
const NONE: u32 = u32::MAX;

/// Pairs of an index and a value.
pub type SparseRow = Vec<(u32, f64)>;

/// Whether a value is large enough to divide by, which NaN is not.
fn is_usable_pivot(value: f64) -> bool {
    value.abs() >= SMALLEST_PIVOT
}

#[derive(Clone, Copy)]
struct Pivot {
    row: u32,
    column: u32,
    value: f64,
}

/// An eta matrix: the row at `position` was replaced by `pivot` times itself plus multiples of `others`.
#[derive(Clone)]
struct Eta {
    position: u32,
    pivot: f64,
    others: SparseRow,
}

/// `B = L D U`, with rows and columns permuted into the order of the elimination steps.
#[derive(Clone, Default)]
pub struct Factors {
    /// The pivot of each step. Their values are `D`.
    pivots: Vec<Pivot>,
    row_steps: Vec<u32>,
    column_steps: Vec<u32>,
    lower_by_column: Triangle,
    lower_by_row: Triangle,
    upper_by_column: Triangle,
    upper_by_row: Triangle,
    updates: Vec<Eta>,
    work: Vector,
    /// The ticks that the factorisation has cost.
    pub cost: usize,
    /// The ticks that solves have spent on the updates since then.
    update_cost: usize,
}

fn take_entry(row: &mut SparseRow, column: u32) -> Option<f64> {
    let position = row.iter().position(|entry| entry.0 == column)?;
    Some(row.swap_remove(position).1)
}

/// The active submatrix, which has no pivots yet, and the factors so far.
struct Elimination {
    rows: Vec<SparseRow>,
    /// For each column, the rows that have an entry in it, including rows that are no longer active.
    columns: Vec<Vec<u32>>,
    /// For each column, the number of active rows that have an entry in it.
    counts: Vec<u32>,
    factors: Factors,
    /// The entries of `L`, as step, row and multiplier.
    lower: Vec<(u32, u32, f64)>,
    /// The entries of `U`, as step, column and value.
    upper: Vec<(u32, u32, f64)>,
    /// For each column, its position in the row being updated. The slots of other columns hold garbage.
    slots: Vec<u32>,
    singleton_columns: Vec<u32>,
    /// The rows by length. An entry whose length is out of date is skipped.
    queue: BinaryHeap<Reverse<(u32, u32)>>,
}

impl Elimination {
    fn is_active(&self, row: u32) -> bool {
        self.factors.row_steps[row as usize] == NONE
    }

    fn record(&mut self, row: u32, column: u32, pivot: f64) -> u32 {
        let step = self.factors.pivots.len() as u32;
        self.factors.row_steps[row as usize] = step;
        self.factors.column_steps[column as usize] = step;
        self.factors.pivots.push(Pivot { row, column, value: pivot });
        step
    }

    /// Eliminates the whole matrix, or returns `None` if it is singular.
    fn run(&mut self) -> Option<()> {
        while self.factors.pivots.len() < self.rows.len() {
            if let Some(column) = self.singleton_columns.pop() {
                if let Some(&row) = self.columns[column as usize].iter().find(|&&row| self.is_active(row)) {
                    self.pivot(row, column)?;
                }
                continue;
            }
            let Reverse((len, row)) = self.queue.pop()?;
            let entries = &self.rows[row as usize];
            if !self.is_active(row) || entries.len() != len as usize {
                continue;
            }
            let active = self.rows.len() - self.factors.pivots.len();
            if len > 2 && thresholds::dense_factorisation_share() * entries.len() >= active {
                return self.finish_densely();
            }
            let least = PIVOT_THRESHOLD * entries.iter().fold(0.0, |largest, entry| entry.1.abs().max(largest));
            let stable = entries.iter().filter(|entry| entry.1.abs() >= least);
            self.pivot(row, stable.min_by_key(|entry| self.counts[entry.0 as usize])?.0)?;
        }
        Some(())
    }

    fn pivot(&mut self, row: u32, column: u32) -> Option<()> {
        let mut source = std::mem::take(&mut self.rows[row as usize]);
        let pivot = take_entry(&mut source, column).filter(|&value| is_usable_pivot(value))?;
        let step = self.record(row, column, pivot);
        for other in std::mem::take(&mut self.columns[column as usize]) {
            if !self.is_active(other) {
                continue;
            }
            let target = &mut self.rows[other as usize];
            let multiplier = take_entry(target, column)? / pivot;
            self.factors.cost += 8 + target.len() / 2 + 2 * source.len();
            if multiplier.abs() > TINY {
                self.lower.push((step, other, multiplier));
                self.subtract_row(other, multiplier, &source);
            }
            self.queue.push(Reverse((self.rows[other as usize].len() as u32, other)));
        }
        for (other, value) in source {
            self.upper.push((step, other, value / pivot));
            self.counts[other as usize] -= 1;
            if self.counts[other as usize] == 1 {
                self.singleton_columns.push(other);
            }
        }
        Some(())
    }

    /// Subtracts a multiple of `source` from an active row, and records the fill-in.
    fn subtract_row(&mut self, row: u32, multiplier: f64, source: &[(u32, f64)]) {
        if source.is_empty() {
            return;
        }
        let target = &mut self.rows[row as usize];
        for (slot, &(column, _)) in (0..).zip(&*target) {
            self.slots[column as usize] = slot;
        }
        for &(column, value) in source {
            match target.get_mut(self.slots[column as usize] as usize).filter(|entry| entry.0 == column) {
                Some(entry) => entry.1 -= multiplier * value,
                None => {
                    target.push((column, -multiplier * value));
                    self.columns[column as usize].push(row);
                    self.counts[column as usize] += 1;
                }
            }
        }
    }

    /// Eliminates the active submatrix as a dense one, with partial pivoting.
    fn finish_densely(&mut self) -> Option<()> {
        let active = |steps: &[u32]| -> Vec<u32> {
            (0..steps.len() as u32).filter(|&index| steps[index as usize] == NONE).collect()
        };
        let rows = active(&self.factors.row_steps);
        let columns = active(&self.factors.column_steps);
        for (slot, &column) in (0..).zip(&columns) {
            self.slots[column as usize] = slot;
        }
        let expand = |row: u32| {
            let mut values = vec![0.0; columns.len()];
            for &(column, value) in &self.rows[row as usize] {
                values[self.slots[column as usize] as usize] = value;
            }
            (row, values)
        };
        let mut matrix: Vec<(u32, Vec<f64>)> = rows.into_iter().map(expand).collect();
        for (slot, &column) in columns.iter().enumerate() {
            let largest =
                (0..matrix.len()).max_by(|&a, &b| matrix[a].1[slot].abs().total_cmp(&matrix[b].1[slot].abs()))?;
            let (row, source) = matrix.swap_remove(largest);
            if !is_usable_pivot(source[slot]) {
                return None;
            }
            let step = self.record(row, column, source[slot]);
            for (other, target) in matrix.iter_mut().filter(|other| other.1[slot].abs() > TINY) {
                let multiplier = target[slot] / source[slot];
                self.lower.push((step, *other, multiplier));
                subtract_multiple(&mut target[slot + 1..], multiplier, &source[slot + 1..]);
                self.factors.cost += 4 + (columns.len() - slot) / 16;
            }
            let entries = columns.iter().zip(&source).skip(slot + 1).filter(|entry| entry.1.abs() > TINY);
            self.upper.extend(entries.map(|(&other, value)| (step, other, value / source[slot])));
        }
        Some(())
    }
}

impl Factors {
    /// The factors of a square matrix, unless it is singular as far as floats can tell.
    pub fn new(rows: Vec<SparseRow>) -> Option<Factors> {
        let size = rows.len();
        let mut columns = vec![Vec::new(); size];
        for (index, row) in (0..).zip(&rows) {
            for &(column, _) in row {
                columns[column as usize].push(index);
            }
        }
        let counts: Vec<u32> = columns.iter().map(|column| column.len() as u32).collect();
        let mut elimination = Elimination {
            singleton_columns: (0..size as u32).filter(|&column| counts[column as usize] == 1).collect(),
            queue: (0..).zip(&rows).map(|(index, row)| Reverse((row.len() as u32, index))).collect(),
            factors: Factors { row_steps: vec![NONE; size], column_steps: vec![NONE; size], ..Factors::default() },
            slots: vec![0; size],
            lower: Vec::new(),
            upper: Vec::new(),
            rows,
            columns,
            counts,
        };
        elimination.run()?;
        let Elimination { mut factors, lower, upper, .. } = elimination;
        factors.cost += 50 * size + 8 * (lower.len() + upper.len());
        let lower = lower.iter().map(|&(step, row, value)| (step, factors.row_steps[row as usize], value));
        let upper = upper.iter().map(|&(step, column, value)| (step, factors.column_steps[column as usize], value));
        let transpose = |(early, late, value)| (late, early, value);
        factors.lower_by_column = Triangle::new(size, lower.clone());
        factors.lower_by_row = Triangle::new(size, lower.map(transpose));
        factors.upper_by_row = Triangle::new(size, upper.clone());
        factors.upper_by_column = Triangle::new(size, upper.map(transpose));
        factors.work.resize(size);
        Some(factors)
    }

    /// Whether the updates have cost more than a new factorisation would, or are too many to be accurate.
    pub fn is_stale(&self) -> bool {
        self.update_cost > self.cost || self.update_count() >= thresholds::most_basis_updates()
    }

    pub fn update_count(&self) -> usize {
        self.updates.len()
    }

    /// Undoes all but the first `count` updates.
    pub fn truncate(&mut self, count: usize) {
        self.updates.truncate(count);
    }

    /// Replaces the row at `position` by this combination of the rows.
    pub fn update(&mut self, position: u32, combination: &[(u32, f64)]) {
        let pivot = combination.iter().find(|entry| entry.0 == position).expect("the pivot is in its row").1;
        let others = combination.iter().copied().filter(|entry| entry.0 != position).collect();
        self.updates.push(Eta { position, pivot, others });
    }

    /// Computes `B⁻¹ v` in place, which turns values of the rows into values of the columns. Returns the ticks.
    pub fn solve(&mut self, vector: &mut Vector) -> usize {
        let mut ticks = 0;
        for Eta { position, pivot, others } in self.updates.iter().rev() {
            ticks += 2 + others.len() / 2;
            let rest =
                others.iter().fold(vector.get(*position), |rest, &(other, value)| rest - value * vector.get(other));
            if rest != 0.0 || vector.get(*position) != 0.0 {
                *vector.entry(*position) = rest / pivot;
            }
        }
        self.update_cost += ticks;
        vector.drain(|row, value| *self.work.entry(self.row_steps[row as usize]) = value);
        ticks += self.lower_by_column.solve::<true>(&mut self.work);
        self.work.drain(|step, value| *vector.entry(step) = value / self.pivots[step as usize].value);
        std::mem::swap(vector, &mut self.work);
        ticks += self.upper_by_column.solve::<false>(&mut self.work);
        self.work.drain(|step, value| *vector.entry(self.pivots[step as usize].column) = value);
        ticks
    }

    /// Computes `v B⁻¹` in place, which expresses a vector as a combination of the rows. Returns the ticks.
    pub fn solve_transposed(&mut self, vector: &mut Vector) -> usize {
        vector.drain(|column, value| *self.work.entry(self.column_steps[column as usize]) = value);
        let mut ticks = self.upper_by_row.solve::<true>(&mut self.work);
        self.work.drain(|step, value| *vector.entry(step) = value / self.pivots[step as usize].value);
        std::mem::swap(vector, &mut self.work);
        ticks += self.lower_by_row.solve::<false>(&mut self.work);
        self.work.drain(|step, value| *vector.entry(self.pivots[step as usize].row) = value);
        let mut update_ticks = self.updates.len();
        for Eta { position, pivot, others } in &self.updates {
            if vector.get(*position) != 0.0 {
                let factor = vector.get(*position) / pivot;
                *vector.entry(*position) = factor;
                for &(other, value) in others {
                    *vector.entry(other) -= factor * value;
                }
                update_ticks += others.len() / 2;
            }
        }
        self.update_cost += update_ticks;
        ticks + update_ticks
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_agree_with_the_matrix_through_updates() {
        let mut rng = fastrand::Rng::with_seed(2);
        for (size, width) in [(60, 2), (60, 4), (25, 25)] {
            let mut row = |own: u32| {
                let mut row: SparseRow = (0..size)
                    .filter(|&column| column != own && rng.u32(..size) < width)
                    .map(|column| (column, 0.0))
                    .collect();
                for entry in &mut row {
                    entry.1 = rng.f64() - 0.5;
                }
                row.push((own, f64::from(width)));
                row
            };
            let mut rows: Vec<SparseRow> = (0..size).map(&mut row).collect();
            let mut factors = Factors::new(rows.clone()).unwrap();
            let mut vector = Vector::default();
            vector.resize(size as usize);
            for position in (0..size).step_by(3) {
                rows[position as usize] = row(position);
                for &(column, value) in &rows[position as usize] {
                    *vector.entry(column) = value;
                }
                factors.solve_transposed(&mut vector);
                let mut combination = SparseRow::new();
                vector.drain(|other, value| combination.push((other, value)));
                factors.update(position, &combination);
                for other in 0..size {
                    *vector.entry(other) = f64::from(other);
                }
                factors.solve(&mut vector);
                for (expected, row) in (0..).zip(&rows) {
                    let found: f64 = row.iter().map(|&(column, value)| value * vector.get(column)).sum();
                    assert!((found - f64::from(expected)).abs() < 1e-9);
                }
                vector.drain(|_, _| {});
            }
        }
        assert!(Factors::new(vec![vec![(0, 1.0), (1, 2.0)], vec![(0, 2.0), (1, 4.0)]]).is_none());
    }
}
