//! Craig interpolants, read off a refutation.
//!
//! A *cut* splits the parts of a problem into a subtree `A` and the rest `B`. Each literal is labelled with one of the
//! two, and each clause `C` gets a *partial interpolant* `I`: `A` and the `A`-literals of `¬C` imply `I`, and `I`
//! contradicts `B` and the `B`-literals of `¬C`. A resolution joins two of those by `∨` at an `A`-pivot, and by `∧` at a
//! `B`-pivot. That of the empty clause is the interpolant.
//!
//! | File | Job |
//! |---|---|
//! | [`labels`] | Which side a symbol, a term or a literal belongs to |
//! | [`resolution`] | The clauses of the search |
//! | [`axioms`] | The theory lemmas that are no plain Farkas sums, through their proofs |
//! | [`mixed`] | Literals with local symbols of both sides, such as those of cuts |
//! | [`simplify`] | A smaller, equivalent formula |
//!
//! Invariant: a partial interpolant has only shared symbols, and the auxiliary variables of its clause's mixed literals.
//! McMillan, "An Interpolating Theorem Prover", 2005; D'Silva et al., "Interpolant Strength", VMCAI 2010.

mod axioms;
mod labels;
mod mixed;
mod resolution;
mod simplify;

use rustc_hash::FxHashMap;

use super::dag::Proof;
use super::local::Local;
use super::{Derivation, Failure, Prover, Result, Statement};
use crate::context::Context;
use crate::resolute::Expr;
use crate::term::{Term, Terms};
use labels::{Cut, Occurrences};
use resolution::Resolution;
pub use simplify::simplify;

/// A tree of formulas, with its nodes in post-order. A sequence is a tree in which no node has two children.
#[derive(Clone, Default)]
pub struct Partition {
    pub parts: Vec<Vec<Term>>,
    /// For each node, the first node of its subtree.
    pub firsts: Vec<usize>,
}

impl Partition {
    pub fn sequence(parts: Vec<Vec<Term>>) -> Partition {
        Partition { firsts: vec![0; parts.len()], parts }
    }

    pub fn children(&self, node: usize) -> impl Iterator<Item = usize> {
        let before = move |sibling: usize| sibling.checked_sub(1).filter(|&child| child >= self.firsts[node]);
        std::iter::successors(before(node), move |&child| before(self.firsts[child]))
    }

    /// Whether the interpolant of a node has only symbols that occur both in its subtree and outside.
    pub fn shares_symbols(&self, interpolants: &[Term], terms: &Terms) -> bool {
        let occurrences = Occurrences::new(&self.parts, terms);
        let is_shared = |(node, &formula)| Cut::new(self.firsts[node], node).is_shared(formula, &occurrences, terms);
        interpolants.iter().enumerate().all(is_shared)
    }
}

/// One formula for each node but the root. It may have existential quantifiers over arithmetic.
pub struct Interpolants {
    pub formulas: Vec<Term>,
    /// Whether only rules were used by which the interpolants of all cuts are known to fit together.
    pub is_regular: bool,
}

/// The work on one cut.
struct Interpolator<'p, 'a> {
    prover: &'p mut Prover<'a>,
    occurrences: &'p Occurrences,
    cut: Cut,
    /// The partial interpolants of the steps in the proofs of lemmas.
    partials: FxHashMap<Proof, Term>,
    /// The auxiliary variable of each mixed atom.
    auxiliaries: FxHashMap<Expr, Term>,
    is_regular: bool,
}

/// The reason for a refusal when no refutation can be split between the parts.
pub const MIXES_THE_PARTS: &str = "the refutation has a term that mixes the parts, as reading an array can";

fn unsupported<T>() -> Result<T> {
    Err(Failure::Unsupported(MIXES_THE_PARTS.into()))
}

/// The interpolants of a derivation, each of whose formulas must be in some part.
pub fn interpolate(
    derivation: &mut Derivation,
    partition: &Partition,
    terms: &mut Terms,
    cx: &mut Context,
) -> Result<Interpolants> {
    match attempt(derivation, partition, Local::default(), terms, cx) {
        // Congruence between sums shortens the proofs of lemmas, but such a sum may have summands of both parts.
        refusal @ Err(Failure::Unsupported(_)) => {
            match attempt(derivation, partition, Local::leaving_sums_to_arithmetic(), terms, cx) {
                Err(Failure::Gap(_)) => refusal,
                result => result,
            }
        }
        result => result,
    }
}

/// The interpolants from the proofs that `local` finds for the lemmas.
fn attempt(
    derivation: &mut Derivation,
    partition: &Partition,
    local: Local,
    terms: &mut Terms,
    cx: &mut Context,
) -> Result<Interpolants> {
    let mut part_of = FxHashMap::default();
    for (part, formulas) in partition.parts.iter().enumerate() {
        part_of.extend(formulas.iter().map(|&formula| (formula, part)));
    }
    let homes: Vec<usize> = derivation.sources.iter().map(|&source| part_of[&derivation.formulas[source]]).collect();
    let mut parts = vec![Vec::new(); partition.parts.len()];
    for (&assertion, &home) in derivation.assertions.iter().zip(&homes) {
        parts[home].push(assertion);
    }
    let occurrences = Occurrences::new(&parts, terms);

    let mut statement = Statement::default();
    let mut prover = Prover::new(&mut statement, std::mem::take(derivation), terms, cx);
    prover.local = local;
    let result = read_off(&mut prover, partition, &homes, &occurrences);
    derivation.record = prover.record;
    derivation.formulas = prover.formulas;
    derivation.assertions = prover.assertions;
    derivation.sources = prover.sources;
    result
}

fn read_off(
    prover: &mut Prover,
    partition: &Partition,
    homes: &[usize],
    occurrences: &Occurrences,
) -> Result<Interpolants> {
    prover.declare_symbols(&prover.assertions.clone())?;
    let resolution = Resolution::new(prover, homes)?;
    // A shared literal may be given to only one of two siblings, so a tree cannot give it to each subtree that has it.
    let is_weak = prover.cx.options.weak_interpolants;
    let is_sequence = partition.firsts.iter().all(|&first| first == 0);
    let mut result = Interpolants { formulas: Vec::new(), is_regular: is_sequence || !is_weak };
    for node in 0..partition.parts.len() - 1 {
        let mut interpolator = Interpolator {
            prover,
            occurrences,
            cut: Cut::new(partition.firsts[node], node),
            partials: FxHashMap::default(),
            auxiliaries: FxHashMap::default(),
            is_regular: true,
        };
        let partial = interpolator.interpolant(&resolution, is_weak)?;
        result.formulas.push(interpolator.without_patterns(partial));
        result.is_regular &= interpolator.is_regular;
    }
    prover.terms.cancellation.result()?;
    Ok(result)
}
