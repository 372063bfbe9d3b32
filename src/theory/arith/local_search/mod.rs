//! Local search over clauses and integer variables, for models that CDCL is slow to find.
//!
//! A critical move changes one variable just enough to make a false literal true: at `x = y = 0`, the literal
//! `2x + y ≥ 5` has the moves `x += 3` and `y += 5`. The best of a sample is taken if it lowers the total
//! weight of the false clauses. Otherwise those clauses gain weight, and a random one gets its best move.
//! Cai, Li and Zhang, "Local Search for SMT on Linear Integer Arithmetic", CAV 2022.
//!
//! Invariant: all arithmetic is exact. Variables stay within `largest_local_value` and the 1-norms of sums
//! within `largest_local_norm`, so nothing overflows `i64`.

mod distinct;

use std::cmp::Reverse;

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
/// The probability that a local minimum lowers the weights of true clauses instead of raising the others.
const SMOOTHING: f64 = 0.0003;
/// No more false clauses are sampled once they have given this many moves.
const ENOUGH_MOVES: usize = 4;

/// `variable += change`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Move {
    variable: TheoryVar,
    change: i64,
}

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

/// A variable or a slack variable, with the literals and `distinct` operands that read its value.
#[derive(Clone, Default)]
struct Sum {
    value: i64,
    /// The monomials. A variable is its own only monomial, and a slack variable has at least two.
    form: Vec<(TheoryVar, i64)>,
    /// For a variable, the sums that contain it, each with its coefficient there.
    uses: Vec<(TheoryVar, i64)>,
    literals: Vec<Literal>,
    operands: Vec<Operand>,
    /// The values that a variable may take.
    range: [i64; 2],
    /// The step before which the variable may not go down, and up.
    tabu: [u64; 2],
    last_move: u64,
}

/// How far a clause is from holding.
#[derive(Clone, Copy, Default)]
struct Tally {
    true_literals: i32,
    /// The penalty if no literal is true: 1, or for a `distinct` the number of collisions.
    violations: i32,
}

impl Tally {
    #[inline]
    fn penalty(self) -> i64 {
        if self.true_literals > 0 { 0 } else { self.violations.into() }
    }
}

#[derive(Clone, Copy, Default)]
struct Clause {
    now: Tally,
    /// The tally after the move that is being simulated, and otherwise equal to `now`.
    next: Tally,
    weight: i64,
    /// The position in [`LocalSearch::falsified`], while the clause is false.
    position: usize,
}

#[derive(Default)]
pub struct LocalSearch {
    /// The theory variables, and then the Boolean variables.
    sums: Vec<Sum>,
    first_boolean: usize,
    /// By clause.
    literals: Vec<Vec<Literal>>,
    clauses: Vec<Clause>,
    /// The `distinct` constraints are the first clauses, in this order.
    distincts: Vec<Distinct>,
    falsified: Vec<u32>,
    /// The clauses whose tallies the simulated move has changed, possibly with repeats.
    touched: Vec<u32>,
    step: u64,
    /// The fewest false clauses so far.
    pub best: usize,
}

impl LocalSearch {
    /// The search for a solver's root units and irredundant clauses, and for `distinct` constraints, each
    /// of which applies if its literal is true. There is no search unless all numbers are small integers.
    pub fn new<'a>(
        atoms: &Atoms,
        sat: &Cdcl,
        distincts: impl Iterator<Item = (Lit, &'a [Affine])>,
        cx: &mut Context,
    ) -> Option<LocalSearch> {
        if atoms.theory_vars.iter().any(|info| info.domain == Domain::Real) {
            return None;
        }
        let first_boolean = atoms.theory_var_count();
        let sums = make_sums(atoms, sat.var_count())?;
        let mut search = LocalSearch { sums, first_boolean, step: 1, best: usize::MAX, ..LocalSearch::default() };
        for (lit, operands) in distincts {
            search.add_distinct(lit, operands, atoms, cx)?;
        }
        for clause in sat.irredundant_clauses() {
            cx.budget.spend(20 * clause.len());
            let literals = clause.iter().map(|&lit| search.literal(lit, atoms)).collect::<Option<_>>()?;
            search.add_clause(literals);
        }
        search.start();
        Some(search)
    }

