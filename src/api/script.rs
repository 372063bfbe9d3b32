//! SMT-LIB text in, responses out.

use super::Error;
use crate::context::Options;
use crate::resolute;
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

/// Checks a solver's output for a script: the answer to each check, and after each `unsat` its proof in RESOLUTE.
///
/// The checker shares only its numbers with the solver. An error says which step fails, and why.
///
/// ```
/// let problem = "(set-option :produce-proofs true) (declare-const x Int) (assert (< 0 (* 2 x) 2))
///                (check-sat) (get-proof)";
/// let output = satt::run_script(problem, &satt::Options::default());
/// satt::verify_proof(&output, problem)?;
/// assert!(satt::verify_proof(&output, problem.replace("x) 2", "x) 3")).is_err());
/// # Ok::<(), satt::Error>(())
/// ```
pub fn verify_proof(output: impl AsRef<[u8]>, script: impl AsRef<[u8]>) -> Result<(), Error> {
    resolute::verify(output.as_ref(), script.as_ref()).map(drop).map_err(Error::Invalid)
}
