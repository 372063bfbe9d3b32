//! A count of the work that this thread has done on big numbers.
//!
//! Callers charge ticks as if every number were small. One operation on a big number can cost as much as a million
//! small operations, so `Int` counts that cost here, where no caller can forget it.

use std::cell::Cell;

/// An operation on a number of at most this many GMP limbs costs about what its caller charges anyway.
const FREE_LIMBS: u64 = 32;

thread_local! {
    static WORK: Cell<u64> = const { Cell::new(0) };
}

/// The ticks that this thread has spent on big numbers. Only the difference between two readings is meaningful.
#[inline]
pub fn bignum_ticks() -> u64 {
    WORK.get()
}

/// Charges `n log n` ticks for an operand of `n` limbs, which lies between the costs of an addition and a product.
#[inline]
pub(super) fn charge(limbs: usize) {
    let limbs = limbs as u64;
    if limbs > FREE_LIMBS {
        WORK.set(WORK.get() + limbs * u64::from(limbs.ilog2()));
    }
}
