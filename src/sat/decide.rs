//! Which variable to decide, and which way.
//!
//! The variables of recent conflicts keep the search on one hard part of the problem. Saved phases keep the
//! parts that are solved from being lost to a backjump (Pipatsrisawat and Darwiche, SAT 2007). A recommended
//! atom already holds in the theory's assignment, so it costs no pivot and causes no conflict by itself.
//!
//! Variables go by decaying activity (Moskewicz et al., "Chaff", DAC 2001). An atom takes the
//! theory's recommendation (SPASS-SATT, section 3), and so does the name of a conjunction of atoms.
//! Any other variable takes its saved phase or, in stable mode, its target phase (Biere and Fleury,
//! "Chasing Target Phases", POS 2020).

use super::order::ActivityOrder;
use super::{Cdcl, Theory};
use crate::context::Context;
use crate::literal::{Lit, Var};
use crate::thresholds;

/// The share of one bump by which a shuffle moves a variable at most.
const SHUFFLE: f64 = 1e-3;

pub(super) struct Decisions {
    pub order: ActivityOrder,

    saved: Vec<bool>,
    /// The values on the longest consistent trail since the last rephasing.
    target: Vec<Option<bool>>,
    target_len: usize,
    /// Whether atoms go by their phases as other variables do, whatever the theory recommends.
    is_unguided: bool,
    /// Literals of which one must hold, the first to try last.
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
            is_unguided: false,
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

    /// Takes back literals that are about to be unassigned.
    pub fn release(&mut self, lits: &[Lit]) {
        for lit in lits {
            self.saved[lit.var().index()] = lit.is_positive();
            self.order.insert(lit.var());
        }
    }

    pub fn save_phase(&mut self, lit: Lit) {
        (self.saved[lit.var().index()], self.target[lit.var().index()]) = (lit.is_positive(), None);
    }

    /// Bumps the variables of a conflict, and decays all others.
    pub fn bump_all(&mut self, vars: &[Var]) {
        vars.iter().for_each(|&var| self.order.bump(var));
        self.order.decay();
    }

    /// Notes a trail that had no conflict.
    pub fn update_target(&mut self, consistent: &[Lit]) {
        if consistent.len() > self.target_len {
            self.target_len = consistent.len();
            consistent.iter().for_each(|lit| self.target[lit.var().index()] = Some(lit.is_positive()));
        }
    }

    /// Forgets the target when that is due, and restarts from it, from all false or from all true.
    /// Saved phases alone would hold the search in one region for good.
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
    /// Makes `lit` the next decision on its variable, and as urgent as one from the last conflict.
    pub fn prefer(&mut self, lit: Lit) {
        self.decisions.saved[lit.var().index()] = lit.is_positive();
        self.decisions.order.bump(lit.var());
    }

    /// Gives the variables a random order and phase, far below one bump.
    pub fn shuffle(&mut self, cx: &mut Context) {
        for var in (0..self.var_count() as u32).map(Var) {
            self.decisions.saved[var.index()] = cx.rng.bool();
            self.decisions.order.increase(var, SHUFFLE * cx.rng.f64());
        }
    }

    /// Turns the theory's recommendations off for this solver.
    pub fn ignore_recommendations(&mut self) {
        self.decisions.is_unguided = true;
    }

    /// Has the search refute these literals one by one, if it does not end soon.
    pub fn set_cases(&mut self, cases: impl DoubleEndedIterator<Item = Lit>) {
        self.decisions.cases = cases.rev().collect();
        self.decisions.cases.iter().for_each(|case| self.frozen.set(case.var().index(), true));
    }

    fn next_case(&mut self) -> Option<Lit> {
        if self.trail.level() > self.assumptions.floor || !self.restarts.takes_cases() {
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
        cx.budget.spend(8);
        let target = self.decisions.target[var.index()].filter(|_| self.restarts.is_stable());
        let is_guided = cx.options.decision_recommendations && !self.decisions.is_unguided;
        if is_guided && let Some(value) = theory.recommend(var) {
            cx.stats.recommendations += 1;
            return Some(var.lit(value));
        }
        let lit = var.lit(target.unwrap_or(self.decisions.saved[var.index()]));
        let is_outbid = is_guided && self.is_recommended(!lit, theory, cx) && !self.is_recommended(lit, theory, cx);
        Some(lit.negate_if(is_outbid))
    }

    /// Whether a literal implies some atoms by binary clauses, and the theory's assignment
    /// satisfies them all. It then names a conjunction that is to be had without a pivot.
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
