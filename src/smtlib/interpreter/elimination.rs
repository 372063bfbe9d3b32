//! Quantifier elimination: cvc5's `get-qe`, and Z3's `apply`.

use super::{Interpreter, Response};
use crate::context::Stop;
use crate::smtlib::error::{Error, Result};
use crate::smtlib::lexer::Lexer;
use crate::smtlib::writer::readable;
use crate::solver::Failure;
use crate::term::{Sort, Term};

pub const NOT_ELIMINABLE: &str = "quantifiers over functions, arrays or other sorts cannot be eliminated";

impl Interpreter {
    pub(super) fn eliminate(&mut self, formula: Term, at: usize) -> Result<Term> {
        self.solve(|solver| solver.eliminate(formula)).map_err(|failure| match failure {
            Failure::Stopped(Stop::Incomplete) => Error::invalid(at, NOT_ELIMINABLE),
            Failure::Stopped(stop) => Error::invalid(at, format!("the elimination was stopped: {stop}")),
            Failure::Internal(cause) => Error::invalid(at, format!("internal error: {cause}")),
        })
    }

    pub(super) fn get_qe(&mut self, lexer: &mut Lexer, at: usize) -> Result<Response> {
        let formula = self.parser(lexer).formula()?;
        lexer.close()?;
        let formula = self.eliminate(formula, at)?;
        Ok(readable(&self.solver.terms, formula, Sort::Bool, &self.names).into())
    }

    /// Whatever the tactic, the one goal is the assertions without their quantifiers, which is equivalent.
    pub(super) fn apply_tactic(&mut self, lexer: &mut Lexer, at: usize) -> Result<Response> {
        if lexer.take_close() {
            return Err(lexer.unexpected("a tactic"));
        }
        lexer.skip_expression();
        lexer.skip_attributes()?;
        if !self.stack.is_complete() || self.exhausted.is_some() {
            return Err(Error::invalid(at, "there is no goal, since an assertion was refused"));
        }
        let mut formulas = self.solver.originals();
        for formula in &mut formulas {
            *formula = self.eliminate(*formula, at)?;
        }
        let mut conjuncts = self.solver.terms.conjuncts(&formulas);
        conjuncts.retain(|&conjunct| conjunct != Term::TRUE);
        if conjuncts.contains(&Term::FALSE) {
            conjuncts = vec![Term::FALSE];
        }
        let mut goal = String::from("(goals\n(goal\n");
        for conjunct in conjuncts {
            // Each conjunct repeats what it shares with the others, so the text can be much larger than the graph.
            if self.solver.terms.cancellation.poll() {
                return Err(Error::invalid(at, "the run has reached its limit"));
            }
            goal += &format!("  {}\n", readable(&self.solver.terms, conjunct, Sort::Bool, &self.names));
        }
        Ok((goal + "  :precision precise :depth 1)\n)").into())
    }
}
