//! Constant if-then-else simplification: a comparison with a number is pushed down to the leaves,
//! and ends wherever the set of leaves below decides it. Two such terms are compared value by value,
//! which takes the sum of their sizes for each value and not the product.
//!
//! Kim, Somenzi and Jin, "Efficient Term-ITE Conversion for Satisfiability Modulo Theories", SAT
//! 2009; SPASS-SATT, section 4.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Problem;
use crate::context::{Stop, tune};
use crate::num::Rational;
use crate::term::{Node, Relation, Sort, Term, TermMap};

const MOST_LEAVES: usize = 2_000;
/// An inequality between two terms gets a case for each value of one of them.
const MOST_CASES: usize = 8;

/// The leaves of an if-then-else term.
#[derive(Clone, Default)]
struct Leaves {
    /// The numbers, sorted by term.
    numbers: Rc<[Term]>,
    /// The terms of the least and the greatest.
    extremes: Option<[Term; 2]>,
    /// Whether there are other leaves too.
    is_open: bool,
}

#[derive(Default)]
struct Memo {
    leaves: TermMap<Option<Leaves>>,
    /// By relation, if-then-else term and number.
    comparisons: FxHashMap<(Relation, Term, Term), Term>,
    limit: u64,
}

impl Problem<'_> {
    pub(super) fn push_comparisons(&mut self) -> Result<(), Stop> {
        let mut memo = Memo { limit: self.pass_limit(), ..Memo::default() };
        let original = self.assertions.clone();
        self.rewrite(|problem, term, images| {
            let term = problem.rebuild(term, images);
            let simplified = problem.simplify_comparison(term.positive(), &mut memo)?;
            problem.cx.stats.ites_simplified += u64::from(simplified.is_some());
            Ok(simplified.map_or(term, |formula| formula.negate_if(term.is_negated())))
        })?;
        if self.cx.budget.ticks() > memo.limit {
            // Half of the job would leave both the terms and their expansions.
            self.assertions = original;
        }
        Ok(())
    }

    fn simplify_comparison(&mut self, atom: Term, memo: &mut Memo) -> Result<Option<Term>, Stop> {
        let Node::Compare(relation, sum, constant) = self.terms.node(atom) else { return Ok(None) };
        let (relation, sum, constant) = (*relation, *sum, constant.clone());
        let is_ite = |term: Term| matches!(self.terms.node(term), Node::Ite(_));
        match self.terms.node(sum) {
            _ if self.cx.budget.ticks() > memo.limit => Ok(None),
            Node::Ite(_) => {
                let leaves = self.leaves(sum, memo);
                let open = tune!("OPEN", 1.0) as u32;
                let wanted =
                    !leaves.is_open || open == 2 || open == 1 && relation == Relation::Eq && leaves.extremes.is_some();
                wanted.then(|| self.push_down(relation, sum, constant, memo)).transpose()
            }
            Node::Sum(monomials, _) if monomials.len() == 2 && monomials.iter().all(|monomial| is_ite(monomial.0)) => {
                self.split_by_value(relation, monomials.to_vec(), &constant, memo)
            }
            _ => Ok(None),
        }
    }

    /// `a·s + b·t ⋈ constant`, as a disjunction over the values of the term that has fewer.
    fn split_by_value(
        &mut self,
        relation: Relation,
        mut monomials: Vec<(Term, Rational)>,
        constant: &Rational,
        memo: &mut Memo,
    ) -> Result<Option<Term>, Stop> {
        monomials.sort_by_cached_key(|monomial| self.leaves(monomial.0, memo).numbers.len());
        let [(few, a), (many, b)] = &monomials[..] else { return Ok(None) };
        let (values, others) = (self.leaves(*few, memo), self.leaves(*many, memo));
        if values.is_open || others.is_open || (relation != Relation::Eq && values.numbers.len() > MOST_CASES) {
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
            )?;
            if rest != Term::FALSE && self.cx.budget.ticks() <= memo.limit {
                let case = self.push_down(Relation::Eq, *few, value, memo)?;
                cases.push(self.terms.and([case, rest]));
            }
        }
        Ok(Some(self.terms.or(cases)))
    }

    fn number(&self, term: Term) -> &Rational {
        self.terms.as_number(term).expect("the leaf is a number")
    }

    fn leaves(&mut self, root: Term, memo: &mut Memo) -> Leaves {
        if memo.leaves[root].is_none() {
            for term in self
                .terms
                .post_order(&[root], |term| memo.leaves[term].is_some() || self.terms.sort(term) == Sort::Bool)
            {
                let leaves = match *self.terms.node(term) {
                    Node::Ite([_, then, otherwise]) => self.union(
                        [then, otherwise].map(|branch| memo.leaves[branch].as_ref().expect("branches come first")),
                    ),
                    _ if self.terms.as_number(term).is_some() => {
                        Leaves { numbers: Rc::new([term]), extremes: Some([term; 2]), is_open: false }
                    }
                    _ => Leaves { is_open: true, ..Leaves::default() },
                };
                self.cx.budget.spend(10 + leaves.numbers.len());
                memo.leaves[term] = Some(leaves);
            }
        }
        memo.leaves[root].clone().unwrap_or_default()
    }

    fn union(&self, [a, b]: [&Leaves; 2]) -> Leaves {
        let (large, small) = if a.numbers.len() < b.numbers.len() { (b, a) } else { (a, b) };
        let mut numbers: Vec<Term> =
            small.numbers.iter().copied().filter(|number| large.numbers.binary_search(number).is_err()).collect();
        let is_open = a.is_open || b.is_open;
        if numbers.is_empty() {
            return Leaves { is_open, ..large.clone() };
        }
        numbers.extend_from_slice(&large.numbers);
        if numbers.len() > MOST_LEAVES {
            return Leaves { is_open: true, ..Leaves::default() };
        }
        numbers.sort();
        let ends = || a.extremes.iter().chain(&b.extremes).flatten().copied();
        let extremes =
            ends().min_by_key(|&end| self.number(end)).zip(ends().max_by_key(|&end| self.number(end))).map(Into::into);
        Leaves { numbers: numbers.into(), extremes, is_open }
    }

    /// `term ⋈ number` if it is known already or needs no look at branches.
    fn known_comparison(&mut self, relation: Relation, term: Term, number: Term, memo: &Memo) -> Option<Term> {
        let leaves = memo.leaves[term].as_ref().expect("the leaves below a term are known with its own");
        if let Some(extremes) = leaves.extremes.filter(|_| !leaves.is_open) {
            if relation == Relation::Eq {
                if leaves.numbers.len() == 1 || leaves.numbers.binary_search(&number).is_err() {
                    return Some((leaves.numbers[0] == number).into());
                }
            } else {
                let [least, greatest] = extremes.map(|end| relation.holds(self.number(end).cmp(self.number(number))));
                if least == greatest {
                    return Some(least.into());
                }
            }
        }
        match self.terms.node(term) {
            Node::Ite(_) => memo.comparisons.get(&(relation, term, number)).copied(),
            _ => Some(self.terms.compare(relation, term, number)),
        }
    }

    fn push_down(&mut self, relation: Relation, root: Term, constant: Rational, memo: &mut Memo) -> Result<Term, Stop> {
        let number = self.terms.number(constant);
        let mut stack = Vec::new();
        loop {
            self.spend(20)?;
            let Some(&term) = stack.last() else {
                match self.known_comparison(relation, root, number, memo) {
                    Some(formula) => return Ok(formula),
                    None => stack.push(root),
                }
                continue;
            };
            let Node::Ite([condition, then, otherwise]) = *self.terms.node(term) else {
                unreachable!("only if-then-else terms wait")
            };
            match [then, otherwise].map(|branch| self.known_comparison(relation, branch, number, memo)) {
                [Some(then), Some(otherwise)] => {
                    memo.comparisons.insert((relation, term, number), self.terms.ite(condition, then, otherwise));
                    stack.pop();
                }
                [None, _] => stack.push(then),
                [_, None] => stack.push(otherwise),
            }
        }
    }
}
