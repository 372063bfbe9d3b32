//! What a refused command means for later ones: there must be no verdict on a script that is not the user's.
//!
//! An assertion that satt cannot take makes `sat` unknown. A name whose definition it cannot take
//! stays unusable, so each assertion that uses the name is refused too.

use std::sync::Arc;

use super::{Interpreter, Response};
use crate::smtlib::error::{Error, Kind, Result};
use crate::smtlib::lexer::{Lexer, Token};
use crate::smtlib::names::{Meaning, Refusal};
use crate::smtlib::parser::Builtin;

impl Interpreter {
    /// Remembers what a refused command means for later answers, and passes on the error to print.
    pub(super) fn note_refusal(&mut self, mut error: Box<Error>, is_assertion: bool) -> Result<()> {
        match (error.kind, self.stack.refused_names()) {
            (Kind::Exhausted(stop), _) => {
                self.release_scratch();
                self.exhausted = Some(stop);
                self.answer = None;
                return Ok(());
            }
            (Kind::Unsupported, _) => self.stack.refuse_names(error.message.clone(), self.settings.global_declarations),
            (Kind::Unknown, Some(cause)) => error.message += &format!(", perhaps from a refused command ({cause})"),
            _ => return Err(error),
        }
        if is_assertion {
            self.stack.refuse_assertion();
        }
        Err(error)
    }

    /// Makes the next name unusable, unless it has a meaning already.
    pub(super) fn refuse_name(&mut self, lexer: &mut Lexer, error: &Error) {
        self.stacks.labels.truncate(0);
        if let Ok(name) = self.parser(lexer).new_name() {
            let refusal = Refusal { cause: error.message.clone(), is_mistake: error.kind != Kind::Unsupported };
            // No term of the command is needed, so none is pinned.
            self.release_scratch();
            self.bind(name, Meaning::Refused(Arc::new(refusal)));
        }
    }

    /// A recursive definition is a declaration and an assertion, which may well be false.
    pub(super) fn skip_recursive(&mut self, lexer: &mut Lexer, several: bool) -> Result<Response> {
        let error = Error::unsupported(0, "recursive definitions");
        if !several {
            self.refuse_name(lexer, &error);
        } else if lexer.next() == Token::Open {
            while lexer.next() == Token::Open {
                self.refuse_name(&mut lexer.clone(), &error);
                lexer.skip_list();
            }
        }
        self.stack.refuse_assertion();
        self.stack.refused_global_assertion |= self.settings.global_declarations;
        self.skip(&error)
    }

    pub(super) fn skip_declaration(&mut self, lexer: &mut Lexer, feature: &str) -> Result<Response> {
        self.refuse_declaration(lexer, &Error::unsupported(0, feature));
        Ok(Response::Unsupported)
    }

    /// Notes a declaration that satt does not support. Any of its words may be a new name, and those that have a
    /// built-in meaning must lose it.
    pub(super) fn refuse_declaration(&mut self, lexer: &mut Lexer, error: &Error) {
        while lexer.peek() != Token::End {
            if lexer.clone().name("").is_ok_and(|name| Builtin::named(name).is_some()) {
                self.refuse_name(&mut lexer.clone(), error);
            }
            lexer.next();
        }
        self.stack.refuse_names(error.message.clone(), self.settings.global_declarations);
    }

    fn skip(&mut self, error: &Error) -> Result<Response> {
        self.stack.refuse_names(error.message.clone(), self.settings.global_declarations);
        Ok(Response::Unsupported)
    }
}
