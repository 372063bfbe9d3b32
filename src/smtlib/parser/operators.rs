//! The functions of the Core, Ints, Reals and Reals_Ints theories, and Z3's further ones: their sorts
//! and their meaning.

use super::Parser;
use super::power::{Exponentiation, power};
use crate::num::Rational;
use crate::smtlib::error::Result;
use crate::smtlib::limits::{admit_node, check_cancellation};
use crate::smtlib::typed::Typed;
use crate::term::{Operator, Relation, Sort, Term};

const ANY: usize = usize::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Not,
    And,
    Or,
    Xor,
    Implies,
    Iff,
    Ite,
    Distinct,
    /// A strict comparison is the negation of the opposite relation.
    Compare {
        relation: Relation,
        negated: bool,
    },
    Add,
    Subtract,
    Operate(Operator),
    /// `mod` with the sign of the divisor.
    Remainder,
    Power(Exponentiation),
    Abs,
    ToReal,
    ToInt,
    IsInt,
    /// `(_ divisible n)`, with the numeral `n`.
    Divisible(Term),
    Select,
    Store,
}

/// What an operator asks of its arguments.
#[derive(Clone, Copy)]
enum Domain {
    Formulas,
    Integers,
    Numbers,
    /// Numbers, and formulas that count as 1 or 0.
    Summands,
    /// All of one sort, or all numbers.
    Alike,
}

impl Builtin {
    /// The operators whose names no script may declare if its logic has them.
    #[inline]
    pub fn fixed(name: &[u8]) -> Option<Builtin> {
        let compare = |relation, negated| Builtin::Compare { relation, negated };
        Some(match name {
            b"not" => Builtin::Not,
            b"and" => Builtin::And,
            b"or" => Builtin::Or,
            b"xor" => Builtin::Xor,
            b"=>" => Builtin::Implies,
            b"ite" => Builtin::Ite,
            b"distinct" => Builtin::Distinct,
            b"=" => compare(Relation::Eq, false),
            b"<=" => compare(Relation::Le, false),
            b">=" => compare(Relation::Ge, false),
            b"<" => compare(Relation::Ge, true),
            b">" => compare(Relation::Le, true),
            b"+" => Builtin::Add,
            b"-" => Builtin::Subtract,
            b"*" => Builtin::Operate(Operator::Multiply),
            b"/" => Builtin::Operate(Operator::Divide),
            _ => return None,
        })
    }

    /// Every operator, including Z3's and those that most logics lack. A script may redeclare these further names.
    pub fn named(name: &[u8]) -> Option<Builtin> {
        Some(match name {
            b"div" => Builtin::Operate(Operator::Div),
            b"mod" => Builtin::Operate(Operator::Mod),
            b"rem" => Builtin::Remainder,
            b"**" => Builtin::Power(Exponentiation::Standard),
            b"^" => Builtin::Power(Exponentiation::Z3),
            b"if" => Builtin::Ite,
            b"~" => Builtin::Subtract,
            b"implies" => Builtin::Implies,
            b"iff" => Builtin::Iff,
            b"abs" => Builtin::Abs,
            b"to_real" => Builtin::ToReal,
            b"to_int" => Builtin::ToInt,
            b"is_int" => Builtin::IsInt,
            b"select" => Builtin::Select,
            b"store" => Builtin::Store,
            _ => return Builtin::fixed(name),
        })
    }

