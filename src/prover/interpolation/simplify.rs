//! Simplification of interpolants, which as they are read off a proof repeat themselves a great deal.
//!
//! Nested conjunctions are flattened, and each conjunct is simplified in the context of the others. So `x ≤ 3 ∧
//! (x ≤ 5 ∨ p) ∧ (x > 4 ∨ q)` becomes `x ≤ 3 ∧ q`. Disjunctions that share a disjunct are factored.
//!
//! Invariant: every step gives an equivalent formula, and a round is kept only if the graph has become smaller.

use rustc_hash::FxHashMap;

use crate::context::{Context, Stop};
use crate::preprocess::Range;
use crate::term::{Node, Relation, Term, TermMap, Terms};
use crate::thresholds;

/// How far below a conjunction its conjuncts count as known.
const CONTEXT_DEPTH: usize = 3;
/// The rounds go on while each leaves less than this share of the nodes.
const WORTHWHILE_SHRINKING: f64 = 0.8;

/// The formulas that hold, and the ranges that those give to sums. An entry of a map counts only with the present
/// stamp, so that all facts can be dropped at once.
#[derive(Default)]
struct Facts {
    stamp: u32,
    truths: TermMap<(u32, bool)>,
    /// For each sum, its position in `ranges`.
    positions: TermMap<(u32, u32)>,
    ranges: Vec<(Term, Range)>,
    /// What [`Simplifier::restrict`] has made of each conjunction.
    images: TermMap<(u32, Option<Term>)>,
}

impl Facts {
    fn clear(&mut self) {
        self.stamp += 1;
        self.ranges.clear();
    }

    fn add(&mut self, formula: Term, terms: &Terms) {
        self.truths[formula] = (self.stamp, !formula.is_negated());
        if let Some((sum, range)) = Range::of(terms, formula) {
            if self.positions[sum].0 != self.stamp {
                self.positions[sum] = (self.stamp, self.ranges.len() as u32);
                self.ranges.push((sum, Range::default()));
            }
            self.ranges[self.positions[sum].1 as usize].1.intersect(range, Default::default());
        }
    }

    fn value(&self, formula: Term, terms: &Terms) -> Option<bool> {
        let (stamp, truth) = self.truths[formula];
        if stamp == self.stamp {
            return Some(truth != formula.is_negated());
        }
        let Node::Compare(_, sum, _) = *terms.node(formula) else { return None };
        let (stamp, position) = self.positions[sum];
        let (_, known) = self.ranges.get(position as usize).filter(|_| stamp == self.stamp)?;
        let (_, allowed) = Range::of(terms, formula.positive())?;
        let is_decided = known.is_within(&allowed) || known.is_disjoint_from(&allowed);
        is_decided.then(|| known.is_within(&allowed) != formula.is_negated())
    }
}

struct Simplifier<'a> {
    terms: &'a mut Terms,
    cx: &'a mut Context,
    facts: Facts,
}

