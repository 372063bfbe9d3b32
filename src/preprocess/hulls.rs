//! If-then-else terms that are the greater or the lesser of their branches: `max`, `min`, `abs`, ReLU.
//!
//! Until its condition is decided, the simplex solver knows nothing about such a term. So it gets the
//! convex hull of its graph over the interval of `then - else`: for ReLU the triangle of Ehlers,
//! "Formal Verification of Piece-Wise Linear Feed-Forward Neural Networks", 2017. One that only a
//! single inequality holds needs no variable at all: `max(a, b) ≤ c` is `a ≤ c ∧ b ≤ c`.

use super::intervals::{Interval, round_up};
use super::ranges::Range;
use super::{Problem, Support};
use crate::context::Stop;
use crate::term::{Feature, Linear, Node, Relation, Term, TermMap, Terms};
use crate::thresholds;

/// `ite(c, then, otherwise)`, where `c` compares the two.
#[derive(Clone, Copy)]
struct Extremum {
    is_max: bool,
    then: Term,
    otherwise: Term,
}

fn extremum(terms: &mut Terms, term: Term) -> Option<Extremum> {
    let Node::Ite([condition, then, otherwise]) = *terms.node(term) else { return None };
    let Node::Compare(Relation::Le | Relation::Ge, ..) = terms.node(condition) else { return None };
    if terms.has_constant_cases(term) || !terms.sort(term).is_number() {
        return None;
    }
    let [at_least, at_most] = [Relation::Ge, Relation::Le].map(|relation| terms.compare(relation, then, otherwise));
    let is_max = condition == at_least || condition == !at_most;
    (is_max || condition == at_most || condition == !at_least).then_some(Extremum { is_max, then, otherwise })
}

type Bounds = TermMap<Option<Box<Interval>>>;

fn evaluate(linear: &Linear, bounds: &Bounds) -> Interval {
    let mut interval = Interval::point(linear.constant.clone());
    for (term, coefficient) in &linear.monomials {
        interval.add(coefficient, bounds[*term].as_deref().unwrap_or(&Interval::default()));
    }
    interval.rounded()
}

