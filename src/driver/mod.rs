//! The driver: an assertion stack without quantifiers, and queries about it.
//!
//! Every search goes through [`Driver::solve`]: plain checks, the steps of optimisation, the moves of the
//! quantifier game, and the trials of core minimisation. So each of them gets all preprocessing and all
//! workers, and keeps what earlier queries have learned.
//!
//! [`plan`] chooses between the [`incremental`] solver and a [`one_shot`] solver, and starts their
//! [`workers`] on the [`scheduler`], which shares the ticks by the [`weights`].

mod cores;
mod incremental;
mod one_shot;
mod plan;
mod program;
mod proofs;
mod refill;
mod scheduler;
mod shop;
mod solvers;
mod stack;
mod weights;
mod workers;

use crate::context::{Context, Stop};
use crate::engine::Outcome;
use crate::term::{Model, Term, Terms};
pub use cores::{Trial, minimize};
pub use one_shot::Recording;
use plan::Planner;
pub use program::{ProgramSolver, Purpose};
use solvers::{EngineId, Solvers};
pub use stack::Tracked;
use stack::{Level, Stack};

#[derive(Default)]
pub struct Driver {
    solvers: Solvers,
    planner: Planner,
    /// The answer to the last query, and the engine that holds the evidence for it.
    answer: Option<(Outcome, EngineId)>,
    /// The last model, unless it is the incremental solver's.
    model: Option<Model>,
}

impl Driver {
    /// A driver for formulas that are made later than the terms so far.
    pub fn new(terms: &Terms) -> Driver {
        let mut driver = Driver::default();
        driver.solvers.stack.skip_terms(terms.len());
        driver
    }

    /// A driver whose first query is no more important than the many after it.
    pub fn for_many_small_queries(terms: &Terms) -> Driver {
        Driver { planner: Planner::for_many_small_queries(), ..Driver::new(terms) }
    }

    pub fn stack(&self) -> &Stack {
        &self.solvers.stack
    }

    /// Asserts a formula. Only a tracked one can be left out of a query, or appear in a core.
    pub fn assert(&mut self, formula: Term, is_tracked: bool, terms: &Terms) {
        self.forget_answer();
        self.solvers.stack.assert(formula, is_tracked, terms.len());
    }

    /// Opens a level. The caller should then [`Driver::catch_up`].
    pub fn push(&mut self, terms: &Terms) {
        self.forget_answer();
        let stack = &mut self.solvers.stack;
        stack.levels.push(Level { assertions: stack.assertions.len(), terms: terms.len() });
    }

    /// Whether there is an incremental solver to catch up.
    pub fn is_incremental(&self) -> bool {
        self.solvers.incremental.is_some()
    }

    /// Whether the stack has so little in common with that of the last query that a one-shot solver would take it.
    pub fn is_mostly_new(&self) -> bool {
        self.planner.is_new(self.stack().size())
    }

    /// Notes that the stack as it is has been decided elsewhere.
    pub fn note_query(&mut self) {
        self.planner.note_query(self.stack().size());
    }

    /// Encodes the outer levels now. Encoded later, they would keep the terms of the inner levels alive.
    pub fn catch_up(&mut self, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        let before = terms.len();
        let result = self.solvers.catch_up(terms, cx);
        self.skip_terms(terms.len() - before);
        result
    }

    /// Notes that this many new terms belong to no assertion, so that the stack does not seem to have grown.
    pub fn skip_terms(&mut self, count: usize) {
        self.solvers.stack.skip_terms(count);
    }

    /// Closes a level, and tells how many terms the driver still needs.
    pub fn pop(&mut self, cx: &mut Context) -> usize {
        self.forget_answer();
        let level = self.solvers.stack.pop();
        self.planner.note_pop(self.solvers.stack.size());
        if let Some(solver) = &mut self.solvers.incremental {
            solver.pop(&self.solvers.stack, cx);
        }
        level.terms
    }

    /// Sets the assumptions of the coming queries, and the terms that their probes will mostly be about.
    pub fn begin_check(&mut self, assumptions: Vec<Term>, protected: Vec<Term>, cx: &mut Context) {
        self.forget_answer();
        if let Some(solver) = &mut self.solvers.incremental {
            solver.drop_assumptions(cx);
        }
        self.solvers.stack.assumptions = assumptions;
        self.solvers.protected = protected;
        self.solvers.shared.clear();
    }

    /// Has these parts of coming probes encoded under names, so that all their uses meet in one variable.
    pub fn share(&mut self, formulas: Vec<Term>) {
        self.solvers.shared.extend(formulas);
    }

    /// Drops all that holds only for the stack as it is.
    fn forget_answer(&mut self) {
        self.answer = None;
        self.model = None;
        self.solvers.one_shot = None;
        self.solvers.program = None;
        self.solvers.found_model = None;
        if self.solvers.retained.take().is_some() {
            self.planner.note_loss();
        }
    }

    /// Drops all engines, after an internal error or after a cancellation has made some of their terms invalid.
    pub fn discard_engines(&mut self) {
        self.forget_answer();
        self.solvers.incremental = None;
    }

