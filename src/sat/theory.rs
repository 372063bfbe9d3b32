//! What the SAT solver asks of a theory: figure 2 of Bromberger et al., "SPASS-SATT", CADE 2019.

use super::Trail;
use crate::context::{Context, Stop};
use crate::literal::{Lit, Var};
use crate::proof::{Inference, Step};

/// How the checker verifies a lemma.
#[derive(Clone, Copy, Default)]
pub enum Rule {
    /// By its derivation.
    #[default]
    Arithmetic,
    Pigeonhole,
    /// By its nodes.
    Congruence,
}

/// A clause that holds in the theory.
#[derive(Default)]
pub struct Lemma {
    pub clause: Vec<Lit>,
    /// Filled only while a proof is recorded.
    pub derivation: Vec<Inference>,
    pub nodes: Vec<u32>,
    pub rule: Rule,
    /// For a conflict, that the theory's termination depends on never meeting it again.
    pub is_permanent: bool,
}

impl Lemma {
    pub fn clear(&mut self) {
        self.clause.clear();
        self.derivation.clear();
        self.nodes.clear();
        (self.rule, self.is_permanent) = Default::default();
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
    /// The ticks that the caller of the search allowed are spent.
    Paused,
    Stop(Stop),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Halt {
        Halt::Stop(stop)
    }
}

/// A theory's word on a complete assignment that it does not refute.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Final {
    Model,
    /// The theory has a new atom for the caller to add before the search resumes.
    Split,
}

/// With [`Halt::Conflict`] a theory fills `conflict`, which is empty, with a clause that is false.
pub trait Theory {
    /// Takes in the trail's new literals. Then it either implies some literal, or checks that the
    /// trail is consistent over the rationals.
    fn propagate(&mut self, trail: &mut Trail, conflict: &mut Lemma, cx: &mut Context) -> Result<(), Halt>;

    /// Checks a complete assignment, over the integers too.
    fn final_check(&mut self, trail: &Trail, conflict: &mut Lemma, cx: &mut Context) -> Result<Final, Halt>;

    /// Fills `reason`, which is empty, with a clause of `lit` and of literals that were false when
    /// the theory implied it with `hint`.
    fn explain(&mut self, lit: Lit, hint: u32, trail: &Trail, reason: &mut Lemma, cx: &mut Context);

    /// Forgets all but the first `len` literals of the trail.
    fn backtrack(&mut self, len: usize);

    /// The value that the theory's own assignment gives an atom.
    fn recommend(&mut self, var: Var) -> Option<bool>;
}
