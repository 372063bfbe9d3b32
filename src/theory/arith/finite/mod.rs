//! Lazy clause generation for integers with small domains: [`bounds`] as `i64`, a linear propagator in
//! [`rows`], and an all-different propagator in [`distinct`].
//!
//! Each bound that is propagated is an atom, and its clause is built only if conflict analysis asks for it.
//! From `x + y ≤ 5` and `x ≥ 3` comes the literal `y ≤ 2`, and perhaps later the clause of these three atoms.
//! Ohrimenko, Stuckey and Codish, "Propagation via Lazy Clause Generation", 2009.
//!
//! Invariant: the propagators only imply and refute. A model always comes from a complete theory solver,
//! so a bound or row that is too large for `i64` can be ignored at no cost but time.

mod bounds;
mod distinct;
mod rows;

use super::atoms::side_of;
use super::{Atoms, TheoryVar};
use crate::context::Context;
use crate::literal::Lit;
use crate::sat::{Halt, Lemma, Trail};
use crate::thresholds;
use bounds::{Bound, Bounds, NO_BOUND, UNBOUNDED};
use distinct::Distincts;
pub use distinct::Operand;
use rows::{RowReason, Rows};

/// Why a literal was implied.
#[derive(Clone, Copy)]
enum Cause {
    /// The activity of a row leaves no room for the negation.
    Row(RowReason),
    /// The value literal `by` gives the value to another operand of this `distinct`.
    Taken { distinct: Lit, by: Lit },
}

/// The trail position and cause of each implied literal. The literal's hint is its index here.
#[derive(Default)]
struct Implications(Vec<(usize, Cause)>);

impl Implications {
    fn imply(&mut self, lit: Lit, cause: Cause, trail: &mut Trail) {
        self.0.push((trail.len(), cause));
        trail.imply(lit, FiniteDomains::HINT | (self.0.len() as u32 - 1));
    }
}

#[derive(Default)]
pub(super) struct FiniteDomains {
    /// By literal, the bound that it asserts, unless that is ignored. An [`Atoms`] entry is several times as large.
    literal_bounds: Vec<Option<(TheoryVar, i64)>>,
    bounds: Bounds,
    /// Absent until [`FiniteDomains::use_rows`], since `distinct` is propagated on problems of every kind.
    rows: Option<Rows>,
    pub distincts: Distincts,
    implications: Implications,
    /// How much of the trail has been read.
    head: usize,
}

impl FiniteDomains {
    /// Set in the hints of the literals that are implied here.
    pub const HINT: u32 = 1 << 30;

    /// Takes in the theory variables made since the last search.
    pub fn prepare(&mut self, atoms: &Atoms, vars: usize) {
        let bound_of = |lit: Lit| {
            let var = atoms.get(lit.var())?.theory_var;
            let value = atoms.bound(lit).real.to_i64().filter(|_| atoms.is_integral(var))?;
            // The bound of a slack variable is never multiplied by a row's coefficient, so it may be any `i64`.
            let is_slack = atoms.theory_vars[var].form.is_some();
            (is_slack || value.abs() <= thresholds::largest_propagated_value()).then_some((var, value))
        };
        let new_lits = (self.literal_bounds.len() as u32..2 * vars as u32).map(Lit);
        self.literal_bounds.extend(new_lits.map(bound_of));
        self.bounds.values.resize(atoms.theory_var_count(), UNBOUNDED);
        self.bounds.latest.resize(atoms.theory_var_count(), [NO_BOUND; 2]);
        if let Some(rows) = &mut self.rows {
            rows.extend(atoms, &self.bounds);
        }
    }

    pub fn has_rows(&self) -> bool {
        self.rows.is_some()
    }

    /// Starts to propagate rows. `widths` estimates the width of each variable's domain.
    pub fn use_rows(&mut self, widths: Vec<i64>) {
        self.rows = Some(Rows::new(widths));
    }

    /// Forgets the SAT variables and theory variables from these numbers up, which must be off the trail.
    pub fn truncate(&mut self, vars: usize, theory_vars: usize) {
        self.literal_bounds.truncate(2 * vars);
        self.distincts.truncate(vars);
        if let Some(rows) = &mut self.rows {
            rows.truncate(theory_vars);
        }
        self.bounds.values.truncate(theory_vars);
        self.bounds.latest.truncate(theory_vars);
    }

    pub fn propagate(
        &mut self,
        atoms: &Atoms,
        trail: &mut Trail,
        conflict: &mut Lemma,
        cx: &mut Context,
    ) -> Result<(), Halt> {
        let end = trail.len();
        while self.head < end {
            let lit = trail.lits()[self.head];
            self.tighten(lit, cx);
            self.head += 1;
            self.distincts.propagate(lit, &mut self.implications, trail, conflict, cx)?;
        }
        if let Some(rows) = &mut self.rows {
            rows.propagate(atoms, &self.bounds, &mut self.implications, trail, conflict, cx)?;
        }
        // The Hall check is the dearest step, so it waits for a fixed point of the others.
        if trail.len() == end {
            self.distincts.check_hall_intervals(&self.bounds, trail, conflict, cx)?;
        }
        Ok(())
    }

    #[inline]
    fn tighten(&mut self, lit: Lit, cx: &mut Context) {
        let Some((theory_var, value)) = self.literal_bounds[lit.index()] else { return };
        let side = side_of(lit);
        let Bounds { values, latest, stack } = &mut self.bounds;
        cx.budget.spend(2);
        if !side.excludes(&value, &values[theory_var][side]) {
            return;
        }
        let old = std::mem::replace(&mut values[theory_var][side], value);
        let previous = std::mem::replace(&mut latest[theory_var][side], stack.len() as u32);
        stack.push(Bound { value, theory_var, side, lit, position: self.head as u32, previous });
        self.distincts.note_change();
        if let Some(rows) = &mut self.rows {
            cx.budget.spend(rows.tighten(theory_var, side, old, value));
        }
    }

    pub fn explain(&mut self, lit: Lit, hint: u32, atoms: &Atoms, reason: &mut Lemma, cx: &mut Context) {
        match self.implications.0[(hint & !FiniteDomains::HINT) as usize].1 {
            Cause::Row(row) => {
                let rows = self.rows.as_mut().expect("a row has implied the literal");
                rows.explain(Some(lit), row, atoms, &self.bounds, reason, cx);
            }
            Cause::Taken { distinct, by } => distinct::refute([distinct, by, !lit], reason),
        }
    }

    pub fn backtrack(&mut self, len: usize) {
        self.head = self.head.min(len);
        while self.implications.0.pop_if(|implication| implication.0 >= len).is_some() {}
        while let Some(bound) = self.bounds.stack.pop_if(|bound| bound.position as usize >= len) {
            let Bound { theory_var, side, value, previous, .. } = bound;
            let old = self.bounds.value_before(&bound);
            self.bounds.values[theory_var][side] = old;
            self.bounds.latest[theory_var][side] = previous;
            if let Some(rows) = &mut self.rows {
                rows.loosen(theory_var, side, value, old);
            }
        }
    }
}
