//! Proofs of `unsat`, and their checker.

use std::fs;

use satt::verify_proof;

use crate::support::{expect, pigeonhole, run, satt, scripts_in};

const ON: &str = "(set-option :produce-proofs true)";
const DECLARATIONS: &str = "(declare-const x Int) (declare-const y Int) (declare-const u Real) (declare-const p Bool)
                            (declare-fun f (Int) Int) (declare-const a (Array Int Int)) (declare-const b (Array Int Int))";

#[track_caller]
fn prove(commands: &str) -> String {
    let script = format!("{ON} {DECLARATIONS} {commands}");
    let output = run(&script);
    assert_eq!(verify_proof(&output, &script), Ok(()), "{output}");
    output
}

#[test]
fn each_theory_has_proofs() {
    for formula in [
        "(< (* 2 (- x y)) 0 (- x y))",
        "(= (* 2 x) (+ (* 4 y) 1))",
        "(and (<= 1 (- (* 11 x) (* 10 y)) 2) (<= 1 (- (* 10 x) (* 9 y)) 1) (< 1 x 8))",
        "(and (= (mod x 3) 2) (= (* 3 (div (+ x 1) 3)) (abs x)) (> x 0))",
        "(and (is_int u) (< (to_int u) (/ u 1) (+ u 1)))",
        "(< (+ (ite p (+ x 2) (+ x 6)) 1) (+ x 3))",
        "(and (<= x y x) (distinct (f x) (f y)))",
        "(and (= (store a x 1) (store b x 1)) (= (select a x) (select b x)) (distinct a b))",
        "(xor p (=> (not p) p) (< x x))",
        "(exists ((k Int)) (< x k (+ x 1)))",
        "(and (forall ((k Int)) (exists ((j Int)) (< (f j) k (f k)))) (= (f (f x)) (f x)))",
        "(and (= x y) (distinct (div x 0) (div y 0)))",
        "(and (> x 0) (< (* x (+ (ite p 2 3) (ite (> y 0) 1 0))) (div x (ite p 1 2))))",
        "(= (store ((as const (Array Int Int)) 0) x 1) (store ((as const (Array Int Int)) 1) y 0))",
        "(and (distinct x y (+ x y) 0 (f 0)) (= (f x) y) (= x (- y y)))",
        "(distinct (store (store a x 1) x (select a x)) a)",
    ] {
        prove(&format!("(assert {formula}) (check-sat) (get-proof)"));
    }
}

#[test]
fn enumerations_have_proofs() {
    prove(
        "(declare-datatype Colour ((red) (green))) (declare-const c Colour) (declare-const d Colour)
         (assert (distinct c d)) (assert (not ((_ is red) c))) (assert (or (= d green) (= red green)))
         (check-sat) (get-proof)",
    );
}

/// Resolution alone would need millions of steps for either.
#[test]
fn counting_has_short_proofs() {
    const PIGEONS: usize = 14;
    let all = |each: &dyn Fn(usize) -> String| (0..PIGEONS).map(each).collect::<String>();
    let integers = all(&|i| format!("(declare-const h{i} Int) (assert (< 0 h{i} {PIGEONS}))"));
    let distinct = format!("{integers} (assert (distinct{}))", all(&|i| format!(" h{i}")));

    let holes = |each: &dyn Fn(usize) -> String| (1..PIGEONS).map(each).collect::<String>();
    let bits = all(&|i| holes(&|j| format!("(declare-const s{i}_{j} Int) (assert (<= 0 s{i}_{j} 1))")));
    let seated = all(&|i| format!("(assert (or{}))", holes(&|j| format!(" (> s{i}_{j} 0)"))));
    let alone = holes(&|j| format!("(assert (<= (+{}) 1))", all(&|i| format!(" s{i}_{j}"))));
    let rows = format!("{bits} {seated} {alone}");
    for problem in [distinct, rows.clone(), format!("(set-option :first-order false) {rows}")] {
        let script = format!("{ON} (set-option :rlimit 500000000) {problem} (check-sat) (get-proof)");
        let output = run(&script);
        assert_eq!(verify_proof(&output, &script), Ok(()));
        assert!(output.len() < 3_000_000, "{}", output.len());
    }
}

#[test]
fn with_proofs_on_models_and_cores_are_as_without() {
    expect(
        &format!(
            "{ON} (set-option :produce-unsat-cores true) {DECLARATIONS} (assert (! (= (f x) (+ x 1) 4) :named one))
             (check-sat) (get-value (x (f 3)))"
        ),
        "sat ((x 3) ((f 3) 4))",
    );
    expect(
        &format!(
            "{ON} (set-option :produce-unsat-cores true) {DECLARATIONS} (assert (! (> x 0) :named one))
             (assert (! (> y 0) :named two)) (assert (! (< x 0) :named three)) (check-sat) (get-unsat-core)"
        ),
        "unsat (one three)",
    );
}

