//! Checking of lemmas about equality and arrays: the negation of the clause is closed under the
//! axioms, by plain iteration over the few nodes that the lemma names, until two constants meet.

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

/// The terms, by number, with gaps.
#[derive(Default)]
pub struct Graph {
    nodes: BTreeMap<u32, Node>,
    witnesses: BTreeSet<u32>,
}

/// Union-find, in which a constant is the root of its class.
struct Classes<'a> {
    graph: &'a Graph,
    parents: BTreeMap<u32, u32>,
    has_clash: bool,
}

impl Classes<'_> {
    fn find(&self, mut node: u32) -> u32 {
        while let Some(&parent) = self.parents.get(&node) {
            node = parent;
        }
        node
    }

    fn is_constant(&self, node: u32) -> bool {
        node <= FALSE || self.graph.nodes.get(&node).is_some_and(|node| node.operation == Operation::Constant)
    }

    fn join(&mut self, a: u32, b: u32) {
        let mut roots = [self.find(a), self.find(b)];
        roots.sort_by_key(|&root| (!self.is_constant(root), root));
        if roots[0] != roots[1] {
            self.has_clash |= self.is_constant(roots[1]);
            self.parents.insert(roots[1], roots[0]);
        }
    }

    fn are_apart_constants(&self, a: u32, b: u32) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        a != b && self.is_constant(a) && self.is_constant(b)
    }

    /// One round of the axioms of equality.
    fn close(&mut self, nodes: &[(u32, &Node)]) {
        let mut signatures = BTreeMap::new();
        for &(id, Node { operation, arguments, .. }) in nodes.iter().filter(|pair| !pair.1.arguments.is_empty()) {
            let mut roots: Vec<u32> = arguments.iter().map(|&argument| self.find(argument)).collect();
            if let (Operation::Equal, &[a, b]) = (operation, &roots[..]) {
                roots.sort_unstable();
                if a == b {
                    self.join(id, TRUE);
                } else if self.are_apart_constants(a, b) {
                    self.join(id, FALSE);
                } else if self.find(id) == TRUE {
                    self.join(a, b);
                }
            }
            let twin = *signatures.entry((operation, roots)).or_insert(id);
            self.join(id, twin);
        }
    }

    /// Makes equal the elements at `index` of arrays that differ only elsewhere. Without an index,
    /// that is at one that no store touches, which exists if there are more indices than stores.
    fn read_over_write(&mut self, nodes: &[(u32, &Node)], index: Option<u32>) {
        let with = |wanted| nodes.iter().filter(move |pair| pair.1.operation == wanted);
        let is_index = |node: u32| index.is_some_and(|index| self.find(index) == self.find(node));
        let mut others = BTreeSet::new();
        for (_, Node { arguments, .. }) in with(Operation::Equal).filter(|pair| self.find(pair.0) == FALSE) {
            others.extend(
                [0, 1].into_iter().filter(|&side| is_index(arguments[1 - side])).map(|side| self.find(arguments[side])),
            );
        }
        let is_other = |node: u32| {
            index.is_none_or(|index| others.contains(&self.find(node)) || self.are_apart_constants(index, node))
        };
        let mut arrays = Classes { graph: self.graph, parents: BTreeMap::new(), has_clash: false };
        for (id, store) in with(Operation::Store).filter(|pair| is_other(pair.1.arguments[1])) {
            arrays.join(self.find(*id), self.find(store.arguments[0]));
        }
        let stores = with(Operation::Store).count() as u64;
        let reads = nodes.iter().filter_map(|&(id, node)| match (node.operation, &node.arguments[..]) {
            (Operation::Select, &[array, at]) if is_index(at) => Some((array, id)),
            (Operation::Store, &[_, at, element]) if is_index(at) => Some((id, element)),
            (Operation::Fill { indices, .. }, &[element]) if index.is_some() || stores < indices => Some((id, element)),
            _ => None,
        });
        let reads: Vec<_> = reads.map(|(array, element)| (arrays.find(self.find(array)), element)).collect();
        let mut firsts = BTreeMap::new();
        reads.into_iter().for_each(|(array, element)| self.join(element, *firsts.entry(array).or_insert(element)));
    }
}

