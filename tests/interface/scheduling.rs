//! How work is shared and kept. It is counted in ticks, so none of this depends on the machine.

use std::fs;

use crate::support::{counter, pigeonhole, run, scripts_in};

const STATISTICS: &str = "(get-info :all-statistics)";

/// The responses without the times, which are all that may differ between two runs.
fn timeless(responses: &str) -> Vec<&str> {
    let words: Vec<&str> = responses.split([' ', '\n']).collect();
    words.windows(2).filter(|pair| !pair[0].contains(":time-")).map(|pair| pair[1]).collect()
}

fn limited_pigeonhole(options: &str) -> String {
    format!("{options} (set-option :rlimit 60000000) {} (check-sat) {STATISTICS}", pigeonhole())
}

#[test]
fn runs_repeat_exactly() {
    let samples = scripts_in("smtlib-samples").into_iter().map(|path| fs::read_to_string(path).unwrap() + STATISTICS);
    for script in samples.chain([limited_pigeonhole("")]) {
        assert_eq!(timeless(&run(&script)), timeless(&run(&script)));
    }
}

/// The share of the ticks that `--stats` gives to a worker.
fn share(statistics: &str, worker: &str) -> f64 {
    let after = statistics.split_once(&format!(":share-worker-{worker} ")).map_or("0", |parts| parts.1);
    after.split([' ', ')']).next().unwrap().parse().unwrap()
}

#[test]
fn a_hard_later_check_is_shared_two_to_one_with_a_one_shot_solver() {
    // The second check adds too little to count as a new problem.
    let guarded = pigeonhole().replace("(assert (or ", "(assert (or excused ");
    let statistics = run(format!(
        "(set-option :rlimit 100000000) (declare-const excused Bool) {guarded} (check-sat excused) (check-sat excused)
         (check-sat (not excused)) {STATISTICS}"
    ));
    assert!(statistics.starts_with("sat\nsat\nunknown"), "{statistics}");
    let ratio = share(&statistics, "incremental") / share(&statistics, "one-shot");
    assert!((1.8..3.5).contains(&ratio), "{statistics}");
}

/// A chain of tasks, each after the one before it in one of two ways.
fn chain(length: usize) -> String {
    let link = |i: usize| {
        let before = i - 1;
        format!(
            "(declare-const t{i} Int) (assert (or (<= (+ t{before} 2) t{i} (+ t{before} 3)) (= t{i} (+ t{before} 9))))"
        )
    };
    format!("(declare-const t0 Int) (assert (<= 0 t0 1000)) {}", (1..length).map(link).collect::<String>())
}

/// How many first checks the work of thirty later ones is worth, if each adds one assertion.
fn cost_of_later_checks(stack: &str) -> f64 {
    const CHECKS: usize = 30;
    let later: String = (1..=CHECKS).map(|bound| format!("(assert (>= t0 {bound})) (check-sat)")).collect();
    let responses = run(format!("{stack} (check-sat) {STATISTICS} {later} {STATISTICS}"));
    assert_eq!(responses.lines().filter(|line| *line == "sat").count(), CHECKS + 1, "{responses}");
    let ticks: Vec<u64> = responses.lines().filter(|line| *line != "sat").map(|line| counter(line, "ticks")).collect();
    (ticks[1] - ticks[0]) as f64 / ticks[0] as f64
}

#[test]
fn later_checks_keep_what_was_learned_with_objectives_and_quantifiers_too() {
    for addition in ["", "(minimize t0)", "(assert (forall ((k Int)) (=> (> k t5) (> (* 2 k) t0))))"] {
        let cost = cost_of_later_checks(&(chain(1500) + addition));
        assert!(cost < 15.0, "{addition}: {cost}");
    }
}

#[test]
fn an_optimum_that_later_assertions_spare_needs_no_search() {
    let later: String = (1..=30).map(|task| format!("(push) (assert (> t{task} t0)) (check-sat) (pop)")).collect();
    let responses = run(format!("{} (minimize t0) (check-sat) {later} {STATISTICS}", chain(50)));
    assert_eq!(counter(&responses, "reused-optima"), 30, "{responses}");
}
