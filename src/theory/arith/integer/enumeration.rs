//! Enumeration of the lattice points near the centre of a box, for systems whose rows each have a few values.
//!
//! With each row scaled to the range from -1 to 1, all solutions are within a ball whose squared radius is the number of
//! rows. If the rows have two values each, as in a subset sum, every lattice point in that ball is a solution. Over a
//! reduced basis, a depth-first search in floats finds one at a few nanoseconds for each node, where branch and bound
//! solves a dense linear program.
//!
//! Invariant: floats only propose a point, which is checked exactly, and failure proves nothing. Schnorr and Euchner,
//! "Lattice Basis Reduction", 1994; Wassermann, "Attacking the Market Split Problem with Lattice Point Enumeration", 2002.

use super::system::{Exit, System};
use crate::context::Context;
use crate::num::{Delta, Int};
use crate::theory::arith::dense::{dot, subtract_multiple};
use crate::theory::arith::{Form, Side, TheoryVar};

/// The bounds of a row differ by at most this. Over wider rows, few points of the ball are in the box.
const WIDEST_ROW: f64 = 3.0;
/// A partial point may use up its share of the squared radius, and this share more. Most solutions do no more.
const PRUNING_MARGIN: f64 = 0.15;
/// Floats place a distant centre only roughly, so the origin moves to the lattice point next to it, up to this often.
const MOST_ORIGIN_MOVES: usize = 8;
const TOLERANCE: f64 = 1e-4;

/// The basis and the centre of the box, in Gram-Schmidt coordinates.
struct Lattice {
    /// The squared length of each orthogonal vector.
    norms: Vec<f64>,
    /// For each basis vector and last for the centre, its coefficients on the earlier orthogonal vectors.
    projections: Vec<Vec<f64>>,
    /// The part of the squared radius that is left within the span of the basis.
    room: f64,
}

impl Lattice {
    /// The coordinates of a lattice point near the centre, by Babai's nearest plane algorithm.
    fn nearest_point(&self) -> Vec<f64> {
        let size = self.norms.len();
        let mut rest = self.projections[size].clone();
        let mut values = vec![0.0; size];
        for depth in (0..size).rev() {
            values[depth] = rest[depth].round();
            subtract_multiple(&mut rest, values[depth], &self.projections[depth]);
        }
        values
    }
}

/// A point moved by so many times each basis vector.
fn moved(point: &[Delta], basis: &[TheoryVar], values: &[f64]) -> Option<Vec<Delta>> {
    let mut point = point.to_vec();
    for (&column, &value) in basis.iter().zip(values) {
        point[column] += &Delta::from(Int::from_f64(value)?);
    }
    Some(point)
}

fn value_at(form: &Form, point: &[Delta]) -> Delta {
    form.iter().fold(Delta::ZERO, |sum, (column, coefficient)| sum + point[column.index()].times(coefficient))
}

/// The choice of one coordinate. Its values are tried outwards from `middle`, on alternate sides.
#[derive(Clone, Copy, Default)]
struct Level {
    middle: f64,
    value: f64,
    /// The squared distance that the later coordinates have used up.
    used: f64,
}

impl Level {
    fn advance(&mut self) {
        let nearest = self.middle.round();
        let first_side = (self.middle - nearest).signum();
        let offset = self.value - nearest;
        self.value = nearest - offset + if offset * first_side > 0.0 { 0.0 } else { first_side };
    }
}

