//! The theory variables and the atoms on them, which all arithmetic solvers share.
//!
//! Each atom is an upper bound on one theory variable, and its negation is a lower bound. The atoms of a theory
//! variable, sorted by bound, form its ladder, as in the order encoding. Unate propagation (Dutertre and de Moura,
//! CAV 2006) is left to the SAT solver, through binary clauses between neighbours on a ladder.
//!
//! Over the integers, `x - y ≤ 1` and `x - y ≤ 4` are two atoms on the slack variable `s = x - y`. The first asserts
//! `s ≤ 1` if true and `s ≥ 2` if false, and one clause says that it implies the second.

use std::ops::Range;

use super::{Definition, Form, Side, TheoryVar, monomials, proof_form};
use crate::context::Context;
use crate::literal::{Lit, Var};
use crate::num::{Delta, Int, Rational};
use crate::proof::{Inference, Step};
use crate::sat::{Cdcl, Trail};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    Real,
    /// Integral whenever all `Integer` variables are, so its bounds are rounded but it needs no branching.
    ImpliedInteger,
    Integer,
}

pub(super) struct Atom {
    pub theory_var: TheoryVar,
    /// The bound that the atom asserts if false, and if true.
    pub bounds: [Delta; 2],
    /// For each of the two bounds, whether the literal that asserts it occurs in a clause of the problem.
    needed: [bool; 2],
}

pub(super) struct TheoryVarInfo {
    pub domain: Domain,
    /// The sum that a slack variable stands for.
    pub form: Definition,
    /// The atoms by rising bound, each with an `f64` estimate of its constant.
    pub ladder: Vec<(f64, Var)>,
}

#[derive(Default)]
pub struct Atoms {
    pub(super) theory_vars: Vec<TheoryVarInfo>,
    /// The atom of each SAT variable that has one.
    by_var: Vec<Option<Atom>>,
    /// The atoms from this SAT variable on are not yet sorted into their ladders.
    linked: usize,
    /// Whether there has been an atom over the reals. Either such an atom or its negation is a strict bound.
    pub(super) has_strict_bounds: bool,
}

/// The side that a literal of an atom bounds.
#[inline]
pub(super) fn side_of(lit: Lit) -> Side {
    Side::Lower.flip_if(lit.is_positive())
}

impl Atoms {
    pub fn theory_var_count(&self) -> usize {
        self.theory_vars.len()
    }

    /// The number of atoms, which takes a pass over the theory variables.
    pub(super) fn count(&self) -> usize {
        self.theory_vars.iter().map(|info| info.ladder.len()).sum()
    }

    pub fn new_variable(&mut self, domain: Domain) -> TheoryVar {
        self.append(domain, None)
    }

    /// A slack variable for a sum of two or more structural variables with coprime coefficients.
    pub fn new_slack(&mut self, form: Form) -> TheoryVar {
        let is_integral = form.iter().all(|(variable, _)| self.is_integral(*variable));
        self.append(if is_integral { Domain::ImpliedInteger } else { Domain::Real }, Some(form.into()))
    }

    fn append(&mut self, domain: Domain, form: Definition) -> TheoryVar {
        self.theory_vars.push(TheoryVarInfo { domain, form, ladder: Vec::new() });
        TheoryVar(self.theory_vars.len() as u32 - 1)
    }

    #[inline]
    pub(super) fn is_integral(&self, theory_var: TheoryVar) -> bool {
        self.theory_vars[theory_var].domain != Domain::Real
    }

    /// The terms of [`Self::form_of`], without copying.
    pub(super) fn monomials(&self, theory_var: TheoryVar) -> impl Iterator<Item = (TheoryVar, &Int)> {
        monomials(theory_var, &self.theory_vars[theory_var].form)
    }

    /// The theory variable as proofs state it.
    pub fn proof_form(&self, theory_var: TheoryVar) -> crate::proof::Form {
        proof_form(&self.form_of(theory_var))
    }

    /// The theory variable as a sum of structural variables.
    pub(super) fn form_of(&self, theory_var: TheoryVar) -> Form {
        self.monomials(theory_var).map(|(variable, coefficient)| (variable, coefficient.clone())).collect()
    }

