//! The core of a refutation: the assertions whose clauses it needs.
//!
//! The search only logs its clauses, so it runs as it would without cores. On request the log is
//! replayed backwards from the final conflict. Each learned clause that is needed is derived again by
//! unit propagation, which prefers clauses that are needed already and so keeps the core small.
//! Heule, Hunt and Wetzler, "Trimming while Checking Clausal Proofs", FMCAD 2013.

use std::cmp::Reverse;
use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{Cut, Step};
use crate::literal::Lit;
use crate::thresholds;

/// A log of more literals, half a gigabyte with its entries, is given up.
const NO_CLAUSE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// Part of the assertion with this number.
    Asserted(u32),
    /// A definition or a theory lemma, which holds whatever is asserted.
    Valid,
    Learned,
    /// As if learned, and needed whatever follows: a premise of cutting planes, which are not replayed.
    Cited,
    Deleted,
}

#[derive(Default)]
pub struct Trace {
    lits: Vec<Lit>,
    /// The end of each entry's literals.
    entries: Vec<(u32, Kind)>,
}

impl Trace {
    pub fn record(&mut self, step: Step<'_>) {
        let (clause, kind) = match step {
            Step::Input(clause, origin) => (clause, origin.map_or(Kind::Valid, Kind::Asserted)),
            Step::Lemma(clause, _)
            | Step::Pigeonhole(clause)
            | Step::Congruence(clause, _)
            | Step::ReadOverWrite { clause, .. }
            | Step::Extensionality(clause, _) => (clause, Kind::Valid),
            Step::Learned(clause) => (clause, Kind::Learned),
            Step::Delete(clause @ [_, _, ..]) => (clause, Kind::Deleted),
            Step::Inequality(_, cuts) => return cuts.iter().for_each(|cut| self.cite(cut)),
            Step::Contradiction(_) => (&[][..], Kind::Valid),
            _ => return,
        };
        self.push(clause, kind);
    }

    fn cite(&mut self, cut: &Cut) {
        match cut {
            Cut::Clause(clause) => self.push(clause, Kind::Cited),
            Cut::Row(_, ladders) => ladders.iter().for_each(|ladder| self.push(&ladder[..1], Kind::Cited)),
            _ => {}
        }
    }

    fn push(&mut self, clause: &[Lit], kind: Kind) {
        if self.lits.len() < thresholds::most_traced_literals() {
            self.lits.extend_from_slice(clause);
            self.entries.push((self.lits.len() as u32, kind));
        }
    }

    /// The numbers of the assertions that the refutation needs, with repeats. There are none if the
    /// log was given up, or if `go_on`, which is told the ticks spent, says to stop.
    pub fn core(self, mut go_on: impl FnMut(usize) -> bool) -> Option<Vec<u32>> {
        let mut replay = Replay::new(self);
        let (conflict, end) = replay.forward(&mut go_on)?;
        replay.mark(conflict);
        replay.backward(end, &mut go_on)?;
        let origin = |clause: &Clause| if let Kind::Asserted(origin) = clause.kind { Some(origin) } else { None };
        Some(replay.clauses.iter().filter(|clause| clause.is_needed).filter_map(origin).collect())
    }
}

struct Clause {
    span: Range<u32>,
    kind: Kind,
    is_active: bool,
    is_needed: bool,
    /// Watches from an earlier time are stale.
    generation: u32,
    /// The length of the trail before the clause; for a deletion, the clause that it removed.
    link: u32,
}

#[derive(Clone, Copy)]
struct Watch {
    blocker: Lit,
    clause: u32,
    generation: u32,
}

struct Replay {
    lits: Vec<Lit>,
    clauses: Vec<Clause>,
    /// By literal, for the clauses that are not needed so far and for those that are.
    watches: [Vec<Vec<Watch>>; 2],
    heads: [usize; 2],
    is_true: Vec<bool>,
    trail: Vec<Lit>,
    /// By variable.
    reasons: Vec<u32>,
    positions: Vec<u32>,
    is_justified: Vec<bool>,
    ticks: usize,
}

impl Replay {
    fn new(Trace { mut lits, entries }: Trace) -> Replay {
        let vars = lits.iter().map(|lit| lit.var().index() + 1).max().unwrap_or(0);
        let mut start = 0;
        let clause = |(end, kind): (u32, Kind)| {
            let first = std::mem::replace(&mut start, end);
            let own = &mut lits[first as usize..end as usize];
            own.sort_unstable();
            let mut len = own.len().min(1);
            for position in 1..own.len() {
                own[len] = own[position];
                len += usize::from(own[len] != own[len - 1]);
            }
            Clause {
                span: first..first + len as u32,
                kind,
                is_active: false,
                is_needed: kind == Kind::Cited,
                generation: 0,
                link: NO_CLAUSE,
            }
        };
        Replay {
            clauses: entries.into_iter().map(clause).collect(),
            ticks: lits.len(),
            lits,
            watches: [(); 2].map(|()| vec![Vec::new(); 2 * vars]),
            heads: [0; 2],
            is_true: vec![false; 2 * vars],
            trail: Vec::new(),
            reasons: vec![NO_CLAUSE; vars],
            positions: vec![0; vars],
            is_justified: vec![false; vars],
        }
    }

