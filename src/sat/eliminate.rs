//! Bounded variable elimination, with AND-gate extraction, subsumption and self-subsuming resolution.
//!
//! A variable is eliminated by replacing its clauses with their resolvents, if those are no more numerous. For `x`,
//! the clauses `x ∨ a`, `¬x ∨ b` and `¬x ∨ c` become `a ∨ b` and `a ∨ c`. Many Tseitin variables go this way.
//!
//! Invariant: theory atoms and assumptions are frozen, so they are never eliminated. The clauses of an eliminated
//! variable stay on the extension stack, which serves to extend a model and to restore the variable if a later
//! clause mentions it.
//!
//! Eén and Biere, "Effective Preprocessing in SAT through Variable and Clause Elimination", SAT 2005; Fazekas,
//! Biere and Scholl, "Incremental Inprocessing in SAT Solving", SAT 2019.

use bitvec::vec::BitVec;

use super::{Cdcl, ClauseRef};
use crate::context::{Context, Stop};
use crate::literal::{Lit, Var};
use crate::proof::Step;
use crate::thresholds;

#[derive(Default)]
pub(super) struct Elimination {
    /// The conflict count at which the next round is due, or `None` if elimination is not allowed.
    next: Option<u64>,
    eliminated: BitVec,
    /// The extension stack. Each clause starts with its witness, which is the literal of the eliminated variable.
    extension_stack: Vec<Vec<Lit>>,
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

/// The irredundant clauses with full occurrence lists. A removed clause is left empty, and leaves the lists lazily.
struct Formula {
    clauses: Vec<Vec<Lit>>,
    occurrences: Vec<Vec<u32>>,
    /// A mark for each literal. All marks are false between operations.
    marks: Vec<bool>,
    /// Whether the empty clause has been added.
    refuted: bool,
}

impl Formula {
    fn add(&mut self, clause: Vec<Lit>) {
        self.refuted |= clause.is_empty();
        for lit in &clause {
            self.occurrences[lit.index()].push(self.clauses.len() as u32);
        }
        self.clauses.push(clause);
    }

    fn remove(&mut self, index: u32, cx: &mut Context) {
        cx.record(Step::Delete(&std::mem::take(&mut self.clauses[index as usize])));
    }

    fn live_occurrences(&mut self, lit: Lit) -> Vec<u32> {
        self.occurrences[lit.index()].retain(|&index| !self.clauses[index as usize].is_empty());
        self.occurrences[lit.index()].clone()
    }

    fn set_marks(&mut self, index: u32, value: bool) {
        for lit in &self.clauses[index as usize] {
            self.marks[lit.index()] = value;
        }
    }

