//! The oracles for `unsat`. A `sat` needs none, as its model has been evaluated; so each oracle
//! looks for a solution that the solver denied.

use super::campaign::Tally;
use super::case::{Case, Check, Command, Query};
use super::enumerate::{self, Finding};
use super::inflate::inflate;
use super::run::{Answer, Fault, Run, run};
use super::sexp::Sexp;
use super::{interpolants, proofs, rephrase};

/// The members of a minimal core that are left out in turn; more would take most of the time.
const MINIMALITY_TRIALS: usize = 6;

/// The last few `unsat` answers of a script are interpolated, each over several trees.
const INTERPOLATED_CHECKS: usize = 2;
const TREES: usize = 2;

pub fn judge(case: &Case, tally: &mut Tally) -> Result<Run, Fault> {
    let mut run = run(case)?;
    judge_answers(case, &run, tally)?;
    let refuted = run.answers.iter().rev().filter(|(_, answer)| matches!(answer, Answer::Unsat(_)));
    for (query, _) in refuted.take(INTERPOLATED_CHECKS) {
        for seed in (query.symbols.len() as u64..).take(TREES) {
            let solve = |implication: &Query| solve_afresh(case, implication, false);
            run.implications.extend(interpolants::check(case, query, seed * case.limit(), solve, tally)?);
        }
    }
    Ok(run)
}

pub fn judge_answers(case: &Case, run: &Run, tally: &mut Tally) -> Result<(), Fault> {
    for (position, (query, answer)) in run.answers.iter().enumerate() {
        tally.count("checks");
        match answer {
            Answer::Sat(_) => tally.count("sat, model evaluated"),
            Answer::Incomplete => tally.count("unknown, with quantifiers over functions"),
            Answer::Unknown if query.check.interrupt.is_some() => tally.count("unknown, interrupted on purpose"),
            Answer::Unknown if case.has_all_techniques() => tally.count(Tally::STUCK),
            Answer::Unknown => tally.count("unknown, at the limit with techniques off"),
            Answer::Unsat(core) => {
                tally.count("unsat");
                if case.enables("check") {
                    tally.count("unsat, verified by the checker");
                }
                let was_first = position == 0;
                let verdict = contradict(case, query, core, was_first, tally).and_then(|()| {
                    let is_minimal = case.enables("minimize-unsat-cores")
                        && query.check.interrupt.is_none()
                        && !query.may_be_incomplete();
                    if is_minimal { verify_minimal(case, core, tally) } else { Ok(()) }
                });
                verdict
                    .map_err(|fault| Fault { detail: format!("check {}: {}", position + 1, fault.detail), ..fault })?;
            }
        }
        if !query.check.goals.is_empty() && matches!(answer, Answer::Sat(_)) {
            tally.count("optimisations");
        }
    }
    if let Some((query, answer)) = run.answers.last()
        && let Some(seed) = case.inflation
    {
        compare_inflated(query, answer, seed, tally)?;
    }
    if let Some((query, answer)) = run.answers.last() {
        if matches!(answer, Answer::Unsat(_)) {
            proofs::check(case, query, |part| solve_afresh(case, part, false), tally)?;
        } else if !query.check.goals.is_empty() || query.formulas().any(Sexp::has_quantifier) {
            rephrase::check(case, query, answer, tally)?;
        }
    }
    for (question, is_satisfiable, flaw) in &run.questions {
        match (solve_afresh(case, question, false)?, is_satisfiable) {
            (Answer::Sat(_), true) | (Answer::Unsat(_), false) => {
                tally.count("claims of optima and eliminations confirmed")
            }
            (Answer::Unknown, _) => tally.count(Tally::STUCK),
            (Answer::Incomplete, _) => {}
            _ => return Err(Fault::new(flaw, &question.assertions[question.assertions.len() - 1].formula)),
        }
    }
    Ok(())
}

