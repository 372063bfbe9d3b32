//! The linear propagator: counter-based bound propagation on rows, with lazy explanations.
//!
//! Each row keeps its activity bounds, the least and greatest value that its sum can still take. In
//! `3a + 2b + c ≤ 3` over 0/1, making `b` true raises the least activity to 2. That leaves room for 1, less
//! than the coefficient of `a`, so `a` is false. An activity bound also implies atoms on the sum itself, so
//! rows may be reified. Chai and Kuehlmann, "A Fast Pseudo-Boolean Constraint Solver", 2005.
//!
//! Invariant: the activities are exact for the bounds on the stack. Coefficients are `i64` and the bounds
//! of variables at most `largest_propagated_value`, so `i128` holds them.

use std::cmp::Reverse;

use super::{Bound, Bounds, Cause, Implications, UNBOUNDED};
use crate::context::Context;
use crate::literal::Lit;
use crate::num::Int;
use crate::sat::{Halt, Lemma, Trail};
use crate::theory::arith::{Atoms, Side, TheoryVar, farkas};

/// The activity bound on `side` of a row, as it was under the first `len` bounds of the stack.
#[derive(Clone, Copy)]
pub struct RowReason {
    slack: TheoryVar,
    side: Side,
    len: usize,
}

#[derive(Clone, Copy)]
struct Monomial {
    coefficient: i64,
    /// The magnitude of the coefficient times the width of the variable. A row with so much room cannot tighten it.
    reach: i64,
    variable: TheoryVar,
}

#[derive(Clone, Default)]
struct Row {
    /// By side, the activity of the terms that have a bound there.
    activity: [i128; 2],
    /// By side, how many terms have no bound there.
    unbounded: [u32; 2],
    is_queued: [bool; 2],
    /// Sorted by falling reach, so that propagation can stop early. Empty if the row is not propagated.
    monomials: Box<[Monomial]>,
}

impl Row {
    /// Implies a bound on each variable whose range could use up more than `room`.
    #[inline]
    fn tighten_variables(
        &self,
        side: Side,
        room: i128,
        bounds: &Bounds,
        mut imply: impl FnMut(TheoryVar, Side, i128),
        cx: &mut Context,
    ) {
        for monomial in self.monomials.iter().take_while(|monomial| i128::from(monomial.reach) > room) {
            cx.budget.spend(1);
            let used = side.flip_if(monomial.coefficient < 0);
            let values = bounds.values[monomial.variable];
            let weight = i128::from(monomial.coefficient.abs());
            if (i128::from(values[1]) - i128::from(values[0])).saturating_mul(weight) > room {
                cx.budget.spend(6);
                // Division of `i128` is slow, and the common cases need none.
                let steps = if room < weight {
                    0
                } else if weight == 1 {
                    room
                } else {
                    room / weight
                };
                imply(monomial.variable, used.opposite(), i128::from(values[used]) + steps * [1, -1][used]);
            }
        }
    }
}

pub struct Rows {
    /// By theory variable. Only the rows of slack variables have monomials.
    rows: Vec<Row>,
    /// By variable, the slack variable of each row that contains it, and its coefficient there.
    uses: Vec<Vec<(TheoryVar, i64)>>,
    widths: Vec<i64>,
    queue: Vec<(TheoryVar, Side)>,
    /// Scratch space for explanations.
    premises: Vec<(Lit, Int)>,
}

impl Rows {
    pub fn new(widths: Vec<i64>) -> Rows {
        Rows { rows: Vec::new(), uses: Vec::new(), widths, queue: Vec::new(), premises: Vec::new() }
    }

    /// Adds a row for each new theory variable.
    pub fn extend(&mut self, atoms: &Atoms, bounds: &Bounds) {
        for slack in TheoryVar::range(atoms.theory_var_count()).skip(self.rows.len()) {
            let mut row = Row { monomials: self.monomials(slack, atoms).unwrap_or_default(), ..Row::default() };
            row.monomials.sort_by_key(|monomial| Reverse(monomial.reach));
            for &Monomial { coefficient, variable, .. } in &row.monomials {
                self.uses[variable].push((slack, coefficient));
                for side in Side::BOTH {
                    let value = bounds.values[variable][side];
                    let row_side = side.flip_if(coefficient < 0);
                    if value == UNBOUNDED[side] {
                        row.unbounded[row_side] += 1;
                    } else {
                        row.activity[row_side] += i128::from(coefficient) * i128::from(value);
                    }
                }
            }
            self.rows.push(row);
            self.uses.push(Vec::new());
            for side in Side::BOTH {
                self.enqueue(slack, side);
            }
        }
    }

    /// The monomials of an integral slack variable, if all its coefficients fit in `i64`.
    fn monomials(&self, slack: TheoryVar, atoms: &Atoms) -> Option<Box<[Monomial]>> {
        let form = atoms.theory_vars[slack].form.as_deref().filter(|_| atoms.is_integral(slack))?;
        let monomial = |(variable, coefficient): &(TheoryVar, Int)| {
            let coefficient = coefficient.to_i64()?;
            let width = self.widths.get(variable.index()).copied().unwrap_or(i64::MAX);
            Some(Monomial { coefficient, reach: coefficient.abs().saturating_mul(width), variable: *variable })
        };
        form.iter().map(monomial).collect()
    }

    pub fn truncate(&mut self, len: usize) {
        for row in self.rows.drain(len.min(self.rows.len())..) {
            for monomial in &row.monomials {
                self.uses[monomial.variable].pop();
            }
        }
        self.uses.truncate(len);
        self.widths.truncate(len);
        self.queue.retain(|entry| entry.0.index() < len);
    }

