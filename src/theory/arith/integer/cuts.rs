//! Cuts from proofs. If the constraints that are tight at the current vertex have no common integer
//! solution as equations, the refutation ends in an integer form with a fractional value. A split on
//! that form cuts off the entire face, not just the vertex. If `x - 2y ≥ 0` and `x - 2z ≤ 1` are tight,
//! then `y - z = 1/2`, and the split is `y - z ≤ 0` or `y - z ≥ 1`.
//!
//! Invariant: the result is only a case split, which is valid for any integer form.
//! Dillig, Dillig and Aiken, "Cuts from Proofs", CAV 2009; through the Diophantine solver, as in
//! Griggio, "A Practical Approach to SMT(LA(Z))", 2010, section 4.

use rustc_hash::FxHashMap;

use super::system::{Exit, RowBound, System};
use crate::context::{Context, Stop};
use crate::num::Int;
use crate::theory::arith::simplex::Simplex;
use crate::theory::arith::{Atoms, Form, Side, TheoryVar};
use crate::thresholds;

/// An integer form with coprime coefficients and a fractional value, found among the tight
/// constraints that determine `variable`.
pub fn from_proof(
    simplex: &Simplex,
    atoms: &Atoms,
    variable: TheoryVar,
    cx: &mut Context,
) -> Result<Option<Form>, Stop> {
    let mut system = tight_equations(simplex, atoms, variable);
    system.pause = cx.budget.ticks() + thresholds::cut_ticks();
    cx.budget.spend(simplex.len() + 50 * system.rows.len());
    let monomials = system.rows.iter().flat_map(|row| &row.form);
    let source_bits = monomials.map(|(_, coefficient)| coefficient.bits()).max().unwrap_or(0);
    let result = system.normalize_changed(cx).and_then(|_| system.eliminate_equations(usize::MAX, cx));
    if let Err(Exit::Stop(stop)) = result {
        return Err(stop);
    }
    // Rounding the bounds of the refuted equation has made them cross.
    let crossed = system
        .live_rows()
        .find(|(_, row)| matches!(&row.bounds, [Some(lower), Some(upper)] if lower.value > upper.value));
    let Some((_, row)) = crossed else { return Ok(None) };
    let mut form = system.original_form(&row.form);
    form.sort_unstable_by_key(|monomial| monomial.0);
    if form[0].1.is_negative() {
        for (_, coefficient) in &mut form {
            coefficient.scale(&Int::MINUS_ONE);
        }
    }
    // Cuts with ever larger coefficients slow the simplex solver more than they prune.
    let most_bits = thresholds::most_cut_bits().min(source_bits + thresholds::extra_cut_bits());
    if form.iter().any(|(_, coefficient)| coefficient.bits() > most_bits) {
        return Ok(None);
    }
    cx.stats.proof_cuts += 1;
    Ok(Some(form))
}

/// The tight constraints in the tableau row of a basic variable, as equations.
fn tight_equations(simplex: &Simplex, atoms: &Atoms, basic: TheoryVar) -> System {
    let is_tight = |&var: &TheoryVar| {
        let is_at = |side: Side| simplex.bound(var, side).is_some_and(|bound| bound.value == simplex.value(var));
        !simplex.is_basic(var) && Side::BOTH.into_iter().any(is_at)
    };
    // Constants have no column in the tableau, so the row does not show which of them it depends on.
    let constants = TheoryVar::range(simplex.len()).filter(|&var| simplex.is_constant(var));
    let mut system = System::default();
    let mut columns: FxHashMap<TheoryVar, TheoryVar> = FxHashMap::default();
    for var in simplex.row(basic).entries.iter().map(|entry| entry.theory_var).chain(constants).filter(is_tight) {
        let mut form = atoms.form_of(var);
        for (original, _) in &mut form {
            *original =
                *columns.entry(*original).or_insert_with(|| system.add_column(*original, atoms.is_integral(*original)));
        }
        // Only the refuted form is wanted, so the bounds need no lines of their own.
        let bound = Some(RowBound { value: simplex.value(var), line: 0 });
        system.add_row(form, [bound.clone(), bound]);
    }
    system
}
