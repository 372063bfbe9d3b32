//! The shared term graph.
//!
//! Invariants: equal nodes have one index, and a node's children come before it. Terms are built
//! only through the simplifying constructors of [`boolean`] and [`linear`]. No walk recurses.

mod arrays;
mod binders;
mod boolean;
mod cases;
mod eval;
mod implicant;
mod linear;
mod map;
mod monitor;
mod relevance;
mod sorts;
mod value;
mod walk;

use std::hash::BuildHasher;
use std::ops::Not;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::context::Alarm;
use crate::num::Rational;
pub use binders::Skolemized;
pub use eval::{FunctionTable, Model};
pub use linear::{Linear, accumulate};
pub use map::{ScopedMap, TermMap};
pub use monitor::Monitor;
pub use sorts::{Shape, Size, Sort, Sorts};
pub use value::{Array, Value};

/// A node of the graph and, for a formula, whether it is negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(u32);

impl Term {
    pub const TRUE: Term = Term(0);
    pub const FALSE: Term = Term(1);

    #[inline]
    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// The term without its negation.
    #[inline]
    pub fn positive(self) -> Term {
        Term(self.0 & !1)
    }

    #[inline]
    pub fn negate_if(self, negate: bool) -> Term {
        Term(self.0 ^ u32::from(negate))
    }
}

impl Not for Term {
    type Output = Term;
    #[inline]
    fn not(self) -> Term {
        Term(self.0 ^ 1)
    }
}

impl From<bool> for Term {
    fn from(value: bool) -> Term {
        Term::FALSE.negate_if(value)
    }
}

/// An uninterpreted function. Its owner numbers it, from [`Function::FIRST_DECLARED`] up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Function(pub u32);

impl Function {
    /// `(/ x 0)`, `(div x 0)` and `(mod x 0)`, as functions of `x`.
    pub const DIVIDE_BY_ZERO: Function = Function(0);
    pub const DIV_BY_ZERO: Function = Function(1);
    pub const MOD_BY_ZERO: Function = Function(2);
    pub const SELECT: Function = Function(3);
    pub const STORE: Function = Function(4);
    /// The array that has its argument at every index.
    pub const CONSTANT: Function = Function(5);
    /// One for each [`Operator`] and sort, which stands for it where it is not linear.
    const FIRST_NONLINEAR: u32 = 6;
    pub const FIRST_DECLARED: u32 = 14;

    pub fn is_of_arrays(self) -> bool {
        matches!(self, Function::SELECT | Function::STORE | Function::CONSTANT)
    }

    /// A function that no script declares, for the encoding of this term alone.
    pub fn private_to(term: Term) -> Function {
        Function(u32::MAX - term.index() as u32)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Le,
    Ge,
    Eq,
}

/// An operator that is linear only when an operand is constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Multiply,
    Divide,
    Div,
    Mod,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    True,
    /// `defined` marks an auxiliary integer whose definition makes it whole without branching.
    Variable {
        defined: bool,
    },
    /// Two or more sorted, distinct conjuncts. A disjunction is a negated conjunction.
    And(Box<[Term]>),
    /// Both operands are positive.
    Xor([Term; 2]),
    /// Condition, then, else, of any sort. The condition is positive.
    Ite([Term; 3]),
    /// `sum ⋈ constant`. The sum is flat, has no constant, and its coefficients are coprime integers,
    /// the first one positive; so equal sums share one slack variable. An integer sum has an integer
    /// constant and never `Ge`.
    Compare(Relation, Term, Rational),
    /// Two sorted terms that are neither formulas nor numbers.
    Equal([Term; 2]),
    /// Of an enumeration or a declared sort, by number.
    Element(Sort, u32),
    /// More than [`Terms::MOST_PAIRED`] sorted terms, of which no two are equal.
    Distinct(Box<[Term]>),
    /// Sorted monomials and a constant; a number has no monomials.
    Sum(Box<[(Term, Rational)]>, Rational),
    Floor(Term),
    Apply(Function, Sort, Box<[Term]>),
    /// The bound variables, and last the body.
    Exists(Box<[Term]>),
    /// Waits, in the body of a definition, for an argument that makes it linear.
    Nonlinear(Operator, [Term; 2]),
}

