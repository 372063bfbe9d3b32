//! The last resort for a node: the exact simplex method, from the basis that the floats have reached.
//!
//! Applegate, Cook, Dash and Espinoza, "Exact Solutions to Linear Programming Problems", 2007.
//!
//! Invariant: the cutoff is among the bounds, so the node is either infeasible or holds a better point.

use super::BranchAndCut;
use super::branching::Split;
use super::node::Verdict;
use crate::context::{Context, Stop};
use crate::num::Delta;
use crate::theory::arith::simplex::revised::Place;
use crate::theory::arith::simplex::{Failure, Simplex};
use crate::theory::arith::{Optimum, Side, TheoryVar};

impl BranchAndCut {
    pub(super) fn solve_node_exactly(&mut self, cx: &mut Context) -> Result<Verdict, Stop> {
        cx.stats.float_failures += 1;
        let mut simplex = Simplex::default();
        match self.check_exactly(&mut simplex, cx) {
            Ok(()) => {}
            Err(Failure::Stop(stop)) => return Err(stop),
            Err(_) => {
                let conflict: Vec<_> = simplex.conflict().collect();
                return Ok(Verdict::Closed(self.constraints.log.combine(conflict.into_iter())));
            }
        }
        if !self.problem.objective.is_empty() {
            let objective = simplex.add(Some(self.problem.objective[..].into()));
            if let Optimum::Ray(_) = simplex.minimize(objective, cx)? {
                return Ok(Verdict::Undecided);
            }
        }
        let point: Vec<Delta> =
            TheoryVar::range(self.constraints.columns).map(|column| simplex.value(column)).collect();
        if let Some(column) = self.constraints.integers().find(|&column| !point[column].is_integer()) {
            return Ok(Verdict::Split(Split { column, floor: point[column].floor(), first: Side::Lower }));
        }
        let is_offered = self.offer(point.into_iter().map(|value| value.real).collect(), cx);
        Ok(if is_offered { Verdict::Improved } else { Verdict::Undecided })
    }

    /// Gives an empty solver the node's constraints and basis, and checks them.
    fn check_exactly(&self, simplex: &mut Simplex, cx: &mut Context) -> Result<(), Failure> {
        let mut non_basics = Vec::new();
        for (var, form) in TheoryVar::range(self.constraints.forms.len()).zip(&self.constraints.forms) {
            simplex.add((var >= self.constraints.objective()).then(|| form[..].into()));
            for side in Side::BOTH {
                if let Some(bound) = &self.constraints.bounds[var][side] {
                    simplex.assert_bound(var, side, &bound.value, bound.line, cx)?;
                }
            }
            if let Place::At(side) = self.relaxation.simplex.place(var) {
                non_basics.push((var, self.constraints.bound(var, side).cloned().unwrap_or_default()));
            }
        }
        simplex.load_basis(&non_basics, cx)?;
        simplex.check(u64::MAX, cx)
    }
}
