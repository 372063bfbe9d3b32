//! Reordering: a restart that also forgets the activities and the phases, and starts elsewhere in the initial order.
//!
//! A search that makes hundreds of decisions for each conflict has a large problem with few constraints. Whether it
//! finds a model soon depends on the first choices, which ordinary restarts repeat, so its running time has a heavy
//! tail. The initial order follows the formula, and so keeps related variables together. The new order is a rotation
//! of it, in either direction, which keeps that.
//!
//! Invariant: the learned clauses stay, and there are only so many reorderings, so a long refutation is not disturbed.
//!
//! Gomes, Selman and Kautz, "Boosting Combinatorial Search Through Randomization", AAAI 1998.

use super::{Cdcl, luby};
use crate::context::Context;
use crate::thresholds;

/// This many terms of the Luby sequence end with its first 8.
const MOST_REORDERINGS: u64 = 15;

#[derive(Default)]
pub(super) struct Reordering {
    pub decisions: u64,
    count: u64,
    /// The conflict count at the last reordering.
    last: u64,
}

impl Reordering {
    pub fn is_due(&self, conflicts: u64) -> bool {
        self.count < MOST_REORDERINGS
            && conflicts - self.last >= thresholds::reordering_interval() * luby(self.count)
            && self.decisions > thresholds::reordered_decisions_per_conflict() * conflicts
    }
}

impl Cdcl {
    pub(super) fn reorder(&mut self, cx: &mut Context) {
        cx.stats.reorderings += 1;
        self.reordering.count += 1;
        self.reordering.last = self.restarts.conflicts;
        self.backtrack(self.assumptions.prefix_level);
        let vars = self.var_count();
        cx.budget.spend(4 * vars);
        let offset = cx.rng.usize(..vars.max(1));
        let is_reversed = cx.rng.bool();
        self.decisions.order.reset(|var| {
            let rotated = (var.index() + offset) % vars;
            if is_reversed { vars - rotated } else { rotated }
        });
        self.decisions.forget_phases();
    }
}
