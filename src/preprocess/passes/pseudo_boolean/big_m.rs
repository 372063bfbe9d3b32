//! Coefficient tightening: a big M becomes as small as the other rows allow.
//!
//! With `x + y = 5`, `y ≥ 0` and a binary `s`, the row `x ≤ 500s` has the same solutions as `x ≤ 5s`. But the first
//! form lets the LP relaxation have `x = 5` for a hundredth of the cost of `s`, so that it refutes nothing.
//!
//! Invariant: a row is replaced only together with the bounds under which the new row is equivalent.
//! Savelsbergh, "Preprocessing and Probing Techniques for Mixed Integer Programming Problems", 1994.

use rustc_hash::FxHashMap;

use crate::context::Stop;
use crate::num::Rational;
use crate::preprocess::analysis::{DependencySet, Range, round_up};
use crate::preprocess::problem::Problem;
use crate::term::{Linear, Node, Relation, Sort, Term};

/// The sweeps of bound propagation over all rows.
const SWEEPS: usize = 2;
/// A coefficient that would shrink by a smaller factor is not worth a new row.
const LEAST_SHRINKING: i64 = 2;

/// The lower and the upper bound of each leaf, with their dependencies.
type ImpliedBounds = FxHashMap<Term, [Option<(Rational, DependencySet)>; 2]>;

/// The index of the bound at which a monomial with this coefficient is least.
fn minimising_side(coefficient: &Rational) -> usize {
    usize::from(coefficient.is_negative())
}

fn maximising_side(coefficient: &Rational) -> usize {
    usize::from(coefficient.is_positive())
}

/// `Σ monomials ≤ limit`, which the assertion at `position` implies.
struct Inequality {
    monomials: Vec<(Term, Rational)>,
    limit: Rational,
    position: usize,
    /// Whether the inequality also implies the assertion, which is thus neither strict nor an equation.
    is_equivalent: bool,
}

