//! Arithmetic as the SAT solver sees it: one set of atoms, and whichever theory suits them now.
//!
//! The general theory and the graph follow the trail by themselves, so either can take over at level
//! zero. [`Finite`] goes before them where there is counting to do. If it sees every variable, the
//! general theory only looks in now and then, for the arguments that take a rational relaxation:
//! Devriendt, Gleixner and Nordström, "Learn to Relax", 2021.

use super::difference::Differences;
use super::finite::FiniteDomains;
use super::simplex_solver::{Effort, SimplexSolver};
use super::{Affine, Atoms, Domain, Operand, Solution, TheoryVar, spread};
use crate::context::{Context, Stop};
use crate::literal::{Lit, Var};
use crate::sat::{Cdcl, Final, Halt, Lemma, Theory, Trail};
use crate::thresholds;

/// One look of the relaxation takes at most these ticks. Then the search gets so many for each, and
/// half or twice as many after each look that has or has not found a conflict, within these.
const RESTS: std::ops::RangeInclusive<u64> = 1..=32;

/// The ends of a variable's range that are words, each with the literal that says so.
pub type Range = [Option<(i64, Lit)>; 2];

/// What the theory variables are like, for the choice of a strategy.
#[derive(Default)]
pub struct VariableFeatures {
    /// The whole variables with the bounds that the trail gives them.
    pub ranges: Vec<(TheoryVar, Range)>,
    pub reals: usize,
    /// The monomials in sums of whole variables.
    pub monomials: usize,
}

/// The share of the general theory while it only looks in.
#[derive(Clone, Copy)]
struct Relaxing {
    /// How many theory variables have been seen; a new variable has no atoms for its values, and ends it.
    theory_vars: usize,
    resume: u64,
    rest: u64,
}

#[derive(Default)]
pub struct Arithmetic {
    pub atoms: Atoms,
    /// Up to date after [`Final::Model`].
    pub solution: Solution,
    simplex_solver: SimplexSolver,
    /// While it is there, it does all the work.
    graph: Option<Differences>,
    finite: Option<Box<FiniteDomains>>,
    relaxing: Option<Relaxing>,
    /// The tick count at which the present search pauses.
    pub pause: u64,
}

impl Arithmetic {
    /// Takes in the atoms and theory variables made since the last search.
    pub fn prepare(&mut self, sat: &mut Cdcl) {
        if self.graph.as_mut().is_some_and(|graph| !graph.extend(&self.atoms, sat.var_count())) {
            self.drop_graph(sat);
        }
        if self.graph.is_none() {
            self.simplex_solver.prepare(&self.atoms);
        }
        if let Some(finite) = &mut self.finite {
            finite.prepare(&self.atoms, sat.var_count());
            let atoms = &self.atoms;
            self.relaxing.take_if(|relaxing| {
                let known = std::mem::replace(&mut relaxing.theory_vars, atoms.theory_var_count());
                atoms.theory_vars[known..].iter().any(|info| info.form.is_none())
            });
        }
    }

    pub fn has_graph(&self) -> bool {
        self.graph.is_some()
    }

    pub fn has_lazy_clauses(&self) -> bool {
        self.finite.as_ref().is_some_and(|finite| finite.has_rows())
    }

    pub fn features(&self, trail: &Trail) -> VariableFeatures {
        let mut features = VariableFeatures::default();
        for ((theory_var, info), lits) in
            (0..).map(TheoryVar).zip(&self.atoms.theory_vars).zip(self.atoms.tightest(trail, false))
        {
            let end = |lit: Option<Lit>| Some((self.atoms.bound(lit?).real.to_i64()?, lit?));
            match (&info.form, info.domain) {
                (None, Domain::Real) => features.reals += 1,
                (None, _) => features.ranges.push((theory_var, lits.map(end))),
                (Some(_), Domain::Real) => {}
                (Some(form), _) => features.monomials += form.len(),
            }
        }
        features
    }

    /// Propagates rows by counters from now on, over variables of these widths. If `is_complete`,
    /// each variable has an atom for each of its values.
    pub fn use_lazy_clauses(&mut self, widths: Vec<i64>, is_complete: bool, sat: &mut Cdcl) {
        sat.backtrack(0);
        self.drop_graph(sat);
        self.finite.get_or_insert_default().use_rows(widths);
        self.relaxing = is_complete.then_some(Relaxing {
            theory_vars: self.atoms.theory_var_count(),
            resume: 0,
            rest: *RESTS.start(),
        });
    }

    /// Has `lit` imply that the operands differ, as far as counting shows.
    pub fn add_distinct(&mut self, lit: Lit, operands: Vec<Operand>, vars: usize) {
        self.finite.get_or_insert_default().distincts.add(lit, operands, vars);
    }

    /// Notes literals that give operands of a `distinct` one value.
    pub fn add_value_literals(&mut self, distinct: Lit, lits: Vec<Lit>, vars: usize) {
        self.finite.get_or_insert_default().distincts.add_value_literals(distinct, lits, vars);
    }

