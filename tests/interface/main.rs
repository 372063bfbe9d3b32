//! satt as its users see it: scripts, the command line, clients and the Rust interface.

mod api;
mod asking;
mod client;
mod command_line;
mod commands;
mod counting;
mod dialect;
mod encodings;
mod errors;
mod interpolants;
mod limits;
mod objectives;
mod passes;
mod proofs;
mod quantifiers;
mod scheduling;
mod scripts;
mod sizes;
mod support;
mod theories;
