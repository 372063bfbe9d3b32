//! The revised dual simplex method in floating point, for problems whose tableau fills in or outgrows words.
//!
//! The basis is the square matrix of the definitions of the non-basic theory variables, so its size is the
//! number of variables however many atoms there are. Only its [`lu`] factors are kept, and a pivot
//! computes one row and one column.
//!
//! Invariant: floats decide nothing. They find a basis, and [`confirm`] derives the conflict or the
//! point from it exactly; where that fails, exact pivots go on from the same basis. King, Barrett and
//! Tinelli, "Leveraging Linear and Mixed Integer Programming for SMT", FMCAD 2014.

mod confirm;
mod crash;
mod dual;
mod equations;
mod lu;
mod vector;

use super::Simplex;
use crate::context::{Context, Stop};
use crate::num::Delta;
use crate::theory::arith::{Side, TheoryVar};
use lu::{Factors, Row};
use vector::Vector;

/// A value this far outside a bound, relative to its size, violates it.
const TOLERANCE: f64 = 1e-9;
/// Stands for δ. It is well above the tolerance, so that a strict bound is seen to be one.
const DELTA: f64 = 1e-7;
const BASIC: u32 = u32::MAX;

/// Why floats have not settled a check.
pub enum Trouble {
    /// Rounding errors, or too many pivots.
    Numerical,
    Paused,
    Stop(Stop),
}

impl From<Stop> for Trouble {
    fn from(stop: Stop) -> Trouble {
        Trouble::Stop(stop)
    }
}

/// A theory variable, in units in which its largest coefficient is one.
#[derive(Clone, Copy)]
struct State {
    value: f64,
    bounds: [f64; 2],
    /// An estimate of the squared norm of its row, for pricing.
    weight: f32,
    /// Its row of the basis, or [`BASIC`].
    position: u32,
}

impl State {
    /// The side whose bound the value violates, and by how much.
    #[inline]
    fn violation(&self) -> Option<(Side, f64)> {
        let (below, above) = (self.bounds[0] - self.value, self.value - self.bounds[1]);
        let amount = below.max(above);
        (amount > TOLERANCE * (1.0 + self.value.abs())).then_some((Side::Lower.flip_if(above > below), amount))
    }
}

/// A non-basic theory variable.
#[derive(Clone)]
struct Tight {
    theory_var: TheoryVar,
    /// A bound that it has or has had, or zero.
    exact: Delta,
    /// The reduced cost, and the check that it is for.
    cost: (f64, u64),
}

#[derive(Default)]
pub struct Revised {
    states: Vec<State>,
    /// By theory variable, its definition over the columns, and what that was divided by.
    forms: Vec<Row>,
    scales: Vec<f64>,
    /// By column, its variable, and the theory variables that depend on it.
    variables: Vec<TheoryVar>,
    uses: Vec<Vec<(TheoryVar, f64)>>,
    basis: Vec<Tight>,
    /// None if they must be made anew.
    factors: Option<Factors>,
    /// For each bound that has been taken in, what it replaced.
    undo: Vec<(TheoryVar, Side, f64)>,
    /// Basic theory variables that may violate a bound.
    candidates: Vec<TheoryVar>,
    is_candidate: Vec<bool>,
    /// By position, the changes that the other values have yet to follow.
    shifts: Vec<(u32, f64)>,
    vector: Vector,
    /// The leaving theory variable as a combination of the non-basic ones.
    row: Row,
    dual: dual::Dual,
}

impl Revised {
    /// A solver for the theory variables and bounds of `simplex`, with a first basis that suits them.
    pub fn new(simplex: &Simplex, cx: &mut Context) -> Revised {
        let mut revised = Revised::default();
        revised.catch_up(simplex, cx);
        revised.crash(simplex, cx);
        revised
    }

    /// Takes in new theory variables and bounds.
    fn catch_up(&mut self, simplex: &Simplex, cx: &mut Context) {
        for theory_var in (self.states.len() as u32..simplex.len() as u32).map(TheoryVar) {
            self.add(theory_var, simplex, cx);
        }
        for bound in &simplex.bounds()[self.undo.len()..] {
            cx.budget.spend(4);
            let (state, rough) =
                (&mut self.states[bound.theory_var], bound.value.real.to_f64() / self.scales[bound.theory_var]);
            let rough = rough + DELTA * (1.0 + rough.abs()) * bound.value.delta.to_f64();
            self.undo.push((bound.theory_var, bound.side, std::mem::replace(&mut state.bounds[bound.side], rough)));
            if state.position == BASIC {
                self.consider(bound.theory_var);
            } else if let tight = &mut self.basis[state.position as usize]
                && bound.side.excludes(&bound.value, &tight.exact)
            {
                self.shifts.push((state.position, rough - state.value));
                (state.value, tight.exact) = (rough, bound.value.clone());
            }
        }
    }