    /// Makes a new SAT variable mean `theory_var ≤ constant`, or `<` if strict. On an integral theory variable, the
    /// constant must be an integer and the bound must not be strict.
    pub fn define(&mut self, var: Var, theory_var: TheoryVar, constant: &Rational, strict: bool, cx: &mut Context) {
        cx.stats.atoms += 1;
        if cx.proving() {
            cx.record(Step::Atom { var, form: &self.proof_form(theory_var), constant, strict });
        }
        self.has_strict_bounds |= !self.is_integral(theory_var);
        let upper = Delta::new(constant.clone(), -i64::from(strict));
        let lower = if self.is_integral(theory_var) {
            (constant + &Rational::ONE).into()
        } else {
            Delta::new(constant.clone(), i64::from(!strict))
        };
        self.theory_vars[theory_var].ladder.push((constant.to_f64(), var));
        self.by_var.resize_with(var.index(), || None);
        self.by_var.push(Some(Atom { theory_var, bounds: [lower, upper], needed: [false; 2] }));
    }

    #[inline]
    pub(super) fn get(&self, var: Var) -> Option<&Atom> {
        self.by_var.get(var.index())?.as_ref()
    }

    /// The atom of a SAT variable that is known to have one.
    #[inline]
    pub(super) fn atom(&self, var: Var) -> &Atom {
        self.get(var).expect("the variable is an atom")
    }

    /// The bound that a literal of an atom asserts.
    #[inline]
    pub(super) fn bound(&self, lit: Lit) -> &Delta {
        &self.atom(lit.var()).bounds[side_of(lit)]
    }

    /// The strongest literal on an integral theory variable that the bound `value` implies. Beyond 2^52 the result
    /// may be `None` or a weaker literal, but it is always implied, and its atom's bounds fit in `i64`.
    #[inline]
    pub(super) fn strongest(&self, theory_var: TheoryVar, side: Side, value: i128) -> Option<Lit> {
        /// Integers below this size are exact in `f64`.
        const EXACT: f64 = (1u64 << 52) as f64;
        let ladder = &self.theory_vars[theory_var].ladder;
        let estimate = i64::try_from(value).ok()? as f64;
        let first_true = ladder.partition_point(|&(constant, _)| constant < estimate);
        let (constant, var) = match side {
            Side::Upper => *ladder.get(first_true)?,
            Side::Lower => *ladder[..first_true].last()?,
        };
        let lit = var.lit(side == Side::Upper);
        if constant.abs().max(estimate.abs()) < EXACT {
            return Some(lit);
        }
        let bounds = &self.atom(var).bounds;
        let bounds = [bounds[Side::Lower].real.to_i64()?, bounds[Side::Upper].real.to_i64()?];
        (!side.excludes(&i128::from(bounds[side]), &value)).then_some(lit)
    }

    /// For each theory variable, the literals on the trail that give its tightest bounds. With `only_needed`, only the
    /// literals that [`Self::needed`] accepts are considered.
    pub(super) fn tightest(&self, trail: &Trail, only_needed: bool) -> Vec<[Option<Lit>; 2]> {
        let mut bounds = vec![[None; 2]; self.theory_var_count()];
        for &lit in trail.lits() {
            if let Some(atom) = if only_needed { self.needed(lit) } else { self.get(lit.var()) } {
                let side = side_of(lit);
                let tightest = &mut bounds[atom.theory_var][side];
                if tightest.is_none_or(|old| side.excludes(&atom.bounds[side], self.bound(old))) {
                    *tightest = Some(lit);
                }
            }
        }
        bounds
    }

    /// Notes that this literal occurs in a clause of the problem.
    #[inline]
    pub fn need(&mut self, lit: Lit) {
        if let Some(Some(atom)) = self.by_var.get_mut(lit.var().index()) {
            atom.needed[side_of(lit)] = true;
        }
    }

