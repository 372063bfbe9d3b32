//! The searches of a fresh run: the general one and, once that has shown the problem to be hard,
//! rivals that suit its shape. They are interleaved by ticks, which cuts the heavy tail of each:
//! Gomes and Selman, "Algorithm Portfolios", 2001.
//!
//! | The problem | Its rival |
//! |---|---|
//! | Mostly integers with few values | Counters, with an atom for each value; and beside them the pseudo-Boolean methods |
//! | Only integers, without such bounds | The same, [narrowed](super::narrowing) to small values |
//! | Only differences | The general search without decision recommendations, which hold it to one order of the variables |
//! | Any other | The general search again, with other phases and another order |

use super::narrowing::{NARROWEST, Narrowing};
use super::schedule::Schedule;
use crate::context::{Context, Stop};
use crate::engine::{Engine, Outcome, Shape};
use crate::preprocess::Preprocessed;
use crate::term::Terms;
use crate::theory::arith::PseudoBoolean;

/// The general search has these ticks to itself, and so many for each variable, since a rival must
/// first encode the problem again.
const HEAD_START: u64 = 300_000;
const HEAD_START_PER_VARIABLE: u64 = 200;
/// A rival that is less likely to win waits one of these multiples of that.
const SHORT_WAIT: u64 = 4;
const MEDIUM_WAIT: u64 = 8;
const LONG_WAIT: u64 = 30;
/// No time slice is shorter than this, or than this fraction of what its search has had.
const SHORTEST_SLICE: u64 = 200_000;
const SLICES_PER_DOUBLING: u64 = 4;
/// The share of the general search. A rival's is the number of conflicts that it gets from the ticks
/// of one of those, within these: it is there to learn faster, and if it does not, only luck is left.
const GENERAL_SHARE: u64 = 6;
const UNGUIDED_SHARE: u64 = 2;
const RIVAL_SHARES: std::ops::RangeInclusive<u64> = 1..=48;
/// Under `distinct` one conflict of counters is worth many of the general search.
const DISTINCT_WEIGHT: u64 = 12;
/// The searches get so many ticks for each one of the pseudo-Boolean methods. The relaxation ends
/// soon; cutting planes mostly win by orders of magnitude or not at all, so a small share is enough.
const RELAXATION_REST: u64 = 1;
const CUTTING_PLANE_REST: u64 = 7;
/// Narrowing is given up if this many values are refuted with so few conflicts: the numbers are plainly large.
const FUTILE_VALUES: i64 = 8;
const FUTILE_CONFLICTS: u64 = 10;

enum Tactic {
    General,
    Counters,
    Narrow(Shape, Narrowing),
    Unguided,
    Shuffled,
}

impl Tactic {
    /// The rival for a problem of this shape, and how many head starts it waits.
    fn rival(shape: Shape, cx: &Context) -> Option<(Tactic, u64)> {
        let options = &cx.options;
        if options.counters && shape.suits_counters() {
            Some((Tactic::Counters, 1))
        } else if options.narrowing && shape.suits_narrowing(FUTILE_VALUES) {
            let wait = if shape.is_puzzle() { 1 } else { MEDIUM_WAIT };
            Some((Tactic::Narrow(shape, Narrowing::new(NARROWEST)), wait))
        } else if shape.has_graph && options.decision_recommendations {
            options.second_search.then_some((Tactic::Unguided, SHORT_WAIT))
        } else {
            options.second_search.then_some((Tactic::Shuffled, LONG_WAIT))
        }
    }
}

struct Search {
    engine: Engine,
    schedule: Schedule,
    tactic: Tactic,
    /// Its ticks since the rival has joined.
    spent: u64,
    /// All its conflicts, and the ticks that they have taken.
    conflicts: [u64; 2],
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
        let mut search = Search { engine, schedule, tactic, spent: 0, conflicts: [1, 1] };
        search.prepare(terms, cx)?;
        Ok(search)
    }

    fn prepare(&mut self, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        match &mut self.tactic {
            Tactic::General => {}
            Tactic::Counters => self.engine.use_lazy_clauses(terms, cx)?,
            Tactic::Narrow(_, narrowing) => {
                self.engine.retract(0);
                let bounds = self.engine.narrow(narrowing.values(), terms, cx)?;
                self.engine.assume(bounds, cx);
                self.engine.use_lazy_clauses(terms, cx)?;
            }
            Tactic::Unguided => self.engine.ignore_recommendations(),
            Tactic::Shuffled => self.engine.shuffle(cx),
        }
        Ok(())
    }

    /// One time slice. There is no outcome if the search has nothing more to try.
    fn run(&mut self, pause: u64, terms: &mut Terms, cx: &mut Context) -> Result<Option<Outcome>, Stop> {
        // Branch and bound refutes its nodes without any conflict of the SAT solver.
        let count = |cx: &Context| cx.stats.conflicts + cx.stats.branch_nodes;
        let (start, conflicts) = (cx.budget.ticks(), count(cx));
        let allowance = if let Tactic::Narrow(_, narrowing) = self.tactic { narrowing.allowance() } else { u64::MAX };
        let mut outcome = self.schedule.run(&mut self.engine, pause.min(start.saturating_add(allowance)), terms, cx)?;
        self.conflicts = [self.conflicts[0] + count(cx) - conflicts, self.conflicts[1] + cx.budget.ticks() - start];
        if let Tactic::Narrow(shape, narrowing) = &mut self.tactic {
            let is_too_narrow = outcome == Outcome::Unsat && !self.engine.failed().is_empty();
            if is_too_narrow {
                let is_futile =
                    !shape.is_puzzle() && narrowing.values() >= FUTILE_VALUES && self.conflicts[0] < FUTILE_CONFLICTS;
                (*narrowing, outcome) = (narrowing.widened(), Outcome::Paused);
                if is_futile || !shape.suits_narrowing(narrowing.values()) {
                    return Ok(None);
                }
            }
            let fits = |values| shape.suits_narrowing(values);
            if is_too_narrow || outcome == Outcome::Paused && narrowing.spend(cx.budget.ticks() - start, fits) {
                self.prepare(terms, cx)?;
            }
        }
        self.spent += cx.budget.ticks() - start;
        Ok(Some(outcome))
    }
}

