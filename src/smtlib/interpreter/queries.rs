//! The commands that ask about the last answer.

use super::check::Answer;
use super::{Interpreter, Response};
use crate::smtlib::error::{Error, Kind, Result};
use crate::smtlib::lexer::{Lexer, Token};
use crate::smtlib::names::{Meaning, Signature, Typed};
use crate::smtlib::print;
use crate::solver::{Core, Solver};
use crate::term::{Function, Sort};

/// The operators that a model completes at the divisor zero.
const PARTIAL_OPERATORS: [(Function, &str, Sort); 3] = [
    (Function::DIVIDE_BY_ZERO, "/", Sort::Real),
    (Function::DIV_BY_ZERO, "div", Sort::Int),
    (Function::MOD_BY_ZERO, "mod", Sort::Int),
];

fn value_of(solver: &mut Solver, Typed { term, sort }: Typed) -> String {
    print::value(&solver.model.evaluate(&solver.terms, term), sort)
}

impl Interpreter {
    fn require_model(&self, at: usize) -> Result<()> {
        let cause = match self.answer {
            Some(Answer::Model) => return Ok(()),
            Some(Answer::Unsat(_)) => "the last answer was unsat",
            None if self.exhausted.is_some() => "the run has reached its limit",
            None => "there was no check-sat since the assertions last changed",
        };
        // JKind looks for these words.
        Err(Error::invalid(at, format!("model is not available: {cause}")))
    }

    pub(super) fn get_value(&mut self, lexer: &mut Lexer, at: usize) -> Result<Response> {
        self.require_model(at)?;
        lexer.expect(Token::Open, "a list of terms")?;
        let mut pairs = Vec::new();
        while pairs.is_empty() || !lexer.take_close() {
            let start = lexer.next_at();
            let mut value = self.parser(lexer).linear_term().map_err(|error| match error.kind {
                Kind::Exhausted(_) => Error::invalid(error.at, "the run has reached its limit"),
                _ => error,
            })?;
            if value.sort == Sort::Int && self.settings.numerals_are_real() {
                value.sort = Sort::Real;
            }
            pairs.push(format!("({} {})", print::as_written(lexer.since(start)), value_of(&mut self.solver, value)));
        }
        lexer.close()?;
        self.bind_labels();
        self.release_scratch();
        Ok(print::list(pairs).into())
    }

    pub(super) fn get_model(&mut self, at: usize) -> Result<Response> {
        self.require_model(at)?;
        Ok(self.model().into())
    }

    pub(super) fn model(&mut self) -> String {
        let mut model = String::from("(\n");
        let mut define = |name: &str, parameters: &[Sort], result: Sort, body: &str| {
            model +=
                &format!("  (define-fun {name} {} {} {body})\n", print::parameters(parameters), print::sort(result));
        };
        for (name, meaning) in self.names.symbols.iter() {
            match meaning {
                &Meaning::Variable(variable) => {
                    define(&print::symbol(name), &[], variable.sort, &value_of(&mut self.solver, variable));
                }
                Meaning::Function(signature) => {
                    let Signature { function, parameters, result } = &**signature;
                    let body = print::table(self.solver.model.functions.get(function), parameters, *result);
                    define(&print::symbol(name), parameters, *result, &body);
                }
                _ => {}
            }
        }
        for (function, name, sort) in PARTIAL_OPERATORS {
            if let Some(table) = self.solver.model.functions.get(&function).filter(|table| !table.is_empty()) {
                let (zero, by_zero) = (print::number(&0.into(), sort), print::table(Some(table), &[sort], sort));
                define(name, &[sort, sort], sort, &format!("(ite (= x!1 {zero}) {by_zero} ({name} x!0 x!1))"));
            }
        }
        model + ")"
    }

    pub(super) fn get_assignment(&mut self, at: usize) -> Result<Response> {
        self.require_model(at)?;
        let pairs = self.names.symbols.iter().filter_map(|(name, meaning)| match *meaning {
            Meaning::Label(label) if label.sort == Sort::Bool => {
                Some(format!("({} {})", print::symbol(name), value_of(&mut self.solver, label)))
            }
            _ => None,
        });
        Ok(print::list(pairs).into())
    }

    /// The core of the last check. It is computed once, since minimising it runs further checks.
    fn core(&mut self, at: usize) -> Result<Core> {
        let cause = match &self.answer {
            Some(Answer::Unsat(Some(core))) => return Ok(core.clone()),
            Some(Answer::Unsat(None)) => {
                let minimal = self.settings.minimize_unsat_cores;
                let core = self.solve(|solver| solver.core(minimal));
                self.answer = Some(Answer::Unsat(Some(core.clone())));
                return Ok(core);
            }
            Some(Answer::Model) => "the last answer was not unsat",
            None => "there was no check-sat since the assertions last changed",
        };
        Err(Error::invalid(at, format!("unsat core is not available: {cause}")))
    }

    pub(super) fn get_unsat_core(&mut self, at: usize) -> Result<Response> {
        if !self.settings.produce_unsat_cores {
            return Err(Error::invalid(at, "unsat core is not available: set :produce-unsat-cores to true first"));
        }
        let core = self.core(at)?;
        // The solver cannot tell whether it needed an assertion made before cores were switched on.
        let named = self.stack.named.iter();
        let needed = named.filter(|named| !named.tracked || core.assertions.binary_search(&named.position).is_ok());
        let failed = core.assumptions.iter().filter(|_| self.assumptions.in_core);
        let assumptions = failed.map(|&position| self.assumptions.as_written(position));
        Ok(print::list(needed.map(|named| named.label.clone()).chain(assumptions)).into())
    }

    pub(super) fn get_unsat_assumptions(&mut self, at: usize) -> Result<Response> {
        let core = self.core(at)?;
        Ok(print::list(core.assumptions.iter().map(|&position| self.assumptions.as_written(position))).into())
    }

    pub(super) fn get_assertions(&mut self, at: usize) -> Result<Response> {
        if !self.settings.produce_assertions || self.stack.written.len() < self.solver.assertions().len() {
            return Err(Error::invalid(at, "assertions are not available: set :produce-assertions before asserting"));
        }
        Ok(print::list(self.stack.written.iter().map(|written| &written.1)).into())
    }
}
