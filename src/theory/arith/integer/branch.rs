//! Branch and bound inside the theory solver, depth first, with backjumping.
//!
//! After lattice reduction the basis gives the order of branching. Otherwise the column goes first
//! whose branches have left the fewest fractional columns so far: Griggio, "A Practical Approach to
//! SMT(LA(Z))", 2010, section 4.

use rustc_hash::FxHashMap;

use super::derivation::Line;
use super::rounding;
use super::system::{Exit, System};
use crate::context::Context;
use crate::num::{Delta, Int};
use crate::proof::Inference;
use crate::theory::arith::simplex::{Failure, Simplex};
use crate::theory::arith::{Form, Side, TheoryVar, proof_form};
use crate::thresholds;

struct Node {
    column: TheoryVar,
    floor: Int,
    /// The side on which the branch being searched bounds the column, and its line.
    side: Side,
    hypothesis: Line,
    /// The number of bounds before the branch.
    bounds: usize,
    /// The other branch's hypothesis and contradiction, once it is refuted.
    refuted: Option<(Line, Line)>,
}

/// For one side of a column: how often it was branched on, and the fractional columns that left.
#[derive(Clone, Copy, Default)]
struct History {
    branches: f64,
    fractional: f64,
}

struct Tree<'a> {
    system: &'a mut System,
    simplex: Simplex,
    integers: Vec<TheoryVar>,
    path: Vec<Node>,
    histories: Vec<[History; 2]>,
    /// The columns in the original variables, for the proof.
    meanings: FxHashMap<TheoryVar, Form>,
}

/// How a search picks its column.
#[derive(Clone, Copy)]
enum Choice {
    LastInBasis,
    BestHistory,
    NearlyWhole,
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
            [] => (Choice::BestHistory, self.columns().filter(|&column| self.is_integer[column]).collect()),
            _ => (Choice::LastInBasis, order.to_vec()),
        };
        let histories = vec![Default::default(); self.originals.len()];
        let mut tree =
            Tree { system: self, simplex, integers, path: Vec::new(), histories, meanings: FxHashMap::default() };
        tree.settle(0, cx).map_err(|failure| tree.system.exit(failure, &tree.simplex))?;
        for choice in [usual, Choice::NearlyWhole, Choice::BestHistory].into_iter().cycle().take(thresholds::dives()) {
            if let Some(point) = tree.search(choice, thresholds::dive_nodes_per_column() * tree.integers.len(), cx)? {
                return Ok(point);
            }
        }
        Ok(tree.search(usual, usize::MAX, cx)?.expect("only a limit ends a search without an answer"))
    }
}

impl Tree<'_> {
    /// Searches from the root, for at most so many nodes.
    fn search(&mut self, choice: Choice, nodes: usize, cx: &mut Context) -> Result<Option<Vec<Delta>>, Exit> {
        let root = self.simplex.bounds().len();
        let mut status = self.simplex.check(self.system.pause, cx);
        for _ in 0..=nodes {
            cx.stats.branch_nodes += 1;
            self.system.spend(50 + 2 * self.integers.len(), cx)?;
            if let Err(failure) = status {
                self.note_outcome(0);
                match self.system.exit(failure, &self.simplex) {
                    Exit::Refuted(line) => status = self.backjump(line, cx)?,
                    exit => return Err(exit),
                }
                continue;
            }
            let fractional: Vec<TheoryVar> =
                self.integers.iter().copied().filter(|&column| !self.simplex.is_integral(column)).collect();
            self.note_outcome(fractional.len());
            let Some(column) = self.choose(choice, fractional) else { return Ok(Some(self.simplex.point())) };
            if cx.options.simple_rounding
                && let Some(point) = rounding::round(&self.simplex, |column| self.system.is_integer[column], cx)
            {
                return Ok(Some(point));
            }
            let value = self.simplex.value(column);
            // Towards a column's only bound there are fewer values to try.
            let side = match Side::BOTH.map(|side| self.simplex.bound(column, side).is_some()) {
                [below, above] if below != above => Side::Lower.flip_if(below),
                _ => Side::Lower.flip_if(value.real.round() == value.floor()),
            };
            status = self.enter(
                Node {
                    column,
                    floor: value.floor(),
                    side,
                    hypothesis: 0,
                    bounds: self.simplex.bounds().len(),
                    refuted: None,
                },
                cx,
            );
        }
        self.path.clear();
        self.simplex.retract_to(root);
        Ok(None)
    }

    fn choose(&self, choice: Choice, fractional: Vec<TheoryVar>) -> Option<TheoryVar> {
        let cost = |&column: &TheoryVar| match choice {
            Choice::LastInBasis => 0.0,
            Choice::BestHistory => self.score(column),
            Choice::NearlyWhole => {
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

    fn score(&self, column: TheoryVar) -> f64 {
        let [lower, upper] = self.histories[column].map(|history| history.fractional / history.branches.max(1.0));
        lower.min(upper)
    }

    fn note_outcome(&mut self, fractional: usize) {
        if let Some(node) = self.path.last() {
            let history = &mut self.histories[node.column][node.side];
            history.branches += 1.0;
            history.fractional += fractional as f64;
        }
    }

    /// Propagates the bounds from position `start` on, and checks the relaxation.
    fn settle(&mut self, start: usize, cx: &mut Context) -> Result<(), Failure> {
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
            form =
                proof_form(self.meanings.entry(column).or_insert_with(|| self.system.meaning(&[(column, Int::ONE)])));
            form.iter_mut().for_each(|monomial| monomial.1.scale(&sign));
        }
        let hypothesis = self.system.derivation.push(Inference::Suppose(form, &value * &sign));
        node.hypothesis = hypothesis;
        self.path.push(node);
        self.simplex.assert_bound(column, side, &value.into(), hypothesis, cx)?;
        self.settle(bounds, cx)
    }

    /// Carries a contradiction up to the nearest node that it depends on and that has a branch left,
    /// and enters that branch.
    fn backjump(&mut self, mut contradiction: Line, cx: &mut Context) -> Result<Result<(), Failure>, Exit> {
        while let Some(node) = self.path.pop() {
            self.simplex.retract_to(node.bounds);
            let derivation = &mut self.system.derivation;
            let support = derivation.support(contradiction, node.hypothesis);
            cx.budget.spend(20 + 10 * support.len());
            if !cx.proving() {
                contradiction = derivation.summarize(&support, node.hypothesis);
            }
            if support.contains(&node.hypothesis) {
                let case = (node.hypothesis, contradiction);
                match node.refuted {
                    Some(other) => contradiction = derivation.push(Inference::Cases([other, case])),
                    None => return Ok(self.enter(Node { side: node.side.opposite(), refuted: Some(case), ..node }, cx)),
                }
            }
        }
        Err(Exit::Refuted(contradiction))
    }
}
