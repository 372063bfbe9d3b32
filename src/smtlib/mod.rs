//! The SMT-LIB language: from bytes to commands, terms and responses.
//!
//! [`reader`] cuts the input into complete commands, so nothing after it waits for input or sees half
//! a token. [`interpreter`] runs each command straight from its tokens; [`parser`] builds its terms.

mod definition;
mod dialect;
mod dump;
mod encoding;
mod error;
mod interpreter;
mod lexer;
mod limits;
mod logic;
mod names;
mod output;
mod parser;
mod print;
mod reader;
mod scope;
mod sorts;
mod typed;
mod unsupported;
mod writer;

pub use dialect::Dialect;
pub use dump::script;
pub use encoding::decoded;
pub use error::Result;
pub use interpreter::{Interpreter, Setup, load};
pub use lexer::{Lexer, Token};
pub use names::{Meaning, NameMark, Names, Signature};
pub use output::Output;
pub use parser::{Parser, Stacks};
pub use print::error_response;
pub use typed::{Typed, fits};
pub use writer::readable;
