//! The numbers that a model may give to its terms: rationals, or asymptotic numbers.
//!
//! An optimum that is unbounded or only approached is attained by no model, but is the limit of a sequence. An
//! [`Asymptotic`] number `a·t + b + c/t` stands for its values along such a sequence, as `t` grows through
//! the factorials. So `x = 2 + 1/t` satisfies `x > 2` and approaches 2, and `y = t/3` is an unbounded integer.
//!
//! Invariant: for all large factorials `t`, sums, comparisons and floors of asymptotic numbers are those of
//! their values. So a formula that is true in an asymptotic model is true in all but finitely many of its models.

use std::cmp::Ordering;
use std::fmt::Debug;
use std::hash::Hash;

use crate::num::{Delta, Rational};

/// The operations that evaluation needs.
pub trait Number: Clone + Debug + Default + Ord + Hash + From<Rational> {
    /// `self += factor · other`.
    fn add_multiple(&mut self, factor: &Rational, other: &Self);
    fn compare_with(&self, constant: &Rational) -> Ordering;
    fn rounded_down(&self) -> Self;
    fn is_integral(&self) -> bool;
}

impl Number for Rational {
    #[inline]
    fn add_multiple(&mut self, factor: &Rational, other: &Rational) {
        *self += &(factor * other);
    }

    #[inline]
    fn compare_with(&self, constant: &Rational) -> Ordering {
        self.cmp(constant)
    }

    fn rounded_down(&self) -> Rational {
        self.floor().into()
    }

    #[inline]
    fn is_integral(&self) -> bool {
        self.is_integer()
    }
}

/// `slope · t + finite`, where the δ of `finite` is `1/t`. The derived lexicographic order is the order for large `t`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Asymptotic {
    pub slope: Rational,
    pub finite: Delta,
}

impl Asymptotic {
    /// The value at a concrete `t`.
    pub fn at(&self, t: &Rational) -> Rational {
        &self.slope * t + self.finite.at(&t.recip())
    }
}

impl Hash for Asymptotic {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        (&self.slope, &self.finite.real, &self.finite.delta).hash(state);
    }
}

impl From<Delta> for Asymptotic {
    fn from(finite: Delta) -> Asymptotic {
        Asymptotic { slope: Rational::ZERO, finite }
    }
}

impl From<Rational> for Asymptotic {
    fn from(value: Rational) -> Asymptotic {
        Delta::from(value).into()
    }
}

impl Number for Asymptotic {
    fn add_multiple(&mut self, factor: &Rational, other: &Asymptotic) {
        self.slope.add_multiple(factor, &other.slope);
        self.finite.real.add_multiple(factor, &other.finite.real);
        self.finite.delta.add_multiple(factor, &other.finite.delta);
    }

    fn compare_with(&self, constant: &Rational) -> Ordering {
        self.slope.sign().then_with(|| self.finite.real.cmp(constant)).then(self.finite.delta.sign())
    }

    /// The term `slope · t` is left as it is, since any rational multiple of a large factorial is an integer.
    fn rounded_down(&self) -> Asymptotic {
        Asymptotic { slope: self.slope.clone(), finite: self.finite.floor().into() }
    }

    fn is_integral(&self) -> bool {
        self.finite.is_integer()
    }
}
