//! The hash-consed term DAG.
//!
//! Over integers, `(or p (< (* 2 x) (+ (* 4 y) 3)))` adds three nodes to the variables: the sum `x - 2y`,
//! the comparison of that with 1, and the conjunction of two negated terms. The formula is that last node
//! with its low bit set, so negation is free and `or` needs no node of its own.
//!
//! Invariants: equal nodes have one index, and a node's children come before it. Terms are built only through
//! the simplifying constructors, such as those of [`boolean`] and [`linear`]. No walk recurses on the depth of a term.

mod arrays;
mod binders;
mod boolean;
mod cases;
mod components;
mod constructed;
mod datatypes;
mod eval;
mod form;
mod hints;
mod implicant;
mod lambdas;
mod linear;
mod map;
mod monitor;
mod node;
mod nonlinear;
mod number;
mod ranges;
mod relevance;
mod sequence;
mod sorts;
mod value;
mod walk;

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::context::Cancellation;

pub use components::Component;
pub use constructed::Constructed;
pub use datatypes::{Constructor, Field, Role};
pub use eval::{FunctionTable, Model};
pub use form::{Linear, Sum, accumulate};
pub use hints::Hints;
pub use map::{ScopedMap, TermMap};
pub use monitor::Monitor;
pub use node::{Feature, Function, Node, Operator, Relation, Term};
pub use number::{Asymptotic, Number};
pub use sorts::{Shape, Size, Sort, Sorts};
pub use value::{Array, Value};

/// The properties of a node that are computed once, when it is made.
#[derive(Clone, Copy)]
struct Summary {
    sort: Sort,
    features: u16,
    /// Whether the node is a sum with another sum among its summands.
    has_nested_sums: bool,
}

impl Summary {
    fn of_leaf(sort: Sort, features: u16) -> Summary {
        Summary { sort, features, has_nested_sums: false }
    }
}

/// The store of all terms.
pub struct Terms {
    nodes: Vec<Node>,
    summaries: Vec<Summary>,
    /// The hash-consing table, with the hash and index of every node except variables and `true`.
    table: HashTable<(u32, u32)>,
    marks: walk::Marks,
    hints: hints::HintTable,
    /// Whether `ite(c, 1, 0)` is an integer. A proof in a logic of reals cannot use that.
    has_integers: bool,
    pub sorts: Sorts,
    /// After cancellation, constructors and evaluation leave their loops early, and their results are invalid.
    pub cancellation: Cancellation,
}

impl Default for Terms {
    fn default() -> Terms {
        let summaries = vec![Summary::of_leaf(Sort::Bool, 0)];
        Terms {
            nodes: vec![Node::True],
            summaries,
            table: HashTable::new(),
            marks: Default::default(),
            hints: Default::default(),
            has_integers: true,
            sorts: Sorts::default(),
            cancellation: Cancellation::default(),
        }
    }
}

fn hash_node(node: &Node) -> u32 {
    FxBuildHasher.hash_one(node) as u32
}

