//! Finite domains for lazy clause generation: Ohrimenko, Stuckey and Codish, "Propagation via Lazy Clause
//! Generation", 2009.
//!
//! Each small domain gets an order encoding, so `0 ≤ x ≤ 3` gets the atoms `x ≤ 0`, `x ≤ 1` and `x ≤ 2`. The
//! operands of a `distinct` also get a direct encoding, with a literal for each value.
//!
//! A bounded under-approximation makes wide domains small by assumptions. Its models are models of the problem,
//! but its refutations count only if they use none of those assumptions.

use super::Engine;
use super::features::small_width;
use crate::context::{Context, Stop};
use crate::literal::Lit;
use crate::term::{Relation, Term, Terms};
use crate::theory::ClauseSink;
use crate::theory::distinct::{self, value_literals};
use crate::thresholds;

/// The ends of an interval of this many values, as near to zero as the bounds allow and mostly positive.
fn window(values: i64, [lower, upper]: [Option<i64>; 2]) -> [i64; 2] {
    let highest_start = upper.map_or(0, |upper| upper.saturating_sub(values - 1));
    let low = (-values / 4).min(highest_start).max(lower.unwrap_or(i64::MIN));
    [low, low.saturating_add(values - 1)]
}

impl Engine {
    /// Literals that confine each integer without a small domain to this many values near zero.
    pub fn bound_wide_integers(&mut self, values: i64, terms: &mut Terms, cx: &mut Context) -> Result<Vec<Lit>, Stop> {
        cx.stats.narrowings += 1;
        let mut bounds = Vec::new();
        for (variable, range) in self.recorded(cx, Engine::variable_features)?.ranges {
            if small_width(&range).is_none()
                && let Some(term) = self.encoder.term_of(variable)
            {
                let [low, high] = window(values, range.map(|end| end.map(|(bound, _)| bound)));
                bounds.push(terms.atom(Relation::Ge, term, low.into()));
                bounds.push(terms.atom(Relation::Le, term, high.into()));
            }
        }
        self.name(&bounds, terms, cx)
    }

    /// Encodes the small domains, and propagates linear rows by lazy clause generation from now on.
    pub fn use_lazy_clauses(&mut self, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        cx.stats.counter_runs += 1;
        self.recorded(cx, |engine, cx| engine.encode_domains(terms, cx))
    }

    fn encode_domains(&mut self, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        let features = self.variable_features(cx)?;
        let mut widths = vec![i64::MAX; self.arithmetic.atoms.theory_var_count()];
        let mut domains = value_literals::Domains::new();
        let mut order_atoms = Vec::new();
        let mut room = thresholds::most_domain_literals();
        for &(variable, range) in &features.ranges {
            if let [Some(lower), Some(upper)] = range
                && let Some(width) = small_width(&range)
                && width <= room
                && let Some(term) = self.encoder.term_of(variable)
            {
                widths[variable] = width;
                room -= width;
                domains.insert(term, [lower, upper]);
                order_atoms.extend((lower.0..upper.0).map(|value| terms.atom(Relation::Le, term, value.into())));
            }
        }
        let distincts = self.encoder.atoms().iter().filter(|atom| distinct::is_distinct(atom, terms));
        let distincts: Vec<(Term, Lit)> = distincts.map(|atom| (atom.formula, atom.lit)).collect();
        self.sat.backtrack(0);
        self.translate(&order_atoms, terms, cx, |translation| {
            for &atom in &order_atoms {
                translation.equivalent(atom)?;
            }
            for (formula, name) in distincts {
                value_literals::encode(formula, name, &domains, &mut room, translation)?;
            }
            Ok(())
        })?;
        let is_complete = features.reals == 0 && domains.len() == features.ranges.len();
        self.arithmetic.use_lazy_clauses(widths, is_complete, &mut self.sat);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_does_not_wrap_around() {
        assert_eq!(window(8, [None, None]), [-2, 5]);
        assert_eq!(window(8, [Some(i64::MAX - 1), None]), [i64::MAX - 1, i64::MAX]);
        assert_eq!(window(8, [None, Some(i64::MIN + 1)]), [i64::MIN, i64::MIN + 7]);
    }
}
