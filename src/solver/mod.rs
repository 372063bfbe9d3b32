//! The assertion stack and its checks.

use crate::context::{Context, Options, Stop};
use crate::term::{Model, Term, Terms};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Sat,
    Unsat,
    /// A limit ended the check; the solver stays usable.
    Stopped(Stop),
    /// The model or the proof failed its check: an internal error.
    Failed(String),
}

/// What an `unsat` answer rests on, beside the untracked assertions.
#[derive(Clone, Debug, Default)]
pub struct Core {
    /// Positions in [`Solver::assertions`] of tracked assertions, rising.
    pub assertions: Vec<usize>,
    /// Positions among the assumptions of the check, rising.
    pub assumptions: Vec<usize>,
}

pub struct Solver {
    pub terms: Terms,
    pub context: Context,
    /// After `sat`, a model of the assertions; otherwise an arbitrary interpretation.
    pub model: Model,
}

impl Solver {
    pub fn new(options: Options) -> Solver {
        Solver { terms: Terms::default(), context: Context::new(options), model: Model::default() }
    }
    /// Asserts a linear formula. Only a tracked one can appear in a core.
    pub fn assert(&mut self, _formula: Term, _tracked: bool) {
        todo!()
    }
    pub fn assertions(&self) -> &[Term] {
        todo!()
    }
    /// Opens one level.
    pub fn push(&mut self) {
        todo!()
    }
    /// Closes one open level, and forgets the terms made in it that are not pinned.
    pub fn pop(&mut self) {
        todo!()
    }
    /// Keeps all the terms made so far through every `pop`.
    pub fn pin_terms(&mut self) {
        todo!()
    }
    /// Drops all levels and assertions, and keeps the terms.
    pub fn reset_assertions(&mut self) {
        todo!()
    }
    /// Forgets the terms made since there were `len`; since then nothing was asserted, pushed or checked.
    pub fn release_terms(&mut self, _len: usize) {
        todo!()
    }
    pub fn check(&mut self, _assumptions: &[Term]) -> Verdict {
        todo!()
    }
    /// The core of the last check, which was `unsat`; if `minimal`, no member can be left out.
    pub fn core(&mut self, _minimal: bool) -> Core {
        todo!()
    }
    /// The assertions after all preprocessing: satisfiable exactly if the originals are.
    pub fn preprocessed(&mut self) -> Result<Vec<Term>, Stop> {
        todo!()
    }
}
