//! Runs a script, one command at a time.
//!
//! Each command reads all its arguments before it changes anything, so a refused one leaves no trace.

mod assertions;
mod check;
mod declarations;
mod queries;
mod settings;

use std::borrow::Cow;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use assertions::Stack;
use check::{Answer, Assumptions};
use settings::Settings;

use super::encoding::decoded;
use super::error::{Error, Kind, Result};
use super::lexer::{Lexer, Token};
use super::names::Names;
use super::output::Output;
use super::parser::{Parser, Stacks};
use super::print::{self, cite, error_response};
use super::reader::Reader;
use crate::context::{Limits, Options, Stop};
use crate::solver::Solver;

/// How a run starts, and what `(reset)` returns to.
#[derive(Clone)]
pub struct Setup {
    pub options: Options,
    pub limits: Limits,
    pub verbosity: u64,
    pub produce_unsat_cores: bool,
    /// Print the model after each `sat`.
    pub print_models: bool,
    /// Print the preprocessed assertions in place of the first check, and stop.
    pub dump_preprocessed: bool,
    /// A person is reading: follow an error with its source line, and `unknown` with its reason.
    pub show_source: bool,
    /// False while a check runs.
    pub idle: Arc<AtomicBool>,
}

impl Setup {
    pub fn new(options: Options) -> Setup {
        Setup {
            options,
            limits: Limits::default(),
            verbosity: 0,
            produce_unsat_cores: false,
            print_models: false,
            dump_preprocessed: false,
            show_source: false,
            idle: Arc::new(AtomicBool::new(true)),
        }
    }
}

