//! The part of a formula that a model needs: all conjuncts of a true conjunction, but only one of a
//! false one, and only the branch that an if-then-else takes.
//!
//! De Moura and Bjørner, "Relevancy Propagation", 2007.

use rustc_hash::FxHashSet;

use super::{Model, Node, Term, Terms, Value};
use crate::context::Stop;

impl Model {
    /// The nodes that justify the values of `roots`, parents first. A formula is negated if it is false.
    pub fn relevant(&mut self, terms: &Terms, roots: &[Term]) -> Result<Vec<Term>, Stop> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        let mut stack: Vec<Term> = roots.iter().rev().copied().collect();
        let mut is_false = |term: Term| Ok(self.evaluate(terms, term)? == Value::Bool(false));
        while let Some(term) = stack.pop().map(Term::positive) {
            if !seen.insert(term) {
                continue;
            }
            let negate = is_false(term)?;
            found.push(term.negate_if(negate));
            match terms.node(term) {
                Node::And(conjuncts) if negate => {
                    for &conjunct in conjuncts {
                        if is_false(conjunct)? {
                            stack.push(conjunct);
                            break;
                        }
                    }
                }
                &Node::Ite([condition, then, otherwise]) => {
                    stack.extend([if is_false(condition)? { otherwise } else { then }, condition]);
                }
                node => stack.extend(node.children().rev()),
            }
        }
        Ok(found)
    }
}
