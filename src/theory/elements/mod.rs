//! Declared sorts and enumerations, whose values are numbered elements.
//!
//! Each class of the e-graph gets an element of its own. An enumeration is finite, so each of its terms gets a
//! domain axiom such as `c = red ∨ c = green ∨ c = blue`.

use rustc_hash::FxHashMap;

use super::candidate::Candidate;
use super::interface::{Lemma, Theory};
use crate::context::{Context, Stop};
use crate::term::{Node, Shape, Sort, Term, Terms, Value};

pub struct Elements;

impl Theory for Elements {
    fn axiom(&self, term: Term, terms: &mut Terms) -> Option<Term> {
        let sort = terms.sort(term);
        let count = terms.sorts.constructors(sort)?.len() as u32;
        // An if-then-else term equals one of its branches, which have the axiom.
        if matches!(terms.node(term), Node::Ite(_)) {
            return None;
        }
        let elements: Vec<Term> = (0..count).map(|number| terms.element(sort, number)).collect();
        let cases: Vec<Term> = elements.into_iter().map(|element| terms.equal(term, element)).collect();
        Some(terms.or(cases))
    }

    fn assign(&self, sort: Sort, candidate: &mut Candidate, _: &mut Context) -> Result<Vec<Lemma>, Stop> {
        let Candidate { terms, enodes, interpretation, fresh, .. } = candidate;
        if !matches!(terms.sorts.shape(sort), Some(Shape::Declared(..) | Shape::Enumeration(..))) {
            return Ok(Vec::new());
        }
        let of_sort = || enodes.list.iter().enumerate().filter(|(_, enode)| terms.sort(enode.term) == sort);
        let mut by_class = FxHashMap::default();
        for (position, enode) in of_sort() {
            if let Node::Element(_, number) = *terms.node(enode.term) {
                by_class.insert(enodes.class(position), Value::Element(number));
                fresh.reserve(sort, number);
            }
        }
        for (position, _) in of_sort() {
            let value = by_class.entry(enodes.class(position)).or_insert_with(|| fresh.element(sort));
            interpretation.values[position] = Some(value.clone());
        }
        Ok(Vec::new())
    }
}
