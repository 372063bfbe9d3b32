//! Coefficient tightening: a big M becomes as small as the other rows allow.
//!
//! With `x + y = 5`, `y ≥ 0` and a 0/1 switch `s`, the row `x ≤ 500s` has the same solutions as `x ≤ 5s`. But
//! the first lets the rational relaxation open the switch for a hundredth of its cost, so that it refutes nothing.
//!
//! Invariant: a row is replaced only together with the bounds under which the new one is equivalent.
//! Savelsbergh, "Preprocessing and Probing Techniques for Mixed Integer Programming Problems", 1994.

use rustc_hash::FxHashMap;

use super::intervals::round_up;
use super::ranges::Range;
use super::{Problem, Support};
use crate::context::Stop;
use crate::num::Rational;
use crate::term::{Linear, Node, Relation, Sort, Term};

/// Each sweep carries bounds through at least one more row.
const SWEEPS: usize = 2;
/// A coefficient that would shrink by less is not worth a new row.
const LEAST_SHRINKING: i64 = 2;

/// The least and the greatest value of each term, with what they rest on.
type Bounds = FxHashMap<Term, [Option<(Rational, Support)>; 2]>;

/// `sum ≤ limit`, which the assertion at `position` says or implies.
struct Row {
    monomials: Vec<(Term, Rational)>,
    limit: Rational,
    position: usize,
    /// The assertion says just this.
    is_whole_assertion: bool,
}

impl Problem<'_> {
    pub(super) fn tighten_coefficients(&mut self) -> Result<(), Stop> {
        if !self.has_big_m() {
            return Ok(());
        }
        let (rows, mut bounds) = (self.rows(), Bounds::default());
        for &(term, _) in rows.iter().flat_map(|row| &row.monomials) {
            let ends = [Rational::ZERO, Rational::ONE].map(|end| (end, Support::EMPTY));
            bounds.entry(term).or_insert_with(|| ends.map(|end| self.terms.is_indicator(term).then_some(end)));
        }
        let (singles, sums): (Vec<&Row>, Vec<&Row>) = rows.iter().partition(|row| row.monomials.len() == 1);
        for row in singles.into_iter().chain((0..SWEEPS).flat_map(|_| sums.iter().copied())) {
            self.spend(30 * row.monomials.len())?;
            self.propagate_row(row, &mut bounds);
        }
        sums.iter().filter(|row| row.is_whole_assertion).for_each(|row| _ = self.tighten(row, &bounds));
        Ok(())
    }

    /// Whether some inequality has a switch that outweighs a term that is none.
    fn has_big_m(&self) -> bool {
        let mut ranges = None;
        self.assertions.iter().any(|&formula| {
            let Node::Compare(Relation::Le | Relation::Ge, sum, _) = *self.terms.node(formula) else { return false };
            let mut is_switch = |term: Term| {
                let mut has_two_values =
                    || ranges.get_or_insert_with(|| self.ranges()).get(&term).and_then(Range::lower_of_two).is_some();
                self.terms.is_indicator(term) || self.terms.sort(term) == Sort::Int && has_two_values()
            };
            let form = self.terms.form(sum);
            let weight = |monomial: &(Term, &Rational)| monomial.1.abs();
            let ends = form.iter().min_by_key(weight).zip(form.iter().max_by_key(weight));
            ends.is_some_and(|(light, heavy)| {
                weight(&light) < weight(&heavy) && is_switch(heavy.0) && !is_switch(light.0)
            })
        })
    }

    fn rows(&self) -> Vec<Row> {
        let mut rows = Vec::new();
        for (position, &formula) in self.assertions.iter().enumerate() {
            let Some((sum, Range { lower, upper, .. })) = Range::of(self.terms, formula) else { continue };
            let is_equation = lower == upper;
            for (end, sign) in [(lower, -Rational::ONE), (upper, Rational::ONE)] {
                let Some(end) = end else { continue };
                let monomials = self.terms.form(sum).iter().map(|(term, factor)| (term, factor * &sign)).collect();
                let is_whole_assertion = !is_equation && end == end.real.clone().into();
                rows.push(Row { monomials, limit: &end.real * &sign, position, is_whole_assertion });
            }
        }
        rows
    }

    /// Bounds each term by what the others leave it at their best.
    fn propagate_row(&mut self, row: &Row, bounds: &mut Bounds) {
        let (mut room, mut support, mut unbounded) = (row.limit.clone(), self.supports[row.position], None);
        for (term, coefficient) in &row.monomials {
            match &bounds[term][usize::from(coefficient.is_negative())] {
                Some((end, rests_on)) => {
                    room -= &(coefficient * end);
                    support = self.dependencies.union(support, *rests_on);
                }
                None if unbounded.is_none() => unbounded = Some(*term),
                None => return,
            }
        }
        for (term, coefficient) in
            row.monomials.iter().filter(|monomial| unbounded.is_none_or(|open| open == monomial.0))
        {
            let (ends, side) =
                (bounds.get_mut(term).expect("every term has an entry"), usize::from(coefficient.is_positive()));
            let outwards = |value: Rational| if side == 1 { value } else { -value };
            let best = ends[1 - side].as_ref().map_or(Rational::ZERO, |end| end.0.clone());
            let reach = outwards(&best + &(&room / coefficient));
            let reach = if self.terms.sort(*term) == Sort::Int { reach.floor().into() } else { round_up(reach) };
            if ends[side].as_ref().is_none_or(|end| reach < outwards(end.0.clone())) {
                ends[side] = Some((outwards(reach), support));
            }
        }
    }

    /// At its worst the sum is some excess over its limit. One step of an integer need take back no more than that.
    fn tighten(&mut self, row: &Row, bounds: &Bounds) -> Option<()> {
        let worst =
            |(term, coefficient): &(Term, Rational)| bounds[term][usize::from(coefficient.is_positive())].as_ref();
        let mut excess = -&row.limit;
        for monomial in &row.monomials {
            excess += &(&monomial.1 * &worst(monomial)?.0);
        }
        let least = &excess * &Rational::from(LEAST_SHRINKING);
        let is_big: Vec<bool> = row
            .monomials
            .iter()
            .map(|(term, factor)| self.terms.sort(*term) == Sort::Int && factor.abs() >= least)
            .collect();
        (excess.is_positive() && is_big.contains(&true) && is_big.contains(&false)).then_some(())?;
        self.cx.stats.rows_tightened += 1;
        let (mut linear, mut support) =
            (Linear { monomials: Vec::new(), constant: excess.clone() }, self.supports[row.position]);
        for (monomial @ (term, coefficient), is_big) in row.monomials.iter().zip(is_big) {
            let (end, rests_on) = worst(monomial)?;
            let (relation, step) =
                if coefficient.is_positive() { (Relation::Le, excess.clone()) } else { (Relation::Ge, -&excess) };
            if !self.terms.is_indicator(*term) || *end != Rational::from(i64::from(coefficient.is_positive())) {
                let end = self.terms.number(end.clone());
                let bound = self.terms.compare(relation, *term, end);
                self.derive(bound, *rests_on);
            }
            let coefficient = if is_big { step } else { coefficient.clone() };
            linear.constant -= &(&coefficient * end);
            linear.monomials.push((*term, coefficient));
            support = self.dependencies.union(support, *rests_on);
        }
        self.assertions[row.position] = self.terms.compare_with_zero(Relation::Le, linear);
        self.supports[row.position] = support;
        Some(())
    }
}
