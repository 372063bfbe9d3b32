//! Literals as numbers: `[p]` is `(ite p 1 0)`, and `[¬p]` is `1 - [p]`.
//!
//! A constraint `Σ weight · [literal] ≥ degree` is proved by refuting its negation, one `farkas` for each case.

use super::Result;
use super::dag::{Dag, Proof};
use super::farkas::{Bound, Combination};
use crate::num::{Int, Rational};
use crate::resolute::{Expr, Literal, Op, Rule, Sort};

/// A constraint that is to be proved.
pub struct Goal {
    terms: Vec<(Literal, Int)>,
    atom: Expr,
    /// The negation of the constraint. A refutation of it has the constraint in its clause.
    pub negation: Bound,
}

impl Goal {
    pub fn new(terms: Vec<(Literal, Int)>, degree: Int, dag: &mut Dag) -> Result<Goal> {
        let mut monomials = Vec::new();
        let mut limit = -degree;
        for (literal, weight) in &terms {
            let indicator = dag.indicator(literal.atom())?;
            if literal.is_positive() {
                monomials.push((indicator, Rational::from(-weight)));
            } else {
                monomials.push((indicator, Rational::from(weight.clone())));
                limit += weight;
            }
        }
        Goal::at_most(&monomials, limit, terms, dag)
    }

    /// The goal `Σ monomials ≤ limit`. The `terms` are those that [`Goal::unless_false`] is to know.
    pub fn at_most(
        monomials: &[(Expr, Rational)],
        limit: Int,
        terms: Vec<(Literal, Int)>,
        dag: &mut Dag,
    ) -> Result<Goal> {
        let (split, [atom, beyond]) = dag.split(monomials, limit)?;
        Ok(Goal { terms, atom, negation: Bound { atom: beyond, support: Some(split) } })
    }

    pub fn proved(&self, proof: Proof) -> Bound {
        Bound { atom: self.atom, support: Some(proof) }
    }

    /// Proves the constraint, given a proof for when the `decisive` literals are all false. Each of those must have
    /// at least the degree as its weight.
    pub fn unless_false(&self, decisive: &[Literal], if_all_false: Proof, dag: &mut Dag) -> Result<Bound> {
        let mut links = Vec::new();
        for &true_literal in decisive {
            let mut combination = vec![(self.negation, Rational::ONE)];
            for (literal, weight) in &self.terms {
                let bound =
                    if *literal == true_literal { dag.at_least_one(*literal)? } else { dag.at_least_zero(*literal)? };
                combination.push(times(bound, weight));
            }
            links.push((!true_literal, dag.refute(combination)?));
        }
        Ok(self.proved(dag.resolve(if_all_false, &links)))
    }

    /// Proves the constraint from a combination that is this multiple of it, or stronger, up to rounding.
    pub fn follows(&self, multiple: &Int, mut combination: Combination, dag: &mut Dag) -> Result<Proof> {
        combination.push((self.negation, multiple.clone().into()));
        dag.refute(combination)
    }
}

pub fn times((bound, multiplier): (Bound, Rational), factor: &Int) -> (Bound, Rational) {
    (bound, multiplier.times(factor))
}

impl Dag {
    pub fn indicator(&mut self, atom: Expr) -> Result<Expr> {
        let parts =
            [atom, self.exprs.number(&Rational::ONE, Sort::INT)?, self.exprs.number(&Rational::ZERO, Sort::INT)?];
        Ok(self.exprs.apply(Op::Ite, &parts)?)
    }

    /// `[literal] ≥ 1`, whose support has the negated literal.
    pub fn at_least_one(&mut self, literal: Literal) -> Result<(Bound, Rational)> {
        let bound = match self.indicator_bounds.get(&(literal, true)) {
            Some(&known) => known,
            None => {
                let indicator = self.indicator(literal.atom())?;
                let branch = self.exprs[indicator].arguments[if literal.is_positive() { 1 } else { 2 }];
                let support = self.axiom(if literal.is_positive() { Rule::Ite1 } else { Rule::Ite2 }, &[indicator])?;
                let bound = Bound { atom: self.equation(indicator, branch)?, support: Some(support) };
                self.indicator_bounds.insert((literal, true), bound);
                bound
            }
        };
        Ok((bound, if literal.is_positive() { Rational::MINUS_ONE } else { Rational::ONE }))
    }

    /// `[literal] ≥ 0`, which needs no premise.
    pub fn at_least_zero(&mut self, literal: Literal) -> Result<(Bound, Rational)> {
        if let Some(&known) = self.indicator_bounds.get(&(literal, false)) {
            return Ok((known, Rational::ONE));
        }
        let goal = Goal::new(vec![(literal, Int::ONE)], Int::ZERO, self)?;
        let (is_zero, multiplier) = self.at_least_one(!literal)?;
        let if_false = goal.follows(&Int::ONE, vec![(is_zero, -multiplier)], self)?;
        let bound = goal.unless_false(&[literal], if_false, self)?;
        self.indicator_bounds.insert((literal, false), bound);
        Ok((bound, Rational::ONE))
    }

    /// `Σ [literal] ≥ 1`, from a clause that has these literals.
    pub fn count_clause(&mut self, literals: &[Literal], clause: Proof) -> Result<Bound> {
        let goal = Goal::new(literals.iter().map(|&literal| (literal, Int::ONE)).collect(), Int::ONE, self)?;
        goal.unless_false(literals, clause, self)
    }
}
