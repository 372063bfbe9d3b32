//! Tables: clauses `conditions ⇒ t = constant` for all values of a few Boolean variables. If the
//! constants are linear in those values, `t` equals a sum over 0/1 terms, which the rational
//! relaxation can use before any condition is decided.

use std::collections::BTreeMap;

use super::{Problem, Support};
use crate::context::Stop;
use crate::num::Rational;
use crate::term::{Linear, Node, Relation, Term};
use crate::thresholds;

/// A clause of a table: the conditions' values as bits, the constant, and the assertion's position.
type Entry = (usize, Rational, usize);

impl Problem<'_> {
    pub(super) fn recognise_tables(&mut self) -> Result<(), Stop> {
        let mut tables: BTreeMap<(Term, Vec<Term>), Vec<Entry>> = BTreeMap::new();
        for position in 0..self.assertions.len() {
            self.spend(10)?;
            if let Some((sum, conditions, entry)) = self.table_entry(position) {
                tables.entry((sum, conditions)).or_default().push(entry);
            }
        }
        for ((sum, conditions), mut entries) in tables {
            entries.sort();
            if entries.iter().map(|entry| entry.0).eq(0..1 << conditions.len())
                && let Some(value) = self.linear_table(&conditions, &entries)
            {
                self.cx.stats.tables_recognised += 1;
                entries.iter().for_each(|entry| self.assertions[entry.2] = Term::TRUE);
                let supports = entries.iter().map(|entry| self.supports[entry.2]);
                self.supports[entries[0].2] =
                    supports.fold(Support::EMPTY, |all, one| self.dependencies.union(all, one));
                self.assertions[entries[0].2] = self.terms.equal(sum, value);
            }
        }
        Ok(())
    }

    fn table_entry(&self, position: usize) -> Option<(Term, Vec<Term>, Entry)> {
        let formula = Some(self.assertions[position]).filter(|formula| formula.is_negated())?;
        let is_equation = |part: Term| matches!(self.terms.node(part), Node::Compare(Relation::Eq, ..));
        self.terms.node(formula).children().find(|&part| part.is_negated() && is_equation(part))?;
        let mut lits = self.terms.disjuncts(formula, thresholds::most_table_conditions() + 1)?;
        let equation = lits.swap_remove(lits.iter().position(|&lit| !lit.is_negated() && is_equation(lit))?);
        let Node::Compare(_, sum, constant) = self.terms.node(equation) else { return None };
        lits.sort_unstable();
        let distinct = lits.windows(2).all(|pair| pair[0].positive() != pair[1].positive());
        if !distinct || !lits.iter().all(|&lit| self.terms.is_variable(lit)) {
            return None;
        }
        let bits = lits.iter().enumerate().map(|(index, lit)| usize::from(lit.is_negated()) << index).sum();
        Some((*sum, lits.into_iter().map(Term::positive).collect(), (bits, constant.clone(), position)))
    }

    /// The sum that a full table, in order, describes.
    fn linear_table(&mut self, conditions: &[Term], entries: &[Entry]) -> Option<Term> {
        let base = &entries[0].1;
        let weights: Vec<Rational> = (0..conditions.len()).map(|index| &entries[1 << index].1 - base).collect();
        let predicted = |bits: usize| {
            weights
                .iter()
                .enumerate()
                .filter(|(index, _)| bits >> index & 1 == 1)
                .fold(base.clone(), |sum, (_, weight)| sum + weight)
        };
        if entries.iter().any(|(bits, constant, _)| predicted(*bits) != *constant) {
            return None;
        }
        let (one, zero) = (self.terms.number(Rational::ONE), self.terms.number(Rational::ZERO));
        let monomials = conditions.iter().map(|&condition| self.terms.ite(condition, one, zero)).zip(weights).collect();
        Some(self.terms.sum(Linear { monomials, constant: base.clone() }))
    }
}
