//! Propagation of inequalities by watched literals: Devriendt, "Watched Propagation of 0-1 Integer
//! Linear Constraints", CP 2020.
//!
//! The slack of an inequality is the weight of its non-false literals, less the degree. The inequality is
//! false if the slack is negative, and implies each literal that weighs more than the slack. In
//! `3a + 2b + c + d ≥ 3`, making `b` false leaves a slack of 2, which implies `a`.
//!
//! Invariant: either the watched literals alone leave a slack of at least the greatest weight, or all
//! non-false literals are watched, with enough of the latest false literals to restore that on backtracking.

use std::cmp::Reverse;

use super::inequality::Inequality;
use super::search::CuttingPlanes;
use crate::context::Context;
use crate::literal::Lit;
use crate::proof::Cut;

#[derive(Default)]
pub struct Constraint {
    /// The watched literals come first.
    pub inequality: Inequality,
    /// The number of watched literals.
    watched: usize,
    /// The greatest weight.
    heaviest: i64,
    /// The number of the last conflict whose analysis used the constraint.
    pub last_use: u64,
    /// The derivation of an input, kept until the input is first cited in the proof.
    pub origin: Vec<Cut>,
}

impl Constraint {
    pub fn new(inequality: Inequality, origin: Vec<Cut>) -> Constraint {
        let heaviest = inequality.terms.iter().fold(0, |heaviest, term| term.0.max(heaviest));
        Constraint { inequality, watched: 0, heaviest, last_use: 0, origin }
    }

    fn watch(&self, index: u32, position: usize) -> Watch {
        let Inequality { terms, degree } = &self.inequality;
        let (weight, other) = terms[usize::from(position == 0).min(terms.len() - 1)];
        Watch { constraint: index, blocker: if weight >= *degree { other } else { terms[position].1 } }
    }
}

#[derive(Clone, Copy)]
pub struct Watch {
    pub constraint: u32,
    /// A literal that satisfies the inequality alone, or else the watched literal, which never blocks.
    blocker: Lit,
}

impl CuttingPlanes {
    /// Watches a constraint and propagates it. Returns false if it is a conflict.
    pub fn attach(&mut self, index: u32, cx: &mut Context) -> bool {
        let constraint = &mut self.constraints[index as usize];
        cx.budget.spend(10 + 8 * constraint.inequality.terms.len());
        // Non-false literals come first, and then false literals from the highest level down.
        constraint.inequality.terms.sort_by_key(|&(weight, lit)| {
            let level = (self.values[lit.index()] < 0).then(|| Reverse(self.assignments[lit.var().index()].level));
            (level, Reverse(weight))
        });
        // The slack of the watched literals if none were false, and their actual slack.
        let mut unassigned_slack = -constraint.inequality.degree;
        let mut slack = unassigned_slack;
        while unassigned_slack < constraint.heaviest
            && let Some(&(weight, lit)) = constraint.inequality.terms.get(constraint.watched)
        {
            self.watches[lit.index()].push(constraint.watch(index, constraint.watched));
            constraint.watched += 1;
            unassigned_slack += weight;
            slack += if self.values[lit.index()] < 0 { 0 } else { weight };
        }
        self.imply(index, slack)
    }

    /// Implies the watched literals that weigh more than the slack. Returns false if the slack is negative.
    fn imply(&mut self, index: u32, slack: i64) -> bool {
        if slack < 0 {
            return false;
        }
        for position in 0..self.constraints[index as usize].watched {
            let (weight, lit) = self.constraints[index as usize].inequality.terms[position];
            if weight > slack && self.values[lit.index()] == 0 {
                self.assign(lit, index);
            }
        }
        true
    }

    /// Propagates to a fixed point, or gives a constraint that is false.
    pub fn propagate(&mut self, cx: &mut Context) -> Option<u32> {
        let mut conflict = None;
        while conflict.is_none()
            && let Some(&lit) = self.trail.get(self.propagated)
        {
            self.propagated += 1;
            let mut watches = std::mem::take(&mut self.watches[(!lit).index()]);
            cx.budget.spend(6 + watches.len() / 4);
            watches.retain(|watch| {
                if conflict.is_some() || self.values[watch.blocker.index()] > 0 {
                    return true;
                }
                let Some(slack) = self.replace_watch(watch.constraint, !lit, cx) else { return false };
                if !self.imply(watch.constraint, slack) {
                    conflict = Some(watch.constraint);
                }
                true
            });
            self.watches[(!lit).index()] = watches;
        }
        conflict
    }

    /// Watches other literals in place of a false literal. If there are too few, the false literal stays
    /// watched and the slack is returned.
    fn replace_watch(&mut self, index: u32, falsified: Lit, cx: &mut Context) -> Option<i64> {
        let constraint = &mut self.constraints[index as usize];
        let mut slack = -constraint.inequality.degree;
        let mut falsified_position = 0;
        for (position, &(weight, lit)) in constraint.inequality.terms[..constraint.watched].iter().enumerate() {
            slack += weight * i64::from(self.values[lit.index()] >= 0);
            if lit == falsified {
                falsified_position = position;
            }
        }
        let mut next = constraint.watched;
        while slack < constraint.heaviest
            && let Some(&(weight, lit)) = constraint.inequality.terms.get(next)
        {
            if self.values[lit.index()] >= 0 {
                constraint.inequality.terms.swap(constraint.watched, next);
                self.watches[lit.index()].push(constraint.watch(index, constraint.watched));
                constraint.watched += 1;
                slack += weight;
            }
            next += 1;
        }
        cx.budget.spend(4 + next / 4);
        if slack < constraint.heaviest {
            return Some(slack);
        }
        constraint.watched -= 1;
        constraint.inequality.terms.swap(falsified_position, constraint.watched);
        None
    }
}
