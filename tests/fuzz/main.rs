//! The seeded fuzz runs that are part of `cargo test`. `long.rs` runs the same fuzzer for longer.

mod fuzzer;
mod self_test;

use fuzzer::campaign::{Campaign, Tally};
use fuzzer::run::{Answer, run};
use fuzzer::shapes::{SHAPES, Shape};
use fuzzer::{compose, mutation};

/// The shapes of each campaign, with none for all of them, and its number of scripts. The rare shapes have
/// campaigns of their own.
const CAMPAIGNS: &[(&[&str], u64)] = &[
    (&[], 2000),
    (&["constant-ites", "shared-monomials", "ite-clauses", "and-ites", "equalities", "one-sided", "tables"], 1000),
    (&["ill-conditioned", "extrema"], 400),
    (&["counting", "all-different", "small-domains"], 400),
    (&["packing", "digits", "pairs", "incidental-rows"], 300),
    (&["big-m", "products", "one-machine", "shared-machines", "keys"], 360),
    (&["sorts", "arrays", "finite-models", "diamonds"], 800),
    (&["ranged-quantifiers", "quantifiers", "axioms", "linear"], 500),
    (&["objectives", "limits"], 400),
    (&["programs"], 300),
    (&["circuit", "subset-sums"], 200),
    (&["unimodular", "diophantine", "rhombus", "cone"], 500),
    (&["three-sat", "pigeons", "job-shop", "dense-rows"], 40),
];

/// The counters that need not rise in the cases themselves, each with the reason.
const SILENT_COUNTERS: [(&str, &str); 11] = [
    ("datatype-splits", VERIFIERS),
    ("datatype-lemmas", VERIFIERS),
    ("product-lemmas", VERIFIERS),
    ("proof-searches", TOO_LARGE),
    ("proof-retries", TOO_LARGE),
    ("interpolants", OWN_SCRIPTS),
    ("guarded-interpolations", OWN_SCRIPTS),
    ("stepwise-interpolations", OWN_SCRIPTS),
    ("reused-optima", "a case pops its objectives after each check, so only a rephrased query can reuse an optimum"),
    ("gcd-conflicts", RETIRED),
    ("booleans-made", RETIRED),
];
const TOO_LARGE: &str = "it may stay zero, since it rises only where a rewrite is too large for a local step";
const OWN_SCRIPTS: &str = "interpolants have scripts of their own, which the events count";
const VERIFIERS: &str = "only the scripts of verifiers have this, and the events count those";
const RETIRED: &str = "its technique is retired, and programs may still read it";

/// What the oracles must have seen.
const EVENTS: [&str; 17] = [
    "checks of verifiers, sat",
    "checks of verifiers, unsat",
    "queries with the same answer under assumptions",
    "Pareto fronts without a repeated point",
    "optima that are the same check by check",
    "proofs verified",
    "requests for interpolants, verified",
    "corrupted proofs refused",
    "sat, model evaluated",
    "unsat, verified by the checker",
    "unsat, confirmed by brute force",
    "unsat, confirmed by a fresh solver",
    "cores solved again",
    "members of minimal cores shown necessary",
    "unknown, interrupted on purpose",
    "claims of optima and eliminations confirmed",
    "inflated queries with the same answer",
];

fn shapes(names: &[&str]) -> Vec<&'static Shape> {
    if names.is_empty() {
        return SHAPES.iter().collect();
    }
    names.iter().map(|name| SHAPES.iter().find(|shape| shape.name == *name).expect("no such shape")).collect()
}

/// A run that never reaches a technique says nothing about it, so each counter must rise.
#[test]
fn a_seeded_run_finds_no_fault_and_fires_every_counter() {
    let mut total = Tally::default();
    std::thread::scope(|scope| {
        let start = |&(names, scripts): &(&[&str], u64)| {
            let campaign = Campaign { shapes: shapes(names), varies_options: true, must_decide: true, external: None };
            scope.spawn(move || campaign.run(0..scripts))
        };
        for thread in Vec::from_iter(CAMPAIGNS.iter().map(start)) {
            total.merge(thread.join().unwrap());
        }
    });
    if let Some((_, report)) = total.faults.first() {
        panic!("\n{report}");
    }
    for (name, count, _) in &total.counters {
        assert!(*count > 0 || SILENT_COUNTERS.iter().any(|silent| silent.0 == name), "{name} never rises in\n{total}");
    }
    for event in EVENTS {
        assert!(total.of(event) > 0, "never: {event}");
    }
}

#[test]
fn no_switch_changes_an_answer() {
    const SCRIPTS_PER_SWITCH: u64 = 50;
    let shapes = shapes(&[]);
    for ((switch, _), first) in compose::switches().zip((1 << 32..).step_by(SCRIPTS_PER_SWITCH as usize)) {
        for seed in first..first + SCRIPTS_PER_SWITCH {
            let mut case = compose::script(seed, &shapes);
            let [on, off] = [true, false].map(|value| {
                case.set(&switch, value);
                run(&case).unwrap_or_else(|fault| panic!("{fault:?} on\n{case}")).answers
            });
            let differ = |((_, on), (_, off)): (&(_, Answer), &(_, Answer))| {
                matches!((on, off), (Answer::Sat(_), Answer::Unsat(_)) | (Answer::Unsat(_), Answer::Sat(_)))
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
