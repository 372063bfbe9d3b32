//! The guards on optima. They read the objectives as they were given, but for the elimination of their quantifiers,
//! and the values as they are printed. They share no code with the optimiser.
//!
//! | Claim | Guard | When |
//! |---|---|---|
//! | The values are reached | The assertions and objectives are evaluated exactly along one sequence of models | Always |
//! | No term can be better | A new driver refutes a better value, under the proof checker | With `--check` |
//! | No soft group can be better | A new driver refutes each core, and the weights are added up again | With `--check` |

use std::cmp::Ordering;
use std::collections::BTreeMap;

use super::{Extent, Objective, Priority, Solution};
use crate::context::{Context, Stop};
use crate::driver::Driver;
use crate::engine::Outcome;
use crate::num::Rational;
use crate::term::{Asymptotic, Linear, Model, Relation, Term, Terms};

/// The optimiser's certificate for one objective. The guard trusts none of it.
#[derive(Clone, Default)]
pub(super) struct Evidence {
    /// On a Pareto front, a value that is no better than the optimum. Only the models that are nowhere worse
    /// than these values have been compared, and those include all that could dominate the optimum.
    pub ceiling: Option<Extent>,
    /// After an optimum that is not attained, how near to the earlier optima the compared models are.
    pub magnitude: Option<Rational>,
    pub method: Method,
}

/// How an optimum has been proved, which is the best way to prove it again.
#[derive(Clone, Default)]
pub(super) enum Method {
    #[default]
    Search,
    Program,
    Cores(Box<Ledger>),
}

#[derive(Clone, Default)]
pub(super) struct Ledger {
    /// If the objective is a term, the soft constraints that stand for it, and valid formulas that help to see that.
    pub parts: Vec<(Term, Rational)>,
    pub identities: Vec<Term>,
    pub entries: Vec<LedgerEntry>,
}

/// A step of core-guided search.
#[derive(Clone)]
pub(super) enum LedgerEntry {
    /// One of these formulas is false, and each gives up this weight.
    Core { formulas: Vec<Term>, weight: Rational },
    /// The formula says that fewer than `count` of the core with this number are false, and gets this weight.
    Cardinality { core: usize, count: usize, formula: Term, weight: Rational },
}

#[derive(Clone, Copy)]
pub struct Claim<'a> {
    pub formulas: &'a [Term],
    pub objectives: &'a [Objective],
    pub optima: &'a [Extent],
    pub priority: Priority,
}

/// An objective and its optimum, both negated if the objective is maximised.
#[derive(Clone)]
struct Goal {
    term: Term,
    optimum: Extent,
}

impl Goal {
    fn new(objective: &Objective, optimum: &Extent, terms: &mut Terms) -> Goal {
        let term = objective.value(terms);
        if !matches!(objective, Objective::Maximize(_)) {
            return Goal { term, optimum: optimum.clone() };
        }
        let optimum = match optimum {
            Extent::MinusInfinity => Extent::PlusInfinity,
            Extent::Finite(limit, side) => Extent::Finite(-limit, side.reverse()),
            Extent::PlusInfinity => Extent::MinusInfinity,
        };
        Goal { term: terms.affine(&Rational::MINUS_ONE, term, Rational::ZERO), optimum }
    }

    /// A term that is positive and vanishes, or that grows for ever, on the way to an optimum that is not attained.
    fn distance(&self, terms: &mut Terms) -> Term {
        let (sign, limit) = match &self.optimum {
            Extent::MinusInfinity => (-1, Rational::ZERO),
            Extent::PlusInfinity => (1, Rational::ZERO),
            Extent::Finite(limit, side) => (*side as i64, limit.clone()),
        };
        terms.affine(&sign.into(), self.term, limit * Rational::from(-sign))
    }

    /// A formula that each sequence eventually satisfies if it reaches the optimum.
    fn is_near(&self, magnitude: &Rational, terms: &mut Terms) -> Term {
        let distance = self.distance(terms);
        match &self.optimum {
            Extent::Finite(limit, Ordering::Equal) => terms.bound(Relation::Eq, self.term, limit),
            Extent::Finite(..) => {
                let ends = [
                    !terms.bound(Relation::Le, distance, &Rational::ZERO),
                    terms.bound(Relation::Le, distance, &magnitude.recip()),
                ];
                terms.and(ends)
            }
            _ => terms.bound(Relation::Ge, distance, magnitude),
        }
    }

