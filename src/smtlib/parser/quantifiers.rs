//! `forall` and `exists`. Their variables are fresh, and in the symbol table for the length of the body.

use super::{Head, Parser};
use crate::smtlib::error::{Error, Result, cite};
use crate::smtlib::lexer::Token;
use crate::smtlib::names::Meaning;
use crate::smtlib::typed::Typed;
use crate::term::{Sort, Term};

pub struct Binder {
    is_universal: bool,
    variables: Vec<Term>,
    /// The size of the symbol table outside the quantifier.
    outside: usize,
}

impl Parser<'_, '_> {
    /// Reads a list such as `((x Int) (p Bool))`, and leaves its names bound to fresh variables.
    pub fn sorted_variables(&mut self, what: &str) -> Result<Vec<Typed>> {
        self.lexer.expect(Token::Open, &format!("a list of {what}s"))?;
        let mut variables = Vec::new();
        let outside = self.names.symbols.scoped.len();
        while !self.lexer.take_close() {
            self.lexer.expect(Token::Open, &format!("a {what} such as (x Int)"))?;
            let name = self.lexer.name(&format!("the name of a {what}"))?;
            let at = self.lexer.at();
            let sort = self.sort()?;
            self.lexer.close()?;
            let variable = Typed { term: self.terms.variable(sort), sort };
            if self.names.symbols.scoped.bind(name, Meaning::Alias(variable)).is_some_and(|other| other >= outside) {
                return Err(Error::invalid(at, format!("there are two {what}s {}", cite(name))));
            }
            variables.push(variable);
        }
        Ok(variables)
    }

    pub(super) fn open_quantifier(&mut self, is_universal: bool) -> Result<Head> {
        let outside = self.names.symbols.scoped.len();
        let variables: Vec<Term> =
            self.sorted_variables("variable")?.into_iter().map(|variable| variable.term).collect();
        if variables.is_empty() {
            return Err(self.lexer.unexpected("a variable such as (x Int)"));
        }
        Ok(Head::Quantifier(Box::new(Binder { is_universal, variables, outside })))
    }

    pub(super) fn close_quantifier(
        &mut self,
        Binder { is_universal, variables, outside }: Binder,
        at: usize,
        base: usize,
    ) -> Result<Typed> {
        self.take_arguments([Sort::Bool].into_iter(), at, base)?;
        self.names.symbols.scoped.truncate(outside);
        let term =
            self.terms.exists(&variables, self.stacks.arguments[0].negate_if(is_universal)).negate_if(is_universal);
        Ok(Typed { term, sort: Sort::Bool })
    }

    /// Whether a term contains a variable of a quantifier that is still open.
    pub(super) fn has_bound_variable(&self, term: Term) -> bool {
        let binders = self
            .stacks
            .frames
            .iter()
            .filter_map(|frame| if let Head::Quantifier(binder) = &frame.head { Some(binder) } else { None });
        let variables: Vec<Term> = binders.flat_map(|binder| &binder.variables).copied().collect();
        let within = |&first: &Term| self.terms.post_order(&[term], |term| term < first);
        variables.first().is_some_and(|first| within(first).iter().any(|part| variables.binary_search(part).is_ok()))
    }
}
