//! The interface between the encoder and the theories that work by lemmas on demand.
//!
//! Invariant: a theory keeps no state, so it has nothing to undo on backtracking or `pop`. All its information is
//! in the e-nodes, the atoms and the clauses, which are removed with the scope that made them.

use super::arith::{Affine, Arithmetic};
use super::candidate::{Assignment, Candidate};
use crate::context::{Context, Stop};
use crate::egraph::Id;
use crate::literal::Lit;
use crate::proof::Step;
use crate::term::{Sort, Sorts, Term, Terms};

/// A theory that is decided by lemmas on demand. Each method has a default that does nothing.
///
/// For termination, each lemma must be violated by the candidate model or introduce a new atom, and a problem must
/// have only finitely many lemmas.
#[allow(unused_variables, reason = "the defaults ignore their arguments")]
pub trait Theory {
    // While formulas are encoded

    /// An axiom to assert for a term that has just got its e-node.
    fn axiom(&self, term: Term, terms: &mut Terms) -> Option<Term> {
        None
    }

    /// Encodes `name → formula` if the formula belongs to this theory, and returns whether it does.
    fn define(&self, name: Lit, formula: Term, sink: &mut dyn ClauseSink) -> bool {
        false
    }

    /// Whether different classes of this sort may get the same value, so that the theory must see the disequalities.
    fn is_extensional(&self, sort: Sort, sorts: &Sorts) -> bool {
        false
    }

    // On a complete assignment, in this order

    /// Checks the atoms that [`Theory::define`] has added, by the values of their numbers.
    fn check_atoms(&self, assignment: &Assignment) -> Vec<Lemma> {
        Vec::new()
    }

    /// If the sort belongs to this theory, assigns values to its e-nodes or returns the violated lemmas. The sorts
    /// that it is built from have their values already.
    fn assign(&self, sort: Sort, candidate: &mut Candidate, cx: &mut Context) -> Result<Vec<Lemma>, Stop> {
        Ok(Vec::new())
    }

    /// Checks a candidate in which all e-nodes have values, and fills in the tables of this theory's functions.
    fn check(&self, candidate: &mut Candidate) -> Vec<Lemma> {
        Vec::new()
    }

    /// Groups of numbers whose coinciding values cause lemmas. Model repair tries to separate them first.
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
    /// The operands of the formula, if they are numbers.
    pub numbers: Vec<Affine>,
    /// The atom is forgotten once the SAT solver has fewer variables than this.
    pub vars: usize,
}

/// The services of the encoder that a theory may use.
pub trait ClauseSink {
    fn terms(&mut self) -> &mut Terms;
    fn context(&mut self) -> &mut Context;
    fn arithmetic(&mut self) -> &mut Arithmetic;

    /// Encodes `premise → formula`. Without a premise the formula must be valid.
    fn imply(&mut self, premise: Option<Lit>, formula: Term);
    /// Encodes that `name`, which implies a `distinct`, makes the operands at these positions differ.
    fn separate(&mut self, name: Lit, distinct: Term, positions: [usize; 2]);
    /// Gives a formula a literal wherever it occurs, so that it is encoded only once.
    fn insist_on_name(&mut self, formula: Term);
    /// A literal that is equivalent to the formula.
    fn equivalent(&mut self, formula: Term) -> Result<Lit, Stop>;
    /// Adds a clause that `step` justifies.
    fn add_lemma(&mut self, clause: &[Lit], step: Step);
    /// Adds an atom for [`Theory::check_atoms`].
    fn add_atom(&mut self, lit: Lit, formula: Term) -> &TheoryAtom;
    /// A mark for the present scope: the number of SAT variables falls below it exactly when the scope is popped.
    fn scope_mark(&mut self) -> usize;

    /// The e-node of a term.
    fn node(&mut self, term: Term) -> Id;
    /// The literal and the e-node of `a = b`, or `None` if the sides differ syntactically. A true literal always makes
    /// the sides equal. With `is_binding`, a false literal also makes them differ.
    fn equation(&mut self, sides: [Term; 2], is_binding: bool) -> Result<Option<(Lit, Id)>, Stop>;
    /// Whether some function is applied to the term.
    fn is_argument(&self, term: Term) -> bool;

    /// Notes that some lemma holds only if a declared sort has enough elements, so that a refutation proves nothing.
    fn presume_large_sorts(&mut self);
}

/// A clause of equations under construction, with their e-nodes for a proof.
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

    /// Adds the literal `a ≠ b`. The sides must not differ syntactically.
    pub fn add_premise(&mut self, sides: [Term; 2], is_binding: bool, sink: &mut dyn ClauseSink) -> Result<(), Stop> {
        if sides[0] != sides[1] {
            let (lit, node) = sink.equation(sides, is_binding)?.expect("the sides are equal in the model");
            self.lits.push(!lit);
            self.nodes.push(node);
        }
        Ok(())
    }
}
