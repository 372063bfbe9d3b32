//! The declarations of datatypes, in the standard's syntax and in Z3's old one.
//!
//! A datatype without parameters whose constructors have no fields is an enumeration, which has a faster theory.

use super::{Interpreter, Response};
use crate::smtlib::error::{Error, Kind, Result, cite};
use crate::smtlib::lexer::{Lexer, Token};
use crate::smtlib::names::{Meaning, Member, SortAlias};
use crate::smtlib::print;
use crate::smtlib::scope::Scope;
use crate::smtlib::sorts::{constructor, parse_sort};
use crate::smtlib::typed::Typed;
use crate::term::{Constructor, Field, Shape, Sort};

/// A lexer that is about to read a name or a sort.
type Place<'text> = Lexer<'text>;

/// A constructor, and the names and sorts of its fields.
type WrittenConstructor<'text> = (Place<'text>, Vec<[Place<'text>; 2]>);

/// One datatype as it is written.
struct Written<'text> {
    name: Place<'text>,
    parameters: Scope<usize>,
    constructors: Vec<WrittenConstructor<'text>>,
}

fn name_at<'text>(place: &Place<'text>) -> &'text [u8] {
    place.clone().name("").expect("the name has been read")
}

fn take_name<'text>(lexer: &mut Lexer<'text>, wanted: &str) -> Result<Place<'text>> {
    let place = lexer.clone();
    lexer.name(wanted).map(|_| place)
}

fn parameters(lexer: &mut Lexer) -> Result<Scope<usize>> {
    lexer.expect(Token::Open, "a list of sort parameters")?;
    let mut parameters = Scope::default();
    while !lexer.take_close() {
        let name = lexer.name("a sort parameter")?;
        if parameters.bind(name, parameters.len()).is_some() {
            return Err(Error::invalid(lexer.at(), format!("there are two parameters {}", cite(name))));
        }
    }
    Ok(parameters)
}

/// Reads constructors through the parenthesis that ends their list.
fn constructors<'text>(lexer: &mut Lexer<'text>) -> Result<Vec<WrittenConstructor<'text>>> {
    let mut constructors = Vec::new();
    while constructors.is_empty() || !lexer.take_close() {
        let is_listed = lexer.peek() == Token::Open && lexer.next() == Token::Open;
        let name = take_name(lexer, "a constructor")?;
        let mut fields = Vec::new();
        while is_listed && !lexer.take_close() {
            lexer.expect(Token::Open, "a field such as (head Int)")?;
            fields.push([take_name(lexer, "a selector")?, lexer.clone()]);
            if lexer.peek() == Token::Close {
                lexer.next();
                return Err(lexer.unexpected("a sort"));
            }
            lexer.skip_expression();
            lexer.close()?;
        }
        constructors.push((name, fields));
    }
    Ok(constructors)
}

/// Reads `(constructors)` or `(par (parameters) (constructors))`.
fn definition<'text>(name: Place<'text>, lexer: &mut Lexer<'text>) -> Result<Written<'text>> {
    lexer.expect(Token::Open, "a list of constructors")?;
    let mut rest = lexer.clone();
    if rest.next() != Token::Symbol || rest.slice() != b"par" || rest.peek() != Token::Open {
        return Ok(Written { name, parameters: Scope::default(), constructors: constructors(lexer)? });
    }
    *lexer = rest;
    let parameters = parameters(lexer)?;
    lexer.expect(Token::Open, "a list of constructors")?;
    let constructors = constructors(lexer)?;
    lexer.close().map(|()| Written { name, parameters, constructors })
}

/// Reads the rest of `declare-datatypes`, and tells whether it has the old syntax. In that, the first list has the
/// parameters of all, and each name stands before its constructors.
fn several<'text>(lexer: &mut Lexer<'text>) -> Result<(Vec<Written<'text>>, bool)> {
    let start = lexer.clone();
    let mut heads = Vec::new();
    lexer.expect(Token::Open, "a list of sorts")?;
    while lexer.peek() == Token::Open && lexer.next() == Token::Open {
        heads.push((take_name(lexer, "the name of a sort")?, lexer.numeral()?));
        lexer.close()?;
    }
    let is_old = heads.is_empty();
    if is_old {
        *lexer = start.clone();
        parameters(lexer)?;
    } else {
        lexer.close()?;
    }
    lexer.expect(Token::Open, "a list of datatypes")?;
    let mut written = Vec::new();
    for (name, arity) in heads {
        let datatype = definition(name, lexer)?;
        if datatype.parameters.len() as u64 != arity {
            return Err(Error::invalid(
                datatype.name.next_at(),
                format!("this sort has {} parameters, not {arity}", datatype.parameters.len()),
            ));
        }
        written.push(datatype);
    }
    while is_old && lexer.peek() == Token::Open && lexer.next() == Token::Open {
        let name = take_name(lexer, "the name of a sort")?;
        written.push(Written { name, parameters: parameters(&mut start.clone())?, constructors: constructors(lexer)? });
    }
    lexer.close().map(|()| (written, is_old))
}

