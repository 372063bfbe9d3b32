//! Ackermann's reduction where it needs no congruence lemmas: for a function that is only applied to constants,
//! or an array that is only read at constants.
//!
//! `f(1) < f(2)` becomes `x < y`, and model reconstruction sets `f(1) = x` and `f(2) = y`. A problem that has no
//! other functions is then pure arithmetic.
//!
//! Invariant: either all applications of a function are replaced, or none.

use rustc_hash::FxHashSet;

use crate::context::Stop;
use crate::preprocess::log::Meaning;
use crate::preprocess::problem::{Problem, Replacements};
use crate::term::{Feature, Function, Node, Term, TermMap};

impl Problem<'_> {
    pub fn remove_applications(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::Application) {
            return Ok(());
        }
        let order = self.post_order();
        let occurrences = self.occurrences();
        let mut kept_functions = FxHashSet::default();
        // For each array, the reads at constants, each with its index.
        let mut reads: TermMap<Vec<(Term, Term)>> = TermMap::default();
        for &term in order.iter() {
            let Node::Apply(function, _, arguments) = self.terms.node(term) else { continue };
            if *function == Function::SELECT && self.terms.is_constant(arguments[1]) {
                reads[arguments[0]].push((term, arguments[1]));
            }
            if function.is_of_arrays()
                || function.is_of_datatypes()
                || !arguments.iter().all(|&argument| self.terms.is_constant(argument))
            {
                kept_functions.insert(*function);
            }
        }
        let mut variables = Replacements::default();
        let before = self.cx.stats.applications_removed;
        for &term in order.iter() {
            match *self.terms.node(term) {
                Node::Apply(function, sort, _) if !kept_functions.contains(&function) => {
                    let variable = self.terms.variable(sort);
                    variables.images[term] = Some(variable);
                    self.log_meaning(variable, |_| Meaning::Term(term));
                    self.reconstruction.define_application(term, variable);
                    self.cx.stats.applications_removed += 1;
                }
                Node::Variable { .. } if reads[term].len() == occurrences[term] as usize => {
                    let mut array = self.terms.variable(self.terms.sort(term));
                    for &(read, index) in &reads[term] {
                        let variable = self.terms.variable(self.terms.sort(read));
                        variables.images[read] = Some(variable);
                        self.log_meaning(variable, |_| Meaning::Term(read));
                        array = self.terms.store(array, index, variable);
                        self.cx.stats.applications_removed += 1;
                    }
                    self.define(term, array);
                }
                _ => {}
            }
        }
        if self.cx.stats.applications_removed > before {
            self.replace(variables)?;
        }
        Ok(())
    }
}
