//! Random systems: a solution must pass the invariants, and a conflict must be a Farkas proof.

use super::*;
use crate::context::Config;
use crate::theory::arith::Side;

fn assert_is_farkas_proof(simplex: &Simplex, variables: usize) {
    let mut coefficients = vec![Int::ZERO; variables];
    let mut constant = Delta::ZERO;
    for (id, multiplier) in &simplex.conflict {
        let bound = &simplex.bounds[*id as usize];
        let factor = if bound.side == Side::Upper { multiplier.clone() } else { -multiplier };
        constant.add_product(&factor, &bound.value);
        for (structural, coefficient) in simplex.monomials(bound.theory_var) {
            coefficients[structural].add_product(&factor, coefficient);
        }
    }
    assert!(coefficients.iter().all(Int::is_zero) && constant < Delta::ZERO);
}

#[test]
fn answers_come_with_evidence_at_every_coefficient_size() {
    const VARIABLES: usize = 5;
    let mut cx = Context::new(Config::default());
    let mut rng = fastrand::Rng::with_seed(5);
    let mut outcomes = [0; 2];
    for round in 0..300 {
        let largest = [3, 1 << 15, 1 << 31, i64::MAX][round % 4];
        let mut simplex = Simplex::default();
        for _ in 0..VARIABLES {
            simplex.add(None);
        }
        for _ in 0..8 {
            let monomial = |variable| (variable, Int::from(rng.i64(1..=largest) * [1, -1, 0][rng.usize(..3)]));
            let form: Vec<_> =
                TheoryVar::range(VARIABLES).map(monomial).filter(|monomial| !monomial.1.is_zero()).collect();
            simplex.add(Some(form.into()));
        }
        for _ in 0..30 {
            let var = TheoryVar(rng.u32(..simplex.len() as u32));
            let side = Side::BOTH[rng.usize(..2)];
            let value =
                Delta::new(rng.i64(-9..9).into(), if side == Side::Lower { rng.i64(0..2) } else { -rng.i64(0..2) });
            let result =
                simplex.assert_bound(var, side, &value, 0, &mut cx).and_then(|()| simplex.check(u64::MAX, &mut cx));
            outcomes[usize::from(result.is_ok())] += 1;
            if result.is_ok() {
                assert!(simplex.invariants_hold());
            } else {
                assert_is_farkas_proof(&simplex, VARIABLES);
                simplex.retract_to(rng.usize(..simplex.bounds.len()));
            }
        }
        simplex.retract_to(0);
        simplex.truncate(VARIABLES - 1, &mut cx);
        assert!(
            simplex.invariants_hold() && TheoryVar::range(VARIABLES - 1).all(|variable| !simplex.is_basic(variable))
        );
    }
    assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
}