    /// A formula that each sequence eventually satisfies if it reaches the `earlier` optima and improves on this one.
    fn is_bettered(&self, earlier: &[Goal], magnitude: &Rational, terms: &mut Terms) -> Term {
        let (finite, infinite): (Vec<&Goal>, Vec<&Goal>) =
            earlier.iter().partition(|goal| matches!(goal.optimum, Extent::Finite(..)));
        match &self.optimum {
            Extent::MinusInfinity => Term::FALSE,
            Extent::Finite(limit, Ordering::Greater) => terms.bound(Relation::Le, self.term, limit),
            Extent::Finite(limit, Ordering::Equal) => !terms.bound(Relation::Ge, self.term, limit),
            Extent::Finite(limit, Ordering::Less) => {
                let mut padded = terms.form(self.term).into_linear();
                for goal in finite {
                    let distance = goal.distance(terms);
                    padded.add(terms, magnitude, distance);
                }
                !terms.compare_with_zero(Relation::Ge, Linear { constant: &padded.constant - limit, ..padded })
            }
            Extent::PlusInfinity => {
                let scaled = terms.affine(magnitude, self.term, Rational::ZERO);
                let mut bounds = Vec::new();
                for goal in infinite {
                    let distance = goal.distance(terms);
                    bounds.push(!terms.compare(Relation::Ge, scaled, distance));
                }
                terms.and(bounds)
            }
        }
    }
}

