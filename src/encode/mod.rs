//! From terms to clauses and atoms.
//!
//! In `p ∨ (a ∧ b) ∨ (c ∧ d)` one conjunction gets the name `n`, with the clauses `¬n ∨ c` and `¬n ∨ d`, and the
//! other is multiplied out: `p ∨ n ∨ a` and `p ∨ n ∨ b`. Nothing says that `c ∧ d` implies `n`, since no
//! clause needs that (Plaisted and Greenbaum, 1986).
//!
//! Invariant: the name of a subformula implies it, in each polarity that some clause uses. A later
//! assertion that needs the other polarity adds it, so the encoding is right incrementally too.

mod clauses;
mod enodes;
mod numbers;
mod sink;
mod translation;

use crate::literal::{Lit, Var};
use crate::term::{ScopedMap, Term};
use crate::theory::TheoryAtom;
use crate::theory::arith::TheoryVar;

pub use translation::Translation;
use translation::{Goal, Job};

/// What a term has become.
#[derive(Clone, Copy, Default)]
struct Encoding {
    /// The parents and assertions that hold the term.
    occurrences: u32,
    needs_name: bool,
    /// Whether some function is applied to it, or to a short sum with it.
    is_argument: bool,
    lit: Option<Lit>,
    /// Whether the name's definition is there, for the term and for its negation.
    defined: [bool; 2],
    theory_var: Option<TheoryVar>,
}

#[derive(Default)]
pub struct Encoder {
    encodings: ScopedMap<Encoding>,
    /// The variables and function applications that are encoded, in the order of their literals,
    /// and of their theory variables.
    formulas: Vec<(Var, Term)>,
    numbers: Vec<(TheoryVar, Term)>,
    /// The other terms that have variables for their theory variables.
    auxiliaries: Vec<(TheoryVar, Term)>,
    atoms: Vec<TheoryAtom>,
    /// How many of each [`Encoder::take_new_leaves`] has given.
    told: (usize, usize),
    /// Whether some lemma holds only if a declared sort has enough elements, so that a refutation proves nothing.
    pub presumes_large_sorts: bool,
}

fn find<Key: Ord>(leaves: &[(Key, Term)], key: &Key) -> Option<Term> {
    leaves.binary_search_by(|leaf| leaf.0.cmp(key)).ok().map(|position| leaves[position].1)
}

impl Encoder {
    pub fn push(&mut self) {
        self.encodings.push();
    }

    /// Closes a scope, which leaves this many variables and theory variables.
    pub fn pop(&mut self, vars: usize, theory_vars: usize) {
        self.encodings.pop();

        while self.formulas.pop_if(|leaf| leaf.0.index() >= vars).is_some() {}
        while self.numbers.pop_if(|leaf| leaf.0.index() >= theory_vars).is_some() {}
        while self.auxiliaries.pop_if(|auxiliary| auxiliary.0.index() >= theory_vars).is_some() {}
        while self.atoms.pop_if(|atom| atom.vars > vars).is_some() {}
        self.told = (self.told.0.min(self.formulas.len()), self.told.1.min(self.numbers.len()));
    }

    /// Gives a formula a literal, or an if-then-else term a theory variable, wherever it occurs.
    pub fn insist_on_name(&mut self, formula: Term) {
        self.edit(formula).needs_name = true;
    }

    pub fn leaves(&self) -> impl Iterator<Item = Term> + '_ {
        self.formulas.iter().map(|leaf| leaf.1).chain(self.numbers.iter().map(|leaf| leaf.1))
    }

    /// The leaves that have been encoded since the last call.
    pub fn take_new_leaves(&mut self) -> impl Iterator<Item = Term> + '_ {
        let (formulas, numbers) = std::mem::replace(&mut self.told, (self.formulas.len(), self.numbers.len()));
        self.formulas[formulas..].iter().map(|leaf| leaf.1).chain(self.numbers[numbers..].iter().map(|leaf| leaf.1))
    }

    pub fn leaf_of_var(&self, var: Var) -> Option<Term> {
        find(&self.formulas, &var)
    }

    pub fn leaf_of_theory_var(&self, theory_var: TheoryVar) -> Option<Term> {
        find(&self.numbers, &theory_var)
    }

    /// The term that a variable of arithmetic stands for.
    pub fn term_of(&self, variable: TheoryVar) -> Option<Term> {
        find(&self.numbers, &variable).or_else(|| find(&self.auxiliaries, &variable))
    }

    /// The formulas that theories check on complete assignments.
    pub fn atoms(&self) -> &[TheoryAtom] {
        &self.atoms
    }

    /// The literal that stands for a formula.
    pub fn lit(&self, formula: Term) -> Option<Lit> {
        self.encodings[formula].lit.map(|lit| lit.negate_if(formula.is_negated()))
    }

    pub fn theory_var(&self, term: Term) -> Option<TheoryVar> {
        self.encodings[term].theory_var
    }

    fn edit(&mut self, term: Term) -> &mut Encoding {
        self.encodings.edit(term)
    }
}
