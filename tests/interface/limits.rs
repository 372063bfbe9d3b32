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
