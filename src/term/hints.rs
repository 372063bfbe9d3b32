//! What the input says about how to instantiate a quantifier. It is kept beside the quantifier and not in it, since it
//! has no part in the meaning.
//!
//! Invariant: the hints of a quantifier are one term, which substitutions rebuild as if it were a child.

use rustc_hash::FxHashMap;

use super::{Function, Node, Sort, Term, Terms};
use crate::num::Rational;

#[derive(Clone, Default)]
pub struct Hints {
    /// Each pattern is one or more terms that must all match.
    pub patterns: Vec<Vec<Term>>,
    /// Terms that must not be inferred as patterns.
    pub no_patterns: Vec<Term>,
    pub weight: Option<u32>,
    /// What statistics call the quantifier.
    pub name: String,
}

#[derive(Default)]
pub(super) struct HintTable {
    by_quantifier: FxHashMap<Term, Term>,
    /// No entry has a term from this index on.
    end: usize,
    names: Vec<String>,
    name_numbers: FxHashMap<String, usize>,
}

impl HintTable {
    pub fn get(&self, quantifier: Term) -> Option<Term> {
        self.by_quantifier.get(&quantifier).copied()
    }

    pub fn insert(&mut self, quantifier: Term, hints: Term) {
        self.end = self.end.max(quantifier.max(hints).index() + 1);
        self.by_quantifier.entry(quantifier.positive()).or_insert(hints);
    }

    pub fn truncate(&mut self, len: usize) {
        if self.end > len {
            self.end = len;
            self.by_quantifier.retain(|&quantifier, hints| quantifier.max(*hints).index() < len);
        }
    }
}

impl Terms {
    fn list(&mut self, items: &[Term]) -> Term {
        self.apply(Function::LIST, Sort::Bool, items)
    }

    /// Gives a formula hints, if it is a quantifier that has none.
    pub fn set_hints(&mut self, quantifier: Term, Hints { patterns, no_patterns, weight, name }: Hints) {
        if self.binder(quantifier).is_none() {
            return;
        }
        let HintTable { names, name_numbers, .. } = &mut self.hints;
        let name = *name_numbers.entry(name).or_insert_with_key(|name| {
            names.push(name.clone());
            names.len() - 1
        });
        let numbers = [name as i64, weight.map_or(-1, i64::from)].map(|number| self.number(Rational::from(number)));
        let mut parts = vec![numbers[0], numbers[1], self.list(&no_patterns)];
        parts.extend(patterns.iter().map(|pattern| self.list(pattern)));
        let hints = self.list(&parts);
        self.hints.insert(quantifier, hints);
    }

    pub fn hints(&self, quantifier: Term) -> Option<Hints> {
        let Node::Apply(Function::LIST, _, parts) = self.node(self.hints.get(quantifier.positive())?) else {
            return None;
        };
        let number = |position: usize| self.as_number(parts[position])?.to_i64();
        let items = |&list: &Term| self.node(list).children().collect();
        Some(Hints {
            name: self.hints.names[number(0)? as usize].clone(),
            weight: u32::try_from(number(1)?).ok(),
            no_patterns: items(&parts[2]),
            patterns: parts[3..].iter().map(items).collect(),
        })
    }

    /// [`Terms::post_order`], in which the hints of a quantifier count as its child.
    pub fn post_order_with_hints(&self, roots: &[Term], skip: impl FnMut(Term) -> bool) -> Vec<Term> {
        self.post_order_through(roots, |term| self.binder(term).and_then(|_| self.hints.get(term)), skip)
    }
}
