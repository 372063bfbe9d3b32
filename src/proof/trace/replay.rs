//! The replay of a trace: forwards to its first root conflict, and backwards by core-first unit propagation.
//!
//! Invariant: during the backward pass, the active clauses and the trail are those from before the present entry.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{Kind, Trace};
use crate::literal::Lit;
use crate::proof::{Evidence, Refutation};

const NO_CLAUSE: u32 = u32::MAX;

/// An entry of the log during the replay.
pub struct Clause {
    pub span: Range<u32>,
    pub(super) kind: Kind,
    is_active: bool,
    pub is_needed: bool,
    /// A watch with another generation is stale, and propagation drops it.
    generation: u32,
    /// What the backward pass needs to undo this entry: the length of the trail before an added clause, or the clause
    /// that a deletion deactivated, if any.
    undo: u32,
}

#[derive(Clone, Copy)]
struct Watch {
    blocker: Lit,
    clause: u32,
    generation: u32,
}

pub struct Replay {
    pub lits: Vec<Lit>,
    pub clauses: Vec<Clause>,
    /// Two sets of watch lists, indexed by `is_needed` and then by literal.
    watches: [Vec<Vec<Watch>>; 2],
    /// For each set of watch lists, the number of trail literals that it has propagated.
    heads: [usize; 2],
    is_true: Vec<bool>,
    trail: Vec<Lit>,
    /// For each variable, the clause that implied it, or [`NO_CLAUSE`] for an assumption.
    pub reasons: Vec<u32>,
    /// For each variable, its position on the trail.
    positions: Vec<u32>,
    /// For each variable, whether its reason is marked as needed.
    is_justified: Vec<bool>,
    /// The ticks that have not been reported yet.
    ticks: usize,
    pub refutation: Option<Box<Refutation>>,
}

/// Sorts the literals, moves the distinct ones to the front, and returns their number.
fn sort_and_dedup(lits: &mut [Lit]) -> usize {
    lits.sort_unstable();
    let mut len = 0;
    for position in 0..lits.len() {
        if len == 0 || lits[position] != lits[len - 1] {
            lits[len] = lits[position];
            len += 1;
        }
    }
    len
}

impl Replay {
    pub fn new(Trace { mut lits, entries, refutation }: Trace) -> Replay {
        let vars = lits.iter().map(|lit| lit.var().index() + 1).max().unwrap_or(0);
        let mut clauses = Vec::with_capacity(entries.len());
        let mut start = 0;
        for (end, kind) in entries {
            let len = sort_and_dedup(&mut lits[start as usize..end as usize]);
            clauses.push(Clause {
                span: start..start + len as u32,
                kind,
                is_active: false,
                is_needed: kind == Kind::Cited,
                generation: 0,
                undo: NO_CLAUSE,
            });
            start = end;
        }
        Replay {
            clauses,
            ticks: lits.len(),
            lits,
            watches: [(); 2].map(|()| vec![Vec::new(); 2 * vars]),
            heads: [0; 2],
            is_true: vec![false; 2 * vars],
            trail: Vec::new(),
            reasons: vec![NO_CLAUSE; vars],
            positions: vec![0; vars],
            is_justified: vec![false; vars],
            refutation,
        }
    }

    fn span(&self, clause: u32) -> Range<usize> {
        let span = &self.clauses[clause as usize].span;
        span.start as usize..span.end as usize
    }

    /// Replays the log up to the first root conflict. Returns the falsified clause and the last entry replayed.
    pub fn forward(&mut self, go_on: &mut impl FnMut(usize) -> bool) -> Option<(u32, u32)> {
        // Propagation reorders literals, so a deletion finds its clause by the hash of the sorted literals alone. A
        // collision deletes the wrong clause, which can make the replay fail but cannot make the core wrong.
        let mut deletable: HashTable<(u64, u32)> = HashTable::new();
        for clause in 0..self.clauses.len() as u32 {
            if !go_on(8 + std::mem::take(&mut self.ticks)) {
                return None;
            }
            let hash = FxBuildHasher.hash_one(&self.lits[self.span(clause)]);
            match self.clauses[clause as usize].kind {
                Kind::Deleted => {
                    if let Ok(entry) = deletable.find_entry(hash, |entry| entry.0 == hash) {
                        let ((_, deleted), _) = entry.remove();
                        if !self.is_reason(deleted) {
                            self.clauses[deleted as usize].is_active = false;
                            self.clauses[clause as usize].undo = deleted;
                        }
                    }
                    continue;
                }
                Kind::Asserted(_) | Kind::Cited => {}
                Kind::Valid | Kind::Learned => {
                    deletable.insert_unique(hash, (hash, clause), |entry| entry.0);
                }
            }
            self.clauses[clause as usize].undo = self.trail.len() as u32;
            if let Some(conflict) = self.activate(clause).or_else(|| self.propagate()) {
                return Some((conflict, clause));
            }
        }
        None
    }

