//! The argument that tasks which do not overlap need a window as long as all of them, as a chain of local steps.
//!
//! Resolution alone would try every order. Here the last task is cut out of the window, and each task after it moves
//! up by its duration. That leaves the same claim for one task fewer, so the whole argument has cubic size.
//!
//! Invariant: each lemma follows from those of the round before. The idea is that of Cook, "A Short Proof of the
//! Pigeon Hole Principle Using Extended Resolution", 1976.

use crate::context::Stop;
use crate::num::Rational;
use crate::preprocess::analysis::DependencySet;
use crate::preprocess::problem::Problem;
use crate::term::{Relation, Term, Terms};

pub(super) struct ScheduledTask {
    pub start: Term,
    pub duration: Rational,
    /// Why the task is within the window.
    pub inside: DependencySet,
    /// For each task before it in the list, why the two do not overlap.
    pub apart: Vec<DependencySet>,
}

pub(super) struct Window {
    pub opens: Term,
    pub closes: Term,
    pub tasks: Vec<ScheduledTask>,
}

impl ScheduledTask {
    fn ends_by(&self, time: Term, terms: &mut Terms) -> Term {
        let end = terms.affine(&Rational::ONE, self.start, self.duration.clone());
        terms.compare(Relation::Le, end, time)
    }
}

impl Problem<'_> {
    /// Returns the lemmas that put one task into a window that has lost the durations of all others.
    pub(super) fn log_packing(&mut self, mut window: Window) -> Result<DependencySet, Stop> {
        loop {
            self.log_claims(&mut window)?;
            let last = window.tasks.pop().expect("a machine has tasks");
            if window.tasks.is_empty() {
                return Ok(last.inside);
            }
            window.closes = self.terms.affine(&Rational::ONE, window.closes, -&last.duration);
            for (position, task) in window.tasks.iter_mut().enumerate() {
                let is_before = task.ends_by(last.start, self.terms);
                let moved = self.terms.affine(&Rational::ONE, task.start, -&last.duration);
                task.start = self.terms.ite(is_before, task.start, moved);
                task.inside = self.dependencies.union_all([task.inside, last.inside, last.apart[position]]);
                for (earlier, apart) in task.apart.iter_mut().enumerate() {
                    *apart = self.dependencies.union_all([*apart, last.apart[earlier], last.apart[position]]);
                }
            }
        }
    }

    /// Logs that the tasks are inside the window and apart. Those lemmas become their reasons.
    fn log_claims(&mut self, window: &mut Window) -> Result<(), Stop> {
        for position in 0..window.tasks.len() {
            self.spend(100 * position)?;
            let (earlier_tasks, [task, ..]) = window.tasks.split_at_mut(position) else { break };
            task.inside = self.log_lemmas(task.inside, |terms| {
                vec![terms.compare(Relation::Le, window.opens, task.start), task.ends_by(window.closes, terms)]
            });
            for (earlier, other) in earlier_tasks.iter().enumerate() {
                task.apart[earlier] = self.log_lemmas(task.apart[earlier], |terms| {
                    let orders = [task.ends_by(other.start, terms), other.ends_by(task.start, terms)];
                    vec![terms.or(orders)]
                });
            }
        }
        Ok(())
    }
}
