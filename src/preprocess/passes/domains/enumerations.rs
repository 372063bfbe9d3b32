//! Bounds and a step for a sum whose values a clause enumerates.
//!
//! `x = 10 ∨ x = 20 ∨ x = 40` implies `10 ≤ x ≤ 40`, which the simplex solver knows before any case is decided. An
//! integer `x` is also replaced by `10 + 10k`, so that branching skips the gaps. The clause itself stays.

use crate::context::Stop;
use crate::num::Rational;
use crate::preprocess::analysis::atoms::{as_enumeration, common_step};
use crate::preprocess::log::Meaning;
use crate::preprocess::problem::{Problem, Replacements};
use crate::term::{Relation, Sort};

impl Problem<'_> {
    pub fn bound_enumerations(&mut self) -> Result<(), Stop> {
        let mut definitions = Replacements::default();
        let mut has_definitions = false;
        for position in 0..self.assertions.len() {
            self.spend(4)?;
            let Some((sum, values)) = as_enumeration(self.terms, self.assertions[position]) else { continue };
            self.cx.stats.domains_bounded += 1;
            let deps = self.dependency_sets[position];
            for (relation, value) in [(Relation::Ge, &values[0]), (Relation::Le, &values[values.len() - 1])] {
                let bound = self.terms.bound(relation, sum, value);
                self.derive(bound, deps);
            }
            let step = common_step(&values);
            if step > Rational::ONE && self.is_eliminable(sum) && self.terms.sort(sum) == Sort::Int {
                let index = self.terms.variable(Sort::Int);
                self.log_meaning(index, |terms| {
                    Meaning::Floor(terms.affine(&step.recip(), sum, -(&values[0] / &step)))
                });
                definitions.insert(sum, self.terms.affine(&step, index, values[0].clone()), deps);
                has_definitions = true;
            }
        }
        if has_definitions {
            self.substitute(definitions)?;
        }
        Ok(())
    }
}
