//! Simulated annealing on a priority list, for tasks that may choose among identical machines.
//!
//! A list stands for the schedule that starts each task in turn as early as it can. A step moves one task in the list
//! or swaps two, and the cost is the sum of the times by which tasks miss their deadlines. The makespan would be the
//! same for nearly all lists when the machines are full.
//!
//! Invariant: each task is listed after its predecessors. Bouleimen and Lecocq, "A New Efficient Simulated Annealing
//! Algorithm for the Resource-Constrained Project Scheduling Problem", EJOR 2003.

use super::{NEVER, Placement, Shop, Time};
use crate::context::{Context, Stop};

/// A step that adds this share of the mean duration to the cost is taken with probability `1/e`.
const TEMPERATURE: f64 = 0.05;

pub struct ListSearch {
    shop: Shop,
    list: Vec<usize>,
    /// The list after the step that is being tried.
    trial: Vec<usize>,
    /// The schedule of the last list that was tried.
    placements: Vec<Placement>,
    /// For each group, the times at which its machines become free, in rising order, each with its machine.
    free: Vec<Vec<(Time, usize)>>,
    temperature: f64,
    tardiness: Time,
    pub least_tardiness: Time,
}

impl ListSearch {
    pub fn new(shop: Shop) -> ListSearch {
        let total_duration: Time = shop.tasks.iter().map(|task| task.duration).sum();
        ListSearch {
            list: shop.by_deadline(),
            trial: Vec::new(),
            placements: vec![Placement::default(); shop.tasks.len()],
            free: vec![Vec::new(); shop.machines.len()],
            temperature: TEMPERATURE * total_duration as f64 / shop.tasks.len() as f64,
            tardiness: NEVER,
            least_tardiness: NEVER,
            shop,
        }
    }

    pub fn run(&mut self, pause: u64, cx: &mut Context) -> Result<Option<Vec<Placement>>, Stop> {
        while self.tardiness > 0 && cx.budget.ticks() < pause {
            cx.poll()?;
            cx.budget.spend(10 + self.list.len() / 8);
            if !self.propose(cx) {
                continue;
            }
            cx.stats.schedule_moves += 1;
            // The limit is drawn first, so that most schedules need not be finished.
            let allowance = -self.temperature * (1.0 - cx.rng.f64()).ln();
            if let Some(tardiness) = self.schedule(self.tardiness + allowance as Time, cx) {
                std::mem::swap(&mut self.list, &mut self.trial);
                self.tardiness = tardiness;
                self.least_tardiness = self.least_tardiness.min(tardiness);
            }
        }
        Ok((self.tardiness == 0).then(|| self.placements.clone()))
    }

    /// Makes the trial list by a random step, and returns whether that respects the precedences.
    fn propose(&mut self, cx: &mut Context) -> bool {
        let [a, b] = [(); 2].map(|()| cx.rng.usize(..self.list.len()));
        self.trial.clone_from(&self.list);
        let passed = &mut self.trial[a.min(b)..=a.max(b)];
        let last = passed.len() - 1;
        let avoids = |neighbours: &[(usize, Time)]| neighbours.iter().all(|(task, _)| !passed.contains(task));
        let can_delay_first = avoids(&self.shop.tasks[passed[0]].successors);
        let can_advance_last = avoids(&self.shop.tasks[passed[last]].predecessors);
        match cx.rng.u8(..4) {
            0 if can_delay_first => passed.rotate_left(1),
            1 if can_advance_last => passed.rotate_right(1),
            2 | 3 if can_delay_first && can_advance_last => passed.swap(0, last),
            _ => return false,
        }
        true
    }

    /// Schedules the trial list, and returns its tardiness unless that is over the limit.
    fn schedule(&mut self, limit: Time, cx: &mut Context) -> Option<Time> {
        for (free, &count) in self.free.iter_mut().zip(&self.shop.machines) {
            free.clear();
            free.extend((0..count).map(|machine| (-NEVER, machine)));
        }
        let mut tardiness: Time = 0;
        for &number in &self.trial {
            let task = &self.shop.tasks[number];
            let mut start = self.shop.ready_time(number, |earlier| self.placements[earlier].start);
            let mut machine = 0;
            cx.budget.spend(3 + task.predecessors.len());
            if let Some(group) = task.group {
                let free = &mut self.free[group];
                start = start.max(free[0].0);
                // The machine that has been idle for the shortest time leaves the others for later tasks.
                let mut slot = free.partition_point(|&(time, _)| time <= start) - 1;
                machine = free[slot].1;
                let end = start + task.duration;
                while free.get(slot + 1).is_some_and(|&(time, _)| time < end) {
                    free[slot] = free[slot + 1];
                    slot += 1;
                }
                free[slot] = (end, machine);
                cx.budget.spend(free.len() / 8);
            }
            self.placements[number] = Placement { start, machine };
            tardiness += (start - task.deadline).max(0);
            if tardiness > limit {
                return None;
            }
        }
        Some(tardiness)
    }
}