    /// Backward subsumption: removes the clauses that clause `index` subsumes, and strengthens the clauses that it
    /// would subsume with one literal negated.
    fn subsume_with(&mut self, index: u32, cx: &mut Context) {
        let weight = |lit: &Lit| self.occurrences[lit.index()].len() + self.occurrences[(!*lit).index()].len();
        let clause = &self.clauses[index as usize];
        let Some(rarest) = clause.iter().copied().min_by_key(weight) else { return };
        if weight(&rarest) > thresholds::longest_subsumption_list() {
            return;
        }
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

    /// Finds clauses that define `output = a ∧ b ∧ …`: the base clause `output ∨ ¬a ∨ ¬b ∨ …` among `positive`, and
    /// the binary clauses `¬output ∨ a`, `¬output ∨ b`, … among `negative`.
    fn and_gate(&mut self, output: Lit, positive: &[u32], negative: &[u32]) -> Option<Vec<u32>> {
        let mut inputs = Vec::new();
        for &index in negative {
            if let [a, b] = self.clauses[index as usize][..] {
                let input = if a == !output { b } else { a };
                self.marks[input.index()] = true;
                inputs.push((index, input));
            }
        }
        let base = positive
            .iter()
            .copied()
            .find(|&index| self.clauses[index as usize].iter().all(|&lit| lit == output || self.marks[(!lit).index()]));
        for (_, input) in &inputs {
            self.marks[input.index()] = false;
        }
        let base = base?;
        let used = inputs.iter().filter(|&&(_, input)| self.clauses[base as usize].contains(&!input));
        Some(used.map(|&(index, _)| index).chain([base]).collect())
    }

    /// The resolvents on `pivot`, or `None` if they outnumber the clauses that they replace or one is too long.
    fn resolvents(
        &mut self,
        pivot: Lit,
        positive: &[u32],
        negative: &[u32],
        cx: &mut Context,
    ) -> Option<Vec<Vec<Lit>>> {
        let gate = self.and_gate(pivot, positive, negative).or_else(|| self.and_gate(!pivot, negative, positive));
        let mut resolvents = Vec::new();
        for &a in positive {
            self.set_marks(a, true);
            for &b in negative {
                // Two gate clauses give a tautology, and two non-gate clauses give a clause that the other
                // resolvents imply.
                if gate.as_ref().is_some_and(|gate| gate.contains(&a) == gate.contains(&b)) {
                    continue;
                }
                cx.budget.spend(4);
                if let Some(resolvent) = self.resolve(pivot, a, b) {
                    resolvents.push(resolvent);
                }
            }
            self.set_marks(a, false);
            if resolvents.len() > positive.len() + negative.len() {
                return None;
            }
        }
        resolvents.iter().all(|resolvent| resolvent.len() <= thresholds::longest_resolvent()).then_some(resolvents)
    }

    /// Resolves clause `a`, whose literals are marked, with clause `b`. Returns `None` for a tautology.
    fn resolve(&self, pivot: Lit, a: u32, b: u32) -> Option<Vec<Lit>> {
        let from_a = self.clauses[a as usize].iter().copied().filter(|&lit| lit != pivot);
        let from_b = self.clauses[b as usize].iter().copied().filter(|&lit| lit != !pivot);
        if from_b.clone().any(|lit| self.marks[(!lit).index()]) {
            return None;
        }
        Some(from_a.chain(from_b.filter(|lit| !self.marks[lit.index()])).collect())
    }
}

impl Cdcl {
    /// Enables elimination. The caller must open no scope, because resolvents would mix different scopes.
    pub fn allow_elimination(&mut self) {
        self.elimination.next = Some(thresholds::conflicts_before_elimination());
    }

    pub fn has_eliminated(&self) -> bool {
        !self.elimination.extension_stack.is_empty()
    }

    /// After [`super::Outcome::Sat`], returns the values of all variables, including the eliminated ones.
    pub fn model(&self) -> BitVec {
        self.extend_model(self.trail.values.iter().step_by(2).map(|&value| value > 0).collect())
    }

    /// Extends a model of the remaining clauses to the eliminated variables.
    pub fn extend_model(&self, mut values: BitVec) -> BitVec {
        values.resize(self.var_count(), false);
        for clause in self.elimination.extension_stack.iter().rev() {
            if clause.iter().all(|lit| values[lit.var().index()] != lit.is_positive()) {
                values.set(clause[0].var().index(), clause[0].is_positive());
            }
        }
        values
    }

    /// Restores the eliminated variables among `lits` with their clauses, and likewise every eliminated variable in
    /// those clauses.
    #[inline]
    pub(super) fn restore(&mut self, lits: &[Lit], cx: &mut Context) {
        if !self.elimination.eliminated.is_empty() && lits.iter().any(|lit| self.elimination.is_eliminated(lit.var())) {
            self.restore_all(lits, cx);
        }
    }

    #[cold]
    fn restore_all(&mut self, lits: &[Lit], cx: &mut Context) {
        self.reactivate(lits);
        cx.budget.spend(self.elimination.extension_stack.len());
        // A clause on the stack mentions no variable that was eliminated before its witness, so one pass is enough.
        let mut restored = Vec::new();
        for clause in std::mem::take(&mut self.elimination.extension_stack) {
            if self.elimination.is_eliminated(clause[0].var()) {
                self.elimination.extension_stack.push(clause);
            } else {
                self.reactivate(&clause);
                restored.push(clause);
            }
        }
        for clause in &restored {
            self.add_clause(clause, cx);
        }
    }

