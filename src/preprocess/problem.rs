//! The formulas being preprocessed, and the traversals that all passes share.
//!
//! A pass is a method of [`Problem`]. It may use [`Problem::rewrite`] for equivalences, [`Problem::replace`] for
//! what holds only under some assertions, and [`Problem::derive`] for new assertions. A variable that it
//! eliminates gets its value from [`Problem::define`].

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::analysis::{DependencyGraph, DependencySet, Range};
use super::history::History;
use super::log::{Justification, RewriteLog};
use super::reconstruction::Reconstruction;
use crate::context::{Context, Stop};
use crate::term::{Feature, Node, Term, TermMap, Terms};
use crate::thresholds;

/// Beyond [`thresholds::most_pass_ticks`], a pass gets only these ticks for each node, since growth takes memory.
const FEWEST_TICKS_PER_NODE: u64 = 100;

/// What a pass preserves, from weakest to strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Preserves {
    /// The result is equisatisfiable, so later formulas may constrain only the protected terms.
    Satisfiability,
    /// The conjunction has the same models, once the eliminated variables take their definitions.
    Models,
    /// Each formula is equivalent to its image, as an assumption must be.
    EachFormula,
}

/// The term that each node is rewritten to.
pub type Images = TermMap<Option<Term>>;

/// Images that equal their nodes only under some of the assertions.
#[derive(Default)]
pub struct Replacements {
    pub images: Images,
    pub dependency_sets: TermMap<DependencySet>,
}

impl Replacements {
    #[inline]
    pub fn insert(&mut self, term: Term, image: Term, deps: DependencySet) {
        self.images[term] = Some(image);
        // Without tracking, the test keeps the map from allocating.
        if self.dependency_sets[term] != deps {
            self.dependency_sets[term] = deps;
        }
    }

    #[inline]
    pub fn contains(&self, term: Term) -> bool {
        self.images[term].is_some()
    }
}

pub struct Problem<'a> {
    pub terms: &'a mut Terms,
    pub cx: &'a mut Context,
    pub history: &'a mut History,
    /// Only passes that preserve at least this much may run.
    pub preserves: Preserves,
    pub assertions: Vec<Term>,
    /// The dependency set of each assertion.
    pub dependency_sets: Vec<DependencySet>,
    pub dependencies: DependencyGraph,
    /// Terms that are rewritten along with the assertions, and keep their values in every model.
    /// In an incremental batch they are the definitions of the variables in `defined`.
    pub protected: Vec<Term>,
    defined: Vec<Term>,
    pub reconstruction: Reconstruction,
    /// Present if a proof is wanted.
    pub log: Option<Box<RewriteLog>>,
    /// The roots at the last call of [`Problem::post_order`], and its result.
    cached_order: Option<(Vec<Term>, Arc<[Term]>)>,
    /// The result of [`Problem::occurrences`] for the same roots.
    cached_occurrences: Option<Arc<TermMap<u32>>>,
    /// The assertions after the last [`Problem::flatten`].
    flattened: Vec<Term>,
}

