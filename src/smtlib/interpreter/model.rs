//! The commands that ask about the model of the last check.

use rustc_hash::FxHashSet;

use super::check::Answer;
use super::{Interpreter, Response};
use crate::context::Stop;
use crate::smtlib::dialect::{Dialect, Layout};
use crate::smtlib::error::{Error, Result};
use crate::smtlib::lexer::{Lexer, Token};
use crate::smtlib::names::{Meaning, Signature};
use crate::smtlib::print;
use crate::smtlib::typed::Typed;
use crate::solver::{Failure, Solver};
use crate::term::{Function, FunctionTable, Sort, Term};

/// The operators whose value at the divisor zero is chosen by the model.
const PARTIAL_OPERATORS: [(Function, &str, Sort); 3] = [
    (Function::DIVIDE_BY_ZERO, "/", Sort::Real),
    (Function::DIV_BY_ZERO, "div", Sort::Int),
    (Function::MOD_BY_ZERO, "mod", Sort::Int),
];

pub(super) fn no_value(failure: Failure, at: usize) -> Box<Error> {
    match failure {
        Failure::Stopped(Stop::Incomplete) => {
            Error::invalid(at, "the value of a quantifier over functions, arrays or other sorts is not available")
        }
        Failure::Stopped(_) => Error::invalid(at, "the run has reached its limit"),
        Failure::Internal(cause) => Error::invalid(at, format!("internal error: {cause}")),
    }
}

fn value_of(solver: &mut Solver, dialect: Dialect, Typed { term, sort }: Typed, at: usize) -> Result<String> {
    // Printing a long number is slow too, so a limit can end a model between two values.
    let value = solver.value(term).map_err(|failure| no_value(failure, at))?;
    if solver.terms.cancellation.is_cancelled() {
        return Err(no_value(Failure::Stopped(Stop::Timeout), at));
    }
    Ok(dialect.with(&solver.terms.sorts).value(&value, sort))
}

