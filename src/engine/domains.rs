//! Small domains, made explicit when a search turns to counters: an atom for each bound, and under
//! `distinct` a literal for each value.
//!
//! A problem whose integers have no small bounds can be narrowed to some by assumptions. A model is
//! then a model, and a refutation that needs none of those is one too; otherwise they are widened.

use std::collections::BTreeMap;

use super::Engine;
use crate::context::{Context, Stop};
use crate::literal::Lit;
use crate::term::{Relation, Term, Terms};
use crate::theory::arith::{Range, VariableFeatures};
use crate::theory::{ClauseSink, distinct};
use crate::thresholds;

/// What a problem offers counters.
#[derive(Clone, Copy, Default)]
pub struct Features {
    /// The integers with small domains and with others, and the reals.
    pub small: usize,
    pub wide_integers: usize,
    pub reals: usize,
    /// The values of the small domains, beyond one for each.
    pub values: i64,
    /// The monomials in sums of integers.
    pub monomials: usize,
    pub has_distinct: bool,
    pub is_difference_logic: bool,
    pub has_functions: bool,
}

impl Features {
    /// Whether the problem is mostly about few values, in rows or under `distinct`.
    pub fn suit_lazy_clauses(self) -> bool {
        self.small > self.wide_integers + self.reals
            && (self.has_distinct || !self.is_difference_logic && self.monomials > 0)
    }

    /// Whether it is a puzzle about `distinct`. Beside functions that mostly keeps keys or addresses apart.
    pub fn is_about_distinct(self) -> bool {
        self.has_distinct && (!self.has_functions || self.small > self.wide_integers)
    }

    /// Whether the problem has only integers, and stays within the limits with this many values for each.
    pub fn suit_width(self, values: i64) -> bool {
        let fits = values <= thresholds::widest_domain()
            && self.values + values * self.wide_integers as i64 <= thresholds::most_domain_literals();
        fits && self.reals == 0 && self.wide_integers > 0 && (self.is_about_distinct() || !self.is_difference_logic)
    }
}

fn width(range: &Range) -> Option<i64> {
    Some(range[1]?.0 - range[0]?.0).filter(|&width| width <= thresholds::widest_domain())
}

impl Engine {
    /// The bounds that the assumptions and facts give, with the rest of the trail undone.
    pub(super) fn variable_features(&mut self, cx: &mut Context) -> Result<VariableFeatures, Stop> {
        self.arithmetic.prepare(&mut self.sat);
        self.sat.propagate_assumptions(cx);
        cx.budget.spend(self.sat.trail().len() + 4 * self.arithmetic.atoms.theory_var_count());
        cx.poll().map(|()| self.arithmetic.features(self.sat.trail()))
    }

    pub fn features(&mut self, terms: &Terms, cx: &mut Context) -> Result<Features, Stop> {
        let VariableFeatures { ranges, reals, monomials } = self.recorded(cx, Engine::variable_features)?;
        let widths = ranges.iter().filter_map(|(_, range)| width(range));
        let (small, values) = (widths.clone().count(), widths.sum());
        let (has_distinct, is_difference_logic) =
            (self.encoder.atoms().iter().any(|atom| distinct::is_distinct(atom, terms)), self.arithmetic.has_graph());
        let wide_integers = ranges.len() - small;
        let has_functions = self.enodes.is_some();
        let shape = Features {
            small,
            wide_integers,
            reals,
            values,
            monomials,
            has_distinct,
            is_difference_logic,
            has_functions,
        };
        Ok(if values > thresholds::most_domain_literals() {
            Features { small: 0, wide_integers: ranges.len(), values: 0, ..shape }
        } else {
            shape
        })
    }

    /// Literals that confine each integer without a small domain to this many values near zero.
    pub fn bound_wide_integers(&mut self, values: i64, terms: &mut Terms, cx: &mut Context) -> Result<Vec<Lit>, Stop> {
        cx.stats.narrowings += 1;
        let mut bounds = Vec::new();
        for (variable, range) in
            self.recorded(cx, Engine::variable_features)?.ranges.into_iter().filter(|pair| width(&pair.1).is_none())
        {
            let Some(term) = self.encoder.term_of(variable) else { continue };
            let [lower, upper] = range.map(|end| end.map(|end| end.0));
            let low = (-values / 4).min(upper.map_or(0, |upper| upper - values + 1)).max(lower.unwrap_or(i64::MIN));
            bounds.extend([
                terms.atom(Relation::Ge, term, low.into()),
                terms.atom(Relation::Le, term, (low + values - 1).into()),
            ]);
        }
        self.name(&bounds, terms, cx)
    }

    /// Makes the small domains explicit, and propagates rows by counters from now on.
    pub fn use_lazy_clauses(&mut self, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        cx.stats.counter_runs += 1;
        self.recorded(cx, |engine, cx| {
            let features = engine.variable_features(cx)?;
            let mut widths = vec![i64::MAX; engine.arithmetic.atoms.theory_var_count()];
            let (mut ranges, mut atoms, mut room) = (BTreeMap::new(), Vec::new(), thresholds::most_domain_literals());
            for (variable, range) in &features.ranges {
                let small = width(range).filter(|&width| width <= room).zip(engine.encoder.term_of(*variable));
                let (Some((width, term)), [Some(lower), Some(upper)]) = (small, *range) else { continue };
                (widths[*variable], room) = (width, room - width);
                ranges.insert(term, [lower, upper]);
                atoms.extend((lower.0..upper.0).map(|value| terms.atom(Relation::Le, term, value.into())));
            }
            let distincts: Vec<(Term, Lit)> = engine
                .encoder
                .atoms()
                .iter()
                .filter(|atom| distinct::is_distinct(atom, terms))
                .map(|atom| (atom.formula, atom.lit))
                .collect();
            engine.sat.backtrack(0);
            engine.translate(&atoms, terms, cx, |translation| {
                for &atom in &atoms {
                    translation.equivalent(atom)?;
                }
                for (formula, name) in distincts {
                    distinct::value_literals::encode(formula, name, &ranges, &mut room, translation)?;
                }
                Ok(())
            })?;
            let is_complete = features.reals == 0 && ranges.len() == features.ranges.len();
            engine.arithmetic.use_lazy_clauses(widths, is_complete, &mut engine.sat);
            Ok(())
        })
    }
}
