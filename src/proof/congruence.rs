//! Checking of lemmas about equality and arrays, by naive congruence closure.
//!
//! The checker assumes the negation of the lemma, and applies the axioms to the few e-nodes that the lemma names until
//! two different constants are merged. For `a ≠ b ∨ f(a) = f(b)`, it merges `a` with `b`, hence `f(a)` with `f(b)`,
//! and hence the second equation, which was assumed `false`, with `true`.
//!
//! Invariant: every merge follows from the negated lemma and the axioms.

use std::collections::{BTreeMap, BTreeSet};

use super::Operation;
use crate::literal::Lit;

const TRUE: u32 = 0;
const FALSE: u32 = 1;

struct Node {
    operation: Operation,
    arguments: Vec<u32>,
    lit: Option<Lit>,
}

/// The axioms that a lemma may use.
#[derive(Clone, Copy)]
pub enum Axioms {
    Equality,
    /// Equality, and read-over-write at this index e-node. `None` stands for an index that no store writes to.
    ReadOverWrite(Option<u32>),
}

/// The e-nodes that the solver has defined, by their numbers.
#[derive(Default)]
pub struct NodeTable {
    nodes: BTreeMap<u32, Node>,
    /// The indices that extensionality lemmas have used as witnesses.
    witnesses: BTreeSet<u32>,
}

/// A union-find structure over e-nodes, in which a constant is always the root of its class.
struct UnionFind<'a> {
    node_table: &'a NodeTable,
    parents: BTreeMap<u32, u32>,
    /// Whether two different constants have been merged.
    has_clash: bool,
}

impl<'a> UnionFind<'a> {
    fn new(node_table: &'a NodeTable) -> Self {
        UnionFind { node_table, parents: BTreeMap::new(), has_clash: false }
    }

    fn find(&self, mut node: u32) -> u32 {
        while let Some(&parent) = self.parents.get(&node) {
            node = parent;
        }
        node
    }

    fn is_constant(&self, node: u32) -> bool {
        node <= FALSE || self.node_table.nodes.get(&node).is_some_and(|node| node.operation == Operation::Constant)
    }

    fn merge(&mut self, a: u32, b: u32) {
        let mut roots = [self.find(a), self.find(b)];
        roots.sort_by_key(|&root| (!self.is_constant(root), root));
        if roots[0] != roots[1] {
            self.has_clash |= self.is_constant(roots[1]);
            self.parents.insert(roots[1], roots[0]);
        }
    }

    fn are_distinct_constants(&self, a: u32, b: u32) -> bool {
        let a = self.find(a);
        let b = self.find(b);
        a != b && self.is_constant(a) && self.is_constant(b)
    }

    /// Applies congruence, and the meaning of `=`, once to each e-node.
    fn close(&mut self, nodes: &[(u32, &Node)]) {
        let mut signatures = BTreeMap::new();
        for &(id, Node { operation, arguments, .. }) in nodes.iter().filter(|pair| !pair.1.arguments.is_empty()) {
            let mut roots: Vec<u32> = arguments.iter().map(|&argument| self.find(argument)).collect();
            if let (Operation::Equal, &[a, b]) = (operation, &roots[..]) {
                roots.sort_unstable();
                if a == b {
                    self.merge(id, TRUE);
                } else if self.are_distinct_constants(a, b) {
                    self.merge(id, FALSE);
                } else if self.find(id) == TRUE {
                    self.merge(a, b);
                }
            }
            let twin = *signatures.entry((operation, roots)).or_insert(id);
            self.merge(id, twin);
        }
    }

    /// Merges the elements at `index` of arrays that are connected by stores at other indices.
    fn read_over_write(&mut self, nodes: &[(u32, &Node)], index: Option<u32>) {
        let arrays = self.arrays_agreeing_at(nodes, index);
        let is_index = |node: u32| index.is_some_and(|index| self.find(index) == self.find(node));
        let stores = nodes.iter().filter(|(_, node)| node.operation == Operation::Store).count() as u64;
        let mut reads = Vec::new();
        for &(id, node) in nodes {
            let (array, element) = match (node.operation, &node.arguments[..]) {
                (Operation::Select, &[array, at]) if is_index(at) => (array, id),
                (Operation::Store, &[_, at, element]) if is_index(at) => (id, element),
                // An index that no store writes to exists only if the sort has more indices than there are stores.
                (Operation::Fill { indices, .. }, &[element]) if index.is_some() || stores < indices => (id, element),
                _ => continue,
            };
            reads.push((arrays.find(self.find(array)), element));
        }
        let mut first_reads = BTreeMap::new();
        for (array, element) in reads {
            self.merge(element, *first_reads.entry(array).or_insert(element));
        }
    }

    /// Groups the classes of arrays that must have the same element at `index`: a store at an index that is known to
    /// differ from `index` is grouped with the array that it updates.
    fn arrays_agreeing_at(&self, nodes: &[(u32, &Node)], index: Option<u32>) -> UnionFind<'a> {
        let is_index = |node: u32| index.is_some_and(|index| self.find(index) == self.find(node));
        let mut disequal = BTreeSet::new();
        for &(id, node) in nodes {
            if let (Operation::Equal, &[a, b]) = (node.operation, &node.arguments[..])
                && self.find(id) == FALSE
            {
                if is_index(a) {
                    disequal.insert(self.find(b));
                }
                if is_index(b) {
                    disequal.insert(self.find(a));
                }
            }
        }
        let mut arrays = UnionFind::new(self.node_table);
        for &(id, node) in nodes {
            if let (Operation::Store, &[array, at, _]) = (node.operation, &node.arguments[..])
                && index.is_none_or(|index| disequal.contains(&self.find(at)) || self.are_distinct_constants(index, at))
            {
                arrays.merge(self.find(id), self.find(array));
            }
        }
        arrays
    }
}

