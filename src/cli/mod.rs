//! The command line: flags in, exit status out.

mod flags;
mod foreign;
mod proofs;
mod watch;

use std::fs::File;
use std::io::{self, IsTerminal};
use std::process::ExitCode;

use flags::Invocation;

use crate::smtlib::{Interpreter, Output, error_response};

/// A command got an error, the input could not be read, or the output could not be written.
const STATUS_ERROR: u8 = 1;

/// Runs satt as the process's arguments say.
pub fn command_line() -> ExitCode {
    let Invocation { file, mut setup, statistics, proof, verify, hard_deadline } =
        flags::parse(std::env::args_os().collect());
    setup.show_source = io::stdout().is_terminal() && io::stderr().is_terminal();
    let output = Output::of_process();
    watch::report_panics(output.clone());
    if let Some(proof) = verify {
        watch::fail_at(setup.limits.deadline.or(hard_deadline), &output);
        match proofs::verify(&proof, file.as_deref()) {
            Ok(()) => output.exit_with("valid", 0),
            Err(cause) => output.exit_with(&error_response(&cause), STATUS_ERROR),
        }
    }

    if setup.limits.memory.is_some() {
        avoid_huge_pages();
    }
    watch::catch_interrupts(&setup);
    watch::enforce_deadlines(&setup, hard_deadline, &output);

    let mut interpreter = Interpreter::new(setup, output.clone());
    let read = match &file {
        Some(path) => File::open(path).and_then(|file| interpreter.run(file)),
        None => interpreter.run(io::stdin().lock()),
    };
    if let Err(cause) = &read {
        let source = file.map_or("the input".into(), |path| format!("'{}'", path.display()));
        output.respond(&error_response(&format!("cannot read {source}: {cause}")));
    }
    let written = match (proof, interpreter.take_proofs()) {
        (Some(path), Some(Ok(text))) if read.is_ok() => proofs::write(&path, &text),
        (_, Some(Err(cause))) => Err(format!("proof is not available: {cause}")),
        _ => Ok(()),
    };
    if let Err(cause) = &written {
        output.respond(&error_response(cause));
    }
    if statistics {
        let lines: Vec<_> =
            interpreter.statistics().iter().map(|(name, value)| format!(":{name:24} {value}")).collect();
        output.diagnose(&format!("({})", lines.join("\n ")));
    }
    output.flush();
    let unwritten = output.take_failure().filter(|cause| cause.kind() != io::ErrorKind::BrokenPipe);
    if let Some(cause) = &unwritten {
        output.diagnose(&format!("satt: cannot write the output: {cause}"));
    }
    let failed = interpreter.failed() || read.is_err() || written.is_err() || unwritten.is_some();
    exit(if failed { STATUS_ERROR } else { 0 })
}

/// A huge page counts in full towards a memory limit, however little of it is used.
#[allow(unsafe_code)]
fn avoid_huge_pages() {
    #[cfg(target_os = "linux")]
    // SAFETY: this request takes only numbers, and changes no memory.
    unsafe {
        libc::prctl(libc::PR_SET_THP_DISABLE, 1_usize, 0_usize, 0_usize, 0_usize);
    }
}

/// Ends the process without destructors or exit handlers, since the system frees the memory much faster than they do.
fn exit(status: u8) -> ! {
    // An instrumented build writes its profile in an exit handler.
    if std::env::var_os("LLVM_PROFILE_FILE").is_some() {
        std::process::exit(status.into());
    }
    signal_hook::low_level::exit(status.into())
}
