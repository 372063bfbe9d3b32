//! What the name of a logic says about the vocabulary of a script.
//!
//! satt takes every operator in every logic. The logic only tells which names are not free to declare.

use crate::term::Sort;

#[derive(Clone, Copy)]
pub struct Logic {
    pub has_integers: bool,
    pub has_reals: bool,
}

impl Default for Logic {
    fn default() -> Logic {
        Logic { has_integers: true, has_reals: true }
    }
}

impl Logic {
    /// A logic whose name does not follow the standard's scheme has both integers and reals.
    pub fn named(name: &str) -> Logic {
        let ends = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
        match name {
            _ if ends(&["LIA", "NIA", "EIA", "IDL"]) => Logic { has_integers: true, has_reals: false },
            _ if ends(&["LRA", "NRA", "RDL"]) => Logic { has_integers: false, has_reals: true },
            _ if ends(&["UF", "AX", "BV", "DT"]) => Logic { has_integers: false, has_reals: false },
            _ => Logic::default(),
        }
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
