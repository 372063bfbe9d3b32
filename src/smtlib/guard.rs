//! Limits on reading: the run's time and memory, and the size of what a short text can expand to.

use super::error::{Error, Kind, Result};
use crate::context::{Cancellation, Overrun};
use crate::term::{Term, Terms};

/// Applications between looks at the clock and the memory gauge: about a millisecond.
const POLL_INTERVAL: u32 = 1 << 13;
/// The nodes in the graph past which definitions are no longer expanded.
const MOST_EXPANDED_TERMS: usize = 1 << 24;

#[cold]
pub fn too_large(at: usize, what: std::fmt::Arguments) -> Box<Error> {
    Error::new(Kind::Unsupported, at, format!("size limit: {what}"))
}

/// Fails if the alarm has rung, since the terms made after that are void.
#[inline]
pub fn heed(cancellation: &Cancellation, at: usize) -> Result<()> {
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

/// Admits the numbers in a term's own node.
pub fn admit_node(terms: &Terms, term: Term, at: usize) -> Result<()> {
    terms.note_numbers(term);
    terms.cancellation.is_cancelled();
    heed(&terms.cancellation, at)
}

/// Counts steps of reading, so as to look at the limits now and then.
#[derive(Default)]
pub struct Guard {
    steps: u32,
}

impl Guard {
    #[inline]
    pub fn step(&mut self, cancellation: &Cancellation, at: usize) -> Result<()> {
        self.steps = self.steps.wrapping_add(1);
        let rings =
            if self.steps.is_multiple_of(POLL_INTERVAL) { cancellation.poll() } else { cancellation.is_cancelled() };
        if rings { heed(cancellation, at) } else { Ok(()) }
    }
}
