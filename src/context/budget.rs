//! Limits on a check.
//!
//! Work is counted in ticks, each about one memory access. Ticks alone steer the search, so runs
//! repeat exactly; the clock and the memory gauge can only end one.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::num::bignum_ticks;

/// Ticks between two polls of the clock and the interrupt flag: well under a millisecond.
const POLL_INTERVAL: u64 = 1 << 15;
/// Reading the memory gauge is a system call, so it is rarer.
const MEMORY_INTERVAL: Duration = Duration::from_millis(5);
const PROGRESS_INTERVAL: Duration = Duration::from_secs(1);

/// Why a check ended without an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// No limit was reached, but the problem is outside what satt decides.
    Incomplete,
    /// The time is up.
    Timeout,
    /// The check has spent its ticks.
    Resources,
    /// The process has reached its memory limit.
    Memory,
    /// Ctrl-C or another thread has asked the check to end.
    Interrupted,
}

/// The word that `(get-info :reason-unknown)` gives.
impl fmt::Display for Stop {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Stop::Incomplete => "incomplete",
            Stop::Timeout => "timeout",
            Stop::Resources => "resourceout",
            Stop::Memory => "memout",
            Stop::Interrupted => "interrupted",
        })
    }
}

/// The limits that apply to each check.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    pub timeout: Option<Duration>,
    /// An end for all checks together.
    pub deadline: Option<Instant>,
    pub ticks: Option<u64>,
    /// Resident bytes of the whole process.
    pub memory: Option<usize>,
    /// Set from anywhere to end the running check. Its owner clears it afterwards.
    pub interrupt: Arc<AtomicBool>,
}

#[derive(Default)]
pub struct Budget {
    pub limits: Limits,
    ticks: u64,
    next_poll: u64,
    last_tick: u64,
    started: Option<Instant>,
    /// How much of the work on long numbers is in `ticks`.
    bignum_ticks: u64,
    next_memory: Duration,
    next_progress: Duration,
}

impl Budget {
    /// Begins a check.
    pub fn start(&mut self) {
        self.last_tick = self.ticks.saturating_add(self.limits.ticks.unwrap_or(u64::MAX));
        self.next_poll = self.ticks;
        self.started = Some(Instant::now());
        self.bignum_ticks = bignum_ticks();
        self.next_memory = MEMORY_INTERVAL;
        self.next_progress = PROGRESS_INTERVAL;
    }

    /// Ends a check, and gives the ticks of all checks so far.
    pub fn finish(&mut self) -> u64 {
        self.charge_bignum_ticks();
        self.ticks
    }

    fn charge_bignum_ticks(&mut self) {
        self.ticks += bignum_ticks() - std::mem::replace(&mut self.bignum_ticks, bignum_ticks());
    }

    #[inline]
    pub fn ticks(&self) -> u64 {
        self.ticks
    }

    #[inline]
    pub fn spend(&mut self, ticks: usize) {
        self.ticks += ticks as u64;
    }

    #[inline]
    pub(super) fn is_due(&self) -> bool {
        self.ticks + (bignum_ticks() - self.bignum_ticks) >= self.next_poll
    }

    pub(super) fn progress_due(&mut self) -> Option<Duration> {
        let elapsed = self.started?.elapsed();
        (elapsed >= self.next_progress).then(|| {
            self.next_progress = elapsed + PROGRESS_INTERVAL;
            elapsed
        })
    }

    pub(super) fn check(&mut self) -> Result<(), Stop> {
        self.charge_bignum_ticks();
        let Some(started) = self.started else { return Ok(()) };
        let limits = &self.limits;
        if self.ticks >= self.last_tick {
            return Err(Stop::Resources);
        }
        if limits.interrupt.load(Ordering::Relaxed) {
            return Err(Stop::Interrupted);
        }
        if limits.timeout.is_some() || limits.deadline.is_some() || limits.memory.is_some() {
            let now = Instant::now();
            if limits.timeout.is_some_and(|timeout| now - started >= timeout)
                || limits.deadline.is_some_and(|deadline| now >= deadline)
            {
                return Err(Stop::Timeout);
            }
            if limits.memory.is_some() && now - started >= self.next_memory {
                if limits.memory_exceeded() {
                    return Err(Stop::Memory);
                }
                self.next_memory = now - started + MEMORY_INTERVAL;
            }
        }
        self.next_poll = self.last_tick.min(self.ticks + POLL_INTERVAL);
        Ok(())
    }
}

impl Limits {
    /// The limit on the whole run that has been passed, or an interrupt.
    pub fn passed(&self) -> Option<Stop> {
        if self.interrupt.load(Ordering::Relaxed) {
            Some(Stop::Interrupted)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Some(Stop::Timeout)
        } else {
            self.memory_exceeded().then_some(Stop::Memory)
        }
    }

    fn memory_exceeded(&self) -> bool {
        self.memory.is_some_and(|limit| memory_stats::memory_stats().is_some_and(|usage| usage.physical_mem > limit))
    }
}