    /// The least and the most arguments, and their sorts.
    #[inline]
    fn signature(self) -> (usize, usize, Domain) {
        match self {
            Builtin::Not => (1, 1, Domain::Formulas),
            Builtin::And | Builtin::Or => (1, ANY, Domain::Formulas),
            Builtin::Xor | Builtin::Implies | Builtin::Iff => (2, ANY, Domain::Formulas),
            Builtin::Ite => (3, 3, Domain::Alike),
            Builtin::Distinct | Builtin::Compare { relation: Relation::Eq, .. } => (2, ANY, Domain::Alike),
            Builtin::Compare { .. } | Builtin::Operate(Operator::Divide) => (2, ANY, Domain::Numbers),
            Builtin::Add | Builtin::Subtract | Builtin::Operate(Operator::Multiply) => (1, ANY, Domain::Summands),
            Builtin::Operate(Operator::Div) => (2, ANY, Domain::Integers),
            Builtin::Operate(Operator::Mod) | Builtin::Remainder | Builtin::Power(Exponentiation::Standard) => {
                (2, 2, Domain::Integers)
            }
            Builtin::Power(Exponentiation::Z3) => (2, 2, Domain::Numbers),
            Builtin::Abs | Builtin::ToReal | Builtin::ToInt | Builtin::IsInt => (1, 1, Domain::Numbers),
            Builtin::Divisible(_) => (1, 1, Domain::Integers),
            Builtin::Select | Builtin::Store => unreachable!("the array gives the sorts"),
        }
    }
}

impl Parser<'_, '_> {
    /// Replaces the operands from `base` up by the operator's value on them.
    #[inline]
    pub(super) fn apply_builtin(&mut self, builtin: Builtin, at: usize, base: usize) -> Result<()> {
        let common = self.check_operands(builtin, at, base)?;
        let sort = match builtin {
            Builtin::Operate(Operator::Divide) | Builtin::ToReal => Sort::Real,
            Builtin::ToInt => Sort::Int,
            Builtin::Distinct | Builtin::Compare { .. } | Builtin::IsInt | Builtin::Divisible(_) => Sort::Bool,
            _ => common,
        };
        if common.is_number() && self.apply_linear(builtin, sort, at, base)? {
            return Ok(());
        }
        self.intern_arguments(base);
        let term = self.apply_to_terms(builtin, sort, at)?;
        check_cancellation(&self.terms.cancellation, at)?;
        self.push_result(Typed { term, sort }, at);
        Ok(())
    }

    /// The sort that the operands share: `Real` for a mixture of numbers.
    #[inline]
    fn check_operands(&mut self, builtin: Builtin, at: usize, base: usize) -> Result<Sort> {
        let (least, most, domain) = builtin.signature();
        self.check_arity(least, most, at, base)?;
        let operands = &self.stacks.operands;
        let first = base + usize::from(builtin == Builtin::Ite);
        if first > base && operands.sort(base) != Sort::Bool {
            return Err(self.ill_sorted(0, "Bool", at, base));
        }
        let mut common = operands.sort(first);
        if common.is_other() && matches!(domain, Domain::Alike) {
            return self.check_alike(first, at, base);
        }
        for position in first..operands.len() {
            let wanted = match (domain, common, operands.sort(position)) {
                (Domain::Formulas, _, Sort::Bool) | (Domain::Alike, Sort::Bool, Sort::Bool) => continue,
                (Domain::Formulas, ..) | (Domain::Alike, Sort::Bool, _) => "Bool",
                (_, _, Sort::Int) => continue,
                (Domain::Integers, ..) => "Int",
                (Domain::Summands, _, Sort::Bool) => {
                    self.stacks.operands.count_formulas(self.terms, base);
                    return self.check_operands(builtin, at, base);
                }
                (_, _, Sort::Bool | Sort::Other(_)) => "Int or Real",
                (_, _, Sort::Real) => {
                    common = Sort::Real;
                    continue;
                }
            };
            return Err(self.ill_sorted(position - base, wanted, at, base));
        }
        Ok(common)
    }

