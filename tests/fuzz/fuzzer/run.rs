//! Has the solver answer a case, and verifies all that can be read off its responses: that there
//! is no error, that each model satisfies its query, and that each core is part of its query.

use std::cell::RefCell;
use std::panic;
use std::sync::Once;

use super::case::{Case, Query, Sort};
use super::eval::{Interpretation, Meaning, is_evaluable};
use super::optimum::{self, Optimum, Question};
use super::sexp::Sexp;

/// A script asks for all that any answer could offer, and an elimination may reach the limit.
const EXPECTED_ERRORS: [&str; 3] = ["is not available", "cannot be eliminated", "was stopped: resourceout"];
const OVERRUN_TICKS: u64 = 70_000;
const OVERRUN_TICKS_PER_TOKEN: u64 = 20;

#[derive(Clone, Debug)]
pub struct Fault {
    /// What went wrong, in words that stay the same while the case shrinks.
    pub kind: String,
    pub detail: String,
}

impl Fault {
    pub fn new(kind: &str, detail: impl ToString) -> Fault {
        Fault { kind: kind.into(), detail: detail.to_string() }
    }

    /// Messages that differ only in their numbers are of one kind.
    fn from_message(source: &str, message: &str) -> Fault {
        let words = message.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
        Fault::new(&format!("{source}: {}", words.take(10).collect::<Vec<_>>().join(" ")), message)
    }
}

pub enum Answer {
    /// With the optima, if there are objectives.
    Sat(Vec<Optimum>),
    /// With the query cut down to the core and the failed assumptions.
    Unsat(Query),
    /// The resource limit was reached.
    Unknown,
    /// A quantifier is beyond what satt decides.
    Incomplete,
}

pub struct Run {
    pub answers: Vec<(Query, Answer)>,
    /// The queries by which its interpolants were verified.
    pub implications: Vec<(Query, Answer)>,
    /// What the optima and eliminations claim.
    pub questions: Vec<Question>,
    pub counters: Vec<(String, u64)>,
}

thread_local! {
    /// While the solver runs, where its panic leaves the message.
    static PANIC: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// The solver's responses. A panic is a fault, and is not printed: shrinking repeats it many times.
pub fn respond(script: &[u8]) -> Result<String, Fault> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            PANIC.with_borrow_mut(|slot| match slot {
                Some(message) => *message = info.to_string(),
                None => print(info),
            });
        }));
    });
    PANIC.set(Some(String::new()));
    let responses = panic::catch_unwind(|| satt::run_script(script, &satt::Options::default()));
    let message = PANIC.take().unwrap_or_default();
    responses.map_err(|_| Fault::from_message("panic", &message))
}

pub fn run(case: &Case) -> Result<Run, Fault> {
    interpret(case, &respond(format!("{case}(get-info :all-statistics)").as_bytes())?)
}

pub fn interpret(case: &Case, text: &str) -> Result<Run, Fault> {
    let is_complaint =
        |line: &&str| line.starts_with("(error") && !EXPECTED_ERRORS.iter().any(|words| line.contains(words));
    if let Some(error) = text.lines().find(is_complaint) {
        return Err(Fault::from_message("refusal", error));
    }
    let responses = Sexp::parse_all(text).ok_or_else(|| Fault::new("malformed responses", text))?;
    let mut responses = responses.iter();
    let mut next = || responses.next().ok_or_else(|| Fault::new("too few responses", text));
    let (mut answers, mut questions) = (Vec::new(), Vec::new());
    for query in case.queries() {
        let verdict = match query.check.interrupt {
            Some(limit) => {
                let (before, verdict, after) = (next()?, next()?, next()?);
                verify_overrun(&query, limit, ticks(after) - ticks(before)).map(|()| verdict)?
            }
            None => next()?,
        };
        let (reason, model) = (next()?, next()?);
        let values = query.check.probes.iter().map(|_| next()).collect::<Result<Vec<_>, _>>()?;
        let core = case.enables("produce-unsat-cores").then(&mut next).transpose()?;
        let failed = (!query.check.assumptions.is_empty()).then(&mut next).transpose()?;
        let optima = (!query.check.goals.is_empty()).then(&mut next).transpose()?;
        let optima =
            optima.filter(|_| verdict.is("sat")).map_or(Ok(Vec::new()), |response| optimum::read(&query, response))?;
        questions.extend(optimum::questions(&query, &optima));
        if let Some(input) = &query.check.elimination {
            let output = Some(next()?).filter(|output| !output.items().first().is_some_and(|word| word.is("error")));
            questions.extend(output.map(|output| optimum::equivalence(&query, input, output)).transpose()?);
        }
        let answer = match verdict.symbol().map(|name| &**name) {
            Some("sat") => verify_model(&query, model, &values).map(|()| Answer::Sat(optima))?,
            Some("unsat") => Answer::Unsat(restrict(&query, core, failed)?),
            Some("unknown") if reason.items().iter().any(|word| word.is("resourceout")) => Answer::Unknown,
            Some("unknown") if query.may_be_incomplete() => Answer::Incomplete,
            _ => return Err(Fault::new("no answer, though no limit was reached", format!("{verdict} {reason}"))),
        };
        answers.push((query, answer));
    }
    Ok(Run { implications: Vec::new(), answers, questions, counters: counters(next()?) })
}

