//! A model-based fuzzer over whole SMT-LIB scripts, in the manner of CaDiCaL's `mobical`.
//!
//! `compose` makes a [`case::Case`] out of `shapes`; `run` has the solver answer it and evaluates
//! every model; `judge` tries to contradict each `unsat`; `inflate` asks again at a large size;
//! `rephrase` asks in other ways; `proofs` checks a proof; `external` asks another solver; and
//! `shrink` reduces a case that fails. `campaign` does all this for one seed after another, and now and
//! then runs a script of `verifiers`.

pub mod campaign;
pub mod case;
pub mod compose;
pub mod eval;
pub mod external;
pub mod judge;
pub mod mutation;
pub mod run;
pub mod sexp;
pub mod shapes;
pub mod shrink;

mod builder;
mod enumerate;
mod inflate;
mod interpolants;
mod optimum;
mod proofs;
mod rephrase;
mod terms;
mod verifiers;