    fn add(&mut self, theory_var: TheoryVar, simplex: &Simplex, cx: &mut Context) {
        let mut state = State { value: 0.0, bounds: [f64::NEG_INFINITY, f64::INFINITY], weight: 1.0, position: BASIC };
        let definition = simplex.definition(theory_var);
        cx.budget.spend(10 + 4 * definition.len());
        let scale = definition.iter().fold(1.0, |largest, monomial| monomial.1.to_f64().abs().max(largest));
        let mut form: Row = definition
            .iter()
            .map(|(variable, coefficient)| (self.forms[*variable][0].0, coefficient.to_f64() / scale))
            .collect();
        if simplex.is_slack(theory_var) {
            form.iter().for_each(|&(column, coefficient)| self.uses[column as usize].push((theory_var, coefficient)));
            state.value = self.evaluate(&form);
        } else {
            (state.position, self.factors) = (self.basis.len() as u32, None);
            form.push((state.position, 1.0));
            self.variables.push(theory_var);
            self.uses.push(Vec::new());
            self.basis.push(Tight { theory_var, exact: Delta::ZERO, cost: (0.0, 0) });
            self.vector.resize(self.basis.len());
        }
        self.states.push(state);
        self.forms.push(form);
        self.scales.push(scale);
        self.is_candidate.push(false);
    }

    fn evaluate(&self, form: &[(u32, f64)]) -> f64 {
        form.iter().map(|&(column, coefficient)| coefficient * self.states[self.variables[column as usize]].value).sum()
    }

    #[inline]
    fn consider(&mut self, theory_var: TheoryVar) {
        if !std::mem::replace(&mut self.is_candidate[theory_var], true) {
            self.candidates.push(theory_var);
        }
    }

    /// Keeps the first `len` bounds.
    #[inline]
    pub fn retract_to(&mut self, len: usize) {
        while self.undo.len() > len
            && let Some((theory_var, side, old)) = self.undo.pop()
        {
            self.states[theory_var].bounds[side] = old;
        }
    }

    /// Removes the theory variables from `len` on, which have no bounds, or says that it cannot.
    pub fn truncate(&mut self, len: usize, cx: &mut Context) -> bool {
        if self.variables.last().is_some_and(|variable| variable.index() >= len) {
            return false;
        }
        for slack in (len as u32..self.states.len() as u32).rev().map(TheoryVar) {
            if self.states[slack].position != BASIC && !self.make_basic(slack, cx) {
                return false;
            }
            self.forms[slack].iter().for_each(|entry| _ = self.uses[entry.0 as usize].pop());
        }
        self.candidates.retain(|theory_var| theory_var.index() < len);
        self.states.truncate(len);
        self.forms.truncate(len);
        self.scales.truncate(len);
        self.is_candidate.truncate(len);
        true
    }

    /// Factorises the basis, and computes all values from it again, which sheds the rounding errors.
    fn refactorize(&mut self, cx: &mut Context) -> Result<(), Trouble> {
        cx.stats.factorizations += 1;
        self.factors = Factors::new(self.basis.iter().map(|tight| self.forms[tight.theory_var].clone()).collect());
        let factors = self.factors.as_mut().ok_or(Trouble::Numerical)?;
        self.shifts.clear();
        (0..)
            .zip(&self.basis)
            .for_each(|(position, tight)| *self.vector.entry(position) = self.states[tight.theory_var].value);
        factors.cost += factors.solve(&mut self.vector) + self.forms.iter().map(|form| 3 + form.len()).sum::<usize>();
        cx.budget.spend(factors.cost);
        for theory_var in TheoryVar::range(self.states.len()) {
            if self.states[theory_var].position == BASIC {
                let value: f64 = self.forms[theory_var]
                    .iter()
                    .map(|&(column, coefficient)| coefficient * self.vector.get(column))
                    .sum();
                self.states[theory_var].value =
                    Some(value).filter(|value| value.is_finite()).ok_or(Trouble::Numerical)?;
                if self.states[theory_var].violation().is_some() {
                    self.consider(theory_var);
                }
            }
        }
        self.vector.drain(|_, _| {});
        Ok(())
    }

    /// The value in the theory variable's own units.
    pub fn value(&self, theory_var: TheoryVar) -> Option<f64> {
        Some(self.states.get(theory_var.index())?.value * self.scales[theory_var])
    }

    /// The non-basic theory variables with their values.
    pub fn basis(&self) -> impl Iterator<Item = (TheoryVar, &Delta)> {
        self.basis.iter().map(|tight| (tight.theory_var, &tight.exact))
    }
}
