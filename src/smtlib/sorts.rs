//! Sort expressions. Every compound sort belongs to another theory, so a sort is never a tree.

use super::error::{Error, Kind, Result, cite};
use super::lexer::{Lexer, Token};
use super::names::Namespace;
use super::scope::Scope;
use super::unsupported::foreign_sort;
use crate::term::Sort;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SortExpression {
    Known(Sort),
    /// A parameter of `define-sort`, by position.
    Parameter(usize),
    /// From `declare-sort`.
    Declared,
    /// From the theory of these things.
    Foreign(&'static str),
}

#[derive(Clone, Copy)]
pub struct SortAlias {
    pub arity: usize,
    pub body: SortExpression,
}

pub fn builtin_sort(name: &[u8]) -> Option<Sort> {
    match name {
        b"Bool" => Some(Sort::Bool),
        b"Int" => Some(Sort::Int),
        b"Real" => Some(Sort::Real),
        _ => None,
    }
}

/// Reads one sort, in which the names of `parameters` stand for their positions.
pub fn parse_sort(
    lexer: &mut Lexer,
    sorts: &Namespace<SortAlias>,
    parameters: &Scope<usize>,
) -> Result<SortExpression> {
    let resolve = |name: &[u8], at: usize| {
        let plain = |body| SortAlias { arity: 0, body };
        (parameters.get(name).map(|&position| plain(SortExpression::Parameter(position))))
            .or_else(|| sorts.get(name).copied())
            .or_else(|| builtin_sort(name).map(|sort| plain(SortExpression::Known(sort))))
            .or_else(|| foreign_sort(name).map(|theory| plain(SortExpression::Foreign(theory))))
            .ok_or_else(|| Error::new(Kind::Unknown, at, format!("unknown sort {}", cite(name))))
    };
    // The aliases being applied, each with its place and the start of its arguments.
    let mut open: Vec<(SortAlias, usize, usize)> = Vec::new();
    let mut arguments = Vec::new();
    loop {
        let token = lexer.next();
        let (alias, at, base) = if token == Token::Open {
            let name = lexer.name("a sort")?;
            let name = if name == b"_" { lexer.name("a sort")? } else { name };
            let (alias, at) = (resolve(name, lexer.at())?, lexer.at());
            if !matches!(alias, SortAlias { arity: 0, body: SortExpression::Foreign(_) }) {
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
            (resolve(lexer.source(lexer.as_name(token, "a sort")?), lexer.at())?, lexer.at(), arguments.len())
        };
        let given = arguments.len() - base;
        let sort = match alias.body {
            _ if given != alias.arity => {
                return Err(Error::invalid(at, format!("this sort takes {} arguments, not {given}", alias.arity)));
            }
            SortExpression::Parameter(position) if given > 0 => arguments[base + position],
            body => body,
        };
        if open.is_empty() {
            return Ok(sort);
        }
        arguments.truncate(base);
        arguments.push(sort);
    }
}
