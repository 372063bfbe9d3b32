//! Linear and integer programs, in the spellings that become one form.

use crate::fuzzer::builder::{Builder, apply, constant};
use crate::fuzzer::case::Sort;

fn weighted_sum(b: &mut Builder, terms: &[String], least: i32) -> String {
    let mut products = Vec::new();
    for term in b.subset(terms, 2..=9) {
        let factor = b.rng.i32(least..30);
        products.push(format!("(* {} {term})", constant(Sort::Int, if factor == 0 { 1 } else { factor })));
    }
    apply("+", &products)
}

/// A column that is an integer with few values, however it is spelled.
fn discrete_column(b: &mut Builder) -> String {
    match b.rng.u32(..8) {
        0..=3 => b.fresh_within(Sort::Int, 0, 1),
        4 => b.fresh_within(Sort::Int, -1, 5),
        5 => {
            let key = b.fresh_within(Sort::Int, 0, 3);
            format!("(ite (= {key} 0) 4 (ite (= {key} 2) 1 {}))", b.rng.u32(..3))
        }
        _ => format!("(ite {} {} 0)", b.fresh_boolean(), b.rng.u32(1..4)),
    }
}

/// Knapsack rows and equations, flows with fixed charges, and clauses. Most get objectives over a long sum.
pub fn programs(b: &mut Builder) {
    b.optimizes = !b.one_in(3);
    b.planted = b.optimizes || b.one_in(3);
    let mut columns = b.some(3..=10, discrete_column);
    for _ in 0..b.pick(&[0, 0, 2, 4]) {
        let flow = b.fresh_at(Sort::Real, 0);
        let (charge, capacity) = (b.fresh_within(Sort::Int, 0, 1), b.pick(&[3, 10, 1000]));
        b.assert(&format!("(>= {flow} 0)"));
        b.assert(&format!("(<= {flow} (* {capacity} {charge}))"));
        columns.extend([flow, charge]);
    }
    let sort = if b.in_scope(Sort::Real).is_empty() { Sort::Int } else { Sort::Real };
    b.assert_some(2..=6, |b| {
        let least = b.pick(&[1, 1, -20]);
        let sum = weighted_sum(b, &columns, least);
        let slack = b.rng.i32(if b.planted { 0..15 } else { -25..5 });
        let (relation, offset) =
            b.pick(&[("<=", slack), ("<=", slack), (">=", -slack), (">=", -slack), ("=", slack % 2)]);
        b.offset_atom(relation, sort, &sum, offset)
    });
    let flags = b.in_scope(Sort::Bool);
    if flags.len() >= 3 {
        b.assert_some(0..=6, |b| {
            apply("or", &b.subset(&flags, 2..=3).iter().map(|flag| format!("(not {flag})")).collect::<Vec<_>>())
        });
    }
    let integers = b.in_scope(Sort::Int);
    if integers.len() >= 5 && b.one_in(3) {
        b.assert_clauses(1..=3, |b| {
            if b.one_in(3) { apply("distinct", &b.subset(&integers, 2..=5)) } else { b.atom(Sort::Int, &integers) }
        });
    }
    b.cost = Some(weighted_sum(b, &columns, -10));
}
