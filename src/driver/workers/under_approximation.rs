//! Bounded under-approximation: a search for a model in which each unbounded integer has one of a few values.
//!
//! Most satisfiable problems without bounds have a model near zero, and the fewer the values, the sooner lazy
//! clause generation finds it. The *width* is the number of values that each integer may take.
//!
//! Invariant: the bounds are assumptions. So a model is a model of the problem, and a refutation without failed
//! assumptions refutes the problem. Any other refutation shows only that the width is too small.
//!
//! To refute a width can take as long as the whole problem, so a few widths take turns: 2, 4, 8, 2, 4, 8, and
//! once 4 is refuted, 8, 16, 32. Bryant et al., "Deciding Bit-Vector Arithmetic with Abstraction", TACAS 2007.

use crate::context::{Context, Stop};
use crate::driver::scheduler::{Progress, Slice, Worker, count_conflicts};
use crate::driver::solvers::EngineId;
use crate::driver::weights::Weight;
use crate::engine::{Engine, Features, Outcome};
use crate::term::Terms;
use crate::thresholds;

/// Each integer has this many values in the first turn.
const NARROWEST: i64 = 2;
/// This many widths take turns, each twice the last.
const WIDTHS: u64 = 3;
/// The search is given up if this width is refuted within [`FUTILE_CONFLICTS`], as the numbers are plainly large.
const FUTILE_WIDTH: i64 = 8;
const FUTILE_CONFLICTS: u64 = 9;

pub struct UnderApproximation {
    features: Features,
    weight: Weight,
    engine: Option<EngineId>,
    /// The least width that is not refuted.
    least_width: i64,
    /// The turns since the last refutation.
    turns: u64,
    /// The ticks of the present turn.
    ticks: u64,
    conflicts: u64,
}

impl UnderApproximation {
    /// Returns no worker if the problem would be too large even with few values.
    pub fn new(features: Features, weight: Weight) -> Option<UnderApproximation> {
        let worker = UnderApproximation {
            features,
            weight,
            engine: None,
            least_width: NARROWEST,
            turns: 0,
            ticks: 0,
            conflicts: 0,
        };
        features.suit_width(FUTILE_WIDTH).then_some(worker)
    }

    fn width(&self) -> i64 {
        self.least_width << (self.turns % WIDTHS)
    }

    /// The turns grow linearly from round to round.
    fn ticks_left_in_turn(&self) -> u64 {
        (thresholds::under_approximation_turn() * (1 + self.turns / WIDTHS)).saturating_sub(self.ticks)
    }

    /// Passes the turn to the next width that fits.
    fn next_turn(&mut self) {
        self.ticks = 0;
        self.turns += 1;
        while !self.features.suit_width(self.width()) {
            self.turns += 1;
        }
    }

    /// Goes on above a refuted width, and tells whether that is worthwhile.
    fn widen(&mut self) -> bool {
        let is_futile =
            !self.features.is_about_distinct() && self.width() >= FUTILE_WIDTH && self.conflicts < FUTILE_CONFLICTS;
        self.least_width = 2 * self.width();
        self.turns = 0;
        self.ticks = 0;
        !is_futile && self.features.suit_width(self.least_width)
    }

    fn assume_bounds(&self, engine: &mut Engine, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        engine.retract(0);
        let bounds = engine.bound_wide_integers(self.width(), terms, cx)?;
        engine.assume(&bounds, cx);
        engine.use_lazy_clauses(terms, cx)
    }
}

impl Worker for UnderApproximation {
    fn name(&self) -> &'static str {
        "worker-under-approximation"
    }

    fn weight(&self) -> Weight {
        self.weight
    }

    fn run(&mut self, slice: &mut Slice, terms: &mut Terms, cx: &mut Context) -> Result<Progress, Stop> {
        let Some(id) = self.engine else {
            let id = *self.engine.insert(slice.solvers.add_one_shot_engine(terms, cx)?);
            slice.solvers.engine(id).begin_check();
            self.assume_bounds(slice.solvers.engine(id), terms, cx)?;
            return Ok(Progress::SetUp);
        };
        let engine = slice.solvers.engine(id);
        let start = cx.budget.ticks();
        let conflicts = count_conflicts(cx);
        let outcome = engine.search(slice.pause.min(start + self.ticks_left_in_turn()), terms, cx)?;
        self.ticks += cx.budget.ticks() - start;
        self.conflicts += count_conflicts(cx) - conflicts;
        let width = self.width();
        if outcome == Outcome::Unsat && !engine.failed().is_empty() {
            if !self.widen() {
                return Ok(Progress::Exhausted);
            }
        } else if outcome != Outcome::Paused {
            return Ok(Progress::Answer(outcome, id));
        } else if self.ticks_left_in_turn() == 0 {
            self.next_turn();
        }
        if self.width() != width {
            self.assume_bounds(engine, terms, cx)?;
        }
        Ok(Progress::Paused)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn widths_take_turns_above_the_last_refuted_one() {
        // So many integers leave room for 16 values each, but not for 32.
        let features = Features { wide_integers: 20_000, ..Features::default() };
        let mut worker = UnderApproximation::new(features, Weight::Fixed(1.0)).unwrap();
        let next_width = |worker: &mut UnderApproximation| {
            worker.next_turn();
            worker.width()
        };
        assert_eq!([(); 4].map(|()| next_width(&mut worker)), [4, 8, 2, 4]);
        assert!(worker.widen());
        assert_eq!([(); 3].map(|()| next_width(&mut worker)), [16, 8, 16]);
    }
}
