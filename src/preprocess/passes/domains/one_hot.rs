//! The direct (one-hot) encoding of a variable with a few scattered values: Walsh, "SAT v CSP", CP 2000.
//!
//! Over `x ∈ {0, 1, 25, 601}` bounds say next to nothing, and branching must find the gaps again for each
//! variable. With `x := [b] + 25[c] + 601[d]`, the sums of `x` become pseudo-Boolean constraints, which propagate.
//!
//! Invariant: exactly one of the new Boolean variables is true. New axioms allow at most one, and the clause that
//! enumerates the values is rewritten to demand at least one.

use crate::context::Stop;
use crate::num::Rational;
use crate::preprocess::analysis::DependencySet;
use crate::preprocess::analysis::atoms::{as_enumeration, common_step};
use crate::preprocess::log::Meaning;
use crate::preprocess::problem::{Images, Problem, Replacements};
use crate::term::{Linear, Node, Relation, Sort, Term, TermMap};
use crate::thresholds;

/// Values are scattered if their span has more than this many steps for each value.
const SPARSITY: i64 = 4;

fn are_scattered(values: &[Rational]) -> bool {
    let span = &values[values.len() - 1] - &values[0];
    (3..=thresholds::most_one_hot_values()).contains(&values.len())
        && span > common_step(values) * Rational::from(SPARSITY * values.len() as i64)
}

impl Problem<'_> {
    pub fn encode_scattered_values(&mut self) -> Result<(), Stop> {
        let mut domains = Vec::new();
        for (formula, deps) in self.assertions_with_deps() {
            if let Some((variable, values)) = as_enumeration(self.terms, formula)
                && self.is_eliminable(variable)
                && are_scattered(&values)
            {
                domains.push((variable, values, deps));
            }
        }
        if domains.is_empty() {
            return Ok(());
        }
        let order = self.post_order();
        let mut is_in_long_sum: TermMap<bool> = TermMap::default();
        for node in order.iter().map(|&term| self.terms.node(term)) {
            if matches!(node, Node::Sum(_)) && node.children().count() > 2 {
                for child in node.children() {
                    is_in_long_sum[child] = true;
                }
            }
        }
        let mut replacements = Replacements::default();
        // For each encoded variable, a literal for each of its values.
        let mut literals: TermMap<Vec<(Term, Rational)>> = TermMap::default();
        let mut axioms = Vec::new();
        let mut definitions = Images::default();
        for (variable, values, deps) in domains {
            if is_in_long_sum[variable] && !replacements.contains(variable) {
                self.spend(50 * values.len().pow(2))?;
                self.cx.stats.domains_encoded += 1;
                literals[variable] = values.into_iter().map(|value| (self.terms.variable(Sort::Bool), value)).collect();
                for (literal, value) in &literals[variable] {
                    self.log_meaning(*literal, |terms| Meaning::Term(terms.bound(Relation::Eq, variable, value)));
                }
                let value = self.one_hot_value(&literals[variable], &mut axioms);
                replacements.insert(variable, value, deps);
                definitions[variable] = Some(value);
            }
        }
        for &atom in order.iter() {
            if let Node::Compare(relation, variable, constant) = self.terms.node(atom).clone()
                && !literals[variable].is_empty()
            {
                let satisfying = literals[variable].iter().filter(|(_, value)| relation.holds(value.cmp(&constant)));
                let disjunction = self.terms.or(satisfying.map(|&(literal, _)| literal));
                replacements.insert(atom, disjunction, replacements.dependency_sets[variable]);
            }
        }
        self.replace(replacements)?;
        for axiom in axioms {
            self.derive(axiom, DependencySet::EMPTY);
        }
        for &variable in order.iter() {
            if let Some(value) = definitions[variable] {
                self.define(variable, value);
            }
        }
        Ok(())
    }

    /// The value that the true literal selects. The at-most-one constraint goes to `axioms`, both as binary clauses
    /// and as an inequality for the LP relaxation.
    fn one_hot_value(&mut self, literals: &[(Term, Rational)], axioms: &mut Vec<Term>) -> Term {
        let least = &literals[0].1;
        let mut selected = Linear { monomials: Vec::new(), constant: least.clone() };
        let mut count = Linear { monomials: Vec::new(), constant: Rational::MINUS_ONE };
        for (position, (literal, value)) in literals.iter().enumerate().skip(1) {
            axioms.extend(literals[..position].iter().map(|&(earlier, _)| !self.terms.and([earlier, *literal])));
            let indicator = self.terms.indicator(*literal);
            selected.add(self.terms, &(value - least), indicator);
            count.add(self.terms, &Rational::ONE, indicator);
        }
        axioms.push(self.terms.compare_with_zero(Relation::Le, count));
        self.terms.sum(selected)
    }
}
