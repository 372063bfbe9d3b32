//! From terms to clauses and atoms.
//!
//! Invariant: the name of a subformula implies it, in each polarity that some clause uses. A later
//! assertion that needs the other polarity adds it, so the encoding is right incrementally too.

mod clauses;
mod distinct;
mod numbers;
mod objects;

use crate::arith::{Arithmetic, Unknown};
use crate::context::{Context, Stop};
use crate::equality::Egraph;
use crate::literal::{Lit, Var};
use crate::proof::Step;
use crate::sat::Cdcl;
use crate::term::{Node, Relation, ScopedMap, Term, Terms};
pub use distinct::Distinct;
pub use objects::{Object, Objects};

/// What a term has become.
#[derive(Clone, Copy, Default)]
struct Encoding {
    /// The parents and assertions that hold the term.
    occurrences: u32,
    needs_name: bool,
    /// Whether some function is applied to it, or to a short sum with it.
    is_argument: bool,
    lit: Option<Lit>,
    /// Whether the name's definition is there, for the term and for its negation.
    defined: [bool; 2],
    unknown: Option<Unknown>,
}

/// A clause to finish: `prefix ∨ goal`.
struct Job {
    prefix: Vec<Lit>,
    goal: Goal,
    /// The assertion that the clause is part of, unless it only defines a name.
    origin: Option<u32>,
}

impl Job {
    fn definition(prefix: Vec<Lit>, goal: Goal) -> Job {
        Job { prefix, goal, origin: None }
    }
}

enum Goal {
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

#[derive(Default)]
pub struct Encoder {
    encodings: ScopedMap<Encoding>,
    /// The variables and function applications that are encoded, in the order of their literals,
    /// and of their unknowns.
    formulas: Vec<(Var, Term)>,
    numbers: Vec<(Unknown, Term)>,
    /// The other terms that have variables for their unknowns.
    auxiliaries: Vec<(Unknown, Term)>,
    distincts: Vec<Distinct>,
    /// How many of each [`Encoder::take_new_leaves`] has given.
    told: (usize, usize),
    /// Made when the first is needed.
    objects: Option<Box<Objects>>,
}

fn find<Key: Ord>(leaves: &[(Key, Term)], key: &Key) -> Option<Term> {
    leaves.binary_search_by(|leaf| leaf.0.cmp(key)).ok().map(|position| leaves[position].1)
}

impl Encoder {
    pub fn push(&mut self) {
        self.encodings.push();
        self.objects.iter_mut().for_each(|objects| objects.push());
    }

    /// Closes a scope, which leaves this many variables and unknowns.
    pub fn pop(&mut self, vars: usize, unknowns: usize) {
        self.encodings.pop();
        self.objects.take_if(|objects| !objects.pop());
        while self.formulas.pop_if(|leaf| leaf.0.index() >= vars).is_some() {}
        while self.numbers.pop_if(|leaf| leaf.0.index() >= unknowns).is_some() {}
        while self.auxiliaries.pop_if(|auxiliary| auxiliary.0.index() >= unknowns).is_some() {}
        while self.distincts.pop_if(|distinct| distinct.vars > vars).is_some() {}
        self.told = (self.told.0.min(self.formulas.len()), self.told.1.min(self.numbers.len()));
    }

    /// Gives a formula a literal, or an if-then-else term an unknown, wherever it occurs.
    pub fn insist_on_name(&mut self, formula: Term) {
        self.edit(formula).needs_name = true;
    }

    pub fn leaves(&self) -> impl Iterator<Item = Term> + '_ {
        self.formulas.iter().map(|leaf| leaf.1).chain(self.numbers.iter().map(|leaf| leaf.1))
    }

