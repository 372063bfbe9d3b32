//! The bridge to the pseudo-Boolean methods: they get a copy of the engine's problem, and return its answer.

use super::{Engine, Outcome};
use crate::context::{Context, Phase, Stop};
use crate::term::Terms;
use crate::theory::arith::{Finding, PseudoBoolean};

impl Engine {
    /// The problem as pseudo-Boolean constraints, if it can be translated. Call this right after
    /// [`Engine::use_lazy_clauses`], with no assumptions.
    pub fn pseudo_boolean(&mut self, cx: &mut Context) -> Result<Option<PseudoBoolean>, Stop> {
        if !cx.options.first_order && !cx.options.cutting_planes {
            return Ok(None);
        }
        self.recorded(cx, |engine, cx| {
            let features = engine.variable_features(cx)?;
            if engine.sat.is_inconsistent() {
                return Ok(None);
            }
            let is_pure = engine.enodes.is_none() && engine.encoder.atoms().is_empty();
            Ok(PseudoBoolean::new(&engine.arithmetic.atoms, &features, &engine.sat, is_pure, cx))
        })
    }

    /// [`Engine::search`] by the pseudo-Boolean methods. It returns `None` once they have nothing more to try.
    pub fn run_pseudo_boolean(
        &mut self,
        methods: &mut PseudoBoolean,
        pause: u64,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Option<Outcome>, Stop> {
        match self.recorded(cx, |_, cx| cx.timed(Phase::Search, |cx| methods.run(pause, cx)))? {
            Finding::Paused => Ok(Some(Outcome::Paused)),
            Finding::Exhausted => Ok(None),
            Finding::Refuted => {
                self.sat.add_clause(&[], cx);
                self.search(u64::MAX, terms, cx).map(Some)
            }
            Finding::Model(truths, numbers) => {
                self.saved.adopt(truths);
                self.arithmetic.adopt(numbers);
                Ok(Some(Outcome::Sat))
            }
        }
    }
}
