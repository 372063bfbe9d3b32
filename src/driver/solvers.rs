//! What the workers of a query work on: the stack, and the solvers that hold their engines.

use super::incremental::IncrementalSolver;
use super::one_shot::{OneShotSolver, Recording};
use super::program::ProgramSolver;
use super::stack::{Stack, Tracked};
use crate::context::{Context, Stop};
use crate::engine::Engine;
use crate::term::{Model, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EngineId {
    Incremental,
    Retained,
    /// An engine of the present query's one-shot solver, by its position.
    OneShot(usize),
    /// No engine, but branch and cut.
    Program,
    /// No engine, but a search that has left a model.
    Model,
}

/// The evidence for a refutation by branch and cut.
pub struct ProgramAnswer {
    pub solver: Box<ProgramSolver>,
    /// For each of the solver's formulas, the name under which it is tracked.
    pub tracked: Vec<Option<Tracked>>,
}

#[derive(Default)]
pub struct Solvers {
    pub stack: Stack,
    /// The tracked formulas of the present query, unless those are just the stack's own.
    pub selection: Option<Vec<Tracked>>,
    /// The terms that later probes will be about.
    pub protected: Vec<Term>,
    /// The parts of coming probes that should get names of their own.
    pub shared: Vec<Term>,
    /// What the one-shot solvers keep a record for.
    pub recording: Recording,
    pub incremental: Option<Box<IncrementalSolver>>,
    /// A one-shot solver that has found a model of the whole stack, and answers probes until the stack changes.
    pub retained: Option<Box<OneShotSolver>>,
    /// The one-shot solver of the present query.
    pub one_shot: Option<Box<OneShotSolver>>,
    pub program: Option<ProgramAnswer>,
    /// A model that a worker without an engine has found and evaluated, until it is handed over.
    pub found_model: Option<Model>,
    /// Whether the last probe is known to bound the cost of a program, so that branch and cut should go first.
    pub probes_cost: bool,
}

impl Solvers {
    pub fn engine(&mut self, id: EngineId) -> &mut Engine {
        let engine = match id {
            EngineId::Incremental => self.incremental.as_mut().map(|solver| &mut solver.engine),
            EngineId::Retained => self.retained.as_mut().map(|solver| &mut solver.engines[0]),
            EngineId::OneShot(position) => self.one_shot.as_mut().map(|solver| &mut solver.engines[position]),
            EngineId::Program | EngineId::Model => None,
        };
        engine.expect("a worker makes its engine before it uses it")
    }

    /// The tracked formulas of the present query.
    pub fn selected(&self) -> Vec<Tracked> {
        self.selection.clone().unwrap_or_else(|| self.stack.all_tracked())
    }

    /// Gives the incremental solver the stack's assertions, and builds it if there is none. An error leaves none.
    pub fn catch_up(&mut self, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        let mut solver = self.take_incremental();
        solver.catch_up(&mut self.stack, terms, cx)?;
        self.incremental = Some(solver);
        Ok(())
    }

    fn take_incremental(&mut self) -> Box<IncrementalSolver> {
        self.incremental.take().unwrap_or_else(|| Box::new(IncrementalSolver::new()))
    }

    /// Sets an engine that has learned from earlier queries to the present one. That is the retained engine
    /// if it can express the query, and otherwise the incremental one.
    pub fn prepare_warm_engine(&mut self, terms: &mut Terms, cx: &mut Context) -> Result<EngineId, Stop> {
        let shared = std::mem::take(&mut self.shared);
        if let Some(probes) = self.probes_on_whole_stack()
            && let Some(mut retained) = self.retained.take()
        {
            let can_express = retained.select(&probes, &shared, terms, cx)?;
            self.retained = Some(retained);
            if can_express {
                return Ok(EngineId::Retained);
            }
        }
        let mut solver = self.take_incremental();
        if !solver.is_up_to_date(&self.stack) {
            solver.catch_up(&mut self.stack, terms, cx)?;
            solver.encode_assumptions(&self.stack, terms, cx)?;
        }
        match &self.selection {
            Some(selection) => solver.select(selection, &shared, &self.stack, terms, cx)?,
            None => solver.select_all(cx),
        }
        self.incremental = Some(solver);
        Ok(EngineId::Incremental)
    }

    /// The probes of the present query, if it also selects all tracked formulas of the stack.
    fn probes_on_whole_stack(&self) -> Option<Vec<Term>> {
        let selection = self.selection.as_ref()?;
        let as_probe = |tracked: &Tracked| if let Tracked::Probe(probe) = *tracked { Some(probe) } else { None };
        let probes: Vec<Term> = selection.iter().filter_map(as_probe).collect();
        (selection.len() - probes.len() == self.stack.tracked.len() + self.stack.assumptions.len()).then_some(probes)
    }

    /// Adds an engine to the query's one-shot solver, which is made first if there is none.
    pub fn add_one_shot_engine(&mut self, terms: &mut Terms, cx: &mut Context) -> Result<EngineId, Stop> {
        let solver = match &mut self.one_shot {
            Some(solver) => solver,
            None => {
                let snapshot = self.stack.snapshot(&self.selected());
                // Only a solver for the whole stack is retained for probes.
                let protected = if self.selection.is_none() { &self.protected[..] } else { &[] };
                let is_checked = cx.options.check && self.recording == Recording::Off;
                let recording = if is_checked { Recording::Proof } else { self.recording };
                self.one_shot.insert(Box::new(OneShotSolver::new(snapshot, protected, recording, terms, cx)?))
            }
        };
        solver.add_engine(terms, cx).map(EngineId::OneShot)
    }

    /// Drops the engines that a limit has stopped in the middle of an encoding.
    pub fn drop_invalid(&mut self) {
        self.incremental.take_if(|solver| solver.engine.is_invalid());
        self.retained.take_if(|solver| solver.engines[0].is_invalid());
    }
}
