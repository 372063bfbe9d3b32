//! The attributes of `(! term ...)`: `:named`, Z3's `:lblpos` and `:lblneg`, and MathSAT's `:interpolation-group`.
//! Those of quantifiers are in [`super::hints`], and all others are ignored.

use super::Parser;
use crate::smtlib::error::{Error, Result};
use crate::smtlib::lexer::Token;
use crate::smtlib::print;
use crate::smtlib::typed::Typed;
use crate::term::{Sort, Term};

/// A `:named` term. It enters the symbol table only once its command has succeeded.
#[derive(Clone, Copy)]
pub struct Label {
    pub value: Typed,
    pub at: usize,
    /// Whether the label names the command's outermost term, and not a subterm.
    pub is_top_level: bool,
}

/// A name that `(labels)` lists if the model needs this formula to be true.
pub struct PathLabel {
    pub name: String,
    pub formula: Term,
}

impl Parser<'_, '_> {
    /// Reads attributes through the closing parenthesis.
    pub(super) fn attributes(&mut self, is_top_level: bool) -> Result<()> {
        loop {
            let keyword = self.lexer.expect(Token::Keyword, "an attribute such as :named")?;
            match (keyword, self.lexer.peek()) {
                (b":named", _) => self.label(is_top_level)?,
                (b":lblpos" | b":lblneg", Token::Symbol | Token::QuotedSymbol) => {
                    self.path_label(keyword == b":lblneg")?
                }
                (b":interpolation-group", Token::Symbol | Token::QuotedSymbol) if is_top_level => {
                    self.stacks.interpolation_group = Some(self.lexer.name("a group")?.into());
                }
                (_, Token::Keyword | Token::Close) => {}
                _ => {
                    self.note_hint(keyword);
                    self.lexer.skip_expression();
                }
            }
            if self.lexer.take_close() {
                return Ok(());
            }
        }
    }

    fn annotated(&mut self) -> Typed {
        self.stacks.operands.intern(self.terms, self.stacks.operands.len() - 1)
    }

    fn label(&mut self, is_top_level: bool) -> Result<()> {
        let name = self.new_name()?;
        let at = self.lexer.at();
        let mut value = self.annotated();
        if self.names.abstracts_products() {
            value.term = self.terms.abstract_nonlinear(value.term);
        }
        let value = self.require_linear(value, || at)?;
        if self.has_bound_variable(value.term) {
            return Err(Error::invalid(at, "a named term cannot contain a bound variable"));
        }
        self.stacks.labels.bind(name, Label { value, at, is_top_level });
        Ok(())
    }

    fn path_label(&mut self, negative: bool) -> Result<()> {
        let name = print::symbol(self.lexer.name("a label")?);
        if let Typed { term, sort: Sort::Bool } = self.annotated() {
            // The label must name the formula as it is asserted.
            let term = self.terms.abstract_nonlinear(term);
            let term = self.terms.eliminate_lambdas(term).unwrap_or(term);
            self.stacks.path_labels.push(PathLabel { name, formula: term.negate_if(negative) });
        }
        Ok(())
    }
}
