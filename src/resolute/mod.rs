//! The RESOLUTE proof format, and the checker behind `--verify`: Hoenicke and Schindler, "A Simple Proof Format for
//! SMT", SMT 2022.
//!
//! A proof derives the empty clause by resolution from the assertions and from axioms. Its terms are those of the
//! input, as they were written. This folder is all that a sceptic has to trust: it reads the problem for itself, and
//! shares only the number types with the solver.
//!
//! [`tokens`], [`reader`] and [`script`] turn text into the terms of [`expr`], which [`typing`] keeps well sorted.
//! [`rules`] gives the clause of each axiom, with the help of [`arithmetic`], the [`kernel`] does the resolutions,
//! and [`verify`] reads the proof.

mod arithmetic;
mod expr;
mod kernel;
mod reader;
mod rules;
mod script;
mod tokens;
mod typing;
mod verify;

pub use arithmetic::Linear;
pub use expr::{Binder, Expr, Exprs, Function, Head, Literal, Name, Op, Sort, SortShape};
pub use kernel::{Clause, Kernel};
pub use rules::{Argument, Rule};
pub use script::Script;
pub use verify::verify;

/// Why something was refused, in words for the user.
pub type Result<T> = std::result::Result<T, String>;