impl System {
    /// A solution, if one is found before the tick count reaches `pause`. `basis` has the reduced columns.
    pub fn enumerate(&mut self, basis: &[TheoryVar], pause: u64, cx: &mut Context) -> Result<Option<Vec<Delta>>, Exit> {
        let Some((origin, Lattice { norms, projections, room })) = self.centred_lattice(basis, cx) else {
            return Ok(None);
        };
        let size = basis.len();
        // For each coordinate, the coefficients of the later basis vectors on its orthogonal vector.
        let later = |depth: usize| projections[depth + 1..size].iter().map(|vector| vector[depth]).collect();
        let columns: Vec<Vec<f64>> = (0..size).map(later).collect();
        let mut levels = vec![Level::default(); size];
        let mut values = vec![0.0; size];
        let enter = |depth: usize, used: f64, values: &[f64]| {
            let middle = projections[size][depth] - dot(&columns[depth], &values[depth + 1..]);
            Level { middle, value: middle.round(), used }
        };
        let mut depth = size - 1;
        levels[depth] = enter(depth, 0.0, &values);
        while depth < size && cx.budget.ticks() < pause {
            cx.budget.spend(3 + size / 16);
            cx.poll().map_err(Exit::Stop)?;
            let Level { middle, value, used } = levels[depth];
            values[depth] = value;
            let used = used + (value - middle).powi(2) * norms[depth];
            let share = ((size - depth) as f64 / size as f64 + PRUNING_MARGIN).min(1.0);
            let fits = used <= share * room + TOLERANCE;
            if fits && depth > 0 {
                depth -= 1;
                levels[depth] = enter(depth, used, &values);
                continue;
            }
            if !fits {
                depth += 1;
            } else if let Some(point) = moved(&origin, basis, &values).filter(|point| self.holds_at(point, cx)) {
                cx.stats.enumerated_models += 1;
                return Ok(Some(point));
            }
            if let Some(level) = levels.get_mut(depth) {
                level.advance();
            }
        }
        Ok(None)
    }

    /// A lattice point near the centre, and the lattice as seen from there.
    fn centred_lattice(&self, basis: &[TheoryVar], cx: &mut Context) -> Option<(Vec<Delta>, Lattice)> {
        let mut origin = vec![Delta::ZERO; self.originals.len()];
        for _ in 0..MOST_ORIGIN_MOVES {
            let lattice = self.lattice(basis, &origin, cx)?;
            let nearest = lattice.nearest_point();
            if nearest.iter().all(|value| value.abs() < TOLERANCE.recip()) {
                return Some((origin, lattice));
            }
            origin = moved(&origin, basis, &nearest)?;
        }
        None
    }

    /// There is none unless each row is narrow and over the columns of the basis, which are independent.
    fn lattice(&self, basis: &[TheoryVar], origin: &[Delta], cx: &mut Context) -> Option<Lattice> {
        let mut vectors = vec![Vec::new(); basis.len() + 1];
        for (_, row) in self.live_rows() {
            let [Some(lower), Some(upper)] = row.bounds.each_ref().map(|bound| Some(&bound.as_ref()?.value.real))
            else {
                return None;
            };
            let width = (upper - lower).to_f64();
            if !(1.0..=WIDEST_ROW).contains(&width) || !self.is_over_integers(&row.form) {
                return None;
            }
            for (vector, &column) in vectors.iter_mut().zip(basis) {
                vector.push(row.coefficient(column).map_or(0.0, |coefficient| 2.0 * coefficient.to_f64() / width));
            }
            let above_origin = lower - &value_at(&row.form, origin).real;
            vectors[basis.len()].push(2.0 * above_origin.to_f64() / width + 1.0);
        }
        let rows = vectors[0].len();
        cx.budget.spend(basis.len() * basis.len() * rows / 4);
        let mut lattice = Lattice { norms: Vec::new(), projections: Vec::new(), room: 0.0 };
        for position in 0..vectors.len() {
            let (earlier, [vector, ..]) = vectors.split_at_mut(position) else { break };
            let project = |(other, norm): (&Vec<f64>, &f64)| {
                let projection = dot(vector, other) / norm;
                subtract_multiple(vector, projection, other);
                projection
            };
            lattice.projections.push(earlier.iter().zip(&lattice.norms).map(project).collect());
            lattice.norms.push(dot(vector, vector));
        }
        lattice.room = rows as f64 - lattice.norms.pop()?;
        (!basis.is_empty() && lattice.norms.iter().all(|&norm| norm > TOLERANCE)).then_some(lattice)
    }

    fn holds_at(&self, point: &[Delta], cx: &mut Context) -> bool {
        cx.budget.spend(4 * point.len());
        self.live_rows().all(|(_, row)| {
            cx.budget.spend(2 * row.form.len());
            let value = value_at(&row.form, point);
            Side::BOTH
                .into_iter()
                .all(|side| row.bounds[side].as_ref().is_none_or(|bound| !side.excludes(&bound.value, &value)))
        })
    }
}
