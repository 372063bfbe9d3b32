//! The workers that the scheduler runs. A query starts with [`cdcl`], which spawns the others.

mod branch_and_cut;
mod cdcl;
mod circuit;
mod local_search;
mod portfolio;
mod pseudo_boolean;
mod record;
mod scheduling;
mod under_approximation;

pub use branch_and_cut::BranchAndCutWorker;
pub use cdcl::{CdclWorker, Configuration};
pub use scheduling::SchedulingWorker;
