//! The values of the structural variables in the last model, and which of them have changed.

use super::{Atoms, TheoryVar};
use crate::num::Rational;

#[derive(Default)]
pub struct Solution {
    values: Vec<Rational>,
    changed: Vec<TheoryVar>,
}

impl Solution {
    /// The value of a structural variable, which is zero until it is set.
    pub fn value(&self, variable: TheoryVar) -> Rational {
        self.values.get(variable.index()).cloned().unwrap_or_default()
    }

    /// The value of a structural or slack variable.
    pub fn value_of(&self, theory_var: TheoryVar, atoms: &Atoms) -> Rational {
        let mut sum = Rational::ZERO;
        for (variable, coefficient) in atoms.monomials(theory_var) {
            if let Some(value) = self.values.get(variable.index()) {
                sum.add_product(coefficient, value);
            }
        }
        sum
    }

    pub fn set(&mut self, variable: TheoryVar, value: Rational) {
        if self.values.len() <= variable.index() {
            self.values.resize(variable.index() + 1, Rational::ZERO);
        }
        if self.values[variable] != value {
            self.values[variable] = value;
            self.changed.push(variable);
        }
    }

    pub fn set_all(&mut self, values: impl IntoIterator<Item = Rational>) {
        for (variable, value) in (0..).map(TheoryVar).zip(values) {
            self.set(variable, value);
        }
    }

    /// The variables whose values have changed since the last call, with repeats.
    pub fn take_changes(&mut self) -> Vec<TheoryVar> {
        std::mem::take(&mut self.changed)
    }

    pub(super) fn truncate(&mut self, len: usize) {
        self.values.truncate(len);
        self.changed.retain(|variable| variable.index() < len);
    }
}
