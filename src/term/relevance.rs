//! Relevancy: the subterms that justify the value of a formula in a model. A true conjunction needs all its
//! conjuncts, a false one needs one false conjunct, and an if-then-else needs its condition and the branch taken.
//! So in `p ∨ f(x) = 0` with `p` true, `f(x)` is irrelevant.
//!
//! De Moura and Bjørner, "Relevancy Propagation", 2007.

use super::{Model, Node, Sort, Term, TermMap, Terms};
use crate::context::Stop;

impl Model {
    /// The nodes that justify the values of `roots`, parents first. A formula is negated if it is false.
    pub fn relevant(&mut self, terms: &Terms, roots: &[Term]) -> Result<Vec<Term>, Stop> {
        self.relevant_within(terms, roots, |_| true)
    }

    /// [`Model::relevant`], without descending into a node that `is_open` rejects.
    pub fn relevant_within(
        &mut self,
        terms: &Terms,
        roots: &[Term],
        is_open: impl Fn(Term) -> bool,
    ) -> Result<Vec<Term>, Stop> {
        self.evaluate_all(terms, roots)?;
        let mut found = Vec::new();
        let mut seen = TermMap::default();
        let mut stack: Vec<Term> = roots.iter().rev().copied().collect();
        let is_false = |term: Term| terms.sort(term) == Sort::Bool && !self.truth(term);
        while let Some(term) = stack.pop().map(Term::positive) {
            if std::mem::replace(&mut seen[term], true) {
                continue;
            }
            let negate = is_false(term);
            found.push(term.negate_if(negate));
            if !is_open(term) {
                continue;
            }
            match terms.node(term) {
                // A conjunct that is relevant already, or else an opaque one, adds the fewest constraints.
                Node::And(conjuncts) if negate => {
                    let cases = conjuncts.iter().copied().filter(|&conjunct| is_false(conjunct));
                    stack.extend(cases.min_by_key(|&case| (!seen[case], is_open(case))));
                }
                &Node::Ite([condition, then, otherwise]) => {
                    stack.extend([if is_false(condition) { otherwise } else { then }, condition]);
                }
                node => stack.extend(node.children().rev()),
            }
        }
        Ok(found)
    }
}
