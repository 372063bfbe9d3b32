//! The procedure `Check` of Dutertre and de Moura: a basic variable that violates a bound leaves the basis and
//! takes that bound as its value, until no variable is violated.
//!
//! In the row `s = x - y` with `s ≥ 1` violated, `x` can enter unless it is at its upper bound, and `y` unless it
//! is at its lower bound. If neither can, these three bounds are the conflict.
//!
//! The [`PivotRule`] changes as a check grows longer. The last is Bland's rule, so every check terminates.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::bounds::NO_BOUND;
use super::row::{Entry, Row};
use super::{Failure, Simplex};
use crate::context::{Context, Stop};
use crate::num::{Delta, Int};
use crate::theory::arith::{Side, TheoryVar};
use crate::thresholds;

/// How pivots are chosen, in the order in which a check goes through the rules.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum PivotRule {
    /// The shortest row leaves, and the variable with the fewest bounded dependents enters.
    #[default]
    Sparse,
    /// The row with the steepest estimated edge leaves, and the entering variable is chosen as before.
    Steepest,
    /// The steepest row leaves, and the ratio test of [`super::long_step`] chooses the entering variable.
    LongStep,
    /// Of the eligible variables, those with the lowest indices leave and enter.
    Bland,
}

#[derive(Clone, Default)]
pub(super) struct CheckState {
    /// The basic variables that were found violated, the lowest rank first.
    queue: BinaryHeap<Reverse<(u32, TheoryVar)>>,
    rule: PivotRule,
    /// The number of pivots in the present check.
    pivots: usize,
    /// A buffer for the row of the leaving variable.
    pub row: Row,
    /// A buffer for the variables whose values a pivot changes.
    pub touched: Vec<TheoryVar>,
}

impl CheckState {
    pub fn truncate(&mut self, len: usize) {
        self.queue.retain(|entry| entry.0.1.index() < len);
    }
}

impl Simplex {
    /// Searches for an assignment within all bounds, until the budget's tick count reaches `pause`.
    #[inline]
    pub fn check(&mut self, pause: u64, cx: &mut Context) -> Result<(), Failure> {
        if self.is_checked() {
            return Ok(());
        }
        self.check.rule = PivotRule::Sparse;
        self.check.pivots = 0;
        self.resume(pause, cx)
    }

    /// Whether nothing has changed since the last successful check.
    #[inline]
    pub(super) fn is_checked(&self) -> bool {
        self.moved.is_empty() && self.unchecked.is_empty() && self.check.queue.is_empty()
    }

    /// Whether the assignment is within all bounds without any pivot.
    pub(super) fn is_feasible(&mut self, cx: &mut Context) -> Result<bool, Stop> {
        self.queue_violations(cx)?;
        let mut queue = std::mem::take(&mut self.check.queue);
        queue.retain(|&Reverse((_, var))| {
            self.states[var].is_queued = self.violation(var).is_some();
            self.states[var].is_queued
        });
        self.check.queue = queue;
        Ok(self.check.queue.is_empty())
    }

    /// Continues a check that was paused.
    pub(super) fn resume(&mut self, pause: u64, cx: &mut Context) -> Result<(), Failure> {
        loop {
            cx.poll()?;
            if cx.budget.ticks() >= pause {
                return Err(Failure::Paused);
            }
            let rule = self.due_rule(cx);
            if rule != self.check.rule {
                self.change_rule(rule);
            }
            // The sparse rule repairs the known violations before it pays for a search for new ones.
            if self.check.pivots == 0 || self.check.queue.is_empty() || rule != PivotRule::Sparse {
                self.queue_violations(cx)?;
            }
            let Some(Reverse((old_rank, leaving))) = self.check.queue.pop() else {
                debug_assert!(self.invariants_hold());
                return Ok(());
            };
            let Some((side, amount)) = self.violation(leaving) else {
                self.states[leaving].is_queued = false;
                continue;
            };
            // Ranks are updated lazily: pivots may have made this variable less urgent than the next.
            let rank = self.rank(leaving, amount);
            if rank > old_rank && self.check.queue.peek().is_some_and(|&Reverse((next, _))| next < rank) {
                self.check.queue.push(Reverse((rank, leaving)));
                continue;
            }
            self.states[leaving].is_queued = false;
            self.repair(leaving, side, cx)?;
            self.check.pivots += 1;
        }
    }