enum Response {
    Success,
    Unsupported,
    Text(Cow<'static, str>),
    /// The command has printed for itself.
    Given,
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
    /// The last check's answer, until the stack changes.
    answer: Option<Answer>,
    assumptions: Assumptions,
    reason_unknown: &'static str,
    /// The limit that ran out while reading. From then on terms are skipped and checks give `unknown`.
    exhausted: Option<Stop>,
    /// The number of terms when the present command began, while the newer ones can still be released.
    scratch: Option<usize>,
    finished: bool,
    failed: bool,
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
            answer: None,
            assumptions: Assumptions::default(),
            reason_unknown: "incomplete",
            exhausted: None,
            scratch: None,
            finished: false,
            failed: false,
            started: Instant::now(),
            waited: Duration::ZERO,
            checked: Duration::ZERO,
            last_check: None,
            setup,
            output,
        };
        interpreter.solver.context.budget.limits = interpreter.setup.limits.clone();
        interpreter.install_reporter();
        interpreter
    }

    /// Whether any command got an error.
    pub fn failed(&self) -> bool {
        self.failed
    }

    /// Runs the input until it ends, `(exit)` comes, or the output is closed.
    pub fn run(&mut self, input: impl Read) -> io::Result<()> {
        let mut reader = Reader::new(decoded(input)?);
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
            let more = reader.fill()?;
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
        self.scratch = Some(self.solver.terms.len());
        self.stacks.guard.start_command();
        let response = self.execute(&mut Lexer::new(reader.bytes(command.clone())));
        self.stacks.labels.truncate(0);
        match response {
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
            Response::Success | Response::Given => {}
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
        self.failed = true;
        self.output.respond(&error_response(message));
    }

    /// Forgets the terms of the present command, which nothing refers to.
    fn release_scratch(&mut self) {
        if let Some(len) = self.scratch.take().filter(|&len| len < self.solver.terms.len()) {
            self.solver.release_terms(len);
        }
    }

    fn execute(&mut self, lexer: &mut Lexer) -> Result<Response> {
        lexer.expect(Token::Open, "'(' to start a command")?;
        let (name, at) = (lexer.expect(Token::Symbol, "a command")?, lexer.at());
        let change: fn(&mut Self, &mut Lexer) -> Result<()> = match name {
            b"assert" => Self::assert,
            b"declare-fun" => |this, lexer| this.declare(lexer, true),
            b"declare-const" => |this, lexer| this.declare(lexer, false),
            b"define-fun" => |this, lexer| this.define(lexer, true),
            b"define-const" => |this, lexer| this.define(lexer, false),
            b"declare-sort" => Self::declare_sort,
            b"define-sort" => Self::define_sort,
            _ => return self.control(name, at, lexer),
        };
        if self.exhausted.is_some() {
            self.answer = None;
        } else if let Err(error) = self.stacks.guard.step(&self.setup.limits, at).and_then(|()| change(self, lexer)) {
            self.note_refusal(error, name == b"assert")?;
        }
        Ok(Response::Success)
    }

    /// The commands that add nothing to the stack.
    fn control(&mut self, name: &[u8], at: usize, lexer: &mut Lexer) -> Result<Response> {
        let plain: fn(&mut Self, usize) -> Result<Response> = match name {
            b"push" => return self.push(lexer),
            b"pop" => return self.pop(lexer),
            b"check-sat" => return self.check_sat(lexer, false),
            b"check-sat-assuming" => return self.check_sat(lexer, true),
            b"get-value" => return self.get_value(lexer, at),
            b"set-logic" => return self.set_logic(lexer),
            b"set-option" => return self.set_option(lexer),
            b"get-option" => return self.get_option(lexer),
            b"get-info" => return self.get_info(lexer),
            b"set-info" => return lexer.expect(Token::Keyword, "a keyword").map(|_| Response::Success),
            b"echo" => {
                let content = lexer.string()?;
                return lexer.close().map(|()| print::string(&content, &['\n', '\t']).into());
            }
            b"get-model" => Self::get_model,
            b"get-assignment" => Self::get_assignment,
            b"get-unsat-core" => Self::get_unsat_core,
            b"get-unsat-assumptions" => Self::get_unsat_assumptions,
            b"get-assertions" => Self::get_assertions,
            b"reset-assertions" => |this, _| Ok(this.reset_assertions()),
            b"reset" => |this, _| Ok(this.reset()),
            b"exit" => |this, _| Ok(this.exit()),
            b"declare-datatype" | b"declare-datatypes" | b"declare-codatatypes" => return self.skip("datatypes"),
            b"define-fun-rec" | b"define-funs-rec" => return self.skip("recursive definitions"),
            b"declare-sort-parameter" => return self.skip("sort parameters"),
            b"get-proof" | b"check-sat-using" | b"assert-soft" | b"minimize" | b"maximize" | b"get-objectives" => {
                return Ok(Response::Unsupported);
            }
            _ => return Err(Error::invalid(at, format!("unknown command {}", cite(name)))),
        };
        lexer.close()?;
        plain(self, at)
    }

    /// Passes over a declaration of things that satt does not decide.
    fn skip(&mut self, feature: &str) -> Result<Response> {
        self.stack.refuse_names(Error::unsupported(0, feature).message, self.settings.global_declarations);
        Ok(Response::Unsupported)
    }

    /// Remembers what a refused command means for later answers, and passes on the error to print.
    fn note_refusal(&mut self, mut error: Box<Error>, is_assertion: bool) -> Result<()> {
        match (error.kind, self.stack.refused_names()) {
            (Kind::Exhausted(stop), _) => {
                self.release_scratch();
                (self.exhausted, self.answer) = (Some(stop), None);
                return Ok(());
            }
            (Kind::Unsupported, _) => self.stack.refuse_names(error.message.clone(), self.settings.global_declarations),
            (Kind::Unknown, Some(cause)) => error.message += &format!(", perhaps from a refused command ({cause})"),
            _ => return Err(error),
        }
        if is_assertion {
            self.stack.refuse_assertion();
        }
        Err(error)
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
        Parser { lexer, terms: &mut solver.terms, names, stacks, limits: &setup.limits }
    }
}
