//! Integers with few values, as a constraint solver treats them: bounds in words, [`rows`] with
//! counters, and [`distinct`] as one constraint.
//!
//! Each bound that is propagated is an atom, so conflict analysis works on all of it. Ohrimenko,
//! Stuckey and Codish, "Propagation via Lazy Clause Generation", 2009.
//!
//! Invariant: it only implies and refutes. A model always comes from the general theory, so what
//! is missed here costs time and nothing else.

mod bounds;
mod distinct;
mod rows;

use super::atoms::side_of;
use super::{Atoms, Side, TheoryVar};
use crate::context::Context;
use crate::literal::Lit;
use crate::sat::{Halt, Lemma, Trail};
use crate::thresholds;
use bounds::{Bound, Bounds, NO_BOUND, UNBOUNDED};
use distinct::Distincts;
pub use distinct::Operand;
use rows::Rows;

/// Why a literal was implied.
#[derive(Clone, Copy)]
enum Cause {
    /// This side of a row, with so many bounds on the stack.
    Row { slack: TheoryVar, side: Side, bounds: usize },
    /// Another operand of this `distinct` has the value.
    Taken { distinct: Lit, by: Lit },
}

/// The literals that have been implied, with their positions on the trail.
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
    /// By literal, the bound that it asserts if that counts here. An [`Atoms`] entry is several times as large.
    meanings: Vec<Option<(TheoryVar, i64)>>,
    bounds: Bounds,
    /// None until the search turns to them.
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
        let meaning = |lit: Lit| {
            let theory_var = atoms.get(lit.var())?.theory_var;
            let value = atoms.bound(lit).real.to_i64().filter(|_| atoms.is_integral(theory_var))?;
            (atoms.theory_vars[theory_var].form.is_some() || value.abs() <= thresholds::largest_propagated_value())
                .then_some((theory_var, value))
        };
        self.meanings.extend((self.meanings.len() as u32..2 * vars as u32).map(Lit).map(meaning));
        self.bounds.values.resize(atoms.theory_var_count(), UNBOUNDED);
        self.bounds.latest.resize(atoms.theory_var_count(), [NO_BOUND; 2]);
        if let Some(rows) = &mut self.rows {
            rows.extend(atoms, &self.bounds);
        }
    }

    pub fn has_rows(&self) -> bool {
        self.rows.is_some()
    }

    /// Starts to propagate rows, over variables of about these widths.
    pub fn use_rows(&mut self, widths: Vec<i64>) {
        self.rows = Some(Rows::new(widths));
    }

    /// Forgets the variables and theory variables from these numbers up, which are off the trail.
    pub fn truncate(&mut self, vars: usize, theory_vars: usize) {
        self.meanings.truncate(2 * vars);
        self.distincts.truncate(vars);
        self.rows.iter_mut().for_each(|rows| rows.truncate(theory_vars));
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
        if trail.len() == end {
            self.distincts.count(&self.bounds, trail, conflict, cx)?;
        }
        Ok(())
    }

    #[inline]
    fn tighten(&mut self, lit: Lit, cx: &mut Context) {
        let Some((theory_var, value)) = self.meanings[lit.index()] else { return };
        let (side, Bounds { values, latest, stack }) = (side_of(lit), &mut self.bounds);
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
            Cause::Row { slack, side, bounds } => {
                let rows = self.rows.as_mut().expect("a row has implied it");
                rows.explain(Some(lit), (slack, side, bounds), atoms, &self.bounds, reason, cx);
            }
            Cause::Taken { distinct, by } => distinct::refute([distinct, by, !lit], reason),
        }
    }

    pub fn backtrack(&mut self, len: usize) {
        self.head = self.head.min(len);
        while self.implications.0.pop_if(|implication| implication.0 >= len).is_some() {}
        while let Some(bound) = self.bounds.stack.pop_if(|bound| bound.position as usize >= len) {
            let (Bound { theory_var, side, value, previous, .. }, old) = (&bound, self.bounds.value_before(&bound));
            (self.bounds.values[*theory_var][*side], self.bounds.latest[*theory_var][*side]) = (old, *previous);
            if let Some(rows) = &mut self.rows {
                rows.loosen(*theory_var, *side, *value, old);
            }
        }
    }
}
