//! Craig interpolants: each syntax, the theories, and the errors.

use satt::{Answer, Error, Solver};

use crate::support::{expect, run};

const DECLARATIONS: &str = "(set-option :produce-interpolants true) (set-option :check true)
    (declare-const a Int) (declare-const b Int) (declare-const x Int) (declare-const y Int) (declare-fun f (Int) Int)";

#[track_caller]
fn respond(commands: &str, responses: &str) {
    expect(&format!("{DECLARATIONS} {commands}"), responses);
}

#[test]
fn several_requests_follow_one_check() {
    respond(
        "(push) (assert (! (< 0 x) :named A)) (assert (! (< x y) :named B)) (assert (! (< y 2) :named C)) (check-sat)
         (get-interpolants A B C) (get-interpolants (and A B) C) (get-interpolants A (C) B) (get-interpolants C B)
         (pop) (get-interpolant false true)",
        "unsat ((> x 0) (> y 1)) ((> y 1)) ((> x 0) (<= y 1)) ((<= y 1)) false",
    );
}

#[test]
fn the_syntaxes_of_other_solvers_work() {
    respond(
        "(assert (! (< 0 a) :interpolation-group g)) (assert (! (< a x) :interpolation-group g))
         (get-interpolant I (> x (- b b 5))) (assert (! (< x b 2) :interpolation-group h)) (check-sat)
         (get-interpolant (g)) (get-interpolant (< y a 0) (< 0 b y))",
        "(define-fun I () Bool (> x 1)) unsat (> x 1) (<= y (- 2))",
    );
}

#[test]
fn cuts_and_congruences_may_mix_the_parts() {
    respond("(get-interpolant (= x (* 2 a)) (= x (+ (* 2 b) 1)))", "(> (+ x (* 2 (div (* (- 1) x) 2))) (- 1))");
    let output = run(format!(
        "{DECLARATIONS} (get-interpolant (and (<= x (* 2 a) y) (= (f a) 0)) (and (<= x (* 2 b) y (+ x 1)) (= (f b) 1)))"
    ));
    assert!(output.contains("(f ") && output.contains("(div ") && !output.contains("error"), "{output}");
}

#[test]
fn one_option_gives_weaker_interpolants() {
    let request = "(declare-const p Bool) (declare-const q Bool) (declare-const r Bool)
                   (get-interpolant (and (or p (not r)) (or p (not q)) (or r q))
                                    (and (or (not p) r) (or (not r) (not p)) (or (not r) q)))";
    let strong = run(format!("{DECLARATIONS} {request}"));
    let weak = run(format!("{DECLARATIONS} (set-option :weak-interpolants true) {request}"));
    assert_eq!([&*strong, &*weak], ["(and p (or q r))\n", "p\n"]);
}

#[test]
fn a_bad_request_says_why() {
    for (request, cause) in [
        (
            "(get-interpolants A B)",
            "interpolant is not available: there was no check-sat since the assertions last changed",
        ),
        ("(get-interpolants A Z)", "'Z' names no assertion"),
        ("(get-interpolants A (and B A))", "'A' is in two parts"),
        ("(get-interpolants A (B))", "expected the name of an assertion, found ')'"),
        ("(get-interpolant (g))", "no assertion is in the group 'g'"),
        ("(get-interpolant (> x 0) (> y 0))", "interpolant is not available: the formulas have a model"),
        (
            "(get-interpolant (forall ((k Int)) (> (f k) 0)) (< (f x) 0))",
            "interpolant is not available: a quantifier over functions, arrays or other sorts cannot be eliminated",
        ),
    ] {
        respond(
            &format!("(assert (! (< 0 x) :named A)) (assert (! (< x 0) :named B)) {request}"),
            &format!("(error {cause})"),
        );
    }
}

#[test]
fn the_api_takes_trees_and_keeps_its_answer() -> Result<(), Error> {
    let mut solver = Solver::default();
    solver.load("(declare-const x Real) (declare-const y Real) (assert (> x 7))")?;
    assert_eq!(solver.check(&[])?, Answer::Sat);
    let parts = [solver.parse("(< x 0)")?, solver.parse("(> y 0)")?, solver.parse("(= x y)")?];
    let interpolants = solver.tree_interpolants(&parts, &[2, 2])?;
    assert_eq!([solver.display(interpolants[0])?, solver.display(interpolants[1])?], ["(< x 0.0)", "(> y 0.0)"]);
    let large = solver.parse("(> x 7)")?;
    assert_eq!(solver.value(large)?, satt::Value::Bool(true));
    assert!(solver.tree_interpolants(&parts, &[2, 0]).is_err() && solver.interpolants(&parts[..2]).is_err());
    Ok(())
}

#[test]
fn two_constant_arrays_differ_at_an_index_that_both_parts_know() {
    let constant = |element| format!("((as const (Array Int Bool)) {element})");
    let request = format!("(get-interpolant (= {} {}) (< a b))", constant(true), constant(false));
    let output = run(format!("{DECLARATIONS} (set-option :weak-interpolants true) {request}"));
    assert!(!output.is_empty() && !output.contains("error"), "{output}");
}

/// Each part works on copies of the shared variables, so the atoms between the parts are sums that mix them.
#[test]
fn equal_sums_that_mix_the_parts_are_left_to_arithmetic() {
    let output = run(
        "(set-option :check true) (set-option :solve-equalities false) (declare-fun g (Bool) Int) (declare-const x Int)
         (declare-const p Bool) (declare-const q Bool) (declare-const pa Bool) (declare-const qa Bool)
         (declare-const xa Int) (declare-const pb Bool) (declare-const qb Bool)
         (get-interpolant
           (and (< (* 3 x) (+ (* 3 xa) 1) (+ (* 3 x) 3)) (= qa q) (= pa p) (< 1 (g qa)) (= (g pa) xa) (= xa 2))
           (and (= qb q) (= pb p) (= (g true) (g qb)) (= (g pb) 1)))",
    );
    assert!(output.contains("(g ") && !output.contains("error"), "{output}");
}
