//! Derivations of `unsat` answers, their checker, and the cores that they show.

mod checker;
mod clauses;
mod congruence;
mod lemma;
mod pigeonhole;
mod step;
mod trace;

pub use checker::Checker;
pub use step::{Form, Inference, Operation, Step};
pub use trace::Trace;

#[cfg(test)]
mod tests;
