//! A function that is only applied to constants is a set of variables, one for each point. So is an
//! array that is only read at constants. A problem that has no other functions is then arithmetic alone.

use rustc_hash::FxHashSet;

use super::Problem;
use super::problem::Images;
use crate::context::Stop;
use crate::term::{Feature, Function, Node, Term, TermMap};

impl Problem<'_> {
    pub(super) fn remove_applications(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::Application) {
            return Ok(());
        }
        let (order, occurrences) = (self.order(), self.occurrences());
        let (mut general, mut reads) = (FxHashSet::default(), TermMap::<Vec<(Term, Term)>>::default());
        for &term in order.iter() {
            let Node::Apply(function, _, arguments) = self.terms.node(term) else { continue };
            if *function == Function::SELECT && self.terms.is_constant(arguments[1]) {
                reads[arguments[0]].push((term, arguments[1]));
            }
            if function.is_of_arrays() || !arguments.iter().all(|&argument| self.terms.is_constant(argument)) {
                general.insert(*function);
            }
        }
        let (mut variables, before) = (Images::default(), self.cx.stats.applications_removed);
        for &term in order.iter() {
            match *self.terms.node(term) {
                Node::Apply(function, sort, _) if !general.contains(&function) => {
                    let variable = self.terms.variable(sort);
                    variables[term] = Some(variable);
                    self.reconstruction.tabulate(term, variable);
                    self.cx.stats.applications_removed += 1;
                }
                Node::Variable { .. } if reads[term].len() == occurrences[term] as usize => {
                    let sort = self.terms.sort(term);
                    let mut array = self.terms.variable(sort);
                    for &(read, index) in &reads[term] {
                        let variable = self.terms.variable(self.terms.sort(read));
                        (variables[read], array) = (Some(variable), self.terms.store(array, index, variable));
                        self.cx.stats.applications_removed += 1;
                    }
                    self.define(term, array);
                }
                _ => {}
            }
        }
        if self.cx.stats.applications_removed > before {
            self.replace(&variables, TermMap::default())?;
        }
        Ok(())
    }
}
