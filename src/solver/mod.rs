//! The assertion stack as the user sees it, and its checks.
//!
//! [`Solver::check`] has one path. The [`Driver`] decides the assertions, in which each quantifier is a
//! Boolean variable, and [`quantifiers`] adds lemmas until a model agrees with them. If there are objectives,
//! [`optimize`] then improves that model. Each answer passes a guard before it is given.

mod cores;
mod interpolants;
mod objectives;
mod optimize;
mod proofs;
mod quantifiers;
mod values;

use crate::context::{Cancellation, Config, Context, Limits, Stop};
use crate::driver::{Driver, Recording};
use crate::engine::Outcome;
use crate::preprocess;
use crate::prover::Derivation;
use crate::term::{Feature, Model, Term, Terms};
pub use cores::Core;
use cores::CoreState;
use objectives::Objectives;
pub use optimize::{Extent, Objective, Priority};
pub use proofs::{Decision, Refuted, prove};
use quantifiers::Quantifiers;

/// Why there is no result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    /// A limit was reached, or the problem is beyond satt. The solver stays usable.
    Stopped(Stop),
    /// A guard or the proof checker has refused the result, which is a bug in satt.
    Internal(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Sat,
    Unsat,
}

/// An assertion that had quantifiers or abstractions when it was made.
struct Quantified {
    position: usize,
    original: Term,
    /// Its subformulas that Skolemisation has changed, each with what it has become.
    changes: Vec<(Term, Term)>,
}

/// The state of the terms and the model at some time, to return to.
#[derive(Clone, Copy)]
pub struct Mark {
    terms: usize,
    values: usize,
}

pub struct Solver {
    pub terms: Terms,
    pub context: Context,
    pub objectives: Objectives,
    /// Whether checks keep the logs that interpolants are read off.
    pub records_for_interpolants: bool,
    /// Those logs of the last check, once a request has taken them from the driver.
    derivation: Option<Derivation>,
    driver: Driver,
    quantifiers: Quantifiers,
    /// The assertions and the assumptions of the last check, after Skolemisation.
    assertions: Vec<Term>,
    assumptions: Vec<Term>,
    /// The positions of the tracked assertions.
    tracked: Vec<usize>,
    quantified: Vec<Quantified>,
    /// For each open level, the number of assertions outside it.
    levels: Vec<usize>,
    /// This many terms outlive every level.
    pinned: usize,
    core: CoreState,
}

impl Solver {
    pub fn new(options: Config) -> Solver {
        Solver {
            terms: Terms::default(),
            context: Context::new(options),
            objectives: Objectives::default(),
            records_for_interpolants: false,
            derivation: None,
            driver: Driver::default(),
            quantifiers: Quantifiers::default(),
            assertions: Vec::new(),
            assumptions: Vec::new(),
            tracked: Vec::new(),
            quantified: Vec::new(),
            levels: Vec::new(),
            pinned: 0,
            core: CoreState::default(),
        }
    }

    pub fn set_limits(&mut self, limits: Limits) {
        self.terms.cancellation = Cancellation::for_reading(&limits);
        self.context.budget.limits = limits;
    }

    /// Asserts a linear formula. Only a tracked one can appear in a core.
    pub fn assert(&mut self, original: Term, is_tracked: bool) {
        self.quantifiers.drop_instances(&mut self.driver, &mut self.context);
        let position = self.assertions.len();
        if is_tracked {
            self.tracked.push(position);
        }
        if !self.terms.contains(original, Feature::Quantifier) && !self.terms.contains(original, Feature::Abstraction) {
            self.assertions.push(original);
            return self.driver.assert(original, is_tracked, &self.terms);
        }
        let skolemized = self.terms.uncancelled(|terms| terms.skolemize(original));
        self.assertions.push(skolemized.formula);
        self.quantified.push(Quantified { position, original, changes: skolemized.changes });
        self.quantifiers.assert(skolemized.formula, is_tracked, &mut self.driver, &mut self.terms);
    }

    pub fn assertion_count(&self) -> usize {
        self.assertions.len()
    }

