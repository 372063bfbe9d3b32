//! The stack of bounds. Each links to the weaker one that it replaced.
//!
//! After `x ≤ 9`, `y ≥ 0` and `x ≤ 4`, the upper bound of `x` is entry 2, which links to entry 0. Backtracking
//! pops entries and follows their links; a conflict follows them too, to name the weakest bounds that suffice.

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
    previous_rough: f64,
}

impl Simplex {
    #[inline]
    pub fn bounds(&self) -> &[Bound] {
        &self.bounds
    }

    #[inline]
    pub fn bound(&self, theory_var: TheoryVar, side: Side) -> Option<&Bound> {
        self.bounds.get(self.states[theory_var].bounds[side] as usize)
    }

    #[inline]
    pub fn rough_bound(&self, theory_var: TheoryVar, side: Side) -> f64 {
        self.states[theory_var].rough_bounds[side]
    }

    /// The tightest bound among the first `len`, of which there is one.
    pub fn bound_among(&self, theory_var: TheoryVar, side: Side, len: usize) -> BoundId {
        let mut id = self.states[theory_var].bounds[side];
        while id as usize >= len {
            id = self.bounds[id as usize].previous;
        }
        id
    }

    #[inline]
    pub fn is_bounded(&self, theory_var: TheoryVar) -> bool {
        self.states[theory_var].bounds != [NO_BOUND; 2]
    }

    /// Whether a non-basic theory variable sits at its bound.
    #[inline]
    pub fn is_at_bound(&self, theory_var: TheoryVar, side: Side) -> bool {
        self.bound(theory_var, side).is_some_and(|bound| bound.value == self.values[theory_var])
    }

    pub fn is_fixed(&self, theory_var: TheoryVar) -> bool {
        let [lower, upper] = Side::BOTH.map(|side| self.bound(theory_var, side).map(|bound| &bound.value));
        lower.is_some() && lower == upper
    }

    /// Tightens a bound; a weaker one is ignored.
    pub fn assert_bound(
        &mut self,
        theory_var: TheoryVar,
        side: Side,
        value: &Delta,
        reason: u32,
        cx: &mut Context,
    ) -> Result<(), Failure> {
        cx.budget.spend(6);
        if self.bound(theory_var, side).is_some_and(|old| !side.excludes(value, &old.value)) {
            return Ok(());
        }
        if !self.is_bounded(theory_var) {
            self.add_load(theory_var, 1);
        }
        let (id, state) = (self.bounds.len() as BoundId, &mut self.states[theory_var]);
        let previous = std::mem::replace(&mut state.bounds[side], id);
        let previous_rough = std::mem::replace(&mut state.rough_bounds[side], value.real.to_f64());
        self.bounds.push(Bound { value: value.clone(), theory_var, side, reason, previous, previous_rough });
        if self.bound(theory_var, side.opposite()).is_some_and(|other| side.excludes(value, &other.value)) {
            self.conflict = self.states[theory_var].bounds.map(|id| (id, Int::ONE)).into();
            return Err(Failure::Infeasible);
        }
        if self.is_basic(theory_var) {
            self.recheck(theory_var);
        } else if side.excludes(value, &self.values[theory_var]) {
            self.shift(theory_var, &(value - &self.values[theory_var]), cx);
        }
        Ok(())
    }

    #[inline]
    fn add_load(&mut self, theory_var: TheoryVar, amount: i32) {
        let variables = self.definitions[theory_var].iter().flat_map(|form| form.iter()).map(|monomial| monomial.0);
        for dependency in variables.chain([theory_var]) {
            self.loads[dependency] = self.loads[dependency].wrapping_add_signed(amount);
        }
    }

    /// Retracts the latest bounds, as long as their reasons are accepted.
    pub fn retract_while(&mut self, retract: impl Fn(u32) -> bool) {
        while self.bounds.last().is_some_and(|bound| retract(bound.reason)) {
            self.retract_to(self.bounds.len() - 1);
        }
    }

    /// Retracts all but the first `len` bounds.
    #[inline]
    pub fn retract_to(&mut self, len: usize) {
        debug_assert!(len >= self.permanent);
        self.report.bounds = self.report.bounds.min(len);
        while self.bounds.len() > len
            && let Some(Bound { theory_var, side, previous, previous_rough, .. }) = self.bounds.pop()
        {
            self.states[theory_var].bounds[side] = previous;
            self.states[theory_var].rough_bounds[side] = previous_rough;
            if !self.is_bounded(theory_var) {
                self.add_load(theory_var, -1);
            }
        }
    }

    /// Takes all present bounds to be for good. A theory variable that they fix then needs no column, and
    /// conflicts do not mention it.
    pub fn drop_fixed_columns(&mut self) {
        for id in std::mem::replace(&mut self.permanent, self.bounds.len())..self.bounds.len() {
            let theory_var = self.bounds[id].theory_var;
            if self.is_fixed(theory_var) {
                self.states[theory_var].is_constant = true;
                self.tableau.drop_column(theory_var);
            }
        }
    }

    /// Swaps bounds that contradict each other by `surplus` for earlier, weaker ones, as long as
    /// they still do. Earlier literals make for longer backjumps.
    pub fn weaken(&self, premises: &mut [(BoundId, Int)], mut surplus: Delta) {
        if !surplus.real.is_positive() {
            return;
        }
        for (id, multiplier) in premises {
            let mut bound = &self.bounds[*id as usize];
            while let Some(weaker) = self.bounds.get(bound.previous as usize) {
                let step =
                    if bound.side == Side::Lower { &bound.value - &weaker.value } else { &weaker.value - &bound.value };
                let loss = step.times(multiplier);
                if loss.real >= surplus.real {
                    break;
                }
                surplus -= &loss;
                (*id, bound) = (bound.previous, weaker);
            }
        }
    }
}
