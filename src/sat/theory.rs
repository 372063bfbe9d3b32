//! The interface between the SAT solver and a theory solver, after figure 2 of Bromberger et al., "SPASS-SATT",
//! CADE 2019.

use super::Trail;
use crate::context::{Context, Stop};
use crate::literal::{Lit, Var};
use crate::proof::{Inference, Step};

/// How a lemma is proved.
#[derive(Clone, Copy, Default)]
pub enum Rule {
    /// By [`Lemma::derivation`].
    #[default]
    Arithmetic,
    /// By showing that the operands of a `distinct` cannot all get different values.
    Pigeonhole,
    /// By congruence closure on [`Lemma::nodes`].
    Congruence,
}

/// A clause that is valid in the theory, with its certificate.
#[derive(Default)]
pub struct Lemma {
    pub clause: Vec<Lit>,
    /// The theory fills this in only when proofs are checked.
    pub derivation: Vec<Inference>,
    /// The e-nodes that a congruence lemma depends on.
    pub nodes: Vec<u32>,
    pub rule: Rule,
    /// Whether the clause learned from this conflict must survive reductions, because the theory terminates only if
    /// it never meets the conflict again.
    pub is_permanent: bool,
}

impl Lemma {
    pub fn clear(&mut self) {
        self.clause.clear();
        self.derivation.clear();
        self.nodes.clear();
        self.rule = Rule::default();
        self.is_permanent = false;
    }

    pub fn step(&self) -> Step<'_> {
        match self.rule {
            Rule::Arithmetic => Step::Lemma(&self.clause, &self.derivation),
            Rule::Pigeonhole => Step::Pigeonhole(&self.clause),
            Rule::Congruence => Step::Congruence(&self.clause, &self.nodes),
        }
    }
}

/// Why propagation ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Conflict,
    /// The tick count has reached the limit at which the search pauses.
    Paused,
    Stop(Stop),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Halt {
        Halt::Stop(stop)
    }
}

/// The result of a final check that found no conflict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Final {
    Model,
    /// The theory wants to branch on a new atom, which the caller must add before it resumes the search.
    Split,
}

/// A theory solver. A method that returns [`Halt::Conflict`] must have filled `conflict`, which it receives empty,
/// with a lemma whose literals are all false.
pub trait Theory {
    /// Asserts the trail's new literals. Unless the call implies a further literal, it also checks that the trail is
    /// consistent over the rationals.
    fn propagate(&mut self, trail: &mut Trail, conflict: &mut Lemma, cx: &mut Context) -> Result<(), Halt>;

    /// Checks a complete assignment, including integrality.
    fn final_check(&mut self, trail: &Trail, conflict: &mut Lemma, cx: &mut Context) -> Result<Final, Halt>;

    /// Fills `reason`, which is empty, with a clause of `lit` and of literals that were false when
    /// the theory implied it with `hint`.
    fn explain(&mut self, lit: Lit, hint: u32, trail: &Trail, reason: &mut Lemma, cx: &mut Context);

    /// Forgets all but the first `len` literals of the trail.
    fn backtrack(&mut self, len: usize);

    /// The truth value of an atom under the theory's current assignment, if the theory has one to offer.
    fn recommend(&mut self, var: Var) -> Option<bool>;
}