/// The pseudo-Boolean methods, which work on the engine that has counters.
struct Counting {
    methods: PseudoBoolean,
    spent: u64,
    /// The ticks of the searches at which its next time slice is due.
    due: u64,
}

/// What happens when the general search has spent so many ticks.
enum Plan {
    LookAtShape,
    Start(Tactic),
}

pub struct Portfolio {
    /// The one that has had the last time slice is first.
    searches: Vec<Search>,
    counting: Option<Counting>,
    plan: Option<(Plan, u64)>,
    is_traced: bool,
    /// What one conflict of the rival counts for.
    weight: u64,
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
        Ok(Portfolio { searches: vec![general], counting: None, plan, is_traced, weight: 1 })
    }

    /// The engine that has given the last outcome.
    pub fn engine(&mut self) -> &mut Engine {
        &mut self.searches[0].engine
    }

    /// Puts the search first that is furthest behind its share.
    fn choose(&mut self) {
        let rate = |search: &Search| search.conflicts[0] as f64 / search.conflicts[1] as f64;
        let general = self.searches.iter().find(|search| matches!(search.tactic, Tactic::General)).map_or(1.0, rate);
        self.searches.sort_by_key(|search| {
            let share = match search.tactic {
                Tactic::General => GENERAL_SHARE,
                Tactic::Unguided => UNGUIDED_SHARE,
                Tactic::Shuffled => *RIVAL_SHARES.start(),
                _ => (self.weight as f64 * rate(search) / general) as u64,
            };
            (
                search.spent / share.clamp(*RIVAL_SHARES.start(), *RIVAL_SHARES.end()),
                matches!(search.tactic, Tactic::General),
            )
        });
    }

    fn start(
        &mut self,
        tactic: Tactic,
        problem: &Preprocessed,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<(), Stop> {
        let mut rival = Search::new(tactic, problem, self.is_traced, terms, cx)?;
        if matches!(rival.tactic, Tactic::Counters) {
            self.counting = rival.engine.pseudo_boolean(cx)?.map(|methods| Counting { methods, spent: 0, due: 0 });
        }
        self.searches[0].spent = 0;
        self.searches.insert(0, rival);
        Ok(())
    }

    /// A time slice of the pseudo-Boolean methods, if one is due.
    fn count(&mut self, pause: u64, terms: &mut Terms, cx: &mut Context) -> Result<Outcome, Stop> {
        let searched: u64 = self.searches.iter().map(|search| search.spent).sum();
        while let Some(mut counting) =
            self.counting.take_if(|counting| counting.due <= searched && cx.budget.ticks() < pause)
        {
            self.searches.sort_by_key(|search| !matches!(search.tactic, Tactic::Counters));
            let rest = if counting.methods.is_relaxing() { RELAXATION_REST } else { CUTTING_PLANE_REST };
            let start = cx.budget.ticks();
            let end = pause.min(start + SHORTEST_SLICE.max(counting.spent / SLICES_PER_DOUBLING));
            match self.engine().count(&mut counting.methods, end, terms, cx)? {
                None => {}
                Some(Outcome::Paused) => {
                    counting.spent += cx.budget.ticks() - start;
                    counting.due += rest * (cx.budget.ticks() - start);
                    self.counting = Some(counting);
                }
                Some(outcome) => return Ok(outcome),
            }
        }
        Ok(Outcome::Paused)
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
                    let shape = self.engine().shape(cx)?;
                    let rival = Tactic::rival(shape, cx);
                    self.weight = if shape.is_puzzle() { DISTINCT_WEIGHT } else { 1 };
                    self.plan = rival.map(|(tactic, wait)| (Plan::Start(tactic), wait * head_start));
                    continue;
                }
                Some((Plan::Start(tactic), _)) => self.start(tactic, problem, terms, cx)?,
                None => {}
            }
            match self.count(pause, terms, cx)? {
                Outcome::Paused => self.choose(),
                outcome => return Ok(outcome),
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
