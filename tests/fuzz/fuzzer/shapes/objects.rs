//! Declared sorts, enumerations and arrays, on so few terms that equalities meet often.

use crate::fuzzer::builder::{Builder, apply};
use crate::fuzzer::case::Sort;

const FLAGS: Sort = Sort::Array(&[Sort::Bool, Sort::Bool]);
const INTEGER_ARRAYS: &[Sort] = &[
    Sort::Array(&[Sort::Int, Sort::Int]),
    Sort::Array(&[Sort::Int, Sort::Int]),
    Sort::Array(&[Sort::Int, Sort::Bool]),
    Sort::Array(&[Sort::Bool, Sort::Int]),
    Sort::Array(&[Sort::Colour, Sort::Int]),
    Sort::Array(&[Sort::Int, Sort::Array(&[Sort::Int, Sort::Int])]),
    Sort::Array(&[Sort::Array(&[Sort::Int, Sort::Int]), Sort::Int]),
];
const OTHER_ARRAYS: &[Sort] = &[
    Sort::Array(&[Sort::Thing, Sort::Thing]),
    Sort::Array(&[Sort::Thing, Sort::Colour]),
    Sort::Array(&[Sort::Colour, Sort::Bool]),
    Sort::Array(&[FLAGS, Sort::Bool]),
    Sort::Array(&[Sort::Bool, FLAGS]),
    FLAGS,
];

/// An equation between two terms of one sort, or a `distinct` of more.
fn equation(b: &mut Builder, sorts: &[Sort], depth: u32) -> String {
    let sort = b.pick(sorts);
    let (operator, most) = if b.one_in(6) { ("distinct", 6) } else { ("=", 2) };
    apply(
        operator,
        &b.some(2..=most, |b| {
            let depth = b.rng.u32(..=depth);
            b.term(sort, depth)
        }),
    )
}

/// Functions between a declared sort, an enumeration and numbers.
pub fn sorts(b: &mut Builder) {
    let sorts = [Sort::Thing, Sort::Thing, Sort::Colour, b.numeric_sort()];
    b.other_sorts = sorts.to_vec();
    sorts.iter().for_each(|&sort| _ = b.variables(sort, 2..=4));
    b.some(1..=3, |b| {
        let sort = b.any_sort();
        b.declare_function(sort);
    });
    b.assert_clauses(4..=16, |b| if b.one_in(8) { b.term(Sort::Bool, 2) } else { equation(b, &sorts, 2) });
}

pub fn arrays(b: &mut Builder) {
    let array = match b.numeric_sort() {
        _ if b.one_in(3) => b.pick(OTHER_ARRAYS),
        Sort::Int => b.pick(INTEGER_ARRAYS),
        _ => Sort::Array(&[Sort::Real, Sort::Real]),
    };
    let mut sorts = vec![array];
    for position in 0.. {
        match sorts.get(position) {
            Some(Sort::Array(parts)) => sorts.extend(*parts),
            Some(_) => {}
            None => break,
        }
    }
    b.other_sorts.clone_from(&sorts);
    sorts.iter().for_each(|&sort| _ = b.variables(sort, 2..=3));
    if b.one_in(3) {
        let sort = b.any_sort();
        b.declare_function(sort);
    }
    b.assert_clauses(2..=9, |b| equation(b, &sorts, 3));
}

/// Stores on constant arrays over a small sort of indices, which may cover every index and so hide the default.
pub fn covered_defaults(b: &mut Builder) {
    let array = b.pick(&[
        FLAGS,
        Sort::Array(&[Sort::Colour, Sort::Bool]),
        Sort::Array(&[FLAGS, Sort::Bool]),
        Sort::Array(&[Sort::Int, Sort::Bool]),
        Sort::Array(&[Sort::Array(&[Sort::Int, Sort::Bool]), Sort::Bool]),
    ]);
    let Sort::Array(&[index, element]) = array else { unreachable!("the sort is one of arrays") };
    let indices = b.variables(index, 3..=3);
    let elements = b.variables(element, 2..=3);
    let stores = |b: &mut Builder| {
        let mut term = b.ground(array);
        for index in b.subset(&indices, 0..=3) {
            term = format!("(store {term} {index} {})", b.pick(&elements));
        }
        term
    };
    b.assert_clauses(1..=3, |b| format!("(= {} {})", stores(b), stores(b)));
}

/// A search for a finite model, in which the constants are interchangeable unless one clause singles some out.
pub fn finite_models(b: &mut Builder) {
    b.planted = false;
    let constants = b.some(3..=4, |b| b.fresh_object(Sort::Thing));
    let [f, g] = [(); 2].map(|()| b.declare_unary(Sort::Thing));
    b.assert(&apply("distinct", &constants));
    let nest = |b: &mut Builder| b.some(0..=3, |b| b.pick(&[&f, &g]).clone());
    let wrap = |functions: &[String], constant: &String| {
        functions.iter().fold(constant.clone(), |term, function| format!("({function} {term})"))
    };
    for (constant, function) in constants.iter().flat_map(|constant| [(constant, &f), (constant, &g)]) {
        let cases = constants.iter().map(|value| format!("(= ({function} {constant}) {value})")).collect();
        let clause = b.commuted("or", cases);
        b.assert(&clause);
    }
    b.assert_some(2..=4, |b| {
        let (left, right, relation) = (nest(b), nest(b), b.pick(&["=", "distinct"]));
        let cases = constants.iter().map(|constant| apply(relation, &[wrap(&left, constant), wrap(&right, constant)]));
        apply(b.pick(&["and", "or"]), &cases.collect::<Vec<_>>())
    });
    b.assert_some(0..=1, |b| {
        let (functions, pair) = (nest(b), b.subset(&constants, 2..=2));
        apply("=", &[wrap(&functions, &pair[0]), pair[1].clone()])
    });
}

/// A chain of disjunctions, each of which makes its ends equal in every case, or in all but one.
pub fn diamonds(b: &mut Builder) {
    let ends = b.some(2..=6, |b| b.fresh_object(Sort::Thing));
    for pair in ends.windows(2) {
        let cases = b.some(2..=3, |b| {
            let middle = b.fresh_object(Sort::Thing);
            let second = if b.one_in(12) { &pair[0] } else { &pair[1] };
            format!("(and (= {} {middle}) (= {middle} {second}))", pair[0])
        });
        b.assert(&apply("or", &cases));
    }
    b.assert(&format!("(distinct {} {})", ends[0], ends[ends.len() - 1]));
}
