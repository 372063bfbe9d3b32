//! The direct encoding of disequalities between bounded integers: Walsh, "SAT v CSP", CP 2000.
//!
//! For `x, y ∈ [1, 2]`, `x ≠ y` becomes `¬(x = 1 ∧ y = 1)` and `¬(x = 2 ∧ y = 2)`. The pass runs only if no atom
//! relates two variables afterwards, so that the SAT solver is left with the whole problem.
//!
//! Invariant: the bounds stay, and each clause depends on them.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use crate::context::Stop;
use crate::preprocess::analysis::Range;
use crate::preprocess::analysis::atoms::as_disequality;
use crate::preprocess::problem::Problem;
use crate::term::{Feature, Node, Relation, Term};
use crate::thresholds;

/// The assertion `x ≠ y + offset`.
struct BoundedDisequality {
    position: usize,
    x: Term,
    y: Term,
    offset: i64,
    /// The values of `y` for which `y + offset` is a value of `x`.
    clashes: RangeInclusive<i64>,
}

impl Problem<'_> {
    pub fn expand_disequalities(&mut self) -> Result<(), Stop> {
        if self.contains(Feature::Distinct)
            || !self.assertions.iter().any(|&formula| as_disequality(self.terms, formula).is_some())
        {
            return Ok(());
        }
        let ranges = self.ranges();
        let disequalities: Vec<_> =
            (0..self.assertions.len()).filter_map(|position| self.bounded_disequality(position, &ranges)).collect();
        let most_clauses = thresholds::most_disequality_clauses();
        let mut clauses = 0;
        for BoundedDisequality { clashes, .. } in &disequalities {
            clauses += clashes.end().saturating_sub(*clashes.start()).clamp(0, most_clauses) + 1;
        }
        let order = self.post_order();
        let is_relational =
            |term: Term| matches!(self.terms.node(term), Node::Compare(_, sum, _) if !self.terms.is_variable(*sum));
        if clauses > most_clauses || order.iter().filter(|&&term| is_relational(term)).count() > disequalities.len() {
            return Ok(());
        }
        for BoundedDisequality { position, x, y, offset, clashes } in disequalities {
            self.cx.stats.domains_expanded += 1;
            self.assertions[position] = Term::TRUE;
            let deps = self.add_range_deps(self.dependency_sets[position], &ranges[&x]);
            let deps = self.add_range_deps(deps, &ranges[&y]);
            for value in clashes {
                self.spend(30)?;
                let x_has_value = self.terms.atom(Relation::Eq, x, (value + offset).into());
                let y_has_value = self.terms.atom(Relation::Eq, y, value.into());
                let clause = !self.terms.and([x_has_value, y_has_value]);
                self.derive(clause, deps);
            }
        }
        Ok(())
    }

    fn bounded_disequality(&self, position: usize, ranges: &FxHashMap<Term, Range>) -> Option<BoundedDisequality> {
        let ([x, y], offset) = as_disequality(self.terms, self.assertions[position])?;
        let (x_lower, x_upper) = ranges.get(&x)?.to_i64()?;
        let (y_lower, y_upper) = ranges.get(&y)?.to_i64()?;
        let clashes = y_lower.max(x_lower.checked_sub(offset)?)..=y_upper.min(x_upper.checked_sub(offset)?);
        Some(BoundedDisequality { position, x, y, offset, clashes })
    }
}
