//! Local search on a copy of an engine's clauses. It can find models, but never refute.

use super::record::Record;
use crate::context::{Context, Phase, Stop};
use crate::driver::scheduler::{Progress, Slice, Worker};
use crate::driver::solvers::EngineId;
use crate::driver::weights::{self, Weight};
use crate::engine::Outcome;
use crate::term::Terms;
use crate::theory::arith::LocalSearch;
use crate::thresholds;

/// On an engine that has answered before, local search waits this many times as long, since most of the hard
/// later queries are unsatisfiable.
const WARM_DELAY_FACTOR: u64 = 4;

pub struct LocalSearchWorker {
    engine: EngineId,
    search: Option<LocalSearch>,
    record: Record,
}

impl LocalSearchWorker {
    /// Has local search join after a delay that is quadratic in the variables, within limits.
    pub fn spawn(engine: EngineId, is_new: bool, slice: &mut Slice, cx: &Context) {
        if cx.options.local_search {
            let size = slice.solvers.engine(engine).size() as u64;
            let delay = (2 * size * size)
                .max(thresholds::shortest_local_search_delay())
                .min(thresholds::longest_local_search_delay());
            let worker = LocalSearchWorker { engine, search: None, record: Record::default() };
            slice.spawn(worker, if is_new { delay } else { WARM_DELAY_FACTOR * delay });
        }
    }
}

impl Worker for LocalSearchWorker {
    fn name(&self) -> &'static str {
        "worker-local-search"
    }

    fn weight(&self) -> Weight {
        if self.record.is_recent() { weights::IMPROVING_LOCAL_SEARCH } else { weights::STALLED_LOCAL_SEARCH }
    }

    fn run(&mut self, slice: &mut Slice, terms: &mut Terms, cx: &mut Context) -> Result<Progress, Stop> {
        let engine = slice.solvers.engine(self.engine);
        let Some(search) = &mut self.search else {
            self.search = engine.local_search(terms, cx);
            return Ok(if self.search.is_some() { Progress::SetUp } else { Progress::Exhausted });
        };
        let start = cx.budget.ticks();
        let record = search.best;
        if cx.timed(Phase::Search, |cx| search.run(slice.pause, cx))? {
            cx.stats.local_models += 1;
            engine.adopt(search);
            return Ok(Progress::Answer(Outcome::Sat, self.engine));
        }
        self.record.note_slice(cx.budget.ticks() - start, search.best < record);
        Ok(Progress::Paused)
    }
}