    /// The assertions as they were made.
    pub fn originals(&self) -> Vec<Term> {
        let mut assertions = self.assertions.clone();
        for assertion in &self.quantified {
            assertions[assertion.position] = assertion.original;
        }
        assertions
    }

    /// The assertions and the assumptions of the last check.
    fn formulas(&self) -> Vec<Term> {
        [&self.assertions[..], &self.assumptions].concat()
    }

    /// Opens one level.
    pub fn push(&mut self) {
        self.quantifiers.drop_instances(&mut self.driver, &mut self.context);
        self.levels.push(self.assertions.len());
        self.driver.push(&self.terms);
        // After a limit, the next check builds the engine anew. It also reports a refused proof step.
        if self.driver.is_incremental()
            && let Err(Failure::Internal(cause)) =
                self.limited(|solver| solver.driver.catch_up(&mut solver.terms, &mut solver.context))
        {
            self.context.internal_error = Some(cause);
        }
    }

    /// Closes one open level, and forgets the terms made in it that are not pinned.
    pub fn pop(&mut self) {
        self.quantifiers.drop_instances(&mut self.driver, &mut self.context);
        let len = self.levels.pop().expect("a level is open");
        let terms = self.driver.pop(&mut self.context);
        // Otherwise the pivots that remove the level's rows would show as work of the next check.
        self.context.stats.ticks = self.context.budget.ticks();
        self.derivation = None;
        self.terms.truncate(terms.max(self.pinned));
        self.assertions.truncate(len);
        self.assumptions.clear();
        self.tracked.truncate(self.tracked.partition_point(|&position| position < len));
        self.quantified.truncate(self.quantified.partition_point(|assertion| assertion.position < len));
        self.quantifiers.follow_pop(&self.driver, &self.terms);
        self.objectives.truncate(self.levels.len());
    }

    /// Keeps all the terms made so far through every `pop`.
    pub fn pin_terms(&mut self) {
        self.pinned = self.terms.len();
    }

    /// Drops all levels and assertions, and keeps the terms.
    pub fn reset_assertions(&mut self) {
        let old = std::mem::replace(self, Solver::new(Config::default()));
        self.terms = old.terms;
        self.context = old.context;
        self.pinned = old.pinned;
        self.records_for_interpolants = old.records_for_interpolants;
        self.objectives.priority = old.objectives.priority;
    }

    pub fn mark(&mut self) -> Mark {
        Mark { terms: self.terms.len(), values: self.driver.model().len() }
    }

    /// Forgets the terms made since the mark. Nothing may have been asserted, pushed or checked since then.
    pub fn release(&mut self, mark: Mark) {
        if mark.terms.max(self.pinned) < self.terms.len() {
            self.terms.truncate(mark.terms.max(self.pinned));
            self.driver.model().truncate(mark.values, self.terms.len());
        }
    }

    /// Decides the assertions together with these assumptions, and optimises if there are objectives.
    pub fn check(&mut self, assumptions: &[Term]) -> Result<Verdict, Failure> {
        self.context.stats.checks += 1;
        self.quantifiers.drop_instances(&mut self.driver, &mut self.context);
        self.assumptions = assumptions.to_vec();
        for assumption in &mut self.assumptions {
            if self.terms.contains(*assumption, Feature::Quantifier) {
                *assumption = self.terms.uncancelled(|terms| terms.skolemize(*assumption).formula);
            }
        }
        let is_recorded = self.records_for_interpolants && self.quantified.is_empty();
        self.driver.set_recording(if is_recorded { Recording::Interpolants } else { Recording::Off });
        self.derivation = None;
        let start = self.context.budget.ticks();
        self.core = CoreState::default();
        let result = if self.objectives.list.is_empty() {
            self.limited(|solver| solver.satisfy(Vec::new()))
        } else {
            self.check_with_objectives(assumptions)
        };
        self.core.check_ticks = self.context.budget.ticks() - start;
        result
    }

