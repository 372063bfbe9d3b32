//! The stack of asserted bounds, in which each bound links to the weaker one that it replaced.
//!
//! After `x ≤ 9`, `y ≥ 0` and `x ≤ 4`, the upper bound of `x` is entry 2, which links to entry 0. Backtracking
//! pops entries and restores the bounds that they link to. Explanations follow the links too, to name the weakest
//! bounds that still conflict.

use super::{Failure, Simplex};
use crate::context::Context;
use crate::num::{Delta, Int};
use crate::theory::arith::{Side, TheoryVar};

/// A position on the stack.
pub type BoundId = u32;
pub const NO_BOUND: BoundId = BoundId::MAX;

#[derive(Clone)]
pub struct Bound {
    pub value: Delta,
    pub theory_var: TheoryVar,
    pub(in crate::theory::arith) side: Side,
    /// The caller's name for why the bound holds.
    pub reason: u32,
    previous: BoundId,
    previous_float: f64,
}

impl Simplex {
    #[inline]
    pub fn bounds(&self) -> &[Bound] {
        &self.bounds
    }

    #[inline]
    pub fn bound(&self, var: TheoryVar, side: Side) -> Option<&Bound> {
        self.bounds.get(self.states[var].bounds[side] as usize)
    }

    /// An `f64` estimate of the real part of a bound. It is infinite if there is no bound, and may be infinite or NaN
    /// for a bound beyond the range of `f64`.
    #[inline]
    pub fn rough_bound(&self, var: TheoryVar, side: Side) -> f64 {
        self.states[var].float_bounds[side]
    }

    /// The variable's tightest bound among the first `len` on the stack. There must be such a bound.
    pub fn bound_among(&self, var: TheoryVar, side: Side, len: usize) -> BoundId {
        let mut id = self.states[var].bounds[side];
        while id as usize >= len {
            id = self.bounds[id as usize].previous;
        }
        id
    }

    #[inline]
    pub fn is_bounded(&self, var: TheoryVar) -> bool {
        self.states[var].bounds != [NO_BOUND; 2]
    }

    /// Whether a non-basic variable sits at its bound.
    #[inline]
    pub fn is_at_bound(&self, var: TheoryVar, side: Side) -> bool {
        self.bound(var, side).is_some_and(|bound| bound.value == self.values[var])
    }

    pub fn is_fixed(&self, var: TheoryVar) -> bool {
        let [lower, upper] = Side::BOTH.map(|side| self.bound(var, side).map(|bound| &bound.value));
        lower.is_some() && lower == upper
    }

    /// Tightens a bound, and moves a non-basic variable that violates it. A bound that is no tighter is ignored.
    pub fn assert_bound(
        &mut self,
        var: TheoryVar,
        side: Side,
        value: &Delta,
        reason: u32,
        cx: &mut Context,
    ) -> Result<(), Failure> {
        cx.budget.spend(6);
        if self.bound(var, side).is_some_and(|old| !side.excludes(value, &old.value)) {
            return Ok(());
        }
        if !self.is_bounded(var) {
            self.count_bounded_uses(var, 1);
        }
        let id = self.bounds.len() as BoundId;
        let state = &mut self.states[var];
        let previous = std::mem::replace(&mut state.bounds[side], id);
        let previous_float = std::mem::replace(&mut state.float_bounds[side], value.real.to_f64());
        self.bounds.push(Bound { value: value.clone(), theory_var: var, side, reason, previous, previous_float });
        if self.bound(var, side.opposite()).is_some_and(|other| side.excludes(value, &other.value)) {
            self.conflict = self.states[var].bounds.map(|id| (id, Int::ONE)).into();
            return Err(Failure::Infeasible);
        }
        if self.is_basic(var) {
            self.recheck(var);
        } else if side.excludes(value, &self.values[var]) {
            self.shift(var, &(value - &self.values[var]), cx);
        }
        Ok(())
    }

    /// Notes that a variable has got its first bound (1) or lost its last (-1).
    #[inline]
    fn count_bounded_uses(&mut self, var: TheoryVar, change: i32) {
        for &(structural, _) in self.definitions[var].as_deref().unwrap_or_default() {
            self.bounded_uses[structural] = self.bounded_uses[structural].wrapping_add_signed(change);
        }
        self.bounded_uses[var] = self.bounded_uses[var].wrapping_add_signed(change);
    }

    /// Retracts the latest bounds for as long as `retract` accepts their reasons.
    pub fn retract_while(&mut self, retract: impl Fn(u32) -> bool) {
        while self.bounds.last().is_some_and(|bound| retract(bound.reason)) {
            self.retract_to(self.bounds.len() - 1);
        }
    }

    /// Retracts all but the first `len` bounds.
    #[inline]
    pub fn retract_to(&mut self, len: usize) {
        debug_assert!(len >= self.permanent);
        self.model.bound_count = self.model.bound_count.min(len);
        while self.bounds.len() > len
            && let Some(Bound { theory_var: var, side, previous, previous_float, .. }) = self.bounds.pop()
        {
            self.states[var].bounds[side] = previous;
            self.states[var].float_bounds[side] = previous_float;
            if !self.is_bounded(var) {
                self.count_bounded_uses(var, -1);
            }
        }
    }

    /// Declares all present bounds permanent. A variable that they fix then needs no column, and the conflicts
    /// that come from rows do not mention it.
    pub fn drop_fixed_columns(&mut self) {
        for id in std::mem::replace(&mut self.permanent, self.bounds.len())..self.bounds.len() {
            let var = self.bounds[id].theory_var;
            if self.is_fixed(var) {
                self.states[var].is_constant = true;
                self.tableau.drop_column(var);
            }
        }
    }

    /// Replaces the premises of a conflict by earlier, weaker bounds for as long as they still conflict, since
    /// earlier literals make for longer backjumps. `surplus` is the amount by which their Farkas sum is violated.
    pub fn weaken(&self, premises: &mut [(BoundId, Int)], mut surplus: Delta) {
        if !surplus.real.is_positive() {
            return;
        }
        for (id, multiplier) in premises {
            let mut bound = &self.bounds[*id as usize];
            while let Some(weaker) = self.bounds.get(bound.previous as usize) {
                let step = match bound.side {
                    Side::Lower => &bound.value - &weaker.value,
                    Side::Upper => &weaker.value - &bound.value,
                };
                let loss = step.times(multiplier);
                if loss.real >= surplus.real {
                    break;
                }
                surplus -= &loss;
                *id = bound.previous;
                bound = weaker;
            }
        }
    }
}