    #[inline]
    fn enqueue(&mut self, slack: TheoryVar, side: Side) {
        let row = &mut self.rows[slack];
        if !row.monomials.is_empty() && !std::mem::replace(&mut row.is_queued[side], true) {
            self.queue.push((slack, side));
        }
    }

    /// Updates the activities for a bound that tightens from `old` to `new`, and returns the ticks.
    #[inline]
    pub fn tighten(&mut self, var: TheoryVar, side: Side, old: i64, new: i64) -> usize {
        self.enqueue(var, side.opposite());
        let is_first = old == UNBOUNDED[side];
        let change = i128::from(new - if is_first { 0 } else { old });
        for &(slack, coefficient) in &self.uses[var] {
            let row = &mut self.rows[slack];
            let row_side = side.flip_if(coefficient < 0);
            row.activity[row_side] += i128::from(coefficient) * change;
            row.unbounded[row_side] -= u32::from(is_first);
            if !std::mem::replace(&mut row.is_queued[row_side], true) {
                self.queue.push((slack, row_side));
            }
        }
        2 * self.uses[var].len()
    }

    /// Undoes [`Rows::tighten`]: the bound goes from `value` back to `old`.
    #[inline]
    pub fn loosen(&mut self, var: TheoryVar, side: Side, value: i64, old: i64) {
        let is_last = old == UNBOUNDED[side];
        for &(slack, coefficient) in &self.uses[var] {
            let row = &mut self.rows[slack];
            let row_side = side.flip_if(coefficient < 0);
            row.activity[row_side] -= i128::from(coefficient) * i128::from(value - if is_last { 0 } else { old });
            row.unbounded[row_side] += u32::from(is_last);
        }
    }

    pub fn propagate(
        &mut self,
        atoms: &Atoms,
        bounds: &Bounds,
        implications: &mut Implications,
        trail: &mut Trail,
        conflict: &mut Lemma,
        cx: &mut Context,
    ) -> Result<(), Halt> {
        while let Some((slack, side)) = self.queue.pop() {
            let row = &mut self.rows[slack];
            row.is_queued[side] = false;
            cx.budget.spend(2);
            if row.unbounded[side] > 0 {
                continue;
            }
            let reason = RowReason { slack, side, len: bounds.stack.len() };
            let mut imply = |var: TheoryVar, side: Side, value: i128| {
                if let Some(lit) = atoms.strongest(var, side, value)
                    && !trail.is_assigned(lit.var())
                {
                    implications.imply(lit, Cause::Row(reason), trail);
                }
            };
            let activity = row.activity[side];
            let row_bounds = bounds.values[slack];
            // The room is the distance from the activity to the row's bound on the other side.
            let is_bounded = row_bounds[side.opposite()] != UNBOUNDED[side.opposite()];
            let room = (i128::from(row_bounds[side.opposite()]) - activity) * [1, -1][side];
            if is_bounded && room < 0 {
                self.explain(None, reason, atoms, bounds, conflict, cx);
                return Err(Halt::Conflict);
            }
            // If the sum's only atom has given that bound, no atom on the sum is left to imply.
            let has_open_atoms = !is_bounded || atoms.theory_vars[slack].ladder.len() > 1;
            if has_open_atoms && side.excludes(&activity, &row_bounds[side].into()) {
                cx.budget.spend(4);
                imply(slack, side, activity);
            }
            if is_bounded {
                row.tighten_variables(side, room, bounds, imply, cx);
            }
        }
        Ok(())
    }

    /// Explains a literal that a row has implied or, without a literal, the row's conflict. Either is a
    /// Farkas sum over `monomials - slack = 0`, in which the negated literal stands in for its variable's bound.
    pub fn explain(
        &mut self,
        implied: Option<Lit>,
        reason: RowReason,
        atoms: &Atoms,
        bounds: &Bounds,
        lemma: &mut Lemma,
        cx: &mut Context,
    ) {
        let RowReason { slack, side, len } = reason;
        let negated = implied.map(|lit| (atoms.atom(lit.var()).theory_var, !lit));
        let monomials = self.rows[slack].monomials.iter().rev();
        let terms = monomials.map(|monomial| (monomial.variable, monomial.coefficient)).chain([(slack, -1)]);
        let mut sum: i128 = 0;
        let mut used: Vec<(&Bound, i64)> = Vec::new();
        self.premises.clear();
        for (var, coefficient) in terms {
            let value = match negated {
                Some((target, lit)) if target == var => {
                    self.premises.push((lit, coefficient.into()));
                    atoms.bound(lit).real.to_i64().expect("only atoms with `i64` bounds are implied")
                }
                _ => {
                    let bound = bounds.among(var, side.flip_if(coefficient < 0), len);
                    used.push((bound, coefficient));
                    bound.value
                }
            };
            sum += i128::from(coefficient) * i128::from(value);
        }
        cx.budget.spend(3 * used.len());
        // Lifts the explanation: terms of least reach first, each takes the weakest bound that keeps the sum false.
        let mut surplus = sum * [1, -1][side];
        debug_assert!(surplus > 0);
        for (mut bound, coefficient) in used {
            while let Some(weaker) = bounds.stack.get(bound.previous as usize)
                && let loss = i128::from(coefficient.abs()) * i128::from(bound.value.abs_diff(weaker.value))
                && loss < surplus
            {
                surplus -= loss;
                bound = weaker;
            }
            self.premises.push((bound.lit, coefficient.into()));
        }
        farkas::refute(self.premises.iter().map(|(lit, multiplier)| (*lit, multiplier)), lemma, cx);
    }
}
