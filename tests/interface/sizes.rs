//! Very deep and very long input works, and input that explodes is refused.

use crate::support::{expect, run};

const MILLION: usize = 1_000_000;
/// Far past any stack, yet quick with every invariant checked.
const DEEP: usize = 100_000;

fn nest(open: &str, core: &str, close: &str, depth: usize) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn a_million_nested_lets() {
    let lets = nest("(let ((x (+ x 1))) ", "(= x 0)", ")", MILLION);
    expect(&format!("(declare-const x Int) (assert {lets}) (check-sat) (get-value (x))"), "sat ((x (- 1000000)))");
}

#[test]
fn a_million_nested_negations() {
    let negations = nest("(not ", "p", ")", MILLION + 1);
    expect(&format!("(declare-const p Bool) (assert {negations}) (check-sat) (get-value (p))"), "sat ((p false))");
}

#[test]
fn a_million_assertions() {
    let assertions: String = (0..MILLION).map(|bound| format!("(assert (> x {}))", bound % 1000)).collect();
    expect(&format!("(declare-const x Int) {assertions} (check-sat (<= x 1000)) (get-value (x))"), "sat ((x 1000))");
}

#[test]
fn every_construct_nests_deeply() {
    let sort = nest("(Same ", "Int", ")", DEEP);
    let term = nest("(- 1 (! (let ((y ", "x", ")) (id y)) :a ((b))))", DEEP);
    let comments = ";\n".repeat(DEEP);
    expect(
        &format!(
            "(define-sort Same (S) S) (declare-const x {sort}) (define-fun id ((n Int)) Int n)
             (set-info :deep {}) (assert {comments} (distinct x {term})) (check-sat)",
            nest("(", "", ")", DEEP)
        ),
        "unsat",
    );
}

#[track_caller]
fn expect_size_limit(script: &str) {
    let responses = run(format!("(declare-const x Int) {script} (check-sat)"));
    assert!(
        responses.lines().next().unwrap().contains("size limit") && responses.ends_with("\nunknown\n"),
        "{responses}"
    );
}

#[test]
fn exploding_numbers_are_refused() {
    expect_size_limit(&format!("(assert (let ((c 3)) {}))", nest("(let ((c (* c c))) ", "(= x c)", ")", 64)));
    expect_size_limit("(assert (= x (** 3 100000000000000000000)))");
    let fractions = |numerator: &dyn Fn(usize) -> String| {
        let sum: String = (0..40).map(|n| format!(" (/ {} (+ K {n}))", numerator(n))).collect();
        let variables: String = (0..40).map(|n| format!("(declare-const r{n} Real)")).collect();
        format!("(define-const K Int (** 2 400000)) {variables} (assert (> (+{sum}) x))")
    };
    expect_size_limit(&fractions(&|n| format!("r{n}")));
    expect_size_limit(&fractions(&|_| "1".into()));
}

#[test]
fn a_doubling_chain_of_definitions_is_refused() {
    let link = |n: usize| format!("(define-fun f{} ((a Int)) Int (f{n} (f{n} a)))", n + 1);
    let chain: String = (0..64).map(link).collect();
    expect_size_limit(&format!("(declare-fun f0 (Int) Int) {chain} (assert (= (f64 x) 1))"));
}

#[test]
fn a_huge_distinct_is_one_constraint() {
    let names: String = (0..DEEP).map(|n| format!(" u{n}")).collect();
    let declarations: String = (0..DEEP).map(|n| format!("(declare-const u{n} Int)")).collect();
    expect(&format!("{declarations} (assert (distinct{names})) (check-sat) (check-sat (= u7 u70))"), "sat unsat");
}

#[test]
fn a_goal_walks_shared_conjunctions_once() {
    let link = |n: usize| {
        format!(
            "(declare-const q{n} Bool) (declare-const r{n} Bool) (define-const c{} Bool (and (and c{n} q{n}) (and c{n} r{n})))",
            n + 1
        )
    };
    let chain: String = (0..80).map(link).collect();
    let goal = run(format!("(declare-const c0 Bool) {chain} (assert c80) (apply simplify)"));
    assert_eq!(goal.lines().filter(|line| line.starts_with("  q") || line.starts_with("  r")).count(), 160);
}

#[test]
fn a_divisor_may_have_many_cases_up_to_a_stated_limit() {
    let quotient = |count: usize| {
        let conditions: String = (0..count).map(|n| format!("(declare-const p{n} Bool)")).collect();
        let cases: String = (0..count).map(|n| format!(" (ite p{n} 1 2)")).collect();
        format!("{conditions} (assert (= (div x (+{cases})) 1)) (assert (< x {count}))")
    };
    expect(&format!("(declare-const x Int) {} (check-sat)", quotient(16)), "unsat");
    expect_size_limit(&quotient(3000));
}
