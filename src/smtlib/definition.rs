//! Functions from `define-fun`, which are expanded where they are applied.
//!
//! The parameters are fresh variables, made just before the body is read. Only younger nodes can
//! depend on them, so an expansion rebuilds those and shares the rest; no name can be captured.

use std::sync::{Mutex, PoisonError};

use super::error::Result;
use super::limits::{LimitPoller, admit_node, admit_terms, too_large};
use super::typed::Typed;
use crate::term::{Sort, Term, Terms};

/// The limit on the nodes in one body. It stops a chain of definitions that doubles at each link.
const MOST_BODY_TERMS: usize = 1 << 20;

pub struct Definition {
    parameters: Vec<Typed>,
    body: Typed,
    /// The nodes of the body that are younger than the parameters, children first.
    order: Vec<Term>,
    /// What the nodes from the first parameter on become in the present expansion. The lock only lets a solver
    /// move to another thread.
    images: Mutex<Vec<Term>>,
}

impl Definition {
    /// There is at least one parameter.
    pub fn new(terms: &Terms, parameters: Vec<Typed>, body: Typed, at: usize) -> Result<Definition> {
        let first = parameters[0].term.index();
        let count = parameters.len();
        let order = terms.post_order_with_hints(&[body.term], |term| term.index() < first + count);
        if order.len() > MOST_BODY_TERMS {
            return Err(too_large(at, format_args!("this definition expands to more than {MOST_BODY_TERMS} terms")));
        }
        let images = Mutex::new(vec![Term::TRUE; terms.len() - first]);
        Ok(Definition { parameters, body, order, images })
    }

    pub fn parameter_sorts(&self) -> impl ExactSizeIterator<Item = Sort> {
        self.parameters.iter().map(|parameter| parameter.sort)
    }

    pub fn result(&self) -> Sort {
        self.body.sort
    }

    pub fn expand(&self, terms: &mut Terms, arguments: &[Term], poller: &mut LimitPoller, at: usize) -> Result<Typed> {
        admit_terms(terms, self.order.len(), at)?;
        let first = self.parameters[0].term.index();
        let image = |images: &[Term], term: Term| match term.index().checked_sub(first) {
            Some(offset) => images[offset].negate_if(term.is_negated()),
            None => term,
        };
        let images = &mut *self.images.lock().unwrap_or_else(PoisonError::into_inner);
        images[..arguments.len()].copy_from_slice(arguments);
        for &term in &self.order {
            poller.step(&terms.cancellation, at)?;
            // A variable here is bound by a quantifier, and each copy of the quantifier needs its own variables.
            let rebuilt = if terms.is_variable(term) {
                terms.variable(terms.sort(term))
            } else {
                terms.rebuild(term, |child| image(images, child))
            };
            admit_node(terms, rebuilt, at)?;
            images[term.index() - first] = rebuilt;
        }
        Ok(Typed { term: image(images, self.body.term), sort: self.body.sort })
    }
}
