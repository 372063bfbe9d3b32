//! Integer reasoning, for a complete assignment that is feasible over the rationals.
//!
//! The layers run cheapest first (Griggio, "A Practical Approach to SMT(LA(Z))", 2010): patching and
//! rounding in the main tableau; then, within a tick budget, the complete procedure of [`conjunction`];
//! and last splitting on demand. If `x = 3/2` survives the first layers, the SAT solver gets the new
//! atom `x ≤ 1` to decide, whose negation is `x ≥ 2`.
//!
//! Termination: the budget doubles with each failure, and the complete procedure sees only the finitely
//! many conjunctions of input atoms. So in the end each run gives a model or refutes a conjunction for good.

mod bounding;
mod branch;
mod centre;
mod conjunction;
mod cube;
mod cuts;
mod diophantine;
mod echelon;
mod enumeration;
mod lattice;
mod patch;
mod propagation;
mod rounding;
mod system;

use rustc_hash::FxHashMap;

use super::simplex::{Relaxation, Simplex};
use super::{Atoms, Domain, Form, Side, TheoryVar};
use crate::context::{Backoff, Context};
use crate::num::{Delta, Int};
use crate::sat::{Halt, Lemma, Trail};
use crate::thresholds;

/// Back-off ratios: the ticks that the main search gets for each tick that a technique has taken.
const CONJUNCTION_BACKOFF: f64 = 1.5;
const HEURISTIC_BACKOFF: f64 = 4.0;

/// A float counts as fractional if it is this far from an integer, relative to its size.
const INTEGRALITY_TOLERANCE: f64 = 1e-5;

/// `form ≤ constant` or `form > constant`.
struct Split {
    form: Form,
    constant: Int,
    /// Whether to try `form ≤ constant` first.
    down: bool,
}

/// The result of an integer check that finds no conflict.
pub(super) enum Found {
    /// The simplex solver's own assignment is integral.
    Assignment,
    /// Another point, which satisfies the needed literals of the trail.
    Point(Vec<Delta>),
    /// No model yet: [`Integers::take_split`] has an atom for the SAT solver.
    Split,
}

#[derive(Default)]
pub(super) struct Integers {
    /// The variables to branch on.
    variables: Vec<TheoryVar>,
    split: Option<Split>,
    splits: u64,
    /// The slack variables made for cuts.
    cut_slacks: FxHashMap<Form, TheoryVar>,
    /// How often the complete procedure has run out of ticks in this check.
    failures: u32,
    /// Whether to pause in place of a split. Splits on variables with few values soon leave no complete assignment
    /// fractional, and then the complete procedure never runs again.
    pub never_splits: bool,
    conjunction_backoff: Backoff,
    cut_backoff: Backoff,
    patch_backoff: Backoff,
}

impl Integers {
    /// Registers a new theory variable.
    pub fn note(&mut self, var: TheoryVar, domain: Domain) {
        if domain == Domain::Integer {
            self.variables.push(var);
        }
    }

    /// A new check starts with a small budget again.
    pub fn restart(&mut self) {
        self.failures = 0;
        self.conjunction_backoff = Backoff::default();
    }

    pub fn truncate(&mut self, theory_vars: usize) {
        self.variables.truncate(self.variables.partition_point(|variable| variable.index() < theory_vars));
        if !self.cut_slacks.is_empty() {
            self.cut_slacks.retain(|_, slack| slack.index() < theory_vars);
        }
    }

    /// The theory variable and constant of the pending split, and whether to go down first.
    pub fn take_split(&mut self, atoms: &mut Atoms) -> (TheoryVar, Int, bool) {
        let Split { form, constant, down } = self.split.take().expect("a split is pending");
        let var = match form[..] {
            [(variable, _)] => variable,
            _ => *self.cut_slacks.entry(form).or_insert_with_key(|form| atoms.new_slack(form.clone())),
        };
        (var, constant, down)
    }

    /// Splits on a variable whose `f64` estimate is fractional, which saves computing the exact assignment.
    /// Declines when the complete procedure is due, since termination depends on that procedure.
    pub fn split_roughly(&mut self, relaxation: &Relaxation, cx: &mut Context) -> bool {
        if !cx.options.splitting_on_demand || self.never_splits || self.conjunction_backoff.is_due(cx) {
            return false;
        }
        cx.budget.spend(self.variables.len());
        let values = self.variables.iter().filter_map(|&variable| Some((variable, relaxation.rough_value(variable)?)));
        let fractional =
            values.filter(|(_, value)| (value - value.round()).abs() > INTEGRALITY_TOLERANCE * (1.0 + value.abs()));
        // Rounding up the largest fraction dives quickly where rows cover or partition.
        let Some((variable, value)) = fractional.max_by(|a, b| (a.1 - a.1.floor()).total_cmp(&(b.1 - b.1.floor())))
        else {
            return false;
        };
        let Some(constant) = Int::from_f64(value.floor()) else { return false };
        cx.stats.splits += 1;
        self.split = Some(Split { form: vec![(variable, Int::ONE)], constant, down: false });
        true
    }

