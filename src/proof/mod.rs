//! Derivations of `unsat` answers, and their checker.

mod checker;
mod clauses;
mod lemma;
mod step;

pub use checker::Checker;
pub use step::{Form, Inference, Proof, Step};

#[cfg(test)]
mod tests;
