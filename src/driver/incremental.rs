//! The incremental solver: an engine that lives on between checks, with one scope for each level of the stack.
//!
//! Untracked assertions get every pass that keeps their models. A tracked formula is only simplified by
//! itself and stands behind a literal that the search assumes, so that a query can leave it out and the
//! failed assumptions are a core. Eén and Sörensson, "Temporal Induction by Incremental SAT Solving", 2003.

use rustc_hash::FxHashSet;

use super::refill::Refill;
use super::stack::{Stack, Tracked};
use crate::context::{Context, Phase, Stop};
use crate::engine::Engine;
use crate::literal::Lit;
use crate::preprocess::Preprocessor;
use crate::term::{Model, Monitor, ScopedMap, Term, Terms};

/// How the assumptions of the present check are encoded, and so how they are taken back.
enum Assumptions {
    NotEncoded,
    /// They are variables, and are assumed after this many other literals.
    Literals(usize),
    /// They have a scope of their own, which takes their clauses with it.
    InScope,
}

pub struct IncrementalSolver {
    pub engine: Engine,
    pub refill: Refill,
    preprocessor: Preprocessor,
    monitor: Monitor,
    /// How many assertions of the stack are encoded.
    encoded: usize,
    /// How many levels of the stack have their scopes.
    levels: usize,
    /// The literals of the tracked assertions, and after them those of the assumptions.
    tracked_lits: Vec<Lit>,
    /// The literals of the probes so far, and of their negations.
    probe_lits: ScopedMap<[Option<Lit>; 2]>,
    assumptions: Assumptions,
    /// What the engine assumes for the whole stack, while it is set to a selection instead.
    suspended: Option<Vec<Lit>>,
}

impl IncrementalSolver {
    pub fn new() -> IncrementalSolver {
        IncrementalSolver {
            engine: Engine::default(),
            refill: Refill::default(),
            preprocessor: Preprocessor::default(),
            monitor: Monitor::default(),
            encoded: 0,
            levels: 0,
            tracked_lits: Vec::new(),
            probe_lits: ScopedMap::default(),
            assumptions: Assumptions::NotEncoded,
            suspended: None,
        }
    }

    /// Whether the engine has all assertions and assumptions of the stack.
    pub fn is_up_to_date(&self, stack: &Stack) -> bool {
        self.encoded == stack.assertions.len()
            && self.levels == stack.levels.len()
            && !matches!(self.assumptions, Assumptions::NotEncoded)
    }

    /// Encodes the assertions and opens the levels that are new. After an error the solver must be discarded.
    pub fn catch_up(&mut self, stack: &mut Stack, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        self.drop_assumptions(cx);
        self.refill.run(&mut self.engine, terms, cx)?;
        while let Some(level) = stack.levels.get(self.levels) {
            self.encode(stack, level.assertions, terms, cx)?;
            self.push_scope();
            // The terms that the encoding has made belong to the level outside this one.
            stack.levels[self.levels].terms = terms.len();
            self.levels += 1;
        }
        self.encode(stack, stack.assertions.len(), terms, cx)
    }

    /// Encodes the assertions up to position `end`.
    fn encode(&mut self, stack: &Stack, end: usize, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        let mut untracked = Vec::new();
        let mut tracked = Vec::new();
        for position in std::mem::replace(&mut self.encoded, end)..end {
            if stack.tracked.get(self.tracked_lits.len() + tracked.len()) == Some(&position) {
                tracked.push(stack.assertions[position]);
            } else {
                untracked.push(stack.assertions[position]);
            }
        }
        if !untracked.is_empty() {
            let formulas = cx.timed(Phase::Preprocess, |cx| self.preprocessor.assert(&untracked, terms, cx))?;
            self.engine.share(&self.preprocessor.take_shared());
            self.engine.assert(&formulas, terms, cx)?;
        }
        self.assume_tracked(&tracked, terms, cx)
    }

    fn assume_tracked(&mut self, formulas: &[Term], terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        let lits = self.name(formulas, terms, cx)?;
        self.engine.assume(&lits, cx);
        self.tracked_lits.extend(lits);
        Ok(())
    }

    fn name(&mut self, formulas: &[Term], terms: &mut Terms, cx: &mut Context) -> Result<Vec<Lit>, Stop> {
        if formulas.is_empty() {
            return Ok(Vec::new());
        }
        let formulas = self.preprocessor.simplify(formulas, terms, cx)?;
        self.engine.name(&formulas, terms, cx)
    }

    /// Encodes the assumptions, after [`Self::catch_up`]. After an error the solver must be discarded.
    pub fn encode_assumptions(&mut self, stack: &Stack, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        if stack.assumptions.iter().all(|&formula| terms.is_variable(formula)) {
            self.assumptions = Assumptions::Literals(self.engine.assumptions().len());
        } else {
            self.push_scope();
            self.assumptions = Assumptions::InScope;
        }
        self.assume_tracked(&stack.assumptions, terms, cx)
    }

