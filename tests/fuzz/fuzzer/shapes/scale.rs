//! Counting, all-different, extrema, and systems on which floats go wrong.

use rug::{Integer, Rational};

use crate::fuzzer::builder::{Builder, apply, constant};
use crate::fuzzer::case::Sort;

/// Rows over literals in every spelling, some of them reified.
pub fn counting(b: &mut Builder) {
    let flags = b.variables(Sort::Bool, 4..=10);
    let bits = b.some(0..=4, |b| b.fresh_within(Sort::Int, 0, 1));
    b.assert_clauses(3..=9, |b| {
        let literals: Vec<String> = b.subset(&flags, 2..=7).iter().map(|flag| b.signed(flag)).collect();
        if b.one_in(3) {
            return b.counting(&literals);
        }
        let weighted =
            literals.iter().map(|literal| format!("(ite {literal} {} {})", b.rng.u32(1..9), b.rng.u32(..5) / 4));
        let summands = [weighted.collect(), b.subset(&bits, 0..=3)].concat();
        b.atom_on(Sort::Int, &apply("+", &summands))
    });
}

/// Items in bins that are about too few, some of them only under a condition: arguments that count.
pub fn packing(b: &mut Builder) {
    let (bins, heaviest) = (b.rng.usize(2..=4), b.pick(&[1, 3, 9, 1 << 40]));
    let weights = b.some(4..=8, |b| b.rng.u64(1..=heaviest));
    pack(b, bins, &weights, heaviest / 2);
}

/// Items of like weights, which fit as a liquid but mostly not whole. That takes many cutting planes.
pub fn tight_packing(b: &mut Builder) {
    b.planted = false;
    let bins = 3;
    let weights = b.some(2 * bins + 1..=2 * bins + 2, |b| b.rng.u64(10..=14));
    pack(b, bins, &weights, 3);
}

/// A few long equations over integers with two or three values, which hold at the hidden point or next to it.
pub fn subset_sums(b: &mut Builder) {
    let width = b.pick(&[1, 1, 1, 2]);
    let items = b.some(6..=12, |b| b.fresh_within(Sort::Int, 0, width));
    b.assert_some(1..=2, |b| {
        let heaviest = b.pick(&[30, 300, 1 << 40]);
        let load: Vec<String> = items.iter().map(|item| format!("(* {} {item})", b.rng.u64(1..=heaviest))).collect();
        let offset = b.pick(&[0, 0, 1]);
        b.offset_atom("=", Sort::Int, &apply("+", &load), offset)
    });
}

fn pack(b: &mut Builder, bins: usize, weights: &[u64], most_spare: u64) {
    let flag = b.fresh_boolean();
    let place = |b: &mut Builder| match b.rng.u32(..4) {
        0 => b.fresh_within(Sort::Int, 0, 1),
        1 => b.fresh_within(Sort::Int, 0, 2),
        _ => format!("(ite {} 1 0)", b.fresh_boolean()),
    };
    let places: Vec<Vec<String>> = weights.iter().map(|_| b.some(bins..=bins, place)).collect();
    for item in &places {
        let cases: Vec<String> = item.iter().map(|place| format!("(> {place} 0)")).collect();
        let formula = if b.rng.bool() { apply("or", &cases) } else { format!("(= {} 1)", apply("+", item)) };
        b.assert(&formula);
    }
    for bin in 0..bins {
        let load: Vec<String> =
            weights.iter().zip(&places).map(|(weight, item)| format!("(* {weight} {})", item[bin])).collect();
        let capacity = weights.iter().sum::<u64>() / bins as u64 + b.rng.u64(..=most_spare);
        let row = format!("(<= {} {capacity})", apply("+", &load));
        let formula = if b.one_in(3) { format!("(or {row} {})", b.signed(&flag)) } else { row };
        b.assert(&formula);
    }
}

/// Variables with scattered values, in sums that are read as digits.
pub fn digits(b: &mut Builder) {
    let count = b.rng.u32(4..=6);
    let (radix, least) = (count + b.rng.u32(..3), b.rng.i64(-1..=1));
    let values = [0, 1, radix, 4 * radix * radix].map(|value| i64::from(value) + least);
    let variables = b.some(count as usize..=count as usize, |b| {
        let hidden = b.pick(&values);
        let variable = b.fresh_at(Sort::Int, hidden);
        b.assert(&apply("or", &values.map(|value| format!("(= {variable} {})", constant(Sort::Int, value)))));
        variable
    });
    b.assert_some(1..=3, |b| {
        let (sum, offset) = (apply("+", &b.subset(&variables, 3..=6)), b.pick(&[0, 0, 0, 1, -1]));
        b.offset_atom("=", Sort::Int, &sum, offset)
    });
    b.assert_clauses(0..=4, |b| b.atom(Sort::Int, &variables));
}

/// An all-different written pair by pair, with offsets, and now and then a pair missing.
pub fn pairs(b: &mut Builder) {
    let (count, step) = (b.rng.usize(8..=9), b.rng.i64(-1..=1));
    let (origin, width) = (b.fresh(Sort::Int), (count + b.rng.usize(..4) - 2) as i64);
    // Too few values around an origin that another atom pins down are a pigeonhole that no bound shows.
    let origin = if width >= count as i64 && b.rng.bool() { origin } else { "0".into() };
    let variables = b.some(count..=count, |b| b.fresh(Sort::Int));
    for (later, x) in (0..).zip(&variables) {
        let [low, high] = [0, width].map(|end| constant(Sort::Int, end - step * later));
        b.assert(&format!("(<= {low} (- {x} {origin}) {high})"));
        for (earlier, y) in (0..later).zip(&variables) {
            if !b.one_in(150) {
                b.assert(&format!("(distinct (- {x} {y}) {})", constant(Sort::Int, step * (earlier - later))));
            }
        }
    }
    b.assert_clauses(0..=2, |b| b.atom(Sort::Int, &variables));
}

