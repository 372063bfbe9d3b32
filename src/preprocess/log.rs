//! What the passes have done, for a proof.
//!
//! A *stage* is one bottom-up rewrite: the image of each node, and for some nodes the assertions under which they
//! equal their images. Beside the stages, the log says for each assertion why it first became one. The assertions
//! that a step rests on come from the dependency sets, in which for a proof every assertion is tracked.
//!
//! Invariant: each assertion follows from the input, once the fresh variables stand for their terms.

use rustc_hash::FxHashMap;

use super::analysis::{DependencyGraph, DependencySet};
use super::problem::{Images, Problem};
use crate::term::Term;

/// Why a formula holds.
#[derive(Clone)]
pub enum Justification {
    /// It is the input formula at this position.
    Input(usize),
    Conjunct(Term),
    /// This stage has rewritten an earlier assertion to it.
    Rewritten(u32, Term),
    /// It follows from these formulas and the definitions of these terms. With a stage, it also takes how that
    /// rewrites the terms and their children.
    Follows {
        premises: Vec<Term>,
        about: Vec<Term>,
        stage: Option<u32>,
    },
}

enum Entry {
    Known(Justification),
    /// It follows from this set of the assertions before the pass with this number.
    Derived(usize, DependencySet),
}

#[derive(Default)]
struct Stage {
    pass: usize,
    images: Images,
    /// The definitions of the variables that are substituted.
    definitions: FxHashMap<Term, Term>,
    premises: FxHashMap<Term, Vec<DependencySet>>,
    lemmas: FxHashMap<Term, Term>,
}

#[derive(Default)]
pub struct RewriteLog {
    entries: FxHashMap<Term, Entry>,
    stages: Vec<Stage>,
    /// The notes for the stage that is under way.
    next: Stage,
    /// The assertions before each pass, and the sets over those.
    passes: Vec<(Vec<Term>, DependencyGraph)>,
    fresh_variables: Vec<(Term, Term, bool)>,
}

impl RewriteLog {
    pub fn new(inputs: &[Term]) -> RewriteLog {
        let mut log = RewriteLog::default();
        for (position, &formula) in inputs.iter().enumerate() {
            log.note(formula, Justification::Input(position));
        }
        log
    }

    /// Only the first reason for a formula is kept, so that no reason can be circular.
    pub(super) fn note(&mut self, formula: Term, justification: Justification) {
        self.entries.entry(formula).or_insert(Entry::Known(justification));
    }

    /// Notes that a node equals its image only under these assertions.
    pub(super) fn note_premises(&mut self, term: Term, deps: DependencySet) {
        self.next.premises.entry(term.positive()).or_default().push(deps);
    }

    /// Notes that a node equals its image by a lemma that has been noted.
    pub(super) fn note_lemma(&mut self, term: Term, lemma: Term) {
        self.next.lemmas.insert(term, lemma);
    }

    pub(super) fn note_definition(&mut self, variable: Term, definition: Term) {
        self.next.definitions.insert(variable, definition);
    }

    /// Notes that a fresh variable stands for a term, or for the floor of that.
    pub(super) fn note_fresh(&mut self, variable: Term, meaning: Term, is_floor: bool) {
        self.fresh_variables.push((variable, meaning, is_floor));
    }

    /// The number of the stage that is under way.
    pub(super) fn stage(&self) -> u32 {
        self.stages.len() as u32
    }

    /// Ends a stage. A node may have one image as a subterm and another as an assertion.
    pub(super) fn end_stage(&mut self, assertions: &[Term], as_subterm: &Images, as_assertion: &Images) {
        for &formula in assertions {
            self.note(as_assertion.image(formula), Justification::Rewritten(self.stage(), formula));
        }
        let notes = std::mem::take(&mut self.next);
        self.stages.push(Stage { pass: self.passes.len(), images: as_subterm.clone(), ..notes });
    }

    fn assertions_in(&self, pass: usize, sets: impl IntoIterator<Item = DependencySet>) -> Vec<Term> {
        let (assertions, graph) = &self.passes[pass];
        graph.tracked_in(sets).into_iter().map(|position| assertions[position]).collect()
    }

    pub fn justification(&self, formula: Term) -> Option<Justification> {
        Some(match self.entries.get(&formula)? {
            Entry::Known(justification) => justification.clone(),
            &Entry::Derived(pass, deps) => {
                Justification::Follows { premises: self.assertions_in(pass, [deps]), about: Vec::new(), stage: None }
            }
        })
    }

    pub fn image(&self, stage: u32, term: Term) -> Term {
        self.stages[stage as usize].images.image(term)
    }

    pub fn definition(&self, stage: u32, variable: Term) -> Option<Term> {
        self.stages[stage as usize].definitions.get(&variable).copied()
    }

    /// The formulas under which a node equals its image, beside those for its children.
    pub fn premises(&self, stage: u32, term: Term) -> Vec<Term> {
        let Stage { pass, premises, .. } = &self.stages[stage as usize];
        premises.get(&term).map_or_else(Vec::new, |sets| self.assertions_in(*pass, sets.iter().copied()))
    }

    /// The lemma that says that a node equals its image, if there is one.
    pub fn lemma(&self, stage: u32, term: Term) -> Option<Term> {
        self.stages[stage as usize].lemmas.get(&term).copied()
    }

    /// Each fresh variable with its term and whether it is the floor of that, in the order in which they were made.
    pub fn fresh_variables(&self) -> Vec<(Term, Term, bool)> {
        self.fresh_variables.clone()
    }
}

impl Problem<'_> {
    /// If there is a log, tracks every assertion for the pass that begins, and returns the assertions.
    pub(super) fn begin_logged_pass(&mut self) -> Option<Vec<Term>> {
        self.log.as_ref()?;
        self.dependency_sets =
            (0..self.assertions.len()).map(|position| self.dependencies.singleton(position)).collect();
        Some(self.assertions.clone())
    }

    pub(super) fn end_logged_pass(&mut self, before: Vec<Term>) {
        let Some(log) = &mut self.log else { return };
        let graph = std::mem::take(&mut self.dependencies);
        if self.assertions != before || log.stages.last().is_some_and(|stage| stage.pass == log.passes.len()) {
            for (&formula, &deps) in self.assertions.iter().zip(&self.dependency_sets) {
                log.entries.entry(formula).or_insert(Entry::Derived(log.passes.len(), deps));
            }
            log.passes.push((before, graph));
        }
        log.next = Stage::default();
        self.dependency_sets.fill(DependencySet::EMPTY);
    }
}
