//! One form for counting: in a sum, `ite(c, a, b)` over numbers becomes `b + (a - b) · [c]`.
//!
//! All rows over one condition then share its indicator `[c]`, so the rational relaxation sees how
//! they compete, as the weight and the value of a knapsack do. A Boolean variable that is used for
//! nothing else becomes a 0/1 integer, which branch and bound splits by the relaxation's advice.

use rustc_hash::FxHashMap;

use super::problem::Images;
use super::{Problem, Support};
use crate::context::Stop;
use crate::num::Rational;
use crate::term::{Feature, Node, Relation, Sort, Term, TermMap, Terms};
use crate::thresholds;

/// `Σ weight · [condition] ⋈ constant`, by the cases of its conditions.
fn expand(terms: &mut Terms, relation: Relation, row: &[(Term, Rational)], constant: &Rational) -> Term {
    let [(condition, weight), rest @ ..] = row else { return relation.holds(Rational::ZERO.cmp(constant)).into() };
    let [then, otherwise] = [&(constant - weight), constant].map(|constant| expand(terms, relation, rest, constant));
    terms.ite(*condition, then, otherwise)
}

impl Problem<'_> {
    pub(super) fn make_indicators(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::NumericIte) {
            return Ok(());
        }
        self.rewrite(|problem, term, images| {
            let summands: Vec<Term> = match problem.terms.node(term) {
                node @ Node::Sum(_) if problem.terms.contains(term, Feature::NumericIte) => node.children().collect(),
                _ => Vec::new(),
            };
            if summands.len() < 2 {
                return Ok(problem.rebuild(term, images));
            }
            let replacements: FxHashMap<Term, Term> =
                summands.into_iter().map(|summand| (summand, problem.with_indicator(images.image(summand)))).collect();
            Ok(problem.terms.rebuild(term, |summand| replacements[&summand]))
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

    /// Where counting is incidental and all rows are short, as in "one of these three machines", they
    /// become formulas. A schedule is then left with differences alone, for the graph theory.
    pub(super) fn expand_short_rows(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::NumericIte) {
            return Ok(());
        }
        let (mut rows, mut others) = (Vec::new(), 0);
        for &atom in self.order().iter() {
            let Node::Compare(relation, sum, constant) = self.terms.node(atom) else { continue };
            let literal = |(term, weight): (Term, &Rational)| Some((self.terms.indicated(term)?, weight.clone()));
            let row: Vec<_> = self.terms.form(*sum).iter().filter_map(literal).collect();
            if row.is_empty() {
                others += 1;
            } else if row.len() > thresholds::longest_expanded_row() || row.len() < self.terms.form(*sum).len() {
                return Ok(());
            } else {
                rows.push((atom, *relation, row, constant.clone()));
            }
        }
        if rows.is_empty() || others < thresholds::atoms_per_incidental_row() * rows.len() {
            return Ok(());
        }
        self.cx.stats.rows_expanded += rows.len() as u64;
        let mut rows = rows.into_iter().peekable();
        self.rewrite(|problem, term, images| {
            let Some((_, relation, mut row, constant)) = rows.next_if(|row| row.0 == term) else {
                return Ok(problem.rebuild(term, images));
            };
            row.iter_mut().for_each(|literal| literal.0 = images.image(literal.0));
            Ok(expand(problem.terms, relation, &row, &constant))
        })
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
