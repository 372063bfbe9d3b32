//! Linear combinations as proof steps: Farkas' lemma, and the Chvátal-Gomory rounding that RESOLUTE lacks.
//!
//! To round `2x + 2y ≤ 1`, split by `total-int` into `x + y ≤ 0` or `1 ≤ x + y`, and refute the second by `farkas`.

use super::Result;
use super::dag::{Dag, Link, Proof};
use crate::num::{Int, Rational};
use crate::resolute::{Argument, Expr, Head, Linear, Literal, Op, Rule, Sort};

/// A comparison that `farkas` can take. If it is derived, `support` has it as a positive literal, beside the
/// negations of what it is derived from.
#[derive(Clone, Copy)]
pub struct Bound {
    pub atom: Expr,
    pub support: Option<Proof>,
}

/// Multiples of bounds. Only an equation may have a negative multiplier.
pub type Combination = Vec<(Bound, Rational)>;

/// Adds up the multipliers of equal comparisons.
pub fn merge(combination: &mut Combination) {
    combination.sort_by_key(|part| part.0.atom);
    combination.dedup_by(|next, kept| {
        let is_alike = next.0.atom == kept.0.atom;
        if is_alike {
            kept.1 += &next.1;
        }
        is_alike
    });
    combination.retain(|part| !part.1.is_zero());
}

impl Dag {
    /// The bound that a literal asserts, if it is a comparison of numbers but no disequality.
    pub fn bound(&mut self, literal: Literal) -> Result<Option<Bound>> {
        let atom = literal.atom();
        let (Head::Op(relation), &[left, right]) = (self.exprs[atom].head, &self.exprs[atom].arguments[..]) else {
            return Ok(None);
        };
        let support = match (relation, literal.is_positive()) {
            (Op::Le | Op::Lt | Op::Eq, true) if self.exprs[left].sort.is_number() => {
                return Ok(Some(Bound { atom, support: None }));
            }
            (Op::Le, false) if self.is_integral_bound(left, right) => self.axiom(Rule::TotalInt, &[left, right])?,
            (Op::Le, false) => self.axiom(Rule::Total, &[left, right])?,
            (Op::Lt, false) => self.axiom(Rule::Total, &[right, left])?,
            _ => return Ok(None),
        };
        Ok(Some(Bound { atom: self.other_case(support, atom), support: Some(support) }))
    }

    /// Whether `total-int` applies. Other checkers want its constant written in the one normal way.
    fn is_integral_bound(&mut self, term: Expr, bound: Expr) -> bool {
        let value = self.exprs.constant(bound).filter(|_| self.exprs[term].sort == Sort::INT);
        value.is_some_and(|value| value.is_integer() && self.exprs.number(&value, Sort::INT) == Ok(bound))
    }

    /// The other atom in a clause of two positive literals.
    fn other_case(&self, split: Proof, atom: Expr) -> Expr {
        let clause = self.clause(split);
        if clause[0].atom() == atom { clause[1].atom() } else { clause[0].atom() }
    }

    /// The clause of the negated premises of a contradictory combination.
    pub fn refute(&mut self, mut combination: Combination) -> Result<Proof> {
        merge(&mut combination);
        let unit = combination.iter().fold(Rational::ZERO, |gcd, part| gcd.gcd(&part.1));
        let mut arguments = Vec::new();
        let mut mirrored: Vec<Link> = Vec::new();
        let mut supports: Vec<Link> = Vec::new();
        for (Bound { mut atom, support }, multiplier) in combination {
            supports.extend(support.map(|support| (atom.positive(), support)));
            if multiplier.is_negative() {
                let sides = [self.exprs[atom].arguments[1], self.exprs[atom].arguments[0]];
                atom = self.exprs.apply(Op::Eq, &sides)?;
                mirrored.push((atom.positive(), self.axiom(Rule::Symm, &sides)?));
            }
            arguments.extend([Argument::Numeral((&multiplier / &unit).abs().floor()), Argument::Term(atom)]);
        }
        let farkas = self.axiom_with(Rule::Farkas, arguments)?;
        mirrored.extend(supports);
        Ok(self.resolve(farkas, &mirrored))
    }

