//! Recovery of clauses from pseudo-Boolean inequalities: over variables with two values,
//! `x + y - z ≥ 0` says `x ∨ y ∨ ¬z`. SPASS-SATT, section 4.

use rustc_hash::FxHashMap;

use super::problem::Images;
use super::ranges::Range;
use super::{Problem, Support};
use crate::context::Stop;
use crate::num::Rational;
use crate::term::{Node, Relation, Sort, Term, TermMap};
use crate::thresholds;

impl Problem<'_> {
    pub(super) fn recover_clauses(&mut self) -> Result<(), Stop> {
        let ranges = self.ranges();
        let (mut clauses, mut rows) = (Vec::new(), 0);
        for &atom in self.order().iter() {
            let Node::Compare(_, sum, _) = *self.terms.node(atom) else { continue };
            let len = self.terms.form(sum).len();
            self.spend(4 * len)?;
            if len > 1 {
                match self.as_formula(atom, &ranges) {
                    Some(formula) => clauses.push((atom, formula, len)),
                    None => rows += 1,
                }
            }
        }
        if clauses.iter().filter(|clause| clause.2 > thresholds::longest_recovered_clause()).count()
            < thresholds::clauses_per_kept_row() * rows
        {
            clauses.retain(|clause| clause.2 <= thresholds::longest_recovered_clause());
        }
        self.cx.stats.clauses_recovered += clauses.len() as u64;
        let (mut replacements, mut supports) = (Images::default(), TermMap::<Support>::default());
        for &(atom, formula, _) in &clauses {
            replacements[atom] = Some(formula);
            let sum = self.terms.node(atom).children().next().filter(|_| !self.dependencies.is_empty());
            let variables: Vec<Term> = sum.iter().flat_map(|&sum| self.terms.node(sum).children()).collect();
            supports[atom] =
                variables.iter().fold(Support::EMPTY, |all, variable| self.with_range(all, &ranges[variable]));
        }
        if clauses.is_empty() { Ok(()) } else { self.replace(&replacements, supports) }
    }

    /// An inequality over two-valued variables as a clause, or as the negation of one.
    fn as_formula(&mut self, atom: Term, ranges: &FxHashMap<Term, Range>) -> Option<Term> {
        let Node::Compare(Relation::Le, sum, constant) = self.terms.node(atom) else { return None };
        // As `Σ weight · [literal] ≤ room`, with positive weights.
        let (mut room, mut total, mut lightest) = (constant.clone(), Rational::ZERO, None::<Rational>);
        let mut literals = Vec::new();
        for (variable, coefficient) in self.terms.form(*sum).iter() {
            let is_integer = self.terms.is_variable(variable) && self.terms.sort(variable) == Sort::Int;
            let (lower, weight) = (ranges.get(&variable).filter(|_| is_integer)?.lower_of_two()?, coefficient.abs());
            room -= &(coefficient * &lower + coefficient.min(&Rational::ZERO));
            total += &weight;
            lightest = lightest.into_iter().chain([weight]).min();
            literals.push((variable, lower, coefficient.is_negative()));
        }
        let lightest = lightest?;
        let (is_clause, is_cube) = (total > room && &total - &lightest <= room, !room.is_negative() && lightest > room);
        if !is_clause && !is_cube {
            return None;
        }
        let idle: Vec<Term> = literals
            .into_iter()
            .map(|(variable, lower, falls)| self.terms.atom(Relation::Le, variable, lower).negate_if(falls))
            .collect();
        Some(if is_clause { self.terms.or(idle) } else { self.terms.and(idle) })
    }
}
