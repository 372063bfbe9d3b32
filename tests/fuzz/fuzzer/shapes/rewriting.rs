//! The patterns that preprocessing looks for, and near misses that it must leave alone.

use super::mixed_variables;
use crate::fuzzer::builder::{Builder, apply, constant};
use crate::fuzzer::case::Sort;

/// Boolean variables and a few atoms.
fn conditions(b: &mut Builder, sort: Sort, variables: &[String]) -> Vec<String> {
    let mut conditions = b.variables(Sort::Bool, 2..=4);
    conditions.extend(b.some(0..=2, |b| b.atom(sort, variables)));
    conditions
}

fn nest(b: &mut Builder, conditions: &[String], leaves: &[String], depth: u32) -> String {
    let mut branch = || if depth == 0 || b.one_in(3) { b.pick(leaves) } else { nest(b, conditions, leaves, depth - 1) };
    let (then, otherwise) = (branch(), branch());
    format!("(ite {} {then} {otherwise})", b.literal(conditions))
}

/// Nests with constant leaves, compared with constants and each other, and inside sums.
pub fn constant_ites(b: &mut Builder) {
    let sort = b.numeric_sort();
    let variables = b.variables(sort, 1..=2);
    let conditions = conditions(b, sort, &variables);
    let (step, start) = (b.coefficient(sort), b.rng.i32(-2..=2));
    let leaves =
        b.some(2..=6, |b| format!("(+ {} (* {step} {}))", constant(sort, start), constant(sort, b.rng.i32(-3..=4))));
    let nests = b.some(2..=4, |b| nest(b, &conditions, &leaves, 2));
    let summands = [&nests[..], &variables].concat();
    b.assert_clauses(2..=6, |b| match b.rng.u32(..5) {
        0 => format!("(= {} {})", b.pick(&nests), b.pick(&leaves)),
        1 => format!("({} {} {})", b.relation(), b.pick(&leaves), b.pick(&nests)),
        2 => format!("({} {} {})", b.pick(&["=", "=", "<", "<="]), b.pick(&nests), b.pick(&nests)),
        _ => b.atom(sort, &summands),
    });
}

/// Nests whose leaves differ in little more than a constant.
pub fn shared_monomials(b: &mut Builder) {
    let (sort, variables) = mixed_variables(b, 4);
    let conditions = conditions(b, sort, &variables);
    let mut terms = b.some(1..=3, |b| {
        let shared = b.sum(sort, &variables, 1..=2);
        let leaves = b.some(2..=4, |b| {
            let rest = if b.one_in(4) { b.sum(sort, &variables, 1..=1) } else { b.coefficient(sort) };
            b.commuted("+", vec![shared.clone(), rest])
        });
        nest(b, &conditions, &leaves, 1)
    });
    terms.push(b.pick(&variables));
    b.assert_clauses(2..=6, |b| b.atom(sort, &terms));
}

/// Pairs of clauses that define a variable as an if-then-else, cyclically at times, or only seem to.
pub fn ite_clauses(b: &mut Builder) {
    let (sort, mut variables) = mixed_variables(b, 4);
    variables.extend(b.some(1..=2, |b| b.fresh(sort)));
    let conditions = conditions(b, sort, &variables);
    for defined in b.subset(&variables, 1..=3) {
        let [then, otherwise] = [(); 2].map(|()| {
            let value = if b.rng.bool() { b.coefficient(sort) } else { b.sum(sort, &variables, 1..=2) };
            let gap = b.hidden(&defined) - b.hidden(&value);
            let value = if b.rng.bool() { format!("(+ {value} {})", constant(sort, gap)) } else { value };
            b.commuted("=", vec![defined.clone(), value])
        });
        let condition = b.pick(&conditions);
        let second = match b.rng.u32(..8) {
            0 | 1 => then.clone(),
            2 => b.literal(&conditions),
            _ => condition.clone(),
        };
        let pair =
            [b.commuted("or", vec![format!("(not {condition})"), then]), b.commuted("or", vec![second, otherwise])];
        match b.rng.u32(..6) {
            0 => b.assert(&apply("and", &pair)),
            1 => b.assert_some(1..=1, |b| format!("(or {} {})", b.literal(&conditions), apply("and", &pair))),
            _ => pair.iter().for_each(|clause| b.assert(clause)),
        }
    }
    b.assert_clauses(1..=5, |b| if b.one_in(3) { b.pick(&conditions) } else { b.atom(sort, &variables) });
}

/// Boolean nests in which one branch is a constant, or the same throughout.
pub fn and_ites(b: &mut Builder) {
    let (sort, variables) = mixed_variables(b, 2);
    let conditions = conditions(b, sort, &variables);
    b.assert_clauses(1..=4, |b| {
        let exit = if b.one_in(3) { b.literal(&conditions) } else { b.one_in(4).to_string() };
        let mut formula = b.atom(sort, &variables);
        for _ in 0..b.rng.u32(2..=4) {
            if b.one_in(3) {
                formula = format!("(and {} {formula})", b.literal(&conditions));
            }
            let (then, otherwise) = if b.one_in(4) { (&exit, &formula) } else { (&formula, &exit) };
            formula = format!("(ite {} {then} {otherwise})", b.literal(&conditions));
        }
        formula
    });
}

