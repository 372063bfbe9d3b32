//! SMT-LIB text in, responses out.

use crate::context::Options;
use crate::smtlib::{Interpreter, Output, Setup, error_response};

/// Runs an SMT-LIB script, and returns its responses, errors among them, one to a line.
///
/// The script cannot write files. Limits are set in it, with `:timeout` and `:reproducible-resource-limit`.
///
/// ```
/// let script = "(declare-const x Int) (assert (< 2 (* 2 x) 6)) (check-sat) (get-value (x))";
/// assert_eq!(satt::run_script(script, &satt::Options::default()), "sat\n((x 2))\n");
/// ```
pub fn run_script(script: impl AsRef<[u8]>, options: &Options) -> String {
    let output = Output::captured();
    if let Err(cause) = Interpreter::new(Setup::new(options.into()), output.clone()).run(script.as_ref()) {
        output.respond(&error_response(&format!("cannot read the script: {cause}")));
    }
    output.take_captured()
}
