//! Limits, interruption and statistics.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::{Answer, Reason, Solver};
use crate::solver;

/// Stops the checks of one [`Solver`] from any thread.
///
/// ```
/// # use satt::{Answer, Reason, Solver};
/// let mut solver = Solver::default();
/// solver.load("(declare-const x Int) (declare-const y Int) (assert (= (* 3 x) (+ (* 5 y) 1)))")?;
/// let interrupter = solver.interrupter();
/// std::thread::spawn(move || interrupter.interrupt()).join().unwrap();
/// assert_eq!(solver.check(&[])?, Answer::Unknown);
/// assert_eq!(solver.reason_unknown(), Some(Reason::Interrupted));
/// assert_eq!(solver.check(&[])?, Answer::Sat);
/// # Ok::<(), satt::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Interrupter(Arc<AtomicBool>);

impl Interrupter {
    /// Ends the running check with [`Answer::Unknown`]. If none is running, it ends the next one, so that an
    /// interrupt cannot be lost in a race with the start of a check.
    pub fn interrupt(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Solver {
    /// Limits the time of each check.
    pub fn set_timeout(&mut self, timeout: Option<Duration>) {
        self.engine.context.budget.limits.timeout = timeout;
    }

    /// Limits the work of each check. A tick is about one memory access, and unlike time it repeats exactly.
    pub fn set_tick_limit(&mut self, ticks: Option<u64>) {
        self.engine.context.budget.limits.ticks = ticks;
    }

    /// A handle with which another thread can stop a check.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(self.engine.context.budget.limits.interrupt.clone())
    }

    /// Why the last check has answered [`Answer::Unknown`], if it has and the assertions are still the same.
    pub fn reason_unknown(&self) -> Option<Reason> {
        self.reason.filter(|_| self.answer == Some(Answer::Unknown))
    }

    /// The counters of all checks so far, under the names that `--stats` prints. Releases may change the set.
    ///
    /// ```
    /// let mut solver = satt::Solver::default();
    /// solver.check(&[])?;
    /// assert_eq!(solver.statistics()["checks"], 1);
    /// # Ok::<(), satt::Error>(())
    /// ```
    pub fn statistics(&self) -> BTreeMap<String, u64> {
        self.engine.context.stats.counters().into_iter().collect()
    }

    /// Runs work that an interrupt may end, and then clears the interrupt.
    pub(super) fn interruptible<T>(&mut self, work: impl FnOnce(&mut solver::Solver) -> T) -> T {
        let result = work(&mut self.engine);
        self.clear_interrupt();
        result
    }

    pub(super) fn clear_interrupt(&self) {
        self.engine.context.budget.limits.interrupt.store(false, Ordering::Relaxed);
    }
}
