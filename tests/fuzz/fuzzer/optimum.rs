//! The oracles for optima and eliminations: plain questions, to a fresh solver, that only a right one passes.

use std::cmp::Ordering;

use rug::{Integer, Rational};

use super::builder::constant;
use super::case::{Assertion, Goal, Query, Sort};
use super::eval::Interpretation;
use super::run::Fault;
use super::sexp::Sexp;

/// Two to this power is far beyond all that short numbers can bound, and its inverse far below their gaps.
const FAR: u32 = 400;

/// A question, whether it must be satisfiable, and what it is a fault if not.
pub type Question = (Query, bool, &'static str);

/// The value of a cost: a sign of infinity, a number, and a sign of epsilon.
#[derive(Debug, PartialEq)]
pub struct Optimum {
    infinity: Ordering,
    number: Rational,
    epsilon: Ordering,
}

/// The optima of the costs, from the response to `get-objectives`.
pub fn read(query: &Query, response: &Sexp) -> Result<Vec<Optimum>, Fault> {
    let optimum = |(goal, entry): (&Goal, &Sexp)| {
        let text = entry.items().last()?.to_string();
        let sign = Rational::from(if matches!(goal, Goal::Maximize(_)) { -1 } else { 1 });
        let at = |infinity: &str, epsilon: &str| {
            let value = Sexp::new(&text.replace("oo", infinity).replace("epsilon", epsilon));
            Some(Interpretation::default().number(&value)? * &sign)
        };
        let number = at("0", "0")?;
        Some(Optimum { infinity: at("1", "0")?.cmp(&number), epsilon: at("0", "1")?.cmp(&number), number })
    };
    let optima: Option<Vec<Optimum>> =
        query.check.goals.iter().zip(response.items().iter().skip(1)).map(optimum).collect();
    optima
        .filter(|optima| optima.len() == query.check.goals.len())
        .ok_or_else(|| Fault::new("malformed objectives", response))
}

fn compare(relation: &str, cost: &str, value: Rational) -> String {
    format!("({relation} {cost} {})", constant(Sort::Real, value))
}

impl Optimum {
    fn is_attained(&self) -> bool {
        self.infinity.is_eq() && self.epsilon.is_eq()
    }

    /// The formula that the cost has this value, or is very near it on the right side.
    fn is_reached(&self, cost: &str) -> String {
        let far = Rational::from(Integer::from(1) << FAR);
        let number = || self.number.clone();
        match (self.infinity, self.epsilon) {
            (Ordering::Less, _) => compare("<", cost, -far),
            (Ordering::Greater, _) => compare(">", cost, far),
            (_, Ordering::Equal) => compare("=", cost, number()),
            (_, Ordering::Less) => {
                format!("(and {} {})", compare("<", cost, number()), compare(">", cost, number() - far.recip()))
            }
            (_, Ordering::Greater) => {
                format!("(and {} {})", compare(">", cost, number()), compare("<", cost, number() + far.recip()))
            }
        }
    }

    /// The formula that the cost is clearly better than this value.
    fn is_bettered(&self, cost: &str) -> String {
        let half_far = Rational::from(Integer::from(1) << (FAR / 2));
        match (self.infinity, self.epsilon) {
            (Ordering::Less, _) => "false".into(),
            (Ordering::Greater, _) => compare("<", cost, half_far),
            (_, Ordering::Less) => compare("<", cost, self.number.clone() - half_far.recip()),
            (_, Ordering::Equal) => compare("<", cost, self.number.clone()),
            (_, Ordering::Greater) => compare("<=", cost, self.number.clone()),
        }
    }
}

impl Goal {
    /// The term that is to be least.
    fn cost(&self) -> String {
        match self {
            Goal::Minimize(term) => format!("(+ 0.0 {term})"),
            Goal::Maximize(term) => format!("(- 0.0 {term})"),
            Goal::Soft(wishes) => {
                let losses = wishes
                    .iter()
                    .map(|(formula, weight)| format!(" (ite {formula} 0.0 {})", constant(Sort::Real, *weight)));
                format!("(+ 0.0{})", losses.collect::<String>())
            }
        }
    }
}

/// Are the optima reached, all by one sequence of models, and can any be bettered?
pub fn questions(query: &Query, optima: &[Optimum]) -> Vec<Question> {
    let mut base = query.clone();
    let goals = std::mem::take(&mut base.check.goals);
    let priority = query.check.priority;
    let with = |base: &Query, formula: &str| {
        let mut query = base.clone();
        query.assertions.push(Assertion { formula: Sexp::new(formula), label: None });
        query
    };
    let mut questions = Vec::new();
    let mut is_in_the_limit = false;
    for (goal, optimum) in goals.iter().zip(optima) {
        let cost = goal.cost();
        // A Pareto optimum is dominated only by a model that is nowhere worse.
        if priority != "pareto" && !(is_in_the_limit && query.has_long_numbers()) {
            questions.push((with(&base, &optimum.is_bettered(&cost)), false, "an optimum can be bettered"));
        }
        let reached = with(&base, &optimum.is_reached(&cost));
        questions.push((reached.clone(), true, "an optimum is not reached"));
        if priority != "box" {
            base = reached;
            is_in_the_limit |= !optimum.is_attained();
        }
    }
    if priority == "pareto" && !optima.is_empty() && !is_in_the_limit {
        let mut nowhere_worse = Query { check: base.check, ..query.clone() };
        let mut betterments = String::new();
        for (goal, optimum) in goals.iter().zip(optima) {
            nowhere_worse = with(&nowhere_worse, &compare("<=", &goal.cost(), optimum.number.clone()));
            betterments += &optimum.is_bettered(&goal.cost());
        }
        questions.push((with(&nowhere_worse, &format!("(or {betterments})")), false, "a Pareto optimum is dominated"));
    }
    questions
}

/// Does the result of an elimination differ from its input anywhere?
pub fn equivalence(query: &Query, input: &Sexp, output: &Sexp) -> Result<Question, Fault> {
    if output.has_quantifier() {
        return Err(Fault::new("an elimination leaves a quantifier", output));
    }
    let assertions = vec![Assertion { formula: Sexp::new(&format!("(xor {input} {output})")), label: None }];
    Ok((
        Query { symbols: query.symbols.clone(), assertions, ..Query::default() },
        false,
        "an elimination is not equivalent",
    ))
}
