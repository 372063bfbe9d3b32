//! A CDCL(T) engine: one SAT solver with its encoder, its arithmetic and its e-graph. The [`crate::driver`]
//! schedules the engines.
//!
//! Each scope has a selector, a literal that is assumed until the scope ends. An assertion `φ` in the scope is
//! encoded as `selector → φ`.

mod domains;
mod features;
mod final_check;
mod model;
mod pseudo_boolean;
mod record;
mod sat_theory;

use crate::context::{Context, Phase, Stop};
use crate::encode::{Encoder, Translation};
use crate::literal::Lit;
use crate::proof::Trace;
use crate::sat::{self, Cdcl};
use crate::term::{Term, Terms};
use crate::theory::arith::{Arithmetic, LocalSearch};
use crate::theory::{ENodes, distinct};
use crate::thresholds;
pub use features::Features;
use model::SavedModel;
pub use record::Record;
use sat_theory::EgraphAndArithmetic;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Sat,
    Unsat,
    /// The time slice is over, and the search can be resumed.
    Paused,
}

struct Scope {
    /// The selector is made with the first assertion of the scope.
    selector: Option<Lit>,
    /// The number of theory variables when the scope was opened.
    theory_vars: usize,
}

#[derive(Default)]
pub struct Engine {
    sat: Cdcl,
    arithmetic: Arithmetic,
    /// There is no e-graph until some term needs one.
    enodes: Option<Box<ENodes>>,
    encoder: Encoder,
    scopes: Vec<Scope>,
    /// The assumptions of the SAT solver, selectors included.
    assumptions: Vec<Lit>,
    saved: SavedModel,
    trace: Option<Box<Trace>>,
    /// Whether the engine must be discarded, because a limit interrupted an encoding or a doubtful lemma led to a
    /// refutation.
    is_invalid: bool,
}

impl Engine {
    /// An engine that keeps a trace, which tells the assertions that a refutation uses.
    pub fn traced() -> Engine {
        Engine { trace: Some(Box::default()), ..Engine::default() }
    }

    /// Runs `work` with this engine's trace installed in the context.
    fn recorded<T>(&mut self, cx: &mut Context, work: impl FnOnce(&mut Engine, &mut Context) -> T) -> T {
        std::mem::swap(&mut self.trace, &mut cx.trace);
        let result = work(self, cx);
        std::mem::swap(&mut self.trace, &mut cx.trace);
        result
    }

    pub fn is_invalid(&self) -> bool {
        self.is_invalid
    }

    /// The number of propositional variables.
    pub fn size(&self) -> usize {
        self.sat.var_count()
    }

    /// The number of decisions on the trail.
    pub fn depth(&self) -> u32 {
        self.sat.trail().level()
    }

    pub fn push(&mut self) {
        self.sat.push();
        self.arithmetic.push();
        self.encoder.push();
        if let Some(enodes) = &mut self.enodes {
            enodes.push();
        }
        self.scopes.push(Scope { selector: None, theory_vars: self.arithmetic.atoms.theory_var_count() });
    }

    pub fn pop(&mut self, cx: &mut Context) {
        let Scope { theory_vars, .. } = self.scopes.pop().expect("a scope is open");
        match self.enodes.as_mut().map(|enodes| &mut enodes.graph) {
            Some(graph) => self.sat.pop(&mut EgraphAndArithmetic { graph, arithmetic: &mut self.arithmetic }, cx),
            None => self.sat.pop(&mut self.arithmetic, cx),
        }
        self.assumptions.truncate(self.sat.assumption_count());
        self.arithmetic.pop(theory_vars, &mut self.sat, cx);
        self.encoder.pop(self.sat.var_count(), theory_vars);
        self.enodes.take_if(|enodes| !enodes.pop());
    }

