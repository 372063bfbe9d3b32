//! One form for counting: in a sum, `ite(c, a, b)` over numbers becomes `b + (a - b) · [c]`.
//!
//! All rows over one condition then share its indicator `[c]`, so the rational relaxation sees how
//! they compete, as the weight and the value of a knapsack do. A Boolean variable that is used for
//! nothing else becomes a 0/1 integer, which branch and bound splits by the relaxation's advice.

use super::problem::Images;
use super::{Problem, Support};
use crate::context::Stop;
use crate::num::Rational;
use crate::term::{Feature, Linear, Node, Relation, Sort, Term, TermMap};

impl Problem<'_> {
    pub(super) fn make_indicators(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::NumericIte) {
            return Ok(());
        }
        self.rewrite(|problem, term, images| {
            let Node::Sum(monomials, constant) = problem.terms.node(term) else {
                return Ok(problem.rebuild(term, images));
            };
            if monomials.len() < 2 || !problem.terms.contains(term, Feature::NumericIte) {
                return Ok(problem.rebuild(term, images));
            }
            let mut sum = Linear { monomials: Vec::new(), constant: constant.clone() };
            for (part, coefficient) in monomials.clone() {
                let part = problem.with_indicator(images.image(part));
                sum.add(problem.terms, &coefficient, part);
            }
            Ok(problem.terms.sum(sum))
        })
    }

    fn with_indicator(&mut self, term: Term) -> Term {
        let Node::Ite([condition, then, otherwise]) = *self.terms.node(term) else { return term };
        let Some((then, otherwise)) = self.terms.as_number(then).zip(self.terms.as_number(otherwise)) else {
            return term;
        };
        let (step, offset) = (then - otherwise, otherwise.clone());
        self.cx.stats.indicators_made += 1;
        let indicator = self.terms.indicator(condition);
        self.terms.affine(&step, indicator, offset)
    }

    pub(super) fn make_integers(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::NumericIte) {
            return Ok(());
        }
        let (occurrences, mut integers, mut conditions) = (self.occurrences(), Images::default(), Vec::new());
        for &term in self.order().iter() {
            if let Node::Ite([condition, ..]) = *self.terms.node(term)
                && self.terms.is_indicator(term)
                && self.is_removable(condition)
                && occurrences[condition] == 1
            {
                let integer = self.terms.variable(Sort::Int);
                integers[term] = Some(integer);
                conditions.push((condition, integer));
            }
        }
        if !conditions.is_empty() {
            self.replace(&integers, TermMap::default())?;
        }
        for (condition, integer) in conditions {
            self.cx.stats.integers_made += 1;
            let [at_least_zero, at_most_one, is_one] = [(Relation::Ge, 0), (Relation::Le, 1), (Relation::Ge, 1)]
                .map(|(relation, value)| self.terms.atom(relation, integer, Rational::from(value)));
            [at_least_zero, at_most_one].into_iter().for_each(|bound| self.derive(bound, Support::EMPTY));
            self.define(condition, is_one);
        }
        Ok(())
    }
}
