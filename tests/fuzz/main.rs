//! The seeded fuzz runs that are part of `cargo test`. `long.rs` runs the same fuzzer for longer.

mod fuzzer;
mod self_test;

use fuzzer::campaign::{Campaign, Tally};
use fuzzer::run::{Answer, run};
use fuzzer::shapes::{SHAPES, Shape};
use fuzzer::{compose, mutation};

fn shapes(names: &[&str]) -> Vec<&'static Shape> {
    names.iter().map(|name| SHAPES.iter().find(|shape| shape.name == *name).expect("no such shape")).collect()
}

/// With the default switches, every check must also be decided.
#[track_caller]
fn faultless(shapes: Vec<&'static Shape>, flips_switches: bool, scripts: u64) -> Tally {
    let tally = Campaign { shapes, flips_switches, must_decide: !flips_switches, external: None }.run(0..scripts);
    if let Some((_, report)) = tally.faults.first() {
        panic!("\n{report}");
    }
    assert!(tally.of("unsat") > 0 && tally.of("sat, model evaluated") > 0, "one-sided answers\n{tally}");
    tally
}

/// A run that never reaches a technique says nothing about it.
#[track_caller]
fn assert_fired(tally: &Tally, counters: &[&str]) {
    for counter in counters {
        assert!(tally.counters.iter().any(|(name, total, _)| name == counter && *total > 0), "no {counter}\n{tally}");
    }
}

#[test]
fn all_shapes_with_random_switches() {
    let tally = faultless(SHAPES.iter().collect(), true, 2000);
    assert_fired(&tally, &["clauses-recovered", "congruence-lemmas", "sparse-graph-runs", "dense-graph-runs"]);
    assert_fired(&tally, &["diophantine-conflicts", "proof-cuts", "cube-models", "echelon-forms", "branch-nodes"]);
    for event in [
        "unsat, verified by the checker",
        "unsat, confirmed by brute force",
        "unsat, confirmed by a fresh solver",
        "cores solved again",
        "members of minimal cores shown necessary",
        "unknown, interrupted on purpose",
    ] {
        assert!(tally.of(event) > 0, "never: {event}");
    }
}

#[test]
fn patterns_for_preprocessing() {
    let names = ["constant-ites", "shared-monomials", "ite-clauses", "and-ites", "equalities", "one-sided", "tables"];
    let tally = faultless(shapes(&names), true, 1500);
    assert_fired(&tally, &["ites-reconstructed", "ites-lifted", "ites-simplified", "ites-bounded", "ites-compressed"]);
    assert_fired(&tally, &["facts-propagated", "equalities-solved", "unconstrained-removed", "tables-recognised"]);
}

#[test]
fn floats_go_wrong_and_answers_do_not() {
    let tally = faultless(shapes(&["ill-conditioned", "extrema"]), true, 500);
    assert_fired(&tally, &["float-pivots", "exact-solves", "float-failures", "hulls-added"]);
}

#[test]
fn counting_and_all_different() {
    let tally = faultless(shapes(&["counting", "all-different"]), true, 500);
    assert_fired(&tally, &["counter-runs", "narrowings", "hall-conflicts", "values-spread", "distinct-lemmas"]);
}

#[test]
fn counting_arguments_and_their_disguises() {
    let tally = faultless(shapes(&["packing", "digits", "pairs", "incidental-rows"]), true, 400);
    assert_fired(&tally, &["first-order-proofs", "cutting-plane-conflicts"]);
    assert_fired(&tally, &["domains-encoded", "digits-split", "distincts-recovered", "rows-expanded"]);
}

#[test]
fn patterns_of_modellers() {
    let tally = faultless(shapes(&["big-m", "products", "one-machine", "keys"]), true, 400);
    assert_fired(&tally, &["rows-tightened", "products-expanded", "overload-bounds", "merges"]);
}

#[test]
fn functions_sorts_and_arrays() {
    let tally = faultless(shapes(&["sorts", "arrays", "finite-models", "diamonds"]), true, 1000);
    assert_fired(&tally, &["shared-equations", "congruence-lemmas", "array-lemmas", "extensionality-lemmas"]);
    assert_fired(&tally, &["applications-removed", "equalities-learned", "symmetry-clauses"]);
}

#[test]
fn quantifiers_and_objectives() {
    let tally = faultless(shapes(&["ranged-quantifiers", "quantifiers", "linear"]), true, 600);
    assert_fired(&tally, &["projections", "linear-programs", "soft-cores"]);
    assert!(tally.of("claims of optima and eliminations confirmed") > 0, "{tally}");
}

#[test]
fn unbounded_integer_problems_are_all_decided() {
    faultless(shapes(&["unimodular", "diophantine", "rhombus", "cone"]), false, 500);
}

#[test]
fn long_searches() {
    let tally = faultless(shapes(&["three-sat", "pigeons", "job-shop"]), true, 40);
    assert_fired(&tally, &["restarts", "reductions", "vivified-clauses", "eliminated-variables", "saved-propagations"]);
    assert_fired(&tally, &["kept-lemmas", "case-decisions", "local-moves"]);
}

#[test]
fn no_switch_changes_an_answer() {
    const SCRIPTS_PER_SWITCH: u64 = 50;
    let shapes: Vec<_> = SHAPES.iter().collect();
    for ((switch, _), first) in compose::switches().zip((1 << 32..).step_by(SCRIPTS_PER_SWITCH as usize)) {
        for seed in first..first + SCRIPTS_PER_SWITCH {
            let mut case = compose::script(seed, &shapes);
            let [on, off] = [true, false].map(|value| {
                case.set(&switch, value);
                run(&case).unwrap_or_else(|fault| panic!("{fault:?} on\n{case}")).answers
            });
            let differ = |((_, on), (_, off)): (&(_, Answer), &(_, Answer))| {
                matches!((on, off), (Answer::Sat, Answer::Unsat(_)) | (Answer::Unsat(_), Answer::Sat))
            };
            assert!(!on.iter().zip(&off).any(differ), "{switch} changes an answer of\n{case}");
        }
    }
}

#[test]
fn arbitrary_and_mutated_bytes() {
    if let Some(report) = (0..4000).find_map(mutation::find_fault) {
        panic!("\n{report}");
    }
}
