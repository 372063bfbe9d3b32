//! Exact numbers: a machine word while the value fits one, GMP beyond. The only user of `rug`.

mod delta;
mod int;
mod meter;
mod operators;
mod rational;

pub use delta::Delta;
pub use int::{Int, gcd_word};
pub use meter::long_work;
use operators::forward_operators;
pub use rational::Rational;

#[cfg(test)]
mod tests;
