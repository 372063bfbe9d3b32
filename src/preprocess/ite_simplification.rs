//! Constant if-then-else simplification: a comparison with a number is pushed down to the leaves,
//! and ends wherever the set of leaves below decides it. Two such terms are compared value by value,
//! which takes the sum of their sizes for each value and not the product.
//!
//! Kim, Somenzi and Jin, "Efficient Term-ITE Conversion for Satisfiability Modulo Theories", SAT
//! 2009; SPASS-SATT, section 4.

use rustc_hash::FxHashMap;

use super::problem::Images;
use super::switches::{Switch, Switches};
use super::{Preserves, Problem};
use crate::context::Stop;
use crate::num::Rational;
use crate::term::{Feature, Node, Relation, ScopedMap, Term};
use crate::thresholds;

/// What has been worked out about switches. It outlives a batch, so that a comparison with the
/// state of an unrolled system goes down one step and not through the whole history.
#[derive(Default)]
pub struct Comparisons {
    switches: Switches,
    /// For each switch, the formula that no case applies.
    default_guards: ScopedMap<Option<Term>>,
    /// By relation, switch and number.
    formulas: FxHashMap<(Relation, Term, Term), Term>,
    /// The keys of `formulas` from each open scope.
    scopes: Vec<Vec<(Relation, Term, Term)>>,
    /// The tick count at which the present pass gives up.
    limit: u64,
}

impl Comparisons {
    pub fn push(&mut self) {
        self.switches.push();
        self.default_guards.push();
        self.scopes.push(Vec::new());
    }

    pub fn pop(&mut self) {
        self.switches.pop();
        self.default_guards.pop();
        self.scopes.pop().into_iter().flatten().for_each(|key| _ = self.formulas.remove(&key));
    }
}

