//! A copy in floats of the exact solver's variables and bounds, on which [`Revised`] runs its feasibility checks.
//!
//! Invariant: each non-basic variable has an exact value within its bounds, of which its float value is the image.

use super::dual::Iteration;
use super::{BASIC, DELTA, Revised, Singular};
use crate::context::{Context, Stop};
use crate::num::{Delta, Int};
use crate::theory::arith::simplex::{Failure, Simplex};
use crate::theory::arith::{Side, TheoryVar};
use crate::thresholds;

/// Why a floating-point check found no feasible assignment.
pub enum FloatFailure {
    /// The check ended as an exact one may. A conflict has been confirmed exactly.
    Check(Failure),
    /// Rounding errors or the limit on pivots have left the check undecided.
    Numerical,
}

impl From<Stop> for FloatFailure {
    fn from(stop: Stop) -> FloatFailure {
        FloatFailure::Check(Failure::Stop(stop))
    }
}

#[derive(Default)]
pub struct Mirror {
    pub(super) floats: Revised,
    /// For each variable, the number that its definition was divided by.
    pub(super) scales: Vec<f64>,
    /// For each non-basic variable, its exact value, which is mostly a present or former bound.
    pub(super) exact: Vec<Delta>,
    /// For each bound that has been copied from the exact solver, the bound that it replaced.
    undo: Vec<(TheoryVar, Side, f64)>,
    /// Whether the last check was paused, so that the next one keeps its objective.
    is_paused: bool,
}

impl Mirror {
    /// A solver for the variables and bounds of `simplex`, starting from a crash basis.
    pub fn new(simplex: &Simplex, cx: &mut Context) -> Mirror {
        let mut mirror = Mirror::default();
        mirror.catch_up(simplex, cx);
        for (slack, side) in mirror.floats.crash(simplex, cx) {
            mirror.exact[slack] = simplex.bound(slack, side).expect("the row is violated or an equation").value.clone();
        }
        mirror
    }

    /// Copies the new variables and bounds of the exact solver.
    fn catch_up(&mut self, simplex: &Simplex, cx: &mut Context) {
        for var in (self.scales.len() as u32..simplex.len() as u32).map(TheoryVar) {
            self.add(var, simplex, cx);
        }
        for bound in &simplex.bounds()[self.undo.len()..] {
            cx.budget.spend(4);
            let var = bound.theory_var;
            let real = bound.value.real.to_f64() / self.scales[var];
            let value = real + DELTA * (1.0 + real.abs()) * bound.value.delta.to_f64();
            let state = &mut self.floats.states[var];
            self.undo.push((var, bound.side, state.bounds[bound.side]));
            state.bounds[bound.side] = value;
            let position = state.position;
            if position == BASIC {
                self.floats.add_candidate(var);
            } else if bound.side.excludes(&bound.value, &self.exact[var]) {
                self.floats.move_non_basic(position, value);
                self.exact[var] = bound.value.clone();
            }
        }
    }

    fn add(&mut self, var: TheoryVar, simplex: &Simplex, cx: &mut Context) {
        let definition = simplex.definition(var);
        cx.budget.spend(10 + 4 * definition.len());
        let scale = definition.iter().fold(1.0, |largest, monomial| monomial.1.to_f64().abs().max(largest));
        if simplex.is_slack(var) {
            let scaled = |(structural, coefficient): &(TheoryVar, Int)| {
                (self.floats.column_of(*structural), coefficient.to_f64() / scale)
            };
            self.floats.add_row(definition.iter().map(scaled).collect());
        } else {
            self.floats.add_column();
        }
        self.scales.push(scale);
        self.exact.push(Delta::ZERO);
    }

    /// Searches for values within all bounds. If there are none, `simplex` gets the exact conflict.
    pub fn check(&mut self, simplex: &mut Simplex, pause: u64, cx: &mut Context) -> Result<(), FloatFailure> {
        self.catch_up(simplex, cx);
        if !std::mem::take(&mut self.is_paused) {
            self.floats.dual.objective = self.floats.dual.objective.wrapping_add(1).max(1);
        }
        for _ in 0..thresholds::most_float_pivots() + thresholds::float_pivots_per_variable() * self.scales.len() {
            cx.poll()?;
            if cx.budget.ticks() >= pause {
                self.is_paused = true;
                return Err(FloatFailure::Check(Failure::Paused));
            }
            if self.floats.needs_factors() {
                self.floats.factorize_in_row_form(cx).map_err(|Singular| FloatFailure::Numerical)?;
            }
            match self.floats.iterate(cx) {
                Iteration::Feasible => return Ok(()),
                Iteration::Pivoted => {
                    for &(var, side) in &self.floats.dual.placed {
                        self.exact[var] = simplex.bound(var, side).expect("the bound is finite").value.clone();
                    }
                }
                Iteration::Infeasible(leaving, side) => {
                    if self.confirm_conflict(leaving, side, simplex, cx)? {
                        return Err(FloatFailure::Check(Failure::Infeasible));
                    }
                    // An unconfirmed conflict is tried again with fresh factors, unless these were fresh.
                    if self.floats.factors.take().is_none_or(|factors| factors.update_count() == 0) {
                        break;
                    }
                }
            }
        }
        Err(FloatFailure::Numerical)
    }

    /// Retracts all but the first `len` bounds.
    #[inline]
    pub fn retract_to(&mut self, len: usize) {
        while self.undo.len() > len
            && let Some((var, side, old)) = self.undo.pop()
        {
            self.floats.states[var].bounds[side] = old;
        }
    }

    /// Removes the variables from `len` on, which must have no bounds. Returns false, and leaves the solver invalid,
    /// if one of them is structural or cannot be made basic.
    pub fn truncate(&mut self, len: usize, cx: &mut Context) -> bool {
        let floats = &mut self.floats;
        if floats.structurals.last().is_some_and(|var| var.index() >= len) {
            return false;
        }
        for slack in (len as u32..floats.states.len() as u32).rev().map(TheoryVar) {
            if floats.states[slack].position != BASIC {
                let Some(structural) = floats.make_basic(slack, cx) else { return false };
                let Some(value) = Int::from_f64(floats.states[structural].value) else { return false };
                self.exact[structural] = value.into();
            }
            for &(column, _) in &floats.forms[slack] {
                floats.uses[column as usize].pop();
            }
        }
        floats.candidates.retain(|var| var.index() < len);
        floats.states.truncate(len);
        floats.forms.truncate(len);
        floats.is_candidate.truncate(len);
        self.scales.truncate(len);
        self.exact.truncate(len);
        true
    }

    /// The unscaled value of a variable, unless the variable is newer than the last check.
    pub fn value(&self, var: TheoryVar) -> Option<f64> {
        Some(self.floats.states.get(var.index())?.value * self.scales[var])
    }

    /// The non-basic variables with their exact values.
    pub fn basis(&self) -> impl Iterator<Item = (TheoryVar, &Delta)> {
        self.floats.non_basics.iter().map(|non_basic| (non_basic.var, &self.exact[non_basic.var]))
    }
}
