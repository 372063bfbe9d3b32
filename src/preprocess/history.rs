//! The state that incremental preprocessing keeps from one batch of formulas to the next.
//!
//! Invariant: a frozen node contains no eliminated variable, and all its children are frozen. No traversal enters
//! a frozen node, so a batch costs only what it adds.

use super::analysis::{ComparisonCache, ScopedIntervals};
use crate::context::{Context, Stop};
use crate::term::{ScopedMap, Term, TermMap, Terms};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum NodeState {
    #[default]
    New,
    /// The solver may know the node from an earlier batch, so no pass may eliminate it.
    Frozen,
    /// The variable is eliminated, and has this definition.
    Defined(Term),
}

#[derive(Default)]
pub struct History {
    states: ScopedMap<NodeState>,
    pub comparisons: ComparisonCache,
    pub intervals: ScopedIntervals,
}

/// New formulas, with the definitions of the eliminated variables substituted.
pub struct Batch {
    pub formulas: Vec<Term>,
    /// The nodes of the formulas that are not frozen, and the variables that the substitution has cancelled.
    pub nodes: Vec<Term>,
    pub has_new_variables: bool,
}

impl History {
    pub fn push(&mut self) {
        self.states.push();
        self.comparisons.push();
        self.intervals.push();
    }

    pub fn pop(&mut self) {
        self.states.pop();
        self.comparisons.pop();
        self.intervals.pop();
    }

    #[inline]
    pub fn is_frozen(&self, term: Term) -> bool {
        self.states[term] == NodeState::Frozen
    }

    pub fn definition(&self, variable: Term) -> Option<Term> {
        if let NodeState::Defined(definition) = self.states[variable] { Some(definition) } else { None }
    }

    pub fn substitute(&self, formulas: &[Term], terms: &mut Terms, cx: &mut Context) -> Result<Batch, Stop> {
        let mut formulas = formulas.to_vec();
        let mut nodes = terms.post_order(&formulas, |term| self.is_frozen(term));
        cx.budget.spend(4 * nodes.len());
        if nodes.iter().any(|&term| self.definition(term).is_some()) {
            let mut images: TermMap<Option<Term>> = TermMap::default();
            for &term in &nodes {
                cx.budget.spend(8);
                cx.poll()?;
                images[term] = self.definition(term).or_else(|| Some(terms.rebuild(term, |child| images.image(child))));
            }
            for formula in &mut formulas {
                *formula = images.image(*formula);
            }
            // The substitution may cancel a variable. It is still in the formula as given, and gets a value in each
            // model, so a later batch must not define it.
            nodes.retain(|&term| terms.is_variable(term) && self.definition(term).is_none());
            nodes = terms.post_order(&[&formulas[..], &nodes].concat(), |term| self.is_frozen(term));
        }
        let has_new_variables = nodes.iter().any(|&term| terms.is_variable(term));
        Ok(Batch { formulas, nodes, has_new_variables })
    }

    pub fn freeze(&mut self, nodes: &[Term]) {
        for &term in nodes {
            *self.states.edit(term) = NodeState::Frozen;
        }
    }

    /// Records that the nodes of a batch have become these formulas and definitions.
    pub fn record(&mut self, batch: &[Term], formulas: &[Term], definitions: &[(Term, Term)], terms: &Terms) {
        // A variable that is simplified away still has a value in the models so far.
        for &variable in batch.iter().filter(|&&term| terms.is_variable(term)) {
            *self.states.edit(variable) = NodeState::Frozen;
        }
        let mut roots = formulas.to_vec();
        for &(variable, definition) in definitions {
            *self.states.edit(variable) = NodeState::Defined(definition);
            roots.push(definition);
        }
        let nodes = terms.post_order(&roots, |term| self.is_frozen(term));
        debug_assert!(nodes.iter().all(|&term| self.definition(term).is_none()));
        self.freeze(&nodes);
    }
}