    /// Runs `work` on an encoder that is prepared for these roots. The engine is invalid if that fails.
    fn translate<T>(
        &mut self,
        roots: &[Term],
        terms: &mut Terms,
        cx: &mut Context,
        work: impl FnOnce(&mut Translation) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        cx.timed(Phase::Encode, |cx| {
            // Inserting many clauses under a short trail costs more than building the trail again.
            if thresholds::trail_per_new_formula() * roots.len() > self.sat.trail().len() {
                self.sat.backtrack(0);
            }
            self.is_invalid = true;
            let mut translation = Translation::new(
                roots,
                &mut self.encoder,
                terms,
                &mut self.sat,
                &mut self.arithmetic,
                &mut self.enodes,
                cx,
            );
            let result = work(&mut translation)?;
            translation.finish()?;
            self.is_invalid = false;
            Ok(result)
        })
    }

    /// Asserts formulas in the innermost scope. The proof trace identifies them by their positions.
    pub fn assert(&mut self, formulas: &[Term], terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        self.recorded(cx, |engine, cx| {
            let selector = if formulas.is_empty() { None } else { engine.innermost_selector(cx) };
            engine.translate(formulas, terms, cx, |translation| {
                for (position, &formula) in (0..).zip(formulas) {
                    translation.assert(formula, selector, Some(position))?;
                }
                Ok(())
            })
        })
    }

    /// The selector of the innermost scope, if a scope is open. It is made and assumed on first use.
    fn innermost_selector(&mut self, cx: &mut Context) -> Option<Lit> {
        let scope = self.scopes.last_mut()?;
        if scope.selector.is_none() {
            let selector = self.sat.new_var(true).lit(true);
            self.sat.assume(selector, cx);
            self.assumptions.push(selector);
            scope.selector = Some(selector);
        }
        scope.selector
    }

