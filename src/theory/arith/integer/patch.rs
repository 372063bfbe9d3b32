//! Patching: shift a non-basic integer variable so that a fractional basic variable becomes integral.
//! In the tableau row `3x = y + z` with `y = 1` and `z = 0`, shifting `y` by -1 or by 2 does it.
//!
//! Invariant: the assignment stays feasible, and no integral variable becomes fractional.

use crate::context::Context;
use crate::num::{Delta, Int};
use crate::theory::arith::simplex::Simplex;
use crate::theory::arith::{Atoms, Side, TheoryVar};
use crate::thresholds;

/// Patches what it can, and removes from `fractional` the variables that have become integral.
pub fn patch(simplex: &mut Simplex, atoms: &Atoms, fractional: &mut Vec<TheoryVar>, cx: &mut Context) {
    let pause = cx.budget.ticks() + thresholds::patching_ticks();
    for &basic in fractional.iter() {
        for position in 0..simplex.row(basic).entries.len() {
            if simplex.is_integral(basic) || cx.budget.ticks() > pause {
                break;
            }
            let var = simplex.row(basic).entries[position].theory_var;
            cx.budget.spend(8);
            if atoms.is_integral(var)
                && let Some(steps) = steps_to_integral(simplex, basic, position)
                && steps.into_iter().any(|step| try_shift(simplex, atoms, var, step.into(), cx))
            {
                cx.stats.patches += 1;
            }
        }
    }
    fractional.retain(|&variable| !simplex.is_integral(variable));
}

/// The nearest shifts down and up that solve `numerator + coefficient * step ≡ 0 (mod denominator)`.
fn steps_to_integral(simplex: &Simplex, basic: TheoryVar, position: usize) -> Option<[Int; 2]> {
    let row = simplex.row(basic);
    let coefficient = &row.entries[position].coefficient;
    let gcd = coefficient.gcd(&row.denominator);
    let residue = row.numerator.over(&gcd);
    if !residue.is_integer() {
        return None;
    }
    let period = row.denominator.div_exact(&gcd);
    let up = (-residue.floor() * coefficient.div_exact(&gcd).inverse_modulo(&period)).modulo(&period);
    Some([&up - &period, up])
}

/// Shifts a non-basic variable, unless that would break the invariant. Returns whether it did.
fn try_shift(simplex: &mut Simplex, atoms: &Atoms, var: TheoryVar, step: Delta, cx: &mut Context) -> bool {
    let target = simplex.value(var) + &step;
    let is_violated = |side: Side| simplex.bound(var, side).is_some_and(|bound| side.excludes(&bound.value, &target));
    if Side::BOTH.into_iter().any(is_violated) {
        return false;
    }
    let integral: Vec<TheoryVar> =
        simplex.dependents(var).filter(|&basic| atoms.is_integral(basic) && simplex.is_integral(basic)).collect();
    simplex.shift(var, &step, cx);
    let harmless = integral.iter().all(|&basic| simplex.is_integral(basic)) && simplex.is_feasible_around(var, cx);
    if !harmless {
        simplex.shift(var, &-step, cx);
    }
    harmless
}
