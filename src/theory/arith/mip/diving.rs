//! Diving: round one fractional integer, solve the relaxation again, and so on down to a solution or a dead end.
//!
//! A dive builds no tree and proves nothing, so it is much cheaper than a plunge. The rules for the integer to round take
//! turns. Berthold, "Primal Heuristics for Mixed Integer Programs", 2006.
//!
//! Invariant: the relaxation is afterwards as it was before.

use super::BranchAndCut;
use super::relaxation::INTEGRALITY;
use super::tree::Step;
use crate::context::{Context, Stop};
use crate::theory::arith::simplex::revised::Status;
use crate::theory::arith::{Side, TheoryVar};
use crate::thresholds;

/// Dives may take this share of the search before there is a solution, and this share afterwards.
const DIVING_SHARES: [f64; 2] = [0.3, 0.06];
/// The same for the searches of neighbourhoods.
const NEIGHBOURHOOD_SHARE: f64 = 0.06;

#[derive(Clone, Copy)]
enum Rule {
    /// Round in the direction in which the fewest rows can become violated.
    Locks,
    /// Round towards the best solution.
    Guided,
    /// Round where the other direction is expected to cost the most by comparison.
    PseudoCosts,
    /// Round up where that costs least for each row that the column is in, which suits covering and partitioning.
    VectorLength,
}

const RULES: [Rule; 4] = [Rule::VectorLength, Rule::Locks, Rule::Guided, Rule::PseudoCosts];

#[derive(Default)]
pub struct Schedule {
    /// Whether the node in force begins a plunge, and has had no heuristic yet.
    pub is_at_jump: bool,
    dives: usize,
    neighbourhoods: usize,
    /// For each column and direction, the number of rows that a move in that direction can violate.
    locks: Vec<[u32; 2]>,
}

impl BranchAndCut {
    /// Runs a heuristic if one is due, and then tells whether it has improved the best solution.
    pub(super) fn run_heuristic(&mut self, cx: &mut Context) -> Result<Option<bool>, Stop> {
        let is_at_root = self.tree.entered == 0;
        if !std::mem::take(&mut self.heuristics.is_at_jump) && !is_at_root {
            return Ok(None);
        }
        let start = cx.budget.ticks();
        let is_due = |spent: u64, share: f64| !is_at_root && (spent as f64) < share * self.effort.total as f64;
        let has_solution = self.constraints.cutoff().is_some();
        let is_first_dive = self.heuristics.dives < if self.is_nested { 1 } else { 2 };
        if is_first_dive || is_due(self.effort.diving, DIVING_SHARES[usize::from(has_solution)]) {
            self.heuristics.dives += 1;
            let has_improved = self.dive(RULES[(self.heuristics.dives - 1) % RULES.len()], cx)?;
            self.effort.diving += cx.budget.ticks() - start;
            return Ok(Some(has_improved));
        }
        if !self.is_nested
            && (self.heuristics.neighbourhoods == 0 || is_due(self.effort.neighbourhoods, NEIGHBOURHOOD_SHARE))
        {
            self.heuristics.neighbourhoods += 1;
            let has_improved = self.search_neighbourhood(cx)?;
            self.effort.neighbourhoods += cx.budget.ticks() - start;
            return Ok(Some(has_improved));
        }
        Ok(None)
    }

    fn count_locks(&self) -> Vec<[u32; 2]> {
        let mut locks = vec![[0; 2]; self.constraints.columns];
        for (form, bounds) in self.problem.constraints.iter().filter(|constraint| constraint.0.len() > 1) {
            for side in Side::BOTH.into_iter().filter(|&side| bounds[side].is_some()) {
                for (column, coefficient) in form {
                    locks[*column][side.through(coefficient)] += 1;
                }
            }
        }
        locks
    }

    /// The direction in which a rule would round an integer, and a rank that is lowest for the one to round first.
    fn rounding(&self, rule: Rule, column: TheoryVar, value: f64, cost: f64) -> (Side, f64) {
        let distance = |side: Side| Step::new(column, value, side).distance;
        let nearest = Side::Lower.flip_if(distance(Side::Upper) < 0.5);
        let locks = self.heuristics.locks[column];
        match rule {
            Rule::Locks => {
                let side = nearest.flip_if(locks[nearest] > locks[nearest.opposite()]);
                // An integer that no row locks can be rounded at any time, so it waits.
                let rank = if locks[side] == 0 { f64::from(u32::MAX) } else { f64::from(locks[side]) };
                (side, rank + distance(side))
            }
            Rule::Guided => {
                let side =
                    self.best.as_ref().map_or(nearest, |best| Side::Lower.flip_if(best.point[column].to_f64() > value));
                (side, distance(side))
            }
            Rule::PseudoCosts => {
                let rises = self.pseudo_costs.rises(column, value);
                let side = Side::Lower.flip_if(rises[Side::Upper] < rises[Side::Lower]);
                (side, (rises[side] + f64::EPSILON) / (rises[side.opposite()] + f64::EPSILON))
            }
            Rule::VectorLength => {
                let side = Side::Upper.flip_if(cost < 0.0);
                (side, distance(side) * (cost.abs() + 1.0) / f64::from(locks[0] + locks[1] + 1))
            }
        }
    }

    fn dive(&mut self, rule: Rule, cx: &mut Context) -> Result<bool, Stop> {
        cx.stats.dives += 1;
        if self.heuristics.locks.is_empty() {
            self.heuristics.locks = self.count_locks();
        }
        let mut costs = vec![0.0; self.constraints.columns];
        for &(column, cost) in &self.relaxation.forms[self.constraints.objective()] {
            costs[column as usize] = cost;
        }
        let pause = cx.budget.ticks() + self.heuristic_ticks();
        let snapshot = self.relaxation.simplex.snapshot(cx);
        let has_improved = loop {
            let fractional = self.relaxation.fractional(&self.constraints, INTEGRALITY, cx);
            let ranked = fractional
                .into_iter()
                .map(|(column, value)| (column, value, self.rounding(rule, column, value, costs[column])));
            let Some((column, value, (side, _))) = ranked.min_by(|a, b| a.2.1.total_cmp(&b.2.1)) else {
                break self.offer_basic_solution(cx)?;
            };
            if cx.budget.ticks() >= pause || !self.round(column, value, side, pause, cx)? {
                break false;
            }
        };
        self.relaxation.simplex.restore(&snapshot, cx);
        Ok(has_improved)
    }

    /// The ticks that one run of a heuristic may take.
    pub(super) fn heuristic_ticks(&self) -> u64 {
        thresholds::first_heuristic_ticks() + self.effort.total / 4
    }

    /// Rounds an integer in this direction, or else in the other. Returns whether the relaxation is then solved.
    fn round(
        &mut self,
        column: TheoryVar,
        value: f64,
        first: Side,
        pause: u64,
        cx: &mut Context,
    ) -> Result<bool, Stop> {
        let bounds = self.relaxation.bounds(column);
        for side in [first, first.opposite()] {
            self.relaxation.set_bound(column, side, bounds[side]);
            self.relaxation.set_bound(column, side.opposite(), Step::target(value, side));
            if self.relaxation.solve(self.constraints.cutoff(), usize::MAX, pause, cx)? == Status::Optimal {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