    /// Moves the values of the solution apart within each group, as far as the trail allows; whether any has moved.
    pub fn spread(&mut self, groups: &[Vec<Affine>], trail: &Trail, cx: &mut Context) -> Result<bool, Stop> {
        let result = spread::spread(groups, &self.atoms, trail, &mut self.solution, cx);
        if result != Ok(false) {
            self.adopt([]);
        }
        result
    }

    /// One look of the general theory, if it is due.
    fn relax(
        &mut self,
        mut relaxing: Relaxing,
        trail: &mut Trail,
        conflict: &mut Lemma,
        cx: &mut Context,
    ) -> Result<(), Halt> {
        let start = cx.budget.ticks();
        if start < relaxing.resume {
            return Ok(());
        }
        let effort = Effort { refines: false, pause: start + thresholds::bounded_lp_check_ticks() };
        let result = self.simplex_solver.propagate(&self.atoms, effort, trail, conflict, cx);
        let rest = if result == Err(Halt::Conflict) { relaxing.rest / 2 } else { relaxing.rest + 1 };
        relaxing.rest = rest.clamp(*RESTS.start(), *RESTS.end());
        relaxing.resume = cx.budget.ticks() + relaxing.rest * (cx.budget.ticks() - start);
        self.relaxing = Some(relaxing);
        result.or_else(|halt| if halt == Halt::Paused { Ok(()) } else { Err(halt) })
    }

    /// Hands the trail to the graph theory if all atoms are differences. It reads them all.
    pub fn try_graph(&mut self, sat: &mut Cdcl, cx: &mut Context) {
        if self.graph.as_mut().is_some_and(|graph| !graph.extend(&self.atoms, sat.var_count())) {
            self.drop_graph(sat);
        }
        if self.graph.is_none()
            && !self.has_lazy_clauses()
            && let Some(graph) = Differences::new(&self.atoms, sat.var_count(), cx)
        {
            sat.backtrack(0);
            self.graph = Some(graph);
        }
    }

    /// Returns to the general theory. Only the graph can explain what it has implied, so that is undone.
    pub fn drop_graph(&mut self, sat: &mut Cdcl) {
        if self.graph.take().is_some() {
            sat.backtrack(0);
            self.simplex_solver.forget_solution();
        }
    }

    pub fn begin_check(&mut self) {
        self.simplex_solver.begin_check();
    }

    /// Takes values that were found elsewhere.
    pub fn adopt(&mut self, values: impl IntoIterator<Item = crate::num::Rational>) {
        self.solution.set_all(values);
        self.simplex_solver.forget_solution();
        self.graph.iter_mut().for_each(Differences::forget_solution);
    }

    pub fn push(&mut self) {
        self.simplex_solver.push();
    }

    /// Forgets the variables and theory variables from these numbers up, which are off the trail.
    pub fn pop(&mut self, theory_vars: usize, sat: &mut Cdcl, cx: &mut Context) {
        if self.graph.as_mut().is_some_and(|graph| !graph.truncate(sat.var_count(), theory_vars)) {
            self.drop_graph(sat);
        }
        self.simplex_solver.pop(theory_vars, cx);
        self.finite.iter_mut().for_each(|finite| finite.truncate(sat.var_count(), theory_vars));
        self.relaxing.iter_mut().for_each(|relaxing| relaxing.theory_vars = relaxing.theory_vars.min(theory_vars));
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
            } else if let Some(relaxing) = self.relaxing {
                return self.relax(relaxing, trail, conflict, cx);
            }
            effort.refines = !finite.has_rows() || self.atoms.has_strict_bounds;
        }
        match &mut self.graph {
            Some(graph) => graph.propagate(trail, conflict, cx),
            None => self.simplex_solver.propagate(&self.atoms, effort, trail, conflict, cx),
        }
    }

    fn final_check(&mut self, trail: &Trail, conflict: &mut Lemma, cx: &mut Context) -> Result<Final, Halt> {
        let Some(graph) = &mut self.graph else {
            if self.relaxing.is_some() {
                self.simplex_solver.catch_up(&self.atoms, trail, conflict, cx)?;
            }
            return self.simplex_solver.final_check(&self.atoms, trail, conflict, &mut self.solution, cx);
        };
        graph.update(&mut self.solution);
        Ok(Final::Model)
    }

    fn explain(&mut self, lit: Lit, hint: u32, trail: &Trail, reason: &mut Lemma, cx: &mut Context) {
        match (&mut self.finite, &self.graph) {
            (Some(finite), _) if hint & FiniteDomains::HINT != 0 => finite.explain(lit, hint, &self.atoms, reason, cx),
            (_, Some(graph)) => graph.explain(lit, hint, reason, cx),
            (_, None) => self.simplex_solver.explain(lit, hint, &self.atoms, trail, reason, cx),
        }
    }

    #[inline]
    fn backtrack(&mut self, len: usize) {
        self.simplex_solver.backtrack(len);
        if let Some(finite) = &mut self.finite {
            finite.backtrack(len);
        }
        if let Some(graph) = &mut self.graph {
            graph.backtrack(len);
        }
    }

    #[inline]
    fn recommend(&mut self, var: Var) -> Option<bool> {
        match &self.graph {
            Some(graph) => graph.recommend(var),
            None if self.relaxing.is_some() => None,
            None => self.simplex_solver.recommend(var, &self.atoms),
        }
    }
}
