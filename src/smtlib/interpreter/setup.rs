//! What the command line gives the interpreter, and how it watches the interpreter's progress.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use crate::context::{Config, Limits};
use crate::smtlib::dialect::Dialect;

/// What the interpreter is doing, for a signal handler or another thread to read.
#[derive(Clone)]
pub struct Activity {
    pub between_checks: Arc<AtomicBool>,
    /// This counter rises after each command. It is odd while the interpreter waits between two commands.
    pub progress: Arc<AtomicU64>,
}

impl Activity {
    pub(super) fn advance(&self, steps: u64) {
        self.progress.store(self.progress.load(Ordering::Relaxed) + steps, Ordering::Relaxed);
    }
}

/// How a run starts, and what `(reset)` returns to.
#[derive(Clone)]
pub struct Setup {
    pub options: Config,
    pub limits: Limits,
    pub verbosity: u64,
    pub produce_unsat_cores: bool,
    /// Whether to prove each `unsat` at once, for `--proof`.
    pub collects_proofs: bool,
    /// Print the model after each `sat`.
    pub print_models: bool,
    /// Print the preprocessed assertions in place of the first check, and stop.
    pub dump_preprocessed: bool,
    /// A person is reading: follow an error with its source line, and `unknown` with its reason.
    pub show_source: bool,
    pub dialect: Dialect,
    pub activity: Activity,
}

impl Setup {
    pub fn new(options: Config) -> Setup {
        Setup {
            options,
            limits: Limits::default(),
            verbosity: 0,
            produce_unsat_cores: false,
            collects_proofs: false,
            print_models: false,
            dump_preprocessed: false,
            show_source: false,
            dialect: Dialect::default(),
            activity: Activity { between_checks: Arc::new(AtomicBool::new(true)), progress: Arc::default() },
        }
    }
}