impl Interpreter {
    pub(super) fn declare_datatypes(&mut self, lexer: &mut Lexer, are_several: bool) -> Result<Response> {
        let start = lexer.clone();
        let (written, is_old) = if are_several {
            several(lexer)?
        } else {
            (vec![definition(take_name(lexer, "the name of a sort")?, lexer)?], false)
        };
        lexer.close()?;
        self.check_datatype_names(&written)?;
        let outside = self.names.sorts.scoped.len();
        let sorts = self.make_datatypes(&written, is_old, &print::as_written(lexer.whole()));
        self.names.sorts.scoped.truncate(outside);
        let sorts = match sorts {
            Err(error) if error.kind == Kind::Unsupported => {
                // Later assertions may use the constructors, and `sat` must not be given without those assertions.
                self.refuse_declaration(&mut start.clone(), &error);
                return Err(error);
            }
            sorts => sorts?,
        };
        for (datatype, sort) in written.iter().zip(sorts) {
            self.names.sorts.bind(name_at(&datatype.name), sort, self.settings.global_declarations);
            self.bind_members(datatype, sort);
        }
        Ok(Response::Success)
    }

    fn check_datatype_names(&mut self, written: &[Written]) -> Result<()> {
        let [mut sorts, mut symbols] = [(); 2].map(|()| Scope::default());
        let twice = |place: &Place| {
            Err(Error::invalid(place.next_at(), format!("{} is already declared", cite(name_at(place)))))
        };
        for datatype in written {
            if sorts.bind(self.new_sort_name(&mut datatype.name.clone())?, ()).is_some() {
                return twice(&datatype.name);
            }
            for (name, fields) in &datatype.constructors {
                for place in [name].into_iter().chain(fields.iter().map(|field| &field[0])) {
                    if symbols.bind(self.parser(&mut place.clone()).new_name()?, ()).is_some() {
                        return twice(place);
                    }
                }
            }
        }
        Ok(())
    }

    /// Makes the sorts of one command. It leaves their names bound for the time being, as the fields need them.
    fn make_datatypes(&mut self, written: &[Written], is_old: bool, text: &str) -> Result<Vec<SortAlias>> {
        let sorts = &mut self.solver.terms.sorts;
        let mut aliases = Vec::new();
        let mut declared = Vec::new();
        for datatype in written {
            let name = print::symbol(name_at(&datatype.name));
            let (arity, at) = (datatype.parameters.len(), datatype.name.next_at());
            let alias = if arity == 0 && datatype.constructors.iter().all(|constructor| constructor.1.is_empty()) {
                let elements = datatype.constructors.iter().map(|constructor| print::symbol(name_at(&constructor.0)));
                constructor(0, |_| Shape::Enumeration(name, elements.collect()), sorts, at)?
            } else {
                let number = sorts.begin_declaration();
                declared.push((number, datatype));
                constructor(arity, |parameters| Shape::Datatype(name, number, parameters), sorts, at)?
            };
            aliases.push(alias);
            // In the old syntax a datatype stands within its command without its parameters.
            self.names
                .sorts
                .scoped
                .bind(name_at(&datatype.name), SortAlias { arity: if is_old { 0 } else { arity }, ..alias });
        }
        let mut all = Vec::new();
        for (_, datatype) in &declared {
            all.push(
                datatype
                    .constructors
                    .iter()
                    .map(|written| self.read_constructor(written, &datatype.parameters))
                    .collect::<Result<_>>()?,
            );
        }
        let Some(&(first, datatype)) = declared.first() else { return Ok(aliases) };
        let sorts = &mut self.solver.terms.sorts;
        // Whether a datatype with parameters has values does not depend on them, so any instance tells.
        if !sorts.end_declarations(first, all, text)
            || aliases.iter().any(|alias| sorts.instantiate(alias.body, &vec![Sort::Int; alias.arity]).is_none())
        {
            let cause =
                "a datatype must have a finite value, and may recur only with the same arguments and not in an array";
            return Err(Error::new(Kind::Unsupported, datatype.name.next_at(), cause));
        }
        Ok(aliases)
    }

    fn read_constructor(
        &mut self,
        (name, fields): &WrittenConstructor,
        parameters: &Scope<usize>,
    ) -> Result<Constructor> {
        let mut constructor = Constructor { name: print::symbol(name_at(name)), fields: Vec::new() };
        let sorts = &mut self.solver.terms.sorts;
        for [selector, place] in fields {
            let sort = parse_sort(&mut place.clone(), &self.names, parameters, sorts)?;
            if let Some(theory) = sorts.foreign(sort) {
                return Err(Error::unsupported(place.next_at(), theory));
            }
            constructor.fields.push(Field { name: print::symbol(name_at(selector)), sort });
        }
        Ok(constructor)
    }

    fn bind_members(&mut self, datatype: &Written, sort: SortAlias) {
        for (constructor, (name, fields)) in datatype.constructors.iter().enumerate() {
            let Some(&Shape::Datatype(_, declaration, _)) = self.solver.terms.sorts.shape(sort.body) else {
                let term = self.solver.terms.element(sort.body, constructor as u32);
                self.bind(name_at(name), Meaning::Alias(Typed { term, sort: sort.body }));
                continue;
            };
            let member = Member { sort, declaration, constructor, field: None };
            self.bind(name_at(name), Meaning::Datatype(member));
            for (field, [selector, _]) in fields.iter().enumerate() {
                self.bind(name_at(selector), Meaning::Datatype(Member { field: Some(field), ..member }));
            }
        }
    }
}