/// Repeats a hash in both halves, since the table takes its tag from the high bits and its slot from the low bits.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Terms {
    /// A store in which no if-then-else term counts as an integer, for a proof in a logic of reals.
    pub fn without_integers() -> Terms {
        Terms { has_integers: false, ..Terms::default() }
    }

    pub fn has_integers(&self) -> bool {
        self.has_integers
    }

    /// The number of nodes, which is also a mark for [`Terms::truncate`].
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Forgets the terms made since there were `len`.
    pub fn truncate(&mut self, len: usize) {
        for (offset, node) in self.nodes.drain(len.min(self.nodes.len())..).enumerate() {
            if let Ok(entry) = self.table.find_entry(widen(hash_node(&node)), |entry| entry.1 as usize == len + offset)
            {
                entry.remove();
            }
        }
        self.summaries.truncate(len);
        self.hints.truncate(len);
    }

    #[inline]
    pub fn node(&self, term: Term) -> &Node {
        &self.nodes[term.index()]
    }

    /// A number that is integral by its syntax has the sort `Int`, whatever sort the input gave it.
    #[inline]
    pub fn sort(&self, term: Term) -> Sort {
        self.summaries[term.index()].sort
    }

    #[inline]
    pub fn contains(&self, term: Term, feature: Feature) -> bool {
        self.summaries[term.index()].features & feature as u16 != 0
    }

    #[inline]
    pub fn is_variable(&self, term: Term) -> bool {
        matches!(self.node(term), Node::Variable { .. })
    }

    #[inline]
    fn has_nested_sums(&self, term: Term) -> bool {
        self.summaries[term.index()].has_nested_sums
    }

    /// Runs a construction with cancellation disabled. It is for linear-time work whose result outlives the check.
    pub fn uncancelled<T>(&mut self, build: impl FnOnce(&mut Terms) -> T) -> T {
        let cancellation = std::mem::take(&mut self.cancellation);
        let result = build(self);
        self.cancellation = cancellation;
        result
    }

    /// A fresh variable.
    pub fn variable(&mut self, sort: Sort) -> Term {
        let features = Feature::Variable as u16 | if sort.is_other() { self.application_features(sort) } else { 0 };
        self.append(Node::Variable { defined: false }, Summary::of_leaf(sort, features))
    }

    /// A fresh integer variable that needs no branching. The caller must assert a definition that makes it integral.
    pub fn defined_integer(&mut self) -> Term {
        self.append(Node::Variable { defined: true }, Summary::of_leaf(Sort::Int, Feature::Variable as u16))
    }

    fn append(&mut self, node: Node, summary: Summary) -> Term {
        let term = Term(u32::try_from(self.nodes.len() * 2).expect("fewer than 2^31 terms"));
        self.nodes.push(node);
        self.summaries.push(summary);
        term
    }

    fn intern(&mut self, node: Node, sort: Sort) -> Term {
        let hash = hash_node(&node);
        let same = |entry: &(u32, u32)| entry.0 == hash && self.nodes[entry.1 as usize] == node;
        if let Some(entry) = self.table.find(widen(hash), same) {
            return Term(entry.1 << 1);
        }
        let summary = self.summarize(&node, sort);
        let term = self.append(node, summary);
        self.table.insert_unique(widen(hash), (hash, term.index() as u32), |entry| widen(entry.0));
        term
    }

    fn application_features(&self, sort: Sort) -> u16 {
        Feature::Application as u16 | if self.sorts.is_abstract(sort) { Feature::Abstraction as u16 } else { 0 }
    }

    fn summarize(&self, node: &Node, sort: Sort) -> Summary {
        let own = match node {
            Node::Nonlinear(..) => Feature::Nonlinear as u16,
            Node::Apply(Function::LAMBDA, ..) => self.application_features(sort) | Feature::Lambda as u16,
            Node::Apply(function, ..) if function.is_abstraction() => {
                Feature::Application as u16 | Feature::Abstraction as u16
            }
            Node::Apply(..) | Node::Element(..) => self.application_features(sort),
            Node::Compare(Relation::Eq, ..) => Feature::Comparison as u16 | Feature::Equation as u16,
            Node::Compare(..) => Feature::Comparison as u16,
            Node::Equal(_) => Feature::Equation as u16,
            Node::Distinct(_) => Feature::Distinct as u16,
            Node::Exists(_) => Feature::Quantifier as u16,
            Node::Ite(_) if sort.is_number() => Feature::NumericIte as u16,
            _ => 0,
        };
        let mut features = node.children().fold(own, |all, child| all | self.summaries[child.index()].features);
        match *node {
            Node::Sum(..) => {}
            Node::Ite([_, then, otherwise]) if self.has_constant_cases(then) && self.has_constant_cases(otherwise) => {
                features &= !(Feature::Variable as u16);
            }
            _ => features |= Feature::Variable as u16,
        }
        let has_nested_sums = matches!(node, Node::Sum(_)) && node.children().any(|child| self.is_sum(child));
        Summary { sort, features, has_nested_sums }
    }
}
