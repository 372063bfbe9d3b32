//! The work at one node: solve its relaxation, and then close it, improve the best solution, or choose a split.
//!
//! Each claim of the floats is confirmed by the cheapest means that works: rounded multipliers, exact multipliers for
//! the same basis, the same again from fresh factors, and last the exact simplex method in [`super::repair`].
//!
//! Invariant: the constraints and the relaxation have the bounds of the nodes on the tree's path.

use super::BranchAndCut;
use super::branching::Split;
use super::constraints::{Sum, Tightening};
use super::log::UNRECORDED;
use super::relaxation::INTEGRALITY;
use super::tree::Open;
use crate::context::{Context, Stop};
use crate::num::{Delta, Int};
use crate::theory::arith::derivation::Line;
use crate::theory::arith::simplex::revised::{Place, Status, equations};
use crate::theory::arith::{Side, TheoryVar};

/// Reduced-cost fixing pays for its exact sum if it fixes one in this many of the integers that are not fixed yet.
const INTEGERS_PER_FIXING: usize = 16;
/// A value that is nearer to an integer may be that integer in exact arithmetic.
const LEAST_FRACTION: f64 = 1e-12;

pub enum Verdict {
    /// The node must be solved again.
    Pending,
    /// There is a new best solution, and the node must be solved again.
    Improved,
    Closed(Line),
    Split(Split),
    Undecided,
}

impl BranchAndCut {
    pub(super) fn open(&mut self) -> &mut Open {
        self.node.as_mut().expect("a node is in force")
    }

    fn enforce(&mut self, Tightening { column, side, bound }: Tightening) {
        self.tree.undo.push((column, side, self.constraints.bounds[column][side].replace(bound)));
        self.relaxation.copy_bound(column, side, &self.constraints);
    }

    /// Puts the bounds of the next open node in force.
    pub(super) fn enter_next_node(&mut self, cx: &mut Context) {
        cx.stats.program_nodes += 1;
        let (mut open, is_jump) = self.tree.take_next(self.relaxation.around(self.constraints.cutoff())[Side::Upper]);
        let (depth, below) = self.tree.way_to(&open);
        let is_child = depth + 1 == self.tree.path.len() && below.len() == 1;
        let kept = self.tree.path.get(depth + 1).map_or(self.tree.undo.len(), |entry| entry.1);
        cx.budget.spend(100 + 10 * (self.tree.undo.len() - kept));
        for (column, side, bound) in self.tree.undo.split_off(kept).into_iter().rev() {
            self.constraints.bounds[column][side] = bound;
            self.relaxation.copy_bound(column, side, &self.constraints);
        }
        self.tree.path.truncate(depth + 1);
        for node in below.into_iter().rev() {
            self.tree.path.push((node, self.tree.undo.len()));
            for tightening in self.tree.tightenings(node).clone() {
                self.enforce(tightening);
            }
        }
        if let Some(basis) = open.basis.take().filter(|_| is_jump && !is_child) {
            self.relaxation.simplex.load(&basis);
        }
        self.heuristics.is_at_jump = is_jump;
        self.node = Some(open);
    }

    pub(super) fn solve_node(&mut self, pause: u64, cx: &mut Context) -> Result<Verdict, Stop> {
        let mut is_solved = false;
        for is_careful in [false, true] {
            if is_careful {
                self.relaxation.refresh(false);
            } else {
                self.relaxation.restore_bias();
            }
            let cutoff = self.constraints.cutoff().filter(|_| !is_careful);
            let status = self.relaxation.solve(cutoff, usize::MAX, if is_careful { u64::MAX } else { pause }, cx)?;
            is_solved = status == Status::Optimal;
            match status {
                Status::Unfinished => return Ok(Verdict::Pending),
                Status::Failed if is_careful && self.tree.entered == 0 => return Ok(Verdict::Undecided),
                Status::Failed => {
                    self.relaxation.drop_bias();
                    continue;
                }
                // Nothing rests on the refutations of a neighbourhood.
                Status::Infeasible(..) | Status::CutOff if self.is_nested => return Ok(Verdict::Closed(UNRECORDED)),
                Status::Infeasible(var, side) => match self.confirm_infeasibility(var, side, cx)? {
                    Some(line) => return Ok(Verdict::Closed(line)),
                    None => continue,
                },
                Status::Optimal | Status::CutOff => self.learn_pseudo_cost(),
            }
            let is_strict = self.constraints.cutoff().is_some_and(|cutoff| !cutoff.delta.is_zero());
            let limit = self.relaxation.around(self.constraints.cutoff())[Side::Upper.flip_if(is_strict)];
            if status == Status::CutOff || self.relaxation.objective() > limit {
                match self.confirm_bound(is_careful, cx)? {
                    Some(line) => return Ok(Verdict::Closed(line)),
                    None if !is_careful => continue,
                    None => {}
                }
            }
            let fractional = self.relaxation.fractional(&self.constraints, INTEGRALITY, cx);
            if !fractional.is_empty() {
                return self.work_on_fractional_node(&fractional, cx);
            }
            // An exact solve is costly, so the basis is first checked on fresh factors.
            if is_careful && self.offer_basic_solution(cx)? {
                return Ok(Verdict::Improved);
            }
        }
        if self.is_nested {
            return Ok(Verdict::Closed(UNRECORDED));
        }
        // The solution may be better than the cutoff only because some integer is very slightly fractional.
        let nearly_integral = self.relaxation.fractional(&self.constraints, LEAST_FRACTION, cx);
        if is_solved && !nearly_integral.is_empty() {
            return self.choose_split(&nearly_integral, cx).map(Verdict::Split);
        }
        self.solve_node_exactly(cx)
    }

