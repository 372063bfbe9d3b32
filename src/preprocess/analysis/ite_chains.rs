//! If-then-else terms read as chains of mutually exclusive cases, with their sets of constant leaves.
//!
//! In `ite(s = 1, a, ite(s = 2, b, c))` the conditions on the selector `s` exclude each other, so the case `b`
//! needs only the guard `s = 2`. Unrolled programs consist of such chains over a program counter. Read one
//! if-then-else at a time, their comparisons would grow with the square of the length.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::atoms::as_equation;
use crate::context::{Context, Stop};
use crate::term::{Node, Relation, ScopedMap, Term, TermMap, Terms};
use crate::thresholds;

/// An over-approximation of the values of a term.
#[derive(Clone, Default)]
pub struct Leaves {
    /// The constant leaves, sorted as terms and not by value.
    pub numbers: Arc<[Term]>,
    /// A lower and an upper bound on `numbers`.
    pub extremes: Option<[Term; 2]>,
    /// Whether the term may have other values too, since a leaf is not constant or the leaves are too many.
    pub is_incomplete: bool,
}

/// A leaf is a chain with neither cases nor a default.
#[derive(Default)]
pub struct IteChain {
    /// Pairs of a rewritten condition and a branch that is not rewritten. At most one condition holds.
    pub cases: Vec<(Term, Term)>,
    pub default: Option<Term>,
    /// If the default is the selector itself, the sorted numbers that the cases test, which it thus never equals.
    pub excluded: Option<Vec<Term>>,
    pub leaves: Leaves,
    /// For a proof, the if-then-else terms of the chain as they were, each with its branch in `cases`.
    pub spine: Vec<(Term, Term)>,
}

impl IteChain {
    pub fn branches(&self) -> impl Iterator<Item = Term> + '_ {
        self.cases.iter().map(|case| case.1).chain(self.default)
    }

    /// Drops the branches that constant conditions make unreachable.
    fn without_dead_branches(mut self) -> IteChain {
        if let Some(&(_, branch)) = self.cases.iter().find(|case| case.0 == Term::TRUE) {
            return IteChain { default: Some(branch), spine: self.spine, ..IteChain::default() };
        }
        self.cases.retain(|case| case.0 != Term::FALSE);
        self
    }
}

/// `chain ⋈ number`.
type Comparison = (Relation, Term, Term);

/// The chains that have been read, and the formulas for their comparisons with numbers. The cache outlives a
/// batch, so that a comparison with the state of an unrolled system descends one step and not all of them.
#[derive(Default)]
pub struct ComparisonCache {
    chains: ScopedMap<Option<Arc<IteChain>>>,
    /// For each chain, the formula that no case applies.
    pub default_guards: ScopedMap<Option<Term>>,
    formulas: FxHashMap<Comparison, Term>,
    /// The keys that each open scope has added to `formulas`.
    scopes: Vec<Vec<Comparison>>,
}

impl ComparisonCache {
    pub fn push(&mut self) {
        self.chains.push();
        self.default_guards.push();
        self.scopes.push(Vec::new());
    }

    pub fn pop(&mut self) {
        self.chains.pop();
        self.default_guards.pop();
        for key in self.scopes.pop().expect("a scope is open") {
            self.formulas.remove(&key);
        }
    }

    /// The chain of a term that has been read, or of a branch below such a term.
    pub fn chain(&self, term: Term) -> &Arc<IteChain> {
        self.chains[term].as_ref().expect("branches are read with their chain")
    }

    pub fn is_read(&self, term: Term) -> bool {
        self.chains[term].is_some()
    }

    /// The formula for a comparison, if the leaves decide it, or it is cached, or the term is a leaf.
    #[inline]
    pub fn known(&self, comparison: Comparison, images: &TermMap<Option<Term>>, terms: &mut Terms) -> Option<Term> {
        let (relation, term, number) = comparison;
        let IteChain { leaves, default, .. } = &**self.chain(term);
        if let Some(extremes) = leaves.extremes
            && !leaves.is_incomplete
        {
            if relation == Relation::Eq {
                let is_leaf = leaves.numbers.binary_search(&number).is_ok();
                if leaves.numbers.len() == 1 || !is_leaf {
                    return Some(is_leaf.into());
                }
            } else {
                let [holds_at_min, holds_at_max] =
                    extremes.map(|extreme| relation.holds(terms.as_number(extreme).cmp(&terms.as_number(number))));
                if holds_at_min == holds_at_max {
                    return Some(holds_at_min.into());
                }
            }
        }
        if default.is_some() {
            self.formulas.get(&comparison).copied()
        } else {
            Some(terms.compare(relation, images.image(term), number))
        }
    }

    pub fn insert(&mut self, comparison: Comparison, formula: Term) {
        self.formulas.insert(comparison, formula);
        if let Some(keys) = self.scopes.last_mut() {
            keys.push(comparison);
        }
    }
}

