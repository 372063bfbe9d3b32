//! Proofs of `unsat` answers. The solver emits [`Step`]s, the [`Checker`] verifies them, and the [`Trace`] trims them to
//! an unsat core, or to the [`Refutation`] from which the prover starts.

mod checker;
mod clauses;
mod congruence;
mod cutting_planes;
mod evidence;
mod lemma;
mod pigeonhole;
mod step;
mod trace;

pub use checker::Checker;
pub use evidence::{Evidence, Refutation};
pub use step::{Cut, Form, Inference, Operation, Step};
pub use trace::Trace;

#[cfg(test)]
mod tests;