#[test]
fn a_proof_follows_the_stack_and_holds_only_what_it_needs() {
    let output = prove(
        "(define-fun small ((k Int)) Bool (< k 0)) (assert (! (small x) :named low)) (assert (> u 7.5))
         (push 2) (assert (> x 5)) (check-sat) (get-proof) (pop 1) (check-sat)
         (check-sat-assuming ((not low))) (get-proof)",
    );
    assert_eq!(output.lines().filter(|line| line.ends_with("sat")).collect::<Vec<_>>(), ["unsat", "sat", "unsat"]);
    assert!(!output.contains("7.5"), "{output}");
}

#[test]
fn a_deep_term_needs_no_recursion() {
    const DEPTH: usize = 30_000;
    prove(&format!("(assert (< {}x{} x)) (check-sat) (get-proof)", "(+ 1 ".repeat(DEPTH), ")".repeat(DEPTH)));
}

#[test]
fn without_a_proof_the_error_says_why() {
    expect("(assert false) (check-sat) (get-proof)", "unsat unsupported");
    for (commands, responses) in [
        ("(check-sat)", "sat (error proof is not available: the last answer was not unsat)"),
        (
            "(assert (forall ((k Int)) (< k (+ x 5)))) (assert (= x 0)) (check-sat)",
            "unsat (error proof is not available: proofs do not cover this use of quantifiers: \
             no instances at the terms of the problem refute it)",
        ),
        (
            &format!("{} (assert ((_ at-least 2) p (not p))) (check-sat) (set-option :rlimit 1000000)", pigeonhole()),
            "unsat (error proof is not available: it was stopped: resourceout)",
        ),
    ] {
        expect(&format!("{ON} {DECLARATIONS} {commands} (get-proof)"), responses);
    }
}

#[test]
fn the_checker_names_the_step_that_fails() {
    let problem = format!(
        "{DECLARATIONS} (assert (<= x 0)) (assert (<= 1 x)) (assert (distinct x y)) (push) (assert false) (pop)
         (assert (forall ((k Int)) (let ((outer k)) (exists ((k Int)) (< outer k))))) (check-sat)"
    );
    let refutation = |lemma: &str| format!("(res (<= x 0) (assume (<= x 0)) (res (<= 1 x) (assume (<= 1 x)) {lemma}))");
    assert_eq!(verify_proof(format!("unsat {}", refutation("(farkas 1 (<= x 0) 1 (<= 1 x))")), &problem), Ok(()));
    for (proof, cause) in [
        (refutation("(farkas 2 (<= x 0) 1 (<= 1 x))"), "farkas: the variables do not cancel"),
        (refutation("(farkas 0 (<= x 0) 0 (<= 1 x) 0 (< x x))"), "farkas: a multiplier is not positive"),
        (refutation("(total x 0)"), "res: the second premise lacks the negated pivot"),
        (refutation("(oracle (- (<= x 0) - (<= 1 x)))"), "unknown rule 'oracle'"),
        ("(farkas 1 (<= x 0) 1 (<= 0 x))".into(), "farkas: the sum is no contradiction"),
        ("(farkas 1 (<= x 0) 1 (<= 1 x))".into(), "the last clause is not empty"),
        ("(res false (assume false) false-)".into(), "assume: the formula is neither asserted nor assumed"),
        ("(assume (forall ((k Int)) (exists ((k Int)) (< k k))))".into(), "assume: the formula is neither"),
        ("(total-int u 0)".into(), "total-int: the arguments do not have the form"),
        ("(distinct- 0 0 (distinct x y))".into(), "distinct-: the arguments do not have the form"),
        ("(cong (f x) (abs x))".into(), "cong: the arguments do not have the form"),
        ("(cong (f x) (f u))".into(), "the arguments of f have the wrong number or the wrong sorts"),
        ("(poly* (* x y) x)".into(), "poly*: the arguments do not have the form"),
        ("(poly+ (+ x x) x)".into(), "poly+: the two sides differ"),
        ("(xor+ (p) (p) (p))".into(), "xor+: a term occurs an odd number of times"),
        ("(forall- (u) (forall ((k Int)) (< k 0)))".into(), "forall-: the arguments do not have the form"),
        ("(=+1 (= x y))".into(), "=+1: a literal is not a formula"),
        ("((define-fun x () 1) (assume (<= x 0)))".into(), "assume: the formula is neither"),
        (String::new(), "expected a proof"),
    ] {
        let error = verify_proof(format!("unsat\n{proof}"), &problem).unwrap_err().to_string();
        assert!(error.starts_with("line 2 column ") && error.contains(cause), "{proof}: {error}");
    }
    assert!(verify_proof("sat", &problem).is_err());
}

