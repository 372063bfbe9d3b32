//! Runs a command on one file after another.

use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;
use std::{fs, thread};

use wait4::Wait4;

use crate::results::{Run, Runs};

pub fn run_folder(command: &str, folder: &Path, timeout: Duration) -> Result<Runs, String> {
    let mut files = Vec::new();
    collect_scripts(folder, &mut files).map_err(|cause| format!("cannot read {}: {cause}", folder.display()))?;
    files.sort();
    let mut runs = Runs::new();
    for (file, number) in files.iter().zip(1..) {
        let run = run_file(command, file, timeout).map_err(|cause| format!("cannot run '{command}': {cause}"))?;
        let name = file.strip_prefix(folder).unwrap_or(file).to_string_lossy();
        eprintln!("[{number}/{}] {command} {name}: {} in {:.2} s", files.len(), run.outcome, run.seconds);
        runs.insert(name.into(), run);
    }
    Ok(runs)
}

fn collect_scripts(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            collect_scripts(&path, files)?;
        } else if path.extension().is_some_and(|extension| extension == "smt2") {
            files.push(path);
        }
    }
    Ok(())
}

/// The outcome is the last answer printed. No shell is involved, so that the measured process is the solver.
fn run_file(command: &str, file: &Path, timeout: Duration) -> io::Result<Run> {
    let mut words = command.split_whitespace();
    let mut command = Command::new(words.next().ok_or(io::ErrorKind::InvalidInput)?);
    let mut child =
        command.args(words).arg(file).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    let output = BufReader::new(child.stdout.take().expect("it is piped"));
    let (sender, answer) = mpsc::channel();
    thread::spawn(move || {
        let lines = output.split(b'\n').map_while(Result::ok);
        let answer =
            |line: Vec<u8>| ["sat", "unsat", "unknown"].into_iter().find(|word| word.as_bytes() == line.trim_ascii());
        sender.send(lines.filter_map(answer).last().unwrap_or("unknown"))
    });
    let outcome = answer.recv_timeout(timeout).unwrap_or("timeout");
    child.kill()?;
    let usage = child.wait4()?.rusage;
    Ok(Run {
        outcome: outcome.into(),
        seconds: (usage.utime + usage.stime).as_secs_f64(),
        megabytes: usage.maxrss >> 20,
    })
}

#[cfg(unix)]
#[test]
fn answers_are_read_and_endless_runs_ended() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("family")).unwrap();
    for (name, text) in [("family/a.smt2", "success\nsat\nunsat\n"), ("b.smt2", "(error)\n"), ("notes.txt", "sat")] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let outcomes = |command, timeout| {
        let runs = run_folder(command, folder.path(), timeout).unwrap();
        runs.into_iter().map(|(file, run)| format!("{file} {}", run.outcome)).collect::<Vec<_>>()
    };
    assert_eq!(outcomes("cat", Duration::from_secs(3600)), ["b.smt2 unknown", "family/a.smt2 unsat"]);
    assert_eq!(outcomes("tail -f", Duration::from_millis(10)), ["b.smt2 timeout", "family/a.smt2 timeout"]);
}
