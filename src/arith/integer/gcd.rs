//! The GCD test: in a row over integers, the gcd of the coefficients of the unknowns that are not
//! fixed must divide the constant that the fixed ones make up.

use crate::arith::simplex::Simplex;
use crate::arith::{Atoms, Side, Unknown};
use crate::context::Context;
use crate::num::Rational;
use crate::proof::Inference;
use crate::sat::{Halt, Lemma, Trail};

pub fn test(
    simplex: &Simplex,
    atoms: &Atoms,
    fractional: &[Unknown],
    trail: &Trail,
    conflict: &mut Lemma,
    cx: &mut Context,
) -> Result<(), Halt> {
    let Some(&basic) = fractional.iter().find(|&&basic| is_indivisible(simplex, atoms, basic, cx)) else {
        return Ok(());
    };
    cx.stats.gcd_conflicts += 1;
    // The fixed part is at most and at least its value; rounded, the two bounds cross.
    let mut rounded = Vec::new();
    for side in Side::BOTH {
        let mut sum = Vec::new();
        for entry in simplex.row(basic).entries.iter().filter(|entry| simplex.is_fixed(entry.unknown)) {
            let bound = simplex
                .bound(entry.unknown, side.through(&entry.coefficient))
                .expect("a fixed unknown has both bounds");
            let lit = trail.lits()[bound.reason as usize];
            conflict.clause.push(!lit);
            sum.push((conflict.derivation.len() as u32, entry.coefficient.abs().into()));
            conflict.derivation.push(Inference::Premise(lit));
        }
        let line = conflict.derivation.len() as u32;
        conflict.derivation.extend([Inference::Combine(sum), Inference::Round(line)]);
        rounded.push((line + 1, Rational::ONE));
    }
    conflict.derivation.push(Inference::Combine(rounded));
    Err(Halt::Conflict)
}

fn is_indivisible(simplex: &Simplex, atoms: &Atoms, basic: Unknown, cx: &mut Context) -> bool {
    let row = simplex.row(basic);
    let mut gcd = row.denominator.clone();
    for entry in row.entries.iter().filter(|entry| !simplex.is_fixed(entry.unknown)) {
        cx.budget.spend(4);
        gcd = gcd.gcd(&entry.coefficient);
        if gcd.is_one() || !atoms.is_whole(entry.unknown) {
            return false;
        }
    }
    // Non-basic integers have whole values, so the numerator is the constant modulo the gcd.
    !row.numerator.over(&gcd).is_integer()
}