impl NodeTable {
    pub fn define(&mut self, id: u32, operation: Operation, arguments: &[u32], lit: Option<Lit>) -> Result<(), String> {
        let arity = match operation {
            Operation::Variable | Operation::Constant => 0,
            Operation::Fill { .. } => 1,
            Operation::Equal | Operation::Select => 2,
            Operation::Store => 3,
            Operation::Function(_) => arguments.len(),
        };
        if id <= FALSE || arity != arguments.len() || arguments.iter().any(|&argument| argument >= id) {
            return Err(format!("node {id} is ill formed"));
        }
        if self.nodes.insert(id, Node { operation, arguments: arguments.to_vec(), lit }).is_some() {
            return Err(format!("node {id} is defined twice"));
        }
        Ok(())
    }

    /// Forgets the e-nodes from this number up.
    pub fn truncate(&mut self, len: u32) {
        self.nodes.split_off(&len);
        self.witnesses.split_off(&len);
    }

    /// Checks that the clause follows from the instances of the axioms on these e-nodes.
    pub fn verify(&self, clause: &[Lit], nodes: &[u32], axioms: Axioms) -> Result<(), &'static str> {
        let clause: BTreeSet<Lit> = clause.iter().copied().collect();
        let ids: BTreeSet<u32> = nodes.iter().copied().collect();
        let nodes: Vec<(u32, &Node)> = ids.into_iter().filter_map(|id| Some((id, self.nodes.get(&id)?))).collect();
        let mut classes = UnionFind::new(self);
        for &(id, node) in &nodes {
            let Some(lit) = node.lit else { continue };
            if clause.contains(&lit) {
                classes.merge(id, FALSE);
            }
            if clause.contains(&!lit) {
                classes.merge(id, TRUE);
            }
        }
        while !classes.has_clash {
            let merges = classes.parents.len();
            classes.close(&nodes);
            if let Axioms::ReadOverWrite(index) = axioms {
                classes.read_over_write(&nodes, index);
            }
            if classes.parents.len() == merges {
                return Err("equality allows its negation");
            }
        }
        Ok(())
    }

    /// Checks that the clause is `a = b ∨ a[k] ≠ b[k]`, given the e-nodes of its two equations. The witness `k` must be
    /// a variable that is younger than both arrays and serves no other lemma. That the input does not constrain `k` is
    /// taken on trust.
    pub fn verify_extensionality(&mut self, clause: &[Lit], equations: [u32; 2]) -> Result<(), &'static str> {
        let witness = self.extensionality_witness(clause, equations).ok_or("it is no instance of extensionality")?;
        if !self.witnesses.insert(witness) {
            return Err("its witness has been used before");
        }
        Ok(())
    }

    fn extensionality_witness(&self, clause: &[Lit], [arrays_equal, reads_equal]: [u32; 2]) -> Option<u32> {
        let operands = |id: u32, operation: Operation| {
            let node = self.nodes.get(&id).filter(|node| node.operation == operation)?;
            Some([node.arguments[0], node.arguments[1]])
        };
        let arrays = operands(arrays_equal, Operation::Equal)?;
        let [first_read, second_read] = operands(reads_equal, Operation::Equal)?;
        let [a, witness] = operands(first_read, Operation::Select)?;
        let [b, second_index] = operands(second_read, Operation::Select)?;
        let has_shape = (arrays == [a, b] || arrays == [b, a])
            && witness == second_index
            && clause == [self.nodes[&arrays_equal].lit?, !self.nodes[&reads_equal].lit?];
        let is_fresh = witness > a.max(b) && self.nodes.get(&witness)?.operation == Operation::Variable;
        (has_shape && is_fresh).then_some(witness)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::literal::Var;

    /// E-nodes 2 to 5 are `a`, `i`, `j` and `v`. The literals mean `i = j` and `store(a, i, v)[j] = a[j]`.
    fn node_table() -> (NodeTable, [Lit; 2]) {
        let mut node_table = NodeTable::default();
        let lits = [Var(0).lit(true), Var(1).lit(true)];
        for id in 2..6 {
            node_table.define(id, Operation::Variable, &[], None).unwrap();
        }
        node_table.define(6, Operation::Store, &[2, 3, 5], None).unwrap();
        node_table.define(7, Operation::Select, &[6, 4], None).unwrap();
        node_table.define(8, Operation::Select, &[2, 4], None).unwrap();
        node_table.define(9, Operation::Equal, &[3, 4], Some(lits[0])).unwrap();
        node_table.define(10, Operation::Equal, &[7, 8], Some(lits[1])).unwrap();
        (node_table, lits)
    }

    #[test]
    fn a_read_passes_a_store_only_at_another_index() {
        let (node_table, [same_index, same_element]) = node_table();
        let nodes = Vec::from_iter(2..11);
        let read_at_j = Axioms::ReadOverWrite(Some(4));
        assert_eq!(node_table.verify(&[same_index, same_element], &nodes, read_at_j), Ok(()));
        assert!(node_table.verify(&[same_element], &nodes, read_at_j).is_err());
        assert!(node_table.verify(&[!same_index, same_element], &nodes, read_at_j).is_err());
        assert!(node_table.verify(&[same_index, same_element], &nodes, Axioms::Equality).is_err());
    }

    #[test]
    fn an_old_index_is_no_witness() {
        let (mut node_table, [_, same_element]) = node_table();
        let same_array = Var(2).lit(true);
        node_table.define(11, Operation::Equal, &[2, 6], Some(same_array)).unwrap();
        assert!(node_table.verify_extensionality(&[same_array, !same_element], [11, 10]).is_err());
    }
}