/// No problem here asserts the formula beside it, though a careless reader would think so. If the checker let the
/// proof assume it, the only complaint would be that the last clause is not empty.
#[test]
fn the_checker_does_not_misread_a_problem() {
    for (commands, misreading) in [
        ("(declare-const |#b0| Bool) (assert (= #b0 #b0))", "(= |#b0| |#b0|)"),
        (r#"(declare-const |"a"| Bool) (assert (= "a" "a"))"#, r#"(= |"a"| |"a"|)"#),
        (
            "(declare-fun |_| (Int Int) Int) (declare-const bv0 Int) (assert (= (_ bv0 8) (_ bv0 8)))",
            "(= (|_| bv0 8) (|_| bv0 8))",
        ),
        (
            "(declare-fun const (Int) (Array Int Int)) (assert (= (select ((as const (Array Int Int)) 0) 0) 1))",
            "(= (select ((as const (Array Int Int)) 0) 0) 1)",
        ),
        ("(assert (exists ((k Int) (k Int)) (< k 0)))", "(exists ((k Int) (k Int)) (< k 0))"),
        ("(define-fun g ((k Bool) (k Bool)) Bool k) (assert (g false true))", "(g false true)"),
        ("(assert (not (! false :note (:named q)))) (assert (or q true))", "(or q true)"),
        (
            "(declare-sort U 0) (define-sort A () U) (define-sort B (U) A) (assert (forall ((k (B Int))) true))",
            "(forall ((k Int)) true)",
        ),
        (
            "(declare-datatype Int ((only))) (assert (forall ((j Int) (k Int)) (= j k)))",
            "(forall ((j Int) (k Int)) (= j k))",
        ),
        ("(define-fun not ((q Bool)) Bool q) (assert (not false))", "(not false)"),
        (
            "(set-logic QF_LIA) (set-logic QF_UF) (define-fun < ((j Int) (k Int)) Bool false) (assert (< 0 1))",
            "(< 0 1)",
        ),
        ("(define-fun g ((k Real)) Bool false) (declare-fun g (Int) Bool) (assert (g 0))", "(g 0)"),
        ("(declare-const q Bool) (declare-const q Bool) (define-const q Bool false) (assert q)", "q"),
    ] {
        let error =
            verify_proof(format!("unsat (assume {misreading})"), format!("{commands} (check-sat)")).unwrap_err();
        assert!(!error.to_string().contains("the last clause"), "{commands}: {error}");
    }
}

#[test]
fn the_checker_stops_if_it_cannot_follow_the_stack() {
    for commands in [
        "(push) (define-fun abs ((k Int)) Int k) (set-option :global-declarations true) (pop)",
        "(set-option :global-declarations true) (declare-fun abs (Int) Int) (set-option :global-declarations false)",
        "(set-option :global-declarations 1)",
        "(reset 1)",
        "(reset-assertions 1)",
    ] {
        let problem = format!("{commands} (assert false) (check-sat)");
        let error = verify_proof("unsat (res false (assume false) false-)", problem).unwrap_err();
        assert!(error.to_string().contains("of the problem"), "{commands}: {error}");
    }
}

#[test]
fn the_checker_neither_recurses_nor_unfolds_without_end() {
    let nested = format!("unsat (refl {}", "((_ divisible ".repeat(100_000));
    assert!(verify_proof(nested, "(check-sat)").is_err());

    let doubling: String = (0..30).map(|n| format!("(define-sort S{} () (Array S{n} S{n}))", n + 1)).collect();
    let problem = format!("(declare-sort S0 0) {doubling} (declare-const c S30) (assert false) (check-sat)");
    assert_eq!(verify_proof("unsat (res false (assume false) false-)", problem), Ok(()));
}

#[test]
fn proof_files_are_written_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.proof");
    let proof = path.to_str().unwrap();
    let problem = "(declare-const x Int) (assert (< x 0)) (check-sat) (assert (< 0 x)) (check-sat)";

    let refused = satt(&["--proof", proof], "(assert (forall ((k Int)) (< k 5))) (check-sat)");
    assert!(refused.status == Some(1) && refused.stdout.contains("proof is not available"), "{}", refused.stdout);
    let unwritable = satt(&["--proof", &format!("{proof}/missing")], problem);
    assert!(unwritable.status == Some(1) && unwritable.stdout.contains("cannot write"), "{}", unwritable.stdout);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);

    assert_eq!(satt(&["--proof", proof], problem).stdout, "sat\nunsat\n");
    let verified = satt(&["--verify", proof], problem);
    assert_eq!((&*verified.stdout, verified.status), ("valid\n", Some(0)));
    let other = satt(&["--verify", proof], problem.replace("< 0 x", "< x 1"));
    assert!(other.status == Some(1) && other.stdout.starts_with("(error \"invalid: line "), "{}", other.stdout);
}

/// The stored proofs are in the form in which proofs were first released, which every later checker must accept.
#[test]
fn stored_proofs_stay_valid() {
    for problem in scripts_in("tests/proofs") {
        let proof = fs::read(problem.with_extension("proof")).unwrap();
        assert_eq!(verify_proof(proof, fs::read(&problem).unwrap()), Ok(()), "{problem:?}");
    }
}

#[test]
fn an_instance_may_mention_a_constant_whose_name_an_inner_quantifier_binds() {
    prove("(assert (forall ((k Int)) (forall ((x Int)) (<= (+ k x) 1)))) (assert (>= x 1)) (check-sat) (get-proof)");
}
