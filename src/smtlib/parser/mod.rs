//! Reads terms into the graph in one pass, with explicit stacks and no syntax tree.
//!
//! A frame stands for each open parenthesis, and an operand for each finished argument. `let` is
//! resolved by binding its names in the symbol table for the length of its body.

mod attributes;
mod counting;
mod numbers;
mod objects;
mod operands;
mod operators;
mod power;
mod quantifiers;

use std::ops::Range;
use std::rc::Rc;

pub use attributes::{Label, PathLabel};
use counting::Counting;
use numbers::parse_number;
use operands::Operands;
pub use operators::Builtin;

use super::definition::Definition;
use super::encoding::text;
use super::error::{Error, Kind, Result, cite};
use super::guard::{Guard, heed};
use super::lexer::{Lexer, Token};
use super::names::{Meaning, Names, Signature};
use super::scope::Scope;
use super::sorts::parse_sort;
use super::typed::Typed;
use super::typed::fits;
use super::unsupported::foreign_symbol;
use crate::num::Int;
use crate::term::{Feature, Sort, Term, Terms};

enum Head {
    Builtin(Builtin),
    Counting(Box<Counting>),
    Function(Rc<Signature>),
    Definition(Rc<Definition>),
    Quantifier(Box<quantifiers::Binder>),
    /// Of this element of an enumeration.
    Tester(Typed),
    /// The bindings of a `let`, whose names wait in [`Stacks::unbound`].
    Bindings,
    /// The body of a `let`, with the size of the symbol table outside it.
    Body(usize),
    /// `whole` if only annotations are around it.
    Annotation {
        whole: bool,
    },
}

struct Frame {
    head: Head,
    at: usize,
    /// The number of operands that are not this frame's.
    base: usize,
}

/// The parser's memory, kept between commands to save allocations.
#[derive(Default)]
pub struct Stacks {
    frames: Vec<Frame>,
    operands: Operands,
    unbound: Vec<Range<usize>>,
    /// The arguments of one application.
    arguments: Vec<Term>,
    /// The labels of the present command.
    pub labels: Scope<Label>,
    /// Its `:lblpos` and `:lblneg` attributes.
    pub path_labels: Vec<PathLabel>,
    pub guard: Guard,
    /// Where the present term first became nonlinear.
    nonlinear_at: Option<usize>,
}

pub struct Parser<'a, 'text> {
    pub lexer: &'a mut Lexer<'text>,
    pub terms: &'a mut Terms,
    pub names: &'a mut Names,
    pub stacks: &'a mut Stacks,
}

impl Parser<'_, '_> {
    /// Reads a term, which may be nonlinear.
    pub fn term(&mut self) -> Result<Typed> {
        let outside = self.names.symbols.scoped.len();
        self.stacks.nonlinear_at = None;
        let result = self.read_term().and_then(|value| heed(&self.terms.alarm, self.lexer.at()).map(|()| value));
        if result.is_err() {
            self.names.symbols.scoped.truncate(outside);
            self.stacks.frames.clear();
            self.stacks.unbound.clear();
            self.stacks.operands.truncate(0);
        }
        result
    }

    /// Reads a term that the solver can take.
    pub fn linear_term(&mut self) -> Result<Typed> {
        let start = self.lexer.clone();
        let value = self.term()?;
        self.require_linear(value, || start.next_at())
    }

    pub fn formula(&mut self) -> Result<Term> {
        let start = self.lexer.clone();
        match self.linear_term()? {
            Typed { term, sort: Sort::Bool } => Ok(term),
            Typed { sort, .. } => Err(self.mismatch(start.next_at(), Sort::Bool, sort)),
        }
    }

    /// Reads a formula to assert, and tells whether it is as it was written. Preludes have axioms
    /// about products, so beside a quantifier those become uninterpreted.
    pub fn axiom(&mut self) -> Result<(Term, bool)> {
        let (start, mut value) = (self.lexer.clone(), self.term()?);
        let is_weakened = [Feature::Nonlinear, Feature::Quantifier]
            .into_iter()
            .all(|feature| self.terms.contains(value.term, feature));
        if is_weakened {
            value.term = self.terms.linearize(value.term);
            heed(&self.terms.alarm, self.lexer.at())?;
        }
        self.require_linear(value, || start.next_at())?;
        if value.sort != Sort::Bool {
            return Err(self.mismatch(start.next_at(), Sort::Bool, value.sort));
        }
        Ok((value.term, !is_weakened))
    }

