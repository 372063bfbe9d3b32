//! Objectives and quantifiers. `examples/optimize.rs` and `examples/quantifiers.rs` show them at work.

use std::cmp::Ordering;

use super::{Answer, Error, Number, Priority, Solver, Term};
use crate::num::Rational;
use crate::smtlib::Typed;
use crate::solver::{Extent, Objective};
use crate::term::Sort;

/// The optimum of an objective, or an end of the interval that holds it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Optimum {
    /// A model has this value.
    Exactly(Number),
    /// Models come arbitrarily close to this value from above, and none has it.
    JustAbove(Number),
    /// Models come arbitrarily close to this value from below, and none has it.
    JustBelow(Number),
    /// There is no least value.
    MinusInfinity,
    /// There is no greatest value.
    PlusInfinity,
}

impl Solver {
    /// Makes each check minimise a number, until the present level is popped.
    pub fn minimize(&mut self, term: Term) -> Result<(), Error> {
        self.add_objective(Objective::Minimize(self.numeric(term)?), None);
        Ok(())
    }

    /// Makes each check maximise a number, until the present level is popped.
    pub fn maximize(&mut self, term: Term) -> Result<(), Error> {
        self.add_objective(Objective::Maximize(self.numeric(term)?), None);
        Ok(())
    }

    /// Makes each check minimise the total weight of the violated formulas, as one objective.
    pub fn assert_soft(&mut self, formulas: &[(Term, Number)]) -> Result<(), Error> {
        let resolved = formulas.iter().map(|(formula, weight)| Ok((self.formula(*formula)?, weight.0.clone())));
        let resolved: Vec<_> = resolved.collect::<Result<_, Error>>()?;
        if resolved.is_empty() {
            return Err(Error::Invalid("there must be a soft assertion".into()));
        }
        self.add_soft(resolved);
        Ok(())
    }

    /// Adds one objective. The engine takes its parts one by one, as a script gives them.
    pub(super) fn add_soft(&mut self, parts: Vec<(crate::term::Term, Rational)>) {
        let position = self.engine.objectives.list.len();
        for (number, part) in parts.into_iter().enumerate() {
            self.add_objective(Objective::Soft(vec![part]), (number > 0).then_some(position));
        }
    }

    /// Sets how several objectives are combined.
    pub fn set_priority(&mut self, priority: Priority) {
        self.engine.objectives.priority = priority;
    }

    /// For each objective, in order, the lower and upper end of its optimum in the last check. After
    /// [`Answer::Sat`] they are equal.
    pub fn optima(&self) -> Result<Vec<[Optimum; 2]>, Error> {
        self.require(Answer::Unknown).or(self.require(Answer::Sat))?;
        let optimum = |extent: Extent| match extent {
            Extent::MinusInfinity => Optimum::MinusInfinity,
            Extent::PlusInfinity => Optimum::PlusInfinity,
            Extent::Finite(value, Ordering::Equal) => Optimum::Exactly(Number(value)),
            Extent::Finite(value, Ordering::Greater) => Optimum::JustAbove(Number(value)),
            Extent::Finite(value, Ordering::Less) => Optimum::JustBelow(Number(value)),
        };
        Ok(self.engine.objectives.intervals.iter().map(|ends| ends.clone().map(optimum)).collect())
    }

    /// The formula that some values of these variables make the body true. The variables stay free elsewhere.
    pub fn exists(&mut self, variables: &[Term], body: Term) -> Result<Term, Error> {
        self.quantify(variables, body, false)
    }

    /// The formula that all values of these variables make the body true. The variables stay free elsewhere.
    pub fn forall(&mut self, variables: &[Term], body: Term) -> Result<Term, Error> {
        self.quantify(variables, body, true)
    }

    /// An equivalent formula without quantifiers, if those are over arithmetic alone and the time suffices.
    pub fn eliminate(&mut self, formula: Term) -> Result<Term, Error> {
        let formula = self.formula(formula)?;
        let term = self.engine.eliminate(formula).map_err(|failure| self.failure_error(failure))?;
        Ok(self.handle(Typed { term, sort: Sort::Bool }))
    }

    fn quantify(&mut self, variables: &[Term], body: Term, is_universal: bool) -> Result<Term, Error> {
        let body = self.formula(body)?;
        let variables = self.resolve_all(variables)?;
        let terms = &mut self.engine.terms;
        if variables.iter().any(|variable| !terms.is_variable(variable.term) || variable.term.is_negated()) {
            return Err(Error::Invalid("only a declared variable can be bound".into()));
        }
        let bound: Vec<_> = variables.iter().map(|variable| terms.variable(terms.sort(variable.term))).collect();
        let body = terms.substitute(body, variables.iter().map(|variable| variable.term).zip(bound.iter().copied()));
        let term = terms.exists(&bound, body.negate_if(is_universal)).negate_if(is_universal);
        Ok(self.handle(Typed { term, sort: Sort::Bool }))
    }

    fn numeric(&self, term: Term) -> Result<crate::term::Term, Error> {
        let Typed { term, sort } = self.resolve(term)?;
        sort.is_number().then_some(term).ok_or_else(|| Error::Invalid("an objective must be a number".into()))
    }

    pub(super) fn add_objective(&mut self, objective: Objective, group: Option<usize>) {
        self.engine.add_objective(objective, group);
        self.answer = None;
    }
}