impl<'a> Problem<'a> {
    pub fn new(
        assertions: Vec<Term>,
        preserves: Preserves,
        history: &'a mut History,
        terms: &'a mut Terms,
        cx: &'a mut Context,
    ) -> Problem<'a> {
        Problem {
            terms,
            cx,
            history,
            preserves,
            dependency_sets: vec![DependencySet::EMPTY; assertions.len()],
            assertions,
            dependencies: DependencyGraph::default(),
            protected: Vec::new(),
            defined: Vec::new(),
            reconstruction: Reconstruction::default(),
            log: None,
            cached_order: None,
            cached_occurrences: None,
            flattened: Vec::new(),
        }
    }

    /// Each assertion with its dependency set.
    pub fn assertions_with_deps(&self) -> impl Iterator<Item = (Term, DependencySet)> + '_ {
        self.assertions.iter().copied().zip(self.dependency_sets.iter().copied())
    }

    /// Adds an assertion.
    pub fn derive(&mut self, formula: Term, deps: DependencySet) {
        self.assertions.push(formula);
        self.dependency_sets.push(deps);
    }

    pub fn set_assertion(&mut self, position: usize, formula: Term, deps: DependencySet) {
        self.assertions[position] = formula;
        self.dependency_sets[position] = deps;
    }

    /// Whether a term is a variable that no earlier batch has frozen.
    pub fn is_eliminable(&self, term: Term) -> bool {
        self.terms.is_variable(term) && !self.history.is_frozen(term)
    }

    /// Records the value of a variable that is gone from all assertions and protected terms.
    pub fn define(&mut self, variable: Term, value: Term) {
        if self.preserves == Preserves::Satisfiability {
            self.reconstruction.define(variable, value);
        } else {
            self.defined.push(variable);
            self.protected.push(value);
        }
    }

    pub fn take_definitions(&mut self) -> Vec<(Term, Term)> {
        self.defined.drain(..).zip(self.protected.drain(..)).collect()
    }

    pub fn roots(&self) -> impl DoubleEndedIterator<Item = Term> + '_ {
        self.assertions.iter().chain(&self.protected).copied()
    }

    pub fn contains(&self, feature: Feature) -> bool {
        self.roots().any(|root| self.terms.contains(root, feature))
    }

    /// The range of each sum that the top-level atoms bound.
    pub fn ranges(&self) -> FxHashMap<Term, Range> {
        let mut ranges: FxHashMap<Term, Range> = FxHashMap::default();
        for (formula, deps) in self.assertions_with_deps() {
            if self.terms.contains(formula, Feature::Comparison)
                && let Some((sum, range)) = Range::of(self.terms, formula)
            {
                ranges.entry(sum).or_default().intersect(range, deps);
            }
        }
        ranges
    }

    /// Splits conjunctions into assertions of their own, and drops repeated and true assertions.
    pub fn flatten(&mut self) {
        if self.preserves == Preserves::EachFormula || self.flattened == self.assertions {
            return;
        }
        let mut stack: Vec<_> = self.assertions.drain(..).zip(self.dependency_sets.drain(..)).rev().collect();
        let mut seen: TermMap<Option<(Term, DependencySet)>> = TermMap::default();
        seen[Term::TRUE] = Some((Term::TRUE, DependencySet::EMPTY));
        while let Some((formula, deps)) = stack.pop() {
            if let Some((earlier, earlier_deps)) = seen[formula] {
                if earlier == formula {
                    continue;
                }
                if let Some(log) = &mut self.log {
                    log.note(
                        Term::FALSE,
                        Justification::Follows { premises: vec![formula, earlier], about: Vec::new(), stage: None },
                    );
                }
                self.assertions = vec![Term::FALSE];
                self.dependency_sets = vec![self.dependencies.union(deps, earlier_deps)];
                break;
            }
            seen[formula] = Some((formula, deps));
            match self.terms.node(formula) {
                Node::And(parts) if !formula.is_negated() => {
                    stack.extend(parts.iter().rev().map(|&part| (part, deps)));
                    if let Some(log) = &mut self.log {
                        for &part in parts {
                            log.note(part, Justification::Conjunct(formula));
                        }
                    }
                }
                _ => self.derive(formula, deps),
            }
        }
        self.flattened.clone_from(&self.assertions);
    }

    /// The nodes below the roots that are not frozen, children first.
    pub fn post_order(&mut self) -> Arc<[Term]> {
        if let Some((roots, order)) = &self.cached_order
            && self.roots().eq(roots.iter().copied())
        {
            return order.clone();
        }
        let roots: Vec<Term> = self.roots().collect();
        let order: Arc<[Term]> = self.terms.post_order(&roots, |term| self.history.is_frozen(term)).into();
        self.cx.budget.spend(4 * order.len());
        self.cached_order = Some((roots, order.clone()));
        self.cached_occurrences = None;
        order
    }

    /// How often each node of [`Problem::post_order`] is a root or a child.
    pub fn occurrences(&mut self) -> Arc<TermMap<u32>> {
        let order = self.post_order();
        let (roots, _) = self.cached_order.as_ref().expect("the order has just been cached");
        self.cached_occurrences.get_or_insert_with(|| Arc::new(self.terms.count_occurrences(roots, &order))).clone()
    }

    /// The tick count at which a pass that starts at this moment gives up.
    pub fn pass_limit(&mut self) -> u64 {
        let nodes = self.post_order().len() as u64;
        let cap = thresholds::most_pass_ticks() + FEWEST_TICKS_PER_NODE * nodes;
        self.cx.budget.ticks() + thresholds::pass_base_ticks() + (thresholds::pass_ticks_per_node() * nodes).min(cap)
    }

    pub fn spend(&mut self, ticks: usize) -> Result<(), Stop> {
        self.cx.budget.spend(ticks);
        self.terms.cancellation.result()?;
        self.cx.poll()
    }

    /// Rewrites bottom-up, each node once. `rule` gets a node and the images of the nodes below it.
    pub fn rewrite(
        &mut self,
        mut rule: impl FnMut(&mut Self, Term, &Images) -> Result<Term, Stop>,
    ) -> Result<(), Stop> {
        let mut images = Images::default();
        for &term in self.post_order().iter() {
            self.spend(8)?;
            images[term] = Some(rule(self, term, &images)?);
        }
        self.apply(&images);
        Ok(())
    }

    /// Replaces each root by its image.
    pub fn apply(&mut self, images: &Images) {
        if let Some(log) = &mut self.log {
            log.end_stage(&self.assertions, images, images);
        }
        for root in self.assertions.iter_mut().chain(&mut self.protected) {
            *root = images.image(*root);
        }
    }

    /// The node over the images of its children.
    pub fn rebuild(&mut self, term: Term, images: &Images) -> Term {
        self.terms.rebuild(term, |child| images.image(child))
    }

    /// Replaces nodes everywhere. Each assertion inherits the dependencies of the replacements in it.
    pub fn replace(&mut self, replacements: Replacements) -> Result<(), Stop> {
        let Replacements { images: given, mut dependency_sets } = replacements;
        self.log_premises(&given, &dependency_sets);

        if !self.dependencies.is_empty() {
            for &term in self.post_order().iter().filter(|&&term| given[term].is_none()) {
                dependency_sets[term] = self.deps_of_children(term, &dependency_sets);
            }
            self.inherit_deps(&dependency_sets);
        }
        self.rewrite(|problem, term, images| Ok(given[term].unwrap_or_else(|| problem.rebuild(term, images))))
    }

    /// If there is a log, notes for each node that has an image the assertions under which it has that.
    pub fn log_premises(&mut self, images: &Images, sets: &TermMap<DependencySet>) {
        if let Some(log) = &mut self.log {
            for (term, _) in images.iter().filter(|(_, image)| image.is_some()) {
                log.note_premises(term, sets[term]);
            }
        }
    }

    #[inline]
    pub fn deps_of_children(&mut self, term: Term, sets: &TermMap<DependencySet>) -> DependencySet {
        if self.dependencies.is_empty() {
            return DependencySet::EMPTY;
        }
        self.dependencies.union_all(self.terms.node(term).children().map(|child| sets[child]))
    }

    /// Adds to each assertion's dependency set the set of its node. This must precede [`Problem::apply`].
    pub fn inherit_deps(&mut self, sets: &TermMap<DependencySet>) {
        for (deps, &formula) in self.dependency_sets.iter_mut().zip(&self.assertions) {
            *deps = self.dependencies.union(*deps, sets[formula]);
        }
    }

    /// The union of `deps` and the dependencies of both bounds of a range.
    pub fn add_range_deps(&mut self, deps: DependencySet, range: &Range) -> DependencySet {
        self.dependencies.union_all([deps, range.lower_deps, range.upper_deps])
    }
}
