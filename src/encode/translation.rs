//! The work list of the encoding. Each job finishes one clause or leaves further jobs, so nothing recurses.

use super::{Encoder, Encoding};
use crate::context::{Context, Stop};
use crate::literal::Lit;
use crate::proof::Step;
use crate::sat::Cdcl;
use crate::term::{Feature, Node, Relation, Term, Terms};
use crate::theory::arith::Arithmetic;
use crate::theory::{ENodes, THEORIES};

/// A clause to finish: `prefix ∨ goal`.
pub(super) struct Job {
    pub(super) prefix: Vec<Lit>,
    pub(super) goal: Goal,
    /// The assertion that the clause is part of, unless it only defines a name.
    pub(super) origin: Option<u32>,
}

impl Job {
    pub(super) fn definition(prefix: Vec<Lit>, goal: Goal) -> Job {
        Job { prefix, goal, origin: None }
    }
}

pub(super) enum Goal {
    Formula(Term),
    /// The formula itself and not its name.
    Definition(Term),
    /// No clause: an application or an equation goes to the congruence closure.
    Introduction(Term),
    /// The variable of an if-then-else term equals a branch of its nest.
    Branch {
        ite: Term,
        branch: Term,
    },
}

/// An encoder at work, with all that it writes to.
pub struct Translation<'a> {
    pub(super) encoder: &'a mut Encoder,
    pub(super) terms: &'a mut Terms,
    pub(super) sat: &'a mut Cdcl,
    pub(super) arithmetic: &'a mut Arithmetic,
    pub(super) enodes: &'a mut Option<Box<ENodes>>,
    pub(super) cx: &'a mut Context,
    pub(super) jobs: Vec<Job>,
    /// Of the job at hand.
    pub(super) origin: Option<u32>,
    pub(super) disjuncts: Vec<Term>,
    pub(super) conjunctions: Vec<Term>,
    pub(super) has_functions: bool,
}

impl<'a> Translation<'a> {
    /// Prepares to encode `roots`.
    pub fn new(
        roots: &[Term],
        encoder: &'a mut Encoder,
        terms: &'a mut Terms,
        sat: &'a mut Cdcl,
        arithmetic: &'a mut Arithmetic,
        enodes: &'a mut Option<Box<ENodes>>,
        cx: &'a mut Context,
    ) -> Translation<'a> {
        let (mut stack, mut applications) = (roots.to_vec(), Vec::new());
        while let Some(term) = stack.pop() {
            let occurrences = encoder.encodings[term].occurrences;
            if !terms.is_variable(term) {
                encoder.edit(term).occurrences = occurrences.saturating_add(1);
                if occurrences == 0 {
                    applications.extend(matches!(terms.node(term), Node::Apply(..)).then_some(term));
                    stack.extend(terms.node(term).children());
                }
            }
        }
        let has_functions = enodes.is_some() || roots.iter().any(|&root| terms.contains(root, Feature::Application));
        let mut translation = Translation {
            encoder,
            terms,
            sat,
            arithmetic,
            enodes,
            cx,
            jobs: Vec::new(),
            origin: None,
            disjuncts: Vec::new(),
            conjunctions: Vec::new(),
            has_functions,
        };
        applications.into_iter().for_each(|application| translation.mark_arguments(application));

        translation
    }

    /// Adds the clauses of `formula`, each switched on by `selector` if there is one. A trace
    /// knows them by `origin`, or as valid if there is none.
    pub fn assert(&mut self, formula: Term, selector: Option<Lit>, origin: Option<u32>) -> Result<(), Stop> {
        self.jobs.push(Job {
            prefix: selector.map(|lit| !lit).into_iter().collect(),
            goal: Goal::Formula(formula),
            origin,
        });
        self.run()
    }

    /// A literal that implies `formula`, to assume.
    pub fn name(&mut self, formula: Term) -> Result<Lit, Stop> {
        let lit = self.literal(formula);
        self.arithmetic.atoms.need(lit);
        self.run().map(|()| lit)
    }

    pub fn finish(self) {
        self.arithmetic.atoms.link(self.sat, self.cx);
    }

    /// Does all jobs.
    pub fn run(&mut self) -> Result<(), Stop> {
        while let Some(Job { prefix, goal, origin }) = self.jobs.pop() {
            self.origin = origin;
            self.cx.budget.spend(20 + prefix.len());
            self.terms.cancellation.result()?;
            self.cx.poll()?;
            match goal {
                Goal::Formula(formula) => self.disjoin(prefix, formula, false),
                Goal::Definition(formula) => self.define_name(prefix, formula),
                Goal::Introduction(term) => self.introduce(term),
                Goal::Branch { ite, branch } => self.equate(prefix, ite, branch),
            }
        }
        Ok(())
    }

    /// Encodes `prefix ∨ formula`, where the prefix is the negation of the formula's name.
    fn define_name(&mut self, prefix: Vec<Lit>, formula: Term) {
        match *self.terms.node(formula) {
            Node::Equal(sides) => self.add_disequality(formula, sides),
            Node::True | Node::And(_) | Node::Xor(_) | Node::Ite(_) | Node::Compare(..) => {
                self.disjoin(prefix, formula, true)
            }
            _ => {
                let is_defined = THEORIES.iter().any(|theory| theory.define(!prefix[0], formula, self));
                assert!(is_defined, "any other formula is a literal or belongs to a theory");
            }
        }
    }

    pub(super) fn emit(&mut self, clause: &[Lit]) {
        self.cx.stats.clauses += 1;
        clause.iter().for_each(|&lit| self.arithmetic.atoms.need(lit));
        self.cx.record(Step::Input(clause, self.origin));
        self.sat.add_clause(clause, self.cx);
    }

    pub(super) fn fresh_lit(&mut self, frozen: bool) -> Lit {
        self.cx.stats.variables += 1;
        self.sat.new_var(frozen).lit(true)
    }

    /// The literal of a formula; a name gets its definition in this polarity.
    pub(super) fn literal(&mut self, formula: Term) -> Lit {
        let Encoding { lit, defined, .. } = self.encoder.encodings[formula];
        let lit = lit.unwrap_or_else(|| {
            let lit = match self.terms.node(formula) {
                Node::Compare(..) if self.is_literal(formula) => self.new_atom(formula),
                Node::Variable { .. } | Node::Apply(..) => {
                    let lit = self.fresh_lit(false);
                    self.encoder.formulas.push((lit.var(), formula.positive()));
                    lit
                }
                Node::Equal(_) => self.fresh_lit(true),
                _ => {
                    self.cx.stats.renamings += 1;
                    self.fresh_lit(false)
                }
            };
            self.encoder.edit(formula).lit = Some(lit);
            if self.has_functions
                && matches!(
                    self.terms.node(formula),
                    Node::Apply(..) | Node::Equal(_) | Node::Compare(Relation::Eq, ..)
                )
            {
                self.jobs.push(Job::definition(Vec::new(), Goal::Introduction(formula.positive())));
            }
            lit
        });
        let (lit, polarity) = (lit.negate_if(formula.is_negated()), usize::from(formula.is_negated()));
        if !defined[polarity] && (!self.is_literal(formula) || self.is_extensional_disequality(formula)) {
            self.encoder.edit(formula).defined[polarity] = true;
            self.jobs.push(Job::definition(vec![!lit], Goal::Definition(formula)));
        }
        lit
    }
}
