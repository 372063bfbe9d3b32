//! A check from scratch. Nothing is added afterwards, so it may use every pass that keeps only
//! satisfiability, and a theory that suits the shape of the atoms.

use super::engine::Engine;
use crate::arith::Differences;
use crate::context::{Context, Phase, Stop};
use crate::preprocess::{self, Preprocessed};
use crate::sat::Outcome;
use crate::term::{Model, Term, Terms};

/// Decides formulas without uninterpreted functions, unless the tick count reaches `pause`.
pub fn solve(
    formulas: &[Term],
    pause: u64,
    terms: &mut Terms,
    model: &mut Model,
    cx: &mut Context,
) -> Result<Outcome, Stop> {
    let Preprocessed { assertions, reconstruction } =
        cx.timed(Phase::Preprocess, |cx| preprocess::run(formulas, terms, cx))?;
    let mut engine = Engine::new(cx);
    engine.assert(&assertions, terms, cx)?;
    engine.sat.allow_elimination();
    let differences =
        cx.options.difference_logic.then(|| Differences::new(&engine.arithmetic.atoms, engine.sat.var_count(), cx));
    let (outcome, numbers) = match differences.flatten() {
        Some(mut theory) => {
            (cx.timed(Phase::Search, |cx| engine.sat.solve(&[], pause, &mut theory, cx))?, theory.model())
        }
        None => (engine.search(&[], pause, cx)?, engine.arithmetic.model().to_vec()),
    };
    if outcome == Outcome::Sat {
        cx.timed(Phase::Model, |_| {
            model.clear();
            engine.read_model(&numbers, |variable, value| model.assign(variable, value));
            reconstruction.extend(terms, model);
        });
    }
    Ok(outcome)
}
