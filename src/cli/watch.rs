//! What can end a run from outside the interpreter: a panic, Ctrl-C, or the clock.

use std::sync::atomic::Ordering;
use std::thread;
use std::time::{Duration, Instant};

use signal_hook::consts::SIGINT;
use signal_hook::flag;

use super::STATUS_ERROR;
use crate::smtlib::{Output, Setup, error_response};

/// How long a check may overrun the deadline, say inside one huge multiplication, before the process ends.
const GRACE: Duration = Duration::from_secs(1);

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

/// Ctrl-C ends the running check with `unknown`. Between checks it ends the process.
pub fn catch_interrupts(setup: &Setup) {
    // If a handler cannot be installed, Ctrl-C keeps its usual meaning.
    let _ = flag::register_conditional_default(SIGINT, setup.idle.clone())
        .and_then(|_| flag::register(SIGINT, setup.limits.interrupt.clone()));
}

/// Checks watch the deadline themselves; this is the backstop, and all of Z3's `-T`.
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
        let (output, idle) = (output.clone(), setup.idle.clone());
        thread::spawn(move || {
            sleep_until(deadline);
            thread::sleep(GRACE);
            if !idle.load(Ordering::Relaxed) {
                output.exit_with("unknown", 0)
            }
        });
    }
}