impl Claim<'_> {
    fn goals(&self, terms: &mut Terms) -> Vec<Goal> {
        self.objectives
            .iter()
            .zip(self.optima)
            .map(|(objective, optimum)| Goal::new(objective, optimum, terms))
            .collect()
    }

    /// Checks that one model satisfies the formulas and has all optima.
    pub fn check_attained(&self, model: &mut Model, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        // This comes first, since it forgets all values that the optimiser has computed for compound terms.
        if !model.satisfies(terms, self.formulas)? {
            return Err(cx.fail("the optimal model does not satisfy the assertions"));
        }
        for (objective, optimum) in self.objectives.iter().zip(self.optima) {
            let term = objective.value(terms);
            if Extent::from(model.evaluate_number(terms, term)?) != *optimum {
                return Err(cx.fail("the model does not have the optimum"));
            }
        }

        Ok(())
    }

    /// The objectives that the witness at this position is for.
    fn reached_by(&self, position: usize) -> std::ops::Range<usize> {
        if self.priority == Priority::Box { position..position + 1 } else { 0..self.objectives.len() }
    }

    /// Whether a sequence tends to all optima, or for box objectives to the one at this position.
    pub fn is_reached(
        &self,
        position: usize,
        sequence: &mut Model<Asymptotic>,
        terms: &mut Terms,
    ) -> Result<bool, Stop> {
        for position in self.reached_by(position) {
            let term = self.objectives[position].value(terms);
            if Extent::from(sequence.evaluate_number(terms, term)?) != self.optima[position] {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Checks that a sequence reaches the optima, and that its models eventually satisfy the formulas.
    pub fn check_reached(
        &self,
        position: usize,
        sequence: &mut Model<Asymptotic>,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<(), Stop> {
        if !self.is_reached(position, sequence, terms)? {
            return Err(cx.fail("the models do not reach the optimum"));
        }
        if !sequence.satisfies(terms, self.formulas)? {
            return Err(cx.fail("the models that reach the optimum do not satisfy the assertions"));
        }
        Ok(())
    }

    /// A model of a checked sequence that has each of its optima that is attained.
    pub fn sample(
        &self,
        position: usize,
        sequence: &mut Model<Asymptotic>,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Model, Stop> {
        let mut formulas = self.formulas.to_vec();
        for position in self.reached_by(position) {
            if let Extent::Finite(optimum, Ordering::Equal) = &self.optima[position] {
                let term = self.objectives[position].value(terms);
                formulas.push(terms.bound(Relation::Eq, term, optimum));
            }
        }
        sequence.sample(terms, &formulas)?.ok_or_else(|| cx.fail("no model of the sequence has the optimum"))
    }

    /// Checks that no model, and no sequence of models, improves on the optima.
    pub fn check_nothing_is_better(
        &self,
        solution: &Solution,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<(), Stop> {
        let goals = self.goals(terms);
        let mut referee = Referee { driver: Driver::default(), premises: Vec::new() };
        for &formula in self.formulas {
            referee.driver.assert(formula, false, terms);
        }
        for ((objective, evidence), goal) in self.objectives.iter().zip(&solution.evidence).zip(&goals) {
            if let Some(ceiling) = &evidence.ceiling
                && let Goal { term, optimum: ceiling @ Extent::Finite(value, _) } =
                    &Goal::new(objective, ceiling, terms)
            {
                if self.priority != Priority::Pareto || goal.optimum > *ceiling {
                    return Err(cx.fail("the optimum has been compared with too few models"));
                }
                referee.premises.push(terms.bound(Relation::Le, *term, value));
            }
        }
        let mut magnitude = Rational::ONE;
        for (position, evidence) in solution.evidence.iter().enumerate() {
            let earlier = if self.priority == Priority::Box { &[] } else { &goals[..position] };
            if self.priority == Priority::Box {
                referee.premises.clear();
            }
            magnitude = magnitude.max(evidence.magnitude.clone().unwrap_or_default());
            for goal in earlier {
                referee.premises.push(goal.is_near(&magnitude, terms));
            }
            if let (Objective::Soft(parts), Method::Cores(ledger)) = (&self.objectives[position], &evidence.method) {
                let (proved, satisfied) = referee.audit(parts, &ledger.entries, terms, cx)?;
                if Extent::from(proved) != goals[position].optimum {
                    return Err(cx.fail("the weights of the cores do not add up to the optimum"));
                }
                // An optimal model satisfies each formula that still has a balance, so later refutations may assume those.
                referee.premises.extend(satisfied);
                continue;
            }
            let better = goals[position].is_bettered(earlier, &magnitude, terms);
            match &evidence.method {
                Method::Search => referee.refute(&[better], terms, cx)?,
                Method::Program => referee.refute_cost(better, terms, cx)?,
                Method::Cores(ledger) => referee.refute_by_weight(better, ledger, terms, cx)?,
            }
        }
        Ok(())
    }
}

/// A driver that has learned nothing from the optimiser, with the premises that every compared sequence meets.
struct Referee {
    driver: Driver,
    premises: Vec<Term>,
}

impl Referee {
    fn refute(&mut self, formulas: &[Term], terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        let outcome = self.driver.probe(&[&self.premises, formulas].concat(), u64::MAX, terms, cx)?;
        self.confirm(outcome, terms, cx)
    }

    fn refute_cost(&mut self, better: Term, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        let outcome = self.driver.probe_cost(&[&self.premises[..], &[better]].concat(), terms, cx)?;
        self.confirm(outcome, terms, cx)
    }

    fn confirm(&mut self, outcome: Outcome, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        cx.stats.optimum_refutations += 1;
        match outcome {
            Outcome::Unsat => self.driver.check_refutation(terms, cx),
            _ => Err(cx.fail("a model is better than the optimum")),
        }
    }

    /// Refutes a formula with the help of the bound that a ledger proves on the weight of its own parts.
    fn refute_by_weight(
        &mut self,
        better: Term,
        ledger: &Ledger,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<(), Stop> {
        let identities = terms.and(ledger.identities.iter().copied());
        self.refute(&[!identities], terms, cx)?;
        let (proved, _) = self.audit(&ledger.parts, &ledger.entries, terms, cx)?;
        let weight = Objective::Soft(ledger.parts.clone()).value(terms);
        let bound = terms.bound(Relation::Ge, weight, &proved);
        self.refute(&[identities, bound, better], terms, cx)
    }

    /// The lower bound that a ledger proves on the weight of the violated `parts`, and the formulas that a model must
    /// satisfy to reach it.
    ///
    /// Throughout, that weight is `proved`, plus the balance of each formula that is false, plus the credit of each
    /// count that its core reaches. No balance and no credit may ever be negative.
    fn audit(
        &mut self,
        parts: &[(Term, Rational)],
        ledger: &[LedgerEntry],
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<(Rational, Vec<Term>), Stop> {
        let mut proved = Rational::ZERO;
        let mut balances: BTreeMap<Term, Rational> = BTreeMap::new();
        let mut credits: Vec<Vec<Rational>> = Vec::new();
        for (formula, weight) in parts {
            if weight.is_negative() {
                proved += weight;
                *balances.entry(!*formula).or_default() -= weight;
            } else {
                *balances.entry(*formula).or_default() += weight;
            }
        }
        let withdraw = |account: Option<&mut Rational>, weight: &Rational| {
            account.is_some_and(|account| {
                *account -= weight;
                weight.is_positive() && !account.is_negative()
            })
        };
        for entry in ledger {
            let is_covered = match entry {
                LedgerEntry::Core { formulas, weight } => {
                    self.refute(formulas, terms, cx)?;
                    proved += weight;
                    // The first false formula of the core is paid for by `proved`, so the counts start at two.
                    credits.push(vec![weight.clone(); formulas.len().saturating_sub(1)]);
                    formulas.iter().all(|formula| withdraw(balances.get_mut(formula), weight))
                }
                LedgerEntry::Cardinality { core, count, formula, weight } => {
                    self.driver.share(vec![*formula]);
                    *balances.entry(*formula).or_default() += weight;
                    withdraw(credits.get_mut(*core).and_then(|credits| credits.get_mut(count.checked_sub(2)?)), weight)
                }
            };
            if !is_covered {
                return Err(cx.fail("the cores take more weight than their soft constraints have"));
            }
        }
        Ok((proved, balances.into_iter().filter(|balance| balance.1.is_positive()).map(|balance| balance.0).collect()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::context::Config;
    use crate::term::{Sort, Value};

    /// The internal error that a guard raises, or the empty string.
    fn complaint(guard: impl FnOnce(&mut Context) -> Result<(), Stop>) -> String {
        let mut cx = Context::new(Config { check: true, ..Config::default() });
        assert_eq!(guard(&mut cx).is_err(), cx.internal_error.is_some());
        cx.internal_error.unwrap_or_default()
    }

    fn solution(ledger: Vec<LedgerEntry>) -> Solution {
        let method = Method::Cores(Box::new(Ledger { entries: ledger, ..Ledger::default() }));
        Solution { witnesses: Vec::new(), evidence: vec![Evidence { method, ..Evidence::default() }] }
    }

    #[test]
    fn a_ray_must_stay_within_the_assertions_and_lead_to_the_optimum() {
        let mut terms = Terms::default();
        let x = terms.variable(Sort::Real);
        let formulas = [terms.bound(Relation::Le, x, &Rational::ONE)];
        let mut along = |slope: i64, objective: Objective, optimum: Extent| {
            let mut ray = Model::default();
            ray.assign(x, Value::Number(Asymptotic { slope: slope.into(), ..Asymptotic::default() }));
            let claim = Claim {
                formulas: &formulas,
                objectives: &[objective],
                optima: &[optimum],
                priority: Priority::Lexicographic,
            };
            complaint(|cx| claim.check_reached(0, &mut ray, &mut terms, cx))
        };
        assert_eq!(along(-1, Objective::Minimize(x), Extent::MinusInfinity), "");
        assert!(along(1, Objective::Maximize(x), Extent::PlusInfinity).contains("do not satisfy"));
        assert!(along(0, Objective::Maximize(x), Extent::PlusInfinity).contains("do not reach"));
    }

    #[test]
    fn a_value_that_can_be_bettered_is_refused() {
        let mut terms = Terms::default();
        let x = terms.variable(Sort::Real);
        let formulas = [terms.bound(Relation::Le, x, &Rational::ONE)];
        let mut greatest_is = |optimum: Extent| {
            let claim = Claim {
                formulas: &formulas,
                objectives: &[Objective::Maximize(x)],
                optima: &[optimum],
                priority: Priority::Lexicographic,
            };
            complaint(|cx| claim.check_nothing_is_better(&solution(Vec::new()), &mut terms, cx))
        };
        assert_eq!(greatest_is(Rational::ONE.into()), "");
        assert!(greatest_is(Rational::ZERO.into()).contains("is better"));
        assert!(greatest_is(Extent::Finite(Rational::ONE, Ordering::Less)).contains("is better"));
    }

    #[test]
    fn the_weights_of_cores_must_be_covered_and_add_up() {
        let mut terms = Terms::default();
        let [a, b] = [(); 2].map(|()| terms.variable(Sort::Bool));
        let formulas = [!terms.and([a, b])];
        let objectives = [Objective::Soft(vec![(a, 2.into()), (b, 3.into())])];
        let mut audit = |core: &[Term], weight: i64, optimum: i64| {
            let claim = Claim {
                formulas: &formulas,
                objectives: &objectives,
                optima: &[Rational::from(optimum).into()],
                priority: Priority::Lexicographic,
            };
            let ledger = vec![LedgerEntry::Core { formulas: core.to_vec(), weight: weight.into() }];
            complaint(|cx| claim.check_nothing_is_better(&solution(ledger), &mut terms, cx))
        };
        assert_eq!(audit(&[a, b], 2, 2), "");
        assert!(audit(&[a, b], 3, 3).contains("take more weight"));
        assert!(audit(&[a, b], 2, 3).contains("do not add up"));
        assert!(audit(&[b], 3, 3).contains("is better"));
    }
}
