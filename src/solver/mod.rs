//! The assertion stack and its checks.
//!
//! A check goes from [`Solver::check`], which sets the limits, to a [`Decider`], where [`strategy`]
//! shares the work between the [`resident`] engine and a [`fresh`] run, each on its [`schedule`].
//! Every model is evaluated against the assertions as they were given before the answer is `sat`.

mod cores;
mod decider;
mod fresh;
mod narrowing;
mod objectives;
mod optimize;
mod oracle;
mod portfolio;
mod quantified;
mod quantifiers;
mod resident;
mod schedule;
mod stack;
mod strategy;

use crate::context::{Cancellation, Config, Context, Limits, Stop};
use crate::engine::Outcome;
use crate::preprocess;
use crate::term::{Feature, Function, FunctionTable, Skolemized, Term, Terms, Value};
use decider::Decider;
use objectives::Objectives;
pub use optimize::{Extent, Objective, Priority};
use quantified::Quantified;
use stack::Member;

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
    decider: Decider,
    quantified: Vec<Quantified>,
    /// This many terms outlive every level.
    pinned: usize,
    /// What the last check cost, and its core once that is known.
    budget: cores::Budget,
    core: Option<Vec<Member>>,
}

impl Solver {
    pub fn new(options: Config) -> Solver {
        Solver {
            terms: Terms::default(),
            context: Context::new(options),
            objectives: Objectives::default(),
            decider: Decider::default(),
            quantified: Vec::new(),
            pinned: 0,
            budget: cores::Budget { is_minimal: false, check_ticks: 0, was_fresh: false },
            core: None,
        }
    }

    pub fn set_limits(&mut self, limits: Limits) {
        self.terms.cancellation = Cancellation::for_reading(&limits);
        self.context.budget.limits = limits;
    }

    /// Asserts a linear formula. Only a tracked one can appear in a core.
    pub fn assert(&mut self, mut formula: Term, is_tracked: bool) {
        if self.terms.contains(formula, Feature::Quantifier) {
            let (position, skolemized) = (self.assertions().len(), self.skolemize(formula));
            self.quantified.push(Quantified { position, original: formula, changes: skolemized.changes });
            formula = skolemized.formula;
            if self.terms.contains(formula, Feature::Quantifier) {
                self.decider.discard_engines();
            }
        }
        self.decider.assert(formula, is_tracked, &self.terms);
    }

    /// No limit may cut this short, since the result goes on the stack; it takes linear time.
    fn skolemize(&mut self, formula: Term) -> Skolemized {
        let cancellation = std::mem::take(&mut self.terms.cancellation);
        let skolemized = self.terms.skolemize(formula);
        self.terms.cancellation = cancellation;
        skolemized
    }

    pub fn assertions(&self) -> &[Term] {
        &self.decider.stack.assertions
    }

    /// Opens one level.
    pub fn push(&mut self) {
        self.decider.push(&self.terms);
        if self.decider.has_resident() {
            // Encoded later, the outer level would keep the terms of this one alive. After a limit
            // the next check builds the engine anew.
            let _ = self.limited(Decider::catch_up);
        }
    }

    /// Closes one open level, and forgets the terms made in it that are not pinned.
    pub fn pop(&mut self) {
        let terms = self.decider.pop(&mut self.context);
        // Or the pivots that remove the level's rows would show as work of the next check.
        self.context.stats.ticks = self.context.budget.ticks();
        self.terms.truncate(terms.max(self.pinned));
        self.objectives.truncate(self.decider.stack.levels.len());
        while self.quantified.pop_if(|assertion| assertion.position >= self.decider.stack.assertions.len()).is_some() {}
    }

    /// Keeps all the terms made so far through every `pop`.
    pub fn pin_terms(&mut self) {
        self.pinned = self.terms.len();
    }

    /// Drops all levels and assertions, and keeps the terms.
    pub fn reset_assertions(&mut self) {
        self.objectives = Objectives::default();
        (self.decider, self.quantified) = Default::default();
    }

    pub fn mark(&mut self) -> Mark {
        Mark { terms: self.terms.len(), values: self.decider.model().len() }
    }

    /// Forgets the terms made since the mark; since then nothing was asserted, pushed or checked.
    pub fn release(&mut self, mark: Mark) {
        if mark.terms.max(self.pinned) < self.terms.len() {
            self.terms.truncate(mark.terms.max(self.pinned));
            self.decider.model().truncate(mark.values, self.terms.len());
        }
    }

