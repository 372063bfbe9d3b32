//! Model-based theory combination: de Moura and Bjørner, "Model-based Theory Combination", SMT 2007.
//!
//! On a complete assignment each e-node gets a value, from arithmetic or from the theory of its sort. If all
//! theories accept those values, they are a model, and no interface equation needs to be exchanged. With
//! `f(x) ≠ f(y)` and the values `x = y = 0`, model repair first moves `y` to 1 if its bounds allow that. Only if they
//! do not does the interface equation `x = y` become an atom.

use std::collections::BTreeSet;

use super::candidate::{Assignment, Candidate, FreshValues, Interpretation};
use super::enodes::{ENode, ENodes};
use super::interface::{Lemma, Theory};
use crate::context::{Context, Stop};
use crate::egraph;
use crate::term::{Sort, Value};

pub enum Finding {
    Model(Interpretation),
    /// The arithmetic solution violates an equation that congruence closure has derived.
    Unshared(Vec<Lemma>),
    /// A theory is violated, perhaps only because numbers coincide by chance.
    Violation(Vec<Lemma>),
}

/// Builds a model on the assignment, or else gives the lemmas of the first theory that it violates.
pub fn check(theories: &[&dyn Theory], assignment: &Assignment, cx: &mut Context) -> Result<Finding, Stop> {
    for theory in theories {
        let lemmas = theory.check_atoms(assignment);
        if !lemmas.is_empty() {
            return Ok(Finding::Violation(lemmas));
        }
    }
    let Assignment { terms, trail, enodes: Some(enodes), .. } = *assignment else {
        return Ok(Finding::Model(Interpretation::default()));
    };
    cx.budget.spend(30 * enodes.list.len());
    let built_in_value = |enode: &ENode| match (&enode.number, enodes.graph.root(enode.id)) {
        (Some(number), _) => Some(Value::Number(assignment.value(number))),
        (None, root @ (egraph::TRUE | egraph::FALSE)) => Some(Value::Bool(root == egraph::TRUE)),
        _ => None,
    };
    let values: Vec<Option<Value>> = enodes.list.iter().map(built_in_value).collect();
    let lemmas = unshared_equations(assignment, enodes, &values);
    if !lemmas.is_empty() {
        return Ok(Finding::Unshared(lemmas));
    }
    let interpretation = Interpretation { values, ..Interpretation::default() };
    let mut candidate = Candidate { terms, trail, enodes, interpretation, fresh: FreshValues::default() };
    // The sorts that a sort is built from get their values first.
    let sorts: BTreeSet<Sort> =
        enodes.list.iter().map(|enode| terms.sort(enode.term)).filter(|sort| sort.is_other()).collect();
    let mut sorts = Vec::from_iter(sorts);
    sorts.sort_by_cached_key(|&sort| terms.sorts.rank(sort));
    for sort in sorts {
        for theory in theories {
            let lemmas = theory.assign(sort, &mut candidate, cx)?;
            if !lemmas.is_empty() {
                return Ok(Finding::Violation(lemmas));
            }
        }
    }
    for theory in theories {
        let lemmas = theory.check(&mut candidate);
        if !lemmas.is_empty() {
            return Ok(Finding::Violation(lemmas));
        }
    }
    Ok(Finding::Model(candidate.interpretation))
}

/// Lemmas that make atoms of the numeric equations that congruence has derived, if the values violate any of them.
/// All are added together, since a chain of equations would otherwise take one round for each link.
fn unshared_equations(assignment: &Assignment, enodes: &ENodes, values: &[Option<Value>]) -> Vec<Lemma> {
    let mut equations = Vec::new();
    let mut is_violated = false;
    for (position, enode) in enodes.list.iter().enumerate() {
        if enode.number.is_some()
            && let Some(twin) = enodes.graph.congruent(enode.id)
            && enode.function(assignment.terms).is_some()
            && enodes.equation(enode.id, twin).is_none()
        {
            let twin = enodes.list.partition_point(|other| other.id < twin);
            is_violated |= values[position] != values[twin];
            equations.push([enode.term, enodes.list[twin].term]);
        }
    }
    let share = |sides| -> Lemma {
        Box::new(move |sink| {
            sink.context().stats.shared_equations += 1;
            sink.equation(sides, false).map(drop)
        })
    };
    if is_violated { equations.into_iter().map(share).collect() } else { Vec::new() }
}