impl Problem<'_> {
    pub(super) fn push_comparisons(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::NumericIte) {
            return Ok(());
        }
        let mut memo = Comparisons { limit: self.pass_limit(), ..std::mem::take(&mut self.history.comparisons) };
        let original = (self.assertions.clone(), self.carried.clone());
        let result = self.rewrite(|problem, term, images| {
            let simplified = problem.simplify_comparison(term, &mut memo, images)?;
            problem.cx.stats.ites_simplified += u64::from(simplified.is_some());
            Ok(simplified.unwrap_or_else(|| problem.rebuild(term, images)))
        });
        if self.cx.budget.ticks() > memo.limit {
            // Half of the job would leave both the terms and their expansions.
            (self.assertions, self.carried) = original;
        }
        if self.preserves != Preserves::Satisfiability {
            self.history.comparisons = memo;
        }
        result
    }

    fn simplify_comparison(
        &mut self,
        atom: Term,
        memo: &mut Comparisons,
        images: &Images,
    ) -> Result<Option<Term>, Stop> {
        let Node::Compare(relation, sum, constant) = self.terms.node(atom) else { return Ok(None) };
        let (relation, sum, constant) = (*relation, *sum, constant.clone());
        let is_ite = |term: Term| matches!(self.terms.node(term), Node::Ite(_));
        match self.terms.node(sum) {
            _ if self.cx.budget.ticks() > memo.limit => Ok(None),
            Node::Ite(_) => {
                let leaves = &self.switch(sum, &mut memo.switches, images, memo.limit)?.leaves;
                // An equation also gains from the numbers among other leaves.
                let wanted = !leaves.is_open || relation == Relation::Eq && leaves.extremes.is_some();
                wanted.then(|| self.push_down(relation, sum, constant, memo, images)).transpose()
            }
            Node::Sum(_) if self.terms.form(sum).len() == 2 && self.terms.form(sum).leaves().all(is_ite) => {
                let monomials = self.terms.form(sum).into_linear().monomials;
                self.split_by_value(relation, monomials, &constant, memo, images)
            }
            _ => Ok(None),
        }
    }

    /// `a·s + b·t ⋈ constant`, as a disjunction over the values of the term that has fewer.
    fn split_by_value(
        &mut self,
        relation: Relation,
        monomials: Vec<(Term, Rational)>,
        constant: &Rational,
        memo: &mut Comparisons,
        images: &Images,
    ) -> Result<Option<Term>, Stop> {
        let mut sides = Vec::new();
        for (term, coefficient) in monomials {
            sides.push((term, coefficient, self.switch(term, &mut memo.switches, images, memo.limit)?.leaves.clone()));
        }
        sides.sort_by_key(|side| side.2.numbers.len());
        let [(few, a, values), (many, b, others)] = &sides[..] else { return Ok(None) };
        if values.is_open
            || others.is_open
            || (relation != Relation::Eq && values.numbers.len() > thresholds::most_inequality_cases())
        {
            return Ok(None);
        }
        let mut cases = Vec::new();
        for &number in values.numbers.iter() {
            let value = self.number(number).clone();
            let rest = self.push_down(
                if b.is_negative() { relation.mirrored() } else { relation },
                *many,
                (constant - &(a * &value)) / b,
                memo,
                images,
            )?;
            if self.cx.budget.ticks() > memo.limit {
                return Ok(None);
            }
            if rest != Term::FALSE {
                let case = self.push_down(Relation::Eq, *few, value, memo, images)?;
                cases.push(self.terms.and([case, rest]));
            }
        }
        Ok(Some(self.terms.or(cases)))
    }

    fn number(&self, term: Term) -> &Rational {
        self.terms.as_number(term).expect("the leaf is a number")
    }

    /// `term ⋈ number` if it is known already or needs no look at branches.
    fn known_comparison(
        &mut self,
        relation: Relation,
        term: Term,
        number: Term,
        memo: &Comparisons,
        images: &Images,
    ) -> Option<Term> {
        let Switch { leaves, default, .. } =
            memo.switches[term].as_deref().expect("branches are read with their switch");
        if let Some(extremes) = leaves.extremes.filter(|_| !leaves.is_open) {
            if relation == Relation::Eq {
                let is_leaf = leaves.numbers.binary_search(&number).is_ok();
                if leaves.numbers.len() == 1 || !is_leaf {
                    return Some(is_leaf.into());
                }
            } else {
                let [least, greatest] = extremes.map(|end| relation.holds(self.number(end).cmp(self.number(number))));
                if least == greatest {
                    return Some(least.into());
                }
            }
        }
        if default.is_some() {
            memo.formulas.get(&(relation, term, number)).copied()
        } else {
            Some(self.terms.compare(relation, images.image(term), number))
        }
    }

    fn push_down(
        &mut self,
        relation: Relation,
        root: Term,
        constant: Rational,
        memo: &mut Comparisons,
        images: &Images,
    ) -> Result<Term, Stop> {
        let number = self.terms.number(constant);
        let (mut stack, mut results) = (vec![root], Vec::new());
        while let Some(&term) = stack.last() {
            if let Some(formula) = self.known_comparison(relation, term, number, memo, images) {
                stack.pop();
                if stack.is_empty() {
                    return Ok(formula);
                }
                continue;
            }
            let switch = memo.switches[term].clone().expect("branches are read with their switch");
            self.spend(30 + 2 * switch.cases.len())?;
            let is_taken = switch
                .taken
                .as_ref()
                .filter(|_| relation == Relation::Eq)
                .map(|taken| taken.binary_search(&number).is_ok());
            let waiting = stack.len();
            results.clear();
            for branch in switch.branches().take(switch.cases.len() + usize::from(is_taken != Some(true))) {
                match self.known_comparison(relation, branch, number, memo, images) {
                    Some(formula) => results.push(formula),
                    None => stack.push(branch),
                }
            }
            if stack.len() == waiting {
                let default = results.get(switch.cases.len()).copied().unwrap_or(Term::FALSE);
                // A selector that equals a number which no case takes needs no guard.
                let formula = self.join_cases(term, &switch, &results, default, is_taken.is_none(), memo);
                memo.formulas.insert((relation, term, number), formula);
                memo.scopes.last_mut().into_iter().for_each(|keys| keys.push((relation, term, number)));
            }
        }
        unreachable!("the root is the last term to be known")
    }

    /// The formula that has `results` in the cases of a switch, and otherwise `default`.
    fn join_cases(
        &mut self,
        term: Term,
        switch: &Switch,
        results: &[Term],
        default: Term,
        guarded: bool,
        memo: &mut Comparisons,
    ) -> Term {
        if let [(condition, _)] = switch.cases[..]
            && guarded
        {
            return self.terms.ite(condition, results[0], default);
        }
        // Under a true default it is the false cases that are few.
        let negate = default == Term::TRUE;
        let live = switch
            .cases
            .iter()
            .zip(results)
            .map(|(case, result)| (case.0, result.negate_if(negate)))
            .filter(|case| case.1 != Term::FALSE);
        let mut disjuncts: Vec<Term> = live.map(|(condition, result)| self.terms.and([condition, result])).collect();
        self.cx.budget.spend(30 * disjuncts.len());
        if default.positive() != Term::TRUE {
            let guard = if guarded {
                *memo
                    .default_guards
                    .edit(term)
                    .get_or_insert_with(|| self.terms.and(switch.cases.iter().map(|case| !case.0)))
            } else {
                Term::TRUE
            };
            disjuncts.push(self.terms.and([guard, default]));
        }
        self.terms.or(disjuncts).negate_if(negate)
    }
}
