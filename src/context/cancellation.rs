//! Limits for code that cannot return an error, such as the constructors of terms.
//!
//! One sum of fractions can take minutes, so its loops poll a cancellation token and leave early once it is set.
//! [`Budget`](super::Budget) steers and ends the search; this only ends the code that has no budget in reach.
//!
//! Invariant: like a floating-point exception flag, the token stays set. Whatever was built since it was
//! last found clear is well formed but meaningless, and its owner must discard it.

use std::cell::Cell;
use std::time::Instant;

use super::{Limits, Stop};
use crate::num::bignum_ticks;

/// Ticks of work on long numbers between two polls of the limits.
const POLL_INTERVAL: u64 = 1 << 15;

/// Why the work is cancelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overrun {
    Limit(Stop),
    /// A number would be longer than [`Cancellation::MOST_NUMBER_BITS`].
    LongNumber,
    /// The numbers of one command would be longer than [`Cancellation::MOST_COMMAND_BITS`] together.
    ManyNumbers,
}

#[derive(Default)]
pub struct Cancellation {
    /// The limits, with the time limit of one check folded into `deadline`.
    limits: Limits,
    /// The count of bignum ticks at which the ticks run out.
    last_work: Option<u64>,
    /// While a script is read, the bits of the long numbers that the present command has computed.
    command_bits: Option<Cell<u64>>,
    next_poll: Cell<u64>,
    overrun: Cell<Option<Overrun>>,
}

impl Cancellation {
    /// The bits of one number computed while reading: over a million digits.
    pub const MOST_NUMBER_BITS: u64 = 1 << 22;
    /// The bits of all the long numbers that one command computes: a gigabyte.
    pub const MOST_COMMAND_BITS: u64 = 1 << 33;
    /// Numbers up to this size cost about as much as the text that makes them.
    const FREE_BITS: u64 = 1 << 8;

    /// A token for a check that starts now.
    pub fn for_check(limits: &Limits) -> Cancellation {
        let end_of_check = limits.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Cancellation {
            limits: Limits { deadline: limits.deadline.into_iter().chain(end_of_check).min(), ..limits.clone() },
            last_work: limits.ticks.map(|ticks| bignum_ticks().saturating_add(ticks)),
            command_bits: None,
            next_poll: Cell::new(bignum_ticks() + 1),
            overrun: Cell::new(None),
        }
    }

    /// A token for the time between checks, when the limits on the whole run and those on size hold.
    pub fn for_reading(limits: &Limits) -> Cancellation {
        Cancellation {
            limits: limits.clone(),
            last_work: None,
            command_bits: Some(Cell::new(0)),
            next_poll: Cell::new(bignum_ticks() + 1),
            overrun: Cell::new(None),
        }
    }

    /// Clears the token. If it was set, the terms of the last command must have been discarded.
    pub fn start_command(&mut self) {
        self.command_bits = Some(Cell::new(0));
        self.overrun.set(None);
    }

    /// Whether to leave a loop. It costs one comparison until numbers grow long.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        bignum_ticks() >= self.next_poll.get() && self.poll()
    }

    /// [`Cancellation::is_cancelled`], but it polls the limits whether that is due or not.
    #[cold]
    pub fn poll(&self) -> bool {
        if self.overrun.get().is_none() {
            self.next_poll.set(bignum_ticks() + POLL_INTERVAL);
            let is_spent = self.last_work.is_some_and(|last| bignum_ticks() >= last);
            if let Some(stop) = is_spent.then_some(Stop::Resources).or_else(|| self.limits.passed()) {
                self.cancel(Overrun::Limit(stop));
            }
        }
        self.overrun.get().is_some()
    }

    fn cancel(&self, overrun: Overrun) {
        self.overrun.set(self.overrun.get().or(Some(overrun)));
        self.next_poll.set(0);
    }

    /// Notes the length of an intermediate result, for the limit on one number.
    #[inline]
    pub fn note_length(&self, bits: u32) {
        if u64::from(bits) > Cancellation::MOST_NUMBER_BITS && self.command_bits.is_some() {
            self.cancel(Overrun::LongNumber);
        }
    }

    /// Notes the length of a number that is kept, for both limits on size.
    #[inline]
    pub fn note_number(&self, bits: u32) {
        if u64::from(bits) > Cancellation::FREE_BITS
            && let Some(total) = &self.command_bits
        {
            total.set(total.get() + u64::from(bits));
            self.note_length(bits);
            if total.get() > Cancellation::MOST_COMMAND_BITS {
                self.cancel(Overrun::ManyNumbers);
            }
        }
    }

    #[inline]
    pub fn overrun(&self) -> Option<Overrun> {
        self.overrun.get()
    }

    /// Fails if the token was set during a check, where sizes are not limited.
    #[inline]
    pub fn result(&self) -> Result<(), Stop> {
        match self.overrun.get() {
            None => Ok(()),
            Some(Overrun::Limit(stop)) => Err(stop),
            Some(Overrun::LongNumber | Overrun::ManyNumbers) => Err(Stop::Memory),
        }
    }
}
