//! Reliability branching: Achterberg, Koch and Martin, "Branching Rules Revisited", 2005.
//!
//! The pseudo-cost of an integer is how much the objective has risen for each unit that a branch has moved it. Where too
//! few branches have been seen to rely on that, both children get a few pivots on trial, which is strong branching. The
//! integer with the largest product of the two rises is chosen.
//!
//! Invariant: the children of a node have all its integer points, and each has a tighter bound.

use std::sync::Arc;

use super::BranchAndCut;
use super::constraints::{Bound, Tightening};
use super::relaxation::INTEGRALITY;
use super::tree::{Open, Step};
use crate::context::{Context, Stop};
use crate::num::{Delta, Int};
use crate::theory::arith::simplex::revised::Status;
use crate::theory::arith::{Side, TheoryVar};
use crate::thresholds;

/// A pseudo-cost is reliable after this many observations.
const RELIABLE: u32 = 4;
/// Strong branching ends after this many trials in a row have found no better integer.
const LOOKAHEAD: usize = 8;
const TRIAL_PIVOTS: usize = 40;
/// Strong branching may take this share of the search, beside its first allowance.
const STRONG_BRANCHING_SHARE: f64 = 0.35;
/// A rise counts as at least this share of the mean one, so that a product with no rise on one side still tells.
const LEAST_RISE: f64 = 1e-4;

/// The split `column ≤ floor ∨ column ≥ floor + 1`, and the direction to try first.
pub struct Split {
    pub column: TheoryVar,
    pub floor: Int,
    pub first: Side,
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: u32,
}

impl Mean {
    fn value(self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / f64::from(self.count))
    }
}

pub struct PseudoCosts {
    /// For each column and direction.
    columns: Vec<[Mean; 2]>,
    overall: Mean,
}

impl PseudoCosts {
    pub fn new(columns: usize) -> PseudoCosts {
        PseudoCosts { columns: vec![Default::default(); columns], overall: Mean::default() }
    }

    fn observe(&mut self, step: Step, rise: f64) {
        for mean in [&mut self.columns[step.column][step.side], &mut self.overall] {
            mean.sum += rise.max(0.0) / step.distance;
            mean.count = mean.count.saturating_add(1);
        }
    }

    /// The expected rise for each direction.
    pub fn rises(&self, column: TheoryVar, value: f64) -> [f64; 2] {
        let rate = |side: Side| self.columns[column][side].value().or(self.overall.value()).unwrap_or(1.0);
        Side::BOTH.map(|side| rate(side) * Step::new(column, value, side).distance)
    }

    fn score(&self, rises: [f64; 2]) -> f64 {
        let least = LEAST_RISE * self.overall.value().filter(|&mean| mean > 0.0).unwrap_or(1.0);
        rises[0].max(least) * rises[1].max(least)
    }
}

impl Step {
    pub fn new(column: TheoryVar, value: f64, side: Side) -> Step {
        Step { column, side, distance: (Step::target(value, side) - value).abs().max(INTEGRALITY) }
    }

    pub fn target(value: f64, side: Side) -> f64 {
        value.floor() + f64::from(side == Side::Upper)
    }
}

impl BranchAndCut {
    pub(super) fn learn_pseudo_cost(&mut self) {
        if let Some(step) = self.open().step.take() {
            let rise = self.relaxation.objective() - self.open().estimate;
            self.pseudo_costs.observe(step, rise);
        }
    }

