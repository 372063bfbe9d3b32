//! Breaking of the translation symmetry of difference logic: one variable can be fixed at zero.
//!
//! With `z = 0`, the difference `1 ≤ x - z ≤ 9` becomes a bound on `x`. Disequalities need such bounds to be
//! expanded, so the pass runs only if there are disequalities, and fixes the variable in the most inequalities.
//!
//! Invariant: adding one constant to all variables changes no atom. A protected term would rule that out.

use rustc_hash::FxHashMap;

use crate::context::Stop;
use crate::num::Rational;
use crate::preprocess::analysis::atoms::{as_disequality, as_integer_difference};
use crate::preprocess::problem::{Problem, Replacements};
use crate::term::{Feature, Node, Relation, Sort, Term, Terms};

/// Whether a term is `x + c` over the integers.
fn is_shifted_variable(terms: &Terms, term: Term) -> bool {
    terms.sort(term) == Sort::Int && terms.form(term).as_shifted_leaf().is_some_and(|(leaf, _)| terms.is_variable(leaf))
}

impl Problem<'_> {
    pub fn fix_origin(&mut self) -> Result<(), Stop> {
        if self.protected.is_empty()
            && self.assertions.iter().any(|&formula| as_disequality(self.terms, formula).is_some())
            && let Some(origin) = self.choose_origin()
        {
            let mut definitions = Replacements::default();
            definitions.images[origin] = Some(self.terms.number(Rational::ZERO));
            self.substitute(definitions)?;
        }
        Ok(())
    }

    /// The variable that is in the most inequalities, if the problem is invariant under translation.
    fn choose_origin(&mut self) -> Option<Term> {
        let mut counts: FxHashMap<Term, usize> = FxHashMap::default();
        for &term in self.post_order().iter() {
            if self.terms.contains(term, Feature::Application) {
                return None;
            }
            match self.terms.node(term) {
                Node::Distinct(operands) if !operands.iter().all(|&term| is_shifted_variable(self.terms, term)) => {
                    return None;
                }
                Node::Compare(relation, sum, _) => {
                    for variable in as_integer_difference(self.terms, *sum)? {
                        *counts.entry(variable).or_default() += usize::from(*relation != Relation::Eq);
                    }
                }
                _ => {}
            }
        }
        counts.into_iter().max_by_key(|&(variable, count)| (count, variable)).map(|(variable, _)| variable)
    }
}
