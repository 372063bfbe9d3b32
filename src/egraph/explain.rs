//! Why two nodes are equal: the literals on the path between them in the proof forest, and in turn
//! those behind each congruence on it.
//!
//! Invariant: that path never changes while the two are in one class, so a literal can be explained
//! long after it was implied.

use super::{Egraph, Id, NONE, Why};
use crate::context::Context;
use crate::literal::Lit;
use crate::sat::{Lemma, Rule};

#[derive(Default)]
pub(super) struct Explanation {
    pairs: Vec<[Id; 2]>,
    /// By node: when it was last an ancestor, and when its edge was last explained.
    stamps: Vec<[u64; 2]>,
    clock: u64,
}

impl Egraph {
    /// Fills `reason` with the clause that has implied `lit`.
    pub fn explain(&mut self, lit: Lit, hint: u32, reason: &mut Lemma, cx: &mut Context) {
        let node = hint & !Egraph::HINT;
        reason.clause.push(lit);
        self.explanation.pairs.push([node, self.root(node)]);
        self.explain_pairs(reason, cx);
    }

    /// `a` and `b` are equal, and each equals another constant.
    pub(super) fn explain_conflict(&mut self, a: Id, b: Id, why: Why, conflict: &mut Lemma, cx: &mut Context) {
        self.explanation.pairs.extend([[a, self.root(a)], [b, self.root(b)]]);
        self.explain_edge(a, b, why, conflict, cx);
        self.explain_pairs(conflict, cx);
    }

    fn explain_pairs(&mut self, lemma: &mut Lemma, cx: &mut Context) {
        self.explanation.stamps.resize(self.nodes.len(), [0; 2]);
        let start = self.explanation.clock + 1;
        while let Some(pair) = self.explanation.pairs.pop() {
            let ancestor = self.common_ancestor(pair);
            lemma.nodes.extend(pair.into_iter().filter(|_| cx.proving()));
            for mut node in pair {
                while node != ancestor {
                    cx.budget.spend(4);
                    let (parent, why) = self.node(node).edge.expect("the ancestor is above");
                    if std::mem::replace(&mut self.explanation.stamps[node as usize][1], start) != start {
                        self.explain_edge(node, parent, why, lemma, cx);
                    }
                    node = parent;
                }
            }
        }
        lemma.rule = Rule::Congruence;
        lemma.clause.sort_unstable();
        lemma.clause.dedup();
    }

    /// Climbs from both nodes in step, so the cost is that of the path and not of the tree.
    fn common_ancestor(&mut self, mut pair: [Id; 2]) -> Id {
        self.explanation.clock += 1;
        loop {
            for node in pair.iter_mut().filter(|node| **node != NONE) {
                let Explanation { stamps, clock, .. } = &mut self.explanation;
                if std::mem::replace(&mut stamps[*node as usize][0], *clock) == *clock {
                    return *node;
                }
                *node = self.nodes[*node as usize].edge.map_or(NONE, |edge| edge.0);
            }
        }
    }

    fn explain_edge(&mut self, a: Id, b: Id, why: Why, lemma: &mut Lemma, cx: &Context) {
        let arguments = |node: Id| self.nodes[node as usize].arguments;
        let ([a0, a1], [b0, b1], pairs) = (arguments(a), arguments(b), &mut self.explanation.pairs);
        lemma.nodes.extend([a, b].into_iter().filter(|_| cx.proving()));
        match why {
            Why::Literal(lit, owner) => {
                lemma.clause.push(!lit);
                lemma.nodes.extend(cx.proving().then_some(owner));
            }
            Why::Congruence => pairs.extend([[a0, b0], [a1, b1]]),
            Why::Crosswise => pairs.extend([[a0, b1], [a1, b0]]),
            Why::Reflexive(equation) => pairs.push(arguments(equation)),
            Why::Apart(equation, constants) => {
                pairs.extend([0, 1].map(|side| [arguments(equation)[side], constants[side]]))
            }
        }
    }
}