    fn span(&self, clause: u32) -> Range<usize> {
        let span = &self.clauses[clause as usize].span;
        span.start as usize..span.end as usize
    }

    /// Adds the clauses up to the first conflict, and gives the false clause and the last one added.
    fn forward(&mut self, go_on: &mut impl FnMut(usize) -> bool) -> Option<(u32, u32)> {
        // Propagation reorders literals, so a clause is known by the hash of its sorted ones. After
        // a collision the wrong clause is gone, which can only make the replay fail.
        let mut live: HashTable<(u64, u32)> = HashTable::new();
        for clause in 0..self.clauses.len() as u32 {
            go_on(8 + std::mem::take(&mut self.ticks)).then_some(())?;
            let hash = FxBuildHasher.hash_one(&self.lits[self.span(clause)]);
            match self.clauses[clause as usize].kind {
                Kind::Deleted => {
                    if let Ok(entry) = live.find_entry(hash, |entry| entry.0 == hash) {
                        let ((_, deleted), _) = entry.remove();
                        let is_reason =
                            |lit: &Lit| self.is_true[lit.index()] && self.reasons[lit.var().index()] == deleted;
                        if !self.lits[self.span(deleted)].iter().any(is_reason) {
                            (self.clauses[deleted as usize].is_active, self.clauses[clause as usize].link) =
                                (false, deleted);
                        }
                    }
                    continue;
                }
                Kind::Asserted(_) | Kind::Cited => {}
                Kind::Valid | Kind::Learned => _ = live.insert_unique(hash, (hash, clause), |entry| entry.0),
            }
            self.clauses[clause as usize].link = self.trail.len() as u32;
            if let Some(conflict) = self.activate(clause).or_else(|| self.propagate()) {
                return Some((conflict, clause));
            }
        }
        None
    }

    fn backward(&mut self, end: u32, go_on: &mut impl FnMut(usize) -> bool) -> Option<()> {
        for clause in (0..=end).rev() {
            go_on(2 + std::mem::take(&mut self.ticks)).then_some(())?;
            let Clause { kind, link, is_needed, .. } = self.clauses[clause as usize];
            if kind == Kind::Deleted {
                if link != NO_CLAUSE {
                    self.activate(link);
                }
                continue;
            }
            self.clauses[clause as usize].is_active = false;
            self.undo(link as usize);
            if is_needed && matches!(kind, Kind::Learned | Kind::Cited) {
                self.derive(clause)?;
            }
        }
        Some(())
    }

    /// Marks what refutes the negation of a clause.
    fn derive(&mut self, clause: u32) -> Option<()> {
        let facts = self.trail.len();
        if let Some(&fact) = self.lits[self.span(clause)].iter().find(|lit| self.is_true[lit.index()]) {
            self.mark(self.reasons[fact.var().index()]);
            return Some(());
        }
        for position in self.span(clause) {
            let lit = self.lits[position];
            if !self.is_true[lit.index()] && !self.is_true[(!lit).index()] {
                self.assign(!lit, NO_CLAUSE);
            }
        }
        let conflict = self.propagate()?;
        self.mark(conflict);
        self.undo(facts);
        Some(())
    }

    /// Marks a clause whose literals are all assigned, and the reasons behind them.
    fn mark(&mut self, root: u32) {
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

    /// Watches a clause, and propagates it if it is unit; gives it back if it is false.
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
        match first {
            Some(lit) if open == 1 && !self.is_true[lit.index()] => self.assign(lit, clause),
            _ => {}
        }
        (open == 0).then_some(clause)
    }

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
        (self.is_true[lit.index()], self.reasons[lit.var().index()]) = (true, reason);
        self.positions[lit.var().index()] = self.trail.len() as u32;
        self.trail.push(lit);
    }

    fn undo(&mut self, len: usize) {
        for lit in self.trail.drain(len..) {
            (self.is_true[lit.index()], self.is_justified[lit.var().index()]) = (false, false);
        }
        self.heads = [len; 2];
    }

    /// Propagates the needed clauses to a fixed point before each step on the others.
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
        let (mut watches, mut conflict) = (std::mem::take(&mut self.watches[side][falsified.index()]), None);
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
                (lits[0], lits[1], lits[found]) = (watch.blocker, lits[found], falsified);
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
