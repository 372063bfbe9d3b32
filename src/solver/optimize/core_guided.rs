//! Soft constraints, and costs that are [`Weighted`], by core-guided search: OLL, from Morgado, Dodaro and Marques-Silva, "Core-Guided
//! MaxSAT with Soft Cardinality Constraints", CP 2014.
//!
//! All soft constraints are assumed. If `a`, `b` and `c` of weight 1 are a core, one of them must be false, so
//! the lower bound rises by 1. They are exchanged for the soft constraint that fewer than two of them are false,
//! and once that is in a core, for "fewer than three". Heavy constraints go first (stratification), and
//! disjoint cores are collected before any is exchanged.
//!
//! Invariant: the cost of a model is the lower bound plus the weights of the soft constraints that it
//! violates, including the cardinality constraints that are deferred or not yet built.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::guard::Ledger;
use super::totalizer::Totalizer;
use super::weighted::Weighted;
use super::{Extent, LedgerEntry, Method, Optimizer};
use crate::context::Stop;
use crate::engine::Outcome;
use crate::num::Rational;
use crate::term::Term;
use crate::thresholds;

/// Core-guided search seldom improves the upper bound, so neighbourhood search gets its ticks divided by this number.
const TICKS_PER_IMPROVEMENT_TICK: u64 = 8;

/// The bound that fewer than `count` formulas of the core with this number are false.
#[derive(Clone, Copy)]
struct Cardinality {
    core: usize,
    count: usize,
}

#[derive(Default)]
struct SoftConstraint {
    weight: Rational,
    /// The parts of the weight that come from cardinality bounds. Each passes on to the next bound when it is used up.
    cardinalities: Vec<(Cardinality, Rational)>,
}

#[derive(Default)]
struct Reformulation {
    constraints: BTreeMap<Term, SoftConstraint>,
    /// Each core has one totalizer.
    totalizers: Vec<Totalizer>,
    /// The bounds that wait for the present constraints to be satisfiable, with their weights.
    deferred: Vec<(Cardinality, Rational)>,
    lower: Rational,
    /// The log of reformulation steps, from which the guard recomputes the lower bound.
    ledger: Vec<LedgerEntry>,
}

impl Reformulation {
    /// Relaxes a core: its least weight moves from each of its constraints to the lower bound.
    fn exchange(&mut self, core: Vec<Term>) {
        let weights = core.iter().map(|formula| &self.constraints[formula].weight);
        let weight = weights.min().expect("the hard constraints have a model").clone();
        self.lower += &weight;
        for formula in &core {
            let constraint = self.constraints.get_mut(formula).expect("a core holds soft constraints");
            constraint.weight -= &weight;
            let mut owed = weight.clone();
            for (Cardinality { core, count }, share) in &mut constraint.cardinalities {
                let taken = owed.clone().min(share.clone());
                *share -= &taken;
                owed -= &taken;
                if taken.is_positive() {
                    self.deferred.push((Cardinality { core: *core, count: *count + 1 }, taken));
                }
            }
            if constraint.weight.is_zero() {
                self.constraints.remove(formula);
            }
        }
        self.deferred.push((Cardinality { core: self.totalizers.len(), count: 2 }, weight.clone()));
        self.totalizers.push(Totalizer::new(core.clone()));
        self.ledger.push(LedgerEntry::Core { formulas: core, weight });
    }

    /// The constraints of at least this weight, the heaviest first.
    fn stratum(&self, least_weight: &Rational) -> Vec<Term> {
        let mut formulas: Vec<Term> = self.constraints.keys().copied().collect();
        formulas.retain(|formula| self.constraints[formula].weight >= *least_weight);
        formulas.sort_by_key(|formula| Reverse(&self.constraints[formula].weight));
        formulas
    }

    /// The least weight of the next stratum, which is at most half of the present one.
    fn next_stratum(&self, least_weight: &Rational) -> Rational {
        let lighter =
            self.constraints.values().map(|constraint| &constraint.weight).filter(|&weight| weight < least_weight);
        lighter.max().map_or(Rational::ZERO, |next| next.clone().min(least_weight.over(&2.into())))
    }
}

pub(super) struct CoreGuided {
    weighted: Weighted,
    reformulation: Reformulation,
    /// The constraints before any core was exchanged.
    originals: Vec<Term>,
    /// The least weight of the present stratum.
    least_weight: Rational,
    /// The length of the present phase, after which comes a neighbourhood search, and the ticks that it has left.
    phase_ticks: u64,
    ticks_left: u64,
}

impl CoreGuided {
    pub fn new(weighted: Weighted) -> CoreGuided {
        let mut reformulation = Reformulation { lower: weighted.offset.clone(), ..Reformulation::default() };
        for (formula, weight) in weighted.parts.iter().filter(|part| !part.1.is_zero()) {
            // A reward for violating a formula is a cost for satisfying it.
            reformulation.lower += weight.min(&Rational::ZERO);
            reformulation.constraints.entry(formula.negate_if(weight.is_negative())).or_default().weight +=
                &weight.abs();
        }
        let weights = reformulation.constraints.values().map(|constraint| &constraint.weight);
        CoreGuided {
            originals: reformulation.constraints.keys().copied().collect(),
            least_weight: weights.max().cloned().unwrap_or_default(),
            phase_ticks: thresholds::first_core_guided_ticks(),
            ticks_left: thresholds::first_core_guided_ticks(),
            weighted,
            reformulation,
        }
    }
}