    /// Decides the untracked assertions together with the `selection`, or without one the whole stack.
    /// The outcome is [`Outcome::Paused`] if that takes more than `ticks`.
    pub fn solve(
        &mut self,
        selection: Option<&[Tracked]>,
        ticks: u64,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Outcome, Stop> {
        self.retain_one_shot_solver();
        self.answer = None;
        self.model = None;
        self.solvers.program = None;
        self.solvers.found_model = None;
        self.solvers.selection = selection.map(<[Tracked]>::to_vec);
        let before = terms.len();
        let answer = self.planner.run(cx.budget.ticks().saturating_add(ticks), &mut self.solvers, terms, cx);
        self.skip_terms(terms.len() - before);
        self.solvers.drop_invalid();
        if let Some(solver) = &mut self.solvers.incremental {
            solver.refill.note_answer(&solver.engine);
        }
        self.answer = answer?;
        terms.cancellation.result()?;
        cx.stats.fresh_answers += u64::from(self.was_one_shot());
        Ok(self.answer.map_or(Outcome::Paused, |answer| answer.0))
    }

    /// [`Driver::solve`] for the whole stack together with these formulas.
    pub fn probe(&mut self, probes: &[Term], ticks: u64, terms: &mut Terms, cx: &mut Context) -> Result<Outcome, Stop> {
        let mut selection = self.solvers.stack.all_tracked();
        selection.extend(probes.iter().map(|&probe| Tracked::Probe(probe)));
        self.solve(Some(&selection), ticks, terms, cx)
    }

    /// [`Driver::probe`] where the last probe bounds a cost, and branch and cut is expected to answer.
    pub fn probe_cost(&mut self, probes: &[Term], terms: &mut Terms, cx: &mut Context) -> Result<Outcome, Stop> {
        self.solvers.probes_cost = true;
        let outcome = self.probe(probes, u64::MAX, terms, cx);
        self.solvers.probes_cost = false;
        outcome
    }

    /// Keeps the last query's one-shot solver if it has found a model of the whole stack and probes are to come.
    fn retain_one_shot_solver(&mut self) {
        let Some(mut solver) = self.solvers.one_shot.take() else { return };
        if matches!(self.answer, Some((Outcome::Sat, EngineId::OneShot(_))))
            && self.solvers.selection.is_none()
            && !self.solvers.protected.is_empty()
        {
            solver.prepare_for_probes();
            self.solvers.retained = Some(solver);
        }
    }

    fn was_one_shot(&self) -> bool {
        matches!(self.answer, Some((_, EngineId::OneShot(_))))
    }

    /// After [`Outcome::Sat`], makes the model and evaluates the query in it. A model that fails is an internal error.
    pub fn make_model(&mut self, terms: &Terms, cx: &mut Context) -> Result<&mut Model, Stop> {
        let Solvers { stack, selection, incremental, retained, one_shot, found_model, .. } = &mut self.solvers;
        let is_valid = match (self.answer, incremental, retained, one_shot) {
            (Some((_, EngineId::Incremental)), Some(solver), _, _) => {
                solver.update_model(selection.as_deref(), stack, terms, cx)?
            }
            (Some((_, EngineId::Retained)), _, Some(solver), _) => {
                self.model = solver.model(0, terms, cx)?;
                self.model.is_some()
            }
            (Some((_, EngineId::OneShot(engine))), _, _, Some(solver)) => {
                self.model = solver.model(engine, terms, cx)?;
                self.model.is_some()
            }
            (Some((_, EngineId::Model)), ..) => {
                self.model = found_model.take().or(self.model.take());
                self.model.is_some()
            }
            _ => unreachable!("an answer has evidence"),
        };
        if is_valid { Ok(self.model()) } else { Err(cx.fail("the model does not satisfy the assertions")) }
    }

    /// [`Driver::make_model`], for a caller that keeps the model beyond the next query.
    pub fn take_model(&mut self, terms: &Terms, cx: &mut Context) -> Result<Model, Stop> {
        self.make_model(terms, cx)?;
        Ok(self.release_model(terms))
    }

    /// Hands over the last model that was made.
    pub fn release_model(&mut self, terms: &Terms) -> Model {
        self.model.take().unwrap_or_else(|| self.model().variables(terms))
    }

    /// The last model that was made or set, or else an arbitrary interpretation.
    pub fn model(&mut self) -> &mut Model {
        match (self.answer, &mut self.solvers.incremental) {
            (Some((_, EngineId::Incremental)), Some(solver)) if self.model.is_none() => solver.model(),
            _ => self.model.get_or_insert_default(),
        }
    }

    /// Takes a model that was put together elsewhere.
    pub fn set_model(&mut self, model: Model) {
        self.model = Some(model);
    }

    /// After [`Outcome::Unsat`], the tracked formulas that the refutation needs. Without evidence, those are all.
    pub fn core(&mut self, cx: &mut Context) -> Vec<Tracked> {
        let selection = self.solvers.selected();
        let Solvers { stack, incremental, retained, one_shot, program, .. } = &mut self.solvers;
        match (self.answer, incremental, retained, one_shot) {
            (Some((_, EngineId::Incremental)), Some(solver), _, _) => solver.core(&selection, stack),
            (Some((_, EngineId::Retained)), _, Some(solver), _) => solver.core(0, cx),
            (Some((_, EngineId::OneShot(engine))), _, _, Some(solver)) => solver.core(engine, cx),
            _ if let Some(answer) = program
                && let Some(positions) = answer.solver.core() =>
            {
                positions.into_iter().filter_map(|position| answer.tracked[position]).collect()
            }
            _ => selection,
        }
    }
}
