//! Integer and mixed problems on which plain branching is slow, or never ends.

use rug::{Integer, Rational};

use crate::fuzzer::builder::{Builder, apply, constant};
use crate::fuzzer::case::Sort::{Int, Real};

fn dot<C: Clone + Into<Rational>>(coefficients: &[C], terms: &[String]) -> String {
    let products = coefficients.iter().zip(terms).map(|(a, term)| format!("(* {} {term})", constant(Int, a.clone())));
    apply("+", &products.collect::<Vec<_>>())
}

/// Unbounded integers; in some problems each is the difference of two non-negative ones.
fn unbounded(b: &mut Builder, count: usize) -> Vec<String> {
    let slacked = b.one_in(4);
    b.some(count..=count, |b| {
        if !slacked {
            return b.fresh(Int);
        }
        let parts = b.some(2..=2, |b| {
            let hidden = b.rng.u32(..9);
            let part = b.fresh_at(Int, hidden);
            b.assert(&format!("(>= {part} 0)"));
            part
        });
        apply("-", &parts)
    })
}

fn assert_offset(b: &mut Builder, relation: &str, term: &str, offset: impl Into<Rational>) {
    let atom = b.offset_atom(relation, Int, term, offset);
    b.assert(&atom);
}

/// Quotients, remainders and floors of sums.
pub fn divisions(b: &mut Builder) {
    let mut terms = b.variables(Int, 1..=3);
    for _ in 0..b.rng.u32(1..=3) {
        let sum = b.sum(Int, &terms, 1..=2);
        terms.push(if b.sorts.contains(&Real) && b.rng.bool() {
            let real = b.variables(Real, 1..=1).remove(0);
            format!("(to_int (+ {real} (/ (to_real {sum}) {})))", b.coefficient(Real))
        } else {
            b.division(Int, &sum)
        });
    }
    b.assert_clauses(2..=6, |b| b.atom(Int, &terms));
}

/// Equations with large coefficients and common factors, and narrow ranges on other sums.
pub fn diophantine(b: &mut Builder) {
    let count = b.rng.usize(2..=5);
    let variables = unbounded(b, count);
    let largest = b.pick(&[6, 40, 1000, 1 << 20]);
    for _ in 0..b.rng.usize(1..count) {
        let factor = b.pick(&[1, 1, 2, 3, 6]);
        let mut row = b.some(count..=count, |b| b.integer() * b.rng.u32(..largest) * factor);
        row[b.rng.usize(..count)] += 1;
        let offset = b.pick(&[0, 0, 1, -2]);
        assert_offset(b, "=", &dot(&row, &variables), offset);
    }
    for _ in 0..b.rng.usize(1..=count) {
        let (sum, low) = (b.sum(Int, &variables, 1..=2), b.rng.i32(-6..=2));
        assert_offset(b, ">=", &sum, low);
        if !b.one_in(4) {
            let high = low + b.rng.i32(0..9);
            assert_offset(b, "<=", &sum, high);
        }
    }
}

/// Two nearly parallel strips: long, and too thin to hold many integer points.
pub fn rhombus(b: &mut Builder) {
    let variables = unbounded(b, 2);
    let scale = Integer::from(Integer::u_pow_u(10, b.rng.u32(1..=if b.huge { 20 } else { 6 })));
    let direction = [b.rng.i32(20..300), -b.rng.i32(20..300)];
    for _ in 0..2 {
        let row = direction.map(|a| scale.clone() * a + b.rng.i32(-1..=1));
        let low = scale.clone() * b.rng.i32(-8..=2) / 10u32;
        let high = low.clone() + scale.clone() * b.rng.u32(1..=10) / 10;
        assert_offset(b, ">=", &dot(&row, &variables), low);
        assert_offset(b, "<=", &dot(&row, &variables), high);
    }
}

/// Dense one-sided rows, which mostly leave room for a cube somewhere far away.
pub fn cone(b: &mut Builder) {
    let count = b.rng.usize(3..=7);
    let variables = unbounded(b, count);
    for _ in 0..b.rng.usize(count..=2 * count) {
        let (row, offset) = (b.some(count..=count, |b| b.rng.i32(-30..=30)), b.rng.i32(-10..=20));
        assert_offset(b, "<=", &dot(&row, &variables), offset);
    }
}

/// `coefficients · y ≤ bound`
type Row = (Vec<i64>, i64);

/// The bounded problems lie in a box of this radius.
const RADIUS: i64 = 2;

