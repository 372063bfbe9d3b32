//! Checking of lemmas about `distinct`, by bipartite matching between operands and values.
//!
//! The negation of a lemma gives each operand a domain, and the lemma is valid if the operands cannot take different
//! values from their domains (Hall's condition fails). So `distinct(x, y, z)` refutes `0 ≤ x, y, z ≤ 1`.
//!
//! Invariant: a literal that the checker cannot interpret is ignored, which only widens the domains.

use std::collections::{BTreeMap, VecDeque};

use super::Form;
use super::lemma::AtomTable;
use crate::literal::{Lit, Var};
use crate::num::{Int, Rational};

/// The values that the negation of a lemma leaves to one linear form.
#[derive(Default)]
struct Domain {
    lower: Option<Int>,
    upper: Option<Int>,
    excluded: Vec<Int>,
}

impl Domain {
    fn fix(&mut self, value: Int) {
        self.lower = Some(value.clone());
        self.upper = Some(value);
    }

    /// The values in rising order, or `None` if a bound is missing.
    fn values(&self) -> Option<impl Iterator<Item = Int>> {
        let lower = self.lower.clone()?;
        let upper = self.upper.as_ref()?;
        let rising = std::iter::successors(Some(lower), |value| Some(value + &Int::ONE));
        Some(rising.take_while(move |value| value <= upper).filter(|value| !self.excluded.contains(value)))
    }
}

/// The meanings of the propositional variables that stand for equations and for `distinct` constraints.
#[derive(Default)]
pub struct Pigeonholes {
    equations: BTreeMap<Var, (Form, Rational)>,
    /// An operand `(form, factor, offset)` stands for `factor · form + offset`.
    distincts: BTreeMap<Var, Vec<(Form, i64, i64)>>,
}

fn sorted(form: &[(u32, Int)]) -> Form {
    let mut form = form.to_vec();
    form.sort_unstable();
    form
}

impl Pigeonholes {
    pub fn define_equation(&mut self, var: Var, form: &[(u32, Int)], constant: &Rational) {
        self.equations.insert(var, (sorted(form), constant.clone()));
    }

    pub fn define_distinct(&mut self, var: Var, operands: &[(Form, i64, i64)]) {
        self.distincts
            .insert(var, operands.iter().map(|(form, factor, offset)| (sorted(form), *factor, *offset)).collect());
    }

    pub fn truncate(&mut self, vars: u32) {
        self.equations.split_off(&Var(vars));
        self.distincts.split_off(&Var(vars));
    }

    /// Checks that the negation of the clause asserts a `distinct` whose operands have too few values.
    pub fn verify(&self, clause: &[Lit], atoms: &AtomTable) -> Result<(), &'static str> {
        let domains = self.domains(clause, atoms);
        for lit in clause.iter().filter(|lit| !lit.is_positive()) {
            let Some(operands) = self.distincts.get(&lit.var()) else { continue };
            let mut choices = Vec::new();
            for (form, factor, offset) in operands {
                if atoms.is_integer_form(form)
                    && let Some(values) = domains.get(form).and_then(Domain::values)
                {
                    // An operand with as many values as there are operands can always be matched, so more values
                    // make no difference.
                    let values = values.take(operands.len());
                    choices.push(values.map(|value| value * Int::from(*factor) + Int::from(*offset)).collect());
                }
            }
            if !has_complete_matching(&choices) {
                return Ok(());
            }
        }
        Err("no distinct is left too few values")
    }

    /// The domains that the negation of the clause gives to linear forms, if those forms take integer values.
    fn domains(&self, clause: &[Lit], atoms: &AtomTable) -> BTreeMap<Form, Domain> {
        let mut domains: BTreeMap<Form, Domain> = BTreeMap::new();
        // A constant operand has the empty form.
        domains.entry(Form::new()).or_default().fix(Int::ZERO);
        for lit in clause.iter().map(|&lit| !lit) {
            if let Some((form, constant)) = atoms.integer_atom(lit.var()) {
                let domain = domains.entry(form).or_default();
                if lit.is_positive() {
                    domain.upper = Some(constant);
                } else {
                    domain.lower = Some(constant + Int::ONE);
                }
            } else if let Some((form, constant)) = self.equations.get(&lit.var())
                && constant.is_integer()
            {
                let domain = domains.entry(form.clone()).or_default();
                if lit.is_positive() {
                    domain.fix(constant.floor());
                } else {
                    domain.excluded.push(constant.floor());
                }
            }
        }
        domains
    }
}

/// Whether every operand can take a different value from its own list of choices.
fn has_complete_matching(choices: &[Vec<Int>]) -> bool {
    let mut owners: BTreeMap<&Int, usize> = BTreeMap::new();
    let mut matched: Vec<Option<&Int>> = vec![None; choices.len()];
    for start in 0..choices.len() {
        // A breadth-first search finds an augmenting path from `start` to a free value.
        let mut queue = VecDeque::from([start]);
        let mut reached_from = BTreeMap::new();
        let mut free = None;
        while free.is_none() {
            let Some(operand) = queue.pop_front() else { return false };
            for value in &choices[operand] {
                if reached_from.contains_key(value) {
                    continue;
                }
                reached_from.insert(value, operand);
                match owners.get(value) {
                    Some(&owner) => queue.push_back(owner),
                    None => free = Some(value),
                }
            }
        }
        // Each operand on the path takes the value that it reached, and frees its old value.
        while let Some(value) = free {
            let operand = reached_from[value];
            owners.insert(value, operand);
            free = matched[operand].replace(value);
        }
    }
    true
}

#[cfg(test)]
#[test]
fn matching_moves_earlier_operands_aside() {
    let matches = |lists: &[&[i64]]| {
        let choices: Vec<Vec<Int>> =
            lists.iter().map(|list| list.iter().map(|&value| value.into()).collect()).collect();
        has_complete_matching(&choices)
    };
    assert!(matches(&[&[0, 1], &[2, 0], &[1]]));
    assert!(!matches(&[&[0, 1], &[0, 1], &[1], &[2, 3]]));
    assert!(!matches(&[&[]]));
}
