//! The theory variables and the atoms on them, which every theory reads.
//!
//! Each atom is an upper bound on one theory variable, and its negation a lower bound. Unate propagation
//! (Dutertre and de Moura, CAV 2006) is left to the SAT solver: binary clauses link each atom to
//! its neighbours on the same theory variable.
//!
//! For integers, `x - y ≤ 1` and `x - y ≤ 4` are two rungs on the ladder of the slack variable `s = x - y`. The
//! first asserts `s ≤ 1` if true and `s ≥ 2` if false, and one clause says that it implies the second.

use super::{Definition, Form, Side, TheoryVar, monomials, proof_form};
use crate::context::Context;
use crate::literal::{Lit, Var};
use crate::num::{Delta, Int, Rational};
use crate::proof::{Inference, Step};
use crate::sat::{Cdcl, Trail};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    Real,
    /// Whole whenever the `Integer` theory variables are: bounds on it round, but it needs no branching.
    ImpliedInteger,
    Integer,
}

pub(super) struct Atom {
    pub theory_var: TheoryVar,
    /// The bound that the atom asserts if false, and if true.
    pub bounds: [Delta; 2],
    /// Whether a clause of the problem holds the literal that asserts each bound.
    needed: [bool; 2],
}

pub(super) struct UnknownInfo {
    pub domain: Domain,
    /// The sum that a slack variable stands for.
    pub form: Definition,
    /// The atoms by rising bound, each with its upper bound as a float.
    pub ladder: Vec<(f64, Var)>,
}

#[derive(Default)]
pub struct Atoms {
    pub(super) theory_vars: Vec<UnknownInfo>,
    by_var: Vec<Option<Atom>>,
    /// The atoms from this variable on are not yet in order on their ladders.
    linked: usize,
    /// Whether there has been a real atom, one side of which needs δ.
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

    pub fn new_variable(&mut self, domain: Domain, cx: &mut Context) -> TheoryVar {
        cx.record(Step::TheoryVar { id: self.theory_vars.len() as u32, integer: domain != Domain::Real });
        self.append(domain, None)
    }

    /// A slack variable for a sum of two or more variables, with coprime coefficients.
    pub fn new_slack(&mut self, form: Form) -> TheoryVar {
        let whole = form.iter().all(|(variable, _)| self.is_integral(*variable));
        self.append(if whole { Domain::ImpliedInteger } else { Domain::Real }, Some(form.into()))
    }

    fn append(&mut self, domain: Domain, form: Definition) -> TheoryVar {
        self.theory_vars.push(UnknownInfo { domain, form, ladder: Vec::new() });
        TheoryVar(self.theory_vars.len() as u32 - 1)
    }

    #[inline]
    pub(super) fn is_integral(&self, theory_var: TheoryVar) -> bool {
        self.theory_vars[theory_var].domain != Domain::Real
    }

    /// The variables of a theory variable with their coefficients.
    pub(super) fn monomials(&self, theory_var: TheoryVar) -> impl Iterator<Item = (TheoryVar, &Int)> {
        monomials(theory_var, &self.theory_vars[theory_var].form)
    }

    /// The theory variable as proofs state it.
    pub fn proof_form(&self, theory_var: TheoryVar) -> crate::proof::Form {
        proof_form(&self.form_of(theory_var))
    }

    /// The theory variable as a sum of variables.
    pub(super) fn form_of(&self, theory_var: TheoryVar) -> Form {
        self.monomials(theory_var).map(|(variable, coefficient)| (variable, coefficient.clone())).collect()
    }

