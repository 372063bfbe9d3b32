//! The features of a problem, by which the portfolio chooses its workers.

use super::Engine;
use crate::context::{Context, Stop};
use crate::term::Terms;
use crate::theory::arith::{Range, VariableFeatures};
use crate::theory::distinct;
use crate::thresholds;

#[derive(Clone, Copy, Default)]
pub struct Features {
    /// The number of integer variables with small domains.
    pub small: usize,
    /// The number of other integer variables.
    pub wide_integers: usize,
    pub reals: usize,
    /// The sum of the widths of the small domains, which is the number of atoms in their order encoding.
    pub values: i64,
    /// The number of monomials in integer sums.
    pub monomials: usize,
    pub has_distinct: bool,
    pub is_difference_logic: bool,
    pub has_functions: bool,
}

impl Features {
    /// Whether most variables have small domains, and there are linear rows or a `distinct` to propagate.
    pub fn suit_lazy_clauses(self) -> bool {
        self.small > self.wide_integers + self.reals
            && (self.has_distinct || !self.is_difference_logic && self.monomials > 0)
    }

    /// Whether there are rows, and only integers with small domains, which are few enough for lattice reduction.
    pub fn suit_lattices(self) -> bool {
        self.monomials > 0 && self.wide_integers + self.reals == 0 && self.small <= thresholds::most_lattice_columns()
    }

    /// Whether all atoms are differences, and there are some for the theory to recommend.
    pub fn has_recommended_differences(self) -> bool {
        self.is_difference_logic && self.small + self.wide_integers + self.reals > 0
    }

    /// Whether `distinct` is the core of the problem. Beside functions it mostly just keeps keys or addresses apart.
    pub fn is_about_distinct(self) -> bool {
        self.has_distinct && (!self.has_functions || self.small > self.wide_integers)
    }

    /// Whether a bounded under-approximation with this many values for each wide integer is useful and affordable.
    pub fn suit_width(self, values: i64) -> bool {
        let fits = values <= thresholds::widest_domain()
            && self.values + values * self.wide_integers as i64 <= thresholds::most_domain_literals();
        fits && self.reals == 0 && self.wide_integers > 0 && (self.is_about_distinct() || !self.is_difference_logic)
    }
}

/// The upper bound less the lower bound, if the domain is small. Contradictory bounds have the width zero.
pub(super) fn small_width([lower, upper]: &Range) -> Option<i64> {
    let width = (*upper)?.0.saturating_sub((*lower)?.0).max(0);
    (width <= thresholds::widest_domain()).then_some(width)
}

impl Engine {
    /// Undoes all decisions, and reads the bounds that the assumptions and root units give.
    pub(super) fn variable_features(&mut self, cx: &mut Context) -> Result<VariableFeatures, Stop> {
        self.arithmetic.prepare(&mut self.sat);
        self.sat.propagate_assumptions(cx);
        cx.budget.spend(self.sat.trail().len() + 4 * self.arithmetic.atoms.theory_var_count());
        cx.poll()?;
        Ok(VariableFeatures::new(&self.arithmetic.atoms, self.sat.trail()))
    }

    pub fn features(&mut self, terms: &Terms, cx: &mut Context) -> Result<Features, Stop> {
        let VariableFeatures { ranges, reals, monomials } = self.recorded(cx, Engine::variable_features)?;
        let mut widths: Vec<i64> = ranges.iter().filter_map(|(_, range)| small_width(range)).collect();
        // Domains that are too large to encode together all count as wide.
        if widths.iter().sum::<i64>() > thresholds::most_domain_literals() {
            widths.clear();
        }
        Ok(Features {
            small: widths.len(),
            wide_integers: ranges.len() - widths.len(),
            reals,
            values: widths.iter().sum(),
            monomials,
            has_distinct: self.encoder.atoms().iter().any(|atom| distinct::is_distinct(atom, terms)),
            is_difference_logic: self.arithmetic.has_differences(),
            has_functions: self.enodes.is_some(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::literal::Var;

    #[test]
    fn distant_bounds_are_no_small_domain() {
        let width = |bounds: [i64; 2]| small_width(&bounds.map(|bound| Some((bound, Var(0).lit(true)))));
        assert_eq!(width([-3, 4]), Some(7));
        assert_eq!(width([-(1 << 62), 1 << 62]), None);
        assert_eq!(width([i64::MIN, i64::MAX]), None);
        assert_eq!(width([i64::MAX, i64::MIN]), Some(0));
    }
}