impl Graph {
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
        let old = self.nodes.insert(id, Node { operation, arguments: arguments.to_vec(), lit });
        old.map_or(Ok(()), |_| Err(format!("node {id} is defined twice")))
    }

    /// Forgets the nodes from this number up.
    pub fn truncate(&mut self, len: u32) {
        self.nodes.split_off(&len);
        self.witnesses.split_off(&len);
    }

    /// Checks that the clause holds by the axioms on these nodes; those of arrays at the `read` index, if any.
    pub fn verify(&self, clause: &[Lit], nodes: &[u32], read: Option<Option<u32>>) -> Result<(), &'static str> {
        let (clause, ids): (BTreeSet<_>, BTreeSet<_>) = (clause.iter().copied().collect(), nodes.iter().collect());
        let nodes: Vec<(u32, &Node)> = ids.into_iter().filter_map(|&id| Some((id, self.nodes.get(&id)?))).collect();
        let mut classes = Classes { graph: self, parents: BTreeMap::new(), has_clash: false };
        for (id, lit) in nodes.iter().filter_map(|(id, node)| Some((*id, node.lit?))) {
            for (_, truth) in [(lit, FALSE), (!lit, TRUE)].into_iter().filter(|case| clause.contains(&case.0)) {
                classes.join(id, truth);
            }
        }
        while !classes.has_clash {
            let before = classes.parents.len();
            classes.close(&nodes);
            read.inspect(|&index| classes.read_over_write(&nodes, index));
            if classes.parents.len() == before {
                return Err("equality allows its negation");
            }
        }
        Ok(())
    }

    /// Checks that the clause is `a = b ∨ a[k] ≠ b[k]`, by these two equations, for a variable `k` that
    /// is younger than the arrays and the witness of no other pair.
    pub fn verify_extensionality(&mut self, clause: &[Lit], equations: [u32; 2]) -> Result<(), &'static str> {
        let parts = |id: u32, operation| {
            let node = self.nodes.get(&id).filter(|node| node.operation == operation)?;
            Some((node.lit, [node.arguments[0], node.arguments[1]]))
        };
        let witness = || {
            let ((same, mut arrays), (agree, reads)) =
                (parts(equations[0], Operation::Equal)?, parts(equations[1], Operation::Equal)?);
            let ((_, [a, witness]), (_, [b, again])) =
                (parts(reads[0], Operation::Select)?, parts(reads[1], Operation::Select)?);
            arrays.sort_unstable();
            let is_new = witness > arrays[1] && self.nodes.get(&witness)?.operation == Operation::Variable;
            (clause == [same?, !agree?] && arrays == [a.min(b), a.max(b)] && witness == again && is_new)
                .then_some(witness)
        };
        let witness = witness().ok_or("it is no instance of extensionality")?;
        self.witnesses.insert(witness).then_some(()).ok_or("its witness has been used before")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::literal::Var;

    /// `a`, `i`, `j` and `v` are 2 to 5; then `store(a, i, v)`, its read at `j`, that of `a`, and two equations.
    fn graph() -> (Graph, [Lit; 2]) {
        let (mut graph, lits) = (Graph::default(), [Var(0).lit(true), Var(1).lit(true)]);
        (2..6).for_each(|id| graph.define(id, Operation::Variable, &[], None).unwrap());
        graph.define(6, Operation::Store, &[2, 3, 5], None).unwrap();
        graph.define(7, Operation::Select, &[6, 4], None).unwrap();
        graph.define(8, Operation::Select, &[2, 4], None).unwrap();
        graph.define(9, Operation::Equal, &[3, 4], Some(lits[0])).unwrap();
        graph.define(10, Operation::Equal, &[7, 8], Some(lits[1])).unwrap();
        (graph, lits)
    }

    #[test]
    fn a_read_passes_a_store_only_at_another_index() {
        let ((graph, [same_index, same_element]), nodes) = (graph(), Vec::from_iter(2..11));
        assert_eq!(graph.verify(&[same_index, same_element], &nodes, Some(Some(4))), Ok(()));
        assert!(graph.verify(&[same_element], &nodes, Some(Some(4))).is_err());
        assert!(graph.verify(&[!same_index, same_element], &nodes, Some(Some(4))).is_err());
        assert!(graph.verify(&[same_index, same_element], &nodes, None).is_err());
    }

    #[test]
    fn an_old_index_is_no_witness() {
        let (mut graph, [_, same_element]) = graph();
        let same_array = Var(2).lit(true);
        graph.define(11, Operation::Equal, &[2, 6], Some(same_array)).unwrap();
        assert!(graph.verify_extensionality(&[same_array, !same_element], [11, 10]).is_err());
    }
}
