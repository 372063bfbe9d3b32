//! The general simplex method of Dutertre and de Moura, "A Fast Linear-Arithmetic Solver for
//! DPLL(T)", CAV 2006, with the data structures of SPASS-SATT, section 2.
//!
//! Only the problem's own variables have rows in the tableau. The row of a basic slack variable is
//! implicit: its value is read off its definition, and its row is built only to pivot on it. A pivot so costs no
//! more with ten thousand atoms than with ten.
//!
//! Invariants: the values satisfy all rows and definitions; a non-basic theory variable is within its
//! bounds; a basic one that is not is queued, is listed as unchecked, or depends on a variable that has moved.
//! Backtracking only retracts bounds, and the next check recalculates a feasible assignment.

mod bounds;
mod check;
mod handover;
mod invariants;
mod long_step;
mod pivot;
mod primal;
mod relaxation;
mod report;
mod revised;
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

/// Why a check found no solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Failure {
    /// There is none; see [`Simplex::conflict`].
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

/// An occurrence of a variable in the definition of a slack variable.
#[derive(Clone, Copy)]
pub(super) struct Usage {
    pub slack: TheoryVar,
    pub negative: bool,
}

#[derive(Clone, Copy)]
struct State {
    /// The bounds as floats, infinite where there is none.
    rough_bounds: [f64; 2],
    bounds: [BoundId; 2],
    is_slack: bool,
    is_basic: bool,
    /// Fixed for good, so that it has no column.
    is_constant: bool,
    is_queued: bool,
    is_unchecked: bool,
    has_moved: bool,
    /// Whether it has moved since the last model.
    is_unreported: bool,
}

const _: () = assert!(size_of::<State>() == 32);

#[derive(Clone, Default)]
pub(super) struct Simplex {
    states: Vec<State>,
    definitions: Vec<Definition>,
    uses: Vec<Vec<Usage>>,
    tableau: Tableau,
    /// The value of each non-basic theory variable.
    values: Vec<Delta>,
    /// The real part of each variable's value, as a float.
    rough_values: Vec<f64>,
    /// For each theory variable, the bounded ones among itself and the slack variables that use it.
    loads: Vec<u32>,
    bounds: Vec<Bound>,
    /// How many bounds are known to be for good.
    permanent: usize,
    /// Variables whose values have changed since the bounds were last compared with them.
    moved: Vec<TheoryVar>,
    /// Basic theory variables to compare with their bounds.
    unchecked: Vec<TheoryVar>,
    report: report::Report,
    search: check::Search,
    long_step: long_step::LongStep,
    conflict: Vec<(BoundId, Int)>,
}

impl Simplex {
    pub fn len(&self) -> usize {
        self.states.len()
    }

    /// Adds a variable, or a slack variable for a sum of variables.
    pub fn add(&mut self, definition: Definition) -> TheoryVar {
        let (theory_var, is_slack) = (TheoryVar(self.len() as u32), definition.is_some());
        for (variable, coefficient) in definition.iter().flat_map(|form| form.iter()) {
            self.uses[*variable].push(Usage { slack: theory_var, negative: coefficient.is_negative() });
        }
        self.states.push(State {
            rough_bounds: [f64::NEG_INFINITY, f64::INFINITY],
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
        theory_var
    }

    fn resize(&mut self) {
        let len = self.len();
        self.uses.resize_with(len, Vec::new);
        self.values.resize(len, Delta::ZERO);
        self.rough_values.resize(len, 0.0);
        self.loads.resize(len, 0);
        self.tableau.resize(len);
    }

    /// Removes the theory variables from `len` on, which have no bounds.
    pub fn truncate(&mut self, len: usize, cx: &mut Context) {
        if len >= self.len() {
            return;
        }
        for theory_var in (len as u32..self.len() as u32).rev().map(TheoryVar) {
            if self.is_slack(theory_var) && !self.is_basic(theory_var) {
                self.make_basic(theory_var, cx);
            }
        }
        // With their slack variables basic, the newer variables are non-basic and in no row.
        for definition in self.definitions.drain(len.min(self.states.len())..).flatten() {
            definition.iter().for_each(|(variable, _)| _ = self.uses[*variable].pop());
        }
        self.states.truncate(len);
        self.moved.retain(|theory_var| theory_var.index() < len);
        self.unchecked.retain(|theory_var| theory_var.index() < len);
        self.search.truncate(len);
        self.report.truncate(len);
        self.resize();
    }

    #[inline]
    pub fn is_slack(&self, theory_var: TheoryVar) -> bool {
        self.states[theory_var].is_slack
    }

    #[inline]
    pub fn is_basic(&self, theory_var: TheoryVar) -> bool {
        self.states[theory_var].is_basic
    }

    /// Whether the theory variable is fixed for good, and so in no row.
    pub fn is_constant(&self, theory_var: TheoryVar) -> bool {
        self.states[theory_var].is_constant
    }

    /// The sum that a slack variable stands for; empty for a variable.
    #[inline]
    pub fn definition(&self, theory_var: TheoryVar) -> &[(TheoryVar, Int)] {
        self.definitions[theory_var].as_deref().unwrap_or(&[])
    }

    #[inline]
    pub fn uses(&self, variable: TheoryVar) -> &[Usage] {
        &self.uses[variable]
    }

    /// The row of a basic variable.
    #[inline]
    pub fn row(&self, variable: TheoryVar) -> &Row {
        self.tableau.row(variable)
    }

    /// The basic variables that depend on a non-basic theory variable.
    pub fn dependents(&self, theory_var: TheoryVar) -> impl Iterator<Item = TheoryVar> + '_ {
        self.tableau.column(theory_var).iter().map(|cell| cell.basic)
    }

    /// After [`Failure::Infeasible`], the reasons of contradictory bounds with their Farkas multipliers.
    pub fn conflict(&self) -> impl Iterator<Item = (u32, &Int)> {
        self.conflict.iter().map(|(id, multiplier)| (self.bounds[*id as usize].reason, multiplier))
    }
}

#[cfg(test)]
mod tests;