    /// Applies the built-in operator that the lexer holds to finished terms.
    pub fn application(&mut self, arguments: &[Typed]) -> Result<Typed> {
        let token = self.lexer.next();
        let head = self.function(token)?;
        self.terms.alarm.start_command();
        self.stacks.frames.push(Frame { head, at: 0, base: 0 });
        arguments.iter().for_each(|&argument| self.stacks.operands.push_term(argument));
        let value = self.apply().map(|()| self.stacks.operands.pop(self.terms));
        self.stacks.operands.truncate(0);
        let silent = heed(&self.terms.alarm, 0);
        self.terms.alarm.start_command();
        self.require_linear(silent.and(value)?, || 0)
    }

    /// `start` finds the place to blame if the term was nonlinear before it was read.
    fn require_linear(&self, value: Typed, start: impl FnOnce() -> usize) -> Result<Typed> {
        if self.terms.contains(value.term, Feature::Nonlinear) {
            let cause = "nonlinear arithmetic is not supported: a factor or the divisor must be a number";
            return Err(Error::new(Kind::Unsupported, self.stacks.nonlinear_at.unwrap_or_else(start), cause));
        }
        Ok(value)
    }

    fn read_term(&mut self) -> Result<Typed> {
        loop {
            match self.lexer.next() {
                Token::Open => {
                    if !self.open()? {
                        continue;
                    }
                }
                Token::Close => self.apply()?,
                Token::Number => self.number(self.lexer.slice(), false)?,
                Token::Bits => return Err(Error::unsupported(self.lexer.at(), "bit-vectors")),
                Token::String => return Err(Error::unsupported(self.lexer.at(), "strings")),
                token => self.constant(token)?,
            }
            if self.after_term()? {
                return Ok(self.stacks.operands.pop(self.terms));
            }
        }
    }

    /// Reads what follows a finished term, up to where another may start; whether the whole is done.
    #[inline]
    fn after_term(&mut self) -> Result<bool> {
        loop {
            match self.stacks.frames.last().map(|frame| &frame.head) {
                None => return Ok(true),
                Some(Head::Bindings) => return self.after_binding().map(|()| false),
                Some(&Head::Body(outside)) => {
                    self.lexer.expect(Token::Close, "')' after the body of let")?;
                    self.names.symbols.scoped.truncate(outside);
                }
                Some(&Head::Annotation { whole }) => self.attributes(whole)?,
                Some(_) => return Ok(false),
            }
            self.stacks.frames.pop();
        }
    }

    /// Reads the head of a list; whether the list was a whole term without parts.
    fn open(&mut self) -> Result<bool> {
        let (token, at) = (self.lexer.next(), self.lexer.at());
        let head = match (token, self.lexer.slice()) {
            (Token::Symbol, name)
                if !self.names.hides_operators
                    && let Some(builtin) = Builtin::fixed(name) =>
            {
                Head::Builtin(builtin)
            }
            (Token::Symbol, b"let") => {
                self.lexer.expect(Token::Open, "the bindings of let")?;
                self.lexer.expect(Token::Open, "a binding such as (x 1)")?;
                self.binding_name()?;
                Head::Bindings
            }
            (Token::Symbol, b"!") => {
                let around = self.stacks.frames.last().map(|frame| &frame.head);
                Head::Annotation { whole: matches!(around, None | Some(Head::Annotation { whole: true })) }
            }
            (Token::Symbol, b"as") => return self.ascription().map(|()| true),
            (Token::Symbol, b"_") => return Err(self.foreign_identifier()),
            (Token::Symbol, name @ (b"forall" | b"exists")) => self.open_quantifier(name == b"forall")?,
            (Token::Open, _) => self.compound_head()?,
            _ => self.function(token)?,
        };
        self.stacks.frames.push(Frame { head, at, base: self.stacks.operands.len() });
        Ok(false)
    }

    fn function(&mut self, token: Token) -> Result<Head> {
        let (name, at) = (self.lexer.source(self.lexer.as_name(token, "a function")?), self.lexer.at());
        match self.names.symbols.get(name) {
            Some(Meaning::Function(signature)) => Ok(Head::Function(signature.clone())),
            Some(Meaning::Definition(definition)) => Ok(Head::Definition(definition.clone())),
            Some(Meaning::Foreign(theory)) => Err(Error::unsupported(at, theory)),
            Some(Meaning::Refused(refusal)) => Err(refusal.error(name, at)),
            meaning => match Builtin::named(name) {
                Some(builtin) => Ok(Head::Builtin(builtin)),
                None if meaning.is_some() || matches!(name, b"true" | b"false") => {
                    Err(Error::invalid(at, format!("{} is a constant and takes no arguments", cite(name))))
                }
                None => name
                    .strip_prefix(b"is-")
                    .and_then(|name| self.tester(name))
                    .ok_or_else(|| unknown(at, "function", name)),
            },
        }
    }

