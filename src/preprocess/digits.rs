//! An equation in mixed radix is one equation for each digit.
//!
//! In `a + b + 3c + 6d = 7` over 0/1, the light terms span less than 3, which divides the others. So they
//! alone make up the remainder: `a + b = 1` and `c + 2d = 2`. Neither bounds nor the rational relaxation
//! see that. Achterberg et al., "Presolve Reductions in Mixed Integer Programming", 2020, use gcds so.

use super::Problem;
use crate::context::Stop;
use crate::num::{Int, Rational};
use crate::term::{Linear, Node, Relation, Sort, Term};
use crate::thresholds;

impl Problem<'_> {
    pub(super) fn split_digits(&mut self) -> Result<(), Stop> {
        let mut ranges = None;
        for position in 0..self.assertions.len() {
            let formula = self.assertions[position];
            let Node::Compare(Relation::Eq, sum, constant) = self.terms.node(formula) else { continue };
            let form = self.terms.form(*sum);
            if formula.is_negated()
                || self.terms.sort(*sum) != Sort::Int
                || form.len() < thresholds::shortest_digit_equation()
            {
                continue;
            }
            let mut monomials: Vec<(Term, Int)> =
                form.iter().map(|(term, coefficient)| (term, coefficient.floor())).collect();
            monomials.sort_by_cached_key(|monomial| monomial.1.abs());
            let (mut rest, mut support) = (constant.floor(), self.supports[position]);
            self.spend(10 * monomials.len())?;
            // For each monomial, the gcd of the heavier ones.
            let mut radices = vec![Int::ZERO; monomials.len()];
            (1..monomials.len()).rev().for_each(|next| radices[next - 1] = radices[next].gcd(&monomials[next].1));
            let (mut start, mut least, mut span) = (0, Int::ZERO, Int::ZERO);
            for (end, ((term, coefficient), radix)) in (1..monomials.len()).zip(monomials.iter().zip(&radices)) {
                let (low, high) = if self.terms.is_indicator(*term) {
                    (0, 1)
                } else {
                    let range = ranges.get_or_insert_with(|| self.ranges()).get(term);
                    let Some((range, ends)) = range.and_then(|range| Some((range, range.words()?))) else { break };
                    support = self.with_range(support, range);
                    ends
                };
                let [low, high] = [low, high].map(|end| coefficient * &Int::from(end));
                (span, least) = (span + (&high - &low).abs(), least + low.min(high));
                if span < *radix {
                    self.cx.stats.digits_split += 1;
                    let digit = &least + &(&rest - &least).modulo(radix);
                    rest -= &digit;
                    let equation = self.equation(&monomials[start..end], digit);
                    self.derive(equation, support);
                    (start, least, span) = (end, Int::ZERO, Int::ZERO);
                }
            }
            if start > 0 {
                (self.assertions[position], self.supports[position]) =
                    (self.equation(&monomials[start..], rest), support);
            }
        }
        Ok(())
    }

    fn equation(&mut self, monomials: &[(Term, Int)], value: Int) -> Term {
        self.cx.budget.spend(10 * monomials.len());
        let monomials = monomials.iter().map(|(term, coefficient)| (*term, coefficient.clone().into())).collect();
        self.terms.compare_with_zero(Relation::Eq, Linear { monomials, constant: -Rational::from(value) })
    }
}
