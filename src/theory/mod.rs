//! The theories.
//!
//! Two theory solvers propagate during the search: [`arith`] and the e-graph. The other theories work by lemmas
//! on demand on top of them, and implement [`Theory`]. [`combination`] runs these on each complete assignment.
//!
//! A new theory is a folder here and a line in [`THEORIES`].

pub mod arith;
mod arrays;
mod candidate;
mod combination;
mod datatypes;
pub mod distinct;
mod elements;
mod enodes;
mod functions;
mod interface;

pub use candidate::{Assignment, Interpretation};
pub use combination::{Finding, check};
pub use enodes::{ENode, ENodes, Head};
pub use interface::{ClauseSink, Theory, TheoryAtom};

/// The theories, in the order in which they check a candidate model.
pub const THEORIES: &[&dyn Theory] =
    &[&elements::Elements, &arrays::Arrays, &datatypes::Datatypes, &functions::Functions, &distinct::Distinct];
