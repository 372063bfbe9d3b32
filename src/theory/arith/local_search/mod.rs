//! Local search over clauses and integer variables, which finds models that CDCL is slow to.
//!
//! A critical move changes one variable just enough to make a false literal true. The best of a
//! sample is taken if it lowers the weight of the false clauses; otherwise those gain weight. All
//! arithmetic is exact, in words. Cai, Li and Zhang, "Local Search for SMT on Linear Integer
//! Arithmetic", CAV 2022.

mod distinct;

use bitvec::vec::BitVec;

use super::atoms::side_of;
use super::{Affine, Atoms, Domain, Side, TheoryVar};
use crate::context::{Context, Stop};
use crate::literal::{Lit, Var};
use crate::num::{Delta, Int, Rational};
use crate::sat::Cdcl;
use crate::thresholds;
use distinct::{Distinct, Operand};

/// For so many steps a variable may not move back, which keeps the search from cycling.
const TABU_STEPS: std::ops::Range<u64> = 3..13;
/// The chance that a local minimum lowers weights and does not raise them.
const SMOOTHING: f64 = 0.0003;
/// No more false clauses are sampled once they have given this many moves.
const ENOUGH_MOVES: usize = 4;

/// A literal `sum ≤ limit` or `sum ≥ limit`. A Boolean variable is a sum with values 0 and 1.
#[derive(Clone, Copy)]
struct Literal {
    sum: TheoryVar,
    clause: u32,
    side: Side,
    limit: i64,
}

impl Literal {
    #[inline]
    fn holds_at(&self, value: i64) -> bool {
        !self.side.excludes(&self.limit, &value)
    }
}

#[derive(Clone, Default)]
struct Sum {
    value: i64,
    /// Its variables; for a variable, itself.
    form: Vec<(TheoryVar, i64)>,
    /// For a variable, the sums that hold it.
    uses: Vec<(TheoryVar, i64)>,
    literals: Vec<Literal>,
    operands: Vec<Operand>,
    range: [i64; 2],
    /// The step before which the variable may not go down, and up.
    tabu: [u64; 2],
    last_move: u64,
}

/// How far a clause is from holding.
#[derive(Clone, Copy, Default)]
struct Tally {
    true_literals: i32,
    /// What it costs to have none: 1, or for a `distinct` its collisions.
    faults: i32,
}

impl Tally {
    #[inline]
    fn penalty(self) -> i64 {
        if self.true_literals > 0 { 0 } else { self.faults.into() }
    }
}

#[derive(Clone, Copy, Default)]
struct Clause {
    now: Tally,
    /// After the move that is being scored.
    next: Tally,
    weight: i64,
    /// Its place among the false clauses.
    position: usize,
}

pub struct LocalSearch {
    /// The theory variables, and then the Boolean variables.
    sums: Vec<Sum>,
    first_boolean: usize,
    literals: Vec<Vec<Literal>>,
    clauses: Vec<Clause>,
    /// One for each of the first clauses.
    distincts: Vec<Distinct>,
    falsified: Vec<u32>,
    touched: Vec<u32>,
    step: u64,
    /// The fewest false clauses so far.
    pub best: usize,
}

impl LocalSearch {
    /// The search for a solver's facts and irredundant clauses, and for these operands that differ if their
    /// literals hold. There is none unless all numbers are small integers.
    pub fn new<'a>(
        atoms: &Atoms,
        sat: &Cdcl,
        mut distincts: impl Iterator<Item = (Lit, &'a [Affine])>,
        cx: &mut Context,
    ) -> Option<LocalSearch> {
        if atoms.theory_vars.iter().any(|info| info.domain == Domain::Real) {
            return None;
        }
        let first_boolean = atoms.theory_var_count();
        let mut sums = vec![Sum::default(); first_boolean + sat.var_count()];
        for theory_var in TheoryVar::range(sums.len()) {
            let info = atoms.theory_vars.get(theory_var.index());
            let form = info.and_then(|info| info.form.as_deref());
            let words = |form: &[(TheoryVar, Int)]| {
                form.iter().map(|(variable, coefficient)| Some((*variable, coefficient.to_i64()?))).collect()
            };
            let form: Vec<(TheoryVar, i64)> = form.map_or(Some(vec![(theory_var, 1)]), words)?;
            if form.iter().fold(0, |norm: i64, monomial| norm.saturating_add(monomial.1.abs()))
                > thresholds::largest_local_norm()
            {
                return None;
            }
            form.iter().for_each(|&(variable, coefficient)| sums[variable].uses.push((theory_var, coefficient)));
            (sums[theory_var].form, sums[theory_var].range) = (
                form,
                if info.is_some() {
                    [-thresholds::largest_local_value(), thresholds::largest_local_value()]
                } else {
                    [0, 1]
                },
            );
        }
        let mut search = LocalSearch {
            sums,
            first_boolean,
            literals: vec![],
            clauses: vec![],
            distincts: vec![],
            falsified: vec![],
            touched: vec![],
            step: 1,
            best: usize::MAX,
        };
        distincts.try_for_each(|(lit, operands)| search.add_distinct(lit, operands, atoms, cx))?;
        for clause in sat.irredundant_clauses() {
            cx.budget.spend(20 * clause.len());
            let literals = clause.iter().map(|&lit| search.literal(lit, atoms)).collect::<Option<_>>()?;
            search.add_clause(literals);
        }
        search.start();
        Some(search)
    }

