//! The revised dual simplex method in floating point, for problems whose exact tableau fills in or outgrows `i64`.
//!
//! The basis is kept in row form: it is the square matrix of the definitions of the non-basic variables, with one
//! column for each structural variable. If `s = x + 2y` and `y` are non-basic, its rows are `(1 2)` and `(0 1)`,
//! however many other slack variables there are. Only its [`lu`] factors are stored, and a pivot computes one row
//! and one column of the tableau from them.
//!
//! Invariant: floats decide nothing. They find a basis, and [`confirm`] derives the conflict or the point from it
//! exactly. Where that fails, exact pivots continue from the same basis. King, Barrett and Tinelli, "Leveraging
//! Linear and Mixed Integer Programming for SMT", FMCAD 2014.

mod confirm;
mod crash;
mod dual;
mod equations;
mod lu;
mod vector;

use super::{Failure, Simplex};
use crate::context::{Context, Stop};
use crate::num::Delta;
use crate::theory::arith::{Side, TheoryVar};
use lu::{Factors, SparseRow};
use vector::Vector;

/// The primal feasibility tolerance, relative to the size of the value.
const TOLERANCE: f64 = 1e-9;
/// The relative size of δ. It is well above the tolerance, so that a strict bound differs from a weak one.
const DELTA: f64 = 1e-7;
/// The position of a variable that has no row in the basis matrix.
const BASIC: u32 = u32::MAX;

/// Why a floating-point check found no feasible assignment.
pub enum FloatFailure {
    /// The check ended as an exact one may. A conflict has been confirmed exactly.
    Check(Failure),
    /// Rounding errors or the limit on pivots have left the check undecided.
    Numerical,
}

impl From<Stop> for FloatFailure {
    fn from(stop: Stop) -> FloatFailure {
        FloatFailure::Check(Failure::Stop(stop))
    }
}

/// The state of a variable, scaled so that the largest coefficient of its definition is one.
#[derive(Clone, Copy)]
struct FloatState {
    value: f64,
    bounds: [f64; 2],
    /// The Devex weight, which estimates the squared norm of the variable's tableau row.
    weight: f32,
    /// The variable's row in the basis matrix, or [`BASIC`].
    position: u32,
}

impl FloatState {
    /// The side whose bound the value violates, and by how much.
    #[inline]
    fn violation(&self) -> Option<(Side, f64)> {
        let below = self.bounds[Side::Lower] - self.value;
        let above = self.value - self.bounds[Side::Upper];
        let amount = below.max(above);
        (amount > TOLERANCE * (1.0 + self.value.abs())).then_some((Side::Lower.flip_if(above > below), amount))
    }
}

/// A non-basic variable, whose definition is a row of the basis matrix.
#[derive(Clone)]
struct NonBasic {
    var: TheoryVar,
    /// The exact value, which is mostly a present or former bound.
    exact: Delta,
    reduced_cost: f64,
    /// The number of the objective that the reduced cost belongs to, or zero.
    objective: u64,
}

impl NonBasic {
    /// A non-basic variable that has yet to draw its cost.
    fn new(var: TheoryVar, exact: Delta) -> NonBasic {
        NonBasic { var, exact, reduced_cost: 0.0, objective: 0 }
    }
}

#[derive(Default)]
pub struct Revised {
    states: Vec<FloatState>,
    /// For each variable, its scaled definition over the columns.
    forms: Vec<SparseRow>,
    /// For each variable, the number that its definition was divided by.
    scales: Vec<f64>,
    /// The structural variable of each column.
    structurals: Vec<TheoryVar>,
    /// For each column, the slack variables that use it, with their coefficients.
    uses: Vec<Vec<(TheoryVar, f64)>>,
    basis: Vec<NonBasic>,
    /// The factors of the basis, or `None` if it must be factorised again.
    factors: Option<Factors>,
    /// For each bound that has been copied from the exact solver, the bound that it replaced.
    undo: Vec<(TheoryVar, Side, f64)>,
    /// The basic variables that may violate a bound.
    candidates: Vec<TheoryVar>,
    is_candidate: Vec<bool>,
    /// Changes of non-basic values, by position, that have not yet been applied to the basic values.
    shifts: Vec<(u32, f64)>,
    /// The buffer for solves, which is zero between them.
    vector: Vector,
    /// The pivot row: the leaving variable as a combination of the non-basic variables, by position.
    row: SparseRow,
    dual: dual::DualState,
}

impl Revised {
    /// A solver for the variables and bounds of `simplex`, starting from a crash basis.
    pub fn new(simplex: &Simplex, cx: &mut Context) -> Revised {
        let mut revised = Revised::default();
        revised.catch_up(simplex, cx);
        revised.crash(simplex, cx);
        revised
    }

