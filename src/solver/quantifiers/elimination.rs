//! Quantifier elimination: the projections of all moves, until they cover the quantifier. Monniaux,
//! "Quantifier Elimination by Lazy Model Enumeration", CAV 2010.
//!
//! Projection splits by which bound is tightest, which a reader does not care about. So each cube then
//! loses the literals that it can without leaving the union, and the union the cubes that it can.

use super::game::Game;
use super::is_arithmetic;
use crate::context::{Context, Stop};
use crate::engine::Outcome;
use crate::solver::oracle::Oracle;
use crate::term::{Feature, Term, TermMap, Terms};

/// For one question about a literal or a cube; if it stays open, so does that.
const TRIAL_TICKS: u64 = 300_000;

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
    let order = terms.post_order(&[term], |term| images[term].is_some() || !terms.contains(term, Feature::Quantifier));
    terms.rebuild_all(&order, &mut images);
    Ok(images.image(term))
}

fn simplify(mut cubes: Vec<Vec<Term>>, terms: &mut Terms, cx: &mut Context) -> Result<Term, Stop> {
    let mut oracle = Oracle::new(cx);
    let outsides = |cubes: &[Vec<Term>], terms: &mut Terms| -> Vec<Term> {
        cubes.iter().map(|cube| !terms.and(cube.iter().copied())).collect()
    };
    let outside = oracle.engine.name(&outsides(&cubes, terms), terms, cx)?;
    for cube in &mut cubes {
        // Later terms are the more involved ones, and are dropped first.
        for position in (0..cube.len()).rev() {
            let literal = cube.remove(position);
            let lits = [outside.clone(), oracle.engine.name(cube, terms, cx)?].concat();
            if oracle.ask(&lits, TRIAL_TICKS, terms, cx)? != Outcome::Unsat {
                cube.insert(position, literal);
            }
        }
    }
    cubes.sort_by_key(Vec::len);
    let mut outside = oracle.engine.name(&outsides(&cubes, terms), terms, cx)?;
    for position in (0..cubes.len()).rev() {
        let own = oracle.engine.name(&cubes[position], terms, cx)?;
        if oracle.ask(&[&outside[..position], &outside[position + 1..], &own].concat(), TRIAL_TICKS, terms, cx)?
            == Outcome::Unsat
        {
            cubes.remove(position);
            outside.remove(position);
        }
    }
    let outsides = outsides(&cubes, terms);
    Ok(!terms.and(outsides))
}
