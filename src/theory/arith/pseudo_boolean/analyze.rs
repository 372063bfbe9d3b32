//! Conflict analysis by cutting planes: Elffers and Nordström, "Divide and Conquer", IJCAI 2018.
//!
//! Like resolution, the analysis adds the reasons of the last literals to the conflict so that those literals
//! cancel. If a reason has positive slack, the sum may no longer be false. So each reason is first weakened
//! and divided by the weight of its literal: `2a + 2b + c ≥ 2`, with `a` false, gives `a + b ≥ 1` for `b`.
//!
//! Invariant: the sum is false under what is left of the trail, and contains no root unit. Its weights and
//! those of a reduced reason are at most `largest_degree`, so their products fit in `i64`.

use std::cmp::Reverse;

use super::inequality::Inequality;
use super::propagate::Constraint;
use super::search::{CuttingPlanes, NONE};
use crate::context::{Context, Stop};
use crate::literal::Lit;
use crate::proof::{Cut, Step};
use crate::thresholds;

impl CuttingPlanes {
    /// Pushes a constraint on the proof log. An input enters the proof when it is first cited.
    fn cite(&mut self, index: u32, cx: &mut Context) {
        let constraint = &mut self.constraints[index as usize];
        constraint.last_use = self.conflicts;
        if !constraint.origin.is_empty() {
            cx.record(Step::Inequality(index, &std::mem::take(&mut constraint.origin)));
        }
        self.log.push(Cut::Line(index));
    }

    /// Copies a constraint into `self.reason`, without the variables that are fixed at the root.
    fn load(&mut self, index: u32, cx: &mut Context) {
        self.cite(index, cx);
        let Inequality { terms, degree } = &self.constraints[index as usize].inequality;
        cx.budget.spend(10 + 2 * terms.len());
        self.reason.terms.clear();
        self.reason.degree = *degree;
        for &(weight, lit) in terms {
            let unit = self.assignments[lit.var().index()].unit;
            if unit == NONE {
                self.reason.terms.push((weight, lit));
            } else if self.values[lit.index()] > 0 {
                self.reason.degree -= weight;
                self.log.push(Cut::Weaken(lit, weight));
            } else {
                self.log.push(Cut::Line(unit));
                self.log.push(Cut::Add(weight));
            }
        }
        self.reason.saturate(&mut self.log);
    }

    /// Loads the reason of a literal, reduced to have weight 1 on that literal and slack 0.
    fn load_reason(&mut self, lit: Lit, cx: &mut Context) {
        self.load(self.assignments[lit.var().index()].reason, cx);
        let is_false = |lit: Lit| self.values[lit.index()] < 0;
        let (weight, _) = *self.reason.terms.iter().find(|term| term.1 == lit).expect("a reason contains its literal");
        self.reason.divide(weight, is_false, &mut self.log);
        if self.reason.degree > thresholds::largest_degree() {
            // With slack 0, dropping the other non-false literals leaves degree 1: a clause.
            self.reason.weaken(|weight, other| if other == lit || is_false(other) { 0 } else { weight }, &mut self.log);
        }
        self.reason.saturate(&mut self.log);
    }

    /// Stores the inequality that the log derives, and returns its number.
    fn store(&mut self, inequality: Inequality, cx: &mut Context) -> u32 {
        let index = self.free.pop().unwrap_or_else(|| {
            self.constraints.push(Constraint::default());
            self.constraints.len() as u32 - 1
        });
        if let Some(cuts) = &mut self.log.0 {
            cx.record(Step::Inequality(index, cuts));
            cuts.clear();
        }
        self.constraints[index as usize] = Constraint::new(inequality, Vec::new());
        self.constraints[index as usize].last_use = self.conflicts;
        index
    }

    /// Derives a unit constraint for each new literal at level zero, with which [`Self::load`] cancels it.
    pub fn derive_root_units(&mut self, cx: &mut Context) {
        while let Some(&lit) = self.trail.get(self.units_derived) {
            self.units_derived += 1;
            self.load(self.assignments[lit.var().index()].reason, cx);
            self.reason.weaken(|weight, other| if other == lit { 0 } else { weight }, &mut self.log);
            self.reason.divide(self.reason.terms[0].0, |_| true, &mut self.log);
            self.log.push(Cut::Add(1));
            self.assignments[lit.var().index()].unit = self.store(self.reason.clone(), cx);
        }
    }

    /// Adds a multiple of `self.reason` to the sum, and divides the sum if its degree grows too large.
    fn add_reason(&mut self, multiplier: i64, cx: &mut Context) {
        let is_false = |lit: Lit| self.values[lit.index()] < 0;
        for &(_, lit) in &self.reason.terms {
            if is_false(lit) && self.sum.weight(lit).is_none() {
                self.order.bump(lit.var());
            }
        }
        self.sum.add(multiplier, &self.reason, &mut self.log);
        let sum = &mut self.sum.inequality;
        cx.budget.spend(4 * self.reason.terms.len() + sum.terms.len());
        sum.saturate(&mut self.log);
        if sum.degree > thresholds::largest_degree() {
            // The new degree is below twice this target, and so within the limit.
            let target = thresholds::reduced_degree().min(thresholds::largest_degree() / 2);
            sum.divide(sum.degree / target, is_false, &mut self.log);
            self.sum.reindex();
        }
    }

