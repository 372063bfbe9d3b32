//! Time sharing for techniques that are cheap on some problems and ruinous on others.
//!
//! A fixed period would suit only one kind. A pause in proportion to the last run bounds the
//! technique's share of the work on all of them, as Kissat does for inprocessing.

use crate::context::Context;

/// Shares time between the main search and a costly technique.
#[derive(Default)]
pub(super) struct Allowance {
    /// The tick count before which the technique rests.
    resume: u64,
}

impl Allowance {
    pub(super) fn is_open(&self, cx: &Context) -> bool {
        cx.budget.ticks() >= self.resume
    }

    /// Rests for `ratio` times the ticks since `start`.
    pub(super) fn rest(&mut self, start: u64, ratio: f64, cx: &Context) {
        self.resume = cx.budget.ticks() + ((cx.budget.ticks() - start) as f64 * ratio) as u64;
    }
}
