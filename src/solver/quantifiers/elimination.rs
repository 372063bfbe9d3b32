//! Quantifier elimination by model enumeration: the projections of one model after another, until they cover
//! the quantifier. Monniaux, "Quantifier Elimination by Lazy Model Enumeration", CAV 2010.
//!
//! For `∃x. a < x ∧ b < x ∧ x < c`, projection gives the cubes `b ≤ a ∧ a < c` and `a < b ∧ b < c`. A reader
//! does not care which bound is the tightest. So literals are dropped from each cube while it stays within the
//! union, and then the cubes that the others cover are dropped.
//!
//! Invariant: each cube implies the quantifier, and the simplification leaves the union of the cubes unchanged.

use super::game::Game;
use super::is_arithmetic;
use crate::context::{Context, Stop};
use crate::driver::{Driver, Trial, minimize};
use crate::engine::Outcome;
use crate::term::{Feature, Term, TermMap, Terms};
use crate::thresholds;

/// An equivalent term without quantifiers.
pub fn eliminate(term: Term, terms: &mut Terms, cx: &mut Context) -> Result<Term, Stop> {
    if !terms.contains(term, Feature::Quantifier) {
        return Ok(term);
    }
    let mut images = TermMap::default();
    for quantifier in terms.outermost(&[term]) {
        if !is_arithmetic(quantifier, terms) {
            return Err(Stop::Incomplete);
        }
        let cubes = Game::default().enumerate(quantifier, terms, cx)?;
        images[quantifier] = Some(simplify(cubes, terms, cx)?);
    }
    Ok(terms.replace_quantifiers(term, images))
}

pub fn eliminate_all(originals: &[Term], terms: &mut Terms, cx: &mut Context) -> Result<Vec<Term>, Stop> {
    originals.iter().map(|&term| eliminate(term, terms, cx)).collect()
}

fn simplify(mut cubes: Vec<Vec<Term>>, terms: &mut Terms, cx: &mut Context) -> Result<Term, Stop> {
    let mut driver = Driver::for_many_small_queries(terms);
    let ticks = thresholds::cube_trial_ticks();
    let complements = |cubes: &[Vec<Term>], terms: &mut Terms| -> Vec<Term> {
        cubes.iter().map(|cube| !terms.and(cube.iter().copied())).collect()
    };
    let outside = complements(&cubes, terms);
    for cube in &mut cubes {
        // Later literals are the more involved ones, and are left out first.
        minimize(cube, |rest| match driver.probe(&[&outside, rest].concat(), ticks, terms, cx)? {
            Outcome::Unsat => Ok(Trial::Refuted(rest.to_vec())),
            _ => Ok(Trial::Kept),
        })?;
    }
    cubes.sort_by_key(Vec::len);
    let mut outside = complements(&cubes, terms);
    for position in (0..cubes.len()).rev() {
        let probes = [&outside[..position], &outside[position + 1..], &cubes[position]].concat();
        if driver.probe(&probes, ticks, terms, cx)? == Outcome::Unsat {
            outside.remove(position);
        }
    }
    Ok(!terms.and(outside))
}
