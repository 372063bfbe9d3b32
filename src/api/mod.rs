//! The interface for Rust programs.

mod optimum;
mod script;
mod solver;
mod types;
mod value;

pub use crate::solver::Priority;
pub use optimum::Optimum;
pub use script::run_script;
pub use solver::{Answer, Error, Op, Solver, Term};
pub use types::{Function, Sort, Type};
pub use value::{Number, Value};
