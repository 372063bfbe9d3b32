//! Lower and upper as one type that can index a pair, so that code for bounds is written once.

use std::ops::{Index, IndexMut};

use crate::num::Int;

/// The side from which a bound limits a theory variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Lower, Side::Upper];

    #[inline]
    pub fn opposite(self) -> Side {
        self.flip_if(true)
    }

    #[inline]
    pub fn flip_if(self, flip: bool) -> Side {
        if (self == Side::Upper) != flip { Side::Upper } else { Side::Lower }
    }

    /// The direction in which a value moves towards this side: -1 or 1.
    #[inline]
    pub fn sign(self) -> f64 {
        [-1.0, 1.0][self]
    }

    /// The side on which `x` must be bounded for `coefficient * x` to be bounded on this side.
    #[inline]
    pub fn through(self, coefficient: &Int) -> Side {
        self.flip_if(coefficient.is_negative())
    }

    /// Whether `value` lies strictly outside a bound on this side.
    #[inline]
    pub fn excludes<T: PartialOrd>(self, bound: &T, value: &T) -> bool {
        if self == Side::Lower { value < bound } else { value > bound }
    }
}

impl<T> Index<Side> for [T; 2] {
    type Output = T;
    #[inline]
    fn index(&self, side: Side) -> &T {
        &self[side as usize]
    }
}

impl<T> IndexMut<Side> for [T; 2] {
    #[inline]
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self[side as usize]
    }
}
