//! The interface for Rust programs.

mod answer;
mod control;
mod inspect;
mod interpolants;
mod optimum;
mod proof;
mod script;
mod solver;
mod term;
mod text;
mod types;
mod value;

pub use crate::context::Stop as Reason;
pub use crate::solver::Priority;
pub use answer::{Answer, Error};
pub use control::Interrupter;
pub use inspect::{TermKind, TypeKind};
pub use optimum::Optimum;
pub use proof::Proof;
pub use script::{run_script, verify_proof};
pub use solver::Solver;
pub use term::{Op, Term};
pub use types::{Function, Sort, Type};
pub use value::{Number, Value};
