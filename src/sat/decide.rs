//! The decision heuristic: which variable to decide next, and with which phase.
//!
//! Variables are ordered by VSIDS activity (Moskewicz et al., "Chaff", DAC 2001). The phase is the first of these
//! that applies:
//!
//! 1. An atom takes the value that it has in the theory's current assignment, which costs no pivot and causes no
//!    conflict by itself (decision recommendations; Bromberger et al., "SPASS-SATT", CADE 2019, section 3). If the
//!    simplex solver has `x = 3`, the atom `x ≤ 5` is decided true.
//! 2. The Tseitin variable of a conjunction of atoms is decided true if the theory recommends all those atoms.
//! 3. In stable mode, a variable takes its target phase (Biere and Fleury, "Chasing Target Phases", POS 2020).
//! 4. A variable takes its saved phase (Pipatsrisawat and Darwiche, SAT 2007).
//!
//! Invariant: every unassigned variable that is not eliminated is a candidate in the activity order.

use super::order::ActivityOrder;
use super::{Cdcl, Theory};
use crate::context::Context;
use crate::literal::{Lit, Var};
use crate::thresholds;

/// A shuffle raises each activity by at most this fraction of one bump.
const SHUFFLE: f64 = 1e-3;

pub(super) struct Decisions {
    pub order: ActivityOrder,
    saved: Vec<bool>,
    /// The values on the longest conflict-free trail since the last rephasing.
    target: Vec<Option<bool>>,
    target_len: usize,
    ignores_recommendations: bool,
    /// The disjuncts of a top-level case split, in reverse order. See [`Cdcl::set_cases`].
    cases: Vec<Lit>,
    rephases: u64,
    next_rephase: u64,
}

impl Default for Decisions {
    fn default() -> Decisions {
        Decisions {
            order: ActivityOrder::default(),
            saved: Vec::new(),
            target: Vec::new(),
            target_len: 0,
            ignores_recommendations: false,
            cases: Vec::new(),
            rephases: 0,
            next_rephase: thresholds::rephase_interval(),
        }
    }
}

impl Decisions {
    pub fn resize(&mut self, vars: usize) {
        self.order.resize(vars);
        self.saved.resize(vars, false);
        self.target.resize(vars, None);
    }

    /// Saves the phases of literals that are about to be unassigned, and makes their variables candidates again.
    pub fn release(&mut self, lits: &[Lit]) {
        for lit in lits {
            self.saved[lit.var().index()] = lit.is_positive();
            self.order.insert(lit.var());
        }
    }

    pub fn save_phase(&mut self, lit: Lit) {
        self.saved[lit.var().index()] = lit.is_positive();
        self.target[lit.var().index()] = None;
    }

    pub fn forget_phases(&mut self) {
        self.saved.fill(false);
        self.target.fill(None);
        self.target_len = 0;
    }

    /// Bumps the variables of a conflict, and decays all others.
    pub fn bump_all(&mut self, vars: &[Var]) {
        for &var in vars {
            self.order.bump(var);
        }
        self.order.decay();
    }

    /// Takes the target phases from a conflict-free trail, if that trail is the longest since the last rephasing.
    pub fn update_target(&mut self, consistent: &[Lit]) {
        if consistent.len() > self.target_len {
            self.target_len = consistent.len();
            for lit in consistent {
                self.target[lit.var().index()] = Some(lit.is_positive());
            }
        }
    }

    /// If rephasing is due, resets the saved phases in the cycle target, false, target, true, and clears the target.
    /// Phase saving alone would hold the search in one region for ever.
    pub fn rephase(&mut self, conflicts: u64, cx: &mut Context) {
        if conflicts < self.next_rephase {
            return;
        }
        cx.stats.rephases += 1;
        self.rephases += 1;
        self.next_rephase = conflicts + thresholds::rephase_interval() * (self.rephases + 1);
        for (saved, target) in self.saved.iter_mut().zip(&mut self.target) {
            *saved = match self.rephases % 4 {
                0 => true,
                2 => false,
                _ => target.unwrap_or(*saved),
            };
            *target = None;
        }
        self.target_len = 0;
    }
}