pub struct ChainReader<'a> {
    pub terms: &'a mut Terms,
    pub cx: &'a mut Context,
    /// The rewritten conditions.
    pub images: &'a TermMap<Option<Term>>,
    /// Past this tick count, every term that is still unread counts as a leaf.
    pub limit: u64,
    pub keeps_spines: bool,
}

impl ChainReader<'_> {
    /// Reads a term, and all branches below it, into the cache.
    pub fn read(&mut self, root: Term, cache: &mut ComparisonCache) -> Result<Arc<IteChain>, Stop> {
        // A term comes with its chain once its branches are above it on the stack.
        let mut stack: Vec<(Term, Option<IteChain>)> = vec![(root, None)];
        while let Some((term, mut pending)) = stack.pop() {
            self.cx.budget.spend(10);
            self.terms.cancellation.result()?;
            self.cx.poll()?;
            if cache.chains[term].is_some() {
                continue;
            }
            if self.cx.budget.ticks() > self.limit {
                pending = Some(IteChain::default());
            }
            if let Some(mut chain) = pending {
                chain.leaves = self.leaves(term, &chain, cache);
                *cache.chains.edit(term) = Some(Arc::new(chain));
            } else {
                let chain = self.read_cases(term).without_dead_branches();
                let branches: Vec<Term> = chain.branches().collect();
                stack.push((term, Some(chain)));
                stack.extend(branches.into_iter().map(|branch| (branch, None)));
            }
        }
        Ok(cache.chain(root).clone())
    }

    fn read_cases(&mut self, head: Term) -> IteChain {
        let Node::Ite([first, then, otherwise]) = *self.terms.node(head) else { return IteChain::default() };
        let Some((selector, _)) = as_equation(self.terms, first) else {
            let cases = vec![(self.images.image(first), then)];
            let spine = Vec::from_iter(self.keeps_spines.then_some((head, then)));
            return IteChain { cases, default: Some(otherwise), spine, ..IteChain::default() };
        };
        let mut cases = Vec::new();
        let mut tested = FxHashSet::default();
        let mut spine = Vec::new();
        let mut rest = head;
        while let Node::Ite([condition, then, otherwise]) = *self.terms.node(rest)
            && let Some((sum, value)) = as_equation(self.terms, condition)
            && sum == selector
        {
            let value = self.terms.number(value.clone());
            self.cx.budget.spend(20);
            let mut branch = then;
            if tested.insert(value) {
                branch = self.specialise(then, selector, value, thresholds::specialised_depth());
                cases.push((self.images.image(condition), branch));
            }
            spine.extend(self.keeps_spines.then_some((rest, branch)));
            rest = otherwise;
        }
        let mut tested: Vec<Term> = tested.into_iter().collect();
        tested.sort_unstable();
        IteChain {
            cases,
            default: Some(rest),
            excluded: (rest == selector).then_some(tested),
            spine,
            ..IteChain::default()
        }
    }

    /// The branch with `value` for each leaf, down to `depth`, that is the selector.
    fn specialise(&mut self, branch: Term, selector: Term, value: Term, depth: usize) -> Term {
        if branch == selector {
            return value;
        }
        match *self.terms.node(branch) {
            // A term that is older than the selector cannot contain it.
            Node::Ite([condition, then, otherwise]) if depth > 0 && branch > selector => {
                let branches = [then, otherwise].map(|branch| self.specialise(branch, selector, value, depth - 1));
                if branches == [then, otherwise] { branch } else { self.terms.ite(condition, branches[0], branches[1]) }
            }
            _ => branch,
        }
    }

    fn leaves(&mut self, term: Term, chain: &IteChain, cache: &ComparisonCache) -> Leaves {
        let leaves_of = |branch: Term| &cache.chain(branch).leaves;
        let Some(default) = chain.default.map(leaves_of) else {
            return match self.terms.as_number(term) {
                Some(_) => Leaves { numbers: Arc::new([term]), extremes: Some([term; 2]), is_incomplete: false },
                None => Leaves { is_incomplete: true, ..Leaves::default() },
            };
        };
        let excluded = chain.excluded.as_deref().unwrap_or_default();
        let mut numbers = default.numbers.to_vec();
        numbers.retain(|number| excluded.binary_search(number).is_err());
        for &(_, branch) in &chain.cases {
            numbers.extend_from_slice(&leaves_of(branch).numbers);
        }
        self.cx.budget.spend(20 + 4 * numbers.len());
        numbers.sort();
        numbers.dedup();
        if numbers.len() > thresholds::most_ite_leaves() {
            return Leaves { is_incomplete: true, ..Leaves::default() };
        }
        let extremes = || chain.branches().flat_map(|branch| leaves_of(branch).extremes).flatten();
        let value = |number: &Term| self.terms.as_number(*number);
        Leaves {
            numbers: if *default.numbers == *numbers { default.numbers.clone() } else { numbers.into() },
            extremes: extremes().min_by_key(value).zip(extremes().max_by_key(value)).map(Into::into),
            is_incomplete: chain.branches().any(|branch| leaves_of(branch).is_incomplete),
        }
    }
}