    /// The slack of the sum at the previous level, and its greatest weight among the literals unassigned there.
    fn slack_at_previous_level(&self) -> (i64, i64) {
        let mut slack = -self.sum.inequality.degree;
        let mut heaviest = 0;
        for &(weight, lit) in &self.sum.inequality.terms {
            let is_open = self.values[lit.index()] == 0 || self.assignments[lit.var().index()].level == self.level();
            slack += weight * i64::from(is_open || self.values[lit.index()] > 0);
            heaviest = heaviest.max(weight * i64::from(is_open));
        }
        (slack, heaviest)
    }

    /// Learns a constraint from a conflict, and backjumps to the level where it propagates. Returns no
    /// constraint if the conflict depends on no decision, which refutes the problem.
    pub fn learn(&mut self, conflict: u32, cx: &mut Context) -> Result<Option<u32>, Stop> {
        cx.stats.cutting_plane_conflicts += 1;
        self.conflicts += 1;
        self.sum.inequality = Inequality::default();
        self.load(conflict, cx);
        self.add_reason(1, cx);
        while self.level() > 0 {
            let lit = self.trail[self.trail.len() - 1];
            if let Some(weight) = self.sum.weight(!lit) {
                cx.poll()?;
                let (slack, heaviest) = self.slack_at_previous_level();
                if slack < 0 {
                    // The sum is false without this level.
                    self.backtrack(self.level() - 1);
                    continue;
                }
                if heaviest > slack {
                    // The sum is asserting.
                    break;
                }
                self.load_reason(lit, cx);
                self.add_reason(weight, cx);
            }
            self.undo();
        }
        self.order.decay();
        let is_refuted = self.level() == 0;
        let learned = std::mem::take(&mut self.sum.inequality);
        self.backtrack(self.assertion_level(&learned));
        let learned = self.store(learned, cx);
        if is_refuted {
            cx.record(Step::Contradiction(learned));
            return Ok(None);
        }
        let holds = self.attach(learned, cx);
        debug_assert!(holds && self.propagated < self.trail.len());
        Ok(Some(learned))
    }

    /// The lowest level at which an inequality is false or implies a literal.
    fn assertion_level(&self, inequality: &Inequality) -> u32 {
        let level =
            |lit: Lit| if self.values[lit.index()] == 0 { NONE } else { self.assignments[lit.var().index()].level };
        let mut terms: Vec<(u32, i64, Lit)> =
            inequality.terms.iter().map(|&(weight, lit)| (level(lit), weight, lit)).collect();
        terms.sort_unstable_by_key(|term| Reverse(term.0));
        let open = terms.iter().filter(|term| self.values[term.2.index()] >= 0);
        let mut slack = open.map(|term| term.1).sum::<i64>() - inequality.degree;
        // Undoes the levels from the top, with unassigned literals above them all.
        let mut heaviest = 0;
        let mut lowest = 0;
        for (position, &(level, weight, lit)) in terms.iter().enumerate() {
            slack += weight * i64::from(self.values[lit.index()] < 0);
            heaviest = heaviest.max(weight);
            let next = terms.get(position + 1).map_or(0, |term| term.0);
            if next < level && heaviest > slack {
                lowest = next;
            }
        }
        lowest
    }

    /// Tests exactly whether these multiples of the inputs add up to a contradiction, and records it if so.
    pub fn refute(&mut self, multipliers: &[i64], cx: &mut Context) -> bool {
        let used = || (0..).zip(multipliers.iter().copied()).filter(|pair| pair.1 > 0);
        let mut weights = vec![0i128; self.values.len()];
        let mut degree: i128 = 0;
        for (index, multiplier) in used() {
            let inequality = &self.constraints[index as usize].inequality;
            cx.budget.spend(2 * inequality.terms.len());
            // The multipliers are scaled to the weights, and an unsatisfiable row may have a far larger degree.
            degree = degree.saturating_add(i128::from(multiplier) * i128::from(inequality.degree));
            for &(weight, lit) in &inequality.terms {
                weights[lit.index()] += i128::from(multiplier) * i128::from(weight);
            }
        }
        // The left side is greatest when each variable makes its heavier literal true.
        if weights.chunks(2).map(|pair| pair[0].max(pair[1])).sum::<i128>() >= degree {
            return false;
        }
        self.log.0 = cx.proving().then(Vec::new);
        for (index, multiplier) in used() {
            self.cite(index, cx);
            self.log.push(Cut::Add(multiplier));
        }
        let line = self.store(Inequality { terms: Vec::new(), degree: 1 }, cx);
        cx.record(Step::Contradiction(line));
        true
    }
}
