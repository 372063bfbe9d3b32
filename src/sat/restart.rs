//! When to restart.
//!
//! Run times are heavy-tailed, since early decisions are made with the least knowledge, and a restart makes
//! them again with the present activities. Refutations gain from frequent restarts, which keep glue low; models
//! need long runs, which let an assignment grow. Nothing tells the two cases apart, so the search does both.
//!
//! Focused mode restarts when recent glue is worse than usual (Biere and Fröhlich, "Evaluating CDCL
//! Restart Schemes", POS 2015); stable mode follows the Luby sequence. The modes alternate, in
//! growing periods (Oh, "Between SAT and UNSAT", SAT 2015).

use super::Cdcl;
use crate::context::Context;
use crate::thresholds;

/// The conflicts that the two moving averages of glue span, and by how much the recent one must be worse.
const FAST_WINDOW: f64 = 32.0;
const SLOW_WINDOW: f64 = 8192.0;
const GLUE_MARGIN: f64 = 1.1;
/// The first of every so many periods ignores the order of cases.
const FREE_PERIOD: u64 = 5;

#[derive(Default)]
pub(super) struct Restarts {
    pub conflicts: u64,
    last_restart: u64,
    fast_glue: f64,
    slow_glue: f64,
    /// Odd periods are stable.
    period: u64,
    period_start: u64,
    stable_restarts: u64,
}

/// The term of 1, 1, 2, 1, 1, 2, 4, … at an index from zero.
pub fn luby(index: u64) -> u64 {
    let mut position = index + 1;
    while !(position + 1).is_power_of_two() {
        position -= (1 << position.ilog2()) - 1;
    }
    position.div_ceil(2)
}

impl Restarts {
    pub fn is_stable(&self) -> bool {
        self.period % 2 == 1
    }

    /// Whether the first decision is the next case. Now and then it is not, since a later case may
    /// be satisfiable and easy.
    pub fn takes_cases(&self) -> bool {
        !self.period.is_multiple_of(FREE_PERIOD)
    }

    pub fn note_conflict(&mut self, glue: u32) {
        self.conflicts += 1;
        let count = self.conflicts as f64;
        self.fast_glue += (f64::from(glue) - self.fast_glue) / count.min(FAST_WINDOW);
        self.slow_glue += (f64::from(glue) - self.slow_glue) / count.min(SLOW_WINDOW);
    }

    pub fn is_due(&self) -> bool {
        let since = self.conflicts - self.last_restart;
        if self.is_period_over() && !self.is_stable() {
            // Glue that never rises would hold the search in this mode for good, without one restart.
            true
        } else if self.is_stable() {
            since >= thresholds::stable_restart_interval() * luby(self.stable_restarts)
        } else {
            since >= thresholds::focused_restart_interval() && self.fast_glue > GLUE_MARGIN * self.slow_glue
        }
    }

    fn is_period_over(&self) -> bool {
        let round = self.period / 2 + 1;
        self.conflicts - self.period_start >= thresholds::first_mode_period() * round * round
    }

    fn next_period(&mut self, cx: &mut Context) {
        (self.period_start, self.stable_restarts) = (self.conflicts, 0);
        if cx.options.mode_switching {
            cx.stats.mode_switches += 1;
            self.period += 1;
        }
    }
}

impl Cdcl {
    /// Restarts above the assumptions, keeping the decisions that would be made again.
    pub(super) fn restart(&mut self, cx: &mut Context) {
        cx.stats.restarts += 1;
        let restarts = &mut self.restarts;
        restarts.last_restart = restarts.conflicts;
        restarts.stable_restarts += u64::from(restarts.is_stable());
        let period = restarts.period;
        if restarts.is_period_over() {
            restarts.next_period(cx);
        }
        let same_mode = restarts.period == period;
        let mut level = self.assumptions.floor;
        if same_mode
            && !self.assumptions.are_on_top()
            && let Some(next) = self.next_var()
        {
            let order = &self.decisions.order;
            while level < self.trail.level() && order.activity(self.trail.above(level)[0].var()) > order.activity(next)
            {
                level += 1;
            }
        }
        self.saved.clear();
        self.backtrack(level);
        if cx.options.target_phases && self.restarts.is_stable() {
            self.decisions.rephase(self.restarts.conflicts, cx);
        }
    }
}

#[cfg(test)]
#[test]
fn level_glue_does_not_put_off_restarts_for_good() {
    let mut restarts = Restarts::default();
    (1..thresholds::first_mode_period()).for_each(|_| restarts.note_conflict(7));
    assert!(!restarts.is_due());
    restarts.note_conflict(7);
    assert!(restarts.is_due());
}

#[cfg(test)]
#[test]
fn luby_sequence() {
    assert_eq!((0..15).map(luby).collect::<Vec<_>>(), [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]);
}
