//! The arithmetic theory solver of CDCL(T), which dispatches to the solver that suits the atoms.
//!
//! The simplex solver and the difference solver each keep their own position on the trail, so either can take over
//! at level zero. [`FiniteDomains`] propagates before them if there is a `distinct`, or under lazy clause generation.
//! If it covers every variable, the simplex solver runs only as a [`BoundedLp`] check and in the final check.

use super::bounded_lp::BoundedLp;
use super::difference::DifferenceSolver;
use super::finite::FiniteDomains;
use super::simplex_solver::{Effort, SimplexSolver};
use super::{Affine, Atoms, Operand, Solution, spread};
use crate::context::{Context, Stop};
use crate::literal::{Lit, Var};
use crate::num::Rational;
use crate::sat::{Cdcl, Final, Halt, Lemma, Theory, Trail};

#[derive(Default)]
pub struct Arithmetic {
    pub atoms: Atoms,
    /// The solution is up to date after [`Final::Model`].
    pub solution: Solution,
    simplex_solver: SimplexSolver,
    /// The difference solver replaces the simplex solver while it is present.
    differences: Option<DifferenceSolver>,
    finite: Option<Box<FiniteDomains>>,
    bounded_lp: Option<BoundedLp>,
    /// The tick count at which the present search pauses.
    pub pause: u64,
}

impl Arithmetic {
    /// Takes in the atoms and theory variables made since the last search.
    pub fn prepare(&mut self, sat: &mut Cdcl) {
        self.extend_differences(sat);
        if self.differences.is_none() {
            self.simplex_solver.prepare(&self.atoms);
        }
        if let Some(finite) = &mut self.finite {
            finite.prepare(&self.atoms, sat.var_count());
            self.bounded_lp.take_if(|bounded_lp| !bounded_lp.extend(&self.atoms));
        }
    }

    /// Gives the difference solver the new atoms, and drops it if it cannot take them.
    fn extend_differences(&mut self, sat: &mut Cdcl) {
        if self.differences.as_mut().is_some_and(|differences| !differences.extend(&self.atoms, sat.var_count())) {
            self.drop_differences(sat);
        }
    }

    pub fn has_differences(&self) -> bool {
        self.differences.is_some()
    }

    /// Starts lazy clause generation over variables whose domains have these widths. `is_complete` says that every
    /// variable has an order encoding.
    pub fn use_lazy_clauses(&mut self, widths: Vec<i64>, is_complete: bool, sat: &mut Cdcl) {
        sat.backtrack(0);
        self.drop_differences(sat);
        self.finite.get_or_insert_default().use_rows(widths);
        self.bounded_lp = is_complete.then(|| BoundedLp::new(&self.atoms));
    }

    /// Adds a propagator for the `distinct` that `lit` implies. It is dropped once fewer than `vars` variables remain.
    pub fn add_distinct(&mut self, lit: Lit, operands: Vec<Operand>, vars: usize) {
        self.finite.get_or_insert_default().distincts.add(lit, operands, vars);
    }

    /// Adds the literals that give the operands of a `distinct` one particular value, of which at most one may hold.
    pub fn add_value_literals(&mut self, distinct: Lit, lits: Vec<Lit>, vars: usize) {
        self.finite.get_or_insert_default().distincts.add_value_literals(distinct, lits, vars);
    }

    /// Model repair: separates equal values within each group, as far as the bounds on the trail allow. It returns
    /// whether any value has changed.
    pub fn spread(&mut self, groups: &[Vec<Affine>], trail: &Trail, cx: &mut Context) -> Result<bool, Stop> {
        let result = spread::spread(groups, &self.atoms, trail, &mut self.solution, cx);
        if result != Ok(false) {
            // The solvers must not take the changed solution for their own.
            self.adopt([]);
        }
        result
    }

    /// Switches to the difference solver if all atoms are difference constraints. The test scans all atoms.
    pub fn try_differences(&mut self, sat: &mut Cdcl, cx: &mut Context) {
        self.extend_differences(sat);
        if self.differences.is_none()
            && !self.finite.as_ref().is_some_and(|finite| finite.has_rows())
            && let Some(differences) = DifferenceSolver::new(&self.atoms, sat.var_count(), cx)
        {
            sat.backtrack(0);
            self.differences = Some(differences);
        }
    }