/// Top-level equalities and facts, which the other assertions mention again.
pub fn equalities(b: &mut Builder) {
    let (sort, variables) = mixed_variables(b, 6);
    let mut facts = conditions(b, sort, &variables);
    for _ in 0..b.rng.u32(1..=3) {
        let rest = if b.one_in(4) { b.term(sort, 2) } else { b.sum(sort, &variables, 1..=3) };
        let (sum, offset) = (format!("(- {} {rest})", b.pick(&variables)), b.pick(&[0, 0, 0, 1]));
        let equality = b.offset_atom("=", sort, &sum, offset);
        b.assert(&equality);
        facts.push(equality);
    }
    b.assert_some(0..=1, |b| b.literal(&facts));
    b.assert_some(0..=1, |b| format!("(= {} {})", b.variables(Sort::Bool, 1..=1)[0], b.term(Sort::Bool, 2)));
    b.assert_clauses(2..=6, |b| if b.one_in(3) { b.pick(&facts) } else { b.atom(sort, &variables) });
}

/// Variables that occur once, or that every atom pushes the same way, but for an exception.
pub fn one_sided(b: &mut Builder) {
    let (sort, variables) = mixed_variables(b, 4);
    let loose = b.some(1..=3, |b| {
        let own = b.pick(&[sort, b.sorts[0]]);
        let name = b.fresh(own);
        if own == sort { name } else { format!("(to_real {name})") }
    });
    b.assert_some(2..=7, |b| {
        let factor = constant(sort, b.integer().abs());
        let sum = format!("(+ (* {factor} {}) {})", b.pick(&loose), b.sum(sort, &variables, 1..=2));
        let (relation, offset) = (b.pick(&[">=", ">=", ">=", ">", ">", "=", "<="]), b.rng.i32(-2..=2));
        let (pushed, other) = (b.offset_atom(relation, sort, &sum, offset), b.atom(sort, &variables));
        match b.rng.u32(..8) {
            0 | 1 => pushed,
            2 | 3 => other,
            4 => format!("(ite {pushed} {other} {})", b.atom(sort, &variables)),
            _ => {
                let connective = b.pick(&["or", "or", "=>", "xor"]);
                b.commuted(connective, vec![pushed, other])
            }
        }
    });
}

/// A value for a variable in each row of a truth table. Some tables lack a row, or are not linear.
pub fn tables(b: &mut Builder) {
    let sort = b.numeric_sort();
    let totals = b.some(1..=3, |b| {
        let inputs = b.variables(Sort::Bool, 1..=4);
        let weights: Vec<_> = inputs.iter().map(|input| (input, b.coefficient(sort))).collect();
        let zero = constant(sort, 0);
        let base = if b.one_in(4) { b.coefficient(sort) } else { zero.clone() };
        let chosen: String = weights.iter().map(|(input, weight)| format!(" (ite {input} {weight} {zero})")).collect();
        let total = b.fresh_at(sort, b.hidden(&format!("(+ {base}{chosen})")));
        let flawed = b.rng.usize(..4 << inputs.len());
        for row in 0..1 << inputs.len() {
            let (mut value, mut condition) = (b.hidden(&base), Vec::new());
            for (bit, (input, weight)) in weights.iter().enumerate() {
                if row >> bit & 1 == 1 {
                    value += b.hidden(weight);
                    condition.push(input.to_string());
                } else {
                    condition.push(format!("(not {input})"));
                }
            }
            if row != flawed || b.rng.bool() {
                let condition = if inputs.len() == 1 { condition.remove(0) } else { apply("and", &condition) };
                b.assert(&format!("(=> {condition} (= {total} {}))", constant(sort, value + u32::from(row == flawed))));
            }
        }
        total
    });
    b.assert_clauses(1..=4, |b| b.atom(sort, &totals));
}

/// Rows over 0/1 variables: clauses, cardinality constraints and knapsacks, short and long.
pub fn pseudo_boolean(b: &mut Builder) {
    let most = if b.one_in(8) { 24 } else { 8 };
    let bits = b.some(most / 2..=most, |b| match b.rng.u32(..20) {
        0 => format!("(ite {} 1 0)", b.fresh_boolean()),
        1 => {
            let (low, width) = b.pick(&[(0, 2), (-1, 1), (1, 1)]);
            b.fresh_within(Sort::Int, low, width)
        }
        _ => b.fresh_within(Sort::Int, 0, 1),
    });
    b.assert_some(most / 2..=2 * most, |b| {
        let length = if b.one_in(3) { 4..=most } else { 2..=3 };
        if b.one_in(3) {
            let sum = b.sum(Sort::Int, &bits, length);
            return b.atom_on(Sort::Int, &sum);
        }
        let mut terms = b.subset(&bits, length);
        let negated = if b.rng.bool() { 0 } else { b.rng.usize(..=terms.len()) };
        terms[..negated].iter_mut().for_each(|bit| *bit = format!("(- {bit})"));
        let (relation, count) = b.pick(&[(">=", 1), (">=", 1), (">", 0), (">=", 2), ("<=", 1), ("=", 1)]);
        let row = format!("({relation} {} {})", apply("+", &terms), constant(Sort::Int, count - negated as i64));
        if b.one_in(8) { format!("(or (not {row}) {})", b.atom(Sort::Int, &bits)) } else { row }
    });
}

/// Colouring and queens: disequalities between variables of few values.
pub fn small_domains(b: &mut Builder) {
    let (low, width) = (b.integer(), b.rng.u32(1..=3));
    let cells = b.some(3..=6, |b| {
        let shift = u32::from(b.one_in(6));
        b.fresh_within(Sort::Int, low.clone() + shift, width)
    });
    b.assert_some(3..=12, |b| {
        let pair = b.subset(&cells, 2..=2);
        match b.rng.u32(..8) {
            0 => apply("distinct", &b.subset(&cells, 2..=4)),
            1 | 2 => format!("(distinct {} {})", apply("-", &pair), constant(Sort::Int, b.rng.i32(-2..=2))),
            3 => format!("(or {} {})", apply("=", &pair), b.atom(Sort::Int, &cells)),
            _ => format!("(not {})", apply("=", &pair)),
        }
    });
}
