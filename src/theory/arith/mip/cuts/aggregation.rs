//! Complemented mixed-integer rounding of short sums of rows: Marchand and Wolsey, "Aggregation and Mixed Integer
//! Rounding to Solve MIPs", 2001.
//!
//! A sum starts from one tight row. Each real in it is measured from its nearest bound, which may be a variable bound
//! such as `x ≤ 10y`. Divisors and complements are then tried for the deepest cut. If there is none, a further row
//! cancels the real that is furthest from its bounds. On a knapsack row this finds lifted covers, and on a node of a
//! network with fixed charges it finds flow covers.

use rustc_hash::FxHashMap;

use super::rounding::{Cut, NOISE, Rounding};
use crate::context::{Context, Stop};
use crate::theory::arith::mip::BranchAndCut;
use crate::theory::arith::mip::relaxation::{INTEGRALITY, Relaxation};
use crate::theory::arith::{Side, TheoryVar};

const MOST_ROWS: usize = 6;
const MOST_DIVISORS: usize = 8;
/// A row starts a sum only if it is this near to a bound, in units of its largest coefficient.
const MOST_SLACK: f64 = 0.3;
/// A round may take these ticks for each coefficient of the problem.
const TICKS_PER_COEFFICIENT: u64 = 3000;

/// Multiples of rows and columns that add up to zero.
#[derive(Clone, Default)]
struct Identity(FxHashMap<TheoryVar, f64>);

impl Identity {
    fn add_row(&mut self, row: TheoryVar, factor: f64, relaxation: &Relaxation) {
        let monomials = relaxation.forms[row].iter().map(|&(column, value)| (TheoryVar(column), value));
        for (var, value) in monomials.chain([(row, -1.0)]) {
            let coefficient = self.0.entry(var).or_default();
            *coefficient += factor * value;
            if coefficient.abs() <= NOISE * (factor * value).abs() {
                self.0.remove(&var);
            }
        }
    }

    /// Adds the multiple of a row that cancels one of its columns.
    fn cancel(&mut self, column: TheoryVar, (row, coefficient): (TheoryVar, f64), relaxation: &Relaxation) {
        self.add_row(row, -self.0[&column] / coefficient, relaxation);
    }
}

/// The nearest bound of a variable, and its distance from that.
fn nearest_bound(var: TheoryVar, relaxation: &Relaxation) -> (Side, f64) {
    let distances = relaxation.bounds(var).map(|bound| (bound - relaxation.value(var)).abs());
    let side = Side::Lower.flip_if(distances[Side::Upper] < distances[Side::Lower]);
    (side, distances[side])
}

/// For each real column, the rows that have it, with its coefficient.
struct Occurrences {
    /// The rows whose only other column is an integer.
    variable_bounds: Vec<Vec<(TheoryVar, f64)>>,
    others: Vec<Vec<(TheoryVar, f64)>>,
}

impl BranchAndCut {
    /// Cuts from the rows before `first_cut`.
    pub(super) fn aggregation_cuts(&self, first_cut: usize, cx: &mut Context) -> Result<Vec<Cut>, Stop> {
        let relaxation = &self.relaxation;
        let mut rows: Vec<TheoryVar> = self.constraints.rows().take_while(|row| row.index() < first_cut).collect();
        let occurrences = self.occurrences(&rows);
        rows.retain(|&row| nearest_bound(row, relaxation).1 <= MOST_SLACK * relaxation.scales[row]);
        cx.rng.shuffle(&mut rows);
        let end = cx.budget.ticks() + TICKS_PER_COEFFICIENT * self.problem.size() as u64;
        let mut cuts = Vec::new();
        for row in rows {
            cx.poll()?;
            for side in Side::BOTH {
                let slack = (relaxation.bounds(row)[side] - relaxation.value(row)).abs();
                if slack <= MOST_SLACK * relaxation.scales[row] && cx.budget.ticks() < end {
                    cuts.extend(self.aggregate(row, side, &occurrences, cx));
                }
            }
        }
        Ok(cuts)
    }

    fn occurrences(&self, rows: &[TheoryVar]) -> Occurrences {
        let empty = vec![Vec::new(); self.constraints.columns];
        let mut occurrences = Occurrences { variable_bounds: empty.clone(), others: empty };
        let is_real = |entry: &&(u32, f64)| !self.constraints.is_integral[entry.0 as usize];
        for &row in rows {
            let form = &self.relaxation.forms[row];
            let is_variable_bound = form.len() == 2 && form.iter().filter(is_real).count() == 1;
            let lists = if is_variable_bound { &mut occurrences.variable_bounds } else { &mut occurrences.others };
            for &(column, coefficient) in form.iter().filter(is_real) {
                lists[column as usize].push((row, coefficient));
            }
        }
        occurrences
    }

