//! The nodes of the term DAG, and the handles that refer to them.

use std::ops::Not;

use super::{Sort, Sum};
use crate::num::Rational;

/// The index of a node, with a low bit that tells whether a formula is negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(pub(super) u32);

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

/// A function symbol. The first numbers are reserved, and declared functions start at [`Function::FIRST_DECLARED`].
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
    /// The start of the functions that abstract nonlinear terms, one for each [`Operator`] and numeric sort.
    const FIRST_NONLINEAR: u32 = 6;
    /// The array whose element is the second argument at each value of the first, which is a bound variable.
    pub const LAMBDA: Function = Function(14);
    /// Groups terms that are kept beside a quantifier. It occurs in no formula.
    pub(super) const LIST: Function = Function(15);
    pub const FIRST_DECLARED: u32 = 16;
    /// The start of the operators of the theories that satt lacks.
    pub const FIRST_FOREIGN: u32 = 1 << 29;
    /// The start of the constructors and selectors of datatypes.
    pub(super) const FIRST_OF_DATATYPES: u32 = 1 << 30;
    const FIRST_PRIVATE: u32 = 1 << 31;

    /// The function that abstracts a nonlinear operator.
    pub(super) fn abstracting(operator: Operator, sort: Sort) -> Function {
        Function(Function::FIRST_NONLINEAR + 2 * operator as u32 + u32::from(sort == Sort::Int))
    }

    /// The nonlinear operator that the function abstracts, if any.
    pub fn abstracted(self) -> Option<Operator> {
        let operators = [Operator::Multiply, Operator::Divide, Operator::Div, Operator::Mod];
        operators.get(self.0.checked_sub(Function::FIRST_NONLINEAR)? as usize / 2).copied()
    }

    pub fn is_abstraction(self) -> bool {
        self.abstracted().is_some() || (Function::FIRST_FOREIGN..Function::FIRST_OF_DATATYPES).contains(&self.0)
    }

    pub fn is_of_datatypes(self) -> bool {
        (Function::FIRST_OF_DATATYPES..Function::FIRST_PRIVATE).contains(&self.0)
    }

    pub fn is_of_arrays(self) -> bool {
        matches!(self, Function::SELECT | Function::STORE | Function::CONSTANT)
    }

    /// Whether the function is a symbol of the user's.
    pub fn is_declared(self) -> bool {
        (Function::FIRST_DECLARED..Function::FIRST_FOREIGN).contains(&self.0)
    }

    /// Whether no theory gives the function a meaning, so that a model has a table for it.
    pub fn is_uninterpreted(self) -> bool {
        !self.is_of_arrays()
    }

    /// An auxiliary function for the encoding of this term alone. These are numbered down from the top of the range.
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
    /// `defined` marks an auxiliary integer whose definition makes it integral without branching.
    Variable {
        defined: bool,
    },
    /// Two or more sorted, distinct conjuncts. A disjunction is a negated conjunction.
    And(Box<[Term]>),
    /// Both operands are positive.
    Xor([Term; 2]),
    /// The condition, which is positive, and the two branches, which may have any sort.
    Ite([Term; 3]),
    /// `sum ⋈ constant`. The sum is flat, has no constant, and its coefficients are coprime integers,
    /// the first one positive; so equal sums share one slack variable. An integer sum has an integer
    /// constant and never `Ge`.
    Compare(Relation, Term, Rational),
    /// An equation between two terms, in index order, that are neither formulas nor numbers.
    Equal([Term; 2]),
    /// An element of an enumeration or of a declared sort, by its number.
    Element(Sort, u32),
    /// A `distinct` of three or more different terms, in index order.
    Distinct(Box<[Term]>),
    /// A sum or a constant, to be read through [`super::Terms::form`].
    Sum(Sum),
    Floor(Term),
    Apply(Function, Sort, Box<[Term]>),
    /// The bound variables, followed by the body.
    Exists(Box<[Term]>),
    /// A nonlinear operation. In the body of a definition it may become linear once the arguments are substituted.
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
            Node::Sum(sum) => (&[], &sum.summands),
        };
        terms.iter().copied().chain(monomials.iter().map(|monomial| monomial.0))
    }
}

/// A kind of subterm. Each node records which kinds occur below it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u16)]
pub enum Feature {
    Nonlinear = 1,
    /// An application, or any term of a sort that is not built in.
    Application = 2,
    NumericIte = 4,
    /// A leaf that is not a constant, outside the conditions of if-then-else terms.
    Variable = 8,
    Distinct = 16,
    Quantifier = 32,
    /// A sort or an operator of a theory that satt lacks, taken as uninterpreted. A model of that may be no model.
    Abstraction = 64,
    Lambda = 128,
    /// A comparison of numbers.
    Comparison = 256,
    /// An equation between terms that are not formulas.
    Equation = 512,
}
