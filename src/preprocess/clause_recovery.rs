//! Recovery of clauses from pseudo-Boolean inequalities: over variables with two values,
//! `x + y - z ≥ 0` says `x ∨ y ∨ ¬z`. SPASS-SATT, section 4.

use super::{Images, Problem, monomials};
use crate::context::{Stop, tune};
use crate::num::Rational;
use crate::term::{Node, Relation, Sort, Term};

impl Problem<'_> {
    pub(super) fn recover_clauses(&mut self) -> Result<(), Stop> {
        let ranges = self.ranges();
        let lower_of_two = |variable: Term| {
            ranges.get(&variable)?.words().filter(|(lower, upper)| lower + 1 == *upper).map(|range| range.0)
        };
        let mut replacements = Images::default();
        let before = self.cx.stats.clauses_recovered;
        for &atom in self.order().iter() {
            let Node::Compare(Relation::Le, sum, constant) = self.terms.node(atom) else { continue };
            let summands = monomials(self.terms, *sum);
            if self.terms.sort(*sum) != Sort::Int
                || !(2..=tune!("CLAUSELEN", 3.0) as usize).contains(&summands.clone().count())
                || !summands.clone().all(|(term, _)| self.terms.is_variable(term) && lower_of_two(term).is_some())
            {
                continue;
            }
            // As `Σ weight · [literal] ≤ room`, with positive weights.
            let mut room = constant.clone();
            let mut weighted = Vec::new();
            for (variable, coefficient) in summands {
                let lower = Rational::from(lower_of_two(variable).unwrap_or_default());
                room -= &(coefficient * &lower + coefficient.min(&Rational::ZERO));
                weighted.push((variable, lower, coefficient.is_positive(), coefficient.abs()));
            }
            let total = weighted.iter().fold(Rational::ZERO, |total, entry| total + &entry.3);
            let lightest = weighted.iter().map(|entry| entry.3.clone()).min().unwrap_or_default();
            let (is_clause, is_cube) =
                (total > room && &total - &lightest <= room, !room.is_negative() && lightest > room);
            if is_clause || is_cube {
                self.cx.stats.clauses_recovered += 1;
                let idle: Vec<Term> = weighted
                    .into_iter()
                    .map(|(variable, lower, rises, _)| self.terms.atom(Relation::Le, variable, lower).negate_if(!rises))
                    .collect();
                replacements[atom] = Some(if is_clause { self.terms.or(idle) } else { self.terms.and(idle) });
            }
            self.spend(30)?;
        }
        if self.cx.stats.clauses_recovered > before { self.replace(&replacements) } else { Ok(()) }
    }
}
