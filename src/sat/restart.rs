//! When to restart.
//!
//! Focused mode restarts when recent glue is worse than usual (Biere and Fröhlich, "Evaluating CDCL
//! Restart Schemes", POS 2015); stable mode follows the Luby sequence. The modes alternate, in
//! growing periods (Oh, "Between SAT and UNSAT", SAT 2015).

use super::Cdcl;
use crate::context::{Context, tune};

const FAST_WINDOW: f64 = 32.0;
const SLOW_WINDOW: f64 = 8192.0;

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
fn luby(index: u64) -> u64 {
    let mut position = index + 1;
    while !(position + 1).is_power_of_two() {
        position -= (1 << position.ilog2()) - 1;
    }
    position.div_ceil(2)
}

impl Restarts {
    pub fn is_stable(&self) -> bool {
        match tune!("MODE", 2.0) as u32 {
            0 => false,
            1 => true,
            2 => self.period % 2 == 1,
            _ => self.period % 2 == 0,
        }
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
            since >= tune!("LUBY", 256.0) as u64 * luby(self.stable_restarts)
        } else {
            since >= tune!("RMIN", 10.0) as u64 && self.fast_glue > tune!("MARGIN", 1.1) * self.slow_glue
        }
    }

    fn switch_mode_if_due(&mut self, cx: &mut Context) {
        let round = self.period / 2 + 1;
        if self.conflicts - self.period_start >= tune!("PERIOD", 1000.0) as u64 * round * round {
            cx.stats.mode_switches += 1;
            (self.period, self.period_start, self.stable_restarts) = (self.period + 1, self.conflicts, 0);
        }
    }
}

impl Cdcl {
    /// Restarts above `floor`, keeping the decisions that would be made again.
    pub(super) fn restart(&mut self, floor: u32, cx: &mut Context) {
        cx.stats.restarts += 1;
        let restarts = &mut self.restarts;
        restarts.last_restart = restarts.conflicts;
        restarts.stable_restarts += u64::from(restarts.is_stable());
        if cx.options.mode_switching {
            restarts.switch_mode_if_due(cx);
        }
        let mut level = floor.min(self.trail.level());
        if tune!("REUSE", 1.0) > 0.0
            && let Some(next) = self.next_var()
        {
            let heap = &self.decisions.heap;
            while level < self.trail.level() && heap.activity(self.trail.above(level)[0].var()) > heap.activity(next) {
                level += 1;
            }
        }
        self.saved.clear();
        self.backtrack(level);
        if cx.options.target_phases && tune!("REPHASE", 1.0) > 0.0 && self.restarts.is_stable() {
            self.decisions.rephase(self.restarts.conflicts, cx);
        }
    }
}

#[cfg(test)]
#[test]
fn luby_sequence() {
    assert_eq!((0..15).map(luby).collect::<Vec<_>>(), [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]);
}
