//! The general simplex method of Dutertre and de Moura, "A Fast Linear-Arithmetic Solver for
//! DPLL(T)", CAV 2006, with the data structures of SPASS-SATT, section 2.
//!
//! A variable is either structural, that is, a variable of the problem, or a slack variable, which is defined as
//! a sum of structural ones. All constraints are bounds: `x + 2y ≤ 3` is the definition `s = x + 2y` and `s ≤ 3`.
//!
//! Only basic structural variables have rows in the tableau. The row of a basic slack variable is implicit: its
//! value is computed from its definition, and its row is built only to pivot on it. So the size of the tableau
//! does not grow with the number of atoms.
//!
//! Invariants: the assignment satisfies all rows and definitions, and each non-basic variable is within its
//! bounds. A basic variable that violates a bound is queued, is listed as unchecked, or depends on a variable that
//! is listed as moved. Backtracking retracts bounds but keeps the assignment, which the next check repairs.

mod bounds;
mod check;
mod handover;
mod invariants;
mod long_step;
mod model;
mod pivot;
mod primal;
mod relaxation;
pub(super) mod revised;
mod row;
mod tableau;
mod values;

use super::{Definition, TheoryVar};
use crate::context::{Context, Stop};
use crate::num::{Delta, Int};
pub(super) use bounds::{Bound, BoundId};
pub(super) use relaxation::Relaxation;
pub(super) use row::Row;
use tableau::Tableau;

/// Why a check found no feasible assignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Failure {
    /// The bounds are contradictory; see [`Simplex::conflict`].
    Infeasible,
    /// The ticks that the caller allowed are spent.
    Paused,
    Stop(Stop),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Failure {
        Failure::Stop(stop)
    }
}

/// An occurrence of a structural variable in the definition of a slack variable.
#[derive(Clone, Copy)]
pub(super) struct Usage {
    pub slack: TheoryVar,
    pub negative: bool,
}

#[derive(Clone, Copy)]
struct VarState {
    /// `f64` estimates of the bounds. A missing bound is infinite.
    float_bounds: [f64; 2],
    bounds: [BoundId; 2],
    is_slack: bool,
    is_basic: bool,
    /// Permanent bounds fix the variable, so its column has been dropped.
    is_constant: bool,
    /// The variable is in the queue of violated variables.
    is_queued: bool,
    /// The variable is in `Simplex::unchecked`.
    is_unchecked: bool,
    /// The variable is in `Simplex::moved`.
    has_moved: bool,
    /// The variable has moved since the last model was written.
    is_unreported: bool,
}

const _: () = assert!(size_of::<VarState>() == 32);

#[derive(Clone, Default)]
pub(super) struct Simplex {
    states: Vec<VarState>,
    definitions: Vec<Definition>,
    /// For each structural variable, the definitions that it occurs in.
    uses: Vec<Vec<Usage>>,
    tableau: Tableau,
    /// The value of each non-basic variable.
    values: Vec<Delta>,
    /// An `f64` estimate of the real part of each structural variable's value.
    float_values: Vec<f64>,
    /// For each variable, how many have a bound among itself and the slack variables that use it.
    bounded_uses: Vec<u32>,
    /// The stack of asserted bounds.
    bounds: Vec<Bound>,
    /// How many bounds at the bottom of the stack will never be retracted.
    permanent: usize,
    /// The structural variables whose values have changed since violations were last collected.
    moved: Vec<TheoryVar>,
    /// The basic variables that have yet to be compared with their bounds.
    unchecked: Vec<TheoryVar>,
    model: model::LastModel,
    check: check::CheckState,
    long_step: long_step::LongStep,
    /// The bounds of the last conflict, with their Farkas multipliers.
    conflict: Vec<(BoundId, Int)>,
}

impl Simplex {
    pub fn len(&self) -> usize {
        self.states.len()
    }

    /// Adds a slack variable with this definition, or a structural variable if there is none.
    pub fn add(&mut self, definition: Definition) -> TheoryVar {
        let var = TheoryVar(self.len() as u32);
        let is_slack = definition.is_some();
        for (structural, coefficient) in definition.iter().flat_map(|form| form.iter()) {
            self.uses[*structural].push(Usage { slack: var, negative: coefficient.is_negative() });
        }
        self.states.push(VarState {
            float_bounds: [f64::NEG_INFINITY, f64::INFINITY],
            bounds: [bounds::NO_BOUND; 2],
            is_slack,
            is_basic: is_slack,
            is_constant: false,
            is_queued: false,
            is_unchecked: false,
            has_moved: false,
            is_unreported: false,
        });
        self.definitions.push(definition);
        self.resize();
        var
    }

    fn resize(&mut self) {
        let len = self.len();
        self.uses.resize_with(len, Vec::new);
        self.values.resize(len, Delta::ZERO);
        self.float_values.resize(len, 0.0);
        self.bounded_uses.resize(len, 0);
        self.tableau.resize(len);
    }

    /// Removes the variables from `len` on, which must have no bounds.
    pub fn truncate(&mut self, len: usize, cx: &mut Context) {
        if len >= self.len() {
            return;
        }
        for var in (len as u32..self.len() as u32).rev().map(TheoryVar) {
            if self.is_slack(var) && !self.is_basic(var) {
                self.make_basic(var, cx);
            }
        }
        // With the slack variables over them basic, the removed structural variables are non-basic and in no row.
        for definition in self.definitions.drain(len..).flatten() {
            for (structural, _) in definition.iter() {
                self.uses[*structural].pop();
            }
        }
        self.states.truncate(len);
        self.moved.retain(|var| var.index() < len);
        self.unchecked.retain(|var| var.index() < len);
        self.check.truncate(len);
        self.model.moved.retain(|var| var.index() < len);
        self.resize();
    }

    #[inline]
    pub fn is_slack(&self, var: TheoryVar) -> bool {
        self.states[var].is_slack
    }

    #[inline]
    pub fn is_basic(&self, var: TheoryVar) -> bool {
        self.states[var].is_basic
    }

    /// Whether permanent bounds fix the variable, so that no row mentions it.
    pub fn is_constant(&self, var: TheoryVar) -> bool {
        self.states[var].is_constant
    }

    /// The sum that a slack variable stands for. It is empty for a structural variable.
    #[inline]
    pub fn definition(&self, var: TheoryVar) -> &[(TheoryVar, Int)] {
        self.definitions[var].as_deref().unwrap_or(&[])
    }

    #[inline]
    pub fn uses(&self, structural: TheoryVar) -> &[Usage] {
        &self.uses[structural]
    }

    /// The row of a basic structural variable.
    #[inline]
    pub fn row(&self, structural: TheoryVar) -> &Row {
        self.tableau.row(structural)
    }

    /// The basic structural variables whose rows contain this non-basic variable.
    pub fn dependents(&self, var: TheoryVar) -> impl Iterator<Item = TheoryVar> + '_ {
        self.tableau.column(var).iter().map(|cell| cell.basic)
    }

    /// After [`Failure::Infeasible`], the reasons of contradictory bounds with their Farkas multipliers.
    pub fn conflict(&self) -> impl Iterator<Item = (u32, &Int)> {
        self.conflict.iter().map(|(id, multiplier)| (self.bounds[*id as usize].reason, multiplier))
    }
}

#[cfg(test)]
mod tests;
