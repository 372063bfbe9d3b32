//! What can end a run from outside the interpreter: a panic, Ctrl-C, or the clock.

use std::sync::atomic::Ordering;
use std::thread;
use std::time::{Duration, Instant};

use signal_hook::consts::SIGINT;
use signal_hook::flag;

use super::STATUS_ERROR;
use crate::smtlib::{Output, Setup, error_response};

/// How long one command may overrun the deadline, say inside one huge multiplication or on a pipe
/// that stalls in the middle of it, before the process ends.
const GRACE: Duration = Duration::from_millis(700);

/// Turns a panic into an error response, after the answers that came before it.
pub fn report_panics(output: Output) {
    let default_hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if std::env::var_os("RUST_BACKTRACE").is_some() {
            default_hook(panic);
        }
        output.exit_with(
            &error_response(&format!("internal error: {}", panic.to_string().replace('\n', " "))),
            STATUS_ERROR,
        )
    }));
}

/// Ctrl-C ends the running check with `unknown`. A second one, or one between checks, ends the process.
pub fn catch_interrupts(setup: &Setup) {
    // If a handler cannot be installed, Ctrl-C keeps its usual meaning.
    let _ = flag::register_conditional_default(SIGINT, setup.activity.between_checks.clone())
        .and_then(|_| flag::register_conditional_default(SIGINT, setup.limits.interrupt.clone()))
        .and_then(|_| flag::register(SIGINT, setup.limits.interrupt.clone()));
}

/// Ends the process with an error at the deadline. A proof that was not read to its end must not pass for valid.
pub fn fail_at(deadline: Option<Instant>, output: &Output) {
    if let Some(deadline) = deadline {
        let output = output.clone();
        thread::spawn(move || {
            thread::sleep(deadline.saturating_duration_since(Instant::now()));
            output.exit_with(&error_response("the time is up"), STATUS_ERROR)
        });
    }
}

/// Commands watch the deadline themselves; this is the backstop, and all of Z3's `-T`.
pub fn enforce_deadlines(setup: &Setup, hard_deadline: Option<Instant>, output: &Output) {
    let sleep_until = |time: Instant| thread::sleep(time.saturating_duration_since(Instant::now()));
    if let Some(deadline) = hard_deadline {
        let output = output.clone();
        thread::spawn(move || {
            sleep_until(deadline);
            output.exit_with("timeout", 0)
        });
    }
    if let Some(deadline) = setup.limits.deadline {
        let (output, progress) = (output.clone(), setup.activity.progress.clone());
        thread::spawn(move || {
            sleep_until(deadline);
            loop {
                let before = progress.load(Ordering::Relaxed);
                thread::sleep(GRACE / 2);
                // A reader that is slow to take the responses is no overrun, and this waits for it.
                output.flush();
                thread::sleep(GRACE / 2);
                if before.is_multiple_of(2) && progress.load(Ordering::Relaxed) == before {
                    output.exit_with("unknown", 0)
                }
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The hook ends the process, so the test runs itself again as a child.
    #[test]
    fn a_panic_is_an_error_response_after_the_earlier_answers() {
        const IN_CHILD: &str = "SATT_TEST_PANIC";
        if std::env::var_os(IN_CHILD).is_some() {
            let output = Output::of_process();
            report_panics(output.clone());
            output.respond("unsat");
            panic!("a \"bug\"");
        }
        let mut child = std::process::Command::new(std::env::current_exe().unwrap());
        let output = child.arg("a_panic_is_an_error_response").env(IN_CHILD, "1").output().unwrap();
        let printed = String::from_utf8(output.stdout).unwrap();
        assert!(
            printed.contains("unsat\n(error \"internal error: ") && printed.ends_with("a \"\"bug\"\"\")\n"),
            "{printed}"
        );
        assert_eq!(output.status.code(), Some(STATUS_ERROR.into()));
    }
}