    /// Makes a new variable mean `theory_var ≤ constant`, or `<` if strict. A whole theory variable takes only
    /// whole constants, and no strict bounds.
    pub fn define(&mut self, var: Var, theory_var: TheoryVar, constant: &Rational, strict: bool, cx: &mut Context) {
        cx.stats.atoms += 1;
        if cx.proving() {
            cx.record(Step::Atom { var, form: &proof_form(&self.form_of(theory_var)), constant, strict });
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

    /// The atom of a variable that is known to have one.
    #[inline]
    pub(super) fn atom(&self, var: Var) -> &Atom {
        self.get(var).expect("the variable is an atom")
    }

    #[inline]
    pub(super) fn bound(&self, lit: Lit) -> &Delta {
        &self.atom(lit.var()).bounds[side_of(lit)]
    }

    /// The strongest literal on a whole theory variable that this bound implies, if its constant is a word.
    #[inline]
    pub(super) fn strongest(&self, theory_var: TheoryVar, side: Side, value: i128) -> Option<Lit> {
        /// Whole floats below this are exact.
        const EXACT: f64 = (1u64 << 52) as f64;
        let ladder = &self.theory_vars[theory_var].ladder;
        let rough = i64::try_from(value).ok()? as f64;
        let first_true = ladder.partition_point(|rung| rung.0 < rough);
        let (constant, var) =
            *if side == Side::Upper { ladder.get(first_true)? } else { ladder[..first_true].last()? };
        let lit = var.lit(side == Side::Upper);
        let is_implied = || {
            let bound = self.bound(!lit).real.to_i64().and(self.bound(lit).real.to_i64());
            bound.is_some_and(|bound| !side.excludes(&i128::from(bound), &value))
        };
        (constant.abs().max(rough.abs()) < EXACT || is_implied()).then_some(lit)
    }

    /// The bounds that the trail puts on each theory variable; with `only_needed`, by the literals that some clause holds.
    pub(super) fn tightest(&self, trail: &Trail, only_needed: bool) -> Vec<[Option<Lit>; 2]> {
        let mut bounds = vec![[None; 2]; self.theory_var_count()];
        for &lit in trail.lits() {
            if let Some(atom) = if only_needed { self.needed(lit) } else { self.get(lit.var()) } {
                let (side, tightest) = (side_of(lit), &mut bounds[atom.theory_var][side_of(lit)]);
                if tightest.is_none_or(|old| side.excludes(&atom.bounds[side], self.bound(old))) {
                    *tightest = Some(lit);
                }
            }
        }
        bounds
    }

    /// Notes that a clause of the problem holds this literal.
    #[inline]
    pub fn need(&mut self, lit: Lit) {
        if let Some(Some(atom)) = self.by_var.get_mut(lit.var().index()) {
            atom.needed[side_of(lit)] = true;
        }
    }

    /// The atom of a literal that some clause of the problem holds. Any other literal satisfies
    /// nothing, so a model may contradict it (Sebastiani, "Lazy Satisfiability Modulo Theories",
    /// JSAT 2007: pure-literal filtering).
    #[inline]
    pub(super) fn needed(&self, lit: Lit) -> Option<&Atom> {
        self.get(lit.var()).filter(|atom| atom.needed[side_of(lit)])
    }

    /// Makes a new atom `theory_var ≤ constant` to branch on. All atoms have values, and the theory variable
    /// is between the two sides of this one, so it has none like it.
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

    /// Sorts the new atoms into their ladders, and links them to their neighbours.
    pub fn link(&mut self, sat: &mut Cdcl, cx: &mut Context) {
        let first_new = std::mem::replace(&mut self.linked, self.by_var.len());
        let mut changed: Vec<TheoryVar> =
            self.by_var[first_new..].iter().flatten().map(|atom| atom.theory_var).collect();
        changed.sort_unstable();
        changed.dedup();
        for theory_var in changed {
            let mut ladder = std::mem::take(&mut self.theory_vars[theory_var].ladder);
            let bound = |rung: &(f64, Var)| self.bound(rung.1.lit(true));
            let new = ladder.iter().rev().take_while(|rung| rung.1.index() >= first_new).count();
            // One new atom on a long ladder, as a query brings, must not cost a sort.
            let window = if new == 1 {
                let (last, old) = ladder.split_last().expect("there is a new atom");
                let position = old.partition_point(|rung| bound(rung) <= bound(last));
                ladder[position..].rotate_right(1);
                position.saturating_sub(1)..ladder.len().min(position + 2)
            } else {
                ladder.sort_by(|a, b| bound(a).cmp(bound(b)));
                0..ladder.len()
            };
            cx.budget.spend(window.len());
            for pair in ladder[window].windows(2).filter(|pair| pair[0].1.max(pair[1].1).index() >= first_new) {
                if cx.options.unate_propagation {
                    add_unate_clause([pair[0].1.lit(false), pair[1].1.lit(true)], sat, cx);
                }
            }
            self.theory_vars[theory_var].ladder = ladder;
        }
    }

    /// Forgets the variables and theory variables from these numbers up.
    pub(super) fn truncate(&mut self, vars: usize, theory_vars: usize) {
        self.theory_vars.truncate(theory_vars);
        let mut changed: Vec<TheoryVar> =
            self.by_var.drain(vars.min(self.by_var.len())..).flatten().map(|atom| atom.theory_var).collect();
        changed.sort_unstable();
        changed.dedup();
        for theory_var in changed.into_iter().filter(|theory_var| theory_var.index() < theory_vars) {
            self.theory_vars[theory_var].ladder.retain(|rung| rung.1.index() < vars);
        }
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
