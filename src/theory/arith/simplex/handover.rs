//! What the exact solver does for the floating-point one: it verifies conflicts, and loads points and bases.
//!
//! Invariant: while the floating-point solver pivots, the exact tableau is empty. Every structural variable is
//! then non-basic, so any point within their bounds is an assignment, and a new bound costs no row operations.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Row, Simplex, Tableau};
use crate::context::{Context, Stop};
use crate::num::{Delta, Int};
use crate::theory::arith::{Side, TheoryVar, monomials};

impl Simplex {
    /// The variable as a sum of structural variables.
    pub fn monomials(&self, var: TheoryVar) -> impl Iterator<Item = (TheoryVar, &Int)> {
        monomials(var, &self.definitions[var])
    }

    /// Tests in exact arithmetic whether these Farkas multipliers prove a conflict, and records the conflict if so.
    ///
    /// Only the multipliers of slack variables are read. Each structural variable gets the multiplier that cancels
    /// it from their sum. A positive multiplier takes the upper bound, and a negative one the lower bound.
    pub(super) fn refute(&mut self, mut multipliers: Vec<(TheoryVar, Int)>, cx: &mut Context) -> bool {
        multipliers.retain(|(var, multiplier)| self.is_slack(*var) && !multiplier.is_zero());
        let mut residual: FxHashMap<TheoryVar, Int> = FxHashMap::default();
        for (slack, multiplier) in &multipliers {
            cx.budget.spend(10 + self.definition(*slack).len() * if multiplier.bits() > 30 { 20 } else { 4 });
            let opposite = -multiplier;
            for (structural, coefficient) in self.definition(*slack) {
                residual.entry(*structural).or_default().add_product(&opposite, coefficient);
            }
        }
        let mut sum = Delta::ZERO;
        self.conflict.clear();
        for (var, multiplier) in multipliers.into_iter().chain(residual) {
            if multiplier.is_zero() {
                continue;
            }
            let id = self.states[var].bounds[Side::Upper.through(&multiplier)];
            let Some(bound) = self.bounds.get(id as usize) else { return false };
            sum.add_product(&multiplier, &bound.value);
            self.conflict.push((id, multiplier.abs()));
        }
        let mut conflict = std::mem::take(&mut self.conflict);
        self.weaken(&mut conflict, -&sum);
        self.conflict = conflict;
        sum < Delta::ZERO
    }

    /// The nearest value within a variable's bounds.
    pub(super) fn clamp(&self, var: TheoryVar, value: Delta) -> Delta {
        for side in Side::BOTH {
            if let Some(bound) = self.bound(var, side)
                && side.excludes(&bound.value, &value)
            {
                return bound.value.clone();
            }
        }
        value
    }

    /// Empties the tableau, and puts each structural variable as near to zero as its bounds allow.
    pub(super) fn reset(&mut self, cx: &mut Context) {
        cx.budget.spend(10 * self.len());
        self.tableau = Tableau::default();
        self.tableau.resize(self.len());
        self.check.truncate(0);
        for var in TheoryVar::range(self.len()) {
            let state = &mut self.states[var];
            state.is_basic = state.is_slack;
            state.is_queued = false;
            if state.is_slack {
                self.recheck(var);
            } else {
                self.values[var] = self.clamp(var, Delta::ZERO);
                self.note_move(var);
            }
        }
    }

    /// Moves structural variables as near to these values as their bounds allow. The tableau must be empty.
    pub(super) fn move_to(&mut self, point: impl IntoIterator<Item = (TheoryVar, Delta)>) {
        for (var, value) in point {
            let value = self.clamp(var, value);
            if value != self.values[var] {
                self.values[var] = value;
                self.note_move(var);
            }
        }
    }

    /// Pivots from the empty tableau to the basis in which these variables are non-basic, with these values. If
    /// that basis is singular in exact arithmetic, the dependent slack variables stay basic.
    pub fn load_basis(&mut self, non_basic: &[(TheoryVar, Delta)], cx: &mut Context) -> Result<(), Stop> {
        let (slacks, structurals): (Vec<_>, Vec<_>) =
            non_basic.iter().cloned().partition(|(var, _)| self.is_slack(*var));
        let stays_non_basic: FxHashSet<TheoryVar> = structurals.iter().map(|(var, _)| *var).collect();
        self.reset(cx);
        self.move_to(structurals);
        for (slack, value) in slacks {
            cx.poll()?;
            let mut row = Row::default();
            self.build_row(slack, &mut row, cx);
            let vars = row.entries.iter().map(|entry| entry.theory_var).enumerate();
            let sparsest = vars
                .filter(|(_, var)| !self.is_slack(*var) && !stays_non_basic.contains(var))
                .min_by_key(|(_, var)| self.tableau.column(*var).len());
            if let Some((position, _)) = sparsest {
                self.pivot(slack, &mut row, position, self.clamp(slack, value), cx)?;
            }
        }
        Ok(())
    }
}
