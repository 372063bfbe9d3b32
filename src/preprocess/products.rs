//! Products of numbers that are written in bits, multiplied out where they share partial products.
//!
//! With `x = [a] + 2[b]`, the term `ite(c, x, 0)` is `[a ∧ c] + 2[b ∧ c]`. As if-then-else terms, the products
//! `x·y` and `y·x` have nothing in common, and only trying every value of the bits shows them equal. Multiplied
//! out, they are sums over the same conjunctions, which one Farkas sum compares.
//!
//! Invariant: the equation that defines `x` stays, and each rewritten assertion rests on it. Adams and Sherali,
//! "A Tight Linearization and an Algorithm for Zero-One Quadratic Programming Problems", 1986.

use rustc_hash::FxHashMap;

use super::problem::Images;
use super::{Problem, Support};
use crate::context::Stop;
use crate::num::Rational;
use crate::term::{Feature, Linear, Node, Relation, Term, TermMap};
use crate::thresholds;

/// `constant + Σ weight · [condition]`, with what that rests on.
#[derive(Clone)]
struct Bits {
    weights: Vec<(Term, Rational)>,
    constant: Rational,
    support: Support,
}

impl Problem<'_> {
    pub(super) fn expand_products(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::NumericIte) {
            return Ok(());
        }
        let definitions: FxHashMap<Term, Bits> =
            (0..self.assertions.len()).filter_map(|position| self.definition_in_bits(position)).collect();
        let (mut products, mut uses, mut total) = (Vec::new(), FxHashMap::<_, u32>::default(), 0);
        let pair = |a: Term, b: Term| (a.min(b), a.max(b));
        for &term in self.order().iter() {
            let Node::Ite([condition, then, otherwise]) = *self.terms.node(term) else { continue };
            let is_zero = |branch: Term| self.terms.as_number(branch).is_some_and(Rational::is_zero);
            let (condition, factor) = match (is_zero(then), is_zero(otherwise)) {
                (true, false) => (!condition, otherwise),
                (false, true) => (condition, then),
                _ => continue,
            };
            let Some(bits) = definitions
                .get(&factor)
                .cloned()
                .or_else(|| self.bits(self.terms.form(factor).into_linear(), Support::EMPTY))
            else {
                continue;
            };
            total += bits.weights.len();
            if total > thresholds::most_partial_products() {
                return Ok(());
            }
            bits.weights.iter().for_each(|bit| *uses.entry(pair(condition, bit.0)).or_default() += 1);
            products.push((term, condition, bits));
        }
        self.spend(20 * total)?;
        products.retain(|(_, condition, bits)| bits.weights.iter().all(|bit| uses[&pair(*condition, bit.0)] > 1));
        let (mut images, mut supports) = (Images::default(), TermMap::default());
        for (term, condition, Bits { weights, constant, support }) in &products {
            self.cx.stats.products_expanded += 1;
            let mut sum = Linear::default();
            for (bit, weight) in weights.iter().chain([&(Term::TRUE, constant.clone())]) {
                let both = self.terms.and([*condition, *bit]);
                let product = self.terms.indicator(both);
                sum.add(self.terms, weight, product);
            }
            (images[*term], supports[*term]) = (Some(self.terms.sum(sum)), *support);
        }
        if products.is_empty() { Ok(()) } else { self.replace(&images, supports) }
    }

    /// A sum of several indicators of Boolean variables, if its numbers are whole.
    fn bits(&self, linear: Linear, support: Support) -> Option<Bits> {
        let bit = |(term, weight): (Term, Rational)| {
            let condition = self.terms.indicated(term)?;
            (self.terms.is_variable(condition) && weight.is_integer()).then_some((condition, weight))
        };
        let weights: Vec<_> = linear.monomials.into_iter().map(bit).collect::<Option<_>>()?;
        (weights.len() > 1 && linear.constant.is_integer()).then_some(Bits {
            weights,
            constant: linear.constant,
            support,
        })
    }

    /// The variable that an assertion equates to such a sum.
    fn definition_in_bits(&self, position: usize) -> Option<(Term, Bits)> {
        let formula = Some(self.assertions[position]).filter(|formula| !formula.is_negated())?;
        let Node::Compare(Relation::Eq, sum, constant) = self.terms.node(formula) else { return None };
        let form = self.terms.form(*sum);
        let mut others = form.iter().filter(|monomial| !self.terms.is_indicator(monomial.0));
        let (variable, own) =
            others.next().filter(|other| self.terms.is_variable(other.0) && others.next().is_none())?;
        let rest = form.iter().filter(|monomial| monomial.0 != variable);
        let linear = Linear {
            monomials: rest.map(|(term, weight)| (term, -(weight / own))).collect(),
            constant: constant / own,
        };
        Some((variable, self.bits(linear, self.supports[position])?))
    }
}
