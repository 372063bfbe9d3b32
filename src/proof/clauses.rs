//! The checker's clause set, which tests clauses by reverse unit propagation (RUP) with two watched literals.
//!
//! With `a ∨ b` and `a ∨ ¬b`, assuming `¬a` propagates to a conflict, so the clause `a` is accepted.
//!
//! Invariant: between calls, exactly the root units are assigned, and all of them are propagated. A root unit outlives
//! the clauses that implied it, so no reasons are kept.
//!
//! Removing a clause only marks it. Watches and memory are reclaimed once half of the arena is garbage, so deletion
//! and `pop` take amortised constant time per literal.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::literal::Lit;

/// A clause's position in the arena, where it is laid out as `size, next, copies, literals...`.
type Position = u32;

const NEXT: usize = 1;
const COPIES: usize = 2;
const HEADER: usize = 3;
/// This bit is set in the size word of a removed clause.
const REMOVED: u32 = 1 << 31;
const END: Position = Position::MAX;

#[derive(Clone, Copy)]
struct Watch {
    /// Another literal of the clause. While that literal is true, the clause need not be read.
    blocker: Lit,
    clause: Position,
}

#[derive(Default)]
pub struct ClauseSet {
    arena: Vec<u32>,
    /// The number of arena words in removed clauses.
    garbage: usize,
    /// The live clauses, hashed by their set of literals. Duplicates are only counted, since they would all collide.
    index: HashTable<Position>,
    /// For each variable, the head of the list of clauses in which it is the highest variable, linked through `next`.
    chains: Vec<Position>,
    /// For each literal, the clauses to visit when it becomes false.
    watches: Vec<Vec<Watch>>,
    /// This table of literals never shrinks, because the watch of a removed clause may have a popped blocker.
    is_true: Vec<bool>,
    /// The literals assigned during the current call.
    trail: Vec<Lit>,
    /// Whether the empty clause was derived. That clause mentions no variable, so it survives every `pop`.
    inconsistent: bool,
    scratch: Vec<u32>,
}

impl ClauseSet {
    pub fn add(&mut self, clause: &[Lit]) {
        for &lit in clause {
            self.reserve(lit);
        }
        if self.inconsistent || clause.iter().any(|lit| self.is_true[lit.index()]) {
            return;
        }
        let mut lits = self.sorted(clause);
        if let Some(found) = self.find(&lits) {
            self.arena[found as usize + COPIES] += 1;
            self.scratch = lits;
            return;
        }
        // False literals stay in the clause, behind the others, so that `delete` still finds it.
        lits.sort_by_key(|&lit| self.is_false(lit));
        match lits.iter().take_while(|&&lit| !self.is_false(lit)).count() {
            0 => self.inconsistent = true,
            1 => {
                self.assign(Lit(lits[0]));
                self.inconsistent = self.propagates_to_conflict();
                self.trail.clear();
            }
            _ => self.attach(&lits, 1),
        }
        self.scratch = lits;
    }

    /// Removes one copy of a clause, if there is one.
    pub fn delete(&mut self, clause: &[Lit]) {
        let lits = self.sorted(clause);
        if let Some(found) = self.find(&lits) {
            self.arena[found as usize + COPIES] -= 1;
            if self.arena[found as usize + COPIES] == 0 {
                self.remove(found);
                self.collect_garbage();
            }
        }
        self.scratch = lits;
    }

    /// Forgets the variables from `vars` up, and the clauses and units that mention them.
    pub fn truncate(&mut self, vars: u32) {
        let vars = self.chains.len().min(vars as usize);
        for mut clause in self.chains.split_off(vars) {
            while clause != END {
                if self.arena[clause as usize] & REMOVED == 0 {
                    self.remove(clause);
                }
                clause = self.arena[clause as usize + NEXT];
            }
        }
        self.is_true[2 * vars..self.watches.len()].fill(false);
        self.watches.truncate(2 * vars);
        self.collect_garbage();
    }

    /// Whether unit propagation from `assumptions` ends in a conflict.
    pub fn refutes(&mut self, assumptions: impl Iterator<Item = Lit>) -> bool {
        let mut conflict = self.inconsistent;
        for lit in assumptions {
            self.reserve(lit);
            if self.is_false(lit.0) {
                conflict = true;
            } else if !self.is_true[lit.index()] {
                self.assign(lit);
            }
        }
        conflict = conflict || self.propagates_to_conflict();
        for lit in self.trail.drain(..) {
            self.is_true[lit.index()] = false;
        }
        conflict
    }

    fn reserve(&mut self, lit: Lit) {
        let vars = lit.var().index() + 1;
        if vars > self.chains.len() {
            self.chains.resize(vars, END);
            self.watches.resize_with(2 * vars, Vec::new);
            self.is_true.resize(self.is_true.len().max(2 * vars), false);
        }
    }

    fn is_false(&self, lit: u32) -> bool {
        self.is_true[(!Lit(lit)).index()]
    }

    fn assign(&mut self, lit: Lit) {
        self.is_true[lit.index()] = true;
        self.trail.push(lit);
    }

