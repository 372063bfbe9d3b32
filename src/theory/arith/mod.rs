//! Linear arithmetic: the atoms, and the theory solvers that decide them.
//!
//! [`theory`] is the entry point. It passes the trail to [`difference`] if all atoms are difference constraints, and
//! otherwise to [`simplex_solver`], which is [`simplex`] with [`integer`] on top. [`finite`] may propagate before
//! either. [`local_search`], [`scheduling`], [`pseudo_boolean`] and [`mip`] run their own searches on a copy of the
//! problem.

mod atoms;
mod bounded_lp;
mod dense;
mod derivation;
mod difference;
mod farkas;
mod features;
mod finite;
mod integer;
mod local_search;
pub mod mip;
mod program;
mod pseudo_boolean;
mod refine;
pub mod scheduling;
mod side;
mod simplex;
mod simplex_solver;
mod solution;
mod spread;
mod theory;
mod theory_var;

pub use atoms::{Atoms, Domain};
pub use features::{Range, VariableFeatures};
pub use finite::Operand;
pub use local_search::LocalSearch;
pub use program::{Constraint, Optimum, Program};
pub use pseudo_boolean::{Finding, PseudoBoolean};
use side::Side;
pub use solution::Solution;
pub use spread::Affine;
pub use theory::Arithmetic;
use theory_var::{Definition, monomials, proof_form};
pub use theory_var::{Form, TheoryVar};
