//! Lemmas about the nonlinear operators that are taken as uninterpreted, where a candidate model gets them wrong.
//!
//! If the model has `x = 2`, `y = 3` and `x·y = 5`, the lemmas are the tangent planes at that point, such as
//! `x ≥ 2 ∧ y ≥ 3 → x·y ≥ 3x + 2y - 6`. Those at zero give the signs. A quotient and a remainder get their definition.
//! Cimatti et al., "Incremental Linearization for Satisfiability and Verification Modulo Nonlinear Arithmetic and
//! Transcendental Functions", 2018.
//!
//! Invariant: each lemma is valid in arithmetic. The method need not end, so each term gets only a few.

use rustc_hash::FxHashMap;

use crate::context::{Context, Stop};
use crate::num::Rational;
use crate::term::{Linear, Model, Node, Operator, Relation, Term, Terms};

/// One product gets the tangent planes at this many points.
const MOST_POINTS: usize = 8;

/// Two products are compared at most this often, and only the oldest so many are.
const MOST_COMPARISONS: usize = 3;
const MOST_COMPARED: usize = 40;

/// For each abstracted operation, paired with itself or with another, how often it has had lemmas.
#[derive(Default)]
pub struct Products(FxHashMap<[Term; 2], usize>);

/// A product with its operands in one of their orders, and the values of all three.
struct Valued {
    terms: [Term; 3],
    values: [Rational; 3],
}

/// The lemmas that `(x - a)·(y - b)` has the sign that its factors give it.
fn tangent_planes(product: Term, [x, y]: [Term; 2], [a, b]: &[Rational; 2], terms: &mut Terms) -> Vec<Term> {
    let mut shifted = Linear { monomials: Vec::new(), constant: a * b };
    shifted.add(terms, &Rational::ONE, product);
    shifted.add(terms, &-b, x);
    shifted.add(terms, &-a, y);
    let shifted = terms.sum(shifted);
    let mut lemmas = Vec::new();
    for first in [Relation::Le, Relation::Ge] {
        for second in [Relation::Le, Relation::Ge] {
            let sign = if first == second { Relation::Ge } else { Relation::Le };
            let weak =
                [!terms.bound(first, x, a), !terms.bound(second, y, b), terms.bound(sign, shifted, &Rational::ZERO)];
            let strict = [
                terms.bound(first, x, a),
                terms.bound(second, y, b),
                !terms.bound(sign.mirrored(), shifted, &Rational::ZERO),
            ];
            lemmas.extend([terms.or(weak), terms.or(strict)]);
        }
    }
    lemmas
}

/// What holds of a quotient or a remainder if the divisor is not zero.
fn definition(operator: Operator, term: Term, [dividend, divisor]: [Term; 2], terms: &mut Terms) -> Term {
    let is_zero = terms.bound(Relation::Eq, divisor, &Rational::ZERO);
    if operator == Operator::Divide {
        let product = terms.abstract_operation(Operator::Multiply, term, divisor);
        let undoes = terms.equal(product, dividend);
        return terms.or([is_zero, undoes]);
    }
    let [quotient, remainder] =
        [Operator::Div, Operator::Mod].map(|operator| terms.abstract_operation(operator, dividend, divisor));
    let product = terms.abstract_operation(Operator::Multiply, quotient, divisor);
    let rest = terms.sum(Linear::difference(terms, dividend, product));
    let negated = terms.affine(&Rational::MINUS_ONE, divisor, Rational::ZERO);
    let is_short = [divisor, negated].map(|limit| !terms.compare(Relation::Ge, remainder, limit));
    let facts =
        [terms.equal(remainder, rest), terms.bound(Relation::Ge, remainder, &Rational::ZERO), terms.or(is_short)];
    let facts = terms.and(facts);
    terms.or([is_zero, facts])
}

impl Products {
    pub fn lemmas(
        &mut self,
        relevant: &[Term],
        model: &mut Model,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Vec<Term>, Stop> {
        let mut lemmas = Vec::new();
        let mut products = Vec::new();
        for &term in relevant {
            let Node::Apply(function, _, arguments) = terms.node(term) else { continue };
            let Some(operator) = function.abstracted() else { continue };
            let operands = [arguments[0], arguments[1]];
            let count = self.0.entry([term; 2]).or_default();
            let mut point = [model.evaluate_number(terms, operands[0])?, model.evaluate_number(terms, operands[1])?];
            if operator == Operator::Multiply {
                let value = model.evaluate_number(terms, term)?;
                for [a, b] in [[0, 1], [1, 0]] {
                    let values = [value.clone(), point[a].clone(), point[b].clone()];
                    products.push(Valued { terms: [term, operands[a], operands[b]], values });
                }
            }
            if operator != Operator::Multiply {
                lemmas.extend((std::mem::replace(count, 1) == 0).then(|| definition(operator, term, operands, terms)));
            } else if *count < MOST_POINTS && model.evaluate_number(terms, term)? != &point[0] * &point[1] {
                // The first lemmas are those that every product needs, at zero and at one.
                if let 0 | 1 = *count {
                    point = [(); 2].map(|()| Rational::from(*count as i64));
                }
                *count += 1;
                lemmas.extend(tangent_planes(term, operands, &point, terms));
            }
        }
        products.sort_by_key(|product| product.terms[0]);
        products.truncate(2 * MOST_COMPARED);
        cx.budget.spend(products.len().pow(2));
        for (position, first) in products.iter().enumerate() {
            lemmas.extend(products[..position].iter().filter_map(|second| self.compare(first, second, terms)));
        }
        cx.stats.product_lemmas += lemmas.len() as u64;
        Ok(lemmas)
    }

    /// The lemma `x = u ∧ y = v + d → x·y = u·v + d·x`, if the model violates it. A loop that steps a factor needs that.
    fn compare(&mut self, first: &Valued, second: &Valued, terms: &mut Terms) -> Option<Term> {
        let ([product, x, y], [other, u, v]) = (first.terms, second.terms);
        let step = &first.values[2] - &second.values[2];
        if product == other
            || first.values[1] != second.values[1]
            || &first.values[0] - &second.values[0] == &step * &first.values[1]
        {
            return None;
        }
        let count = self.0.entry([product, other]).or_default();
        *count += 1;
        if *count > MOST_COMPARISONS {
            return None;
        }
        let stepped = terms.affine(&Rational::ONE, v, step.clone());
        let mut difference = Linear::difference(terms, product, other);
        difference.add(terms, &-step, x);
        let clause = [!terms.equal(x, u), !terms.equal(y, stepped), terms.compare_with_zero(Relation::Eq, difference)];
        Some(terms.or(clause))
    }
}
