//! A run from scratch on a snapshot of the stack, with assumptions and tracked assertions as facts.
//!
//! Nothing is added afterwards, so it may use every pass and variable elimination. Its core comes
//! from a trace of the refutation, through the supports that the passes have kept.

use super::portfolio::Portfolio;
use super::stack::Member;
use crate::context::{Context, Phase, Stop};
use crate::engine::Outcome;
use crate::preprocess::{self, Preprocessed};
use crate::term::{Model, Term, Terms};

pub struct Fresh {
    portfolio: Portfolio,
    formulas: Vec<Term>,
    /// By formula.
    members: Vec<Option<Member>>,
    preprocessed: Preprocessed,
}

impl Fresh {
    pub fn new(snapshot: Vec<(Term, Option<Member>)>, terms: &mut Terms, cx: &mut Context) -> Result<Fresh, Stop> {
        cx.stats.fresh_runs += 1;
        let (formulas, members): (Vec<Term>, Vec<_>) = snapshot.into_iter().unzip();
        let mut tracked: Vec<usize> = (0..members.len()).filter(|&position| members[position].is_some()).collect();
        // One member alone is as good a core as a trace is likely to show.
        if tracked.len() == 1 {
            tracked.clear();
        }
        let preprocessed =
            cx.timed(Phase::Preprocess, |cx| preprocess::run_all(&formulas, &tracked, &[], terms, cx))?;
        let portfolio = Portfolio::new(&preprocessed, !tracked.is_empty(), terms, cx)?;
        Ok(Fresh { portfolio, formulas, members, preprocessed })
    }

    /// Works until there is an answer or the tick count reaches `pause`.
    pub fn run(&mut self, pause: u64, terms: &mut Terms, cx: &mut Context) -> Result<Outcome, Stop> {
        self.portfolio.run(&self.preprocessed, pause, terms, cx)
    }

    /// After `sat`, the model of the snapshot, unless it fails its check.
    pub fn model(&mut self, terms: &Terms, cx: &mut Context) -> Result<Option<Model>, Stop> {
        cx.timed(Phase::Model, |_| {
            let mut model = self.portfolio.engine().model(terms);
            self.preprocessed.reconstruction.extend(terms, &mut model)?;
            Ok(model.satisfies(terms, &self.formulas)?.then_some(model))
        })
    }

    /// After `unsat`, the members that it rests on. If a limit ends the replay, that is all of them.
    pub fn core(mut self, cx: &mut Context) -> Vec<Member> {
        let go_on = |ticks| {
            cx.budget.spend(ticks);
            cx.poll().is_ok()
        };
        let Some(needed) = self.portfolio.engine().take_trace().and_then(|trace| trace.core(go_on)) else {
            return self.members.into_iter().flatten().collect();
        };
        cx.stats.traced_cores += 1;
        let Preprocessed { supports, dependencies, .. } = &self.preprocessed;
        let positions = dependencies.members(needed.into_iter().map(|assertion| supports[assertion as usize]));
        positions.into_iter().filter_map(|position| self.members[position]).collect()
    }
}