    /// The distance of a real with this coefficient from its nearest bound, and the row of that bound if it has one.
    fn nearest_variable_bound(
        &self,
        column: TheoryVar,
        coefficient: f64,
        occurrences: &Occurrences,
    ) -> (f64, Option<(TheoryVar, f64)>) {
        // Among equally near bounds, the one whose distance drops out of the cut is best.
        let rank =
            |side: Side, distance: f64| distance + if side.sign() * coefficient < 0.0 { 0.0 } else { INTEGRALITY };
        let (side, distance) = nearest_bound(column, &self.relaxation);
        let mut best = (rank(side, distance), None);
        for &(row, factor) in &occurrences.variable_bounds[column] {
            let (side, slack) = nearest_bound(row, &self.relaxation);
            let own = rank(side.flip_if(factor < 0.0), slack / factor.abs()) - INTEGRALITY / 2.0;
            if own < best.0 {
                best = (own, Some((row, factor)));
            }
        }
        best
    }

    fn aggregate(&self, start: TheoryVar, side: Side, occurrences: &Occurrences, cx: &mut Context) -> Option<Cut> {
        let relaxation = &self.relaxation;
        let mut identity = Identity::default();
        identity.add_row(start, side.sign(), relaxation);
        for _ in 0..MOST_ROWS {
            cx.budget.spend(30 * identity.0.len());
            let mut substituted = identity.clone();
            let mut furthest = (2.0 * INTEGRALITY, None);
            let is_real = |var: TheoryVar| var < self.constraints.objective() && !self.constraints.is_integral[var];
            for (&column, &coefficient) in identity.0.iter().filter(|entry| is_real(*entry.0)) {
                let (distance, bound) = self.nearest_variable_bound(column, coefficient, occurrences);
                if let Some(bound) = bound.filter(|bound| !identity.0.contains_key(&bound.0)) {
                    substituted.cancel(column, bound, relaxation);
                }
                let weight = distance * coefficient.abs().min(1.0 / INTEGRALITY);
                if distance > 2.0 * INTEGRALITY && (furthest.1.is_none() || weight > furthest.0) {
                    cx.budget.spend(5 * occurrences.others[column].len());
                    furthest = self
                        .tightest_row(column, &identity, occurrences)
                        .map_or(furthest, |row| (weight, Some((column, row))));
                }
            }
            let rounding = Rounding::new(&Vec::from_iter(substituted.0), self, cx);
            if let Some(cut) = rounding.and_then(|rounding| self.deepest_cut(rounding, cx)) {
                return Some(cut);
            }
            let (column, row) = furthest.1?;
            identity.cancel(column, row, relaxation);
        }
        None
    }

    /// Of the rows of a real that are not in the sum, a short one that is nearest to a bound.
    fn tightest_row(
        &self,
        column: TheoryVar,
        identity: &Identity,
        occurrences: &Occurrences,
    ) -> Option<(TheoryVar, f64)> {
        let rank = |&(row, coefficient): &(TheoryVar, f64)| {
            nearest_bound(row, &self.relaxation).1 / coefficient.abs()
                + INTEGRALITY * self.relaxation.forms[row].len() as f64
        };
        let unused = occurrences.others[column].iter().filter(|entry| !identity.0.contains_key(&entry.0));
        unused.min_by(|a, b| rank(a).total_cmp(&rank(b))).copied()
    }

    /// Tries the coefficients of the integers that are off their bounds as divisors, then halves of the best one, and
    /// then to complement each of those integers.
    fn deepest_cut(&self, mut rounding: Rounding, cx: &mut Context) -> Option<Cut> {
        let is_inner = |&position: &usize| {
            let distance = &rounding.distances[position];
            distance.is_integral && distance.value > INTEGRALITY && distance.var < self.constraints.objective()
        };
        let mut inner: Vec<usize> = (0..rounding.distances.len()).filter(is_inner).collect();
        inner.sort_by(|&a, &b| rounding.distances[b].value.total_cmp(&rounding.distances[a].value));
        let mut divisors: Vec<f64> =
            inner.iter().map(|&position| rounding.distances[position].coefficient.abs()).collect();
        divisors.dedup();
        divisors.truncate(MOST_DIVISORS);
        let integers = rounding.distances.iter().filter(|distance| distance.is_integral);
        divisors
            .extend(integers.map(|distance| distance.coefficient.abs()).reduce(f64::max).filter(|_| !inner.is_empty()));
        let mut deepest = |divisors: &[f64]| {
            divisors.iter().map(|&divisor| (rounding.depth(divisor, cx), divisor)).max_by(|a, b| a.0.total_cmp(&b.0))
        };
        let (_, divisor) = deepest(&divisors)?;
        let (mut depth, divisor) = deepest(&[8.0, 4.0, 2.0, 1.0].map(|parts| divisor / parts))?;
        for position in inner.into_iter().take(2 * MOST_DIVISORS) {
            let [lower, upper] = self.relaxation.bounds(rounding.distances[position].var);
            if (upper - lower).is_finite() {
                rounding.complement(position, upper - lower);
                match rounding.depth(divisor, cx) {
                    deeper if deeper > depth => depth = deeper,
                    _ => rounding.complement(position, upper - lower),
                }
            }
        }
        if depth > 0.0 { rounding.cut(divisor, self, cx) } else { None }
    }
}
