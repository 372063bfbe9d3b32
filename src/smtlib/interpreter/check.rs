//! `check-sat` and `check-sat-assuming`.

use std::ops::Range;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::{Interpreter, Response};
use crate::context::Stop;
use crate::smtlib::error::{Kind, Result};
use crate::smtlib::lexer::{Lexer, Token};
use crate::smtlib::print;
use crate::smtlib::{Dialect, dump};
use crate::solver::{Core, Failure, Solver, Verdict};
use crate::term::Term;

/// After a check this quick, the pending responses are not flushed before the next check, to save a system call.
/// Should that check take long, the first progress report sends them.
const QUICK_CHECK: Duration = Duration::from_millis(1);

pub enum Answer {
    /// `sat` or `unknown`.
    Model,
    /// `unsat`, with its core once that was asked for.
    Unsat(Option<Core>),
}

/// The assumptions of the last check.
#[derive(Default)]
pub struct Assumptions {
    terms: Vec<Term>,
    /// The command, and where each assumption is in it.
    source: Vec<u8>,
    spans: Vec<Range<usize>>,
    /// Whether `get-unsat-core` lists them, as it does for the arguments of `check-sat`, and in Z3 always.
    pub in_core: bool,
}

impl Assumptions {
    /// A command that checks under these assumptions.
    pub fn command(&self) -> &[u8] {
        if self.source.is_empty() { b"(check-sat)" } else { &self.source }
    }

    pub fn as_written(&self, position: usize) -> String {
        print::as_written(&self.source[self.spans[position].clone()])
    }
}

impl Interpreter {
    /// Z3's `(check-sat-using tactic :keyword value ...)`. satt chooses its own way, whatever the tactic.
    pub(super) fn check_sat_using(&mut self, lexer: &mut Lexer) -> Result<Response> {
        if lexer.take_close() {
            return Err(lexer.unexpected("a tactic"));
        }
        lexer.skip_expression();
        lexer.skip_attributes()?;
        self.check_sat(&mut Lexer::new(b")"), false)
    }

    /// With `listed`, the assumptions are in a list of their own.
    pub(super) fn check_sat(&mut self, lexer: &mut Lexer, listed: bool) -> Result<Response> {
        if self.exhausted.is_none() {
            match self.read_assumptions(lexer, listed) {
                Ok(assumptions) => self.assumptions = assumptions,
                Err(error) if matches!(error.kind, Kind::Exhausted(_)) => self.note_refusal(error, false)?,
                Err(error) => return Err(error),
            }
        }
        let terms = std::mem::take(&mut self.assumptions.terms);
        if self.setup.dump_preprocessed {
            self.dump(&terms);
            return Ok(Response::Printed);
        }
        let verdict = match self.exhausted {
            Some(stop) => Err(Failure::Stopped(stop)),
            None => {
                self.bind_labels();
                self.solver.records_for_interpolants = self.settings.produce_interpolants;
                self.solver.objectives.priority = self.settings.priority;
                self.solver.objectives.cycles_box_models = self.setup.dialect == Dialect::Z3;
                match self.check_for_proof(&terms) {
                    Ok(None) => self.solve(|solver| solver.check(&terms)),
                    Ok(Some(verdict)) => Ok(verdict),
                    Err(failure) => Err(failure),
                }
            }
        };
        let word = self.announce(verdict);
        self.collect_proof(word);
        Ok(Response::Printed)
    }

    fn read_assumptions(&mut self, lexer: &mut Lexer, listed: bool) -> Result<Assumptions> {
        let mut assumptions =
            Assumptions { in_core: !listed || self.setup.dialect == Dialect::Z3, ..Assumptions::default() };
        if listed {
            lexer.expect(Token::Open, "a list of assumptions")?;
        }
        while !lexer.take_close() {
            let start = lexer.next_at();
            assumptions.terms.push(self.parser(lexer).formula()?);
            assumptions.spans.push(start..start + lexer.since(start).len());
        }
        if listed {
            lexer.close()?;
        }
        if !assumptions.terms.is_empty() {
            assumptions.source = lexer.since(0).to_vec();
        }
        Ok(assumptions)
    }

    /// Prints the answer and what goes with it, and returns its word.
    fn announce(&mut self, verdict: std::result::Result<Verdict, Failure>) -> &'static str {
        let answer = if verdict == Ok(Verdict::Unsat) { Answer::Unsat(None) } else { Answer::Model };
        self.answer = self.exhausted.is_none().then_some(answer);
        self.reason_unknown = if let Err(Failure::Stopped(stop)) = verdict { stop } else { Stop::Incomplete };
        let word = match verdict {
            Ok(Verdict::Unsat) => "unsat",
            Ok(Verdict::Sat) if self.stack.is_complete() => "sat",
            _ => "unknown",
        };
        self.output.respond(word);
        if let Err(Failure::Internal(cause)) = verdict {
            self.fail(&format!("internal error: {cause}"));
        } else if word == "sat" && self.setup.print_models {
            match self.model(0) {
                Ok(model) => self.output.respond(&model),
                Err(error) => self.fail(&error.message),
            }
        } else if word == "unknown" && (self.setup.show_source || self.settings.verbosity > 0) {
            self.output.diagnose(&format!("; reason: {}", self.reason_unknown));
        }
        word
    }

    /// Runs something that may take long and that Ctrl-C may interrupt.
    pub(super) fn solve<T>(&mut self, work: impl FnOnce(&mut Solver) -> T) -> T {
        if self.last_check.is_none_or(|time| time > QUICK_CHECK) && !self.output.flush() {
            // Nobody will read the answer.
            self.finished = true;
            self.setup.limits.interrupt.store(true, Ordering::Relaxed);
        }
        self.scratch = None;
        let started = Instant::now();
        self.setup.activity.between_checks.store(false, Ordering::Relaxed);
        let result = work(&mut self.solver);
        self.setup.activity.between_checks.store(true, Ordering::Relaxed);
        self.setup.limits.interrupt.store(false, Ordering::Relaxed);
        let elapsed = started.elapsed();
        self.last_check = Some(elapsed);
        self.checked += elapsed;
        result
    }

    /// Makes a long check flush the earlier responses and, if the run is verbose, report its progress.
    pub(super) fn install_reporter(&mut self) {
        let output = self.output.clone();
        let verbose = self.settings.verbosity > 0;
        let interrupt = self.setup.limits.interrupt.clone();
        self.solver.context.reporter = Some(Box::new(move |progress| {
            if !output.flush() {
                interrupt.store(true, Ordering::Relaxed);
            } else if verbose {
                output.diagnose(&format!("; {progress}"));
            }
        }));
    }

    /// Prints the preprocessed assertions and assumptions as a script, and ends the run.
    pub(super) fn dump(&mut self, assumptions: &[Term]) {
        let formulas = match self.exhausted {
            Some(stop) => Err(Failure::Stopped(stop)),
            None => self.solve(|solver| {
                for &assumption in assumptions {
                    solver.assert(assumption, false);
                }
                solver.preprocessed()
            }),
        };
        match formulas {
            Ok(formulas) => self.output.respond(&dump::script(&self.solver.terms, &formulas, &self.names)),
            Err(Failure::Internal(cause)) => self.fail(&format!("internal error: {cause}")),
            Err(Failure::Stopped(Stop::Incomplete)) if self.exhausted.is_none() => {
                self.fail(super::elimination::NOT_ELIMINABLE)
            }
            Err(Failure::Stopped(stop)) => self.fail(&format!("preprocessing was stopped: {stop}")),
        }
        self.finished = true;
    }
}