fn product(row: &[i64], point: &[i64]) -> i64 {
    row.iter().zip(point).map(|(a, y)| a * y).sum()
}

/// A box and some thin strips through it, with a solution if there is one.
fn bounded_problem(b: &mut Builder, dimension: usize) -> (Vec<Row>, Option<Vec<i64>>) {
    let mut rows = Vec::new();
    let mut strip = |row: Vec<i64>, low: i64, high: i64| {
        rows.push((row.iter().map(|a| -a).collect(), -low));
        rows.push((row, high));
    };
    for axis in 0..dimension {
        strip((0..dimension).map(|column| i64::from(column == axis)).collect(), -RADIUS, RADIUS);
    }
    for _ in 0..b.rng.usize(1..=dimension) {
        let low = b.rng.i64(-6..=6);
        strip(b.some(dimension..=dimension, |b| b.rng.i64(-9..=9)), low, low + b.rng.i64(0..=4));
    }
    let side = 2 * RADIUS + 1;
    let point =
        |index: i64| (0..dimension as u32).map(|axis| index / side.pow(axis) % side - RADIUS).collect::<Vec<_>>();
    let is_solution = |point: &Vec<i64>| rows.iter().all(|(row, bound): &Row| product(row, point) <= *bound);
    let solution = (0..side.pow(dimension as u32)).map(point).find(is_solution);
    (rows, solution)
}

/// A product of elementary row operations.
fn unimodular_matrix(b: &mut Builder, size: usize) -> Vec<Vec<Integer>> {
    let identity_row = |row| (0..size).map(|column| Integer::from(row == column)).collect();
    let mut matrix: Vec<Vec<Integer>> = (0..size).map(identity_row).collect();
    for _ in 0..b.rng.usize(size..=3 * size) {
        let (target, source) = (b.rng.usize(..size), b.rng.usize(..size));
        if target != source {
            let factor = if b.one_in(8) { b.integer() } else { b.rng.i32(-3..=3).into() };
            let source = matrix[source].clone();
            matrix[target].iter_mut().zip(source).for_each(|(entry, addend)| *entry += addend * &factor);
        }
    }
    matrix
}

/// A bounded problem over `y`, solved by enumeration, then disguised by `y = U·x + shift` and by
/// steps that keep its answer: more dimensions, one-sided rows along them, and real variables.
/// If it has a solution, the shift makes the hidden point one.
pub fn unimodular(b: &mut Builder) {
    let (dimension, extra) = (b.rng.usize(2..=4), b.rng.usize(0..=2));
    let (rows, solution) = bounded_problem(b, dimension);
    let origin = solution.unwrap_or_default();
    let size = dimension + extra;
    let (variables, matrix) = (unbounded(b, size), unimodular_matrix(b, size));
    let substituted = |row: &[i64]| {
        let entry = |column: usize| row.iter().zip(&matrix).map(|(&a, line)| line[column].clone() * a).sum();
        dot(&(0..size).map(entry).collect::<Vec<Integer>>(), &variables)
    };
    for (row, bound) in &rows {
        let slack = bound - product(row, &origin);
        if b.sorts.contains(&Real) && b.one_in(4) {
            through_a_real(b, &substituted(row), slack, &variables);
        } else {
            assert_offset(b, "<=", &substituted(row), slack);
        }
    }
    // Any solution extends to these rows, by going far enough along the extra dimensions.
    for _ in 0..b.rng.usize(..=2 * extra) {
        let entry = |column| if column < dimension { b.rng.i64(-5..=5) } else { b.rng.i64(1..=5) };
        let (row, slack) = ((0..size).map(entry).collect::<Vec<_>>(), b.rng.i32(0..=3));
        assert_offset(b, ">=", &substituted(&row), -slack);
    }
}

/// Says that `sum` exceeds its hidden value by at most `slack`, by way of a real term between them.
fn through_a_real(b: &mut Builder, sum: &str, slack: i64, integers: &[String]) {
    let (relation, gap) = b.pick(&[("<=", (0, 1)), ("<=", (1, 3)), ("<", (1, 2))]);
    let gap = Rational::from(gap);
    let skew = format!("(/ (to_real {}) {})", b.sum(Int, integers, 1..=2), b.coefficient(Real));
    let real = b.fresh_at(Real, b.hidden(sum) + slack + &gap - b.hidden(&skew));
    let between = format!("(+ {real} {skew})");
    b.assert(&format!("({relation} (to_real {sum}) {between})"));
    let upper = b.offset_atom(relation, Real, &between, gap);
    b.assert(&upper);
}
