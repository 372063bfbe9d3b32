//! However a problem is asked, it gets every technique. Work is counted in ticks, not in time.

use crate::support::{expect, run};

/// Two ways to add up the same bits, which only the passes on if-then-else terms see through.
fn sums() -> (String, String) {
    const BITS: usize = 40;
    let declarations = (0..BITS).map(|bit| format!("(declare-const b{bit} Bool)")).collect();
    let total = |order: &mut dyn Iterator<Item = usize>| {
        order.fold(String::from("0"), |sum, bit| format!("(let ((s {sum})) (ite b{bit} (+ s {}) s))", 1u64 << bit))
    };
    (declarations, format!("(distinct {} {})", total(&mut (0..BITS)), total(&mut (0..BITS).rev())))
}

#[test]
fn later_checks_assumptions_and_cores_are_preprocessed() {
    let (declarations, formula) = sums();
    for (commands, responses) in [
        (format!("(assert {formula}) (check-sat)"), "unsat"),
        (format!("(check-sat) (push) (assert {formula}) (check-sat) (pop) (check-sat)"), "sat unsat sat"),
        (format!("(declare-const p Bool) (assert (=> p {formula})) (check-sat) (check-sat p)"), "sat unsat"),
        (
            format!(
                "(set-option :produce-unsat-cores true) (assert (! (or b0 b1) :named spare))
                 (assert (! {formula} :named differ)) (check-sat) (get-unsat-core)"
            ),
            "unsat (differ)",
        ),
    ] {
        expect(&format!("(set-option :reproducible-resource-limit 20000000) {declarations} {commands}"), responses);
    }
}

#[test]
fn a_removed_variable_returns_when_a_later_command_needs_it() {
    let chain: String =
        (1..40).map(|n| format!("(declare-const x{n} Int) (assert (= x{n} (+ x{} 1)))", n - 1)).collect();
    expect(
        &format!(
            "(declare-const x0 Int) {chain} (check-sat) (push) (assert (= x20 5)) (check-sat) (get-value (x0 x39))
             (check-sat-assuming ((> x7 0))) (pop) (check-sat-assuming ((> x7 0)))"
        ),
        "sat sat ((x0 (- 15)) (x39 24)) unsat sat",
    );
}

#[test]
fn an_activation_literal_hides_no_pattern() {
    let responses = run(
        "(declare-const on Bool) (declare-const p Bool) (declare-const y Int) (declare-const z Int)
         (assert (=> on (or p (= y z)))) (assert (=> on (or (not p) (= y 3)))) (check-sat on) (get-info :all-statistics)",
    );
    assert!(responses.starts_with("sat") && responses.contains(":ites-reconstructed 2"), "{responses}");
}
