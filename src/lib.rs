//! An SMT solver for linear arithmetic, with functions, arrays, quantifiers and objectives.
//!
//! [`run_script`] takes SMT-LIB text. [`Solver`] builds the same problems term by term:
//!
//! ```
//! use satt::{Answer, Op, Solver, Sort, Value};
//!
//! let mut solver = Solver::default();
//! let x = solver.declare(Sort::Int);
//! let [three, ten, twelve] = [3, 10, 12].map(|value| solver.number(value));
//! let triple = solver.apply(Op::Mul, &[three, x])?;
//! let in_range = solver.apply(Op::Le, &[ten, triple, twelve])?;
//! solver.assert(in_range)?;
//! assert_eq!(solver.check(&[])?, Answer::Sat);
//! assert_eq!(solver.value(x)?, Value::Number(4.into()));
//!
//! solver.push();
//! let small = solver.apply(Op::Lt, &[x, three])?;
//! solver.assert_tracked(small)?;
//! assert_eq!(solver.check(&[])?, Answer::Unsat);
//! assert_eq!(solver.core(false)?, [small]);
//! solver.pop()?;
//! assert_eq!(solver.check(&[])?, Answer::Sat);
//! # Ok::<(), satt::Error>(())
//! ```

mod api;
mod circuit;
mod cli;
mod context;
mod driver;
mod egraph;
mod encode;
mod engine;
mod literal;
mod num;
mod preprocess;
mod proof;
mod prover;
mod resolute;
mod sat;
mod smtlib;
mod solver;
mod suggestion;
mod term;
mod theory;
mod thresholds;

pub use api::{
    Answer, Error, Function, Interrupter, Number, Op, Optimum, Priority, Proof, Reason, Solver, Sort, Term, TermKind,
    Type, TypeKind, Value, run_script, verify_proof,
};
#[doc(hidden)]
pub use cli::command_line;
pub use context::{OptionInfo, Options};
