//! Linear forms: the one way to read a number as `Σ coefficient · leaf + constant`.
//!
//! A long sum may be stored as one summand of the sums around it, since copying it at each level
//! would make deeply nested additions quadratic. So `2·(x₁ + … + x₃₀) + y` can be a node with two
//! children, though its form has 31 monomials. Code that took the inner sum for a variable would
//! misread the term. Therefore a [`Sum`] is opaque outside this module, and [`Terms::form`] flattens it.
//!
//! Invariant: no leaf of a [`Form`] is a sum, the leaves are sorted and distinct, and no coefficient is zero.

use std::collections::BTreeMap;

use super::{Node, Term, Terms};
use crate::context::Cancellation;
use crate::num::Rational;
use crate::thresholds;

/// A term with its coefficient.
pub type Monomial = (Term, Rational);

/// The contents of a [`Node::Sum`]. Its summands may be sums themselves. A constant is a sum without summands.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sum {
    pub(super) summands: Box<[Monomial]>,
    pub(super) constant: Rational,
}

impl Sum {
    /// The summands and the constant as they are stored, for printing, which must keep the sharing.
    pub fn for_printing(&self) -> (&[Monomial], &Rational) {
        (&self.summands, &self.constant)
    }
}

/// The linear form of a number. It borrows from the term store unless nested sums had to be flattened.
pub struct Form<'a>(Storage<'a>);

enum Storage<'a> {
    Leaf(Monomial),
    Flat(&'a Sum),
    Opened(Linear),
}

impl Form<'_> {
    #[inline]
    pub fn monomials(&self) -> &[Monomial] {
        match &self.0 {
            Storage::Leaf(monomial) => std::slice::from_ref(monomial),
            Storage::Flat(sum) => &sum.summands,
            Storage::Opened(linear) => &linear.monomials,
        }
    }

    #[inline]
    pub fn constant(&self) -> &Rational {
        static ZERO: Rational = Rational::ZERO;
        match &self.0 {
            Storage::Leaf(_) => &ZERO,
            Storage::Flat(sum) => &sum.constant,
            Storage::Opened(linear) => &linear.constant,
        }
    }

    /// The number of monomials.
    #[inline]
    pub fn len(&self) -> usize {
        self.monomials().len()
    }

    /// Each leaf with its coefficient.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (Term, &Rational)> + Clone {
        self.monomials().iter().map(|(leaf, coefficient)| (*leaf, coefficient))
    }

    #[inline]
    pub fn leaves(&self) -> impl Iterator<Item = Term> + Clone {
        self.monomials().iter().map(|monomial| monomial.0)
    }

    /// The leaf `x` and the constant `c`, if the form is `x + c`.
    pub fn as_shifted_leaf(&self) -> Option<(Term, &Rational)> {
        match self.monomials() {
            [(leaf, coefficient)] if coefficient.is_one() => Some((*leaf, self.constant())),
            _ => None,
        }
    }

    /// The leaves `x` and `y`, if the form is `x - y`.
    pub fn as_difference(&self) -> Option<[Term; 2]> {
        match self.monomials() {
            [(x, a), (y, b)] if a.is_one() && *b == Rational::MINUS_ONE && self.constant().is_zero() => Some([*x, *y]),
            _ => None,
        }
    }

    pub fn into_linear(self) -> Linear {
        match self.0 {
            Storage::Opened(linear) => linear,
            _ => Linear { monomials: self.monomials().to_vec(), constant: self.constant().clone() },
        }
    }
}

impl Terms {
    /// The linear form of a number. It takes constant time unless the number holds nested sums.
    #[inline]
    pub fn form(&self, term: Term) -> Form<'_> {
        Form(match self.node(term) {
            Node::Sum(_) if self.has_nested_sums(term) => Storage::Opened(self.open_sum(term)),
            Node::Sum(sum) => Storage::Flat(sum),
            _ => Storage::Leaf((term, Rational::ONE)),
        })
    }

    #[cold]
    fn open_sum(&self, sum: Term) -> Linear {
        let mut linear = Linear { monomials: vec![(sum, Rational::ONE)], constant: Rational::ZERO };
        linear.flatten(self);
        linear
    }

    #[inline]
    pub fn is_sum(&self, term: Term) -> bool {
        matches!(self.node(term), Node::Sum(_))
    }

    /// Counts the numbers in a term's own node towards the limits on size.
    pub fn note_numbers(&self, term: Term) {
        if let Node::Sum(sum) = self.node(term) {
            for (_, coefficient) in &sum.summands {
                self.cancellation.note_number(coefficient.bits());
            }
            self.cancellation.note_number(sum.constant.bits());
        }
    }
}

/// A linear sum under construction. Its monomials may repeat and come in any order.
#[derive(Clone, Debug, Default)]
pub struct Linear {
    pub monomials: Vec<Monomial>,
    pub constant: Rational,
}

