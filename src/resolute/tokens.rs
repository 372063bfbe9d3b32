//! The tokens of SMT-LIB text.

use super::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    Open,
    Close,
    /// A simple symbol, a number, a keyword or a string.
    Word(&'a [u8]),
    /// A symbol between bars, without them. It is never a number or a reserved word.
    Quoted(&'a [u8]),
    End,
}

impl<'a> Token<'a> {
    /// The name, if this is a symbol. The literal `#b0` and the string `"a"` are not the symbols `|#b0|` and `|"a"|`.
    pub fn symbol(self) -> Result<&'a [u8]> {
        match self {
            Token::Word(name @ [first, ..]) if !first.is_ascii_digit() && !b":\"#".contains(first) => Ok(name),
            Token::Word(text) => Err(format!("expected a symbol, but found '{}'", String::from_utf8_lossy(text))),
            Token::Quoted(name) => Ok(name),
            _ => Err("expected a symbol".into()),
        }
    }
}

#[derive(Clone)]
pub struct Tokens<'a> {
    text: &'a [u8],
    position: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a [u8]) -> Tokens<'a> {
        Tokens { text, position: 0 }
    }

    /// Moves on while the bytes are accepted, and returns them.
    fn take_while(&mut self, accepts: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.text[self.position..];
        let len = rest.iter().position(|&byte| !accepts(byte)).unwrap_or(rest.len());
        self.position += len;
        &rest[..len]
    }

    /// The bytes between the delimiter that comes next and its partner, if that exists.
    fn delimited(&mut self, delimiter: u8) -> Option<&'a [u8]> {
        self.position += 1;
        let content = self.take_while(|byte| byte != delimiter);
        self.text.get(self.position)?;
        self.position += 1;
        Some(content)
    }

    pub fn next(&mut self) -> Token<'a> {
        loop {
            self.take_while(|byte| byte <= b' ');
            let start = self.position;
            match self.text.get(start) {
                None => return Token::End,
                Some(b';') => _ = self.take_while(|byte| !matches!(byte, b'\n' | b'\r')),
                Some(&parenthesis @ (b'(' | b')')) => {
                    self.position += 1;
                    return if parenthesis == b'(' { Token::Open } else { Token::Close };
                }
                Some(b'|') => return self.delimited(b'|').map_or(Token::End, Token::Quoted),
                Some(b'"') => {
                    // Two quotes in a row stand for one, so the string goes on.
                    while self.text.get(self.position) == Some(&b'"') {
                        self.delimited(b'"');
                    }
                    return Token::Word(&self.text[start..self.position]);
                }
                Some(_) => {
                    return Token::Word(
                        self.take_while(|byte| byte > b' ' && !matches!(byte, b'(' | b')' | b';' | b'|' | b'"')),
                    );
                }
            }
        }
    }

    pub fn peek(&self) -> Token<'a> {
        self.clone().next()
    }

    /// Passes the next token if it is this one.
    pub fn take(&mut self, token: Token) -> bool {
        let mut ahead = self.clone();
        let is_next = ahead.next() == token;
        if is_next {
            *self = ahead;
        }
        is_next
    }

    pub fn open(&mut self) -> Result<()> {
        if self.next() == Token::Open { Ok(()) } else { Err("expected '('".into()) }
    }

    pub fn close(&mut self) -> Result<()> {
        if self.next() == Token::Close { Ok(()) } else { Err("expected ')'".into()) }
    }

    pub fn symbol(&mut self) -> Result<&'a [u8]> {
        self.next().symbol()
    }

    pub fn numeral<T: std::str::FromStr>(&mut self) -> Result<T> {
        let Token::Word(digits @ [b'0'..=b'9', ..]) = self.next() else { return Err("expected a numeral".into()) };
        String::from_utf8_lossy(digits).parse().map_err(|_| "expected a numeral that is not too large".into())
    }

    /// Passes the rest of the present list with its closing parenthesis, and gives each token to `visit`.
    pub fn skip_list(&mut self, mut visit: impl FnMut(Token<'a>)) -> Result<()> {
        let mut depth = 0_usize;
        loop {
            let token = self.next();
            match token {
                Token::Open => depth += 1,
                Token::Close if depth == 0 => return Ok(()),
                Token::Close => depth -= 1,
                Token::End => return Err("the text ends inside a list".into()),
                _ => {}
            }
            visit(token);
        }
    }

    /// The line and the column of the last byte that was read.
    pub fn place(&self) -> String {
        let read = &self.text[..self.position];
        let line = 1 + read.iter().filter(|&&byte| byte == b'\n').count();
        let column = read.iter().rev().take_while(|&&byte| byte != b'\n').count();
        format!("line {line} column {column}")
    }
}
