//! Conflict analysis: first-UIP learning with recursive minimisation.
//!
//! The false clause is resolved with the reasons of its latest literals, until one literal of the present level
//! is left. That clause is unit after the backjump, and stays closest to the conflict. Theories explain a
//! literal only when it is reached here, which few are.
//!
//! Zhang et al., "Efficient Conflict Driven Learning in a Boolean Satisfiability Solver", ICCAD
//! 2001; Sörensson and Biere, "Minimizing Learned Clauses", SAT 2009.

use super::{Arena, Cdcl, Lemma, Reason, Theory, Trail};
use crate::context::Context;
use crate::literal::{Lit, Var};
use crate::proof::Step;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    None,
    /// In the learned clause, or implied by it.
    Seen,
    /// Not implied by the learned clause.
    Poison,
}

#[derive(Default)]
pub(super) struct Analysis {
    /// The asserting literal, then one from the highest other level, then the rest.
    pub learned: Vec<Lit>,
    marks: Vec<Mark>,
    marked: Vec<Var>,
    /// For counting distinct levels: a level is counted if it has the current stamp.
    level_stamps: Vec<u64>,
    stamp: u64,
    stack: Vec<(Var, usize)>,
    lemma: Lemma,
}

impl Analysis {
    pub fn resize(&mut self, vars: usize) {
        self.marks.resize(vars, Mark::None);
    }

    /// Marks an unmarked variable, and says whether it was one.
    #[inline]
    fn mark(&mut self, var: Var, mark: Mark) -> bool {
        let fresh = self.marks[var.index()] == Mark::None;
        if fresh {
            self.marks[var.index()] = mark;
            self.marked.push(var);
        }
        fresh
    }

    fn unmark_all(&mut self) {
        self.marked.drain(..).for_each(|var| self.marks[var.index()] = Mark::None);
    }

    /// The number of distinct levels among assigned literals.
    pub fn glue(&mut self, lits: &[Lit], trail: &Trail) -> u32 {
        if self.level_stamps.len() <= trail.level() as usize {
            self.level_stamps.resize(trail.level() as usize + 1, 0);
        }
        self.stamp += 1;
        let is_new = |lit: &&Lit| {
            std::mem::replace(&mut self.level_stamps[trail.level_of(lit.var()) as usize], self.stamp) != self.stamp
        };
        lits.iter().filter(is_new).count() as u32
    }
}

/// The literals of an explained variable's reason, which may include its own.
#[inline]
fn antecedents<'a>(var: Var, trail: &'a Trail, arena: &'a Arena, explanations: &'a [Vec<Lit>]) -> &'a [Lit] {
    match &trail.assignments[var.index()].reason {
        Reason::Decision => &[],
        Reason::Binary(other) => std::slice::from_ref(other),
        Reason::Clause(clause) => arena.lits(*clause),
        Reason::Explained => &explanations[var.index()],
        Reason::Theory(_) => unreachable!("a theory reason is explained before it is read"),
    }
}

impl Cdcl {
    /// Has the theory explain a variable, if it implied it and has not done so yet.
    #[inline]
    pub(super) fn explain(&mut self, var: Var, theory: &mut impl Theory, cx: &mut Context) {
        let Reason::Theory(hint) = self.trail.reason(var) else { return };
        let lemma = &mut self.analysis.lemma;
        lemma.clear();
        theory.explain(var.lit(self.trail.is_true(var.lit(true))), hint, &self.trail, lemma, cx);
        cx.record(lemma.step());
        // A saved trail may still hold a copy of the old explanation.
        if !cx.options.trail_saving {
            cx.record(Step::Delete(&self.explanations[var.index()]));
        }
        std::mem::swap(&mut lemma.clause, &mut self.explanations[var.index()]);
        self.trail.assignments[var.index()].reason = Reason::Explained;
    }

