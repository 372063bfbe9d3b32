//! Proofs of `unsat`, for a solver that is driven by method calls.

use super::{Answer, Error, Solver};
use crate::prover::Failure;
use crate::{smtlib, solver};

/// A refutation in RESOLUTE, with the problem that it refutes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof {
    /// An SMT-LIB script with the assertions and the assumptions of the check, as the solver has simplified them.
    pub problem: String,
    /// The response to that script: `unsat`, and the proof. [`verify_proof`](super::verify_proof) takes the two.
    pub text: String,
}

impl Solver {
    /// A proof of the last check, which was `unsat`. It takes a search of its own, under the limits of a check.
    ///
    /// ```
    /// # use satt::{Answer, Solver};
    /// let mut solver = Solver::default();
    /// solver.load("(declare-const x Int) (declare-const y Int) (assert (= (* 2 x) (+ y 1)))")?;
    /// let is_even = solver.parse("(= (mod y 2) 0)")?;
    /// assert_eq!(solver.check(&[is_even])?, Answer::Unsat);
    /// let proof = solver.proof()?;
    /// satt::verify_proof(&proof.text, &proof.problem)?;
    /// # Ok::<(), satt::Error>(())
    /// ```
    pub fn proof(&mut self) -> Result<Proof, Error> {
        self.require(Answer::Unsat)?;
        let formulas = [self.engine.originals(), self.assumed()?].concat();
        let problem = smtlib::script(&self.engine.terms, &formulas, &self.names);
        let result = self.interruptible(|engine| engine.with_limits(|cx| solver::prove(problem.as_bytes(), cx)));
        let proof = self::result(result)?;
        Ok(Proof { problem, text: format!("unsat\n{}", String::from_utf8_lossy(&proof)) })
    }
}

/// The outcome of the prover's work under the limits of a check.
pub(super) fn result<T>(outcome: Result<Result<T, Failure>, solver::Failure>) -> Result<T, Error> {
    match outcome {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(Failure::Stopped(reason))) | Err(solver::Failure::Stopped(reason)) => Err(Error::Stopped(reason)),
        Ok(Err(Failure::Unsupported(cause))) => Err(Error::Invalid(cause)),
        Ok(Err(Failure::Satisfiable)) => Err(Error::Invalid("the formulas have a model".into())),
        Ok(Err(Failure::Gap(cause))) | Err(solver::Failure::Internal(cause)) => Err(Error::Internal(cause)),
    }
}
