//! Arbitrary-precision rationals, with fast paths for integers.
//!
//! Invariant: a fraction is in lowest terms and has a positive denominator, so equal values have equal fields.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::Int;

/// A rational number of any size.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational {
    numerator: Int,
    denominator: Int,
}

impl Rational {
    pub const ZERO: Rational = Rational::integer(Int::ZERO);
    pub const ONE: Rational = Rational::integer(Int::ONE);
    pub const MINUS_ONE: Rational = Rational::integer(Int::MINUS_ONE);

    #[inline]
    const fn integer(numerator: Int) -> Rational {
        Rational { numerator, denominator: Int::ONE }
    }

    /// Reduces a fraction to lowest terms. The denominator must not be zero.
    pub fn new(numerator: Int, denominator: Int) -> Rational {
        assert!(!denominator.is_zero(), "zero denominator");
        let gcd = numerator.gcd(&denominator);
        let divisor = if denominator.is_negative() { -gcd } else { gcd };
        Rational { numerator: numerator.div_exact(&divisor), denominator: denominator.div_exact(&divisor) }
    }

    #[inline]
    pub fn numerator(&self) -> &Int {
        &self.numerator
    }

    #[inline]
    pub fn denominator(&self) -> &Int {
        &self.denominator
    }

    #[inline]
    pub fn is_integer(&self) -> bool {
        self.denominator.is_one()
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.numerator.is_zero()
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        self.numerator.is_one() && self.is_integer()
    }

    #[inline]
    pub fn sign(&self) -> Ordering {
        self.numerator.sign()
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        self.numerator.is_positive()
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        self.numerator.is_negative()
    }

    /// The value, if it is an integer that [`Int::to_i64`] accepts.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        self.numerator.to_i64().filter(|_| self.is_integer())
    }

    pub fn abs(&self) -> Rational {
        Rational { numerator: self.numerator.abs(), denominator: self.denominator.clone() }
    }

    /// The reciprocal of a non-zero number.
    pub fn recip(&self) -> Rational {
        assert!(!self.is_zero(), "reciprocal of zero");
        let numerator = if self.is_negative() { -&self.denominator } else { self.denominator.clone() };
        Rational { numerator, denominator: self.numerator.abs() }
    }

    #[inline]
    pub fn floor(&self) -> Int {
        if self.is_integer() { self.numerator.clone() } else { self.numerator.div_floor(&self.denominator) }
    }

    #[inline]
    pub fn ceil(&self) -> Int {
        if self.is_integer() { self.numerator.clone() } else { self.floor() + Int::ONE }
    }

    /// The nearest integer, with ties rounded up.
    pub fn round(&self) -> Int {
        self.numerator.div_nearest(&self.denominator)
    }

    /// The largest rational of which both numbers are integer multiples.
    pub fn gcd(&self, other: &Rational) -> Rational {
        Rational {
            numerator: self.numerator.gcd(&other.numerator),
            denominator: self.denominator.lcm(&other.denominator),
        }
    }

    /// The number of bits in the numerator or the denominator, whichever has more.
    pub fn bits(&self) -> u32 {
        self.numerator.bits().max(self.denominator.bits())
    }

    /// An `f64` estimate within a few rounding errors. It may be infinite or NaN for a huge or tiny value.
    #[inline]
    pub fn to_f64(&self) -> f64 {
        if self.is_integer() { self.numerator.to_f64() } else { self.numerator.ratio_to_f64(&self.denominator) }
    }

    #[inline]
    pub fn times(&self, factor: &Int) -> Rational {
        if self.is_integer() { Rational::integer(&self.numerator * factor) } else { self.multiply(factor, &Int::ONE) }
    }

    /// The quotient by a positive integer.
    #[inline]
    pub fn over(&self, divisor: &Int) -> Rational {
        debug_assert!(divisor.is_positive());
        if divisor.is_one() || self.is_zero() { self.clone() } else { self.multiply(&Int::ONE, divisor) }
    }

    /// `self += factor * other`.
    #[inline]
    pub fn add_product(&mut self, factor: &Int, other: &Rational) {
        if self.is_integer() && other.is_integer() {
            self.numerator.add_product(factor, &other.numerator);
        } else {
            *self = self.add_fraction(&other.times(factor));
        }
    }

    /// Multiplies by a reduced fraction. Cancelling crosswise first keeps the gcds small (Knuth, TAOCP, section 4.5.1).
    #[inline(never)]
    fn multiply(&self, numerator: &Int, denominator: &Int) -> Rational {
        let first = self.numerator.gcd(denominator);
        let second = numerator.gcd(&self.denominator);
        Rational {
            numerator: self.numerator.div_exact(&first) * numerator.div_exact(&second),
            denominator: self.denominator.div_exact(&second) * denominator.div_exact(&first),
        }
    }

    /// Only a factor that the denominators share can cancel in the sum (Knuth, TAOCP, section 4.5.1).
    #[inline(never)]
    fn add_fraction(&self, other: &Rational) -> Rational {
        let shared = self.denominator.gcd(&other.denominator);
        let own = self.denominator.div_exact(&shared);
        let mut numerator = &self.numerator * &other.denominator.div_exact(&shared);
        numerator.add_product(&other.numerator, &own);
        if numerator.is_zero() {
            return Rational::ZERO;
        }
        let common = numerator.gcd(&shared);
        Rational { numerator: numerator.div_exact(&common), denominator: own * other.denominator.div_exact(&common) }
    }

    #[inline(never)]
    fn compare_fraction(&self, other: &Rational) -> Ordering {
        (&self.numerator * &other.denominator).cmp(&(&other.numerator * &self.denominator))
    }
}

