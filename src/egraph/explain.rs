//! Explanations from the proof forest: Nieuwenhuis and Oliveras, "Proof-Producing Congruence Closure", 2005.
//!
//! Two e-nodes are equal because of the literals on the path between them, and, recursively, because the arguments
//! of each congruence on that path are equal. So the edge `f(a) — f(b)` is explained by the path from `a` to `b`.
//!
//! Invariant: the path does not change while the two e-nodes are in one class, so a literal can be explained
//! lazily, long after it was implied.

use super::{Egraph, Id, NONE, Reason};
use crate::context::Context;
use crate::literal::Lit;
use crate::sat::{Lemma, Rule};

#[derive(Default)]
pub(super) struct Explanation {
    /// The equalities that are still to be explained.
    pairs: Vec<[Id; 2]>,
    stamps: Vec<Stamps>,
    clock: u64,
}

/// The times at which an e-node was last seen.
#[derive(Clone, Copy, Default)]
struct Stamps {
    /// The search for a common ancestor that last passed it.
    visited: u64,
    /// The explanation that last included its edge.
    explained: u64,
}

impl Egraph {
    /// Fills `reason` with the clause that has implied `lit`.
    pub fn explain(&mut self, lit: Lit, hint: u32, reason: &mut Lemma, cx: &mut Context) {
        let node = hint & !Egraph::HINT;
        reason.clause.push(lit);
        self.explanation.pairs.push([node, self.root(node)]);
        self.explain_pairs(reason, cx);
    }

    /// Explains the conflict in which `a` and `b` must be merged, although their classes have different constants.
    pub(super) fn explain_conflict(&mut self, a: Id, b: Id, reason: Reason, conflict: &mut Lemma, cx: &mut Context) {
        self.explanation.pairs.extend([[a, self.root(a)], [b, self.root(b)]]);
        self.explain_edge(a, b, reason, conflict, cx);
        self.explain_pairs(conflict, cx);
    }

    fn explain_pairs(&mut self, lemma: &mut Lemma, cx: &mut Context) {
        self.explanation.stamps.resize(self.nodes.len(), Stamps::default());
        let start = self.explanation.clock + 1;
        while let Some(pair) = self.explanation.pairs.pop() {
            let ancestor = self.common_ancestor(pair);
            if cx.proving() {
                lemma.nodes.extend(pair);
            }
            for mut node in pair {
                while node != ancestor {
                    cx.budget.spend(4);
                    let (parent, reason) = self.node(node).edge.expect("the ancestor is above");
                    if std::mem::replace(&mut self.explanation.stamps[node as usize].explained, start) != start {
                        self.explain_edge(node, parent, reason, lemma, cx);
                    }
                    node = parent;
                }
            }
        }
        lemma.rule = Rule::Congruence;
        lemma.clause.sort_unstable();
        lemma.clause.dedup();
    }

    /// Climbs from both e-nodes in lockstep, so that the cost depends on their distance and not on their depth.
    fn common_ancestor(&mut self, mut pair: [Id; 2]) -> Id {
        self.explanation.clock += 1;
        loop {
            for node in pair.iter_mut().filter(|node| **node != NONE) {
                let Explanation { stamps, clock, .. } = &mut self.explanation;
                if std::mem::replace(&mut stamps[*node as usize].visited, *clock) == *clock {
                    return *node;
                }
                *node = self.nodes[*node as usize].edge.map_or(NONE, |edge| edge.0);
            }
        }
    }

    fn explain_edge(&mut self, a: Id, b: Id, reason: Reason, lemma: &mut Lemma, cx: &Context) {
        let arguments = |node: Id| self.nodes[node as usize].arguments;
        let [a0, a1] = arguments(a);
        let [b0, b1] = arguments(b);
        let pairs = &mut self.explanation.pairs;
        if cx.proving() {
            lemma.nodes.extend([a, b]);
        }
        match reason {
            Reason::Literal(lit, owner) => {
                lemma.clause.push(!lit);
                if cx.proving() {
                    lemma.nodes.push(owner);
                }
            }
            Reason::Congruence => pairs.extend([[a0, b0], [a1, b1]]),
            Reason::Commuted => pairs.extend([[a0, b1], [a1, b0]]),
            Reason::Reflexive(equation) => pairs.push(arguments(equation)),
            Reason::DistinctConstants(equation, constants) => {
                pairs.extend([0, 1].map(|side| [arguments(equation)[side], constants[side]]))
            }
        }
    }
}
