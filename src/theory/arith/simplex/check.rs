//! The search for a feasible assignment: repair one violated basic theory variable at a time by a pivot.
//!
//! At first the shortest row leaves, and the theory variable enters that disturbs the fewest bounds. A check
//! that grows long lets the steepest row leave, then turns to [`super::long_step`] for the entering
//! theory variable, and in the end to Bland's rule, which terminates.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::row::{Entry, Row};
use super::{Failure, Simplex};
use crate::context::{Context, Stop};
use crate::num::{Delta, Int};
use crate::theory::arith::{Side, TheoryVar};
use crate::thresholds;

/// Most checks end within a few pivots, and sparse ones keep the tableau small for those that follow.
/// Only a check that takes more is a linear program worth the better rules.
const UNKNOWNS_PER_STEEPEST_PIVOT: usize = 4;

/// How pivots are chosen, as a check grows longer.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Rule {
    #[default]
    Sparse,
    Steepest,
    LongStep,
    Bland,
}

#[derive(Clone, Default)]
pub(super) struct Search {
    /// Violated basic theory variables, the lowest rank first.
    queue: BinaryHeap<Reverse<(u32, TheoryVar)>>,
    rule: Rule,
    /// In the present check.
    pivots: usize,
    /// The row of the leaving theory variable.
    pub row: Row,
    pub touched: Vec<TheoryVar>,
}

