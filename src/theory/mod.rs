//! The theories.

pub mod arith;
pub mod arrays;
