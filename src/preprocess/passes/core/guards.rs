//! Removal of activation literals: with the unit `a`, a Boolean variable or its negation, `a → φ` becomes `φ`.
//!
//! Unit propagation does this too, but it also rewrites the patterns that the recognising passes look for. This
//! pass changes nothing else, so it can run before them. The unit itself stays.

use rustc_hash::FxHashMap;

use crate::context::Stop;
use crate::preprocess::analysis::atoms::as_binary_clause;
use crate::preprocess::problem::Problem;

impl Problem<'_> {
    pub fn drop_guards(&mut self) -> Result<(), Stop> {
        let units: FxHashMap<_, _> =
            self.assertions_with_deps().filter(|&(formula, _)| self.terms.is_variable(formula)).collect();
        if units.is_empty() {
            return Ok(());
        }
        for position in 0..self.assertions.len() {
            let Some([a, b]) = as_binary_clause(self.terms, self.assertions[position]) else { continue };
            for (guard, body) in [(!a, b), (!b, a)] {
                if let Some(&guard_deps) = units.get(&guard) {
                    let deps = self.dependencies.union(self.dependency_sets[position], guard_deps);
                    self.set_assertion(position, body, deps);
                    break;
                }
            }
        }
        Ok(())
    }
}