    /// Applies a linear operator directly to the pending monomials. Returns `false` if the operands must become terms.
    #[inline]
    fn apply_linear(&mut self, builtin: Builtin, sort: Sort, at: usize, base: usize) -> Result<bool> {
        let operands = &mut self.stacks.operands;
        let terms = &mut *self.terms;
        let count = operands.len() - base;
        let second = base + 1;
        match builtin {
            Builtin::Add | Builtin::ToReal => operands.add(terms, base, base + count, sort),
            Builtin::Subtract => operands.add(terms, base, if count == 1 { base } else { second }, sort),
            Builtin::Operate(Operator::Multiply) if count == 2 => {
                let (factor, other) = match operands.as_number(terms, base) {
                    Some(factor) => (factor.clone(), second),
                    None if let Some(factor) = operands.as_number(terms, second) => (factor.clone(), base),
                    None => return Ok(false),
                };
                operands.multiply(terms, base, other, &factor, sort);
            }
            Builtin::Operate(Operator::Divide) if count == 2 => match operands.as_number(terms, second) {
                Some(divisor) if !divisor.is_zero() => operands.multiply(terms, base, base, &divisor.recip(), sort),
                _ => return Ok(false),
            },
            Builtin::Compare { relation, negated } if count == 2 => {
                operands.add(terms, base, second, Sort::Real);
                let term = terms.compare_with_zero(relation, operands.pop_linear()).negate_if(negated);
                operands.push_term(Typed { term, sort });
                return check_cancellation(&terms.cancellation, at).map(|()| true);
            }
            _ => return Ok(false),
        }
        for number in operands.top_numbers().filter(|number| number.to_i64().is_none()) {
            terms.cancellation.note_number(number.bits());
        }
        check_cancellation(&terms.cancellation, at).map(|()| true)
    }

    fn apply_to_terms(&mut self, builtin: Builtin, sort: Sort, at: usize) -> Result<Term> {
        let arguments = &self.stacks.arguments;
        let terms = &mut *self.terms;
        let first = arguments[0];
        let rest = &arguments[1..];
        Ok(match builtin {
            Builtin::Not => !first,
            Builtin::And => terms.and(arguments.iter().copied()),
            Builtin::Or => terms.or(arguments.iter().copied()),
            Builtin::Xor => rest.iter().fold(first, |sum, &next| terms.xor(sum, next)),
            Builtin::Implies => {
                let last = rest.len();
                terms.or(arguments.iter().enumerate().map(|(position, term)| term.negate_if(position < last)))
            }
            Builtin::Iff => {
                let links: Vec<Term> = arguments.windows(2).map(|pair| !terms.xor(pair[0], pair[1])).collect();
                terms.and(links)
            }
            Builtin::Ite => terms.ite(first, rest[0], rest[1]),
            Builtin::Compare { relation, negated } => {
                let mut link = |pair: &[Term]| match relation {
                    Relation::Eq => terms.equal(pair[0], pair[1]),
                    _ => terms.compare(relation, pair[0], pair[1]).negate_if(negated),
                };
                if rest.len() == 1 {
                    return Ok(link(arguments));
                }
                let links: Vec<Term> = arguments.windows(2).map(link).collect();
                terms.and(links)
            }
            Builtin::Distinct => terms.distinct(arguments.clone()),
            Builtin::Operate(operator) => rest.iter().try_fold(first, |result, &next| {
                let result = terms.operate(operator, result, next);
                admit_node(terms, result, at).map(|()| result)
            })?,
            Builtin::Remainder => {
                let remainder = terms.operate(Operator::Mod, first, rest[0]);
                let is_positive = terms.bound(Relation::Ge, rest[0], &Rational::ZERO);
                let opposite = terms.affine(&Rational::MINUS_ONE, remainder, Rational::ZERO);
                terms.ite(is_positive, remainder, opposite)
            }
            Builtin::Power(kind) => power(terms, kind, sort, first, rest[0], at)?,
            Builtin::Abs => {
                let positive = terms.bound(Relation::Ge, first, &Rational::ZERO);
                let opposite = terms.affine(&Rational::MINUS_ONE, first, Rational::ZERO);
                terms.ite(positive, first, opposite)
            }
            Builtin::ToInt => terms.floor(first),
            Builtin::IsInt => {
                let floor = terms.floor(first);
                terms.equal(first, floor)
            }
            Builtin::Divisible(divisor) => {
                let remainder = terms.operate(Operator::Mod, first, divisor);
                terms.bound(Relation::Eq, remainder, &Rational::ZERO)
            }
            Builtin::Add | Builtin::Subtract | Builtin::ToReal => unreachable!("sums are formed by apply_linear"),
            Builtin::Select | Builtin::Store => unreachable!("arrays are accessed elsewhere"),
        })
    }
}
