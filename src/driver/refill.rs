//! Refilling the trail between two queries.
//!
//! The incremental solver keeps its trail, so a small query on top of it costs only its own literals. But a
//! query that ends up at the bottom of the trail takes the whole assignment with it when it is popped, and
//! so does each query after it. One search on the bare stack makes a new trail for the next query to sit on.
//! Where queries keep reaching the bottom anyway, that search is tried ever more rarely.

use crate::context::{Context, Stop};
use crate::engine::Engine;
use crate::term::Terms;
use crate::thresholds;

/// A query has reached the bottom if it takes at least one in so many decisions with it.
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

    /// Refills the trail if the last query has taken much of it away.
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
