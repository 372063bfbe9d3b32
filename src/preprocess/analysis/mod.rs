//! What several passes need to know about the assertions. Nothing in here changes them.

pub mod atoms;
mod cliques;
mod dependencies;
mod extrema;
mod intervals;
mod ite_chains;
mod ranges;
mod scheduling;

pub use cliques::extend_clique;
pub use dependencies::{DependencyGraph, DependencySet};
pub use extrema::Extremum;
pub use intervals::{Interval, ScopedIntervals, round_up};
pub use ite_chains::{ChainReader, ComparisonCache, IteChain};
pub use ranges::Range;
pub use scheduling::{DisjunctivePair, Group, Precedence};
