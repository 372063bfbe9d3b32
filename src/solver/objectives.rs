//! The objectives on the stack, and a check that has some.

use super::optimize::{Extent, Objective, Optimizer, Priority};
use super::{Solver, Verdict, quantifiers};
use crate::context::{Context, Stop};
use crate::num::Rational;
use crate::term::{Term, Terms};

#[derive(Default)]
pub struct Objectives {
    pub list: Vec<Objective>,
    /// For each term or soft assertion, in order: its objective, and the number of levels around it.
    additions: Vec<(usize, usize)>,
    pub priority: Priority,
    /// For each objective the ends between which the last check has left its optimum.
    pub intervals: Vec<[Extent; 2]>,
    /// Whether it has found a model, if perhaps not the best.
    pub has_model: bool,
    /// The Pareto optima that checks have given since the last change, and for which formulas.
    front: (Vec<Term>, Vec<Vec<Rational>>),
}

impl Objectives {
    /// Forgets all that was added inside more than this many levels.
    pub(super) fn truncate(&mut self, levels: usize) {
        while let Some((position, _)) = self.additions.pop_if(|addition| addition.1 > levels) {
            match &mut self.list[position] {
                Objective::Soft(parts) if parts.len() > 1 => _ = parts.pop(),
                _ => _ = self.list.pop(),
            }
        }
        self.front = Default::default();
    }

    fn optimize(
        &mut self,
        formulas: &[Term],
        optimizer: &mut Option<Optimizer>,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<bool, Stop> {
        let mut plain = |originals: Vec<Term>| -> Result<Vec<Term>, Stop> {
            originals.into_iter().map(|term| quantifiers::eliminate(term, terms, cx)).collect()
        };
        let formulas = plain(formulas.to_vec())?;
        let mut images = plain(self.list.iter().flat_map(Objective::terms).collect())?.into_iter();
        let objectives: Vec<Objective> = self.list.iter().map(|objective| objective.with(&mut images)).collect();
        optimizer.insert(Optimizer::new(&formulas, &objectives, terms, cx)?).run(
            self.priority,
            &mut self.front.1,
            terms,
            cx,
        )
    }
}

impl Solver {
    /// Adds an objective, or with `group` more soft assertions to the one at that position.
    pub fn add_objective(&mut self, objective: Objective, group: Option<usize>) {
        let Objectives { list, additions, front, .. } = &mut self.objectives;
        additions.push((group.unwrap_or(list.len()), self.decider.stack.levels.len()));
        *front = Default::default();
        match (group.map(|position| &mut list[position]), objective) {
            (Some(Objective::Soft(parts)), Objective::Soft(more)) => parts.extend(more),
            (_, objective) => list.push(objective),
        }
    }

    /// Nothing if the formulas are unsatisfiable and a core of them may be asked for.
    pub(super) fn check_optimally(&mut self, assumptions: &[Term]) -> Option<Result<Verdict, Stop>> {
        let (formulas, mut objectives) = (self.decider.stack.formulas(), std::mem::take(&mut self.objectives));
        let question = [self.assertions(), assumptions].concat();
        if objectives.priority != Priority::Pareto || objectives.front.0 != question {
            objectives.front = (question, Vec::new());
        }
        let mut optimizer = None;
        let result = self.limited(|_, terms, cx| objectives.optimize(&formulas, &mut optimizer, terms, cx));
        let (intervals, model) = optimizer.map(|optimizer| optimizer.finish(&self.terms)).unwrap_or_default();
        (objectives.intervals, objectives.has_model) = (intervals, model.is_some());
        objectives.intervals.resize(objectives.list.len(), [Extent::Below, Extent::Above]);
        let is_exhausted = result == Ok(false) && !std::mem::take(&mut objectives.front.1).is_empty();
        self.objectives = objectives;
        self.decider.set_model(model.unwrap_or_default());
        match result {
            Ok(false) if is_exhausted || self.decider.stack.members().is_empty() => {
                self.core = Some(self.decider.stack.members());
                Some(Ok(Verdict::Unsat))
            }
            Ok(false) => None,
            Ok(true) => Some(self.verify_optima(&formulas)),
            Err(stop) => Some(Err(stop)),
        }
    }

    /// The model must satisfy the formulas, and have each optimum that it is said to attain.
    fn verify_optima(&mut self, formulas: &[Term]) -> Result<Verdict, Stop> {
        let conjunction = self.terms.and(formulas.iter().copied());
        let model = self.decider.model();
        *model = model.variables(&self.terms);
        if !model.is_well_sorted(&self.terms) || self.value(conjunction)? != crate::term::Value::Bool(true) {
            return Ok(Verdict::Failed("the model does not satisfy the assertions".into()));
        }
        let attained = if self.objectives.priority == Priority::Box { 1 } else { self.objectives.list.len() };
        for position in 0..attained {
            let term = self.objectives.list[position].value(&mut self.terms);
            if let Extent::At(optimum) = self.objectives.intervals[position][0].clone()
                && optimum.delta.is_zero()
                && self.value(term)? != crate::term::Value::Number(optimum.real)
            {
                return Ok(Verdict::Failed("the model does not attain the optimum".into()));
            }
        }
        Ok(Verdict::Sat)
    }
}