    /// The rule for the next pivot of the present check.
    #[inline]
    fn due_rule(&self, cx: &Context) -> PivotRule {
        let pivots = self.check.pivots;
        let steepest_from = thresholds::sparse_pivots();
        if pivots >= thresholds::pivots_before_bland() + thresholds::pivots_per_variable_before_bland() * self.len() {
            PivotRule::Bland
        } else if pivots >= steepest_from + self.len() / thresholds::variables_per_steepest_pivot()
            && cx.options.long_steps
        {
            PivotRule::LongStep
        } else if pivots >= steepest_from {
            PivotRule::Steepest
        } else {
            PivotRule::Sparse
        }
    }

    /// Ranks of different rules cannot be compared, so the queued variables are ranked again.
    fn change_rule(&mut self, rule: PivotRule) {
        self.check.rule = rule;
        self.long_step.forget_objective();
        while let Some(Reverse((_, var))) = self.check.queue.pop() {
            self.states[var].is_queued = false;
            self.recheck(var);
        }
    }

    /// Queues each basic variable that a new value or a new bound has made violated.
    fn queue_violations(&mut self, cx: &mut Context) -> Result<(), Stop> {
        while let Some(structural) = self.moved.pop() {
            self.states[structural].has_moved = false;
            cx.budget.spend(2 + self.uses[structural].len());
            for usage in &self.uses[structural] {
                let state = &mut self.states[usage.slack];
                // The conditions are hard to predict, so `&` joins them into one branch.
                if state.is_basic & !state.is_queued & !state.is_unchecked & (state.bounds != [NO_BOUND; 2]) {
                    state.is_unchecked = true;
                    self.unchecked.push(usage.slack);
                }
            }
            if self.is_basic(structural) {
                self.recheck(structural);
            }
        }
        while let Some(var) = self.unchecked.pop() {
            self.states[var].is_unchecked = false;
            cx.budget.spend(3 + self.definition(var).len());
            if let Some((_, amount)) = self.violation(var) {
                let rank = self.rank(var, amount);
                self.states[var].is_queued = true;
                self.check.queue.push(Reverse((rank, var)));
            }
            cx.poll()?;
        }
        Ok(())
    }

    /// The key in the queue of a variable that violates a bound by `amount`.
    fn rank(&self, var: TheoryVar, amount: f64) -> u32 {
        match self.check.rule {
            PivotRule::Sparse => self.row_weight(var, |_| 1.0) as u32,
            PivotRule::Steepest | PivotRule::LongStep => {
                let steepness = amount * amount / self.row_weight(var, |coefficient| coefficient.to_f64().powi(2));
                // Positive floats are ordered as their bits are, so the complement puts the steepest first.
                !(steepness as f32).to_bits()
            }
            PivotRule::Bland => 0,
        }
    }

    /// Estimates the squared norm of a basic variable's row without building the row, by assuming that all entries
    /// of the tableau are ±1 and that nothing cancels.
    fn row_weight(&self, var: TheoryVar, square: impl Fn(&Int) -> f64) -> f64 {
        let mut weight = 0.0;
        for (structural, coefficient) in self.definition(var) {
            weight += square(coefficient) * self.row(*structural).entries.len().max(1) as f64;
        }
        weight + self.row(var).entries.len() as f64 + 1.0
    }

