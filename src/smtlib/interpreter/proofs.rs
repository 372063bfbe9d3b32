//! `get-proof`, and the transcript of the problem that a proof is about.
//!
//! A proof starts from the assertions as they were written, which the term graph does not keep. So while proofs are
//! on, the interpreter keeps the text of each command that adds to the stack. A check that starts from scratch is
//! decided from that text at once, so that its proof needs no second search.

use super::check::Answer;
use super::{Interpreter, Response};
use crate::context::Stop;
use crate::prover::{Failure, Statement, Symbol};
use crate::smtlib::error::{Error, Result};
use crate::smtlib::names::Meaning;
use crate::solver::{self, Decision, Refuted, Verdict};
use crate::term::{Model, Term};

#[derive(Default)]
pub struct Transcript {
    /// Each command, with whether it is an assertion and the number of levels around it.
    commands: Vec<(Box<[u8]>, bool, usize)>,
    /// Whether something was added to the stack while proofs were off.
    is_incomplete: bool,
    logic: Vec<u8>,
    /// What there is of the proof of the last check.
    progress: Progress,
}

#[derive(Default)]
enum Progress {
    #[default]
    NotBegun,
    Refuted(Box<Refuted>),
    Proved(Vec<u8>),
}

impl Transcript {
    /// Drops the commands from this level up. Declarations may be kept, and then belong to the level below.
    pub fn drop_from(&mut self, level: usize, keeps_declarations: bool) {
        let start = self.commands.partition_point(|command| command.2 < level);
        let mut kept = self.commands.split_off(start);
        kept.retain(|command| keeps_declarations && !command.1);
        self.commands.extend(kept.into_iter().map(|(text, ..)| (text, false, level.saturating_sub(1))));
    }
}

impl Interpreter {
    /// Keeps a command that has added to the stack, if proofs are on.
    #[inline]
    pub(super) fn transcribe(&mut self, name: &[u8], command: &[u8]) {
        if name == b"set-logic" {
            self.transcript.logic = command.into();
        } else if self.settings.produce_proofs {
            self.transcript.commands.push((command.into(), name == b"assert", self.stack.level_count()));
        } else {
            self.transcript.is_incomplete = true;
        }
    }

    /// Adds the answer of a check, with its proof if it is `unsat`, to the output of `--proof`.
    pub(super) fn collect_proof(&mut self, answer: &str) {
        let Some(Ok(mut text)) = self.proof_output.take_if(|output| output.is_ok()) else { return };
        text.extend(answer.as_bytes());
        text.push(b'\n');
        let proof = if answer == "unsat" { self.proof().map(Some) } else { Ok(None) };
        self.proof_output = Some(proof.map(|proof| {
            if let Some(proof) = proof {
                text.extend(&proof);
                self.transcript.progress = Progress::Proved(proof);
                text.push(b'\n');
            }
            text
        }));
    }

    /// The answers of all checks, each `unsat` with its proof, or why one of those has none.
    pub fn take_proofs(&mut self) -> Option<std::result::Result<Vec<u8>, String>> {
        self.proof_output.take()
    }

    /// The last check as a script of its own.
    fn problem(&self) -> Vec<u8> {
        let commands = self.transcript.commands.iter().map(|command| &*command.0);
        let mut text = [&self.transcript.logic[..]].into_iter().chain(commands).collect::<Vec<_>>().join(&b'\n');
        text.extend(self.assumptions.command());
        text
    }

    /// Decides a check by the search for its proof, if proofs are on and nothing that has been learned is lost by that.
    pub(super) fn check_for_proof(
        &mut self,
        assumptions: &[Term],
    ) -> std::result::Result<Option<Verdict>, solver::Failure> {
        self.transcript.progress = Progress::NotBegun;
        // Under `--check` the answer itself must wait for its proof.
        let is_wanted = self.settings.produce_proofs && !self.solver.context.options.check;
        if !is_wanted || !self.stack.is_complete() || !self.solver.is_plain_and_new(assumptions) {
            return Ok(None);
        }
        let problem = self.problem();
        let model = match self.solve(|solver| solver.with_limits(|cx| Decision::of_whole(&problem, cx)))? {
            Ok(Decision::Unsat(refuted)) => {
                self.transcript.progress = Progress::Refuted(refuted);
                None
            }
            Ok(Decision::Sat(statement, model)) => Some(self.import(&statement, model)),
            Err(Failure::Stopped(stop)) if stop != Stop::Incomplete => return Err(solver::Failure::Stopped(stop)),
            Err(_) => return Ok(None),
        };
        self.solver.adopt(assumptions, model)
    }

    /// A model of a statement as one of the script, by the names of the symbols.
    fn import(&self, statement: &Statement, mut found: Model) -> Model {
        let mut model = Model::default();
        for (name, symbol) in statement.symbols() {
            match (symbol, self.names.symbols.get(name)) {
                (Symbol::Variable(variable), Some(Meaning::Variable(own))) => {
                    if let Some(value) = found.known_value(variable) {
                        model.assign(own.term, value.clone());
                    }
                }
                (Symbol::Function(function), Some(Meaning::Function(own))) => {
                    model.functions.extend(found.functions.remove(&function).map(|table| (own.function, table)));
                }
                _ => {}
            }
        }
        model
    }

    /// The proof of the last check, which was `unsat`, or why there is none.
    fn proof(&mut self) -> std::result::Result<Vec<u8>, String> {
        let result = match std::mem::take(&mut self.transcript.progress) {
            Progress::Proved(proof) => Ok(Ok(proof)),
            Progress::Refuted(refuted) => self.solve(|solver| solver.with_limits(|cx| refuted.proof(cx))),
            Progress::NotBegun => {
                let problem = self.problem();
                self.solve(|solver| solver.with_limits(|cx| solver::prove(&problem, cx)))
            }
        };
        Err(match result {
            Ok(Ok(proof)) => return Ok(proof),
            Ok(Err(Failure::Unsupported(cause))) => cause,
            Ok(Err(Failure::Stopped(stop))) | Err(solver::Failure::Stopped(stop)) => format!("it was stopped: {stop}"),
            Ok(Err(Failure::Satisfiable)) if self.transcript.is_incomplete => {
                "set :produce-proofs before the first declaration".into()
            }
            Ok(Err(Failure::Satisfiable)) if !self.solver.objectives.list.is_empty() => {
                "the assertions are satisfiable, and only the optima have run out".into()
            }
            Ok(Err(Failure::Satisfiable)) => "internal error: the assertions are satisfiable".into(),
            Ok(Err(Failure::Gap(cause))) | Err(solver::Failure::Internal(cause)) => format!("internal error: {cause}"),
        })
    }

    pub(super) fn get_proof(&mut self, at: usize) -> Result<Response> {
        if !self.settings.produce_proofs {
            return Ok(Response::Unsupported);
        }
        let proof = match self.answer {
            Some(Answer::Unsat(_)) => self.proof(),
            Some(Answer::Model) => Err("the last answer was not unsat".into()),
            None => Err("there was no check-sat since the assertions last changed".into()),
        };
        let proof = proof.map_err(|cause| Error::invalid(at, format!("proof is not available: {cause}")))?;
        self.output.respond(&crate::smtlib::encoding::text(&proof));
        self.transcript.progress = Progress::Proved(proof);
        Ok(Response::Printed)
    }
}
