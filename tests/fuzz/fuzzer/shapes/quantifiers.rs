//! Quantifiers with alternation and shadowing, over ranges that the evaluator can enumerate or over all numbers.

use std::rc::Rc;

use crate::fuzzer::builder::{Builder, apply, constant};
use crate::fuzzer::case::{Sort, Symbol};

fn matrix(b: &mut Builder, depth: u32, is_ranged: bool) -> String {
    let parts = b.some(1..=3, |b| {
        let sort = b.numeric_sort();
        let names = b.in_scope(sort);
        let formula = match b.rng.u32(..8) {
            0..3 if depth > 0 => quantified(b, depth - 1, is_ranged),
            3 => b.term(Sort::Bool, 2),
            _ if names.is_empty() => b.term(Sort::Bool, 1),
            _ => b.atom(sort, &names[names.len().saturating_sub(4)..]),
        };
        b.signed(&formula)
    });
    if let [only] = &parts[..] { only.clone() } else { apply(b.pick(&["and", "and", "or", "or", "=>", "="]), &parts) }
}

pub fn quantified(b: &mut Builder, depth: u32, is_ranged: bool) -> String {
    let count = b.rng.usize(1..=2);
    let can_bind =
        |(_, sort): &(String, Sort)| matches!(sort, Sort::Bool | Sort::Int) || !is_ranged && *sort != Sort::Thing;
    let bound: Vec<_> = b.bound_names(count).into_iter().take_while(can_bind).collect();
    let outer = b.scope.len();
    b.scope.extend(bound.iter().map(|(name, sort)| Rc::new(Symbol::new(name, *sort))));
    let mut formula = matrix(b, depth, is_ranged);
    b.scope.truncate(outer);
    let (quantifier, connective) = b.pick(&[("forall", "=>"), ("exists", "and")]);
    if !is_ranged && !bound.is_empty() {
        let variables: String = bound.iter().map(|(name, sort)| format!("({name} {sort})")).collect();
        return format!("({quantifier} ({variables}) {formula})");
    }
    for (name, sort) in bound {
        if sort == Sort::Int {
            let low = b.rng.i32(-3..=1);
            formula = format!(
                "({connective} (<= {} {name} {}) {formula})",
                constant(sort, low),
                constant(sort, low + b.rng.i32(1..=4))
            );
        }
        formula = format!("({quantifier} (({name} {sort})) {formula})");
    }
    formula
}

/// With huge coefficients projection has as many cases, so these shapes do without.
fn assert_quantified(b: &mut Builder, is_ranged: bool) {
    let huge = std::mem::take(&mut b.huge);
    for &sort in b.sorts {
        b.variables(sort, 1..=2);
    }
    b.assert_some(1..=3, |b| {
        let depth = b.rng.u32(..=2);
        let formula = quantified(b, depth, is_ranged);
        b.signed(&formula)
    });
    b.huge = huge;
}

pub fn ranged(b: &mut Builder) {
    assert_quantified(b, true);
}

pub fn unranged(b: &mut Builder) {
    assert_quantified(b, false);
}

/// Axioms about functions and arrays, which satt can only instantiate, and ground facts that may contradict them.
pub fn axioms(b: &mut Builder) {
    if !b.sorts.contains(&Sort::Int) {
        return ranged(b);
    }

    let constants = b.variables(Sort::Int, 2..=3);
    let [f, g] = [(); 2].map(|()| b.declare_unary(Sort::Int));
    let array = b.fresh_object(Sort::Array(&[Sort::Int, Sort::Int]));
    let over = |b: &mut Builder, term: &str| match b.rng.u32(..7) {
        0 | 1 => format!("({f} {term})"),
        2 => format!("({g} (+ {term} 1))"),
        3 => format!("({g} ({f} {term}))"),
        4 => format!("(select {array} {term})"),
        5 => format!("({f} (* 2 {term}))"),
        _ => term.into(),
    };
    // With its range written out, the evaluator can decide the axiom.
    let is_ranged = !b.one_in(3);
    let bind = |quantifier: &str, name: &str, body: String| {
        let connective = if quantifier == "forall" { "=>" } else { "and" };
        let body = if is_ranged { format!("({connective} (<= (- 2) {name} 3) {body})") } else { body };
        format!("({quantifier} (({name} Int)) {body})")
    };
    b.assert_some(1..=2, |b| {
        let other = if b.rng.bool() { "m!".into() } else { b.pick(&constants) };
        let mut body = format!("({} {} {})", b.relation(), over(b, "k!"), over(b, &other));
        if other == "m!" {
            body = bind(b.pick(&["forall", "forall", "exists"]), "m!", format!("(or (<= m! k!) {body})"));
        }
        bind("forall", "k!", body)
    });
    b.assert_some(1..=4, |b| {
        let [left, right] = [(); 2].map(|()| b.pick(&constants));
        format!("({} {} {})", b.relation(), over(b, &left), over(b, &right))
    });
}
