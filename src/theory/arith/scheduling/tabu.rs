//! Tabu search on the disjunctive graph, for the job shop: each task has its machine, and only the orders are open.
//!
//! The *head* of a task is its earliest start under the present orders, and its *tail* is its latest start, negated.
//! The schedule is late by the greatest sum of the two, which the tasks of a *critical path* have. A *block* is a run
//! of that path on one machine. Only a new first or last task of a block can shorten the path, so a step moves a task
//! to an end of its block, or an end inside. The orders that a step reverses may not be restored for a while.
//!
//! Invariant: the precedences and the orders have no cycle, and `order` is a topological order of them.
//!
//! Nowicki and Smutnicki, "A Fast Taboo Search Algorithm for the Job Shop Problem", 1996, with the estimates of Balas
//! and Vazacopoulos, 1998, and the neighbourhood N7 of Zhang, Li, Guan and Rao, 2007.

use std::ops::Range;

use super::{NEVER, Placement, Shop, Time};
use crate::context::{Context, Stop};
use crate::thresholds;

/// Two tasks that have changed their order may not change it back for these steps, and one more for each
/// [`MOVES_PER_TABU_STEP`] moves that the step had to choose from. At random, it is up to twice as long.
const FEWEST_TABU_STEPS: usize = 3;
const MOVES_PER_TABU_STEP: usize = 3;

/// Moves the task at one position of a machine's sequence to another.
#[derive(Clone, Copy)]
struct Move {
    machine: usize,
    from: usize,
    to: usize,
}

/// What the search knows about a task under the present orders.
#[derive(Clone, Copy, Default)]
struct Node {
    head: Time,
    tail: Time,
    /// The head and the tail that the precedences alone give, from those of the task's neighbours.
    job_head: Time,
    job_tail: Time,
    duration: Time,
    /// The least gap to any task that must follow.
    least_gap: Time,
    /// The tasks before and after it on its machine.
    previous: Option<u32>,
    next: Option<u32>,
    /// Its position in its machine's sequence, and in the topological order.
    position: usize,
    rank: usize,
    /// Its number among the tasks of its machine, which never changes.
    number: usize,
}

pub struct TabuSearch {
    shop: Shop,
    nodes: Vec<Node>,
    /// The tasks of each machine, in their present order.
    sequences: Vec<Vec<usize>>,
    order: Vec<usize>,
    /// For each machine and each pair of its tasks, the step until which the first may not be put before the second.
    tabu: Vec<Vec<u64>>,
    step: u64,
    /// The topological order of the best schedule, and the step at which the search has last been there.
    best_order: Vec<usize>,
    best_step: u64,
    pub least_lateness: Time,
    /// A buffer for [`TabuSearch::repair_order`].
    is_delayed: Vec<bool>,
}

impl TabuSearch {
    pub fn new(shop: Shop) -> TabuSearch {
        let mut counts = vec![0; shop.machines.len()];
        let mut nodes = Vec::new();
        for task in &shop.tasks {
            let least_gap = task.successors.iter().fold(task.duration, |least, &(_, gap)| least.min(gap));
            let number = task.group.map_or(0, |machine| counts[machine]);
            nodes.push(Node { duration: task.duration, least_gap, number, ..Node::default() });
            if let Some(machine) = task.group {
                counts[machine] += 1;
            }
        }
        let mut search = TabuSearch {
            sequences: vec![Vec::new(); counts.len()],
            order: Vec::new(),
            tabu: counts.iter().map(|count| vec![0; count * count]).collect(),
            step: 0,
            best_order: shop.by_deadline(),
            best_step: 0,
            least_lateness: NEVER,
            is_delayed: vec![false; nodes.len()],
            nodes,
            shop,
        };
        search.return_to_best();
        search
    }

    pub fn run(&mut self, pause: u64, cx: &mut Context) -> Result<Option<Vec<Placement>>, Stop> {
        let mut moves = Vec::new();
        while cx.budget.ticks() < pause {
            cx.poll()?;
            let (lateness, first) = self.start_of_critical_path(cx);
            if lateness <= 0 {
                return Ok(Some(self.nodes.iter().map(|node| Placement { start: node.head, machine: 0 }).collect()));
            }
            self.step += 1;
            cx.stats.schedule_moves += 1;
            if lateness < self.least_lateness {
                self.least_lateness = lateness;
                self.best_order.clone_from(&self.order);
                self.best_step = self.step;
            }
            self.list_moves(first, &mut moves, cx);
            match self.choose(&moves, cx) {
                Some(chosen) if self.step - self.best_step < thresholds::tabu_patience() => {
                    self.apply(chosen, moves.len(), cx)
                }
                _ => {
                    cx.budget.spend(20 * self.nodes.len());
                    self.return_to_best();
                }
            }
        }
        Ok(None)
    }

