//! Recognition of linear tables: clauses `conditions → t = constant` for all values of a few Boolean variables.
//!
//! `¬a ∧ ¬b → t = 0`, `a ∧ ¬b → t = 3`, `¬a ∧ b → t = 4` and `a ∧ b → t = 7` together are equivalent to
//! `t = 3[a] + 4[b]`, which the LP relaxation can use before any condition is decided.

use std::collections::BTreeMap;

use crate::context::Stop;
use crate::num::Rational;
use crate::preprocess::analysis::atoms::as_equation;
use crate::preprocess::problem::Problem;
use crate::term::{Feature, Linear, Term, Terms};
use crate::thresholds;

/// The sum that a table defines, and its sorted conditions.
type TableKey = (Term, Vec<Term>);

/// The clause at `position`. Bit `i` of `assignment` is the value of condition `i`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct TableEntry {
    assignment: usize,
    value: Rational,
    position: usize,
}

fn as_table_entry(terms: &Terms, formula: Term, position: usize) -> Option<(TableKey, TableEntry)> {
    let is_equation = |literal: Term| as_equation(terms, literal).is_some();
    if !formula.is_negated()
        || !terms.contains(formula, Feature::Equation)
        || !terms.node(formula).children().any(|part| is_equation(!part))
    {
        return None;
    }
    let mut literals = terms.disjuncts(formula, thresholds::most_table_conditions() + 1)?;
    let equation = literals.swap_remove(literals.iter().position(|&literal| is_equation(literal))?);
    let (sum, value) = as_equation(terms, equation)?;
    literals.sort_unstable();
    let are_distinct = literals.windows(2).all(|pair| pair[0].positive() != pair[1].positive());
    if !are_distinct || !literals.iter().all(|&literal| terms.is_variable(literal)) {
        return None;
    }
    let assignment = literals.iter().enumerate().map(|(bit, literal)| usize::from(literal.is_negated()) << bit).sum();
    let conditions = literals.into_iter().map(Term::positive).collect();
    Some(((sum, conditions), TableEntry { assignment, value: value.clone(), position }))
}

/// The sum of indicators that a complete, sorted table describes, if the table is linear.
fn linear_table(terms: &mut Terms, conditions: &[Term], entries: &[TableEntry]) -> Option<Term> {
    let base = &entries[0].value;
    let weights: Vec<Rational> = (0..conditions.len()).map(|bit| &entries[1 << bit].value - base).collect();
    for entry in entries {
        let set_bits = (0..weights.len()).filter(|bit| entry.assignment >> bit & 1 == 1);
        if set_bits.fold(base.clone(), |sum, bit| sum + &weights[bit]) != entry.value {
            return None;
        }
    }
    let monomials = conditions.iter().map(|&condition| terms.indicator(condition)).zip(weights).collect();
    Some(terms.sum(Linear { monomials, constant: base.clone() }))
}

impl Problem<'_> {
    pub fn recognise_tables(&mut self) -> Result<(), Stop> {
        let mut tables: BTreeMap<TableKey, Vec<TableEntry>> = BTreeMap::new();
        for position in 0..self.assertions.len() {
            self.spend(10)?;
            if let Some((key, entry)) = as_table_entry(self.terms, self.assertions[position], position) {
                tables.entry(key).or_default().push(entry);
            }
        }
        for ((sum, conditions), mut entries) in tables {
            entries.sort();
            let is_complete = entries.iter().map(|entry| entry.assignment).eq(0..1 << conditions.len());
            if is_complete && let Some(value) = linear_table(self.terms, &conditions, &entries) {
                self.cx.stats.tables_recognised += 1;
                for entry in &entries {
                    self.assertions[entry.position] = Term::TRUE;
                }
                let deps =
                    self.dependencies.union_all(entries.iter().map(|entry| self.dependency_sets[entry.position]));
                let equation = self.terms.equal(sum, value);
                self.set_assertion(entries[0].position, equation, deps);
            }
        }
        Ok(())
    }
}
