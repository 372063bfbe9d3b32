//! Constructors, selectors, testers and `match`. The instance of a datatype with parameters follows from the arguments.

use super::{Head, Parser};
use crate::smtlib::error::{Error, Result, cite};
use crate::smtlib::lexer::Token;
use crate::smtlib::names::{Meaning, Member};
use crate::smtlib::print;
use crate::smtlib::sorts::admit_sort;
use crate::smtlib::typed::Typed;
use crate::smtlib::unsupported::unknown;
use crate::term::{Node, Shape, Sort, Sorts, Term};

/// A `match` that is being read.
#[derive(Default)]
pub struct Match {
    subject: Option<Typed>,
    /// The constructor of each case so far, unless the case is a variable.
    cases: Vec<Option<usize>>,
    /// The size of the symbol table outside the present case.
    outside: usize,
}

/// Gives the parameters in a declared sort the values that make it the sort that is found, as far as there are such.
fn bind_parameters(declared: Sort, found: Sort, values: &mut [Option<Sort>], sorts: &Sorts) {
    let (declared_parts, found_parts) = match (sorts.shape(declared), sorts.shape(found)) {
        (Some(&Shape::Parameter(position)), _) => {
            values[position].get_or_insert(found);
            return;
        }
        (Some(Shape::Array(a)), Some(Shape::Array(b))) => (&a[..], &b[..]),
        (Some(Shape::Datatype(.., a)), Some(Shape::Datatype(.., b)))
        | (Some(Shape::Declared(_, a)), Some(Shape::Declared(_, b))) => (&a[..], &b[..]),
        _ => return,
    };
    for (&declared, &found) in declared_parts.iter().zip(found_parts) {
        bind_parameters(declared, found, values, sorts);
    }
}

impl Parser<'_, '_> {
    pub(super) fn is_instance(&self, member: Member, sort: Sort) -> bool {
        matches!(self.terms.sorts.shape(sort), Some(Shape::Datatype(_, number, _)) if *number == member.declaration)
    }

    /// The instance that a constructor makes of the operands from `base` up.
    fn infer_instance(&mut self, member: Member, at: usize, base: usize) -> Result<Sort> {
        let sorts = &self.terms.sorts;
        let fields = &sorts.declaration(member.declaration)[member.constructor].fields;
        self.check_arity(fields.len(), fields.len(), at, base)?;
        let mut pairs: Vec<(Sort, Sort)> =
            (base..).zip(fields).map(|(position, field)| (field.sort, self.stacks.operands.sort(position))).collect();
        // An integer may stand for a real, so it decides a parameter only if nothing else does.
        pairs.sort_by_key(|pair| pair.1 == Sort::Int);
        let mut values = vec![None; member.sort.arity];
        for (declared, found) in pairs {
            bind_parameters(declared, found, &mut values, sorts);
        }
        let Some(arguments) = values.into_iter().collect::<Option<Vec<Sort>>>() else {
            return Err(Error::invalid(at, "the sort of this constructor is open: write it as (as constructor Sort)"));
        };
        admit_sort(self.terms.sorts.instantiate(member.sort.body, &arguments), at)
    }

    /// The one operand of a selector or a tester.
    fn take_subject(&mut self, member: Member, at: usize, base: usize) -> Result<Term> {
        self.check_arity(1, 1, at, base)?;
        let sort = self.stacks.operands.sort(base);
        if !self.is_instance(member, sort) {
            let Some(Shape::Datatype(name, ..)) = self.terms.sorts.shape(member.sort.body) else {
                unreachable!("a member is of a datatype")
            };
            return Err(self.ill_sorted(0, name, at, base));
        }
        self.take_arguments([sort].into_iter(), at, base)?;
        Ok(self.stacks.arguments[0])
    }

    /// Applies a selector, or a constructor, whose instance may be given, to the operands from `base` up.
    pub(super) fn apply_member(
        &mut self,
        member: Member,
        instance: Option<Sort>,
        at: usize,
        base: usize,
    ) -> Result<Typed> {
        if let Some(field) = member.field {
            let subject = self.take_subject(member, at, base)?;
            let term = self.terms.field(subject, member.constructor, field);
            return Ok(Typed { term, sort: self.terms.sort(term) });
        }
        let sort = instance.map_or_else(|| self.infer_instance(member, at, base), Ok)?;
        let datatype = self.terms.sorts.datatype(sort).expect("an instance is complete");
        let fields: Vec<Sort> =
            datatype.constructors[member.constructor].fields.iter().map(|field| field.sort).collect();
        self.take_arguments(fields.into_iter(), at, base)?;
        Ok(Typed { term: self.terms.construct(sort, member.constructor, &self.stacks.arguments), sort })
    }

    pub(super) fn apply_test(&mut self, member: Member, at: usize, base: usize) -> Result<Typed> {
        let subject = self.take_subject(member, at, base)?;
        Ok(Typed { term: self.terms.has_constructor(subject, member.constructor), sort: Sort::Bool })
    }