    /// The atom of a literal, if the literal occurs in a clause of the problem. Any other literal satisfies no
    /// clause, so a model may contradict it. This is the pure-literal filtering of Sebastiani, "Lazy Satisfiability
    /// Modulo Theories", JSAT 2007.
    #[inline]
    pub(super) fn needed(&self, lit: Lit) -> Option<&Atom> {
        self.get(lit.var()).filter(|atom| atom.needed[side_of(lit)])
    }

    /// Makes a new atom `theory_var ≤ constant` to branch on. It cannot duplicate an atom: all atoms are assigned,
    /// and the present value satisfies neither this atom nor its negation.
    pub(super) fn split_atom(
        &mut self,
        theory_var: TheoryVar,
        constant: &Rational,
        sat: &mut Cdcl,
        cx: &mut Context,
    ) -> Var {
        let var = sat.new_var(true);
        self.define(var, theory_var, constant, false, cx);
        self.link(sat, cx);
        var
    }

    /// Sorts the new atoms into their ladders, and adds the clauses between them and their neighbours.
    pub fn link(&mut self, sat: &mut Cdcl, cx: &mut Context) {
        let first_new = std::mem::replace(&mut self.linked, self.by_var.len());
        for theory_var in self.theory_vars_of_atoms_from(first_new) {
            let mut ladder = std::mem::take(&mut self.theory_vars[theory_var].ladder);
            let changed = self.sort_ladder(&mut ladder, first_new);
            cx.budget.spend(changed.len());
            for pair in ladder[changed].windows(2) {
                let (stronger, weaker) = (pair[0].1, pair[1].1);
                if cx.options.unate_propagation && stronger.max(weaker).index() >= first_new {
                    add_unate_clause([stronger.lit(false), weaker.lit(true)], sat, cx);
                }
            }
            self.theory_vars[theory_var].ladder = ladder;
        }
    }

    /// Sorts a ladder that ends in new atoms, and returns a range that covers them and their neighbours.
    fn sort_ladder(&self, ladder: &mut [(f64, Var)], first_new: usize) -> Range<usize> {
        let bound = |&(_, var): &(f64, Var)| self.bound(var.lit(true));
        let new = ladder.iter().rev().take_while(|(_, var)| var.index() >= first_new).count();
        // An incremental query often adds one atom to a long ladder, which must not cost a sort.
        if new == 1 {
            let (last, old) = ladder.split_last().expect("there is a new atom");
            let position = old.partition_point(|atom| bound(atom) <= bound(last));
            ladder[position..].rotate_right(1);
            return position.saturating_sub(1)..ladder.len().min(position + 2);
        }
        ladder.sort_by(|a, b| bound(a).cmp(bound(b)));
        0..ladder.len()
    }

    /// The theory variables that have an atom on a SAT variable from `first` on, without repeats.
    fn theory_vars_of_atoms_from(&self, first: usize) -> Vec<TheoryVar> {
        let mut theory_vars: Vec<_> = self.by_var.iter().skip(first).flatten().map(|atom| atom.theory_var).collect();
        theory_vars.sort_unstable();
        theory_vars.dedup();
        theory_vars
    }

    /// Forgets the SAT variables and theory variables from these numbers up.
    pub(super) fn truncate(&mut self, vars: usize, theory_vars: usize) {
        self.theory_vars.truncate(theory_vars);
        for theory_var in self.theory_vars_of_atoms_from(vars) {
            if let Some(info) = self.theory_vars.get_mut(theory_var.index()) {
                info.ladder.retain(|(_, var)| var.index() < vars);
            }
        }
        self.by_var.truncate(vars);
        self.linked = self.linked.min(self.by_var.len());
    }
}

fn add_unate_clause(clause: [Lit; 2], sat: &mut Cdcl, cx: &mut Context) {
    cx.stats.unate_clauses += 1;
    if cx.is_recording() {
        let sum = Inference::Combine(vec![(0, Rational::ONE), (1, Rational::ONE)]);
        cx.record(Step::Lemma(&clause, &[Inference::Premise(!clause[0]), Inference::Premise(!clause[1]), sum]));
    }
    sat.add_clause(&clause, cx);
}
