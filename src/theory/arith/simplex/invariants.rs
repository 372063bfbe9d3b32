//! The invariants of the tableau and the assignment, executable for debug builds.

use super::Simplex;
use crate::num::Delta;
use crate::theory::arith::{Side, Unknown};

/// Each feasible check reads the whole tableau again, so larger ones are taken on trust.
const LARGEST_CHECKED: usize = 60;

impl Simplex {
    /// Panics if an invariant is broken; the last check must have succeeded.
    pub(super) fn invariants_hold(&self) -> bool {
        if self.len() > LARGEST_CHECKED {
            return true;
        }
        let point = self.point();
        for unknown in Unknown::range(self.len()) {
            let value = self.value_at(unknown, &point);
            assert_eq!(value, self.value(unknown), "a slack variable equals its definition");
            for side in Side::BOTH {
                assert!(
                    self.bound(unknown, side).is_none_or(|bound| !side.excludes(&bound.value, &value)),
                    "values are within bounds"
                );
            }
            for (index, cell) in self.tableau.column(unknown).iter().enumerate() {
                let entry = &self.row(cell.basic).entries[cell.position as usize];
                assert!(
                    entry.unknown == unknown && entry.cell as usize == index,
                    "columns and rows point at each other"
                );
            }
            self.check_row(unknown);
        }
        true
    }

    fn check_row(&self, unknown: Unknown) {
        let row = self.row(unknown);
        if self.is_slack(unknown) || !self.is_basic(unknown) {
            return assert!(row.entries.is_empty(), "only basic variables have rows");
        }
        let mut sum = Delta::ZERO;
        for entry in &row.entries {
            assert!(!self.is_basic(entry.unknown), "a row holds only non-basic unknowns");
            assert!(
                (1..=row.bits).contains(&entry.coefficient.bits()),
                "coefficients are not zero, and as short as the row says"
            );
            sum.add_product(&entry.coefficient, &self.values[entry.unknown]);
        }
        let has_constants = self.states.iter().any(|state| state.is_constant);
        assert!(
            row.denominator.is_positive() && (has_constants || sum == row.numerator),
            "the values satisfy each row"
        );
    }
}
