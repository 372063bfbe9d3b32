//! What stands first in an application: a name, or an indexed or qualified one.

use super::foreign::Operator;
use super::pseudo_boolean::PseudoBoolean;
use super::{Builtin, Head, Parser};
use crate::num::Int;
use crate::smtlib::encoding::text;
use crate::smtlib::error::{Error, Result, cite};
use crate::smtlib::lexer::Token;
use crate::smtlib::names::Meaning;
use crate::smtlib::unsupported::{foreign_symbol, unknown};

impl Parser<'_, '_> {
    pub(super) fn function(&mut self, token: Token) -> Result<Head> {
        let name = self.lexer.source(self.lexer.as_name(token, "a function")?);
        let at = self.lexer.at();
        match self.names.symbols.get(name) {
            Some(Meaning::Function(signature)) => Ok(Head::Function(signature.clone())),
            Some(Meaning::Definition(definition)) => Ok(Head::Definition(definition.clone())),
            Some(&Meaning::Datatype(member)) => Ok(Head::Member(Box::new((member, None)))),
            Some(Meaning::Foreign(theory)) => Err(Error::unsupported(at, theory)),
            Some(Meaning::Refused(refusal)) => Err(refusal.error(name, at)),
            meaning => match Builtin::named(name) {
                Some(builtin) => Ok(Head::Builtin(builtin)),
                None if meaning.is_some() || matches!(name, b"true" | b"false") => {
                    Err(Error::invalid(at, format!("{} is a constant and takes no arguments", cite(name))))
                }
                None if self.is_abstracted(name) => Ok(Head::Foreign(Box::new(Operator::named(name)))),
                None => name
                    .strip_prefix(b"is-")
                    .and_then(|name| self.tester(name))
                    .ok_or_else(|| unknown(at, "function", name)),
            },
        }
    }

    /// `(_ divisible n)`, a pseudo-Boolean operator, or `(as f Sort)`.
    pub(super) fn compound_head(&mut self) -> Result<Head> {
        match self.lexer.name("'_' or 'as'")? {
            b"_" if self.lexer.clone().name("").is_ok_and(|name| name == b"divisible") => {
                self.lexer.next();
                let digits = self.lexer.expect(Token::Number, "a positive numeral")?;
                let divisor = Int::from_digits(&text(digits)).filter(Int::is_positive);
                let divisor = divisor.ok_or_else(|| self.lexer.unexpected("a positive numeral"))?;
                self.lexer.close()?;
                Ok(Head::Builtin(Builtin::Divisible(self.terms.number(divisor.into()))))
            }
            b"_" if let Some(kind) = self.lexer.clone().name("").ok().and_then(PseudoBoolean::named) => {
                self.lexer.next();
                Ok(Head::PseudoBoolean(Box::new(PseudoBoolean::read(self.lexer, kind)?)))
            }
            b"_" if self.lexer.clone().name("").is_ok_and(|name| name == b"is") => {
                self.lexer.next();
                let name = self.lexer.name("a constructor")?;
                let at = self.lexer.at();
                self.lexer.close()?;
                self.tester(name).ok_or_else(|| unknown(at, "constructor", name))
            }
            b"_" if self.is_abstracted_next() => Ok(Head::Foreign(Box::new(self.indexed_foreign_operator()?))),
            b"_" => Err(self.foreign_identifier()),
            b"as"
                if self
                    .lexer
                    .clone()
                    .name("")
                    .is_ok_and(|name| name == b"const" && self.names.symbols.get(name).is_none()) =>
            {
                self.lexer.next();
                self.constant_array()
            }
            b"as" => {
                let token = self.lexer.next();
                let head = self.function(token)?;
                let at = self.lexer.at();
                match (&head, self.ascribed_sort()?) {
                    (Head::Function(signature), sort) if signature.result == sort => Ok(head),
                    (Head::Member(member), _) if member.0.field.is_some() => Ok(head),
                    (Head::Member(member), sort) if self.is_instance(member.0, sort) => {
                        Ok(Head::Member(Box::new((member.0, Some(sort)))))
                    }
                    (Head::Definition(definition), sort) if definition.result() == sort => Ok(head),
                    (
                        Head::Builtin(_)
                        | Head::PseudoBoolean(_)
                        | Head::Tester(_)
                        | Head::MemberTester(_)
                        | Head::Foreign(_),
                        _,
                    ) => Ok(head),
                    (_, sort) => {
                        Err(Error::invalid(at, format!("this function does not give {}", self.terms.sorts.name(sort))))
                    }
                }
            }
            b"lambda" => Err(Error::unsupported(self.lexer.at(), "higher-order functions")),
            _ => Err(self.lexer.unexpected("'_' or 'as' in the function of an application")),
        }
    }

    /// The error for `(_ name ...)`: it lacks its arguments, or belongs to another theory.
    pub(super) fn foreign_identifier(&mut self) -> Box<Error> {
        match self.lexer.name("the name of an indexed function") {
            Ok(b"divisible") => Error::invalid(self.lexer.at(), "'divisible' needs an argument"),
            Ok(name) if PseudoBoolean::named(name).is_some() => {
                Error::invalid(self.lexer.at(), format!("{} needs arguments", cite(name)))
            }
            Ok(name) => Error::unsupported(self.lexer.at(), foreign_symbol(name).unwrap_or("indexed functions")),
            Err(error) => error,
        }
    }
}
