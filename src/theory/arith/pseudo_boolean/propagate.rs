//! Propagation of inequalities by watched literals: Devriendt, "Watched Propagation of 0-1 Integer
//! Linear Constraints", CP 2020.
//!
//! The slack of an inequality is the weight of its literals that are not false, less the degree. It is
//! false if that is negative, and implies each literal that is heavier. In `3a + 2b + c + d ≥ 3`,
//! making `b` false leaves a slack of 2, which implies `a`.
//!
//! Invariant: the watched literals alone leave a slack that implies nothing; or else all that are not
//! false are watched, with enough of those that became false last.

use std::cmp::Reverse;

use super::inequality::Inequality;
use super::search::Search;
use crate::context::Context;
use crate::literal::Lit;
use crate::proof::Cut;

#[derive(Default)]
pub struct Constraint {
    /// The watched literals come first.
    pub inequality: Inequality,
    watched: usize,
    heaviest: i64,
    /// The conflict that it last had a part in.
    pub last_use: u64,
    /// The derivation of an input, until it is first used and so put on record.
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
    /// A literal that satisfies the inequality alone, or else the watched one.
    blocker: Lit,
}

impl Search {
    /// Watches a constraint and propagates it, and tells whether it can still hold.
    pub fn attach(&mut self, index: u32, cx: &mut Context) -> bool {
        let constraint = &mut self.constraints[index as usize];
        cx.budget.spend(10 + 8 * constraint.inequality.terms.len());
        constraint.inequality.terms.sort_by_key(|&(weight, lit)| {
            let level = (self.values[lit.index()] < 0).then(|| Reverse(self.assignments[lit.var().index()].level));
            (level, Reverse(weight))
        });
        let (mut reach, mut slack) = (-constraint.inequality.degree, -constraint.inequality.degree);
        while reach < constraint.heaviest
            && let Some(&(weight, lit)) = constraint.inequality.terms.get(constraint.watched)
        {
            self.watches[lit.index()].push(constraint.watch(index, constraint.watched));
            (reach, constraint.watched) = (reach + weight, constraint.watched + 1);
            slack += if self.values[lit.index()] < 0 { 0 } else { weight };
        }
        self.imply(index, slack)
    }

    /// Makes the watched literals true that are heavier than the slack, unless that is negative.
    fn imply(&mut self, index: u32, slack: i64) -> bool {
        for position in (0..self.constraints[index as usize].watched).take_while(|_| slack >= 0) {
            let (weight, lit) = self.constraints[index as usize].inequality.terms[position];
            if weight > slack && self.values[lit.index()] == 0 {
                self.assign(lit, index);
            }
        }
        slack >= 0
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
                conflict = (!self.imply(watch.constraint, slack)).then_some(watch.constraint);
                true
            });
            self.watches[(!lit).index()] = watches;
        }
        conflict
    }

    /// Watches other literals in place of a false one. If there are too few, it stays, and this gives the slack.
    fn replace_watch(&mut self, index: u32, falsified: Lit, cx: &mut Context) -> Option<i64> {
        let constraint = &mut self.constraints[index as usize];
        let (mut slack, mut own) = (-constraint.inequality.degree, 0);
        for (position, &(weight, lit)) in constraint.inequality.terms[..constraint.watched].iter().enumerate() {
            slack += weight * i64::from(self.values[lit.index()] >= 0);
            own = if lit == falsified { position } else { own };
        }
        let mut next = constraint.watched;
        while slack < constraint.heaviest
            && let Some(&(weight, lit)) = constraint.inequality.terms.get(next)
        {
            if self.values[lit.index()] >= 0 {
                constraint.inequality.terms.swap(constraint.watched, next);
                self.watches[lit.index()].push(constraint.watch(index, constraint.watched));
                (slack, constraint.watched) = (slack + weight, constraint.watched + 1);
            }
            next += 1;
        }
        cx.budget.spend(4 + next / 4);
        if slack < constraint.heaviest {
            return Some(slack);
        }
        constraint.watched -= 1;
        constraint.inequality.terms.swap(own, constraint.watched);
        None
    }
}
