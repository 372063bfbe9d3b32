//! A check from scratch. Nothing is added afterwards, so it may use every pass that keeps only
//! satisfiability, a theory that suits the shape of the atoms, and local search.

use super::engine::Engine;
use super::walk::{Assignment, Walk};
use crate::arith::Differences;
use crate::context::{Context, Phase, Stop};
use crate::preprocess::{self, Preprocessed};
use crate::sat::Outcome;
use crate::term::{Model, Term, Terms};

/// Decides formulas without uninterpreted functions.
pub fn solve(formulas: &[Term], terms: &mut Terms, model: &mut Model, cx: &mut Context) -> Result<Outcome, Stop> {
    let Preprocessed { assertions, reconstruction, cases } =
        cx.timed(Phase::Preprocess, |cx| preprocess::run(formulas, terms, cx))?;
    let mut engine = Engine::new(cx);
    engine.assert_with_cases(&assertions, &cases, terms, cx)?;
    engine.sat.allow_elimination();
    let Some((truths, numbers)) = search(&mut engine, cx)? else { return Ok(Outcome::Unsat) };
    cx.timed(Phase::Model, |_| {
        model.clear();
        engine.read_model(&truths, &numbers, |variable, value| model.assign(variable, value));
        reconstruction.extend(terms, model)
    })?;
    Ok(Outcome::Sat)
}

/// Searches with the theory that suits the atoms.
fn search(engine: &mut Engine, cx: &mut Context) -> Result<Option<Assignment>, Stop> {
    let vars = engine.sat.var_count();
    let mut differences =
        cx.options.difference_logic.then(|| Differences::new(&engine.arithmetic.atoms, vars, cx)).flatten();
    let mut walk = Walk::new(vars);
    loop {
        let pause = walk.next_turn(cx);
        let outcome = match &mut differences {
            Some(theory) => cx.timed(Phase::Search, |cx| engine.sat.solve(&[], pause, theory, cx))?,
            None => engine.search(&[], pause, cx)?,
        };
        match outcome {
            Outcome::Sat => {
                let numbers = differences.map_or_else(|| engine.arithmetic.model().to_vec(), |theory| theory.model());
                return Ok(Some((engine.sat.model(), numbers)));
            }
            Outcome::Unsat => return Ok(None),
            Outcome::Paused | Outcome::Split => {}
        }
        if let Some(assignment) = walk.take_turn(&engine.arithmetic.atoms, &engine.sat, cx)? {
            return Ok(Some(assignment));
        }
    }
}
