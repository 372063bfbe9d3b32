//! Reads the problem that a script states, for a solver that a Rust program drives.
//!
//! The script runs on a scratch interpreter that borrows the caller's terms and names. Its assertions reach the
//! caller's solver only after the last command, so an error anywhere leaves that solver as it was.

use std::mem::{swap, take};

use super::{Interpreter, Setup};
use crate::context::Config;
use crate::smtlib::names::Names;
use crate::smtlib::output::Output;
use crate::solver::Objective;
use crate::term::{Term, Terms};

/// What a script has stated.
pub struct Problem {
    /// Each assertion, and whether it is `:named`.
    pub assertions: Vec<(Term, bool)>,
    pub objectives: Vec<Objective>,
}

/// Reads a script whose functions are numbered after the caller's `functions`, or gives its first error.
pub fn load(script: &[u8], terms: &mut Terms, names: &mut Names, functions: u32) -> Result<Problem, String> {
    let term_count = terms.len();
    let name_mark = names.mark();
    let mut interpreter = Interpreter::new(Setup::new(Config::default()), Output::captured());
    interpreter.is_loading = true;
    interpreter.stack.functions = functions;
    interpreter.names = take(names);
    // The cancellation tokens stay with their owners, so the interpreter's size limits hold only for this script.
    swap(terms, &mut interpreter.solver.terms);
    swap(&mut terms.cancellation, &mut interpreter.solver.terms.cancellation);

    let read = interpreter.run(script);

    swap(&mut terms.cancellation, &mut interpreter.solver.terms.cancellation);
    swap(terms, &mut interpreter.solver.terms);
    *names = interpreter.names;
    names.logic = Default::default();
    if let Some(cause) = interpreter.first_error.or(read.err().map(|cause| cause.to_string())) {
        terms.truncate(term_count);
        names.truncate(name_mark);
        return Err(cause);
    }
    let mut assertions: Vec<_> = interpreter.solver.originals().into_iter().map(|formula| (formula, false)).collect();
    for named in &interpreter.stack.named {
        assertions[named.position].1 = true;
    }
    Ok(Problem { assertions, objectives: interpreter.solver.objectives.list })
}
