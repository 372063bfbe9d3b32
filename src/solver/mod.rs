//! The assertion stack and its checks.
//!
//! A script's first check runs [`one_shot`], with all preprocessing. Later checks, and any with
//! assumptions, cores or functions, run the [`incremental`] engine. Every model is evaluated against
//! the assertions as they were given before the answer is `sat`.

mod congruence;
mod engine;
mod incremental;
mod one_shot;
mod walk;

use crate::context::{Alarm, Config, Context, Limits, Phase, Stop};
use crate::preprocess;
use crate::proof::Checker;
use crate::sat::Outcome;
use crate::term::{Feature, Function, FunctionTable, Model, Term, Terms, Value};
use incremental::Incremental;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Sat,
    Unsat,
    /// A limit ended the check; the solver stays usable.
    Stopped(Stop),
    /// The model or the proof failed its check: an internal error.
    Failed(String),
}

/// What an `unsat` answer rests on, beside the untracked assertions.
#[derive(Clone, Debug, Default)]
pub struct Core {
    /// Positions in [`Solver::assertions`] of tracked assertions, rising.
    pub assertions: Vec<usize>,
    /// Positions among the assumptions of the check, rising.
    pub assumptions: Vec<usize>,
}

/// The numbers of assertions and terms when a level was opened.
struct Level {
    assertions: usize,
    terms: usize,
}

pub struct Solver {
    pub terms: Terms,
    pub context: Context,
    /// After `sat`, a model of the assertions; otherwise an arbitrary interpretation.
    pub model: Model,
    assertions: Vec<Term>,
    tracked: Vec<bool>,
    /// Those of the last check.
    assumptions: Vec<Term>,
    levels: Vec<Level>,
    /// This many terms outlive every level.
    pinned: usize,
    incremental: Option<Incremental>,
    has_checked: bool,
    /// The last check's core once it is known, and whether it is minimal.
    core: Option<(Core, bool)>,
}

impl Solver {
    pub fn new(options: Config) -> Solver {
        Solver {
            terms: Terms::default(),
            context: Context::new(options),
            model: Model::default(),
            assertions: Vec::new(),
            tracked: Vec::new(),
            assumptions: Vec::new(),
            levels: Vec::new(),
            pinned: 0,
            incremental: None,
            has_checked: false,
            core: None,
        }
    }

    pub fn set_limits(&mut self, limits: Limits) {
        self.terms.alarm = Alarm::for_reading(&limits);
        self.context.budget.limits = limits;
    }

    /// Asserts a linear formula. Only a tracked one can appear in a core.
    pub fn assert(&mut self, formula: Term, tracked: bool) {
        self.assertions.push(formula);
        self.tracked.push(tracked);
    }

    pub fn assertions(&self) -> &[Term] {
        &self.assertions
    }

    /// Opens one level.
    pub fn push(&mut self) {
        if let Some(incremental) = &mut self.incremental {
            self.context.budget.start();
            self.terms.alarm = Alarm::for_check(&self.context.budget.limits);
            let result = incremental.catch_up(&self.assertions, &self.tracked, &mut self.terms, &mut self.context);
            let alarm = std::mem::replace(&mut self.terms.alarm, Alarm::for_reading(&self.context.budget.limits));
            match result.and(alarm.result()) {
                Ok(()) => incremental.push(),
                // The next check builds the engine anew, under its own limits.
                Err(_) => self.incremental = None,
            }
        }
        self.levels.push(Level { assertions: self.assertions.len(), terms: self.terms.len() });
    }

    /// Closes one open level, and forgets the terms made in it that are not pinned.
    pub fn pop(&mut self) {
        let level = self.levels.pop().expect("a level is open");
        self.assertions.truncate(level.assertions);
        self.tracked.truncate(level.assertions);
        if let Some(incremental) = &mut self.incremental {
            incremental.pop(level.assertions, &mut self.context);
        }
        self.release_terms(level.terms);
    }

    /// Keeps all the terms made so far through every `pop`.
    pub fn pin_terms(&mut self) {
        self.pinned = self.terms.len();
    }

    /// Drops all levels and assertions, and keeps the terms.
    pub fn reset_assertions(&mut self) {
        (self.assertions, self.tracked, self.levels) = Default::default();
        (self.incremental, self.has_checked) = (None, false);
    }

    /// Forgets the terms made since there were `len`; since then nothing was asserted, pushed or checked.
    pub fn release_terms(&mut self, len: usize) {
        self.terms.truncate(len.max(self.pinned));
        self.model.truncate(self.terms.len());
    }

