//! Conflict-driven search that learns inequalities in place of clauses, as RoundingSat does: Elffers and
//! Nordström, "Divide and Conquer: Towards Faster Pseudo-Boolean Solving", IJCAI 2018.
//!
//! The loop is that of CDCL, with activities, phase saving and Luby restarts. Its analysis can add "each of
//! 31 pigeons has a hole" to "each of 30 holes has at most one pigeon", and needs under a hundred conflicts.
//!
//! Invariant: the number of a constraint is that of its line in the proof.

use std::cmp::Reverse;

use bitvec::vec::BitVec;

use super::inequality::{Accumulator, Inequality, ProofLog};
use super::propagate::{Constraint, Watch};
use super::translate::Input;
use crate::context::{Context, Stop};
use crate::literal::{Lit, Var};
use crate::sat::{ActivityOrder, Trail, luby};
use crate::thresholds;

/// Stands for no constraint, or for the level of an unassigned literal.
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
    /// The unit constraint of a literal at level zero once it is derived, or [`NONE`].
    pub unit: u32,
}

#[derive(Default)]
pub struct CuttingPlanes {
    pub constraints: Vec<Constraint>,
    /// The first so many constraints are the inputs.
    inputs: usize,
    /// How many inputs are watched. They are attached one by one, so that the search can pause in between.
    attached: usize,
    learned: Vec<u32>,
    /// The numbers of deleted constraints, for reuse.
    pub free: Vec<u32>,
    pub watches: Vec<Vec<Watch>>,
    /// By literal: 1 true, -1 false, 0 unassigned.
    pub values: Vec<i8>,
    pub assignments: Vec<Assignment>,
    pub trail: Vec<Lit>,
    pub level_starts: Vec<usize>,
    /// How much of the trail has been propagated.
    pub propagated: usize,
    /// How much of the trail has unit constraints.
    pub units_derived: usize,
    pub order: ActivityOrder,
    phases: BitVec,
    /// The conflict side of the analysis, and the reason that is about to be added to it.
    pub sum: Accumulator,
    pub reason: Inequality,
    pub log: ProofLog,
    pub conflicts: u64,
    restarts: u64,
    next_restart: u64,
    /// The number of learned constraints at which a restart reduces them.
    capacity: usize,
}

impl CuttingPlanes {
    /// The inputs must contain no variable that is assigned on `root`. Models give such variables their values there.
    pub fn new(inputs: Vec<Input>, root: &Trail, vars: usize) -> CuttingPlanes {
        let mut search = CuttingPlanes {
            inputs: inputs.len(),
            constraints: inputs.into_iter().map(|input| Constraint::new(input.inequality, input.origin)).collect(),
            watches: vec![Vec::new(); 2 * vars],
            values: vec![0; 2 * vars],
            assignments: vec![Assignment { level: 0, reason: NONE, unit: NONE }; vars],
            phases: (0..vars as u32).map(|var| root.is_true(Var(var).lit(true))).collect(),
            sum: Accumulator::new(vars),
            capacity: thresholds::first_cutting_plane_capacity(),
            ..CuttingPlanes::default()
        };
        search.order.resize(vars);
        search
    }

    pub fn level(&self) -> u32 {
        self.level_starts.len() as u32
    }

    #[inline]
    pub fn assign(&mut self, lit: Lit, reason: u32) {
        self.values[lit.index()] = 1;
        self.values[(!lit).index()] = -1;
        self.assignments[lit.var().index()] = Assignment { level: self.level(), reason, unit: NONE };
        self.trail.push(lit);
    }

    /// Takes back the last literal, and its level if it is the decision.
    pub fn undo(&mut self) {
        let lit = self.trail.pop().expect("a level has a literal");
        self.values[lit.index()] = 0;
        self.values[(!lit).index()] = 0;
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
        self.log = ProofLog(cx.proving().then(Vec::new));
        while cx.budget.ticks() < pause {
            cx.poll()?;
            let conflict = self.propagate(cx).or_else(|| self.attach_input(cx));
            if self.level() == 0 {
                self.derive_root_units(cx);
            }
            if let Some(conflict) = conflict {
                let Some(learned) = self.learn(conflict, cx)? else { return Ok(Outcome::Unsat) };
                self.learned.push(learned);
            } else if self.attached < self.inputs || self.propagated < self.trail.len() {
                continue;
            } else if self.conflicts >= self.next_restart || self.learned.len() >= 2 * self.capacity {
                self.restart(cx);
            } else if !self.decide(cx) {
                for lit in &self.trail {
                    self.phases.set(lit.var().index(), lit.is_positive());
                }
                return Ok(Outcome::Sat(self.phases.clone()));
            }
        }
        Ok(Outcome::Paused)
    }

    /// Attaches the next input, if any is left, and returns it if it is a conflict.
    fn attach_input(&mut self, cx: &mut Context) -> Option<u32> {
        if self.attached == self.inputs {
            return None;
        }
        let next = self.attached as u32;
        self.attached += 1;
        (!self.attach(next, cx)).then_some(next)
    }

    /// Makes a decision. Returns false if no variable is left.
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
            self.capacity += thresholds::cutting_plane_capacity_step();
            self.reduce(cx);
        }
    }

    /// Keeps the most recently used half of the learned constraints. At level zero none is needed as a
    /// reason, since each root unit has a constraint of its own.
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
