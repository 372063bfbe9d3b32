//! The scheduler, which shares the ticks of one query among its workers.
//!
//! The running time of each search has a heavy tail, and interleaving several cuts it: Gomes and Selman,
//! "Algorithm Portfolios", 2001. The method is weighted fair queueing. Each worker has a virtual time, which
//! advances by its ticks over its weight, and the worker that is furthest behind gets the next time slice.
//! With weights 6 and 2, the second worker runs once for every three slices of the first.
//!
//! A worker and all that it spawns form a team. The teams share the ticks by the weights of their first workers,
//! and each team's part is shared among its members. So a team does not gain by spawning workers.
//!
//! A worker that must first read the whole problem joins after a delay, so an easy query never pays for it.
//!
//! Invariant: only ticks steer the schedule, so a run repeats exactly.

use super::solvers::{EngineId, Solvers};
use super::weights::{CONFLICT_RATE_LIMITS, Weight};
use crate::context::{Context, Stop};
use crate::engine::Outcome;
use crate::term::Terms;
use crate::thresholds;

/// A time slice is this fraction of what its worker has had so far, which bounds the time that is wasted
/// when another worker is about to answer.
const SLICES_PER_DOUBLING: u64 = 4;

/// One way to answer a query.
pub trait Worker {
    /// The name under which `--stats` shows its share.
    fn name(&self) -> &'static str;

    /// A row of [`super::weights`]. A worker that runs only once needs none of its own.
    fn weight(&self) -> Weight {
        Weight::OfParent(1.0)
    }

    /// Works until it has an answer or the tick count reaches `slice.pause`.
    fn run(&mut self, slice: &mut Slice, terms: &mut Terms, cx: &mut Context) -> Result<Progress, Stop>;
}

/// The end of a worker's time slice, and the solvers that it may use until then.
pub struct Slice<'a> {
    pub pause: u64,
    pub solvers: &'a mut Solvers,
    spawned: Vec<(Box<dyn Worker>, u64)>,
}

impl Slice<'_> {
    /// Has another worker join once the query has taken `delay` more ticks.
    pub fn spawn(&mut self, worker: impl Worker + 'static, delay: u64) {
        self.spawned.push((Box::new(worker), delay));
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// This engine holds the model or the refutation.
    Answer(Outcome, EngineId),
    /// The worker has finished its set-up, which is not charged to its share, so that its search starts at once.
    SetUp,
    Paused,
    /// The worker has nothing more to try.
    Exhausted,
}

impl Progress {
    pub fn of(outcome: Outcome, engine: EngineId) -> Progress {
        if outcome == Outcome::Paused { Progress::Paused } else { Progress::Answer(outcome, engine) }
    }
}

struct Entry {
    worker: Box<dyn Worker>,
    /// The worker that has spawned this one, or that worker's parent if it is exhausted.
    parent: usize,
    /// The first worker of its team.
    team: usize,
    /// The tick count at which the worker joins, which is `u64::MAX` once it is exhausted.
    start: u64,
    shortest_slice: u64,
    /// A worker has a virtual time only from when it joins until it is exhausted.
    virtual_time: Option<f64>,
    ticks: u64,
    conflicts: u64,
}

impl Entry {
    fn conflict_rate(&self) -> f64 {
        (self.conflicts + 1) as f64 / (self.ticks + 1) as f64
    }
}

#[derive(Default)]
pub struct Scheduler {
    entries: Vec<Entry>,
}

impl Scheduler {
    /// Adds a worker that has no parent, and gives its position.
    pub fn add(&mut self, worker: impl Worker + 'static, delay: u64, cx: &Context) -> usize {
        self.add_child(Box::new(worker), self.entries.len(), delay, cx);
        self.entries.len() - 1
    }

    fn add_child(&mut self, worker: Box<dyn Worker>, parent: usize, delay: u64, cx: &Context) {
        // A worker that joins a short query must not take it over with its first slice.
        let limit = if delay == 0 { u64::MAX } else { delay.div_ceil(SLICES_PER_DOUBLING) };
        self.entries.push(Entry {
            worker,
            parent,
            team: self.entries.get(parent).map_or(parent, |parent| parent.team),
            start: cx.budget.ticks().saturating_add(delay),
            shortest_slice: thresholds::shortest_time_slice().min(limit),
            virtual_time: None,
            ticks: 0,
            conflicts: 0,
        });
    }

    /// The ticks that the worker at this position has had.
    pub fn ticks(&self, position: usize) -> u64 {
        self.entries[position].ticks
    }

