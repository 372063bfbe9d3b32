//! Conflict analysis by cutting planes: Elffers and Nordström, "Divide and Conquer", IJCAI 2018.
//!
//! As resolution does, it adds the reasons of the last literals to the conflict so that those cancel.
//! A reason may have slack to spare, and the sum would then no longer be false. So it is first divided
//! by the weight of its literal: `2a + 2b + c ≥ 2`, with `a` false, gives `a + b ≥ 1` for `b`.
//!
//! Invariant: the sum is false under what is left of the trail, and holds no fact.

use std::cmp::Reverse;

use super::inequality::Inequality;
use super::propagate::Constraint;
use super::search::{NONE, Search};
use crate::context::{Context, Stop};
use crate::literal::Lit;
use crate::proof::{Cut, Step};
use crate::thresholds;

impl Search {
    /// Begins to use a constraint in a derivation.
    fn cite(&mut self, index: u32, cx: &mut Context) {
        let constraint = &mut self.constraints[index as usize];
        constraint.last_use = self.conflicts;
        if !constraint.origin.is_empty() {
            cx.record(Step::Inequality(index, &std::mem::take(&mut constraint.origin)));
        }
        self.log.push(Cut::Line(index));
    }

    /// Makes a constraint the reason at hand, without its facts.
    fn load(&mut self, index: u32, cx: &mut Context) {
        self.cite(index, cx);
        let Inequality { terms, degree } = &self.constraints[index as usize].inequality;
        cx.budget.spend(10 + 2 * terms.len());
        self.reason.terms.clear();
        self.reason.degree = *degree;
        for &(weight, lit) in terms {
            match self.assignments[lit.var().index()].fact {
                NONE => self.reason.terms.push((weight, lit)),
                _ if self.values[lit.index()] > 0 => {
                    self.reason.degree -= weight;
                    self.log.push(Cut::Weaken(lit, weight));
                }
                fact => [Cut::Line(fact), Cut::Add(weight)].into_iter().for_each(|cut| self.log.push(cut)),
            }
        }
        self.reason.saturate(&mut self.log);
    }

    /// Makes the reason at hand that of a literal, with weight 1 on it and no slack.
    fn load_reason(&mut self, lit: Lit, cx: &mut Context) {
        self.load(self.assignments[lit.var().index()].reason, cx);
        let is_false = |lit: Lit| self.values[lit.index()] < 0;
        let (weight, _) = *self.reason.terms.iter().find(|term| term.1 == lit).expect("a reason holds its literal");
        self.reason.divide(weight, is_false, &mut self.log);
        if self.reason.degree > thresholds::largest_degree() {
            self.reason.weaken(|weight, other| if other == lit || is_false(other) { 0 } else { weight }, &mut self.log);
        }
        self.reason.saturate(&mut self.log);
    }

    /// Stores what the log derives.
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

    /// Gives each new literal at level zero a constraint of its own, by which it leaves all others.
    pub fn settle_facts(&mut self, cx: &mut Context) {
        while let Some(&lit) = self.trail.get(self.settled) {
            self.settled += 1;
            self.load(self.assignments[lit.var().index()].reason, cx);
            self.reason.weaken(|weight, other| if other == lit { 0 } else { weight }, &mut self.log);
            self.reason.divide(self.reason.terms[0].0, |_| true, &mut self.log);
            self.log.push(Cut::Add(1));
            self.assignments[lit.var().index()].fact = self.store(self.reason.clone(), cx);
        }
    }

    fn add_reason(&mut self, multiplier: i64, cx: &mut Context) {
        let is_false = |lit: Lit| self.values[lit.index()] < 0;
        let new = self.reason.terms.iter().filter(|term| is_false(term.1) && self.sum.weight(term.1).is_none());
        new.for_each(|term| self.order.bump(term.1.var()));
        self.sum.add(multiplier, &self.reason, &mut self.log);
        let sum = &mut self.sum.inequality;
        cx.budget.spend(4 * self.reason.terms.len() + sum.terms.len());
        sum.saturate(&mut self.log);
        if sum.degree > thresholds::largest_degree() {
            sum.divide(
                sum.degree / thresholds::reduced_degree().min(thresholds::largest_degree() / 2),
                is_false,
                &mut self.log,
            );
            self.sum.tidy();
        }
    }

    /// The slack of the sum before the present level, and its greatest weight among the literals then open.
    fn outlook(&self) -> (i64, i64) {
        let (mut slack, mut heaviest) = (-self.sum.inequality.degree, 0);
        for &(weight, lit) in &self.sum.inequality.terms {
            let is_open = self.values[lit.index()] == 0 || self.assignments[lit.var().index()].level == self.level();
            slack += weight * i64::from(is_open || self.values[lit.index()] > 0);
            heaviest = heaviest.max(weight * i64::from(is_open));
        }
        (slack, heaviest)
    }

    /// Learns a constraint from a false one, and jumps back to where it implies something. There is
    /// none if the conflict needs no decision.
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
                match self.outlook() {
                    (slack, _) if slack < 0 => {
                        self.backtrack(self.level() - 1);
                        continue;
                    }
                    (slack, heaviest) if heaviest > slack => break,
                    _ => self.load_reason(lit, cx),
                }
                self.add_reason(weight, cx);
            }
            self.undo();
        }
        self.order.decay();
        let (is_refuted, learned) = (self.level() == 0, std::mem::take(&mut self.sum.inequality));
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
        let (mut heaviest, mut lowest) = (0, 0);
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

    /// Whether these multiples of the inputs add up to a contradiction, which is then put on record.
    pub fn refute(&mut self, multipliers: &[i64], cx: &mut Context) -> bool {
        let used = || (0..).zip(multipliers.iter().copied()).filter(|pair| pair.1 > 0);
        let (mut weights, mut degree) = (vec![0i128; self.values.len()], 0);
        for (index, multiplier) in used() {
            let inequality = &self.constraints[index as usize].inequality;
            cx.budget.spend(2 * inequality.terms.len());
            degree += i128::from(multiplier) * i128::from(inequality.degree);
            inequality
                .terms
                .iter()
                .for_each(|&(weight, lit)| weights[lit.index()] += i128::from(multiplier) * i128::from(weight));
        }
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
