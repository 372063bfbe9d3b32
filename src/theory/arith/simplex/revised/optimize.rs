//! Minimising a given cost with the dual simplex method, from any basis.
//!
//! A basis is dual feasible once each non-basic variable sits at the bound that its reduced cost prefers. If such a
//! bound is missing, a first phase solves the program with each missing bound at ±1 and all others at zero, whose
//! optimal bases have the least dual infeasibility. Against degeneracy, costs are perturbed, and restored at the end.
//! Koberstein and Suhl, "Progress in the Dual Simplex Method for Large Scale LP Problems", 2007.
//!
//! Invariant: the objective of a dual feasible basis is a lower bound, and no iteration lowers it.

use super::dual::{COST_TOLERANCE, Iteration};
use super::{BASIC, FloatState, NonBasic, Revised, Singular, SparseRow};
use crate::context::{Context, Stop};
use crate::theory::arith::{Side, TheoryVar};
use crate::thresholds;

/// The size of the first perturbation, relative to the cost.
const PERTURBATION: f64 = 1e-6;
/// After costs have been restored, the next perturbation is smaller by this factor.
const PERTURBATION_DECAY: f64 = 0.03;
/// Costs are restored at most this often in one solve.
const MOST_RESTORATIONS: u32 = 4;
/// A larger dual infeasibility after the first phase is no rounding error.
const UNBOUNDED_SLOPE: f64 = 1e-6;
/// A solve fails after this many singular bases.
const MOST_SINGULARITIES: u32 = 5;

#[derive(Clone, Default)]
pub(super) struct Costs {
    /// For each variable, its cost as it was given, and as it is perturbed.
    given: Vec<f64>,
    present: Vec<f64>,
    is_perturbed: bool,
    restorations: u32,
    /// The value of the objective.
    pub total: f64,
    /// The last basis that could be factorised.
    fallback: Basis,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Basic,
    At(Side),
}

/// The place of each variable.
pub type Basis = Vec<Place>;

#[derive(Clone, Copy)]
pub struct Limits {
    /// The solve ends once the objective is known to exceed this.
    pub cutoff: f64,
    pub pivots: usize,
    pub pause: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    Optimal,
    /// The row of this variable shows that it cannot reach its bound on this side.
    Infeasible(TheoryVar, Side),
    CutOff,
    /// The pivots or the ticks are used up.
    Unfinished,
    /// The program may be unbounded, or is beyond floats.
    Failed,
}

/// What is needed to return to a solved program after a few pivots.
pub struct Snapshot {
    states: Vec<FloatState>,
    non_basics: Vec<NonBasic>,
    basics: Vec<TheoryVar>,
    perturbed_costs: Option<Vec<f64>>,
    total: f64,
    /// The number of factorisations so far, and that of the updates since the last.
    factors: (u64, usize),
}

impl Revised {
    /// A program with these many columns, and a slack variable after those for each row. Nothing has a cost or a bound.
    pub fn for_program(columns: usize, rows: Vec<SparseRow>) -> Revised {
        let mut revised = Revised::default();
        (0..columns).for_each(|_| revised.add_column());
        rows.into_iter().for_each(|row| revised.add_row(row));
        revised.use_column_form();
        let costs = vec![0.0; revised.states.len()];
        revised.costs = Costs { present: costs.clone(), given: costs, fallback: revised.basis(), ..Costs::default() };
        revised
    }

    #[inline]
    pub fn value(&self, var: TheoryVar) -> f64 {
        self.states[var].value
    }

    #[inline]
    pub fn bounds(&self, var: TheoryVar) -> [f64; 2] {
        self.states[var].bounds
    }

    pub fn objective(&self) -> f64 {
        self.costs.total
    }

    #[inline]
    pub fn set_bound(&mut self, var: TheoryVar, side: Side, value: f64) {
        self.states[var].bounds[side] = value;
        if self.states[var].position == BASIC {
            self.add_candidate(var);
        }
    }

