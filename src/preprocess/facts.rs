//! Propagation of top-level facts: inside other assertions an asserted formula is true, and asserted
//! bounds decide atoms on the same sum. Two bounds that meet become an equation.
//!
//! Invariant: each assertion is simplified only by its proper subterms, so no two facts can cancel
//! each other.

use rustc_hash::FxHashMap;

use super::problem::Images;
use super::ranges::Range;
use super::{Problem, Support};
use crate::context::Stop;
use crate::term::{Node, Relation, Term, TermMap};

impl Problem<'_> {
    /// Turns `a → φ` into `φ` where the variable `a` is a fact, as an activation literal is in a fresh
    /// run. This comes before the passes that look for patterns among the assertions, and changes nothing else.
    pub(super) fn drop_guards(&mut self) -> Result<(), Stop> {
        let facts = self.assertions.iter().copied().zip(self.supports.iter().copied());
        let facts: FxHashMap<Term, Support> = facts.filter(|fact| self.terms.is_variable(fact.0)).collect();
        for position in (0..self.assertions.len()).filter(|_| !facts.is_empty()) {
            let formula = self.assertions[position];
            let Node::And(parts) = self.terms.node(formula) else { continue };
            if let [a, b] = parts[..]
                && formula.is_negated()
                && let Some((&support, rest)) =
                    facts.get(&a).map(|fact| (fact, b)).or(facts.get(&b).map(|fact| (fact, a)))
            {
                self.assertions[position] = !rest;
                self.supports[position] = self.dependencies.union(self.supports[position], support);
            }
        }
        Ok(())
    }

    pub(super) fn propagate_facts(&mut self) -> Result<(), Stop> {
        let ranges = self.ranges();
        // What a node is inside others, and what a fact is by itself; each with what that rests on.
        let (mut images, mut supports) = (Images::default(), TermMap::<Support>::default());
        let (mut kept, mut kept_supports) = (Images::default(), TermMap::<Support>::default());
        for (&formula, &support) in self.assertions.iter().zip(&self.supports) {
            images[formula] = Some(Term::from(!formula.is_negated()));
            if support != Support::EMPTY {
                supports[formula] = support;
            }
        }
        for &term in self.order().iter() {
            self.spend(6)?;
            let (fact, mut rebuilt) = (images[term], self.rebuild(term, &images));
            let mut support = self.support_of_children(term, &supports);
            if let Node::Compare(_, sum, _) = self.terms.node(term)
                && let Some(range) = ranges.get(sum)
            {
                let sum = images.image(*sum);
                let simpler = match fact {
                    Some(Term::TRUE) => self.tighten_fact(term, sum, range),
                    Some(_) => self.tighten_fact(!term, sum, range).map(|fact| !fact),
                    None => self.decide_atom(term, sum, range).inspect(|_| self.cx.stats.facts_propagated += 1),
                };
                if let Some(simpler) = simpler.filter(|&simpler| simpler != rebuilt) {
                    (rebuilt, support) = (simpler, self.with_range(support, range));
                }
            }
            let (images, supports) =
                if fact.is_some() { (&mut kept, &mut kept_supports) } else { (&mut images, &mut supports) };
            images[term] = Some(rebuilt);
            if support != Support::EMPTY {
                supports[term] = support;
            }
        }
        self.inherit(&kept_supports);
        self.assertions.iter_mut().for_each(|formula| *formula = kept.image(*formula));
        self.carried.iter_mut().for_each(|term| *term = images.image(*term));
        Ok(())
    }

    /// An equation in place of a bound, if the range is one point. `sum` is the rewritten sum.
    fn tighten_fact(&mut self, fact: Term, sum: Term, range: &Range) -> Option<Term> {
        let point =
            range.lower.as_ref().filter(|_| range.lower == range.upper && Range::of(self.terms, fact).is_some())?;
        Some(self.terms.bound(Relation::Eq, sum, &point.real))
    }

    /// What an atom comes to within the range of its sum, if that is simpler.
    fn decide_atom(&mut self, atom: Term, sum: Term, range: &Range) -> Option<Term> {
        let (_, own) = Range::of(self.terms, atom)?;
        if range.is_within(&own) || range.is_apart_from(&own) {
            return Some(range.is_within(&own).into());
        }
        // At an end of the range an equation is one inequality.
        let point = own.lower.as_ref().filter(|_| own.lower == own.upper)?;
        let relation = [(&range.lower, Relation::Le), (&range.upper, Relation::Ge)]
            .into_iter()
            .find(|end| end.0.as_ref() == Some(point))?
            .1;
        Some(self.terms.bound(relation, sum, &point.real))
    }
}
