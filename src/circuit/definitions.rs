//! Which assertion determines which variable.
//!
//! `p ∨ z = x + y` is satisfied by `z := x + y`. `(p ∧ m = x) ∨ (q ∧ m = y)` is satisfied by the value of any case whose
//! guards hold, and if other clauses have `m ≤ x`, the least of those is the one to take.
//!
//! An equation does not say which of its variables is the result. But a last result occurs in no other equation, so
//! the definitions are found backwards, by taking away one such equation after another.
//!
//! Invariant: a definition is only a guess at what satisfies the assertions, which are all checked.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::preprocess::Range;
use crate::term::{Feature, Node, Relation, Term, TermMap, Terms};

/// A disjunction with more disjuncts is no definition.
const MOST_DISJUNCTS: usize = 64;

/// A disjunct that is an equation, or a conjunction with one.
pub struct Case {
    pub guards: Vec<Term>,
    /// The sum of the equation, and the whole of that.
    pub sum: Term,
    pub equation: Term,
}

/// Which of the cases whose guards hold gives the value.
#[derive(Clone, Copy)]
pub enum Choice {
    Any,
    Least,
    Greatest,
}

pub struct Definition {
    pub cases: Vec<Case>,
    pub choice: Choice,
}

fn as_case(terms: &Terms, disjunct: Term) -> Option<Case> {
    let mut guards = match terms.node(disjunct) {
        Node::And(parts) if !disjunct.is_negated() => parts.to_vec(),
        _ => vec![disjunct],
    };
    let (position, sum) = guards.iter().enumerate().find_map(|(position, &part)| match *terms.node(part) {
        Node::Compare(Relation::Eq, sum, _) if !part.is_negated() => Some((position, sum)),
        _ => None,
    })?;
    let equation = guards.swap_remove(position);
    Some(Case { guards, sum, equation })
}

/// Whether the coefficient of a variable in a sum is 1 or -1, if it is one of those.
pub fn is_added(terms: &Terms, sum: Term, variable: Term) -> Option<bool> {
    let form = terms.form(sum);
    let (_, coefficient) = form.iter().find(|&(leaf, coefficient)| leaf == variable && coefficient.abs().is_one())?;
    Some(coefficient.is_positive())
}

/// The variables of the equations of some cases, each once.
fn variables(terms: &Terms, cases: &[Case]) -> Vec<Term> {
    let mut variables: Vec<Term> =
        cases.iter().flat_map(|case| Vec::from_iter(terms.form(case.sum).leaves())).collect();
    variables.retain(|&leaf| terms.is_variable(leaf));
    variables.sort_unstable();
    variables.dedup();
    variables
}

pub fn find(assertions: &[Term], terms: &Terms) -> FxHashMap<Term, Definition> {
    let mut candidates: Vec<Option<Vec<Case>>> = Vec::new();
    let mut uses: TermMap<Vec<usize>> = TermMap::default();
    // For each sum that a clause bounds, whether it does so from above.
    let mut has_upper_bound: FxHashMap<Term, bool> = FxHashMap::default();
    for &formula in assertions.iter().filter(|&&formula| terms.contains(formula, Feature::Comparison)) {
        let disjuncts = terms.disjuncts(formula, MOST_DISJUNCTS).unwrap_or_default();
        let ranges = disjuncts.iter().filter_map(|&disjunct| Range::of(terms, disjunct));
        has_upper_bound
            .extend(ranges.filter(|pair| pair.1.as_point().is_none()).map(|(sum, range)| (sum, range.upper.is_some())));
        let cases: Vec<Case> = disjuncts.into_iter().filter_map(|disjunct| as_case(terms, disjunct)).collect();
        for variable in variables(terms, &cases) {
            uses[variable].push(candidates.len());
        }
        candidates.push(Some(cases));
    }

    // Of two variables that could be the result, the one in fewer equations is less likely to be an input.
    let mut remaining: TermMap<usize> = TermMap::default();
    let mut queue = BinaryHeap::new();
    for (variable, own) in uses.iter().filter(|(_, own)| !own.is_empty()) {
        remaining[variable] = own.len();
        queue.extend((own.len() == 1).then_some(Reverse((1, variable))));
    }
    let mut definitions = FxHashMap::default();
    while let Some(Reverse((_, variable))) = queue.pop() {
        let is_solvable =
            |cases: &mut Vec<Case>| cases.iter().all(|case| is_added(terms, case.sum, variable).is_some());
        let Some(cases) = uses[variable].iter().find_map(|&position| candidates[position].take_if(is_solvable)) else {
            continue;
        };
        for other in variables(terms, &cases) {
            remaining[other] -= 1;
            queue.extend((remaining[other] == 1).then_some(Reverse((uses[other].len(), other))));
        }
        let is_below = |case: &Case| Some(*has_upper_bound.get(&case.sum)? == is_added(terms, case.sum, variable)?);
        let choice = cases
            .iter()
            .find_map(is_below)
            .map_or(Choice::Any, |is_below| if is_below { Choice::Least } else { Choice::Greatest });
        definitions.insert(variable, Definition { cases, choice });
    }
    definitions
}
