//! Runs a script, one command at a time.
//!
//! Each command reads all its arguments before it changes anything, so a refused one leaves no trace.

mod assertions;
mod check;
mod datatypes;
mod declarations;
mod elimination;
mod model;
mod objectives;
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
use settings::Settings;
pub use setup::Setup;

use super::dialect::Dialect;
use super::encoding::decoded;
use super::error::{Error, Result, cite};
use super::lexer::{Lexer, Token};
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
    /// Where the present command began, while the terms that it has made can still be released.
    scratch: Option<Mark>,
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
        interpreter.solver.set_limits(interpreter.setup.limits.clone());
        interpreter.install_reporter();
        interpreter
    }

    /// Whether any command got an error.
    pub fn failed(&self) -> bool {
        self.failed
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
        self.stacks.labels.truncate(0);
        self.stacks.path_labels.clear();
        self.setup.activity.advance(2);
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
        if let Some(mark) = self.scratch.take() {
            self.solver.release(mark);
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
            b"assert-soft" => Self::assert_soft,
            b"minimize" => |this, lexer| this.optimize(lexer, false),
            b"maximize" => |this, lexer| this.optimize(lexer, true),
            b"declare-sort" => Self::declare_sort,
            b"define-sort" => Self::define_sort,
            _ => return self.control(name, at, lexer),
        };
        let mut start = lexer.clone();
        if self.exhausted.is_some() {
            self.answer = None;
        } else if let Err(error) =
            self.stacks.guard.step(&self.solver.terms.cancellation, at).and_then(|()| change(self, lexer))
        {
            self.note_refusal(error, name.starts_with(b"assert") || name.ends_with(b"imize")).inspect_err(|error| {
                if name.ends_with(b"-fun") || name.ends_with(b"-const") {
                    self.refuse_name(&mut start, error);
                }
            })?;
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
            b"check-sat-using" => return self.check_sat_using(lexer),
            b"eval" => return self.eval(lexer, at),
            b"get-value" => return self.get_value(lexer, at),
            b"set-logic" => return self.set_logic(lexer),
            b"set-option" => return self.set_option(lexer),
            b"get-option" => return self.get_option(lexer),
            b"get-info" => return self.get_info(lexer),
            b"set-info" => return lexer.expect(Token::Keyword, "a keyword").map(|_| Response::Success),
            b"echo" => {
                let content = lexer.string()?;
                lexer.close()?;
                let kept = ['\n', '\t'];
                let is_bare = self.setup.dialect == Dialect::Z3;
                return Ok(
                    if is_bare { print::harmless(&content, &kept) } else { print::string(&content, &kept) }.into()
                );
            }
            b"get-model" => Self::get_model,
            b"labels" => Self::labels,
            b"get-assignment" => Self::get_assignment,
            b"get-unsat-core" => Self::get_unsat_core,
            b"get-unsat-assumptions" => Self::get_unsat_assumptions,
            b"get-assertions" => Self::get_assertions,
            b"reset-assertions" => |this, _| Ok(this.reset_assertions()),
            b"reset" => |this, _| Ok(this.reset()),
            b"exit" => |this, _| Ok(this.exit()),
            b"declare-datatype" | b"declare-datatypes" => return self.declare_datatypes(lexer, name.ends_with(b"s")),
            b"declare-codatatypes" => return self.skip_declaration(lexer, "codatatypes"),
            b"define-fun-rec" | b"define-funs-rec" => return self.skip_recursive(lexer, name == b"define-funs-rec"),
            b"declare-sort-parameter" => return self.skip_declaration(lexer, "sort parameters"),
            b"get-objectives" => Self::get_objectives,
            b"get-qe" => return self.get_qe(lexer, at),
            b"apply" => return self.apply_tactic(lexer, at),
            b"get-proof" => return Ok(Response::Unsupported),
            _ => return Err(Error::invalid(at, format!("unknown command {}", cite(name)))),
        };
        lexer.close()?;
        plain(self, at)
    }

    fn exit(&mut self) -> Response {
        if self.setup.dump_preprocessed {
            self.dump(&[]);
        }
        self.finished = true;
        Response::Success
    }

    fn parser<'a, 'text>(&'a mut self, lexer: &'a mut Lexer<'text>) -> Parser<'a, 'text> {
        let Interpreter { solver, names, stacks, .. } = self;
        Parser { lexer, terms: &mut solver.terms, names, stacks }
    }
}
