//! What a proof needs beyond the clauses of a trace: why each clause holds, and what the atoms mean.

use rustc_hash::FxHashMap;

use super::{Cut, Form, Inference, Step};
use crate::literal::{Lit, Var};
use crate::num::Rational;

/// Why a clause of the trace holds.
#[derive(Clone, Default)]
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
    /// Its negation leaves some operands of a `distinct` too few values.
    Pigeonhole,
    /// It is empty, since the cutting plane at this position is a contradiction.
    Contradiction(u32),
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

/// The derivation of a pseudo-Boolean constraint. A [`Cut::Line`] in it is the position of an earlier cutting plane.
pub struct CuttingPlane {
    pub cuts: Vec<Cut>,
    /// The clauses and the root bounds that it cites are those of the trace from this number on, in order.
    pub first_cited: u32,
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
    /// The equations of all extensionality lemmas.
    pub extensionality_lemmas: Vec<[u32; 2]>,
    pub cutting_planes: Vec<CuttingPlane>,
    /// The position of the cutting plane that each of the solver's numbers now stands for.
    lines: FxHashMap<u32, u32>,
}

impl Refutation {
    /// Keeps what a step defines, and returns the evidence for its clause if it has one. The trace has this many
    /// clauses before the step.
    pub(super) fn note(&mut self, step: Step<'_>, clauses: u32) -> Evidence {
        match step {
            Step::Atom { var, form, constant, strict } => {
                _ = self.atoms.insert(var, (form.to_vec(), constant.clone(), strict))
            }
            Step::Equation { node, sides, lit } => _ = self.equations.insert(node, (sides, lit)),
            Step::Pigeonhole(_) => return Evidence::Pigeonhole,
            Step::Inequality(line, cuts) => {
                let renumbered = |cut: &Cut| match cut {
                    Cut::Line(line) => Cut::Line(self.lines[line]),
                    _ => cut.clone(),
                };
                let cuts = cuts.iter().map(renumbered).collect();
                self.lines.insert(line, self.cutting_planes.len() as u32);
                self.cutting_planes.push(CuttingPlane { cuts, first_cited: clauses });
            }
            Step::Contradiction(line) => return Evidence::Contradiction(self.lines[&line]),
            Step::Input(_, origin) => {
                self.inputs += 1;
                return Evidence::Input { ordinal: self.inputs - 1, origin };
            }
            Step::Lemma(_, derivation) => return Evidence::Derivation(derivation.into()),
            Step::Congruence(_, nodes) => return Evidence::Equality { nodes: nodes.into(), index: None },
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

    pub fn evidence(&self, number: u32) -> &Evidence {
        &self.evidence[number as usize]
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
}
