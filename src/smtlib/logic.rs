//! What the name of a logic says about the vocabulary of a script.
//!
//! satt takes every operator in every logic. The logic tells which names are not free to declare, and whether
//! what satt lacks is an error or is taken as uninterpreted.

use crate::term::Sort;

#[derive(Clone, Copy)]
pub struct Logic {
    pub has_integers: bool,
    pub has_reals: bool,
    /// If the script has named a logic, whether that has nonlinear terms, and whether it has theories that satt lacks.
    pub extensions: Option<[bool; 2]>,
}

impl Default for Logic {
    fn default() -> Logic {
        Logic { has_integers: true, has_reals: true, extensions: None }
    }
}

impl Logic {
    /// A logic whose name does not follow the standard's scheme has both integers and reals.
    pub fn named(name: &str) -> Logic {
        let ends = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
        let (has_integers, has_reals) = match name {
            _ if ends(&["LIA", "NIA", "EIA", "IDL"]) => (true, false),
            _ if ends(&["LRA", "NRA", "RDL"]) => (false, true),
            _ if ends(&["UF", "AX", "BV", "DT"]) => (false, false),
            _ => (true, true),
        };
        let is_all = name.starts_with("ALL");
        let is_nonlinear = is_all || ends(&["NIA", "NRA", "NIRA", "EIA"]);
        let is_foreign = is_all || ["BV", "FP", "S"].iter().any(|theory| name.contains(theory));
        Logic { has_integers, has_reals, extensions: Some([is_nonlinear, is_foreign]) }
    }

    /// Whether the name is that of an operator which a script cannot declare.
    pub fn reserves(self, name: &[u8]) -> bool {
        match name {
            b"not" | b"and" | b"or" | b"xor" | b"=>" | b"ite" | b"distinct" | b"=" => true,
            b"<=" | b">=" | b"<" | b">" | b"+" | b"-" | b"*" => self.has_integers || self.has_reals,
            b"/" => self.has_reals,
            _ => false,
        }
    }

    pub fn has_sort(self, sort: Sort) -> bool {
        match sort {
            Sort::Int => self.has_integers,
            Sort::Real => self.has_reals,
            _ => true,
        }
    }
}
