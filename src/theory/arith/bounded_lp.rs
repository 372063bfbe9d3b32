//! The bounded LP check beside lazy clause generation: Devriendt, Gleixner and Nordström, "Learn to Relax", 2021.
//!
//! If every variable has an order encoding, bound propagation decides the problem by itself. But it needs a search
//! to refute `x + y ≥ 1, y + z ≥ 1, x + z ≥ 1, x + y + z ≤ 1`, which the LP relaxation refutes at once. So the simplex
//! solver still runs now and then, for a bounded number of ticks.
//!
//! Invariant: these checks only prune, since the final check always runs the simplex solver to the end.

use super::Atoms;
use super::simplex_solver::{Effort, SimplexSolver};
use crate::context::{Backoff, Context};
use crate::sat::{Halt, Lemma, Trail};
use crate::thresholds;

/// After a check, the search runs for at most this many times the ticks that the check took.
const LARGEST_BACKOFF_RATIO: u32 = 32;

pub(super) struct BoundedLp {
    /// The number of theory variables that are known to be slack variables or to have an order encoding.
    theory_vars: usize,
    backoff: Backoff,
    /// The back-off ratio is halved by a check that finds a conflict, and grows by one after any other check.
    ratio: u32,
}

impl BoundedLp {
    pub fn new(atoms: &Atoms) -> BoundedLp {
        BoundedLp { theory_vars: atoms.theory_var_count(), backoff: Backoff::default(), ratio: 1 }
    }

    /// Takes in the new theory variables. It returns `false` if one is not a slack variable, since bound propagation
    /// is incomplete for a variable without an order encoding.
    pub fn extend(&mut self, atoms: &Atoms) -> bool {
        let known = std::mem::replace(&mut self.theory_vars, atoms.theory_var_count());
        atoms.theory_vars[known..].iter().all(|info| info.form.is_some())
    }

    pub fn truncate(&mut self, theory_vars: usize) {
        self.theory_vars = self.theory_vars.min(theory_vars);
    }

    /// Runs one bounded check, if it is due.
    #[inline]
    pub fn check(
        &mut self,
        solver: &mut SimplexSolver,
        atoms: &Atoms,
        trail: &mut Trail,
        conflict: &mut Lemma,
        cx: &mut Context,
    ) -> Result<(), Halt> {
        if !self.backoff.is_due(cx) {
            return Ok(());
        }
        let start = cx.budget.ticks();
        let effort = Effort { refines: false, pause: start + thresholds::bounded_lp_check_ticks() };
        let result = solver.propagate(atoms, effort, trail, conflict, cx);
        let ratio = if result == Err(Halt::Conflict) { self.ratio / 2 } else { self.ratio + 1 };
        self.ratio = ratio.clamp(1, LARGEST_BACKOFF_RATIO);
        self.backoff.pause(start, f64::from(self.ratio), cx);
        if result == Err(Halt::Paused) { Ok(()) } else { result }
    }
}