    fn return_to_best(&mut self) {
        self.best_step = self.step;
        self.order.clone_from(&self.best_order);
        self.sequences.iter_mut().for_each(Vec::clear);
        for (rank, &task) in self.order.iter().enumerate() {
            self.nodes[task].rank = rank;
            if let Some(machine) = self.shop.tasks[task].group {
                self.sequences[machine].push(task);
            }
        }
        for machine in 0..self.sequences.len() {
            self.link(machine, 0..self.sequences[machine].len());
        }
        self.update_times(0..self.order.len());
    }

    /// Tells the tasks at these positions of a machine's sequence where they are.
    fn link(&mut self, machine: usize, positions: Range<usize>) {
        let sequence = &self.sequences[machine];
        for position in positions.start..positions.end.min(sequence.len()) {
            let node = &mut self.nodes[sequence[position]];
            node.position = position;
            node.previous = position.checked_sub(1).map(|before| sequence[before] as u32);
            node.next = sequence.get(position + 1).map(|&task| task as u32);
        }
    }

    /// Computes the heads and tails that a change among the tasks of these ranks can affect.
    fn update_times(&mut self, ranks: Range<usize>) {
        for &task in &self.order[ranks.start..] {
            let job_head = self.shop.ready_time(task, |earlier| self.nodes[earlier].head);
            self.nodes[task].job_head = job_head;
            self.nodes[task].head = job_head.max(self.end(self.nodes[task].previous));
        }
        for &task in self.order[..ranks.end].iter().rev() {
            let own = &self.shop.tasks[task];
            let needs = own.successors.iter().map(|&(later, gap)| gap + self.nodes[later].tail);
            let job_tail = needs.fold(-own.deadline, Time::max);
            self.nodes[task].job_tail = job_tail;
            self.nodes[task].tail = job_tail.max(own.duration + self.tail(self.nodes[task].next));
        }
    }

    #[inline]
    fn end(&self, task: Option<u32>) -> Time {
        task.map_or(-NEVER, |task| self.nodes[task as usize].head + self.nodes[task as usize].duration)
    }

    #[inline]
    fn tail(&self, task: Option<u32>) -> Time {
        task.map_or(-NEVER, |task| self.nodes[task as usize].tail)
    }

    /// The lateness of the schedule, and a random task with which a critical path starts.
    fn start_of_critical_path(&self, cx: &mut Context) -> (Time, usize) {
        let lateness = |(task, node): (usize, &Node)| (self.shop.tasks[task].release + node.tail, task);
        let (before, after) = self.nodes.split_at(cx.rng.usize(..self.nodes.len()));
        let tasks = (before.len()..).zip(after).chain(before.iter().enumerate());
        tasks.map(lateness).max_by_key(|pair| pair.0).expect("a shop has tasks")
    }

    /// Lists the moves within the blocks of a random critical path.
    fn list_moves(&self, mut task: usize, moves: &mut Vec<Move>, cx: &mut Context) {
        moves.clear();
        let mut first = self.nodes[task].position;
        loop {
            let node = &self.nodes[task];
            let is_critical = |&&(later, gap): &&(usize, Time)| gap + self.nodes[later].tail == node.tail;
            let in_job = self.shop.tasks[task].successors.iter().find(is_critical).map(|&(later, _)| later);
            let on_machine = node.next.filter(|_| node.duration + self.tail(node.next) == node.tail);
            if let Some(next) = on_machine.filter(|_| in_job.is_none() || cx.rng.bool()) {
                task = next as usize;
                continue;
            }
            if let Some(machine) = self.shop.tasks[task].group {
                let last = node.position;
                let to_ends =
                    (first..last).map(|from| (from, last)).chain((first + 1..=last).map(|from| (from, first)));
                let inside = (first + 1..last).flat_map(|to| [(first, to), (last, to)]);
                // A move to the position before is the same as a move of that task to the position after.
                let is_new = |&(from, to): &(usize, usize)| from != to + 1;
                let all = to_ends.chain(inside).filter(is_new).map(|(from, to)| Move { machine, from, to });
                moves.extend(all.filter(|&candidate| self.keeps_acyclic(candidate)));
            }
            let Some(later) = in_job else { return };
            task = later;
            first = self.nodes[task].position;
        }
    }

