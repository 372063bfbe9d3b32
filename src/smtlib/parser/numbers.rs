//! Numerals and decimals, read exactly.

use crate::num::{Int, Rational};
use crate::smtlib::encoding::text;
use crate::term::Sort;

/// Any numeral of this many digits fits an `i64`.
const I64_DIGITS: usize = 18;

/// The value and sort of a token that starts with a digit.
#[inline]
pub fn parse_number(token: &[u8]) -> Option<(Rational, Sort)> {
    match token.iter().position(|byte| !byte.is_ascii_digit()) {
        None => Some((integer(token).into(), Sort::Int)),
        Some(point) => Some((decimal(&token[..point], &token[point..])?, Sort::Real)),
    }
}

#[inline]
fn integer(digits: &[u8]) -> Int {
    if digits.len() <= I64_DIGITS {
        return digits.iter().fold(0, |value, digit| value * 10 + i64::from(digit - b'0')).into();
    }
    Int::from_digits(&text(digits)).expect("the caller checked the digits")
}

/// The decimal with this integer part. `rest` should be a point and digits.
fn decimal(integer_part: &[u8], rest: &[u8]) -> Option<Rational> {
    let fraction = rest.strip_prefix(b".").filter(|digits| digits.iter().all(u8::is_ascii_digit))?;
    let Some(last) = fraction.iter().rposition(|&digit| digit != b'0') else {
        return Some(integer(integer_part).into());
    };
    let scale = [b"1".as_slice(), &b"0".repeat(last + 1)].concat();
    Some(Rational::new(integer(&[integer_part, &fraction[..=last]].concat()), integer(&scale)))
}
