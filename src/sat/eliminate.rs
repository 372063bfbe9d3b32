//! Bounded variable elimination with gate detection, subsumption and strengthening.
//!
//! Many names of subformulas, and many Boolean variables of generated problems, only pass values on. Resolving
//! such a variable away, where that adds no clauses, spares each later propagation a step.
//!
//! Invariant: atoms are frozen, and the clauses removed with each other variable are kept to give
//! it a value, or to bring it back for a later clause. Eén and Biere, "Effective Preprocessing in SAT
//! through Variable and Clause Elimination", SAT 2005; Fazekas, Biere and Scholl, "Incremental
//! Inprocessing in SAT Solving", SAT 2019.

use bitvec::vec::BitVec;

use super::{Cdcl, ClauseRef};
use crate::context::{Context, Stop};
use crate::literal::{Lit, Var};
use crate::proof::Step;
use crate::thresholds;

/// A later round finds only what new facts have opened up, so the conflicts between them grow by this factor.
const ROUND_SPACING: u64 = 8;

#[derive(Default)]
pub(super) struct Elimination {
    /// The conflict count of the next round; none in a solver with scopes.
    next: Option<u64>,
    eliminated: BitVec,
    /// Removed clauses, each led by the literal that can make it true.
    removed: Vec<Vec<Lit>>,
}

impl Elimination {
    pub fn is_due(&self, conflicts: u64) -> bool {
        self.next.is_some_and(|next| conflicts >= next)
    }

    #[inline]
    pub fn is_eliminated(&self, var: Var) -> bool {
        self.eliminated.get(var.index()).is_some_and(|bit| *bit)
    }
}

/// The irredundant clauses with full occurrence lists. A removed clause is empty.
struct Formula {
    clauses: Vec<Vec<Lit>>,
    occurrences: Vec<Vec<u32>>,
    /// By literal; all false between uses.
    marks: Vec<bool>,
    refuted: bool,
}

impl Formula {
    fn add(&mut self, clause: Vec<Lit>) {
        self.refuted |= clause.is_empty();
        clause.iter().for_each(|lit| self.occurrences[lit.index()].push(self.clauses.len() as u32));
        self.clauses.push(clause);
    }

    fn remove(&mut self, index: u32, cx: &mut Context) {
        cx.record(Step::Delete(&std::mem::take(&mut self.clauses[index as usize])));
    }

    fn live(&mut self, lit: Lit) -> Vec<u32> {
        self.occurrences[lit.index()].retain(|&index| !self.clauses[index as usize].is_empty());
        self.occurrences[lit.index()].clone()
    }

    fn set_marks(&mut self, index: u32, value: bool) {
        self.clauses[index as usize].iter().for_each(|lit| self.marks[lit.index()] = value);
    }

    /// Removes the clauses that this one subsumes, and shortens those it subsumes but for one sign.
    fn subsume_with(&mut self, index: u32, cx: &mut Context) {
        let weight = |lit: &Lit| self.occurrences[lit.index()].len() + self.occurrences[(!*lit).index()].len();
        let clause = &self.clauses[index as usize];
        let Some(rarest) = clause
            .iter()
            .copied()
            .min_by_key(weight)
            .filter(|lit| weight(lit) <= thresholds::longest_subsumption_list())
        else {
            return;
        };
        let len = clause.len();
        self.set_marks(index, true);
        for side in [rarest, !rarest] {
            for position in 0..self.occurrences[side.index()].len() {
                let other = self.occurrences[side.index()][position];
                let lits = &self.clauses[other as usize];
                cx.budget.spend(2);
                if other == index || lits.len() < len {
                    continue;
                }
                let shared = lits.iter().filter(|lit| self.marks[lit.index()]).count();
                if shared == len {
                    self.remove(other, cx);
                } else if shared + 1 == len
                    && let Some(&clash) = lits.iter().find(|&&lit| self.marks[(!lit).index()])
                {
                    let shorter: Vec<Lit> = lits.iter().copied().filter(|&lit| lit != clash).collect();
                    cx.record(Step::Learned(&shorter));
                    self.remove(other, cx);
                    self.add(shorter);
                }
            }
        }
        self.set_marks(index, false);
    }

