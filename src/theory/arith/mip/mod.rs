//! Branch and cut, for linear and mixed-integer programs: Achterberg, "Constraint Integer Programming", 2007.
//!
//! Floats steer, in the [`relaxation`], and exact arithmetic decides, on the [`constraints`]. After [`presolve`], the
//! root gets rounds of [`cuts`]. Then [`node`] solves one node of the [`tree`] after the other, [`branching`] splits
//! those that stay open, and [`diving`] and [`neighbourhood`] look for solutions early.
//!
//! Invariant: each bound, cut and closed node follows by exact sums of earlier ones, and each solution has been checked
//! exactly. Cook, Koch, Steffy and Wolter, "A Hybrid Branch-and-Bound Approach for Exact Rational Mixed-Integer
//! Programming", 2013.

mod branching;
mod constraints;
mod cuts;
mod diving;
mod log;
mod neighbourhood;
mod node;
mod presolve;
mod relaxation;
mod repair;
mod solution;
mod tree;

use super::derivation::Line;
use super::{Constraint, Form};
use crate::context::{Context, Stop};
use crate::num::{Delta, Rational};
use crate::proof::Inference;
use crate::thresholds;
use branching::PseudoCosts;
use constraints::Constraints;
use node::Verdict;
use relaxation::Relaxation;
use tree::{Open, Tree};

/// Minimise the objective under the constraints. The premises of a refutation are numbered: the lower and the upper
/// bound of each constraint in turn, and last the cutoff.
#[derive(Clone, Default)]
pub struct Problem {
    /// For each column, whether it must be an integer.
    pub is_integer: Vec<bool>,
    pub constraints: Vec<Constraint>,
    pub objective: Form,
    /// An upper bound on the objective.
    pub cutoff: Option<Delta>,
}

impl Problem {
    /// The number of coefficients.
    pub fn size(&self) -> usize {
        self.constraints.iter().map(|constraint| constraint.0.len()).sum::<usize>() + self.objective.len()
    }

    /// Whether all numbers are so short that floats can tell something about them.
    fn suits_floats(&self) -> bool {
        let longest = thresholds::longest_program_number();
        let forms = self.constraints.iter().map(|constraint| &constraint.0).chain([&self.objective]);
        let bounds = self.constraints.iter().flat_map(|constraint| &constraint.1).flatten();
        forms.flatten().all(|monomial| monomial.1.bits() <= longest)
            && bounds.into_iter().all(|bound| bound.real.bits() <= longest)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    Paused,
    /// There is a new best solution, and the search can go on.
    Improved,
    /// No solution is within the cutoff, which is just below the best one if there is any.
    Finished,
    /// The relaxation is unbounded, or an optimum is only approached, or the tree has grown too large.
    GaveUp,
}

pub struct Solution {
    pub point: Vec<Rational>,
    pub value: Rational,
}

/// The ticks that the search has taken, and those of the techniques that may only have a share of them.
#[derive(Default)]
struct Effort {
    total: u64,
    strong_branching: u64,
    diving: u64,
    neighbourhoods: u64,
}

pub struct BranchAndCut {
    problem: Problem,
    constraints: Constraints,
    relaxation: Relaxation,
    tree: Tree,
    /// The node whose bounds are in force, unless it has been closed or split.
    node: Option<Open>,
    cut_rounds: cuts::Rounds,
    pseudo_costs: PseudoCosts,
    effort: Effort,
    heuristics: diving::Schedule,
    best: Option<Solution>,
    /// The line of the last contradiction, once the root is closed.
    refutation: Option<Line>,
    has_given_up: bool,
    /// Whether this is the search of a neighbourhood, which starts no others.
    is_nested: bool,
}

impl BranchAndCut {
    /// A search that has not begun, unless the numbers are too long. With `is_proving`, it keeps a derivation.
    pub fn new(problem: Problem, is_proving: bool, cx: &mut Context) -> Result<Option<BranchAndCut>, Stop> {
        if !problem.suits_floats() {
            return Ok(None);
        }
        cx.stats.programs += 1;
        cx.budget.spend(30 * problem.size());
        let mut constraints = Constraints::new(&problem, is_proving);
        let refutation = constraints.presolve(cx)?;
        let (tree, root) = Tree::new();
        Ok(Some(BranchAndCut {
            relaxation: Relaxation::new(&constraints, cx),
            pseudo_costs: PseudoCosts::new(constraints.columns),
            node: Some(root),
            cut_rounds: cuts::Rounds::default(),
            effort: Effort::default(),
            heuristics: diving::Schedule::default(),
            best: None,
            has_given_up: false,
            is_nested: false,
            problem,
            constraints,
            tree,
            refutation,
        }))
    }

    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    pub fn best(&self) -> Option<&Solution> {
        self.best.as_ref()
    }

    /// Whether each integer has both bounds, so that the tree is finite.
    pub fn has_bounded_integers(&self) -> bool {
        self.constraints.integers().all(|column| self.constraints.bounds[column].iter().all(Option::is_some))
    }

    /// From now on, looks only for solutions below this value. A derivation cannot follow that.
    pub fn cut_off(&mut self, value: &Rational) {
        self.constraints.cut_off(value);
    }

    /// A value that no solution within the cutoff is below.
    pub fn lower_bound(&self) -> Option<Rational> {
        let bound = self.tree.open().chain(&self.node).map(|open| &open.proved).min()?.clone()?;
        Some(if self.constraints.is_integral[self.constraints.objective()] { bound.ceil().into() } else { bound })
    }

    /// After [`Progress::Finished`], the premises that may have been used.
    pub fn cited_premises(&self) -> impl Iterator<Item = usize> + '_ {
        self.constraints.log.cited_premises()
    }

    /// After [`Progress::Finished`] without a solution, the derivation. Its literals are the numbers of premises.
    pub fn take_derivation(&mut self) -> Option<Vec<Inference>> {
        self.constraints.log.take_derivation(self.refutation?)
    }

    /// Works until it has news or the tick count reaches `pause`.
    pub fn run(&mut self, pause: u64, cx: &mut Context) -> Result<Progress, Stop> {
        while self.refutation.is_none() && !self.has_given_up {
            cx.poll()?;
            let start = cx.budget.ticks();
            if start >= pause {
                return Ok(Progress::Paused);
            }
            if self.node.is_none() {
                self.enter_next_node(cx);
            }
            let verdict = self.solve_node(pause, cx)?;
            self.effort.total += cx.budget.ticks() - start;
            match verdict {
                Verdict::Pending => {}
                Verdict::Improved => return Ok(Progress::Improved),
                Verdict::Closed(line) => {
                    let open = self.node.take().expect("a node is in force");
                    self.refutation = self.tree.close(open.node, line, &mut self.constraints.log);
                }
                Verdict::Split(split) => self.has_given_up = !self.branch(split, cx),
                Verdict::Undecided => self.has_given_up = true,
            }
        }
        Ok(if self.has_given_up { Progress::GaveUp } else { Progress::Finished })
    }
}

#[cfg(test)]
mod tests;
