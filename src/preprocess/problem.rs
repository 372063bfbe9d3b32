//! The formulas under way, and the walks that all passes share.

use std::rc::Rc;

use super::{Dependencies, History, Preserves, Reconstruction, Support};
use crate::context::{Context, Stop};
use crate::term::{Feature, Node, Term, TermMap, Terms};
use crate::thresholds;

/// Growth takes memory, so a huge problem gets far less for each node.
const FEWEST_TICKS_PER_NODE: u64 = 100;

pub type Images = TermMap<Option<Term>>;

pub struct Problem<'a> {
    pub terms: &'a mut Terms,
    pub cx: &'a mut Context,
    pub history: &'a mut History,
    pub preserves: Preserves,
    pub assertions: Vec<Term>,
    /// What each assertion rests on.
    pub supports: Vec<Support>,
    pub dependencies: Dependencies,
    /// Terms that are rewritten along with the assertions, and keep their values in every model.
    /// In a batch they are the definitions of the variables in `defined`.
    pub carried: Vec<Term>,
    defined: Vec<Term>,
    pub reconstruction: Reconstruction,
    /// The last result of [`Problem::order`], with the roots that it was for.
    order: Option<(Vec<Term>, Rc<[Term]>)>,
    /// The assertions after the last [`Problem::flatten`].
    flat: Vec<Term>,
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
            supports: vec![Support::EMPTY; assertions.len()],
            assertions,
            dependencies: Dependencies::default(),
            carried: Vec::new(),
            defined: Vec::new(),
            reconstruction: Reconstruction::default(),
            order: None,
            flat: Vec::new(),
        }
    }

    /// Adds a consequence of the assertions in `support`.
    pub fn derive(&mut self, formula: Term, support: Support) {
        self.assertions.push(formula);
        self.supports.push(support);
    }

    /// Whether a term is a variable that no earlier batch has used.
    pub fn is_removable(&self, term: Term) -> bool {
        self.terms.is_variable(term) && !self.history.is_settled(term)
    }

    /// Notes the value of a variable that is gone from all assertions and carried terms.
    pub fn define(&mut self, variable: Term, value: Term) {
        if self.preserves == Preserves::Satisfiability {
            self.reconstruction.define(variable, value);
        } else {
            self.defined.push(variable);
            self.carried.push(value);
        }
    }

    pub fn take_definitions(&mut self) -> Vec<(Term, Term)> {
        self.defined.drain(..).zip(self.carried.drain(..)).collect()
    }

    pub fn roots(&self) -> impl DoubleEndedIterator<Item = Term> + '_ {
        self.assertions.iter().chain(&self.carried).copied()
    }

    pub fn contains(&self, feature: Feature) -> bool {
        self.roots().any(|root| self.terms.contains(root, feature))
    }

    /// Splits conjunctions into assertions of their own, and drops repeated and true ones.
    pub fn flatten(&mut self) {
        if self.preserves == Preserves::EachFormula || self.flat == self.assertions {
            return;
        }
        let mut seen: TermMap<Option<(bool, Support)>> = TermMap::default();
        let mut stack: Vec<(Term, Support)> = self.assertions.drain(..).zip(self.supports.drain(..)).rev().collect();
        seen[Term::TRUE] = Some((false, Support::EMPTY));
        while let Some((formula, support)) = stack.pop() {
            match (seen[formula], self.terms.node(formula)) {
                (Some((is_negated, _)), _) if is_negated == formula.is_negated() => continue,
                (Some((_, other)), _) => {
                    (self.assertions, self.supports) =
                        (vec![Term::FALSE], vec![self.dependencies.union(support, other)]);
                    break;
                }
                (None, Node::And(parts)) if !formula.is_negated() => {
                    stack.extend(parts.iter().rev().map(|&part| (part, support)));
                }
                (None, _) => self.derive(formula, support),
            }
            seen[formula] = Some((formula.is_negated(), support));
        }
        self.flat.clone_from(&self.assertions);
    }

    /// The nodes below the roots that are not settled, children first.
    pub fn order(&mut self) -> Rc<[Term]> {
        if self.order.as_ref().is_none_or(|cached| !self.roots().eq(cached.0.iter().copied())) {
            let roots: Vec<Term> = self.roots().collect();
            let order = self.terms.post_order(&roots, |term| self.history.is_settled(term));
            self.cx.budget.spend(4 * order.len());
            self.order = Some((roots, order.into()));
        }
        self.order.as_ref().map(|cached| cached.1.clone()).unwrap_or_default()
    }

    pub fn occurrences(&mut self) -> TermMap<u32> {
        let order = self.order();
        self.terms.count_occurrences(&self.roots().collect::<Vec<_>>(), &order)
    }

    /// The tick count at which a pass that starts now gives up.
    pub fn pass_limit(&mut self) -> u64 {
        let nodes = self.order().len() as u64;
        self.cx.budget.ticks()
            + thresholds::pass_base_ticks()
            + (thresholds::pass_ticks_per_node() * nodes)
                .min(thresholds::most_pass_ticks() + FEWEST_TICKS_PER_NODE * nodes)
    }

    pub fn spend(&mut self, ticks: usize) -> Result<(), Stop> {
        self.cx.budget.spend(ticks);
        self.terms.cancellation.result()?;
        self.cx.poll()
    }

    /// Rewrites bottom-up, each node once. `rule` sees a node, and the images of those before it.
    pub fn rewrite(
        &mut self,
        mut rule: impl FnMut(&mut Self, Term, &Images) -> Result<Term, Stop>,
    ) -> Result<(), Stop> {
        let mut images = Images::default();
        for &term in self.order().iter() {
            self.spend(8)?;
            images[term] = Some(rule(self, term, &images)?);
        }
        self.apply(&images);
        Ok(())
    }

    /// Replaces each root by its image.
    pub fn apply(&mut self, images: &Images) {
        self.assertions.iter_mut().chain(&mut self.carried).for_each(|root| *root = images.image(*root));
    }

    pub fn rebuild(&mut self, term: Term, images: &Images) -> Term {
        self.terms.rebuild(term, |child| images.image(child))
    }

    /// Replaces the given nodes. `supports` has what each replacement rests on.
    pub fn replace(&mut self, replacements: &Images, mut supports: TermMap<Support>) -> Result<(), Stop> {
        if !self.dependencies.is_empty() {
            for &term in self.order().iter().filter(|&&term| replacements[term].is_none()) {
                supports[term] = self.support_of_children(term, &supports);
            }
            self.inherit(&supports);
        }
        self.rewrite(|problem, term, images| Ok(replacements[term].unwrap_or_else(|| problem.rebuild(term, images))))
    }

    /// What the images of a node's children rest on.
    #[inline]
    pub fn support_of_children(&mut self, term: Term, supports: &TermMap<Support>) -> Support {
        if self.dependencies.is_empty() {
            return Support::EMPTY;
        }
        self.terms
            .node(term)
            .children()
            .fold(Support::EMPTY, |all, child| self.dependencies.union(all, supports[child]))
    }

    /// Adds to each assertion's support what its image rests on, before it is replaced by that.
    pub fn inherit(&mut self, supports: &TermMap<Support>) {
        for (support, &formula) in self.supports.iter_mut().zip(&self.assertions) {
            *support = self.dependencies.union(*support, supports[formula]);
        }
    }
}
