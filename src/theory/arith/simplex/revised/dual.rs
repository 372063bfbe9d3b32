//! The pivots: Devex pricing for the leaving theory variable, and the long-step ratio test for the entering one.
//!
//! As in [`crate::theory::arith::simplex::long_step`], each check makes up random costs for which its first
//! vertex is optimal, which also perturbs degeneracy away. Koberstein, "The Dual Simplex Method:
//! Techniques for a Fast and Stable Implementation", 2005.

use super::{BASIC, Revised, Tight, Trouble};
use crate::context::Context;
use crate::num::{Delta, Int};
use crate::theory::arith::simplex::Simplex;
use crate::theory::arith::{Side, TheoryVar};
use crate::thresholds;

/// An entry below this share of the largest in its row is no pivot.
const SMALLEST_PIVOT: f64 = 1e-9;
/// Costs may go wrong by this much for the sake of a larger pivot (Harris, 1973).
const COST_TOLERANCE: f64 = 1e-6;
/// The pivot as the row and as the column has it may differ by this share.
const DRIFT: f64 = 1e-6;
/// A Devex weight that has grown beyond this is no estimate any more, and starts again.
const HEAVIEST: f32 = 1e8;

#[derive(Default)]
pub(super) struct Dual {
    check: u64,
    /// Whether the last check was cut short, so that its costs are still wanted.
    is_paused: bool,
    /// Ratio, and place in the row, of the entries that can move.
    breakpoints: Vec<(f64, usize)>,
    /// By theory variable, the change of one step; zero between steps.
    changes: Vec<f64>,
    changed: Vec<TheoryVar>,
    /// How many theory variables the last step has moved, which pricing may cost too.
    reach: usize,
}

impl Revised {
    /// Searches for values within all bounds. If there are none, `simplex` gets the exact conflict.
    pub fn check(&mut self, simplex: &mut Simplex, pause: u64, cx: &mut Context) -> Result<bool, Trouble> {
        self.catch_up(simplex, cx);
        self.dual.check += u64::from(!std::mem::take(&mut self.dual.is_paused));
        for _ in 0..thresholds::most_float_pivots() + thresholds::float_pivots_per_variable() * self.states.len() {
            cx.poll()?;
            if cx.budget.ticks() >= pause {
                self.dual.is_paused = true;
                return Err(Trouble::Paused);
            }
            if self.factors.as_ref().is_none_or(|factors| {
                factors.update_cost > factors.cost || factors.update_count() >= thresholds::most_basis_updates()
            }) {
                self.refactorize(cx)?;
            }
            self.follow_shifts(None, cx);
            let Some((leaving, side)) = self.price(cx) else { return Ok(true) };
            self.compute_row(leaving, cx);
            match self.ratio_test(leaving, side, simplex, cx) {
                Some(entry) => self.pivot(leaving, side, entry, simplex, cx),
                None if self.confirm_conflict(leaving, side, simplex, cx)? => return Ok(false),
                None if self.factors.take().is_some_and(|factors| factors.update_count() > 0) => {}
                None => break,
            }
        }
        Err(Trouble::Numerical)
    }

    /// The violated theory variable with the steepest estimated edge.
    fn price(&mut self, cx: &mut Context) -> Option<(TheoryVar, Side)> {
        let (mut best, mut priced, mut index) = (None, 0, self.candidates.len());
        let most = thresholds::fewest_priced_rows().max(4 * self.dual.reach);
        while index > 0 && priced < most {
            index -= 1;
            cx.budget.spend(1);
            let (theory_var, state) = (self.candidates[index], &self.states[self.candidates[index]]);
            let Some((side, amount)) = state.violation().filter(|_| state.position == BASIC) else {
                self.is_candidate[self.candidates.swap_remove(index)] = false;
                continue;
            };
            let score = amount * amount / f64::from(state.weight);
            priced += 1;
            if best.is_none_or(|(_, _, other)| score > other) {
                best = Some((theory_var, side, score));
            }
        }
        best.map(|(theory_var, side, _)| (theory_var, side))
    }