    /// `(_ divisible n)`, a counting operator, or `(as f Sort)`.
    fn compound_head(&mut self) -> Result<Head> {
        match self.lexer.name("'_' or 'as'")? {
            b"_" if self.lexer.clone().name("").is_ok_and(|name| name == b"divisible") => {
                self.lexer.next();
                let digits = self.lexer.expect(Token::Number, "a positive numeral")?;
                let divisor = Int::from_digits(&text(digits)).filter(Int::is_positive);
                let divisor = divisor.ok_or_else(|| self.lexer.unexpected("a positive numeral"))?;
                self.lexer.close()?;
                Ok(Head::Builtin(Builtin::Divisible(self.terms.number(divisor.into()))))
            }
            b"_" if let Some(kind) = self.lexer.clone().name("").ok().and_then(Counting::named) => {
                self.lexer.next();
                Ok(Head::Counting(Box::new(Counting::read(self.lexer, kind)?)))
            }
            b"_" if self.lexer.clone().name("").is_ok_and(|name| name == b"is") => {
                self.lexer.next();
                let (name, at) = (self.lexer.name("a constructor")?, self.lexer.at());
                self.lexer.close()?;
                self.tester(name).ok_or_else(|| unknown(at, "constructor", name))
            }
            b"_" => Err(self.foreign_identifier()),
            b"as"
                if self
                    .lexer
                    .clone()
                    .name("")
                    .is_ok_and(|name| name == b"const" && self.names.symbols.get(name).is_none()) =>
            {
                self.lexer.next();
                self.constant_array()
            }
            b"as" => {
                let token = self.lexer.next();
                let (head, at) = (self.function(token)?, self.lexer.at());
                match (&head, self.ascribed_sort()?) {
                    (Head::Function(signature), sort) if signature.result == sort => Ok(head),
                    (Head::Definition(definition), sort) if definition.result() == sort => Ok(head),
                    (Head::Builtin(_) | Head::Counting(_) | Head::Tester(_), _) => Ok(head),
                    (_, sort) => {
                        Err(Error::invalid(at, format!("this function does not give {}", self.terms.sorts.name(sort))))
                    }
                }
            }
            b"lambda" => Err(Error::unsupported(self.lexer.at(), "higher-order functions")),
            _ => Err(self.lexer.unexpected("'_' or 'as' in the function of an application")),
        }
    }

    /// The error for `(_ name ...)`: it lacks its arguments, or belongs to another theory.
    fn foreign_identifier(&mut self) -> Box<Error> {
        match self.lexer.name("the name of an indexed function") {
            Ok(b"divisible") => Error::invalid(self.lexer.at(), "'divisible' needs an argument"),
            Ok(name) if Counting::named(name).is_some() => {
                Error::invalid(self.lexer.at(), format!("{} needs arguments", cite(name)))
            }
            Ok(name) => Error::unsupported(self.lexer.at(), foreign_symbol(name).unwrap_or("indexed functions")),
            Err(error) => error,
        }
    }

    /// The rest of `(as constant Sort)`.
    fn ascription(&mut self) -> Result<()> {
        let token = self.lexer.next();
        let name = self.lexer.source(self.lexer.as_name(token, "a term")?);
        if name.starts_with(b"@") && self.names.symbols.get(name).is_none() {
            return self.abstract_value(name).map(|value| self.stacks.operands.push_term(value));
        }
        self.constant(token)?;
        let (at, Typed { term, sort: found }) = (self.lexer.at(), self.stacks.operands.pop(self.terms));
        let sort = self.ascribed_sort()?;
        self.check_sort(at, sort, found)?;
        self.stacks.operands.push_term(Typed { term, sort });
        Ok(())
    }

    fn ascribed_sort(&mut self) -> Result<Sort> {
        let sort = self.sort()?;
        self.lexer.close().map(|()| sort)
    }

