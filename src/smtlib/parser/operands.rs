//! The stack of finished arguments.
//!
//! A sum stays here as pending monomials until a comparison or a binding needs a term, so that
//! `(<= (+ (* 3 x) (- y)) 5)` adds two nodes to the graph, not seven.

use crate::num::Rational;
use crate::smtlib::typed::Typed;
use crate::term::{Linear, Sort, Term, Terms, accumulate};
use crate::thresholds;

struct Operand {
    sort: Sort,
    /// Without a term, the operand is `constant` plus its monomials.
    term: Option<Term>,
    constant: Rational,
    /// Its monomials run from here to the start of the next operand's.
    start: usize,
}

#[derive(Default)]
pub struct Operands {
    operands: Vec<Operand>,
    /// The monomials of all operands; the constant is zero between operations.
    pending: Linear,
}

impl Operands {
    #[inline]
    pub fn len(&self) -> usize {
        self.operands.len()
    }

    #[inline]
    pub fn sort(&self, position: usize) -> Sort {
        self.operands[position].sort
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        if let Some(first) = self.operands.get(len) {
            self.pending.monomials.truncate(first.start);
            self.operands.truncate(len);
        }
    }

    #[inline]
    pub fn push_term(&mut self, Typed { term, sort }: Typed) {
        let start = self.pending.monomials.len();
        self.operands.push(Operand { sort, term: Some(term), constant: Rational::ZERO, start });
    }

    /// Replaces each formula among the operands from `base` up by its value as 1 or 0.
    #[cold]
    pub fn count_formulas(&mut self, terms: &mut Terms, base: usize) {
        for operand in self.operands[base..].iter_mut().filter(|operand| operand.sort == Sort::Bool) {
            operand.term = operand.term.map(|formula| terms.indicator(formula));
            operand.sort = Sort::Int;
        }
    }

    #[inline]
    pub fn push_number(&mut self, constant: Rational, sort: Sort) {
        self.operands.push(Operand { sort, term: None, constant, start: self.pending.monomials.len() });
    }

    pub fn pop(&mut self, terms: &mut Terms) -> Typed {
        let value = self.intern(terms, self.len() - 1);
        self.truncate(self.len() - 1);
        value
    }

    #[inline]
    fn span(&self, position: usize) -> std::ops::Range<usize> {
        let end = self.operands.get(position + 1).map_or(self.pending.monomials.len(), |next| next.start);
        self.operands[position].start..end
    }

    /// The operand as a term. Below the top of the stack its monomials stay behind, as zeros.
    #[inline]
    pub fn intern(&mut self, terms: &mut Terms, position: usize) -> Typed {
        let Operand { sort, term, .. } = self.operands[position];
        Typed { term: term.unwrap_or_else(|| self.intern_sum(terms, position)), sort }
    }

    fn intern_sum(&mut self, terms: &mut Terms, position: usize) -> Term {
        let span = self.span(position);
        let monomials = if position + 1 == self.len() {
            self.pending.monomials.drain(span).collect()
        } else {
            self.pending.monomials[span].iter_mut().map(|(term, factor)| (*term, std::mem::take(factor))).collect()
        };
        let operand = &mut self.operands[position];
        *operand.term.insert(terms.sum(Linear { monomials, constant: std::mem::take(&mut operand.constant) }))
    }

    /// The operand's value, if it is a constant without monomials.
    #[inline]
    pub fn as_number<'a>(&'a self, terms: &'a Terms, position: usize) -> Option<&'a Rational> {
        match &self.operands[position] {
            Operand { term: Some(term), .. } => terms.as_number(*term),
            Operand { constant, .. } => self.span(position).is_empty().then_some(constant),
        }
    }

    /// Multiplies a pending operand by `factor` in place. A long one becomes a term instead, so that nested products
    /// do not take quadratic time. [`Operands::absorb`] applies the factor to terms.
    #[inline]
    fn scale(&mut self, terms: &mut Terms, position: usize, factor: &Rational) {
        if self.operands[position].term.is_none() && !factor.is_one() {
            let span = self.span(position);
            if span.len() > thresholds::longest_scaled_sum() {
                self.intern_sum(terms, position);
            } else {
                for (_, coefficient) in &mut self.pending.monomials[span] {
                    *coefficient *= factor;
                }
                self.operands[position].constant *= factor;
            }
        }
    }

    /// Adds an operand that [`Operands::scale`] has seen to the sum being formed. This appends monomials, so all
    /// operands must be scaled first, while their spans are valid.
    #[inline]
    fn absorb(&mut self, terms: &Terms, position: usize, factor: &Rational) {
        match &self.operands[position] {
            Operand { term: Some(term), .. } => self.pending.add_unopened(terms, factor, *term),
            Operand { constant, .. } if constant.is_zero() => {}
            Operand { constant, .. } => accumulate(&mut self.pending.constant, constant, &terms.cancellation),
        }
    }

    #[inline]
    fn replace(&mut self, base: usize, sort: Sort) {
        self.operands.truncate(base + 1);
        let first = &mut self.operands[base];
        first.sort = sort;
        first.term = None;
        first.constant = std::mem::take(&mut self.pending.constant);
    }

    /// Replaces the operands from `base` up by their sum, those from `negated` up being subtracted.
    #[inline]
    pub fn add(&mut self, terms: &mut Terms, base: usize, negated: usize, sort: Sort) {
        let one = Rational::ONE;
        let minus_one = Rational::MINUS_ONE;
        for position in negated..self.len() {
            self.scale(terms, position, &minus_one);
        }
        for position in base..self.len() {
            self.absorb(terms, position, if position < negated { &one } else { &minus_one });
        }
        self.replace(base, sort);
    }

    /// Replaces the operands from `base` up, all numbers but the one at `position`, by `factor` times that one.
    #[inline]
    pub fn multiply(&mut self, terms: &mut Terms, base: usize, position: usize, factor: &Rational, sort: Sort) {
        self.scale(terms, position, factor);
        self.absorb(terms, position, factor);
        self.replace(base, sort);
    }

    /// Removes the top operand, which is pending.
    #[inline]
    pub fn pop_linear(&mut self) -> Linear {
        let Operand { constant, start, .. } = self.operands.pop().expect("a sum was just formed");
        Linear { monomials: self.pending.monomials.drain(start..).collect(), constant }
    }

    /// The numbers in the top operand, which is pending, unless there are too many to look at each time.
    #[inline]
    pub fn top_numbers(&self) -> impl Iterator<Item = &Rational> {
        let top = self.operands.last().expect("a sum was just formed");
        let monomials = self.pending.monomials[top.start..].iter().rev().take(thresholds::longest_scaled_sum());
        monomials.map(|monomial| &monomial.1).chain([&top.constant])
    }
}
