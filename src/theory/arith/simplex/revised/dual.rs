//! The iterations of the dual simplex method: pricing chooses the leaving variable, and the long-step ratio test with
//! Harris's tolerance chooses the entering one. Koberstein, "The Dual Simplex Method: Techniques for a Fast and Stable
//! Implementation", 2005.
//!
//! A feasibility check has no costs. As in [`crate::theory::arith::simplex::long_step`], which has an example, it makes
//! up random ones for which its first basis is dual feasible. Those also serve as a perturbation against degeneracy.

use super::{BASIC, DELTA, NonBasic, Revised, TOLERANCE};
use crate::context::Context;
use crate::theory::arith::{Side, TheoryVar};
use crate::thresholds;

/// An entry below this share of the largest in its row is too small to pivot on.
const SMALLEST_PIVOT: f64 = 1e-9;
/// With given costs, a step is shortened rather than end on a pivot below this share of one that it has passed.
const STABLE_PIVOT: f64 = 1e-4;
/// Random reduced costs may become infeasible by this much for the sake of a larger pivot (Harris, 1973).
const RANDOM_COST_TOLERANCE: f64 = 1e-6;
/// The same for the reduced costs of a given objective.
pub(super) const COST_TOLERANCE: f64 = 1e-9;
/// If the row and the column disagree on the pivot element by more than this share, the basis is factorised again.
const DRIFT: f64 = 1e-6;

#[derive(Default)]
pub(super) struct DualState {
    /// The number of the present random objective, or zero if the costs are given.
    pub objective: u32,
    breakpoints: Vec<Breakpoint>,
    /// The variables that the last iteration has put at a bound.
    pub placed: Vec<(TheoryVar, Side)>,
    /// The change of each variable in the present step. All are zero between steps.
    pub changes: Vec<f64>,
    pub changed: Vec<TheoryVar>,
    /// How many variables the last step moved. Partial pricing may cost a multiple of that.
    pub last_changed: usize,
}

pub(super) enum Iteration {
    /// No variable violates a bound.
    Feasible,
    Pivoted,
    /// The pivot row shows that this variable cannot reach its bound on this side.
    Infeasible(TheoryVar, Side),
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
    /// One iteration, on a basis that is factorised.
    pub(super) fn iterate(&mut self, cx: &mut Context) -> Iteration {
        self.dual.placed.clear();
        self.apply_shifts(cx);
        let Some((leaving, side)) = self.price(cx) else { return Iteration::Feasible };
        self.compute_row(leaving, cx);
        let Some(entry) = self.ratio_test(leaving, side, cx) else { return Iteration::Infeasible(leaving, side) };
        self.pivot(leaving, side, entry, cx);
        Iteration::Pivoted
    }

    fn has_given_costs(&self) -> bool {
        self.dual.objective == 0
    }

    /// Partial pricing: among the latest candidates, the violated variable with the steepest estimated edge.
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

    /// Flips variables for as long as that leaves the row short of its bound, and returns the entry that must enter.
    /// If no entry can, nothing flips, and the row is a conflict as far as floats can tell.
    fn ratio_test(&mut self, leaving: TheoryVar, side: Side, cx: &mut Context) -> Option<(u32, f64)> {
        self.collect_breakpoints(side, cx);
        let mut passed = self.pass_breakpoints(leaving, side);
        let mut entering = self.harris_choice(passed)?;
        if self.has_given_costs() {
            let size = |point: &Breakpoint| self.row[point.index].1.abs();
            let is_much_larger = |point: &Breakpoint| STABLE_PIVOT * size(point) > size(&entering);
            if let Some(earlier) = self.dual.breakpoints[..passed].iter().rposition(is_much_larger) {
                passed = earlier;
                entering = self.dual.breakpoints[earlier];
            }
        }
        for index in 0..passed {
            cx.stats.bound_flips += 1;
            let (position, rate) = self.row[self.dual.breakpoints[index].index];
            let NonBasic { var, reduced_cost, .. } = self.non_basics[position as usize];
            let end = towards(side, rate);
            self.costs.total += reduced_cost * (self.states[var].bounds[end] - self.states[var].value);
            self.move_non_basic(position, self.states[var].bounds[end]);
            self.dual.placed.push((var, end));
        }
        Some(self.row[entering.index])
    }