fn table_of(solver: &mut Solver, dialect: Dialect, function: Function) -> (Option<&FunctionTable>, Layout<'_>) {
    let (table, terms) = solver.table(function);
    (table, dialect.with(&terms.sorts))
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
            let value = self.next_value(lexer)?;
            pairs.push(format!("({} {value})", print::as_written(lexer.since(start))));
        }
        lexer.close()?;
        self.bind_labels();
        self.release_scratch();
        Ok(self.setup.dialect.pairs(&pairs).into())
    }

    /// Z3's `(eval term :completion true)`. Every model is complete, so the keywords change nothing.
    pub(super) fn eval(&mut self, lexer: &mut Lexer, at: usize) -> Result<Response> {
        self.require_model(at)?;
        let value = self.next_value(lexer)?;
        lexer.skip_attributes()?;
        self.bind_labels();
        self.release_scratch();
        Ok(value.into())
    }

    /// Reads a term or the name of a function, and prints its value.
    fn next_value(&mut self, lexer: &mut Lexer) -> Result<String> {
        let dialect = self.setup.dialect;
        if matches!(lexer.peek(), Token::Symbol | Token::QuotedSymbol)
            && let Some(Meaning::Function(signature)) = self.names.symbols.get(lexer.clone().name("")?)
        {
            lexer.next();
            let Signature { function, parameters, result } = &**signature;
            let (table, layout) = table_of(&mut self.solver, dialect, *function);
            return Ok(layout.function(table, parameters, *result));
        }
        // An abstraction has a value only in a candidate model, which comes with `unknown`.
        let is_candidate = !self.stack.is_complete();
        let mut parser = self.parser(lexer);
        let mut value = if is_candidate { parser.abstracted_term()? } else { parser.linear_term()? };
        if value.sort == Sort::Int
            && !self.settings.has_integers
            && !self.names.logic.has_integers
            && self.names.logic.has_reals
        {
            // Where there are no integers, `(+ 1 2)` has the value `3.0`.
            value.sort = Sort::Real;
        }
        value_of(&mut self.solver, dialect, value, lexer.at())
    }

    pub(super) fn get_model(&mut self, at: usize) -> Result<Response> {
        self.require_model(at)?;
        Ok(self.model(at)?.into())
    }

    /// The model as Z3 prints it under `:model.v2`.
    fn v2_model(&mut self, at: usize) -> Result<String> {
        let mut model = String::new();
        for (name, meaning) in self.names.symbols.iter() {
            if let Meaning::Variable(variable) = *meaning {
                let value = value_of(&mut self.solver, Dialect::Z3, variable, at)?;
                model += &format!("{} -> {value}\n", String::from_utf8_lossy(name));
            } else if let Meaning::Function(signature) = meaning
                && let (table @ Some(_), layout) = table_of(&mut self.solver, Dialect::Z3, signature.function)
            {
                model += &layout.v2_entry(name, table, &signature.parameters, signature.result);
            }
        }
        Ok(print::string(&model, &['\n']))
    }

    pub(super) fn model(&mut self, at: usize) -> Result<String> {
        if self.settings.model_v2 && self.setup.dialect == Dialect::Z3 {
            return self.v2_model(at);
        }
        let mut model = String::from("(\n");
        let dialect = self.setup.dialect;
        for (name, meaning) in self.names.symbols.iter() {
            match meaning {
                &Meaning::Variable(variable) => {
                    let value = value_of(&mut self.solver, dialect, variable, at)?;
                    model += &dialect.with(&self.solver.terms.sorts).definition(
                        &print::symbol(name),
                        &[],
                        variable.sort,
                        &value,
                    );
                }
                Meaning::Function(signature) => {
                    let Signature { function, parameters, result } = &**signature;
                    let (table, layout) = table_of(&mut self.solver, dialect, *function);
                    let body = layout.table(table, parameters, *result);
                    model += &layout.definition(&print::symbol(name), parameters, *result, &body);
                }
                _ => {}
            }
        }
        for (function, name, sort) in PARTIAL_OPERATORS {
            if let (Some(table), layout) = table_of(&mut self.solver, dialect, function) {
                let zero = print::number(&0.into(), sort);
                let by_zero = layout.table(Some(table), &[sort], sort);
                let body = format!("(ite (= x!1 {zero}) {by_zero} ({name} x!0 x!1))");
                model += &layout.definition(name, &[sort, sort], sort, &body);
            }
        }
        Ok(model + ")")
    }

    pub(super) fn get_assignment(&mut self, at: usize) -> Result<Response> {
        self.require_model(at)?;
        let mut pairs = Vec::new();
        for (name, meaning) in self.names.symbols.iter() {
            if let Meaning::Label(label @ Typed { sort: Sort::Bool, .. }) = *meaning {
                let value = value_of(&mut self.solver, self.setup.dialect, label, at)?;
                pairs.push(format!("({} {value})", print::symbol(name)));
            }
        }
        Ok(print::list(pairs).into())
    }

    /// Z3's `(labels)`, from which a verifier reads the path to the assertion that fails.
    pub(super) fn labels(&mut self, at: usize) -> Result<Response> {
        self.require_model(at)?;
        let mut relevant = match self.solver.relevant() {
            // A verifier asks after a timeout too, which it reports by itself. There is no candidate model then.
            Err(Failure::Stopped(Stop::Incomplete)) if self.reason_unknown == Stop::Timeout => FxHashSet::default(),
            relevant => relevant.map_err(|failure| no_value(failure, at))?,
        };
        // A constant has been folded into the formula around it.
        relevant.insert(Term::TRUE);
        let mut listed = FxHashSet::default();
        let labels = self.stack.path_labels.iter().filter(|label| relevant.contains(&label.formula));
        let names = labels.map(|label| &*label.name).filter(|&name| listed.insert(name));
        Ok(print::list(["labels"].into_iter().chain(names)).into())
    }
}
