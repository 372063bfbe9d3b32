//! The pseudo-Boolean methods, PDHG and then cutting planes, on the problem of an engine with lazy clauses.

use crate::context::{Context, Stop};
use crate::driver::Recording;
use crate::driver::scheduler::{Progress, Slice, Worker};
use crate::driver::solvers::EngineId;
use crate::driver::weights::{self, Weight};
use crate::term::Terms;
use crate::theory::arith::PseudoBoolean;

pub struct PseudoBooleanWorker {
    engine: EngineId,
    methods: PseudoBoolean,
}

impl PseudoBooleanWorker {
    /// Translates the problem, if it suits. The engine must not have searched yet, or variables may be eliminated.
    pub fn spawn(engine: EngineId, slice: &mut Slice, cx: &mut Context) -> Result<(), Stop> {
        // A cutting plane is no clause, so it has no partial interpolant.
        if slice.solvers.recording != Recording::Interpolants
            && let Some(methods) = slice.solvers.engine(engine).pseudo_boolean(cx)?
        {
            slice.spawn(PseudoBooleanWorker { engine, methods }, 0);
        }
        Ok(())
    }
}

impl Worker for PseudoBooleanWorker {
    fn name(&self) -> &'static str {
        if self.methods.is_relaxing() { "worker-pdhg" } else { "worker-cutting-planes" }
    }

    fn weight(&self) -> Weight {
        if self.methods.is_relaxing() { weights::PDHG } else { weights::CUTTING_PLANES }
    }

    fn run(&mut self, slice: &mut Slice, terms: &mut Terms, cx: &mut Context) -> Result<Progress, Stop> {
        let outcome =
            slice.solvers.engine(self.engine).run_pseudo_boolean(&mut self.methods, slice.pause, terms, cx)?;
        Ok(outcome.map_or(Progress::Exhausted, |outcome| Progress::of(outcome, self.engine)))
    }
}
