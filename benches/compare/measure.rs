//! Runs a command on one file after another.

use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;
use std::{fs, thread};

use wait4::Wait4;

use crate::results::{Run, Runs};

/// The files below a folder that a list names, one on each line. Without a list, they are all its scripts.
pub fn find_files(folder: &Path, list: Option<&Path>) -> Result<Vec<PathBuf>, String> {
    let unreadable = |path: &Path, cause: io::Error| format!("cannot read {}: {cause}", path.display());
    let mut files = Vec::new();
    match list {
        Some(list) => {
            let text = fs::read_to_string(list).map_err(|cause| unreadable(list, cause))?;
            files.extend(text.lines().map(str::trim).filter(|line| !line.is_empty()).map(|line| folder.join(line)));
            if let Some(missing) = files.iter().find(|file| !file.is_file()) {
                return Err(format!("{} names {}, which is missing", list.display(), missing.display()));
            }
        }
        None => collect_scripts(folder, &mut files).map_err(|cause| unreadable(folder, cause))?,
    }
    files.sort();
    Ok(files)
}

pub fn run_files(command: &str, folder: &Path, files: &[PathBuf], timeout: Duration) -> Result<Runs, String> {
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
    let list = folder.path().join("list.txt");
    fs::write(&list, "family/a.smt2\r\n\n").unwrap();
    assert_eq!(find_files(folder.path(), Some(&list)), Ok(vec![folder.path().join("family/a.smt2")]));
    fs::write(&list, "c.smt2\n").unwrap();
    assert!(find_files(folder.path(), Some(&list)).unwrap_err().ends_with("c.smt2, which is missing"));

    let files = find_files(folder.path(), None).unwrap();
    let outcomes = |command, timeout| {
        let runs = run_files(command, folder.path(), &files, timeout).unwrap();
        runs.into_iter().map(|(file, run)| format!("{file} {}", run.outcome)).collect::<Vec<_>>()
    };
    assert_eq!(outcomes("cat", Duration::from_secs(3600)), ["b.smt2 unknown", "family/a.smt2 unsat"]);
    assert_eq!(outcomes("tail -f", Duration::from_millis(10)), ["b.smt2 timeout", "family/a.smt2 timeout"]);
}
