//! Reads terms into the graph in one pass, with explicit stacks and no syntax tree.
//!
//! A frame stands for each open parenthesis, and an operand for each finished argument. `let` is
//! resolved by binding its names in the symbol table for the length of its body.

mod arguments;
mod arrays_and_elements;
mod attributes;
mod bindings;
mod datatypes;
mod foreign;
mod heads;
mod hints;
mod numbers;
mod operands;
mod operators;
mod power;
mod pseudo_boolean;
mod quantifiers;

use std::ops::Range;
use std::sync::Arc;

pub use attributes::{Label, PathLabel};
use numbers::parse_number;
use operands::Operands;
pub use operators::Builtin;
use pseudo_boolean::PseudoBoolean;

use super::definition::Definition;
use super::error::{Error, Kind, Result, cite};
use super::lexer::{Lexer, Token};
use super::limits::{LimitPoller, check_cancellation};
use super::names::{Meaning, Member, Names, Signature};
use super::scope::Scope;
use super::sorts::parse_sort;
use super::typed::{Typed, fits};
use super::unsupported::unknown;
use crate::term::{Feature, Sort, Term, Terms};

enum Head {
    Builtin(Builtin),
    PseudoBoolean(Box<PseudoBoolean>),
    Function(Arc<Signature>),
    Definition(Arc<Definition>),
    Quantifier(Box<quantifiers::Binder>),
    Foreign(Box<foreign::Operator>),
    /// The tester `(_ is c)` of this constructor of an enumeration.
    Tester(Typed),
    /// A constructor or a selector of another datatype, and the instance that is ascribed to a constructor.
    Member(Box<(Member, Option<Sort>)>),
    MemberTester(Box<Member>),
    Match(Box<datatypes::Match>),
    /// The bindings of a `let`, whose names wait in [`Stacks::unbound`].
    Bindings,
    /// The body of a `let`, with the size of the symbol table outside it.
    Body(usize),
    /// `(! term ...)`, which is at the top level if only annotations enclose it.
    Annotation {
        is_top_level: bool,
    },
}

struct Frame {
    head: Head,
    at: usize,
    /// The position of this frame's first operand on the operand stack.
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
    /// The `:lblpos` and `:lblneg` attributes of the present command.
    pub path_labels: Vec<PathLabel>,
    /// The `:interpolation-group` of the present command's outermost term.
    pub interpolation_group: Option<Box<[u8]>>,
    pub poller: LimitPoller,
    /// Where the present term first became nonlinear.
    nonlinear_at: Option<usize>,
    /// Whether a pattern is being read, within which attributes mean nothing.
    is_in_pattern: bool,
}

