//! The last query of a case, asked in the ways that a case itself has no command for. Each way has an answer that
//! is known from the plain one.

use std::fmt::Write;

use super::campaign::Tally;
use super::case::{Case, Goal, PRELUDE, Query};
use super::optimum;
use super::run::{Answer, Fault, respond};
use super::sexp::Sexp;

/// The points of a Pareto front that are asked for.
const POINTS: usize = 4;

/// The options and the declarations of a query, as the start of a script.
pub fn preamble(case: &Case, query: &Query, options: &str) -> String {
    let mut script = format!("(set-option :reproducible-resource-limit {}) ", case.limit());
    script.extend(case.options.iter().map(|(name, value)| format!("(set-option :{name} {value})\n")));
    script += options;
    script += PRELUDE;
    script.extend(query.symbols.iter().map(|symbol| format!("{symbol}\n")));
    script
}

fn assertions<'a>(formulas: impl Iterator<Item = &'a Sexp>) -> String {
    formulas.map(|formula| format!("(assert {formula})\n")).collect()
}

fn objectives(query: &Query) -> String {
    let mut script = format!("(set-option :opt.priority {})", query.check.priority);
    for (position, goal) in query.check.goals.iter().enumerate() {
        match goal {
            Goal::Minimize(term) => _ = write!(script, "(minimize {term})"),
            Goal::Maximize(term) => _ = write!(script, "(maximize {term})"),
            Goal::Soft(parts) => {
                let soft = |(formula, weight): &(Sexp, i32)| {
                    format!("(assert-soft {formula} :weight {weight} :id g{position})")
                };
                script.extend(parts.iter().map(soft));
            }
        }
    }
    script
}

/// The responses to a script, or none if some check was left open.
fn responses(script: &str) -> Result<Option<Vec<Sexp>>, Fault> {
    let text = respond(script.as_bytes())?;
    if text.contains("internal error") {
        return Err(Fault::new("an internal error in a rephrased query", format!("{text} for\n{script}")));
    }
    let responses = Sexp::parse_all(&text).ok_or_else(|| Fault::new("malformed responses", &text))?;
    Ok(Some(responses).filter(|responses| !responses.iter().any(|response| response.is("unknown"))))
}

pub fn check(case: &Case, query: &Query, answer: &Answer, tally: &mut Tally) -> Result<(), Fault> {
    let Answer::Sat(optima) = answer else { return Ok(()) };
    // Global names outlive `reset-assertions`.
    let mut script =
        preamble(case, query, "(set-option :global-declarations true)") + "(assert false) (reset-assertions)";
    let fault = |kind: &str, script: &str| Err(Fault::new(kind, format!("in\n{script}")));
    if query.check.goals.is_empty() {
        // Every other formula is assumed, with its quantifiers, and the model must give each the value true.
        let formulas: Vec<&Sexp> = query.formulas().collect();
        let assumed: String = formulas.iter().step_by(2).map(|formula| format!(" {formula}")).collect();
        script += &assertions(formulas.iter().copied().skip(1).step_by(2));
        script += &format!("(check-sat-assuming ({assumed})) (labels)");
        script.extend(formulas.iter().map(|formula| format!("(eval {formula})")));
        let Some(responses) = responses(&(script.clone() + "(apply simplify)"))? else { return Ok(()) };
        if !responses[0].is("sat") || responses.iter().any(|response| response.is("false")) {
            return fault("a model under assumptions falsifies a formula", &script);
        }
        tally.count("queries with the same answer under assumptions");
    } else if query.check.priority == "pareto" {
        script += &(assertions(query.formulas()) + &objectives(query) + &"(check-sat) (get-objectives)".repeat(POINTS));
        let Some(responses) = responses(&script)? else { return Ok(()) };
        let points: Vec<&Sexp> =
            responses.chunks(2).take_while(|pair| pair[0].is("sat")).map(|pair| &pair[1]).collect();
        if points.is_empty() || (1..points.len()).any(|later| points[..later].contains(&points[later])) {
            return fault("a Pareto front is empty or repeats a point", &script);
        }
        tally.count("Pareto fronts without a repeated point");
    } else {
        // The objectives come first, and each assertion gets a check of its own.
        let formulas: Vec<&Sexp> = query.formulas().collect();
        let (early, late) = formulas.split_at(formulas.len().saturating_sub(3));
        script += &(objectives(query) + &assertions(early.iter().copied()));
        script.extend(late.iter().map(|formula| format!("(check-sat) (push 1) (assert {formula})")));
        script += "(check-sat) (get-objectives)";
        let Some(responses) = responses(&script)? else { return Ok(()) };
        let [.., verdict, last] = &responses[..] else { return fault("too few responses", &script) };
        if !verdict.is("sat") || optimum::read(query, last)? != *optima {
            return fault("an optimum changes if it is approached check by check", &script);
        }
        tally.count("optima that are the same check by check");
    }
    Ok(())
}
