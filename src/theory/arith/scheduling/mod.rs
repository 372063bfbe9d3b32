//! Local search for schedules: tasks with durations, precedences and deadlines, on machines that do one at a time.
//!
//! Clause learning decides the order of one pair of tasks after another, and on a tight schedule it fails late. These
//! searches always hold a complete schedule that is right but for its deadlines, and make it less late.
//! [`tabu`] is for tasks that have their machines, and [`list`] for tasks that may choose among identical ones.
//!
//! Invariant: a search can find a schedule, but never refute one. The caller checks what it finds.

mod list;
mod tabu;

use crate::context::{Context, Stop};
use list::ListSearch;
use tabu::TabuSearch;

pub type Time = i64;

/// Later than any time of a schedule. The caller keeps all times and their sums far below it.
pub const NEVER: Time = 1 << 60;

#[derive(Clone, Default)]
pub struct Task {
    pub duration: Time,
    /// The earliest and the latest start.
    pub release: Time,
    pub deadline: Time,
    /// The group of machines, one of which the task needs.
    pub group: Option<usize>,
    /// Other tasks, each with the least gap between the two starts, which is not negative.
    pub predecessors: Vec<(usize, Time)>,
    pub successors: Vec<(usize, Time)>,
}

/// A scheduling problem. Each task comes after its predecessors.
#[derive(Default)]
pub struct Shop {
    pub tasks: Vec<Task>,
    /// The number of identical machines in each group.
    pub machines: Vec<usize>,
}

#[derive(Clone, Copy, Default)]
pub struct Placement {
    pub start: Time,
    /// The number of the machine within its group.
    pub machine: usize,
}

impl Shop {
    /// The earliest start of a task, given those of its predecessors.
    #[inline]
    fn ready_time(&self, task: usize, start: impl Fn(usize) -> Time) -> Time {
        let Task { release, predecessors, .. } = &self.tasks[task];
        predecessors.iter().fold(*release, |ready, &(earlier, gap)| ready.max(start(earlier) + gap))
    }

    /// Moves each deadline forward to what the successors of its task need.
    fn propagate_deadlines(&mut self) {
        for task in (0..self.tasks.len()).rev() {
            let needs = self.tasks[task].successors.iter().map(|&(later, gap)| self.tasks[later].deadline - gap);
            self.tasks[task].deadline = needs.fold(self.tasks[task].deadline, Time::min);
        }
    }

    /// All tasks by their deadlines, which puts each after its predecessors.
    fn by_deadline(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.tasks.len()).collect();
        order.sort_by_key(|&task| self.tasks[task].deadline);
        order
    }
}

pub enum ScheduleSearch {
    Tabu(TabuSearch),
    List(ListSearch),
}

impl ScheduleSearch {
    pub fn new(mut shop: Shop) -> ScheduleSearch {
        shop.propagate_deadlines();
        if shop.machines.iter().all(|&count| count == 1) {
            ScheduleSearch::Tabu(TabuSearch::new(shop))
        } else {
            ScheduleSearch::List(ListSearch::new(shop))
        }
    }

    /// Searches until all deadlines are met or the tick count reaches `pause`.
    pub fn run(&mut self, pause: u64, cx: &mut Context) -> Result<Option<Vec<Placement>>, Stop> {
        match self {
            ScheduleSearch::Tabu(search) => search.run(pause, cx),
            ScheduleSearch::List(search) => search.run(pause, cx),
        }
    }

    /// How late the best schedule so far is, by the measure of the search.
    pub fn least_lateness(&self) -> Time {
        match self {
            ScheduleSearch::Tabu(search) => search.least_lateness,
            ScheduleSearch::List(search) => search.least_tardiness,
        }
    }
}