impl Simplifier<'_> {
    fn conjuncts(&self, formula: Term) -> Vec<Term> {
        match self.terms.node(formula) {
            Node::And(parts) if !formula.is_negated() && parts.len() <= thresholds::widest_flattened_junction() => {
                parts.to_vec()
            }
            _ => vec![formula],
        }
    }

    /// A formula with what the facts decide replaced by truth values, down to this depth.
    fn restrict(&mut self, formula: Term, depth: usize) -> Term {
        let (Node::And(parts), 1..) = (self.terms.node(formula), depth) else { return formula };
        if let (stamp, Some(image)) = self.facts.images[formula]
            && stamp == self.facts.stamp
        {
            return image.negate_if(formula.is_negated());
        }
        self.cx.budget.spend(5 * parts.len());
        let mut parts = parts.to_vec();
        let mut has_changed = false;
        for part in &mut parts {
            let image = self.facts.value(*part, self.terms).map_or_else(|| self.restrict(*part, depth - 1), Term::from);
            has_changed |= std::mem::replace(part, image) != image;
        }
        let image = if has_changed { self.terms.and(parts) } else { formula.positive() };
        self.facts.images[formula] = (self.facts.stamp, Some(image));
        image.negate_if(formula.is_negated())
    }

    /// The bounds that a range puts on a sum.
    fn bounds(&mut self, sum: Term, range: &Range) -> Vec<Term> {
        if range.is_disjoint_from(range) {
            return vec![Term::FALSE];
        }
        if let Some(point) = range.as_point() {
            return vec![self.terms.atom(Relation::Eq, sum, point.real.clone())];
        }
        let mut bounds = Vec::new();
        for (end, relation) in [(&range.lower, Relation::Ge), (&range.upper, Relation::Le)] {
            if let Some(end) = end {
                let is_strict = !end.delta.is_zero();
                let relation = if is_strict { relation.mirrored() } else { relation };
                bounds.push(self.terms.atom(relation, sum, end.real.clone()).negate_if(is_strict));
            }
        }
        bounds
    }

    /// The conjunction of formulas that are simplified already.
    fn conjoin(&mut self, parts: Vec<Term>, depth: usize) -> Term {
        let mut parts: Vec<Term> = parts.into_iter().flat_map(|part| self.conjuncts(part)).collect();
        parts.sort_unstable();
        parts.dedup();
        self.cx.budget.spend(20 * parts.len());
        self.facts.clear();
        for bound in parts.extract_if(.., |part| Range::of(self.terms, *part).is_some()) {
            self.facts.add(bound, self.terms);
        }
        for part in &mut parts {
            match self.facts.value(*part, self.terms) {
                Some(truth) => *part = truth.into(),
                None if part.positive() == Term::TRUE => {}
                None => self.facts.add(*part, self.terms),
            }
        }
        // No conjunct occurs below itself, so none is simplified by itself.
        for part in &mut parts {
            *part = self.restrict(*part, depth);
        }
        let ranges = std::mem::take(&mut self.facts.ranges);
        self.drop_subsumed(&mut parts);
        for (sum, range) in ranges {
            parts.extend(self.bounds(sum, &range));
        }
        self.terms.and(parts)
    }

    /// Drops each disjunction that another one implies, disjunct by disjunct.
    fn drop_subsumed(&mut self, parts: &mut Vec<Term>) {
        let mut disjunctions: Vec<Term> =
            parts.extract_if(.., |part| part.is_negated() && matches!(self.terms.node(*part), Node::And(_))).collect();
        while (2..=thresholds::widest_flattened_junction()).contains(&(disjunctions.len() + parts.len()))
            && let Some(disjunction) = disjunctions.pop()
        {
            self.facts.clear();
            for denied in self.terms.node(disjunction).children() {
                self.facts.add(denied, self.terms);
            }
            let implies_it = |other: &Term| match self.terms.node(*other) {
                Node::And(denied) if other.is_negated() => {
                    denied.iter().all(|&part| self.facts.value(part, self.terms) == Some(true))
                }
                _ => false,
            };
            self.cx.budget.spend(5 * (disjunctions.len() + parts.len()));
            if !disjunctions.iter().chain(&*parts).any(implies_it) {
                parts.push(disjunction);
            }
        }
        parts.append(&mut disjunctions);
    }

    /// Writes `(a ∨ b) ∧ (a ∨ c)` as `a ∨ (b ∧ c)`, for the disjunct that the most conjuncts have.
    fn factor(&mut self, conjunction: Term) -> Term {
        let parts = self.conjuncts(conjunction);
        let mut counts: FxHashMap<Term, usize> = FxHashMap::default();
        for denied in parts.iter().flat_map(|&part| self.conjuncts(!part)) {
            *counts.entry(denied).or_default() += 1;
        }
        let commonest = counts.into_iter().max_by_key(|&(denied, count)| (count, denied));
        let Some((common, 2..)) = commonest else { return conjunction };
        let (sharing, mut others): (Vec<Term>, Vec<Term>) =
            parts.into_iter().partition(|&part| self.conjuncts(!part).contains(&common));
        let mut rests = Vec::new();
        for part in sharing {
            let rest = self.conjuncts(!part).into_iter().filter(|&denied| denied != common);
            rests.push(!self.terms.and(rest));
        }
        let rest = self.conjoin(rests, 1);
        others.push(!self.conjoin(vec![common, !rest], 1));
        self.terms.and(others)
    }

    fn round(&mut self, root: Term, depth: usize, factors: bool) -> Result<Term, Stop> {
        let mut images: TermMap<Option<Term>> = TermMap::default();
        for term in self.terms.post_order(&[root], |term| !matches!(self.terms.node(term), Node::And(_))) {
            self.cx.poll()?;
            let parts = self.terms.node(term).children().map(|part| images.image(part)).collect();
            let image = self.conjoin(parts, depth);
            images[term] = Some(if factors { self.factor(image) } else { image });
        }
        Ok(images.image(root))
    }

    /// The number of nodes, and then that of their children.
    fn size(&self, root: Term) -> (usize, usize) {
        let nodes = self.terms.reachable(&[root]);
        (nodes.len(), nodes.iter().map(|&node| self.terms.node(node).children().count()).sum())
    }
}

/// Replaces each formula by an equivalent one that is no larger.
pub fn simplify(formulas: &mut [Term], terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
    let mut simplifier = Simplifier { terms, cx, facts: Facts::default() };
    for formula in formulas {
        let mut size = simplifier.size(*formula);
        let mut nodes_before = usize::MAX;
        while (size.0 as f64) < WORTHWHILE_SHRINKING * nodes_before as f64 {
            nodes_before = size.0;
            // A deep context copies shared subformulas, which may cost more than it saves.
            for (depth, factors) in [(1, true), (CONTEXT_DEPTH, false)] {
                let candidate = simplifier.round(*formula, depth, factors)?;
                let candidate_size = simplifier.size(candidate);
                if candidate_size < size {
                    (*formula, size) = (candidate, candidate_size);
                }
            }
        }
    }
    Ok(())
}