/// `sum += addend`. Only a sum of two fractions can be much longer than its operands, so only that case polls
/// for cancellation.
#[inline]
pub fn accumulate(sum: &mut Rational, addend: &Rational, cancellation: &Cancellation) {
    if sum.is_integer() || addend.is_integer() {
        *sum += addend;
    } else if !cancellation.is_cancelled() {
        *sum += addend;
        cancellation.note_length(sum.denominator().bits());
    }
}

impl Linear {
    /// `a - b`, with both terms flattened.
    #[inline]
    pub fn difference(terms: &Terms, a: Term, b: Term) -> Linear {
        let mut difference = Linear::default();
        difference.add(terms, &Rational::ONE, a);
        difference.add(terms, &Rational::MINUS_ONE, b);
        difference
    }

    /// Adds `factor · term`, with the term flattened.
    pub fn add(&mut self, terms: &Terms, factor: &Rational, term: Term) {
        if terms.is_sum(term) {
            let form = terms.form(term);
            self.add_scaled(factor, form.monomials(), form.constant(), &terms.cancellation);
        } else {
            self.monomials.push((term, factor.clone()));
        }
    }

    /// Adds `factor · term` in bounded time, by keeping a long sum as one summand. The monomials may then hold
    /// sums, so pass the result to [`Terms::sum`] or [`Terms::compare_with_zero`], or flatten it, before reading it.
    pub fn add_unopened(&mut self, terms: &Terms, factor: &Rational, term: Term) {
        match terms.node(term) {
            Node::Sum(sum) if sum.summands.len() <= thresholds::longest_copied_sum() => {
                self.add_scaled(factor, &sum.summands, &sum.constant, &terms.cancellation);
            }
            _ => self.monomials.push((term, factor.clone())),
        }
    }

    #[inline]
    fn add_scaled(
        &mut self,
        factor: &Rational,
        monomials: &[Monomial],
        constant: &Rational,
        cancellation: &Cancellation,
    ) {
        self.monomials.reserve(monomials.len());
        for (term, coefficient) in monomials.iter().take_while(|_| !cancellation.is_cancelled()) {
            self.monomials.push((*term, coefficient * factor));
        }
        if !cancellation.is_cancelled() {
            accumulate(&mut self.constant, &(constant * factor), cancellation);
        }
    }

    /// Sorts the monomials, adds up like ones and drops zeros.
    pub(super) fn merge(&mut self, cancellation: &Cancellation) {
        self.monomials.sort_unstable_by_key(|monomial| monomial.0);
        self.monomials.dedup_by(|next, kept| {
            let alike = next.0 == kept.0;
            if alike {
                accumulate(&mut kept.1, &next.1, cancellation);
            }
            alike
        });
        self.monomials.retain(|monomial| !monomial.1.is_zero());
    }

    /// Establishes the invariant of a [`Form`]. Parents are expanded before their children, so that a shared sum
    /// is expanded only once.
    pub fn flatten(&mut self, terms: &Terms) {
        let mut nested: BTreeMap<Term, Rational> = BTreeMap::new();
        for (term, coefficient) in self.monomials.extract_if(.., |monomial| terms.is_sum(monomial.0)) {
            accumulate(nested.entry(term).or_default(), &coefficient, &terms.cancellation);
        }
        while let Some((term, factor)) = nested.pop_last() {
            let Node::Sum(sum) = terms.node(term) else { unreachable!("only sums are nested") };
            accumulate(&mut self.constant, &(&sum.constant * &factor), &terms.cancellation);
            for (summand, coefficient) in sum.summands.iter().take_while(|_| !terms.cancellation.is_cancelled()) {
                let product = coefficient * &factor;
                terms.cancellation.note_length(product.bits());
                if terms.is_sum(*summand) {
                    accumulate(nested.entry(*summand).or_default(), &product, &terms.cancellation);
                } else {
                    self.monomials.push((*summand, product));
                }
            }
        }
        self.merge(&terms.cancellation);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::Sort;

    #[test]
    fn a_form_has_leaves_only_whatever_the_length() {
        for len in [1, 2, 24, 25, 100] {
            let mut terms = Terms::default();
            let leaves: Vec<Term> = (0..len).map(|_| terms.variable(Sort::Real)).collect();
            let monomials = leaves.iter().map(|&leaf| (leaf, Rational::ONE)).collect();
            let sum = terms.sum(Linear { monomials, constant: 3.into() });
            let negation = terms.affine(&Rational::MINUS_ONE, sum, 1.into());
            let form = terms.form(negation);
            assert!(form.leaves().eq(leaves));
            assert!(form.iter().all(|monomial| *monomial.1 == Rational::MINUS_ONE));
            assert_eq!(*form.constant(), (-2).into());
        }
    }
}