impl Optimizer<'_> {
    /// Relaxes cores until the tick count reaches `end`, and tells whether they add up to the upper bound.
    pub(super) fn relax_cores(&mut self, position: usize, search: &mut CoreGuided, end: u64) -> Result<bool, Stop> {
        let reformulation = &mut search.reformulation;
        loop {
            self.raise_lower_bound(position, reformulation.lower.clone());
            let start = self.cx.budget.ticks();
            let is_settled = Extent::from(reformulation.lower.clone()) >= self.costs[position].upper;
            if is_settled || start >= end {
                return Ok(is_settled);
            }
            let assumed = reformulation.stratum(&search.least_weight);
            match self.probe(&assumed, search.ticks_left.min(end - start))? {
                Outcome::Sat => {
                    self.offer_model(position)?;
                    if reformulation.deferred.is_empty() {
                        search.least_weight = reformulation.next_stratum(&search.least_weight);
                    }
                    self.admit_deferred(reformulation);
                }
                Outcome::Unsat => {
                    self.cx.stats.soft_cores += 1;
                    let ticks = thresholds::soft_trial_ticks();
                    let core = self.driver.needed_probes(&self.demands, &assumed, ticks, self.terms, self.cx)?;
                    reformulation.exchange(core);
                }
                Outcome::Paused => {}
            }
            search.ticks_left = search.ticks_left.saturating_sub(self.cx.budget.ticks() - start);
            if search.ticks_left == 0 {
                self.search_neighbourhood(
                    position,
                    &search.originals,
                    search.phase_ticks / TICKS_PER_IMPROVEMENT_TICK,
                )?;
                search.phase_ticks += search.phase_ticks / 2;
                search.ticks_left = search.phase_ticks;
            }
        }
    }

    /// Once the cores add up to the optimum, demands what all optimal models satisfy, and returns the evidence.
    pub(super) fn conclude_cores(&mut self, mut search: CoreGuided) -> Method {
        // By the invariant, the optimal models are those that satisfy all constraints that are left.
        self.admit_deferred(&mut search.reformulation);
        self.demands.extend(search.reformulation.constraints.into_keys());
        let Weighted { parts, identities, .. } = search.weighted;
        Method::Cores(Box::new(Ledger { parts, identities, entries: search.reformulation.ledger }))
    }

    /// Builds the deferred cardinality constraints, and makes them soft constraints.
    fn admit_deferred(&mut self, reformulation: &mut Reformulation) {
        for (cardinality @ Cardinality { core, count }, weight) in std::mem::take(&mut reformulation.deferred) {
            let totalizer = &mut reformulation.totalizers[core];
            if count <= totalizer.len() {
                let formula = totalizer.fewer_false_than(count, self.terms);
                self.driver.share(std::mem::take(&mut totalizer.new_outputs));
                let constraint = reformulation.constraints.entry(formula).or_default();
                constraint.weight += &weight;
                constraint.cardinalities.push((cardinality, weight.clone()));
                reformulation.ledger.push(LedgerEntry::Cardinality { core, count, formula, weight });
            }
        }
    }

    /// Keeps the model of the last probe if it is no worse than the best.
    fn offer_model(&mut self, position: usize) -> Result<(), Stop> {
        let model = self.driver.take_model(self.terms, self.cx)?;
        self.offer(position, model)
    }

    /// Large neighbourhood search: one violated constraint is forced, and of the satisfied ones only those that
    /// then contradict it are given up.
    fn search_neighbourhood(&mut self, position: usize, constraints: &[Term], ticks: u64) -> Result<(), Stop> {
        let end = self.cx.budget.ticks() + ticks;
        while self.cx.budget.ticks() < end {
            let mut kept = Vec::new();
            let mut violated = Vec::new();
            for &formula in constraints {
                if self.best.holds(self.terms, formula)? {
                    kept.push(formula);
                } else {
                    violated.push(formula);
                }
            }
            let Some(forced) = self.cx.rng.choice(violated) else { break };
            kept.insert(0, forced);
            let probe_ticks = ticks.div_ceil(TICKS_PER_IMPROVEMENT_TICK);
            let mut outcome = self.probe(&kept, probe_ticks)?;
            while outcome == Outcome::Unsat && self.cx.budget.ticks() < end {
                let failed = self.driver.failed_probes(&kept[1..], self.cx);
                let Some(loser) = self.cx.rng.choice(failed) else { break };
                kept.retain(|&formula| formula != loser);
                outcome = self.probe(&kept, probe_ticks)?;
            }
            if outcome == Outcome::Sat {
                self.offer_model(position)?;
            }
        }
        Ok(())
    }
}
