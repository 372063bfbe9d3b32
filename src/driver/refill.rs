//! Refilling the trail between two queries.
//!
//! The incremental solver reuses its trail, so a small query pays only for its own literals. But if a query's
//! literals end up at low decision levels, popping it backtracks over nearly the whole assignment, and the same
//! happens to each later query. One search of the stack without the query rebuilds a trail that later queries can
//! extend. If they keep backtracking that far anyway, refills back off exponentially.
//!
//! Invariant: the outcome of a refill is ignored, so it changes no answer.

use crate::context::{Context, Stop};
use crate::engine::Engine;
use crate::term::Terms;
use crate::thresholds;

/// The trail counts as lost if a query removes at least one decision for this many that remain.
const DECISIONS_PER_LOST: u32 = 8;
/// Each wasted refill multiplies the number of refills that are skipped by this.
const SKIP_GROWTH: u32 = 4;

#[derive(Default)]
pub struct Refill {
    /// The number of decisions behind the last answer.
    depth: u32,
    /// How many refills are still to be skipped.
    skips_left: u32,
    /// How many refills were to be skipped after the last wasted one.
    skips: u32,
    was_refilled: bool,
}

impl Refill {
    pub fn note_answer(&mut self, engine: &Engine) {
        self.depth = engine.depth();
    }

    /// Refills the trail if the last query has backtracked over much of it.
    pub fn run(&mut self, engine: &mut Engine, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        let Some(lost) = std::mem::take(&mut self.depth).checked_sub(engine.depth()) else { return Ok(()) };
        let is_lost = lost >= thresholds::fewest_lost_decisions().max(engine.depth() / DECISIONS_PER_LOST);
        if std::mem::take(&mut self.was_refilled) {
            if is_lost {
                self.skips = (self.skips + 1).saturating_mul(SKIP_GROWTH);
            }
            self.skips_left = self.skips;
        }
        if is_lost && self.skips_left > 0 {
            self.skips_left -= 1;
        } else if is_lost {
            self.was_refilled = true;
            let ticks = thresholds::refill_ticks_per_variable() * engine.size() as u64;
            engine.search(cx.budget.ticks() + ticks, terms, cx)?;
        }
        Ok(())
    }
}
