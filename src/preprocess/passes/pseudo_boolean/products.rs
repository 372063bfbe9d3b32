//! Linearisation of products of numbers that are written in bits, where they share their partial products.
//!
//! With `x = [a] + 2[b]`, the term `ite(c, x, 0)` is `[a ∧ c] + 2[b ∧ c]`. As if-then-else terms, the products
//! `x·y` and `y·x` have nothing in common, and only trying every value of the bits shows them equal. Multiplied
//! out, they are sums over the same conjunctions, which one Farkas sum compares.
//!
//! Invariant: the equation that defines `x` stays, and each rewritten assertion depends on it. Adams and Sherali,
//! "A Tight Linearization and an Algorithm for Zero-One Quadratic Programming Problems", 1986.

use rustc_hash::FxHashMap;

use crate::context::Stop;
use crate::num::Rational;
use crate::preprocess::analysis::DependencySet;
use crate::preprocess::analysis::atoms::as_equation;
use crate::preprocess::problem::{Problem, Replacements};
use crate::term::{Feature, Linear, Node, Term, Terms};
use crate::thresholds;

/// `constant + Σ weight · [bit]`, with integral numbers and at least two bits, which are Boolean variables.
#[derive(Clone)]
struct BitSum {
    bits: Vec<(Term, Rational)>,
    constant: Rational,
    deps: DependencySet,
}

fn as_bit_sum(terms: &Terms, linear: Linear, deps: DependencySet) -> Option<BitSum> {
    let mut bits = Vec::new();
    for (leaf, weight) in linear.monomials {
        let bit = terms.indicated(leaf).filter(|&bit| terms.is_variable(bit) && weight.is_integer())?;
        bits.push((bit, weight));
    }
    (bits.len() > 1 && linear.constant.is_integer()).then_some(BitSum { bits, constant: linear.constant, deps })
}

/// The variable that an assertion equates to a sum of bits, and that sum.
fn as_bit_definition(terms: &Terms, formula: Term, deps: DependencySet) -> Option<(Term, BitSum)> {
    let (sum, constant) = as_equation(terms, formula)?;
    let form = terms.form(sum);
    let mut others = form.iter().filter(|&(leaf, _)| !terms.is_indicator(leaf));
    let (variable, coefficient) = others.next()?;
    if !terms.is_variable(variable) || others.next().is_some() {
        return None;
    }
    let indicators = form.iter().filter(|&(leaf, _)| leaf != variable);
    let monomials = indicators.map(|(leaf, weight)| (leaf, -(weight / coefficient))).collect();
    Some((variable, as_bit_sum(terms, Linear { monomials, constant: constant / coefficient }, deps)?))
}

/// The condition and the factor of `[condition] · factor`, written as `ite(condition, factor, 0)`.
fn as_product(terms: &Terms, term: Term) -> Option<(Term, Term)> {
    let Node::Ite([condition, then, otherwise]) = *terms.node(term) else { return None };
    let is_zero = |branch: Term| terms.as_number(branch).is_some_and(Rational::is_zero);
    match (is_zero(then), is_zero(otherwise)) {
        (true, false) => Some((!condition, otherwise)),
        (false, true) => Some((condition, then)),
        _ => None,
    }
}

impl Problem<'_> {
    pub fn expand_products(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::NumericIte) {
            return Ok(());
        }
        let definitions: FxHashMap<Term, BitSum> = self
            .assertions_with_deps()
            .filter_map(|(formula, deps)| as_bit_definition(self.terms, formula, deps))
            .collect();
        let unordered = |a: Term, b: Term| (a.min(b), a.max(b));
        let mut products = Vec::new();
        let mut uses: FxHashMap<(Term, Term), u32> = FxHashMap::default();
        let mut partial_products = 0;
        for &term in self.post_order().iter() {
            let Some((condition, factor)) = as_product(self.terms, term) else { continue };
            let written_out = || as_bit_sum(self.terms, self.terms.form(factor).into_linear(), DependencySet::EMPTY);
            let Some(factor) = definitions.get(&factor).cloned().or_else(written_out) else { continue };
            partial_products += factor.bits.len();
            if partial_products > thresholds::most_partial_products() {
                return Ok(());
            }
            for &(bit, _) in &factor.bits {
                *uses.entry(unordered(condition, bit)).or_default() += 1;
            }
            products.push((term, condition, factor));
        }
        self.spend(20 * partial_products)?;
        products
            .retain(|(_, condition, factor)| factor.bits.iter().all(|&(bit, _)| uses[&unordered(*condition, bit)] > 1));
        if products.is_empty() {
            return Ok(());
        }
        let mut replacements = Replacements::default();
        for (term, condition, BitSum { bits, constant, mut deps }) in products {
            self.cx.stats.products_expanded += 1;
            let mut sum = Linear::default();
            for (bit, weight) in bits.into_iter().chain([(Term::TRUE, constant)]) {
                let both = self.terms.and([condition, bit]);
                let partial_product = self.terms.indicator(both);
                let cases = self.log_lemmas(DependencySet::EMPTY, |terms| {
                    [(condition, bit), (!condition, Term::FALSE)]
                        .map(|(case, value)| {
                            let value = terms.indicator(value);
                            let equation = terms.equal(partial_product, value);
                            terms.or([!case, equation])
                        })
                        .into()
                });
                deps = self.dependencies.union(deps, cases);
                sum.add(self.terms, &weight, partial_product);
            }
            replacements.insert(term, self.terms.sum(sum), deps);
        }
        self.replace(replacements)
    }
}
