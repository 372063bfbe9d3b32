//! The rational relaxation behind one interface: the exact tableau, or the [`Revised`] method in floats.
//!
//! The tableau is the quickest while its rows are short and in words. Both methods measure their
//! ticks for each pivot, and the work moves to the other when that has done, or promises to do, better.

use super::revised::{Revised, Trouble};
use super::{Failure, Simplex};
use crate::context::Context;
use crate::num::Delta;
use crate::theory::arith::{Side, TheoryVar};
use crate::thresholds;

/// Floats stay while their pivots cost at most this many times the last exact ones, which would have grown dearer.
const FLOAT_MARGIN: f64 = 1.3;
/// Keeps the doubled windows within a word.
const MOST_SETBACKS: u32 = 20;

#[derive(Default)]
pub struct Relaxation {
    pub simplex: Simplex,
    floats: Option<Box<Revised>>,
    /// The ticks and pivots since the last look.
    ticks: u64,
    pivots: u64,
    /// The ticks of a pivot in floats above which the tableau takes over again.
    exact_cost: u64,
    /// How often floats have lost; each time doubles what it takes to try them again.
    setbacks: u32,
}

impl Relaxation {
    /// Whether the assignment is that of the floats, and the tableau empty.
    pub fn is_rough(&self) -> bool {
        self.floats.is_some()
    }

    pub fn rough_value(&self, theory_var: TheoryVar) -> Option<f64> {
        self.floats.as_ref()?.value(theory_var)
    }

    /// Whether the value would violate such a bound.
    #[inline]
    pub fn violates(&self, theory_var: TheoryVar, side: Side, bound: &Delta) -> bool {
        let Some(value) = self.rough_value(theory_var) else { return self.simplex.violates(theory_var, side, bound) };
        let rough = bound.real.to_f64();
        let is_close = (value - rough).abs() <= 1e-9 * (1.0 + rough.abs());
        if is_close { !bound.delta.is_zero() } else { side.excludes(&rough, &value) }
    }

    #[inline]
    pub fn retract_while(&mut self, retract: impl Fn(u32) -> bool) {
        self.simplex.retract_while(retract);
        if let Some(floats) = &mut self.floats {
            floats.retract_to(self.simplex.bounds().len());
        }
    }

    /// Removes the theory variables from `len` on, which have no bounds.
    pub fn truncate(&mut self, len: usize, cx: &mut Context) {
        self.simplex.truncate(len, cx);
        if self.floats.as_mut().is_some_and(|floats| !floats.truncate(len, cx)) {
            self.floats = Some(Box::new(Revised::new(&self.simplex, cx)));
        }
    }

    /// Searches for an assignment within all bounds, until the tick count reaches `pause`. A conflict
    /// is exact, but an assignment may be rough.
    #[inline]
    pub fn check(&mut self, pause: u64, cx: &mut Context) -> Result<(), Failure> {
        if self.floats.is_none() && self.simplex.is_checked() { Ok(()) } else { self.repair(pause, cx) }
    }

    fn repair(&mut self, pause: u64, cx: &mut Context) -> Result<(), Failure> {
        let mut is_resumed = false;
        if cx.options.floats_first && self.floats.is_none() && self.setbacks == 0 {
            self.exact_cost = u64::MAX;
            self.use_floats(cx);
        }
        loop {
            let (ticks, pivots) = (cx.budget.ticks(), cx.stats.pivots + cx.stats.float_pivots);
            let result = match self.floats.as_mut().map(|floats| floats.check(&mut self.simplex, pause, cx)) {
                Some(Ok(is_feasible)) => {
                    if is_feasible {
                        Ok(())
                    } else {
                        Err(Failure::Infeasible)
                    }
                }
                Some(Err(Trouble::Stop(stop))) => Err(Failure::Stop(stop)),
                Some(Err(Trouble::Paused)) => Err(Failure::Paused),
                Some(Err(Trouble::Numerical)) => {
                    self.leave_floats(cx)?;
                    continue;
                }
                None => {
                    let end = pause.min(
                        ticks + (thresholds::pivot_cost_window() << self.setbacks).saturating_sub(self.ticks).max(1),
                    );
                    if is_resumed { self.simplex.resume(end, cx) } else { self.simplex.check(end, cx) }
                }
            };
            self.ticks += cx.budget.ticks() - ticks;
            self.pivots += cx.stats.pivots + cx.stats.float_pivots - pivots;
            let is_open = result == Err(Failure::Paused) && cx.budget.ticks() < pause;
            // To leave floats is to solve the check again from the start, so a long one is not the time for it.
            let is_short = cx.budget.ticks() - ticks < thresholds::pivot_cost_window();
            let may_change = is_open || self.floats.is_some() && result.is_ok() && is_short;
            let has_changed =
                self.ticks >= thresholds::pivot_cost_window() << self.setbacks && may_change && self.choose(cx);
            if !has_changed && !is_open {
                return result;
            }
            is_resumed = true;
        }
    }

    /// Changes the method if the last window speaks for that, and says whether it has.
    fn choose(&mut self, cx: &mut Context) -> bool {
        if self.floats.is_some()
            && self.ticks < thresholds::float_trial_windows() * (thresholds::pivot_cost_window() << self.setbacks)
        {
            return false;
        }
        let cost = std::mem::take(&mut self.ticks) / std::mem::take(&mut self.pivots).max(1);
        if self.floats.is_some() && cost > self.exact_cost {
            self.setbacks = MOST_SETBACKS.min(self.setbacks + 1);
            self.floats = None;
            self.simplex.reset(cx);
        } else if self.floats.is_none()
            && cx.options.float_pivots
            && cost >= thresholds::costly_pivot() << self.setbacks
        {
            self.exact_cost = (FLOAT_MARGIN * cost as f64) as u64;
            self.use_floats(cx);
        } else {
            return false;
        }
        true
    }

    fn use_floats(&mut self, cx: &mut Context) {
        self.simplex.reset(cx);
        self.floats = Some(Box::new(Revised::new(&self.simplex, cx)));
    }

    /// Returns to the empty tableau, which needs no pivots if the bounds fix all variables.
    pub fn start_at_bounds(&mut self, cx: &mut Context) {
        self.floats = None;
        self.simplex.reset(cx);
    }

    /// Goes on exactly from the basis that the floats have reached.
    fn leave_floats(&mut self, cx: &mut Context) -> Result<(), Failure> {
        let floats = self.floats.take().expect("floats are at work");
        cx.stats.float_failures += 1;
        (self.setbacks, self.ticks, self.pivots) = (MOST_SETBACKS.min(self.setbacks + 1), 0, 0);
        let basis: Vec<_> = floats.basis().map(|(theory_var, value)| (theory_var, value.clone())).collect();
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
