//! Between SMT-LIB text and the terms of a solver: loading, parsing, naming and printing.

use std::sync::Arc;

use super::{Error, Function, Solver, Term};
use crate::smtlib::{self, Lexer, Meaning, Parser, Signature, Token, Typed};
use crate::solver::Objective;
use crate::term::Sort;

impl Solver {
    /// Adds the declarations, assertions and objectives of a script to the present level, and returns the assertions.
    ///
    /// The script can use the names that the solver has, and [`Solver::parse`] can then use the script's. A `:named`
    /// assertion is tracked. Options, and questions such as `check-sat`, are skipped. `push`, `pop`, the resets
    /// and whatever satt does not support are errors, and after an error nothing is added.
    ///
    /// ```
    /// # use satt::{Answer, Solver, Value};
    /// let mut solver = Solver::default();
    /// solver.load("(declare-const x Int) (assert (< 2 (* 2 x) 6)) (check-sat)")?;
    /// assert_eq!(solver.check(&[])?, Answer::Sat);
    /// let successor = solver.parse("(+ x 1)")?;
    /// assert_eq!(solver.value(successor)?, Value::Number(3.into()));
    ///
    /// let error = solver.load("(assert false) (assert y)").unwrap_err();
    /// assert!(error.to_string().starts_with("line 1 column 24: "));
    /// assert_eq!(solver.check(&[])?, Answer::Sat);
    /// # Ok::<(), satt::Error>(())
    /// ```
    pub fn load(&mut self, script: impl AsRef<[u8]>) -> Result<Vec<Term>, Error> {
        let known_names = self.names.symbols.scoped.len();
        let functions = self.signatures.len() as u32;
        let problem = smtlib::load(script.as_ref(), &mut self.engine.terms, &mut self.names, functions);
        let problem = problem.map_err(Error::Invalid)?;
        // Functions are numbered in the order of their declarations.
        for (_, meaning) in self.names.symbols.scoped.iter().skip(known_names) {
            if let Meaning::Function(signature) = meaning {
                self.signatures.push((signature.parameters.clone(), signature.result));
            }
        }
        let mut assertions = Vec::new();
        for (term, is_named) in problem.assertions {
            let assertion = self.handle(Typed { term, sort: Sort::Bool });
            self.add(assertion, is_named)?;
            assertions.push(assertion);
        }
        for objective in problem.objectives {
            match objective {
                Objective::Soft(parts) => self.add_soft(parts),
                objective => self.add_objective(objective, None),
            }
        }
        Ok(assertions)
    }

    /// Reads one term, over the names from [`Solver::load`], [`Solver::name`] and [`Solver::name_function`].
    pub fn parse(&mut self, text: &str) -> Result<Term, Error> {
        let mark = self.engine.mark();
        let term = self.read_all(text, |parser| parser.linear_term());
        term.map(|term| self.lasting_handle(term)).inspect_err(|_| self.engine.release(mark))
    }

    /// Gives a term a name until the present level is popped. A variable is also printed by its name.
    ///
    /// ```
    /// # use satt::{Solver, Sort};
    /// let mut solver = Solver::default();
    /// let width = solver.declare(Sort::Real);
    /// solver.name(width, "width")?;
    /// let formula = solver.parse("(not (<= (* 2 width) 3))")?;
    /// assert_eq!(solver.display(formula)?, "(> width (/ 3 2))");
    /// # Ok::<(), satt::Error>(())
    /// ```
    pub fn name(&mut self, term: Term, name: &str) -> Result<(), Error> {
        let value = self.resolve(term)?;
        let is_variable = self.engine.terms.is_variable(value.term) && !value.term.is_negated();
        self.bind(name, if is_variable { Meaning::Variable(value) } else { Meaning::Alias(value) })
    }

    /// Gives a function a name until the present level is popped.
    pub fn name_function(&mut self, function: Function, name: &str) -> Result<(), Error> {
        let (function, (parameters, result)) = self.resolve_function(function)?;
        self.bind(name, Meaning::Function(Arc::new(Signature { function, parameters, result })))
    }

    /// The declared function that has this name.
    pub fn function(&self, name: &str) -> Option<Function> {
        let Meaning::Function(signature) = self.names.symbols.get(name.as_bytes())? else { return None };
        Some(self.function_handle(signature.function))
    }

    /// A term in SMT-LIB, as the solver has simplified it. A variable without a name is given one such as `s!7`.
    pub fn display(&self, term: Term) -> Result<String, Error> {
        let Typed { term, sort } = self.resolve(term)?;
        Ok(smtlib::readable(&self.engine.terms, term, sort, &self.names))
    }

    fn bind(&mut self, name: &str, meaning: Meaning) -> Result<(), Error> {
        if name.contains(['|', '\\']) {
            return Err(Error::Invalid("a name cannot contain | or \\".into()));
        }
        self.read_all(&format!("|{name}|"), |parser| parser.new_name().map(drop))?;
        self.names.bind_symbol(name.as_bytes(), meaning, false);
        Ok(())
    }

    /// Runs the parser on a text, of which nothing may be left over.
    fn read_all<T>(&mut self, text: &str, read: impl FnOnce(&mut Parser) -> smtlib::Result<T>) -> Result<T, Error> {
        let mut lexer = Lexer::new(text.as_bytes());
        let value = self.with_size_limits(|Solver { engine, names, stacks, .. }| {
            read(&mut Parser { lexer: &mut lexer, terms: &mut engine.terms, names, stacks })
        });
        self.stacks.forget_labels();
        let value = value.and_then(|value| lexer.expect(Token::End, "the end of the text").map(|_| value));
        value.map_err(|error| Error::Invalid(format!("byte {}: {}", error.at + 1, error.message)))
    }
}