    #[inline]
    pub fn place(&self, var: TheoryVar) -> Place {
        let state = &self.states[var];
        let is_at_upper = state.value >= state.bounds[Side::Upper];
        if state.position == BASIC { Place::Basic } else { Place::At(Side::Lower.flip_if(is_at_upper)) }
    }

    pub fn basis(&self) -> Basis {
        TheoryVar::range(self.states.len()).map(|var| self.place(var)).collect()
    }

    /// Changes to a basis that has a basic variable for each row.
    pub fn load(&mut self, basis: &[Place]) {
        let basics = &mut self.column_form.as_mut().expect("the basis is in column form").basics;
        basics.clear();
        self.non_basics.clear();
        self.factors = None;
        for ((var, state), place) in TheoryVar::range(basis.len()).zip(&mut self.states).zip(basis) {
            if let Place::At(side) = *place {
                state.position = self.non_basics.len() as u32;
                state.value = if state.bounds[side].is_finite() { state.bounds[side] } else { 0.0 };
                self.non_basics.push(NonBasic::new(var));
            } else {
                state.position = BASIC;
                state.weight = 1.0;
                basics.push(var);
            }
        }
    }

    /// The objective as a combination of the non-basic variables.
    pub fn reduced_costs(&self) -> impl Iterator<Item = (TheoryVar, f64)> + '_ {
        self.non_basics.iter().map(|non_basic| (non_basic.var, non_basic.reduced_cost))
    }

    /// A basic variable as a combination of the non-basic ones. There is none if the basis is not factorised.
    pub fn tableau_row(&mut self, var: TheoryVar, cx: &mut Context) -> Vec<(TheoryVar, f64)> {
        if self.factors.is_none() {
            return Vec::new();
        }
        self.compute_row(var, cx);
        self.row.iter().map(|&(position, rate)| (self.non_basics[position as usize].var, rate)).collect()
    }

    /// Gives the columns these costs. The next solve starts from fresh factors, which removes the accumulated errors.
    pub fn set_costs(&mut self, costs: &[f64]) {
        self.costs.given[..costs.len()].copy_from_slice(costs);
        self.factors = None;
        self.costs.present.clone_from(&self.costs.given);
        self.costs.is_perturbed = false;
    }

    pub fn snapshot(&self, cx: &mut Context) -> Snapshot {
        cx.budget.spend(2 * self.states.len());
        Snapshot {
            states: self.states.clone(),
            non_basics: self.non_basics.clone(),
            basics: self.column_form.as_ref().expect("the basis is in column form").basics.clone(),
            perturbed_costs: self.costs.is_perturbed.then(|| self.costs.present.clone()),
            total: self.costs.total,
            factors: (cx.stats.factorizations, self.factors.as_ref().map_or(0, |factors| factors.update_count())),
        }
    }

    /// Returns to the bounds and the solution of a snapshot.
    pub fn restore(&mut self, snapshot: &Snapshot, cx: &mut Context) {
        cx.budget.spend(self.states.len());
        self.states.clone_from(&snapshot.states);
        self.non_basics.clone_from(&snapshot.non_basics);
        self.column_form.as_mut().expect("the basis is in column form").basics.clone_from(&snapshot.basics);
        self.costs.present.clone_from(snapshot.perturbed_costs.as_ref().unwrap_or(&self.costs.given));
        self.costs.is_perturbed = snapshot.perturbed_costs.is_some();
        self.costs.total = snapshot.total;
        self.shifts.clear();
        match &mut self.factors {
            Some(factors) if cx.stats.factorizations == snapshot.factors.0 => factors.truncate(snapshot.factors.1),
            _ => self.factors = None,
        }
    }

    /// Changes the cost of a non-basic variable so that it has this reduced cost.
    pub(super) fn shift_cost(&mut self, position: u32, reduced_cost: f64) {
        let non_basic = &mut self.non_basics[position as usize];
        let change = reduced_cost - std::mem::replace(&mut non_basic.reduced_cost, reduced_cost);
        self.costs.present[non_basic.var] += change;
        self.costs.is_perturbed |= change.abs() > COST_TOLERANCE;
    }

    /// Moves the reduced costs that are nearly zero away from it, at random.
    fn perturb(&mut self, cx: &mut Context) {
        cx.budget.spend(4 * self.non_basics.len());
        let size = PERTURBATION * PERTURBATION_DECAY.powi(self.costs.restorations as i32);
        for position in 0..self.non_basics.len() as u32 {
            let NonBasic { var, reduced_cost, .. } = self.non_basics[position as usize];
            let FloatState { value, bounds: [lower, upper], .. } = self.states[var];
            let sign = f64::from(value <= lower) - f64::from(value >= upper);
            let amount = size * (1.0 + self.costs.given[var].abs()) * (1.0 + cx.rng.f64());
            if sign != 0.0 && reduced_cost.abs() < amount / 2.0 {
                self.shift_cost(position, sign * amount);
            }
        }
    }

    fn compute_reduced_costs(&mut self, cx: &mut Context) {
        let costs = std::mem::take(&mut self.costs.present);
        self.combine_rows(&costs, cx);
        for non_basic in &mut self.non_basics {
            non_basic.reduced_cost = costs[non_basic.var];
        }
        for &(position, rate) in &self.row {
            self.non_basics[position as usize].reduced_cost += rate;
        }
        self.costs.present = costs;
    }

    /// Factorises the basis, or else the last one that was not singular. Returns whether the basis has stayed.
    fn refactorize(&mut self, cx: &mut Context) -> Result<bool, Singular> {
        let has_stayed = self.factorize_in_column_form(cx).is_ok();
        if has_stayed {
            self.costs.fallback = self.basis();
        } else {
            self.load(&self.costs.fallback.clone());
            self.factorize_in_column_form(cx)?;
        }
        self.compute_reduced_costs(cx);
        Ok(has_stayed)
    }

    /// Puts each non-basic variable at the bound that its reduced cost prefers. Returns the largest reduced cost whose
    /// bound is missing.
    fn place_non_basics(&mut self, cx: &mut Context) -> f64 {
        cx.budget.spend(2 * self.non_basics.len());
        let mut infeasibility = 0.0;
        for position in 0..self.non_basics.len() as u32 {
            let NonBasic { var, reduced_cost, .. } = self.non_basics[position as usize];
            let FloatState { value, bounds, .. } = self.states[var];
            let is_indifferent = reduced_cost.abs() <= COST_TOLERANCE;
            let side =
                Side::Lower.flip_if(if is_indifferent { value >= bounds[Side::Upper] } else { reduced_cost < 0.0 });
            let mut target = bounds[side];
            if target.is_infinite() {
                infeasibility = reduced_cost.abs().max(infeasibility);
                target = Some(bounds[side.opposite()]).filter(|other| other.is_finite()).unwrap_or(0.0);
            }
            if target != value {
                self.move_non_basic(position, target);
            }
        }
        infeasibility
    }

    /// Makes the basis dual feasible as it stands, by shifting each cost that has the wrong sign.
    fn shift_infeasible_costs(&mut self) {
        for position in 0..self.non_basics.len() as u32 {
            let NonBasic { var, reduced_cost, .. } = self.non_basics[position as usize];
            let state = &self.states[var];
            if reduced_cost.abs() > COST_TOLERANCE
                && state.value != state.bounds[Side::Lower.flip_if(reduced_cost < 0.0)]
            {
                self.shift_cost(position, 0.0);
            }
        }
    }

    fn compute_objective(&mut self, cx: &mut Context) {
        self.apply_shifts(cx);
        let columns = self.costs.given.iter().zip(&self.states).take(self.structurals.len());
        self.costs.total = columns.map(|(cost, state)| cost * state.value).sum();
    }

    /// Solves the program under its present bounds, from its present basis.
    pub fn optimize(&mut self, limits: Limits, cx: &mut Context) -> Result<Status, Stop> {
        self.costs.restorations = 0;
        let mut singularities = 0;
        while singularities < MOST_SINGULARITIES {
            if self.factors.is_none() && self.refactorize(cx).is_err() {
                break;
            }
            let mut status = self.become_dual_feasible(limits, cx)?;
            if status == Some(Status::Optimal) {
                status = self.run(limits, cx)?;
            }
            match status {
                None => {
                    singularities += 1;
                    self.perturb(cx);
                }
                Some(Status::Optimal) if self.costs.is_perturbed && self.costs.restorations < MOST_RESTORATIONS => {
                    self.costs.restorations += 1;
                    self.costs.present.clone_from(&self.costs.given);
                    self.costs.is_perturbed = false;
                    self.compute_reduced_costs(cx);
                }
                Some(status) => {
                    self.compute_objective(cx);
                    return Ok(status);
                }
            }
        }
        self.factors = None;
        self.shifts.clear();
        Ok(Status::Failed)
    }

    /// The first phase, which ends as [`Revised::run`] does. It is optimal if the basis is now dual feasible.
    fn become_dual_feasible(&mut self, limits: Limits, cx: &mut Context) -> Result<Option<Status>, Stop> {
        let infeasibility = self.place_non_basics(cx);
        if infeasibility > COST_TOLERANCE {
            let bounds: Vec<[f64; 2]> = self.states.iter().map(|state| state.bounds).collect();
            self.replace_bounds(
                bounds.iter().map(|ends| ends.map(|end| if end.is_finite() { 0.0 } else { end.signum() })),
                cx,
            );
            let status = self.run(Limits { cutoff: f64::INFINITY, ..limits }, cx);
            let infeasibility = self.replace_bounds(bounds.into_iter(), cx);
            match status? {
                None => return Ok(None),
                Some(Status::Unfinished) => return Ok(Some(Status::Unfinished)),
                Some(_) if infeasibility > UNBOUNDED_SLOPE => return Ok(Some(Status::Failed)),
                Some(_) => self.shift_infeasible_costs(),
            }
        }
        Ok(Some(Status::Optimal))
    }

    /// Gives all variables new bounds, and returns the dual infeasibility under those.
    fn replace_bounds(&mut self, bounds: impl Iterator<Item = [f64; 2]>, cx: &mut Context) -> f64 {
        for (state, bounds) in self.states.iter_mut().zip(bounds) {
            state.bounds = bounds;
        }
        let infeasibility = self.place_non_basics(cx);
        // The values change by so much that they are better computed afresh.
        self.factors = None;
        self.shifts.clear();
        infeasibility
    }

    /// Iterates from a dual feasible basis. There is no status if a singular basis had to be left for an earlier one.
    fn run(&mut self, limits: Limits, cx: &mut Context) -> Result<Option<Status>, Stop> {
        let most_pivots = thresholds::most_float_pivots() + thresholds::float_pivots_per_variable() * self.states.len();
        let mut stalls = 0;
        for pivots in 0..most_pivots {
            cx.poll()?;
            // A short solve keeps its factors, so that a snapshot can return to them.
            let is_refactorized = self.factors.is_none() || limits.pivots == usize::MAX && self.needs_factors();
            if is_refactorized {
                if !matches!(self.refactorize(cx), Ok(true)) {
                    return Ok(None);
                }
                self.shift_infeasible_costs();
            }
            if is_refactorized || pivots == 0 {
                self.compute_objective(cx);
            }
            let before = self.costs.total;
            if before > limits.cutoff {
                return Ok(Some(Status::CutOff));
            }
            if pivots >= limits.pivots || pivots > 0 && cx.budget.ticks() >= limits.pause {
                return Ok(Some(Status::Unfinished));
            }
            match self.iterate(cx) {
                Iteration::Feasible => return Ok(Some(Status::Optimal)),
                Iteration::Infeasible(var, side) => return Ok(Some(Status::Infeasible(var, side))),
                Iteration::Pivoted if self.costs.total > before + COST_TOLERANCE => stalls = 0,
                Iteration::Pivoted if stalls < thresholds::stalls_before_perturbation() => stalls += 1,
                Iteration::Pivoted => {
                    stalls = 0;
                    self.perturb(cx);
                }
            }
        }
        Ok(Some(Status::Failed))
    }
}
