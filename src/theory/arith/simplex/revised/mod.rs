//! The revised dual simplex method in floating point, for problems whose exact tableau fills in or outgrows `i64`.
//!
//! Only the [`lu`] factors of the basis are stored, and each iteration of [`dual`] computes one row and one column of
//! the tableau from them. As in SoPlex, the basis matrix has two representations: [`row_form`] suits the many atoms of
//! a CDCL(T) search, and [`column_form`] the many columns of a linear program. [`mirror`] runs feasibility checks
//! for the exact solver, and [`optimize`] minimises a cost.
//!
//! Invariant: floats decide nothing. They find a basis, from which the caller derives the conflict or the point
//! exactly. Where that fails, exact pivots continue from the same basis. King, Barrett and Tinelli, "Leveraging
//! Linear and Mixed Integer Programming for SMT", FMCAD 2014.

mod column_form;
mod confirm;
mod crash;
mod dual;
pub mod equations;
mod lu;
mod mirror;
mod optimize;
mod row_form;
mod vector;

use crate::context::Context;
use crate::theory::arith::{Side, TheoryVar};
use column_form::ColumnForm;
use lu::Factors;
pub use lu::SparseRow;
pub use mirror::{FloatFailure, Mirror};
pub use optimize::{Basis, Limits, Place, Status};
use vector::Vector;

/// The primal feasibility tolerance, relative to the size of the value.
const TOLERANCE: f64 = 1e-9;
/// The relative size of δ. It is well above the tolerance, so that a strict bound differs from a weak one.
const DELTA: f64 = 1e-7;
/// The position of a basic variable.
const BASIC: u32 = u32::MAX;

/// The basis matrix is singular as far as floats can tell.
struct Singular;

/// The state of a variable, scaled so that the coefficients of its definition are near one.
#[derive(Clone, Copy)]
struct FloatState {
    value: f64,
    bounds: [f64; 2],
    /// The pricing weight, which estimates the squared norm of the variable's row.
    weight: f32,
    /// The variable's position among the non-basic ones, or [`BASIC`].
    position: u32,
}

impl FloatState {
    const FREE: FloatState =
        FloatState { value: 0.0, bounds: [f64::NEG_INFINITY, f64::INFINITY], weight: 1.0, position: BASIC };

    /// The side whose bound the value violates, and by how much.
    #[inline]
    fn violation(&self) -> Option<(Side, f64)> {
        let below = self.bounds[Side::Lower] - self.value;
        let above = self.value - self.bounds[Side::Upper];
        let amount = below.max(above);
        (amount > TOLERANCE * (1.0 + self.value.abs())).then_some((Side::Lower.flip_if(above > below), amount))
    }
}

#[derive(Clone, Copy)]
struct NonBasic {
    var: TheoryVar,
    /// The number of the random objective that the reduced cost belongs to, or zero.
    objective: u32,
    reduced_cost: f64,
}

impl NonBasic {
    /// A non-basic variable that has no cost yet.
    fn new(var: TheoryVar) -> NonBasic {
        NonBasic { var, reduced_cost: 0.0, objective: 0 }
    }
}

#[derive(Default)]
pub struct Revised {
    states: Vec<FloatState>,
    /// For each variable, its scaled definition over the columns.
    forms: Vec<SparseRow>,
    /// The structural variable of each column.
    structurals: Vec<TheoryVar>,
    /// For each column, the slack variables that use it, with their coefficients.
    uses: Vec<Vec<(TheoryVar, f64)>>,
    non_basics: Vec<NonBasic>,
    /// The state of the column form. Without it, the basis is in row form.
    column_form: Option<Box<ColumnForm>>,
    /// The factors of the basis, or `None` if it must be factorised again.
    factors: Option<Factors>,
    /// The basic variables that may violate a bound.
    candidates: Vec<TheoryVar>,
    is_candidate: Vec<bool>,
    /// Changes of non-basic values, by position, that have not yet been applied to the basic values.
    shifts: Vec<(u32, f64)>,
    /// A buffer with an entry for each column, which is zero between its uses.
    vector: Vector,
    /// The pivot row: the leaving variable as a combination of the non-basic variables, by position.
    row: SparseRow,
    dual: dual::DualState,
    costs: optimize::Costs,
}

impl Revised {
    /// Adds a structural variable, which is non-basic and zero.
    fn add_column(&mut self) {
        let var = TheoryVar(self.states.len() as u32);
        let position = self.non_basics.len() as u32;
        self.factors = None;
        self.structurals.push(var);
        self.uses.push(Vec::new());
        self.non_basics.push(NonBasic::new(var));
        self.vector.resize(self.non_basics.len());
        self.add_variable(FloatState { position, ..FloatState::FREE }, vec![(position, 1.0)]);
    }

    /// Adds a slack variable, which is basic.
    fn add_row(&mut self, form: SparseRow) {
        let var = TheoryVar(self.states.len() as u32);
        for &(column, coefficient) in &form {
            self.uses[column as usize].push((var, coefficient));
        }
        self.add_variable(FloatState { value: self.evaluate(&form), ..FloatState::FREE }, form);
    }

    fn add_variable(&mut self, state: FloatState, form: SparseRow) {
        self.states.push(state);
        self.forms.push(form);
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

    /// Sets the value of a basic variable after a factorisation.
    fn set_basic_value(&mut self, var: TheoryVar, value: f64) -> Result<(), Singular> {
        self.states[var].value = value;
        if self.states[var].violation().is_some() {
            self.add_candidate(var);
        }
        if value.is_finite() { Ok(()) } else { Err(Singular) }
    }

    /// Moves a non-basic variable. The basic ones follow with the next [`Revised::apply_shifts`].
    #[inline]
    fn move_non_basic(&mut self, position: u32, value: f64) {
        let state = &mut self.states[self.non_basics[position as usize].var];
        self.shifts.push((position, value - state.value));
        state.value = value;
    }

    fn needs_factors(&self) -> bool {
        self.factors.as_ref().is_none_or(Factors::is_stale)
    }

    /// Updates the basic values for the pending changes of non-basic ones.
    fn apply_shifts(&mut self, cx: &mut Context) {
        match self.column_form {
            _ if self.shifts.is_empty() => {}
            Some(_) => self.shift_in_column_form(cx),
            None => self.shift_in_row_form(None, cx),
        }
    }

    /// Computes a basic variable's row of the tableau into `self.row` (BTRAN).
    fn compute_row(&mut self, var: TheoryVar, cx: &mut Context) {
        self.row.clear();
        match self.column_form {
            Some(_) => self.row_in_column_form(var, cx),
            None => self.row_in_row_form(var, cx),
        }
    }
}
