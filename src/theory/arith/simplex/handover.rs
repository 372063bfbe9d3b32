//! What the exact solver does for the floating-point one: it checks conflicts, and takes over points and bases.
//!
//! While floats pivot, the tableau is empty: every variable is non-basic, so any point within their
//! bounds is an assignment, and bounds cost no row operations.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Simplex, Tableau};
use crate::context::{Context, Stop};
use crate::num::{Delta, Int};
use crate::theory::arith::{Side, TheoryVar, monomials};

impl Simplex {
    /// The theory variable as a sum of variables.
    pub fn monomials(&self, theory_var: TheoryVar) -> impl Iterator<Item = (TheoryVar, &Int)> {
        monomials(theory_var, &self.definitions[theory_var])
    }

    /// Makes these multiples of theory variables the conflict, if their bounds contradict those of the
    /// variables that do not cancel. A positive multiple takes the upper bound.
    pub(super) fn refute(&mut self, mut multiples: Vec<(TheoryVar, Int)>, cx: &mut Context) -> bool {
        multiples.retain(|multiple| self.is_slack(multiple.0) && !multiple.1.is_zero());
        let mut residue: FxHashMap<TheoryVar, Int> = FxHashMap::default();
        for (slack, multiplier) in &multiples {
            cx.budget.spend(10 + self.definition(*slack).len() * if multiplier.bits() > 30 { 20 } else { 4 });
            let opposite = -multiplier;
            self.definition(*slack).iter().for_each(|(variable, coefficient)| {
                residue.entry(*variable).or_default().add_product(&opposite, coefficient)
            });
        }
        let mut sum = Delta::ZERO;
        self.conflict.clear();
        for (theory_var, multiplier) in multiples.into_iter().chain(residue).filter(|multiple| !multiple.1.is_zero()) {
            let id = self.states[theory_var].bounds[Side::Upper.through(&multiplier)];
            let Some(bound) = self.bounds.get(id as usize) else { return false };
            sum.add_product(&multiplier, &bound.value);
            self.conflict.push((id, multiplier.abs()));
        }
        let mut conflict = std::mem::take(&mut self.conflict);
        self.weaken(&mut conflict, -&sum);
        self.conflict = conflict;
        sum < Delta::ZERO
    }

    /// The nearest value within a theory variable's bounds.
    fn clamp(&self, theory_var: TheoryVar, value: Delta) -> Delta {
        let violated = Side::BOTH
            .into_iter()
            .find_map(|side| self.bound(theory_var, side).filter(|bound| side.excludes(&bound.value, &value)));
        violated.map_or(value, |bound| bound.value.clone())
    }

    /// Empties the tableau, and starts each variable as near to zero as it may be.
    pub(super) fn reset(&mut self, cx: &mut Context) {
        cx.budget.spend(10 * self.len());
        self.tableau = Tableau::default();
        self.tableau.resize(self.len());
        self.search.truncate(0);
        for theory_var in TheoryVar::range(self.len()) {
            let state = &mut self.states[theory_var];
            (state.is_basic, state.is_queued) = (state.is_slack, false);
            if state.is_slack {
                self.recheck(theory_var);
            } else {
                self.values[theory_var] = self.clamp(theory_var, Delta::ZERO);
                self.note_move(theory_var);
            }
        }
    }

    /// Moves the variables, with the tableau empty, as near to these values as they may be.
    pub(super) fn move_to(&mut self, point: impl IntoIterator<Item = (TheoryVar, Delta)>) {
        for (variable, value) in point {
            let value = self.clamp(variable, value);
            if value != self.values[variable] {
                self.values[variable] = value;
                self.note_move(variable);
            }
        }
    }

    /// Pivots from the empty tableau to the basis with these non-basic theory variables, as far as it is one.
    pub(super) fn load_basis(&mut self, basis: &[(TheoryVar, Delta)], cx: &mut Context) -> Result<(), Stop> {
        let (slacks, variables): (Vec<_>, Vec<_>) = basis.iter().cloned().partition(|tight| self.is_slack(tight.0));
        let kept: FxHashSet<TheoryVar> = variables.iter().map(|tight| tight.0).collect();
        self.reset(cx);
        self.move_to(variables);
        for (slack, value) in slacks {
            cx.poll()?;
            let mut row = super::Row::default();
            self.build_row(slack, &mut row, cx);
            let is_open = |position: &usize| {
                let theory_var = row.entries[*position].theory_var;
                !self.is_slack(theory_var) && !kept.contains(&theory_var)
            };
            let sparsest = (0..row.entries.len())
                .filter(is_open)
                .min_by_key(|&position| self.tableau.column(row.entries[position].theory_var).len());
            if let Some(position) = sparsest {
                self.pivot(slack, &mut row, position, self.clamp(slack, value), cx)?;
            }
        }
        Ok(())
    }
}
