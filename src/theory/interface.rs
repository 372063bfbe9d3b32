//! What a theory over the e-graph offers, and what it may ask of the encoder.
//!
//! A theory keeps no state, so it has nothing to undo on backtracking or `pop`. All that it knows is in the
//! e-nodes, the atoms and the clauses, and those go with the scope that has made them.

use super::arith::{Affine, Arithmetic, TheoryVar};
use super::candidate::{Assignment, Candidate};
use crate::context::{Context, Stop};
use crate::egraph::Id;
use crate::literal::Lit;
use crate::proof::{Operation, Step};
use crate::term::{Function, Sort, Sorts, Term, Terms};

/// A theory that is decided by lemmas on demand. Each method has a default that does nothing.
///
/// A lemma must be violated by the candidate that it answers, or bring a new atom, and a problem must have only
/// finitely many. Then the search ends.
#[allow(unused_variables, reason = "the defaults ignore their arguments")]
pub trait Theory {
    // While formulas are encoded

    /// A formula that holds for a term that has just got its e-node.
    fn axiom(&self, term: Term, terms: &mut Terms) -> Option<Term> {
        None
    }

    /// Encodes that `name` implies the formula, if that is one of this theory's own, and tells whether it is.
    fn define(&self, name: Lit, formula: Term, sink: &mut dyn ClauseSink) -> bool {
        false
    }

    /// Whether different classes of this sort may get the same value, so that the theory must see the disequalities.
    fn is_extensional(&self, sort: Sort, sorts: &Sorts) -> bool {
        false
    }

    /// What the proof checker knows one of this theory's functions as, given its symbol in the e-graph.
    fn operation(&self, function: Function, symbol: u32, sort: Sort, sorts: &Sorts) -> Option<Operation> {
        None
    }

    // On a complete assignment, in this order

    /// Checks the atoms that [`Theory::define`] has added, by the values of their numbers.
    fn check_atoms(&self, assignment: &Assignment) -> Vec<Lemma> {
        Vec::new()
    }

    /// If the sort is this theory's, gives its e-nodes their values, or else the lemmas that the candidate violates.
    /// The sorts that this one is made of have their values already.
    fn assign(&self, sort: Sort, candidate: &mut Candidate, cx: &mut Context) -> Result<Vec<Lemma>, Stop> {
        Ok(Vec::new())
    }

    /// Checks a candidate in which all e-nodes have values, and fills in the tables of this theory's functions.
    fn check(&self, candidate: &mut Candidate) -> Vec<Lemma> {
        Vec::new()
    }

    /// Groups of numbers that had better differ. Before any lemma is added, those that coincide are moved apart.
    fn keep_apart(&self, assignment: &Assignment, cx: &Context) -> Vec<Vec<Affine>> {
        Vec::new()
    }
}

/// Adds the clauses and atoms that rule out a candidate model. It runs only if the candidate cannot be repaired.
pub type Lemma = Box<dyn FnOnce(&mut dyn ClauseSink) -> Result<(), Stop>>;

/// A formula that a theory checks on complete assignments, in place of encoding it as clauses.
pub struct TheoryAtom {
    pub formula: Term,
    /// The literal that implies the formula.
    pub lit: Lit,
    /// The operands of the formula.
    pub numbers: Vec<Affine>,
    /// The atom is forgotten once the SAT solver has fewer variables than this.
    pub vars: usize,
}

/// The encoder, as a theory sees it.
pub trait ClauseSink {
    fn terms(&mut self) -> &mut Terms;
    fn context(&mut self) -> &mut Context;
    fn arithmetic(&mut self) -> &mut Arithmetic;

    /// Has `premise` imply the formula, or without one asserts the formula as valid.
    fn imply(&mut self, premise: Option<Lit>, formula: Term);
    /// Gives a formula a literal wherever it occurs, so that it is encoded only once.
    fn insist_on_name(&mut self, formula: Term);
    /// A literal that is equivalent to the formula.
    fn equivalent(&mut self, formula: Term) -> Result<Lit, Stop>;
    /// Adds a clause that `step` justifies.
    fn add_lemma(&mut self, clause: &[Lit], step: Step);
    /// Adds an atom for [`Theory::check_atoms`], whose operands are numbers.
    fn add_atom(&mut self, lit: Lit, formula: Term) -> &TheoryAtom;
    /// A number of SAT variables that the solver falls below when the present scope is popped.
    fn scope_mark(&mut self) -> usize;

    /// The e-node of a term.
    fn node(&mut self, term: Term) -> Id;
    /// The literal and the e-node of `a = b`, unless that is false by its form. If `is_binding`, the sides differ
    /// in any model in which the literal is false.
    fn equation(&mut self, sides: [Term; 2], is_binding: bool) -> Result<Option<(Lit, Id)>, Stop>;
    /// Whether some function is applied to the term.
    fn is_argument(&self, term: Term) -> bool;
    /// The theory variable of the sum in a comparison.
    fn theory_var(&mut self, sum: Term) -> TheoryVar;

    /// Notes that some lemma holds only if a declared sort has enough elements, so that a refutation proves nothing.
    fn presume_large_sorts(&mut self);
}

/// A clause of equations under construction, with their e-nodes for the proof checker.
#[derive(Default)]
pub struct EquationClause {
    pub lits: Vec<Lit>,
    pub nodes: Vec<Id>,
}

impl EquationClause {
    /// Adds the literal `a = b`.
    pub fn add_conclusion(&mut self, sides: [Term; 2], sink: &mut dyn ClauseSink) -> Result<(), Stop> {
        if let Some((lit, node)) = sink.equation(sides, false)? {
            self.lits.push(lit);
            self.nodes.push(node);
        }
        Ok(())
    }

    /// Adds the literal `a ≠ b`, for sides that are equal in the candidate model.
    pub fn add_premise(&mut self, sides: [Term; 2], is_binding: bool, sink: &mut dyn ClauseSink) -> Result<(), Stop> {
        if sides[0] != sides[1] {
            let (lit, node) = sink.equation(sides, is_binding)?.expect("the sides are equal in the model");
            self.lits.push(!lit);
            self.nodes.push(node);
        }
        Ok(())
    }
}
