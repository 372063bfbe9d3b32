//! Names, numbers, strings and messages as SMT-LIB text.

use super::encoding::text;
use super::lexer::{Lexer, Token, is_simple_symbol};
use crate::num::Rational;
use crate::term::Sort;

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

/// The text with its control characters, which could drive a terminal, spelled out unless `kept`.
pub fn escape_controls(content: &str, kept: &[char]) -> String {
    let mut text = String::new();
    for character in content.chars() {
        if character.is_control() && !kept.contains(&character) {
            text.extend(character.escape_unicode());
        } else {
            text.push(character);
        }
    }
    text
}

/// A string literal in which the control characters are escaped unless `kept`.
pub fn string(content: &str, kept: &[char]) -> String {
    format!("\"{}\"", escape_controls(content, kept).replace('"', "\"\""))
}

pub fn error_response(message: &str) -> String {
    format!("(error {})", string(message, &[]))
}

/// Source text as it was written, but without comments and with single spaces.
pub fn as_written(source: &[u8]) -> String {
    let mut lexer = Lexer::new(source);
    let mut line = String::new();
    let mut previous = Token::Open;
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

/// `7`, `(- 7)`, `2.0` or `(/ (- 1) 3)`: the forms that every client reads.
pub fn number(number: &Rational, sort: Sort) -> String {
    let point = if sort == Sort::Real && number.is_integer() { ".0" } else { "" };
    let magnitude = number.numerator().abs();
    let numerator =
        if number.is_negative() { format!("(- {magnitude}{point})") } else { format!("{magnitude}{point}") };
    if number.is_integer() { numerator } else { format!("(/ {numerator} {})", number.denominator()) }
}
