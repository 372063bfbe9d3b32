//! Substitution of many definitions at once, in one depth-first walk.
//!
//! One walk for each definition would be quadratic on a chain of them.
//!
//! A definition is refused if it closes a cycle, or if the sum it expands to would fill in too many
//! others.

use super::problem::Images;
use super::{Preserves, Problem, Support};
use crate::context::Stop;
use crate::term::{Node, Term, TermMap};
use crate::thresholds;

impl Problem<'_> {
    /// Replaces each variable by its definition where that is allowed, and removes the others from
    /// `definitions`. The variables' defining assertions are substituted into like all others.
    /// `supports` has what each definition rests on.
    pub(super) fn substitute(&mut self, definitions: &mut Images, mut supports: TermMap<Support>) -> Result<(), Stop> {
        let (occurrences, limit) = (self.occurrences(), self.pass_limit());
        let mut images = Images::default();
        let mut is_open: TermMap<bool> = TermMap::default();
        // As in `post_order`, a negated term on the stack stands for a node whose children are done.
        let mut stack: Vec<Term> = self.roots().rev().map(Term::positive).collect();
        let mut removed = Vec::new();
        while let Some(entry) = stack.pop() {
            self.spend(6)?;
            let term = entry.positive();
            if entry.is_negated() {
                is_open[term] = false;
                let expansion = definitions[term].map(|definition| images.image(definition));
                let own =
                    definitions[term].map(|definition| self.dependencies.union(supports[term], supports[definition]));
                images[term] = Some(
                    match expansion.filter(|&expansion| self.is_worth_substituting(expansion, occurrences[term])) {
                        Some(expansion) => {
                            removed.push((term, expansion));
                            expansion
                        }
                        None => {
                            definitions[term] = None;
                            self.rebuild(term, &images)
                        }
                    },
                );
                if !self.dependencies.is_empty() {
                    supports[term] =
                        definitions[term].and(own).unwrap_or_else(|| self.support_of_children(term, &supports));
                }
            } else if is_open[term] {
                // Every cycle passes through a definition: go back to the last one and refuse it.
                while let Some(entry) = stack.pop() {
                    self.cx.budget.spend(6);
                    is_open[entry] &= !entry.is_negated();
                    if entry.is_negated() && definitions[entry].take().is_some() {
                        stack.push(!entry);
                        break;
                    }
                }
            } else if images[term].is_none() && !self.history.is_settled(term) {
                if self.cx.budget.ticks() > limit {
                    definitions[term] = None;
                }
                is_open[term] = true;
                stack.push(!term);
                stack.extend(
                    self.terms
                        .node(term)
                        .children()
                        .chain(definitions[term])
                        .filter(|&child| images[child].is_none())
                        .map(Term::positive),
                );
            }
        }
        self.inherit(&supports);
        self.apply(&images);
        removed.into_iter().for_each(|(variable, value)| self.define(variable, value));
        Ok(())
    }

    fn is_worth_substituting(&self, expansion: Term, occurrences: u32) -> bool {
        let Node::Sum(..) = self.terms.node(expansion) else { return true };
        let growth = self.terms.form(expansion).len().saturating_sub(1);
        // Two occurrences are the definition's own. A later batch may well have as many again.
        let own = if self.preserves == Preserves::Satisfiability { 2 } else { 0 };
        growth * (occurrences as usize).saturating_sub(own) <= thresholds::most_substitution_fill()
            && growth <= thresholds::most_substitution_growth()
    }
}
