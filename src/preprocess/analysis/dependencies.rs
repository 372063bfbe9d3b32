//! Dependency sets for unsat cores: the tracked assertions that a derived assertion comes from.
//!
//! The sets form a shared graph of unions. Substituting the tracked `x = 3` into the tracked `x + y ≤ 5` gives
//! `y ≤ 2`, whose set is one new node over the two singletons. Only the sets in a refutation are ever listed.
//!
//! Invariant: if the tracked assertions in the sets of some derived assertions are satisfiable together with the
//! untracked assertions, then so are those derived assertions. A refutation therefore gives a core.

use rustc_hash::FxHashSet;

/// A set of tracked assertions; a variable of this type is called `deps`. Without tracking all sets are empty.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DependencySet(u32);

impl DependencySet {
    pub const EMPTY: DependencySet = DependencySet(0);
}

enum SetNode {
    Singleton(u32),
    Union(DependencySet, DependencySet),
}

#[derive(Default)]
pub struct DependencyGraph {
    nodes: Vec<SetNode>,
}

impl DependencyGraph {
    /// Whether no assertion is tracked.
    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// The set of the tracked assertion at this position of the input.
    pub fn singleton(&mut self, position: usize) -> DependencySet {
        self.add(SetNode::Singleton(position as u32))
    }

    #[inline]
    pub fn union(&mut self, a: DependencySet, b: DependencySet) -> DependencySet {
        if a == DependencySet::EMPTY || a == b {
            b
        } else if b == DependencySet::EMPTY {
            a
        } else {
            self.add(SetNode::Union(a, b))
        }
    }

    #[inline]
    pub fn union_all(&mut self, sets: impl IntoIterator<Item = DependencySet>) -> DependencySet {
        sets.into_iter().fold(DependencySet::EMPTY, |all, set| self.union(all, set))
    }

    fn add(&mut self, node: SetNode) -> DependencySet {
        self.nodes.push(node);
        DependencySet(u32::try_from(self.nodes.len()).expect("fewer than 2^32 dependency sets"))
    }

    /// The sorted positions of the tracked assertions in any of these sets.
    pub fn tracked_in(&self, sets: impl IntoIterator<Item = DependencySet>) -> Vec<usize> {
        let mut stack: Vec<DependencySet> = sets.into_iter().collect();
        let mut seen = FxHashSet::default();
        let mut positions = Vec::new();
        while let Some(DependencySet(set)) = stack.pop() {
            if set > 0 && seen.insert(set) {
                match self.nodes[set as usize - 1] {
                    SetNode::Singleton(position) => positions.push(position as usize),
                    SetNode::Union(a, b) => stack.extend([a, b]),
                }
            }
        }
        positions.sort_unstable();
        positions
    }
}
