//! An SMT solver for quantifier-free linear arithmetic.

mod context;
mod literal;
mod num;
mod proof;
mod solver;
mod term;
