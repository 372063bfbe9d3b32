//! The primal simplex method, from a feasible assignment to an optimal one, over delta-rationals.
//! Sebastiani and Tomasi, "Optimization Modulo Theories with Linear Rational Costs", 2015.
//!
//! To minimise `-x` under `x - y ≤ 1` and `0 ≤ y ≤ 2`, `x` rises until the row is tight, and then `y` rises, with
//! `x`, to its own bound. Without that bound nothing would stop them, and `(1, 1)` would be a ray.
//!
//! Invariant: every theory variable stays within its bounds. Dantzig's rule chooses, and after a run of
//! degenerate steps Bland's, which terminates.

use std::collections::BTreeMap;

use super::Simplex;
use super::row::{Entry, Row};
use crate::context::{Context, Stop};
use crate::num::{Delta, Rational};
use crate::theory::arith::{Optimum, Side, TheoryVar};
use crate::thresholds;

/// The first bound that a move meets.
struct Block {
    distance: Delta,
    theory_var: TheoryVar,
    bound: Delta,
}

impl Simplex {
    /// Minimises a slack variable that has no bounds. A ray has a slope for each theory variable.
    pub fn minimize(&mut self, objective: TheoryVar, cx: &mut Context) -> Result<Optimum, Stop> {
        let (mut row, mut stalls) = (Row::default(), 0);
        loop {
            cx.poll()?;
            self.build_row(objective, &mut row, cx);
            let towards = |entry: &Entry| Side::Lower.through(&entry.coefficient);
            let free = row.entries.iter().filter(|entry| !self.is_at_bound(entry.theory_var, towards(entry)));
            let entering = if stalls < thresholds::stalls_before_bland() {
                free.max_by_key(|entry| entry.coefficient.abs())
            } else {
                free.min_by_key(|entry| entry.theory_var)
            };
            let Some((entering, side)) = entering.map(|entry| (entry.theory_var, towards(entry))) else {
                return Ok(Optimum::Finite(row.value()));
            };
            let rates = self.rates(entering, cx);
            let Some(Block { distance, theory_var: leaving, bound }) = self.ratio_test(&rates, side, cx) else {
                let mut slopes = vec![Rational::ZERO; self.len()];
                for (theory_var, rate) in rates {
                    slopes[theory_var] = if side == Side::Upper { rate } else { -rate };
                }
                return Ok(Optimum::Ray(slopes));
            };
            stalls = if distance.is_zero() { stalls + 1 } else { 0 };
            if leaving == entering {
                self.shift(entering, &(&bound - &self.values[entering]), cx);
                continue;
            } else if self.is_slack(leaving) {
                self.build_row(leaving, &mut row, cx);
            } else {
                self.tableau.detach(leaving, &mut row);
            }
            let position = row.entries.iter().position(|entry| entry.theory_var == entering);
            self.pivot(leaving, &mut row, position.expect("it moves with the entering unknown"), bound, cx)?;
        }
    }

    /// By how much each theory variable changes when a non-basic one rises by one.
    fn rates(&self, entering: TheoryVar, cx: &mut Context) -> BTreeMap<TheoryVar, Rational> {
        let mut rates = BTreeMap::from([(entering, Rational::ONE)]);
        for cell in self.tableau.column(entering) {
            let row = self.row(cell.basic);
            let rate = Rational::new(row.entries[cell.position as usize].coefficient.clone(), row.denominator.clone());
            rates.insert(cell.basic, rate);
        }
        let variables: Vec<_> = rates
            .iter()
            .filter(|rate| !self.is_slack(*rate.0))
            .map(|(&variable, rate)| (variable, rate.clone()))
            .collect();
        for (variable, rate) in variables {
            cx.budget.spend(10 * self.uses[variable].len());
            for slack in self.uses[variable].iter().map(|usage| usage.slack).filter(|&slack| self.is_basic(slack)) {
                let definition = self.definition(slack);
                let position = definition.partition_point(|monomial| monomial.0 < variable);
                rates.entry(slack).or_default().add_product(&definition[position].1, &rate);
            }
        }
        rates
    }

    /// The bound that first stops the entering variable on its way to this side. Ties go to the least variable.
    fn ratio_test(&self, rates: &BTreeMap<TheoryVar, Rational>, side: Side, cx: &mut Context) -> Option<Block> {
        let blocks = rates.iter().filter(|rate| !rate.1.is_zero()).filter_map(|(&theory_var, rate)| {
            let side = side.flip_if(rate.is_negative());
            let bound = &self.bound(theory_var, side)?.value;
            cx.budget.spend(10 + 4 * self.definition(theory_var).len());
            let gap =
                if side == Side::Upper { bound - &self.value(theory_var) } else { &self.value(theory_var) - bound };
            let distance = gap.times(rate.denominator()).over(&rate.numerator().abs());
            Some(Block { distance, theory_var, bound: bound.clone() })
        });
        blocks.min_by(|a, b| a.distance.cmp(&b.distance))
    }
}
