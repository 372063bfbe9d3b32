//! Recovery of clauses from pseudo-Boolean inequalities: SPASS-SATT, section 4.
//!
//! Over 0/1 variables, `x + y - z ≥ 0` says `x ∨ y ∨ ¬z`, and `x + y ≤ 0` says `¬x ∧ ¬y`.
//!
//! Invariant: the bounds of the variables stay, and each replaced atom depends on them.

use rustc_hash::FxHashMap;

use crate::context::Stop;
use crate::num::Rational;
use crate::preprocess::analysis::atoms::is_integer_variable;
use crate::preprocess::analysis::{DependencySet, Range};
use crate::preprocess::problem::{Problem, Replacements};
use crate::term::{Node, Relation, Term};
use crate::thresholds;

struct RecoveredClause {
    atom: Term,
    sum: Term,
    formula: Term,
    is_long: bool,
}

impl Problem<'_> {
    pub fn recover_clauses(&mut self) -> Result<(), Stop> {
        let ranges = self.ranges();
        let mut clauses = Vec::new();
        let mut kept_rows = 0;
        for &atom in self.post_order().iter() {
            let Node::Compare(_, sum, _) = *self.terms.node(atom) else { continue };
            let len = self.terms.form(sum).len();
            self.spend(4 * len)?;
            if len > 1 {
                let is_long = len > thresholds::longest_recovered_clause();
                match self.as_clause_or_cube(atom, &ranges) {
                    Some(formula) => clauses.push(RecoveredClause { atom, sum, formula, is_long }),
                    None => kept_rows += 1,
                }
            }
        }
        if clauses.iter().filter(|clause| clause.is_long).count() < thresholds::clauses_per_kept_row() * kept_rows {
            clauses.retain(|clause| !clause.is_long);
        }
        if clauses.is_empty() {
            return Ok(());
        }
        self.cx.stats.clauses_recovered += clauses.len() as u64;
        let mut replacements = Replacements::default();
        for RecoveredClause { atom, sum, formula, .. } in clauses {
            let mut deps = DependencySet::EMPTY;
            if !self.dependencies.is_empty() {
                for variable in self.terms.form(sum).leaves() {
                    let range = &ranges[&variable];
                    deps = self.dependencies.union_all([deps, range.lower_deps, range.upper_deps]);
                }
            }
            replacements.insert(atom, formula, deps);
        }
        self.replace(replacements)
    }

    /// An inequality over binary variables as a clause, or as the negation of a clause.
    fn as_clause_or_cube(&mut self, atom: Term, ranges: &FxHashMap<Term, Range>) -> Option<Term> {
        let Node::Compare(Relation::Le, sum, constant) = self.terms.node(atom) else { return None };
        // The atom is normalised to `Σ weight · [literal] ≤ capacity`, with positive weights.
        let mut capacity = constant.clone();
        let mut total = Rational::ZERO;
        let mut literals = Vec::new();
        let form = self.terms.form(*sum);
        for (variable, coefficient) in form.iter() {
            if !is_integer_variable(self.terms, variable) {
                return None;
            }
            let lower = ranges.get(&variable)?.lower_if_binary()?;
            capacity -= &(coefficient * &lower + coefficient.min(&Rational::ZERO));
            total += &coefficient.abs();
            literals.push((variable, lower, coefficient.is_negative()));
        }
        let lightest = form.iter().map(|(_, coefficient)| coefficient.abs()).min()?;
        let is_clause = total > capacity && &total - &lightest <= capacity;
        let is_cube = !capacity.is_negative() && lightest > capacity;
        if !is_clause && !is_cube {
            return None;
        }
        let negations: Vec<Term> = literals
            .into_iter()
            .map(|(variable, lower, is_negative)| self.terms.atom(Relation::Le, variable, lower).negate_if(is_negative))
            .collect();
        Some(if is_clause { self.terms.or(negations) } else { self.terms.and(negations) })
    }
}
