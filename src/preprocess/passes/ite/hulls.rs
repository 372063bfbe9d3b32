//! Convex hulls of maxima and minima, about which the simplex solver knows nothing until their conditions are decided.
//!
//! For `y = max(x, 0)` with `x ∈ [-1, 3]`, the pass adds `y ≥ x`, `y ≥ 0` and the chord `y ≤ ¾(x + 1)`. This is the
//! triangle relaxation of Ehlers, "Formal Verification of Piece-Wise Linear Feed-Forward Neural Networks", 2017.
//!
//! Invariant: only consequences are added. A chord depends on the units that its interval comes from.

use crate::context::Stop;
use crate::preprocess::analysis::{DependencySet, Extremum, Interval, Range, round_up};
use crate::preprocess::problem::Problem;
use crate::term::{Feature, Linear, Node, Relation, Term, TermMap, Terms};
use crate::thresholds;

/// The intervals that the units imply for variables and if-then-else terms.
#[derive(Default)]
struct ImpliedIntervals {
    intervals: TermMap<Option<Box<Interval>>>,
    dependency_sets: TermMap<DependencySet>,
}

impl ImpliedIntervals {
    fn get(&self, term: Term) -> Option<&Interval> {
        self.intervals[term].as_deref()
    }

    fn evaluate(&self, linear: &Linear) -> Interval {
        let mut interval = Interval::point(linear.constant.clone());
        for (leaf, coefficient) in &linear.monomials {
            interval.add(coefficient, self.get(*leaf).unwrap_or(&Interval::default()));
        }
        interval.rounded()
    }

    /// The interval of an if-then-else term, once all leaves of its branches have intervals. `is_max` is `None` if
    /// the term is no extremum.
    fn evaluate_ite(&self, terms: &Terms, branches: [Term; 2], is_max: Option<bool>) -> Option<Interval> {
        let [a, b] = branches.map(|branch| {
            let form = terms.form(branch);
            let is_known = form.leaves().all(|leaf| self.get(leaf).is_some());
            is_known.then(|| self.evaluate(&form.into_linear()))
        });
        let (a, b) = a.zip(b)?;
        let mut interval = a.join(&b);
        match is_max {
            Some(true) => interval.lower = a.lower.max(b.lower),
            Some(false) => interval.upper = [a.upper, b.upper].into_iter().flatten().min(),
            None => {}
        }
        Some(interval)
    }
}

