//! Brute force over the symbols' candidate meanings. The hidden point comes first, so a planted
//! solution is always found, however large the problem.

use rustc_hash::FxHashMap;

use super::case::{Query, Symbol};
use super::eval::{Interpretation, Meaning, is_evaluable};
use super::sexp::Sexp;

/// The candidates to reject before giving up, where the search could decide the query.
const EXHAUSTIVE_BUDGET: usize = 3000;
/// The same, where it can only come upon a solution near the hidden point.
const LOCAL_BUDGET: usize = 12;

pub enum Finding {
    Solution(Interpretation),
    /// The formula is bounded, and no point satisfies it.
    NoSolution,
    Nothing,
}

/// A symbol, and the formulas that can be evaluated once it has a meaning.
struct Level<'a> {
    symbol: &'a Symbol,
    occurs: bool,
    formulas: Vec<&'a Sexp>,
}

pub fn search(query: &Query) -> Finding {
    let mut levels: Vec<_> =
        query.symbols.iter().map(|symbol| Level { symbol, occurs: false, formulas: vec![] }).collect();
    let positions: FxHashMap<_, usize> = query.symbols.iter().zip(0..).map(|(symbol, at)| (&symbol.name, at)).collect();
    // Marks the symbols of a term, and returns the position of the last.
    let mark = |levels: &mut [Level], term: &Sexp| {
        let mut last = None;
        term.walk(&mut |part| {
            if let Some(&at) = part.symbol().and_then(|name| positions.get(name)) {
                levels[at].occurs = true;
                last = last.max(Some(at));
            }
        });
        last
    };
    let mut point = Interpretation::default();
    let (mut divides_by_zero, mut has_open_range, mut is_ground_false) = (false, false, false);
    for formula in query.formulas() {
        divides_by_zero |= has_zero_divisor(formula);
        has_open_range |= !is_evaluable(formula);
        match mark(&mut levels, formula) {
            Some(last) => levels[last].formulas.push(formula),
            None => is_ground_false |= !point.satisfies(formula),
        }
    }
    for symbol in &query.symbols {
        if let [Meaning::Function { body, .. }] = &symbol.candidates[..] {
            divides_by_zero |= has_zero_divisor(body);
            mark(&mut levels, body);
        }
    }
    levels.retain(|level| level.occurs);

    let exhaustive = !divides_by_zero && !has_open_range && levels.iter().all(|level| level.symbol.exhaustive);
    let mut budget = if exhaustive { EXHAUSTIVE_BUDGET } else { LOCAL_BUDGET };
    match !is_ground_false && extend(&mut point, &levels, &mut budget) {
        true => Finding::Solution(point),
        false if exhaustive && budget > 0 => Finding::NoSolution,
        false => Finding::Nothing,
    }
}

/// Only one of the meanings of a division by zero is tried.
pub fn has_zero_divisor(term: &Sexp) -> bool {
    match term.items() {
        [operator, _, Sexp::Number(divisor)]
            if divisor.1 == 0 && ["/", "div", "mod"].iter().any(|name| operator.is(name)) =>
        {
            true
        }
        items => items.iter().any(has_zero_divisor),
    }
}

fn extend(point: &mut Interpretation, levels: &[Level], budget: &mut usize) -> bool {
    let [level, deeper @ ..] = levels else { return true };
    for candidate in &level.symbol.candidates {
        if *budget == 0 {
            break;
        }
        point.symbols.insert(level.symbol.name.clone(), candidate.clone());
        if !level.formulas.iter().all(|formula| point.satisfies(formula)) {
            *budget -= 1;
        } else if extend(point, deeper, budget) {
            return true;
        }
    }
    false
}
