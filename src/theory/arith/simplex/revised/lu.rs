//! A sparse LU factorisation of the basis, with updates in product form.
//!
//! Singletons go first, which is all there is to a chain or a network. The rest is eliminated by
//! Markowitz's rule with threshold pivoting, and densely once it has filled in. Suhl and Suhl,
//! "Computing Sparse LU Factorizations for Large-Scale Linear Programming Bases", 1990.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::vector::{TINY, Triangle, Vector};
use crate::theory::arith::dense::subtract_multiple;
use crate::thresholds;

/// A pivot is at least this share of the largest entry in its row.
const THRESHOLD: f64 = 0.1;
const SMALLEST_PIVOT: f64 = 1e-11;
/// What is left is eliminated densely once its shortest row has one entry in so many.
const NONE: u32 = u32::MAX;

pub type Row = Vec<(u32, f64)>;

/// The row at a position was replaced by this combination of all rows.
#[derive(Clone)]
struct Update {
    position: u32,
    pivot: f64,
    others: Row,
}

/// `B = L D U`, with rows and columns in the order of their pivots.
#[derive(Clone, Default)]
pub struct Factors {
    /// The row and column of each step, and the step of each row and column.
    pivots: Vec<(u32, u32, f64)>,
    steps: [Vec<u32>; 2],
    /// Each by columns and by rows.
    lower: [Triangle; 2],
    upper: [Triangle; 2],
    updates: Vec<Update>,
    work: Vector,
    /// What factorising has cost, and what the updates have since.
    pub cost: usize,
    pub update_cost: usize,
}

/// The part of the matrix that has no pivots yet.
struct Elimination {
    rows: Vec<Row>,
    /// The rows that have had an entry in each column, and how many live ones still do.
    columns: Vec<Vec<u32>>,
    counts: Vec<u32>,
    factors: Factors,
    /// Step, row and multiplier; step, column and entry.
    lower: Vec<(u32, u32, f64)>,
    upper: Vec<(u32, u32, f64)>,
    slots: Vec<u32>,
    lone_columns: Vec<u32>,
    queue: BinaryHeap<Reverse<(u32, u32)>>,
}

impl Elimination {
    fn is_live(&self, row: u32) -> bool {
        self.factors.steps[0][row as usize] == NONE
    }

    fn record(&mut self, row: u32, column: u32, pivot: f64) -> u32 {
        let step = self.factors.pivots.len() as u32;
        (self.factors.steps[0][row as usize], self.factors.steps[1][column as usize]) = (step, step);
        self.factors.pivots.push((row, column, pivot));
        step
    }

    fn run(&mut self) -> Option<()> {
        while self.factors.pivots.len() < self.rows.len() {
            if let Some(column) = self.lone_columns.pop() {
                if let Some(&row) = self.columns[column as usize].iter().find(|&&row| self.is_live(row)) {
                    self.pivot(row, column)?;
                }
                continue;
            }
            let Reverse((len, row)) = self.queue.pop()?;
            let entries = &self.rows[row as usize];
            if !self.is_live(row) || entries.len() != len as usize {
                continue;
            }
            if len > 2
                && thresholds::dense_factorisation_share() * entries.len()
                    >= self.rows.len() - self.factors.pivots.len()
            {
                return self.finish_densely();
            }
            let least = THRESHOLD * entries.iter().fold(0.0, |largest, entry| entry.1.abs().max(largest));
            let stable = entries.iter().filter(|entry| entry.1.abs() >= least);
            self.pivot(row, stable.min_by_key(|entry| self.counts[entry.0 as usize])?.0)?;
        }
        Some(())
    }

    fn pivot(&mut self, row: u32, column: u32) -> Option<()> {
        let mut source = std::mem::take(&mut self.rows[row as usize]);
        let (_, pivot) = source.swap_remove(source.iter().position(|entry| entry.0 == column)?);
        (pivot.abs() >= SMALLEST_PIVOT).then_some(())?;
        let step = self.record(row, column, pivot);
        for other in std::mem::take(&mut self.columns[column as usize]) {
            if !self.is_live(other) {
                continue;
            }
            let target = &mut self.rows[other as usize];
            let multiplier = target.swap_remove(target.iter().position(|entry| entry.0 == column)?).1 / pivot;
            self.factors.cost += 8 + target.len() / 2 + 2 * source.len();
            if multiplier.abs() > TINY {
                self.lower.push((step, other, multiplier));
            }
            if multiplier.abs() > TINY && !source.is_empty() {
                (0..).zip(&*target).for_each(|(slot, entry)| self.slots[entry.0 as usize] = slot);
                for &(fill, value) in &source {
                    match target.get_mut(self.slots[fill as usize] as usize).filter(|entry| entry.0 == fill) {
                        Some(entry) => entry.1 -= multiplier * value,
                        None => {
                            target.push((fill, -multiplier * value));
                            self.columns[fill as usize].push(other);
                            self.counts[fill as usize] += 1;
                        }
                    }
                }
            }
            self.queue.push(Reverse((target.len() as u32, other)));
        }
        for (other, value) in source {
            self.upper.push((step, other, value / pivot));
            self.counts[other as usize] -= 1;
            self.lone_columns.extend((self.counts[other as usize] == 1).then_some(other));
        }
        Some(())
    }

