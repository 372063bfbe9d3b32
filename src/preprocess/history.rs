//! What earlier batches have left for later ones.
//!
//! Invariant: a settled node holds no variable that has a definition, and all its children are
//! settled. No pass enters one, so a batch costs what it adds, however long the history below it.

use super::intervals::Intervals;
use super::ite_simplification::Comparisons;
use crate::context::{Context, Stop};
use crate::term::{ScopedMap, Term, TermMap, Terms};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    New,
    /// In the result of an earlier batch. For a variable that means frozen.
    Settled,
    Defined(Term),
}

#[derive(Default)]
pub struct History {
    states: ScopedMap<State>,
    pub comparisons: Comparisons,
    pub intervals: Intervals,
}

/// Formulas in which the definitions have been substituted.
pub struct Batch {
    pub formulas: Vec<Term>,
    /// Their nodes that are not settled.
    pub nodes: Vec<Term>,
    pub has_new_variables: bool,
}

impl History {
    pub fn push(&mut self) {
        self.states.push();
        self.comparisons.push();
        self.intervals.0.push();
    }

    pub fn pop(&mut self) {
        self.states.pop();
        self.comparisons.pop();
        self.intervals.0.pop();
    }

    #[inline]
    pub fn is_settled(&self, term: Term) -> bool {
        self.states[term] == State::Settled
    }

    pub fn definition(&self, variable: Term) -> Option<Term> {
        if let State::Defined(definition) = self.states[variable] { Some(definition) } else { None }
    }

    pub fn substitute(&self, formulas: &[Term], terms: &mut Terms, cx: &mut Context) -> Result<Batch, Stop> {
        let (mut formulas, mut nodes) = (formulas.to_vec(), terms.post_order(formulas, |term| self.is_settled(term)));
        cx.budget.spend(4 * nodes.len());
        if nodes.iter().any(|&term| self.definition(term).is_some()) {
            let mut images: TermMap<Option<Term>> = TermMap::default();
            for &term in &nodes {
                cx.budget.spend(8);
                cx.poll()?;
                images[term] = self.definition(term).or_else(|| Some(terms.rebuild(term, |child| images.image(child))));
            }
            formulas.iter_mut().for_each(|formula| *formula = images.image(*formula));
            nodes = terms.post_order(&formulas, |term| self.is_settled(term));
        }
        let has_new_variables = nodes.iter().any(|&term| terms.is_variable(term));
        Ok(Batch { formulas, nodes, has_new_variables })
    }

    pub fn settle(&mut self, nodes: &[Term]) {
        nodes.iter().for_each(|&term| *self.states.edit(term) = State::Settled);
    }

    /// Takes in what has become of a batch's nodes: formulas, and variables with their definitions.
    pub fn record(&mut self, batch: &[Term], formulas: &[Term], definitions: &[(Term, Term)], terms: &Terms) {
        // A variable that is simplified away still has a value in the models so far.
        batch
            .iter()
            .filter(|&&term| terms.is_variable(term))
            .for_each(|&variable| *self.states.edit(variable) = State::Settled);
        definitions.iter().for_each(|&(variable, definition)| *self.states.edit(variable) = State::Defined(definition));
        let roots: Vec<Term> = formulas.iter().copied().chain(definitions.iter().map(|pair| pair.1)).collect();
        let nodes = terms.post_order(&roots, |term| self.is_settled(term));
        debug_assert!(nodes.iter().all(|&term| self.definition(term).is_none()));
        self.settle(&nodes);
    }
}