/// One short row over conditions among many other atoms.
pub fn incidental_rows(b: &mut Builder) {
    let (variables, flags) = (b.some(4..=6, |b| b.fresh(Sort::Int)), b.some(3..=3, Builder::fresh_boolean));
    let weighted = flags.iter().map(|flag| format!("(ite {flag} {} 0)", b.rng.u32(1..4)));
    let sum = apply("+", &weighted.collect::<Vec<_>>());
    let row = b.atom_on(Sort::Int, &sum);
    b.assert(&row);
    b.assert_some(6..=9, |b| {
        format!("(ite {} {} {})", b.pick(&flags), b.atom(Sort::Int, &variables), b.atom(Sort::Int, &variables))
    });
}

/// `distinct` on more operands than are written in pairs, with about as many values.
pub fn all_different(b: &mut Builder) {
    let (sort, count) = (b.numeric_sort(), b.rng.usize(5..=8));
    let (is_bounded, width) = (!b.one_in(4), (count + b.rng.usize(..3) - 2) as u32);
    let variables = b.some(count..=count, |b| match b.rng.u32(..8) {
        _ if !is_bounded => b.fresh(sort),
        0 => b.fresh_within(sort, 1, width / 2),
        _ => b.fresh_within(sort, 0, width),
    });
    b.assert_some(1..=3, |b| {
        let operands = b.subset(&variables, 5..=count).into_iter().map(|variable| match b.rng.u32(..10) {
            0 => format!("(+ {variable} {})", constant(sort, b.rng.i32(-2..=2))),
            1 => format!("(- {variable} {})", b.pick(&variables)),
            2 => constant(sort, b.rng.u32(..4)),
            _ => variable,
        });
        let formula = apply("distinct", &operands.collect::<Vec<_>>());
        match b.rng.u32(..6) {
            0 => format!("(not {formula})"),
            1 => format!("(= {formula} {})", b.atom(sort, &variables)),
            _ => formula,
        }
    });
    b.assert_clauses(0..=4, |b| b.atom(sort, &variables));
}

/// Layers of `max`, `min`, `abs` and ReLU over bounded inputs, as terms and as clauses.
pub fn extrema(b: &mut Builder) {
    let sort = b.numeric_sort();
    let mut terms = b.some(2..=3, |b| b.fresh_within(sort, -2, 4));
    for _ in 0..b.rng.u32(2..=6) {
        let (x, zero) = (b.sum(sort, &terms, 1..=3), constant(sort, 0));
        let other = match b.rng.u32(..4) {
            0 => format!("(- {x})"),
            1 => b.sum(sort, &terms, 1..=2),
            _ => zero.clone(),
        };
        let mut term = format!("(ite ({} {x} {other}) {x} {other})", b.pick(&["<", "<=", ">", ">="]));
        if b.one_in(3) {
            let hidden = b.hidden(&x).max(Rational::new());
            term = b.fresh_at(sort, hidden.clone());
            let mut excess = format!("(- {term} {x})");
            if b.rng.bool() {
                let slack = b.fresh_at(sort, hidden - b.hidden(&x));
                b.assert(&format!("(= {slack} {})", std::mem::replace(&mut excess, slack.clone())));
            }
            let halves = [
                format!("(=> (> {x} {zero}) (<= {excess} {zero}))"),
                format!("(=> (<= {x} {zero}) (<= {term} {zero}))"),
            ];
            let facts = [excess, term.clone()].map(|part| format!("(>= {part} {zero})"));
            for formula in halves.into_iter().chain(facts) {
                if !b.one_in(12) {
                    b.assert(&formula);
                }
            }
        }
        terms.push(term);
    }
    b.assert_clauses(1..=4, |b| b.atom(sort, &terms[terms.len() - 3..]));
}

/// Rows of a Hilbert matrix, or nearly parallel ones, many through one point or within a hair of it.
pub fn ill_conditioned(b: &mut Builder) {
    let variables = b.some(3..=9, |b| b.fresh(Sort::Real));
    let (is_hilbert, hair) = (b.rng.bool(), Rational::from((1, Integer::from(1) << b.pick(&[20u32, 40, 52, 60, 90]))));
    let base = b.some(variables.len()..=variables.len(), |b| Rational::from(b.integer()));
    for row in 0..b.rng.usize(variables.len()..=3 * variables.len()) {
        let monomials = variables.iter().zip(&base).enumerate().map(|(column, (variable, base))| {
            let coefficient = if is_hilbert {
                Rational::from((1, row + column + 1))
            } else {
                hair.clone() * b.rng.i32(-2..=2) + base
            };
            format!("(* {} {variable})", constant(Sort::Real, coefficient))
        });
        let (sum, relation) = (apply("+", &monomials.collect::<Vec<_>>()), b.relation());
        let offset = hair.clone() * b.pick(&[0, 0, 0, 1, -1]);
        let mut atom = b.offset_atom(relation, Sort::Real, &sum, offset);
        if b.one_in(4) {
            atom = format!("(or {atom} {})", b.atom(Sort::Real, &variables));
        }
        b.assert(&atom);
    }
}
