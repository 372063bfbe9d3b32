//! Bound variables with finitely many values that matter: those of a finite sort, and integers in a fixed range.
//!
//! `∃i. 0 ≤ i ∧ i < 3 ∧ p(i)` is `p(0) ∨ p(1) ∨ p(2)`, whatever `p` is.

use super::{Node, Relation, Size, Sort, Term, Terms, Value};
use crate::num::Rational;

/// The least and the greatest value of an integer, where they are known.
type Ends = [Option<i64>; 2];

impl Terms {
    /// For each of these variables, bounds that a formula's conjuncts put on it, alone or by differences among them.
    fn fixed_ends(&self, variables: &[Term], formula: Term) -> Vec<Ends> {
        // Each edge says that the first variable is at most the second plus a constant, with zero after the variables.
        let zero = variables.len();
        let position = |leaf: Term| variables.iter().position(|&variable| variable == leaf);
        let mut edges = Vec::new();
        for conjunct in self.conjuncts(&[formula]) {
            let Node::Compare(relation, sum, constant) = self.node(conjunct) else { continue };
            let sides =
                self.form(*sum).as_difference().map_or([position(*sum), Some(zero)], |sides| sides.map(position));
            let ([Some(a), Some(b)], Some(constant), Sort::Int) = (sides, constant.to_i64(), self.sort(*sum)) else {
                continue;
            };
            match (relation, conjunct.is_negated()) {
                (Relation::Le, false) => edges.push((a, b, constant)),
                (Relation::Le, true) => edges.push((b, a, -constant - 1)),
                (Relation::Eq, false) => edges.extend([(a, b, constant), (b, a, -constant)]),
                _ => {}
            }
        }
        let mut ends: Vec<Ends> = vec![[None; 2]; zero];
        ends.push([Some(0); 2]);
        for &(a, b, constant) in edges.iter().cycle().take(edges.len() * zero) {
            if let Some(lower) = ends[a][0].and_then(|lower| lower.checked_sub(constant)).filter(|_| b != zero) {
                ends[b][0] = ends[b][0].max(Some(lower));
            }
            if let Some(upper) = ends[b][1].and_then(|upper| upper.checked_add(constant)).filter(|_| a != zero) {
                ends[a][1] = Some(ends[a][1].map_or(upper, |old| old.min(upper)));
            }
        }
        ends.truncate(zero);
        ends
    }

    /// The number of the values that [`Terms::fixed_values`] gives for each variable, if it gives any.
    fn count_values(&self, variables: &[Term], formula: Term) -> Vec<Option<u64>> {
        let count = |(&variable, [lower, upper]): (&Term, Ends)| match self.sorts.size(self.sort(variable)) {
            Size::Finite(size) => Some(size),
            _ => Some(upper?.checked_sub(lower?)?.saturating_add(1).max(0) as u64),
        };
        variables.iter().zip(self.fixed_ends(variables, formula)).map(count).collect()
    }

    /// All values of a variable for which the formula can hold, if there are at most `most`.
    pub fn fixed_values(&mut self, variable: Term, formula: Term, most: u64) -> Option<Vec<Term>> {
        self.count_values(&[variable], formula)[0].filter(|&count| count <= most)?;
        Some(self.values_within(variable, self.fixed_ends(&[variable], formula)[0]))
    }

    fn values_within(&mut self, variable: Term, ends: Ends) -> Vec<Term> {
        if let [Some(lower), Some(upper)] = ends {
            return (lower..=upper).map(|value| self.number(Rational::from(value))).collect();
        }
        let sort = self.sort(variable);
        Value::all(sort, &self.sorts).iter().map(|value| self.constant(value, sort)).collect()
    }

    /// The number of cases of a quantifier in those of its variables that have finitely many, and whether all have.
    pub fn count_cases(&self, quantifier: Term) -> Option<(u64, bool)> {
        let (variables, body) = self.binder(quantifier)?;
        let counts = self.count_values(variables, body);
        Some((counts.iter().flatten().copied().reduce(u64::saturating_mul)?, !counts.contains(&None)))
    }

    /// The disjunction of the cases of a quantifier that has some. Each case still binds the other variables.
    pub fn expand_cases(&mut self, quantifier: Term) -> Term {
        let (variables, body) = self.binder(quantifier).expect("the term is a quantifier");
        let variables = variables.to_vec();
        let counts = self.count_values(&variables, body);
        let mut cases = vec![Vec::new()];
        let mut others = Vec::new();
        for ((&variable, ends), count) in variables.iter().zip(self.fixed_ends(&variables, body)).zip(&counts) {
            if count.is_none() {
                others.push(variable);
                continue;
            }
            let values = if counts.contains(&Some(0)) { Vec::new() } else { self.values_within(variable, ends) };
            let extended = |case: &Vec<(Term, Term)>| {
                values.iter().map(|&value| [&case[..], &[(variable, value)]].concat()).collect::<Vec<_>>()
            };
            cases = cases.iter().flat_map(extended).collect();
        }
        let rest = self.exists(&others, body);
        let mut disjuncts = Vec::new();
        for case in cases {
            if !self.cancellation.is_cancelled() {
                disjuncts.push(self.substitute(rest, case));
            }
        }
        self.or(disjuncts)
    }
}