impl Problem<'_> {
    pub(super) fn split_extrema(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::NumericIte) {
            return Ok(());
        }
        let occurrences = self.occurrences();
        self.rewrite(|problem, term, images| {
            let rebuilt = problem.rebuild(term, images);
            let Node::Compare(relation @ (Relation::Le | Relation::Ge), sum, _) = *problem.terms.node(term) else {
                return Ok(rebuilt);
            };
            let parts: Vec<Term> = problem.terms.form(sum).leaves().collect();
            if rebuilt != term || occurrences[sum] > 1 || parts.len() > thresholds::longest_split_sum() {
                return Ok(rebuilt);
            }
            let own = parts.into_iter().filter(|&part| occurrences[part] == 1);
            let extrema: Vec<_> = own.filter_map(|part| Some((part, extremum(problem.terms, part)?))).collect();
            let is_short =
                |branch: Term| problem.terms.node(branch).children().count() <= thresholds::longest_split_sum();
            let is_plain = |branch: Term| is_short(branch) && !problem.terms.contains(branch, Feature::NumericIte);
            if !(1..=thresholds::most_split_extrema()).contains(&extrema.len())
                || !extrema.iter().all(|(_, extremum)| is_plain(extremum.then) && is_plain(extremum.otherwise))
            {
                return Ok(rebuilt);
            }
            let Node::Compare(_, _, constant) = problem.terms.node(term) else { unreachable!("it was one above") };
            let linear = Linear { constant: -constant, ..problem.terms.form(sum).into_linear() };
            Ok(split(problem.terms, relation, linear, &extrema))
        })
    }

    pub(super) fn add_hulls(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::NumericIte) {
            return Ok(());
        }
        let order = self.order();
        let extrema: Vec<_> = order.iter().filter_map(|&term| Some((term, extremum(self.terms, term)?))).collect();
        if extrema.is_empty() {
            return Ok(());
        }
        let (bounds, supports) = self.bound_terms(&extrema)?;
        for (term, Extremum { is_max, then, otherwise }) in extrema {
            self.cx.stats.hulls_added += 1;
            let (outwards, support) = (if is_max { Relation::Ge } else { Relation::Le }, supports[term]);
            for branch in [then, otherwise] {
                let fact = self.terms.compare(outwards, term, branch);
                self.derive(fact, Support::EMPTY);
            }
            // With `gap` as below, the term is `max(gap, 0)` beyond `otherwise`.
            let ordered = |a: Term| if is_max { (a, otherwise) } else { (otherwise, a) };
            let [mut gap, mut excess] =
                [ordered(then), ordered(term)].map(|(a, b)| Linear::difference(self.terms, a, b));
            gap.flatten(self.terms);
            self.spend(20 * gap.monomials.len())?;
            let stable = match evaluate(&gap, &bounds) {
                Interval { lower: Some(lower), .. } if !lower.is_negative() => Some(then),
                Interval { upper: Some(upper), .. } if !upper.is_positive() => Some(otherwise),
                Interval { lower: Some(lower), upper: Some(upper) } => {
                    // Any slope gives a valid chord, if its offset covers both ends.
                    let slope = round_up(&upper / &(&upper - &lower));
                    excess.constant -= &round_up((-(&slope * &lower)).max(&upper - &(&slope * &upper)));
                    let gap = self.terms.sum(gap);
                    excess.add(self.terms, &-slope, gap);
                    let chord = self.terms.compare_with_zero(Relation::Le, excess);
                    self.derive(chord, support);
                    None
                }
                _ => None,
            };
            if let Some(branch) = stable {
                self.cx.stats.terms_bounded += 1;
                let fact = self.terms.compare(outwards.mirrored(), term, branch);
                self.derive(fact, support);
            }
        }
        Ok(())
    }

    /// The intervals that the top-level atoms give the terms, with what they rest on.
    fn bound_terms(&mut self, extrema: &[(Term, Extremum)]) -> Result<(Bounds, TermMap<Support>), Stop> {
        let (mut bounds, mut supports) = (Bounds::default(), TermMap::<Support>::default());
        let mut kinds: TermMap<Option<bool>> = TermMap::default();
        extrema.iter().for_each(|(term, extremum)| kinds[*term] = Some(extremum.is_max));
        let mut rows: Vec<(Term, Range)> = self.ranges().into_iter().collect();
        // Bounds on single terms go first, and then equations.
        rows.sort_by_key(|(sum, range)| {
            (self.terms.form(*sum).iter().nth(1).is_some(), range.lower != range.upper, *sum)
        });
        let order = self.order();
        for _ in 0..thresholds::most_interval_sweeps() {
            self.spend(4 * order.len())?;
            let open = rows.len();
            rows.retain(|(sum, range)| {
                let is_usable = self.terms.is_variable(*sum) || range.lower == range.upper;
                let solution =
                    is_usable.then(|| Interval::of(range).solve(*sum, self.terms, |term| bounds[term].as_deref()));
                let Some((term, interval)) = solution.flatten().filter(|pair| self.terms.is_variable(pair.0)) else {
                    return is_usable;
                };
                let support = self.support_of_children(*sum, &supports);
                (bounds[term], supports[term]) = (Some(Box::new(interval)), self.with_range(support, range));
                false
            });
            if rows.len() == open {
                break;
            }
            for &term in order.iter() {
                let of = |term: Term| bounds[term].as_deref();
                let interval = match *self.terms.node(term) {
                    _ if of(term).is_some() => continue,
                    Node::Ite([_, then, otherwise]) => {
                        let of_branch = |branch: Term| {
                            let form = self.terms.form(branch);
                            let is_bounded = form.leaves().all(|leaf| of(leaf).is_some());
                            is_bounded.then(|| evaluate(&form.into_linear(), &bounds))
                        };
                        let Some((a, b)) = of_branch(then).zip(of_branch(otherwise)) else { continue };
                        let mut interval = a.join(&b);
                        match kinds[term] {
                            Some(true) => interval.lower = (&a.lower).max(&b.lower).clone(),
                            Some(false) => interval.upper = [&a.upper, &b.upper].into_iter().flatten().min().cloned(),
                            None => {}
                        }
                        interval
                    }
                    Node::Sum(_) => {
                        supports[term] = self.support_of_children(term, &supports);
                        continue;
                    }
                    _ => continue,
                };
                (bounds[term], supports[term]) = (Some(Box::new(interval)), self.support_of_children(term, &supports));
            }
        }
        // A hull rests on the intervals of all terms in its branches, also where the branches have none.
        for &term in order.iter() {
            let below = self.support_of_children(term, &supports);
            supports[term] = self.dependencies.union(supports[term], below);
        }
        Ok((bounds, supports))
    }
}

/// `linear ⋈ 0`, by the cases of its extrema.
fn split(terms: &mut Terms, relation: Relation, mut linear: Linear, extrema: &[(Term, Extremum)]) -> Term {
    let [(term, extremum), rest @ ..] = extrema else { return terms.compare_with_zero(relation, linear) };
    let position = linear.monomials.iter().position(|monomial| monomial.0 == *term).expect("the sum holds it");
    let (_, coefficient) = linear.monomials.swap_remove(position);
    let cases = [extremum.then, extremum.otherwise].map(|branch| {
        let mut case = linear.clone();
        case.add(terms, &coefficient, branch);
        split(terms, relation, case, rest)
    });
    let is_convex = (extremum.is_max == coefficient.is_positive()) == (relation == Relation::Le);
    if is_convex { terms.and(cases) } else { terms.or(cases) }
}