    /// Learns a clause from the conflict, which has a literal at the current level, and returns
    /// its glue.
    pub(super) fn analyze(&mut self, theory: &mut impl Theory, cx: &mut Context) -> u32 {
        let level = self.trail.level();
        self.analysis.learned.clear();
        self.analysis.learned.push(Lit(0));
        let (mut open, mut position, mut pivot) = (0, self.trail.len(), None);
        loop {
            let lits = pivot.map_or(&self.conflict.clause[..], |var| {
                antecedents(var, &self.trail, &self.arena, &self.explanations)
            });
            cx.budget.spend(2 * lits.len());
            for &lit in lits {
                let lit_level = self.trail.level_of(lit.var());
                if lit_level > 0 && self.analysis.mark(lit.var(), Mark::Seen) {
                    if lit_level == level {
                        open += 1;
                    } else {
                        self.analysis.learned.push(lit);
                    }
                }
            }
            let seen = |lit: &Lit| self.analysis.marks[lit.var().index()] == Mark::Seen;
            position = self.trail.lits[..position].iter().rposition(seen).expect("the level has an open literal");
            let lit = self.trail.lits[position];
            open -= 1;
            if open == 0 {
                self.analysis.learned[0] = !lit;
                break;
            }
            self.explain(lit.var(), theory, cx);
            if let Reason::Clause(clause) = self.trail.reason(lit.var()) {
                self.note_use(clause);
            }
            pivot = Some(lit.var());
        }
        self.decisions.bump_all(&self.analysis.marked);

        let mut learned = std::mem::take(&mut self.analysis.learned);
        // This also stamps the clause's levels, which minimisation reads.
        let glue = self.analysis.glue(&learned, &self.trail);
        if cx.options.minimization {
            let (asserting, before) = (learned[0], learned.len());
            learned.retain(|&lit| lit == asserting || !self.is_redundant(lit.var(), theory, cx));
            cx.stats.minimized_literals += (before - learned.len()) as u64;
        }
        if let Some(highest) = (1..learned.len()).max_by_key(|&index| self.trail.level_of(learned[index].var())) {
            learned.swap(1, highest);
        }
        self.analysis.learned = learned;
        self.analysis.unmark_all();
        glue
    }

    /// Whether the other literals of the learned clause imply this one.
    fn is_redundant(&mut self, root: Var, theory: &mut impl Theory, cx: &mut Context) -> bool {
        if self.trail.reason(root) == Reason::Decision {
            return false;
        }
        self.analysis.stack.push((root, 0));
        while let Some((var, next)) = self.analysis.stack.pop() {
            self.explain(var, theory, cx);
            let analysis = &mut self.analysis;
            let lits = antecedents(var, &self.trail, &self.arena, &self.explanations);
            let unsettled = |lit: &Lit| {
                lit.var() != var
                    && analysis.marks[lit.var().index()] != Mark::Seen
                    && self.trail.level_of(lit.var()) > 0
            };
            cx.budget.spend(2);
            let Some(offset) = lits[next..].iter().position(unsettled) else {
                analysis.mark(var, Mark::Seen);
                continue;
            };
            let parent = lits[next + offset].var();
            analysis.stack.push((var, next + offset + 1));
            if analysis.marks[parent.index()] == Mark::Poison
                || self.trail.reason(parent) == Reason::Decision
                || analysis.level_stamps[self.trail.level_of(parent) as usize] != analysis.stamp
            {
                while let Some((var, _)) = analysis.stack.pop() {
                    analysis.mark(var, Mark::Poison);
                }
                return false;
            }
            analysis.stack.push((parent, 0));
        }
        true
    }

    /// The decisions that make these assigned literals what they are, the latest first.
    pub(super) fn decisions_behind(&mut self, lits: &[Lit], theory: &mut impl Theory, cx: &mut Context) -> Vec<Lit> {
        let mut decisions = Vec::new();
        lits.iter().for_each(|lit| _ = self.analysis.mark(lit.var(), Mark::Seen));
        for position in (self.trail.len_at(0)..self.trail.len()).rev() {
            let lit = self.trail.lits[position];
            if self.analysis.marks[lit.var().index()] == Mark::Seen && self.trail.level_of(lit.var()) > 0 {
                self.explain(lit.var(), theory, cx);
                if self.trail.reason(lit.var()) == Reason::Decision {
                    decisions.push(lit);
                }
                for other in antecedents(lit.var(), &self.trail, &self.arena, &self.explanations) {
                    self.analysis.mark(other.var(), Mark::Seen);
                }
            }
        }
        self.analysis.unmark_all();
        decisions
    }
}
