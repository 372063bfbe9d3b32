//! Local search for a schedule, if the stack is a scheduling problem. It can find models, but never refute.

use super::record::Record;
use crate::context::{Context, Phase, Stop};
use crate::driver::scheduler::{Progress, Slice, Worker};
use crate::driver::shop::{ShopVariables, read_shop};
use crate::driver::solvers::EngineId;
use crate::driver::weights::{self, Weight};
use crate::engine::Outcome;
use crate::term::{Term, Terms};
use crate::theory::arith::scheduling::ScheduleSearch;

#[derive(Default)]
pub struct SchedulingWorker {
    formulas: Vec<Term>,
    /// The search is set up in the first time slice.
    search: Option<(ScheduleSearch, ShopVariables)>,
    record: Record,
}

impl Worker for SchedulingWorker {
    fn name(&self) -> &'static str {
        "worker-scheduling"
    }

    fn weight(&self) -> Weight {
        if self.record.is_recent() { weights::IMPROVING_SCHEDULE_SEARCH } else { weights::STALLED_SCHEDULE_SEARCH }
    }

    fn run(&mut self, slice: &mut Slice, terms: &mut Terms, cx: &mut Context) -> Result<Progress, Stop> {
        let Some((search, variables)) = &mut self.search else {
            let snapshot = slice.solvers.stack.snapshot(&slice.solvers.selected());
            self.formulas = snapshot.into_iter().map(|(formula, _)| formula).collect();
            cx.budget.spend(4 * self.formulas.len());
            self.search =
                read_shop(&self.formulas, terms).map(|(shop, variables)| (ScheduleSearch::new(shop), variables));
            return Ok(if self.search.is_some() { Progress::SetUp } else { Progress::Exhausted });
        };
        let start = cx.budget.ticks();
        let lateness = search.least_lateness();
        let Some(schedule) = cx.timed(Phase::Search, |cx| search.run(slice.pause, cx))? else {
            self.record.note_slice(cx.budget.ticks() - start, search.least_lateness() < lateness);
            return Ok(Progress::Paused);
        };
        let mut model = variables.model(&schedule, terms);
        if !model.satisfies(terms, &self.formulas)? {
            return Ok(Progress::Exhausted);
        }
        cx.stats.schedules += 1;
        slice.solvers.found_model = Some(model);
        Ok(Progress::Answer(Outcome::Sat, EngineId::Model))
    }
}