fn compare_inflated(query: &Query, answer: &Answer, seed: u64, tally: &mut Tally) -> Result<(), Fault> {
    let mut case = inflate(query, seed);
    case.set("check", u8::from(seed.is_multiple_of(2)));
    let with_script = |fault: Fault| Fault { detail: format!("{}, inflated to\n{case}", fault.detail), ..fault };
    let (_, inflated) = run(&case).map_err(with_script)?.answers.pop().expect("the case ends in a check");
    match (answer, &inflated) {
        // Which point of a Pareto front comes first is up to the solver.
        (Answer::Sat(small), Answer::Sat(large)) if small != large && query.check.priority != "pareto" => {
            return Err(with_script(Fault::new("inflation changes an optimum", format!("{small:?} to {large:?}"))));
        }
        (Answer::Sat(_), Answer::Unsat(_)) | (Answer::Unsat(_), Answer::Sat(_)) => {
            return Err(with_script(Fault::new("inflation changes the answer", "sat and unsat")));
        }
        (Answer::Sat(_), Answer::Sat(_)) | (Answer::Unsat(_), Answer::Unsat(_)) => {
            tally.count("inflated queries with the same answer")
        }
        _ => tally.count("inflated queries left open"),
    }
    Ok(())
}

fn contradict(case: &Case, query: &Query, core: &Query, was_first: bool, tally: &mut Tally) -> Result<(), Fault> {
    match enumerate::search(query) {
        Finding::Solution(point) => {
            return Err(Fault::new("wrong unsat", format!("{:?} is a solution", point.symbols)));
        }
        Finding::NoSolution => tally.count("unsat, confirmed by brute force"),
        Finding::Nothing => {}
    }
    match solve_afresh(case, query, was_first)? {
        Answer::Sat(_) => return Err(Fault::new("wrong unsat", "a fresh solver finds a model")),
        Answer::Unsat(_) => tally.count("unsat, confirmed by a fresh solver"),
        Answer::Unknown => tally.count(Tally::STUCK),
        Answer::Incomplete => {}
    }
    if core.formulas().count() < query.formulas().count() {
        match solve_afresh(case, core, false)? {
            Answer::Sat(_) => return Err(Fault::new("wrong core", "a fresh solver finds a model of it")),
            Answer::Unsat(_) => tally.count("cores solved again"),
            Answer::Unknown => tally.count(Tally::STUCK),
            Answer::Incomplete => {}
        }
    }
    Ok(())
}

fn verify_minimal(case: &Case, core: &Query, tally: &mut Tally) -> Result<(), Fault> {
    let is_member = |at: &usize| case.enables("produce-unsat-cores") && core.assertions[*at].label.is_some();
    let assertions = core.assertions.len();
    let members = (0..assertions).filter(is_member).chain(assertions..core.formulas().count());
    for member in members.take(MINIMALITY_TRIALS) {
        let mut smaller = core.clone();
        let left_out = match member.checked_sub(assertions) {
            Some(assumption) => smaller.check.assumptions.remove(assumption),
            None => smaller.assertions.remove(member).formula,
        };
        match solve_afresh(case, &smaller, false)? {
            Answer::Sat(_) => tally.count("members of minimal cores shown necessary"),
            Answer::Unsat(_) if may_reach_limit(case)? => tally.count("cores perhaps left larger by the limit"),
            Answer::Unsat(_) => return Err(Fault::new("core not minimal", format!("it does not need {left_out}"))),
            Answer::Unknown => tally.count(Tally::STUCK),
            Answer::Incomplete => {}
        }
    }
    Ok(())
}

/// A limit cuts minimisation short without a word, so this goes by the ticks of the whole script.
fn may_reach_limit(case: &Case) -> Result<bool, Fault> {
    let mut case = case.clone();
    let limit = case.limit();
    // The counter is brought up to date by a check.
    case.commands.extend([Command::ResetAssertions, Command::Check(Check::default())]);
    Ok(run(&case)?.counters.iter().any(|(name, ticks)| name == "ticks" && *ticks >= limit))
}

/// Asks a new solver with the default options. If `incrementally`, the resident engine gets
/// the query in place of a fresh run.
fn solve_afresh(original: &Case, query: &Query, incrementally: bool) -> Result<Answer, Fault> {
    let mut case = Case { commands: query.flattened(), patience: original.patience, ..Case::default() };
    if incrementally {
        case.options.push(("fresh-runs".into(), "0".into()));
    }
    let with_script =
        |fault: Fault| Fault { detail: format!("{}, from a fresh solver on\n{case}", fault.detail), ..fault };
    Ok(run(&case).map_err(with_script)?.answers.pop().expect("the case ends in a check").1)
}
