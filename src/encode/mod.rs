//! From terms to clauses and atoms.
//!
//! Invariant: the name of a subformula implies it, in each polarity that some clause uses. A later
//! assertion that needs the other polarity adds it, so the encoding is right incrementally too.

mod clauses;
mod numbers;

use crate::arith::{Atoms, Unknown};
use crate::context::{Context, Stop};
use crate::literal::Lit;
use crate::proof::Step;
use crate::sat::Cdcl;
use crate::term::{Node, Term, TermMap, Terms};

/// What a term has become.
#[derive(Clone, Copy, Default)]
struct Encoding {
    /// The parents and assertions that hold the term.
    occurrences: u32,
    needs_name: bool,
    lit: Option<Lit>,
    /// Whether the name's definition is there, for the term and for its negation.
    defined: [bool; 2],
    unknown: Option<Unknown>,
}

/// A clause to finish: `prefix ∨ goal`.
struct Job {
    prefix: Vec<Lit>,
    goal: Goal,
}

enum Goal {
    Formula(Term),
    /// The formula itself and not its name.
    Definition(Term),
    /// The variable of an if-then-else term equals a branch of its nest.
    Branch {
        ite: Term,
        branch: Term,
    },
}

#[derive(Default)]
pub struct Encoder {
    encodings: TermMap<Encoding>,
    /// The variables and function applications that are encoded.
    leaves: Vec<Term>,
    /// What was overwritten in open scopes.
    undo: Vec<(Term, Encoding)>,
    /// The lengths of `undo` and `leaves` at each push.
    scopes: Vec<(usize, usize)>,
}

impl Encoder {
    pub fn push(&mut self) {
        self.scopes.push((self.undo.len(), self.leaves.len()));
    }

    pub fn pop(&mut self) {
        let (undo, leaves) = self.scopes.pop().expect("a scope is open");
        self.undo.drain(undo..).rev().for_each(|(term, old)| self.encodings[term] = old);
        self.leaves.truncate(leaves);
    }

    /// Gives a formula a literal wherever it occurs.
    pub fn insist_on_name(&mut self, formula: Term) {
        self.edit(formula).needs_name = true;
    }

    pub fn leaves(&self) -> &[Term] {
        &self.leaves
    }

    pub fn lit(&self, term: Term) -> Option<Lit> {
        self.encodings[term].lit
    }

    pub fn unknown(&self, term: Term) -> Option<Unknown> {
        self.encodings[term].unknown
    }

    fn edit(&mut self, term: Term) -> &mut Encoding {
        if !self.scopes.is_empty() {
            self.undo.push((term, self.encodings[term]));
        }
        &mut self.encodings[term]
    }
}

/// An encoder at work, with all that it writes to.
pub struct Translation<'a> {
    encoder: &'a mut Encoder,
    terms: &'a mut Terms,
    sat: &'a mut Cdcl,
    atoms: &'a mut Atoms,
    cx: &'a mut Context,
    jobs: Vec<Job>,
    disjuncts: Vec<Term>,
    conjunctions: Vec<Term>,
}

impl<'a> Translation<'a> {
    /// Prepares to encode `roots`. The SAT solver must be at level zero.
    pub fn new(
        roots: &[Term],
        encoder: &'a mut Encoder,
        terms: &'a mut Terms,
        sat: &'a mut Cdcl,
        atoms: &'a mut Atoms,
        cx: &'a mut Context,
    ) -> Translation<'a> {
        let mut stack = roots.to_vec();
        while let Some(term) = stack.pop() {
            let occurrences = encoder.encodings[term].occurrences;
            if !terms.is_variable(term) {
                encoder.edit(term).occurrences = occurrences.saturating_add(1);
                if occurrences == 0 {
                    stack.extend(terms.node(term).children());
                }
            }
        }
        Translation {
            encoder,
            terms,
            sat,
            atoms,
            cx,
            jobs: Vec::new(),
            disjuncts: Vec::new(),
            conjunctions: Vec::new(),
        }
    }

    /// Adds the clauses of `formula`, each switched on by `selector` if there is one.
    pub fn assert(&mut self, formula: Term, selector: Option<Lit>) -> Result<(), Stop> {
        self.jobs.push(Job { prefix: selector.map(|lit| !lit).into_iter().collect(), goal: Goal::Formula(formula) });
        self.run()
    }

    /// A literal that implies `formula`, to assume.
    pub fn name(&mut self, formula: Term) -> Result<Lit, Stop> {
        let lit = self.literal(formula);
        self.atoms.need(lit);
        self.run().map(|()| lit)
    }

    pub fn finish(self) {
        self.atoms.link(self.sat, self.cx);
    }

    fn run(&mut self) -> Result<(), Stop> {
        while let Some(Job { prefix, goal }) = self.jobs.pop() {
            self.cx.budget.spend(20 + prefix.len());
            self.terms.alarm.result()?;
            self.cx.poll()?;
            match goal {
                Goal::Formula(formula) => self.disjoin(prefix, formula, false),
                Goal::Definition(formula) => self.disjoin(prefix, formula, true),
                Goal::Branch { ite, branch } => self.equate(prefix, ite, branch),
            }
        }
        Ok(())
    }

    fn emit(&mut self, clause: &[Lit]) {
        self.cx.stats.clauses += 1;
        clause.iter().for_each(|&lit| self.atoms.need(lit));
        self.cx.record(Step::Input(clause));
        self.sat.add_clause(clause, self.cx);
    }

    fn fresh_lit(&mut self, frozen: bool) -> Lit {
        self.cx.stats.variables += 1;
        self.sat.new_var(frozen).lit(true)
    }

    /// The literal of a formula; a name gets its definition in this polarity.
    fn literal(&mut self, formula: Term) -> Lit {
        let Encoding { lit, defined, .. } = self.encoder.encodings[formula];
        let lit = lit.unwrap_or_else(|| {
            let lit = match self.terms.node(formula) {
                Node::Compare(..) if self.is_literal(formula) => self.new_atom(formula),
                Node::Variable { .. } | Node::Apply(..) => {
                    self.encoder.leaves.push(formula.positive());
                    self.fresh_lit(false)
                }
                _ => {
                    self.cx.stats.renamings += 1;
                    self.fresh_lit(false)
                }
            };
            self.encoder.edit(formula).lit = Some(lit);
            lit
        });
        let (lit, polarity) = (lit.negate_if(formula.is_negated()), usize::from(formula.is_negated()));
        if !defined[polarity] && !self.is_literal(formula) {
            self.encoder.edit(formula).defined[polarity] = true;
            self.jobs.push(Job { prefix: vec![!lit], goal: Goal::Definition(formula) });
        }
        lit
    }
}
