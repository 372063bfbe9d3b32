//! The iterations of the dual simplex method: Devex pricing chooses the leaving variable, and the long-step ratio
//! test with Harris's tolerance chooses the entering one. Koberstein, "The Dual Simplex Method: Techniques for a
//! Fast and Stable Implementation", 2005.
//!
//! As in [`crate::theory::arith::simplex::long_step`], which has an example, each check makes up random costs for
//! which its first basis is dual feasible. Random costs also serve as a perturbation against dual degeneracy.

use super::lu::Factors;
use super::{BASIC, DELTA, FloatFailure, NonBasic, Revised, TOLERANCE};
use crate::context::Context;
use crate::num::Int;
use crate::theory::arith::simplex::{Failure, Simplex};
use crate::theory::arith::{Side, TheoryVar};
use crate::thresholds;

/// An entry below this share of the largest in its row is too small to pivot on.
const SMALLEST_PIVOT: f64 = 1e-9;
/// Reduced costs may become infeasible by this much for the sake of a larger pivot (Harris, 1973).
const COST_TOLERANCE: f64 = 1e-6;
/// If the row and the column disagree on the pivot element by more than this share, the basis is factorised again.
const DRIFT: f64 = 1e-6;
/// A Devex weight beyond this is no longer a useful estimate, and is reset.
const LARGEST_WEIGHT: f32 = 1e8;

#[derive(Default)]
pub(super) struct DualState {
    /// The number of the present objective.
    objective: u64,
    /// Whether the last check was paused, so that the next one keeps its objective.
    is_paused: bool,
    breakpoints: Vec<Breakpoint>,
    /// The change of each variable in the present step. All are zero between steps.
    changes: Vec<f64>,
    changed: Vec<TheoryVar>,
    /// How many variables the last step moved. Partial pricing may cost a multiple of that.
    last_changed: usize,
}

/// An entry of the pivot row whose variable can move in the direction that repairs the row.
#[derive(Clone, Copy)]
struct Breakpoint {
    ratio: f64,
    /// The index of the entry in the pivot row.
    index: usize,
}

/// The side towards which a non-basic variable with this entry must move to repair a bound on `violated`.
fn towards(violated: Side, rate: f64) -> Side {
    violated.opposite().flip_if(rate < 0.0)
}

impl Revised {
    /// Searches for values within all bounds. If there are none, `simplex` gets the exact conflict.
    pub fn check(&mut self, simplex: &mut Simplex, pause: u64, cx: &mut Context) -> Result<(), FloatFailure> {
        self.catch_up(simplex, cx);
        if !std::mem::take(&mut self.dual.is_paused) {
            self.dual.objective += 1;
        }
        for _ in 0..thresholds::most_float_pivots() + thresholds::float_pivots_per_variable() * self.states.len() {
            cx.poll()?;
            if cx.budget.ticks() >= pause {
                self.dual.is_paused = true;
                return Err(FloatFailure::Check(Failure::Paused));
            }
            if self.factors.as_ref().is_none_or(Factors::is_stale) {
                self.refactorize(cx)?;
            }
            self.apply_shifts(None, cx);
            let Some((leaving, side)) = self.price(cx) else { return Ok(()) };
            self.compute_row(leaving, cx);
            if let Some(entry) = self.ratio_test(leaving, side, simplex, cx) {
                self.pivot(leaving, side, entry, simplex, cx);
            } else if self.confirm_conflict(leaving, side, simplex, cx)? {
                return Err(FloatFailure::Check(Failure::Infeasible));
            } else if self.factors.take().is_none_or(|factors| factors.update_count() == 0) {
                // An unconfirmed conflict is tried again with fresh factors, but these factors were fresh.
                break;
            }
        }
        Err(FloatFailure::Numerical)
    }

    /// Partial Devex pricing: among the latest candidates, the violated variable with the steepest estimated edge.
    fn price(&mut self, cx: &mut Context) -> Option<(TheoryVar, Side)> {
        let most = thresholds::fewest_priced_rows().max(4 * self.dual.last_changed);
        let mut best = None;
        let mut priced = 0;
        let mut index = self.candidates.len();
        while index > 0 && priced < most {
            index -= 1;
            cx.budget.spend(1);
            let var = self.candidates[index];
            let state = &self.states[var];
            let Some((side, amount)) = state.violation().filter(|_| state.position == BASIC) else {
                self.candidates.swap_remove(index);
                self.is_candidate[var] = false;
                continue;
            };
            let score = amount * amount / f64::from(state.weight);
            priced += 1;
            if best.is_none_or(|(_, _, best_score)| score > best_score) {
                best = Some((var, side, score));
            }
        }
        best.map(|(var, side, _)| (var, side))
    }

