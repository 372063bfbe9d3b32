//! The work list of the encoder. Each job emits one clause or queues further jobs, so nothing recurses.

use super::{Encoder, Encoding, Path};
use crate::context::{Context, Stop};
use crate::literal::Lit;
use crate::proof::Step;
use crate::sat::Cdcl;
use crate::term::{Feature, Node, Relation, Term, Terms};
use crate::theory::arith::Arithmetic;
use crate::theory::{ENodes, THEORIES};

/// A formula that is still to be encoded: `prefix ∨ goal`.
pub(super) struct Job {
    pub(super) prefix: Vec<Lit>,
    pub(super) goal: Goal,
    /// The position of the assertion that the clauses come from. Definitions and lemmas have none.
    pub(super) origin: Option<u32>,
    pub(super) path: Path,
}

impl Job {
    /// A formula that holds by the definition at the end of this path.
    pub(super) fn axiom(formula: Term, path: Path) -> Job {
        Job { path, ..Job::definition(Vec::new(), Goal::Formula(formula)) }
    }

    pub(super) fn definition(prefix: Vec<Lit>, goal: Goal) -> Job {
        Job { prefix, goal, origin: None, path: Path::default() }
    }
}

pub(super) enum Goal {
    Formula(Term),
    /// The formula, expanded although it has a name.
    Definition(Term),
    /// An application or an equation to add to the e-graph. It gives no clause.
    Introduction(Term),
    /// The equation between an if-then-else term and one of its possibly nested branches.
    Branch {
        ite: Term,
        branch: Term,
    },
}

/// One run of the encoder, with the solvers that it writes to.
pub struct Translation<'a> {
    pub(super) encoder: &'a mut Encoder,
    pub(super) terms: &'a mut Terms,
    pub(super) sat: &'a mut Cdcl,
    pub(super) arithmetic: &'a mut Arithmetic,
    pub(super) enodes: &'a mut Option<Box<ENodes>>,
    pub(super) cx: &'a mut Context,
    pub(super) jobs: Vec<Job>,
    /// The origin and the path of the present job.
    pub(super) origin: Option<u32>,
    pub(super) path: Path,
    /// Scratch space for [`Translation::disjoin`].
    pub(super) disjuncts: Vec<Term>,
    pub(super) conjunctions: Vec<Term>,
    pub(super) has_functions: bool,
}

impl<'a> Translation<'a> {
    /// Prepares to encode `roots`, by counting the occurrences of their subterms.
    pub fn new(
        roots: &[Term],
        encoder: &'a mut Encoder,
        terms: &'a mut Terms,
        sat: &'a mut Cdcl,
        arithmetic: &'a mut Arithmetic,
        enodes: &'a mut Option<Box<ENodes>>,
        cx: &'a mut Context,
    ) -> Translation<'a> {
        let mut stack = roots.to_vec();
        let mut applications = Vec::new();
        while let Some(term) = stack.pop() {
            let occurrences = encoder.encodings[term].occurrences;
            if !terms.is_variable(term) {
                encoder.edit(term).occurrences = occurrences.saturating_add(1);
                if occurrences == 0 {
                    if let Node::Apply(..) = terms.node(term) {
                        applications.push(term);
                    }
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
            path: Path::default(),
            disjuncts: Vec::new(),
            conjunctions: Vec::new(),
            has_functions,
        };
        for application in applications {
            translation.mark_arguments(application);
        }
        translation
    }

    /// Adds the clauses of `selector → formula`. The proof trace attributes them to the assertion `origin`, or
    /// takes them as valid if there is none.
    pub fn assert(&mut self, formula: Term, selector: Option<Lit>, origin: Option<u32>) -> Result<(), Stop> {
        let prefix = Vec::from_iter(selector.map(|lit| !lit));
        self.jobs.push(Job { prefix, goal: Goal::Formula(formula), origin, path: Path::default() });
        self.run()
    }

    /// A literal that implies `formula`, for use as an assumption.
    pub fn name(&mut self, formula: Term) -> Result<Lit, Stop> {
        let lit = self.literal(formula);
        self.arithmetic.atoms.need(lit);
        self.run()?;
        Ok(lit)
    }

    /// Ends the run. It fails after cancellation, since the last clauses may then come from invalid terms.
    pub fn finish(self) -> Result<(), Stop> {
        self.terms.cancellation.result()?;
        self.arithmetic.atoms.link(self.sat, self.cx);
        Ok(())
    }

    /// Works until no job is left.
    pub fn run(&mut self) -> Result<(), Stop> {
        while let Some(Job { prefix, goal, origin, path }) = self.jobs.pop() {
            self.path = path;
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
        for &lit in clause {
            self.arithmetic.atoms.need(lit);
        }
        if let Some(provenance) = &mut self.encoder.provenance {
            provenance.note_clause(self.path);
        }
        self.cx.record(Step::Input(clause, self.origin));
        self.sat.add_clause(clause, self.cx);
    }

    pub(super) fn fresh_lit(&mut self, frozen: bool) -> Lit {
        self.cx.stats.variables += 1;
        self.sat.new_var(frozen).lit(true)
    }

    /// The literal of a formula. If that is a name, its definition in this polarity is queued.
    pub(super) fn literal(&mut self, formula: Term) -> Lit {
        let Encoding { lit, defined, .. } = self.encoder.encodings[formula];
        let lit = lit.unwrap_or_else(|| self.new_literal(formula.positive())).negate_if(formula.is_negated());
        let polarity = usize::from(formula.is_negated());
        if !defined[polarity] && (!self.is_literal(formula) || self.is_extensional_disequality(formula)) {
            self.encoder.edit(formula).defined[polarity] = true;
            self.jobs.push(Job::definition(vec![!lit], Goal::Definition(formula)));
        }
        lit
    }

    /// Gives a positive formula its literal.
    fn new_literal(&mut self, formula: Term) -> Lit {
        let lit = match self.terms.node(formula) {
            Node::Compare(Relation::Le | Relation::Ge, ..) => self.new_atom(formula),
            Node::Variable { .. } | Node::Apply(..) => {
                let lit = self.fresh_lit(false);
                self.encoder.formulas.push((lit.var(), formula));
                lit
            }
            Node::Equal(_) => self.fresh_lit(true),
            _ => {
                self.cx.stats.renamings += 1;
                self.fresh_lit(false)
            }
        };
        self.encoder.edit(formula).lit = Some(lit);
        if let Some(provenance) = &mut self.encoder.provenance {
            provenance.note_literal(lit, formula);
        }
        if self.has_functions
            && matches!(self.terms.node(formula), Node::Apply(..) | Node::Equal(_) | Node::Compare(Relation::Eq, ..))
        {
            self.jobs.push(Job::definition(Vec::new(), Goal::Introduction(formula)));
        }
        lit
    }
}
