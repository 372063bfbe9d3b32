//! Reads sort expressions.

use super::error::{Error, Kind, Result, cite};
use super::lexer::{Lexer, Token};
use super::names::{Names, SortAlias};
use super::print::{list, symbol};
use super::scope::Scope;
use super::unsupported::{abstract_sort, foreign_sort};
use crate::term::{Shape, Sort, Sorts};

pub fn builtin_sort(name: &[u8]) -> Option<Sort> {
    match name {
        b"Bool" => Some(Sort::Bool),
        b"Int" => Some(Sort::Int),
        b"Real" => Some(Sort::Real),
        _ => None,
    }
}

/// The sort that the table has given, or the error for one that it has refused.
pub fn admit_sort(sort: Option<Sort>, at: usize) -> Result<Sort> {
    let cause = "size limit: this sort is too deep or too long, or there are too many";
    sort.ok_or_else(|| Error::new(Kind::Unsupported, at, cause))
}

/// A sort whose arguments are its parameters, in order.
pub fn constructor(
    arity: usize,
    shape: impl FnOnce(Vec<Sort>) -> Shape,
    sorts: &mut Sorts,
    at: usize,
) -> Result<SortAlias> {
    let parameters = (0..arity).map(|position| sorts.intern(Shape::Parameter(position))).collect::<Option<_>>();
    Ok(SortAlias { arity, body: admit_sort(parameters.and_then(|parameters| sorts.intern(shape(parameters))), at)? })
}

fn resolve(name: &[u8], at: usize, names: &Names, parameters: &Scope<usize>, sorts: &mut Sorts) -> Result<SortAlias> {
    if let Some(&position) = parameters.get(name) {
        constructor(0, |_| Shape::Parameter(position), sorts, at)
    } else if let Some(alias) =
        names.sorts.get(name).copied().or(builtin_sort(name).map(|body| SortAlias { arity: 0, body }))
    {
        Ok(alias)
    } else if name == b"Array" {
        constructor(2, |parts| Shape::Array([parts[0], parts[1]]), sorts, at)
    } else if let Some((name, arity)) = abstract_sort(name).filter(|_| names.abstracts_theories()) {
        let parameters = (0..arity).map(|position| sorts.intern(Shape::Parameter(position))).collect::<Option<_>>();
        Ok(SortAlias {
            arity,
            body: admit_sort(parameters.and_then(|parameters| sorts.abstraction(name.into(), parameters)), at)?,
        })
    } else {
        let theory =
            foreign_sort(name).ok_or_else(|| Error::new(Kind::Unknown, at, format!("unknown sort {}", cite(name))))?;
        constructor(0, |_| Shape::Foreign(theory), sorts, at)
    }
}

fn is_indexed_sort(lexer: &Lexer) -> bool {
    let mut rest = lexer.clone();
    rest.name("").is_ok_and(|name| name == b"_")
        && rest.name("").is_ok_and(|name| matches!(name, b"BitVec" | b"FloatingPoint"))
}

/// Reads the indices of an identifier, through its closing parenthesis.
pub fn indices(lexer: &mut Lexer) -> Result<Vec<u64>> {
    let mut indices = vec![lexer.numeral()?];
    while !lexer.take_close() {
        indices.push(lexer.numeral()?);
    }
    Ok(indices)
}

pub fn indexed_name(name: &[u8], indices: &[u64]) -> String {
    list(["_".into(), symbol(name)].into_iter().chain(indices.iter().map(u64::to_string)))
}

/// Reads one sort, in which the names of `parameters` stand for their positions.
pub fn parse_sort(lexer: &mut Lexer, names: &Names, parameters: &Scope<usize>, sorts: &mut Sorts) -> Result<Sort> {
    // The aliases being applied, each with its place and the start of its arguments.
    let mut open: Vec<(SortAlias, usize, usize)> = Vec::new();
    let mut arguments = Vec::new();
    loop {
        let token = lexer.next();
        let (alias, at, base) = if token == Token::Open && names.abstracts_theories() && is_indexed_sort(lexer) {
            let at = lexer.next_at();
            lexer.next();
            let name = indexed_name(lexer.name("a sort")?, &indices(lexer)?);
            (SortAlias { arity: 0, body: admit_sort(sorts.abstraction(name, Vec::new()), at)? }, at, arguments.len())
        } else if token == Token::Open {
            let name = lexer.name("a sort")?;
            let name = if name == b"_" { lexer.name("a sort")? } else { name };
            let alias = resolve(name, lexer.at(), names, parameters, sorts)?;
            let at = lexer.at();
            if alias.arity > 0 || !matches!(sorts.shape(alias.body), Some(Shape::Foreign(_))) {
                open.push((alias, at, arguments.len()));
                continue;
            }
            lexer.skip_list();
            (alias, at, arguments.len())
        } else if token == Token::Close
            && let Some(application) = open.pop()
        {
            application
        } else {
            let name = lexer.source(lexer.as_name(token, "a sort")?);
            (resolve(name, lexer.at(), names, parameters, sorts)?, lexer.at(), arguments.len())
        };
        let sort = match arguments.len() - base {
            3.. if sorts.array(alias.body).is_some() && alias.arity == 2 => {
                admit_sort(sorts.intern(Shape::Foreign("arrays with several indices")), at)?
            }
            given if given != alias.arity => {
                return Err(Error::invalid(at, format!("this sort takes {} arguments, not {given}", alias.arity)));
            }
            0 => alias.body,
            _ => admit_sort(sorts.instantiate(alias.body, &arguments[base..]), at)?,
        };
        if open.is_empty() {
            return Ok(sort);
        }
        arguments.truncate(base);
        arguments.push(sort);
    }
}
