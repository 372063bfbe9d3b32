//! Delta-rationals `c + kδ`, where δ is a positive infinitesimal. They let the simplex method treat the strict bound
//! `x < c` as `x ≤ c - δ`.
//!
//! A model needs a concrete δ that keeps all bounds satisfied. For `δ ≤ 1 - δ`, any δ up to 1/2 will do.
//!
//! Dutertre and de Moura, "A Fast Linear-Arithmetic Solver for DPLL(T)", CAV 2006, section 5.

use std::ops::{Add, Neg, Sub};

use super::{Int, Rational};

/// A rational plus a multiple of δ, ordered lexicographically.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Delta {
    pub real: Rational,
    pub delta: Rational,
}

impl Delta {
    pub const ZERO: Delta = Delta { real: Rational::ZERO, delta: Rational::ZERO };

    #[inline]
    pub fn new(real: Rational, delta: i64) -> Delta {
        Delta { real, delta: delta.into() }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.real.is_zero() && self.delta.is_zero()
    }

    #[inline]
    pub fn is_integer(&self) -> bool {
        self.real.is_integer() && self.delta.is_zero()
    }

    pub fn floor(&self) -> Int {
        if self.real.is_integer() && self.delta.is_negative() {
            self.real.numerator() - &Int::ONE
        } else {
            self.real.floor()
        }
    }

    pub fn ceil(&self) -> Int {
        -(-self).floor()
    }

    #[inline]
    pub fn times(&self, factor: &Int) -> Delta {
        Delta { real: self.real.times(factor), delta: self.delta.times(factor) }
    }

    /// The quotient by a positive integer.
    #[inline]
    pub fn over(&self, divisor: &Int) -> Delta {
        Delta { real: self.real.over(divisor), delta: self.delta.over(divisor) }
    }

    /// `self += factor * other`.
    #[inline]
    pub fn add_product(&mut self, factor: &Int, other: &Delta) {
        self.real.add_product(factor, &other.real);
        if !other.delta.is_zero() {
            self.delta.add_product(factor, &other.delta);
        }
    }

    /// The value for a concrete δ.
    pub fn at(&self, delta: &Rational) -> Rational {
        if self.delta.is_zero() { self.real.clone() } else { &self.delta * delta + &self.real }
    }

    /// Given `self ≤ larger`, lowers `delta` if necessary so that the inequality also holds for that concrete δ.
    pub fn keep_below(&self, larger: &Delta, delta: &mut Rational) {
        if self.real < larger.real && self.delta > larger.delta {
            let limit = (&larger.real - &self.real) / (&self.delta - &larger.delta);
            if limit < *delta {
                // A unit fraction keeps the numbers in the model short.
                *delta = Rational::from(limit.recip().ceil()).recip();
            }
        }
    }
}

impl From<Rational> for Delta {
    #[inline]
    fn from(real: Rational) -> Delta {
        Delta { real, delta: Rational::ZERO }
    }
}

impl From<Int> for Delta {
    #[inline]
    fn from(value: Int) -> Delta {
        Rational::from(value).into()
    }
}

impl Add for &Delta {
    type Output = Delta;
    #[inline]
    fn add(self, other: &Delta) -> Delta {
        Delta { real: &self.real + &other.real, delta: &self.delta + &other.delta }
    }
}

impl Sub for &Delta {
    type Output = Delta;
    #[inline]
    fn sub(self, other: &Delta) -> Delta {
        Delta { real: &self.real - &other.real, delta: &self.delta - &other.delta }
    }
}

impl Neg for &Delta {
    type Output = Delta;
    #[inline]
    fn neg(self) -> Delta {
        Delta { real: -&self.real, delta: -&self.delta }
    }
}

super::forward_operators!(Delta: Add add AddAssign add_assign, Sub sub SubAssign sub_assign);
