//! The oracles for optima and eliminations: plain questions, to a fresh solver, that only a right one passes.

use rug::Rational;

use super::builder::constant;
use super::case::{Assertion, Goal, Query, Sort};
use super::eval::Interpretation;
use super::run::Fault;
use super::sexp::Sexp;

/// Far beyond the generated bounds, and far closer to an optimum than any generated gap.
const FAR: u32 = 400;

/// A question, whether it must be satisfiable, and what it is a fault if not.
pub type Question = (Query, bool, &'static str);

/// An optimum as a number, or none if it is infinite, and whether it is only approached.
fn read(value: &Sexp) -> Option<(Option<Rational>, bool)> {
    let text = value.to_string();
    if text.contains("oo") {
        return Some((None, false));
    }
    let number = Interpretation::default().number(&Sexp::new(&text.replace("epsilon", "0")))?;
    Some((Some(number), text.contains("epsilon")))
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

/// Is each optimum reached, and can it be bettered?
pub fn questions(query: &Query, response: &Sexp) -> Result<Vec<Question>, Fault> {
    let (mut base, mut questions) = (query.clone(), Vec::new());
    let (goals, priority) = (std::mem::take(&mut base.check.goals), query.check.priority);
    let with = |base: &Query, formula: String| {
        let mut query = base.clone();
        query.assertions.push(Assertion { formula: Sexp::new(&formula), label: None });
        query
    };
    let optima: Option<Vec<(Option<Rational>, bool)>> =
        response.items().iter().skip(1).map(|entry| read(entry.items().last()?)).collect();
    let optima = optima
        .filter(|optima| optima.len() == goals.len())
        .ok_or_else(|| Fault::new("malformed objectives", response))?;
    let (far, mut betterments) = (Rational::from(rug::Integer::from(1) << FAR), Vec::new());
    let is_attained = optima.iter().all(|optimum| optimum.0.is_some() && !optimum.1);
    for (goal, (value, is_approached)) in goals.iter().zip(optima) {
        let (cost, sign) = (goal.cost(), if matches!(goal, Goal::Maximize(_)) { -1 } else { 1 });
        let compare = |relation: &str, value: Rational| format!("({relation} {cost} {})", constant(Sort::Real, value));
        let Some(value) = value.map(|value| value * Rational::from(sign)) else {
            questions.push((with(&base, compare("<", -far.clone())), true, "a bounded objective is called unbounded"));
            if priority == "box" { continue } else { break }
        };
        let better = compare(if is_approached { "<=" } else { "<" }, value.clone());
        let reached = if is_approached { compare("<", value + far.clone().recip()) } else { compare("<=", value) };
        questions.push((with(&base, reached.clone()), true, "an optimum is not reached"));
        match priority {
            "pareto" => betterments.push(better),
            _ => questions.push((with(&base, better), false, "an optimum can be bettered")),
        }
        if priority != "box" && is_approached {
            break;
        } else if priority != "box" {
            base = with(&base, reached);
        }
    }
    if priority == "pareto" && is_attained {
        questions.push((
            with(&base, format!("(or {})", betterments.join(" "))),
            false,
            "a Pareto optimum is dominated",
        ));
    }
    Ok(questions)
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