impl Problem<'_> {
    pub fn tighten_coefficients(&mut self) -> Result<(), Stop> {
        if !self.has_big_m() {
            return Ok(());
        }
        let rows = self.inequalities();
        let mut bounds = ImpliedBounds::default();
        for &(leaf, _) in rows.iter().flat_map(|row| &row.monomials) {
            bounds.entry(leaf).or_insert_with(|| {
                if !self.terms.is_indicator(leaf) {
                    return [None, None];
                }
                [(Relation::Ge, Rational::ZERO), (Relation::Le, Rational::ONE)].map(|(relation, value)| {
                    let deps = self.log_lemmas(DependencySet::EMPTY, |terms| vec![terms.bound(relation, leaf, &value)]);
                    Some((value, deps))
                })
            });
        }
        let (singletons, sums): (Vec<_>, Vec<_>) = rows.iter().partition(|row| row.monomials.len() == 1);
        for row in singletons.into_iter().chain(sums.repeat(SWEEPS)) {
            self.spend(30 * row.monomials.len())?;
            self.propagate_bounds(row, &mut bounds);
        }
        for row in sums.into_iter().filter(|row| row.is_equivalent) {
            self.spend(row.monomials.len())?;
            self.tighten_row(row, &bounds);
        }
        Ok(())
    }

    /// Whether in some inequality the largest coefficient is on a binary term, and the smallest is not.
    fn has_big_m(&self) -> bool {
        let mut ranges = None;
        let mut is_binary = |leaf: Term| {
            if self.terms.is_indicator(leaf) {
                return true;
            }
            self.terms.sort(leaf) == Sort::Int
                && ranges.get_or_insert_with(|| self.ranges()).get(&leaf).and_then(Range::lower_if_binary).is_some()
        };
        // Even comparing coefficients takes long if they have millions of digits.
        let mut assertions = self.assertions.iter().take_while(|_| !self.terms.cancellation.is_cancelled());
        assertions.any(|&formula| {
            let Node::Compare(Relation::Le | Relation::Ge, sum, _) = *self.terms.node(formula) else { return false };
            let form = self.terms.form(sum);
            let weight = |monomial: &(Term, &Rational)| monomial.1.abs();
            let Some(light) = form.iter().min_by_key(weight) else { return false };
            let Some(heavy) = form.iter().max_by_key(weight) else { return false };
            weight(&light) < weight(&heavy) && is_binary(heavy.0) && !is_binary(light.0)
        })
    }

    fn inequalities(&self) -> Vec<Inequality> {
        let mut rows = Vec::new();
        for (position, &formula) in self.assertions.iter().enumerate() {
            if self.terms.cancellation.is_cancelled() {
                break;
            }
            let Some((sum, Range { lower, upper, .. })) = Range::of(self.terms, formula) else { continue };
            let is_equation = lower == upper;
            for (bound, sign) in [(lower, Rational::MINUS_ONE), (upper, Rational::ONE)] {
                let Some(bound) = bound else { continue };
                let monomials = self.terms.form(sum).iter().map(|(leaf, factor)| (leaf, factor * &sign)).collect();
                let is_equivalent = !is_equation && bound.delta.is_zero();
                rows.push(Inequality { monomials, limit: &bound.real * &sign, position, is_equivalent });
            }
        }
        rows
    }

    /// Bounds each leaf by the slack that the row has at its minimum activity.
    fn propagate_bounds(&mut self, row: &Inequality, bounds: &mut ImpliedBounds) {
        let mut slack = row.limit.clone();
        let mut deps = self.dependency_sets[row.position];
        let mut unbounded = None;
        for (leaf, coefficient) in &row.monomials {
            match &bounds[leaf][minimising_side(coefficient)] {
                Some((bound, bound_deps)) => {
                    slack -= &(coefficient * bound);
                    deps = self.dependencies.union(deps, *bound_deps);
                }
                None if unbounded.is_none() => unbounded = Some(*leaf),
                None => return,
            }
        }
        for (leaf, coefficient) in &row.monomials {
            if unbounded.is_some_and(|unbounded| unbounded != *leaf) {
                continue;
            }
            let sides = bounds.get_mut(leaf).expect("every leaf has an entry");
            // A lower bound is negated, so that it is rounded and compared as an upper bound.
            let as_upper = |value: Rational| if coefficient.is_positive() { value } else { -value };
            let start = sides[minimising_side(coefficient)].as_ref().map_or(Rational::ZERO, |(bound, _)| bound.clone());
            let upper = as_upper(&start + &(&slack / coefficient));
            let upper = if self.terms.sort(*leaf) == Sort::Int { upper.floor().into() } else { round_up(upper) };
            let side = &mut sides[maximising_side(coefficient)];
            if side.as_ref().is_none_or(|(old, _)| upper < as_upper(old.clone())) {
                let bound = as_upper(upper);
                let relation = if coefficient.is_positive() { Relation::Le } else { Relation::Ge };
                let deps = self.log_lemmas(deps, |terms| vec![terms.bound(relation, *leaf, &bound)]);
                *side = Some((bound, deps));
            }
        }
    }

    /// At its maximum activity the row is violated by some excess. If one step of an integer takes back more than
    /// the excess, the row is redundant after that step, so the coefficient can shrink to the excess.
    fn tighten_row(&mut self, row: &Inequality, bounds: &ImpliedBounds) {
        let mut excess = -&row.limit;
        let mut maximisers = Vec::new();
        for (leaf, coefficient) in &row.monomials {
            let Some((bound, bound_deps)) = &bounds[leaf][maximising_side(coefficient)] else { return };
            excess += &(coefficient * bound);
            maximisers.push((bound, *bound_deps));
        }
        let least_big = &excess * &Rational::from(LEAST_SHRINKING);
        let is_big: Vec<bool> = row
            .monomials
            .iter()
            .map(|(leaf, coefficient)| self.terms.sort(*leaf) == Sort::Int && coefficient.abs() >= least_big)
            .collect();
        if !excess.is_positive() || !is_big.contains(&true) || !is_big.contains(&false) {
            return;
        }
        self.cx.stats.rows_tightened += 1;
        // The new row is `excess + Σ coefficient · (leaf - bound) ≤ 0`.
        let mut linear = Linear { monomials: Vec::new(), constant: excess.clone() };
        let mut deps = self.dependency_sets[row.position];
        for (index, (leaf, coefficient)) in row.monomials.iter().enumerate() {
            let (bound, bound_deps) = maximisers[index];
            let is_upper = coefficient.is_positive();
            let is_trivial = self.terms.is_indicator(*leaf) && *bound == Rational::from(i64::from(is_upper));
            if !is_trivial {
                let number = self.terms.number(bound.clone());
                let atom = self.terms.compare(if is_upper { Relation::Le } else { Relation::Ge }, *leaf, number);
                self.derive(atom, bound_deps);
            }
            let coefficient = match (is_big[index], is_upper) {
                (true, true) => excess.clone(),
                (true, false) => -&excess,
                (false, _) => coefficient.clone(),
            };
            linear.constant -= &(&coefficient * bound);
            linear.monomials.push((*leaf, coefficient));
            deps = self.dependencies.union(deps, bound_deps);
        }
        let tightened = self.terms.compare_with_zero(Relation::Le, linear);
        self.set_assertion(row.position, tightened, deps);
    }
}