    fn literal(&self, lit: Lit, atoms: &Atoms) -> Option<Literal> {
        let (sum, side, limit) = match atoms.get(lit.var()) {
            Some(atom) => (
                atom.theory_var,
                side_of(lit),
                atoms.bound(lit).real.to_i64().filter(|limit| limit.abs() < thresholds::largest_local_value())?,
            ),
            None => (
                TheoryVar((self.first_boolean + lit.var().index()) as u32),
                side_of(lit).opposite(),
                i64::from(lit.is_positive()),
            ),
        };
        Some(Literal { sum, clause: self.clauses.len() as u32, side, limit })
    }

    fn add_clause(&mut self, literals: Vec<Literal>) {
        match literals[..] {
            [Literal { sum, side, limit, .. }]
                if self.sums[sum].form.len() == 1 && literals[0].holds_at(self.sums[sum].range[side.opposite()]) =>
            {
                let end = &mut self.sums[sum].range[side];
                *end = if side == Side::Lower { limit.max(*end) } else { limit.min(*end) };
            }
            // A unate clause always holds.
            [a, b] if a.sum == b.sum && a.side != b.side && b.holds_at(a.limit + [-1, 1][a.side]) => {}
            _ => self.push_clause(literals),
        }
    }

    fn push_clause(&mut self, literals: Vec<Literal>) {
        literals.iter().for_each(|literal| self.sums[literal.sum].literals.push(*literal));
        self.literals.push(literals);
        self.clauses.push(Clause { weight: 1, ..Clause::default() });
    }

    /// Starts each variable as near to zero as it may be.
    fn start(&mut self) {
        for theory_var in TheoryVar::range(self.sums.len()) {
            let Sum { form, range, .. } = &self.sums[theory_var];
            let value = if form.len() == 1 {
                range[0].max(range[1].min(0))
            } else {
                form.iter().map(|&(variable, coefficient)| coefficient * self.sums[variable].value).sum()
            };
            self.sums[theory_var].value = value;
        }
        for (index, (clause, literals)) in self.clauses.iter_mut().zip(&self.literals).enumerate() {
            let true_literals =
                literals.iter().filter(|literal| literal.holds_at(self.sums[literal.sum].value)).count() as i32;
            let faults = self.distincts.get_mut(index).map_or(1, |distinct| distinct.start(&self.sums));
            clause.now = Tally { true_literals, faults };
            clause.next = clause.now;
            if clause.now.penalty() > 0 {
                clause.position = self.falsified.len();
                self.falsified.push(index as u32);
            }
        }
    }

    /// Searches until all clauses hold, and says so, or until the tick count reaches `pause`.
    pub fn run(&mut self, pause: u64, cx: &mut Context) -> Result<bool, Stop> {
        let mut moves = Vec::new();
        while !self.falsified.is_empty() && cx.budget.ticks() < pause {
            cx.poll()?;
            cx.budget.spend(20);
            cx.stats.local_moves += 1;
            self.step += 1;
            self.best = self.best.min(self.falsified.len());
            let first = cx.rng.usize(..self.falsified.len());
            moves.clear();
            for &clause in
                self.falsified[first..].iter().chain(&self.falsified[..first]).take(thresholds::most_scored_moves())
            {
                if moves.len() < ENOUGH_MOVES {
                    self.critical_moves(clause, &mut moves, cx);
                }
            }
            let mut best = self.best_of(&mut moves, cx).filter(|best| best.0 > 0);
            if best.is_none() {
                self.reweigh(cx);
                moves.clear();
                self.critical_moves(self.falsified[first], &mut moves, cx);
                best = self.best_of(&mut moves, cx);
            }
            if let Some((_, variable, change)) = best {
                self.apply(variable, change, cx);
            }
        }
        Ok(self.falsified.is_empty())
    }

    fn critical_moves(&self, clause: u32, moves: &mut Vec<(TheoryVar, i64)>, cx: &mut Context) {
        if let Some(distinct) = self.distincts.get(clause as usize) {
            distinct.moves(&self.sums, self.step, moves, cx);
        }
        for literal in &self.literals[clause as usize] {
            let sum = &self.sums[literal.sum];
            let gap = literal.limit - sum.value;
            cx.budget.spend(4 * sum.form.len());
            for &(variable, coefficient) in &sum.form {
                let change = gap.unsigned_abs().div_ceil(coefficient.unsigned_abs()) as i64
                    * gap.signum()
                    * coefficient.signum();
                let Sum { value, range, tabu, .. } = self.sums[variable];
                if (range[0]..=range[1]).contains(&(value + change)) && tabu[usize::from(change > 0)] <= self.step {
                    moves.push((variable, change));
                }
            }
        }
    }