    fn compute_row(&mut self, theory_var: TheoryVar, cx: &mut Context) {
        self.forms[theory_var].iter().for_each(|&(column, coefficient)| *self.vector.entry(column) = coefficient);
        let ticks = self.factors.as_mut().expect("the basis is factorised").solve_transposed(&mut self.vector);
        self.row.clear();
        self.vector.drain(|position, value| self.row.push((position, value)));
        cx.budget.spend(20 + ticks + 6 * self.row.len());
    }

    /// Flips theory variables while that leaves the row short of its bound, and gives the entry that must enter.
    fn ratio_test(
        &mut self,
        leaving: TheoryVar,
        side: Side,
        simplex: &Simplex,
        cx: &mut Context,
    ) -> Option<(u32, f64)> {
        let Revised { dual, basis, states, row, .. } = self;
        let least = SMALLEST_PIVOT * row.iter().fold(1e-2, |largest, entry| entry.1.abs().max(largest));
        let towards = |rate: f64| side.opposite().flip_if(rate < 0.0);
        dual.breakpoints.clear();
        for (place, &(position, rate)) in row.iter().enumerate() {
            let Tight { theory_var, cost, .. } = &mut basis[position as usize];
            let state = &states[*theory_var];
            if cost.1 != dual.check {
                let pull = f64::from(state.value <= state.bounds[0]) - f64::from(state.value >= state.bounds[1]);
                *cost = (pull * (1.0 + cx.rng.f64()), dual.check);
            }
            if rate.abs() >= least && towards(rate).excludes(&state.value, &state.bounds[towards(rate)]) {
                dual.breakpoints.push(((cost.0 * [-1.0, 1.0][towards(rate)]).max(0.0) / rate.abs(), place));
            }
        }
        let mut gap = (states[leaving].value - states[leaving].bounds[side]).abs();
        let range = |place: usize| {
            let state = &states[basis[row[place].0 as usize].theory_var];
            (state.bounds[towards(row[place].1)] - state.value).abs() * row[place].1.abs()
        };
        // Most steps end at the first few breakpoints, so those are picked out one batch at a time.
        let (order, mut sorted, mut passed) =
            (|a: &(f64, usize), b: &(f64, usize)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)), 0, 0);
        while passed < dual.breakpoints.len() {
            if passed == sorted {
                sorted = dual.breakpoints.len().min(4 * sorted + 4);
                dual.breakpoints[passed..].select_nth_unstable_by(sorted - passed - 1, order);
                dual.breakpoints[passed..sorted].sort_unstable_by(order);
            }
            gap -= range(dual.breakpoints[passed].1);
            if gap <= super::TOLERANCE * (1.0 + states[leaving].value.abs()) {
                break;
            }
            passed += 1;
        }
        let (flipped, rest) = dual.breakpoints.split_at(passed);
        let size = |point: &(f64, usize)| row[point.1].1.abs();
        let limit = rest.iter().fold(f64::INFINITY, |limit, point| limit.min(point.0 + COST_TOLERANCE / size(point)));
        let entering = row[rest.iter().filter(|point| point.0 <= limit).max_by(|a, b| size(a).total_cmp(&size(b)))?.1];
        for &(position, rate) in flipped.iter().map(|point| &row[point.1]) {
            cx.stats.bound_flips += 1;
            let tight = &mut basis[position as usize];
            let state = &mut states[tight.theory_var];
            self.shifts.push((position, state.bounds[towards(rate)] - state.value));
            state.value = state.bounds[towards(rate)];
            tight.exact = simplex.bound(tight.theory_var, towards(rate)).expect("the range is finite").value.clone();
        }
        Some(entering)
    }

    fn pivot(
        &mut self,
        leaving: TheoryVar,
        side: Side,
        (position, rate): (u32, f64),
        simplex: &Simplex,
        cx: &mut Context,
    ) {
        self.follow_shifts(None, cx);
        let step = self.basis[position as usize].cost.0 / rate;
        self.row.iter().for_each(|&(other, value)| self.basis[other as usize].cost.0 -= step * value);
        let exact = simplex.bound(leaving, side).expect("the bound is violated").value.clone();
        // After a step of zero the leaving theory variable gets a new cost, or all costs would soon be zero.
        let cost = (step, if step.is_normal() { self.dual.check } else { 0 });
        self.exchange(
            Tight { theory_var: leaving, exact, cost },
            self.states[leaving].bounds[side],
            (position, rate),
            cx,
        );
    }

    /// Moves the theory variable at a position until the one whose row has been computed reaches `target`, and swaps them.
    fn exchange(&mut self, leaving: Tight, target: f64, (position, rate): (u32, f64), cx: &mut Context) {
        cx.stats.float_pivots += 1;
        let (theory_var, entering) = (leaving.theory_var, self.basis[position as usize].theory_var);
        let gap = target - self.states[theory_var].value;
        let weight = self.row.iter().map(|entry| entry.1 * entry.1).sum::<f64>();
        self.shifts.push((position, gap / rate));
        self.states[entering].value += gap / rate;
        self.follow_shifts(Some(weight / (gap * gap)), cx);
        let factors = self.factors.as_mut().expect("the basis is factorised");
        factors.update(position, &self.row);
        if (self.states[theory_var].value - target).abs() > DRIFT * (gap.abs() + super::DELTA) {
            self.factors = None;
        }
        (self.states[theory_var].value, self.states[theory_var].position) = (target, position);
        (self.states[entering].weight, self.states[entering].position) =
            (((weight / (rate * rate)) as f32).clamp(1.0, HEAVIEST), BASIC);
        self.basis[position as usize] = leaving;
        self.consider(entering);
    }

    /// Lets the basic theory variables follow the non-basic ones. With a `weight` for each squared change,
    /// those that move much are estimated to have long rows.
    fn follow_shifts(&mut self, weight: Option<f64>, cx: &mut Context) {
        if self.shifts.is_empty() {
            return;
        }
        self.shifts.drain(..).for_each(|(position, change)| *self.vector.entry(position) += change);
        let mut ticks = self.factors.as_mut().expect("the basis is factorised").solve(&mut self.vector);
        let Dual { changes, changed, reach, .. } = &mut self.dual;
        changes.resize(self.states.len(), 0.0);
        self.vector.drain(|column, change| {
            let (variable, uses) = (self.variables[column as usize], &self.uses[column as usize]);
            ticks += 4 + uses.len() / 2;
            changes[variable] = change;
            changed.push(variable);
            for &(slack, coefficient) in uses {
                if changes[slack] == 0.0 {
                    changed.push(slack);
                }
                changes[slack] += coefficient * change;
            }
        });
        *reach = changed.len();
        cx.budget.spend(20 + ticks + 2 * changed.len());
        for theory_var in changed.drain(..) {
            let (state, change) = (&mut self.states[theory_var], std::mem::take(&mut changes[theory_var]));
            if state.position == BASIC {
                state.value += change;
                if let Some(weight) = weight {
                    let estimate = (weight * change * change) as f32;
                    state.weight = if estimate > HEAVIEST { 1.0 } else { state.weight.max(estimate) };
                }
                if state.violation().is_some() && !std::mem::replace(&mut self.is_candidate[theory_var], true) {
                    self.candidates.push(theory_var);
                }
            }
        }
    }

    /// Pivots a non-basic slack variable into the basis, against the variable that depends on it most.
    pub(super) fn make_basic(&mut self, slack: TheoryVar, cx: &mut Context) -> bool {
        if self.factors.is_none() && self.refactorize(cx).is_err() {
            return false;
        }
        self.follow_shifts(None, cx);
        let (position, mut best) = (self.states[slack].position, (0, 0.0));
        *self.vector.entry(position) = 1.0;
        cx.budget.spend(self.factors.as_mut().expect("the basis is factorised").solve(&mut self.vector));
        self.vector.drain(|column, rate| best = if rate.abs() > best.1 { (column, rate.abs()) } else { best });
        let variable = self.variables[best.0 as usize];
        self.compute_row(variable, cx);
        let state = self.states[variable];
        // The exact value must be within the bounds, and a whole number near the old one mostly is.
        let target = state.value.round().min(state.bounds[1].floor()).max(state.bounds[0].ceil());
        let entry = self.row.iter().copied().find(|entry| entry.0 == position && state.position == BASIC);
        let exact = Int::from_f64(target).filter(|_| target >= state.bounds[0] && target <= state.bounds[1]);
        let Some((entry, exact)) = entry.zip(exact) else { return false };
        self.exchange(Tight { theory_var: variable, exact: Delta::from(exact), cost: (0.0, 0) }, target, entry, cx);
        true
    }
}
