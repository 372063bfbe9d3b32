//! Objectives and soft assertions.

use crate::support::{expect, outline, pigeonhole, run};

const XY: &str = "(declare-const x Int) (declare-const y Int)";

#[test]
fn successive_checks_give_the_whole_pareto_front() {
    let responses = run(format!(
        "(set-option :opt.priority pareto) {XY} (assert (and (<= 0 x) (<= 0 y) (<= (+ x (* 2 y)) 4)))
         (maximize x) (maximize y) {} (check-sat)",
        "(check-sat) (get-value (x y))".repeat(3)
    ));
    let mut front: Vec<&str> = responses.lines().filter(|line| line.starts_with("((")).collect();
    front.sort_unstable();
    assert_eq!(front, ["((x 0) (y 2))", "((x 2) (y 1))", "((x 4) (y 0))"]);
    assert!(responses.ends_with("unsat\n"), "{responses}");
}

#[test]
fn a_limit_loses_no_point_of_a_pareto_front() {
    // Some of these limits end the first check within the guard, after the optimiser has found a point.
    for limit in (100..4000).step_by(100) {
        let responses = run(format!(
            "(set-option :check true) (set-option :opt.priority pareto) {XY}
             (assert (<= 0 x 1)) (assert (<= 0 y 1)) (assert (<= (+ x y) 1)) (maximize x) (maximize y)
             (set-option :rlimit {limit}) (check-sat) (set-option :rlimit 0) (check-sat) (check-sat) (check-sat)"
        ));
        let answers = responses.lines().take_while(|&answer| answer != "unsat");
        assert_eq!(answers.filter(|&answer| answer == "sat").count(), 2, "{limit}: {responses}");
    }
}

#[test]
fn objectives_work_under_assumptions_and_leave_cores() {
    expect(
        &format!(
            "(set-option :check true) {XY} (assert (<= 0 x y)) (maximize x) (check-sat-assuming ((< y 8))) (get-objectives)
             (check-sat) (get-objectives) (check-sat-assuming ((< x 99) (< y 0))) (get-unsat-assumptions)"
        ),
        "sat (objectives (x 7)) sat (objectives (x oo)) unsat ((< y 0))",
    );
}

#[test]
fn objectives_see_functions_arrays_and_quantifiers() {
    expect(
        &format!(
            "{XY} (declare-fun f (Int) Int) (declare-const a (Array Int Int)) (assert (< (f x) (f 9)))
             (assert (= (select (store a x 1) 8) 0)) (assert (forall ((k Int)) (=> (> k 9) (< x k)))) (maximize x)
             (check-sat) (get-objectives)"
        ),
        "sat (objectives (x 7))",
    );
}

#[test]
fn a_limit_leaves_the_best_model_and_an_interval() {
    // Anything above 5 needs a proof about pigeons.
    let hard = pigeonhole().replace("(assert (or ", "(assert (or (<= x 5) ");
    let responses = run(format!(
        "{XY} {hard} (assert (<= x 9)) (maximize x) (set-option :reproducible-resource-limit 30000000)
         (check-sat) (get-value (x)) (get-objectives)"
    ));
    assert!(outline(&responses).starts_with("unknown ((x 5)) (objectives (x (interval 5 "), "{responses}");
}

#[test]
fn a_refused_objective_is_no_optimum() {
    expect(
        &format!("{XY} (minimize true) (assert-soft (> x 0) :weight y) (check-sat)"),
        "(error an objective must be Int or Real) (error a weight must be a number) sat",
    );
    expect(
        &format!("{XY} (minimize (* x y)) (check-sat)"),
        "(error nonlinear arithmetic is not supported: a factor or the divisor must be a number) unknown",
    );
}

const TRIANGLE: &str = "(set-option :check true) (declare-const a Real) (declare-const b Real)
                        (assert (and (>= a 0) (>= b 0) (< (+ a b) 10)))";

#[test]
fn a_point_of_an_open_pareto_front_is_the_limit_of_one_sequence() {
    expect(
        &format!("(set-option :opt.priority pareto) {TRIANGLE} (maximize a) (maximize b) (check-sat) (get-objectives)"),
        "sat (objectives (a (+ 10.0 (* (- 1.0) epsilon))) (b epsilon))",
    );
}

#[test]
fn objectives_after_an_infinite_one_are_optimised_in_the_limit() {
    expect(
        &format!(
            "(set-option :check true) {XY} (assert (or (and (<= x 5) (<= y 9)) (<= y 2)))
             (maximize x) (maximize y) (check-sat) (get-objectives)"
        ),
        "sat (objectives (x oo) (y 2))",
    );
}

#[test]
fn a_sum_of_any_length_has_its_optimum() {
    for length in [24, 25, 26, 200] {
        let variables: String =
            (0..length).map(|i| format!("(declare-const x{i} Real) (assert (<= 0 x{i} 1))")).collect();
        let sum: String = (0..length).map(|i| format!(" x{i}")).collect();
        expect(
            &format!("{variables} (define-const total Real (+{sum})) (maximize total) (check-sat) (get-objectives)"),
            &format!("sat (objectives (total {length}.0))"),
        );
    }
}
