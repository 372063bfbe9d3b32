//! The searches of a fresh run: the general one and, once that has shown the problem to be hard,
//! rivals that suit its shape. They are interleaved by ticks, which cuts the heavy tail of each:
//! Gomes and Selman, "Algorithm Portfolios", 2001.
//!
//! | The problem | Its rival |
//! |---|---|
//! | Mostly integers with few values | Counters, with an atom for each value |
//! | Only integers, without such bounds | The same, narrowed to small values that double after each refutation |
//! | Any other | The general search again, with other phases and another order |

use super::schedule::Schedule;
use crate::context::{Context, Stop};
use crate::engine::{Engine, Outcome, Shape};
use crate::literal::Lit;
use crate::preprocess::Preprocessed;
use crate::term::Terms;

/// The general search has these ticks to itself, and so many for each variable, since a rival must
/// first encode the problem again.
const HEAD_START: u64 = 300_000;
const HEAD_START_PER_VARIABLE: u64 = 200;
/// A rival that is less likely to win waits this many times as long.
const LONG_WAIT: u64 = 30;
/// No time slice is shorter than this, or than this fraction of what its search has had.
const SHORTEST_SLICE: u64 = 200_000;
const SLICES_PER_DOUBLING: u64 = 4;
/// The ticks of each search stand in these proportions.
const GENERAL_SHARE: u64 = 4;
const COUNTERS_SHARE: u64 = 8;
const NARROW_SHARE: u64 = 4;
const SHUFFLED_SHARE: u64 = 1;
/// The values of each integer in the first narrowing.
const NARROWEST: i64 = 8;

enum Tactic {
    General,
    Counters,
    /// `bounds` confine the integers to this many values.
    Narrow {
        shape: Shape,
        values: i64,
        bounds: Vec<Lit>,
    },
    Shuffled,
}

impl Tactic {
    /// The rival for a problem of this shape, and how many head starts it waits.
    fn rival(shape: Shape, cx: &Context) -> Option<(Tactic, u64)> {
        let options = &cx.options;
        if options.counters && shape.suits_counters() {
            Some((Tactic::Counters, 1))
        } else if options.narrowing && shape.suits_narrowing(NARROWEST) {
            let wait = if shape.has_distinct { 1 } else { LONG_WAIT };
            Some((Tactic::Narrow { shape, values: NARROWEST, bounds: Vec::new() }, wait))
        } else {
            options.second_search.then_some((Tactic::Shuffled, LONG_WAIT))
        }
    }

    fn share(&self) -> u64 {
        match self {
            Tactic::General => GENERAL_SHARE,
            Tactic::Counters => COUNTERS_SHARE,
            Tactic::Narrow { .. } => NARROW_SHARE,
            Tactic::Shuffled => SHUFFLED_SHARE,
        }
    }
}

struct Search {
    engine: Engine,
    schedule: Schedule,
    tactic: Tactic,
    /// Its ticks since the rival has joined.
    spent: u64,
}

impl Search {
    fn new(
        tactic: Tactic,
        problem: &Preprocessed,
        is_traced: bool,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Search, Stop> {
        let mut engine = Engine::new(is_traced, cx);
        engine.assert_for_good(&problem.assertions, &problem.cases, terms, cx)?;
        let schedule = match tactic {
            Tactic::General => Schedule::new(&mut engine, true, cx),
            _ => Schedule::without_local_search(&mut engine, cx),
        };
        let mut search = Search { engine, schedule, tactic, spent: 0 };
        search.prepare(terms, cx)?;
        Ok(search)
    }

    fn prepare(&mut self, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        match &mut self.tactic {
            Tactic::General => {}
            Tactic::Counters => self.engine.use_counters(terms, cx)?,
            Tactic::Narrow { values, bounds, .. } => {
                self.engine.retract(0);
                *bounds = self.engine.narrow(*values, terms, cx)?;
                self.engine.assume(bounds.iter().copied(), cx);
                self.engine.use_counters(terms, cx)?;
            }
            Tactic::Shuffled => self.engine.diversify(cx),
        }
        Ok(())
    }

    /// One time slice. There is no outcome if the search has nothing more to try.
    fn run(&mut self, pause: u64, terms: &mut Terms, cx: &mut Context) -> Result<Option<Outcome>, Stop> {
        let start = cx.budget.ticks();
        let mut outcome = self.schedule.run(&mut self.engine, pause, terms, cx)?;
        if let Tactic::Narrow { shape, values, .. } = &mut self.tactic
            && outcome == Outcome::Unsat
            && !self.engine.failed().is_empty()
        {
            *values *= 2;
            if !shape.suits_narrowing(*values) {
                return Ok(None);
            }
            self.prepare(terms, cx)?;
            outcome = Outcome::Paused;
        }
        self.spent += cx.budget.ticks() - start;
        Ok(Some(outcome))
    }
}

/// What happens when the general search has spent so many ticks.
enum Plan {
    LookAtShape,
    Start(Tactic),
}

pub struct Portfolio {
    /// The one that has had the last time slice is first.
    searches: Vec<Search>,
    plan: Option<(Plan, u64)>,
    is_traced: bool,
}

impl Portfolio {
    pub fn new(
        problem: &Preprocessed,
        is_traced: bool,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Portfolio, Stop> {
        let general = Search::new(Tactic::General, problem, is_traced, terms, cx)?;
        let head_start = HEAD_START + HEAD_START_PER_VARIABLE * general.engine.size() as u64;
        let plan = Some((Plan::LookAtShape, if cx.options.counters_first { 0 } else { head_start }));
        Ok(Portfolio { searches: vec![general], plan, is_traced })
    }

    /// The engine that has given the last outcome.
    pub fn engine(&mut self) -> &mut Engine {
        &mut self.searches[0].engine
    }

    /// Works until there is an answer or the tick count reaches `pause`.
    pub fn run(
        &mut self,
        problem: &Preprocessed,
        pause: u64,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Outcome, Stop> {
        loop {
            let spent = self.searches[0].spent;
            match self.plan.take_if(|plan| plan.1 <= spent) {
                Some((Plan::LookAtShape, head_start)) => {
                    let rival = Tactic::rival(self.engine().shape(cx)?, cx);
                    self.plan = rival.map(|(tactic, wait)| (Plan::Start(tactic), wait * head_start));
                    continue;
                }
                Some((Plan::Start(tactic), _)) => {
                    self.searches[0].spent = 0;
                    self.searches.insert(0, Search::new(tactic, problem, self.is_traced, terms, cx)?);
                }
                None => self.searches.sort_by_key(|search| search.spent / search.tactic.share()),
            }
            let slice = match (&self.plan, &self.searches[..]) {
                (Some((_, due)), _) => due - spent,
                (None, [next, _, ..]) => SHORTEST_SLICE.max(next.spent / SLICES_PER_DOUBLING),
                (None, _) => u64::MAX,
            };
            match self.searches[0].run(pause.min(cx.budget.ticks().saturating_add(slice)), terms, cx)? {
                Some(Outcome::Paused) if cx.budget.ticks() < pause => {}
                Some(outcome) => return Ok(outcome),
                None => _ = self.searches.remove(0),
            }
        }
    }
}