    fn is_reason(&self, clause: u32) -> bool {
        let is_implied = |lit: &Lit| self.is_true[lit.index()] && self.reasons[lit.var().index()] == clause;
        self.lits[self.span(clause)].iter().any(is_implied)
    }

    /// Undoes the entries from `end` down, and derives each needed learned clause from the entries before it.
    pub fn backward(&mut self, end: u32, go_on: &mut impl FnMut(usize) -> bool) -> Option<()> {
        for clause in (0..=end).rev() {
            if !go_on(2 + std::mem::take(&mut self.ticks)) {
                return None;
            }
            let Clause { kind, undo, is_needed, .. } = self.clauses[clause as usize];
            if kind == Kind::Deleted {
                if undo != NO_CLAUSE {
                    self.activate(undo);
                }
                continue;
            }
            self.clauses[clause as usize].is_active = false;
            self.backtrack(undo as usize);
            if is_needed && matches!(kind, Kind::Learned | Kind::Cited) {
                self.derive(clause)?;
            }
        }
        Some(())
    }

    /// Marks the clauses from which `clause` follows by unit propagation. Returns `None` if it does not follow.
    fn derive(&mut self, clause: u32) -> Option<()> {
        let root_units = self.trail.len();
        if let Some(&unit) = self.lits[self.span(clause)].iter().find(|lit| self.is_true[lit.index()]) {
            if let Some(refutation) = &mut self.refutation {
                refutation.evidence[clause as usize] = Evidence::Unit(unit);
            }
            self.mark(self.reasons[unit.var().index()]);
            return Some(());
        }
        for position in self.span(clause) {
            let lit = self.lits[position];
            if !self.is_true[lit.index()] && !self.is_true[(!lit).index()] {
                self.assign(!lit, NO_CLAUSE);
            }
        }
        let conflict = self.propagate()?;
        if self.refutation.is_some() {
            self.note_resolutions(clause, conflict, root_units);
        }
        self.mark(conflict);
        self.backtrack(root_units);
        Some(())
    }

    /// Keeps the reasons behind a conflict as the evidence for a learned clause.
    fn note_resolutions(&mut self, clause: u32, conflict: u32, root_units: usize) {
        let mut reasons = Vec::new();
        let mut units = Vec::new();
        // The positions on the trail that are still to be explained, of which the latest comes first.
        let position = |lit: &Lit| self.positions[lit.var().index()];
        let mut open: BinaryHeap<u32> = self.lits[self.span(conflict)].iter().map(position).collect();
        let mut last = u32::MAX;
        while let Some(next) = open.pop() {
            if std::mem::replace(&mut last, next) == next {
                continue;
            }
            let lit = self.trail[next as usize];
            let reason = self.reasons[lit.var().index()];
            if (next as usize) < root_units {
                units.push(lit);
            } else if reason != NO_CLAUSE {
                reasons.push((lit, reason));
                open.extend(self.lits[self.span(reason)].iter().filter(|&&other| other != lit).map(position));
            }
        }
        if let Some(refutation) = &mut self.refutation {
            refutation.evidence[clause as usize] = Evidence::Resolution { conflict, reasons, units };
        }
    }

