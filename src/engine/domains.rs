//! Small domains, made explicit when a search turns to counters: an atom for each bound, and under
//! `distinct` a literal for each value.
//!
//! A problem whose integers have no small bounds can be narrowed to some by assumptions. A model is
//! then a model, and a refutation that needs none of those is one too; otherwise they are widened.

use std::collections::BTreeMap;

use super::Engine;
use crate::context::{Context, Stop};
use crate::encode::Translation;
use crate::literal::Lit;
use crate::term::{Relation, Sort, Term, Terms};
use crate::theory::arith::{Range, VariableFeatures};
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

    pub fn features(&mut self, cx: &mut Context) -> Result<Features, Stop> {
        let VariableFeatures { ranges, reals, monomials } = self.recorded(cx, Engine::variable_features)?;
        let widths = ranges.iter().filter_map(|(_, range)| width(range));
        let (small, values) = (widths.clone().count(), widths.sum());
        let (has_distinct, is_difference_logic) = (!self.encoder.distincts().is_empty(), self.arithmetic.has_graph());
        let wide_integers = ranges.len() - small;
        let has_functions = self.encoder.objects().is_some();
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
            let distincts: Vec<(Term, Lit)> =
                engine.encoder.distincts().iter().map(|distinct| (distinct.formula, distinct.lit)).collect();
            engine.sat.backtrack(0);
            engine.translate(&atoms, terms, cx, |translation| {
                atoms.iter().try_for_each(|&atom| translation.equivalent(atom).map(drop))?;
                distincts
                    .iter()
                    .try_for_each(|&(formula, lit)| add_value_literals(formula, lit, &ranges, &mut room, translation))
            })?;
            let is_complete = features.reals == 0 && ranges.len() == features.ranges.len();
            engine.arithmetic.use_lazy_clauses(widths, is_complete, &mut engine.sat);
            Ok(())
        })
    }
}

/// Gives each value at most one operand and, if there are as many operands as values, at least one.
fn add_value_literals(
    formula: Term,
    lit: Lit,
    ranges: &BTreeMap<Term, [(i64, Lit); 2]>,
    room: &mut i64,
    translation: &mut Translation,
) -> Result<(), Stop> {
    let operands: Vec<Term> = translation.terms().node(formula).children().collect();
    let mut rivals: BTreeMap<i64, Vec<Lit>> = BTreeMap::new();
    // What confines the operands to the values; none unless that holds for all.
    let (mut premises, mut constants) = (Some(vec![!lit]), Vec::new());
    for &operand in &operands {
        let terms = translation.terms();
        let linear = Some(operand)
            .filter(|&operand| terms.sort(operand) == Sort::Int)
            .map(|operand| terms.form(operand).into_linear());
        let ends = linear.as_ref().and_then(|linear| {
            linear.monomials.iter().try_fold([linear.constant.to_i64()?; 2], |[low, high], (variable, coefficient)| {
                let [a, b] = ranges.get(variable)?.map(|end| coefficient.to_i64()?.checked_mul(end.0));
                Some([low.checked_add(a?.min(b?))?, high.checked_add(a?.max(b?))?])
            })
        });
        let (Some(linear), Some([low, high])) = (
            linear,
            ends.filter(|[low, high]| high.abs_diff(*low) < thresholds::widest_domain().min(*room).max(1) as u64),
        ) else {
            premises = None;
            continue;
        };
        *room -= high - low;
        match &linear.monomials[..] {
            [] => constants.push(low),
            [(variable, _)] => {
                premises.iter_mut().for_each(|premises| premises.extend(ranges[variable].map(|end| !end.1)))
            }
            _ => premises = None,
        }
        for value in low..=high {
            if let Some(equation) = translation.value_literal(operand, value)? {
                rivals.entry(value).or_default().push(equation);
            }
        }
    }
    for value in &constants {
        rivals.remove(value).into_iter().flatten().for_each(|equation| translation.add_pigeonhole(&[!lit, !equation]));
    }
    let premises = premises.filter(|_| rivals.len() + constants.len() == operands.len());
    for lits in rivals.into_values() {
        premises.iter().for_each(|premises| translation.add_pigeonhole(&[&premises[..], &lits].concat()));
        translation.add_value_literals(lit, lits);
    }
    Ok(())
}
