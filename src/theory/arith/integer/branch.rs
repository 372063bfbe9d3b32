//! Depth-first branch and bound inside the theory solver, with backjumping.
//!
//! A node with `x = 3/2` supposes `x ≤ 1` and then `x ≥ 2`. If the first refutation does not use its
//! hypothesis, it refutes the node, and the second branch is skipped. After lattice reduction the basis
//! gives the branching order. Otherwise the search prefers the column whose branches have left the fewest
//! fractional columns so far: Griggio, "A Practical Approach to SMT(LA(Z))", 2010, section 4.
//!
//! Invariant: the reason of each simplex bound is the line of the derivation that proves or supposes it.

use rustc_hash::FxHashMap;

use super::rounding;
use super::system::{Exit, System};
use crate::context::Context;
use crate::num::{Delta, Int};
use crate::proof::Inference;
use crate::theory::arith::derivation::Line;
use crate::theory::arith::simplex::{Failure, Simplex};
use crate::theory::arith::{Form, Side, TheoryVar, proof_form};
use crate::thresholds;

struct Node {
    column: TheoryVar,
    floor: Int,
    /// The side on which the current branch bounds the column, and the line that supposes this bound.
    side: Side,
    hypothesis: Line,
    /// The number of bounds before the branch.
    bounds: usize,
    /// The other branch's hypothesis and contradiction, once it is refuted.
    refuted: Option<(Line, Line)>,
}

/// For one side of a column: how often it was branched on, and the total of fractional columns afterwards.
#[derive(Clone, Copy, Default)]
struct History {
    branches: f64,
    fractional: f64,
}

struct BranchTree<'a> {
    system: &'a mut System,
    simplex: Simplex,
    integers: Vec<TheoryVar>,
    path: Vec<Node>,
    histories: Vec<[History; 2]>,
    /// A cache of the columns as forms in the original variables, for the proof.
    original_forms: FxHashMap<TheoryVar, Form>,
}

#[derive(Clone, Copy)]
enum BranchingRule {
    LastInBasis,
    BestHistory,
    LeastFractional,
}

impl System {
    /// Searches a feasible relaxation for a mixed solution. `order` is the reduced basis, if any.
    pub fn branch_and_bound(
        &mut self,
        simplex: Simplex,
        order: &[TheoryVar],
        cx: &mut Context,
    ) -> Result<Vec<Delta>, Exit> {
        let (usual, integers) = match order {
            [] => (BranchingRule::BestHistory, self.columns().filter(|&column| self.is_integer[column]).collect()),
            _ => (BranchingRule::LastInBasis, order.to_vec()),
        };
        let histories = vec![Default::default(); self.originals.len()];
        let mut tree = BranchTree {
            system: self,
            simplex,
            integers,
            path: Vec::new(),
            histories,
            original_forms: FxHashMap::default(),
        };
        tree.propagate_and_check(0, cx).map_err(|failure| tree.system.exit(failure, &tree.simplex))?;
        // Short dives with different rules go first, since one early mistake can cost a depth-first search dearly.
        let rules = [usual, BranchingRule::LeastFractional, BranchingRule::BestHistory];
        for rule in rules.into_iter().cycle().take(thresholds::dives()) {
            if let Some(point) = tree.search(rule, thresholds::dive_nodes_per_column() * tree.integers.len(), cx)? {
                return Ok(point);
            }
        }
        Ok(tree.search(usual, usize::MAX, cx)?.expect("only a node limit ends a search without an answer"))
    }
}

