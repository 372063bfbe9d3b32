//! The general theory: atoms become bounds in the simplex solver.
//!
//! Invariant: the reason of each bound is the position of its literal on the trail.

use super::atoms::side_of;
use super::integer::Integers;
use super::refine::Refinement;
use super::simplex::{Failure, Simplex};
use super::{Atoms, Side, farkas};
use crate::context::Context;
use crate::literal::{Lit, Var};
use crate::num::Rational;
use crate::sat::{Cdcl, Final, Halt, Lemma, Theory, Trail};

#[derive(Default)]
pub struct Arithmetic {
    pub atoms: Atoms,
    simplex: Simplex,
    refinement: Refinement,
    integers: Integers,
    /// How much of the trail has become bounds.
    head: usize,
    /// The open scopes; outside all of them a fact is for good.
    scopes: usize,
    /// The value of each variable in the last model.
    model: Vec<Rational>,
}

impl Arithmetic {
    /// Takes in the unknowns made since the last search.
    pub fn prepare(&mut self) {
        for info in &self.atoms.unknowns[self.simplex.len()..] {
            let unknown = self.simplex.add(info.form.clone());
            self.integers.note(unknown, info.domain);
        }
    }

    pub fn begin_check(&mut self) {
        self.integers.restart();
    }

    pub fn model(&self) -> &[Rational] {
        &self.model
    }

    pub fn push(&mut self) {
        self.scopes += 1;
    }

    /// Forgets the variables and unknowns from these numbers up; no bound rests on them any more.
    pub fn pop(&mut self, vars: usize, unknowns: usize, cx: &mut Context) {
        self.scopes -= 1;
        self.simplex.truncate(unknowns, cx);
        self.integers.truncate(unknowns);
        self.atoms.truncate(vars, unknowns);
    }

    /// Gives the SAT solver the atom that [`Final::Split`] announced.
    pub fn add_split(&mut self, sat: &mut Cdcl, cx: &mut Context) {
        let (unknown, constant, down) = self.integers.take_split(&mut self.atoms);
        let var = self.atoms.split_atom(unknown, &constant.into(), sat, cx);
        sat.prefer(var.lit(down));
        self.prepare();
    }

    fn assert_new_literals(&mut self, trail: &Trail, cx: &mut Context) -> Result<(), Failure> {
        while let Some(&lit) = trail.lits().get(self.head) {
            if let Some(atom) = self.atoms.get(lit.var()) {
                let side = side_of(lit);
                self.simplex.assert_bound(atom.unknown, side, &atom.bounds[side], self.head as u32, cx)?;
            }
            self.head += 1;
        }
        Ok(())
    }

    fn halt(&mut self, failure: Failure, trail: &Trail, conflict: &mut Lemma, cx: &Context) -> Halt {
        match failure {
            Failure::Infeasible => {
                farkas::refute(
                    self.simplex.conflict().map(|(reason, multiplier)| (trail.lits()[reason as usize], multiplier)),
                    conflict,
                    cx,
                );
                Halt::Conflict
            }
            Failure::Stop(stop) => Halt::Stop(stop),
            Failure::Paused => unreachable!("the main search sets the simplex solver no pause"),
        }
    }
}

impl Theory for Arithmetic {
    fn propagate(&mut self, trail: &mut Trail, conflict: &mut Lemma, cx: &mut Context) -> Result<(), Halt> {
        self.assert_new_literals(trail, cx).map_err(|failure| self.halt(failure, trail, conflict, cx))?;
        // A proof must name every bound it uses, so it keeps the columns of constants.
        if trail.level() == 0 && self.scopes == 0 && !cx.proving() {
            self.simplex.drop_fixed_columns();
        }
        if cx.options.bound_refinement {
            self.refinement.propagate(&self.simplex, &self.atoms, trail, cx);
            if self.head < trail.len() {
                return Ok(());
            }
        }
        self.simplex.check(u64::MAX, cx).map_err(|failure| self.halt(failure, trail, conflict, cx))
    }

    fn final_check(&mut self, trail: &Trail, conflict: &mut Lemma, cx: &mut Context) -> Result<Final, Halt> {
        let Some(point) = self.integers.check(&mut self.simplex, &self.atoms, trail, conflict, cx)? else {
            return Ok(Final::Split);
        };
        // The point may violate a tighter bound that no clause needs, so the tightest are not enough.
        let needed = trail.lits().iter().filter_map(|&lit| {
            self.atoms.needed(lit).map(|atom| (atom.unknown, side_of(lit), &atom.bounds[side_of(lit)]))
        });
        self.model = self.simplex.concretize(point, needed);
        Ok(Final::Model)
    }

    fn explain(&mut self, lit: Lit, hint: u32, trail: &Trail, reason: &mut Lemma, cx: &mut Context) {
        self.refinement.explain(lit, hint, &self.simplex, &self.atoms, trail, reason, cx);
    }

    fn backtrack(&mut self, len: usize) {
        self.head = self.head.min(len);
        self.simplex.retract_while(|reason| reason as usize >= len);
        self.refinement.backtrack(len, self.simplex.bounds().len());
    }

    fn recommend(&mut self, var: Var) -> Option<bool> {
        let atom = self.atoms.get(var)?;
        let satisfies = |side: Side| !self.simplex.violates(atom.unknown, side, &atom.bounds[side]);
        // A fractional value satisfies neither side of an integer atom.
        if satisfies(Side::Upper) {
            Some(true)
        } else {
            (!self.atoms.is_whole(atom.unknown) || satisfies(Side::Lower)).then_some(false)
        }
    }
}
