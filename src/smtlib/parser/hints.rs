//! The attributes that guide the instantiation of a quantifier: `:pattern`, `:no-pattern`, `:weight` and `:qid`.
//!
//! They have no part in the meaning, so one that cannot be read is passed over.

use super::{Frame, Head, Parser, Stacks};
use crate::smtlib::encoding::text;
use crate::smtlib::lexer::Token;
use crate::term::{Hints, Term};

impl Parser<'_, '_> {
    /// The hints of the quantifier whose body is being annotated, if it is one.
    fn open_hints(&mut self) -> Option<&mut Hints> {
        let mut around =
            self.stacks.frames.iter_mut().rev().skip_while(|frame| matches!(frame.head, Head::Annotation { .. }));
        match around.next() {
            Some(Frame { head: Head::Quantifier(binder), .. }) if !self.stacks.is_in_pattern => Some(&mut binder.hints),
            _ => None,
        }
    }

    /// Reads one term, or a list of them, on stacks of their own. The lexer stays where it is.
    fn pattern_terms(&mut self, is_list: bool) -> Option<Vec<Term>> {
        let mut lexer = self.lexer.clone();
        let mut stacks = Stacks { is_in_pattern: true, ..Stacks::default() };
        let mut parser = Parser { lexer: &mut lexer, terms: self.terms, names: self.names, stacks: &mut stacks };
        if is_list && parser.lexer.next() != Token::Open {
            return None;
        }
        let mut terms = Vec::new();
        while terms.is_empty() || is_list && !parser.lexer.take_close() {
            terms.push(parser.term().ok()?.term);
        }
        Some(terms)
    }

    /// Notes the value of an attribute that comes next, if that is a hint.
    pub(super) fn note_hint(&mut self, keyword: &[u8]) -> Option<()> {
        self.open_hints()?;
        match keyword {
            b":pattern" => {
                let pattern = self.pattern_terms(true)?;
                self.open_hints()?.patterns.push(pattern);
            }
            b":no-pattern" => {
                let terms = self.pattern_terms(false)?;
                self.open_hints()?.no_patterns.extend(terms);
            }
            b":weight" => self.open_hints()?.weight = u32::try_from(self.lexer.clone().numeral().ok()?).ok(),
            b":qid" => self.open_hints()?.name = text(self.lexer.clone().name("").ok()?).into(),
            _ => {}
        }
        Some(())
    }
}
