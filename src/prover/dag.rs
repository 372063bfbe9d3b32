//! A proof under construction, as a graph of axioms and resolution chains.
//!
//! A step may be *pending*: its clause is stated, and it is proved only if the refutation turns out to use it. Its
//! proof may then give a stronger clause, so that a later resolution has lost its pivot. [`Dag::tighten`] drops those.
//!
//! Invariant: the clause that a step derives is a subset of the clause that it states.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::farkas::Bound;
use super::{Failure, Result};
use crate::resolute::{Argument, Expr, Exprs, Linear, Literal, Op, Rule};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Proof(u32);

impl Proof {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A literal, and a proof whose clause has it. Resolving with the proof removes the negation of the literal.
pub type Link = (Literal, Proof);

pub enum Step {
    Axiom(Rule, Box<[Argument]>),
    Chain(Proof, Box<[Link]>),
    /// The number is the owner's, and says what is to be proved.
    Pending(u32),
}

#[derive(Default)]
pub struct Dag {
    pub exprs: Exprs,
    steps: Vec<Step>,
    clauses: Vec<Box<[Literal]>>,
    /// For each literal, whether it is in the resolvent so far. All are false between two calls.
    marks: Vec<bool>,
    /// The axioms over one or two terms, so that each is stated once.
    axioms: FxHashMap<(Rule, Expr, Option<Expr>), Proof>,
    /// What [`Exprs::comparison`] gives for the atoms that have been asked about.
    comparisons: FxHashMap<Expr, Arc<(Op, Linear)>>,
    /// The bounds of [`super::counting`] on a literal: that it counts at least zero, or with `true` at least one.
    pub indicator_bounds: FxHashMap<(Literal, bool), Bound>,
}

impl Dag {
    pub fn new(exprs: Exprs) -> Dag {
        Dag { exprs, ..Dag::default() }
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }

    pub fn step(&self, proof: Proof) -> &Step {
        &self.steps[proof.index()]
    }

    pub fn steps_and_exprs(&mut self) -> (&[Step], &mut Exprs) {
        (&self.steps, &mut self.exprs)
    }

    pub fn clause(&self, proof: Proof) -> &[Literal] {
        &self.clauses[proof.index()]
    }

    pub fn premises(&self, proof: Proof) -> impl Iterator<Item = Proof> {
        let (first, links) = match self.step(proof) {
            Step::Chain(first, links) => (Some(*first), &links[..]),
            _ => (None, &[][..]),
        };
        first.into_iter().chain(links.iter().map(|link| link.1))
    }

    pub fn add(&mut self, step: Step, clause: Vec<Literal>) -> Proof {
        self.steps.push(step);
        self.clauses.push(clause.into());
        Proof(u32::try_from(self.steps.len() - 1).expect("fewer than 2^32 steps"))
    }

    pub fn axiom_with(&mut self, rule: Rule, arguments: Vec<Argument>) -> Result<Proof> {
        let clause = self.exprs.conclusion(rule, &arguments).map_err(|cause| format!("{}: {cause}", rule.name()))?;
        Ok(self.add(Step::Axiom(rule, arguments.into()), clause))
    }

    pub fn axiom(&mut self, rule: Rule, terms: &[Expr]) -> Result<Proof> {
        let key = match *terms {
            [a] => Some((rule, a, None)),
            [a, b] => Some((rule, a, Some(b))),
            _ => None,
        };
        if let Some(&known) = key.and_then(|key| self.axioms.get(&key)) {
            return Ok(known);
        }
        let axiom = self.axiom_with(rule, terms.iter().copied().map(Argument::Term).collect())?;
        self.axioms.extend(key.map(|key| (key, axiom)));
        Ok(axiom)
    }

    /// An axiom about the operands of a term at these positions.
    pub fn axiom_at(&mut self, rule: Rule, positions: &[usize], term: Expr) -> Result<Proof> {
        let positions = positions.iter().map(|&position| Argument::Numeral((position as i64).into()));
        self.axiom_with(rule, positions.chain([Argument::Term(term)]).collect())
    }

    /// The relation of an atom that is a comparison, and its left side minus its right side.
    pub fn comparison(&mut self, atom: Expr) -> Arc<(Op, Linear)> {
        let read = || Arc::new(self.exprs.comparison(atom).expect("the atom is a comparison"));
        self.comparisons.entry(atom).or_insert_with(read).clone()
    }

    pub fn equation(&mut self, a: Expr, b: Expr) -> Result<Expr> {
        Ok(self.exprs.apply(Op::Eq, &[a, b])?)
    }

    /// Resolves a clause with each link in turn. A link whose pivot is missing is passed over.
    pub fn resolve(&mut self, first: Proof, links: &[Link]) -> Proof {
        match self.run_chain(first, links) {
            (first, links, _) if links.is_empty() => first,
            (first, links, clause) => self.add(Step::Chain(first, links.into()), clause),
        }
    }

    /// The part of a chain that has an effect, and its resolvent.
    fn run_chain(&mut self, mut first: Proof, links: &[Link]) -> (Proof, Vec<Link>, Vec<Literal>) {
        let Dag { exprs, clauses, marks, .. } = self;
        marks.resize(2 * exprs.len(), false);
        let mut kept = Vec::with_capacity(links.len());
        let mut literals = clauses[first.index()].to_vec();
        literals.retain(|literal| !std::mem::replace(&mut marks[literal.index()], true));
        for &(pivot, premise) in links {
            if !std::mem::take(&mut marks[(!pivot).index()]) {
                continue;
            }
            let clause = &clauses[premise.index()];
            if clause.contains(&pivot) {
                kept.push((pivot, premise));
            } else {
                // The premise alone is at least as strong as the resolvent would be.
                for literal in literals.drain(..) {
                    marks[literal.index()] = false;
                }
                kept.clear();
                first = premise;
            }
            for &literal in clause.iter().filter(|&&literal| literal != pivot) {
                if !std::mem::replace(&mut marks[literal.index()], true) {
                    literals.push(literal);
                }
            }
        }
        literals.retain(|literal| std::mem::take(&mut marks[literal.index()]));
        (first, kept, literals)
    }

    /// Gives a pending step its proof.
    pub fn fulfil(&mut self, pending: Proof, proof: Proof) -> Result<()> {
        let mut stated = self.clause(pending).to_vec();
        stated.sort_unstable();
        if !self.clause(proof).iter().all(|literal| stated.binary_search(literal).is_ok()) {
            return Err(Failure::Gap("a proof is weaker than its claim".into()));
        }
        self.steps[pending.index()] = Step::Chain(proof, Box::default());
        Ok(())
    }

    /// Recomputes a chain whose premises are final, and returns the step that now stands for it.
    pub fn tighten(&mut self, proof: Proof, replacement: impl Fn(Proof) -> Proof) -> Proof {
        let Step::Chain(first, links) = self.step(proof) else { return proof };
        let links: Vec<Link> = links.iter().map(|&(pivot, premise)| (pivot, replacement(premise))).collect();
        let (first, links, clause) = self.run_chain(replacement(*first), &links);
        if links.is_empty() {
            return first;
        }
        self.steps[proof.index()] = Step::Chain(first, links.into());
        self.clauses[proof.index()] = clause.into();
        proof
    }
}
