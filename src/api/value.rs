//! The values in a model.

use std::fmt;
use std::str::FromStr;

use super::Error;
use crate::num::{Int, Rational};

/// The value of a term.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// The value of a formula.
    Bool(bool),
    /// The value of an integer or a real.
    Number(Number),
}

/// An exact rational number of any size. It prints and parses as `7` or `-1/3`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Number(pub(super) Rational);

impl Number {
    /// The number, if it is an integer that fits.
    pub fn to_i64(&self) -> Option<i64> {
        self.0.to_i64().or_else(|| self.0.to_string().parse().ok())
    }

    /// A float near the number.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64()
    }
}

impl From<i64> for Number {
    fn from(value: i64) -> Number {
        Number(value.into())
    }
}

impl fmt::Display for Number {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl FromStr for Number {
    type Err = Error;

    fn from_str(text: &str) -> Result<Number, Error> {
        let magnitude = text.strip_prefix('-').unwrap_or(text);
        let (numerator, denominator) = magnitude.split_once('/').unwrap_or((magnitude, "1"));
        let parts = Int::from_digits(numerator).zip(Int::from_digits(denominator).filter(Int::is_positive));
        let (numerator, denominator) =
            parts.ok_or_else(|| Error::Invalid(format!("expected a number such as 7 or -1/3, found {text:?}")))?;
        Ok(Number(Rational::new(if text.starts_with('-') { -numerator } else { numerator }, denominator)))
    }
}