    /// Reads a sort, which may be from a theory that satt does not decide.
    pub fn any_sort(&mut self) -> Result<Sort> {
        parse_sort(self.lexer, &self.names.sorts, &Scope::default(), &mut self.terms.sorts)
    }

    pub fn sort(&mut self) -> Result<Sort> {
        let (at, sort) = (self.lexer.next_at(), self.any_sort()?);
        self.terms.sorts.foreign(sort).map_or(Ok(sort), |theory| Err(Error::unsupported(at, theory)))
    }

    pub fn check_sort(&self, at: usize, wanted: Sort, found: Sort) -> Result<()> {
        if fits(wanted, found) { Ok(()) } else { Err(self.mismatch(at, wanted, found)) }
    }

    fn mismatch(&self, at: usize, wanted: Sort, found: Sort) -> Box<Error> {
        let [wanted, found] = [wanted, found].map(|sort| self.terms.sorts.name(sort));
        Error::invalid(at, format!("expected a term of sort {wanted}, found one of sort {found}"))
    }

    #[inline]
    fn constant(&mut self, token: Token) -> Result<()> {
        let name = self.lexer.source(self.lexer.as_name(token, "a term")?);
        let value = match (self.names.symbols.get(name), name) {
            (Some(&(Meaning::Variable(value) | Meaning::Alias(value) | Meaning::Label(value))), _) => value,
            (None, b"true" | b"false") => Typed { term: (name == b"true").into(), sort: Sort::Bool },
            (None, _) if let Some(label) = self.stacks.labels.get(name) => label.value,
            (None, [b'-', b'0'..=b'9', ..]) if token == Token::Symbol => return self.number(&name[1..], true),
            (Some(Meaning::Foreign(theory)), _) => return Err(Error::unsupported(self.lexer.at(), theory)),
            (Some(Meaning::Refused(refusal)), _) => return Err(refusal.error(name, self.lexer.at())),
            (None, _) if Builtin::named(name).is_none() => return Err(unknown(self.lexer.at(), "constant", name)),
            _ => return Err(Error::invalid(self.lexer.at(), format!("the function {} needs arguments", cite(name)))),
        };
        self.stacks.operands.push_term(value);
        Ok(())
    }

    #[inline]
    fn number(&mut self, digits: &[u8], negative: bool) -> Result<()> {
        let (value, sort) = parse_number(digits).ok_or_else(|| self.lexer.unexpected("a number such as 12 or 0.5"))?;
        self.stacks.operands.push_number(if negative { -value } else { value }, sort);
        Ok(())
    }

    fn binding_name(&mut self) -> Result<()> {
        let token = self.lexer.next();
        self.stacks.unbound.push(self.lexer.as_name(token, "a name to bind")?);
        Ok(())
    }

    /// Goes on to the next binding or, after the last, binds them all at once.
    fn after_binding(&mut self) -> Result<()> {
        self.lexer.expect(Token::Close, "')' after the bound term")?;
        match self.lexer.next() {
            Token::Open => return self.binding_name(),
            Token::Close => {}
            _ => return Err(self.lexer.unexpected("a binding or ')'")),
        }
        let Stacks { frames, operands, unbound, .. } = self.stacks;
        let frame = frames.last_mut().expect("a binding has a frame");
        let scope = &mut self.names.symbols.scoped;
        let outside = scope.len();
        let first = unbound.len() - (operands.len() - frame.base);
        for (position, name) in (frame.base..).zip(unbound.drain(first..)) {
            let (at, name) = (name.start, self.lexer.source(name));
            let value = operands.settle(self.terms, position);
            if scope.bind(name, Meaning::Alias(value)).is_some_and(|shadowed| shadowed >= outside) {
                return Err(Error::invalid(at, format!("{} is bound twice in one let", cite(name))));
            }
        }
        operands.truncate(frame.base);
        frame.head = Head::Body(outside);
        Ok(())
    }