impl Stacks {
    /// Drops the labels that the last command has read and not bound.
    pub fn forget_labels(&mut self) {
        self.labels.truncate(0);
        self.path_labels.clear();
        self.interpolation_group = None;
    }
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
        let result = self
            .read_term()
            .and_then(|value| check_cancellation(&self.terms.cancellation, self.lexer.at()).map(|()| value));
        if result.is_err() {
            self.names.symbols.scoped.truncate(outside);
            self.stacks.frames.clear();
            self.stacks.unbound.clear();
            self.stacks.operands.truncate(0);
        }
        result
    }

    /// Reads a term that the solver can take as it is meant.
    pub fn linear_term(&mut self) -> Result<Typed> {
        let start = self.lexer.clone();
        let value = self.term()?;
        let value = self.require_linear(value, || start.next_at())?;
        if self.terms.contains(value.term, Feature::Abstraction) {
            let cause = "bit-vectors, floating-point numbers and strings are not supported here";
            return Err(Error::new(Kind::Unsupported, start.next_at(), cause));
        }
        Ok(value)
    }

    /// Reads a term in which what satt lacks may be taken as uninterpreted. The preludes of program verifiers have
    /// quantified axioms about products, so beside a quantifier that is done under any logic.
    pub fn abstracted_term(&mut self) -> Result<Typed> {
        let start = self.lexer.clone();
        let mut value = self.term()?;
        if self.terms.contains(value.term, Feature::Nonlinear)
            && (self.names.abstracts_products() || self.terms.contains(value.term, Feature::Quantifier))
        {
            value.term = self.terms.abstract_nonlinear(value.term);
        }
        self.require_linear(value, || start.next_at())
    }

    pub fn formula(&mut self) -> Result<Term> {
        let start = self.lexer.clone();
        match self.linear_term()? {
            Typed { term, sort: Sort::Bool } => Ok(term),
            Typed { sort, .. } => Err(self.mismatch(start.next_at(), Sort::Bool, sort)),
        }
    }

    /// Reads a formula to assert, and returns whether it is exact, that is, has no abstraction.
    pub fn assertion(&mut self) -> Result<(Term, bool)> {
        let start = self.lexer.clone();
        match self.abstracted_term()? {
            Typed { term, sort: Sort::Bool } => Ok((term, !self.terms.contains(term, Feature::Abstraction))),
            Typed { sort, .. } => Err(self.mismatch(start.next_at(), Sort::Bool, sort)),
        }
    }

    /// Applies the built-in operator that the lexer holds to finished terms.
    pub fn application(&mut self, arguments: &[Typed]) -> Result<Typed> {
        let token = self.lexer.next();
        let head = self.function(token)?;
        self.stacks.frames.push(Frame { head, at: 0, base: 0 });
        for &argument in arguments {
            self.stacks.operands.push_term(argument);
        }
        let value = self.apply().map(|()| self.stacks.operands.pop(self.terms));
        self.stacks.operands.truncate(0);
        check_cancellation(&self.terms.cancellation, 0)?;
        self.require_linear(value?, || 0)
    }

    /// The term without its lambdas, if it is linear. `start` finds the place to blame if it was not before it was read.
    fn require_linear(&mut self, mut value: Typed, start: impl Fn() -> usize) -> Result<Typed> {
        if self.terms.contains(value.term, Feature::Lambda) {
            let cause = "a lambda is supported only where it is read or compared, or is constant outside a fixed range";
            value.term = self
                .terms
                .eliminate_lambdas(value.term)
                .ok_or_else(|| Error::new(Kind::Unsupported, start(), cause))?;
        }
        check_cancellation(&self.terms.cancellation, self.lexer.at())?;
        if self.terms.contains(value.term, Feature::Nonlinear) {
            let at = self.stacks.nonlinear_at.unwrap_or_else(start);
            if self.terms.has_too_many_cases(value.term) {
                return Err(super::limits::too_large(
                    at,
                    format_args!("the cases of a divisor have more than {} summands", Terms::MOST_CASE_SUMMANDS),
                ));
            }
            let cause = "nonlinear arithmetic is not supported: a factor or the divisor must be a number";
            return Err(Error::new(Kind::Unsupported, at, cause));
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
                token @ (Token::Bits | Token::String) => {
                    let value = self.foreign_literal(token)?;
                    self.stacks.operands.push_term(value);
                }
                token => self.constant(token)?,
            }
            if self.after_term()? {
                return Ok(self.stacks.operands.pop(self.terms));
            }
        }
    }

    /// Reads what follows a finished term, up to where another may start. Returns whether the outermost term is done.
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
                Some(&Head::Annotation { is_top_level }) => self.attributes(is_top_level)?,
                Some(Head::Match(_)) => {
                    if !self.continue_match()? {
                        return Ok(false);
                    }
                }
                Some(_) => return Ok(false),
            }
            self.stacks.frames.pop();
        }
    }

    /// Reads the head of a list. Returns whether that has finished a term, as it does for `(as x Int)`.
    fn open(&mut self) -> Result<bool> {
        let token = self.lexer.next();
        let at = self.lexer.at();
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
                Head::Annotation {
                    is_top_level: matches!(around, None | Some(Head::Annotation { is_top_level: true })),
                }
            }
            (Token::Symbol, name @ b"match") if self.names.symbols.get(name).is_none() => Head::Match(Box::default()),
            (Token::Symbol, b"as") => return self.ascription().map(|()| true),
            (Token::Symbol, b"_") if self.is_abstracted_next() => {
                let operator = self.indexed_foreign_operator()?;
                return self.foreign_constant(&operator).map(|()| true);
            }
            (Token::Symbol, b"_") => return Err(self.foreign_identifier()),
            (Token::Symbol, name @ (b"forall" | b"exists")) => self.open_binder(name)?,
            (Token::Symbol, name @ b"lambda") if self.names.symbols.get(name).is_none() => self.open_binder(name)?,
            (Token::Open, _) => self.compound_head()?,
            _ => self.function(token)?,
        };
        self.stacks.frames.push(Frame { head, at, base: self.stacks.operands.len() });
        Ok(false)
    }

    /// The rest of `(as constant Sort)`.
    fn ascription(&mut self) -> Result<()> {
        let token = self.lexer.next();
        let name = self.lexer.source(self.lexer.as_name(token, "a term")?);
        if name.starts_with(b"@") && self.names.symbols.get(name).is_none() {
            return self.abstract_value(name).map(|value| self.stacks.operands.push_term(value));
        }
        if let Some(&Meaning::Datatype(member)) = self.names.symbols.get(name) {
            let at = self.lexer.at();
            let sort = self.ascribed_sort()?;
            return self.lone_member(member, Some(sort), at);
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
        parse_sort(self.lexer, self.names, &Scope::default(), &mut self.terms.sorts)
    }

    pub fn sort(&mut self) -> Result<Sort> {
        let at = self.lexer.next_at();
        let sort = self.any_sort()?;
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
            (Some(&Meaning::Datatype(member)), _) => return self.lone_member(member, None, self.lexer.at()),
            (Some(Meaning::Foreign(theory)), _) => return Err(Error::unsupported(self.lexer.at(), theory)),
            (Some(Meaning::Refused(refusal)), _) => return Err(refusal.error(name, self.lexer.at())),
            (None, _) if self.is_abstracted(name) => return self.foreign_constant(&foreign::Operator::named(name)),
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

    /// Closes an application.
    fn apply(&mut self) -> Result<()> {
        let Some(Frame { head, at, base }) = self.stacks.frames.pop() else {
            return Err(self.lexer.unexpected("a term"));
        };
        self.stacks.poller.step(&self.terms.cancellation, at)?;
        let value = match head {
            Head::Builtin(Builtin::Select) => self.access(2, at, base)?,
            Head::Builtin(Builtin::Store) => self.access(3, at, base)?,
            Head::Quantifier(binder) => self.close_binder(*binder, at, base)?,
            Head::Foreign(operator) => self.apply_foreign(&operator, at, base)?,
            Head::Tester(element) => {
                self.take_arguments([element.sort].into_iter(), at, base)?;
                Typed { term: self.terms.equal(self.stacks.arguments[0], element.term), sort: Sort::Bool }
            }
            Head::Member(member) => self.apply_member(member.0, member.1, at, base)?,
            Head::MemberTester(member) => self.apply_test(*member, at, base)?,
            Head::Builtin(builtin) => return self.apply_builtin(builtin, at, base),
            Head::PseudoBoolean(operator) => self.apply_pseudo_boolean(*operator, at, base)?,
            Head::Function(signature) => {
                self.take_arguments(signature.parameters.iter().copied(), at, base)?;
                let term = self.terms.apply(signature.function, signature.result, &self.stacks.arguments);
                Typed { term, sort: signature.result }
            }
            Head::Definition(definition) => {
                self.take_arguments(definition.parameter_sorts(), at, base)?;
                let Stacks { arguments, poller, .. } = self.stacks;
                definition.expand(self.terms, arguments, poller, at)?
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
