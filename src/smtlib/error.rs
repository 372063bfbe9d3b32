//! Why a command was refused.

use super::encoding::text;
use crate::context::Stop;

/// A message quotes at most this many characters of a name or token.
const LONGEST_CITATION: usize = 80;

/// The error is boxed, so that the results on the parser's hot path fit a register or two.
pub type Result<T> = std::result::Result<T, Box<Error>>;

#[derive(Debug)]
pub struct Error {
    /// The offset in the command of the token at fault.
    pub at: usize,
    pub message: String,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The command is not SMT-LIB, or is not allowed now.
    Invalid,
    /// A name is not declared.
    Unknown,
    /// The command is valid but satt does not support it. If it is an assertion, `sat` cannot be trusted.
    Unsupported,
    /// The run is out of time or memory.
    Exhausted(Stop),
}

impl Error {
    #[cold]
    pub fn new(kind: Kind, at: usize, message: impl Into<String>) -> Box<Error> {
        Box::new(Error { at, message: message.into(), kind })
    }

    #[cold]
    pub fn invalid(at: usize, message: impl Into<String>) -> Box<Error> {
        Error::new(Kind::Invalid, at, message)
    }

    /// `feature` is a plural, such as "arrays".
    #[cold]
    pub fn unsupported(at: usize, feature: &str) -> Box<Error> {
        Error::new(Kind::Unsupported, at, format!("{feature} are not supported"))
    }
}

/// A piece of the input inside a message.
pub fn cite(bytes: &[u8]) -> String {
    let text = text(bytes);
    match text.char_indices().nth(LONGEST_CITATION) {
        Some((end, _)) => format!("'{}...'", &text[..end]),
        None => format!("'{text}'"),
    }
}
