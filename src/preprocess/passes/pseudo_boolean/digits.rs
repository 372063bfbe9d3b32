//! Splitting of an equation in mixed radix into one equation for each digit.
//!
//! In `a + b + 3c + 6d = 7` over 0/1, the sum `a + b` spans less than 3, which divides the other coefficients. So it
//! alone makes up the remainder: `a + b = 1` and `c + 2d = 2`. Neither bound propagation nor the LP relaxation sees
//! that. Achterberg et al., "Presolve Reductions in Mixed Integer Programming", 2020, use gcds in this way.
//!
//! Invariant: the digit equations add up to the original equation, and depend on the bounds that give the spans.

use rustc_hash::FxHashMap;

use crate::context::Stop;
use crate::num::{Int, Rational};
use crate::preprocess::analysis::atoms::as_equation;
use crate::preprocess::analysis::{DependencySet, Range};
use crate::preprocess::problem::Problem;
use crate::term::{Linear, Relation, Sort, Term, Terms};
use crate::thresholds;

impl Problem<'_> {
    pub fn split_digits(&mut self) -> Result<(), Stop> {
        let mut ranges = None;
        for position in 0..self.assertions.len() {
            let Some((sum, constant)) = as_equation(self.terms, self.assertions[position]) else { continue };
            let form = self.terms.form(sum);
            if self.terms.sort(sum) != Sort::Int || form.len() < thresholds::shortest_digit_equation() {
                continue;
            }
            let mut monomials: Vec<_> = form.iter().map(|(leaf, coefficient)| (leaf, coefficient.floor())).collect();
            monomials.sort_by_cached_key(|(_, coefficient)| coefficient.abs());
            let constant = constant.floor();
            self.spend(10 * monomials.len())?;
            self.split_equation(position, &monomials, constant, &mut ranges);
        }
        Ok(())
    }

    /// Splits `Σ monomials = rest`, whose coefficients rise in magnitude. The ranges are computed on first use.
    fn split_equation(
        &mut self,
        position: usize,
        monomials: &[(Term, Int)],
        mut rest: Int,
        ranges: &mut Option<FxHashMap<Term, Range>>,
    ) {
        // For each monomial, the gcd of the coefficients after it.
        let mut radices = vec![Int::ZERO; monomials.len()];
        for next in (1..monomials.len()).rev() {
            radices[next - 1] = radices[next].gcd(&monomials[next].1);
        }
        let mut deps = self.dependency_sets[position];
        let mut span_deps = DependencySet::EMPTY;
        // The present digit begins at `start`, and its values lie from `least` to `least + span`.
        let mut start = 0;
        let mut least = Int::ZERO;
        let mut span = Int::ZERO;
        for last in 0..monomials.len() - 1 {
            let (leaf, coefficient) = &monomials[last];
            let (lower, upper) = if self.terms.is_indicator(*leaf) {
                let bounds = [(Relation::Ge, 0), (Relation::Le, 1)];
                let range = self.log_lemmas(DependencySet::EMPTY, |terms| {
                    bounds.map(|(relation, value)| terms.atom(relation, *leaf, value.into())).into()
                });
                span_deps = self.dependencies.union(span_deps, range);
                (0, 1)
            } else {
                let Some(range) = ranges.get_or_insert_with(|| self.ranges()).get(leaf) else { break };
                let Some(bounds) = range.to_i64() else { break };
                span_deps = self.add_range_deps(span_deps, range);
                bounds
            };
            let [at_lower, at_upper] = [lower, upper].map(|bound| coefficient * &Int::from(bound));
            span = span + (&at_upper - &at_lower).abs();
            least = least + at_lower.min(at_upper);
            if span < radices[last] {
                self.cx.stats.digits_split += 1;
                let digit = &least + &(&rest - &least).modulo(&radices[last]);
                rest -= &digit;
                let part = &monomials[start..=last];
                self.cx.budget.spend(10 * part.len());
                let ends = [(Relation::Ge, least.clone()), (Relation::Le, &least + &span)];
                let span_deps = self.log_lemmas(std::mem::take(&mut span_deps), |terms| {
                    ends.map(|(relation, end)| compare(part, relation, end, terms)).into()
                });
                deps = self.dependencies.union(deps, span_deps);
                let equation = compare(part, Relation::Eq, digit, self.terms);
                self.derive(equation, deps);
                deps = self
                    .log_lemmas(deps, |terms| vec![compare(&monomials[last + 1..], Relation::Eq, rest.clone(), terms)]);
                start = last + 1;
                least = Int::ZERO;
                span = Int::ZERO;
            }
        }
        if start > 0 {
            let equation = compare(&monomials[start..], Relation::Eq, rest, self.terms);
            self.set_assertion(position, equation, deps);
        }
    }
}

fn compare(monomials: &[(Term, Int)], relation: Relation, value: Int, terms: &mut Terms) -> Term {
    let monomials = monomials.iter().map(|(leaf, coefficient)| (*leaf, coefficient.clone().into())).collect();
    terms.compare_with_zero(relation, Linear { monomials, constant: -Rational::from(value) })
}
