//! What one engine does during one check: CDCL, interleaved with local search, on the theory that suits.
//!
//! Each technique that must first read the whole problem waits until the check has cost as much, so
//! an easy check never pays for one.

use crate::context::{Context, Phase, Stop};
use crate::engine::{Engine, Outcome};
use crate::term::Terms;
use crate::theory::arith::LocalSearch;

/// The ticks for each variable after which a check looks whether all atoms are differences.
const TICKS_BEFORE_GRAPH: u64 = 100;
/// The first slice of CDCL has ticks quadratic in the variables, within these. Its slices grow linearly.
const SHORTEST_FIRST_SLICE: u64 = 20_000;
const LONGEST_FIRST_SLICE: u64 = 20_000_000;
/// A later check waits this many times as long for local search, since most of the hard ones are proofs.
const LATER_WALK: u64 = 4;
/// A slice of local search as a share of CDCL's: the first, and after one that did or did not get further.
const FIRST_SHARE: f64 = 0.25;
const GAINING_SHARE: f64 = 0.6;
const STALLED_SHARE: f64 = 0.12;

pub struct Schedule {
    /// The ticks of CDCL so far, and the counts at which the other techniques are next due.
    spent: u64,
    graph_due: u64,
    walk_due: u64,
    first_slice: u64,
    slices: u64,
    walk: Option<LocalSearch>,
    is_gaining: bool,
}

impl Schedule {
    /// For a check that starts now. If `is_new`, the engine has only just read most of its problem.
    pub fn new(engine: &mut Engine, is_new: bool, cx: &Context) -> Schedule {
        engine.begin_check();
        let size = engine.size() as u64;
        let first_slice = (2 * size.pow(2)).clamp(SHORTEST_FIRST_SLICE, LONGEST_FIRST_SLICE);
        let graph_due = if is_new { 0 } else { SHORTEST_FIRST_SLICE + TICKS_BEFORE_GRAPH * size };
        Schedule {
            spent: 0,
            graph_due: if cx.options.difference_logic { graph_due } else { u64::MAX },
            walk_due: if cx.options.local_search {
                first_slice * if is_new { 1 } else { LATER_WALK }
            } else {
                u64::MAX
            },
            first_slice,
            slices: 0,
            walk: None,
            is_gaining: false,
        }
    }

    /// For the rival of a search that has its own.
    pub fn without_local_search(engine: &mut Engine, cx: &Context) -> Schedule {
        Schedule { walk_due: u64::MAX, ..Schedule::new(engine, true, cx) }
    }

    /// Works until there is an answer or the tick count reaches `pause`.
    pub fn run(
        &mut self,
        engine: &mut Engine,
        pause: u64,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Outcome, Stop> {
        loop {
            if self.spent >= self.graph_due {
                self.graph_due = u64::MAX;
                engine.try_graph(cx);
            }
            if self.spent >= self.walk_due && self.walk(engine, cx)? {
                return Ok(Outcome::Sat);
            }
            let start = cx.budget.ticks();
            let end_of_slice = start.saturating_add(self.graph_due.min(self.walk_due) - self.spent);
            let outcome = engine.search(pause.min(end_of_slice), terms, cx)?;
            self.spent += cx.budget.ticks() - start;
            if outcome != Outcome::Paused || cx.budget.ticks() >= pause {
                return Ok(outcome);
            }
        }
    }

    /// One slice of local search; whether it has found a model.
    fn walk(&mut self, engine: &mut Engine, cx: &mut Context) -> Result<bool, Stop> {
        let mut share = if self.is_gaining { GAINING_SHARE } else { STALLED_SHARE };
        if self.slices == 0 {
            (self.walk, share) = (engine.local_search(cx), FIRST_SHARE);
        }
        self.slices += 1;
        let Some(search) = &mut self.walk else {
            self.walk_due = u64::MAX;
            return Ok(false);
        };
        self.walk_due = self.spent + self.first_slice * (self.slices + 1);
        let (pause, best) = (cx.budget.ticks() + ((self.first_slice * self.slices) as f64 * share) as u64, search.best);
        let found = cx.timed(Phase::Search, |cx| search.run(pause, cx))?;
        self.is_gaining = search.best < best;
        if found {
            cx.stats.local_models += 1;
            engine.adopt(search);
        }
        Ok(found)
    }
}
