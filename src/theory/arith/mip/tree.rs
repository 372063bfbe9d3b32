//! The branch-and-bound tree, and the choice of the next node.
//!
//! The search plunges, that is, goes on with a child or a sibling, for as long as their bounds are near the best one.
//! Then it jumps to the node with the best bound. Linderoth and Savelsbergh, "A Computational Study of Search Strategies
//! for Mixed Integer Programming", 1999.
//!
//! Invariant: each solution within the cutoff is in an open node. A node is closed when both its children are.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::constraints::{Bound, Tightening};
use super::log::{Log, UNRECORDED};
use crate::num::Rational;
use crate::proof::Inference;
use crate::theory::arith::derivation::Line;
use crate::theory::arith::simplex::revised::Basis;
use crate::theory::arith::{Side, TheoryVar};

/// A plunge ends at a node whose bound is this far along the way from the best bound to the cutoff.
const PLUNGE_REACH: f64 = 0.3;
/// A plunge ends after it has backtracked this often.
const MOST_BACKTRACKS: usize = 8;

pub type NodeId = usize;
pub const ROOT: NodeId = 0;

#[derive(Default)]
struct Node {
    parent: NodeId,
    /// The hypothesis of the node, and then the bounds that have been derived at it.
    tightenings: Vec<Tightening>,
    /// The hypothesis and the contradiction of the child that has been closed, if one has.
    closed_case: Option<(Line, Line)>,
}

/// The step by which a branch has moved a column.
#[derive(Clone, Copy)]
pub struct Step {
    pub column: TheoryVar,
    /// The direction of the step.
    pub side: Side,
    pub distance: f64,
}

/// A leaf that is not closed.
#[derive(Clone, Default)]
pub struct Open {
    pub node: NodeId,
    pub depth: usize,
    /// The optimum of the parent's relaxation, in floats.
    pub estimate: f64,
    /// An exact lower bound on the objective.
    pub proved: Option<Rational>,
    /// The parent's optimal basis, unless the relaxation is still at it or memory is short.
    pub basis: Option<Arc<Basis>>,
    /// The step from the parent, until the pseudo-costs have learned from it.
    pub step: Option<Step>,
}

/// The best bound is the greatest, and among equal ones the deepest.
impl Ord for Open {
    fn cmp(&self, other: &Open) -> Ordering {
        other.estimate.total_cmp(&self.estimate).then(self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for Open {
    fn partial_cmp(&self, other: &Open) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Open {
    fn eq(&self, other: &Open) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Open {}

#[derive(Default)]
pub struct Tree {
    nodes: Vec<Node>,
    free: Vec<NodeId>,
    queue: BinaryHeap<Open>,
    /// The open nodes of the present plunge, the latest last.
    plunge: Vec<Open>,
    backtracks: usize,
    /// The nodes from the root down whose bounds are in force, each with the length of `undo` before it.
    pub path: Vec<(NodeId, usize)>,
    /// The bounds that those have replaced.
    pub undo: Vec<(TheoryVar, Side, Option<Bound>)>,
    /// The number of nodes that have been entered after the root.
    pub entered: u64,
}

impl Tree {
    pub fn new() -> (Tree, Open) {
        let tree = Tree { nodes: vec![Node::default()], path: vec![(ROOT, 0)], ..Tree::default() };
        (tree, Open { estimate: f64::NEG_INFINITY, ..Open::default() })
    }

    pub fn open(&self) -> impl Iterator<Item = &Open> {
        self.queue.iter().chain(&self.plunge)
    }

    pub fn open_count(&self) -> usize {
        self.queue.len() + self.plunge.len()
    }

    pub fn tightenings(&mut self, node: NodeId) -> &mut Vec<Tightening> {
        &mut self.nodes[node].tightenings
    }

    /// Adds a child of `open.node`, which is the next to be entered.
    pub fn add_child(&mut self, hypothesis: Tightening, open: Open) {
        let child = Node { parent: open.node, tightenings: vec![hypothesis], closed_case: None };
        let node = self.free.pop().unwrap_or(self.nodes.len());
        self.nodes.resize_with(self.nodes.len().max(node + 1), Node::default);
        self.nodes[node] = child;
        self.plunge.push(Open { node, depth: open.depth + 1, ..open });
    }

    /// Closes a leaf by this contradiction. If that closes the root, it returns the last contradiction.
    pub fn close(&mut self, mut node: NodeId, mut contradiction: Line, log: &mut Log) -> Option<Line> {
        self.backtracks += 1;
        while node != ROOT {
            let Node { parent, tightenings, .. } = std::mem::take(&mut self.nodes[node]);
            self.free.push(node);
            let case = (tightenings.first().map_or(UNRECORDED, |hypothesis| hypothesis.bound.line), contradiction);
            let other = self.nodes[parent].closed_case.replace(case)?;
            contradiction = log.push(|| Inference::Cases([other, case]));
            node = parent;
        }
        Some(contradiction)
    }

    /// Takes the next node, and tells whether it begins a new plunge.
    pub fn take_next(&mut self, cutoff: f64) -> (Open, bool) {
        self.entered += 1;
        let best = self
            .plunge
            .first()
            .into_iter()
            .chain(self.queue.peek())
            .fold(f64::INFINITY, |best, open| open.estimate.min(best));
        let is_near = |open: &mut Open| open.estimate - best <= PLUNGE_REACH * (cutoff - best);
        if self.backtracks <= MOST_BACKTRACKS
            && let Some(open) = self.plunge.pop_if(is_near)
        {
            return (open, false);
        }
        self.backtracks = 0;
        self.queue.extend(self.plunge.drain(..));
        (self.queue.pop().expect("the root is not closed"), true)
    }

    /// The depth to which the path to a leaf agrees with the path in force, and the nodes below that, the deepest first.
    pub fn way_to(&self, open: &Open) -> (usize, Vec<NodeId>) {
        let mut below = Vec::new();
        let mut node = open.node;
        let mut depth = open.depth;
        while self.path.get(depth).is_none_or(|entry| entry.0 != node) {
            below.push(node);
            node = self.nodes[node].parent;
            depth -= 1;
        }
        (depth, below)
    }
}
