//! Derivations of `unsat` answers, and their checker.

mod step;

pub use step::{Form, Inference, Proof, Step};
