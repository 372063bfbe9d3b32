//! Checking of lemmas about `distinct`: more operands than the values that are left to them.

use std::collections::{BTreeMap, BTreeSet};

use super::Form;
use super::lemma::Vocabulary;
use crate::literal::{Lit, Var};
use crate::num::{Int, Rational};

/// What the negation of a clause says about one form.
#[derive(Default)]
struct Domain {
    lower: Option<Int>,
    upper: Option<Int>,
    excluded: Vec<Int>,
}

#[derive(Default)]
pub struct Pigeonholes {
    equations: BTreeMap<Var, (Form, Rational)>,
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

    pub fn verify(&self, clause: &[Lit], vocabulary: &Vocabulary) -> Result<(), &'static str> {
        let mut domains: BTreeMap<Form, Domain> = BTreeMap::from([(
            Form::new(),
            Domain { lower: Some(Int::ZERO), upper: Some(Int::ZERO), excluded: vec![] },
        )]);
        for lit in clause.iter().map(|&lit| !lit) {
            if let Some((form, constant)) = vocabulary.integer_atom(lit.var()) {
                let domain = domains.entry(form).or_default();
                if lit.is_positive() { domain.upper = Some(constant) } else { domain.lower = Some(constant + Int::ONE) }
            } else if let Some((form, constant)) =
                self.equations.get(&lit.var()).filter(|equation| equation.1.is_integer())
            {
                let domain = domains.entry(form.clone()).or_default();
                if lit.is_positive() {
                    (domain.lower, domain.upper) = (Some(constant.floor()), Some(constant.floor()));
                } else {
                    domain.excluded.push(constant.floor());
                }
            }
        }
        let mut asserted =
            clause.iter().filter(|lit| !lit.is_positive()).filter_map(|lit| self.distincts.get(&lit.var()));
        let is_overfull = |operands: &Vec<(Form, i64, i64)>| {
            let bounded = operands.iter().filter(|operand| vocabulary.is_integer_form(&operand.0));
            is_overfull(bounded.filter_map(|(form, factor, offset)| {
                Some((domains.get(form)?, Int::from(*factor), Int::from(*offset)))
            }))
        };
        asserted.any(is_overfull).then_some(()).ok_or("no distinct is left too few values")
    }
}

/// Whether some operands cannot all have values of their own, by a search for a matching.
fn is_overfull<'a>(operands: impl Iterator<Item = (&'a Domain, Int, Int)>) -> bool {
    let operands: Vec<_> = operands
        .filter_map(|(domain, factor, offset)| {
            Some((domain, domain.lower.as_ref()?, domain.upper.as_ref()?, factor, offset))
        })
        .collect();
    // With as many values as there are operands, one is always free.
    let values = |(domain, lower, upper, factor, offset): &(&Domain, &Int, &Int, Int, Int)| -> Vec<Int> {
        let all = std::iter::successors(Some((*lower).clone()), |value| Some(value + &Int::ONE))
            .take_while(|value| value <= upper);
        all.filter(|value| !domain.excluded.contains(value))
            .take(operands.len())
            .map(|value| value * factor + offset)
            .collect()
    };
    let choices: Vec<Vec<Int>> = operands.iter().map(values).collect();
    let (mut owners, mut taken): (BTreeMap<&Int, usize>, _) = (BTreeMap::new(), vec![None; choices.len()]);
    for start in 0..choices.len() {
        // Breadth first along alternating paths, noting by whom each value was reached.
        let (mut queue, mut reached, mut seen) = (vec![start], BTreeMap::new(), BTreeSet::new());
        let (mut next, mut free) = (0, None);
        while let (Some(&operand), None) = (queue.get(next), free) {
            next += 1;
            for value in choices[operand].iter().filter(|&value| seen.insert(value)) {
                reached.insert(value, operand);
                match owners.get(value) {
                    Some(&owner) => queue.push(owner),
                    None => free = Some(value),
                }
            }
        }
        if free.is_none() {
            return true;
        }
        while let Some(value) = free {
            owners.insert(value, reached[value]);
            free = taken[reached[value]].replace(value);
        }
    }
    false
}
