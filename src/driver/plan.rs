//! Which solvers start on a query, and when.
//!
//! | The stack | Who works |
//! |---|---|
//! | Is mostly new since the last query | The one-shot solver alone, since there is nothing learned to lose |
//! | Has changed a little | The incremental solver, until it has spent several times what a one-shot solver costs to set up |
//! | And the query is still open | Both, and the one that has lately won gets more |
//!
//! So a small query never pays for a one-shot solver, and a hard one takes a bounded multiple of the better
//! solver's work, however it is asked. If the stack is a scheduling problem, local search for a schedule joins, and if
//! it is a linear or an integer program, branch and cut.

use super::one_shot::Recording;
use super::scheduler::Scheduler;
use super::solvers::{EngineId, Solvers};
use super::weights;
use super::workers::{BranchAndCutWorker, CdclWorker, Configuration, SchedulingWorker};
use crate::context::{Context, Stop};
use crate::engine::Outcome;
use crate::term::Terms;
use crate::thresholds;

/// Each win doubles a solver's share, up to this many times.
const MOST_DOUBLINGS: i32 = 3;

/// Whether something that had the size `before` has grown so much that little of it is known.
pub fn is_mostly_new(before: u64, now: u64) -> bool {
    now.saturating_sub(before) >= thresholds::fewest_new_nodes().max(2 * before)
}

/// What earlier queries have shown about the two solvers.
#[derive(Default)]
pub struct Planner {
    /// The size of the part of the stack that the last query saw too, if there was a query.
    seen: Option<u64>,
    /// The ticks behind what the warm engine has learned about the part of the stack that is still there.
    learning: u64,
    /// How many more of the contested queries the warm engine has won than the one-shot solver.
    lead: i32,
}

impl Planner {
    /// A planner that starts even the first query on the incremental solver.
    pub fn for_many_small_queries() -> Planner {
        Planner { seen: Some(u64::MAX / 2), ..Planner::default() }
    }

    /// Whether a stack of this size is mostly new since the last query.
    pub fn is_new(&self, size: u64) -> bool {
        self.seen.is_none_or(|seen| is_mostly_new(seen, size))
    }

    pub fn note_query(&mut self, size: u64) {
        self.seen = Some(size);
    }

    /// Notes that a `pop` has left a stack of this size.
    pub fn note_pop(&mut self, size: u64) {
        if let Some(seen) = self.seen.filter(|&seen| seen > size) {
            self.learning = (self.learning as f64 * size as f64 / seen as f64) as u64;
            self.seen = Some(size);
        }
    }

    /// Notes that the warm engine is gone, with all that it has learned.
    pub fn note_loss(&mut self) {
        self.learning = 0;
    }

    /// Answers the present query, unless the tick count reaches `pause` first.
    pub fn run(
        &mut self,
        pause: u64,
        solvers: &mut Solvers,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Option<(Outcome, EngineId)>, Stop> {
        let size = solvers.stack.size();
        let is_new = self.is_new(size);
        self.note_query(size);
        let mut scheduler = Scheduler::default();
        // The optimiser runs branch and cut itself, beside its series of probes.
        let is_in_series = solvers.selection.is_some() && !solvers.protected.is_empty();
        let has_program = cx.options.branch_and_cut
            && !is_in_series
            && matches!(solvers.recording, Recording::Off | Recording::Proof);
        if has_program && solvers.probes_cost {
            scheduler.add(BranchAndCutWorker::default(), 0, cx);
            if let Some(answer) = scheduler.run(pause, solvers, terms, cx)? {
                return Ok(Some(answer));
            }
        }
        let program_delay = thresholds::program_head_start() + thresholds::program_head_start_per_node() * size;
        let add_specialists = |scheduler: &mut Scheduler, delay: u64, cx: &Context| {
            if has_program {
                scheduler.add(BranchAndCutWorker::default(), program_delay + delay, cx);
            }
            if cx.options.schedule_search {
                let own_delay = thresholds::scheduling_head_start_per_node() * size;
                scheduler.add(SchedulingWorker::default(), own_delay + delay, cx);
            }
        };
        if is_new && (cx.options.fresh_runs || solvers.recording != Recording::Off) && solvers.selection.is_none() {
            let one_shot = scheduler.add(CdclWorker::new(Configuration::OneShot), 0, cx);
            add_specialists(&mut scheduler, 0, cx);
            let answer = scheduler.run(pause, solvers, terms, cx)?;
            let is_retained = !solvers.protected.is_empty() && answer == Some((Outcome::Sat, EngineId::OneShot(0)));
            self.learning = if is_retained { scheduler.ticks(one_shot) } else { 0 };
            return Ok(answer);
        }
        // Each probe of a series builds on what the last has learned, so one win of a one-shot solver means little.
        let advantage = 2f64.powi(if is_in_series { MOST_DOUBLINGS } else { self.lead });
        let warm = scheduler.add(CdclWorker::new(Configuration::Warm(weights::INCREMENTAL * advantage)), 0, cx);
        let head_start = thresholds::incremental_head_start()
            + thresholds::incremental_head_start_per_node() * size
            + thresholds::incremental_head_start_per_learning() * self.learning;
        if cx.options.fresh_runs {
            scheduler.add(CdclWorker::new(Configuration::OneShot), (head_start as f64 * advantage) as u64, cx);
        }
        add_specialists(&mut scheduler, head_start, cx);
        let answer = scheduler.run(pause, solvers, terms, cx)?;
        let has_lost = matches!(answer, Some((_, EngineId::OneShot(_))));
        if !has_lost {
            self.learning += scheduler.ticks(warm);
        }
        if answer.is_some() && solvers.one_shot.is_some() && !is_in_series {
            self.lead = (self.lead + if has_lost { -1 } else { 1 }).clamp(-MOST_DOUBLINGS, MOST_DOUBLINGS);
        }
        Ok(answer)
    }
}
