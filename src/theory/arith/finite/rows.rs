//! Rows over literals and small integers, propagated by counters with lazy reasons.
//!
//! Each row keeps the least and the greatest value that its sum can still take. In `3a + 2b + c ≤ 3`
//! over 0/1, making `b` true raises the least to 2, which leaves room for 1: less than the weight of
//! `a`, so `a` is false. A counter that passes an atom on the sum decides that, so rows may be
//! reified. Chai and Kuehlmann, "A Fast Pseudo-Boolean Constraint Solver", 2005.

use std::cmp::Reverse;

use super::{Bound, Bounds, Cause, Implications, UNBOUNDED};
use crate::context::Context;
use crate::literal::Lit;
use crate::num::Int;
use crate::sat::{Halt, Lemma, Trail};
use crate::theory::arith::{Atoms, Side, TheoryVar, farkas};

#[derive(Clone, Copy)]
struct Monomial {
    coefficient: i64,
    /// The most that it can add to the sum.
    reach: i64,
    variable: TheoryVar,
}

#[derive(Clone, Default)]
struct Row {
    /// The least and the greatest value of the terms that have a bound, and how many have none.
    extremes: [i128; 2],
    unbounded: [u32; 2],
    is_queued: [bool; 2],
    /// By falling reach.
    monomials: Box<[Monomial]>,
}

pub struct Rows {
    /// By theory variable: the row of a slack variable, and the rows of a variable with its coefficient.
    rows: Vec<Row>,
    uses: Vec<Vec<(TheoryVar, i64)>>,
    widths: Vec<i64>,
    queue: Vec<(TheoryVar, Side)>,
    premises: Vec<(Lit, Int)>,
}

impl Rows {
    pub fn new(widths: Vec<i64>) -> Rows {
        Rows { rows: Vec::new(), uses: Vec::new(), widths, queue: Vec::new(), premises: Vec::new() }
    }

    pub fn extend(&mut self, atoms: &Atoms, bounds: &Bounds) {
        for (slack, info) in (0..).map(TheoryVar).zip(&atoms.theory_vars).skip(self.rows.len()) {
            let monomial = |(variable, coefficient): &(TheoryVar, Int)| {
                let (coefficient, width) =
                    (coefficient.to_i64()?, self.widths.get(variable.index()).copied().unwrap_or(i64::MAX));
                Some(Monomial { coefficient, reach: coefficient.abs().saturating_mul(width), variable: *variable })
            };
            let form = info.form.as_deref().filter(|_| atoms.is_integral(slack)).unwrap_or_default();
            let mut row = Row {
                monomials: form.iter().map(monomial).collect::<Option<_>>().unwrap_or_default(),
                ..Row::default()
            };
            row.monomials.sort_by_key(|monomial| Reverse(monomial.reach));
            for &Monomial { coefficient, variable, .. } in &row.monomials {
                self.uses[variable].push((slack, coefficient));
                for side in Side::BOTH {
                    let (value, own) = (bounds.values[variable][side], side.flip_if(coefficient < 0));
                    row.unbounded[own] += u32::from(value == UNBOUNDED[side]);
                    row.extremes[own] +=
                        if value == UNBOUNDED[side] { 0 } else { i128::from(coefficient) * i128::from(value) };
                }
            }
            self.rows.push(row);
            self.uses.push(Vec::new());
            Side::BOTH.into_iter().for_each(|side| self.enqueue(slack, side));
        }
    }