    /// Takes back the assumptions of the last check.
    pub fn drop_assumptions(&mut self, cx: &mut Context) {
        self.select_all(cx);
        self.monitor.truncate(self.encoded);
        let count = match std::mem::replace(&mut self.assumptions, Assumptions::NotEncoded) {
            Assumptions::NotEncoded => 0,
            Assumptions::Literals(others) => self.engine.retract(others),
            Assumptions::InScope => {
                let before = self.engine.assumptions().len();
                self.pop_scope(cx);
                before - self.engine.assumptions().len()
            }
        };
        self.tracked_lits.truncate(self.tracked_lits.len() - count);
    }

    /// Has the engine assume all tracked formulas of the stack.
    pub fn select_all(&mut self, cx: &mut Context) {
        if let Some(lits) = self.suspended.take() {
            self.engine.assume_exactly(&lits, cx);
        }
    }

    /// Has the engine assume just these formulas. The `shared` ones are parts of probes that get names of
    /// their own. After an error the solver must be discarded.
    pub fn select(
        &mut self,
        selection: &[Tracked],
        shared: &[Term],
        stack: &Stack,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<(), Stop> {
        let mut new_probes = Vec::new();
        for &tracked in selection {
            if self.lit(tracked, stack).is_none() {
                new_probes.push(stack.formula(tracked));
            }
        }
        if !shared.is_empty() {
            self.engine.share(&self.preprocessor.simplify(shared, terms, cx)?);
        }
        for (&probe, lit) in new_probes.iter().zip(self.name(&new_probes, terms, cx)?) {
            self.probe_lits.edit(probe)[usize::from(probe.is_negated())] = Some(lit);
        }
        self.suspended.get_or_insert_with(|| self.engine.assumptions().to_vec());
        let mut lits = self.engine.selectors();
        lits.extend(selection.iter().filter_map(|&tracked| self.lit(tracked, stack)));
        self.engine.assume_exactly(&lits, cx);
        Ok(())
    }

    fn lit(&self, tracked: Tracked, stack: &Stack) -> Option<Lit> {
        match tracked {
            Tracked::Assertion(number) => Some(self.tracked_lits[number]),
            Tracked::Assumption(position) => Some(self.tracked_lits[stack.tracked.len() + position]),
            Tracked::Probe(probe) => self.probe_lits[probe][usize::from(probe.is_negated())],
        }
    }

    fn push_scope(&mut self) {
        self.engine.push();
        self.preprocessor.push();
        self.probe_lits.push();
    }

    fn pop_scope(&mut self, cx: &mut Context) {
        self.engine.pop(cx);
        self.preprocessor.pop();
        self.probe_lits.pop();
    }

    /// Follows the stack, which has just lost a level.
    pub fn pop(&mut self, stack: &Stack, cx: &mut Context) {
        self.drop_assumptions(cx);
        if self.levels > stack.levels.len() {
            self.pop_scope(cx);
            self.levels = stack.levels.len();
            self.encoded = stack.assertions.len();
            self.tracked_lits.truncate(stack.tracked.len());
            self.monitor.truncate(self.encoded);
        }
    }

    /// After `sat`, brings the model up to date, and tells whether it satisfies the query.
    pub fn update_model(
        &mut self,
        selection: Option<&[Tracked]>,
        stack: &Stack,
        terms: &Terms,
        cx: &mut Context,
    ) -> Result<bool, Stop> {
        let IncrementalSolver { engine, monitor, preprocessor, .. } = self;
        cx.timed(Phase::Model, |_| {
            monitor.truncate(stack.assertions.len());
            for variable in engine.take_changes(terms) {
                monitor.update(terms, variable, engine.value(variable).expect("the variable is encoded"));
            }
            monitor.model.functions.clone_from(engine.functions());
            monitor.settle(terms)?;
            let mut formulas = stack.assertions[monitor.len()..].to_vec();
            match selection {
                Some(selection) => formulas.extend(selection.iter().map(|&tracked| stack.formula(tracked))),
                None => formulas.extend(&stack.assumptions),
            }
            for formula in formulas {
                monitor.watch(
                    terms,
                    formula,
                    |variable| preprocessor.definition(variable),
                    |variable| engine.value(variable),
                )?;
            }
            Ok(match selection {
                // The monitor also watches the tracked assertions that the selection leaves out.
                Some(selection) if !monitor.holds() => {
                    stack.snapshot(selection).into_iter().all(|(formula, _)| monitor.is_true(formula))
                }
                _ => monitor.holds(),
            })
        })
    }

    pub fn model(&mut self) -> &mut Model {
        &mut self.monitor.model
    }

    /// After `unsat`, the formulas of the selection that the refutation needs, one for each literal.
    pub fn core(&self, selection: &[Tracked], stack: &Stack) -> Vec<Tracked> {
        let mut failed: FxHashSet<Lit> = self.engine.failed().iter().copied().collect();
        let has_failed = |&tracked: &Tracked| self.lit(tracked, stack).is_some_and(|lit| failed.remove(&lit));
        selection.iter().copied().filter(has_failed).collect()
    }
}
