//! The simplex theory solver, which decides any linear atoms: literals become bounds in the [`Relaxation`],
//! [`Refinement`] propagates atoms, and [`Integers`] completes the final check.
//!
//! Invariant: the reason of each bound is the position of its literal on the trail.

use super::atoms::side_of;
use super::integer::{Found, Integers};
use super::refine::Refinement;
use super::simplex::{Failure, Relaxation};
use super::{Atoms, Side, Solution, farkas};
use crate::context::Context;
use crate::literal::{Lit, Var};
use crate::sat::{Cdcl, Final, Halt, Lemma, Trail};

/// How much one round of propagation may do.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// Whether to propagate atoms by bound refinement. Lazy clause generation may do that work instead.
    pub refines: bool,
    /// The tick count at which pivoting ends.
    pub pause: u64,
}

#[derive(Default)]
pub(super) struct SimplexSolver {
    relaxation: Relaxation,
    refinement: Refinement,
    integers: Integers,
    /// How much of the trail has become bounds.
    head: usize,
    /// The number of open scopes. Outside all scopes, a root unit is permanent.
    scopes: usize,
}

impl SimplexSolver {
    /// Takes in the theory variables made since the last search.
    pub fn prepare(&mut self, atoms: &Atoms) {
        for info in &atoms.theory_vars[self.relaxation.simplex.len()..] {
            let theory_var = self.relaxation.simplex.add(info.form.clone());
            self.integers.note(theory_var, info.domain);
        }
    }

    pub fn begin_check(&mut self) {
        self.integers.restart();
    }

    pub fn stop_splitting(&mut self) {
        self.integers.never_splits = true;
    }

    /// Notes that another solver has overwritten the solution.
    pub fn forget_solution(&mut self) {
        self.relaxation.simplex.forget_solution();
    }

    pub fn push(&mut self) {
        self.scopes += 1;
    }

    /// Closes a scope, and forgets the theory variables from this number up, which must have no bounds.
    pub fn pop(&mut self, theory_vars: usize, cx: &mut Context) {
        self.scopes -= 1;
        self.relaxation.truncate(theory_vars, cx);
        self.integers.truncate(theory_vars);
    }

    /// Creates the atom to branch on after [`Final::Split`].
    pub fn add_split(&mut self, atoms: &mut Atoms, sat: &mut Cdcl, cx: &mut Context) {
        let (theory_var, constant, down) = self.integers.take_split(atoms);
        let var = atoms.split_atom(theory_var, &constant.into(), sat, cx);
        sat.prefer(var.lit(down));
    }

    fn assert_new_literals(&mut self, atoms: &Atoms, trail: &Trail, cx: &mut Context) -> Result<(), Failure> {
        while let Some(&lit) = trail.lits().get(self.head) {
            if let Some(atom) = atoms.get(lit.var()) {
                let side = side_of(lit);
                let reason = self.head as u32;
                self.relaxation.simplex.assert_bound(atom.theory_var, side, &atom.bounds[side], reason, cx)?;
            }
            self.head += 1;
        }
        Ok(())
    }

    /// Translates a failed check for the SAT solver, and writes the conflict if there is one.
    fn halt(&self, failure: Failure, trail: &Trail, conflict: &mut Lemma, cx: &Context) -> Halt {
        match failure {
            Failure::Infeasible => {
                let bounds = self.relaxation.simplex.conflict();
                let premises = bounds.map(|(reason, multiplier)| (trail.lits()[reason as usize], multiplier));
                farkas::refute(premises, conflict, cx);
                Halt::Conflict
            }
            Failure::Stop(stop) => Halt::Stop(stop),
            Failure::Paused => Halt::Paused,
        }
    }

    pub fn propagate(
        &mut self,
        atoms: &Atoms,
        effort: Effort,
        trail: &mut Trail,
        conflict: &mut Lemma,
        cx: &mut Context,
    ) -> Result<(), Halt> {
        self.assert_new_literals(atoms, trail, cx).map_err(|failure| self.halt(failure, trail, conflict, cx))?;
        // A recorded lemma must name every bound that it uses, so fixed columns stay while lemmas are recorded.
        if trail.level() == 0 && self.scopes == 0 && !cx.is_recording() {
            self.relaxation.simplex.drop_fixed_columns();
        }
        if cx.options.bound_refinement && effort.refines {
            self.refinement.propagate(&self.relaxation.simplex, atoms, trail, cx);
            // Unit propagation is cheaper than pivoting, so it sees the implied literals first.
            if self.head < trail.len() {
                return Ok(());
            }
        }
        self.relaxation.check(effort.pause, cx).map_err(|failure| self.halt(failure, trail, conflict, cx))
    }

    /// Checks the whole trail over the rationals, for a search that ran only bounded LP checks on the way.
    pub fn catch_up(
        &mut self,
        atoms: &Atoms,
        trail: &Trail,
        conflict: &mut Lemma,
        cx: &mut Context,
    ) -> Result<(), Halt> {
        let result = self.assert_new_literals(atoms, trail, cx).and_then(|()| {
            self.relaxation.start_at_bounds(cx);
            self.relaxation.check(u64::MAX, cx)
        });
        result.map_err(|failure| self.halt(failure, trail, conflict, cx))
    }

    pub fn final_check(
        &mut self,
        atoms: &Atoms,
        trail: &Trail,
        conflict: &mut Lemma,
        solution: &mut Solution,
        cx: &mut Context,
    ) -> Result<Final, Halt> {
        if self.relaxation.uses_floats() && self.integers.split_roughly(&self.relaxation, cx) {
            return Ok(Final::Split);
        }
        self.relaxation.make_exact(cx).map_err(|failure| self.halt(failure, trail, conflict, cx))?;
        match self.integers.check(&mut self.relaxation.simplex, atoms, trail, conflict, cx)? {
            Found::Split => return Ok(Final::Split),
            Found::Assignment => self.relaxation.simplex.update(solution, atoms.has_strict_bounds, cx),
            Found::Point(point) => {
                // The point may violate a tightest bound that no clause needs, so δ must fit every needed bound.
                let needed = trail.lits().iter().filter_map(|&lit| {
                    atoms.needed(lit).map(|atom| (atom.theory_var, side_of(lit), &atom.bounds[side_of(lit)]))
                });
                solution.set_all(self.relaxation.simplex.concretize(point, needed));
                self.relaxation.simplex.forget_solution();
            }
        }
        Ok(Final::Model)
    }

    pub fn explain(&mut self, lit: Lit, hint: u32, atoms: &Atoms, trail: &Trail, reason: &mut Lemma, cx: &mut Context) {
        self.refinement.explain(lit, hint, &self.relaxation.simplex, atoms, trail, reason, cx);
    }

    #[inline]
    pub fn backtrack(&mut self, len: usize) {
        self.head = self.head.min(len);
        self.relaxation.retract_while(|reason| reason as usize >= len);
        self.refinement.backtrack(len, self.relaxation.simplex.bounds().len());
    }

    /// The phase of an atom that the present assignment satisfies.
    pub fn recommend(&self, var: Var, atoms: &Atoms) -> Option<bool> {
        let atom = atoms.get(var)?;
        let satisfies = |side: Side| !self.relaxation.violates(atom.theory_var, side, &atom.bounds[side]);
        if satisfies(Side::Upper) {
            Some(true)
        } else if !atoms.is_integral(atom.theory_var) || satisfies(Side::Lower) {
            Some(false)
        } else {
            // A fractional value may satisfy neither an integer atom nor its negation.
            None
        }
    }
}
