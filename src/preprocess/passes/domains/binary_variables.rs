//! An integer variable with two values becomes a Boolean variable, if it is only compared with constants.
//!
//! With `3 ≤ x ≤ 4`, the definition is `x := ite(b, 4, 3)`. Then `x = 4` is `b`, `x ≤ 3` is `¬b`, and both bounds
//! are true. Each replaced atom depends on the bounds.

use crate::context::Stop;
use crate::num::Rational;
use crate::preprocess::analysis::DependencySet;
use crate::preprocess::problem::{Images, Problem, Replacements};
use crate::term::{Node, Sort, Term, TermMap};

impl Problem<'_> {
    pub fn make_booleans(&mut self) -> Result<(), Stop> {
        let ranges = self.ranges();
        let is_operand = self.operands_outside_atoms();
        let mut booleans = Images::default();
        let mut replacements = Replacements::default();
        let mut definitions = Vec::new();
        for &atom in self.post_order().iter() {
            self.spend(4)?;
            let Node::Compare(relation, variable, constant) = self.terms.node(atom).clone() else { continue };
            if !self.is_eliminable(variable) || self.terms.sort(variable) != Sort::Int || is_operand[variable] {
                continue;
            }
            let Some(range) = ranges.get(&variable) else { continue };
            let Some(lower) = range.lower_if_binary() else { continue };
            let values = [&lower + &Rational::ONE, lower];
            let [at_upper, at_lower] = values.each_ref().map(|value| Term::from(relation.holds(value.cmp(&constant))));
            let is_upper = *booleans[variable].get_or_insert_with(|| {
                self.cx.stats.booleans_made += 1;
                let is_upper = self.terms.variable(Sort::Bool);
                let [upper, lower] = values.map(|value| self.terms.number(value));
                definitions.push((variable, self.terms.ite(is_upper, upper, lower)));
                is_upper
            });
            let deps = self.add_range_deps(DependencySet::EMPTY, range);
            replacements.insert(atom, self.terms.ite(is_upper, at_upper, at_lower), deps);
        }
        if !definitions.is_empty() {
            self.replace(replacements)?;
        }
        for (variable, value) in definitions {
            self.define(variable, value);
        }
        Ok(())
    }

    /// Marks the protected terms, and the children of all nodes but comparisons.
    fn operands_outside_atoms(&mut self) -> TermMap<bool> {
        let mut is_operand = TermMap::default();
        for &term in self.post_order().iter() {
            let node = self.terms.node(term);
            if !matches!(node, Node::Compare(..)) {
                for child in node.children() {
                    is_operand[child] = true;
                }
            }
        }
        for &term in &self.protected {
            is_operand[term] = true;
        }
        is_operand
    }
}
