//! The table of commands: each one's name, its role, and the function that runs it.

use super::{Interpreter, Response};
use crate::smtlib::error::{Error, Result, cite};
use crate::smtlib::lexer::{Lexer, Token};

use Handler::{Adds, Bare, Reads};
use Role::{Assertion, Control, Declaration, End, Query, Setting, Symbol};

/// What a command is for. The role decides what a refusal means later, and whether loading a problem runs it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It adds a constraint or an objective. If it is refused, `sat` cannot be trusted.
    Assertion,
    /// It declares or defines one function or constant. If it is refused, that name must stay unusable.
    Symbol,
    /// It introduces other names, or with a logic the built-in ones.
    Declaration,
    /// It changes how later commands behave.
    Setting,
    /// It asks a question, and leaves the assertions as they are.
    Query,
    /// It opens or drops levels of the assertion stack.
    Control,
    /// It ends the script.
    End,
}

/// How a command is run. A `usize` is the place of the command's name, for errors.
#[derive(Clone, Copy)]
enum Handler {
    /// It builds terms or sorts, so it is skipped once the run has reached a limit.
    Adds(fn(&mut Interpreter, &mut Lexer) -> Result<()>),
    /// It reads its own arguments.
    Reads(fn(&mut Interpreter, &mut Lexer, usize) -> Result<Response>),
    /// It has no arguments.
    Bare(fn(&mut Interpreter, usize) -> Result<Response>),
}

/// The table is searched in order, so the commands that large scripts repeat come first.
const COMMANDS: &[(&str, Role, Handler)] = &[
    ("assert", Assertion, Adds(Interpreter::assert)),
    ("declare-fun", Symbol, Adds(|this, lexer| this.declare(lexer, true))),
    ("declare-const", Symbol, Adds(|this, lexer| this.declare(lexer, false))),
    ("define-fun", Symbol, Adds(|this, lexer| this.define(lexer, true))),
    ("define-const", Symbol, Adds(|this, lexer| this.define(lexer, false))),
    ("push", Control, Reads(|this, lexer, _| this.push(lexer))),
    ("pop", Control, Reads(|this, lexer, _| this.pop(lexer))),
    ("check-sat", Query, Reads(|this, lexer, _| this.check_sat(lexer, false))),
    ("check-sat-assuming", Query, Reads(|this, lexer, _| this.check_sat(lexer, true))),
    ("check-sat-using", Query, Reads(|this, lexer, _| this.check_sat_using(lexer))),
    ("get-value", Query, Reads(Interpreter::get_value)),
    ("eval", Query, Reads(Interpreter::eval)),
    ("assert-soft", Assertion, Adds(Interpreter::assert_soft)),
    ("minimize", Assertion, Adds(|this, lexer| this.optimize(lexer, false))),
    ("maximize", Assertion, Adds(|this, lexer| this.optimize(lexer, true))),
    ("declare-sort", Declaration, Adds(Interpreter::declare_sort)),
    ("define-sort", Declaration, Adds(Interpreter::define_sort)),
    ("declare-datatype", Declaration, Reads(|this, lexer, _| this.declare_datatypes(lexer, false))),
    ("declare-datatypes", Declaration, Reads(|this, lexer, _| this.declare_datatypes(lexer, true))),
    ("declare-codatatypes", Declaration, Reads(|this, lexer, _| this.skip_declaration(lexer, "codatatypes"))),
    ("declare-sort-parameter", Declaration, Reads(|this, lexer, _| this.skip_declaration(lexer, "sort parameters"))),
    ("define-fun-rec", Declaration, Reads(|this, lexer, _| this.skip_recursive(lexer, false))),
    ("define-funs-rec", Declaration, Reads(|this, lexer, _| this.skip_recursive(lexer, true))),
    ("set-logic", Declaration, Reads(|this, lexer, _| this.set_logic(lexer))),
    ("set-option", Setting, Reads(|this, lexer, _| this.set_option(lexer))),
    ("set-info", Setting, Reads(|_, lexer, _| lexer.expect(Token::Keyword, "a keyword").map(|_| Response::Success))),
    ("get-option", Query, Reads(|this, lexer, _| this.get_option(lexer))),
    ("get-info", Query, Reads(|this, lexer, _| this.get_info(lexer))),
    ("echo", Query, Reads(|this, lexer, _| this.echo(lexer))),
    ("get-model", Query, Bare(Interpreter::get_model)),
    ("get-assignment", Query, Bare(Interpreter::get_assignment)),
    ("labels", Query, Bare(Interpreter::labels)),
    ("get-unsat-core", Query, Bare(Interpreter::get_unsat_core)),
    ("get-unsat-assumptions", Query, Bare(Interpreter::get_unsat_assumptions)),
    ("get-assertions", Query, Bare(Interpreter::get_assertions)),
    ("get-objectives", Query, Bare(Interpreter::get_objectives)),
    ("get-qe", Query, Reads(Interpreter::get_qe)),
    ("apply", Query, Reads(Interpreter::apply_tactic)),
    ("get-proof", Query, Reads(|this, _, at| this.get_proof(at))),
    ("get-interpolants", Query, Reads(Interpreter::get_interpolants)),
    ("get-interpolant", Query, Reads(Interpreter::get_interpolant)),
    ("reset-assertions", Control, Bare(|this, _| Ok(this.reset_assertions()))),
    ("reset", Control, Bare(|this, _| Ok(this.reset()))),
    ("exit", End, Bare(|this, _| Ok(this.exit()))),
];

impl Interpreter {
    /// Runs the command that the lexer is about to read.
    pub(super) fn execute(&mut self, lexer: &mut Lexer) -> Result<Response> {
        lexer.expect(Token::Open, "'(' to start a command")?;
        let name = lexer.expect(Token::Symbol, "a command")?;
        let at = lexer.at();
        let Some(&(_, role, handler)) = COMMANDS.iter().find(|row| row.0.as_bytes() == name) else {
            return Err(Error::invalid(at, format!("unknown command {}", cite(name))));
        };
        let response = match (role, handler) {
            (Setting | Query, _) if self.is_loading => Ok(Response::Success),
            (Control, _) if self.is_loading => {
                Err(Error::invalid(at, format!("{} cannot be loaded, since it is no part of one problem", cite(name))))
            }
            (_, Adds(add)) => self.add(add, role, lexer, at).map(|()| Response::Success),
            (_, Reads(run)) => run(self, lexer, at),
            (_, Bare(run)) => lexer.close().and_then(|()| run(self, at)),
        }?;
        if matches!(role, Assertion | Symbol | Declaration) {
            self.transcribe(name, lexer.whole());
        }
        Ok(response)
    }

    /// Runs a command that adds to the stack, and remembers what its refusal would mean for later answers.
    fn add(
        &mut self,
        add: fn(&mut Interpreter, &mut Lexer) -> Result<()>,
        role: Role,
        lexer: &mut Lexer,
        at: usize,
    ) -> Result<()> {
        if self.exhausted.is_some() {
            self.answer = None;
            return Ok(());
        }
        let mut arguments = lexer.clone();
        let within_limits = self.stacks.poller.step(&self.solver.terms.cancellation, at);
        let Err(error) = within_limits.and_then(|()| add(self, lexer)) else { return Ok(()) };
        let outcome = self.note_refusal(error, role == Assertion);
        if let Err(error) = &outcome
            && role == Symbol
        {
            self.refuse_name(&mut arguments, error);
        }
        outcome
    }
}
