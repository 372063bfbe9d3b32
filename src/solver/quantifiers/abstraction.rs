//! Each quantifier has a Boolean variable, its proxy, which is all that an engine sees of it.

use rustc_hash::FxHashMap;

use crate::context::Stop;
use crate::term::{Feature, Model, Sort, Term, TermMap, Terms};

#[derive(Default)]
pub struct Abstraction {
    images: TermMap<Option<Term>>,
    quantifiers: FxHashMap<Term, Term>,
}

impl Abstraction {
    /// A term with proxies for its outermost quantifiers.
    pub fn hide(&mut self, term: Term, terms: &mut Terms) -> Term {
        for quantifier in terms.outermost(&[term]) {
            let proxy = *self.images[quantifier].get_or_insert_with(|| terms.variable(Sort::Bool));
            self.quantifiers.insert(proxy, quantifier);
        }
        let order =
            terms.post_order(&[term], |term| self.images[term].is_some() || !terms.contains(term, Feature::Quantifier));
        terms.rebuild_all(&order, &mut self.images);
        self.images.image(term)
    }

    pub fn is_proxy(&self, term: Term) -> bool {
        self.quantifiers.contains_key(&term.positive())
    }

    pub fn quantifier(&self, proxy: Term) -> Term {
        self.quantifiers[&proxy.positive()]
    }

    /// The proxies whose values the model needs for these formulas, each negated if it is false.
    pub fn claims(&self, formulas: &[Term], model: &mut Model, terms: &Terms) -> Result<Vec<Term>, Stop> {
        let mut relevant = model.relevant(terms, formulas)?;
        relevant.retain(|&term| self.is_proxy(term));
        Ok(relevant)
    }
}