    /// Harris's two passes over the breakpoints that have not been passed: find the longest step within the tolerance,
    /// and then the largest pivot up to that step.
    fn harris_choice(&self, passed: usize) -> Option<Breakpoint> {
        let rest = &self.dual.breakpoints[passed..];
        let tolerance = if self.has_given_costs() { COST_TOLERANCE } else { RANDOM_COST_TOLERANCE };
        let size = |point: &Breakpoint| self.row[point.index].1.abs();
        let limit = rest.iter().fold(f64::INFINITY, |limit, point| limit.min(point.ratio + tolerance / size(point)));
        rest.iter().filter(|point| point.ratio <= limit).max_by(|a, b| size(a).total_cmp(&size(b))).copied()
    }

    /// Lists the breakpoints of the pivot row. A variable without a cost draws one, with the dual feasible sign.
    fn collect_breakpoints(&mut self, side: Side, cx: &mut Context) {
        let least = SMALLEST_PIVOT * self.row.iter().fold(1e-2, |largest, entry| entry.1.abs().max(largest));
        self.dual.breakpoints.clear();
        for (index, &(position, rate)) in self.row.iter().enumerate() {
            let non_basic = &mut self.non_basics[position as usize];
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
            let state = &self.states[self.non_basics[position as usize].var];
            gap -= (state.bounds[towards(side, rate)] - state.value).abs() * rate.abs();
            if gap <= TOLERANCE * (1.0 + violated.value.abs()) {
                return passed;
            }
        }
        breakpoints.len()
    }

    /// Updates the reduced costs, and makes `leaving` non-basic at its violated bound.
    fn pivot(&mut self, leaving: TheoryVar, side: Side, (position, rate): (u32, f64), cx: &mut Context) {
        self.apply_shifts(cx);
        if self.has_given_costs() && self.non_basics[position as usize].reduced_cost * towards(side, rate).sign() < 0.0
        {
            // The step would otherwise lower the objective.
            self.shift_cost(position, 0.0);
        }
        let step = self.non_basics[position as usize].reduced_cost / rate;
        if step != 0.0 {
            for &(other, other_rate) in &self.row {
                self.non_basics[other as usize].reduced_cost -= step * other_rate;
            }
        }
        let target = self.states[leaving].bounds[side];
        self.costs.total += step * (target - self.states[leaving].value);
        // After a degenerate step the leaving variable draws a new cost, or all costs would soon be zero.
        let objective = if step.is_normal() { self.dual.objective } else { 0 };
        self.dual.placed.push((leaving, side));
        self.exchange(NonBasic { var: leaving, reduced_cost: step, objective }, target, (position, rate), cx);
    }

    /// Moves the non-basic variable at `position` until `leaving` reaches `target`, and exchanges the two.
    /// `self.row` must be the row of `leaving`.
    pub(super) fn exchange(&mut self, leaving: NonBasic, target: f64, (position, rate): (u32, f64), cx: &mut Context) {
        cx.stats.float_pivots += 1;
        let entering = self.non_basics[position as usize].var;
        let gap = target - self.states[leaving.var].value;
        self.states[entering].value += gap / rate;
        match self.column_form {
            Some(_) => self.exchange_in_column_form(leaving.var, entering, gap / rate, cx),
            None => self.exchange_in_row_form(gap, (position, rate), cx),
        }
        let state = &mut self.states[leaving.var];
        if (state.value - target).abs() > DRIFT * (gap.abs() + DELTA) {
            self.factors = None;
        }
        state.value = target;
        state.position = position;
        self.states[entering].position = BASIC;
        self.non_basics[position as usize] = leaving;
        self.add_candidate(entering);
    }
}
