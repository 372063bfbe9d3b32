//! Which tracked formulas a derived one rests on, as a shared graph of unions.
//!
//! Substituting the tracked `x = 3` into the tracked `x + y ≤ 5` gives `y ≤ 2`, whose support is one new node
//! over those two. Sets are listed only for the few assertions that a refutation needs.
//!
//! Invariant: if the formulas behind some derived assertions are satisfiable together with the
//! untracked ones, so are those assertions. A refutation of them therefore gives a core.

use bitvec::bitvec;

/// A set of tracked formulas. Without tracking all sets are empty, and unions cost nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Support(u32);

impl Support {
    pub const EMPTY: Support = Support(0);
}

enum Node {
    Member(u32),
    Union(Support, Support),
}

#[derive(Default)]
pub struct Dependencies {
    nodes: Vec<Node>,
}

impl Dependencies {
    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// The set of one formula, under the caller's number for it.
    pub fn member(&mut self, number: usize) -> Support {
        self.add(Node::Member(number as u32))
    }

    #[inline]
    pub fn union(&mut self, a: Support, b: Support) -> Support {
        match (a, b) {
            (Support::EMPTY, other) | (other, Support::EMPTY) => other,
            _ if a == b => a,
            _ => self.add(Node::Union(a, b)),
        }
    }

    fn add(&mut self, node: Node) -> Support {
        self.nodes.push(node);
        Support(self.nodes.len() as u32)
    }

    /// The numbers of the formulas in any of these sets, rising.
    pub fn members(&self, sets: impl IntoIterator<Item = Support>) -> Vec<usize> {
        let (mut stack, mut members): (Vec<Support>, _) = (sets.into_iter().collect(), Vec::new());
        let mut seen = bitvec![0; self.nodes.len() + 1];
        while let Some(Support(set)) = stack.pop() {
            if set > 0 && !seen.replace(set as usize, true) {
                match self.nodes[set as usize - 1] {
                    Node::Member(number) => members.push(number as usize),
                    Node::Union(a, b) => stack.extend([a, b]),
                }
            }
        }
        members.sort_unstable();
        members
    }
}