    /// Computes a basic variable's row of the tableau into `self.row` (BTRAN).
    fn compute_row(&mut self, var: TheoryVar, cx: &mut Context) {
        for &(column, coefficient) in &self.forms[var] {
            *self.vector.entry(column) = coefficient;
        }
        let ticks = self.factors.as_mut().expect("the basis is factorised").solve_transposed(&mut self.vector);
        self.row.clear();
        self.vector.drain(|position, value| self.row.push((position, value)));
        cx.budget.spend(20 + ticks + 6 * self.row.len());
    }

    /// Flips variables for as long as that leaves the row short of its bound, and returns the entry that must enter.
    /// If no entry can, nothing flips, and the row is a conflict as far as floats can tell.
    fn ratio_test(
        &mut self,
        leaving: TheoryVar,
        side: Side,
        simplex: &Simplex,
        cx: &mut Context,
    ) -> Option<(u32, f64)> {
        self.collect_breakpoints(side, cx);
        let passed = self.pass_breakpoints(leaving, side);
        let (flipped, rest) = self.dual.breakpoints.split_at(passed);

        // Harris's two passes: find the longest step within the tolerance, then the largest pivot up to that step.
        let size = |point: &Breakpoint| self.row[point.index].1.abs();
        let limit =
            rest.iter().fold(f64::INFINITY, |limit, point| limit.min(point.ratio + COST_TOLERANCE / size(point)));
        let entering = rest.iter().filter(|point| point.ratio <= limit).max_by(|a, b| size(a).total_cmp(&size(b)))?;

        for point in flipped {
            cx.stats.bound_flips += 1;
            let (position, rate) = self.row[point.index];
            let end = towards(side, rate);
            let non_basic = &mut self.basis[position as usize];
            let state = &mut self.states[non_basic.var];
            self.shifts.push((position, state.bounds[end] - state.value));
            state.value = state.bounds[end];
            non_basic.exact = simplex.bound(non_basic.var, end).expect("the range is finite").value.clone();
        }
        Some(self.row[entering.index])
    }

    /// Lists the breakpoints of the pivot row. A variable without a cost draws one, with the dual feasible sign.
    fn collect_breakpoints(&mut self, side: Side, cx: &mut Context) {
        let least = SMALLEST_PIVOT * self.row.iter().fold(1e-2, |largest, entry| entry.1.abs().max(largest));
        self.dual.breakpoints.clear();
        for (index, &(position, rate)) in self.row.iter().enumerate() {
            let non_basic = &mut self.basis[position as usize];
            let state = &self.states[non_basic.var];
            if non_basic.objective != self.dual.objective {
                let [lower, upper] = state.bounds;
                let sign = f64::from(state.value <= lower) - f64::from(state.value >= upper);
                non_basic.reduced_cost = sign * (1.0 + cx.rng.f64());
                non_basic.objective = self.dual.objective;
            }
            let end = towards(side, rate);
            let has_room = end.excludes(&state.value, &state.bounds[end]);
            if rate.abs() >= least && has_room {
                let ratio = (non_basic.reduced_cost * end.sign()).max(0.0) / rate.abs();
                self.dual.breakpoints.push(Breakpoint { ratio, index });
            }
        }
    }

    /// Moves to the front the breakpoints of lowest ratio whose flips leave the row violated, and counts them.
    fn pass_breakpoints(&mut self, leaving: TheoryVar, side: Side) -> usize {
        let order = |a: &Breakpoint, b: &Breakpoint| a.ratio.total_cmp(&b.ratio).then(a.index.cmp(&b.index));
        let breakpoints = &mut self.dual.breakpoints;
        let violated = &self.states[leaving];
        let mut gap = (violated.value - violated.bounds[side]).abs();
        let mut sorted = 0;
        for passed in 0..breakpoints.len() {
            // Most steps end within the first few breakpoints, so the list is sorted one batch at a time.
            if passed == sorted {
                sorted = breakpoints.len().min(4 * sorted + 4);
                breakpoints[passed..].select_nth_unstable_by(sorted - passed - 1, order);
                breakpoints[passed..sorted].sort_unstable_by(order);
            }
            let (position, rate) = self.row[breakpoints[passed].index];
            let state = &self.states[self.basis[position as usize].var];
            gap -= (state.bounds[towards(side, rate)] - state.value).abs() * rate.abs();
            if gap <= TOLERANCE * (1.0 + violated.value.abs()) {
                return passed;
            }
        }
        breakpoints.len()
    }

    /// Updates the reduced costs, and makes `leaving` non-basic at its violated bound.
    fn pivot(
        &mut self,
        leaving: TheoryVar,
        side: Side,
        (position, rate): (u32, f64),
        simplex: &Simplex,
        cx: &mut Context,
    ) {
        self.apply_shifts(None, cx);
        let step = self.basis[position as usize].reduced_cost / rate;
        for &(other, other_rate) in &self.row {
            self.basis[other as usize].reduced_cost -= step * other_rate;
        }
        let exact = simplex.bound(leaving, side).expect("the bound is violated").value.clone();
        // After a degenerate step the leaving variable draws a new cost, or all costs would soon be zero.
        let objective = if step.is_normal() { self.dual.objective } else { 0 };
        let non_basic = NonBasic { var: leaving, exact, reduced_cost: step, objective };
        self.exchange(non_basic, self.states[leaving].bounds[side], (position, rate), cx);
    }

