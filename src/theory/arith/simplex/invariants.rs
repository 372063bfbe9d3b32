//! The invariants of the tableau and the assignment, executable for debug builds.

use super::Simplex;
use crate::num::Delta;
use crate::theory::arith::{Side, TheoryVar};

/// Each feasible check reads the whole tableau again, so larger ones are taken on trust.
const LARGEST_CHECKED: usize = 60;

impl Simplex {
    /// Panics if an invariant is broken; the last check must have succeeded.
    pub(super) fn invariants_hold(&self) -> bool {
        if self.len() > LARGEST_CHECKED {
            return true;
        }
        let point = self.point();
        for theory_var in TheoryVar::range(self.len()) {
            let value = self.value_at(theory_var, &point);
            assert_eq!(value, self.value(theory_var), "a slack variable equals its definition");
            for side in Side::BOTH {
                assert!(
                    self.bound(theory_var, side).is_none_or(|bound| !side.excludes(&bound.value, &value)),
                    "values are within bounds"
                );
            }
            for (index, cell) in self.tableau.column(theory_var).iter().enumerate() {
                let entry = &self.row(cell.basic).entries[cell.position as usize];
                assert!(
                    entry.theory_var == theory_var && entry.cell as usize == index,
                    "columns and rows point at each other"
                );
            }
            self.check_row(theory_var);
        }
        true
    }

    fn check_row(&self, theory_var: TheoryVar) {
        let row = self.row(theory_var);
        if self.is_slack(theory_var) || !self.is_basic(theory_var) {
            return assert!(row.entries.is_empty(), "only basic variables have rows");
        }
        let mut sum = Delta::ZERO;
        for entry in &row.entries {
            assert!(!self.is_basic(entry.theory_var), "a row holds only non-basic unknowns");
            assert!(
                (1..=row.bits).contains(&entry.coefficient.bits()),
                "coefficients are not zero, and as short as the row says"
            );
            sum.add_product(&entry.coefficient, &self.values[entry.theory_var]);
        }
        let has_constants = self.states.iter().any(|state| state.is_constant);
        assert!(
            row.denominator.is_positive() && (has_constants || sum == row.numerator),
            "the values satisfy each row"
        );
    }
}