    /// A constructor that stands alone, with the sort that has been ascribed to it, if any.
    pub(super) fn lone_member(&mut self, member: Member, instance: Option<Sort>, at: usize) -> Result<()> {
        if instance.is_some_and(|sort| !self.is_instance(member, sort)) {
            return Err(Error::invalid(at, "this is no constructor of that sort"));
        }
        let value = self.apply_member(member, instance, at, self.stacks.operands.len())?;
        self.stacks.operands.push_term(value);
        Ok(())
    }

    /// The constructor of a sort that has this name, if one has.
    fn constructor_named(&self, name: &[u8], sort: Sort) -> Option<usize> {
        match *self.names.symbols.get(name)? {
            Meaning::Datatype(member) if member.field.is_none() && self.is_instance(member, sort) => {
                Some(member.constructor)
            }
            Meaning::Alias(Typed { term, sort: own }) if own == sort => match *self.terms.node(term) {
                Node::Element(_, number)
                    if self.terms.sorts.constructors(sort)?[number as usize] == print::symbol(name) =>
                {
                    Some(number as usize)
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// Reads the pattern of a case, and binds its variables. It returns the constructor, unless the pattern is a variable.
    fn pattern(&mut self, subject: Typed) -> Result<Option<usize>> {
        let has_fields = self.lexer.peek() == Token::Open && self.lexer.next() == Token::Open;
        let name = self.lexer.name("a pattern")?;
        let at = self.lexer.at();
        let Some(constructor) = self.constructor_named(name, subject.sort) else {
            if has_fields {
                return Err(unknown(at, "constructor", name));
            }
            self.names.symbols.scoped.bind(name, Meaning::Alias(subject));
            return Ok(None);
        };
        let mut variables = Vec::new();
        while has_fields && !self.lexer.take_close() {
            variables.push(self.lexer.name("a variable")?);
        }
        let count = self
            .terms
            .sorts
            .datatype(subject.sort)
            .map_or(0, |datatype| datatype.constructors[constructor].fields.len());
        if variables.len() != count {
            return Err(Error::invalid(at, format!("{} has {count} fields, not {}", cite(name), variables.len())));
        }
        for (field, variable) in variables.into_iter().enumerate() {
            let term = self.terms.field(subject.term, constructor, field);
            self.names.symbols.scoped.bind(variable, Meaning::Alias(Typed { term, sort: self.terms.sort(term) }));
        }
        Ok(Some(constructor))
    }

    /// Reads on after the subject of a `match` or after the body of a case. It returns whether the `match` is done.
    pub(super) fn continue_match(&mut self) -> Result<bool> {
        let frame = self.stacks.frames.last_mut().expect("a match has a frame");
        let Head::Match(open) = &mut frame.head else { unreachable!("the frame is that of a match") };
        let (mut open, at, base) = (std::mem::take(open), frame.at, frame.base);
        let subject = match open.subject {
            Some(subject) => {
                self.lexer.expect(Token::Close, "')' after the body of a case")?;
                self.names.symbols.scoped.truncate(open.outside);
                subject
            }
            None => {
                self.lexer.expect(Token::Open, "the cases of match")?;
                open.outside = self.names.symbols.scoped.len();
                *open.subject.insert(self.stacks.operands.pop(self.terms))
            }
        };
        if !open.cases.is_empty() && self.lexer.take_close() {
            self.lexer.close()?;
            return self.close_match(subject, &open.cases, at, base).map(|()| true);
        }
        self.lexer.expect(Token::Open, "a case such as (nil 0)")?;
        open.cases.push(self.pattern(subject)?);
        self.stacks.frames.last_mut().expect("a match has a frame").head = Head::Match(open);
        Ok(false)
    }

    fn close_match(&mut self, subject: Typed, cases: &[Option<usize>], at: usize, base: usize) -> Result<()> {
        let sorts = &self.terms.sorts;
        let count = sorts
            .datatype(subject.sort)
            .map(|datatype| datatype.constructors.len())
            .or(sorts.constructors(subject.sort).map(<[_]>::len));
        let count = count.ok_or_else(|| Error::invalid(at, "'match' needs a term of a datatype"))?;
        if !cases.contains(&None) && (0..count).any(|constructor| !cases.contains(&Some(constructor))) {
            return Err(Error::invalid(at, "this match has no case for some constructor"));
        }
        let found: Vec<Sort> =
            (base..self.stacks.operands.len()).map(|position| self.stacks.operands.sort(position)).collect();
        let sort = if found[0] == Sort::Int && found.contains(&Sort::Real) { Sort::Real } else { found[0] };
        self.take_arguments(found.iter().map(|_| sort), at, base)?;
        let mut bodies = self.stacks.arguments.clone().into_iter().zip(cases).rev();
        let mut term = bodies.next().expect("a match has a case").0;
        for (body, case) in bodies {
            let applies = case.map_or(Term::TRUE, |constructor| self.terms.has_constructor(subject.term, constructor));
            term = self.terms.ite(applies, body, term);
        }
        self.push_result(Typed { term, sort }, at);
        Ok(())
    }
}
