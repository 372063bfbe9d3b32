//! Arrays, the testers of enumerations, and the abstract values of declared sorts.

use super::{Head, Parser};
use crate::smtlib::error::{Error, Result, cite};
use crate::smtlib::names::Meaning;
use crate::smtlib::typed::Typed;
use crate::term::{Function, Node, Shape, Sort};

impl Parser<'_, '_> {
    /// `select`, or with three operands `store`.
    pub(super) fn access(&mut self, count: usize, at: usize, base: usize) -> Result<Typed> {
        self.check_arity(count, count, at, base)?;
        let sort = self.stacks.operands.sort(base);
        let [index, element] = self.terms.sorts.array(sort).ok_or_else(|| self.ill_sorted(0, "an array", at, base))?;
        self.take_arguments([sort, index, element].into_iter().take(count), at, base)?;
        let (function, sort) = if count == 2 { (Function::SELECT, element) } else { (Function::STORE, sort) };
        Ok(Typed { term: self.terms.apply(function, sort, &self.stacks.arguments), sort })
    }

    /// The rest of `(as const Sort)`.
    pub(super) fn constant_array(&mut self) -> Result<Head> {
        let at = self.lexer.next_at();
        let sort = self.ascribed_sort()?;
        let [_, element] =
            self.terms.sorts.array(sort).ok_or_else(|| Error::invalid(at, "'const' needs a sort of arrays"))?;
        let signature =
            crate::smtlib::names::Signature { function: Function::CONSTANT, parameters: vec![element], result: sort };
        Ok(Head::Function(signature.into()))
    }

    /// The tester of the constructor with this name, if it is one.
    pub(super) fn tester(&self, name: &[u8]) -> Option<Head> {
        match *self.names.symbols.get(name)? {
            Meaning::Alias(element) => {
                matches!(self.terms.node(element.term), Node::Element(..)).then_some(Head::Tester(element))
            }
            Meaning::Datatype(member) => member.field.is_none().then(|| Head::MemberTester(Box::new(member))),
            _ => None,
        }
    }

    /// The rest of `(as @S_7 S)`, as a model prints it.
    pub(super) fn abstract_value(&mut self, name: &[u8]) -> Result<Typed> {
        let at = self.lexer.at();
        let sort = self.ascribed_sort()?;
        let digits = name.rsplit(|&byte| byte == b'_').next().and_then(|digits| str::from_utf8(digits).ok());
        let number = digits.and_then(|digits| digits.parse::<i32>().ok()).and_then(|number| u32::try_from(number).ok());
        match (number, self.terms.sorts.shape(sort)) {
            (Some(number), Some(Shape::Declared(..))) => Ok(Typed { term: self.terms.element(sort, number), sort }),
            _ => Err(Error::invalid(at, format!("{} is no value of this sort", cite(name)))),
        }
    }

    /// Checks that the operands from `first` up all have one sort, and returns it.
    pub(super) fn check_alike(&self, first: usize, at: usize, base: usize) -> Result<Sort> {
        let operands = &self.stacks.operands;
        let sort = self.stacks.operands.sort(first);
        match (first..operands.len()).find(|&position| operands.sort(position) != sort) {
            Some(position) => Err(self.ill_sorted(position - base, self.terms.sorts.name(sort), at, base)),
            None => Ok(sort),
        }
    }
}
