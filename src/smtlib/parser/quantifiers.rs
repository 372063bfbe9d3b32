//! `forall`, `exists` and `lambda`. Their variables are fresh, and in the symbol table for the length of the body.

use super::{Head, Parser};
use crate::smtlib::encoding::text;
use crate::smtlib::error::{Error, Result, cite};
use crate::smtlib::lexer::Token;
use crate::smtlib::names::Meaning;
use crate::smtlib::sorts::admit_sort;
use crate::smtlib::typed::Typed;
use crate::term::{Function, Hints, Shape, Sort, Term};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Forall,
    Exists,
    Lambda,
}

pub struct Binder {
    kind: Kind,
    variables: Vec<Term>,
    pub hints: Hints,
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

    pub(super) fn open_binder(&mut self, word: &[u8]) -> Result<Head> {
        let kind = match word {
            b"forall" => Kind::Forall,
            b"exists" => Kind::Exists,
            _ => Kind::Lambda,
        };
        let outside = self.names.symbols.scoped.len();
        let at = self.lexer.at();
        let variables: Vec<Term> =
            self.sorted_variables("variable")?.into_iter().map(|variable| variable.term).collect();
        if variables.is_empty() {
            return Err(self.lexer.unexpected("a variable such as (x Int)"));
        }
        if kind == Kind::Lambda && variables.len() > 1 {
            return Err(Error::unsupported(at, "arrays with several indices"));
        }
        // Unless it gets a `:qid`, a quantifier is called by its variables.
        let names = self.names.symbols.scoped.iter().skip(outside).map(|(name, _)| text(name));
        let hints = Hints { name: names.collect::<Vec<_>>().join("."), ..Hints::default() };
        Ok(Head::Quantifier(Box::new(Binder { kind, variables, hints, outside })))
    }

    pub(super) fn close_binder(
        &mut self,
        Binder { kind, variables, hints, outside }: Binder,
        at: usize,
        base: usize,
    ) -> Result<Typed> {
        self.check_arity(1, 1, at, base)?;
        let sort = if kind == Kind::Lambda { self.stacks.operands.sort(base) } else { Sort::Bool };
        self.take_arguments([sort].into_iter(), at, base)?;
        self.names.symbols.scoped.truncate(outside);
        let body = self.stacks.arguments[0];
        if kind == Kind::Lambda {
            let shape = Shape::Array([self.terms.sort(variables[0]), sort]);
            let sort = admit_sort(self.terms.sorts.intern(shape), at)?;
            return Ok(Typed { term: self.terms.apply(Function::LAMBDA, sort, &[variables[0], body]), sort });
        }
        let quantifier = self.terms.exists(&variables, body.negate_if(kind == Kind::Forall));
        self.terms.set_hints(quantifier, hints);
        Ok(Typed { term: quantifier.negate_if(kind == Kind::Forall), sort })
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
