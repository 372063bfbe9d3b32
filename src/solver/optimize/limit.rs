//! Lexicographic optimisation after an optimum that no model attains.
//!
//! With `a, b ≥ 0` and `a + b < 10`, the greatest `a` is `10 - ε`. The later objectives are optimised among the
//! sequences of models that reach the earlier optima, so the greatest `b` is then `0 + ε`.
//!
//! Those sequences end up in every *neighbourhood* of the earlier optima, such as `10 - 1/K ≤ a < 10`, or `a ≥ K`
//! for an unbounded `a`. So the next cost is minimised as usual within a neighbourhood, and linear programs over
//! the region of that minimum give the best sequence in it. If the neighbourhood holds a model that is better
//! still, the magnitude `K` is raised. There are finitely many regions, and one without a better sequence has no
//! better model in a small enough neighbourhood, so this ends.
//!
//! Invariant: the witness reaches all earlier optima, and the upper bound of the present cost.

use std::cmp::Ordering;

use super::region::Region;
use super::{Cost, Extent, Optimizer};
use crate::context::{Context, Stop};
use crate::engine::Outcome;
use crate::num::{Delta, Rational};
use crate::term::{Asymptotic, Linear, Model, Relation, Term, Terms};
use crate::theory::arith::{Constraint, Form, Optimum, Program};
use crate::thresholds;

impl Optimizer<'_> {
    /// Optimises the costs from position `first` on. The `witness` reaches the optima before that.
    pub(super) fn optimize_in_the_limit(
        &mut self,
        first: usize,
        mut witness: Model<Asymptotic>,
    ) -> Result<Model<Asymptotic>, Stop> {
        let outer_demands = self.demands.len();
        let mut magnitude = Rational::from(thresholds::first_limit_magnitude());
        for position in first..self.costs.len() {
            let mut value = Extent::from(witness.evaluate_number(self.terms, self.costs[position].term)?);
            loop {
                self.cx.stats.limit_rounds += 1;
                self.costs[position].upper = value.clone();
                self.demands.truncate(outer_demands);
                self.demand_neighbourhood(first - 1, position, &magnitude);
                let result = self.minimize_in_neighbourhood(position, &magnitude);
                // A minimum within a neighbourhood is no optimum, so it leaves the interval even after a timeout.
                let least = std::mem::replace(&mut self.costs[position].upper, value.clone());
                self.costs[position].lower = Extent::MinusInfinity;
                if !result? || least >= value {
                    break;
                }
                match self.best_sequence_in_region(position)? {
                    Some((better, sequence)) if better < value => {
                        value = better;
                        witness = sequence;
                    }
                    _ => magnitude = &magnitude * &magnitude,
                }
            }
            self.costs[position].lower = value;
            self.evidence[position].magnitude = Some(magnitude.clone());
        }
        Ok(witness)
    }

    /// Demands that the costs from `first` up to `end` are near their optima. Those before `first` are at theirs.
    fn demand_neighbourhood(&mut self, first: usize, end: usize, magnitude: &Rational) {
        let terms = &mut *self.terms;
        for cost in &self.costs[first..end] {
            // The guard is told the magnitude, and knows nothing of how costs are scaled.
            let cost = cost.in_own_units(terms);
            self.demands.extend(match &cost.upper {
                Extent::MinusInfinity => [cost.at_most(&-magnitude, terms), Term::TRUE],
                Extent::PlusInfinity => [cost.at_least(magnitude, terms), Term::TRUE],
                Extent::Finite(limit, Ordering::Equal) => [cost.at_least(limit, terms), cost.at_most(limit, terms)],
                Extent::Finite(limit, Ordering::Greater) => {
                    [!cost.at_most(limit, terms), cost.at_most(&(limit + &magnitude.recip()), terms)]
                }
                Extent::Finite(limit, Ordering::Less) => {
                    [cost.at_least(&(limit - &magnitude.recip()), terms), !cost.at_least(limit, terms)]
                }
            });
        }
    }

    /// Minimises a cost within the demanded neighbourhood. It returns `false` without doing so if a refutation
    /// shows that no sequence is below the cost's upper bound.
    fn minimize_in_neighbourhood(&mut self, position: usize, magnitude: &Rational) -> Result<bool, Stop> {
        // A bound on the sum of the weights would be far harder to refute than their cores are.
        let better =
            if self.costs[position].soft.is_some() { Term::TRUE } else { self.improvement(position, magnitude) };
        if self.probe(&[better], u64::MAX)? == Outcome::Unsat {
            return Ok(false);
        }
        self.accept_model()?;
        self.costs[position].upper = Extent::PlusInfinity;
        self.minimize(position)?;
        Ok(true)
    }

    /// A formula that each sequence below the upper bound of a cost eventually satisfies, and that a small enough
    /// neighbourhood contradicts if there is no such sequence.
    fn improvement(&mut self, position: usize, magnitude: &Rational) -> Term {
        let terms = &mut *self.terms;
        let cost = self.costs[position].in_own_units(terms);
        let earlier: Vec<Cost> = self.costs[..position].iter().map(|cost| cost.in_own_units(terms)).collect();
        match &cost.upper {
            // The cost must be below its limit by more than any multiple of the distances that vanish.
            Extent::Finite(limit, Ordering::Less) => {
                let mut excess = Linear { monomials: Vec::new(), constant: -limit };
                excess.add(terms, &Rational::ONE, cost.term);
                for other in earlier {
                    if let Extent::Finite(limit, side) = &other.upper {
                        let factor = magnitude * &Rational::from(*side as i64);
                        excess.add(terms, &factor, other.term);
                        excess.constant -= &(factor * limit);
                    }
                }
                !terms.compare_with_zero(Relation::Ge, excess)
            }
            // The cost must stay below any fraction of each cost that is unbounded.
            Extent::PlusInfinity => {
                let mut bounds = Vec::new();
                for other in earlier.iter().filter(|other| !matches!(other.upper, Extent::Finite(..))) {
                    let mut excess = Linear::default();
                    excess.add(terms, magnitude, cost.term);
                    let sign = if other.upper == Extent::PlusInfinity { Rational::MINUS_ONE } else { Rational::ONE };
                    excess.add(terms, &sign, other.term);
                    bounds.push(!terms.compare_with_zero(Relation::Ge, excess));
                }
                terms.and(bounds)
            }
            value => cost.below(value, terms),
        }
    }

    /// The best sequence in the region of the best model that reaches the optima before this cost, with its value.
    fn best_sequence_in_region(&mut self, position: usize) -> Result<Option<(Extent, Model<Asymptotic>)>, Stop> {
        let region = self.region(&Vec::from_iter(0..=position))?;
        let mut sequences = Sequences::new(&region, self.terms);
        for cost in &self.costs[..position] {
            sequences.require(&region, cost.term, &cost.upper, self.terms);
        }
        let cost = self.costs[position].term;
        let mut candidates = vec![Extent::MinusInfinity];
        if let Some(limit) = sequences.least_limit(&region, cost, self.terms, self.cx)? {
            candidates.extend(
                [Ordering::Less, Ordering::Equal, Ordering::Greater].map(|side| Extent::Finite(limit.clone(), side)),
            );
        }
        for value in candidates {
            let mut sequences = sequences.clone();
            sequences.require(&region, cost, &value, self.terms);
            if let Some(point) = sequences.find(region.dimension(), self.cx)? {
                return Ok(Some((value, region.model(&point, self.terms)?)));
            }
        }
        Ok(None)
    }
}

