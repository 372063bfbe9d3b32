//! The SMT-LIB language: from bytes to commands, terms and responses.
//!
//! [`reader`] cuts the input into whole commands, so nothing after it waits for input or sees half
//! a token. [`interpreter`] runs each command straight from its tokens; [`parser`] builds its terms.

mod dialect;
mod dump;
mod encoding;
mod error;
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
mod unsupported;

pub use dialect::Dialect;
pub use interpreter::{Interpreter, Setup};
pub use lexer::Lexer;
pub use names::{Names, Typed};
pub use output::Output;
pub use parser::{Parser, Stacks, fits};
pub use print::error_response;
