//! The commands that ask about the assertions, and about those that an `unsat` rests on.

use super::check::Answer;
use super::model::no_value;
use super::{Interpreter, Response};
use crate::smtlib::error::{Error, Result};
use crate::smtlib::print;
use crate::solver::Core;

impl Interpreter {
    /// The core of the last check. It is computed once, since minimising it runs further checks.
    fn core(&mut self, at: usize) -> Result<Core> {
        let cause = match &self.answer {
            Some(Answer::Unsat(Some(core))) => return Ok(core.clone()),
            Some(Answer::Unsat(None)) => {
                let minimal = self.settings.minimize_unsat_cores;
                let core = self.solve(|solver| solver.core(minimal)).map_err(|failure| no_value(failure, at))?;
                if let Some(stop) = core.stop {
                    self.reason_unknown = stop;
                    self.output.warn(&format!("; the core may not be minimal: {stop}"));
                }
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
        if !self.settings.produce_assertions || self.stack.written.len() < self.solver.assertion_count() {
            return Err(Error::invalid(at, "assertions are not available: set :produce-assertions before asserting"));
        }
        Ok(print::list(self.stack.written.iter().map(|written| &written.1)).into())
    }
}
