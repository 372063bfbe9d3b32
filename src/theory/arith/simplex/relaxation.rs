//! The LP relaxation behind one interface: the exact tableau, or its [`Mirror`] in floating point.
//!
//! The tableau is faster while its rows are short and its coefficients fit in `i64`. The ticks per pivot are
//! measured over a window. Floats take over when exact pivots have become costly, and hand back if their own pivots
//! cost more. Each such setback doubles the window, and the cost at which floats are tried again.
//!
//! Invariant: `simplex` holds all bounds in either mode, and every conflict is exact.

use super::revised::{FloatFailure, Mirror};
use super::{Failure, Simplex};
use crate::context::Context;
use crate::num::Delta;
use crate::theory::arith::{Side, TheoryVar};
use crate::thresholds;

/// Floats stay while a pivot costs at most this many times the last exact one, since fill-in would have gone on.
const FLOAT_MARGIN: f64 = 1.3;
/// This limit keeps the doubled windows within `u64`.
const MOST_SETBACKS: u32 = 20;

#[derive(Default)]
pub struct Relaxation {
    pub simplex: Simplex,
    floats: Option<Box<Mirror>>,
    /// The ticks and pivots in the present window.
    ticks: u64,
    pivots: u64,
    /// The ticks of a pivot in floats above which the tableau takes over again.
    exact_cost: u64,
    /// How often floats have failed or been slower.
    setbacks: u32,
}

impl Relaxation {
    /// Whether the floating-point solver holds the assignment, and the exact tableau is empty.
    pub fn uses_floats(&self) -> bool {
        self.floats.is_some()
    }

    /// The value in the floating-point solver, if that solver is in use.
    pub fn rough_value(&self, var: TheoryVar) -> Option<f64> {
        self.floats.as_ref()?.value(var)
    }

    /// Whether the variable's value would violate this bound. While floats are in use, the answer is a guess.
    #[inline]
    pub fn violates(&self, var: TheoryVar, side: Side, bound: &Delta) -> bool {
        let Some(value) = self.rough_value(var) else { return self.simplex.violates(var, side, bound) };
        let float_bound = bound.real.to_f64();
        let is_at_bound = (value - float_bound).abs() <= 1e-9 * (1.0 + float_bound.abs());
        if is_at_bound { !bound.delta.is_zero() } else { side.excludes(&float_bound, &value) }
    }

    #[inline]
    pub fn retract_while(&mut self, retract: impl Fn(u32) -> bool) {
        self.simplex.retract_while(retract);
        if let Some(floats) = &mut self.floats {
            floats.retract_to(self.simplex.bounds().len());
        }
    }

    /// Removes the variables from `len` on, which have no bounds.
    pub fn truncate(&mut self, len: usize, cx: &mut Context) {
        self.simplex.truncate(len, cx);
        if self.floats.as_mut().is_some_and(|floats| !floats.truncate(len, cx)) {
            self.floats = Some(Box::new(Mirror::new(&self.simplex, cx)));
        }
    }

    /// Searches for an assignment within all bounds, until the tick count reaches `pause`. A conflict is exact, but
    /// an assignment may be only a floating-point one until [`Self::make_exact`] is called.
    #[inline]
    pub fn check(&mut self, pause: u64, cx: &mut Context) -> Result<(), Failure> {
        if self.floats.is_none() && self.simplex.is_checked() { Ok(()) } else { self.repair(pause, cx) }
    }

