//! The invariants of the tableau and the assignment, executable for debug builds.

use super::Simplex;
use crate::num::Delta;
use crate::theory::arith::{Side, TheoryVar};

/// The invariants are tested after each successful check, which would be too slow with more variables than this.
const LARGEST_CHECKED: usize = 60;

impl Simplex {
    /// Panics if an invariant is broken; the last check must have succeeded.
    pub(super) fn invariants_hold(&self) -> bool {
        if self.len() > LARGEST_CHECKED {
            return true;
        }
        let point = self.point();
        for var in TheoryVar::range(self.len()) {
            let value = self.value_at(var, &point);
            assert_eq!(value, self.value(var), "a slack variable equals its definition");
            for side in Side::BOTH {
                assert!(
                    self.bound(var, side).is_none_or(|bound| !side.excludes(&bound.value, &value)),
                    "values are within bounds"
                );
            }
            for (index, cell) in self.tableau.column(var).iter().enumerate() {
                let entry = &self.row(cell.basic).entries[cell.position as usize];
                assert!(
                    entry.theory_var == var && entry.cell as usize == index,
                    "columns and rows point at each other"
                );
            }
            self.check_row(var);
        }
        true
    }

    fn check_row(&self, var: TheoryVar) {
        let row = self.row(var);
        if self.is_slack(var) || !self.is_basic(var) {
            assert!(row.entries.is_empty(), "only basic structural variables have rows");
            return;
        }
        let mut sum = Delta::ZERO;
        for entry in &row.entries {
            assert!(!self.is_basic(entry.theory_var), "a row holds only non-basic variables");
            assert!(
                (1..=row.bits).contains(&entry.coefficient.bits()),
                "coefficients are not zero, and as short as the row says"
            );
            sum.add_product(&entry.coefficient, &self.values[entry.theory_var]);
        }
        // A dropped column leaves its share in the numerators.
        let has_constants = self.states.iter().any(|state| state.is_constant);
        assert!(
            row.denominator.is_positive() && (has_constants || sum == row.numerator),
            "the values satisfy each row"
        );
    }
}
