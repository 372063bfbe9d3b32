//! Counting arguments that resolution cannot make, in each way of writing and asking.
//!
//! The limit is on work and not on time, and far below what clause learning alone would need.

use crate::support::run;

const PRELUDE: &str = "(set-option :check true) (set-option :produce-unsat-cores true)
                       (set-option :reproducible-resource-limit 200000000)";

fn joined(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(" ")
}

/// Each pigeon is housed by a clause, which the simplex solver does not see; `hole` is given each row.
fn pigeons(count: usize, holes: usize, hole: impl Fn(usize, String) -> String) -> String {
    let pigeon = |i| {
        let declarations = joined(holes, |j| format!("(declare-const p{i}_{j} Bool)"));
        format!("{declarations} (assert (or {}))", joined(holes, |j| format!("p{i}_{j}")))
    };
    let row = |j| format!("(<= (+ {}) 1)", joined(count, |i| format!("(ite p{i}_{j} 1 0)")));
    format!("{PRELUDE} (declare-const a Bool) {} {}", joined(count, pigeon), joined(holes, |j| hole(j, row(j))))
}

#[test]
fn the_relaxation_sees_clauses_and_gives_a_core() {
    let named = |j, row| format!("(assert (! {row} :named h{j}))");
    let script = format!("(set-option :cutting-planes false) {} (assert (! a :named idle))", pigeons(17, 16, named));
    assert_eq!(run(script + "(check-sat) (get-unsat-core)"), format!("unsat\n({})\n", joined(16, |j| format!("h{j}"))));
}

#[test]
fn cutting_planes_count_under_conditions_in_a_later_check() {
    let guarded = |_, row| format!("(assert (or {row} (and a b))) (assert (=> a {row}))");
    let script = format!(
        "(declare-const b Bool) (check-sat) (push 1) {} (check-sat) (pop 1) (check-sat)",
        pigeons(15, 14, guarded).replace(PRELUDE, "")
    );
    assert_eq!(run(format!("{PRELUDE} {script}")), "sat\nunsat\nsat\n");
}

#[test]
fn pairs_count_as_distinct_does() {
    for (highest, answer) in [(39, "unsat\n"), (40, "sat\n")] {
        let variable = |i| {
            let pairs = joined(i, |j| format!("(assert (not (= x{i} x{j})))"));
            format!("(declare-const x{i} Int) (assert (<= 1 x{i} {highest})) {pairs}")
        };
        let aside = "(declare-fun f (Int) Int) (declare-const y Int) (assert (< (f y) (f (f y))))";
        assert_eq!(run(format!("{PRELUDE} {aside} {} (check-sat)", joined(40, variable))), answer);
    }
}

#[test]
fn local_search_places_queens() {
    let queens = joined(60, |i| format!("(declare-const q{i} Int) (assert (<= 1 q{i} 60))"));
    let lines = ["+", "-", "*"].map(|sign| {
        let operand = |i| if sign == "*" { format!("q{i}") } else { format!("({sign} q{i} {i})") };
        format!("(assert (distinct {}))", joined(60, operand))
    });
    let script = format!(
        "{PRELUDE} (set-option :counters false) (set-option :narrowing false) {queens} {} (check-sat)",
        lines.concat()
    );
    let responses = run(script + "(get-info :all-statistics)");
    let words: Vec<&str> = responses.split_whitespace().collect();
    assert!(words[0] == "sat" && words.windows(2).any(|pair| pair == [":local-models", "1"]), "{responses}");
}

#[test]
fn bounds_that_contradict_each_other_leave_nothing_to_count() {
    let script = "(set-option :counters-first true) (set-option :produce-unsat-cores true)
                  (declare-const x Int) (declare-const y Int) (declare-const z Int) (declare-const w Int)
                  (assert (<= 0 x 1)) (assert (<= (- 42) y (- 39))) (assert (<= 3 z 7)) (assert (<= 0 w 3))
                  (assert (< (* w (- 1)) (- 4))) (assert (>= 129 (+ z (* (- 3) y)))) (check-sat)";
    assert_eq!(run(script), "unsat\n");
}

#[test]
fn tasks_on_one_machine_take_the_sum_of_their_durations() {
    let task = |i| {
        let apart = |j| format!("(assert (or (<= (+ s{i} {}) s{j}) (<= (+ s{j} {}) s{i})))", i + 1, j + 1);
        format!("(declare-const s{i} Int) (assert (<= 3 s{i} (- end {}))) {}", i + 1, joined(i, apart))
    };
    let tasks = format!("{PRELUDE} (declare-const end Int) {}", joined(24, task));
    let named = "(assert (! (< end 303) :named deadline)) (assert (! (< s0 500) :named idle))";
    assert_eq!(run(format!("{tasks} {named} (check-sat) (get-unsat-core)")), "unsat\n(deadline)\n");
    assert_eq!(run(format!("{tasks} (minimize end) (check-sat) (get-value (end))")), "sat\n((end 303))\n");
}