impl Node {
    pub fn children(&self) -> impl DoubleEndedIterator<Item = Term> + '_ {
        let (terms, monomials): (&[Term], &[(Term, Rational)]) = match self {
            Node::True | Node::Variable { .. } | Node::Element(..) => (&[], &[]),
            Node::And(terms) | Node::Distinct(terms) | Node::Exists(terms) | Node::Apply(_, _, terms) => (terms, &[]),
            Node::Xor(terms) | Node::Equal(terms) | Node::Nonlinear(_, terms) => (terms, &[]),
            Node::Ite(terms) => (terms, &[]),
            Node::Compare(_, term, _) | Node::Floor(term) => (std::slice::from_ref(term), &[]),
            Node::Sum(monomials, _) => (&[], monomials),
        };
        terms.iter().copied().chain(monomials.iter().map(|monomial| monomial.0))
    }
}

/// What occurs somewhere in a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Feature {
    Nonlinear = 1,
    /// Or any term of a sort that is not built in.
    Application = 2,
    NumericIte = 4,
    /// Outside the conditions of if-then-else terms, a number that is not constant.
    Unknown = 8,
    Distinct = 16,
    Quantifier = 32,
}

#[derive(Clone, Copy)]
struct Summary {
    sort: Sort,
    features: u8,
}

/// The store of all terms.
pub struct Terms {
    nodes: Vec<Node>,
    summaries: Vec<Summary>,
    /// Hash and index of every node but the variables.
    table: HashTable<(u32, u32)>,
    marks: walk::Marks,
    pub sorts: Sorts,
    /// Once it rings, constructors and evaluation leave their loops, and their results are void.
    pub alarm: Alarm,
}

impl Default for Terms {
    fn default() -> Terms {
        let summaries = vec![Summary { sort: Sort::Bool, features: 0 }];
        Terms {
            nodes: vec![Node::True],
            summaries,
            table: HashTable::new(),
            marks: Default::default(),
            sorts: Sorts::default(),
            alarm: Alarm::default(),
        }
    }
}

fn hash_node(node: &Node) -> u32 {
    FxBuildHasher.hash_one(node) as u32
}

/// The table takes its tag from the high bits of a hash and its slot from the low ones.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Terms {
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
    }

    #[inline]
    pub fn node(&self, term: Term) -> &Node {
        &self.nodes[term.index()]
    }

    /// `Int` for any number that is whole by its form, whatever sort the input gave it.
    #[inline]
    pub fn sort(&self, term: Term) -> Sort {
        self.summaries[term.index()].sort
    }

    #[inline]
    pub fn contains(&self, term: Term, feature: Feature) -> bool {
        self.summaries[term.index()].features & feature as u8 != 0
    }

    #[inline]
    pub fn is_variable(&self, term: Term) -> bool {
        matches!(self.node(term), Node::Variable { .. })
    }

    /// A fresh variable.
    pub fn variable(&mut self, sort: Sort) -> Term {
        let features = Feature::Unknown as u8 | if sort.is_other() { Feature::Application as u8 } else { 0 };
        self.append(Node::Variable { defined: false }, Summary { sort, features })
    }

    /// A fresh integer variable whose owner asserts a definition with whole values only.
    pub fn defined_integer(&mut self) -> Term {
        self.append(Node::Variable { defined: true }, Summary { sort: Sort::Int, features: Feature::Unknown as u8 })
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
        let own = match node {
            Node::Nonlinear(..) => Feature::Nonlinear as u8,
            Node::Apply(..) | Node::Element(..) => Feature::Application as u8,
            Node::Distinct(_) => Feature::Distinct as u8,
            Node::Exists(_) => Feature::Quantifier as u8,
            Node::Ite(_) if sort.is_number() => Feature::NumericIte as u8,
            _ => 0,
        };
        let mut features = node.children().fold(own, |all, child| all | self.summaries[child.index()].features);
        match node {
            Node::Sum(..) => {}
            Node::Ite([_, then, otherwise])
                if [then, otherwise].iter().all(|&branch| self.has_constant_cases(branch)) =>
            {
                features &= !(Feature::Unknown as u8);
            }
            _ => features |= Feature::Unknown as u8,
        }
        let term = self.append(node, Summary { sort, features });
        self.table.insert_unique(widen(hash), (hash, term.index() as u32), |entry| widen(entry.0));
        term
    }
}
