//! Small clause normal form: a subformula is renamed only where that gives fewer clauses.
//!
//! A subformula of `p` clauses that is multiplied out `k` times costs `kp` clauses, and `k + p` with a name. So in
//! a disjunction the widest conjunctive part is multiplied out and the others are named, and a shared subformula
//! is named unless it is a short clause. Nonnengart and Weidenbach, "Computing Small Clause Normal Forms", 2001;
//! extended to if-then-else as in SPASS-SATT, section 4.
//!
//! The papers compare the exact numbers of clauses with and without each name. That ignores the length of the
//! clauses, and on a shared DAG it copies long ones. Thresholds on the copied literals take its place here.
//!
//! Invariant: each clause copies a bounded number of literals, so the encoding has linear size.

use super::{Expansion, Goal, Job, Translation};
use crate::literal::Lit;
use crate::term::{Node, Relation, Term};
use crate::thresholds;

impl Translation<'_> {
    pub(super) fn is_literal(&self, formula: Term) -> bool {
        matches!(
            self.terms.node(formula),
            Node::Variable { .. } | Node::Apply(..) | Node::Equal(_) | Node::Compare(Relation::Le | Relation::Ge, ..)
        )
    }

    /// Whether a subformula is represented by one literal, and not expanded in place.
    fn is_named(&mut self, formula: Term) -> bool {
        let encoding = self.encoder.encodings[formula];
        if encoding.lit.is_some() || encoding.needs_name || self.is_literal(formula) || !self.cx.options.small_cnf {
            return true;
        }
        if matches!(self.terms.node(formula), Node::Distinct(_)) || self.has_functions && self.sides(formula).is_some()
        {
            return true;
        }
        let is_short_clause = || match self.terms.node(formula) {
            Node::And(parts) if formula.is_negated() => {
                parts.len() * encoding.occurrences as usize <= thresholds::most_copied_literals()
                    && parts.iter().all(|&part| self.is_literal(part))
            }
            _ => false,
        };
        encoding.occurrences > 1 && !is_short_clause()
    }

    /// An equation as its two inequalities.
    fn halves(&mut self, equation: Term) -> [Term; 2] {
        let Node::Compare(_, sum, constant) = self.terms.node(equation).clone() else {
            unreachable!("an equation is a comparison")
        };
        [Relation::Le, Relation::Ge].map(|relation| self.terms.atom(relation, sum, constant.clone()))
    }

    /// A lower bound on the number of clauses of a conjunctive formula.
    fn width(&self, formula: Term) -> usize {
        if let Node::And(parts) = self.terms.node(formula) { parts.len() } else { 2 }
    }

    /// Encodes `clause ∨ root`. With `is_definition` the root is expanded even if it has a name.
    pub(super) fn disjoin(&mut self, mut clause: Vec<Lit>, root: Term, is_definition: bool) {
        if root == Term::TRUE {
            return;
        }
        if root != Term::FALSE {
            self.disjuncts.push(root);
        }
        while let Some(formula) = self.disjuncts.pop() {
            if !(is_definition && formula == root) && self.is_named(formula) {
                clause.push(self.literal(formula));
                continue;
            }
            match self.terms.node(formula) {
                Node::And(parts) if formula.is_negated() => {
                    self.disjuncts.extend(parts.iter().rev().map(|&part| !part));
                    self.note_expansion(formula);
                }
                Node::Compare(..) if formula.is_negated() => {
                    let halves = self.halves(formula);
                    self.disjuncts.extend(halves.map(|half| !half));
                    self.note_expansion(formula);
                }
                _ => self.conjunctions.push(formula),
            }
        }
        let mut conjunctions = std::mem::take(&mut self.conjunctions);
        let copied = (clause.len() + conjunctions.len()).saturating_sub(1);
        let widest = conjunctions.iter().copied().max_by_key(|&formula| self.width(formula));
        // A definition must expand its root whatever the threshold, or the name would be defined by itself.
        let may_distribute =
            copied <= thresholds::longest_distributed_prefix() || (is_definition && conjunctions == [root]);
        let distributed = widest.filter(|_| may_distribute);
        for formula in conjunctions.drain(..).filter(|&formula| Some(formula) != distributed) {
            clause.push(self.literal(formula));
        }
        self.conjunctions = conjunctions;
        match distributed {
            Some(formula) => self.distribute(clause, formula),
            None => self.emit(&clause),
        }
    }

    /// Multiplies `prefix` out over the parts of a conjunctive formula.
    fn distribute(&mut self, prefix: Vec<Lit>, formula: Term) {
        let negated = formula.is_negated();
        if matches!(self.terms.node(formula), Node::Ite(_) | Node::Xor(_)) {
            self.note_expansion(formula);
        }
        match *self.terms.node(formula) {
            Node::And(ref parts) => {
                for part in parts.clone().into_iter().rev() {
                    let path = self.extend(self.path, Expansion::Conjunct(formula, part));
                    self.jobs.push(Job {
                        prefix: prefix.clone(),
                        goal: Goal::Formula(part),
                        origin: self.origin,
                        path,
                    });
                }
            }
            Node::Compare(..) => {
                for half in self.halves(formula) {
                    self.add_case(&prefix, None, half);
                }
            }
            Node::Ite([condition, then, otherwise]) => {
                self.add_case(&prefix, Some(!condition), then.negate_if(negated));
                self.add_case(&prefix, Some(condition), otherwise.negate_if(negated));
            }
            Node::Xor([a, b]) => {
                // Each operand is used in both polarities. The first is named; the second, which is
                // the later term, is multiplied out only under a short prefix, as any other part is.
                self.add_case(&prefix, Some(a), b.negate_if(negated));
                self.add_case(&prefix, Some(!a), b.negate_if(!negated));
            }
            _ => unreachable!("any other formula is a literal or a disjunction"),
        }
    }

    /// Queues the encoding of `prefix ∨ guard ∨ formula`.
    fn add_case(&mut self, prefix: &[Lit], guard: Option<Term>, formula: Term) {
        let mut clause = Vec::with_capacity(prefix.len() + 2);
        clause.extend_from_slice(prefix);
        if let Some(guard) = guard {
            clause.push(self.literal(guard));
        }
        self.jobs.push(Job { prefix: clause, goal: Goal::Formula(formula), origin: self.origin, path: self.path });
    }
}
