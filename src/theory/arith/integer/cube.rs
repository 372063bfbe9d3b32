//! The unit cube test. Rounding moves `a·x` by at most half the sum of `|aⱼ|` over integer columns, so a
//! rational point that keeps that far inside every constraint rounds to a solution. For example, any
//! point with `2x + 3y ≤ 7.5` rounds to a point with `2x + 3y ≤ 10`.
//!
//! Failure proves nothing. Bromberger and Weidenbach, "Fast Cube Tests for LIA Constraint Solving",
//! IJCAR 2016.

use super::rounding::nearest_point;
use super::system::{Exit, System};
use crate::context::Context;
use crate::num::{Delta, Int, Rational};
use crate::theory::arith::simplex::{Failure, Simplex};
use crate::theory::arith::{Side, TheoryVar};

impl System {
    /// A solution, if the system contains a cube with edges of length one.
    pub fn unit_cube(&mut self, cx: &mut Context) -> Result<Option<Vec<Delta>>, Exit> {
        if !cx.options.unit_cube {
            return Ok(None);
        }
        cx.stats.cube_tests += 1;
        let (mut simplex, row_vars) = self.empty_simplex(cx);
        match self.check_shrunk_rows(&mut simplex, &row_vars, cx) {
            Ok(()) => {
                cx.stats.cube_models += 1;
                Ok(Some(nearest_point(&simplex, |column| self.is_integer[column], cx)))
            }
            Err(Failure::Infeasible) => Ok(None),
            Err(failure) => Err(self.exit(failure, &simplex)),
        }
    }

    /// Checks the relaxation with each bound moved inwards by the margin of its row.
    fn check_shrunk_rows(
        &self,
        simplex: &mut Simplex,
        row_vars: &[(usize, TheoryVar)],
        cx: &mut Context,
    ) -> Result<(), Failure> {
        for &(row, var) in row_vars {
            let margin = self.margin(&self.rows[row].form);
            for side in Side::BOTH {
                if let Some(bound) = &self.rows[row].bounds[side] {
                    let inner = if side == Side::Lower { &bound.value + &margin } else { &bound.value - &margin };
                    simplex.assert_bound(var, side, &inner, 0, cx)?;
                }
            }
        }
        simplex.check(self.pause, cx)
    }

    /// How far inside its bounds a form must be for rounding to respect them.
    fn margin(&self, form: &[(TheoryVar, Int)]) -> Delta {
        let integers = form.iter().filter(|(column, _)| self.is_integer[*column]);
        let norm = integers.fold(Int::ZERO, |sum, (_, coefficient)| sum + coefficient.abs());
        let half = Rational::new(norm, 2.into());
        if !self.is_over_integers(form) {
            return half.into();
        }
        match form {
            // Rounding is monotone, so it preserves integral bounds on `x` and on `x - y`.
            [_] => Delta::ZERO,
            [(_, a), (_, b)] if *a == -b => Delta::ZERO,
            // The rounded value is integral, so it satisfies any bound that it misses by less than one.
            _ => Delta::new(half - Rational::ONE, 1),
        }
    }
}
