//! The commands that give names a meaning.

use std::sync::Arc;

use super::Interpreter;
use crate::smtlib::definition::Definition;
use crate::smtlib::error::{Error, Result, cite};
use crate::smtlib::lexer::{Lexer, Token};
use crate::smtlib::names::{Meaning, Signature, SortAlias};
use crate::smtlib::print;
use crate::smtlib::scope::Scope;
use crate::smtlib::sorts::{builtin_sort, constructor, parse_sort};
use crate::smtlib::typed::Typed;
use crate::term::{Function, Shape, Sort};

impl Interpreter {
    /// `declare-fun`, or `declare-const` without `has_parameters`.
    pub(super) fn declare(&mut self, lexer: &mut Lexer, has_parameters: bool) -> Result<()> {
        let name = self.parser(lexer).new_name()?;
        let mut parameters = Vec::new();
        if has_parameters {
            lexer.expect(Token::Open, "a list of argument sorts")?;
            while !lexer.take_close() {
                parameters.push(self.parser(lexer).any_sort()?);
            }
        }
        let result = self.parser(lexer).any_sort()?;
        lexer.close()?;
        self.settings.has_integers |= result == Sort::Int;
        let foreign = parameters.iter().chain([&result]).find_map(|&sort| self.solver.terms.sorts.foreign(sort));
        let meaning = match foreign {
            Some(theory) => Meaning::Foreign(theory),
            None if parameters.is_empty() => {
                Meaning::Variable(Typed { term: self.solver.terms.variable(result), sort: result })
            }
            None => {
                let function = Function(Function::FIRST_DECLARED + self.stack.functions);
                self.stack.functions += 1;
                Meaning::Function(Arc::new(Signature { function, parameters, result }))
            }
        };
        self.bind(name, meaning);
        Ok(())
    }

    /// `define-fun`, or `define-const` without `has_parameters`.
    pub(super) fn define(&mut self, lexer: &mut Lexer, has_parameters: bool) -> Result<()> {
        let name = self.parser(lexer).new_name()?;
        let at = lexer.at();
        let outside = self.names.symbols.scoped.len();
        let definition = self.definition(lexer, has_parameters, at);
        self.names.symbols.scoped.truncate(outside);
        let meaning = definition?;
        if let Some(label) = self.stacks.labels.get(name) {
            return Err(Error::invalid(label.at, format!("{} is already declared", cite(name))));
        }
        self.bind_labels();
        self.bind(name, meaning);
        Ok(())
    }

    /// Reads what follows the name of a definition, and leaves the parameters bound.
    fn definition(&mut self, lexer: &mut Lexer, has_parameters: bool, at: usize) -> Result<Meaning> {
        let parameters = if has_parameters { self.parser(lexer).sorted_variables("parameter")? } else { Vec::new() };
        let sort = self.parser(lexer).sort()?;
        let start = lexer.clone();
        let body = self.parser(lexer).term()?;
        if body.sort != sort {
            self.parser(lexer).check_sort(start.next_at(), sort, body.sort)?;
        }
        lexer.close()?;
        let body = Typed { term: body.term, sort };
        let terms = &self.solver.terms;
        let Some(first) = parameters.first().map(|parameter| parameter.term) else { return Ok(Meaning::Alias(body)) };
        for (_, label) in self.stacks.labels.iter() {
            let younger = terms.post_order(&[label.value.term], |term| term < first);
            if parameters.iter().any(|parameter| younger.contains(&parameter.term)) {
                return Err(Error::invalid(label.at, "a named term cannot contain a parameter"));
            }
        }
        Ok(Meaning::Definition(Arc::new(Definition::new(terms, parameters, body, at)?)))
    }

    pub(super) fn declare_sort(&mut self, lexer: &mut Lexer) -> Result<()> {
        let name = self.new_sort_name(lexer)?;
        let arity = if lexer.peek() == Token::Close { 0 } else { lexer.numeral()? as usize };
        lexer.close()?;
        let shape = |parameters| Shape::Declared(print::symbol(name), parameters);
        let alias = constructor(arity, shape, &mut self.solver.terms.sorts, lexer.at())?;
        self.names.sorts.bind(name, alias, self.settings.global_declarations);
        Ok(())
    }

    pub(super) fn define_sort(&mut self, lexer: &mut Lexer) -> Result<()> {
        let name = self.new_sort_name(lexer)?;
        lexer.expect(Token::Open, "a list of sort parameters")?;
        let mut parameters = Scope::default();
        while !lexer.take_close() {
            let parameter = lexer.name("a sort parameter")?;
            if parameters.bind(parameter, parameters.len()).is_some() {
                return Err(Error::invalid(lexer.at(), format!("there are two parameters {}", cite(parameter))));
            }
        }
        self.names.has_all_theories = self.setup.dialect == crate::smtlib::Dialect::Z3;
        let body = parse_sort(lexer, &self.names, &parameters, &mut self.solver.terms.sorts)?;
        lexer.close()?;
        self.names.sorts.bind(name, SortAlias { arity: parameters.len(), body }, self.settings.global_declarations);
        Ok(())
    }

    pub(super) fn new_sort_name<'text>(&self, lexer: &mut Lexer<'text>) -> Result<&'text [u8]> {
        let name = lexer.name("the name of a sort")?;
        if builtin_sort(name).is_some_and(|sort| self.names.logic.has_sort(sort))
            || self.names.sorts.get(name).is_some()
        {
            return Err(Error::invalid(lexer.at(), format!("the sort {} is already declared", cite(name))));
        }
        Ok(name)
    }

    pub(super) fn bind(&mut self, name: &[u8], meaning: Meaning) {
        self.names.bind_symbol(name, meaning, self.settings.global_declarations);
        if self.settings.global_declarations {
            self.solver.pin_terms();
        }
    }

    /// Declares the labels of the present command, which is now sure to succeed.
    #[inline]
    pub(super) fn bind_labels(&mut self) {
        if !self.stacks.path_labels.is_empty() {
            self.stack.path_labels.append(&mut self.stacks.path_labels);
            self.scratch = None;
        }
        if self.stacks.labels.len() > 0 {
            let labels = std::mem::take(&mut self.stacks.labels);
            for (name, label) in labels.iter() {
                self.bind(name, Meaning::Label(label.value));
            }
            self.stacks.labels = labels;
            self.scratch = None;
        }
    }
}
