//! Substitution of many definitions in one depth-first traversal.
//!
//! With `x := y + 1` and `y := z`, the traversal treats `y + 1` as a child of `x`, and so reaches `z + 1` at once.
//! One traversal for each definition would be quadratic on such a chain.
//!
//! A definition is rejected if it closes a cycle, or if it would cause too much fill-in.

use super::problem::{Images, Preserves, Problem, Replacements};
use crate::context::Stop;
use crate::term::{Term, TermMap};
use crate::thresholds;

impl Problem<'_> {
    /// Eliminates variables by their definitions, and returns the definitions that were accepted. The assertions
    /// that the definitions come from are rewritten like all others, so a rejected definition loses nothing.
    pub fn substitute(&mut self, definitions: Replacements) -> Result<Images, Stop> {
        let Replacements { images: mut definitions, dependency_sets: mut sets } = definitions;
        self.log_premises(&definitions, &sets);
        let occurrences = self.occurrences();
        let limit = self.pass_limit();
        let mut images = Images::default();
        let mut is_on_path: TermMap<bool> = TermMap::default();
        let mut eliminated = Vec::new();
        // A negated term on the stack stands for a node whose children are done.
        let mut stack: Vec<Term> = self.roots().rev().map(Term::positive).collect();
        while let Some(entry) = stack.pop() {
            self.spend(6)?;
            let term = entry.positive();
            if entry.is_negated() {
                is_on_path[term] = false;
                if let Some(definition) = definitions[term]
                    && self.has_little_fill_in(images.image(definition), occurrences[term])
                {
                    images[term] = Some(images.image(definition));
                    sets[term] = self.dependencies.union(sets[term], sets[definition]);
                    eliminated.push(term);
                    if let Some(log) = &mut self.log {
                        log.note_definition(term, definition);
                    }
                } else {
                    definitions[term] = None;
                    images[term] = Some(self.rebuild(term, &images));
                    if !self.dependencies.is_empty() {
                        sets[term] = self.deps_of_children(term, &sets);
                    }
                }
            } else if is_on_path[term] {
                self.break_cycle(&mut stack, &mut is_on_path, &mut definitions);
            } else if images[term].is_none() && !self.history.is_frozen(term) {
                if self.cx.budget.ticks() > limit {
                    definitions[term] = None;
                }
                is_on_path[term] = true;
                stack.push(!term);
                let children = self.terms.node(term).children().chain(definitions[term]);
                stack.extend(children.filter(|&child| images[child].is_none()).map(Term::positive));
            }
        }
        self.inherit_deps(&sets);
        self.apply(&images);
        for variable in eliminated {
            self.define(variable, images.image(variable));
        }
        Ok(definitions)
    }

    /// Backtracks to the last definition on the path and rejects it. Terms are acyclic, so it is on the cycle.
    fn break_cycle(&mut self, stack: &mut Vec<Term>, is_on_path: &mut TermMap<bool>, definitions: &mut Images) {
        while let Some(entry) = stack.pop() {
            self.cx.budget.spend(6);
            if entry.is_negated() {
                is_on_path[entry] = false;
                if definitions[entry].take().is_some() {
                    stack.push(!entry);
                    return;
                }
            }
        }
    }

    fn has_little_fill_in(&self, expansion: Term, occurrences: u32) -> bool {
        let growth = self.terms.form(expansion).len().saturating_sub(1);
        // Two occurrences are discounted as the definition's own, unless a later batch may bring more.
        let discount = if self.preserves == Preserves::Satisfiability { 2 } else { 0 };
        growth * (occurrences as usize).saturating_sub(discount) <= thresholds::most_substitution_fill()
            && growth <= thresholds::most_substitution_growth()
    }
}
