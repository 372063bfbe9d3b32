//! The results of calls: answers and errors.

use std::fmt;

use super::Reason;

/// The outcome of a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    /// There is a model: see [`Solver::value`](super::Solver::value).
    Sat,
    /// There is none: see [`Solver::core`](super::Solver::core).
    Unsat,
    /// There is no answer: see [`Solver::reason_unknown`](super::Solver::reason_unknown). The solver stays usable.
    Unknown,
}

/// Why a call did nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A term is from a popped level or from another solver.
    StaleTerm,
    /// The arguments are ill-sorted or nonlinear, or the call is not allowed now.
    Invalid(String),
    /// A model or a proof failed satt's own check.
    Internal(String),
    /// The work was stopped before it had a result.
    Stopped(Reason),
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Error::StaleTerm => formatter.write_str("the term is from a popped level or from another solver"),
            Error::Invalid(cause) => formatter.write_str(cause),
            Error::Internal(cause) => write!(formatter, "internal error: {cause}"),
            Error::Stopped(reason) => write!(formatter, "the work was stopped: {reason}"),
        }
    }
}

impl std::error::Error for Error {}