    /// Translates a literal of the next clause, unless its constant is too large.
    fn literal(&self, lit: Lit, atoms: &Atoms) -> Option<Literal> {
        let clause = self.clauses.len() as u32;
        let Some(atom) = atoms.get(lit.var()) else {
            let sum = TheoryVar((self.first_boolean + lit.var().index()) as u32);
            return Some(Literal { sum, clause, side: side_of(lit).opposite(), limit: i64::from(lit.is_positive()) });
        };
        let limit = atoms.bound(lit).real.to_i64().filter(|limit| limit.abs() < thresholds::largest_local_value())?;
        Some(Literal { sum: atom.theory_var, clause, side: side_of(lit), limit })
    }

    fn add_clause(&mut self, literals: Vec<Literal>) {
        match literals[..] {
            // A unit clause on a variable narrows its range instead, unless that would empty the range.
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
        for literal in &literals {
            self.sums[literal.sum].literals.push(*literal);
        }
        self.literals.push(literals);
        self.clauses.push(Clause { weight: 1, ..Clause::default() });
    }

    /// Starts each variable as near to zero as it may be.
    fn start(&mut self) {
        for var in TheoryVar::range(self.sums.len()) {
            let Sum { form, range, .. } = &self.sums[var];
            let value = if form.len() == 1 {
                range[0].max(range[1].min(0))
            } else {
                form.iter().map(|&(variable, coefficient)| coefficient * self.sums[variable].value).sum()
            };
            self.sums[var].value = value;
        }
        for (index, (clause, literals)) in self.clauses.iter_mut().zip(&self.literals).enumerate() {
            let true_literals =
                literals.iter().filter(|literal| literal.holds_at(self.sums[literal.sum].value)).count() as i32;
            let violations = self.distincts.get_mut(index).map_or(1, |distinct| distinct.start(&self.sums));
            clause.now = Tally { true_literals, violations };
            clause.next = clause.now;
            if clause.now.penalty() > 0 {
                clause.position = self.falsified.len();
                self.falsified.push(index as u32);
            }
        }
    }

    /// Searches until all clauses hold or the tick count reaches `pause`, and returns whether they hold.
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
            let clauses = self.falsified[first..].iter().chain(&self.falsified[..first]);
            for &clause in clauses.take(thresholds::most_scored_moves()) {
                if moves.len() >= ENOUGH_MOVES {
                    break;
                }
                self.critical_moves(clause, &mut moves, cx);
            }
            let mut best = self.best_move(&mut moves, cx).filter(|&(score, _)| score > 0);
            if best.is_none() {
                // At a local minimum, a random false clause gets its best move even if that does harm.
                self.update_weights(cx);
                moves.clear();
                self.critical_moves(self.falsified[first], &mut moves, cx);
                best = self.best_move(&mut moves, cx);
            }
            if let Some((_, chosen)) = best {
                self.apply(chosen, cx);
            }
        }
        Ok(self.falsified.is_empty())
    }

    /// Adds the critical moves of a false clause that stay in range and are not tabu.
    fn critical_moves(&self, clause: u32, moves: &mut Vec<Move>, cx: &mut Context) {
        if let Some(distinct) = self.distincts.get(clause as usize) {
            distinct.moves(&self.sums, self.step, moves, cx);
        }
        for literal in &self.literals[clause as usize] {
            let sum = &self.sums[literal.sum];
            let gap = literal.limit - sum.value;
            cx.budget.spend(4 * sum.form.len());
            for &(variable, coefficient) in &sum.form {
                let distance = gap.unsigned_abs().div_ceil(coefficient.unsigned_abs()) as i64;
                let change = distance * gap.signum() * coefficient.signum();
                let Sum { value, range, tabu, .. } = self.sums[variable];
                if (range[0]..=range[1]).contains(&(value + change)) && tabu[usize::from(change > 0)] <= self.step {
                    moves.push(Move { variable, change });
                }
            }
        }
    }

    /// The best of a sample of moves, with its score. Ties go to the variable that moved least recently.
    fn best_move(&mut self, moves: &mut Vec<Move>, cx: &mut Context) -> Option<(i64, Move)> {
        if moves.len() > thresholds::most_scored_moves() {
            cx.rng.shuffle(moves);
            moves.truncate(thresholds::most_scored_moves());
        }
        let scored = moves
            .iter()
            .map(|&candidate| (self.score(candidate, cx), Reverse(self.sums[candidate.variable].last_move), candidate));
        scored.max().map(|(score, _, best)| (score, best))
    }

    /// Writes the effect of a move into the `next` tallies and the counts of each `distinct`.
    #[inline]
    fn simulate(&mut self, Move { variable, change }: Move, cx: &mut Context) {
        for &(sum, coefficient) in &self.sums[variable].uses {
            let Sum { value, literals, operands, .. } = &self.sums[sum];
            for operand in operands {
                cx.budget.spend(10);
                let [old, new] = [*value, value + coefficient * change].map(|value| operand.at(value));
                self.clauses[operand.clause as usize].next.violations +=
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

    /// How much a move would lower the weighted penalty of all clauses.
    fn score(&mut self, candidate: Move, cx: &mut Context) -> i64 {
        self.simulate(candidate, cx);
        if !self.distincts.is_empty() {
            self.restore_counts(candidate);
        }
        let mut score = 0;
        for index in self.touched.drain(..) {
            let clause = &mut self.clauses[index as usize];
            score += clause.weight * (clause.now.penalty() - clause.next.penalty());
            clause.next = clause.now;
        }
        score
    }

    fn apply(&mut self, chosen: Move, cx: &mut Context) {
        let Move { variable, change } = chosen;
        self.simulate(chosen, cx);
        while let Some(index) = self.touched.pop() {
            let clause = &mut self.clauses[index as usize];
            let before = clause.now.penalty();
            let after = clause.next.penalty();
            clause.now = clause.next;
            if before == 0 && after > 0 {
                clause.position = self.falsified.len();
                self.falsified.push(index);
            } else if before > 0 && after == 0 {
                let position = clause.position;
                self.falsified.swap_remove(position);
                if let Some(&moved) = self.falsified.get(position) {
                    self.clauses[moved as usize].position = position;
                }
            }
        }
        for index in 0..self.sums[variable].uses.len() {
            let (sum, coefficient) = self.sums[variable].uses[index];
            self.sums[sum].value += coefficient * change;
        }
        self.sums[variable].tabu[usize::from(change < 0)] = self.step + cx.rng.u64(TABU_STEPS);
        self.sums[variable].last_move = self.step;
    }

    /// Probabilistic PAWS clause weighting.
    fn update_weights(&mut self, cx: &mut Context) {
        if cx.rng.f64() < SMOOTHING {
            cx.budget.spend(self.clauses.len());
            for clause in &mut self.clauses {
                if clause.now.penalty() == 0 && clause.weight > 1 {
                    clause.weight -= 1;
                }
            }
        } else {
            cx.budget.spend(self.falsified.len());
            for &clause in &self.falsified {
                self.clauses[clause as usize].weight += 1;
            }
        }
    }

    /// The value of each propositional variable, and of each theory variable.
    pub fn model(&self, atoms: &Atoms) -> (BitVec, Vec<Rational>) {
        // An atom in no clause may have a constant beyond the limits of the search, so it is compared exactly.
        let truth = |var: u32| match atoms.get(Var(var)) {
            Some(atom) => Delta::from(Int::from(self.sums[atom.theory_var].value)) <= atom.bounds[Side::Upper],
            None => self.sums[self.first_boolean + var as usize].value == 1,
        };
        let truths = (0..(self.sums.len() - self.first_boolean) as u32).map(truth).collect();
        (truths, self.sums[..self.first_boolean].iter().map(|sum| sum.value.into()).collect())
    }
}

/// A sum for each theory variable and then for each of `booleans` variables, unless a 1-norm is too large.
fn make_sums(atoms: &Atoms, booleans: usize) -> Option<Vec<Sum>> {
    let mut sums = vec![Sum::default(); atoms.theory_var_count() + booleans];
    let largest = thresholds::largest_local_value();
    for var in TheoryVar::range(sums.len()) {
        let is_boolean = var.index() >= atoms.theory_var_count();
        let form: Vec<(TheoryVar, i64)> = if is_boolean {
            vec![(var, 1)]
        } else {
            let monomials = atoms.monomials(var).map(|(variable, coefficient)| Some((variable, coefficient.to_i64()?)));
            monomials.collect::<Option<_>>()?
        };
        let norm = form.iter().fold(0, |norm: i64, (_, coefficient)| norm.saturating_add(coefficient.abs()));
        if norm > thresholds::largest_local_norm() {
            return None;
        }
        for &(variable, coefficient) in &form {
            sums[variable].uses.push((var, coefficient));
        }
        sums[var].form = form;
        sums[var].range = if is_boolean { [0, 1] } else { [-largest, largest] };
    }
    Some(sums)
}
