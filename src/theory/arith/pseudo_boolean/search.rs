//! Conflict-driven search that learns inequalities, not clauses: Elffers and Nordström, "Divide and
//! Conquer: Towards Faster Pseudo-Boolean Solving", IJCAI 2018.
//!
//! Invariant: the number of a constraint is that of its line in the proof.

use std::cmp::Reverse;

use bitvec::vec::BitVec;

use super::inequality::{Inequality, Log, Sum};
use super::propagate::{Constraint, Watch};
use super::translate::Input;
use crate::context::{Context, Stop};
use crate::literal::{Lit, Var};
use crate::sat::{ActivityOrder, Trail, luby};
use crate::thresholds;

/// The learned constraints at the first reduction, and how many more are allowed after each. Long
/// inequalities are dear to watch, so far fewer stay than clauses would.
const CAPACITY_STEP: usize = 50;
pub const NONE: u32 = u32::MAX;

pub enum Outcome {
    Sat(BitVec),
    Unsat,
    Paused,
}

#[derive(Clone, Copy)]
pub struct Assignment {
    pub level: u32,
    /// A constraint, or [`NONE`] for a decision.
    pub reason: u32,
    /// The constraint that has just this literal, once it is known at level zero.
    pub fact: u32,
}

#[derive(Default)]
pub struct Search {
    pub constraints: Vec<Constraint>,
    /// How many of the first constraints are inputs, and how many of those are watched.
    inputs: usize,
    attached: usize,
    learned: Vec<u32>,
    pub free: Vec<u32>,
    pub watches: Vec<Vec<Watch>>,
    /// By literal: 1 true, -1 false, 0 unassigned.
    pub values: Vec<i8>,
    pub assignments: Vec<Assignment>,
    pub trail: Vec<Lit>,
    pub level_starts: Vec<usize>,
    /// How much of the trail has been propagated, and how much has constraints for facts.
    pub propagated: usize,
    pub settled: usize,
    pub order: ActivityOrder,
    phases: BitVec,
    pub sum: Sum,
    pub reason: Inequality,
    pub log: Log,
    pub conflicts: u64,
    restarts: u64,
    next_restart: u64,
    capacity: usize,
}

impl Search {
    /// The inputs hold no variable that has a value on `facts`.
    pub fn new(inputs: Vec<Input>, facts: &Trail, vars: usize) -> Search {
        let mut search = Search {
            inputs: inputs.len(),
            constraints: inputs.into_iter().map(|input| Constraint::new(input.inequality, input.origin)).collect(),
            watches: vec![Vec::new(); 2 * vars],
            values: vec![0; 2 * vars],
            assignments: vec![Assignment { level: 0, reason: NONE, fact: NONE }; vars],
            phases: (0..vars as u32).map(|var| facts.is_true(Var(var).lit(true))).collect(),
            sum: Sum::new(vars),
            capacity: thresholds::first_cutting_plane_capacity(),
            ..Search::default()
        };
        search.order.resize(vars);

        search
    }

    pub fn level(&self) -> u32 {
        self.level_starts.len() as u32
    }

    #[inline]
    pub fn assign(&mut self, lit: Lit, reason: u32) {
        (self.values[lit.index()], self.values[(!lit).index()]) = (1, -1);
        self.assignments[lit.var().index()] = Assignment { level: self.level(), reason, fact: NONE };
        self.trail.push(lit);
    }

    /// Takes back the last literal, and its level if it is the decision.
    pub fn undo(&mut self) {
        let lit = self.trail.pop().expect("a level has a literal");
        (self.values[lit.index()], self.values[(!lit).index()]) = (0, 0);
        self.phases.set(lit.var().index(), lit.is_positive());
        self.order.insert(lit.var());
        self.level_starts.pop_if(|start| *start == self.trail.len());
        self.propagated = self.propagated.min(self.trail.len());
    }

    pub fn backtrack(&mut self, level: u32) {
        while self.level() > level {
            self.undo();
        }
    }

    /// Searches on until the tick count reaches `pause`.
    pub fn run(&mut self, pause: u64, cx: &mut Context) -> Result<Outcome, Stop> {
        self.log = Log(cx.proving().then(Vec::new));
        while cx.budget.ticks() < pause {
            cx.poll()?;
            let conflict = self.propagate(cx).or_else(|| self.attach_input(cx));
            if self.level() == 0 {
                self.settle_facts(cx);
            }
            if let Some(conflict) = conflict {
                let Some(learned) = self.learn(conflict, cx)? else { return Ok(Outcome::Unsat) };
                self.learned.push(learned);
            } else if self.attached < self.inputs || self.propagated < self.trail.len() {
                continue;
            } else if self.conflicts >= self.next_restart {
                self.restart(cx);
            } else if !self.decide(cx) {
                self.trail.iter().for_each(|lit| self.phases.set(lit.var().index(), lit.is_positive()));
                return Ok(Outcome::Sat(self.phases.clone()));
            }
        }
        Ok(Outcome::Paused)
    }

    /// Watches the next input, and gives it back if it is false.
    fn attach_input(&mut self, cx: &mut Context) -> Option<u32> {
        let next = Some(self.attached as u32).filter(|_| self.attached < self.inputs)?;
        self.attached += 1;
        (!self.attach(next, cx)).then_some(next)
    }

    fn decide(&mut self, cx: &mut Context) -> bool {
        let Some(var) = self.order.first(|var| self.values[var.lit(true).index()] == 0) else { return false };
        cx.budget.spend(16);
        self.level_starts.push(self.trail.len());
        self.assign(var.lit(self.phases[var.index()]), NONE);
        true
    }

    fn restart(&mut self, cx: &mut Context) {
        self.next_restart = self.conflicts + thresholds::cutting_plane_restart_interval() * luby(self.restarts);
        self.restarts += 1;
        self.backtrack(0);
        if self.learned.len() >= self.capacity {
            self.capacity += CAPACITY_STEP;
            self.reduce(cx);
        }
    }

    /// At level zero, where the facts have constraints of their own, keeps the half that was used last.
    fn reduce(&mut self, cx: &mut Context) {
        self.learned.sort_unstable_by_key(|&index| Reverse((self.constraints[index as usize].last_use, index)));
        for index in self.learned.split_off(self.learned.len() / 2) {
            self.constraints[index as usize] = Constraint::default();
            self.free.push(index);
        }
        for watches in &mut self.watches {
            cx.budget.spend(1 + watches.len());
            watches.retain(|watch| self.constraints[watch.constraint as usize].inequality.degree > 0);
        }
    }
}
