//! Commands and terms beyond those of `tests/cases`.

use crate::support::{expect, run};

const XY: &str = "(declare-const x Int) (declare-const y Int) (declare-const p Bool) (declare-const q Bool)";

#[test]
fn a_huge_push_is_one_level_inside() {
    expect(
        "(push 1000000000000) (assert false) (check-sat) (pop 999999999999) (check-sat)
         (get-info :assertion-stack-levels) (push 18446744073709551615) (pop 2)",
        "unsat sat (:assertion-stack-levels 1) (error the stack cannot have 2^64 levels) (error cannot pop 2: the stack has 1 levels)",
    );
}

#[test]
fn constants_fold_before_linearity_is_judged() {
    expect(
        &format!(
            "{XY} (define-fun times ((a Int) (b Int)) Int (* a b))
             (assert (= (times (** 2 3) x) (* (- y y) x) 0)) (assert (= (* 2 y 3) -12))
             (check-sat) (get-value (x y (/ 1 2 3) (div 100 7 2) (** 10 20) (as x Int) 1.50))"
        ),
        "sat ((x 0) (y (- 2)) ((/ 1 2 3) (/ 1 6)) ((div 100 7 2) 7) ((** 10 20) 100000000000000000000) ((as x Int) 0) (1.50 (/ 3 2)))",
    );
}

#[test]
fn long_sums_are_subtracted_and_scaled_in_any_position() {
    let long = format!("(+{})", " x y".repeat(40));
    let terms = [
        format!("(- 1 {long} x)"),
        format!("(* {long} 2)"),
        format!("(- {long} {long})"),
        format!("(* (* 0 x) {long})"),
    ];
    let claims = format!("(= {} (- 121)) (= {} 240) (= {} 0) (= {} 0)", terms[0], terms[1], terms[2], terms[3]);
    expect(&format!("{XY} (assert (and (= x 2) (= y 1))) (check-sat (and {claims}))"), "sat");
}

#[test]
fn values_have_the_sort_that_the_script_gave() {
    expect(
        "(set-logic QF_LRA) (declare-const r Real) (assert (= r (- 2))) (check-sat) (get-value (r (+ 1 2)))",
        "sat ((r (- 2.0)) ((+ 1 2) 3.0))",
    );
    expect("(check-sat) (get-value ((to_real 2) (to_int 2.5)))", "sat (((to_real 2) 2.0) ((to_int 2.5) 2))");
}

#[test]
fn names_that_some_logics_lack_can_be_declared() {
    expect("(declare-const div Int) (define-fun abs ((n Int)) Int 7) (check-sat (= (abs div) 7))", "sat");
    expect(
        "(declare-const |let| Int) (assert (= |let| 1)) (check-sat) (get-model)",
        "sat ((define-fun |let| () Int 1))",
    );
}

#[test]
fn a_model_with_functions_satisfies_the_assertions() {
    let declarations = "(declare-fun f (Int Bool) Real) (declare-fun g (Real) Bool) (declare-const x Int)";
    let assertion = "(and (> (f x true) (f (+ x 1) true) 0.5) (g (f x false)) (not (g x)))";
    let responses = run(format!("{declarations} (assert {assertion}) (check-sat) (get-model)"));
    let definitions = responses.strip_prefix("sat\n(").and_then(|rest| rest.strip_suffix(")\n")).unwrap();
    expect(&format!("{definitions} (check-sat (not {assertion}))"), "unsat");
}

#[test]
fn a_model_states_division_by_zero() {
    expect(
        "(assert (= (div 3 0) 41)) (check-sat) (get-model)",
        "sat ((define-fun div ((x!0 Int) (x!1 Int)) Int (ite (= x!1 0) (ite (= x!0 3) 41 0) (div x!0 x!1))))",
    );
}

#[test]
fn declarations_keep_the_model() {
    expect(
        "(declare-const x Int) (assert (= x 3)) (check-sat) (get-value ((* 2 x)))
         (declare-const b Bool) (define-const z Int (+ x 1)) (get-value (z (or b (not b))))",
        "sat (((* 2 x) 6)) ((z 4) ((or b (not b)) true))",
    );
}

#[test]
fn a_label_can_be_used_in_its_own_command() {
    expect(&format!("{XY} (assert (and (! (> x 0) :named a :weight 1) (not a))) (check-sat)"), "unsat");
}

#[test]
fn global_labels_outlive_their_assertions() {
    expect(
        &format!(
            "(set-option :global-declarations true) {XY} (push) (assert (! (> x y) :named a)) (pop) (check-sat a (< x y))"
        ),
        "unsat",
    );
}

#[test]
fn minimal_cores_leave_out_what_is_not_needed() {
    expect(
        &format!(
            "(set-option :produce-unsat-cores true) (set-option :minimize-unsat-cores true) {XY}
             (assert (! (> x 0) :named a)) (assert (! (> y x) :named b)) (assert (! (=> p (< x 0)) :named c))
             (check-sat q p) (get-unsat-core) (check-sat-assuming (q p)) (get-unsat-core) (get-unsat-assumptions)"
        ),
        "unsat (a c p) unsat (a c) (p)",
    );
}

#[test]
fn a_core_keeps_labels_from_before_cores_were_on() {
    expect(
        &format!(
            "{XY} (assert (! p :named a)) (set-option :produce-unsat-cores true) (assert (! (not p) :named b))
             (check-sat) (get-unsat-core)"
        ),
        "unsat (a b)",
    );
}

#[test]
fn options_read_back_and_reset() {
    expect(
        "(set-option :unit-cube false) (get-option :unit-cube) (set-option :unit-cube 2) (set-option :timeout 50)
         (get-option :timeout) (set-option :smt.arith.solver 2) (set-option :print-success true) (reset)
         (get-option :unit-cube) (get-option :timeout) (get-option :regular-output-channel) (get-info :name)",
        "false (error unit-cube is at most 1, not 2) 50 success success true 0 \"stdout\" (:name \"satt\")",
    );
}

#[test]
fn statistics_count_the_checks() {
    let responses = run("(check-sat) (check-sat) (get-info :all-statistics)");
    assert!(responses.contains("(:all-statistics (:time-total ") && responses.contains(":checks 2 "), "{responses}");
}

#[test]
fn the_library_writes_no_files() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    expect(
        &format!("(set-option :regular-output-channel \"{}\") (check-sat)", path.display()),
        &format!("(error cannot write to '{}': this run writes no files) sat", path.display()),
    );
    assert!(!path.exists());
}

#[test]
fn options_read_back_what_they_do() {
    expect(
        "(set-option :opt.priority box) (get-option :opt.priority) (set-option :smt.random_seed 7) (get-option :random-seed)
         (set-option :produce-proofs true) (get-option :produce-proofs)",
        "box 7 true",
    );
}

#[test]
fn a_threshold_is_lowered_for_one_script_and_only_at_its_start() {
    const OPTION: &str = ":threshold.longest-copied-sum";
    expect(
        &format!("(set-option {OPTION} 3) (get-option {OPTION}) (declare-const x Int) (set-option {OPTION} 4)"),
        "3 (error a threshold can be set only before the first declaration)",
    );
    expect(&format!("(get-option {OPTION})"), "24");
}
