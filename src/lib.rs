//! An SMT solver for quantifier-free linear arithmetic.

mod api;
mod cli;
mod context;
mod literal;
mod num;
mod proof;
mod smtlib;
mod solver;
mod term;

pub use api::run_script;
#[doc(hidden)]
pub use cli::command_line;
pub use context::{OptionInfo, Options};
