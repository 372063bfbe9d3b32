//! Exact numbers, stored inline while they fit in 63 bits and in GMP beyond that. No other module uses `rug`.

mod delta;
mod int;
mod meter;
mod operators;
mod rational;

pub use delta::Delta;
pub use int::{Int, gcd_word};
pub use meter::bignum_ticks;
use operators::forward_operators;
pub use rational::Rational;

#[cfg(test)]
mod tests;