fn counters(response: &Sexp) -> Vec<(String, u64)> {
    let statistics = response.items().last().map_or(&[][..], Sexp::items);
    let counter = |pair: &[Sexp]| match pair {
        [Sexp::Symbol(name), Sexp::Number(count)] => Some((name[1..].to_string(), count.0.parse().ok()?)),
        _ => None,
    };
    statistics.chunks(2).filter_map(counter).collect()
}

fn ticks(response: &Sexp) -> u64 {
    counters(response).into_iter().find(|counter| counter.0 == "ticks").map_or(0, |counter| counter.1)
}

/// A check may go past its limit by one step of work that is linear in the input, and no further.
pub fn verify_overrun(query: &Query, limit: u64, spent: u64) -> Result<(), Fault> {
    let mut size = 0;
    // A power stands for about as many digits as its exponent says.
    let length = |part: &Sexp| match part.items() {
        [operator, _, Sexp::Number(exponent)] if operator.is("^") => exponent.0.parse().unwrap_or(1),
        _ => 1,
    };
    query.formulas().for_each(|formula| formula.walk(&mut |part| size += length(part)));
    if spent > limit + OVERRUN_TICKS + OVERRUN_TICKS_PER_TOKEN * size {
        return Err(Fault::new("work past the limit", format!("{spent} ticks under a limit of {limit}")));
    }
    Ok(())
}

fn verify_model(query: &Query, model: &Sexp, values: &[&Sexp]) -> Result<(), Fault> {
    let interpretation = read_model(query, model).ok_or_else(|| Fault::new("incomplete or ill-sorted model", model))?;
    if let Some(formula) = query.formulas().find(|formula| is_evaluable(formula) && !interpretation.satisfies(formula))
    {
        return Err(Fault::new("wrong model", format!("{formula} is false in {model}")));
    }
    for (probe, response) in query.check.probes.iter().zip(values) {
        let expected = interpretation.value(probe);
        match response.items().first().map(Sexp::items) {
            Some([term, value]) if term == probe && interpretation.value(value) == expected => {}
            _ => return Err(Fault::new("wrong value", format!("{response} should be {expected:?} in {model}"))),
        }
    }
    Ok(())
}

fn read_model(query: &Query, model: &Sexp) -> Option<Interpretation> {
    let mut interpretation = Interpretation::default();
    for definition in model.items() {
        let [_, Sexp::Symbol(name), parameters, sort, body] = definition.items() else { return None };
        let is_declared_integer =
            || query.symbols.iter().any(|symbol| symbol.name == *name && symbol.sort == Sort::Int);
        if (sort.is("Int") || is_declared_integer()) && has_fractional_result(body) {
            return None;
        }
        let meaning = match parameters.items() {
            [] => Meaning::Constant(interpretation.value(body)?),
            _ => Meaning::function(parameters, body)?,
        };
        interpretation.symbols.insert(name.clone(), meaning);
    }
    let defined = query.symbols.iter().filter(|symbol| symbol.defined);
    interpretation.symbols.extend(defined.map(|symbol| (symbol.name.clone(), symbol.candidates[0].clone())));
    query.symbols.iter().all(|symbol| interpretation.symbols.contains_key(&symbol.name)).then_some(interpretation)
}

/// A definition in a model is a constant, or a nest of `ite` with constants for leaves.
fn has_fractional_result(body: &Sexp) -> bool {
    match body.items() {
        [_, _, then, otherwise] => has_fractional_result(then) || has_fractional_result(otherwise),
        _ => Interpretation::default().number(body).is_some_and(|value| *value.denom() != 1),
    }
}

/// Keeps the unlabelled assertions, and the labels and assumptions that the solver listed.
fn restrict(query: &Query, core: Option<&Sexp>, failed: Option<&Sexp>) -> Result<Query, Fault> {
    let mut restricted = query.clone();
    if let Some(core) = core {
        let is_listed = |label: &str| core.items().iter().any(|member| member.is(label));
        restricted.assertions.retain(|assertion| assertion.label.as_deref().is_none_or(is_listed));
        if restricted.assertions.iter().filter(|assertion| assertion.label.is_some()).count() != core.items().len() {
            return Err(Fault::new("a core has strangers in it", core));
        }
    }
    if let Some(failed) = failed {
        if !failed.items().iter().all(|member| query.check.assumptions.contains(member)) {
            return Err(Fault::new("the failed assumptions have strangers in them", failed));
        }
        restricted.check.assumptions = failed.items().to_vec();
    }
    Ok(restricted)
}
