//! Names, values, strings and messages as SMT-LIB text.

use std::fmt::Write;

use super::encoding::text;
use super::lexer::{Lexer, Token, is_simple_symbol};
use crate::num::Rational;
use crate::term::{FunctionTable, Sort, Value};

/// Characters of a name or token that a message repeats.
const LONGEST_CITATION: usize = 80;

/// The words that are names only between bars.
const RESERVED: &str = "! _ as BINARY DECIMAL exists forall HEXADECIMAL lambda let match NUMERAL par STRING assert \
    check-sat check-sat-assuming declare-const declare-datatype declare-datatypes declare-fun declare-sort \
    declare-sort-parameter define-const define-fun define-fun-rec define-funs-rec define-sort echo exit \
    get-assertions get-assignment get-info get-model get-option get-proof get-unsat-assumptions get-unsat-core \
    get-value pop push reset reset-assertions set-info set-logic set-option";

pub fn symbol(name: &[u8]) -> String {
    let may_be_reserved = name.len() == 1 || !name.iter().any(u8::is_ascii_digit);
    let reserved = may_be_reserved && RESERVED.split(' ').any(|word| word.as_bytes() == name);
    if is_simple_symbol(name) && !reserved { text(name).into() } else { format!("|{}|", text(name)) }
}

/// A piece of the input inside a message.
pub fn cite(bytes: &[u8]) -> String {
    let text = text(bytes);
    match text.char_indices().nth(LONGEST_CITATION) {
        Some((end, _)) => format!("'{}...'", &text[..end]),
        None => format!("'{text}'"),
    }
}

/// A string literal. Control characters, which could drive a terminal, are spelled out unless `kept`.
pub fn string(content: &str, kept: &[char]) -> String {
    let mut literal = String::from('"');
    for character in content.chars() {
        match character {
            '"' => literal.push_str("\"\""),
            _ if character.is_control() && !kept.contains(&character) => literal.extend(character.escape_unicode()),
            _ => literal.push(character),
        }
    }
    literal + "\""
}

pub fn error_response(message: &str) -> String {
    format!("(error {})", string(message, &[]))
}

/// Source text as it was written, but without comments and with single spaces.
pub fn as_written(source: &[u8]) -> String {
    let (mut lexer, mut line, mut previous) = (Lexer::new(source), String::new(), Token::Open);
    loop {
        let token = lexer.next();
        if token == Token::End {
            return line;
        }
        if previous != Token::Open && token != Token::Close {
            line.push(' ');
        }
        line.push_str(&text(lexer.slice()));
        previous = token;
    }
}

pub fn list(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut line = String::from('(');
    for item in items {
        line.push_str(if line.len() > 1 { " " } else { "" });
        line.push_str(item.as_ref());
    }
    line + ")"
}

pub fn sort(sort: Sort) -> &'static str {
    match sort {
        Sort::Bool => "Bool",
        Sort::Int => "Int",
        Sort::Real => "Real",
    }
}

/// `7`, `(- 7)`, `2.0` or `(/ (- 1) 3)`: the forms that every client reads.
pub fn number(number: &Rational, sort: Sort) -> String {
    let point = if sort == Sort::Real && number.is_integer() { ".0" } else { "" };
    let magnitude = number.numerator().abs();
    let numerator =
        if number.is_negative() { format!("(- {magnitude}{point})") } else { format!("{magnitude}{point}") };
    if number.is_integer() { numerator } else { format!("(/ {numerator} {})", number.denominator()) }
}

pub fn value(value: &Value, sort: Sort) -> String {
    match value {
        Value::Bool(truth) => truth.to_string(),
        Value::Number(rational) => number(rational, sort),
    }
}

/// The parameter list of a function in a model.
pub fn parameters(sorts: &[Sort]) -> String {
    list(sorts.iter().enumerate().map(|(position, &of)| format!("(x!{position} {})", sort(of))))
}

/// A function's body as a chain of `ite` over the names that [`parameters`] gives.
pub fn table(table: Option<&FunctionTable>, parameters: &[Sort], result: Sort) -> String {
    let default = Value::default_of(result);
    let (mut body, mut depth) = (String::new(), 0);
    for (arguments, outcome) in table.into_iter().flatten().filter(|entry| *entry.1 != default) {
        let tests: Vec<String> = (arguments.iter().zip(parameters).enumerate())
            .map(|(position, (argument, &sort))| format!("(= x!{position} {})", value(argument, sort)))
            .collect();
        let test = if let [only] = &tests[..] { only.clone() } else { format!("(and {})", tests.join(" ")) };
        let _ = write!(body, "(ite {test} {} ", value(outcome, result));
        depth += 1;
    }
    body + &value(&default, result) + &")".repeat(depth)
}