    pub fn check(&mut self, assumptions: &[Term]) -> Verdict {
        let cx = &mut self.context;
        cx.stats.checks += 1;
        if cx.options.check != cx.proving() {
            // A checker must see an engine from its start.
            cx.proof = cx.options.check.then(|| Box::new(Checker::default()) as _);
            self.incremental = None;
        }
        (self.assumptions, self.core) = (assumptions.to_vec(), None);
        let result = self.limited(|solver| match solver.decide()? {
            Outcome::Unsat => Ok(Verdict::Unsat),
            _ if solver.model_holds()? => Ok(Verdict::Sat),
            _ => Ok(Verdict::Failed("the model does not satisfy the assertions".into())),
        });
        if let Some(failure) = self.context.proof_failure.take() {
            self.incremental = None;
            return Verdict::Failed(format!("the proof check failed: {failure}"));
        }
        result.unwrap_or_else(Verdict::Stopped)
    }

    /// Runs work under the limits of one check.
    fn limited<T>(&mut self, work: impl FnOnce(&mut Solver) -> Result<T, Stop>) -> Result<T, Stop> {
        self.context.budget.start();
        self.terms.alarm = Alarm::for_check(&self.context.budget.limits);
        let result = work(self);
        self.context.stats.ticks = self.context.budget.finish();
        let alarm = std::mem::replace(&mut self.terms.alarm, Alarm::for_reading(&self.context.budget.limits));
        alarm.result().inspect_err(|_| self.incremental = None).and(result)
    }

    /// The value of a term in the model of the last check.
    pub fn value(&mut self, term: Term) -> Result<Value, Stop> {
        self.model.evaluate(&self.terms, term)
    }

    /// What the model of the last check says of a function.
    pub fn table(&self, function: Function) -> Option<&FunctionTable> {
        self.model.functions.get(&function)
    }

    /// The subformulas, each in the polarity that holds, that make the last check's formulas true.
    pub fn relevant(&mut self) -> Result<Vec<Term>, Stop> {
        self.model.relevant(&self.terms, &[&self.assertions[..], &self.assumptions].concat())
    }

    fn model_holds(&mut self) -> Result<bool, Stop> {
        let formulas = [&self.assertions[..], &self.assumptions].concat();
        self.context.timed(Phase::Model, |_| self.model.satisfies(&self.terms, &formulas))
    }

    fn decide(&mut self) -> Result<Outcome, Stop> {
        let is_first = !std::mem::replace(&mut self.has_checked, true);
        if is_first && self.suits_one_shot() {
            self.core = Some((Core::default(), true));
            return one_shot::solve(&self.assertions, &mut self.terms, &mut self.model, &mut self.context);
        }
        let mut incremental = self.updated_engine()?;
        let outcome = incremental.solve(&mut self.terms, &mut self.model, &mut self.context);
        self.incremental = Some(incremental);
        outcome
    }

    fn suits_one_shot(&self) -> bool {
        self.assumptions.is_empty()
            && !self.tracked.contains(&true)
            && !self.assertions.iter().any(|&formula| self.terms.contains(formula, Feature::Application))
    }

    /// Takes the incremental engine, or builds it, and brings it up to date.
    fn updated_engine(&mut self) -> Result<Incremental, Stop> {
        let (terms, cx) = (&mut self.terms, &mut self.context);
        let mut incremental = match self.incremental.take() {
            Some(incremental) => incremental,
            None => {
                let mut incremental = Incremental::new(cx);
                for level in &mut self.levels {
                    incremental.catch_up(&self.assertions[..level.assertions], &self.tracked, terms, cx)?;
                    incremental.push();
                    // The encoder has just made terms for the level outside this one.
                    level.terms = terms.len();
                }
                incremental
            }
        };
        incremental.catch_up(&self.assertions, &self.tracked, terms, cx)?;
        incremental.assume(&self.assumptions, terms, cx)?;
        Ok(incremental)
    }

    /// The core of the last check, which was `unsat`; if `minimal`, no member can be left out.
    pub fn core(&mut self, minimal: bool) -> Core {
        if let Some(incremental) = &mut self.incremental
            && self.core.as_ref().is_none_or(|&(_, is_minimal)| minimal && !is_minimal)
        {
            self.context.budget.start();
            self.core = Some((incremental.core(minimal, &mut self.terms, &mut self.context), minimal));
            self.context.stats.ticks = self.context.budget.ticks();
        }
        self.core.clone().unwrap_or_default().0
    }

    /// The assertions after all preprocessing: satisfiable exactly if the originals are.
    pub fn preprocessed(&mut self) -> Result<Vec<Term>, Stop> {
        self.limited(|solver| {
            Ok(preprocess::run(&solver.assertions, &mut solver.terms, &mut solver.context)?.assertions)
        })
    }
}