    pub fn truncate(&mut self, len: usize) {
        for row in self.rows.drain(len.min(self.rows.len())..) {
            row.monomials.iter().for_each(|monomial| _ = self.uses[monomial.variable].pop());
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

    /// Follows a bound from `old` to `new`, and returns the ticks.
    #[inline]
    pub fn tighten(&mut self, theory_var: TheoryVar, side: Side, old: i64, new: i64) -> usize {
        self.enqueue(theory_var, side.opposite());
        let is_first = old == UNBOUNDED[side];
        let change = i128::from(new - if is_first { 0 } else { old });
        for &(slack, coefficient) in &self.uses[theory_var] {
            let (row, own) = (&mut self.rows[slack], side.flip_if(coefficient < 0));
            row.extremes[own] += i128::from(coefficient) * change;
            row.unbounded[own] -= u32::from(is_first);
            if !std::mem::replace(&mut row.is_queued[own], true) {
                self.queue.push((slack, own));
            }
        }
        2 * self.uses[theory_var].len()
    }

    #[inline]
    pub fn loosen(&mut self, theory_var: TheoryVar, side: Side, value: i64, old: i64) {
        let is_last = old == UNBOUNDED[side];
        for &(slack, coefficient) in &self.uses[theory_var] {
            let (row, own) = (&mut self.rows[slack], side.flip_if(coefficient < 0));
            row.extremes[own] -= i128::from(coefficient) * i128::from(value - if is_last { 0 } else { old });
            row.unbounded[own] += u32::from(is_last);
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
            let cause = Cause::Row { slack, side, bounds: bounds.stack.len() };
            let mut imply = |theory_var: TheoryVar, side: Side, value: i128| {
                if let Some(lit) = atoms.strongest(theory_var, side, value).filter(|lit| !trail.is_assigned(lit.var()))
                {
                    implications.imply(lit, cause, trail);
                }
            };
            let (extreme, limits) = (row.extremes[side], bounds.values[slack]);
            let room = (i128::from(limits[side.opposite()]) - extreme) * [1, -1][side];
            if limits[side.opposite()] == UNBOUNDED[side.opposite()]
                || room >= 0 && atoms.theory_vars[slack].ladder.len() > 1
            {
                if side.excludes(&extreme, &limits[side].into()) {
                    cx.budget.spend(4);
                    imply(slack, side, extreme);
                }
                if limits[side.opposite()] == UNBOUNDED[side.opposite()] {
                    continue;
                }
            } else if room < 0 {
                self.explain(None, (slack, side, bounds.stack.len()), atoms, bounds, conflict, cx);
                return Err(Halt::Conflict);
            }
            for monomial in row.monomials.iter().take_while(|monomial| i128::from(monomial.reach) > room) {
                cx.budget.spend(1);
                let (used, values) = (side.flip_if(monomial.coefficient < 0), bounds.values[monomial.variable]);
                let weight = i128::from(monomial.coefficient.abs());
                if (i128::from(values[1]) - i128::from(values[0])).saturating_mul(weight) > room {
                    cx.budget.spend(6);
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
        Ok(())
    }

    /// The reason for a literal that one side of a row has implied from the first `len` bounds, or
    /// without a literal the row's conflict.
    pub fn explain(
        &mut self,
        implied: Option<Lit>,
        (slack, side, len): (TheoryVar, Side, usize),
        atoms: &Atoms,
        bounds: &Bounds,
        lemma: &mut Lemma,
        cx: &mut Context,
    ) {
        let denied = implied.map(|lit| (atoms.atom(lit.var()).theory_var, !lit));
        let terms = self.rows[slack]
            .monomials
            .iter()
            .rev()
            .map(|monomial| (monomial.variable, monomial.coefficient))
            .chain([(slack, -1)]);
        let (mut sum, mut used): (i128, Vec<(&Bound, i64)>) = (0, Vec::new());
        self.premises.clear();
        for (theory_var, coefficient) in terms {
            let value = match denied {
                Some((target, lit)) if target == theory_var => {
                    self.premises.push((lit, coefficient.into()));
                    atoms.bound(lit).real.to_i64().expect("only atoms in words are implied")
                }
                _ => {
                    used.push((bounds.among(theory_var, side.flip_if(coefficient < 0), len), coefficient));
                    used[used.len() - 1].0.value
                }
            };
            sum += i128::from(coefficient) * i128::from(value);
        }
        cx.budget.spend(3 * used.len());
        // The light terms go back to earlier bounds first, for as long as the contradiction stands.
        let mut surplus = sum * [1, -1][side];
        debug_assert!(surplus > 0);
        for (mut bound, coefficient) in used {
            while let Some(weaker) = bounds.stack.get(bound.previous as usize)
                && let loss = i128::from(coefficient.abs()) * i128::from(bound.value.abs_diff(weaker.value))
                && loss < surplus
            {
                (surplus, bound) = (surplus - loss, weaker);
            }
            self.premises.push((bound.lit, coefficient.into()));
        }
        farkas::refute(self.premises.iter().map(|(lit, multiplier)| (*lit, multiplier)), lemma, cx);
    }
}
