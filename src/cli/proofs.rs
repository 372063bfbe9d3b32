//! Proof files: writing one for `--proof`, and checking one for `--verify`.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use crate::resolute;
use crate::smtlib::decoded;

/// Writes a file under another name first, so that a failure leaves no part of a proof behind.
pub fn write(path: &Path, text: &[u8]) -> Result<(), String> {
    let write_whole = || {
        // A device, a pipe or a link must be written to, and not replaced.
        if path.symlink_metadata().is_ok_and(|metadata| !metadata.is_file()) {
            return fs::write(path, text);
        }
        let partial = path.with_added_extension(format!("{}.partial", std::process::id()));
        fs::write(&partial, text)
            .and_then(|()| fs::rename(&partial, path))
            .inspect_err(|_| _ = fs::remove_file(&partial))
    };
    write_whole().map_err(|cause| format!("cannot write '{}': {cause}", path.display()))
}

fn read(path: Option<&Path>) -> Result<Vec<u8>, String> {
    let mut text = Vec::new();
    let source = match path {
        Some(path) => File::open(path).and_then(decoded),
        None => decoded(io::stdin()),
    };
    let name = path.map_or("the input".into(), |path| format!("'{}'", path.display()));
    source
        .and_then(|mut source| source.read_to_end(&mut text))
        .map_err(|cause| format!("cannot read {name}: {cause}"))?;
    Ok(text)
}

/// Checks the proofs in a file against a problem, which is on standard input if it has no path.
pub fn verify(proof: &Path, problem: Option<&Path>) -> Result<(), String> {
    resolute::verify(&read(Some(proof))?, &read(problem)?).map(drop).map_err(|cause| format!("invalid: {cause}"))
}