    pub fn check(&mut self, assumptions: &[Term]) -> Verdict {
        self.context.stats.checks += 1;
        self.decider.stack.assumptions.clear();
        for &assumption in assumptions {
            let is_plain = !self.terms.contains(assumption, Feature::Quantifier);
            let formula = if is_plain { assumption } else { self.skolemize(assumption).formula };
            self.decider.stack.assumptions.push(formula);
        }
        let start = self.context.budget.ticks();
        self.core = None;
        self.objectives.intervals.clear();
        self.objectives.has_model = false;
        let optimal = if self.objectives.list.is_empty() { None } else { self.check_optimally(assumptions) };
        let result = match optimal {
            Some(result) => result,
            None if self.has_quantifiers() => self.check_quantified(),
            None => self.limited(|decider, terms, cx| match decider.decide(None, u64::MAX, terms, cx)? {
                Outcome::Unsat => Ok(Verdict::Unsat),
                _ if decider.make_model(terms, cx)? => Ok(Verdict::Sat),
                _ => Ok(Verdict::Failed("the model does not satisfy the assertions".into())),
            }),
        };
        let check_ticks = self.context.budget.ticks() - start;
        self.budget = cores::Budget { is_minimal: false, check_ticks, was_fresh: self.decider.was_fresh() };
        let verdict =
            self.take_proof_failure().map_or_else(|| result.unwrap_or_else(Verdict::Stopped), Verdict::Failed);
        if matches!(verdict, Verdict::Failed(_)) {
            self.decider.discard_engines();
        }
        verdict
    }

    fn take_proof_failure(&mut self) -> Option<String> {
        self.context.proof_failure.take().map(|cause| format!("the proof check failed: {cause}"))
    }

    /// Runs work under the limits of one check.
    fn limited<T>(
        &mut self,
        work: impl FnOnce(&mut Decider, &mut Terms, &mut Context) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let Solver { terms, context: cx, decider, .. } = self;
        cx.budget.start();
        let reading = std::mem::replace(&mut terms.cancellation, Cancellation::for_check(&cx.budget.limits));
        let result = work(decider, terms, cx);
        cx.stats.ticks = cx.budget.finish();
        std::mem::replace(&mut terms.cancellation, reading)
            .result()
            .inspect_err(|_| decider.discard_engines())
            .and(result)
    }

    /// The value of a term in the model of the last check.
    pub fn value(&mut self, term: Term) -> Result<Value, Stop> {
        if self.terms.contains(term, Feature::Quantifier) {
            self.evaluate_quantifiers(&[term])?;
        }
        self.decider.model().evaluate(&self.terms, term)
    }

    /// What the model of the last check says of a function, and the terms, for their sorts.
    pub fn table(&mut self, function: Function) -> (Option<&FunctionTable>, &Terms) {
        (self.decider.model().functions.get(&function), &self.terms)
    }

    /// The core of the last check, which was `unsat`; if `minimal`, no member can be left out.
    pub fn core(&mut self, minimal: bool) -> Core {
        if self.has_quantifiers() {
            let mut core = self.core.take().unwrap_or_else(|| self.decider.stack.members());
            if minimal && !std::mem::replace(&mut self.budget.is_minimal, true) {
                self.minimize_quantified(&mut core);
            }
            self.core = Some(core);
        } else if self.core.is_none() || minimal && !self.budget.is_minimal {
            self.budget.is_minimal = minimal;
            let (mut core, budget) = (self.core.take(), self.budget);
            let _ = self.limited(|decider, terms, cx| {
                let core = core.get_or_insert_with(|| decider.take_core(None, cx));
                cores::shrink(decider, core, budget, terms, cx);
                Ok(())
            });
            self.core = core;
        }
        let mut core = Core::default();
        for &member in self.core.iter().flatten() {
            match member {
                Member::Assertion(position) => core.assertions.push(position),
                Member::Assumption(position) => core.assumptions.push(position),
            }
        }
        core
    }

    /// The assertions after all preprocessing: satisfiable exactly if the originals are.
    pub fn preprocessed(&mut self) -> Result<Vec<Term>, Stop> {
        self.limited(|decider, terms, cx| {
            let formulas = decider.stack.assertions.iter().map(|&formula| quantifiers::eliminate(formula, terms, cx));
            let formulas: Vec<Term> = formulas.collect::<Result<_, _>>()?;
            Ok(preprocess::run_all(&formulas, &[], &[], terms, cx)?.assertions)
        })
    }
}