    /// The clauses that define `output` as a conjunction, given those with it and with its negation.
    fn and_gate(&mut self, output: Lit, with: &[u32], against: &[u32]) -> Option<Vec<u32>> {
        let input = |index: u32| match self.clauses[index as usize][..] {
            [a, b] => Some((index, if a == !output { b } else { a })),
            _ => None,
        };
        let inputs: Vec<(u32, Lit)> = against.iter().filter_map(|&index| input(index)).collect();
        inputs.iter().for_each(|(_, lit)| self.marks[lit.index()] = true);
        let base = with.iter().find(|&&index| {
            self.clauses[index as usize].iter().all(|&lit| lit == output || self.marks[(!lit).index()])
        });
        inputs.iter().for_each(|(_, lit)| self.marks[lit.index()] = false);
        let base = *base?;
        let used = inputs.iter().filter(|(_, lit)| self.clauses[base as usize].contains(&!*lit));
        Some(used.map(|input| input.0).chain([base]).collect())
    }

    /// The resolvents on `pivot`, unless they are more than the clauses they replace, or long.
    fn resolvents(&mut self, pivot: Lit, with: &[u32], against: &[u32], cx: &mut Context) -> Option<Vec<Vec<Lit>>> {
        let gate = self.and_gate(pivot, with, against).or_else(|| self.and_gate(!pivot, against, with));
        // Two clauses inside a gate resolve to a tautology, and two outside to something implied.
        let needed = |a: &u32, b: &u32| gate.as_ref().is_none_or(|gate| gate.contains(a) != gate.contains(b));
        let mut resolvents = Vec::new();
        for a in with {
            self.set_marks(*a, true);
            for b in against.iter().filter(|b| needed(a, b)) {
                let rest = self.clauses[*b as usize].iter().filter(|&&lit| lit != !pivot);
                cx.budget.spend(4);
                if !rest.clone().any(|&lit| self.marks[(!lit).index()]) {
                    let own = self.clauses[*a as usize].iter().filter(|&&lit| lit != pivot);
                    resolvents
                        .push(own.chain(rest.filter(|lit| !self.marks[lit.index()])).copied().collect::<Vec<_>>());
                }
            }
            self.set_marks(*a, false);
            if resolvents.len() > with.len() + against.len() {
                return None;
            }
        }
        resolvents.iter().all(|resolvent| resolvent.len() <= thresholds::longest_resolvent()).then_some(resolvents)
    }
}

impl Cdcl {
    /// Promises that there will be no scopes, whose clauses elimination would mix up.
    pub fn allow_elimination(&mut self) {
        self.elimination.next = Some(thresholds::conflicts_before_elimination());
    }

    pub fn has_eliminated(&self) -> bool {
        !self.elimination.removed.is_empty()
    }

    /// After [`super::Outcome::Sat`], the value of each variable, eliminated ones too.
    pub fn model(&self) -> BitVec {
        self.extend_model(self.trail.values.iter().step_by(2).map(|&value| value > 0).collect())
    }

    /// Gives the eliminated variables values that go with those of the others.
    pub fn extend_model(&self, mut values: BitVec) -> BitVec {
        values.resize(self.var_count(), false);
        for clause in self.elimination.removed.iter().rev() {
            if clause.iter().all(|lit| values[lit.var().index()] != lit.is_positive()) {
                values.set(clause[0].var().index(), clause[0].is_positive());
            }
        }
        values
    }

    /// Brings back the eliminated variables among these, with their clauses and all that those need.
    #[inline]
    pub(super) fn restore(&mut self, lits: &[Lit], cx: &mut Context) {
        if !self.elimination.eliminated.is_empty() && lits.iter().any(|lit| self.elimination.is_eliminated(lit.var())) {
            self.restore_all(lits, cx);
        }
    }

    #[cold]
    fn restore_all(&mut self, lits: &[Lit], cx: &mut Context) {
        let mut revive = |elimination: &mut Elimination, lit: &Lit| {
            if elimination.is_eliminated(lit.var()) {
                elimination.eliminated.set(lit.var().index(), false);
                self.frozen.set(lit.var().index(), true);
                self.decisions.order.insert(lit.var());
            }
        };
        lits.iter().for_each(|lit| revive(&mut self.elimination, lit));
        cx.budget.spend(self.elimination.removed.len());
        // A removed clause holds only variables that went after its own, so one pass is enough.
        let mut restored = Vec::new();
        for clause in std::mem::take(&mut self.elimination.removed) {
            if self.elimination.is_eliminated(clause[0].var()) {
                self.elimination.removed.push(clause);
            } else {
                clause.iter().for_each(|lit| revive(&mut self.elimination, lit));
                restored.push(clause);
            }
        }
        restored.iter().for_each(|clause| self.add_clause(clause, cx));
    }

