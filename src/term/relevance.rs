//! The part of a formula that a model needs: all conjuncts of a true conjunction, but only one of a
//! false one, and only the branch that an if-then-else takes.
//!
//! De Moura and Bjørner, "Relevancy Propagation", 2007.

use super::{Model, Node, Sort, Term, TermMap, Terms};
use crate::context::Stop;

impl Model {
    /// The nodes that justify the values of `roots`, parents first. A formula is negated if it is false.
    pub fn relevant(&mut self, terms: &Terms, roots: &[Term]) -> Result<Vec<Term>, Stop> {
        self.relevant_within(terms, roots, |_| true)
    }

    /// The same, without looking into a node that `is_open` refuses.
    pub fn relevant_within(
        &mut self,
        terms: &Terms,
        roots: &[Term],
        is_open: impl Fn(Term) -> bool,
    ) -> Result<Vec<Term>, Stop> {
        self.evaluate_all(terms, roots)?;
        let (mut found, mut seen) = (Vec::new(), TermMap::default());
        let mut stack: Vec<Term> = roots.iter().rev().copied().collect();
        let is_false = |term: Term| terms.sort(term) == Sort::Bool && !self.truth(term);
        while let Some(term) = stack.pop().map(Term::positive) {
            if std::mem::replace(&mut seen[term], true) {
                continue;
            }
            let negate = is_false(term);
            found.push(term.negate_if(negate));
            match terms.node(term) {
                _ if !is_open(term) => {}
                // One that is needed anyway, or that is not looked into, constrains least.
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