    /// The proof of a clause of two literals whose negations are contradictory bounds on one sum, if it is one.
    /// That is the most common local step by far.
    pub fn contradiction(&mut self, clause: &[Literal]) -> Result<Option<Proof>> {
        let &[a, b] = clause else { return Ok(None) };
        let (Some(a), Some(b)) = (self.bound(!a)?, self.bound(!b)?) else { return Ok(None) };
        let [first, second] = [a, b].map(|bound| self.comparison(bound.atom));
        let ((first_relation, first), (second_relation, second)) = (&*first, &*second);
        if first.monomials.is_empty() || first.monomials.len() != second.monomials.len() {
            return Ok(None);
        }
        let ratio = -(&first.monomials[0].1 / &second.monomials[0].1);
        let cancel = first.monomials.iter().zip(&second.monomials).all(|(x, y)| x.0 == y.0 && x.1 == -(&ratio * &y.1));
        let excess = &first.constant + &(&ratio * &second.constant);
        let sign = if excess.is_negative() { Rational::MINUS_ONE } else { Rational::ONE };
        let ratio = &ratio * &sign;
        let fits = |relation: Op, multiplier: &Rational| relation == Op::Eq || multiplier.is_positive();
        if !cancel || excess.is_zero() || !fits(*first_relation, &sign) || !fits(*second_relation, &ratio) {
            return Ok(None);
        }
        self.refute(vec![(a, sign), (b, ratio)]).map(Some)
    }

    /// The left sides minus the right sides of a combination, and whether that is strictly negative.
    pub fn sum_of(&mut self, combination: &Combination) -> (Linear, bool) {
        let parts: Vec<_> = combination.iter().map(|part| self.comparison(part.0.atom)).collect();
        let sum = Linear::combine(combination.iter().zip(&parts).map(|(part, read)| (&part.1, &read.1)));
        (sum, parts.iter().any(|part| part.0 == Op::Lt))
    }

    /// The rounded bound for a combination whose sum has integer variables, and at least one.
    pub fn round(&mut self, mut combination: Combination, sum: &Linear, is_strict: bool) -> Result<Bound> {
        let gcd = sum.monomials.iter().fold(Rational::ZERO, |gcd, monomial| gcd.gcd(&monomial.1));
        let monomials: Vec<_> = sum.monomials.iter().map(|(leaf, factor)| (*leaf, factor / &gcd)).collect();
        let limit = -(&sum.constant / &gcd);
        let limit = if is_strict { limit.ceil() - Int::ONE } else { limit.floor() };
        let (split, [atom, beyond]) = self.split(&monomials, limit)?;
        combination.push((Bound { atom: beyond, support: Some(split) }, gcd));
        Ok(Bound { atom, support: Some(self.refute(combination)?) })
    }

    /// The axiom `sum ≤ limit ∨ limit + 1 ≤ sum` for an integer sum, and its two atoms.
    pub fn split(&mut self, monomials: &[(Expr, Rational)], limit: Int) -> Result<(Proof, [Expr; 2])> {
        let sides =
            [self.flat_sum(monomials, &Rational::ZERO, Sort::INT)?, self.exprs.number(&limit.into(), Sort::INT)?];
        let split = self.axiom(Rule::TotalInt, &sides)?;
        let atom = self.exprs.apply(Op::Le, &sides)?;
        Ok((split, [atom, self.other_case(split, atom)]))
    }

    /// A sum of this sort, written so that the arithmetic rules read it as these monomials.
    pub fn flat_sum(&mut self, monomials: &[(Expr, Rational)], constant: &Rational, sort: Sort) -> Result<Expr> {
        let mut summands = Vec::with_capacity(monomials.len() + 1);
        for (leaf, factor) in monomials {
            let is_compound = matches!(self.exprs[*leaf].head, Head::Op(Op::Add | Op::Mul));
            let mut summand = *leaf;
            if self.exprs[summand].sort != sort {
                summand = self.exprs.apply(Op::ToReal, &[summand])?;
            }
            if !factor.is_one() || is_compound {
                let factor = self.exprs.number(factor, sort)?;
                summand = self.exprs.apply(Op::Mul, &[factor, summand])?;
            }
            summands.push(summand);
        }
        if summands.is_empty() || !constant.is_zero() {
            summands.push(self.exprs.number(constant, sort)?);
        }
        Ok(if let [only] = summands[..] { only } else { self.exprs.apply(Op::Add, &summands)? })
    }
}
