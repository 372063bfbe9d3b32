//! A small prover for the local steps of a proof, such as one rewrite of one node, or one clause of the encoding.
//!
//! The solver says only *that* such a step holds, and which terms and earlier steps it is about. This prover finds the
//! axioms: it assumes that the clause is false, and runs DPLL(T) on the premises and on the [`definitions`] of those
//! terms, with [`arithmetic`] and [`equality`] as theories. If that leaves a model, it unfolds the terms one level
//! deeper. So no rewrite rule of the solver needs code of its own to be proved.
//!
//! Invariant: every clause here has a proof, so a failure can only leave a gap, and never a wrong step.

mod arithmetic;
mod datatypes;
mod definitions;
mod equality;

use rustc_hash::FxHashMap;

use super::dag::{Dag, Proof, Step};
use super::{Failure, Result};
use crate::context::Context;
use crate::resolute::{Expr, Head, Literal, Op, Rule, Sort};
pub use definitions::unfolding;

/// No rewrite looks further into its terms than this.
const DEEPEST_UNFOLDING: usize = 6;
/// A step that takes more conflicts than this, and one for each clause, is not local.
const MOST_CONFLICTS: usize = 1000;

/// What a local step may use.
#[derive(Default)]
pub struct Hints {
    pub premises: Vec<Proof>,
    /// The terms whose definitions are needed at once.
    pub terms: Vec<Expr>,
    /// The terms and equations that congruence closure must see.
    pub nodes: Vec<Expr>,
}

#[derive(Clone, Copy, Default)]
struct Flags {
    is_seen: bool,
    is_atom: bool,
    is_unfolded: bool,
    /// Whether the term is a node of the congruence closure.
    is_node: bool,
    value: Option<bool>,
    is_marked: bool,
}

/// The prover's state. Only the definitions last from one step to the next.
#[derive(Default)]
pub struct Local {
    definitions: FxHashMap<Expr, Vec<Proof>>,
    flags: Vec<Flags>,
    /// The terms whose flags are set.
    seen: Vec<Expr>,
    nodes: Vec<Expr>,
    /// Whether some node is an application, or is of a sort that arithmetic does not know.
    needs_equality: bool,
    /// Whether congruence is kept from sums and products, so that only arithmetic can find them equal.
    leaves_sums_to_arithmetic: bool,
    clauses: Vec<Proof>,
    /// Each true literal, with the clause that has implied it unless it is a decision.
    trail: Vec<(Literal, Option<Proof>)>,
}

impl Local {
    pub fn leaving_sums_to_arithmetic() -> Local {
        Local { leaves_sums_to_arithmetic: true, ..Local::default() }
    }

    /// A proof of the goal, or of a subset of it.
    pub fn prove(&mut self, goal: &[Literal], hints: Hints, dag: &mut Dag, cx: &mut Context) -> Result<Proof> {
        let result = self.search(goal, hints, dag, cx);
        cx.budget.spend(20 * self.seen.len());
        for expr in self.seen.drain(..) {
            self.flags[expr.index()] = Flags::default();
        }
        self.nodes.clear();
        self.clauses.clear();
        self.trail.clear();
        self.needs_equality = false;
        result
    }

    fn search(&mut self, goal: &[Literal], hints: Hints, dag: &mut Dag, cx: &mut Context) -> Result<Proof> {
        for &literal in goal {
            self.add_atom(literal.atom(), dag)?;
            match self.value(literal) {
                Some(true) => return excluded_middle(literal.atom(), dag),
                Some(false) => {}
                None => self.assign(!literal, None),
            }
        }
        for term in hints.terms {
            self.unfold(term, dag)?;
        }
        for node in hints.nodes {
            self.add_node(node, dag)?;
        }
        for premise in hints.premises {
            self.add_clause(premise, dag)?;
        }
        let assumptions = self.trail.len();
        let mut depth = 0;
        let mut conflicts = 0;
        while depth <= DEEPEST_UNFOLDING && conflicts <= MOST_CONFLICTS + self.clauses.len() / 2 {
            cx.budget.spend(4 * self.clauses.len());
            cx.poll()?;
            match self.propagate(dag) {
                Err(conflict) => {
                    let (learned, last_decision) = self.analyze(conflict, dag);
                    let Some(position) = last_decision.filter(|&position| position >= assumptions) else {
                        return Ok(learned);
                    };
                    conflicts += 1;
                    self.backtrack(position);
                    self.clauses.push(learned);
                }
                Ok(Some(open)) => self.assign(open, None),
                Ok(None) if self.check_equality(dag)? || self.check_arithmetic(dag, cx)? => {}
                Ok(None) if let Some(node) = self.unassigned_node(dag) => self.assign(node.positive(), None),
                Ok(None) => {
                    depth += 1;
                    self.backtrack(assumptions);
                    self.deepen(dag)?;
                }
            }
        }
        Err(Failure::Gap("a local step could not be proved".into()))
    }