    /// Returns the sorted, distinct literals in the scratch buffer, which the caller must put back.
    fn sorted(&mut self, clause: &[Lit]) -> Vec<u32> {
        let mut lits = std::mem::take(&mut self.scratch);
        lits.clear();
        lits.extend(clause.iter().map(|lit| lit.0));
        lits.sort_unstable();
        lits.dedup();
        lits
    }

    fn find(&self, sorted: &[u32]) -> Option<Position> {
        let same = |&stored: &Position| {
            let stored = literals(&self.arena, stored);
            stored.len() == sorted.len() && stored.iter().all(|lit| sorted.binary_search(lit).is_ok())
        };
        self.index.find(hash(sorted), same).copied()
    }

    /// Stores a clause of distinct literals, of which the first two are unassigned.
    fn attach(&mut self, lits: &[u32], copies: u32) {
        let clause = Position::try_from(self.arena.len()).expect("the checker's clauses fit in 16 GB");
        let highest = lits.iter().map(|&lit| Lit(lit).var().index()).fold(0, usize::max);
        let next = std::mem::replace(&mut self.chains[highest], clause);
        self.arena.extend([lits.len() as u32, next, copies]);
        self.arena.extend(lits);
        self.watches[lits[0] as usize].push(Watch { blocker: Lit(lits[1]), clause });
        self.watches[lits[1] as usize].push(Watch { blocker: Lit(lits[0]), clause });
        self.index.insert_unique(hash(lits), clause, |&other| hash(literals(&self.arena, other)));
    }

    fn remove(&mut self, clause: Position) {
        let lits = literals(&self.arena, clause);
        self.index.find_entry(hash(lits), |&other| other == clause).expect("live clauses are indexed").remove();
        self.garbage += HEADER + lits.len();
        self.arena[clause as usize] |= REMOVED;
    }

    /// Rebuilds the arena, the index and the watches without removed and satisfied clauses, if there is enough garbage.
    fn collect_garbage(&mut self) {
        if 2 * self.garbage <= self.arena.len() + self.watches.len() {
            return;
        }
        let old = std::mem::take(&mut self.arena);
        self.garbage = 0;
        self.index = HashTable::with_capacity(self.index.len());
        self.chains.fill(END);
        for watches in &mut self.watches {
            watches.clear();
        }
        let mut clause = 0;
        while clause < old.len() {
            let lits = literals(&old, clause as Position);
            if old[clause] & REMOVED == 0 && !lits.iter().any(|&lit| self.is_true[lit as usize]) {
                self.attach(lits, old[clause + COPIES]);
            }
            clause += HEADER + lits.len();
        }
    }

    fn propagates_to_conflict(&mut self) -> bool {
        let mut head = 0;
        let mut conflict = false;
        while !conflict && let Some(&lit) = self.trail.get(head) {
            head += 1;
            let mut watches = std::mem::take(&mut self.watches[(!lit).index()]);
            watches.retain_mut(|watch| {
                conflict || self.is_true[watch.blocker.index()] || self.visit(watch, !lit, &mut conflict)
            });
            self.watches[(!lit).index()] = watches;
        }
        conflict
    }

    /// Visits a clause whose watched literal has become false, and returns whether the watch stays in its list.
    #[inline]
    fn visit(&mut self, watch: &mut Watch, falsified: Lit, conflict: &mut bool) -> bool {
        let size = self.arena[watch.clause as usize];
        if size & REMOVED != 0 {
            return false;
        }
        let lits = &mut self.arena[watch.clause as usize + HEADER..][..size as usize];
        let other = Lit(lits[0] ^ lits[1] ^ falsified.0);
        watch.blocker = other;
        if self.is_true[other.index()] {
            return true;
        }
        if let Some(free) = (2..lits.len()).find(|&at| !self.is_true[(!Lit(lits[at])).index()]) {
            lits[0] = other.0;
            lits[1] = lits[free];
            lits[free] = falsified.0;
            self.watches[lits[1] as usize].push(*watch);
            return false;
        }
        if self.is_false(other.0) {
            *conflict = true;
        } else {
            self.assign(other);
        }
        true
    }
}

fn literals(arena: &[u32], clause: Position) -> &[u32] {
    let size = arena[clause as usize] & !REMOVED;
    &arena[clause as usize + HEADER..][..size as usize]
}

/// Hashes a clause regardless of the order of its literals, which propagation changes.
fn hash(lits: &[u32]) -> u64 {
    // The hasher is nearly linear, so a plain sum would collide whenever the literals' sums do.
    let mixed = |lit: &u32| FxBuildHasher.hash_one(FxBuildHasher.hash_one(lit));
    lits.iter().map(mixed).fold(0, u64::wrapping_add)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::literal::Var;

    #[test]
    fn popped_clauses_are_reclaimed() {
        let mut clauses = ClauseSet::default();
        let [a, b, c] = [0, 1, 2].map(|var| Var(var).lit(true));
        clauses.add(&[a, b]);
        for _ in 0..10_000 {
            clauses.add(&[!a, c]);
            clauses.truncate(2);
        }
        assert!(clauses.arena.len() < 50);
        assert!(clauses.watches.iter().all(|watches| watches.len() < 10));
        assert!(clauses.refutes([!a, !b].into_iter()));
    }
}
