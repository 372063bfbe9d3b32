//! An engine: one SAT solver with its encoder, its arithmetic and its e-graph. The [`crate::driver`] decides
//! which engine works when.
//!
//! The assertions of a scope carry its selector, a literal that is assumed until the scope ends.

mod domains;
mod final_check;
mod model;
mod pseudo_boolean;
mod sat_theory;

use crate::context::{Context, Listeners, Phase, Stop};
use crate::encode::{Encoder, Translation};
use crate::literal::Lit;
use crate::proof::{Step, Trace};
use crate::sat::{self, Cdcl};
use crate::term::{Term, Terms};
use crate::theory::arith::{Arithmetic, LocalSearch};
use crate::theory::{ENodes, distinct};
use crate::thresholds;
pub use domains::Features;
use model::Reading;
use sat_theory::EgraphAndArithmetic;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Sat,
    Unsat,
    /// The ticks that the caller allowed are spent; the search can go on.
    Paused,
}

struct Scope {
    /// Made with the scope's first assertion.
    selector: Option<Lit>,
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
    /// What the SAT solver assumes, selectors included.
    assumptions: Vec<Lit>,
    reading: Reading,
    listeners: Listeners,
    /// A limit has cut the encoding of some formula short.
    is_invalid: bool,
}

impl Engine {
    /// With `is_traced` it can tell which assertions a refutation needs.
    pub fn new(is_traced: bool, cx: &Context) -> Engine {
        let listeners = Listeners { checker: cx.options.check.then(Box::default), trace: is_traced.then(Box::default) };
        Engine { listeners, ..Engine::default() }
    }

    /// Runs work whose steps this engine's listeners must see.
    fn recorded<T>(&mut self, cx: &mut Context, work: impl FnOnce(&mut Engine, &mut Context) -> T) -> T {
        std::mem::swap(&mut self.listeners, &mut cx.listeners);
        let result = work(self, cx);
        std::mem::swap(&mut self.listeners, &mut cx.listeners);
        result
    }

    pub fn is_invalid(&self) -> bool {
        self.is_invalid
    }

    pub fn is_checked(&self) -> bool {
        self.listeners.checker.is_some()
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
        self.recorded(cx, |engine, cx| {
            let Scope { theory_vars, .. } = engine.scopes.pop().expect("a scope is open");
            match engine.enodes.as_mut().map(|enodes| &mut enodes.graph) {
                Some(graph) => {
                    engine.sat.pop(&mut EgraphAndArithmetic { graph, arithmetic: &mut engine.arithmetic }, cx)
                }
                None => engine.sat.pop(&mut engine.arithmetic, cx),
            }
            engine.assumptions.truncate(engine.sat.assumption_count());
            engine.arithmetic.pop(theory_vars, &mut engine.sat, cx);
            engine.encoder.pop(engine.sat.var_count(), theory_vars);
            engine.enodes.take_if(|enodes| !enodes.pop());
            let nodes = engine.enodes.as_ref().map_or(0, |enodes| enodes.graph.len() as u32);
            cx.record(Step::Pop { vars: engine.sat.var_count() as u32, theory_vars: theory_vars as u32, nodes });
        });
    }

    /// Runs the encoder on these roots, and on whatever else `work` gives it.
    fn translate<T>(
        &mut self,
        roots: &[Term],
        terms: &mut Terms,
        cx: &mut Context,
        work: impl FnOnce(&mut Translation) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        cx.timed(Phase::Encode, |cx| {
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
            translation.finish();
            self.is_invalid = false;
            Ok(result)
        })
    }

    /// Asserts formulas in the innermost scope. A trace knows them by their positions.
    pub fn assert(&mut self, formulas: &[Term], terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        self.recorded(cx, |engine, cx| {
            let selector = engine.scopes.last_mut().filter(|_| !formulas.is_empty()).map(|scope| {
                *scope.selector.get_or_insert_with(|| {
                    let selector = engine.sat.new_var(true).lit(true);
                    engine.sat.assume(selector, cx);
                    engine.assumptions.push(selector);
                    selector
                })
            });
            engine.translate(formulas, terms, cx, |translation| {
                (0..)
                    .zip(formulas)
                    .try_for_each(|(position, &formula)| translation.assert(formula, selector, Some(position)))
            })
        })
    }