    fn flags(&mut self, expr: Expr) -> &mut Flags {
        if self.flags.len() <= expr.index() {
            self.flags.resize(2 * expr.index() + 1, Flags::default());
        }
        let flags = &mut self.flags[expr.index()];
        if !std::mem::replace(&mut flags.is_seen, true) {
            self.seen.push(expr);
        }
        flags
    }

    fn value(&self, literal: Literal) -> Option<bool> {
        self.flags[literal.atom().index()].value.map(|value| value == literal.is_positive())
    }

    fn assign(&mut self, literal: Literal, reason: Option<Proof>) {
        self.flags[literal.atom().index()].value = Some(literal.is_positive());
        self.trail.push((literal, reason));
    }

    fn backtrack(&mut self, len: usize) {
        for (literal, _) in self.trail.drain(len..) {
            self.flags[literal.atom().index()].value = None;
        }
    }

    fn add_clause(&mut self, clause: Proof, dag: &mut Dag) -> Result<()> {
        self.clauses.push(clause);
        for position in 0..dag.clause(clause).len() {
            self.add_atom(dag.clause(clause)[position].atom(), dag)?;
        }
        Ok(())
    }

    /// Negations and truth values are unfolded at once, so that they never count as a level.
    fn add_atom(&mut self, mut atom: Expr, dag: &mut Dag) -> Result<()> {
        while !std::mem::replace(&mut self.flags(atom).is_atom, true) {
            match dag.exprs[atom].head {
                Head::Op(Op::True | Op::False | Op::Not) => {
                    self.flags(atom).is_unfolded = true;
                    let clauses = self.definition(atom, dag)?;
                    self.clauses.extend(clauses);
                    atom = dag.exprs[atom].arguments.first().copied().unwrap_or(atom);
                }
                Head::Op(Op::Eq) if dag.exprs[dag.exprs[atom].arguments[0]].sort != Sort::BOOL => {
                    for side in dag.exprs[atom].arguments.clone() {
                        self.add_node(side, dag)?;
                    }
                    if datatypes::is_clash(atom, dag) {
                        let clauses = self.definition(atom, dag)?;
                        self.clauses.extend(clauses);
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Propagates to a fixed point. It returns a literal to decide if a clause is still open, or else a false clause.
    fn propagate(&mut self, dag: &Dag) -> std::result::Result<Option<Literal>, Proof> {
        loop {
            let before = self.trail.len();
            let mut open = None;
            for position in 0..self.clauses.len() {
                let proof = self.clauses[position];
                let clause = dag.clause(proof);
                if clause.iter().any(|&literal| self.value(literal) == Some(true)) {
                    continue;
                }
                let mut unassigned = clause.iter().copied().filter(|&literal| self.value(literal).is_none());
                match (unassigned.next(), unassigned.next()) {
                    (None, _) => return Err(proof),
                    (Some(unit), None) => self.assign(unit, Some(proof)),
                    (Some(first), Some(_)) => open = open.or(Some(first)),
                }
            }
            if self.trail.len() == before {
                return Ok(open);
            }
        }
    }

    /// Resolves a false clause back to decisions. It also returns the position of the last of those on the trail.
    fn analyze(&mut self, conflict: Proof, dag: &mut Dag) -> (Proof, Option<usize>) {
        let mut links = Vec::new();
        let mut clause = Vec::new();
        let mut last_decision = None;
        for literal in dag.clause(conflict) {
            self.flags[literal.atom().index()].is_marked = true;
        }
        for (position, &(literal, reason)) in self.trail.iter().enumerate().rev() {
            if !self.flags[literal.atom().index()].is_marked {
                continue;
            }
            if let Some(reason) = reason {
                links.push((literal, reason));
                for other in dag.clause(reason) {
                    self.flags[other.atom().index()].is_marked = true;
                }
            } else {
                clause.push(!literal);
                last_decision = last_decision.or(Some(position));
            }
            self.flags[literal.atom().index()].is_marked = false;
        }
        (if links.is_empty() { conflict } else { dag.add(Step::Chain(conflict, links.into()), clause) }, last_decision)
    }

    fn unassigned_node(&self, dag: &Dag) -> Option<Expr> {
        let is_open = |node: &Expr| dag.exprs[*node].sort == Sort::BOOL && self.value(node.positive()).is_none();
        self.nodes.iter().copied().find(is_open)
    }

    fn deepen(&mut self, dag: &mut Dag) -> Result<()> {
        for position in 0..self.seen.len() {
            self.unfold(self.seen[position], dag)?;
        }
        self.compare_arguments(dag)
    }
}

/// The clause `p ∨ ¬p`, for which there is no axiom.
pub fn excluded_middle(atom: Expr, dag: &mut Dag) -> Result<Proof> {
    let equation = dag.equation(atom, atom)?;
    let reflexivity = dag.axiom(Rule::Refl, &[atom])?;
    let implication = dag.axiom(Rule::IffElim2, &[equation])?;
    Ok(dag.resolve(implication, &[(equation.positive(), reflexivity)]))
}
