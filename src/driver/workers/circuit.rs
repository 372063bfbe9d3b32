//! Local search on the inputs of a one-shot solver's problem, if that is a circuit. It can find models, but never refute.

use crate::circuit::CircuitSearch;
use crate::context::{Context, Phase, Stop};
use crate::driver::scheduler::{Progress, Slice, Worker};
use crate::driver::solvers::EngineId;
use crate::driver::weights::{self, Weight};
use crate::engine::Outcome;
use crate::term::Terms;

#[derive(Default)]
pub struct CircuitWorker {
    /// The search is set up in the first time slice.
    search: Option<CircuitSearch>,
}

impl Worker for CircuitWorker {
    fn name(&self) -> &'static str {
        "worker-circuit"
    }

    fn weight(&self) -> Weight {
        weights::CIRCUIT_SEARCH
    }

    fn run(&mut self, slice: &mut Slice, terms: &mut Terms, cx: &mut Context) -> Result<Progress, Stop> {
        let solver = slice.solvers.one_shot.as_ref().expect("a one-shot solver has spawned this worker");
        let Some(search) = &mut self.search else {
            self.search = CircuitSearch::new(solver.assertions(), terms, cx);
            return Ok(if self.search.is_some() { Progress::SetUp } else { Progress::Exhausted });
        };
        let Some(model) = cx.timed(Phase::Search, |cx| search.run(slice.pause, terms, cx))? else {
            return Ok(Progress::Paused);
        };
        let Some(model) = solver.complete(model, terms)? else { return Ok(Progress::Exhausted) };
        cx.stats.circuit_models += 1;
        slice.solvers.found_model = Some(model);
        Ok(Progress::Answer(Outcome::Sat, EngineId::Model))
    }
}
