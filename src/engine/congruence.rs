//! Uninterpreted functions, by Ackermann's lemmas on demand.
//!
//! The engine treats each application as a variable. Where its model gives one function two results
//! for the same arguments, the lemma "equal arguments give equal results" is added for that pair.
//! There are finitely many pairs, and the first lemma of each round is new.

use rustc_hash::FxHashMap;

use crate::context::{Context, Stop};
use crate::term::{Feature, Function, Model, Node, Term, Terms, Value};

/// Fills in the model's function tables from the values of applications, and returns the lemmas
/// that those values violate.
pub fn interpret(
    applications: Vec<(Term, Value)>,

    terms: &mut Terms,
    model: &mut Model,
    cx: &mut Context,
) -> Result<Vec<Term>, Stop> {
    let roots: Vec<Term> = applications.iter().map(|application| application.0).collect();
    let values: FxHashMap<Term, Value> = applications.into_iter().collect();
    let mut witnesses: FxHashMap<(Function, Vec<Value>), Term> = FxHashMap::default();
    let mut lemmas = Vec::new();
    for term in terms.post_order(&roots, |term| !terms.contains(term, Feature::Application)) {
        cx.budget.spend(20);
        let Node::Apply(function, sort, arguments) = terms.node(term) else { continue };
        let point: Vec<Value> =
            arguments.iter().map(|&argument| model.evaluate(terms, argument)).collect::<Result<_, _>>()?;
        let witness = *witnesses.entry((*function, point.clone())).or_insert(term);
        let table = model.functions.entry(*function).or_default();
        let result =
            table.entry(point).or_insert_with(|| values.get(&term).cloned().unwrap_or(Value::default_of(*sort)));
        if values.get(&term).is_some_and(|value| value != result) {
            let pairs: Vec<(Term, Term)> = terms.node(term).children().zip(terms.node(witness).children()).collect();
            let mut clause: Vec<Term> = pairs.into_iter().map(|(a, b)| !terms.equal(a, b)).collect();
            clause.push(terms.equal(term, witness));
            lemmas.push(terms.or(clause));
        }
    }
    cx.stats.congruence_lemmas += lemmas.len() as u64;
    Ok(lemmas)
}