/// The sequences `limit + t · ray + (inner - limit) / t` in a region, as three independent linear programs.
/// By convexity, such a sequence is in the region for all `t ≥ 1`.
#[derive(Clone)]
struct Sequences {
    /// The constraints on a point of the closure of the region.
    limit: Vec<Constraint>,
    /// The constraints on a direction in which the region is unbounded.
    ray: Vec<Constraint>,
    /// The constraints on a point of the region itself.
    inner: Vec<Constraint>,
}

/// The constraint that `row` is below, at or above `value`.
fn compare(row: &Form, side: Ordering, value: &Rational) -> Constraint {
    let end = Delta::new(value.clone(), side as i64);
    (row.clone(), [side.is_ge().then(|| end.clone()), side.is_le().then_some(end)])
}

impl Sequences {
    fn new(region: &Region, terms: &Terms) -> Sequences {
        let with_ends = |constraints: &[Constraint], end: fn(&Delta) -> Delta| {
            Vec::from_iter(
                constraints.iter().map(|(row, ends)| (row.clone(), ends.each_ref().map(|old| old.as_ref().map(end)))),
            )
        };
        let inner = region.with_fixed_integers(terms);
        Sequences {
            limit: with_ends(&inner, |end| end.real.clone().into()),
            ray: with_ends(&region.constraints, |_| Delta::ZERO),
            inner,
        }
    }

    /// Keeps the sequences along which a cost tends to this value.
    fn require(&mut self, region: &Region, cost: Term, value: &Extent, terms: &Terms) {
        let (row, scale, constant) = region.row(cost, terms);
        let slope = match value {
            Extent::MinusInfinity => Ordering::Less,
            Extent::PlusInfinity => Ordering::Greater,
            Extent::Finite(limit, side) => {
                let limit = (limit - &constant).times(&scale);
                self.limit.push(compare(&row, Ordering::Equal, &limit));
                self.inner.push(compare(&row, *side, &limit));
                Ordering::Equal
            }
        };
        self.ray.push(compare(&row, slope, &Rational::ZERO));
    }

    /// The least value of a cost at the limit points, if there is one.
    fn least_limit(
        &self,
        region: &Region,
        cost: Term,
        terms: &Terms,
        cx: &mut Context,
    ) -> Result<Option<Rational>, Stop> {
        let Some(mut program) = Program::if_feasible(self.limit.clone(), region.dimension(), cx)? else {
            return Ok(None);
        };
        let (row, scale, constant) = region.row(cost, terms);
        Ok(match program.minimize(row, cx)? {
            Optimum::Finite(least) => Some(least.real.over(&scale) + constant),
            Optimum::Ray(_) => None,
        })
    }

    fn find(self, dimension: usize, cx: &mut Context) -> Result<Option<Vec<Asymptotic>>, Stop> {
        let mut points = Vec::new();
        for constraints in [self.ray, self.limit, self.inner] {
            let Some(program) = Program::if_feasible(constraints, dimension, cx)? else { return Ok(None) };
            points.push(program.solution());
        }
        let coordinate = |column: usize| {
            let [slope, limit, inner] = [0, 1, 2].map(|point| points[point][column].clone());
            Asymptotic { slope, finite: Delta { delta: &inner - &limit, real: limit } }
        };
        Ok(Some((0..dimension).map(coordinate).collect()))
    }
}
