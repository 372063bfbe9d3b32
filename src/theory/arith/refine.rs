//! Bound refinement: in `slack = Σ aᵢxᵢ`, bounds on all variables but one give a bound on the remaining variable,
//! which may decide an atom. Dutertre and de Moura, CAV 2006, section 4.
//!
//! With `s = x + y`, the bounds `s ≤ 5` and `x ≥ 2` give `y ≤ 3`, which implies the atom `y ≤ 4`.
//!
//! Only the definitions of the slack variables are read, and not the tableau. They are sparse and never change, so
//! explanations can be lazy.
//!
//! Invariant: floats only nominate an atom, and an exact sum decides whether it is implied.

use super::simplex::{BoundId, Simplex};
use super::{Atoms, Side, TheoryVar, farkas};
use crate::context::Context;
use crate::literal::Lit;
use crate::num::{Delta, Int};
use crate::sat::{Lemma, Trail};
use crate::thresholds;

/// The relative error that a float estimate is allowed.
const TOLERANCE: f64 = 1e-9;
/// Beyond its free ticks, refinement may take one in so many of all ticks. It is suspended while it has taken more.
const FREE_SHARE: i64 = 25;
/// Each propagation that conflict analysis asks about earns refinement these ticks.
const TICKS_PER_EXPLANATION: i64 = 5_000;

struct Implication {
    trail_position: usize,
    slack: TheoryVar,
    /// The side on which the bounds limit the sum of [`row`].
    side: Side,
    /// The number of bounds on the stack when the literal was implied.
    bounds: usize,
}

#[derive(Default)]
pub(super) struct Refinement {
    /// How many bounds on the stack have had their rows scheduled.
    head: usize,
    implications: Vec<Implication>,
    /// The rows to visit, each with the side on which its sum has a new bound.
    pending: Vec<(TheoryVar, Side)>,
    is_pending: Vec<[bool; 2]>,
    /// The ticks spent, less those that explanations have earned.
    debt: i64,
    premises: Vec<(BoundId, Int)>,
}

/// The terms of `Σ aᵢxᵢ - slack`, which is zero.
fn row(simplex: &Simplex, slack: TheoryVar) -> impl Iterator<Item = (TheoryVar, &Int)> {
    static MINUS_ONE: Int = Int::MINUS_ONE;
    std::iter::once((slack, &MINUS_ONE))
        .chain(simplex.definition(slack).iter().map(|(theory_var, coefficient)| (*theory_var, coefficient)))
}

impl Refinement {
    pub fn backtrack(&mut self, trail_len: usize, bounds: usize) {
        self.head = self.head.min(bounds);
        for (slack, side) in self.pending.drain(..) {
            self.is_pending[slack][side] = false;
        }
        while self.implications.pop_if(|implication| implication.trail_position >= trail_len).is_some() {}
    }

    /// Visits the rows that contain a variable with a new bound.
    pub fn propagate(&mut self, simplex: &Simplex, atoms: &Atoms, trail: &mut Trail, cx: &mut Context) {
        let first_new = std::mem::replace(&mut self.head, simplex.bounds().len());
        if first_new == self.head && self.pending.is_empty() {
            return;
        }
        let start = cx.budget.ticks();
        if trail.level() > 0 && self.debt > thresholds::free_refinement_ticks() + start as i64 / FREE_SHARE {
            return;
        }
        self.is_pending.resize(simplex.len(), [false; 2]);
        for bound in &simplex.bounds()[first_new..] {
            cx.budget.spend(simplex.uses(bound.theory_var).len());
            for usage in simplex.uses(bound.theory_var) {
                self.schedule(usage.slack, bound.side.flip_if(usage.negative), simplex);
            }
            if simplex.is_slack(bound.theory_var) {
                self.schedule(bound.theory_var, bound.side.opposite(), simplex);
            }
        }
        while let Some((slack, side)) = self.pending.pop() {
            self.is_pending[slack][side] = false;
            let known = trail.len();
            self.visit(slack, side, simplex, atoms, trail, cx);
            // One implied literal may let the SAT solver replay its saved trail, which gives the others more cheaply.
            if cx.options.trail_saving && trail.len() > known {
                break;
            }
        }
        self.debt += (cx.budget.ticks() - start) as i64;
    }

    #[inline]
    fn schedule(&mut self, slack: TheoryVar, side: Side, simplex: &Simplex) {
        if simplex.definition(slack).len() <= thresholds::longest_refined_row() && !self.is_pending[slack][side] {
            self.is_pending[slack][side] = true;
            self.pending.push((slack, side));
        }
    }

