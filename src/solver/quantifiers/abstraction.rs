//! The Boolean abstraction of quantifiers. A driver sees each quantifier only as a Boolean variable, its proxy.

use rustc_hash::FxHashMap;

use crate::context::Stop;
use crate::term::{Model, Sort, Term, TermMap, Terms};

#[derive(Default)]
pub struct Abstraction {
    proxies: FxHashMap<Term, Term>,
    quantifiers: FxHashMap<Term, Term>,
    /// The proxies in the order in which they were made.
    order: Vec<Term>,
}

impl Abstraction {
    /// A term with proxies for its outermost quantifiers.
    pub fn hide(&mut self, term: Term, terms: &mut Terms) -> Term {
        let mut images: TermMap<Option<Term>> = TermMap::default();
        for quantifier in terms.outermost(&[term]) {
            let proxy = *self.proxies.entry(quantifier).or_insert_with(|| terms.variable(Sort::Bool));
            if self.quantifiers.insert(proxy, quantifier).is_none() {
                self.order.push(proxy);
            }
            images[quantifier] = Some(proxy);
        }
        terms.replace_quantifiers(term, images)
    }

    /// Forgets the proxies that are not among the first `len` terms.
    pub fn truncate(&mut self, len: usize) {
        while let Some(proxy) = self.order.pop_if(|proxy| proxy.index() >= len) {
            self.proxies.remove(&self.quantifiers[&proxy]);
            self.quantifiers.remove(&proxy);
        }
    }

    pub fn is_proxy(&self, term: Term) -> bool {
        self.quantifiers.contains_key(&term.positive())
    }

    pub fn quantifier(&self, proxy: Term) -> Term {
        self.quantifiers[&proxy.positive()]
    }

    /// The proxy literals that the model needs to satisfy these formulas.
    pub fn claims(&self, formulas: &[Term], model: &mut Model, terms: &Terms) -> Result<Vec<Term>, Stop> {
        let mut relevant = model.relevant(terms, formulas)?;
        relevant.retain(|&term| self.is_proxy(term));
        Ok(relevant)
    }
}
