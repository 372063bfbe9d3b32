//! Shannon expansion of short pseudo-Boolean constraints: `[a] + [b] = 1` is equivalent to `ite(a, ¬b, b)`.
//!
//! The pass runs only if all such constraints are short and they are a small part of the problem, as "one of these
//! three machines" is in a schedule. Only differences then remain, which the difference logic solver can take.

use crate::context::Stop;
use crate::num::Rational;
use crate::preprocess::problem::Problem;
use crate::term::{Feature, Node, Relation, Term, Terms};
use crate::thresholds;

/// `Σ weight · [condition] ⋈ constant`, by the cases of its conditions.
fn expand(terms: &mut Terms, relation: Relation, row: &[(Term, Rational)], constant: &Rational) -> Term {
    let [(condition, weight), rest @ ..] = row else { return relation.holds(Rational::ZERO.cmp(constant)).into() };
    let then = expand(terms, relation, rest, &(constant - weight));
    let otherwise = expand(terms, relation, rest, constant);
    terms.ite(*condition, then, otherwise)
}

impl Problem<'_> {
    pub fn expand_short_rows(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::NumericIte) {
            return Ok(());
        }
        let mut rows = Vec::new();
        let mut other_atoms = 0;
        for &atom in self.post_order().iter() {
            let Node::Compare(relation, sum, constant) = self.terms.node(atom) else { continue };
            let form = self.terms.form(*sum);
            let row: Vec<_> =
                form.iter().filter_map(|(leaf, weight)| Some((self.terms.indicated(leaf)?, weight.clone()))).collect();
            if row.is_empty() {
                other_atoms += 1;
            } else if row.len() > thresholds::longest_expanded_row() || row.len() < form.len() {
                return Ok(());
            } else {
                rows.push((atom, *relation, row, constant.clone()));
            }
        }
        if rows.is_empty() || other_atoms < thresholds::atoms_per_incidental_row() * rows.len() {
            return Ok(());
        }
        self.cx.stats.rows_expanded += rows.len() as u64;
        // The rewrite meets the atoms in the order in which they were collected.
        let mut rows = rows.into_iter().peekable();
        self.rewrite(|problem, term, images| {
            let Some((_, relation, mut row, constant)) = rows.next_if(|&(atom, ..)| atom == term) else {
                return Ok(problem.rebuild(term, images));
            };
            for (condition, _) in &mut row {
                *condition = images.image(*condition);
            }
            Ok(expand(problem.terms, relation, &row, &constant))
        })
    }
}
