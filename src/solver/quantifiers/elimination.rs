//! Quantifier elimination by model enumeration: the projections of one model after another, until they cover
//! the quantifier. Monniaux, "Quantifier Elimination by Lazy Model Enumeration", CAV 2010.
//!
//! For `∃x. a < x ∧ b < x ∧ x < c`, projection gives the cubes `b ≤ a ∧ a < c` and `a < b ∧ b < c`. A reader
//! does not care which bound is the tightest. So literals are dropped from each cube while it stays within the
//! union, and then the cubes that the others cover are dropped.
//!
//! Invariant: each cube implies the quantifier, and the simplification leaves the union of the cubes unchanged.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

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
    let term = without_finite_quantifiers(term, terms)?;
    let mut images = TermMap::default();
    for quantifier in terms.outermost(&[term]) {
        let mut conjuncts = Vec::new();
        for part in independent_parts(quantifier, terms) {
            if part == quantifier {
                let cubes = Game::default().enumerate(part, terms, cx)?;
                conjuncts.push(simplify(cubes, terms, cx)?);
            } else {
                conjuncts.push(eliminate(part, terms, cx)?);
            }
        }
        images[quantifier] = Some(terms.and(conjuncts));
    }
    Ok(terms.replace_quantifiers(term, images))
}

/// An equivalent term whose outermost quantifiers are all over arithmetic, if the others have few enough cases.
pub fn without_finite_quantifiers(mut term: Term, terms: &mut Terms) -> Result<Term, Stop> {
    loop {
        let mut quantifiers = terms.outermost(&[term]);
        quantifiers.retain(|&quantifier| !is_arithmetic(quantifier, terms));
        if quantifiers.is_empty() {
            return Ok(term);
        }
        let mut images = TermMap::default();
        for quantifier in quantifiers {
            terms
                .count_cases(quantifier)
                .filter(|cases| cases.0 <= thresholds::most_expanded_cases())
                .ok_or(Stop::Incomplete)?;
            images[quantifier] = Some(terms.expand_cases(quantifier));
        }
        term = terms.replace_quantifiers(term, images);
        terms.cancellation.result()?;
    }
}

/// Formulas whose conjunction is the quantifier, and that share none of its variables. The cubes of the whole would be
/// all combinations of theirs.
fn independent_parts(quantifier: Term, terms: &mut Terms) -> Vec<Term> {
    let (variables, body) = terms.binder(quantifier).expect("the term is a quantifier");
    let is_bound: FxHashSet<Term> = variables.iter().copied().collect();
    let oldest = variables.iter().min().copied();
    // Each group has its variables and its conjuncts.
    let mut groups: Vec<(BTreeSet<Term>, Vec<Term>)> = Vec::new();
    let mut parts = Vec::new();
    for conjunct in terms.conjuncts(&[body]) {
        let below = terms.post_order(&[conjunct], |term| Some(term) < oldest);
        let mut group =
            (below.into_iter().filter(|term| is_bound.contains(term)).collect::<BTreeSet<Term>>(), vec![conjunct]);
        if group.0.is_empty() {
            parts.push(conjunct);
            continue;
        }
        let own = group.0.clone();
        for (variables, conjuncts) in groups.extract_if(.., |other| !other.0.is_disjoint(&own)) {
            group.0.extend(variables);
            group.1.extend(conjuncts);
        }
        groups.push(group);
    }
    if groups.len() <= 1 {
        return vec![quantifier];
    }
    for (variables, conjuncts) in groups {
        let body = terms.and(conjuncts);
        parts.push(terms.exists(&Vec::from_iter(variables), body));
    }
    parts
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
