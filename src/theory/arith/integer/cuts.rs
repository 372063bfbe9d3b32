//! Cuts from proofs. If the constraints that are tight at the current vertex have no common integer
//! solution as equations, the refutation ends in an integer form with a fractional value. A split on
//! that form cuts off the whole face, not just the vertex.
//!
//! Dillig, Dillig and Aiken, "Cuts from Proofs", CAV 2009; through the Diophantine solver, as in
//! Griggio, "A Practical Approach to SMT(LA(Z))", 2010, section 4.

use rustc_hash::FxHashMap;

use super::system::{Exit, Limit, System};
use crate::context::{Context, Stop};
use crate::num::Int;
use crate::theory::arith::simplex::Simplex;
use crate::theory::arith::{Atoms, Form, Side, TheoryVar};
use crate::thresholds;

/// A cut's coefficients are at most this long, and at most `EXTRA_BITS` longer than its sources'.
const EXTRA_BITS: u32 = 2;

/// An integer form with coprime coefficients and a fractional value, found among the tight
/// constraints that determine `variable`.
pub fn from_proof(
    simplex: &Simplex,
    atoms: &Atoms,
    variable: TheoryVar,
    cx: &mut Context,
) -> Result<Option<Form>, Stop> {
    let mut system = System::default();
    system.pause = cx.budget.ticks() + thresholds::cut_ticks();
    let mut columns: FxHashMap<TheoryVar, TheoryVar> = FxHashMap::default();
    let mut longest = 0;
    let tight = |&theory_var: &TheoryVar| {
        !simplex.is_basic(theory_var)
            && Side::BOTH.into_iter().any(|side| {
                simplex.bound(theory_var, side).is_some_and(|bound| bound.value == simplex.value(theory_var))
            })
    };
    // Constants have no column, so the row does not show which of them it rests on.
    let constants = TheoryVar::range(simplex.len()).filter(|&theory_var| simplex.is_constant(theory_var));
    for theory_var in simplex.row(variable).entries.iter().map(|entry| entry.theory_var).chain(constants).filter(tight)
    {
        let mut form = atoms.form_of(theory_var);
        for (original, coefficient) in &mut form {
            longest = longest.max(coefficient.bits());
            *original =
                *columns.entry(*original).or_insert_with(|| system.add_column(*original, atoms.is_integral(*original)));
        }
        // Only the refuted form is wanted, so the limits need no lines of their own.
        let limit = Some(Limit { value: simplex.value(theory_var), line: 0 });
        system.add_row(form, [limit.clone(), limit]);
    }
    cx.budget.spend(simplex.len() + 50 * system.rows.len());
    if let Err(Exit::Stop(stop)) = system.normalize_changed(cx).and_then(|_| system.eliminate_equations(usize::MAX, cx))
    {
        return Err(stop);
    }
    let crossed = system
        .live_rows()
        .find(|(_, row)| matches!(&row.limits, [Some(lower), Some(upper)] if lower.value > upper.value));
    let Some((_, row)) = crossed else { return Ok(None) };
    let mut form = system.meaning(&row.form);
    form.sort_unstable_by_key(|monomial| monomial.0);
    if form[0].1.is_negative() {
        form.iter_mut().for_each(|monomial| monomial.1.scale(&Int::MINUS_ONE));
    }
    // Cuts with ever larger coefficients slow the simplex solver more than they prune.
    let modest = form.iter().all(|monomial| monomial.1.bits() <= thresholds::most_cut_bits().min(longest + EXTRA_BITS));
    cx.stats.proof_cuts += u64::from(modest);
    Ok(modest.then_some(form))
}