    /// Asserts the whole problem of a one-shot solver, which allows variable elimination. The search tries the
    /// `cases`, which are the disjuncts of one formula, in their order.
    pub fn assert_one_shot(
        &mut self,
        formulas: &[Term],
        cases: &[Term],
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<(), Stop> {
        self.share(cases);
        self.assert(formulas, terms, cx)?;
        self.sat.set_cases(cases.iter().filter_map(|&case| self.encoder.lit(case)));
        self.sat.allow_elimination();
        Ok(())
    }

    /// Makes the encoder name these terms wherever they occur, so that all their uses share one variable.
    pub fn share(&mut self, shared: &[Term]) {
        for &term in shared {
            self.encoder.insist_on_name(term);
        }
    }

    /// For each formula, a literal that implies it.
    pub fn name(&mut self, formulas: &[Term], terms: &mut Terms, cx: &mut Context) -> Result<Vec<Lit>, Stop> {
        self.recorded(cx, |engine, cx| {
            engine.translate(formulas, terms, cx, |translation| {
                formulas.iter().map(|&formula| translation.name(formula)).collect()
            })
        })
    }

    pub fn assumptions(&self) -> &[Lit] {
        &self.assumptions
    }

    /// Assumes literals until they are retracted or the innermost scope ends.
    pub fn assume(&mut self, lits: &[Lit], cx: &mut Context) {
        self.recorded(cx, |engine, cx| {
            for &lit in lits {
                engine.sat.assume(lit, cx);
            }
        });
        self.assumptions.extend(lits);
    }

    /// Replaces the assumptions by these literals. The common prefix of the two lists stays on the trail.
    pub fn assume_exactly(&mut self, lits: &[Lit], cx: &mut Context) {
        let kept = self.assumptions.iter().zip(lits).take_while(|(old, new)| old == new).count();
        cx.budget.spend(10 + lits.len());
        self.retract(kept);
        self.assume(&lits[kept..], cx);
    }

    /// Keeps the first `len` assumptions, and returns how many were retracted.
    pub fn retract(&mut self, len: usize) -> usize {
        self.assumptions.truncate(len);
        self.sat.retract_assumptions(len).len()
    }

    /// The selectors of the open scopes.
    pub fn selectors(&self) -> Vec<Lit> {
        self.scopes.iter().filter_map(|scope| scope.selector).collect()
    }

    /// After [`Outcome::Unsat`], assumptions that contradict the assertions.
    pub fn failed(&self) -> &[Lit] {
        self.sat.failed_assumptions()
    }

    pub fn take_trace(&mut self) -> Option<Box<Trace>> {
        self.trace.take()
    }

    /// Resets the budgets that grow within one check.
    pub fn begin_check(&mut self) {
        self.arithmetic.begin_check();
    }

    /// Switches to the difference solver if all atoms are difference constraints. The test scans all atoms.
    pub fn try_difference_logic(&mut self, cx: &mut Context) {
        if cx.options.difference_logic {
            self.arithmetic.try_differences(&mut self.sat, cx);
        }
    }

    /// Searches until there is an answer or the tick count reaches `pause`.
    pub fn search(&mut self, pause: u64, terms: &mut Terms, cx: &mut Context) -> Result<Outcome, Stop> {
        self.recorded(cx, |engine, cx| {
            engine.arithmetic.pause = pause;
            loop {
                engine.arithmetic.prepare(&mut engine.sat);
                match cx.timed(Phase::Search, |cx| engine.run_sat(pause, cx))? {
                    sat::Outcome::Split => engine.arithmetic.add_split(&mut engine.sat, cx),
                    sat::Outcome::Unsat if engine.encoder.presumes_large_sorts => {
                        engine.is_invalid = true;
                        return Err(Stop::Incomplete);
                    }
                    sat::Outcome::Unsat => return Ok(Outcome::Unsat),
                    sat::Outcome::Paused => return Ok(Outcome::Paused),
                    sat::Outcome::Sat => {
                        engine.saved.copy_from(&mut engine.sat);
                        if engine.complete_model(terms, cx)? {
                            return Ok(Outcome::Sat);
                        }
                    }
                }
            }
        })
    }

    fn run_sat(&mut self, pause: u64, cx: &mut Context) -> Result<sat::Outcome, Stop> {
        let arithmetic = &mut self.arithmetic;
        match &mut self.enodes {
            Some(enodes) => {
                self.sat.solve(pause, &mut EgraphAndArithmetic { graph: &mut enodes.graph, arithmetic }, cx)
            }
            None => self.sat.solve(pause, arithmetic, cx),
        }
    }

    /// Diversifies the search with random phases and a random variable order.
    pub fn shuffle(&mut self, cx: &mut Context) {
        self.sat.shuffle(cx);
    }

    /// Decides atoms by their saved phases from now on, and not by the theory's current assignment.
    pub fn ignore_recommendations(&mut self) {
        self.sat.ignore_recommendations();
    }

    /// Makes no atoms to split on from now on.
    pub fn stop_splitting(&mut self) {
        self.arithmetic.stop_splitting();
    }

    /// A local search on a copy of the present clauses and assumptions, if it supports them.
    pub fn local_search(&self, terms: &Terms, cx: &mut Context) -> Option<LocalSearch> {
        // The empty clause is not among the clauses that the search copies.
        if self.sat.is_inconsistent() {
            return None;
        }
        // Of the theories, local search knows only `distinct`.
        let atoms = self.encoder.atoms();
        if self.enodes.is_some() || !atoms.iter().all(|atom| distinct::is_distinct(atom, terms)) {
            return None;
        }
        LocalSearch::new(&self.arithmetic.atoms, &self.sat, atoms.iter().map(|atom| (atom.lit, &atom.numbers[..])), cx)
    }

    /// Makes the solution of a local search the model, as if the search had ended in [`Outcome::Sat`].
    pub fn adopt(&mut self, search: &LocalSearch) {
        let (truths, numbers) = search.model(&self.arithmetic.atoms);
        self.saved.adopt(self.sat.extend_model(truths));
        self.arithmetic.adopt(numbers);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::context::{Cancellation, Config, Limits};
    use crate::theory::ClauseSink;

    #[test]
    fn cancellation_in_the_last_job_invalidates_the_engine() {
        let mut cx = Context::new(Config::default());
        let mut terms = Terms::default();
        terms.cancellation = Cancellation::for_check(&Limits { ticks: Some(0), ..Limits::default() });
        let mut engine = Engine::default();
        let result = engine.translate(&[], &mut terms, &mut cx, |sink| Ok(sink.terms().cancellation.poll()));
        assert_eq!(result, Err(Stop::Resources));
        assert!(engine.is_invalid());
    }
}
