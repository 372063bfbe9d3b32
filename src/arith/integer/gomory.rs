//! Gomory's mixed-integer cuts, as the splits that they come from.
//!
//! From the row `x = 1.7a - 0.2b + ...` of a fractional variable, with whole non-basic unknowns,
//! comes the form `x - 2a`, which is whole and has a fractional value. Either side of a split on it
//! implies the cut, so it needs no proof of its own, and the search learns from both. Karamanov and
//! Cornuéjols, "Branching on General Disjunctions", 2011.

use std::collections::BTreeMap;

use crate::arith::simplex::Simplex;
use crate::arith::{Atoms, Form, Side, Unknown};
use crate::context::Context;
use crate::num::{Int, Rational};

/// A longer form, or one with longer coefficients, slows the simplex solver more than it prunes.
const LONGEST_FORM: usize = 40;
const MOST_BITS: u32 = 8;

/// An integer form with coprime coefficients and a fractional value, from the row of a basic variable.
pub fn disjunction(simplex: &Simplex, atoms: &Atoms, variable: Unknown, cx: &mut Context) -> Option<Form> {
    let (row, value) = (simplex.row(variable), simplex.value(variable).real);
    let fraction = &value - &value.floor().into();
    let mut sum = BTreeMap::from([(variable, Int::ONE)]);
    cx.budget.spend(20 * row.entries.len());
    for entry in row.entries.iter().filter(|entry| atoms.is_whole(entry.unknown)) {
        // The cut is deepest if each coefficient is rounded by how the unknown can move.
        let rate = Rational::new(entry.coefficient.clone(), row.denominator.clone());
        let multiple = if simplex.is_at_bound(entry.unknown, Side::Upper) {
            (rate - &fraction).ceil()
        } else {
            (rate + &fraction).floor()
        };
        for (part, coefficient) in atoms.monomials(entry.unknown) {
            sum.entry(part).or_default().add_product(&-&multiple, coefficient);
        }
    }
    let mut form: Form = sum.into_iter().filter(|monomial| !monomial.1.is_zero()).collect();
    let gcd = form.iter().fold(Int::ZERO, |gcd, monomial| gcd.gcd(&monomial.1));
    let divisor = if form.first()?.1.is_negative() { -gcd } else { gcd };
    form.iter_mut().for_each(|monomial| monomial.1.div_exact_assign(&divisor));
    let is_modest =
        (2..=LONGEST_FORM).contains(&form.len()) && form.iter().all(|monomial| monomial.1.bits() <= MOST_BITS);
    (is_modest && !simplex.value_of(&form).is_integer()).then_some(form).inspect(|_| cx.stats.gomory_cuts += 1)
}
