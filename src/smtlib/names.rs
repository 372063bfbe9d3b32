//! What the names of a script stand for.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::definition::Definition;
use super::error::{Error, Kind, cite};
use super::logic::Logic;
use super::parser::Builtin;
use super::scope::Scope;
use super::typed::Typed;
use crate::term::{Function, Sort};

/// What the name of a sort stands for; the body may have parameters.
#[derive(Clone, Copy)]
pub struct SortAlias {
    pub arity: usize,
    pub body: Sort,
}

pub struct Signature {
    pub function: Function,
    pub parameters: Vec<Sort>,
    pub result: Sort,
}

/// A constructor or a selector, in whichever instance of its datatype.
#[derive(Clone, Copy)]
pub struct Member {
    /// The datatype, applied to its parameters.
    pub sort: SortAlias,
    pub declaration: usize,
    pub constructor: usize,
    pub field: Option<usize>,
}

#[derive(Clone)]
pub enum Meaning {
    /// A declared constant.
    Variable(Typed),
    /// A definition without parameters, a parameter, or a name bound by `let`.
    Alias(Typed),
    /// A `:named` term.
    Label(Typed),
    Function(Arc<Signature>),
    Definition(Arc<Definition>),
    /// A constructor of a datatype with fields or parameters, or the selector of one of its fields.
    Datatype(Member),
    /// A symbol declared over a sort of this unsupported theory. Only its use is an error.
    Foreign(&'static str),
    Refused(Arc<Refusal>),
}

/// A declaration or definition that was refused. Its name must not fall back to a built-in meaning,
/// or satt would answer for a script that is not the user's.
pub struct Refusal {
    pub cause: String,
    /// Whether the command was ill formed, so that a corrected one may follow.
    pub is_mistake: bool,
}

impl Refusal {
    #[cold]
    pub fn error(&self, name: &[u8], at: usize) -> Box<Error> {
        Error::new(Kind::Unsupported, at, format!("{} comes from a refused command ({})", cite(name), self.cause))
    }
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
        let scope = if global { &mut self.global } else { &mut self.scoped };
        scope.bind(name, value);
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[u8], &T)> {
        self.global.iter().chain(self.scoped.iter())
    }
}

#[derive(Default)]
pub struct Names {
    pub symbols: Namespace<Meaning>,
    pub sorts: Namespace<SortAlias>,
    pub logic: Logic,
    /// Whether the script has declared an operator that its logic lacks, such as `/` over the integers.
    pub hides_operators: bool,
    /// Whether a script without a logic has every theory, as in Z3.
    pub has_all_theories: bool,
    /// The operators and literals of the theories that satt lacks, by their text and the sorts of their arguments.
    foreign: FxHashMap<(Vec<u8>, Vec<Sort>), u32>,
}

/// The numbers of scoped names at some time, to return to.
#[derive(Clone, Copy)]
pub struct NameMark {
    symbols: usize,
    sorts: usize,
}

impl Names {
    /// Whether nonlinear terms are taken as uninterpreted, and not refused.
    pub fn abstracts_products(&self) -> bool {
        self.logic.extensions.map_or(self.has_all_theories, |[is_nonlinear, _]| is_nonlinear)
    }

    /// The same for the sorts and operators of the theories that satt lacks.
    pub fn abstracts_theories(&self) -> bool {
        self.logic.extensions.map_or(self.has_all_theories, |[_, is_foreign]| is_foreign)
    }

    /// A number that is the same for each use of this text on arguments of these sorts.
    pub fn foreign_number(&mut self, text: Vec<u8>, sorts: Vec<Sort>) -> u32 {
        let next = self.foreign.len() as u32;
        *self.foreign.entry((text, sorts)).or_insert(next)
    }

    pub fn mark(&self) -> NameMark {
        NameMark { symbols: self.symbols.scoped.len(), sorts: self.sorts.scoped.len() }
    }

    /// Forgets the scoped names that were bound since the mark.
    pub fn truncate(&mut self, mark: NameMark) {
        self.symbols.scoped.truncate(mark.symbols);
        self.sorts.scoped.truncate(mark.sorts);
    }

    pub fn bind_symbol(&mut self, name: &[u8], meaning: Meaning, is_global: bool) {
        self.hides_operators |= Builtin::fixed(name).is_some();
        self.symbols.bind(name, meaning, is_global);
    }

    pub fn is_taken(&self, name: &[u8]) -> bool {
        self.symbols
            .get(name)
            .is_some_and(|meaning| !matches!(meaning, Meaning::Refused(refusal) if refusal.is_mistake))
    }
}
