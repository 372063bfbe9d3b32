//! The tokens of one command.

use std::ops::Range;

use logos::Logos;

use super::encoding::text;
use super::error::{Error, Result, cite};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(source = [u8])]
#[logos(skip br"[ \t\n\x0b\x0c\r]+")]
#[logos(subpattern rest = br"[a-zA-Z0-9~!@$%^&*_+=<>.?/\-]")]
pub enum Token {
    #[token(b"(")]
    Open,
    #[token(b")")]
    Close,
    #[regex(br"[a-zA-Z~!@$%^&*_+=<>.?/\-](?&rest)*")]
    Symbol,
    #[token(b"|", |lexer| pass(lexer, b'|'))]
    QuotedSymbol,
    /// A numeral or a decimal, or a mistake such as `1e5`, which should not read as two tokens.
    #[regex(br"[0-9](?&rest)*")]
    Number,
    #[regex(br":(?&rest)+")]
    Keyword,
    #[token(b"\"", pass_string)]
    String,
    #[regex(br"#[xb][0-9a-fA-F]+")]
    Bits,
    #[token(b";", pass_comment)]
    Comment,
    Invalid,
    End,
}

type Scanner<'a> = logos::Lexer<'a, Token>;

fn pass(lexer: &mut Scanner, closer: u8) -> bool {
    memchr::memchr(closer, lexer.remainder()).map(|end| lexer.bump(end + 1)).is_some()
}

fn pass_string(lexer: &mut Scanner) -> bool {
    while pass(lexer, b'"') {
        if !lexer.remainder().starts_with(b"\"") {
            return true;
        }
        lexer.bump(1);
    }
    false
}

fn pass_comment(lexer: &mut Scanner) {
    let rest = lexer.remainder();
    lexer.bump(memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()));
}

/// Whether a name can be written without bars.
pub fn is_simple_symbol(name: &[u8]) -> bool {
    let mut lexer = Lexer::new(name);
    lexer.next() == Token::Symbol && lexer.slice() == name
}

#[derive(Clone)]
pub struct Lexer<'a> {
    scanner: Scanner<'a>,
}

impl<'a> Lexer<'a> {
    pub fn new(command: &'a [u8]) -> Lexer<'a> {
        Lexer { scanner: Token::lexer(command) }
    }

    #[inline]
    pub fn next(&mut self) -> Token {
        loop {
            match self.scanner.next() {
                Some(Ok(Token::Comment)) => {}
                Some(token) => return token.unwrap_or(Token::Invalid),
                None => return Token::End,
            }
        }
    }

    pub fn peek(&self) -> Token {
        self.clone().next()
    }

    /// Takes the next token if it closes a list.
    pub fn take_close(&mut self) -> bool {
        self.peek() == Token::Close && self.next() == Token::Close
    }

    /// Where the last token starts.
    #[inline]
    pub fn at(&self) -> usize {
        self.scanner.span().start
    }

    /// Where the next token starts.
    pub fn next_at(&self) -> usize {
        let mut ahead = self.clone();
        ahead.next();
        ahead.at()
    }

    #[inline]
    pub fn slice(&self) -> &'a [u8] {
        self.scanner.slice()
    }

    #[inline]
    pub fn source(&self, range: Range<usize>) -> &'a [u8] {
        &self.scanner.source()[range]
    }

    /// The text of the whole command.
    pub fn whole(&self) -> &'a [u8] {
        self.scanner.source()
    }

    /// The text from `start` to the end of the last token.
    pub fn since(&self, start: usize) -> &'a [u8] {
        self.source(start..self.scanner.span().end)
    }

    /// The last token, which is `token`, as a name without its bars.
    #[inline]
    pub fn as_name(&self, token: Token, wanted: &str) -> Result<Range<usize>> {
        let Range { start, end } = self.scanner.span();
        match token {
            Token::Symbol => Ok(start..end),
            Token::QuotedSymbol => Ok(start + 1..end - 1),
            _ => Err(self.unexpected(wanted)),
        }
    }

    #[inline]
    pub fn name(&mut self, wanted: &str) -> Result<&'a [u8]> {
        let token = self.next();
        Ok(self.source(self.as_name(token, wanted)?))
    }

    #[inline]
    pub fn expect(&mut self, token: Token, wanted: &str) -> Result<&'a [u8]> {
        if self.next() == token { Ok(self.slice()) } else { Err(self.unexpected(wanted)) }
    }

    #[inline]
    pub fn close(&mut self) -> Result<()> {
        self.expect(Token::Close, "')'").map(drop)
    }

    pub fn numeral(&mut self) -> Result<u64> {
        let digits = self.expect(Token::Number, "a numeral")?;
        text(digits).parse().map_err(|_| self.unexpected("a numeral below 2^64"))
    }

    /// The content of a string literal.
    pub fn string(&mut self) -> Result<String> {
        let literal = self.expect(Token::String, "a string")?;
        Ok(text(&literal[1..literal.len() - 1]).replace("\"\"", "\""))
    }

    /// Skips through the parenthesis that closes the present list.
    pub fn skip_list(&mut self) {
        let mut depth = 1_usize;
        while depth > 0 {
            match self.next() {
                Token::Open => depth += 1,
                Token::Close => depth -= 1,
                Token::End => return,
                _ => {}
            }
        }
    }

    /// Skips one token, or one whole list.
    pub fn skip_expression(&mut self) {
        if self.next() == Token::Open {
            self.skip_list();
        }
    }

    /// Skips keywords and their values, through the closing parenthesis.
    pub fn skip_attributes(&mut self) -> Result<()> {
        while !self.take_close() {
            self.expect(Token::Keyword, "a keyword or ')'")?;
            if !matches!(self.peek(), Token::Keyword | Token::Close) {
                self.skip_expression();
            }
        }
        Ok(())
    }

    /// The error that the last token is not what was `wanted`.
    #[cold]
    pub fn unexpected(&self, wanted: &str) -> Box<Error> {
        let found = match self.slice() {
            [] => "the end of the command".into(),
            [0x80..=0xff, ..] => "a character outside ASCII, which needs |bars| around its name".into(),
            token => cite(token),
        };
        Error::invalid(self.at(), format!("expected {wanted}, found {found}"))
    }
}