    /// Whether the heads and tails show that no path leads from a task's job to a task that it would pass.
    fn keeps_acyclic(&self, Move { machine, from, to }: Move) -> bool {
        let task = &self.shop.tasks[self.sequences[machine][from]];
        let target = self.sequences[machine][to];
        let Node { head, tail, least_gap, .. } = self.nodes[target];
        if from < to {
            let is_apart =
                |later: usize| later != target && self.nodes[later].tail < self.nodes[later].least_gap + tail;
            task.successors.iter().all(|&(later, _)| is_apart(later))
        } else {
            task.predecessors
                .iter()
                .all(|&(earlier, _)| earlier != target && self.nodes[earlier].head < head + least_gap)
        }
    }

    /// The move with the least estimate, of those that are not tabu or promise a record. Otherwise a random one.
    fn choose(&mut self, moves: &[Move], cx: &mut Context) -> Option<Move> {
        let mut best = None;
        let mut least = NEVER;
        let mut ties = 0;
        for &candidate in moves {
            cx.budget.spend(6 + candidate.from.abs_diff(candidate.to));
            let estimate = self.estimate(candidate);
            if estimate > least || estimate >= self.least_lateness && self.is_tabu(candidate) {
                continue;
            }
            ties = if estimate < least { 1 } else { ties + 1 };
            least = estimate;
            if cx.rng.u32(..ties) == 0 {
                best = Some(candidate);
            }
        }
        best.or_else(|| cx.rng.choice(moves).copied())
    }

    /// The lateness of the longest path through the tasks that a move reorders, if all other times stayed.
    fn estimate(&mut self, Move { machine, from, to }: Move) -> Time {
        let sequence = &self.sequences[machine];
        let (moved, none) = (&sequence[from..=from], &[][..]);
        let parts =
            if from < to { [none, &sequence[from + 1..=to], moved] } else { [moved, &sequence[to..from], none] };
        let mut end = self.end(self.nodes[sequence[from.min(to)]].previous);
        let mut longest = -NEVER;
        for part in parts {
            for &task in part {
                let node = &self.nodes[task];
                let head = end.max(node.job_head);
                longest = longest.max(head + node.job_tail);
                end = head + node.duration;
            }
        }
        longest.max(end + self.tail(self.nodes[sequence[from.max(to)]].next))
    }

    /// The numbers of the pairs of tasks that a move reverses, each in its present order.
    fn reversed_pairs(&self, Move { machine, from, to }: Move) -> impl Iterator<Item = (usize, usize)> {
        let number = move |position: usize| self.nodes[self.sequences[machine][position]].number;
        let passed = if from < to { from + 1..to + 1 } else { to..from };
        passed.map(move |position| (number(position.min(from)), number(position.max(from))))
    }

    fn is_tabu(&self, candidate: Move) -> bool {
        let count = self.sequences[candidate.machine].len();
        self.reversed_pairs(candidate).any(|(a, b)| self.tabu[candidate.machine][b * count + a] > self.step)
    }

    fn apply(&mut self, chosen: Move, choices: usize, cx: &mut Context) {
        let Move { machine, from, to } = chosen;
        let tenure = (FEWEST_TABU_STEPS + choices / MOVES_PER_TABU_STEP) as u64;
        let until = self.step + cx.rng.u64(tenure..=2 * tenure);
        let mut tabu = std::mem::take(&mut self.tabu[machine]);
        for (a, b) in self.reversed_pairs(chosen) {
            tabu[a * self.sequences[machine].len() + b] = until;
        }
        self.tabu[machine] = tabu;

        let (first, last) = (from.min(to), from.max(to));
        let sequence = &mut self.sequences[machine];
        let ranks = self.nodes[sequence[first]].rank..self.nodes[sequence[last]].rank + 1;
        if from < to {
            sequence[first..=last].rotate_left(1);
        } else {
            sequence[first..=last].rotate_right(1);
        }
        self.link(machine, first.saturating_sub(1)..last + 2);
        self.repair_order(ranks.clone());
        cx.budget.spend(2 * (self.order.len() + 2 * ranks.len()));
        self.update_times(ranks);
    }

    /// Among these ranks, moves the first task and all that depend on it to the end.
    fn repair_order(&mut self, ranks: Range<usize>) {
        let mut delayed = Vec::new();
        let mut free = ranks.start;
        for rank in ranks.clone() {
            let task = self.order[rank];
            let earlier = self.shop.tasks[task].predecessors.iter().map(|&(earlier, _)| earlier);
            let mut earlier = earlier.chain(self.nodes[task].previous.map(|previous| previous as usize));
            if rank == ranks.start || earlier.any(|earlier| self.is_delayed[earlier]) {
                self.is_delayed[task] = true;
                delayed.push(task);
            } else {
                self.order[free] = task;
                free += 1;
            }
        }
        self.order[free..ranks.end].copy_from_slice(&delayed);
        for rank in ranks {
            self.nodes[self.order[rank]].rank = rank;
            self.is_delayed[self.order[rank]] = false;
        }
    }
}