    /// Whether a check would start from scratch, and has neither quantifiers nor objectives.
    pub fn is_plain_and_new(&self, assumptions: &[Term]) -> bool {
        let has_quantifiers = assumptions.iter().any(|&formula| self.terms.contains(formula, Feature::Quantifier));
        !has_quantifiers && self.quantified.is_empty() && self.objectives.list.is_empty() && self.driver.is_mostly_new()
    }

    /// Takes the answer of a plain check from the search for a proof: `unsat`, or a model, which must pass the guard.
    /// It returns no verdict if the model does not.
    pub fn adopt(&mut self, assumptions: &[Term], model: Option<Model>) -> Result<Option<Verdict>, Failure> {
        self.assumptions = assumptions.to_vec();
        self.core = CoreState { needs_search: model.is_none(), ..CoreState::default() };
        self.driver.begin_check(assumptions.to_vec(), Vec::new(), &mut self.context);
        let verdict = match model {
            None => Verdict::Unsat,
            Some(mut model) => {
                let formulas = self.formulas();
                if !self.limited_aside(|terms, _| model.satisfies(terms, &formulas))? {
                    return Ok(None);
                }
                self.driver.set_model(model);
                Verdict::Sat
            }
        };
        self.driver.note_query();
        self.context.stats.checks += 1;
        Ok(Some(verdict))
    }

    fn begin_check(&mut self, protected: Vec<Term>) {
        let assumptions = self.quantifiers.assume(&self.assumptions, &mut self.terms);
        self.driver.begin_check(assumptions, protected, &mut self.context);
    }

    /// Finds a model of the assertions and assumptions, and keeps the `protected` terms open for probes.
    fn satisfy(&mut self, protected: Vec<Term>) -> Result<Verdict, Stop> {
        self.begin_check(protected);
        let Solver { terms, context: cx, driver, quantifiers, .. } = self;
        match quantifiers.solve(None, driver, terms, cx)? {
            Outcome::Unsat => Ok(Verdict::Unsat),
            _ => Ok(Verdict::Sat),
        }
    }

    /// Runs work under the limits of one check.
    fn limited<T>(&mut self, work: impl FnOnce(&mut Solver) -> Result<T, Stop>) -> Result<T, Failure> {
        self.context.budget.start();
        let for_check = Cancellation::for_check(&self.context.budget.limits);
        let for_reading = std::mem::replace(&mut self.terms.cancellation, for_check);
        let result = work(self);
        self.context.stats.ticks = self.context.budget.finish();
        let cancelled = std::mem::replace(&mut self.terms.cancellation, for_reading).result();
        if cancelled.is_err() || self.context.internal_error.is_some() {
            self.driver.discard_engines();
        }
        match self.context.internal_error.take() {
            Some(cause) => Err(Failure::Internal(cause)),
            None => cancelled.and(result).map_err(Failure::Stopped),
        }
    }

    /// [`Solver::limited`], for work that does not use the driver, whose model must survive a limit.
    fn limited_aside<T>(
        &mut self,
        work: impl FnOnce(&mut Terms, &mut Context) -> Result<T, Stop>,
    ) -> Result<T, Failure> {
        let driver = std::mem::take(&mut self.driver);
        let result = self.limited(|solver| work(&mut solver.terms, &mut solver.context));
        self.driver = driver;
        result
    }

    /// Runs other work under the limits of one check, and leaves the last answer as it is.
    pub fn with_limits<T>(&mut self, work: impl FnOnce(&mut Context) -> T) -> Result<T, Failure> {
        self.limited_aside(|_, cx| Ok(work(cx)))
    }

    /// An equivalent formula without quantifiers.
    pub fn eliminate(&mut self, formula: Term) -> Result<Term, Failure> {
        self.limited_aside(|terms, cx| quantifiers::eliminate(formula, terms, cx))
    }

    /// The assertions after all preprocessing, which are satisfiable exactly if the originals are.
    pub fn preprocessed(&mut self) -> Result<Vec<Term>, Failure> {
        let assertions = self.assertions.clone();
        self.limited_aside(|terms, cx| {
            let formulas = quantifiers::eliminate_all(&assertions, terms, cx)?;
            Ok(preprocess::run_all(&formulas, &[], &[], terms, cx)?.assertions)
        })
    }
}
