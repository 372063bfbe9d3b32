//! Translation of clauses and atoms into inequalities over literals.
//!
//! In the order encoding an integer has an atom `x ≤ k` for each `k` in its range, and equals its least value
//! plus the number of those atoms that are false. So with `0 ≤ x ≤ 2` and `0 ≤ y ≤ 1`, the atom `a` for
//! `x + 3y ≤ 3` gives `[x ≤ 0] + [x ≤ 1] + 2[y ≤ 0] + 2[¬a] ≥ 2`, after saturation.
//!
//! A row is left out if a variable has no order encoding or a number is too large. The translation is then
//! a relaxation, which can only refute.

use bitvec::slice::BitSlice;

use super::inequality::Inequality;
use crate::context::Context;
use crate::literal::{Lit, Var};
use crate::proof::Cut;
use crate::sat::{Cdcl, Trail};
use crate::theory::arith::atoms::side_of;
use crate::theory::arith::{Atoms, Range, Side, TheoryVar, VariableFeatures};
use crate::thresholds;

pub struct Input {
    pub inequality: Inequality,
    /// The derivation from the engine's clauses and atoms, if a proof or trace is being recorded.
    pub origin: Vec<Cut>,
}

/// The order encoding of an integer variable.
#[derive(Clone)]
pub struct OrderEncoding {
    /// The ends of the variable's range, each with the root unit that asserts it.
    ends: [(i64, Lit); 2],
    /// `x ≤ k` for each `k` from the lower end up to just below the upper.
    at_most: Vec<Lit>,
}

impl OrderEncoding {
    /// The encoding, if the variable is bounded and has an atom for every value.
    fn new(variable: TheoryVar, range: &Range, atoms: &Atoms, trail: &Trail) -> Option<OrderEncoding> {
        let ends = [range[0]?, range[1]?];
        let vars = atoms.theory_vars[variable].ladder.iter().map(|&(_, var)| var);
        let at_most: Vec<Lit> = vars.filter(|&var| !trail.is_assigned(var)).map(|var| var.lit(true)).collect();
        let constants = at_most.iter().map(|&lit| atoms.bound(lit).real.to_i64());
        constants.eq((ends[0].0..ends[1].0).map(Some)).then_some(OrderEncoding { ends, at_most })
    }

    /// The bounds on this side beyond the root unit, each one step stronger than the last.
    fn steps(&self, side: Side) -> impl Iterator<Item = Lit> {
        (0..self.at_most.len()).map(move |step| match side {
            Side::Lower => !self.at_most[step],
            Side::Upper => self.at_most[self.at_most.len() - 1 - step],
        })
    }

    pub fn value(&self, truths: &BitSlice) -> i64 {
        self.ends[0].0 + self.at_most.iter().filter(|lit| !truths[lit.var().index()]).count() as i64
    }
}

pub struct Translation {
    pub inputs: Vec<Input>,
    /// By theory variable.
    pub encodings: Vec<Option<OrderEncoding>>,
    /// Whether each model of the inputs satisfies the clauses and atoms.
    pub is_exact: bool,
}

/// Gives no translation if the rows are too long, or if all are clauses, on which CDCL does better.
pub fn translate(atoms: &Atoms, features: &VariableFeatures, sat: &Cdcl, cx: &mut Context) -> Option<Translation> {
    let trail = sat.trail();
    let mut encodings = vec![None; atoms.theory_var_count()];
    for (variable, range) in &features.ranges {
        encodings[*variable] = OrderEncoding::new(*variable, range, atoms, trail);
    }
    // Only the unate clauses make `x ≤ k` imply `x ≤ k + 1` in a model.
    let mut is_exact = cx.options.unate_propagation
        && features.reals == 0
        && features.ranges.iter().all(|(variable, _)| encodings[*variable].is_some());
    let mut inputs = Vec::new();
    let mut literals = 0;
    let mut monomials = 0;
    for lit in (0..sat.var_count() as u32).flat_map(|var| [true, false].map(|value| Var(var).lit(value))) {
        let Some(atom) = atoms.needed(lit).filter(|_| !trail.is_false(lit)) else { continue };
        let Some(form) = &atoms.theory_vars[atom.theory_var].form else { continue };
        cx.budget.spend(10 * form.len());
        let Some(input) = translate_row(lit, atoms, &encodings, trail.is_true(lit), cx) else {
            is_exact = false;
            continue;
        };
        literals += input.inequality.terms.len();
        monomials += form.len();
        if literals > thresholds::most_pseudo_boolean_literals() {
            return None;
        }
        if input.inequality.degree > 0 {
            inputs.push(input);
        }
    }
    if literals > thresholds::most_literals_per_monomial() * monomials
        || inputs.iter().all(|input| input.inequality.is_clause())
    {
        return None;
    }
    for clause in sat.irredundant_clauses().filter(|clause| !clause.iter().any(|&lit| trail.is_true(lit))) {
        cx.budget.spend(20 * clause.len());
        let inequality = Inequality { terms: clause.iter().map(|&lit| (1, lit)).collect(), degree: 1 };
        let origin = if cx.is_recording() { vec![Cut::Clause(clause), Cut::Add(1)] } else { Vec::new() };
        inputs.push(Input { inequality, origin });
    }
    Some(Translation { inputs, encodings, is_exact })
}

/// The inequality that a literal on a slack variable implies, which has degree 0 if it always holds.
fn translate_row(
    lit: Lit,
    atoms: &Atoms,
    encodings: &[Option<OrderEncoding>],
    is_unit: bool,
    cx: &Context,
) -> Option<Input> {
    // Read as `sign * sum ≤ constant`, the row has most room with each variable at one end of its range.
    // Each step away from that end takes the variable's weight off the room.
    let side = side_of(lit).opposite();
    let sign = [-1, 1][side_of(lit)];
    let mut room = i128::from(atoms.bound(lit).real.to_i64()?) * sign;
    let mut terms = Vec::new();
    let mut total_weight = 0;
    let mut cited_bounds = Vec::new();
    for (variable, coefficient) in atoms.monomials(atoms.atom(lit.var()).theory_var) {
        let encoding = encodings[variable.index()].as_ref()?;
        let best_side = side.through(coefficient);
        let coefficient = coefficient.to_i64()?;
        let (end, end_unit) = encoding.ends[best_side];
        room = room.checked_sub(i128::from(coefficient) * sign * i128::from(end))?;
        total_weight += i128::from(coefficient.abs()) * encoding.at_most.len() as i128;
        terms.extend(encoding.steps(best_side).map(|step| (coefficient.abs(), !step)));
        if cx.is_recording() {
            cited_bounds.push(std::iter::once(end_unit).chain(encoding.steps(best_side)).collect());
        }
    }
    let degree = total_weight.checked_sub(room)?.max(0);
    if total_weight.checked_add(degree)? > i128::from(thresholds::largest_total_weight()) {
        return None;
    }
    let degree = degree as i64;
    if !is_unit {
        terms.push((degree, !lit));
    }
    for (weight, _) in &mut terms {
        *weight = degree.min(*weight);
    }
    let mut origin = Vec::new();
    if cx.is_recording() {
        origin.extend([Cut::Row(lit, cited_bounds), Cut::Add(1)]);
        if is_unit {
            origin.extend([Cut::Clause(vec![lit]), Cut::Add(degree)]);
        }
        origin.push(Cut::Saturate);
    }
    Some(Input { inequality: Inequality { terms, degree }, origin })
}
