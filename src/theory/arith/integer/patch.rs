//! Patching: shift a non-basic integer by a few steps so that a fractional basic one becomes whole.
//!
//! Invariant: the assignment stays feasible, and no whole variable becomes fractional.

use crate::context::Context;
use crate::num::{Delta, Int};
use crate::theory::arith::simplex::Simplex;
use crate::theory::arith::{Atoms, Side, TheoryVar};
use crate::thresholds;

/// Patches what it can, and removes from `fractional` the variables that are now whole.
pub fn patch(simplex: &mut Simplex, atoms: &Atoms, fractional: &mut Vec<TheoryVar>, cx: &mut Context) {
    let pause = cx.budget.ticks() + thresholds::patching_ticks();
    for &basic in fractional.iter() {
        for position in 0..simplex.row(basic).entries.len() {
            if simplex.is_integral(basic) || cx.budget.ticks() > pause {
                break;
            }
            let theory_var = simplex.row(basic).entries[position].theory_var;
            cx.budget.spend(8);
            if atoms.is_integral(theory_var)
                && let Some(steps) = steps_to_whole(simplex, basic, position)
                && steps.into_iter().any(|step| try_shift(simplex, atoms, theory_var, step.into(), cx))
            {
                cx.stats.patches += 1;
            }
        }
    }
    fractional.retain(|&variable| !simplex.is_integral(variable));
}

/// The nearest shifts up and down that solve `numerator + coefficient * step ≡ 0 (mod denominator)`.
fn steps_to_whole(simplex: &Simplex, basic: TheoryVar, position: usize) -> Option<[Int; 2]> {
    let row = simplex.row(basic);
    let coefficient = &row.entries[position].coefficient;
    let gcd = coefficient.gcd(&row.denominator);
    let residue = Some(row.numerator.over(&gcd)).filter(Delta::is_integer)?;
    let period = row.denominator.div_exact(&gcd);
    let up = (-residue.floor() * coefficient.div_exact(&gcd).inverse_modulo(&period)).modulo(&period);
    Some([&up - &period, up])
}

fn try_shift(simplex: &mut Simplex, atoms: &Atoms, theory_var: TheoryVar, step: Delta, cx: &mut Context) -> bool {
    let target = simplex.value(theory_var) + &step;
    if Side::BOTH
        .into_iter()
        .any(|side| simplex.bound(theory_var, side).is_some_and(|bound| side.excludes(&bound.value, &target)))
    {
        return false;
    }
    let whole: Vec<TheoryVar> = simplex
        .dependents(theory_var)
        .filter(|&basic| atoms.is_integral(basic) && simplex.is_integral(basic))
        .collect();
    simplex.shift(theory_var, &step, cx);
    let harmless = whole.iter().all(|&basic| simplex.is_integral(basic)) && simplex.is_feasible_around(theory_var, cx);
    if !harmless {
        simplex.shift(theory_var, &-step, cx);
    }
    harmless
}
