//! Derivations of `unsat` answers, their checker, and the cores that they show.

mod checker;
mod clauses;
mod congruence;
mod cutting_planes;
mod lemma;
mod pigeonhole;
mod step;
mod trace;

pub use checker::Checker;
pub use step::{Cut, Form, Inference, Operation, Step};
pub use trace::Trace;

#[cfg(test)]
mod tests;
