//! Recognition of if-then-else terms that are the greater or the lesser of their branches: `max`, `min`, `abs`, ReLU.

use crate::term::{Node, Relation, Term, Terms};

/// `term = ite(c, then, otherwise)`, where `c` compares the two branches.
#[derive(Clone, Copy)]
pub struct Extremum {
    pub term: Term,
    pub is_max: bool,
    pub then: Term,
    pub otherwise: Term,
}

impl Extremum {
    /// Terms with constant leaves are left to the passes for constant if-then-else terms.
    pub fn of(terms: &mut Terms, term: Term) -> Option<Extremum> {
        let Node::Ite([condition, then, otherwise]) = *terms.node(term) else { return None };
        let Node::Compare(Relation::Le | Relation::Ge, ..) = terms.node(condition) else { return None };
        if terms.has_constant_cases(term) || !terms.sort(term).is_number() {
            return None;
        }
        let at_least = terms.compare(Relation::Ge, then, otherwise);
        let at_most = terms.compare(Relation::Le, then, otherwise);
        let is_max = condition == at_least || condition == !at_most;
        let is_min = condition == at_most || condition == !at_least;
        (is_max || is_min).then_some(Extremum { term, is_max, then, otherwise })
    }
}
