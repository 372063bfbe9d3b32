//! Back-off, for a technique that is cheap on some problems and ruinous on others.
//!
//! A fixed period would suit only one kind of problem. A pause in proportion to the last run bounds the
//! technique's share of the work on all of them, as Kissat does for inprocessing: after a run of 1,000
//! ticks and with a ratio of 4, the technique waits for 4,000 ticks, and so takes at most a fifth.

use super::Context;

#[derive(Clone, Copy, Default)]
pub struct Backoff {
    /// The tick count before which the technique does not run.
    resume: u64,
}

impl Backoff {
    #[inline]
    pub fn is_due(self, cx: &Context) -> bool {
        cx.budget.ticks() >= self.resume
    }

    /// Pauses the technique for `ratio` times the ticks that have passed since the count was `start`.
    pub fn pause(&mut self, start: u64, ratio: f64, cx: &Context) {
        let now = cx.budget.ticks();
        self.resume = now.saturating_add(((now - start) as f64 * ratio) as u64);
    }
}
