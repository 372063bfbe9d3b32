//! Limits on reading: the run's time and memory, and the size of what a short text can expand to.

use super::error::{Error, Kind, Result};
use crate::context::{Cancellation, Overrun};
use crate::term::{Term, Terms};

/// The number of applications between two polls of the time and memory limits, which takes about a millisecond.
const POLL_INTERVAL: u32 = 1 << 13;
/// The size of the term graph above which definitions are no longer expanded.
const MOST_EXPANDED_TERMS: usize = 1 << 24;

#[cold]
pub fn too_large(at: usize, what: std::fmt::Arguments) -> Box<Error> {
    Error::new(Kind::Unsupported, at, format!("size limit: {what}"))
}

/// Fails if the cancellation token is set, since the terms built after that are meaningless.
#[inline]
pub fn check_cancellation(cancellation: &Cancellation, at: usize) -> Result<()> {
    let Some(overrun) = cancellation.overrun() else { return Ok(()) };
    Err(match overrun {
        Overrun::Limit(stop) => Error::new(Kind::Exhausted(stop), at, "the run has reached its limit"),
        Overrun::LongNumber => {
            too_large(at, format_args!("a computed number has more than {} bits", Cancellation::MOST_NUMBER_BITS))
        }
        Overrun::ManyNumbers => too_large(at, format_args!("this command computes more than a gigabyte of numbers")),
    })
}

/// Refuses to grow the graph by an expansion of this many nodes if that passes the limit.
pub fn admit_terms(terms: &Terms, count: usize, at: usize) -> Result<()> {
    if terms.len().saturating_add(count) > MOST_EXPANDED_TERMS {
        return Err(too_large(at, format_args!("the script expands to more than {MOST_EXPANDED_TERMS} terms")));
    }
    Ok(())
}

/// Counts the numbers in a term's own node towards the size limits, and fails if a limit is exceeded.
pub fn admit_node(terms: &Terms, term: Term, at: usize) -> Result<()> {
    terms.note_numbers(term);
    terms.cancellation.is_cancelled();
    check_cancellation(&terms.cancellation, at)
}

/// Counts the parser's steps, so that it polls the limits only at intervals.
#[derive(Default)]
pub struct LimitPoller {
    steps: u32,
}

impl LimitPoller {
    #[inline]
    pub fn step(&mut self, cancellation: &Cancellation, at: usize) -> Result<()> {
        self.steps = self.steps.wrapping_add(1);
        let is_cancelled =
            if self.steps.is_multiple_of(POLL_INTERVAL) { cancellation.poll() } else { cancellation.is_cancelled() };
        if is_cancelled { check_cancellation(cancellation, at) } else { Ok(()) }
    }
}
