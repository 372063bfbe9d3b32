//! What every phase shares: options, counters, the work budget, randomness and the proof.

mod alarm;
mod budget;
mod options;
mod stats;

use std::time::Instant;

pub use alarm::{Alarm, Overrun};
pub use budget::{Budget, Limits, Stop};
pub use options::{Config, OptionInfo, Options};
pub use stats::{Phase, Stats};

use crate::proof::{Proof, Step};

/// Receives one line of progress at a time.
pub type Reporter = Box<dyn FnMut(&str) + Send>;

pub struct Context {
    pub options: Config,
    pub stats: Stats,
    pub budget: Budget,
    pub rng: fastrand::Rng,
    pub proof: Option<Box<dyn Proof>>,
    /// Why the proof's consumer first refused a step.
    pub proof_failure: Option<String>,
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
            proof: None,
            proof_failure: None,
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

    /// Whether anyone listens to steps; if not, derivations need not be built.
    #[inline]
    pub fn proving(&self) -> bool {
        self.proof.is_some()
    }

    #[inline]
    pub fn record(&mut self, step: Step<'_>) {
        if let Some(proof) = &mut self.proof
            && let Err(failure) = proof.record(step)
        {
            self.proof_failure.get_or_insert(failure);
        }
    }

    /// Runs one phase of a check, and adds its time to the statistics.
    pub fn timed<T>(&mut self, phase: Phase, run: impl FnOnce(&mut Context) -> T) -> T {
        let start = Instant::now();
        let result = run(self);
        self.stats.add_time(phase, start.elapsed());
        result
    }

    /// Runs work that is linear in its input and must not be left half done, with no limit in force.
    pub fn unlimited<T>(&mut self, run: impl FnOnce(&mut Context) -> Result<T, Stop>) -> T {
        let next_poll = std::mem::replace(&mut self.budget.next_poll, u64::MAX);
        let result = run(self).expect("only a poll stops work");
        self.budget.next_poll = next_poll;
        result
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
