//! The workers that the scheduler runs. A query starts with [`cdcl`], which spawns the others.

mod cdcl;
mod local_search;
mod portfolio;
mod pseudo_boolean;
mod under_approximation;

pub use cdcl::{CdclWorker, Configuration};