    /// Pivots a basic variable to the bound that it violates, or explains why no variable can enter.
    fn repair(&mut self, leaving: TheoryVar, side: Side, cx: &mut Context) -> Result<(), Failure> {
        let mut row = std::mem::take(&mut self.check.row);
        if self.is_slack(leaving) {
            self.build_row(leaving, &mut row, cx);
        } else {
            self.tableau.detach(leaving, &mut row);
        }
        let target = self.bounds[self.states[leaving].bounds[side] as usize].value.clone();
        let mut entering = self.select_entering(&row, side, cx);
        if entering.is_some() && self.check.rule == PivotRule::LongStep {
            cx.stats.long_steps += 1;
            entering = self.long_step(leaving, &mut row, side, &target, cx);
        }
        let result = if let Some(position) = entering {
            cx.stats.bland_pivots += u64::from(self.check.rule == PivotRule::Bland);
            self.pivot(leaving, &mut row, position, target, cx)?;
            Ok(())
        } else {
            self.explain_row(leaving, &row, side, &target);
            if !self.is_slack(leaving) {
                self.tableau.attach(leaving, &mut row);
                self.note_move(leaving);
            }
            self.recheck(leaving);
            Err(Failure::Infeasible)
        };
        self.check.row = row;
        result
    }

    /// Records the conflict of a row in which each non-basic variable is at the bound that blocks the repair.
    fn explain_row(&mut self, basic: TheoryVar, row: &Row, side: Side, target: &Delta) {
        let mut conflict = std::mem::take(&mut self.conflict);
        conflict.clear();
        conflict.push((self.states[basic].bounds[side], row.denominator.clone()));
        for entry in &row.entries {
            let blocking = side.opposite().through(&entry.coefficient);
            conflict.push((self.states[entry.theory_var].bounds[blocking], entry.coefficient.abs()));
        }
        let gap = target.times(&row.denominator) - &row.numerator;
        self.weaken(&mut conflict, if side == Side::Lower { gap } else { -gap });
        self.conflict = conflict;
    }

    /// The position of the best entry whose variable can move the basic variable towards its violated bound.
    /// Ties are broken at random.
    fn select_entering(&self, row: &Row, side: Side, cx: &mut Context) -> Option<usize> {
        let mut best = None;
        let mut best_cost = u64::MAX;
        let mut ties = 0;
        cx.budget.spend(3 * row.entries.len());
        for (position, Entry { theory_var: var, coefficient, .. }) in row.entries.iter().enumerate() {
            if self.is_at_bound(*var, side.opposite().through(coefficient)) {
                continue;
            }
            let cost = if self.check.rule == PivotRule::Bland {
                var.0.into()
            } else {
                self.bounded_dependents(*var, best_cost)
            };
            if cost < best_cost {
                best = Some(position);
                best_cost = cost;
                ties = 1;
            } else if cost == best_cost {
                ties += 1;
                if cx.rng.u32(..ties) == 0 {
                    best = Some(position);
                }
            }
        }
        best
    }

    /// Estimates how many bounded variables move with a non-basic variable. Counting stops once it passes `limit`.
    #[inline]
    pub(super) fn bounded_dependents(&self, var: TheoryVar, limit: u64) -> u64 {
        let mut cost = u64::from(self.bounded_uses[var]);
        for cell in self.tableau.column(var) {
            cost += u64::from(self.bounded_uses[cell.basic]);
            if cost > limit {
                break;
            }
        }
        cost
    }
}

#[cfg(test)]
#[test]
fn long_steps_resume_after_variables_are_added() {
    let mut cx = Context::new(crate::context::Config::default());
    let mut simplex = Simplex::default();
    // A long check was paused here, and the floating-point solver has done the work since.
    simplex.change_rule(PivotRule::LongStep);
    simplex.check.pivots = thresholds::sparse_pivots() + 1;
    let x = simplex.add(None);
    let y = simplex.add(None);
    let sum = simplex.add(Some([(x, Int::ONE), (y, Int::ONE)].into()));
    simplex.assert_bound(sum, Side::Lower, &Int::ONE.into(), 0, &mut cx).unwrap();
    assert_eq!(simplex.resume(u64::MAX, &mut cx), Ok(()));
    assert_eq!(cx.stats.long_steps, 1);
}
