//! Where each clause comes from, for a proof: the subformulas that were expanded on the way to it.
//!
//! The clause `p ∨ a` of `p ∨ (a ∧ b)` has the path: the disjunction, and then `a` as a conjunct of `a ∧ b`. Clauses
//! share the beginnings of their paths, which therefore form a tree.

use super::Translation;
use crate::literal::{Lit, Var};
use crate::term::Term;

#[derive(Clone, Copy)]
pub enum Expansion {
    /// A term was replaced by what its operator means.
    Definition(Term),
    /// A conjunction was replaced by one of its conjuncts.
    Conjunct(Term, Term),
    /// A `distinct` was replaced by the disequality between the operands at these positions.
    Pair(Term, [u32; 2]),
}

/// A node of the tree of paths, counted from one. The default is the empty path.
#[derive(Clone, Copy, Default)]
pub(super) struct Path(u32);

#[derive(Default)]
pub struct Provenance {
    tree: Vec<(Expansion, Path)>,
    /// The path of each clause, in the order in which they were emitted.
    clauses: Vec<Path>,
    formulas: Vec<Option<Term>>,
}

impl Provenance {
    /// The formula that a variable stands for, if the encoder has made the variable.
    pub fn formula(&self, var: Var) -> Option<Term> {
        *self.formulas.get(var.index())?
    }

    /// The path of the clause that was emitted after this many others, from its root on.
    pub fn path(&self, ordinal: u32) -> Vec<Expansion> {
        let node = |Path(number): Path| Some(self.tree[number.checked_sub(1)? as usize]);
        let mut path: Vec<Expansion> = std::iter::successors(node(self.clauses[ordinal as usize]), |last| node(last.1))
            .map(|node| node.0)
            .collect();
        path.reverse();
        path
    }

    pub(super) fn note_clause(&mut self, path: Path) {
        self.clauses.push(path);
    }

    pub(super) fn note_literal(&mut self, lit: Lit, formula: Term) {
        let index = lit.var().index();
        self.formulas.resize(self.formulas.len().max(index + 1), None);
        self.formulas[index] = Some(formula.negate_if(!lit.is_positive()));
    }
}

impl Translation<'_> {
    /// A path with one more expansion. Unless a proof is wanted, all paths are empty.
    #[inline]
    pub(super) fn extend(&mut self, path: Path, expansion: Expansion) -> Path {
        let Some(provenance) = &mut self.encoder.provenance else { return path };
        provenance.tree.push((expansion, path));
        Path(provenance.tree.len() as u32)
    }

    /// Notes that the present job expands a term.
    #[inline]
    pub(super) fn note_expansion(&mut self, term: Term) {
        self.path = self.extend(self.path, Expansion::Definition(term));
    }
}
