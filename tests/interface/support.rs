//! Ways to run satt.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

pub const SATT: &str = env!("CARGO_BIN_EXE_satt");

/// The responses to a script, from the library.
pub fn run(script: impl AsRef<[u8]>) -> String {
    satt::run_script(script, &satt::Options::default())
}

/// The responses on one line, with single spaces. An error keeps its cause, and loses its place and its quotes.
pub fn outline(responses: &str) -> String {
    let shorten = |line: &str| match line.strip_prefix("(error \"").and_then(|rest| rest.strip_suffix("\")")) {
        Some(message) if message.starts_with("line ") => format!("(error {})", message.split_once(": ").unwrap().1),
        _ => line.trim().to_owned(),
    };
    responses.lines().map(shorten).collect::<Vec<_>>().join(" ").replace("( ", "(").replace(" )", ")")
}

/// The value of a counter in a response to `(get-info :all-statistics)`.
pub fn counter(statistics: &str, name: &str) -> u64 {
    let mut words = statistics.split([' ', '(', ')']).skip_while(|word| word.strip_prefix(':') != Some(name));
    words.nth(1).and_then(|count| count.parse().ok()).unwrap_or_else(|| panic!("no {name} in {statistics}"))
}

#[track_caller]
pub fn expect(script: &str, responses: &str) {
    let found = run(script);
    assert_eq!(outline(&found), responses, "in full:\n{found}");
}

pub struct Finished {
    pub stdout: String,
    pub stderr: String,
    pub status: Option<i32>,
}

pub fn spawn(arguments: &[&str]) -> Child {
    let mut command = Command::new(SATT);
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// Runs the binary with this standard input.
pub fn satt(arguments: &[&str], input: impl AsRef<[u8]>) -> Finished {
    let mut child = spawn(arguments);
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
    let output = std::thread::scope(|scope| {
        // satt may stop reading early.
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().unwrap()
    });
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Finished { stdout, stderr, status: output.status.code() }
}

/// The binary on a pipe that stays open.
pub struct Dialogue {
    pub child: Child,
    responses: Receiver<String>,
}

impl Dialogue {
    /// No response takes nearly this long, so a test that waits for one fails instead of hanging.
    const PATIENCE: Duration = Duration::from_secs(120);

    pub fn new(arguments: &[&str]) -> Dialogue {
        let mut child = spawn(arguments);
        let lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let (sender, responses) = mpsc::channel();
        std::thread::spawn(move || lines.map_while(Result::ok).try_for_each(|line| sender.send(line)));
        Dialogue { child, responses }
    }

    pub fn send(&mut self, bytes: impl AsRef<[u8]>) {
        self.child.stdin.as_mut().unwrap().write_all(bytes.as_ref()).unwrap();
    }

    pub fn line(&mut self) -> String {
        self.responses.recv_timeout(Dialogue::PATIENCE).expect("satt responds")
    }

    pub fn ask(&mut self, command: &str) -> String {
        self.send(command);
        self.line()
    }
}

impl Drop for Dialogue {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// The scripts in a folder of the project.
pub fn scripts_in(folder: &str) -> Vec<PathBuf> {
    let entries = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).read_dir().unwrap();
    let scripts: Vec<_> = entries
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|e| e == "smt2"))
        .collect();
    assert!(!scripts.is_empty());
    scripts
}

/// Assertions that no resolution-based solver refutes in a lifetime: 25 pigeons in 24 holes. The linear relaxation
/// would refute them at once, so branch and cut is turned off.
pub fn pigeonhole() -> String {
    const HOLES: usize = 24;
    let mut script = "(set-option :branch-and-cut false)".to_owned();
    for pigeon in 0..=HOLES {
        script.extend((0..HOLES).map(|hole| format!("(declare-const p{pigeon}-{hole} Bool)")));
        script +=
            &format!("(assert (or{}))\n", (0..HOLES).map(|hole| format!(" p{pigeon}-{hole}")).collect::<String>());
        for other in 0..pigeon {
            script.extend((0..HOLES).map(|hole| format!("(assert (not (and p{pigeon}-{hole} p{other}-{hole})))")));
        }
    }
    script
}
