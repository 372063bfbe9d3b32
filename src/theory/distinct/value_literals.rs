//! The direct encoding of a `distinct` over small domains, for lazy clause generation.
//!
//! Each operand gets a literal for each of its values, and at most one operand has any one value. If there are as
//! many operands as values, as for `x, y, z` from 1 to 3, each value also has at least one operand:
//! `x = 1 ∨ y = 1 ∨ z = 1`. Ohrimenko, Stuckey and Codish, "Propagation via Lazy Clause Generation", 2009.

use std::collections::BTreeMap;

use crate::context::Stop;
use crate::literal::Lit;
use crate::num::Rational;
use crate::proof::Step;
use crate::term::{Relation, Sort, Term, Terms};
use crate::theory::interface::ClauseSink;
use crate::thresholds;

/// The lower and upper bound of each variable with a small domain, each with the literal that asserts it.
pub type Domains = BTreeMap<Term, [(i64, Lit); 2]>;

/// The least and the greatest value of an integer whose variables all have domains.
fn range(operand: Term, domains: &Domains, terms: &Terms) -> Option<[i64; 2]> {
    if terms.sort(operand) != Sort::Int {
        return None;
    }
    let form = terms.form(operand);
    let [mut low, mut high] = [form.constant().to_i64()?; 2];
    for (variable, coefficient) in form.iter() {
        let [a, b] = domains.get(&variable)?.map(|end| coefficient.to_i64()?.checked_mul(end.0));
        low = low.checked_add(a?.min(b?))?;
        high = high.checked_add(a?.max(b?))?;
    }
    Some([low, high])
}

/// The literal of `operand = value`, unless that equation simplifies to true or false.
fn value_literal(operand: Term, value: i64, sink: &mut dyn ClauseSink) -> Result<Option<Lit>, Stop> {
    let equation = sink.terms().bound(Relation::Eq, operand, &Rational::from(value));
    if equation.positive() == Term::TRUE { Ok(None) } else { sink.equivalent(equation).map(Some) }
}

/// Encodes the `distinct` that `name` implies. `room` is the number of literals that may still be made.
pub fn encode(
    formula: Term,
    name: Lit,
    domains: &Domains,
    room: &mut i64,
    sink: &mut dyn ClauseSink,
) -> Result<(), Stop> {
    let operands: Vec<Term> = sink.terms().node(formula).children().collect();
    let mut by_value: BTreeMap<i64, Vec<Lit>> = BTreeMap::new();
    let mut constants = Vec::new();
    // The negated premises of the at-least-one clauses, or `None` if some operand's values are not all listed.
    let mut premises = Some(vec![!name]);
    for &operand in &operands {
        let most_values = thresholds::widest_domain().min(*room).max(1) as u64;
        let Some([low, high]) =
            range(operand, domains, sink.terms()).filter(|[low, high]| high.abs_diff(*low) < most_values)
        else {
            premises = None;
            continue;
        };
        *room -= high - low;
        match (sink.terms().form(operand).monomials(), &mut premises) {
            ([], _) => constants.push(low),
            ([(variable, _)], Some(premises)) => premises.extend(domains[variable].map(|end| !end.1)),
            _ => premises = None,
        }
        for value in low..=high {
            if let Some(equation) = value_literal(operand, value, sink)? {
                by_value.entry(value).or_default().push(equation);
            }
        }
    }
    for value in &constants {
        for equation in by_value.remove(value).unwrap_or_default() {
            let clause = [!name, !equation];
            sink.add_lemma(&clause, Step::Pigeonhole(&clause));
        }
    }
    let is_permutation = by_value.len() + constants.len() == operands.len();
    for lits in by_value.into_values() {
        if let Some(premises) = premises.as_ref().filter(|_| is_permutation) {
            let clause = [&premises[..], &lits].concat();
            sink.add_lemma(&clause, Step::Pigeonhole(&clause));
        }
        let vars = sink.scope_mark();
        sink.arithmetic().add_value_literals(name, lits, vars);
    }
    Ok(())
}
