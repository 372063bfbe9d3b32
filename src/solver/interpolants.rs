//! Interpolants for a tree of formulas, with their guard.
//!
//! They are read off the refutation of the last check if that was recorded for them, and otherwise off a new one. If
//! the refutation mixes the parts, the result is verified. Should the interpolants of a tree then not fit together,
//! they are made one at a time, each in place of its subtree.

use rustc_hash::FxHashSet;

use super::quantifiers::eliminate_all;
use super::{Failure, Solver};
use crate::context::{Context, Stop};
use crate::driver::{Driver, Recording};
use crate::engine::Outcome;
use crate::prover::{self, Derivation, Partition};
use crate::term::{Term, Terms};

const HAS_QUANTIFIERS: &str = "a quantifier over functions, arrays or other sorts cannot be eliminated";
const NEEDS_A_WITNESS: &str = "it would have to name an index at which two arrays differ";

impl Solver {
    /// The assertions at these positions as the parts of a tree. All other formulas of the last check join the root.
    pub fn partition(&self, nodes: &[Vec<usize>], firsts: Vec<usize>) -> Partition {
        let listed: FxHashSet<usize> = nodes.iter().flatten().copied().collect();
        let formulas = self.formulas();
        let mut parts: Vec<Vec<Term>> =
            nodes.iter().map(|node| node.iter().map(|&position| formulas[position]).collect()).collect();
        let background = formulas.iter().enumerate().filter(|(position, _)| !listed.contains(position));
        parts.last_mut().expect("a tree has a root").extend(background.map(|(_, &formula)| formula));
        Partition { parts, firsts }
    }

    /// An interpolant for each node but the root, or why there are none.
    pub fn interpolate(&mut self, mut partition: Partition) -> Result<prover::Result<Vec<Term>>, Failure> {
        let mut driver = std::mem::take(&mut self.driver);
        let result = self.limited(|solver| {
            let Solver { terms, context: cx, derivation, .. } = solver;
            if derivation.is_none() && !solver.quantifiers.are_present() {
                *derivation = driver.take_derivation(Recording::Interpolants, terms, cx)?;
            }
            for part in &mut partition.parts {
                let skolemized: Vec<Term> = part.iter().map(|&formula| terms.skolemize(formula).formula).collect();
                match eliminate_all(&skolemized, terms, cx) {
                    Err(Stop::Incomplete) => return Ok(Err(prover::Failure::Unsupported(HAS_QUANTIFIERS.into()))),
                    result => *part = result?,
                }
            }
            let formulas: FxHashSet<Term> = partition.parts.iter().flatten().copied().collect();
            let recorded = derivation
                .as_mut()
                .filter(|recorded| recorded.formulas.iter().all(|formula| formulas.contains(formula)));
            Ok(interpolate(&partition, recorded, terms, cx))
        });
        self.driver = driver;
        result
    }
}

fn interpolate(
    partition: &Partition,
    recorded: Option<&mut Derivation>,
    terms: &mut Terms,
    cx: &mut Context,
) -> prover::Result<Vec<Term>> {
    let mut result = match recorded {
        Some(derivation) => read_off(derivation, partition, terms, cx),
        None => refute(partition, terms, cx),
    };
    // Another refutation may well do without the term that has stopped this one.
    if matches!(result, Ok(None) | Err(prover::Failure::Unsupported(_))) {
        result = step_by_step(partition, terms, cx).map(Some);
    }
    let interpolants = result?.expect("each step has its interpolant");
    cx.stats.interpolants += interpolants.len() as u64;
    Ok(interpolants)
}

/// Refutes the parts anew, each as one formula.
fn refute(partition: &Partition, terms: &mut Terms, cx: &mut Context) -> prover::Result<Option<Vec<Term>>> {
    let formulas: Vec<Term> = partition.parts.iter().map(|part| terms.and(part.iter().copied())).collect();
    let mut derivation = Driver::derive(&formulas, Recording::Interpolants, terms, cx)?;
    let parts = formulas.into_iter().map(|formula| vec![formula]).collect();
    read_off(&mut derivation, &Partition { parts, firsts: partition.firsts.clone() }, terms, cx)
}

/// The interpolants of one refutation, unless they fail their guard.
fn read_off(
    derivation: &mut Derivation,
    partition: &Partition,
    terms: &mut Terms,
    cx: &mut Context,
) -> prover::Result<Option<Vec<Term>>> {
    let read = prover::interpolate(derivation, partition, terms, cx)?;
    let mut interpolants = match eliminate_all(&read.formulas, terms, cx) {
        Err(Stop::Incomplete) => return Err(prover::Failure::Unsupported(HAS_QUANTIFIERS.into())),
        result => result?,
    };
    prover::simplify(&mut interpolants, terms, cx)?;
    if !partition.shares_symbols(&interpolants, terms) {
        let has_witness = !derivation.record.refutation.extensionality_lemmas.is_empty();
        return if has_witness { Err(prover::Failure::Unsupported(NEEDS_A_WITNESS.into())) } else { Ok(None) };
    }
    if (!read.is_regular || cx.options.check) && !are_inductive(partition, &interpolants, terms, cx)? {
        return if read.is_regular {
            Err(prover::Failure::Gap("an interpolant fails its check".into()))
        } else {
            Ok(None)
        };
    }
    Ok(Some(interpolants))
}

/// The guard: each node's formulas and the interpolants of its children imply its own, which for the root is false.
fn are_inductive(
    partition: &Partition,
    interpolants: &[Term],
    terms: &mut Terms,
    cx: &mut Context,
) -> Result<bool, Stop> {
    cx.stats.guarded_interpolations += 1;
    for (node, part) in partition.parts.iter().enumerate() {
        let mut driver = Driver::new(terms);
        let children = partition.children(node).map(|child| interpolants[child]);
        for formula in children.chain(part.iter().copied()).chain(interpolants.get(node).map(|&own| !own)) {
            driver.assert(formula, false, terms);
        }
        if driver.solve(None, u64::MAX, terms, cx)? != Outcome::Unsat {
            return Ok(false);
        }
        driver.check_refutation(terms, cx)?;
    }
    Ok(true)
}

fn step_by_step(partition: &Partition, terms: &mut Terms, cx: &mut Context) -> prover::Result<Vec<Term>> {
    cx.stats.stepwise_interpolations += 1;
    // What is left of each node: its formulas, then its interpolant, and nothing once its parent has one.
    let mut remains = partition.parts.clone();
    let mut interpolants = Vec::new();
    for node in 0..remains.len() - 1 {
        let subtree = remains[partition.firsts[node]..=node].iter_mut().flat_map(std::mem::take).collect();
        let halves = Partition::sequence(vec![subtree, remains.concat()]);
        let Some(found) = refute(&halves, terms, cx)? else {
            return Err(prover::Failure::Unsupported(prover::MIXES_THE_PARTS.into()));
        };
        interpolants.push(found[0]);
        remains[node] = found;
    }
    Ok(interpolants)
}
