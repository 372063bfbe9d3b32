//! Powers with a constant integer exponent.

use crate::num::{Int, Rational};
use crate::smtlib::error::{Error, Result};
use crate::smtlib::limits::admit_node;
use crate::term::{Operator, Sort, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exponentiation {
    /// `**` of SMT-LIB 2.7.
    Standard,
    /// `^`, which takes reals too, and which leaves `0^n` unspecified for `n <= 0`.
    Z3,
}

/// A power of this sort, by repeated squaring. With a negative exponent it is the reciprocal, which
/// `div` gives over the integers.
pub fn power(
    terms: &mut Terms,
    kind: Exponentiation,
    sort: Sort,
    base: Term,
    exponent: Term,
    at: usize,
) -> Result<Term> {
    let exponent = terms.as_number(exponent).filter(|exponent| exponent.is_integer()).map(Rational::floor);
    let exponent = exponent.ok_or_else(|| Error::unsupported(at, "nonlinear powers and roots"))?;
    let constant = terms.as_number(base).cloned();
    if kind == Exponentiation::Z3 && !exponent.is_positive() && constant.as_ref().is_none_or(Rational::is_zero) {
        return Err(Error::unsupported(at, "powers that may be undefined"));
    }
    if exponent.is_negative() && sort == Sort::Int && constant.is_some_and(|base| base.abs() > Rational::ONE) {
        // The power itself may be far too long to compute.
        return Ok(terms.number(Rational::ZERO));
    }
    let one = terms.number(Rational::ONE);
    let two = Int::from(2);
    let mut result = one;
    let mut square = base;
    let mut rest = exponent.abs();
    while !rest.is_zero() {
        if !rest.is_multiple_of(&two) {
            result = terms.operate(Operator::Multiply, result, square);
        }
        rest = rest.div_floor(&two);
        if !rest.is_zero() {
            square = terms.operate(Operator::Multiply, square, square);
        }
        admit_node(terms, result, at)?;
        admit_node(terms, square, at)?;
    }
    let division = if sort == Sort::Int { Operator::Div } else { Operator::Divide };
    Ok(if exponent.is_negative() { terms.operate(division, one, result) } else { result })
}
