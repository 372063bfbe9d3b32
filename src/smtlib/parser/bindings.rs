//! `let`, which is parallel: its names are bound only when all their terms have been read.

use super::{Head, Parser, Stacks};
use crate::smtlib::error::{Error, Result, cite};
use crate::smtlib::lexer::Token;
use crate::smtlib::names::Meaning;

impl Parser<'_, '_> {
    pub(super) fn binding_name(&mut self) -> Result<()> {
        let token = self.lexer.next();
        self.stacks.unbound.push(self.lexer.as_name(token, "a name to bind")?);
        Ok(())
    }

    /// Goes on to the next binding or, after the last, binds them all at once.
    pub(super) fn after_binding(&mut self) -> Result<()> {
        self.lexer.expect(Token::Close, "')' after the bound term")?;
        match self.lexer.next() {
            Token::Open => return self.binding_name(),
            Token::Close => {}
            _ => return Err(self.lexer.unexpected("a binding or ')'")),
        }
        let Stacks { frames, operands, unbound, .. } = self.stacks;
        let frame = frames.last_mut().expect("a binding has a frame");
        let scope = &mut self.names.symbols.scoped;
        let outside = scope.len();
        let first = unbound.len() - (operands.len() - frame.base);
        for (position, name) in (frame.base..).zip(unbound.drain(first..)) {
            let at = name.start;
            let name = self.lexer.source(name);
            let value = operands.intern(self.terms, position);
            if scope.bind(name, Meaning::Alias(value)).is_some_and(|shadowed| shadowed >= outside) {
                return Err(Error::invalid(at, format!("{} is bound twice in one let", cite(name))));
            }
        }
        operands.truncate(frame.base);
        frame.head = Head::Body(outside);
        Ok(())
    }
}
