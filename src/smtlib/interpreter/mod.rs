//! Runs a script, one command at a time.
//!
//! Each command reads all its arguments before it changes anything, so a refused one leaves no trace.

mod assertions;
mod check;
mod commands;
mod datatypes;
mod declarations;
mod elimination;
mod interpolants;
mod load;
mod model;
mod objectives;
mod proofs;
mod queries;
mod refusals;
mod settings;
mod setup;

use std::borrow::Cow;
use std::io::{self, Read};
use std::ops::Range;
use std::time::{Duration, Instant};

use assertions::Stack;
use check::{Answer, Assumptions};
pub use load::load;
use proofs::Transcript;
use settings::Settings;
pub use setup::Setup;

use super::dialect::Dialect;
use super::encoding::decoded;
use super::error::Result;
use super::lexer::Lexer;
use super::names::Names;
use super::output::Output;
use super::parser::{Parser, Stacks};
use super::print::{self, error_response};
use super::reader::Reader;
use crate::context::Stop;
use crate::solver::{Mark, Solver};

enum Response {
    Success,
    Unsupported,
    Text(Cow<'static, str>),
    /// The command has already printed its response.
    Printed,
}

impl From<String> for Response {
    fn from(text: String) -> Response {
        Response::Text(text.into())
    }
}

pub struct Interpreter {
    setup: Setup,
    output: Output,
    settings: Settings,
    solver: Solver,
    names: Names,
    stacks: Stacks,
    stack: Stack,
    transcript: Transcript,
    /// The answers and proofs for `--proof`.
    proof_output: Option<std::result::Result<Vec<u8>, String>>,
    /// The last check's answer, until the stack changes.
    answer: Option<Answer>,
    assumptions: Assumptions,
    reason_unknown: Stop,
    /// The limit that ran out while reading. From then on terms are skipped and checks give `unknown`.
    exhausted: Option<Stop>,
    /// Where the present command began, while the terms that it has made can still be released.
    scratch: Option<Mark>,
    /// Whether the script only states a problem for the Rust API, so that its queries are skipped.
    is_loading: bool,
    finished: bool,
    /// The first error of the run.
    first_error: Option<String>,
    started: Instant,
    /// Time spent waiting for input, and in checks.
    waited: Duration,
    checked: Duration,
    last_check: Option<Duration>,
}

impl Interpreter {
    pub fn new(setup: Setup, output: Output) -> Interpreter {
        let mut interpreter = Interpreter {
            settings: Settings::new(&setup),
            solver: Solver::new(setup.options.clone()),
            names: Names::default(),
            stacks: Stacks::default(),
            stack: Stack::default(),
            transcript: Transcript::default(),
            proof_output: setup.collects_proofs.then(|| Ok(Vec::new())),
            answer: None,
            assumptions: Assumptions::default(),
            reason_unknown: Stop::Incomplete,
            exhausted: None,
            scratch: None,
            is_loading: false,
            finished: false,
            first_error: None,
            started: Instant::now(),
            waited: Duration::ZERO,
            checked: Duration::ZERO,
            last_check: None,
            setup,
            output,
        };
        interpreter.solver.set_limits(interpreter.setup.limits.clone());
        interpreter.install_reporter();
        interpreter
    }

    /// Whether any command got an error.
    pub fn failed(&self) -> bool {
        self.first_error.is_some()
    }

    /// Runs the input until it ends, `(exit)` comes, or the output is closed.
    pub fn run(&mut self, input: impl Read) -> io::Result<()> {
        self.setup.activity.advance(1);
        let mut reader = Reader::new(decoded(input)?);
        self.setup.activity.advance(1);
        loop {
            while !self.finished
                && let Some(command) = reader.next_buffered()
            {
                self.run_command(&mut reader, command);
            }
            if !self.output.flush() || self.finished {
                return Ok(());
            }
            let asked = Instant::now();
            let is_idle = u64::from(reader.is_between_commands());
            self.setup.activity.advance(is_idle);
            let more = reader.fill()?;
            self.setup.activity.advance(is_idle);
            self.waited += asked.elapsed();
            if !more {
                break;
            }
            if self.setup.limits.memory.is_some_and(|limit| reader.pending() > limit) {
                return Err(io::Error::other("one command is larger than the memory limit"));
            }
        }
        match reader.unfinished() {
            Some((command, Some(lack))) => {
                self.report(&mut reader, command.start, &format!("the input ends inside this command: {lack}"));
            }
            Some((stray, None)) => self.run_command(&mut reader, stray),
            None if self.setup.dump_preprocessed => self.dump(&[]),
            None => {}
        }
        self.output.flush();
        Ok(())
    }

    fn run_command(&mut self, reader: &mut Reader, command: Range<usize>) {
        self.scratch = Some(self.solver.mark());
        self.solver.terms.cancellation.start_command();
        let response = self.execute(&mut Lexer::new(reader.bytes(command.clone())));
        self.stacks.forget_labels();
        self.setup.activity.advance(2);
        match response {
            Ok(_) if self.is_loading && self.stack.has_refusals() => {
                let cause = self.stack.refused_names().unwrap_or("this assertion is beyond what satt decides");
                self.report(reader, command.start, &String::from(cause));
            }
            Ok(_) if self.setup.dump_preprocessed => {}
            Ok(response) => self.respond(response),
            Err(error) => {
                self.release_scratch();
                self.report(reader, command.start + error.at, &error.message);
            }
        }
    }

    fn respond(&self, response: Response) {
        match response {
            Response::Success if self.settings.print_success => self.output.respond("success"),
            Response::Success | Response::Printed => {}
            Response::Unsupported => self.output.respond("unsupported"),
            Response::Text(text) => self.output.respond(&text),
        }
    }

    fn report(&mut self, reader: &mut Reader, offset: usize, message: &str) {
        let (line, column) = reader.locate(offset);
        self.fail(&format!("line {line} column {column}: {message}"));
        if self.setup.show_source {
            self.output.diagnose(&reader.excerpt(offset));
        }
    }

    fn fail(&mut self, message: &str) {
        self.first_error.get_or_insert_with(|| message.into());
        self.finished |= self.is_loading;
        self.output.respond(&error_response(message));
    }

    /// Forgets the terms of the present command, which nothing refers to.
    fn release_scratch(&mut self) {
        if let Some(mark) = self.scratch.take() {
            self.solver.release(mark);
        }
    }

    fn echo(&self, lexer: &mut Lexer) -> Result<Response> {
        let content = lexer.string()?;
        lexer.close()?;
        let kept = ['\n', '\t'];
        let text = match self.setup.dialect {
            Dialect::Standard => print::string(&content, &kept),
            Dialect::Z3 => print::escape_controls(&content, &kept),
        };
        Ok(text.into())
    }

    fn exit(&mut self) -> Response {
        if self.setup.dump_preprocessed {
            self.dump(&[]);
        }
        self.finished = true;
        Response::Success
    }

    fn parser<'a, 'text>(&'a mut self, lexer: &'a mut Lexer<'text>) -> Parser<'a, 'text> {
        let Interpreter { solver, names, stacks, setup, .. } = self;
        names.has_all_theories = setup.dialect == Dialect::Z3;
        Parser { lexer, terms: &mut solver.terms, names, stacks }
    }
}
