//! What the passes have done, for a proof.
//!
//! A *stage* is one bottom-up rewrite: the image of each node, and for some nodes the assertions under which they
//! equal their images. Beside the stages, the log says for each assertion why it first became one. The assertions
//! that a step rests on come from the dependency sets, in which for a proof every assertion is tracked.
//!
//! Invariant: each assertion follows from the input, once the fresh variables stand for their terms.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::{ComparisonCache, DependencyGraph, DependencySet};
use super::problem::{Images, Problem};
use crate::proof::Inference;
use crate::term::{Term, Terms};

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
    /// It is `false`, by a derivation from linear rows.
    Refuted(Arc<RowRefutation>),
}

/// A derivation whose premises and variables are terms.
pub struct RowRefutation {
    /// Each premise by its number: a row, and whether its lower bound is meant.
    pub premises: Vec<(Term, bool)>,
    pub columns: Vec<Term>,
    pub inferences: Vec<Inference>,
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
    /// For a node, the nodes below it that have been merged into it, and have no images of their own.
    merged: FxHashMap<Term, Vec<Term>>,
    /// The atoms that have been pushed into if-then-else terms, and what has become of each comparison on the way.
    pushed: FxHashSet<Term>,
    comparisons: ComparisonCache,
}

/// What a fresh variable stands for.
#[derive(Clone, Copy)]
pub enum Meaning {
    Term(Term),
    /// The floor of the term, which is written as one even if the term is an integer.
    Floor(Term),
    /// An index at which two arrays differ, if there is one.
    Difference([Term; 2]),
}

#[derive(Default)]
pub struct RewriteLog {
    entries: FxHashMap<Term, Entry>,
    stages: Vec<Stage>,
    /// The notes for the stage that is under way.
    next: Stage,
    /// The assertions before the pass that is under way, and then its lemmas.
    tracked: Vec<Term>,
    /// The same for each earlier pass, with the sets over those formulas.
    passes: Vec<(Vec<Term>, DependencyGraph)>,
    pub meanings: FxHashMap<Term, Meaning>,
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
    pub fn note(&mut self, formula: Term, justification: Justification) {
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

    pub(super) fn note_merged(&mut self, term: Term, inner: Term) {
        self.next.merged.entry(term).or_default().push(inner);
    }

    pub(super) fn note_pushed(&mut self, atom: Term) {
        self.next.pushed.insert(atom);
    }

    /// Keeps the comparisons of the stage that has just ended.
    pub(super) fn note_comparisons(&mut self, comparisons: ComparisonCache) {
        self.stages.last_mut().expect("a stage has ended").comparisons = comparisons;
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

    /// The ascending positions of the inputs that these formulas follow from, in a log that has no stages.
    pub fn inputs_behind(&self, mut formulas: Vec<Term>) -> Vec<usize> {
        let mut seen = FxHashSet::default();
        let mut positions = Vec::new();
        while let Some(formula) = formulas.pop() {
            match self.justification(formula).filter(|_| seen.insert(formula)) {
                Some(Justification::Input(position)) => positions.push(position),
                Some(Justification::Conjunct(conjunction)) => formulas.push(conjunction),
                Some(Justification::Follows { premises, .. }) => formulas.extend(premises),
                _ => {}
            }
        }
        positions.sort_unstable();
        positions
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

    pub fn merged(&self, stage: u32, term: Term) -> Vec<Term> {
        self.stages[stage as usize].merged.get(&term).cloned().unwrap_or_default()
    }

    pub fn is_pushed(&self, stage: u32, atom: Term) -> bool {
        self.stages[stage as usize].pushed.contains(&atom)
    }

    /// The comparisons of a stage, and the images of its nodes.
    pub fn comparisons(&self, stage: u32) -> (&ComparisonCache, &Images) {
        let Stage { comparisons, images, .. } = &self.stages[stage as usize];
        (comparisons, images)
    }
}

impl Problem<'_> {
    /// If there is a log, notes what a fresh variable stands for.
    pub fn log_meaning(&mut self, variable: Term, meaning: impl FnOnce(&mut Terms) -> Meaning) {
        if let Some(log) = &mut self.log {
            log.meanings.insert(variable, meaning(self.terms));
        }
    }

    /// If there is a log, notes formulas that follow locally from `deps`, and returns a set that stands for them.
    /// A long argument thus becomes a chain of local steps.
    pub fn log_lemmas(&mut self, deps: DependencySet, lemmas: impl FnOnce(&mut Terms) -> Vec<Term>) -> DependencySet {
        let Some(log) = &mut self.log else { return deps };
        let mut set = DependencySet::EMPTY;
        for lemma in lemmas(self.terms) {
            log.entries.entry(lemma).or_insert(Entry::Derived(log.passes.len(), deps));
            let singleton = self.dependencies.singleton(log.tracked.len());
            set = self.dependencies.union(set, singleton);
            log.tracked.push(lemma);
        }
        set
    }

    /// If there is a log, tracks every assertion for the pass that begins.
    pub(super) fn begin_logged_pass(&mut self) {
        let Some(log) = &mut self.log else { return };
        log.tracked.clone_from(&self.assertions);
        self.dependency_sets =
            (0..self.assertions.len()).map(|position| self.dependencies.singleton(position)).collect();
    }

    pub(super) fn end_logged_pass(&mut self) {
        let Some(log) = &mut self.log else { return };
        let graph = std::mem::take(&mut self.dependencies);
        let tracked = std::mem::take(&mut log.tracked);
        let has_stage = log.stages.last().is_some_and(|stage| stage.pass == log.passes.len());
        if self.assertions != tracked || has_stage {
            for (&formula, &deps) in self.assertions.iter().zip(&self.dependency_sets) {
                log.entries.entry(formula).or_insert(Entry::Derived(log.passes.len(), deps));
            }
            log.passes.push((tracked, graph));
        }
        log.next = Stage::default();
        self.dependency_sets.fill(DependencySet::EMPTY);
    }
}