impl Problem<'_> {
    pub fn add_hulls(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::NumericIte) {
            return Ok(());
        }
        let extrema: Vec<_> = self.post_order().iter().filter_map(|&term| Extremum::of(self.terms, term)).collect();
        if extrema.is_empty() {
            return Ok(());
        }
        let implied = self.propagate_intervals(&extrema)?;
        for extremum in extrema {
            self.cx.stats.hulls_added += 1;
            self.add_hull(extremum, &implied)?;
        }
        Ok(())
    }

    fn add_hull(&mut self, extremum: Extremum, implied: &ImpliedIntervals) -> Result<(), Stop> {
        let Extremum { term, is_max, then, otherwise } = extremum;
        let relation = if is_max { Relation::Ge } else { Relation::Le };
        for branch in [then, otherwise] {
            let face = self.terms.compare(relation, term, branch);
            self.derive(face, DependencySet::EMPTY);
        }
        // Measured from `otherwise`, every extremum is a ReLU: `output = max(input, 0)`.
        let [mut input, mut output] = [then, term].map(|side| {
            let (greater, lesser) = if is_max { (side, otherwise) } else { (otherwise, side) };
            Linear::difference(self.terms, greater, lesser)
        });
        input.flatten(self.terms);
        self.spend(20 * input.monomials.len())?;
        let Interval { lower, upper } = implied.evaluate(&input);
        let deps = self.deps_of_leaves(&[then, otherwise], implied);
        let is_active = lower.as_ref().is_some_and(|lower| !lower.is_negative());
        let is_inactive = upper.as_ref().is_some_and(|upper| !upper.is_positive());
        if is_active || is_inactive {
            self.cx.stats.terms_bounded += 1;
            let face = self.terms.compare(relation.mirrored(), term, if is_active { then } else { otherwise });
            self.derive(face, deps);
        } else if let (Some(lower), Some(upper)) = (lower, upper) {
            // The slope may be rounded, since any slope gives a valid chord if the offset covers both endpoints.
            let slope = round_up(&upper / &(&upper - &lower));
            let offset = round_up((-(&slope * &lower)).max(&upper - &(&slope * &upper)));
            let input = self.terms.sum(input);
            output.constant -= &offset;
            output.add(self.terms, &-slope, input);
            let chord = self.terms.compare_with_zero(Relation::Le, output);
            self.derive(chord, deps);
        }
        Ok(())
    }

    /// Propagates the bounds of variables forwards, through equations and if-then-else terms in turn.
    fn propagate_intervals(&mut self, extrema: &[Extremum]) -> Result<ImpliedIntervals, Stop> {
        let mut implied = ImpliedIntervals::default();
        let mut is_max: TermMap<Option<bool>> = TermMap::default();
        for extremum in extrema {
            is_max[extremum.term] = Some(extremum.is_max);
        }
        let mut rows: Vec<(Term, Range)> = self.ranges().into_iter().collect();
        // A variable keeps its first interval, so its own bounds go before the equations.
        rows.sort_by_key(|(sum, range)| (self.terms.form(*sum).len() > 1, range.lower != range.upper, *sum));
        let order = self.post_order();
        for _ in 0..thresholds::most_interval_sweeps() {
            self.spend(4 * order.len())?;
            let before = rows.len();
            rows.retain(|(sum, range)| {
                let is_usable = self.terms.is_variable(*sum) || range.lower == range.upper;
                is_usable && !self.solve_row_for_interval(*sum, range, &mut implied)
            });
            if rows.len() == before {
                break;
            }
            for &term in order.iter() {
                if let Node::Ite([_, then, otherwise]) = *self.terms.node(term)
                    && implied.get(term).is_none()
                    && self.terms.sort(term).is_number()
                    && let Some(interval) = implied.evaluate_ite(self.terms, [then, otherwise], is_max[term])
                {
                    let deps = self.deps_of_leaves(&[then, otherwise], &implied);
                    self.set_interval(term, interval, deps, &mut implied);
                }
            }
        }
        Ok(implied)
    }

    /// What the intervals of the leaves of these sums depend on.
    fn deps_of_leaves(&mut self, sums: &[Term], implied: &ImpliedIntervals) -> DependencySet {
        let mut deps = DependencySet::EMPTY;
        for &sum in sums {
            for leaf in self.terms.form(sum).leaves() {
                deps = self.dependencies.union(deps, implied.dependency_sets[leaf]);
            }
        }
        deps
    }

    fn set_interval(&mut self, term: Term, interval: Interval, deps: DependencySet, implied: &mut ImpliedIntervals) {
        implied.dependency_sets[term] = self.log_lemmas(deps, |terms| {
            let ends = [(Relation::Ge, &interval.lower), (Relation::Le, &interval.upper)];
            ends.into_iter().filter_map(|(relation, end)| Some(terms.bound(relation, term, end.as_ref()?))).collect()
        });
        implied.intervals[term] = Some(Box::new(interval));
    }

    /// Gives an interval to the only variable of the sum that has none. Returns whether there is such a variable.
    fn solve_row_for_interval(&mut self, sum: Term, range: &Range, implied: &mut ImpliedIntervals) -> bool {
        let solution = Interval::closure_of(range).solve(sum, self.terms, |leaf| implied.get(leaf));
        let Some((variable, interval)) = solution.filter(|&(leaf, _)| self.terms.is_variable(leaf)) else {
            return false;
        };
        let deps = self.deps_of_leaves(&[sum], implied);
        let deps = self.add_range_deps(deps, range);
        self.set_interval(variable, interval, deps, implied);
        true
    }
}
