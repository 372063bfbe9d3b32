//! Datatypes. One whose constructors take nothing is an enumeration; any other is unsupported.

use super::{Interpreter, Response};
use crate::smtlib::error::{Error, Result, cite};
use crate::smtlib::lexer::{Lexer, Token};
use crate::smtlib::names::{Meaning, SortAlias};
use crate::smtlib::print;
use crate::smtlib::scope::Scope;
use crate::smtlib::sorts::admit_sort;
use crate::smtlib::typed::Typed;
use crate::term::Shape;

/// A name, and a lexer that is about to read it.
type Name<'text> = (&'text [u8], Lexer<'text>);

fn name<'text>(lexer: &mut Lexer<'text>) -> Option<Name<'text>> {
    let start = lexer.clone();
    Some((lexer.name("").ok()?, start))
}

fn take(lexer: &mut Lexer, token: Token) -> Option<()> {
    (lexer.next() == token).then_some(())
}

/// Constructors without fields, through the parenthesis that ends their list.
fn constructors<'text>(lexer: &mut Lexer<'text>) -> Option<Vec<Name<'text>>> {
    let mut names = Vec::new();
    while !lexer.take_close() {
        let is_listed = lexer.peek() == Token::Open && take(lexer, Token::Open).is_some();
        names.push(name(lexer)?);
        if is_listed {
            take(lexer, Token::Close)?;
        }
    }
    (!names.is_empty()).then_some(names)
}

/// The sorts of the command with their constructors, if all are enumerations. In the old syntax the
/// first list is empty, and each name stands before its constructors.
fn enumerations<'text>(lexer: &mut Lexer<'text>, several: bool) -> Option<Vec<(Name<'text>, Vec<Name<'text>>)>> {
    let mut heads = Vec::new();
    let mut sorts = Vec::new();
    if !several {
        let head = name(lexer)?;
        take(lexer, Token::Open)?;
        return Some(vec![(head, constructors(lexer)?)]);
    }
    take(lexer, Token::Open)?;
    while !lexer.take_close() {
        take(lexer, Token::Open)?;
        heads.push(name(lexer)?);
        if lexer.numeral().ok()? != 0 || !lexer.take_close() {
            return None;
        }
    }
    take(lexer, Token::Open)?;
    while !lexer.take_close() {
        take(lexer, Token::Open)?;
        let head = if heads.is_empty() { name(lexer)? } else { heads.get(sorts.len())?.clone() };
        sorts.push((head, constructors(lexer)?));
    }
    (sorts.len() >= heads.len()).then_some(sorts)
}

impl Interpreter {
    pub(super) fn declare_datatypes(&mut self, lexer: &mut Lexer, several: bool) -> Result<Response> {
        let mut rest = lexer.clone();
        let Some(enumerations) = enumerations(&mut rest, several) else {
            return self.skip_declaration(lexer, "datatypes with fields or parameters");
        };
        rest.close()?;
        let mut sort_names = Scope::default();
        let mut names = Scope::default();
        let mut sorts = Vec::new();
        let twice = |name, at| Err(Error::invalid(at, format!("{} is already declared", cite(name))));
        for ((head, start), constructors) in &enumerations {
            if sort_names.bind(self.new_sort_name(&mut start.clone())?, ()).is_some() {
                return twice(head, start.next_at());
            }
            for (constructor, start) in constructors {
                if names.bind(self.parser(&mut start.clone()).new_name()?, ()).is_some() {
                    return twice(constructor, start.next_at());
                }
            }
            let shape = Shape::Enumeration(
                print::symbol(head),
                constructors.iter().map(|name| print::symbol(name.0)).collect(),
            );
            match admit_sort(self.solver.terms.sorts.intern(shape), start.next_at()) {
                Ok(sort) => sorts.push(sort),
                // Later assertions may use the constructors, and `sat` must not be given without those assertions.
                Err(error) => return self.note_refusal(error, false).map(|()| Response::Success),
            }
        }
        for (((head, _), constructors), sort) in enumerations.into_iter().zip(sorts) {
            self.names.sorts.bind(head, SortAlias { arity: 0, body: sort }, self.settings.global_declarations);
            for (number, (constructor, _)) in (0..).zip(constructors) {
                let term = self.solver.terms.element(sort, number);
                self.bind(constructor, Meaning::Alias(Typed { term, sort }));
            }
        }
        Ok(Response::Success)
    }
}