    /// Returns to the simplex solver, which cannot explain the difference solver's propagations, so they are undone.
    fn drop_differences(&mut self, sat: &mut Cdcl) {
        if self.differences.take().is_some() {
            sat.backtrack(0);
            self.simplex_solver.forget_solution();
        }
    }

    pub fn begin_check(&mut self) {
        self.simplex_solver.begin_check();
    }

    /// Leaves the integers to the complete procedure, which gets twice the ticks after each pause.
    pub fn stop_splitting(&mut self) {
        self.simplex_solver.stop_splitting();
    }

    /// Takes a solution that was found elsewhere.
    pub fn adopt(&mut self, values: impl IntoIterator<Item = Rational>) {
        self.solution.set_all(values);
        self.simplex_solver.forget_solution();
        if let Some(differences) = &mut self.differences {
            differences.forget_solution();
        }
    }

    pub fn push(&mut self) {
        self.simplex_solver.push();
    }

    /// Keeps the first `theory_vars` theory variables, and the atoms that the already popped SAT solver still has.
    pub fn pop(&mut self, theory_vars: usize, sat: &mut Cdcl, cx: &mut Context) {
        if self.differences.as_mut().is_some_and(|differences| !differences.truncate(sat.var_count(), theory_vars)) {
            self.drop_differences(sat);
        }
        self.simplex_solver.pop(theory_vars, cx);
        if let Some(finite) = &mut self.finite {
            finite.truncate(sat.var_count(), theory_vars);
        }
        if let Some(bounded_lp) = &mut self.bounded_lp {
            bounded_lp.truncate(theory_vars);
        }
        self.solution.truncate(theory_vars);
        self.atoms.truncate(sat.var_count(), theory_vars);
    }

    /// Gives the SAT solver the atom that [`Final::Split`] announced.
    pub fn add_split(&mut self, sat: &mut Cdcl, cx: &mut Context) {
        self.simplex_solver.add_split(&mut self.atoms, sat, cx);
    }
}

impl Theory for Arithmetic {
    #[inline]
    fn propagate(&mut self, trail: &mut Trail, conflict: &mut Lemma, cx: &mut Context) -> Result<(), Halt> {
        let mut effort = Effort { refines: true, pause: self.pause };
        if let Some(finite) = &mut self.finite {
            let known = trail.len();
            finite.propagate(&self.atoms, trail, conflict, cx)?;
            if trail.len() > known {
                return Ok(());
            }
            if let Some(bounded_lp) = &mut self.bounded_lp {
                return bounded_lp.check(&mut self.simplex_solver, &self.atoms, trail, conflict, cx);
            }
            effort.refines = !finite.has_rows() || self.atoms.has_strict_bounds;
        }
        match &mut self.differences {
            Some(differences) => differences.propagate(trail, conflict, cx),
            None => self.simplex_solver.propagate(&self.atoms, effort, trail, conflict, cx),
        }
    }

    fn final_check(&mut self, trail: &Trail, conflict: &mut Lemma, cx: &mut Context) -> Result<Final, Halt> {
        if let Some(differences) = &mut self.differences {
            differences.update(&mut self.solution);
            return Ok(Final::Model);
        }
        if self.bounded_lp.is_some() {
            self.simplex_solver.catch_up(&self.atoms, trail, conflict, cx)?;
        }
        self.simplex_solver.final_check(&self.atoms, trail, conflict, &mut self.solution, cx)
    }

    fn explain(&mut self, lit: Lit, hint: u32, trail: &Trail, reason: &mut Lemma, cx: &mut Context) {
        match (&mut self.finite, &self.differences) {
            (Some(finite), _) if hint & FiniteDomains::HINT != 0 => finite.explain(lit, hint, &self.atoms, reason, cx),
            (_, Some(differences)) => differences.explain(lit, hint, reason, cx),
            (_, None) => self.simplex_solver.explain(lit, hint, &self.atoms, trail, reason, cx),
        }
    }

    #[inline]
    fn backtrack(&mut self, len: usize) {
        self.simplex_solver.backtrack(len);
        if let Some(finite) = &mut self.finite {
            finite.backtrack(len);
        }
        if let Some(differences) = &mut self.differences {
            differences.backtrack(len);
        }
    }

    #[inline]
    fn recommend(&mut self, var: Var) -> Option<bool> {
        match &self.differences {
            Some(differences) => differences.recommend(var),
            None if self.bounded_lp.is_some() => None,
            None => self.simplex_solver.recommend(var, &self.atoms),
        }
    }
}