    /// Copies the new variables and bounds of the exact solver.
    fn catch_up(&mut self, simplex: &Simplex, cx: &mut Context) {
        for var in (self.states.len() as u32..simplex.len() as u32).map(TheoryVar) {
            self.add(var, simplex, cx);
        }
        for bound in &simplex.bounds()[self.undo.len()..] {
            cx.budget.spend(4);
            let var = bound.theory_var;
            let real = bound.value.real.to_f64() / self.scales[var];
            let value = real + DELTA * (1.0 + real.abs()) * bound.value.delta.to_f64();
            let state = &mut self.states[var];
            self.undo.push((var, bound.side, state.bounds[bound.side]));
            state.bounds[bound.side] = value;
            if state.position == BASIC {
                self.add_candidate(var);
                continue;
            }
            let non_basic = &mut self.basis[state.position as usize];
            if bound.side.excludes(&bound.value, &non_basic.exact) {
                self.shifts.push((state.position, value - state.value));
                state.value = value;
                non_basic.exact = bound.value.clone();
            }
        }
    }

    fn add(&mut self, var: TheoryVar, simplex: &Simplex, cx: &mut Context) {
        let mut state =
            FloatState { value: 0.0, bounds: [f64::NEG_INFINITY, f64::INFINITY], weight: 1.0, position: BASIC };
        let definition = simplex.definition(var);
        cx.budget.spend(10 + 4 * definition.len());
        let scale = definition.iter().fold(1.0, |largest, monomial| monomial.1.to_f64().abs().max(largest));
        let mut form: SparseRow = definition
            .iter()
            .map(|(structural, coefficient)| (self.column_of(*structural), coefficient.to_f64() / scale))
            .collect();
        if simplex.is_slack(var) {
            for &(column, coefficient) in &form {
                self.uses[column as usize].push((var, coefficient));
            }
            state.value = self.evaluate(&form);
        } else {
            state.position = self.basis.len() as u32;
            self.factors = None;
            form.push((state.position, 1.0));
            self.structurals.push(var);
            self.uses.push(Vec::new());
            self.basis.push(NonBasic::new(var, Delta::ZERO));
            self.vector.resize(self.basis.len());
        }
        self.states.push(state);
        self.forms.push(form);
        self.scales.push(scale);
        self.is_candidate.push(false);
    }

    fn column_of(&self, structural: TheoryVar) -> u32 {
        self.forms[structural][0].0
    }

    fn evaluate(&self, form: &[(u32, f64)]) -> f64 {
        form.iter()
            .map(|&(column, coefficient)| coefficient * self.states[self.structurals[column as usize]].value)
            .sum()
    }

    #[inline]
    fn add_candidate(&mut self, var: TheoryVar) {
        if !std::mem::replace(&mut self.is_candidate[var], true) {
            self.candidates.push(var);
        }
    }

    /// Retracts all but the first `len` bounds.
    #[inline]
    pub fn retract_to(&mut self, len: usize) {
        while self.undo.len() > len
            && let Some((var, side, old)) = self.undo.pop()
        {
            self.states[var].bounds[side] = old;
        }
    }

    /// Removes the variables from `len` on, which must have no bounds. Returns false, and leaves the solver invalid,
    /// if one of them is structural or cannot be made basic.
    pub fn truncate(&mut self, len: usize, cx: &mut Context) -> bool {
        if self.structurals.last().is_some_and(|var| var.index() >= len) {
            return false;
        }
        for slack in (len as u32..self.states.len() as u32).rev().map(TheoryVar) {
            if self.states[slack].position != BASIC && !self.make_basic(slack, cx) {
                return false;
            }
            for &(column, _) in &self.forms[slack] {
                self.uses[column as usize].pop();
            }
        }
        self.candidates.retain(|var| var.index() < len);
        self.states.truncate(len);
        self.forms.truncate(len);
        self.scales.truncate(len);
        self.is_candidate.truncate(len);
        true
    }

    /// Factorises the basis and recomputes all basic values, which removes the accumulated rounding errors.
    fn refactorize(&mut self, cx: &mut Context) -> Result<(), FloatFailure> {
        cx.stats.factorizations += 1;
        self.factors = Factors::new(self.basis.iter().map(|non_basic| self.forms[non_basic.var].clone()).collect());
        let factors = self.factors.as_mut().ok_or(FloatFailure::Numerical)?;
        self.shifts.clear();
        for (position, non_basic) in (0..).zip(&self.basis) {
            *self.vector.entry(position) = self.states[non_basic.var].value;
        }
        factors.cost += factors.solve(&mut self.vector) + self.forms.iter().map(|form| 3 + form.len()).sum::<usize>();
        cx.budget.spend(factors.cost);
        for var in TheoryVar::range(self.states.len()) {
            if self.states[var].position != BASIC {
                continue;
            }
            let terms = self.forms[var].iter().map(|&(column, coefficient)| coefficient * self.vector.get(column));
            let value: f64 = terms.sum();
            if !value.is_finite() {
                return Err(FloatFailure::Numerical);
            }
            self.states[var].value = value;
            if self.states[var].violation().is_some() {
                self.add_candidate(var);
            }
        }
        self.vector.drain(|_, _| {});
        Ok(())
    }

    /// The unscaled value of a variable, unless the variable is newer than the last check.
    pub fn value(&self, var: TheoryVar) -> Option<f64> {
        Some(self.states.get(var.index())?.value * self.scales[var])
    }

    /// The non-basic variables with their exact values.
    pub fn basis(&self) -> impl Iterator<Item = (TheoryVar, &Delta)> {
        self.basis.iter().map(|non_basic| (non_basic.var, &non_basic.exact))
    }
}
