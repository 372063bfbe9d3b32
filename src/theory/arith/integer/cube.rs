//! The unit cube test. Rounding moves `a·x` by at most half the sum of `|aⱼ|` over integer columns.
//! So a rational point that keeps that far inside every constraint rounds to a solution.
//!
//! Failure proves nothing. Bromberger and Weidenbach, "Fast Cube Tests for LIA Constraint Solving",
//! IJCAR 2016.

use super::rounding::nearest_point;
use super::system::{Exit, System};
use crate::context::Context;
use crate::num::{Delta, Int, Rational};
use crate::theory::arith::simplex::Failure;
use crate::theory::arith::{Side, TheoryVar};

impl System {
    pub fn unit_cube(&mut self, cx: &mut Context) -> Result<Option<Vec<Delta>>, Exit> {
        if !cx.options.unit_cube {
            return Ok(None);
        }
        cx.stats.cube_tests += 1;
        let (mut simplex, theory_vars) = self.skeleton(cx);
        let mut search = || {
            for &(row, theory_var) in &theory_vars {
                let margin = self.margin(&self.rows[row].form);
                for side in Side::BOTH {
                    if let Some(limit) = &self.rows[row].limits[side] {
                        let inner = if side == Side::Lower { &limit.value + &margin } else { &limit.value - &margin };
                        simplex.assert_bound(theory_var, side, &inner, 0, cx)?;
                    }
                }
            }
            simplex.check(self.pause, cx)
        };
        match search() {
            Ok(()) => {
                cx.stats.cube_models += 1;
                Ok(Some(nearest_point(&simplex, |column| self.is_integer[column], cx)))
            }
            Err(Failure::Infeasible) => Ok(None),
            Err(failure) => Err(self.exit(failure, &simplex)),
        }
    }

    /// How far inside its limits a form must be for rounding to respect them.
    fn margin(&self, form: &[(TheoryVar, Int)]) -> Delta {
        let norm = form
            .iter()
            .filter(|monomial| self.is_integer[monomial.0])
            .fold(Int::ZERO, |sum, monomial| sum + monomial.1.abs());
        let half = Rational::new(norm, 2.into());
        match form {
            _ if !self.is_over_integers(form) => half.into(),
            // Rounding is monotone, so it keeps whole bounds on `x` and on `x - y`.
            [_] => Delta::ZERO,
            [(_, a), (_, b)] if *a == -b => Delta::ZERO,
            // The rounded value is whole, so it is enough that it misses the limit by less than one.
            _ => Delta::new(half - Rational::ONE, 1),
        }
    }
}
