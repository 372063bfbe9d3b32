//! The oracles must be able to fail: here they are fed wrong responses.

use std::rc::Rc;

use crate::fuzzer::campaign::{Campaign, Tally};
use crate::fuzzer::case::{Assertion, Case, Check, Command, Sort, Symbol};
use crate::fuzzer::eval::{Interpretation, Meaning, Value};
use crate::fuzzer::external::External;
use crate::fuzzer::judge::judge_answers;
use crate::fuzzer::run::{interpret, verify_overrun};
use crate::fuzzer::sexp::Sexp;
use crate::fuzzer::shrink::shrink;
use crate::shapes;

/// One check of formulas labelled `a0`, `a1`, ... over an integer `x` whose hidden value is 0.
fn case(formulas: &[&str]) -> Case {
    let x = Symbol { candidates: vec![Meaning::Constant(Value::Number(0.into()))], ..Symbol::new("x", Sort::Int) };
    let mut case = Case { commands: vec![Command::Introduce(Rc::new(x))], ..Case::default() };
    for (position, formula) in formulas.iter().enumerate() {
        let label = Some(format!("a{position}").into());
        case.commands.push(Command::Assert(Assertion { formula: Sexp::new(formula), label }));
    }
    case.commands.push(Command::Check(Check { probes: vec![Sexp::new("(- x)")], ..Check::default() }));
    case.set("produce-unsat-cores", true);
    case.set("minimize-unsat-cores", true);
    case
}

/// The fault in these responses to a satisfiable or unsatisfiable `case`, or the empty string.
fn fault(formulas: &[&str], answer: &str, model: &str, value: &str, core: &str) -> String {
    let responses =
        format!("{answer}\n(:reason-unknown incomplete) ({model}) (((- x) {value})) ({core}) (:all (:ticks 1))");
    let case = case(formulas);
    let verdict = interpret(&case, &responses).and_then(|run| judge_answers(&case, &run, &mut Tally::default()));
    verdict.err().map(|fault| format!("{}: {}", fault.kind, fault.detail)).unwrap_or_default()
}

#[track_caller]
fn assert_mentions(fault: String, words: &str) {
    assert!(fault.contains(words), "expected '{words}', found '{fault}'");
}

#[test]
fn the_evaluator_follows_the_standard() {
    for fact in [
        "(= (div (- 7) 2) (- 4))",
        "(= (div 7 (- 2)) (- 3))",
        "(= (mod (- 7) (- 2)) (mod 7 (- 2)) 1)",
        "(= (to_int (- 0.5)) (- 5 4 2))",
        "(=> false true false)",
        "(xor true true true)",
        "(not (or (distinct 1 2 1) (< 1 2 2) (is_int (/ 6 2 2)) ((_ divisible 4) 6)))",
        "(let ((a 1) (b 2)) (let ((a b) (b a)) (> a b)))",
    ] {
        assert!(Interpretation::default().satisfies(&Sexp::new(fact)), "{fact}");
    }
}

#[test]
fn wrong_models_are_caught() {
    let sat = |model, value| fault(&["(> x 1)"], "sat", model, value, "");
    assert_eq!(sat("(define-fun x () Int 2)", "(- 2)"), "");
    assert_mentions(sat("(define-fun x () Int 1)", "(- 1)"), "wrong model");
    assert_mentions(sat("(define-fun x () Int 2)", "2"), "wrong value");
    assert_mentions(sat("(define-fun x () Int (/ 3 2))", "(/ (- 3) 2)"), "ill-sorted");
    assert_mentions(sat("", "0"), "incomplete");
}

#[test]
fn wrong_answers_are_caught() {
    let answer = |formula, answer| fault(&[formula], answer, "", "0", "a0");
    assert_mentions(answer("(< x 1)", "unsat"), "is a solution");
    assert_mentions(answer("(> x 100)", "unsat"), "a fresh solver finds a model");
    assert_mentions(answer("(< x 1)", "unknown"), "no limit was reached");
    assert_mentions(answer("(< x 1)", "unknown\n(error \"internal error: bad lemma\")"), "bad lemma");
}

#[test]
fn wrong_cores_are_caught() {
    let core = |labels| fault(&["(> x 1)", "(< x 9)", "(< x 0)"], "unsat", "", "0", labels);
    assert_eq!(core("a0 a2"), "");
    assert_mentions(core("a0 a1"), "wrong core");
    assert_mentions(core("a0 a1 a2"), "not minimal");
    assert_mentions(core("a0 a2 a3"), "strangers");
}

#[test]
fn work_far_past_a_limit_is_caught() {
    let query = &case(&["(> x 1)"]).queries()[0];
    assert!(verify_overrun(query, 1000, 2000).is_ok() && verify_overrun(query, 1000, 1_000_000).is_err());
}

#[test]
fn shrinking_keeps_only_what_matters() {
    let large = case(&["(> x 1)", "(or (< x 3) (= (+ x (mod (* 7 x) 1000) 2) 5))", "(< x 9)"]);
    let small = shrink(large, |case| case.to_string().contains("(mod "));
    assert!(small.options.is_empty());
    assert_eq!(small.commands.iter().map(Command::to_string).collect::<Vec<_>>(), ["(assert (mod 1 1))"]);
}

#[test]
fn an_external_solver_is_heard() {
    let compare = |command: &[&str]| {
        let external = External(command.iter().map(|word| word.to_string()).collect());
        let campaign = Campaign {
            shapes: shapes(&["linear"]),
            varies_options: false,
            must_decide: true,
            external: Some((external, 1)),
        };
        let mut tally = campaign.run(0..10);
        tally.merge(campaign.run(10..20));
        tally
    };
    let tally = compare(&[env!("CARGO_BIN_EXE_satt")]);
    assert_eq!(tally.faults, []);
    assert!(tally.of("checks compared with the external solver") >= 20, "{tally}");

    #[cfg(unix)]
    {
        let tally = compare(&["sed", "-n", "-e", "s/^(check-sat)$/unsat/p", "-e", "/^(echo/p"]);
        assert_mentions(tally.faults[0].1.clone(), "the external solver says unsat");
    }
}