    /// The leaves that have been encoded since the last call.
    pub fn take_new_leaves(&mut self) -> impl Iterator<Item = Term> + '_ {
        let (formulas, numbers) = std::mem::replace(&mut self.told, (self.formulas.len(), self.numbers.len()));
        self.formulas[formulas..].iter().map(|leaf| leaf.1).chain(self.numbers[numbers..].iter().map(|leaf| leaf.1))
    }

    pub fn objects(&self) -> Option<&Objects> {
        self.objects.as_deref()
    }

    pub fn graph(&mut self) -> Option<&mut Egraph> {
        self.objects.as_mut().map(|objects| &mut objects.graph)
    }

    pub fn leaf_of_var(&self, var: Var) -> Option<Term> {
        find(&self.formulas, &var)
    }

    pub fn leaf_of_unknown(&self, unknown: Unknown) -> Option<Term> {
        find(&self.numbers, &unknown)
    }

    /// The term that a variable of arithmetic stands for.
    pub fn term_of(&self, variable: Unknown) -> Option<Term> {
        find(&self.numbers, &variable).or_else(|| find(&self.auxiliaries, &variable))
    }

    /// The `distinct` nodes that some clause holds positively.
    pub fn distincts(&self) -> &[Distinct] {
        &self.distincts
    }

    /// The literal that stands for a formula.
    pub fn lit(&self, formula: Term) -> Option<Lit> {
        self.encodings[formula].lit.map(|lit| lit.negate_if(formula.is_negated()))
    }

    pub fn unknown(&self, term: Term) -> Option<Unknown> {
        self.encodings[term].unknown
    }

    fn edit(&mut self, term: Term) -> &mut Encoding {
        self.encodings.edit(term)
    }
}

/// An encoder at work, with all that it writes to.
pub struct Translation<'a> {
    encoder: &'a mut Encoder,
    terms: &'a mut Terms,
    sat: &'a mut Cdcl,
    arithmetic: &'a mut Arithmetic,
    cx: &'a mut Context,
    jobs: Vec<Job>,
    /// Of the job at hand.
    origin: Option<u32>,
    disjuncts: Vec<Term>,
    conjunctions: Vec<Term>,
    has_functions: bool,
}

impl<'a> Translation<'a> {
    /// Prepares to encode `roots`.
    pub fn new(
        roots: &[Term],
        encoder: &'a mut Encoder,
        terms: &'a mut Terms,
        sat: &'a mut Cdcl,
        arithmetic: &'a mut Arithmetic,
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
        let mut translation = Translation {
            encoder,
            terms,
            sat,
            arithmetic,
            cx,
            jobs: Vec::new(),
            origin: None,
            disjuncts: Vec::new(),
            conjunctions: Vec::new(),
            has_functions: false,
        };
        applications.into_iter().for_each(|application| translation.mark_arguments(application));
        translation.has_functions = translation.has_objects(roots);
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

    /// A literal that is equivalent to `formula`, for a theory to read and imply.
    pub fn equivalent(&mut self, formula: Term) -> Result<Lit, Stop> {
        self.encoder.edit(formula).needs_name = true;
        let lit = self.name(!formula).and_then(|_| self.name(formula))?;
        self.sat.freeze(lit.var(), self.cx);
        Ok(lit)
    }

    pub fn terms(&mut self) -> &mut Terms {
        self.terms
    }

    pub fn finish(self) {
        self.arithmetic.atoms.link(self.sat, self.cx);
    }

    fn run(&mut self) -> Result<(), Stop> {
        while let Some(Job { prefix, goal, origin }) = self.jobs.pop() {
            self.origin = origin;
            self.cx.budget.spend(20 + prefix.len());
            self.terms.alarm.result()?;
            self.cx.poll()?;
            match goal {
                Goal::Formula(formula) => self.disjoin(prefix, formula, false),
                Goal::Definition(formula) if matches!(self.terms.node(formula), Node::Distinct(_)) => {
                    self.define_distinct(prefix, formula);
                }
                Goal::Definition(formula) if matches!(self.terms.node(formula), Node::Equal(_)) => {
                    self.demand_difference(formula);
                }
                Goal::Introduction(term) => self.introduce(term),
                Goal::Definition(formula) => self.disjoin(prefix, formula, true),
                Goal::Branch { ite, branch } => self.equate(prefix, ite, branch),
            }
        }
        Ok(())
    }

    fn emit(&mut self, clause: &[Lit]) {
        self.cx.stats.clauses += 1;
        clause.iter().for_each(|&lit| self.arithmetic.atoms.need(lit));
        self.cx.record(Step::Input(clause, self.origin));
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
        if !defined[polarity] && (!self.is_literal(formula) || self.is_array_disequality(formula)) {
            self.encoder.edit(formula).defined[polarity] = true;
            self.jobs.push(Job::definition(vec![!lit], Goal::Definition(formula)));
        }
        lit
    }
}