impl Search {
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
        (self.search.rule, self.search.pivots) = (Rule::Sparse, 0);
        self.resume(pause, cx)
    }

    /// Whether nothing has changed since the last successful check.
    #[inline]
    pub(super) fn is_checked(&self) -> bool {
        self.moved.is_empty() && self.unchecked.is_empty() && self.search.queue.is_empty()
    }

    /// Whether the assignment is within all bounds as it is.
    pub(super) fn is_feasible(&mut self, cx: &mut Context) -> Result<bool, Stop> {
        self.queue_violations(cx)?;
        let mut queue = std::mem::take(&mut self.search.queue);
        queue.retain(|&Reverse((_, theory_var))| {
            self.states[theory_var].is_queued = self.violation(theory_var).is_some();
            self.states[theory_var].is_queued
        });
        self.search.queue = queue;
        Ok(self.search.queue.is_empty())
    }

    /// Goes on with a check that was paused.
    pub(super) fn resume(&mut self, pause: u64, cx: &mut Context) -> Result<(), Failure> {
        loop {
            let pivots = self.search.pivots;
            cx.poll()?;
            if cx.budget.ticks() >= pause {
                return Err(Failure::Paused);
            }
            let rule = match pivots {
                _ if pivots
                    >= thresholds::pivots_before_bland()
                        + thresholds::pivots_per_variable_before_bland() * self.len() =>
                {
                    Rule::Bland
                }
                _ if pivots >= thresholds::sparse_pivots() + self.len() / UNKNOWNS_PER_STEEPEST_PIVOT
                    && cx.options.long_steps =>
                {
                    Rule::LongStep
                }
                _ if pivots >= thresholds::sparse_pivots() => Rule::Steepest,
                _ => Rule::Sparse,
            };
            if std::mem::replace(&mut self.search.rule, rule) != rule {
                self.long_step.restart(self.len());
                while let Some(Reverse((_, theory_var))) = self.search.queue.pop() {
                    self.states[theory_var].is_queued = false;
                    self.recheck(theory_var);
                }
            }
            // Short checks look for new violations only when the known ones are repaired.
            if pivots == 0 || self.search.queue.is_empty() || rule != Rule::Sparse {
                self.queue_violations(cx)?;
            }
            let Some(Reverse((old_rank, leaving))) = self.search.queue.pop() else {
                debug_assert!(self.invariants_hold());
                return Ok(());
            };
            let Some((side, amount)) = self.violation(leaving) else {
                self.states[leaving].is_queued = false;
                continue;
            };
            // Pivots since it was queued may have made it less urgent than the next.
            let rank = self.rank(leaving, amount);
            if rank > old_rank && self.search.queue.peek().is_some_and(|next| next.0.0 < rank) {
                self.search.queue.push(Reverse((rank, leaving)));
                continue;
            }
            self.states[leaving].is_queued = false;
            self.repair_one(leaving, side, cx)?;
            self.search.pivots += 1;
        }
    }

    /// Compares all that may have changed with its bounds.
    fn queue_violations(&mut self, cx: &mut Context) -> Result<(), Stop> {
        while let Some(variable) = self.moved.pop() {
            self.states[variable].has_moved = false;
            cx.budget.spend(2 + self.uses[variable].len());
            for usage in &self.uses[variable] {
                let state = &mut self.states[usage.slack];
                if state.is_basic
                    & !state.is_queued
                    & !state.is_unchecked
                    & (state.bounds != [super::bounds::NO_BOUND; 2])
                {
                    state.is_unchecked = true;
                    self.unchecked.push(usage.slack);
                }
            }
            if self.is_basic(variable) {
                self.recheck(variable);
            }
        }
        while let Some(theory_var) = self.unchecked.pop() {
            self.states[theory_var].is_unchecked = false;
            cx.budget.spend(3 + self.definition(theory_var).len());
            if let Some((_, amount)) = self.violation(theory_var) {
                let rank = self.rank(theory_var, amount);
                self.states[theory_var].is_queued = true;
                self.search.queue.push(Reverse((rank, theory_var)));
            }
            cx.poll()?;
        }
        Ok(())
    }

    /// The place in the queue of a theory variable that is this far outside a bound.
    fn rank(&self, theory_var: TheoryVar, amount: f64) -> u32 {
        // The squared norm of the row, were there no cancellation and all entries units.
        let weight = |square: fn(&Int) -> f64| {
            let term = |(variable, coefficient): &(TheoryVar, Int)| {
                square(coefficient) * self.row(*variable).entries.len().max(1) as f64
            };
            self.definition(theory_var).iter().map(term).sum::<f64>() + self.row(theory_var).entries.len() as f64 + 1.0
        };
        match self.search.rule {
            Rule::Sparse => weight(|_| 1.0) as u32,
            // An estimate of the steepest edge. The bits of positive floats are in their order.
            Rule::Steepest | Rule::LongStep => {
                !((amount * amount / weight(|coefficient| coefficient.to_f64().powi(2))) as f32).to_bits()
            }
            Rule::Bland => 0,
        }
    }

    /// Moves a basic theory variable to the bound that it violates, or finds that nothing can.
    fn repair_one(&mut self, leaving: TheoryVar, side: Side, cx: &mut Context) -> Result<(), Failure> {
        let mut row = std::mem::take(&mut self.search.row);
        if self.is_slack(leaving) {
            self.build_row(leaving, &mut row, cx);
        } else {
            self.tableau.detach(leaving, &mut row);
        }
        let target = self.bounds[self.states[leaving].bounds[side] as usize].value.clone();
        let mut entering = self.select_entering(&row, side, cx);
        if entering.is_some() && self.search.rule == Rule::LongStep {
            cx.stats.long_steps += 1;
            entering = self.long_step(leaving, &mut row, side, &target, cx);
        }
        match entering {
            Some(position) => {
                cx.stats.bland_pivots += u64::from(self.search.rule == Rule::Bland);
                self.pivot(leaving, &mut row, position, target, cx)?
            }
            None => {
                self.explain_row(leaving, &row, side, &target);
                if !self.is_slack(leaving) {
                    self.tableau.attach(leaving, &mut row);
                    self.note_move(leaving);
                }
                self.recheck(leaving);
            }
        }
        self.search.row = row;
        entering.map(drop).ok_or(Failure::Infeasible)
    }

    /// Makes the conflict of a row whose theory variables are all at the bounds that hold it back.
    fn explain_row(&mut self, basic: TheoryVar, row: &Row, side: Side, target: &Delta) {
        let mut conflict = std::mem::take(&mut self.conflict);
        conflict.clear();
        conflict.push((self.states[basic].bounds[side], row.denominator.clone()));
        let blocking = |entry: &Entry| {
            (self.states[entry.theory_var].bounds[side.opposite().through(&entry.coefficient)], entry.coefficient.abs())
        };
        conflict.extend(row.entries.iter().map(blocking));
        let gap = target.times(&row.denominator) - &row.numerator;
        self.weaken(&mut conflict, if side == Side::Lower { gap } else { -gap });
        self.conflict = conflict;
    }

    /// The position of an entry that can move the row's basic theory variable towards a violated side.
    fn select_entering(&self, row: &Row, side: Side, cx: &mut Context) -> Option<usize> {
        let (mut best, mut best_cost, mut ties) = (None, u64::MAX, 0);
        cx.budget.spend(3 * row.entries.len());
        for (position, Entry { theory_var, coefficient, .. }) in row.entries.iter().enumerate() {
            if self.is_at_bound(*theory_var, side.opposite().through(coefficient)) {
                continue;
            }
            let cost = if self.search.rule == Rule::Bland {
                theory_var.0.into()
            } else {
                self.disturbance(*theory_var, best_cost)
            };
            if cost < best_cost {
                (best, best_cost, ties) = (Some(position), cost, 1);
            } else if cost == best_cost {
                ties += 1;
                if cx.rng.u32(..ties) == 0 {
                    best = Some(position);
                }
            }
        }
        best
    }

    /// About how many bounds moving a non-basic theory variable puts at risk; counting ends past `limit`.
    #[inline]
    pub(super) fn disturbance(&self, theory_var: TheoryVar, limit: u64) -> u64 {
        let mut cost = u64::from(self.loads[theory_var]);
        for cell in self.tableau.column(theory_var) {
            cost += u64::from(self.loads[cell.basic]);
            if cost > limit {
                break;
            }
        }
        cost
    }
}