    fn repair(&mut self, pause: u64, cx: &mut Context) -> Result<(), Failure> {
        if cx.options.floats_first && self.floats.is_none() && self.setbacks == 0 {
            self.exact_cost = u64::MAX;
            self.use_floats(cx);
        }
        let mut is_resumed = false;
        loop {
            let start = cx.budget.ticks();
            let pivots_before = cx.stats.pivots + cx.stats.float_pivots;
            let result = if let Some(floats) = &mut self.floats {
                match floats.check(&mut self.simplex, pause, cx) {
                    Ok(()) => Ok(()),
                    Err(FloatFailure::Check(failure)) => Err(failure),
                    Err(FloatFailure::Numerical) => {
                        self.leave_floats(cx)?;
                        continue;
                    }
                }
            } else {
                // The tableau pauses at the end of the window too, so that a long check can move to floats.
                let end = pause.min(start + self.window().saturating_sub(self.ticks).max(1));
                if is_resumed { self.simplex.resume(end, cx) } else { self.simplex.check(end, cx) }
            };
            let spent = cx.budget.ticks() - start;
            self.ticks += spent;
            self.pivots += cx.stats.pivots + cx.stats.float_pivots - pivots_before;
            let is_unfinished = result == Err(Failure::Paused) && cx.budget.ticks() < pause;
            // The tableau must solve the check again from the start, so floats hand back only after a short one.
            let may_leave_floats = self.floats.is_some() && result.is_ok() && spent < thresholds::pivot_cost_window();
            let has_changed = (is_unfinished || may_leave_floats) && self.choose_method(cx);
            if !has_changed && !is_unfinished {
                return result;
            }
            is_resumed = true;
        }
    }

    /// The ticks over which the cost of exact pivots is measured.
    fn window(&self) -> u64 {
        thresholds::pivot_cost_window() << self.setbacks
    }

    fn count_setback(&mut self) {
        self.setbacks = MOST_SETBACKS.min(self.setbacks + 1);
    }

    /// At the end of a window, changes the method if the cost of a pivot calls for that. Returns whether it has.
    fn choose_method(&mut self, cx: &mut Context) -> bool {
        let windows = if self.floats.is_some() { thresholds::float_trial_windows() } else { 1 };
        if self.ticks < windows * self.window() {
            return false;
        }
        let cost = std::mem::take(&mut self.ticks) / std::mem::take(&mut self.pivots).max(1);
        if self.floats.is_some() && cost > self.exact_cost {
            self.count_setback();
            self.start_at_bounds(cx);
            return true;
        }
        if self.floats.is_none() && cx.options.float_pivots && cost >= thresholds::costly_pivot() << self.setbacks {
            self.exact_cost = (FLOAT_MARGIN * cost as f64) as u64;
            self.use_floats(cx);
            return true;
        }
        false
    }

    fn use_floats(&mut self, cx: &mut Context) {
        self.simplex.reset(cx);
        self.floats = Some(Box::new(Mirror::new(&self.simplex, cx)));
    }

    /// Returns to the empty exact tableau, which needs no pivots if the bounds fix all structural variables.
    pub fn start_at_bounds(&mut self, cx: &mut Context) {
        self.floats = None;
        self.simplex.reset(cx);
    }

    /// After a numerical failure, continues in exact arithmetic from the basis that the floats have reached.
    fn leave_floats(&mut self, cx: &mut Context) -> Result<(), Failure> {
        let floats = self.floats.take().expect("floats are at work");
        cx.stats.float_failures += 1;
        self.count_setback();
        self.ticks = 0;
        self.pivots = 0;
        let basis: Vec<_> = floats.basis().map(|(var, value)| (var, value.clone())).collect();
        Ok(self.simplex.load_basis(&basis, cx)?)
    }

    /// After a successful check, gives `simplex` an exact assignment within all bounds, or finds a conflict.
    pub fn make_exact(&mut self, cx: &mut Context) -> Result<(), Failure> {
        let Some(floats) = &self.floats else { return Ok(()) };
        let start = cx.budget.ticks();
        let point = floats.exact_point(&self.simplex, cx)?;
        self.simplex.move_to(point);
        let is_feasible = self.simplex.is_feasible(cx)?;
        self.ticks += cx.budget.ticks() - start;
        if !is_feasible {
            self.leave_floats(cx)?;
        }
        self.simplex.check(u64::MAX, cx)
    }
}
