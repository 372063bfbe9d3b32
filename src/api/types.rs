//! Declared sorts, enumerations, arrays and functions. `examples/theories.rs` shows them at work.

use super::{Error, Solver, Term};
use crate::smtlib::{Typed, fits};
use crate::term::{self, Shape};

/// One of the sorts that every solver has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    /// Truth values.
    Bool,
    /// Integers.
    Int,
    /// Real numbers.
    Real,
}

/// Any sort: a [`Sort`], or one that a solver has made, which lasts as long as the solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type {
    pub(super) sort: term::Sort,
    /// The stamp of the solver, if it has made the sort.
    pub(super) owner: Option<u64>,
}

impl From<Sort> for Type {
    fn from(sort: Sort) -> Type {
        let sort = match sort {
            Sort::Bool => term::Sort::Bool,
            Sort::Int => term::Sort::Int,
            Sort::Real => term::Sort::Real,
        };
        Type { sort, owner: None }
    }
}

/// An uninterpreted function, which lasts as long as its solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Function {
    pub(super) position: usize,
    pub(super) owner: u64,
}

/// The sorts of a function's parameters, and of its result.
pub(super) type Signature = (Vec<term::Sort>, term::Sort);

impl Solver {
    /// A sort of which nothing is known but that it has an element.
    pub fn declare_type(&mut self) -> Result<Type, Error> {
        self.declared_types += 1;
        // Sorts are told apart by their printed names, and no name from a script is printed with needless bars.
        self.intern(Shape::Declared(format!("|S{}|", self.declared_types), Vec::new()))
    }

    /// A sort with exactly `count` elements, and those elements. The value of an element is its position.
    pub fn enumeration(&mut self, count: u16) -> Result<(Type, Vec<Term>), Error> {
        if count == 0 {
            return Err(Error::Invalid("an enumeration needs an element".into()));
        }
        self.declared_types += 1;
        let names = (0..count).map(|number| format!("E{}_{number}", self.declared_types)).collect();
        let made = self.intern(Shape::Enumeration(format!("|E{}|", self.declared_types), names))?;
        let element = |number: u16| {
            let term = self.engine.terms.element(made.sort, number.into());
            self.handle(Typed { term, sort: made.sort })
        };
        Ok((made, (0..count).map(element).collect()))
    }

    /// The sort of arrays, which [`Op::Select`](super::Op::Select) reads and [`Op::Store`](super::Op::Store) changes.
    pub fn array_type(&mut self, index: impl Into<Type>, element: impl Into<Type>) -> Result<Type, Error> {
        self.intern(Shape::Array([self.resolve_type(index.into())?, self.resolve_type(element.into())?]))
    }

    /// The array that has this element at every index.
    pub fn constant_array(&mut self, array: Type, element: Term) -> Result<Term, Error> {
        let parts = self.engine.terms.sorts.array(self.resolve_type(array)?);
        let [_, sort] = parts.ok_or_else(|| Error::Invalid("expected a sort of arrays".into()))?;
        self.application(term::Function::CONSTANT, &[sort], array.sort, &[element])
    }

    /// A fresh variable of any sort.
    pub fn declare_typed(&mut self, sort: impl Into<Type>) -> Result<Term, Error> {
        let sort = self.resolve_type(sort.into())?;
        let term = self.engine.terms.variable(sort);
        Ok(self.handle(Typed { term, sort }))
    }

    /// A fresh function of at least one argument.
    pub fn declare_function(&mut self, parameters: &[Type], result: impl Into<Type>) -> Result<Function, Error> {
        if parameters.is_empty() {
            return Err(Error::Invalid("a function needs a parameter".into()));
        }
        let parameters = parameters.iter().map(|&parameter| self.resolve_type(parameter)).collect::<Result<_, _>>()?;
        self.signatures.push((parameters, self.resolve_type(result.into())?));
        Ok(Function { position: self.signatures.len() - 1, owner: self.identity() })
    }

    /// Applies a function.
    pub fn call(&mut self, function: Function, arguments: &[Term]) -> Result<Term, Error> {
        let (function, (parameters, result)) = self.resolve_function(function)?;
        self.application(function, &parameters, result, arguments)
    }

    /// The function in the term graph, with its parameters and its result.
    pub(super) fn resolve_function(&self, function: Function) -> Result<(term::Function, Signature), Error> {
        let signature = self.signatures.get(function.position).filter(|_| function.owner == self.identity());
        let signature = signature.ok_or(Error::StaleTerm)?.clone();
        Ok((term::Function(term::Function::FIRST_DECLARED + function.position as u32), signature))
    }

    pub(super) fn function_handle(&self, function: term::Function) -> Function {
        Function { position: (function.0 - term::Function::FIRST_DECLARED) as usize, owner: self.identity() }
    }

    /// The sort of a term, whatever it is.
    pub fn type_of(&self, term: Term) -> Result<Type, Error> {
        Ok(self.type_handle(self.resolve(term)?.sort))
    }

    pub(super) fn type_handle(&self, sort: term::Sort) -> Type {
        Type { sort, owner: sort.is_other().then_some(self.identity()) }
    }

    fn application(
        &mut self,
        function: term::Function,
        parameters: &[term::Sort],
        sort: term::Sort,
        arguments: &[Term],
    ) -> Result<Term, Error> {
        let arguments = self.resolve_all(arguments)?;
        if arguments.len() != parameters.len()
            || !arguments.iter().zip(parameters).all(|(found, &wanted)| fits(wanted, found.sort))
        {
            let names: Vec<&str> = parameters.iter().map(|&sort| self.engine.terms.sorts.name(sort)).collect();
            return Err(Error::Invalid(format!("expected arguments of the sorts ({})", names.join(" "))));
        }
        let arguments: Vec<term::Term> = arguments.iter().map(|argument| argument.term).collect();
        let term = self.engine.terms.apply(function, sort, &arguments);
        Ok(self.handle(Typed { term, sort }))
    }

    fn intern(&mut self, shape: Shape) -> Result<Type, Error> {
        let sort = self.engine.terms.sorts.intern(shape);
        let sort = sort.ok_or_else(|| Error::Invalid("this sort is too deep, or there are too many".into()))?;
        Ok(Type { sort, owner: Some(self.identity()) })
    }

    pub(super) fn resolve_type(&self, Type { sort, owner }: Type) -> Result<term::Sort, Error> {
        owner.is_none_or(|owner| owner == self.identity()).then_some(sort).ok_or(Error::StaleTerm)
    }
}
