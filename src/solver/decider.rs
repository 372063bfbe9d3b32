//! A stack with its two engines, from a check to its answer.
//!
//! The [`Resident`] engine keeps what it has learned, and a small query costs it little. A [`Fresh`]
//! run knows nothing but has every technique. [`Strategy`] says which of them works when.

use super::fresh::Fresh;
use super::resident::Resident;
use super::schedule::Schedule;
use super::stack::{Level, Member, Stack};
use super::strategy::{Runner, Strategy};
use crate::context::{Context, Stop};
use crate::engine::Outcome;
use crate::term::{Model, Term, Terms};

/// Where the evidence for the last answer is.
#[derive(Default)]
enum Evidence {
    #[default]
    Nowhere,
    Resident,
    Fresh(Box<Fresh>),
}

#[derive(Default)]
pub struct Decider {
    pub stack: Stack,
    resident: Option<Box<Resident>>,
    strategy: Strategy,
    evidence: Evidence,
    /// The last model, unless it is the resident engine's.
    model: Option<Model>,
}

impl Decider {
    pub fn assert(&mut self, formula: Term, is_tracked: bool, terms: &Terms) {
        self.stack.assert(formula, is_tracked, terms.len());
    }

    pub fn push(&mut self, terms: &Terms) {
        self.stack.levels.push(Level { assertions: self.stack.assertions.len(), terms: terms.len() });
    }

    pub fn has_resident(&self) -> bool {
        self.resident.is_some()
    }

    /// Brings the resident engine up to date, or builds it. A limit leaves none.
    pub fn catch_up(&mut self, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        // A checker must see an engine from its start.
        let kept = self.resident.take().filter(|resident| resident.engine.is_checked() == cx.options.check);
        let mut resident = kept.unwrap_or_else(|| Box::new(Resident::new(cx)));
        resident.drop_assumptions(cx);
        self.strategy.refill_trail(&mut resident.engine, terms, cx)?;
        let before = terms.len();
        resident.catch_up(&mut self.stack, terms, cx)?;
        self.stack.skip_terms(terms.len() - before);
        self.resident = Some(resident);
        Ok(())
    }

    /// Closes a level, and tells how many terms there were outside it.
    pub fn pop(&mut self, cx: &mut Context) -> usize {
        let level = self.stack.pop();
        self.strategy.note_pop(self.stack.size());
        (self.evidence, self.model) = (Evidence::Nowhere, None);
        if let Some(resident) = &mut self.resident {
            resident.pop(&self.stack, cx);
        }
        level.terms
    }

    /// Drops the engines, after a fault or an alarm that has made their terms void.
    pub fn discard_engines(&mut self) {
        (self.resident, self.evidence, self.model) = (None, Evidence::Nowhere, None);
    }

    /// Decides the assertions and assumptions, or the untracked ones and only the members in `subset`,
    /// until the tick count reaches `pause`.
    pub fn decide(
        &mut self,
        subset: Option<&[Member]>,
        pause: u64,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Outcome, Stop> {
        (self.evidence, self.model) = (Evidence::Nowhere, None);
        let mut race = self.strategy.begin(self.stack.size(), subset.is_some(), cx);
        let (mut fresh, mut schedule) = (None, None);
        let outcome = loop {
            let (runner, end_of_slice) = race.next_slice(cx);
            let outcome = match runner {
                Runner::Resident => self.run_resident(&mut schedule, subset, pause.min(end_of_slice), terms, cx)?,
                Runner::Fresh => self.run_fresh(&mut fresh, subset, pause.min(end_of_slice), terms, cx)?,
            };
            if outcome != Outcome::Paused || cx.budget.ticks() >= pause {
                break outcome;
            }
        };
        let winner = self.strategy.finish(race, cx);
        self.evidence = match fresh {
            Some(fresh) if winner == Runner::Fresh => Evidence::Fresh(fresh),
            _ => Evidence::Resident,
        };
        Ok(outcome)
    }

    fn run_resident(
        &mut self,
        schedule: &mut Option<Schedule>,
        subset: Option<&[Member]>,
        pause: u64,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Outcome, Stop> {
        let before = self.resident.as_ref().map_or(0, |resident| resident.engine.size());
        if schedule.is_none() {
            self.catch_up(terms, cx)?;
        }
        let mut resident = self.resident.take().expect("it has caught up");
        if schedule.is_none() {
            resident.assume(&self.stack, terms, cx)?;
            subset.inspect(|members| resident.restrict(members, cx));
        }
        let is_new = Strategy::is_mostly_new(before as u64, resident.engine.size() as u64);
        let schedule = schedule.get_or_insert_with(|| Schedule::new(&mut resident.engine, is_new, cx));
        let outcome = schedule.run(&mut resident.engine, pause, terms, cx);
        self.strategy.note_trail(&resident.engine);
        self.resident = Some(resident).filter(|resident| !resident.engine.is_invalid());
        outcome
    }

    fn run_fresh(
        &mut self,
        run: &mut Option<Box<Fresh>>,
        subset: Option<&[Member]>,
        pause: u64,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Outcome, Stop> {
        if run.is_none() {
            let (snapshot, before) = (self.stack.select(subset.unwrap_or(&self.stack.members())), terms.len());
            *run = Some(Box::new(Fresh::new(snapshot, terms, cx)?));
            self.stack.skip_terms(terms.len() - before);
        }
        run.as_mut().expect("it has been made").run(pause, terms, cx)
    }

    /// After `sat` on the whole stack: makes the model, and tells whether it passes its check.
    pub fn make_model(&mut self, terms: &Terms, cx: &mut Context) -> Result<bool, Stop> {
        match (&mut self.evidence, &mut self.resident) {
            (Evidence::Fresh(fresh), _) => {
                self.model = fresh.model(terms, cx)?;
                Ok(self.model.is_some())
            }
            (_, Some(resident)) => resident.update_model(&self.stack, terms, cx),
            _ => unreachable!("an answer has evidence"),
        }
    }

    /// After `sat` the model; otherwise some interpretation.
    pub fn model(&mut self) -> &mut Model {
        match (&self.evidence, &mut self.resident) {
            (Evidence::Resident, Some(resident)) => resident.model(),
            _ => self.model.get_or_insert_default(),
        }
    }

    /// Takes a model that was found elsewhere.
    pub fn set_model(&mut self, model: Model) {
        (self.evidence, self.model) = (Evidence::Nowhere, Some(model));
    }

    pub fn was_fresh(&self) -> bool {
        matches!(self.evidence, Evidence::Fresh(_))
    }

    /// After `unsat` on the whole stack or on `subset`, the members that it rests on. They are told once.
    pub fn take_core(&mut self, subset: Option<&[Member]>, cx: &mut Context) -> Vec<Member> {
        match (std::mem::take(&mut self.evidence), &self.resident) {
            (Evidence::Fresh(fresh), _) => fresh.core(cx),
            (Evidence::Resident, Some(resident)) => resident.core(subset),
            _ => subset.map_or_else(|| self.stack.members(), <[Member]>::to_vec),
        }
    }
}
