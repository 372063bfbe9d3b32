//! Constant if-then-else simplification: a comparison with a number is pushed down to the leaves, and stops
//! wherever the set of leaves below decides it.
//!
//! `ite(p, 1, ite(q, 2, 3)) = 2` becomes `¬p ∧ q`. Two such terms are compared value by value, which takes the sum
//! of their sizes for each value, and not the product.
//!
//! Invariant: each cached formula is equivalent to its comparison, whatever is asserted. Kim, Somenzi and Jin,
//! "Efficient Term-ITE Conversion for Satisfiability Modulo Theories", SAT 2009; SPASS-SATT, section 4.

use std::sync::Arc;

use crate::context::Stop;
use crate::num::Rational;
use crate::preprocess::analysis::{ChainReader, ComparisonCache, IteChain};
use crate::preprocess::problem::{Images, Preserves, Problem};
use crate::term::{Feature, Node, Relation, Term};
use crate::thresholds;

impl Problem<'_> {
    pub fn push_comparisons(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::NumericIte) {
            return Ok(());
        }
        let limit = self.pass_limit();
        let assertions = self.assertions.clone();
        let protected = self.protected.clone();
        let mut cache = std::mem::take(&mut self.history.comparisons);
        let result = self.rewrite(|problem, term, images| {
            let simplified = IteSimplifier { problem, cache: &mut cache, images, limit }.simplify(term)?;
            problem.cx.stats.ites_simplified += u64::from(simplified.is_some());
            if let Some(log) = problem.log.as_mut().filter(|_| simplified.is_some()) {
                log.note_pushed(term);
            }
            Ok(simplified.unwrap_or_else(|| problem.rebuild(term, images)))
        });
        if self.preserves != Preserves::Satisfiability {
            self.history.comparisons = cache;
        } else if let Some(log) = self.log.as_mut().filter(|_| result.is_ok()) {
            log.note_comparisons(cache);
        }
        if self.cx.budget.ticks() > limit {
            // A partial result would contain both the terms and their expansions.
            self.assertions = assertions;
            self.protected = protected;
        }
        result
    }
}

struct IteSimplifier<'a, 'p> {
    problem: &'a mut Problem<'p>,
    cache: &'a mut ComparisonCache,
    images: &'a Images,
    /// The tick count at which the pass gives up.
    limit: u64,
}

impl IteSimplifier<'_, '_> {
    fn simplify(&mut self, atom: Term) -> Result<Option<Term>, Stop> {
        let terms = &*self.problem.terms;
        let Node::Compare(relation, sum, ref constant) = *terms.node(atom) else { return Ok(None) };
        let constant = constant.clone();
        if self.problem.cx.budget.ticks() > self.limit {
            return Ok(None);
        }
        let is_ite = |term: Term| matches!(terms.node(term), Node::Ite(_));
        let form = terms.form(sum);
        if is_ite(sum) {
            let leaves = &self.read_chain(sum)?.leaves;
            // An equation gains from constant leaves even if there are other leaves too.
            if !leaves.is_incomplete || relation == Relation::Eq && leaves.extremes.is_some() {
                return self.push_down(relation, sum, constant).map(Some);
            }
        } else if form.len() == 2 && form.leaves().all(is_ite) {
            return self.split_by_value(relation, form.into_linear().monomials, &constant);
        }
        Ok(None)
    }

    fn read_chain(&mut self, term: Term) -> Result<Arc<IteChain>, Stop> {
        let Problem { terms, cx, log, .. } = self.problem;
        ChainReader { terms, cx, images: self.images, limit: self.limit, keeps_spines: log.is_some() }
            .read(term, self.cache)
    }

    fn value_of(&self, number: Term) -> &Rational {
        self.problem.terms.as_number(number).expect("the leaf is a number")
    }

