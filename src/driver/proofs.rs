//! From an `unsat` to the logs that a proof is built from.
//!
//! Only a one-shot solver and branch and cut keep such logs. If another has answered, a new one refutes the same formulas again.

use super::solvers::EngineId;
use super::{Driver, Recording, Tracked};
use crate::context::{Context, Stop};
use crate::engine::Outcome;
use crate::prover::{self, Derivation, Failure};
use crate::term::{Term, Terms};

impl Driver {
    /// Sets what the one-shot solvers of the coming queries keep a record for.
    pub fn set_recording(&mut self, recording: Recording) {
        self.solvers.recording = recording;
    }

    /// The logs of the last `unsat`, if it was recorded in this way.
    pub fn take_derivation(
        &mut self,
        recording: Recording,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Option<Derivation>, Stop> {
        match (self.answer, &mut self.solvers.one_shot) {
            (Some((_, EngineId::OneShot(engine))), Some(solver)) if solver.recording == recording => {
                solver.take_derivation(engine, cx)
            }
            _ if let Some(answer) = &mut self.solvers.program
                && recording == Recording::Proof =>
            {
                answer.solver.take_derivation(terms, cx)
            }
            _ => Ok(None),
        }
    }

    /// The logs of a new refutation of these formulas.
    pub fn derive(
        formulas: &[Term],
        recording: Recording,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> prover::Result<Derivation> {
        let mut driver = Driver::new(terms);
        driver.set_recording(recording);
        for &formula in formulas {
            driver.assert(formula, false, terms);
        }
        if driver.solve(None, u64::MAX, terms, cx)? != Outcome::Unsat {
            return Err(Failure::Satisfiable);
        }
        Ok(driver.take_derivation(recording, terms, cx)?.expect("each solver of a first query keeps logs"))
    }

    fn formulas(&self, selection: &[Tracked]) -> Vec<Term> {
        self.stack().snapshot(selection).into_iter().map(|entry| entry.0).collect()
    }

    /// After [`Outcome::Unsat`], has `build` make a proof from the logs.
    pub fn prove<T>(
        &mut self,
        terms: &mut Terms,
        cx: &mut Context,
        build: impl FnMut(Derivation, &mut Terms, &mut Context) -> prover::Result<T>,
    ) -> prover::Result<T> {
        let derivation = self.take_derivation(Recording::Proof, terms, cx)?;
        // Failed assumptions cost nothing, and make the second refutation easier.
        let selection = if self.was_one_shot() { self.solvers.selected() } else { self.core(cx) };
        prove_formulas(&self.formulas(&selection), derivation, terms, cx, build)
    }

    /// The guard on [`Outcome::Unsat`] under `--check`: the refutation is proved, and that proof is verified.
    pub fn check_refutation(&mut self, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        guard(terms, cx, |terms, cx| self.prove(terms, cx, prover::check))
    }

    /// The same for a core of the stack.
    pub fn check_core(&self, core: &[Tracked], terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        guard(terms, cx, |terms, cx| prove_formulas(&self.formulas(core), None, terms, cx, prover::check))
    }
}

fn prove_formulas<T>(
    formulas: &[Term],
    derivation: Option<Derivation>,
    terms: &mut Terms,
    cx: &mut Context,
    mut build: impl FnMut(Derivation, &mut Terms, &mut Context) -> prover::Result<T>,
) -> prover::Result<T> {
    let derivation = derivation.map_or_else(|| Driver::derive(formulas, Recording::Proof, terms, cx), Ok)?;
    match build(derivation, terms, cx) {
        // A rewrite that is too large for a local step must not cost the user the proof. If the rewrite is wrong,
        // this search shows whether the answer is wrong too.
        Err(Failure::Gap(_)) => {
            cx.stats.proof_retries += 1;
            build(Driver::derive(formulas, Recording::ProofWithoutPasses, terms, cx)?, terms, cx)
        }
        result => result,
    }
}

/// Runs a check if the options ask for that, and then forgets the terms that it has made.
fn guard(
    terms: &mut Terms,
    cx: &mut Context,
    check: impl FnOnce(&mut Terms, &mut Context) -> prover::Result<()>,
) -> Result<(), Stop> {
    if !cx.options.check {
        return Ok(());
    }
    let before = terms.len();
    let result = cx.attributed("proof-check", |cx| check(terms, cx));
    terms.truncate(before);
    match result {
        Ok(()) => Ok(()),
        Err(Failure::Stopped(stop)) => Err(stop),
        Err(Failure::Satisfiable) => Err(cx.fail("the proof check failed: the refuted formulas have a model")),
        Err(Failure::Gap(cause) | Failure::Unsupported(cause)) => {
            Err(cx.fail(&format!("the proof check failed: {cause}")))
        }
    }
}
