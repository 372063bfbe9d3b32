//! What the names of a script stand for.

use std::rc::Rc;

use super::parser::Definition;
use super::scope::Scope;
use super::sorts::SortAlias;
use crate::term::{Function, Sort, Term};

/// A term with its sort in the script, which is `Real` also for a real that is whole by its form.
#[derive(Clone, Copy, Debug)]
pub struct Typed {
    pub term: Term,
    pub sort: Sort,
}

pub struct Signature {
    pub function: Function,
    pub parameters: Vec<Sort>,
    pub result: Sort,
}

#[derive(Clone)]
pub enum Meaning {
    /// A declared constant.
    Variable(Typed),
    /// A definition without parameters, a parameter, or a name bound by `let`.
    Alias(Typed),
    Label(Typed),
    Function(Rc<Signature>),
    Definition(Rc<Definition>),
    /// Declared over a sort from `declare-sort`.
    Opaque,
}

/// One namespace: the names that `pop` removes, and the global ones that stay.
pub struct Namespace<T> {
    pub scoped: Scope<T>,
    pub global: Scope<T>,
}

impl<T> Default for Namespace<T> {
    fn default() -> Self {
        Namespace { scoped: Scope::default(), global: Scope::default() }
    }
}

impl<T> Namespace<T> {
    #[inline]
    pub fn get(&self, name: &[u8]) -> Option<&T> {
        self.scoped.get(name).or_else(|| self.global.get(name))
    }

    pub fn bind(&mut self, name: &[u8], value: T, global: bool) {
        if global { &mut self.global } else { &mut self.scoped }.bind(name, value);
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[u8], &T)> {
        self.global.iter().chain(self.scoped.iter())
    }
}

#[derive(Default)]
pub struct Names {
    pub symbols: Namespace<Meaning>,
    pub sorts: Namespace<SortAlias>,
}
