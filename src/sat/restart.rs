//! Restarts, alternating between a focused and a stable mode.
//!
//! Frequent restarts keep glue low, which helps on unsatisfiable problems. Long runs let an assignment grow, which
//! helps on satisfiable problems. The solver cannot tell which kind it has, so it alternates between the two modes
//! (Oh, "Between SAT and UNSAT", SAT 2015). If the first period lasts `n` conflicts, the periods last `n`, `n`, `4n`,
//! `4n`, `9n`, … conflicts, starting in focused mode.
//!
//! Focused mode restarts when the fast moving average of glue exceeds the slow one (Biere and Fröhlich, "Evaluating
//! CDCL Restart Schemes", POS 2015). Stable mode follows the Luby sequence.

use super::Cdcl;
use crate::context::Context;
use crate::thresholds;

/// The windows of the two exponential moving averages of glue, in conflicts.
const FAST_WINDOW: f64 = 32.0;
const SLOW_WINDOW: f64 = 8192.0;
/// Focused mode restarts when the fast average exceeds the slow average by this factor.
const GLUE_MARGIN: f64 = 1.1;
/// One period in this many, starting with the first, ignores the order given to [`Cdcl::set_cases`].
const FREE_PERIOD: u64 = 5;

#[derive(Default)]
pub(super) struct Restarts {
    pub conflicts: u64,
    last_restart: u64,
    fast_glue: f64,
    slow_glue: f64,
    /// The number of mode switches so far. Odd periods are stable.
    period: u64,
    period_start: u64,
    stable_restarts: u64,
}

/// The term of the Luby sequence 1, 1, 2, 1, 1, 2, 4, … at this index, counting from zero.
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

    /// Whether this period follows the order given to [`Cdcl::set_cases`]. Some periods do not, because a later case
    /// may be satisfiable and easy.
    pub fn follows_case_order(&self) -> bool {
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
        if self.is_stable() {
            since >= thresholds::stable_restart_interval() * luby(self.stable_restarts)
        } else if self.is_period_over() {
            // Modes switch only at restarts, so glue that never rises would otherwise keep focused mode for ever.
            true
        } else {
            since >= thresholds::focused_restart_interval() && self.fast_glue > GLUE_MARGIN * self.slow_glue
        }
    }

    fn is_period_over(&self) -> bool {
        let round = self.period / 2 + 1;
        self.conflicts - self.period_start >= thresholds::first_mode_period() * round * round
    }

    /// Counts a restart, and returns whether it switches the mode.
    fn note_restart(&mut self, cx: &mut Context) -> bool {
        cx.stats.restarts += 1;
        self.last_restart = self.conflicts;
        self.stable_restarts += u64::from(self.is_stable());
        if !self.is_period_over() {
            return false;
        }
        self.period_start = self.conflicts;
        self.stable_restarts = 0;
        if cx.options.mode_switching {
            cx.stats.mode_switches += 1;
            self.period += 1;
        }
        cx.options.mode_switching
    }
}

impl Cdcl {
    /// Backtracks to the assumptions, but reuses the part of the trail that the search would rebuild.
    pub(super) fn restart(&mut self, cx: &mut Context) {
        let switches_mode = self.restarts.note_restart(cx);
        self.saved.clear();
        if cx.options.reordering && self.reordering.is_due(self.restarts.conflicts) {
            return self.reorder(cx);
        }
        let from_scratch = switches_mode || self.assumptions.are_on_top();
        let level = if from_scratch { self.assumptions.prefix_level } else { self.reusable_level() };
        self.backtrack(level);
        if cx.options.target_phases && self.restarts.is_stable() {
            self.decisions.rephase(self.restarts.conflicts, cx);
        }
    }

    /// The level up to which all decisions are more active than the next decision variable, and so would be made
    /// again (van der Tak, Ramos and Heule, "Reusing the Assignment Trail in CDCL Solvers", JSAT 2011).
    fn reusable_level(&mut self) -> u32 {
        let mut level = self.assumptions.prefix_level;
        let Some(next) = self.next_var() else { return level };
        let order = &self.decisions.order;
        while level < self.trail.level() && order.activity(self.trail.above(level)[0].var()) > order.activity(next) {
            level += 1;
        }
        level
    }
}

#[cfg(test)]
#[test]
fn constant_glue_does_not_prevent_restarts() {
    let mut restarts = Restarts::default();
    for _ in 1..thresholds::first_mode_period() {
        restarts.note_conflict(7);
    }
    assert!(!restarts.is_due());
    restarts.note_conflict(7);
    assert!(restarts.is_due());
}

#[cfg(test)]
#[test]
fn luby_sequence() {
    assert_eq!((0..15).map(luby).collect::<Vec<_>>(), [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]);
}