    /// Asserts all that there is, with no scopes to follow, which allows variable elimination. The
    /// search takes the `cases`, which are disjuncts of one formula, in turn.
    pub fn assert_for_good(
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

    /// Has these terms encoded under a name, if at all, so that all their uses meet in one variable.
    pub fn share(&mut self, shared: &[Term]) {
        shared.iter().for_each(|&term| self.encoder.insist_on_name(term));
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

    /// Assumes just these literals. The prefix that they share with the last ones stays on the trail.
    pub fn assume_exactly(&mut self, lits: &[Lit], cx: &mut Context) {
        let kept = self.assumptions.iter().zip(lits).take_while(|(old, new)| old == new).count();
        cx.budget.spend(10 + lits.len());
        self.retract(kept);
        self.assume(&lits[kept..], cx);
    }

    /// Keeps the first `len` assumptions, and tells how many others there were.
    pub fn retract(&mut self, len: usize) -> usize {
        self.assumptions.truncate(len);
        self.sat.retract_assumptions(len).len()
    }

    /// The literals that stand for the open scopes.
    pub fn selectors(&self) -> Vec<Lit> {
        self.scopes.iter().filter_map(|scope| scope.selector).collect()
    }

    /// After [`Outcome::Unsat`], assumptions that contradict the assertions.
    pub fn failed(&self) -> &[Lit] {
        self.sat.failed_assumptions()
    }

    pub fn take_trace(&mut self) -> Option<Box<Trace>> {
        self.listeners.trace.take()
    }

    /// Resets the budgets that grow within one check.
    pub fn begin_check(&mut self) {
        self.arithmetic.begin_check();
    }

    /// Changes to the difference solver if all atoms are differences, at the cost of reading them.
    pub fn try_difference_logic(&mut self, cx: &mut Context) {
        if cx.options.difference_logic {
            self.arithmetic.try_graph(&mut self.sat, cx);
        }
    }

    /// Searches until there is an answer or the tick count reaches `pause`.
    pub fn search(&mut self, pause: u64, terms: &mut Terms, cx: &mut Context) -> Result<Outcome, Stop> {
        self.recorded(cx, |engine, cx| {
            engine.arithmetic.pause = pause;
            loop {
                engine.arithmetic.prepare(&mut engine.sat);
                let outcome =
                    cx.timed(Phase::Search, |cx| match engine.enodes.as_mut().map(|enodes| &mut enodes.graph) {
                        Some(graph) => engine.sat.solve(
                            pause,
                            &mut EgraphAndArithmetic { graph, arithmetic: &mut engine.arithmetic },
                            cx,
                        ),
                        None => engine.sat.solve(pause, &mut engine.arithmetic, cx),
                    });
                match outcome? {
                    sat::Outcome::Split => engine.arithmetic.add_split(&mut engine.sat, cx),
                    sat::Outcome::Unsat if engine.encoder.presumes_large_sorts => {
                        engine.is_invalid = true;
                        return Err(Stop::Incomplete);
                    }
                    sat::Outcome::Unsat => return Ok(Outcome::Unsat),
                    sat::Outcome::Paused => return Ok(Outcome::Paused),
                    sat::Outcome::Sat => {
                        engine.reading.follow(&mut engine.sat);
                        if engine.complete_model(terms, cx)? {
                            return Ok(Outcome::Sat);
                        }
                    }
                }
            }
        })
    }

    /// Starts the search in another corner, with random phases and the variables in a random order.
    pub fn shuffle(&mut self, cx: &mut Context) {
        self.sat.shuffle(cx);
    }

    /// Decides atoms by their saved phases from now on, whatever the theory's assignment says.
    pub fn ignore_recommendations(&mut self) {
        self.sat.ignore_recommendations();
    }

    /// A local search for the present clauses and assumptions, if they suit one.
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
        self.reading.adopt(self.sat.extend_model(truths));
        self.arithmetic.adopt(numbers);
    }
}