    /// Returns the eliminated variables among `lits` to the search, and freezes them.
    fn reactivate(&mut self, lits: &[Lit]) {
        for var in lits.iter().map(|lit| lit.var()) {
            if self.elimination.is_eliminated(var) {
                self.elimination.eliminated.set(var.index(), false);
                self.frozen.set(var.index(), true);
                self.decisions.order.insert(var);
            }
        }
    }

    /// Runs one round of elimination at level zero. The solver gets its clauses back even if the round is stopped.
    pub(super) fn eliminate(&mut self, cx: &mut Context) -> Result<(), Stop> {
        self.elimination.next = Some(self.restarts.conflicts * thresholds::elimination_round_growth());
        self.elimination.eliminated.resize(self.frozen.len(), false);
        let (mut formula, learned) = self.take_clauses(cx);
        let result = self.eliminate_in(&mut formula, cx);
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

    /// Tries the variables with the fewest possible resolvents first, and tries a variable again whenever an
    /// elimination removes one of its clauses.
    fn eliminate_in(&mut self, formula: &mut Formula, cx: &mut Context) -> Result<(), Stop> {
        let limit = cx.budget.ticks() + thresholds::elimination_ticks_per_clause() * formula.clauses.len() as u64;
        let mut candidates: Vec<Var> = self.frozen.iter_zeros().map(|var| Var(var as u32)).collect();
        let mut next_subsumer = 0;
        while !candidates.is_empty() {
            let count = |lit: Lit| formula.occurrences[lit.index()].len();
            candidates.retain(|&var| !self.trail.is_assigned(var) && !self.elimination.is_eliminated(var));
            candidates.sort_by_key(|&var| (count(var.lit(true)) * count(var.lit(false)), var));
            candidates.dedup();
            for var in std::mem::take(&mut candidates) {
                while next_subsumer < formula.clauses.len() && cx.budget.ticks() < limit {
                    formula.subsume_with(next_subsumer as u32, cx);
                    next_subsumer += 1;
                }
                cx.poll()?;
                if formula.refuted || cx.budget.ticks() >= limit {
                    break;
                }
                self.try_to_eliminate(var, formula, &mut candidates, cx);
            }
        }
        Ok(())
    }

    /// Moves all clauses out of the solver, simplified by the root units. Returns the irredundant clauses, and the
    /// learned clauses with their glue.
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
                let is_learned = watch.clause == ClauseRef::binary(true);
                take(&[Lit(index as u32), watch.blocker], is_learned.then_some(1));
            }
        }
        let arena = std::mem::take(&mut self.arena);
        for clause in arena.clauses() {
            take(arena.lits(clause), arena.is_learned(clause).then(|| arena.glue(clause)));
        }
        (formula, learned)
    }

    fn try_to_eliminate(&mut self, var: Var, formula: &mut Formula, touched: &mut Vec<Var>, cx: &mut Context) {
        let pivot = var.lit(true);
        let positive = formula.live_occurrences(pivot);
        let negative = formula.live_occurrences(!pivot);
        cx.budget.spend(positive.len() + negative.len());
        if positive.len() * negative.len() > thresholds::most_resolved_pairs() {
            return;
        }
        let Some(resolvents) = formula.resolvents(pivot, &positive, &negative, cx) else { return };
        cx.stats.eliminated_variables += 1;
        self.elimination.eliminated.set(var.index(), true);
        for resolvent in resolvents {
            cx.record(Step::Learned(&resolvent));
            formula.add(resolvent);
        }
        for index in positive.into_iter().chain(negative) {
            // The clause is not deleted from the proof, because it may be restored.
            let mut clause = std::mem::take(&mut formula.clauses[index as usize]);
            touched.extend(clause.iter().map(|lit| lit.var()).filter(|other| !self.frozen[other.index()]));
            clause.sort_by_key(|lit| lit.var() != var);
            self.elimination.extension_stack.push(clause);
        }
    }
}
