//! Handles of terms, and the operators that combine them.

use crate::term::{self, Sort};

/// A formula, a number, an array or an element of another sort. It belongs to one solver, until the level in
/// which it was made is popped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Term {
    pub(super) term: term::Term,
    pub(super) sort: Sort,
    pub(super) level: usize,
    pub(super) stamp: u64,
}

impl Term {
    /// The term's sort, if it is one of the three that [`Sort`](super::Sort) has, and otherwise `Int`.
    /// [`Solver::type_of`](super::Solver::type_of) gives the true sort of every term.
    pub fn sort(self) -> super::Sort {
        match self.sort {
            Sort::Bool => super::Sort::Bool,
            Sort::Int | Sort::Other(_) => super::Sort::Int,
            Sort::Real => super::Sort::Real,
        }
    }
}

macro_rules! operators {
    ($($operator:ident $name:literal)*) => {
        /// An operator, with the arguments and the meaning that it has in SMT-LIB.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Op {
            $(#[doc = concat!("`", $name, "`")] $operator,)*
        }

        impl Op {
            pub(super) fn name(self) -> &'static str {
                match self {
                    $(Op::$operator => $name,)*
                }
            }
        }
    };
}

operators! {
    Not "not" And "and" Or "or" Xor "xor" Implies "=>" Ite "ite" Eq "=" Distinct "distinct"
    Le "<=" Lt "<" Ge ">=" Gt ">" Add "+" Sub "-" Mul "*" Divide "/" Div "div" Mod "mod" Abs "abs"
    ToReal "to_real" ToInt "to_int" IsInt "is_int" Rem "rem" Power "^" Select "select" Store "store"
}
