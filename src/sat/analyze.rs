//! Conflict analysis: first-UIP learning with recursive clause minimisation.
//!
//! The conflict clause is resolved with the reasons of its literals, in reverse trail order, until only one
//! literal of the current level is left. If `a` is true from an earlier level, and the decision `b` implies `c`
//! by `¬b ∨ c` and `d` by `¬a ∨ ¬c ∨ d`, then the conflict `¬c ∨ ¬d` gives the learned clause `¬c ∨ ¬a`.
//!
//! Theory propagations are explained lazily, when analysis reaches them, because most are never reached.
//!
//! Invariant: no variable is marked between two analyses.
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
    /// Analysis has reached the variable, or minimisation has shown that the learned clause implies its value.
    Seen,
    /// Minimisation has failed to show that the learned clause implies the variable's value.
    Poison,
}

#[derive(Default)]
pub(super) struct Analysis {
    /// The asserting literal comes first, and a literal of the backjump level comes second.
    pub learned: Vec<Lit>,
    marks: Vec<Mark>,
    marked: Vec<Var>,
    /// A level occurs in the clause last passed to [`Analysis::glue`] if its entry equals `stamp`.
    level_stamps: Vec<u64>,
    stamp: u64,
    /// The depth-first path of minimisation: each variable with the position of its next antecedent.
    stack: Vec<(Var, usize)>,
    /// A buffer for the theory's explanations.
    lemma: Lemma,
}

impl Analysis {
    pub fn resize(&mut self, vars: usize) {
        self.marks.resize(vars, Mark::None);
    }

    /// Marks a variable and returns true, unless the variable has a mark already.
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
        for var in self.marked.drain(..) {
            self.marks[var.index()] = Mark::None;
        }
    }

    /// The glue (LBD) of a clause whose literals are all assigned: the number of distinct levels in it.
    pub fn glue(&mut self, lits: &[Lit], trail: &Trail) -> u32 {
        if self.level_stamps.len() <= trail.level() as usize {
            self.level_stamps.resize(trail.level() as usize + 1, 0);
        }
        self.stamp += 1;
        let mut glue = 0;
        for lit in lits {
            let stamp = &mut self.level_stamps[trail.level_of(lit.var()) as usize];
            glue += u32::from(*stamp != self.stamp);
            *stamp = self.stamp;
        }
        glue
    }
}

/// The literals of a variable's reason, which may include the variable's own literal.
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
    /// Asks the theory for the reason clause of a variable, if it is an unexplained theory propagation.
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

    /// Derives `analysis.learned` from the conflict, which has a literal at the current level, and returns the glue.
    pub(super) fn analyze(&mut self, theory: &mut impl Theory, cx: &mut Context) -> u32 {
        self.resolve_to_first_uip(theory, cx);
        self.decisions.bump_all(&self.analysis.marked);

        let mut learned = std::mem::take(&mut self.analysis.learned);
        // This call also stamps the clause's levels, which minimisation reads.
        let glue = self.analysis.glue(&learned, &self.trail);
        if cx.options.minimization {
            let asserting = learned[0];
            let old_len = learned.len();
            learned.retain(|&lit| lit == asserting || !self.is_redundant(lit.var(), theory, cx));
            cx.stats.minimized_literals += (old_len - learned.len()) as u64;
        }
        if let Some(highest) = (1..learned.len()).max_by_key(|&index| self.trail.level_of(learned[index].var())) {
            learned.swap(1, highest);
        }
        self.analysis.learned = learned;
        self.analysis.unmark_all();
        glue
    }

    /// Leaves the first-UIP clause in `analysis.learned`, and marks every variable that resolution meets.
    fn resolve_to_first_uip(&mut self, theory: &mut impl Theory, cx: &mut Context) {
        let level = self.trail.level();
        self.analysis.learned.clear();
        // The first place is reserved for the asserting literal.
        self.analysis.learned.push(Lit(0));
        // This counts the marked literals of the current level that are not resolved yet.
        let mut open = 0;
        let mut position = self.trail.len();
        let mut pivot = None;
        loop {
            let lits = match pivot {
                None => &self.conflict.clause[..],
                Some(var) => antecedents(var, &self.trail, &self.arena, &self.explanations),
            };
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
                return;
            }
            self.explain(lit.var(), theory, cx);
            if let Reason::Clause(clause) = self.trail.reason(lit.var()) {
                self.note_use(clause);
            }
            pivot = Some(lit.var());
        }
    }

    /// Whether the other literals of the learned clause imply the literal of `root`, which can then be dropped.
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
            // A literal from a level that the clause lacks depends on that level's decision, so it is not implied.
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

    /// The decisions that imply the values of these assigned literals, latest first (MiniSat's `analyzeFinal`).
    pub(super) fn decisions_behind(&mut self, lits: &[Lit], theory: &mut impl Theory, cx: &mut Context) -> Vec<Lit> {
        let mut decisions = Vec::new();
        for lit in lits {
            self.analysis.mark(lit.var(), Mark::Seen);
        }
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
