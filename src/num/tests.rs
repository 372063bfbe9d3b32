//! Compares the operations with `rug`, on the values around each overflow boundary.

use rug::Integer;
use rug::ops::DivRounding;

use super::*;

fn edges() -> Vec<Integer> {
    let mut values = Vec::new();
    for power in [0, 1, 3, 31, 32, 61, 62, 63, 64, 124, 127] {
        for offset in -1..=1 {
            let value = (Integer::from(1) << power) + offset;
            values.extend([Integer::from(-&value), value]);
        }
    }
    values
}

fn int(value: &Integer) -> Int {
    let magnitude = Int::from_digits(&value.clone().abs().to_string()).unwrap();
    if *value < 0 { -magnitude } else { magnitude }
}

fn rational(value: &rug::Rational) -> Rational {
    Rational::new(int(value.numer()), int(value.denom()))
}

/// The comparison with a freshly parsed value also checks that a small result is stored inline.
#[track_caller]
fn same(ours: Int, theirs: Integer) {
    assert_eq!(ours.to_string(), theirs.to_string());
    assert_eq!(ours, int(&theirs));
}

#[test]
fn integers_agree_with_gmp() {
    for a in &edges() {
        let x = int(a);
        same(-&x, (-a).into());
        assert_eq!(x.bits(), a.significant_bits());
        for b in &edges() {
            let y = int(b);
            same(&x + &y, (a + b).into());
            same(&x - &y, (a - b).into());
            same(&x * &y, (a * b).into());
            same(x.gcd(&y), a.gcd_ref(b).into());
            assert_eq!(x.cmp(&y), a.cmp(b));
            let mut z = x.clone();
            z.add_product(&x, &y);
            same(z, a + Integer::from(a * b));
            if *b != 0 {
                let mut product = x.clone();
                product.scale(&y);
                product.div_exact_assign(&y);
                same(product, a.clone());
                assert_eq!(x.is_multiple_of(&y), a.is_divisible(b));
                assert!((&x - &(x.div_nearest(&y) * &y)).abs() * Int::from(2) <= y.abs());
            }
            if *b > 0 {
                same(x.div_floor(&y), a.div_floor(b).into());
            }
        }
    }
}

#[test]
fn rationals_agree_with_gmp() {
    let values = edges();
    let mut rng = fastrand::Rng::with_seed(1);
    let mut pick = || {
        let mut edge = || values[rng.usize(..values.len())].clone();
        rug::Rational::from((edge(), edge().abs().max(1.into())))
    };
    for _ in 0..20_000 {
        let (a, b) = (pick(), pick());
        let (x, y) = (rational(&a), rational(&b));
        assert_eq!((&x + &y).to_string(), (a.clone() + &b).to_string());
        assert_eq!((&x - &y).to_string(), (a.clone() - &b).to_string());
        assert_eq!((&x * &y).to_string(), (a.clone() * &b).to_string());
        if b != 0 {
            assert_eq!((&x / &y).to_string(), (a.clone() / &b).to_string());
        }
        assert_eq!(x.cmp(&y), a.cmp(&b));
        same(x.floor(), a.floor_ref().into());
        same(x.ceil(), a.ceil_ref().into());
    }
}

#[test]
fn infinitesimals_round_past_integers() {
    assert_eq!(Delta::new(3.into(), -1).floor(), Int::from(2));
    assert_eq!(Delta::new(3.into(), -1).ceil(), Int::from(3));
    assert_eq!(Delta::new(3.into(), 1).ceil(), Int::from(4));
}
