//! Bound refinement: in `slack = Σ aᵢxᵢ`, bounds on all theory variables but one bound that one, and may
//! decide an atom on it.
//!
//! It reads the definitions of the slack variables, which are sparse and never change, so an
//! explanation can wait until it is asked for. Floats only nominate an atom; exact arithmetic
//! implies it. Dutertre and de Moura, CAV 2006, section 4.

use super::simplex::{BoundId, Simplex};
use super::{Atoms, Side, TheoryVar, farkas};
use crate::context::Context;
use crate::literal::Lit;
use crate::num::{Delta, Int};
use crate::sat::{Lemma, Trail};
use crate::thresholds;

/// The relative error that a float estimate is allowed.
const TOLERANCE: f64 = 1e-9;
/// Refinement may cost so many ticks, and one in so many of all ticks, and more for each of its
/// propagations that takes part in a conflict. Beyond that it rests.
const FREE_SHARE: i64 = 25;
const TICKS_PER_EXPLANATION: i64 = 5_000;

struct Implication {
    trail_position: usize,
    slack: TheoryVar,
    /// The side of the row's sum that was bounded.
    side: Side,
    /// The number of bounds at the time.
    bounds: usize,
}

#[derive(Default)]
pub(super) struct Refinement {
    /// How many bounds have been looked at.
    head: usize,
    implications: Vec<Implication>,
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
        self.pending.drain(..).for_each(|(slack, side)| self.is_pending[slack][side] = false);
        while self.implications.pop_if(|implication| implication.trail_position >= trail_len).is_some() {}
    }

    /// Visits the rows that new bounds touch.
    pub fn propagate(&mut self, simplex: &Simplex, atoms: &Atoms, trail: &mut Trail, cx: &mut Context) {
        let (first, start) = (std::mem::replace(&mut self.head, simplex.bounds().len()), cx.budget.ticks());
        if first == self.head && self.pending.is_empty()
            || trail.level() > 0 && self.debt > thresholds::free_refinement_ticks() + start as i64 / FREE_SHARE
        {
            return;
        }
        self.is_pending.resize(simplex.len(), [false; 2]);

        for bound in &simplex.bounds()[first..] {
            let own = simplex.is_slack(bound.theory_var).then_some((bound.theory_var, true));
            cx.budget.spend(simplex.uses(bound.theory_var).len());
            for (slack, negative) in
                simplex.uses(bound.theory_var).iter().map(|usage| (usage.slack, usage.negative)).chain(own)
            {
                let side = bound.side.flip_if(negative);
                if simplex.definition(slack).len() <= thresholds::longest_refined_row()
                    && !std::mem::replace(&mut self.is_pending[slack][side], true)
                {
                    self.pending.push((slack, side));
                }
            }
        }
        while let Some((slack, side)) = self.pending.pop() {
            self.is_pending[slack][side] = false;
            let known = trail.len();
            self.visit(slack, side, simplex, atoms, trail, cx);
            // One implied literal may unlock the saved trail, which has the others for less.
            if cx.options.trail_saving && trail.len() > known {
                break;
            }
        }
        self.debt += (cx.budget.ticks() - start) as i64;
    }

    fn visit(
        &mut self,
        slack: TheoryVar,
        side: Side,
        simplex: &Simplex,
        atoms: &Atoms,
        trail: &mut Trail,
        cx: &mut Context,
    ) {
        let (mut estimate, mut unbounded) = (0.0, None);
        for (theory_var, coefficient) in row(simplex, slack) {
            cx.budget.spend(2);
            let limit = simplex.rough_bound(theory_var, side.through(coefficient));
            if limit.is_finite() {
                estimate += coefficient.to_f64() * limit;
            } else if unbounded.replace((theory_var, coefficient)).is_some() {
                return;
            }
        }
        let mut exact: Option<Delta> = None;
        let mut refine = |theory_var: TheoryVar, coefficient: &Int| {
            let used = side.through(coefficient);
            let own = if unbounded.is_some() { 0.0 } else { simplex.rough_bound(theory_var, used) };
            let implied = own - estimate / coefficient.to_f64();
            if !used.opposite().excludes(&implied, &simplex.rough_bound(theory_var, used.opposite())) {
                return;
            }
            let Some(lit) =
                nominate(atoms, theory_var, used.opposite(), implied).filter(|lit| !trail.is_assigned(lit.var()))
            else {
                return;
            };
            cx.budget.spend(8);
            let mut sum = exact.get_or_insert_with(|| bounded_part(simplex, slack, side)).clone();
            if let Some(bound) = simplex.bound(theory_var, used) {
                sum.add_product(&-coefficient, &bound.value);
            }
            sum.add_product(coefficient, atoms.bound(!lit));
            // A bound too large for a float counts as absent above, but is in the exact sum.
            if side.excludes(&sum, &Delta::ZERO) {
                let implication =
                    Implication { trail_position: trail.len(), slack, side, bounds: simplex.bounds().len() };
                trail.imply(lit, self.implications.len() as u32);
                self.implications.push(implication);
            }
        };
        match unbounded {
            Some((theory_var, coefficient)) => refine(theory_var, coefficient),
            None => row(simplex, slack).for_each(|(theory_var, coefficient)| refine(theory_var, coefficient)),
        }
    }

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
        let (mut sum, mut own) = (Delta::ZERO, &Int::ONE);
        self.premises.clear();
        for (theory_var, coefficient) in row(simplex, slack) {
            if theory_var == target {
                own = coefficient;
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
        farkas::refute(premises.chain([(!lit, own)]), reason, cx);
    }
}

/// The sum of the bounds that the row has on this side.
fn bounded_part(simplex: &Simplex, slack: TheoryVar, side: Side) -> Delta {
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
    let whole = atoms.is_integral(theory_var);
    let margin = TOLERANCE * (1.0 + value.abs());
    if side == Side::Upper {
        let least = if whole { (value + margin.min(0.5)).floor() } else { value - margin };
        ladder.get(ladder.partition_point(|rung| rung.0 < least)).map(|rung| rung.1.lit(true))
    } else {
        let most = if whole { (value - margin.min(0.5)).ceil() - 1.0 } else { value + margin };
        ladder[..ladder.partition_point(|rung| rung.0 <= most)].last().map(|rung| rung.1.lit(false))
    }
}