    pub(super) fn choose_split(&mut self, fractional: &[(TheoryVar, f64)], cx: &mut Context) -> Result<Split, Stop> {
        let scored = |&(column, value): &(TheoryVar, f64)| {
            (self.pseudo_costs.score(self.pseudo_costs.rises(column, value)), column, value)
        };
        let mut candidates: Vec<_> = fractional.iter().map(scored).collect();
        candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
        cx.budget.spend(20 * candidates.len());
        let allowance =
            thresholds::first_strong_branching_ticks() + (STRONG_BRANCHING_SHARE * self.effort.total as f64) as u64;
        let mut best = (f64::NEG_INFINITY, candidates[0].1, candidates[0].2, [0.0; 2]);
        let mut failures = 0;
        for (_, column, value) in candidates {
            let is_reliable = self.pseudo_costs.columns[column].iter().all(|mean| mean.count >= RELIABLE);
            let rises = if is_reliable || self.effort.strong_branching >= allowance {
                self.pseudo_costs.rises(column, value)
            } else {
                self.try_both_children(column, value, cx)?
            };
            let score = self.pseudo_costs.score(rises);
            failures += 1;
            if score > best.0 {
                best = (score, column, value, rises);
                failures = 0;
            }
            if failures >= LOOKAHEAD || score == f64::INFINITY {
                break;
            }
        }
        let (_, column, value, rises) = best;
        let floor = Int::from_f64(value.floor()).expect("a fractional value is finite");
        Ok(Split { column, floor, first: self.first_direction(column, value, rises) })
    }

    /// A child that can be closed goes first, so that the plunge goes on in the other.
    fn first_direction(&self, column: TheoryVar, value: f64, rises: [f64; 2]) -> Side {
        match (Side::BOTH.into_iter().find(|&side| rises[side] == f64::INFINITY), &self.best) {
            (Some(side), _) => side,
            (None, Some(best)) => Side::Lower.flip_if(best.point[column].to_f64() > value),
            (None, None) => Side::Upper,
        }
    }

    /// The rise of the objective in each child after a few pivots, which is infinite if the child can be closed.
    fn try_both_children(&mut self, column: TheoryVar, value: f64, cx: &mut Context) -> Result<[f64; 2], Stop> {
        cx.stats.strong_branchings += 1;
        let start = cx.budget.ticks();
        let objective = self.relaxation.objective();
        let snapshot = self.relaxation.simplex.snapshot(cx);
        let mut rises = [0.0; 2];
        for side in Side::BOTH {
            self.relaxation.set_bound(column, side.opposite(), Step::target(value, side));
            let status = self.relaxation.solve(self.constraints.cutoff(), TRIAL_PIVOTS, u64::MAX, cx)?;
            let rise = self.relaxation.objective() - objective;
            self.relaxation.simplex.restore(&snapshot, cx);
            if !matches!(status, Status::Infeasible(..) | Status::Failed) {
                self.pseudo_costs.observe(Step::new(column, value, side), rise);
                rises[side] = rise;
            }
            if matches!(status, Status::Infeasible(..) | Status::CutOff) {
                rises[side] = f64::INFINITY;
                break;
            }
        }
        self.effort.strong_branching += cx.budget.ticks() - start;
        Ok(rises)
    }

    /// Replaces the node by its two children. Returns false if the tree may grow no further.
    pub(super) fn branch(&mut self, Split { column, floor, first }: Split, cx: &mut Context) -> bool {
        let ends = [Delta::from(floor.clone()), Delta::from(&floor + &Int::ONE)];
        let is_proper =
            Side::BOTH.into_iter().all(|side| self.constraints.is_tighter(column, side.opposite(), &ends[side]));
        let deepest = thresholds::deepest_program_tree() + self.constraints.columns;
        if !is_proper || self.open().depth >= deepest || self.tree.open_count() >= thresholds::most_open_nodes() {
            return false;
        }
        let variables = self.constraints.forms.len();
        cx.budget.spend(100 + variables);
        let has_memory = self.tree.open_count() * variables < thresholds::most_stored_basis_entries();
        let basis = has_memory.then(|| Arc::new(self.relaxation.simplex.basis()));
        let parent =
            Open { estimate: self.relaxation.objective(), basis, ..self.node.take().expect("a node is in force") };
        let lines = self.constraints.suppose(&[(column, Int::ONE)], &floor);
        for side in [first.opposite(), first] {
            let bound = Bound { value: ends[side].clone(), line: lines[side] };
            let step = Some(Step::new(column, self.relaxation.value(column), side));
            self.tree.add_child(Tightening { column, side: side.opposite(), bound }, Open { step, ..parent.clone() });
        }
        true
    }
}
