//! The share of a query's work that each worker gets.

/// A worker's share of its team's ticks is its weight over the sum of the weights in the team.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Weight {
    Fixed(f64),
    /// This multiple of the weight of the worker that has started it.
    OfParent(f64),
    /// This multiple of the weights of the workers of its team together, but for those of this kind.
    OfOthers(f64),
    /// This multiple of the worker's conflict rate over its parent's, clamped to [`CONFLICT_RATE_LIMITS`].
    /// Such a worker is there to learn faster, so it gets little time if it does not.
    ByConflictRate(f64),
}

pub const CONFLICT_RATE_LIMITS: [f64; 2] = [1.0, 48.0];

/// The engine that has learned from earlier queries. What it learns lasts, so it gets twice as much as
/// [`ONE_SHOT`]. That ratio is doubled or halved each time that one of the two answers first.
pub const INCREMENTAL: f64 = 12.0;
/// Plain CDCL(T) on a snapshot.
pub const ONE_SHOT: Weight = Weight::Fixed(6.0);
/// CDCL(T) without the theory's decision recommendations.
pub const UNGUIDED: Weight = Weight::Fixed(2.0);
/// CDCL(T) from random phases, which wins by luck alone.
pub const SHUFFLED: Weight = Weight::Fixed(1.0);
/// Lazy clause generation, with or without a bounded under-approximation.
pub const LAZY_CLAUSES: Weight = Weight::ByConflictRate(1.0);
/// Under `distinct`, one conflict of lazy clause generation is worth many of plain CDCL(T).
pub const LAZY_CLAUSES_UNDER_DISTINCT: Weight = Weight::ByConflictRate(12.0);
/// Local search, while it keeps lowering the number of false clauses.
pub const IMPROVING_LOCAL_SEARCH: Weight = Weight::OfParent(0.6);
/// Local search, once it has stopped doing so.
pub const STALLED_LOCAL_SEARCH: Weight = Weight::OfParent(0.12);
/// PDHG on the linear relaxation ends soon, so it may take half of the time until then.
pub const PDHG: Weight = Weight::OfOthers(1.0);
/// Cutting planes usually win by orders of magnitude or not at all, so a small share is enough.
pub const CUTTING_PLANES: Weight = Weight::OfOthers(1.0 / 7.0);
/// Branch and cut on a program that has no cost, or whose relaxation is weak or slow.
pub const BRANCH_AND_CUT: Weight = Weight::Fixed(1.0);
/// With a bound on a cost and a tight relaxation, branch and cut mostly wins by orders of magnitude.
pub const BRANCH_AND_CUT_WITH_COST: Weight = Weight::Fixed(24.0);
/// Local search for a schedule, while it keeps making that less late, and once it has stopped doing so.
pub const IMPROVING_SCHEDULE_SEARCH: Weight = Weight::Fixed(12.0);
pub const STALLED_SCHEDULE_SEARCH: Weight = Weight::Fixed(1.5);
/// Few problems are circuits, and on those this search wins more often than all others.
pub const CIRCUIT_SEARCH: Weight = Weight::OfOthers(1.0);
/// On a few long equations over small integers, lattice methods win by orders of magnitude or not at all.
pub const LATTICE: Weight = Weight::OfOthers(0.5);
