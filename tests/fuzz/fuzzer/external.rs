//! Another solver as an oracle. One process takes many queries, since starting it costs more than they do.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use super::case::{PRELUDE, Query};

/// The longest wait for one answer. After it the process is ended, and a new one takes the remaining queries.
const PATIENCE: Duration = Duration::from_secs(2);
const END_OF_QUERY: &str = "end-of-query";

/// The words of a command that reads SMT-LIB from its standard input and supports `push` and `pop`.
pub struct External(pub Vec<String>);

impl External {
    /// Whether each query is satisfiable; `None` after `unknown`, an error or too long a wait.
    pub fn decide(&self, queries: &[&Query]) -> io::Result<Vec<Option<bool>>> {
        let commands = |query: &&Query| query.flattened().iter().map(|command| format!("{command}\n")).collect();
        self.decide_texts(PRELUDE, &Vec::from_iter(queries.iter().map(commands)))
    }

    /// The same for lists of commands that each end in a check, after one prelude.
    pub fn decide_texts(&self, prelude: &str, queries: &[String]) -> io::Result<Vec<Option<bool>>> {
        let mut answers = Vec::new();
        while answers.len() < queries.len() {
            let script = script(prelude, &queries[answers.len()..]);
            self.ask(script, &mut answers)?;
            if answers.len() < queries.len() {
                answers.push(None);
            }
        }
        Ok(answers)
    }

    /// Collects answers until the process ends or stalls.
    fn ask(&self, script: String, answers: &mut Vec<Option<bool>>) -> io::Result<()> {
        let (program, arguments) = self.0.split_first().ok_or(io::ErrorKind::InvalidInput)?;
        let mut command = Command::new(program);
        let mut child = command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let (mut input, output) = child.stdin.take().zip(child.stdout.take()).expect("both are piped");
        let (sender, lines) = mpsc::channel();
        thread::spawn(move || input.write_all(script.as_bytes()));
        thread::spawn(move || {
            BufReader::new(output).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        let mut response = String::new();
        while let Ok(line) = lines.recv_timeout(PATIENCE) {
            if line.contains(END_OF_QUERY) {
                answers.push(["sat", "unsat"].contains(&response.as_str()).then(|| response == "sat"));
                response.clear();
            } else {
                response += line.trim();
            }
        }
        child.kill()?;
        child.wait().map(drop)
    }
}

fn script(prelude: &str, queries: &[String]) -> String {
    let levels = queries.iter().map(|query| format!("(push 1)\n{query}(pop 1)\n(echo \"{END_OF_QUERY}\")\n"));
    format!("(set-logic ALL) {prelude}\n{}", levels.collect::<String>())
}
