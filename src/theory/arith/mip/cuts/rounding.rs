//! Mixed-integer rounding: Nemhauser and Wolsey, "A Recursive Procedure to Generate All Cuts for 0-1 Mixed Integer
//! Programs", 1990.
//!
//! Write a sum of rows as `Σ a·t = b`, where each `t ≥ 0` is the distance of a row or a column from one of its bounds.
//! Let `f` be the fractional part of `b`. For an integral `t`, round `a` to `r`, downwards unless its fractional part
//! is above `f`; for any other, let `r = 0`. The integer `Σ r·t` is at most `⌊b⌋` or at least `⌊b⌋ + 1`, and both cases
//! give `Σ (r + min(a - r, 0) / (1 - f))·t ≤ ⌊b⌋`. From `2x + s = 3` over two, that is `x ≤ 1`.

use crate::context::Context;
use crate::theory::arith::mip::BranchAndCut;
use crate::theory::arith::simplex::revised::SparseRow;
use crate::theory::arith::{Side, TheoryVar};

/// A constant that is nearer to an integer gives a cut with unstable coefficients.
const LEAST_FRACTION: f64 = 0.02;
/// A cut must be at least this far from the solution of the relaxation.
const LEAST_DEPTH: f64 = 1e-4;
/// A coefficient below this share of the largest is a rounding error.
pub const NOISE: f64 = 1e-10;
/// Beyond this size, floats do not hold the fractional part of a constant well enough.
const LARGEST_CONSTANT: f64 = 1e7;
/// A cut of this length counts as half as good as a short one of the same depth.
const HALVING_LENGTH: f64 = 500.0;

/// The distance of a variable from its bound on one side, with its coefficient.
#[derive(Clone, Copy)]
pub struct Distance {
    pub var: TheoryVar,
    pub side: Side,
    pub coefficient: f64,
    pub value: f64,
    pub is_integral: bool,
}

/// `Σ coefficient · distance = constant`.
#[derive(Clone)]
pub struct Rounding {
    pub distances: Vec<Distance>,
    pub constant: f64,
}

/// `form ≤ constant` over the columns, in floats.
pub struct Cut {
    pub form: SparseRow,
    pub norm: f64,
    /// By how much the solution of the relaxation violates it.
    pub violation: f64,
    /// The equation that has been rounded.
    pub origin: Rounding,
}

impl Cut {
    pub fn merit(&self) -> f64 {
        self.violation / self.norm / (1.0 + self.form.len() as f64 / HALVING_LENGTH)
    }
}

impl Distance {
    /// The coefficient in the split, and what is left of the coefficient, for a constant with this fractional part.
    pub fn split(&self, divisor: f64, fraction: f64) -> (f64, f64) {
        let coefficient = self.coefficient / divisor;
        let whole = if self.is_integral { (coefficient - fraction - NOISE).ceil() } else { 0.0 };
        (whole, coefficient - whole)
    }

    fn rounded(&self, divisor: f64, fraction: f64) -> f64 {
        let (whole, rest) = self.split(divisor, fraction);
        whole + rest.min(0.0) / (1.0 - fraction)
    }
}

/// Adds up the entries of equal columns.
pub fn merge(entries: &mut SparseRow) {
    entries.sort_by_key(|entry| entry.0);
    entries.dedup_by(|next, kept| {
        let is_same = next.0 == kept.0;
        if is_same {
            kept.1 += next.1;
        }
        is_same
    });
}

impl Rounding {
    /// From multiples of variables that add up to zero. Each is measured from its nearest bound, and must have one.
    pub fn new(identity: &[(TheoryVar, f64)], search: &BranchAndCut, cx: &mut Context) -> Option<Rounding> {
        cx.budget.spend(8 * identity.len());
        let mut rounding = Rounding { distances: Vec::with_capacity(identity.len()), constant: 0.0 };
        for &(var, coefficient) in identity {
            let bounds = search.relaxation.bounds(var);
            let value = search.relaxation.value(var);
            // A fixed variable is measured so that it drops out of the cut.
            let is_fixed = bounds[0] == bounds[1];
            let is_upper = if is_fixed { coefficient < 0.0 } else { bounds[1] - value < value - bounds[0] };
            let side = Side::Lower.flip_if(is_upper);
            if bounds[side].is_infinite() {
                return None;
            }
            rounding.constant -= coefficient * bounds[side];
            rounding.distances.push(Distance {
                var,
                side,
                coefficient: -side.sign() * coefficient,
                value: (value - bounds[side]).abs(),
                is_integral: search.constraints.is_integral[var] && !is_fixed,
            });
        }
        Some(rounding)
    }

    /// Measures one variable, whose range has this width, from its other bound.
    pub fn complement(&mut self, position: usize, width: f64) {
        let distance = &mut self.distances[position];
        self.constant -= distance.coefficient * width;
        distance.side = distance.side.opposite();
        distance.coefficient = -distance.coefficient;
        distance.value = width - distance.value;
    }

    pub fn fraction(&self, divisor: f64) -> Option<f64> {
        let constant = self.constant / divisor;
        let fraction = constant - constant.floor();
        (constant.abs() < LARGEST_CONSTANT && (LEAST_FRACTION..1.0 - LEAST_FRACTION).contains(&fraction))
            .then_some(fraction)
    }

    /// An estimate of the depth of the cut for this divisor.
    pub fn depth(&self, divisor: f64, cx: &mut Context) -> f64 {
        let Some(fraction) = self.fraction(divisor) else { return 0.0 };
        cx.budget.spend(3 * self.distances.len());
        let mut violation = -(self.constant / divisor).floor();
        let mut squares = NOISE;
        for distance in &self.distances {
            let coefficient = distance.rounded(divisor, fraction);
            violation += coefficient * distance.value;
            squares += coefficient * coefficient;
        }
        violation / squares.sqrt()
    }

    /// The cut for this divisor, if it is deep enough.
    pub fn cut(mut self, divisor: f64, search: &BranchAndCut, cx: &mut Context) -> Option<Cut> {
        let fraction = self.fraction(divisor)?;
        self.constant /= divisor;
        let mut violation = -self.constant.floor();
        let mut form = SparseRow::new();
        for distance in &mut self.distances {
            distance.coefficient /= divisor;
            let coefficient = distance.rounded(1.0, fraction);
            if coefficient != 0.0 {
                violation += coefficient * distance.value;
                let factor = -distance.side.sign() * coefficient;
                form.extend(
                    search.relaxation.forms[distance.var].iter().map(|&(column, value)| (column, factor * value)),
                );
            }
        }
        cx.budget.spend(20 * form.len());
        let largest = form.iter().fold(0.0, |largest, entry| entry.1.abs().max(largest));
        merge(&mut form);
        form.retain(|entry| entry.1.abs() > NOISE * largest);
        let norm = form.iter().map(|entry| entry.1 * entry.1).sum::<f64>().sqrt();
        (norm > 0.0 && violation > LEAST_DEPTH * norm).then_some(Cut { form, norm, violation, origin: self })
    }
}