    /// Closes an application.
    fn apply(&mut self) -> Result<()> {
        let Some(Frame { head, at, base }) = self.stacks.frames.pop() else {
            return Err(self.lexer.unexpected("a term"));
        };
        self.stacks.guard.step(&self.terms.alarm, at)?;
        let value = match head {
            Head::Builtin(Builtin::Select) => self.access(2, at, base)?,
            Head::Builtin(Builtin::Store) => self.access(3, at, base)?,
            Head::Quantifier(binder) => self.close_quantifier(*binder, at, base)?,
            Head::Tester(element) => {
                self.take_arguments([element.sort].into_iter(), at, base)?;
                Typed { term: self.terms.equal(self.stacks.arguments[0], element.term), sort: Sort::Bool }
            }
            Head::Builtin(builtin) => return self.apply_builtin(builtin, at, base),
            Head::Counting(counting) => self.count(*counting, at, base)?,
            Head::Function(signature) => {
                self.take_arguments(signature.parameters.iter().copied(), at, base)?;
                let term = self.terms.apply(signature.function, signature.result, &self.stacks.arguments);
                Typed { term, sort: signature.result }
            }
            Head::Definition(definition) => {
                self.take_arguments(definition.parameter_sorts(), at, base)?;
                let Stacks { arguments, guard, .. } = self.stacks;
                definition.expand(self.terms, arguments, guard, at)?
            }
            _ => return Err(self.lexer.unexpected("a term")),
        };
        self.push_result(value, at);
        Ok(())
    }

    fn push_result(&mut self, value: Typed, at: usize) {
        if self.terms.contains(value.term, Feature::Nonlinear) {
            self.stacks.nonlinear_at.get_or_insert(at);
        }
        self.stacks.operands.push_term(value);
    }

    /// Moves the operands from `base` up to [`Stacks::arguments`], if they have these sorts.
    fn take_arguments(&mut self, sorts: impl ExactSizeIterator<Item = Sort>, at: usize, base: usize) -> Result<()> {
        self.check_arity(sorts.len(), sorts.len(), at, base)?;
        for (position, sort) in sorts.enumerate() {
            if !fits(sort, self.stacks.operands.sort(base + position)) {
                return Err(self.ill_sorted(position, self.terms.sorts.name(sort), at, base));
            }
        }
        self.settle_arguments(base);
        Ok(())
    }

    #[inline]
    fn settle_arguments(&mut self, base: usize) {
        let Stacks { operands, arguments, .. } = self.stacks;
        arguments.clear();
        arguments.extend((base..operands.len()).map(|position| operands.settle(self.terms, position).term));
        operands.truncate(base);
    }

    #[inline]
    fn check_arity(&self, least: usize, most: usize, at: usize, base: usize) -> Result<()> {
        let given = self.stacks.operands.len() - base;
        if (least..=most).contains(&given) {
            return Ok(());
        }
        let (bound, plural) = (if least == most { "" } else { "at least " }, if least == 1 { "" } else { "s" });
        Err(Error::invalid(at, format!("{} takes {bound}{least} argument{plural}, not {given}", self.cite_head(at))))
    }

    #[cold]
    fn ill_sorted(&self, position: usize, wanted: &str, at: usize, base: usize) -> Box<Error> {
        let (head, found) = (self.cite_head(at), self.terms.sorts.name(self.stacks.operands.sort(base + position)));
        Error::invalid(at, format!("argument {} of {head} must be {wanted}, not {found}", position + 1))
    }

    /// Frames keep no names: the head is read again for a message.
    fn cite_head(&self, at: usize) -> String {
        let mut lexer = Lexer::new(self.lexer.since(at));
        if lexer.next() == Token::Open {
            lexer.skip_list();
        }
        cite(lexer.since(0))
    }
}

impl<'text> Parser<'_, 'text> {
    /// Reads a name that is free to be declared.
    pub fn new_name(&mut self) -> Result<&'text [u8]> {
        let name = self.lexer.name("a name")?;
        let cause = if self.names.is_taken(name) || self.stacks.labels.get(name).is_some() {
            "is already declared"
        } else if self.names.logic.reserves(name) || matches!(name, b"true" | b"false") {
            "is built in"
        } else if matches!(self.lexer.slice(), b"let" | b"!" | b"_" | b"as" | b"forall" | b"exists") {
            "is a reserved word"
        } else if name.iter().any(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace()) {
            // A quoted symbol has no escapes, so such a name could not be printed safely.
            "contains a control character"
        } else {
            return Ok(name);
        };
        Err(Error::invalid(self.lexer.at(), format!("{} {cause}", cite(name))))
    }
}

#[cold]
fn unknown(at: usize, what: &str, name: &[u8]) -> Box<Error> {
    match foreign_symbol(name) {
        Some(theory) => Error::new(Kind::Unsupported, at, format!("{theory} are not supported: found {}", cite(name))),
        None => Error::new(Kind::Unknown, at, format!("unknown {what} {}", cite(name))),
    }
}
