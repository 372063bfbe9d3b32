//! Z3's pseudo-Boolean operators: `(_ at-most k)`, `(_ at-least k)`, and `(_ pble k w...)` with `pbge` and `pbeq`.
//!
//! Each becomes one comparison of a weighted sum of formulas, as it would if it were written with
//! `ite`, so all spellings reach the solver in one form.

use super::Parser;
use super::numbers::parse_number;
use crate::num::Rational;
use crate::smtlib::error::Result;
use crate::smtlib::lexer::{Lexer, Token};
use crate::smtlib::typed::Typed;
use crate::term::{Linear, Relation, Sort};

pub struct PseudoBoolean {
    relation: Relation,
    limit: Rational,
    /// The weight of each argument. Without weights, every argument counts once.
    weights: Option<Vec<Rational>>,
}

impl PseudoBoolean {
    /// The relation of the operator with this name, and whether it has weights.
    pub fn named(name: &[u8]) -> Option<(Relation, bool)> {
        Some(match name {
            b"at-most" => (Relation::Le, false),
            b"at-least" => (Relation::Ge, false),
            b"pble" => (Relation::Le, true),
            b"pbge" => (Relation::Ge, true),
            b"pbeq" => (Relation::Eq, true),
            _ => return None,
        })
    }

    /// Reads the indices, through the closing parenthesis.
    pub fn read(lexer: &mut Lexer, (relation, is_weighted): (Relation, bool)) -> Result<PseudoBoolean> {
        let limit = index(lexer)?;
        let mut weights = Vec::new();
        while is_weighted && lexer.peek() != Token::Close {
            weights.push(index(lexer)?);
        }
        lexer.close().map(|()| PseudoBoolean { relation, limit, weights: is_weighted.then_some(weights) })
    }
}

/// Z3 prints a negative index as `-3`; people write `(- 3)`.
fn index(lexer: &mut Lexer) -> Result<Rational> {
    let number = |lexer: &Lexer, digits: &[u8]| {
        let starts_well = digits.first().is_some_and(u8::is_ascii_digit);
        let value = starts_well.then(|| parse_number(digits)).flatten();
        value.map(|number| number.0).ok_or_else(|| lexer.unexpected("a number"))
    };
    match (lexer.next(), lexer.slice()) {
        (Token::Symbol, [b'-', digits @ ..]) => Ok(-number(lexer, digits)?),
        (Token::Open, _) if lexer.name("'-'")? == b"-" => {
            let digits = lexer.expect(Token::Number, "a number")?;
            let value = -number(lexer, digits)?;
            lexer.close().map(|()| value)
        }
        (_, digits) => number(lexer, digits),
    }
}

impl Parser<'_, '_> {
    /// The operator's value on the operands from `base` up.
    pub(super) fn apply_pseudo_boolean(&mut self, operator: PseudoBoolean, at: usize, base: usize) -> Result<Typed> {
        let PseudoBoolean { relation, limit, weights } = operator;
        self.check_arity(1, usize::MAX, at, base)?;
        let weights = weights.unwrap_or_else(|| vec![Rational::ONE; self.stacks.operands.len() - base]);
        self.take_arguments(std::iter::repeat_n(Sort::Bool, weights.len()), at, base)?;
        let mut sum = Linear { monomials: Vec::new(), constant: -limit };
        for (&formula, weight) in self.stacks.arguments.iter().zip(&weights) {
            let indicator = self.terms.indicator(formula);
            sum.add(self.terms, weight, indicator);
        }
        Ok(Typed { term: self.terms.compare_with_zero(relation, sum), sort: Sort::Bool })
    }
}