impl Default for Rational {
    fn default() -> Rational {
        Rational::ZERO
    }
}

impl From<Int> for Rational {
    #[inline]
    fn from(value: Int) -> Rational {
        Rational::integer(value)
    }
}

impl From<i64> for Rational {
    #[inline]
    fn from(value: i64) -> Rational {
        Rational::integer(value.into())
    }
}

impl Add for &Rational {
    type Output = Rational;
    #[inline]
    fn add(self, other: &Rational) -> Rational {
        if self.is_integer() && other.is_integer() {
            Rational::integer(&self.numerator + &other.numerator)
        } else {
            self.add_fraction(other)
        }
    }
}

impl Sub for &Rational {
    type Output = Rational;
    #[inline]
    fn sub(self, other: &Rational) -> Rational {
        if self.is_integer() && other.is_integer() {
            Rational::integer(&self.numerator - &other.numerator)
        } else {
            self.add_fraction(&-other)
        }
    }
}

impl Mul for &Rational {
    type Output = Rational;
    #[inline]
    fn mul(self, other: &Rational) -> Rational {
        if self.is_integer() && other.is_integer() {
            Rational::integer(&self.numerator * &other.numerator)
        } else {
            self.multiply(&other.numerator, &other.denominator)
        }
    }
}

impl Div for &Rational {
    type Output = Rational;
    fn div(self, other: &Rational) -> Rational {
        if other.is_one() { self.clone() } else { self.mul(&other.recip()) }
    }
}

impl Neg for &Rational {
    type Output = Rational;
    #[inline]
    fn neg(self) -> Rational {
        Rational { numerator: -&self.numerator, denominator: self.denominator.clone() }
    }
}

super::forward_operators!(Rational:
    Add add AddAssign add_assign,
    Sub sub SubAssign sub_assign,
    Mul mul MulAssign mul_assign,
    Div div DivAssign div_assign
);

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Rational) -> Ordering {
        if self.denominator == other.denominator {
            self.numerator.cmp(&other.numerator)
        } else {
            self.compare_fraction(other)
        }
    }
}

impl PartialOrd for Rational {
    #[inline]
    fn partial_cmp(&self, other: &Rational) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_integer() { self.numerator.fmt(f) } else { write!(f, "{}/{}", self.numerator, self.denominator) }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
