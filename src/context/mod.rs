//! What every phase shares: options, counters, the work budget, randomness and the proof.

mod backoff;
mod budget;
mod cancellation;
mod options;
mod stats;

use std::time::Instant;

pub use backoff::Backoff;
pub use budget::{Budget, Limits, Stop};
pub use cancellation::{Cancellation, Overrun};
pub use options::{Config, OptionInfo, Options};
pub use stats::{Phase, Stats};

use crate::proof::{Step, Trace};

/// Receives one line of progress at a time.
pub type Reporter = Box<dyn FnMut(&str) + Send>;

pub struct Context {
    pub options: Config,
    pub stats: Stats,
    pub budget: Budget,
    pub rng: fastrand::Rng,
    /// The trace of the engine that is at work, if it keeps one.
    pub trace: Option<Box<Trace>>,
    /// Why a guard or the proof checker has first refused something.
    pub internal_error: Option<String>,
    pub reporter: Option<Reporter>,
}

impl Context {
    pub fn new(options: Config) -> Context {
        let rng = fastrand::Rng::with_seed(options.seed.into());
        Context {
            options,
            stats: Stats::default(),
            budget: Budget::default(),
            rng,
            trace: None,
            internal_error: None,
            reporter: None,
        }
    }

    /// Sets the option with this long name, or says why not.
    pub fn set_option(&mut self, name: &str, value: u32) -> Result<(), String> {
        self.options.set(name, value)?;
        if name == "seed" {
            self.rng.seed(value.into());
        }
        Ok(())
    }

    /// Whether lemmas need derivations.
    #[inline]
    pub fn proving(&self) -> bool {
        self.trace.as_ref().is_some_and(|trace| trace.has_evidence())
    }

    /// Whether lemmas must be on record, each with all its premises, root units too.
    #[inline]
    pub fn is_recording(&self) -> bool {
        self.trace.is_some()
    }

    #[inline]
    pub fn record(&mut self, step: Step<'_>) {
        if let Some(trace) = &mut self.trace {
            trace.record(step);
        }
    }

    /// Runs one phase of a check, and adds its time to the statistics.
    pub fn timed<T>(&mut self, phase: Phase, run: impl FnOnce(&mut Context) -> T) -> T {
        let start = Instant::now();
        let result = run(self);
        self.stats.add_time(phase, start.elapsed());
        result
    }

    /// Runs some work, and counts its ticks towards the share with this name, except those that inner work claims.
    pub fn attributed<T>(&mut self, name: &'static str, run: impl FnOnce(&mut Context) -> T) -> T {
        let unclaimed = |cx: &Context| cx.budget.ticks() - cx.stats.claimed_ticks;
        let before = unclaimed(self);
        let result = run(self);
        self.stats.add_share(name, unclaimed(self) - before);
        result
    }

    /// Notes that a guard has refused a result, and gives the error with which to end the check.
    pub fn fail(&mut self, cause: &str) -> Stop {
        self.internal_error.get_or_insert_with(|| cause.into());
        Stop::Incomplete
    }

    /// Fails once a limit is reached, and reports progress when that is due.
    #[inline]
    pub fn poll(&mut self) -> Result<(), Stop> {
        if self.budget.is_due() { self.poll_now() } else { Ok(()) }
    }

    #[cold]
    fn poll_now(&mut self) -> Result<(), Stop> {
        if let Some(report) = &mut self.reporter
            && let Some(elapsed) = self.budget.progress_due()
        {
            let Stats { conflicts, decisions, restarts, pivots, splits, branch_nodes, .. } = self.stats;
            let (seconds, branches) = (elapsed.as_secs_f64(), splits + branch_nodes);
            report(&format!(
                "{seconds:.1} s: {conflicts} conflicts, {decisions} decisions, {restarts} restarts, \
                 {pivots} pivots, {branches} branches"
            ));
        }
        self.budget.check()
    }
}
