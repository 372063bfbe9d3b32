//! The SMT-LIB language: from bytes to commands, terms and responses.
//!
//! [`reader`] cuts the input into whole commands, so nothing after it waits for input or sees half
//! a token. [`interpreter`] runs each command straight from its tokens; [`parser`] builds its terms.

mod definition;
mod dialect;
mod dump;
mod encoding;
mod error;
mod guard;
mod interpreter;
mod lexer;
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

pub use dialect::Dialect;
pub use interpreter::{Interpreter, Setup};
pub use lexer::Lexer;
pub use names::Names;
pub use output::Output;
pub use parser::{Parser, Stacks};
pub use print::error_response;
pub use typed::{Typed, fits};
