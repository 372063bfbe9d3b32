//! Variable elimination by top-level equalities, Boolean literals and equivalences.
//!
//! Over the integers, `x + 2y = 5` gives the definition `x := 5 - 2y`, which is substituted everywhere.
//!
//! Invariant: an integer variable is replaced only by an integral term, so that equation is never solved for `y`.

use crate::context::Stop;
use crate::preprocess::analysis::atoms::{is_solvable, solve_for};
use crate::preprocess::problem::{Problem, Replacements};
use crate::term::{Node, Relation, Term, TermMap, Terms};

fn is_equality(terms: &Terms, formula: Term) -> bool {
    match terms.node(formula) {
        Node::Compare(Relation::Eq, ..) | Node::Equal(_) => !formula.is_negated(),
        Node::Variable { .. } | Node::Xor(_) => true,
        _ => false,
    }
}

impl Problem<'_> {
    pub fn solve_equalities(&mut self) -> Result<(), Stop> {
        let mut equalities: Vec<_> =
            self.assertions_with_deps().filter(|&(formula, _)| is_equality(self.terms, formula)).collect();
        if equalities.is_empty() {
            return Ok(());
        }
        // Short equalities choose their variables first, since they cause the least fill-in.
        equalities.sort_by_cached_key(|&(formula, _)| match self.terms.node(formula) {
            Node::Compare(_, sum, _) => self.terms.form(*sum).len(),
            node => node.children().count(),
        });
        let occurrences = self.occurrences();
        let mut definitions = Replacements::default();
        let mut variables = Vec::new();
        for (formula, deps) in equalities {
            self.spend(4)?;
            if let Some((variable, definition)) = self.solve_equality(formula, &definitions, &occurrences) {
                definitions.insert(variable, definition, deps);
                variables.push(variable);
            }
        }
        if !variables.is_empty() {
            let accepted = self.substitute(definitions)?;
            variables.retain(|&variable| accepted[variable].is_some());
            self.cx.stats.equalities_solved += variables.len() as u64;
        }
        Ok(())
    }

    /// A variable that has no definition yet, and the definition that the equality gives it.
    fn solve_equality(
        &mut self,
        formula: Term,
        definitions: &Replacements,
        occurrences: &TermMap<u32>,
    ) -> Option<(Term, Term)> {
        let is_free = |term: Term| self.is_eliminable(term) && !definitions.contains(term);
        let orient = |[a, b]: [Term; 2]| [(b, a), (a, b)].into_iter().find(|&(variable, _)| is_free(variable));
        match *self.terms.node(formula) {
            Node::Xor(sides) => {
                orient(sides).map(|(variable, other)| (variable, other.negate_if(!formula.is_negated())))
            }
            Node::Equal(sides) => orient(sides),
            Node::Compare(_, sum, _) => {
                // A unit coefficient brings no fractions, and a rare variable little fill-in.
                let form = self.terms.form(sum);
                let (variable, _) = form
                    .iter()
                    .filter(|&(leaf, coefficient)| is_free(leaf) && is_solvable(self.terms, sum, leaf, coefficient))
                    .min_by_key(|&(leaf, coefficient)| (!coefficient.numerator().is_unit(), occurrences[leaf]))?;
                Some((variable, solve_for(self.terms, formula, variable)))
            }
            _ => is_free(formula).then(|| (formula.positive(), Term::from(!formula.is_negated()))),
        }
    }
}
