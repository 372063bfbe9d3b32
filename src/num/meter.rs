//! A count of the work done on long numbers, wherever they are made.
//!
//! Callers charge ticks as if each number were short. One operation on a long number can outweigh a
//! million of those, so it is counted here, where no caller can forget it.

use std::cell::Cell;

/// An operation on numbers of at most this many words costs about what its caller charges.
const FREE_WORDS: u64 = 32;

thread_local! {
    static WORK: Cell<u64> = const { Cell::new(0) };
}

/// The ticks that this thread has spent on long numbers. Only differences mean anything.
#[inline]
pub fn long_work() -> u64 {
    WORK.get()
}

/// Charges one operation on numbers of this length, between the costs of a sum and of a product.
#[inline]
pub(super) fn charge(words: usize) {
    let words = words as u64;
    if words > FREE_WORDS {
        WORK.set(WORK.get() + words * u64::from(words.ilog2()));
    }
}