    /// The move that gains the most weight, and among equals the variable that has rested longest.
    fn best_of(&mut self, moves: &mut Vec<(TheoryVar, i64)>, cx: &mut Context) -> Option<(i64, TheoryVar, i64)> {
        if moves.len() > thresholds::most_scored_moves() {
            cx.rng.shuffle(moves);
            moves.truncate(thresholds::most_scored_moves());
        }
        let scored = moves.iter().map(|&(variable, change)| {
            (self.gain(variable, change, cx), !self.sums[variable].last_move, variable, change)
        });
        scored.max().map(|(gain, _, variable, change)| (gain, variable, change))
    }

    /// Notes in the clauses what a move would change.
    #[inline]
    fn trace(&mut self, variable: TheoryVar, change: i64, cx: &mut Context) {
        for &(sum, coefficient) in &self.sums[variable].uses {
            let Sum { value, literals, operands, .. } = &self.sums[sum];
            for operand in operands {
                cx.budget.spend(10);
                let [old, new] = [*value, value + coefficient * change].map(|value| operand.at(value));
                self.clauses[operand.clause as usize].next.faults +=
                    self.distincts[operand.clause as usize].shift(old, new);
                self.touched.push(operand.clause);
            }
            cx.budget.spend(1 + literals.len() / 2);
            for literal in literals {
                let difference =
                    i32::from(literal.holds_at(value + coefficient * change)) - i32::from(literal.holds_at(*value));
                if difference != 0 {
                    self.clauses[literal.clause as usize].next.true_literals += difference;
                    self.touched.push(literal.clause);
                }
            }
        }
        cx.budget.spend(self.touched.len());
    }

    fn gain(&mut self, variable: TheoryVar, change: i64, cx: &mut Context) -> i64 {
        self.trace(variable, change, cx);
        if !self.distincts.is_empty() {
            self.take_back(variable, change);
        }
        let gain_of = |index: u32| {
            let clause = &mut self.clauses[index as usize];
            clause.weight * (clause.now.penalty() - std::mem::replace(&mut clause.next, clause.now).penalty())
        };
        self.touched.drain(..).map(gain_of).sum()
    }

    fn apply(&mut self, variable: TheoryVar, change: i64, cx: &mut Context) {
        self.trace(variable, change, cx);
        while let Some(index) = self.touched.pop() {
            let clause = &mut self.clauses[index as usize];
            let [before, after] = [std::mem::replace(&mut clause.now, clause.next), clause.next].map(Tally::penalty);
            if before == 0 && after > 0 {
                clause.position = self.falsified.len();
                self.falsified.push(index);
            } else if before > 0 && after == 0 {
                let position = clause.position;
                self.falsified.swap_remove(position);
                self.falsified
                    .get(position)
                    .into_iter()
                    .for_each(|&moved| self.clauses[moved as usize].position = position);
            }
        }
        for index in 0..self.sums[variable].uses.len() {
            let (sum, coefficient) = self.sums[variable].uses[index];
            self.sums[sum].value += coefficient * change;
        }
        self.sums[variable].tabu[usize::from(change < 0)] = self.step + cx.rng.u64(TABU_STEPS);
        self.sums[variable].last_move = self.step;
    }

    fn reweigh(&mut self, cx: &mut Context) {
        if cx.rng.f64() < SMOOTHING {
            cx.budget.spend(self.clauses.len());
            self.clauses
                .iter_mut()
                .filter(|clause| clause.now.penalty() == 0 && clause.weight > 1)
                .for_each(|clause| clause.weight -= 1);
        } else {
            cx.budget.spend(self.falsified.len());
            self.falsified.iter().for_each(|&clause| self.clauses[clause as usize].weight += 1);
        }
    }

    /// The value of each propositional variable, and of each theory variable.
    pub fn model(&self, atoms: &Atoms) -> (BitVec, Vec<Rational>) {
        // An atom that no clause holds may have a constant beyond the limits of the search, so it is compared exactly.
        let truth = |var: u32| match atoms.get(Var(var)) {
            Some(atom) => Delta::from(Int::from(self.sums[atom.theory_var].value)) <= atom.bounds[Side::Upper],
            None => self.sums[self.first_boolean + var as usize].value == 1,
        };
        let truths = (0..(self.sums.len() - self.first_boolean) as u32).map(truth).collect();
        (truths, self.sums[..self.first_boolean].iter().map(|sum| sum.value.into()).collect())
    }
}
