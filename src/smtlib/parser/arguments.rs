//! The number and the sorts of an application's arguments, and the messages for those that do not fit.

use super::{Parser, Stacks};
use crate::smtlib::error::{Error, Result, cite};
use crate::smtlib::lexer::{Lexer, Token};
use crate::smtlib::typed::fits;
use crate::term::Sort;

impl Parser<'_, '_> {
    /// Moves the operands from `base` up to [`Stacks::arguments`], if they have these sorts.
    pub(super) fn take_arguments(
        &mut self,
        sorts: impl ExactSizeIterator<Item = Sort>,
        at: usize,
        base: usize,
    ) -> Result<()> {
        self.check_arity(sorts.len(), sorts.len(), at, base)?;
        for (position, sort) in sorts.enumerate() {
            if !fits(sort, self.stacks.operands.sort(base + position)) {
                return Err(self.ill_sorted(position, self.terms.sorts.name(sort), at, base));
            }
        }
        self.intern_arguments(base);
        Ok(())
    }

    #[inline]
    pub(super) fn intern_arguments(&mut self, base: usize) {
        let Stacks { operands, arguments, .. } = self.stacks;
        arguments.clear();
        arguments.extend((base..operands.len()).map(|position| operands.intern(self.terms, position).term));
        operands.truncate(base);
    }

    #[inline]
    pub(super) fn check_arity(&self, least: usize, most: usize, at: usize, base: usize) -> Result<()> {
        let given = self.stacks.operands.len() - base;
        if (least..=most).contains(&given) {
            return Ok(());
        }
        let bound = if least == most { "" } else { "at least " };
        let plural = if least == 1 { "" } else { "s" };
        Err(Error::invalid(at, format!("{} takes {bound}{least} argument{plural}, not {given}", self.cite_head(at))))
    }

    #[cold]
    pub(super) fn ill_sorted(&self, position: usize, wanted: &str, at: usize, base: usize) -> Box<Error> {
        let head = self.cite_head(at);
        let found = self.terms.sorts.name(self.stacks.operands.sort(base + position));
        Error::invalid(at, format!("argument {} of {head} must be {wanted}, not {found}", position + 1))
    }

    /// Frames keep no names: the head is read again for a message.
    pub(super) fn cite_head(&self, at: usize) -> String {
        let mut lexer = Lexer::new(self.lexer.since(at));
        if lexer.next() == Token::Open {
            lexer.skip_list();
        }
        cite(lexer.since(0))
    }
}