    /// Gaussian elimination with partial pivoting.
    fn finish_densely(&mut self) -> Option<()> {
        let open =
            |steps: &Vec<u32>| (0..).zip(steps).filter(|pair| *pair.1 == NONE).map(|pair| pair.0).collect::<Vec<u32>>();
        let [rows, columns] = self.factors.steps.each_ref().map(open);
        (0..).zip(&columns).for_each(|(slot, &column)| self.slots[column as usize] = slot);
        let expand = |row: u32| {
            let mut values = vec![0.0; columns.len()];
            self.rows[row as usize].iter().for_each(|entry| values[self.slots[entry.0 as usize] as usize] = entry.1);
            (row, values)
        };
        let mut matrix: Vec<(u32, Vec<f64>)> = rows.into_iter().map(expand).collect();
        for (slot, &column) in columns.iter().enumerate() {
            let largest =
                (0..matrix.len()).max_by(|&a, &b| matrix[a].1[slot].abs().total_cmp(&matrix[b].1[slot].abs()))?;
            let (row, source) = matrix.swap_remove(largest);
            (source[slot].abs() >= SMALLEST_PIVOT).then_some(())?;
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
    pub fn new(rows: Vec<Row>) -> Option<Factors> {
        let size = rows.len();
        let mut columns = vec![Vec::new(); size];
        (0..).zip(&rows).for_each(|(index, row)| row.iter().for_each(|entry| columns[entry.0 as usize].push(index)));
        let counts: Vec<u32> = columns.iter().map(|column| column.len() as u32).collect();
        let mut elimination = Elimination {
            lone_columns: (0..size as u32).filter(|&column| counts[column as usize] == 1).collect(),
            queue: (0..).zip(&rows).map(|(index, row)| Reverse((row.len() as u32, index))).collect(),
            factors: Factors { steps: [(); 2].map(|()| vec![NONE; size]), ..Factors::default() },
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
        let triangles = |triples: &[(u32, u32, f64)], steps: &[u32]| {
            let triples = triples.iter().map(|&(step, other, value)| (step, steps[other as usize], value));
            [
                Triangle::new(size, triples.clone()),
                Triangle::new(size, triples.map(|(early, late, value)| (late, early, value))),
            ]
        };
        let ([by_column, by_row], [upper_by_row, upper_by_column]) =
            (triangles(&lower, &factors.steps[0]), triangles(&upper, &factors.steps[1]));
        (factors.lower, factors.upper) = ([by_column, by_row], [upper_by_column, upper_by_row]);
        factors.work.resize(size);
        Some(factors)
    }

    pub fn update_count(&self) -> usize {
        self.updates.len()
    }

    /// Replaces the row at `position` by this combination of the rows.
    pub fn update(&mut self, position: u32, combination: &[(u32, f64)]) {
        let pivot = combination.iter().find(|entry| entry.0 == position).expect("the pivot is in its row").1;
        let others = combination.iter().copied().filter(|entry| entry.0 != position).collect();
        self.updates.push(Update { position, pivot, others });
    }

    /// Turns values of the rows into those of the columns: `B⁻¹ v`. Returns the ticks.
    pub fn solve(&mut self, vector: &mut Vector) -> usize {
        let mut ticks = 0;
        for Update { position, pivot, others } in self.updates.iter().rev() {
            ticks += 2 + others.len() / 2;
            let rest =
                others.iter().fold(vector.get(*position), |rest, &(other, value)| rest - value * vector.get(other));
            if rest != 0.0 || vector.get(*position) != 0.0 {
                *vector.entry(*position) = rest / pivot;
            }
        }
        self.update_cost += ticks;
        vector.drain(|row, value| *self.work.entry(self.steps[0][row as usize]) = value);
        ticks += self.lower[0].solve::<true>(&mut self.work);
        self.work.drain(|step, value| *vector.entry(step) = value / self.pivots[step as usize].2);
        std::mem::swap(vector, &mut self.work);
        ticks += self.upper[0].solve::<false>(&mut self.work);
        self.work.drain(|step, value| *vector.entry(self.pivots[step as usize].1) = value);
        ticks
    }

    /// Turns a row over the columns into the combination of the rows that gives it: `v B⁻¹`.
    pub fn solve_transposed(&mut self, vector: &mut Vector) -> usize {
        vector.drain(|column, value| *self.work.entry(self.steps[1][column as usize]) = value);
        let mut ticks = self.upper[1].solve::<true>(&mut self.work);
        self.work.drain(|step, value| *vector.entry(step) = value / self.pivots[step as usize].2);
        std::mem::swap(vector, &mut self.work);
        ticks += self.lower[1].solve::<false>(&mut self.work);
        self.work.drain(|step, value| *vector.entry(self.pivots[step as usize].0) = value);
        let mut update_ticks = self.updates.len();
        for Update { position, pivot, others } in &self.updates {
            if vector.get(*position) != 0.0 {
                let factor = vector.get(*position) / pivot;
                *vector.entry(*position) = factor;
                others.iter().for_each(|&(other, value)| *vector.entry(other) -= factor * value);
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
                let mut row: Row = (0..size)
                    .filter(|&column| column != own && rng.u32(..size) < width)
                    .map(|column| (column, 0.0))
                    .collect();
                row.iter_mut().for_each(|entry| entry.1 = rng.f64() - 0.5);
                row.push((own, f64::from(width)));
                row
            };
            let mut rows: Vec<Row> = (0..size).map(&mut row).collect();
            let (mut factors, mut vector) = (Factors::new(rows.clone()).unwrap(), Vector::default());
            vector.resize(size as usize);
            for position in (0..size).step_by(3) {
                rows[position as usize] = row(position);
                rows[position as usize].iter().for_each(|&(column, value)| *vector.entry(column) = value);
                factors.solve_transposed(&mut vector);
                let mut combination = Row::new();
                vector.drain(|other, value| combination.push((other, value)));
                factors.update(position, &combination);
                (0..size).for_each(|other| *vector.entry(other) = f64::from(other));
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
