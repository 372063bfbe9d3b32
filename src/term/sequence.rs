//! From an asymptotic model to a rational one, by choosing a large enough `t`.
//!
//! For `x = 2 + 1/t` and the formula `x < 5/2`, the values 1 and 2 fail, and the next candidate, 8, gives `x = 17/8`.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::{Asymptotic, Feature, Model, Term, Terms, Value};
use crate::context::Stop;
use crate::num::{Int, Rational};

impl Model<Asymptotic> {
    /// A rational model of the formulas for some small `t`, or `None` if the asymptotic model violates them.
    pub fn sample(&mut self, terms: &Terms, formulas: &[Term]) -> Result<Option<Model>, Stop> {
        if !self.satisfies(terms, formulas)? {
            return Ok(None);
        }
        // A common multiple of the denominators of the slopes serves as well as a factorial.
        let multiple = RefCell::new(Int::ONE);
        self.map_numbers(terms, |number| {
            multiple.replace_with(|multiple| multiple.lcm(number.slope.denominator()));
            Rational::ZERO
        });
        let mut t = multiple.into_inner();
        // The arguments of floors count too.
        for (_, value) in self.values.iter() {
            if let Some(Value::Number(number)) = value {
                t = t.lcm(number.slope.denominator());
            }
        }
        let may_have_arrays = formulas.iter().any(|&formula| terms.contains(formula, Feature::Application));
        let mut growth = Int::from(2);
        loop {
            let point = Rational::from(t.clone());
            let conversions = RefCell::new(BTreeMap::new());
            let mut model = self.map_numbers(terms, |number| {
                let value = number.at(&point);
                if may_have_arrays {
                    conversions.borrow_mut().insert(number.clone(), value.clone());
                }
                value
            });
            // The canonical form of an array depends on the order of its numbers.
            let keeps_order = conversions.into_inner().into_values().is_sorted_by(|a, b| a < b);
            if keeps_order && model.satisfies(terms, formulas)? {
                return Ok(Some(model));
            }
            terms.cancellation.poll();
            terms.cancellation.result()?;
            t = &t * &growth;
            growth = &growth * &growth;
        }
    }
}
