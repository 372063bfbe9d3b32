//! What a proof needs beyond the clauses of a trace: why each clause holds, and what the atoms mean.

use rustc_hash::FxHashMap;

use super::{Form, Inference, Operation, Step};
use crate::literal::{Lit, Var};
use crate::num::Rational;

/// Why a clause of the trace holds.
#[derive(Default)]
pub enum Evidence {
    #[default]
    None,
    /// The encoder has emitted it after `ordinal` others, for the assertion `origin` if there is one.
    Input {
        ordinal: u32,
        origin: Option<u32>,
    },
    Derivation(Box<[Inference]>),
    /// By congruence closure on these e-nodes, and with an index by read over write.
    Equality {
        nodes: Box<[u32]>,
        index: Option<u32>,
    },
    /// It compares the defaults of two constant arrays.
    Defaults,
    /// The e-nodes of the equation between the arrays, and of that between their reads.
    Extensionality([u32; 2]),
    /// One of its literals holds at the root.
    Unit(Lit),
    /// By resolving a clause with the reasons of these literals in turn, and then with these root units.
    Resolution {
        conflict: u32,
        reasons: Vec<(Lit, u32)>,
        units: Vec<Lit>,
    },
}

/// A trace with its evidence. Once it is trimmed, each learned clause that the refutation needs has its resolutions.
#[derive(Default)]
pub struct Refutation {
    pub(super) lits: Vec<Lit>,
    pub(super) spans: Vec<std::ops::Range<u32>>,
    pub(super) evidence: Vec<Evidence>,
    /// The clause that is false at the root, and for each variable the clause that has implied it there.
    pub(super) conflict: u32,
    pub(super) reasons: Vec<u32>,
    inputs: u32,
    atoms: FxHashMap<Var, (Form, Rational, bool)>,
    equations: FxHashMap<u32, ([u32; 2], Lit)>,
    extensionality_lemmas: Vec<[u32; 2]>,
}

impl Refutation {
    /// Keeps what a step defines, and returns the evidence for its clause if it has one.
    pub(super) fn note(&mut self, step: Step<'_>) -> Evidence {
        match step {
            Step::Atom { var, form, constant, strict } => {
                _ = self.atoms.insert(var, (form.to_vec(), constant.clone(), strict))
            }
            Step::Node { id, operation: Operation::Equal, arguments: &[a, b], lit: Some(lit) } => {
                self.equations.insert(id, ([a, b], lit));
            }
            Step::Input(_, origin) => {
                self.inputs += 1;
                return Evidence::Input { ordinal: self.inputs - 1, origin };
            }
            Step::Lemma(_, derivation) => return Evidence::Derivation(derivation.into()),
            Step::Congruence(_, nodes) => return Evidence::Equality { nodes: nodes.into(), index: None },
            Step::ReadOverWrite { index: None, .. } => return Evidence::Defaults,
            Step::ReadOverWrite { nodes, index, .. } => return Evidence::Equality { nodes: nodes.into(), index },
            Step::Extensionality(_, equations) => {
                self.extensionality_lemmas.push(equations);
                return Evidence::Extensionality(equations);
            }
            _ => {}
        }
        Evidence::None
    }

    pub fn clause(&self, number: u32) -> &[Lit] {
        let span = &self.spans[number as usize];
        &self.lits[span.start as usize..span.end as usize]
    }

    pub fn take_evidence(&mut self, number: u32) -> Evidence {
        std::mem::take(&mut self.evidence[number as usize])
    }

    pub fn conflict(&self) -> u32 {
        self.conflict
    }

    pub fn reason(&self, root_unit: Lit) -> u32 {
        self.reasons[root_unit.var().index()]
    }

    /// The form and the constant of an atom, and whether it is strict.
    pub fn atom(&self, var: Var) -> Option<&(Form, Rational, bool)> {
        self.atoms.get(&var)
    }

    /// The sides and the literal of an e-node that is an equation.
    pub fn equation(&self, node: u32) -> Option<([u32; 2], Lit)> {
        self.equations.get(&node).copied()
    }

    /// The equations of all extensionality lemmas, in the order in which their witnesses were made.
    pub fn extensionality_lemmas(&self) -> Vec<[u32; 2]> {
        self.extensionality_lemmas.clone()
    }
}
