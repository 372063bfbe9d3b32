//! Maps from nodes to values. A term and its negation share an entry, and an unset entry has the default value.

use std::ops::{Index, IndexMut};

use super::Term;

const PAGE: usize = 256;

/// A paged map. Pages are allocated on demand, so a walk over a few nodes of a large store stays cheap.
#[derive(Clone, Debug, Default)]
pub struct TermMap<T> {
    pages: Vec<Option<Box<[T; PAGE]>>>,
    default: T,
}

impl<T> Index<Term> for TermMap<T> {
    type Output = T;
    #[inline]
    fn index(&self, term: Term) -> &T {
        match self.pages.get(term.index() / PAGE) {
            Some(Some(page)) => &page[term.index() % PAGE],
            _ => &self.default,
        }
    }
}

impl<T: Default> IndexMut<Term> for TermMap<T> {
    #[inline]
    fn index_mut(&mut self, term: Term) -> &mut T {
        #[cold]
        fn new_page<T: Default>() -> Box<[T; PAGE]> {
            Box::new(std::array::from_fn(|_| T::default()))
        }
        if term.index() / PAGE >= self.pages.len() {
            self.pages.resize_with(term.index() / PAGE + 1, || None);
        }
        &mut self.pages[term.index() / PAGE].get_or_insert_with(new_page)[term.index() % PAGE]
    }
}

impl<T> TermMap<T> {
    /// The entries that may differ from the default.
    pub fn iter(&self) -> impl Iterator<Item = (Term, &T)> {
        let pages = self.pages.iter().enumerate().filter_map(|(number, page)| Some((number, page.as_ref()?)));
        pages.flat_map(|(number, page)| (number * PAGE..).map(|index| Term(2 * index as u32)).zip(page.iter()))
    }
}

impl TermMap<Option<Term>> {
    /// The image of a term, negated if the term is. An unmapped term is its own image.
    #[inline]
    pub fn image(&self, term: Term) -> Term {
        self[term].map_or(term, |image| image.negate_if(term.is_negated()))
    }
}

/// A map whose changes can be undone scope by scope.
#[derive(Default)]
pub struct ScopedMap<T> {
    map: TermMap<T>,
    /// The old values of the entries that were edited in open scopes.
    undo: Vec<(Term, T)>,
    scopes: Vec<usize>,
}

impl<T: Clone + Default> ScopedMap<T> {
    pub fn push(&mut self) {
        self.scopes.push(self.undo.len());
    }

    pub fn pop(&mut self) {
        let len = self.scopes.pop().expect("a scope is open");
        for (term, old) in self.undo.drain(len..).rev() {
            self.map[term] = old;
        }
    }

    #[inline]
    pub fn edit(&mut self, term: Term) -> &mut T {
        if !self.scopes.is_empty() {
            self.undo.push((term, self.map[term].clone()));
        }
        &mut self.map[term]
    }
}

impl<T> Index<Term> for ScopedMap<T> {
    type Output = T;
    #[inline]
    fn index(&self, term: Term) -> &T {
        &self.map[term]
    }
}