impl Cdcl {
    /// Saves `lit` as the phase of its variable, and bumps the variable as a conflict would.
    pub fn prefer(&mut self, lit: Lit) {
        self.decisions.saved[lit.var().index()] = lit.is_positive();
        self.decisions.order.bump(lit.var());
    }

    /// Randomises the saved phases, and perturbs the activities by far less than one bump.
    pub fn shuffle(&mut self, cx: &mut Context) {
        for var in (0..self.var_count() as u32).map(Var) {
            self.decisions.saved[var.index()] = cx.rng.bool();
            self.decisions.order.increase(var, SHUFFLE * cx.rng.f64());
        }
    }

    /// Turns the theory's recommendations off for this solver.
    pub fn ignore_recommendations(&mut self) {
        self.decisions.ignores_recommendations = true;
    }

    /// Sets an order in which to try the disjuncts of an asserted disjunction. Once the first restart period has
    /// ended, the first decision after the assumptions is the earliest disjunct that is not yet refuted.
    pub fn set_cases(&mut self, cases: impl DoubleEndedIterator<Item = Lit>) {
        self.decisions.cases = cases.rev().collect();
        for case in &self.decisions.cases {
            self.frozen.set(case.var().index(), true);
        }
    }

    fn next_case(&mut self) -> Option<Lit> {
        if self.trail.level() > self.assumptions.prefix_level || !self.restarts.follows_case_order() {
            return None;
        }
        while self.decisions.cases.pop_if(|case| self.trail.is_false(*case)).is_some() {}
        self.decisions.cases.last().copied().filter(|case| !self.trail.is_true(*case))
    }

    /// The most active variable that needs a value.
    pub(super) fn next_var(&mut self) -> Option<Var> {
        self.decisions.order.first(|var| !self.trail.is_assigned(var) && !self.elimination.is_eliminated(var))
    }

    pub(super) fn next_decision(&mut self, theory: &mut impl Theory, cx: &mut Context) -> Option<Lit> {
        if let Some(case) = self.next_case() {
            cx.stats.case_decisions += 1;
            return Some(case);
        }
        let var = self.next_var()?;
        cx.stats.decisions += 1;
        self.reordering.decisions += 1;
        cx.budget.spend(8);
        Some(self.choose_phase(var, theory, cx))
    }

    fn choose_phase(&self, var: Var, theory: &mut impl Theory, cx: &mut Context) -> Lit {
        let target = self.decisions.target[var.index()].filter(|_| self.restarts.is_stable());
        let lit = var.lit(target.unwrap_or(self.decisions.saved[var.index()]));
        if !cx.options.decision_recommendations || self.decisions.ignores_recommendations {
            return lit;
        }
        if let Some(value) = theory.recommend(var) {
            cx.stats.recommendations += 1;
            return var.lit(value);
        }
        if self.is_recommended(!lit, theory, cx) && !self.is_recommended(lit, theory, cx) { !lit } else { lit }
    }

    /// Whether `lit` implies at least one unassigned atom through a binary clause, and the theory's assignment
    /// satisfies all such atoms. Deciding `lit` then asserts a conjunction of atoms that needs no pivot.
    fn is_recommended(&self, lit: Lit, theory: &mut impl Theory, cx: &mut Context) -> bool {
        let watches = &self.watches[(!lit).index()];
        cx.budget.spend(watches.len());
        let implied =
            watches.iter().filter(|watch| watch.clause.is_binary() && !self.trail.is_assigned(watch.blocker.var()));
        let mut agreements = implied
            .filter_map(|watch| Some(theory.recommend(watch.blocker.var())? == watch.blocker.is_positive()))
            .peekable();
        agreements.peek().is_some() && agreements.all(|agrees| agrees)
    }
}