    /// Marks a fully assigned clause as needed, and likewise the reasons of its literals, transitively.
    pub fn mark(&mut self, root: u32) {
        let mut stack = vec![root];
        while let Some(clause) = stack.pop() {
            if !std::mem::replace(&mut self.clauses[clause as usize].is_needed, true) {
                self.watch(clause);
            }
            self.ticks += self.span(clause).len();
            for lit in &self.lits[self.span(clause)] {
                let reason = self.reasons[lit.var().index()];
                if reason != NO_CLAUSE && !std::mem::replace(&mut self.is_justified[lit.var().index()], true) {
                    stack.push(reason);
                }
            }
        }
    }

    /// Watches a clause and assigns its literal if it is unit. Returns the clause if it is falsified.
    fn activate(&mut self, clause: u32) -> Option<u32> {
        let span = self.span(clause);
        let lits = &mut self.lits[span];
        // Among false literals the latest is watched, since it is the first to be undone.
        lits.sort_unstable_by_key(|&lit| {
            self.is_true[(!lit).index()].then(|| Reverse(self.positions[lit.var().index()]))
        });
        let open = lits.iter().take(2).filter(|&&lit| !self.is_true[(!lit).index()]).count();
        let first = lits.first().copied();
        self.clauses[clause as usize].is_active = true;
        self.watch(clause);
        if open == 1
            && let Some(lit) = first
            && !self.is_true[lit.index()]
        {
            self.assign(lit, clause);
        }
        (open == 0).then_some(clause)
    }

    /// Watches a clause in the set of lists that matches `is_needed`, which makes its older watches stale.
    fn watch(&mut self, clause: u32) {
        let span = self.span(clause);
        let Clause { generation, is_needed, .. } = &mut self.clauses[clause as usize];
        *generation += 1;
        if let [a, b, ..] = self.lits[span] {
            for (lit, blocker) in [(a, b), (b, a)] {
                self.watches[usize::from(*is_needed)][lit.index()].push(Watch {
                    blocker,
                    clause,
                    generation: *generation,
                });
            }
        }
    }

    fn assign(&mut self, lit: Lit, reason: u32) {
        self.is_true[lit.index()] = true;
        self.reasons[lit.var().index()] = reason;
        self.positions[lit.var().index()] = self.trail.len() as u32;
        self.trail.push(lit);
    }

    fn backtrack(&mut self, len: usize) {
        for lit in self.trail.drain(len..) {
            self.is_true[lit.index()] = false;
            self.is_justified[lit.var().index()] = false;
        }
        self.heads = [len; 2];
    }

    /// Propagates core-first: the needed clauses reach a fixed point before each step on the other clauses. Returns
    /// a falsified clause, if there is one.
    fn propagate(&mut self) -> Option<u32> {
        loop {
            let side = usize::from(self.heads[1] < self.trail.len());
            let lit = *self.trail.get(self.heads[side])?;
            self.heads[side] += 1;
            if let Some(conflict) = self.visit(side, !lit) {
                return Some(conflict);
            }
        }
    }

    fn visit(&mut self, side: usize, falsified: Lit) -> Option<u32> {
        let mut watches = std::mem::take(&mut self.watches[side][falsified.index()]);
        let mut conflict = None;
        self.ticks += 1 + watches.len() / 2;
        watches.retain_mut(|watch| {
            if conflict.is_some() || self.is_true[watch.blocker.index()] {
                return true;
            }
            let Clause { is_active, generation, .. } = self.clauses[watch.clause as usize];
            if !is_active || generation != watch.generation {
                return false;
            }
            self.ticks += 3;
            let span = self.span(watch.clause);
            let lits = &mut self.lits[span];
            watch.blocker = Lit(lits[0].0 ^ lits[1].0 ^ falsified.0);
            if self.is_true[watch.blocker.index()] {
                return true;
            }
            if let Some(found) = (2..lits.len()).find(|&position| !self.is_true[(!lits[position]).index()]) {
                lits[0] = watch.blocker;
                lits[1] = lits[found];
                lits[found] = falsified;
                self.watches[side][lits[1].index()].push(*watch);
                return false;
            }
            if self.is_true[(!watch.blocker).index()] {
                conflict = Some(watch.clause);
            } else {
                self.assign(watch.blocker, watch.clause);
            }
            true
        });
        self.watches[side][falsified.index()] = watches;
        conflict
    }
}
