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
mod provenance;
mod sink;
mod translation;

use crate::literal::{Lit, Var};
use crate::term::{ScopedMap, Term};
use crate::theory::TheoryAtom;
use crate::theory::arith::TheoryVar;

use provenance::Path;
pub use provenance::{Expansion, Provenance};
pub use translation::Translation;
use translation::{Goal, Job};

/// The state of the encoding of one term.
#[derive(Clone, Copy, Default)]
struct Encoding {
    /// The number of parents and assertions that contain the term.
    occurrences: u32,
    needs_name: bool,
    /// Whether the term is an argument of some function, or an argument of such an argument.
    is_argument: bool,
    lit: Option<Lit>,
    /// Whether the name has been defined for the positive polarity, and for the negative polarity.
    defined: [bool; 2],
    theory_var: Option<TheoryVar>,
}

#[derive(Default)]
pub struct Encoder {
    encodings: ScopedMap<Encoding>,
    /// The encoded Boolean variables and applications, sorted by SAT variable.
    formulas: Vec<(Var, Term)>,
    /// The encoded numeric variables and applications, sorted by theory variable.
    numbers: Vec<(TheoryVar, Term)>,
    /// The if-then-else terms and floors that have theory variables, sorted likewise.
    auxiliaries: Vec<(TheoryVar, Term)>,
    atoms: Vec<TheoryAtom>,
    /// How many of `formulas` and of `numbers` [`Encoder::take_new_leaves`] has returned.
    taken_formulas: usize,
    taken_numbers: usize,
    /// Whether some lemma holds only if a declared sort has enough elements, so that a refutation proves nothing.
    pub presumes_large_sorts: bool,
    /// Present if a proof is wanted.
    pub provenance: Option<Box<Provenance>>,
}

fn find<Key: Ord>(leaves: &[(Key, Term)], key: &Key) -> Option<Term> {
    leaves.binary_search_by(|leaf| leaf.0.cmp(key)).ok().map(|position| leaves[position].1)
}

impl Encoder {
    pub fn push(&mut self) {
        self.encodings.push();
    }

    /// Closes a scope, after which this many SAT variables and theory variables remain.
    pub fn pop(&mut self, vars: usize, theory_vars: usize) {
        self.encodings.pop();
        while self.formulas.pop_if(|leaf| leaf.0.index() >= vars).is_some() {}
        while self.numbers.pop_if(|leaf| leaf.0.index() >= theory_vars).is_some() {}
        while self.auxiliaries.pop_if(|auxiliary| auxiliary.0.index() >= theory_vars).is_some() {}
        while self.atoms.pop_if(|atom| atom.vars > vars).is_some() {}
        self.taken_formulas = self.taken_formulas.min(self.formulas.len());
        self.taken_numbers = self.taken_numbers.min(self.numbers.len());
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
        let formulas = std::mem::replace(&mut self.taken_formulas, self.formulas.len());
        let numbers = std::mem::replace(&mut self.taken_numbers, self.numbers.len());
        self.formulas[formulas..].iter().map(|leaf| leaf.1).chain(self.numbers[numbers..].iter().map(|leaf| leaf.1))
    }

    pub fn leaf_of_var(&self, var: Var) -> Option<Term> {
        find(&self.formulas, &var)
    }

    pub fn leaf_of_theory_var(&self, theory_var: TheoryVar) -> Option<Term> {
        find(&self.numbers, &theory_var)
    }

    /// The term that a theory variable stands for. A slack variable has none.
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
