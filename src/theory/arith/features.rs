//! The features of the theory variables, from which a search strategy is chosen.

use super::{Atoms, Domain, TheoryVar};
use crate::literal::Lit;
use crate::sat::Trail;

/// The lower and upper bound of a variable, each with the literal that asserts it. A bound that does not fit in an
/// `i64` is left out.
pub type Range = [Option<(i64, Lit)>; 2];

#[derive(Default)]
pub struct VariableFeatures {
    /// The integer variables, without slack variables, and the bounds that the trail gives them.
    pub ranges: Vec<(TheoryVar, Range)>,
    /// The number of real variables, without slack variables.
    pub reals: usize,
    /// The number of monomials in integer sums.
    pub monomials: usize,
}

impl VariableFeatures {
    pub fn new(atoms: &Atoms, trail: &Trail) -> VariableFeatures {
        let mut features = VariableFeatures::default();
        let end = |lit: Option<Lit>| Some((atoms.bound(lit?).real.to_i64()?, lit?));
        for (theory_var, lits) in (0..).map(TheoryVar).zip(atoms.tightest(trail, false)) {
            let info = &atoms.theory_vars[theory_var];
            match (&info.form, info.domain) {
                (None, Domain::Real) => features.reals += 1,
                (None, _) => features.ranges.push((theory_var, lits.map(end))),
                (Some(_), Domain::Real) => {}
                (Some(form), _) => features.monomials += form.len(),
            }
        }
        features
    }
}