    /// Runs the workers until one has an answer, or else until the tick count reaches `pause`.
    pub fn run(
        &mut self,
        pause: u64,
        solvers: &mut Solvers,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Option<(Outcome, EngineId)>, Stop> {
        while cx.budget.ticks() < pause && self.entries.iter().any(|entry| entry.start != u64::MAX) {
            let now = cx.budget.ticks();
            let position = self.choose(now);
            let mut slice = Slice { pause: pause.min(self.end_of_slice(position, now)), solvers, spawned: Vec::new() };
            let entry = &mut self.entries[position];
            let conflicts = count_conflicts(cx);
            let progress = cx.attributed(entry.worker.name(), |cx| entry.worker.run(&mut slice, terms, cx))?;
            if progress != Progress::SetUp {
                entry.ticks += cx.budget.ticks() - now;
                entry.conflicts += count_conflicts(cx) - conflicts;
            }
            let mut parent = position;
            match progress {
                Progress::Answer(outcome, engine) => return Ok(Some((outcome, engine))),
                Progress::SetUp => {}
                Progress::Paused => {
                    let advance = (cx.budget.ticks() - now) as f64 / self.share(position);
                    *self.entries[position].virtual_time.get_or_insert(0.0) += advance;
                }
                Progress::Exhausted => {
                    entry.start = u64::MAX;
                    entry.virtual_time = None;
                    parent = entry.parent;
                }
            }
            for (worker, delay) in slice.spawned {
                self.add_child(worker, parent, delay, cx);
            }
        }
        Ok(None)
    }

    /// Chooses the worker with the least virtual time, or the newest of several. A joining worker starts at that time.
    fn choose(&mut self, now: u64) -> usize {
        let least = self.entries.iter().filter_map(|entry| entry.virtual_time).reduce(f64::min).unwrap_or(0.0);
        let mut chosen = 0;
        for (position, entry) in self.entries.iter_mut().enumerate() {
            if entry.start <= now && *entry.virtual_time.get_or_insert(least) <= least {
                chosen = position;
            }
        }
        chosen
    }

    /// A slice ends when another worker joins. Until then, a worker that is alone is not interrupted.
    fn end_of_slice(&self, position: usize, now: u64) -> u64 {
        let next_start = self.entries.iter().map(|entry| entry.start).filter(|&start| start > now).min();
        let entry = &self.entries[position];
        let is_alone = self.entries.iter().filter(|entry| entry.start <= now).count() == 1;
        let end = if is_alone { u64::MAX } else { now + entry.shortest_slice.max(entry.ticks / SLICES_PER_DOUBLING) };
        end.min(next_start.unwrap_or(u64::MAX))
    }

    /// The members of a worker's team that have joined and are not exhausted.
    fn team(&self, position: usize) -> impl Iterator<Item = usize> {
        let team = self.entries[position].team;
        let is_member = move |entry: &Entry| entry.team == team && entry.virtual_time.is_some();
        (0..self.entries.len()).filter(move |&other| is_member(&self.entries[other]))
    }

    /// A worker's part of the weight of its team.
    fn share(&self, position: usize) -> f64 {
        let total: f64 = self.team(position).map(|member| self.weight(member)).sum();
        self.weight(self.entries[position].team) * self.weight(position) / total
    }

    fn weight(&self, position: usize) -> f64 {
        let entry = &self.entries[position];
        match entry.worker.weight() {
            Weight::Fixed(weight) => weight,
            Weight::OfParent(factor) => factor * self.weight(entry.parent),
            Weight::OfOthers(factor) => {
                let is_relative = |other: usize| matches!(self.entries[other].worker.weight(), Weight::OfOthers(_));
                let others = self.team(position).filter(|&other| !is_relative(other));
                factor * others.map(|other| self.weight(other)).sum::<f64>()
            }
            Weight::ByConflictRate(factor) => {
                let ratio = entry.conflict_rate() / self.entries[entry.parent].conflict_rate();
                (factor * ratio).clamp(CONFLICT_RATE_LIMITS[0], CONFLICT_RATE_LIMITS[1])
            }
        }
    }
}

/// Branch and bound refutes its nodes without any conflict of the SAT solver, so they count too.
pub fn count_conflicts(cx: &Context) -> u64 {
    cx.stats.conflicts + cx.stats.branch_nodes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::context::Config;

    /// Spends every slice that it gets, and answers once it has had `needs` ticks.
    struct Idler {
        weight: Weight,
        needs: u64,
    }

    impl Worker for Idler {
        fn name(&self) -> &'static str {
            "idler"
        }

        fn weight(&self) -> Weight {
            self.weight
        }

        fn run(&mut self, slice: &mut Slice, _: &mut Terms, cx: &mut Context) -> Result<Progress, Stop> {
            let ticks = self.needs.min(slice.pause - cx.budget.ticks());
            cx.budget.spend(ticks as usize);
            self.needs -= ticks;
            Ok(if self.needs == 0 { Progress::Answer(Outcome::Sat, EngineId::Incremental) } else { Progress::Paused })
        }
    }

    /// The ticks that each worker has had when the first answers. A worker that is its own parent starts a team.
    fn race(workers: &[(usize, Weight, u64, u64)]) -> Vec<u64> {
        let mut cx = Context::new(Config::default());
        let mut scheduler = Scheduler::default();
        for &(parent, weight, delay, needs) in workers {
            scheduler.add_child(Box::new(Idler { weight, needs }), parent, delay, &cx);
        }
        let answer = scheduler.run(u64::MAX, &mut Solvers::default(), &mut Terms::default(), &mut cx);
        assert!(matches!(answer, Ok(Some(_))));
        (0..workers.len()).map(|position| scheduler.ticks(position)).collect()
    }

    #[test]
    fn shares_follow_the_weights() {
        let endless = u64::MAX;
        let ticks = race(&[
            (0, Weight::Fixed(6.0), 0, 600_000_000),
            (0, Weight::Fixed(2.0), 0, endless),
            (0, Weight::OfOthers(0.125), 0, endless),
            (3, Weight::Fixed(12.0), 0, endless),
        ]);
        assert!((150_000_000..=250_000_000).contains(&ticks[1]), "{ticks:?}");
        assert!((75_000_000..=125_000_000).contains(&ticks[2]), "{ticks:?}");
        assert!((1_400_000_000..=2_300_000_000).contains(&ticks[3]), "{ticks:?}");
    }

    #[test]
    fn an_easy_query_never_pays_for_a_late_worker() {
        let late = (1, Weight::Fixed(48.0), 1_000_000, 500);
        assert_eq!(race(&[(0, Weight::Fixed(1.0), 0, 1_000_000), late]), [1_000_000, 0]);
        assert_eq!(race(&[(0, Weight::Fixed(1.0), 0, 1_000_001), late]), [1_000_000, 500]);
    }
}
