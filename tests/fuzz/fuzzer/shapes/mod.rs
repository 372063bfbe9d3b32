//! The kinds of problem, each made to wake some of the solver's techniques.

mod integer;
mod models;
mod objects;
mod programs;
pub mod quantifiers;
mod rewriting;
mod scale;
mod search;

use super::builder::{Builder, constant};
use super::case::Sort;

pub struct Shape {
    pub name: &'static str,
    /// How often it is drawn, relative to the others.
    pub weight: u32,
    /// Declares what it needs, and asserts.
    pub build: fn(&mut Builder),
}

const fn shape(name: &'static str, weight: u32, build: fn(&mut Builder)) -> Shape {
    Shape { name, weight, build }
}

pub const SHAPES: &[Shape] = &[
    shape("formulas", 200, formulas),
    shape("functions", 50, functions),
    shape("linear", 80, linear),
    shape("constant-ites", 50, rewriting::constant_ites),
    shape("shared-monomials", 30, rewriting::shared_monomials),
    shape("ite-clauses", 50, rewriting::ite_clauses),
    shape("and-ites", 30, rewriting::and_ites),
    shape("equalities", 50, rewriting::equalities),
    shape("one-sided", 50, rewriting::one_sided),
    shape("tables", 30, rewriting::tables),
    shape("pseudo-boolean", 50, rewriting::pseudo_boolean),
    shape("small-domains", 30, rewriting::small_domains),
    shape("long-numbers", 2, long_numbers),
    shape("divisions", 30, integer::divisions),
    shape("diophantine", 30, integer::diophantine),
    shape("rhombus", 20, integer::rhombus),
    shape("cone", 20, integer::cone),
    shape("unimodular", 80, integer::unimodular),
    shape("differences", 60, search::differences),
    shape("temporal", 30, search::temporal),
    shape("long-chains", 1, search::long_chains),
    shape("three-sat", 2, search::three_sat),
    shape("pigeons", 2, search::pigeons),
    shape("job-shop", 2, search::job_shop),
    shape("dense-rows", 3, search::dense_rows),
    shape("counting", 40, scale::counting),
    shape("all-different", 40, scale::all_different),
    shape("packing", 20, scale::packing),
    shape("tight-packing", 10, scale::tight_packing),
    shape("subset-sums", 8, scale::subset_sums),
    shape("digits", 15, scale::digits),
    shape("pairs", 4, scale::pairs),
    shape("incidental-rows", 10, scale::incidental_rows),
    shape("big-m", 25, models::big_m),
    shape("products", 10, models::products),
    shape("one-machine", 20, models::one_machine),
    shape("shared-machines", 12, models::shared_machines),
    shape("circuit", 20, models::circuit),
    shape("keys", 10, models::keys),
    shape("extrema", 40, scale::extrema),
    shape("ill-conditioned", 20, scale::ill_conditioned),
    shape("sorts", 70, objects::sorts),
    shape("arrays", 100, objects::arrays),
    shape("covered-defaults", 20, objects::covered_defaults),
    shape("finite-models", 10, objects::finite_models),
    shape("programs", 30, programs::programs),
    shape("objectives", 20, objectives),
    shape("limits", 20, limits),
    shape("diamonds", 5, objects::diamonds),
    shape("ranged-quantifiers", 50, quantifiers::ranged),
    shape("quantifiers", 50, quantifiers::unranged),
    shape("axioms", 15, quantifiers::axioms),
];

fn variables_of_each_sort(b: &mut Builder) {
    b.variables(Sort::Bool, 0..=3);
    for &sort in b.sorts {
        b.variables(sort, 1..=4 / b.sorts.len());
    }
}

/// Anything goes.
fn formulas(b: &mut Builder) {
    variables_of_each_sort(b);
    if b.one_in(4) {
        b.some(1..=2, Builder::define);
    }
    let depth = b.rng.u32(2..=4);
    b.assert_some(1..=5, |b| b.term(Sort::Bool, depth));
}

