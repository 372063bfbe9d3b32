//! S-expressions: the fuzzer's terms, and the solver's responses.

use std::fmt;
use std::rc::Rc;

use rug::{Integer, Rational};

pub type Name = Rc<str>;

#[derive(Clone, Debug, PartialEq)]
pub enum Sexp {
    /// Also a keyword, or a string with its quotes.
    Symbol(Name),
    /// As written, and its value.
    Number(Rc<(String, Rational)>),
    List(Rc<[Sexp]>),
}

impl Sexp {
    /// Reads text that the fuzzer wrote itself.
    pub fn new(text: &str) -> Sexp {
        Sexp::parse_all(text).and_then(|mut all| all.pop()).unwrap_or_else(|| panic!("malformed: {text}"))
    }

    /// `None` if parentheses, bars or quotes do not pair up.
    pub fn parse_all(text: &str) -> Option<Vec<Sexp>> {
        let (mut items, mut starts) = (Vec::new(), Vec::new());
        let mut rest = text.trim_ascii_start();
        while let Some(first) = rest.bytes().next() {
            let length = match first {
                b'(' | b')' => 1,
                b'"' | b'|' => rest[1..].find(char::from(first))? + 2,
                _ => rest
                    .bytes()
                    .position(|byte| b"()".contains(&byte) || byte.is_ascii_whitespace())
                    .unwrap_or(rest.len()),
            };
            match &rest[..length] {
                "(" => starts.push(items.len()),
                ")" => {
                    let list = items.drain(starts.pop()?..).collect();
                    items.push(Sexp::List(list));
                }
                word => items.push(Sexp::number(word).unwrap_or_else(|| Sexp::Symbol(word.into()))),
            }
            rest = rest[length..].trim_ascii_start();
        }
        starts.is_empty().then_some(items)
    }

    fn number(word: &str) -> Option<Sexp> {
        if !word.starts_with(|first: char| first.is_ascii_digit()) {
            return None;
        }
        let value = match word.split_once('.') {
            None => word.parse::<Integer>().ok()?.into(),
            Some((whole, fraction)) => {
                let scale = Integer::from(Integer::u_pow_u(10, fraction.len() as u32));
                Rational::from((format!("{whole}{fraction}").parse::<Integer>().ok()?, scale))
            }
        };
        Some(Sexp::Number(Rc::new((word.into(), value))))
    }

    pub fn symbol(&self) -> Option<&Name> {
        if let Sexp::Symbol(name) = self { Some(name) } else { None }
    }

    pub fn is(&self, symbol: &str) -> bool {
        self.symbol().is_some_and(|name| **name == *symbol)
    }

    /// The members of a list; none otherwise.
    pub fn items(&self) -> &[Sexp] {
        if let Sexp::List(items) = self { items } else { &[] }
    }

    pub fn has_quantifier(&self) -> bool {
        self.is("forall") || self.is("exists") || self.items().iter().any(Sexp::has_quantifier)
    }

    /// Visits every part, the inner ones first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Sexp)) {
        self.items().iter().for_each(|item| item.walk(visit));
        visit(self);
    }
}

impl fmt::Display for Sexp {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Sexp::Symbol(name) => out.write_str(name),
            Sexp::Number(number) => out.write_str(&number.0),
            Sexp::List(items) => {
                out.write_str("(")?;
                for (position, item) in items.iter().enumerate() {
                    out.write_str(if position == 0 { "" } else { " " })?;
                    item.fmt(out)?;
                }
                out.write_str(")")
            }
        }
    }
}