    /// Moves the non-basic variable at `position` until `leaving` reaches `target`, and exchanges the two.
    /// `self.row` must be the row of `leaving`.
    fn exchange(&mut self, leaving: NonBasic, target: f64, (position, rate): (u32, f64), cx: &mut Context) {
        cx.stats.float_pivots += 1;
        let entering = self.basis[position as usize].var;
        let gap = target - self.states[leaving.var].value;
        let weight = self.row.iter().map(|entry| entry.1 * entry.1).sum::<f64>();
        self.shifts.push((position, gap / rate));
        self.states[entering].value += gap / rate;
        self.apply_shifts(Some(weight / (gap * gap)), cx);
        self.factors.as_mut().expect("the basis is factorised").update(position, &self.row);

        let state = &mut self.states[leaving.var];
        if (state.value - target).abs() > DRIFT * (gap.abs() + DELTA) {
            self.factors = None;
        }
        state.value = target;
        state.position = position;
        self.states[entering].weight = ((weight / (rate * rate)) as f32).clamp(1.0, LARGEST_WEIGHT);
        self.states[entering].position = BASIC;
        self.basis[position as usize] = leaving;
        self.add_candidate(entering);
    }

    /// Updates the basic values for the pending changes of non-basic ones (FTRAN). In a pivot, `weight` is given, and
    /// the Devex weight of each basic variable rises to `weight` times the square of its change.
    fn apply_shifts(&mut self, weight: Option<f64>, cx: &mut Context) {
        if self.shifts.is_empty() {
            return;
        }
        for (position, change) in self.shifts.drain(..) {
            *self.vector.entry(position) += change;
        }
        let mut ticks = self.factors.as_mut().expect("the basis is factorised").solve(&mut self.vector);
        let DualState { changes, changed, last_changed, .. } = &mut self.dual;
        changes.resize(self.states.len(), 0.0);
        self.vector.drain(|column, change| {
            let structural = self.structurals[column as usize];
            let uses = &self.uses[column as usize];
            ticks += 4 + uses.len() / 2;
            changes[structural] = change;
            changed.push(structural);
            for &(slack, coefficient) in uses {
                if changes[slack] == 0.0 {
                    changed.push(slack);
                }
                changes[slack] += coefficient * change;
            }
        });
        *last_changed = changed.len();
        cx.budget.spend(20 + ticks + 2 * changed.len());
        for var in changed.drain(..) {
            let change = std::mem::take(&mut changes[var]);
            let state = &mut self.states[var];
            if state.position == BASIC {
                state.value += change;
                if let Some(weight) = weight {
                    let estimate = (weight * change * change) as f32;
                    state.weight = if estimate > LARGEST_WEIGHT { 1.0 } else { state.weight.max(estimate) };
                }
                if state.violation().is_some() && !std::mem::replace(&mut self.is_candidate[var], true) {
                    self.candidates.push(var);
                }
            }
        }
    }

    /// Pivots a non-basic slack variable into the basis, in exchange for the structural variable that depends on it
    /// most. Returns whether that has succeeded.
    pub(super) fn make_basic(&mut self, slack: TheoryVar, cx: &mut Context) -> bool {
        if self.factors.is_none() && self.refactorize(cx).is_err() {
            return false;
        }
        self.apply_shifts(None, cx);
        let position = self.states[slack].position;
        *self.vector.entry(position) = 1.0;
        cx.budget.spend(self.factors.as_mut().expect("the basis is factorised").solve(&mut self.vector));
        let mut best_column = 0;
        let mut best_rate = 0.0;
        self.vector.drain(|column, rate| {
            if rate.abs() > best_rate {
                best_column = column;
                best_rate = rate.abs();
            }
        });
        let leaving = self.structurals[best_column as usize];
        self.compute_row(leaving, cx);
        let state = self.states[leaving];
        // A non-basic variable needs an exact value within its bounds, and the nearest integer there will mostly do.
        let [lower, upper] = state.bounds;
        let target = state.value.round().min(upper.floor()).max(lower.ceil());
        if state.position != BASIC || !(lower..=upper).contains(&target) {
            return false;
        }
        let Some(&entry) = self.row.iter().find(|entry| entry.0 == position) else { return false };
        let Some(exact) = Int::from_f64(target) else { return false };
        self.exchange(NonBasic::new(leaving, exact.into()), target, entry, cx);
        true
    }
}
