//! Why a command was refused.

use super::encoding::text;
use crate::context::Stop;

/// Characters of a name or token that a message repeats.
const LONGEST_CITATION: usize = 80;

/// Boxed, so that the results on the parser's hot path fit a register or two.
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
    /// Not SMT-LIB, or not allowed now.
    Invalid,
    /// A name without a meaning.
    Unknown,
    /// Good SMT-LIB that satt does not decide: `sat` cannot be trusted without such an assertion.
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
