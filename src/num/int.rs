//! Arbitrary-precision integers in one tagged `i64`.
//!
//! An even `i64` is twice a small value, so 5 is stored as 10. An odd `i64` is one more than the address of a boxed
//! GMP integer that the `Int` owns. A tableau entry then takes 16 bytes, where an enum would make it 24.
//!
//! Invariant: a value is boxed exactly if it is outside `-2^62..2^62`, so every value has one representation.
#![allow(unsafe_code)]

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::{Add, Mul, Neg, Sub};

use rug::integer::SmallInteger;
use rug::ops::DivRounding;
use rug::{Assign, Integer};

use super::meter::charge;

/// An integer of any size.
#[derive(Default)]
pub struct Int(i64);

const _: () = assert!(size_of::<usize>() <= size_of::<i64>() && align_of::<Integer>() > 1);

/// The greatest common divisor, by Stein's binary algorithm.
#[inline]
pub fn gcd_word(a: u64, b: u64) -> u64 {
    let mut small = a.min(b);
    let mut large = a.max(b);
    if small <= 1 {
        return if small == 0 { large } else { 1 };
    }
    // The binary algorithm is slow on operands of very different sizes, and often one operand divides the other.
    large %= small;
    if large == 0 {
        return small;
    }
    let twos = (small | large).trailing_zeros();
    small >>= small.trailing_zeros();
    large >>= large.trailing_zeros();
    while small != large {
        let difference = small.abs_diff(large);
        small = small.min(large);
        large = difference >> difference.trailing_zeros();
    }
    small << twos
}

impl Int {
    pub const ZERO: Int = Int(0);
    pub const ONE: Int = Int(2);
    pub const MINUS_ONE: Int = Int(-2);

    /// Parses decimal digits.
    pub fn from_digits(digits: &str) -> Option<Int> {
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        match digits.parse::<i64>() {
            Ok(small) => Some(small.into()),
            Err(_) => digits.parse::<Integer>().ok().map(Int::from_big),
        }
    }

    /// The integer nearest to a float, or `None` if the float is infinite or NaN.
    pub fn from_f64(value: f64) -> Option<Int> {
        if value.abs() < 1e18 {
            Some(Int::from(value.round() as i64))
        } else {
            Integer::from_f64(value).map(Int::from_big)
        }
    }

    pub fn power_of_two(exponent: u32) -> Int {
        Int::from_big(Integer::from(1) << exponent)
    }

    fn from_big(value: Integer) -> Int {
        match value.to_i64().and_then(|small| small.checked_mul(2)) {
            Some(tagged) => Int(tagged),
            None => Int::boxed(value),
        }
    }

    #[cold]
    fn boxed(value: Integer) -> Int {
        Int(Box::into_raw(Box::new(value)).expose_provenance() as i64 | 1)
    }

    #[inline]
    fn is_small(&self) -> bool {
        self.0 & 1 == 0
    }

    #[inline]
    fn both_small(&self, other: &Int) -> bool {
        (self.0 | other.0) & 1 == 0
    }

    fn pointer(&self) -> *mut Integer {
        std::ptr::with_exposed_provenance_mut((self.0 & !1) as usize)
    }

    #[inline]
    fn big(&self) -> Option<&Integer> {
        // SAFETY: an odd tag means a pointer to a live box that `self` owns.
        (!self.is_small()).then(|| unsafe { &*self.pointer() })
    }

    #[inline]
    fn big_mut(&mut self) -> Option<&mut Integer> {
        // SAFETY: an odd tag means a pointer to a live box that `self` alone owns.
        (!self.is_small()).then(|| unsafe { &mut *self.pointer() })
    }

