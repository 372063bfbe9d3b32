//! Proofs: each `unsat` must have one that the checker accepts, and that it refuses once it is corrupted.

use fastrand::Rng;

use super::campaign::Tally;
use super::case::{Case, Query};
use super::rephrase::preamble;
use super::run::{Answer, Fault, respond};
use super::sexp::Sexp;

const EXCUSES: [&str; 2] = ["proofs do not cover", "it was stopped: resourceout"];
const CORRUPTIONS: usize = 3;

/// Each is a word of a proof, and a word with another meaning.
const SWAPS: [(&str, &str); 10] = [
    ("(ite1 ", "(ite2 "),
    ("(=-1 ", "(=-2 "),
    ("(not+ ", "(not- "),
    ("(and- 0 ", "(and- 1 "),
    ("(farkas 1 ", "(farkas 2 "),
    ("(<= ", "(< "),
    ("(total-int ", "(total "),
    ("(div-low ", "(div-high "),
    ("(assume ", "(refl "),
    (" 1)", " 2)"),
];

/// Proves the query, which is unsatisfiable. `solve` decides a part of it.
pub fn check(
    case: &Case,
    query: &Query,
    solve: impl Fn(&Query) -> Result<Answer, Fault>,
    tally: &mut Tally,
) -> Result<(), Fault> {
    let script = |query: &Query| {
        let assertions: String =
            query.assertions.iter().map(|assertion| format!("(assert {})\n", assertion.formula)).collect();
        let assumed: String = query.check.assumptions.iter().map(|formula| format!(" {formula}")).collect();
        preamble(case, query, "(set-option :produce-proofs true) (set-option :produce-unsat-assumptions true)")
            + &assertions
            + &format!("(check-sat-assuming ({assumed})) (get-proof)")
    };
    let problem = script(query);
    let output = respond(format!("{problem} (get-info :all-statistics) (get-unsat-assumptions)").as_bytes())?;
    let (output, statistics) = output.split_once("(:all-statistics").unwrap_or((&output, ""));
    if output.starts_with("unknown") || EXCUSES.iter().any(|excuse| output.contains(excuse)) {
        tally.count("unsat, beyond proofs or their limit");
        return Ok(());
    }
    if let Err(error) = satt::verify_proof(output, &problem) {
        let kind = if output.contains("(error") { "no proof" } else { "an invalid proof" };
        return Err(Fault::new(
            kind,
            format!("{error}: {}", output.lines().find(|line| line.starts_with("(error")).unwrap_or("")),
        ));
    }
    tally.count("proofs verified");
    if !statistics.contains(":proof-retries 0") {
        tally.count("proofs found only without preprocessing");
    }

    // The search for the proof has answered the check, so the failed assumptions take one of their own.
    let failed = Sexp::parse_all(statistics.lines().last().unwrap_or("")).and_then(|mut responses| responses.pop());
    if let Some(failed) = failed.filter(|failed| !failed.items().first().is_some_and(|word| word.is("error"))) {
        let mut restricted = query.clone();
        restricted.check.assumptions = failed.items().to_vec();
        if !query.check.assumptions.is_empty() && matches!(solve(&restricted)?, Answer::Sat(_)) {
            return Err(Fault::new("the failed assumptions after a proof have a model", failed));
        }
    }

    // A proof can survive a change, so what must fail is a proof for a part of the query that has a model.
    let mut rng = Rng::with_seed(output.len() as u64);
    let mut part = query.clone();
    if part.check.assumptions.pop().is_none() && !part.assertions.is_empty() {
        part.assertions.remove(rng.usize(..part.assertions.len()));
    }
    if !matches!(solve(&part)?, Answer::Sat(_)) {
        return Ok(());
    }
    let weaker = script(&part);
    let answer = respond(weaker.as_bytes())?;
    if answer.starts_with("unsat") || answer.contains("internal error") {
        return Err(Fault::new("a satisfiable problem fails with proofs on", answer));
    }
    let mut corrupted = output.to_owned();
    for _ in 0..=CORRUPTIONS {
        if satt::verify_proof(&corrupted, &weaker).is_ok() {
            return Err(Fault::new("a satisfiable problem is proved unsatisfiable", corrupted));
        }
        let (old, new) = SWAPS[rng.usize(..SWAPS.len())];
        let places: Vec<usize> = corrupted.match_indices(old).map(|place| place.0).collect();
        if let Some(place) = rng.choice(places) {
            corrupted.replace_range(place..place + old.len(), new);
            let is_refused = satt::verify_proof(&corrupted, &problem).is_err();
            tally.count(if is_refused { "corrupted proofs refused" } else { "corrupted proofs that are still valid" });
        }
    }
    Ok(())
}