    pub fn check(
        &mut self,
        simplex: &mut Simplex,
        atoms: &Atoms,
        trail: &Trail,
        conflict: &mut Lemma,
        cx: &mut Context,
    ) -> Result<Found, Halt> {
        let mut fractional = self.fractional_vars(simplex, atoms, cx);
        cx.stats.integer_checks += u64::from(!fractional.is_empty());
        if cx.options.patching && !fractional.is_empty() && self.patch_backoff.is_due(cx) {
            let start = cx.budget.ticks();
            patch::patch(simplex, atoms, &mut fractional, cx);
            self.patch_backoff.pause(start, HEURISTIC_BACKOFF, cx);
        }
        if fractional.is_empty() {
            return Ok(Found::Assignment);
        }
        if cx.options.simple_rounding
            && let Some(point) = rounding::round(simplex, |variable| atoms.is_integral(variable), cx)
        {
            return Ok(Found::Point(point));
        }
        if let Some(point) = self.solve_conjunction(simplex, atoms, &fractional, trail, conflict, cx)? {
            return Ok(Found::Point(point));
        }
        if self.never_splits {
            return Err(Halt::Paused);
        }
        cx.stats.splits += 1;
        self.splits += 1;
        let variable = narrowest(simplex, &fractional, cx);
        let form = self.cut(simplex, atoms, variable, cx)?.unwrap_or_else(|| vec![(variable, Int::ONE)]);
        let value = simplex.value_of(&form);
        let down = value.real.round() == value.floor();
        self.split = Some(Split { form, constant: value.floor(), down });
        Ok(Found::Split)
    }

    /// The integer variables whose values are fractional, in order.
    fn fractional_vars(&self, simplex: &Simplex, atoms: &Atoms, cx: &mut Context) -> Vec<TheoryVar> {
        // A variable that has not moved since the last model is integral, so either list will do.
        let moved = simplex.unreported();
        let candidates = if moved.len() <= self.variables.len() { moved } else { &self.variables };
        cx.budget.spend(2 * candidates.len());
        let is_fractional =
            |&var: &TheoryVar| !simplex.is_integral(var) && atoms.theory_vars[var].domain == Domain::Integer;
        let mut fractional: Vec<TheoryVar> = candidates.iter().copied().filter(is_fractional).collect();
        fractional.sort_unstable();
        fractional
    }

    /// Runs the complete procedure if it is due. Gives no point if it is not due or runs out of ticks.
    fn solve_conjunction(
        &mut self,
        simplex: &Simplex,
        atoms: &Atoms,
        fractional: &[TheoryVar],
        trail: &Trail,
        conflict: &mut Lemma,
        cx: &mut Context,
    ) -> Result<Option<Vec<Delta>>, Halt> {
        let start = cx.budget.ticks();
        let pause = if !cx.options.splitting_on_demand {
            u64::MAX
        } else if self.never_splits || self.conjunction_backoff.is_due(cx) {
            start.saturating_add(thresholds::first_integer_effort().saturating_mul(2u64.saturating_pow(self.failures)))
        } else {
            return Ok(None);
        };
        let result = conjunction::solve(simplex, atoms, fractional, trail, conflict, pause, cx);
        if matches!(result, Ok(None)) {
            self.failures += 1;
        }
        // Termination depends on the SAT solver never deleting these lemmas.
        conflict.is_permanent = matches!(result, Err(Halt::Conflict));
        self.conjunction_backoff.pause(start, CONJUNCTION_BACKOFF, cx);
        result
    }

    /// A form to split on in place of `variable`, if a cut from a proof is due and one is found.
    fn cut(
        &mut self,
        simplex: &Simplex,
        atoms: &Atoms,
        variable: TheoryVar,
        cx: &mut Context,
    ) -> Result<Option<Form>, Halt> {
        let is_due = self.splits.is_multiple_of(thresholds::splits_per_cut()) && self.cut_backoff.is_due(cx);
        if !cx.options.cuts_from_proofs || !simplex.is_basic(variable) || !is_due {
            return Ok(None);
        }
        let start = cx.budget.ticks();
        let form = cuts::from_proof(simplex, atoms, variable, cx)?;
        self.cut_backoff.pause(start, HEURISTIC_BACKOFF, cx);
        Ok(form)
    }
}

/// The variable with the fewest values left, whose branches run out soonest (Haralick and Elliott's
/// fail-first principle). Ties are broken at random, so that no variable starves.
fn narrowest(simplex: &Simplex, fractional: &[TheoryVar], cx: &mut Context) -> TheoryVar {
    let width =
        |variable: TheoryVar| simplex.rough_bound(variable, Side::Upper) - simplex.rough_bound(variable, Side::Lower);
    let (before, after) = fractional.split_at(cx.rng.usize(..fractional.len()));
    *after.iter().chain(before).min_by(|&&a, &&b| width(a).total_cmp(&width(b))).expect("some variable is fractional")
}