    /// The value, if it is stored inline. Its magnitude is then at most 2^62.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        self.is_small().then_some(self.0 >> 1)
    }

    /// [`Int::to_i64`] without the test, for loops over rows whose entries are known to be stored inline.
    #[inline]
    pub fn known_word(&self) -> i64 {
        debug_assert!(self.is_small());
        self.0 >> 1
    }

    /// Overwrites an inline value with a value that is known to be below 2^62 in magnitude.
    #[inline]
    pub fn set_known_word(&mut self, value: i64) {
        debug_assert!(self.is_small() && value.checked_mul(2).is_some());
        self.0 = value << 1;
    }

    /// Calls `action` with the value as a GMP integer, without allocating.
    fn with_big<R>(&self, action: impl FnOnce(&Integer) -> R) -> R {
        match self.big() {
            Some(big) => {
                charge(big.as_limbs().len());
                action(big)
            }
            None => action(&SmallInteger::from(self.0 >> 1)),
        }
    }

    #[inline(never)]
    fn big_operation(&self, other: &Int, operation: fn(&Integer, &Integer) -> Integer) -> Int {
        Int::from_big(self.with_big(|a| other.with_big(|b| operation(a, b))))
    }

    /// Applies a GMP operation in place, which saves an allocation for each entry of a row of big numbers.
    #[inline(never)]
    fn update_big(&mut self, operation: impl FnOnce(&mut Integer)) {
        if let Some(big) = self.big_mut() {
            charge(big.as_limbs().len());
            operation(big);
            if let Some(tagged) = big.to_i64().and_then(|small| small.checked_mul(2)) {
                *self = Int(tagged);
            }
        } else {
            let mut big = Integer::with_capacity(256);
            big.assign(self.0 >> 1);
            operation(&mut big);
            *self = Int::from_big(big);
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.0 == 0
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        self.0 == 2
    }

    /// Whether this is 1 or -1.
    #[inline]
    pub fn is_unit(&self) -> bool {
        self.0 == 2 || self.0 == -2
    }

    #[inline]
    pub fn sign(&self) -> Ordering {
        self.big().map_or(self.0.cmp(&0), Integer::cmp0)
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        self.sign().is_gt()
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        self.sign().is_lt()
    }

    #[inline]
    pub fn abs(&self) -> Int {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The number of bits in the absolute value.
    #[inline]
    pub fn bits(&self) -> u32 {
        self.big().map_or(64 - (self.0 >> 1).unsigned_abs().leading_zeros(), Integer::significant_bits)
    }

    /// An `f64` estimate within one rounding error, which is infinite beyond the range of `f64`.
    #[inline]
    pub fn to_f64(&self) -> f64 {
        self.big().map_or((self.0 >> 1) as f64, Integer::to_f64)
    }

    /// An `f64` estimate of the quotient by a non-zero number, within a few rounding errors however big the operands
    /// are. The result is NaN if the quotient's binary exponent is beyond about ±600.
    #[inline]
    pub fn ratio_to_f64(&self, divisor: &Int) -> f64 {
        #[inline(never)]
        fn slow(a: &Int, b: &Int) -> f64 {
            const LARGEST_EXPONENT: u32 = 600;
            let (a, a_exponent) = a.with_big(Integer::to_f64_exp);
            let (b, b_exponent) = b.with_big(Integer::to_f64_exp);
            if a != 0.0 && a_exponent.abs_diff(b_exponent) > LARGEST_EXPONENT {
                f64::NAN
            } else {
                a / b * 2f64.powi(a_exponent as i32 - b_exponent as i32)
            }
        }
        if self.both_small(divisor) { self.0 as f64 / divisor.0 as f64 } else { slow(self, divisor) }
    }

    /// The non-negative greatest common divisor.
    #[inline]
    pub fn gcd(&self, other: &Int) -> Int {
        if self.both_small(other) {
            return Int::from(gcd_word((self.0 >> 1).unsigned_abs(), (other.0 >> 1).unsigned_abs()) as i64);
        }
        if self.is_one() || other.is_one() {
            return Int::ONE;
        }
        self.big_operation(other, |a, b| a.gcd_ref(b).into())
    }

    /// The least common multiple of two positive numbers.
    #[inline]
    pub fn lcm(&self, other: &Int) -> Int {
        if other.is_one() || self == other { self.clone() } else { self.div_exact(&self.gcd(other)) * other }
    }

    /// Whether `divisor`, which is not zero, divides this number.
    #[inline]
    pub fn is_multiple_of(&self, divisor: &Int) -> bool {
        if self.both_small(divisor) {
            return (self.0 >> 1) % (divisor.0 >> 1) == 0;
        }
        self.with_big(|a| divisor.with_big(|b| a.is_divisible(b)))
    }

    /// The quotient by a divisor of this number.
    #[inline]
    pub fn div_exact(&self, divisor: &Int) -> Int {
        debug_assert!(self.is_multiple_of(divisor));
        if divisor.is_one() {
            self.clone()
        } else if self.both_small(divisor) {
            Int::from((self.0 >> 1) / (divisor.0 >> 1))
        } else {
            self.big_operation(divisor, |a, b| a.div_exact_ref(b).into())
        }
    }

    /// [`Int::div_exact`] in place.
    #[inline]
    pub fn div_exact_assign(&mut self, divisor: &Int) {
        if self.is_small() {
            *self = self.div_exact(divisor);
        } else {
            self.update_big(|a| divisor.with_big(|b| a.div_exact_mut(b)));
        }
    }

    /// The quotient by a positive number, rounded down.
    #[inline]
    pub fn div_floor(&self, divisor: &Int) -> Int {
        debug_assert!(divisor.is_positive());
        if self.both_small(divisor) {
            return Int::from((self.0 >> 1).div_euclid(divisor.0 >> 1));
        }
        self.big_operation(divisor, |a, b| a.div_floor(b).into())
    }

    /// The quotient by a non-zero number, rounded to a nearest integer.
    pub fn div_nearest(&self, divisor: &Int) -> Int {
        let magnitude = divisor.abs();
        let quotient = (self + self + &magnitude).div_floor(&(&magnitude + &magnitude));
        if divisor.is_negative() { -quotient } else { quotient }
    }

    /// The remainder in `0..modulus`.
    pub fn modulo(&self, modulus: &Int) -> Int {
        self - &(self.div_floor(modulus) * modulus)
    }

    /// The multiplicative inverse modulo `modulus`, which must be positive and coprime to this number.
    pub fn inverse_modulo(&self, modulus: &Int) -> Int {
        self.big_operation(modulus, |a, b| a.invert_ref(b).map_or(Integer::ZERO, Integer::from))
    }

    /// `self *= factor`, in place.
    #[inline]
    pub fn scale(&mut self, factor: &Int) {
        if self.is_small() {
            *self = &*self * factor;
        } else {
            self.update_big(|a| factor.with_big(|b| *a *= b));
        }
    }

    /// `self += a * b`, in place.
    #[inline]
    pub fn add_product(&mut self, a: &Int, b: &Int) {
        if (self.0 | a.0 | b.0) & 1 == 0
            && let Some(sum) = (a.0 >> 1).checked_mul(b.0).and_then(|product| product.checked_add(self.0))
        {
            self.0 = sum;
        } else {
            self.update_big(|sum| a.with_big(|a| b.with_big(|b| *sum += a * b)));
        }
    }
}

impl From<i64> for Int {
    #[inline]
    fn from(value: i64) -> Int {
        value.checked_mul(2).map_or_else(|| Int::boxed(value.into()), Int)
    }
}

impl Drop for Int {
    #[inline]
    fn drop(&mut self) {
        #[cold]
        #[inline(never)]
        fn free(pointer: *mut Integer) {
            // SAFETY: the pointer came from `Box::into_raw`, and its only owner is being dropped.
            drop(unsafe { Box::from_raw(pointer) });
        }
        if !self.is_small() {
            free(self.pointer());
        }
    }
}

impl Clone for Int {
    #[inline]
    fn clone(&self) -> Int {
        #[cold]
        #[inline(never)]
        fn copy(big: &Integer) -> Int {
            charge(big.as_limbs().len());
            Int::boxed(big.clone())
        }
        self.big().map_or_else(|| Int(self.0), copy)
    }
}

impl Add for &Int {
    type Output = Int;
    #[inline]
    fn add(self, other: &Int) -> Int {
        match self.0.checked_add(other.0) {
            Some(sum) if self.both_small(other) => Int(sum),
            _ => self.big_operation(other, |a, b| (a + b).into()),
        }
    }
}

impl Sub for &Int {
    type Output = Int;
    #[inline]
    fn sub(self, other: &Int) -> Int {
        match self.0.checked_sub(other.0) {
            Some(difference) if self.both_small(other) => Int(difference),
            _ => self.big_operation(other, |a, b| (a - b).into()),
        }
    }
}

impl Mul for &Int {
    type Output = Int;
    #[inline]
    #[allow(clippy::suspicious_arithmetic_impl, reason = "only one factor is untagged, so the product is tagged")]
    fn mul(self, other: &Int) -> Int {
        match (self.0 >> 1).checked_mul(other.0) {
            Some(product) if self.both_small(other) => Int(product),
            _ => self.big_operation(other, |a, b| (a * b).into()),
        }
    }
}

impl Neg for &Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        &Int::ZERO - self
    }
}

super::forward_operators!(Int:
    Add add AddAssign add_assign,
    Sub sub SubAssign sub_assign,
    Mul mul MulAssign mul_assign
);

impl PartialEq for Int {
    #[inline]
    fn eq(&self, other: &Int) -> bool {
        self.0 == other.0 || (self.0 & other.0 & 1 == 1 && self.big() == other.big())
    }
}

impl Eq for Int {}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Int) -> Ordering {
        #[inline(never)]
        fn slow(a: &Int, b: &Int) -> Ordering {
            a.with_big(|a| b.with_big(|b| a.cmp(b)))
        }
        if self.both_small(other) { self.0.cmp(&other.0) } else { slow(self, other) }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Int {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self.big() {
            Some(big) => big.hash(state),
            None => self.0.hash(state),
        }
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.big() {
            Some(big) => big.fmt(f),
            None => (self.0 >> 1).fmt(f),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