    /// `a·s + b·t ⋈ constant`, as a disjunction over the values of `s`, the term that has fewer.
    fn split_by_value(
        &mut self,
        relation: Relation,
        monomials: Vec<(Term, Rational)>,
        constant: &Rational,
    ) -> Result<Option<Term>, Stop> {
        let mut sides = Vec::new();
        for (term, coefficient) in monomials {
            sides.push((term, coefficient, self.read_chain(term)?.leaves.clone()));
        }
        sides.sort_by_key(|(_, _, leaves)| leaves.numbers.len());
        let [(s, a, s_leaves), (t, b, t_leaves)] = &sides[..] else { return Ok(None) };
        let has_too_many_cases =
            relation != Relation::Eq && s_leaves.numbers.len() > thresholds::most_inequality_cases();
        if s_leaves.is_incomplete || t_leaves.is_incomplete || has_too_many_cases {
            return Ok(None);
        }
        let relation = if b.is_negative() { relation.mirrored() } else { relation };
        let mut cases = Vec::new();
        for &number in s_leaves.numbers.iter() {
            let value = self.value_of(number).clone();
            let t_matches = self.push_down(relation, *t, (constant - &(a * &value)) / b)?;
            if self.problem.cx.budget.ticks() > self.limit {
                return Ok(None);
            }
            if t_matches != Term::FALSE {
                let s_has_value = self.push_down(Relation::Eq, *s, value)?;
                cases.push(self.problem.terms.and([s_has_value, t_matches]));
            }
        }
        Ok(Some(self.problem.terms.or(cases)))
    }

    fn known_comparison(&mut self, relation: Relation, term: Term, number: Term) -> Option<Term> {
        self.cache.known((relation, term, number), self.images, self.problem.terms)
    }

    /// The formula for `root ⋈ constant`. The chain of `root` must have been read.
    fn push_down(&mut self, relation: Relation, root: Term, constant: Rational) -> Result<Term, Stop> {
        let number = self.problem.terms.number(constant);
        let mut stack = vec![root];
        let mut results = Vec::new();
        while let Some(&term) = stack.last() {
            if let Some(formula) = self.known_comparison(relation, term, number) {
                stack.pop();
                if stack.is_empty() {
                    return Ok(formula);
                }
                continue;
            }
            let chain = self.cache.chain(term).clone();
            self.problem.spend(30 + 2 * chain.cases.len())?;
            // If the default is the selector, `selector = number` either contradicts the guard of the default or
            // implies it. So either the default or its guard is left out.
            let excluded = chain.excluded.as_ref().filter(|_| relation == Relation::Eq);
            let needs_default = excluded.is_none_or(|excluded| excluded.binary_search(&number).is_err());
            let depth = stack.len();
            results.clear();
            for branch in chain.branches().take(chain.cases.len() + usize::from(needs_default)) {
                match self.known_comparison(relation, branch, number) {
                    Some(formula) => results.push(formula),
                    None => stack.push(branch),
                }
            }
            if stack.len() == depth {
                let formula = self.join_cases(term, &chain, &results, excluded.is_none());
                self.cache.insert((relation, term, number), formula);
            }
        }
        unreachable!("the root is the last term to be known")
    }

    /// The formula that is `results[i]` in branch `i` of a chain. A missing result for the default means false.
    fn join_cases(&mut self, term: Term, chain: &IteChain, results: &[Term], needs_guard: bool) -> Term {
        let terms = &mut *self.problem.terms;
        let default = results.get(chain.cases.len()).copied().unwrap_or(Term::FALSE);
        if let [(condition, _)] = chain.cases[..]
            && needs_guard
        {
            return terms.ite(condition, results[0], default);
        }
        // If the default is true, the negation is built, which needs no guard for the default.
        let negate = default == Term::TRUE;
        let mut disjuncts = Vec::new();
        for (&(condition, _), result) in chain.cases.iter().zip(results) {
            let result = result.negate_if(negate);
            if result != Term::FALSE {
                disjuncts.push(terms.and([condition, result]));
            }
        }
        self.problem.cx.budget.spend(30 * disjuncts.len());
        if default.positive() != Term::TRUE {
            let guard = if needs_guard {
                let no_case_applies = || terms.and(chain.cases.iter().map(|&(condition, _)| !condition));
                *self.cache.default_guards.edit(term).get_or_insert_with(no_case_applies)
            } else {
                Term::TRUE
            };
            disjuncts.push(terms.and([guard, default]));
        }
        terms.or(disjuncts).negate_if(negate)
    }
}