    /// One round, at level zero.
    pub(super) fn eliminate(&mut self, cx: &mut Context) -> Result<(), Stop> {
        self.elimination.next = Some(self.restarts.conflicts * ROUND_SPACING);
        self.elimination.eliminated.resize(self.frozen.len(), false);
        let (mut formula, learned) = self.take_clauses(cx);
        let limit = cx.budget.ticks() + thresholds::elimination_ticks_per_clause() * formula.clauses.len() as u64;
        let mut candidates: Vec<Var> = (self.frozen.iter_zeros()).map(|var| Var(var as u32)).collect();
        let mut compared = 0;
        let mut result = Ok(());
        while !candidates.is_empty() && result.is_ok() {
            let count = |lit: Lit| formula.occurrences[lit.index()].len();
            candidates.retain(|&var| !self.trail.is_assigned(var) && !self.elimination.is_eliminated(var));
            candidates.sort_by_key(|&var| (count(var.lit(true)) * count(var.lit(false)), var));
            candidates.dedup();
            for var in std::mem::take(&mut candidates) {
                while compared < formula.clauses.len() && cx.budget.ticks() < limit {
                    formula.subsume_with(compared as u32, cx);
                    compared += 1;
                }
                result = cx.poll();
                if result.is_err() || formula.refuted || cx.budget.ticks() >= limit {
                    break;
                }
                self.try_to_eliminate(var, &mut formula, &mut candidates, cx);
            }
        }
        self.inconsistent |= formula.refuted;
        for clause in formula.clauses.iter().filter(|clause| !clause.is_empty()) {
            self.add_clause(clause, cx);
        }
        for (lits, glue) in learned {
            if lits.iter().any(|lit| self.elimination.is_eliminated(lit.var())) {
                cx.record(Step::Delete(&lits));
            } else {
                self.attach(&lits, Some(glue));
            }
        }
        result
    }

    /// Empties the solver into the irredundant formula and the learned clauses with their glue,
    /// both simplified by the facts.
    fn take_clauses(&mut self, cx: &mut Context) -> (Formula, Vec<(Vec<Lit>, u32)>) {
        let lits = self.watches.len();
        let mut formula = Formula {
            clauses: Vec::new(),
            occurrences: vec![Vec::new(); lits],
            marks: vec![false; lits],
            refuted: false,
        };
        let mut learned = Vec::new();
        let mut take = |clause: &[Lit], glue: Option<u32>| {
            cx.budget.spend(4 * clause.len());
            if clause.iter().any(|&lit| self.trail.is_true(lit)) {
                return;
            }
            let open: Vec<Lit> = clause.iter().copied().filter(|&lit| !self.trail.is_false(lit)).collect();
            if open.len() < clause.len() {
                cx.record(Step::Learned(&open));
                cx.record(Step::Delete(clause));
            }
            match glue {
                Some(glue) if open.len() > 1 => learned.push((open, glue)),
                _ => formula.add(open),
            }
        };
        for (index, watches) in self.watches.iter_mut().enumerate() {
            for watch in watches.drain(..).filter(|watch| watch.clause.is_binary() && index < watch.blocker.index()) {
                take(&[Lit(index as u32), watch.blocker], (watch.clause == ClauseRef::binary(true)).then_some(1));
            }
        }
        let arena = std::mem::take(&mut self.arena);
        arena
            .clauses()
            .for_each(|clause| take(arena.lits(clause), arena.is_learned(clause).then(|| arena.glue(clause))));
        (formula, learned)
    }

    fn try_to_eliminate(&mut self, var: Var, formula: &mut Formula, touched: &mut Vec<Var>, cx: &mut Context) {
        let pivot = var.lit(true);
        let (with, against) = (formula.live(pivot), formula.live(!pivot));
        cx.budget.spend(with.len() + against.len());
        if with.len() * against.len() > thresholds::most_resolved_pairs() {
            return;
        }
        let Some(resolvents) = formula.resolvents(pivot, &with, &against, cx) else { return };
        cx.stats.eliminated_variables += 1;
        self.elimination.eliminated.set(var.index(), true);
        for resolvent in resolvents {
            cx.record(Step::Learned(&resolvent));
            formula.add(resolvent);
        }
        for index in with.into_iter().chain(against) {
            // The proof keeps the clause, which may be restored.
            let mut clause = std::mem::take(&mut formula.clauses[index as usize]);
            touched.extend(clause.iter().map(|lit| lit.var()).filter(|other| !self.frozen[other.index()]));
            clause.sort_by_key(|lit| lit.var() != var);
            self.elimination.removed.push(clause);
        }
    }
}
