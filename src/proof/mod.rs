//! The log of a search. The solver emits [`Step`]s, and the [`Trace`] trims them to an unsat core, or to the
//! [`Refutation`] from which the prover starts.

mod evidence;
mod step;
mod trace;

pub use evidence::{CuttingPlane, Evidence, Refutation};
pub use step::{Cut, Form, Inference, Step};
pub use trace::Trace;
