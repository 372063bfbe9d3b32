//! Limits on reading: the run's time and memory, and the size of what a short text can expand to.

use std::time::Instant;

use crate::context::{Limits, Stop};
use crate::num::Rational;
use crate::smtlib::error::{Error, Kind, Result};
use crate::term::{Node, Term, Terms};

/// Applications between looks at the clock and the memory gauge: about a millisecond.
const POLL_INTERVAL: u32 = 1 << 13;
/// The nodes in the graph past which definitions and `distinct` are no longer expanded.
const MOST_EXPANDED_TERMS: usize = 1 << 24;
/// The bits of one computed number: over a million digits.
const MOST_NUMBER_BITS: u64 = 1 << 22;
/// The bits of all the big numbers that one command computes: a gigabyte.
const MOST_COMMAND_BITS: u64 = 1 << 33;
/// Numbers up to this size cost about as much as the text that makes them.
const FREE_BITS: u64 = 1 << 8;

/// The limit on the whole run that has been passed.
fn exhaustion(limits: &Limits) -> Option<Stop> {
    if limits.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
        return Some(Stop::Timeout);
    }
    limits.memory_exceeded().then_some(Stop::Memory)
}

#[cold]
pub fn too_large(at: usize, what: std::fmt::Arguments) -> Box<Error> {
    Error::new(Kind::Unsupported, at, format!("size limit: {what}"))
}

#[derive(Default)]
pub struct Guard {
    steps: u32,
    bits: u64,
}

impl Guard {
    pub fn start_command(&mut self) {
        self.bits = 0;
    }

    #[inline]
    pub fn step(&mut self, limits: &Limits, at: usize) -> Result<()> {
        self.steps = self.steps.wrapping_add(1);
        if self.steps.is_multiple_of(POLL_INTERVAL)
            && let Some(stop) = exhaustion(limits)
        {
            return Err(Error::new(Kind::Exhausted(stop), at, ""));
        }
        Ok(())
    }

    /// Refuses to grow the graph by an expansion of this many nodes if that passes the limit.
    pub fn admit_terms(terms: &Terms, count: usize, at: usize) -> Result<()> {
        if terms.len().saturating_add(count) > MOST_EXPANDED_TERMS {
            return Err(too_large(at, format_args!("the script expands to more than {MOST_EXPANDED_TERMS} terms")));
        }
        Ok(())
    }

    #[inline]
    pub fn admit_number(&mut self, number: &Rational, at: usize) -> Result<()> {
        if number.word().is_some() { Ok(()) } else { self.admit_bits(number.bits().into(), at) }
    }

    pub fn admit_bits(&mut self, bits: u64, at: usize) -> Result<()> {
        if bits > MOST_NUMBER_BITS {
            return Err(too_large(at, format_args!("a computed number has more than {MOST_NUMBER_BITS} bits")));
        }
        if bits > FREE_BITS {
            self.bits += bits;
            // Big numbers are slow, so the next step looks at the clock.
            self.steps |= POLL_INTERVAL - 1;
        }
        if self.bits > MOST_COMMAND_BITS {
            return Err(too_large(at, format_args!("this command computes more than a gigabyte of numbers")));
        }
        Ok(())
    }

    /// Admits the numbers in a term's own node.
    pub fn admit_node(&mut self, terms: &Terms, term: Term, at: usize) -> Result<()> {
        let Node::Sum(monomials, constant) = terms.node(term) else { return Ok(()) };
        monomials.iter().map(|monomial| &monomial.1).chain([constant]).try_for_each(|n| self.admit_number(n, at))
    }
}
