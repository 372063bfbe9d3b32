//! The dense floating-point kernels, with vector instructions chosen at run time.
//!
//! Invariant: the operations and their order do not depend on the vector width, and no product is fused with a sum.
//! So all processors compute the same bits, and runs are reproducible.
#![allow(unsafe_code)]

/// The dot product. It keeps eight independent sums, so that the compiler can use vector instructions.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a, a_rest) = a.as_chunks::<8>();
    let (b, b_rest) = b.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).sum()
}

/// `target -= factor * source`.
pub fn subtract_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn wide(target: &mut [f64], factor: f64, source: &[f64]) {
            portable(target, factor, source);
        }
        // SAFETY: the processor has just been found to have AVX2.
        return unsafe { wide(target, factor, source) };
    }
    portable(target, factor, source);
}

#[inline(always)]
fn portable(target: &mut [f64], factor: f64, source: &[f64]) {
    for (value, other) in target.iter_mut().zip(source) {
        *value -= factor * other;
    }
}

#[cfg(test)]
#[test]
fn every_width_gives_the_same_bits() {
    let source: Vec<f64> = (1..40).map(|n| 1.0 / f64::from(n)).collect();
    let mut wide = source.clone();
    let mut narrow = source.clone();
    subtract_multiple(&mut wide, 0.7, &source);
    for (value, other) in narrow.iter_mut().zip(&source) {
        *value -= std::hint::black_box(0.7 * other);
    }
    assert_eq!(wide, narrow);
}