/// A satisfiable problem of some small kind, with objectives in every check.
fn objectives(b: &mut Builder) {
    (b.optimizes, b.planted) = (true, true);
    let kinds: [fn(&mut Builder); 6] =
        [formulas, functions, linear, search::differences, scale::extrema, objects::arrays];
    b.pick(&kinds)(b);
}

/// Few and strict inequalities, so that most optima are approached or unbounded, and later ones depend on them.
fn limits(b: &mut Builder) {
    b.optimizes = true;
    b.planted = true;
    b.bounded = false;
    let (sort, mut terms) = mixed_variables(b, 4);
    if b.one_in(4) {
        let function = b.declare_unary(sort);
        terms.push(format!("({function} {})", terms[0]));
        // A model that does not need this application must still move it along with its argument.
        let (flag, other) = (b.fresh_boolean(), b.fresh(sort));
        let moved = format!("({function} (+ {} {other}))", terms[0]);
        b.assert(&format!("(or {flag} (< {moved} {}))", terms[1]));
    }
    if b.one_in(4) {
        // No literal mentions the index, so it has to keep its value while the element moves.
        let parts = if sort == Sort::Int { &[Sort::Int, Sort::Int] } else { &[Sort::Int, Sort::Real] };
        let (array, index) = (b.fresh_object(Sort::Array(parts)), b.fresh(Sort::Int));
        terms.push(format!("(select {array} {index})"));
    }
    b.assert_clauses(2..=7, |b| {
        let sum = b.sum(sort, &terms, 1..=2);
        let (relation, offset) = b.pick(&[("<", 1), (">", -1), ("<=", 0), (">=", -2)]);
        b.offset_atom(relation, sort, &sum, offset)
    });
}

/// Uninterpreted functions on arguments that are often equal.
fn functions(b: &mut Builder) {
    variables_of_each_sort(b);
    let sort = b.any_sort();
    b.declare_function(sort);
    b.assert_clauses(3..=7, |b| match b.rng.u32(..5) {
        0 => b.term(Sort::Bool, 2),
        1 => format!("(distinct {} {})", b.call(sort, 0), b.call(sort, 1)),
        2 if b.sorts.contains(&sort) => format!("(< {} {})", b.call(sort, 0), b.call(sort, 0)),
        _ => format!("(= {} {})", b.call(sort, 0), b.term(sort, 1)),
    });
}

/// Variables of the script's sorts, as terms of one sort.
fn mixed_variables(b: &mut Builder, most: usize) -> (Sort, Vec<String>) {
    if let [sort] = *b.sorts {
        return (sort, b.variables(sort, 2..=most));
    }
    let mut terms = b.variables(Sort::Real, 1..=most / 2);
    terms.extend(b.variables(Sort::Int, 1..=most / 2).iter().map(|name| format!("(to_real {name})")));
    (Sort::Real, terms)
}

/// Clauses over linear atoms, many of which share a sum.
fn linear(b: &mut Builder) {
    let (sort, variables) = mixed_variables(b, 6);
    let sums = b.some(2..=8, |b| b.sum(sort, &variables, 1..=4));
    b.assert_clauses(3..=16, |b| {
        let sum = b.pick(&sums);
        b.atom_on(sort, &sum)
    });
}

/// A chain whose numbers grow to thousands of digits, in substitution, pivoting or the model.
fn long_numbers(b: &mut Builder) {
    let (sort, relation) = (b.numeric_sort(), b.pick(&["=", ">", ">="]));
    let factor = format!("(^ {} {})", constant(sort, 3), b.rng.u32(500..4000));
    let chain = b.some(3..=10, |b| b.fresh(sort));
    chain.windows(2).for_each(|pair| b.assert(&format!("({relation} {} (* {factor} {}))", pair[1], pair[0])));
    b.assert_some(1..=2, |b| {
        let end = b.pick(&chain);
        b.atom_on(sort, &end)
    });
}
