//! A cost as a weighted sum of formulas, however it is spelled, so that core-guided search can minimise it.
//!
//! A term with the values 2, 5 and 9 is `2 + 3·[t ≥ 5] + 4·[t ≥ 9]`. That covers if-then-else terms of constants and
//! integers with two values. A variable that an equation defines is first replaced by its definition.
//!
//! Invariant: under the formulas, the identities hold, and give the cost as the offset plus the weight of the false parts.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::context::Context;
use crate::num::Rational;
use crate::preprocess::Range;
use crate::term::{Linear, Node, Relation, Sort, Term, Terms};
use crate::thresholds;

#[derive(Clone, Default)]
pub(super) struct Weighted {
    /// Formulas, each with what it costs if it is false.
    pub parts: Vec<(Term, Rational)>,
    pub offset: Rational,
    /// For each leaf of the cost, the equation with its sum of formulas.
    pub identities: Vec<Term>,
}

/// The values of an if-then-else term of constants, if it has only a few branches.
fn values_of_ite(ite: Term, terms: &Terms) -> Option<BTreeSet<Rational>> {
    let mut values = BTreeSet::new();
    let mut seen = FxHashSet::default();
    let mut stack = vec![ite];
    while let Some(term) = stack.pop() {
        match terms.node(term) {
            _ if seen.len() as i64 > thresholds::most_value_columns() => return None,
            Node::Ite([_, branches @ ..]) if seen.insert(term) => stack.extend(branches),
            Node::Ite(_) => {}
            _ => drop(values.insert(terms.as_number(term)?.clone())),
        }
    }
    Some(values)
}

/// What the assertions at the top say about the leaves of a cost.
struct Leaves {
    ranges: FxHashMap<Term, Range>,
    /// The sums of the equations, with their values.
    equations: Vec<(Term, Rational)>,
}

impl Leaves {
    fn new(formulas: &[Term], terms: &Terms) -> Leaves {
        let mut leaves = Leaves { ranges: FxHashMap::default(), equations: Vec::new() };
        for (sum, range) in terms.conjuncts(formulas).into_iter().filter_map(|formula| Range::of(terms, formula)) {
            if terms.is_variable(sum) {
                leaves.ranges.entry(sum).or_default().intersect(range, Default::default());
            } else if let Some(value) = range.as_point() {
                leaves.equations.push((sum, value.real.clone()));
            }
        }
        leaves
    }

    fn values(&self, leaf: Term, terms: &Terms) -> Option<BTreeSet<Rational>> {
        if terms.is_variable(leaf) && terms.sort(leaf) == Sort::Int {
            let lower = self.ranges.get(&leaf)?.lower_if_binary()?;
            return Some(BTreeSet::from([&lower + &Rational::ONE, lower]));
        }
        values_of_ite(leaf, terms)
    }

    /// A sum that equals a variable, and whose leaves all have few values.
    fn definition(&self, variable: Term, terms: &Terms, cx: &mut Context) -> Option<Linear> {
        self.equations.iter().find_map(|(sum, value)| {
            let form = terms.form(*sum);
            cx.budget.spend(form.len());
            let factor = -form.iter().find(|monomial| monomial.0 == variable)?.1.recip();
            let others = || form.iter().filter(|monomial| monomial.0 != variable);
            let monomials = || others().map(|(leaf, coefficient)| (leaf, coefficient * &factor)).collect();
            let has_few_values = others().all(|monomial| self.values(monomial.0, terms).is_some());
            has_few_values.then(|| Linear { monomials: monomials(), constant: -(value * &factor) })
        })
    }
}

impl Weighted {
    /// A cost in this form, if each of its leaves has few values under the formulas.
    pub fn of(cost: Term, formulas: &[Term], terms: &mut Terms, cx: &mut Context) -> Option<Weighted> {
        cx.budget.spend(10 * formulas.len());
        let leaves = Leaves::new(formulas, terms);
        let Linear { monomials: mut open, constant } = terms.form(cost).into_linear();
        let mut weighted = Weighted { offset: constant, ..Weighted::default() };
        while let Some((leaf, factor)) = open.pop() {
            cx.budget.spend(50);
            let Some(values) = leaves.values(leaf, terms) else {
                let definition = leaves.definition(leaf, terms, cx)?;
                weighted.offset += &(&factor * &definition.constant);
                open.extend(definition.monomials.into_iter().map(|(leaf, coefficient)| (leaf, coefficient * &factor)));
                continue;
            };
            weighted.add_leaf(leaf, &factor, &Vec::from_iter(values), terms);
        }
        (weighted.parts.len() >= thresholds::fewest_weighted_parts()).then_some(weighted)
    }

    fn add_leaf(&mut self, leaf: Term, factor: &Rational, values: &[Rational], terms: &mut Terms) {
        self.offset += &(factor * &values[0]);
        let mut sum = Linear { monomials: Vec::new(), constant: values[0].clone() };
        for [below, value] in values.array_windows() {
            let is_reached = match *terms.node(leaf) {
                Node::Ite([condition, then, otherwise])
                    if let [Some(a), Some(b)] = [then, otherwise].map(|branch| terms.as_number(branch)) =>
                {
                    condition.negate_if(a < b)
                }
                _ => terms.bound(Relation::Ge, leaf, value),
            };
            let indicator = terms.indicator(is_reached);
            sum.add(terms, &(value - below), indicator);
            self.parts.push((!is_reached, factor * &(value - below)));
        }
        let sum = terms.sum(sum);
        self.identities.push(terms.equal(leaf, sum));
    }
}