    /// Implies the atoms that follow from bounding the terms of a row on this side.
    fn visit(
        &mut self,
        slack: TheoryVar,
        side: Side,
        simplex: &Simplex,
        atoms: &Atoms,
        trail: &mut Trail,
        cx: &mut Context,
    ) {
        let mut estimate = 0.0;
        let mut unbounded = None;
        for (theory_var, coefficient) in row(simplex, slack) {
            cx.budget.spend(2);
            let bound = simplex.rough_bound(theory_var, side.through(coefficient));
            if bound.is_finite() {
                estimate += coefficient.to_f64() * bound;
            } else if unbounded.is_none() {
                unbounded = Some((theory_var, coefficient));
            } else {
                return;
            }
        }
        let mut exact: Option<Delta> = None;
        let mut refine = |theory_var: TheoryVar, coefficient: &Int| {
            let summed_side = side.through(coefficient);
            let implied_side = summed_side.opposite();
            let own = if unbounded.is_some() { 0.0 } else { simplex.rough_bound(theory_var, summed_side) };
            let implied = own - estimate / coefficient.to_f64();
            if !implied_side.excludes(&implied, &simplex.rough_bound(theory_var, implied_side)) {
                return;
            }
            let Some(lit) = nominate(atoms, theory_var, implied_side, implied) else { return };
            if trail.is_assigned(lit.var()) {
                return;
            }
            cx.budget.spend(8);
            // The literal is implied if the row cannot sum to zero with the negation in place of the variable's own
            // bound. A bound beyond the range of `f64` counts as missing above, but is part of the exact sum.
            let mut sum = exact.get_or_insert_with(|| sum_of_bounds(simplex, slack, side)).clone();
            if let Some(bound) = simplex.bound(theory_var, summed_side) {
                sum.add_product(&-coefficient, &bound.value);
            }
            sum.add_product(coefficient, atoms.bound(!lit));
            if side.excludes(&sum, &Delta::ZERO) {
                let implication =
                    Implication { trail_position: trail.len(), slack, side, bounds: simplex.bounds().len() };
                trail.imply(lit, self.implications.len() as u32);
                self.implications.push(implication);
            }
        };
        if let Some((theory_var, coefficient)) = unbounded {
            refine(theory_var, coefficient);
        } else {
            for (theory_var, coefficient) in row(simplex, slack) {
                refine(theory_var, coefficient);
            }
        }
    }

    /// Explains an implied literal by the bounds that the other variables of its row had at the time.
    #[allow(clippy::too_many_arguments)]
    pub fn explain(
        &mut self,
        lit: Lit,
        hint: u32,
        simplex: &Simplex,
        atoms: &Atoms,
        trail: &Trail,
        reason: &mut Lemma,
        cx: &mut Context,
    ) {
        let Implication { slack, side, bounds, .. } = self.implications[hint as usize];
        self.debt -= TICKS_PER_EXPLANATION;
        let target = atoms.atom(lit.var()).theory_var;
        let mut sum = Delta::ZERO;
        let mut target_coefficient = &Int::ONE;
        self.premises.clear();
        for (theory_var, coefficient) in row(simplex, slack) {
            if theory_var == target {
                target_coefficient = coefficient;
                sum.add_product(coefficient, atoms.bound(!lit));
            } else {
                let id = simplex.bound_among(theory_var, side.through(coefficient), bounds);
                sum.add_product(coefficient, &simplex.bounds()[id as usize].value);
                self.premises.push((id, coefficient.abs()));
            }
        }
        cx.budget.spend(4 * self.premises.len());
        simplex.weaken(&mut self.premises, if side == Side::Lower { sum } else { -sum });
        let premises = self
            .premises
            .iter()
            .map(|(id, multiplier)| (trail.lits()[simplex.bounds()[*id as usize].reason as usize], multiplier));
        farkas::refute(premises.chain([(!lit, target_coefficient)]), reason, cx);
    }
}

/// The exact sum of the bounds that the terms of a row have on this side. Terms without a bound are left out.
fn sum_of_bounds(simplex: &Simplex, slack: TheoryVar, side: Side) -> Delta {
    let mut sum = Delta::ZERO;
    for (theory_var, coefficient) in row(simplex, slack) {
        if let Some(bound) = simplex.bound(theory_var, side.through(coefficient)) {
            sum.add_product(coefficient, &bound.value);
        }
    }
    sum
}

/// The strongest literal that a bound of about `value` on this side seems to imply.
fn nominate(atoms: &Atoms, theory_var: TheoryVar, side: Side, value: f64) -> Option<Lit> {
    let ladder = &atoms.theory_vars[theory_var].ladder;
    let is_integral = atoms.is_integral(theory_var);
    let margin = TOLERANCE * (1.0 + value.abs());
    if side == Side::Upper {
        let least = if is_integral { (value + margin.min(0.5)).floor() } else { value - margin };
        ladder.get(ladder.partition_point(|&(constant, _)| constant < least)).map(|(_, var)| var.lit(true))
    } else {
        let most = if is_integral { (value - margin.min(0.5)).ceil() - 1.0 } else { value + margin };
        ladder[..ladder.partition_point(|&(constant, _)| constant <= most)].last().map(|(_, var)| var.lit(false))
    }
}
