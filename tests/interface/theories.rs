//! Functions, declared sorts, enumerations, arrays and `distinct`.

use crate::support::{expect, run};

/// Runs a script with and without the checker.
#[track_caller]
fn checked(script: &str, responses: &str) {
    expect(script, responses);
    expect(&format!("(set-option :check true) {script}"), responses);
}

fn declared(sort: &str, count: usize) -> (String, String) {
    let declarations = (0..count).map(|index| format!("(declare-const x{index} {sort})")).collect();
    (declarations, (0..count).map(|index| format!(" x{index}")).collect())
}

#[test]
fn a_printed_model_reads_back() {
    let script = "(declare-sort Pair 2) (declare-sort |a b| 0) (declare-datatypes () ((Light red (green))))
        (declare-const p (Pair Int |a b|)) (declare-const m (Array (Pair Int |a b|) (Array Light Real)))
        (assert (< (select (select m p) red) (select (select m p) green) 0.5)) (check-sat)";
    let responses = run(format!("{script} (eval p) (eval m)"));
    let [_, pair, array] = responses.lines().collect::<Vec<_>>()[..] else { panic!("{responses}") };
    assert_eq!(pair, "(as |@(Pair Int a b)_0| (Pair Int |a b|))");
    expect(&format!("{script} (assert (= p {pair})) (assert (= m {array})) (check-sat)"), "sat sat");
}

#[test]
fn equality_over_integers_is_not_convex() {
    checked(
        "(declare-fun f (Int) Int) (declare-const x Int) (assert (<= 1 x 2))
         (assert (distinct (f x) (f 1))) (check-sat) (assert (distinct (f x) (f 2))) (check-sat)",
        "sat unsat",
    );
}

#[test]
fn arrays_are_extensional_as_arguments() {
    checked(
        "(declare-fun f ((Array Bool Bool)) Int) (declare-const a (Array Bool Bool)) (declare-const b (Array Bool Bool))
         (assert (distinct (f a) (f b))) (assert (= (select a true) (select b true))) (check-sat)
         (assert (= (select a false) (select b false))) (check-sat)",
        "sat unsat",
    );
}

#[test]
fn stores_can_cover_a_finite_index_sort_only() {
    let script = |sort: &str| {
        format!(
            "(declare-sort U 0) (declare-datatype Two ((one) (two))) (declare-const i {sort}) (declare-const j {sort})
             (assert (= (store (store ((as const (Array {sort} Int)) 0) i 1) j 1) ((as const (Array {sort} Int)) 1)))
             (check-sat)"
        )
    };
    for (sort, answer) in [("Bool", "sat"), ("Two", "sat"), ("Int", "unsat"), ("U", "unknown")] {
        checked(&script(sort), answer);
    }
}

#[test]
fn sorts_go_with_their_level() {
    expect(
        "(push) (declare-datatype T ((a) (b))) (declare-const t T) (assert (distinct t a b)) (check-sat) (pop)
         (declare-const t T) (declare-datatype T ((a) (b) (c))) (declare-const u T) (assert (distinct u a b))
         (check-sat) (get-value (u (is-c u))) (declare-datatype S ((d) (d))) (declare-const s S)",
        "unsat (error unknown sort 'T') sat ((u c) ((is-c u) true)) (error 'd' is already declared) (error unknown sort 'S')",
    );
}

#[test]
fn a_sort_cannot_grow_without_limit() {
    let doubling: String = (0..40).map(|n| format!("(define-sort S{} () (Array S{n} S{n}))", n + 1)).collect();
    assert!(run(format!("(define-sort S0 () Int) {doubling}")).contains("size limit"));
}

#[test]
fn a_long_distinct_over_a_declared_sort_is_linear() {
    // There are over four million pairs, so the limit allows no work on each.
    let (declarations, names) = declared("U", 3000);
    checked(
        &format!(
            "(set-option :rlimit 3000000) (declare-sort U 0) (declare-fun f (U) U) {declarations}
             (assert (distinct{names})) (check-sat) (assert (= (f x0) x1)) (check-sat-assuming ((= (f x0) x2)))"
        ),
        "sat unsat",
    );
}

#[test]
fn counting_refutes_more_values_than_places() {
    let (declarations, names) = declared("Int", 60);
    let bounds: String = (0..60).map(|index| format!("(assert (<= 1 x{index} top))")).collect();
    checked(
        &format!(
            "(set-option :reproducible-resource-limit 200000000) (define-const top Int 59) {declarations} {bounds}
             (check-sat) (assert (distinct{names})) (check-sat)"
        ),
        "sat unsat",
    );
}

#[test]
fn a_slack_variable_is_not_read_through_an_if_then_else() {
    expect(
        "(declare-const p Bool) (declare-const x Real) (declare-const y Real) (declare-const z Real) (assert (<= z 1.0))
         (assert (or (<= y 1.0) (>= z 1.0))) (assert (= (ite p x z) 1.0)) (check-sat)",
        "sat",
    );
}

#[test]
fn storing_the_negation_of_a_read_changes_the_array() {
    checked(
        "(declare-const a (Array Int Bool)) (declare-const i Int) (define-const b (Array Int Bool) (store a i (not (select a i))))
         (check-sat (distinct a b)) (check-sat (= a b))",
        "sat unsat",
    );
}

#[test]
fn a_lookup_in_a_long_table_meets_only_the_entries_that_it_can() {
    let table: String = (0..200).map(|index| format!("(assert (= (t {index}) {}))", index % 2)).collect();
    checked(
        &format!(
            "(declare-fun t (Int) Int) (declare-const i Int) {table} (assert (= (t (* 2 i)) 1))
             (check-sat (<= 0 i 99)) (check-sat (<= 0 i 100)) (get-value (i))"
        ),
        "unsat sat ((i 100))",
    );
}