impl BranchTree<'_> {
    /// Searches from the root. Gives no point if that takes more than `nodes` nodes.
    fn search(&mut self, rule: BranchingRule, nodes: usize, cx: &mut Context) -> Result<Option<Vec<Delta>>, Exit> {
        let root = self.simplex.bounds().len();
        let mut status = self.simplex.check(self.system.pause, cx);
        for _ in 0..=nodes {
            cx.stats.branch_nodes += 1;
            self.system.spend(50 + 2 * self.integers.len(), cx)?;
            if let Err(failure) = status {
                self.update_history(0);
                let sibling = match self.system.exit(failure, &self.simplex) {
                    Exit::Refuted(line) => self.backjump(line, cx)?,
                    exit => return Err(exit),
                };
                status = self.enter(sibling, cx);
                continue;
            }
            let fractional: Vec<TheoryVar> =
                self.integers.iter().copied().filter(|&column| !self.simplex.is_integral(column)).collect();
            self.update_history(fractional.len());
            let Some(column) = self.choose(rule, &fractional) else { return Ok(Some(self.simplex.point())) };
            if cx.options.simple_rounding
                && let Some(point) = rounding::round(&self.simplex, |column| self.system.is_integer[column], cx)
            {
                return Ok(Some(point));
            }
            status = self.enter(self.new_node(column), cx);
        }
        self.path.clear();
        self.simplex.retract_to(root);
        Ok(None)
    }

    /// The first branch on a fractional column. [`Self::enter`] fills in its hypothesis.
    fn new_node(&self, column: TheoryVar) -> Node {
        let value = self.simplex.value(column);
        let [has_lower, has_upper] = Side::BOTH.map(|side| self.simplex.bound(column, side).is_some());
        // Towards a column's only bound there are fewer values to try. Otherwise the nearer integer goes first.
        let down = if has_lower != has_upper { has_lower } else { value.real.round() == value.floor() };
        let side = if down { Side::Upper } else { Side::Lower };
        Node { column, floor: value.floor(), side, hypothesis: 0, bounds: self.simplex.bounds().len(), refuted: None }
    }

    /// The column to branch on. Ties go to the last column.
    fn choose(&self, rule: BranchingRule, fractional: &[TheoryVar]) -> Option<TheoryVar> {
        let cost = |&column: &TheoryVar| match rule {
            BranchingRule::LastInBasis => 0.0,
            BranchingRule::BestHistory => self.score(column),
            BranchingRule::LeastFractional => {
                let value = self.simplex.value(column).real;
                (&value - &value.round().into()).to_f64().abs()
            }
        };
        fractional
            .iter()
            .rev()
            .map(|column| (cost(column), *column))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|best| best.1)
    }

    /// The mean number of fractional columns after the better of a column's two branches.
    fn score(&self, column: TheoryVar) -> f64 {
        let [lower, upper] = self.histories[column].map(|history| history.fractional / history.branches.max(1.0));
        lower.min(upper)
    }

    fn update_history(&mut self, fractional: usize) {
        if let Some(node) = self.path.last() {
            let history = &mut self.histories[node.column][node.side];
            history.branches += 1.0;
            history.fractional += fractional as f64;
        }
    }

    /// Propagates the bounds from position `start` on, and checks the relaxation.
    fn propagate_and_check(&mut self, start: usize, cx: &mut Context) -> Result<(), Failure> {
        if cx.options.bound_propagation {
            self.system.propagate_bounds(&mut self.simplex, start, cx)?;
        }
        self.simplex.check(self.system.pause, cx)
    }

    /// Goes down one branch of a node.
    fn enter(&mut self, mut node: Node, cx: &mut Context) -> Result<(), Failure> {
        let Node { column, side, bounds, .. } = node;
        let (value, sign) = if side == Side::Upper {
            (node.floor.clone(), Int::ONE)
        } else {
            (&node.floor + &Int::ONE, Int::MINUS_ONE)
        };
        let mut form = Vec::new();
        if cx.proving() {
            let original =
                self.original_forms.entry(column).or_insert_with(|| self.system.original_form(&[(column, Int::ONE)]));
            form = proof_form(original);
            for (_, coefficient) in &mut form {
                coefficient.scale(&sign);
            }
        }
        let hypothesis = self.system.derivation.push(Inference::Suppose(form, &value * &sign));
        node.hypothesis = hypothesis;
        self.path.push(node);
        self.simplex.assert_bound(column, side, &value.into(), hypothesis, cx)?;
        self.propagate_and_check(bounds, cx)
    }

    /// Carries a contradiction up to the nearest node that it depends on and that has a branch left, and
    /// returns that branch. If there is no such node, the system is refuted.
    fn backjump(&mut self, mut contradiction: Line, cx: &mut Context) -> Result<Node, Exit> {
        while let Some(node) = self.path.pop() {
            self.simplex.retract_to(node.bounds);
            let derivation = &mut self.system.derivation;
            let dependencies = derivation.dependencies(contradiction, node.hypothesis);
            cx.budget.spend(20 + 10 * dependencies.len());
            if !cx.proving() {
                contradiction = derivation.summarize(&dependencies, node.hypothesis);
            }
            if dependencies.contains(&node.hypothesis) {
                let case = (node.hypothesis, contradiction);
                match node.refuted {
                    Some(other) => contradiction = derivation.push(Inference::Cases([other, case])),
                    None => return Ok(Node { side: node.side.opposite(), refuted: Some(case), ..node }),
                }
            }
        }
        Err(Exit::Refuted(contradiction))
    }
}