    fn work_on_fractional_node(&mut self, fractional: &[(TheoryVar, f64)], cx: &mut Context) -> Result<Verdict, Stop> {
        if self.tree.entered == 0 || self.heuristics.is_at_jump || self.can_fix_many() {
            self.use_dual_bound(cx);
        }
        if self.tree.entered == 0 && self.add_cuts(fractional, cx)? {
            return Ok(Verdict::Pending);
        }
        if let Some(has_improved) = self.run_heuristic(cx)? {
            return Ok(if has_improved { Verdict::Improved } else { Verdict::Pending });
        }
        self.choose_split(fractional, cx).map(Verdict::Split)
    }

    fn rounded_sum(&mut self, multipliers: &[(TheoryVar, f64)], cx: &mut Context) -> Sum {
        self.constraints.sum(self.relaxation.rounded(multipliers).unwrap_or_default(), &[], cx)
    }

    /// The contradiction in which a multiple of the target cancels against the non-basic rows and columns.
    fn refute_exactly(&mut self, target: TheoryVar, sign: Int, cx: &mut Context) -> Result<Option<Line>, Stop> {
        let constraints = &mut self.constraints;
        let is_non_basic = |&var: &TheoryVar| self.relaxation.simplex.place(var) != Place::Basic;
        let rows: Vec<TheoryVar> = constraints.rows().filter(is_non_basic).collect();
        let forms: Vec<_> = rows.iter().map(|&row| &constraints.forms[row][..]).collect();
        let monomials = constraints.forms[target].iter().map(|(column, factor)| (*column, factor * &sign));
        let columns = TheoryVar::range(constraints.columns).filter(is_non_basic);
        let (common, multipliers) = equations::cancelling_multipliers(monomials, &forms, columns, cx)?;
        let sum =
            constraints.sum(rows.into_iter().zip(multipliers).chain([(target, sign * &common)]).collect(), &[], cx);
        Ok(constraints.refute(&sum))
    }

    fn confirm_infeasibility(&mut self, var: TheoryVar, side: Side, cx: &mut Context) -> Result<Option<Line>, Stop> {
        let mut multipliers = self.relaxation.tableau_row(var, cx);
        multipliers.retain(|part| part.0 > self.constraints.objective());
        for (_, multiplier) in &mut multipliers {
            *multiplier *= side.sign();
        }
        let sum = self.rounded_sum(&multipliers, cx);
        match self.constraints.refute(&sum) {
            None => self.refute_exactly(var, Int::from(side.sign() as i64), cx),
            line => Ok(line),
        }
    }

    /// The contradiction between the cutoff and the dual solution, if there is one.
    fn confirm_bound(&mut self, may_solve: bool, cx: &mut Context) -> Result<Option<Line>, Stop> {
        let sum = self.rounded_sum(&self.relaxation.duals(), cx);
        match self.constraints.refute(&sum) {
            None if may_solve => self.refute_exactly(self.constraints.objective(), Int::ONE, cx),
            line => Ok(line),
        }
    }

    fn can_fix_many(&self) -> bool {
        let gap = self.relaxation.around(self.constraints.cutoff())[Side::Upper] - self.relaxation.objective();
        let mut free = 0;
        let mut fixable = 0;
        for (var, cost) in self.relaxation.reduced_costs().filter(|pair| pair.0 < self.constraints.objective()) {
            let [lower, upper] = self.relaxation.bounds(var);
            if self.constraints.is_integral[var] && lower < upper {
                free += 1;
                fixable += usize::from(cost.abs() > gap);
            }
        }
        fixable > free / INTEGERS_PER_FIXING
    }

    /// Proves a lower bound for the node, and bounds each integer by its reduced cost: one that costs 5 for each step
    /// can take only two steps if the cutoff is 12 away.
    fn use_dual_bound(&mut self, cx: &mut Context) {
        let Some(multipliers) = self.relaxation.rounded(&self.relaxation.duals()) else { return };
        let weight = multipliers[0].1.clone();
        let cutoff = self.constraints.cutoff().cloned();
        let objective = if cutoff.is_some() { Vec::new() } else { self.problem.objective.clone() };
        let sum = self.constraints.sum(multipliers, &[(&objective, weight.clone())], cx);
        let Some(slack) = self.constraints.slack(&sum).filter(|_| weight.is_positive()) else { return };
        let bound = Some(cutoff.clone().unwrap_or_default().real - slack.real.over(&weight));
        if bound > self.open().proved {
            self.open().proved = bound;
        }
        if cutoff.is_some() && slack >= Delta::ZERO {
            for tightening in self.constraints.implied_bounds(&sum, false, cx) {
                cx.stats.reduced_cost_fixings += 1;
                let node = self.open().node;
                self.tree.tightenings(node).push(tightening.clone());
                self.enforce(tightening);
            }
        }
    }
}
