//! Limits and interrupts, on a problem that no check finishes.

use std::io::{BufRead, BufReader, Write};
use std::process::Command;

use crate::support::{Dialogue, expect, pigeonhole, satt, spawn};

#[test]
fn the_solver_is_usable_after_a_limit_on_one_check() {
    for (option, reason) in [(":timeout", "timeout"), (":reproducible-resource-limit", "resourceout")] {
        expect(
            &format!(
                "(push) {} (set-option {option} 20) (check-sat) (get-info :reason-unknown)
                 (set-option {option} 0) (pop) (check-sat)",
                pigeonhole()
            ),
            &format!("unknown (:reason-unknown {reason}) sat"),
        );
    }
}

#[test]
fn limit_flags_give_unknown_and_the_reason() {
    let script = pigeonhole() + "(check-sat) (get-info :reason-unknown)";
    for (flag, reason) in [
        ("--timeout=0.2", "timeout"),
        ("--tlimit=200", "timeout"),
        ("--tlimit-per=20", "timeout"),
        ("-t:20", "timeout"),
        ("timeout=20", "timeout"),
        ("--rlimit=1000", "resourceout"),
        ("--memory=1", "memout"),
        ("-memory:1", "memout"),
    ] {
        let finished = satt(&[flag], &script);
        assert_eq!(
            (finished.stdout, finished.status),
            (format!("unknown\n(:reason-unknown {reason})\n"), Some(0)),
            "{flag}"
        );
    }
}

#[test]
fn limits_bite_while_reading() {
    // Read in full, the script would be refused at its end.
    let script =
        format!("(assert (and {} ghost)) (check-sat) (get-info :reason-unknown)", "(not false)".repeat(50_000));
    for (flag, reason) in [("--timeout=0.000001", "timeout"), ("--memory=1", "memout")] {
        assert_eq!(satt(&[flag], &script).stdout, format!("unknown\n(:reason-unknown {reason})\n"));
    }
}

#[test]
fn the_hard_timeout_ends_even_a_wait_for_input() {
    let mut dialogue = Dialogue::new(&["-T:0.05"]);
    assert_eq!(dialogue.line(), "timeout");
    assert_eq!(dialogue.child.wait().unwrap().code(), Some(0));
}

#[test]
fn earlier_answers_are_sent_during_a_long_check() {
    let mut dialogue = Dialogue::new(&[]);
    dialogue.send("(check-sat) (check-sat)".to_owned() + &pigeonhole() + "(echo \"next\") (check-sat)");
    assert_eq!([(); 3].map(|()| dialogue.line()), ["sat", "sat", "\"next\""]);
}

#[test]
#[cfg(unix)]
fn ctrl_c_ends_the_check_and_not_the_process() {
    let mut dialogue = Dialogue::new(&["-v"]);
    dialogue.send(format!("(push) {} (check-sat)", pigeonhole()));
    let mut diagnostics = BufReader::new(dialogue.child.stderr.take().unwrap()).lines();
    assert!(diagnostics.next().unwrap().unwrap().contains("conflicts"));
    assert!(Command::new("sh").arg("-c").arg(format!("kill -INT {}", dialogue.child.id())).status().unwrap().success());
    assert_eq!(dialogue.line(), "unknown");
    assert_eq!(dialogue.ask("(get-info :reason-unknown)"), "(:reason-unknown interrupted)");
    assert_eq!(dialogue.ask("(pop) (check-sat)"), "sat");
}

#[test]
fn a_closed_output_ends_the_run_quietly() {
    let mut child = spawn(&[]);
    drop(child.stdout.take());
    let mut stdin = child.stdin.take().unwrap();
    while stdin.write_all(b"(check-sat)").is_ok() {}
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.stderr, output.status.code()), (vec![], Some(0)));
}

/// Short scripts whose numbers or terms grow without end, each in another phase.
fn exploding_scripts() -> Vec<(&'static str, String)> {
    let each = |count: usize, text: &dyn Fn(usize) -> String| (0..count).map(text).collect::<String>();
    let declare = |count, sort: &str| each(count, &|i| format!("(declare-const x{i} {sort})"));
    let chain = |sort, link: &dyn Fn(usize, usize) -> String| {
        declare(201, sort) + &each(200, &|i| format!("(assert {})", link(i, i + 1))) + "(assert (> x0 0))"
    };
    let row = |i: usize| each(14, &|j| format!(" (* (+ K {}) x{j})", (i * 31 + j * 17).pow(3) % 10007));
    let scripts = [
        ("model", chain("Int", &|i, next| format!("(> x{next} (* K x{i}))"))),
        ("substitution", chain("Int", &|i, next| format!("(= x{next} (+ (* K x{i}) 1))"))),
        ("quotients", chain("Int", &|i, next| format!("(= x{i} (div x{next} K))"))),
        ("strict bounds", chain("Real", &|i, next| format!("(< 0 (* (+ K {i}) x{i}) x{next} 1)"))),
        (
            "pivots",
            declare(14, "Real") + &each(14, &|i| format!("(assert (= (+{}) {i})) (assert (< 0 x{i} 5))", row(i))),
        ),
        (
            "nested terms",
            declare(1, "Int") + &format!("(assert (> {}x0{} 5))", "(* K (abs ".repeat(300), "))".repeat(300)),
        ),
    ];
    scripts.map(|(phase, script)| (phase, format!("(define-const K Int (** 3 400000)) {script} (check-sat)"))).into()
}

#[test]
fn long_numbers_are_charged_in_every_phase() {
    const LIMIT: u64 = 2_000_000;
    for (phase, script) in exploding_scripts() {
        let finished = satt(&[&format!("--rlimit={LIMIT}"), "--stats"], script);
        let ticks = finished.stderr.split_whitespace().skip_while(|word| *word != ":ticks").nth(1).unwrap();
        assert_eq!(finished.stdout, "unknown\n", "{phase}");
        assert!(ticks.parse::<u64>().unwrap() < 10 * LIMIT, "{phase}: {ticks} ticks");
    }
}

#[test]
fn every_other_limit_ends_them_too() {
    for (phase, script) in exploding_scripts() {
        for (flag, reason) in [("--tlimit-per=30", "timeout"), ("--memory=16", "memout")] {
            let responses = satt(&[flag], script.clone() + "(get-info :reason-unknown)").stdout;
            assert_eq!(responses, format!("unknown\n(:reason-unknown {reason})\n"), "{phase}");
        }
    }
}

#[test]
fn the_deadline_ends_a_command_that_never_does() {
    let mut dialogue = Dialogue::new(&["--timeout=0.05"]);
    assert_eq!(dialogue.ask("(assert (and true"), "unknown");
    assert_eq!(dialogue.child.wait().unwrap().code(), Some(0));
}
