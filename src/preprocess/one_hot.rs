//! A variable with a few scattered values becomes one Boolean variable for each.
//!
//! Over `x ∈ {0, 1, 25, 601}` bounds say next to nothing, and branching must find the gaps again for each
//! variable. As `[b] + 25[c] + 601[d]`, with at most one of those true, its sums are rows over literals,
//! which counters propagate. This is the direct encoding: Walsh, "SAT v CSP", CP 2000.

use super::problem::Images;
use super::{Problem, Support};
use crate::context::Stop;
use crate::num::Rational;
use crate::term::{Linear, Node, Relation, Sort, Term, TermMap};
use crate::thresholds;

/// Values are scattered if they take no more than one in so many places on their grid.
const SPARSITY: i64 = 4;

impl Problem<'_> {
    pub(super) fn encode_scattered_values(&mut self) -> Result<(), Stop> {
        let is_scattered = |values: &[Rational]| {
            let step = values.iter().fold(Rational::ZERO, |step, value| step.gcd(&(value - &values[0])));
            (3..=thresholds::most_one_hot_values()).contains(&values.len())
                && &values[values.len() - 1] - &values[0] > step * Rational::from(SPARSITY * values.len() as i64)
        };
        let domains = self.assertions.iter().zip(&self.supports).filter_map(|(&formula, &support)| {
            let (variable, values) = self.enumeration(formula)?;
            (self.is_removable(variable) && is_scattered(&values)).then_some((variable, values, support))
        });
        let domains: Vec<_> = domains.collect();
        if domains.is_empty() {
            return Ok(());
        }
        let (order, mut is_summand) = (self.order(), TermMap::<bool>::default());
        for node in order.iter().map(|&term| self.terms.node(term)) {
            if matches!(node, Node::Sum(_)) && node.children().count() > 2 {
                node.children().for_each(|child| is_summand[child] = true);
            }
        }
        let (mut replacements, mut supports) = (Images::default(), TermMap::<Support>::default());
        let (mut choices, mut axioms) = (TermMap::<Vec<(Term, Rational)>>::default(), Vec::new());
        for (variable, values, support) in domains {
            if std::mem::take(&mut is_summand[variable]) {
                self.spend(50 * values.len().pow(2))?;
                self.cx.stats.domains_encoded += 1;
                choices[variable] = values.into_iter().map(|value| (self.terms.variable(Sort::Bool), value)).collect();
                (replacements[variable], supports[variable]) =
                    (Some(self.choose_one(&choices[variable], &mut axioms)), support);
            }
        }
        for &atom in order.iter() {
            if let Node::Compare(relation, variable, constant) = self.terms.node(atom).clone()
                && !choices[variable].is_empty()
            {
                let cases = choices[variable].iter().filter(|choice| relation.holds(choice.1.cmp(&constant)));
                (replacements[atom], supports[atom]) =
                    (Some(self.terms.or(cases.map(|choice| choice.0))), supports[variable]);
            }
        }
        self.replace(&replacements, supports)?;
        axioms.into_iter().for_each(|axiom| self.derive(axiom, Support::EMPTY));
        for &variable in order.iter().filter(|&&term| !choices[term].is_empty()) {
            self.define(variable, replacements.image(variable));
        }
        Ok(())
    }

    /// The value that is chosen. That at most one is, goes to `axioms`: as clauses, and as a row for the relaxation.
    fn choose_one(&mut self, choices: &[(Term, Rational)], axioms: &mut Vec<Term>) -> Term {
        let (mut value, mut count) =
            (Linear { monomials: Vec::new(), constant: choices[0].1.clone() }, Linear::default());
        for (position, (choice, own)) in choices.iter().enumerate().skip(1) {
            axioms.extend(choices[..position].iter().map(|other| !self.terms.and([other.0, *choice])));
            let indicator = self.terms.indicator(*choice);
            value.add(self.terms, &(own - &choices[0].1), indicator);
            count.add(self.terms, &Rational::ONE, indicator);
        }
        axioms.push(self.terms.compare_with_zero(Relation::Le, Linear { constant: Rational::MINUS_ONE, ..count }));
        self.terms.sum(value)
    }
}
