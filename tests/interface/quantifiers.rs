//! Quantifiers: decided, instantiated and eliminated.

use crate::support::expect;

#[test]
fn each_expansion_of_a_definition_binds_its_own_variable() {
    expect(
        "(define-fun even ((n Int)) Bool (exists ((k Int)) (= n (* 2 k)))) (declare-const x Int)
         (assert (and (even x) (even (+ x 2)) (even (ite (even x) 4 1)))) (check-sat) (get-value ((even (+ x 1))))
         (assert (forall ((x Int)) (or (even x) (even (+ x 2))))) (check-sat)",
        "sat (((even (+ x 1)) false)) unsat",
    );
}

#[test]
fn quantified_assertions_have_cores_and_levels() {
    expect(
        "(set-option :produce-unsat-cores true) (set-option :minimize-unsat-cores true) (set-option :check true)
         (declare-const x Real) (assert (! (> x 0.0) :named positive)) (assert (! (< x 9.0) :named small)) (check-sat) (push)
         (assert (! (forall ((e Real)) (=> (> e 0.0) (< x e))) :named tiny)) (check-sat) (get-unsat-core) (pop) (check-sat)",
        "sat unsat (positive tiny) sat",
    );
}

#[test]
fn instances_refute_but_never_satisfy() {
    expect(
        "(declare-sort U 0) (declare-fun f (U) U) (declare-fun size (U) Int) (declare-const c U)
         (declare-const unused (_ BitVec 8)) (assert (forall ((u U)) (< (size u) (size (f u)))))
         (check-sat) (get-info :reason-unknown) (assert (< (size (f (f c))) (+ (size c) 2))) (check-sat)",
        "unknown (:reason-unknown incomplete) unsat",
    );
}

#[test]
fn an_axiom_about_products_is_accepted_and_rules_out_sat() {
    expect(
        "(assert (not (forall ((x Int) (y Int)) (>= (* x y) 0)))) (check-sat)
         (assert (not (forall ((x Int) (y Int)) (= (* x (+ y 1)) (+ (* x y) x))))) (check-sat)",
        "unknown unsat",
    );
}

#[test]
fn a_bound_variable_cannot_escape_by_a_name() {
    expect(
        "(assert (forall ((k Int)) (! (> k 0) :named p))) (assert (exists () true)) (check-sat)",
        "(error a named term cannot contain a bound variable) (error expected a variable such as (x Int), found ')') sat",
    );
}

#[test]
fn eliminations_are_readable() {
    expect(
        "(declare-const a Int) (declare-const b Int) (get-qe (exists ((k Int)) (= a (+ (* 3 k) 1))))
         (assert (exists ((k Int)) (< a k b))) (assert (> a 0)) (apply qe)",
        "(= (mod a 3) 1) (goals (goal (<= a (+ b (- 2))) (> a 0) :precision precise :depth 1))",
    );
}

#[test]
fn depth_is_no_limit() {
    let (open, close) = ("(exists ((k Int)) (and (< k 5) ".repeat(30_000), "))".repeat(30_000));
    expect(&format!("(assert {open} (> k 3) {close}) (check-sat)"), "sat");
    let (open, close) = ("(forall ((p Bool)) (exists ((q Bool)) (and (= p q) ".repeat(100), ")))".repeat(100));
    expect(&format!("(assert {open} true {close}) (check-sat)"), "sat");
}
