//! The images of numbers, the bounds of columns, and the rows that hold a comparison under a condition.
//!
//! `ite(c, 7, 2)` has the image `2 + 5·ite(c, 1, 0)`. An if-then-else term with other branches stays a column, and equals
//! each branch under its condition. If `x ≤ 10` always holds, then `x ≤ 3` under the condition `y = 1` is the row
//! `x ≤ 3 + 7·(1 - y)`, in which 7 is the "big M".

use super::{Bounds, Image, Lineariser, Refusal, Result};
use crate::num::Rational;
use crate::preprocess::analysis::{Interval, Range};
use crate::term::{Linear, Node, Relation, Sort, Term};
use crate::thresholds;

impl Lineariser<'_> {
    /// The image of a number whose leaves have theirs.
    pub(super) fn number(&mut self, term: Term) -> Image {
        let form = self.terms.form(term);
        self.cx.budget.spend(4 * form.len());
        if form.leaves().all(|leaf| !self.images.contains_key(&leaf)) {
            return Image { sum: term, facts: Vec::new() };
        }
        let mut linear = Linear { monomials: Vec::new(), constant: form.constant().clone() };
        let mut facts = Vec::new();
        for (leaf, coefficient) in form.iter() {
            let image = self.images.get(&leaf);
            linear.add(self.terms, coefficient, image.map_or(leaf, |image| image.sum));
            facts.extend(image.into_iter().flat_map(|image| &image.facts));
        }
        Image { sum: self.terms.sum(linear), facts }
    }

    /// The values of a sum of columns.
    fn bounds_of(&mut self, sum: Term) -> Bounds {
        let form = self.terms.form(sum);
        self.cx.budget.spend(20 * form.len());
        let mut total = Bounds { interval: Interval::point(form.constant().clone()), facts: Vec::new() };
        let unbounded = Bounds::default();
        for (leaf, coefficient) in form.iter() {
            let bounds = self.bounds.get(&leaf).unwrap_or(&unbounded);
            total.interval.add(coefficient, &bounds.interval);
            total.facts.extend(&bounds.facts);
        }
        total
    }

    /// Adds the rows that confine a column to an interval.
    pub(super) fn bound_column(&mut self, column: Term, interval: Interval, premises: &[Term]) -> Result<()> {
        let mut facts = Vec::new();
        for (end, relation) in [(&interval.lower, Relation::Ge), (&interval.upper, Relation::Le)] {
            if let Some(end) = end {
                let row = self.terms.bound(relation, column, end);
                facts.extend(self.add_row(row, premises, &[column])?);
            }
        }
        self.bounds.insert(column, Bounds { interval, facts });
        Ok(())
    }

    /// The least and the greatest value of an integer column, if it has only a few.
    pub(super) fn small_domain(&self, column: Term) -> Option<[i64; 2]> {
        let Interval { lower, upper } = &self.bounds.get(&column)?.interval;
        let ends = [lower.as_ref()?.to_i64()?, upper.as_ref()?.to_i64()?];
        let is_small = (0..thresholds::most_value_columns()).contains(&ends[1].checked_sub(ends[0])?);
        (is_small && self.terms.sort(column) == Sort::Int).then_some(ends)
    }

    /// Adds the rows by which a comparison of columns holds wherever the image of a formula is 1. The premises must
    /// tie the comparison to that formula.
    pub(super) fn imply(
        &mut self,
        condition: &Image,
        comparison: Term,
        premises: &[Term],
        about: &[Term],
    ) -> Result<()> {
        let premises = [&condition.facts, premises].concat();
        if comparison.positive() == Term::TRUE {
            let row = self.terms.bound(Relation::Le, condition.sum, &i64::from(comparison == Term::TRUE).into());
            return self.add_row(row, &premises, about).map(drop);
        }
        let (sum, range) = Range::of(self.terms, comparison).ok_or(Refusal::Unsuited)?;
        let Bounds { interval, facts } = self.bounds_of(sum);
        let premises = [premises, facts].concat();
        for (limit, reach, relation) in
            [(range.lower, interval.lower, Relation::Ge), (range.upper, interval.upper, Relation::Le)]
        {
            let Some(limit) = limit else { continue };
            let reach = reach.ok_or(Refusal::Unsuited)?;
            if !relation.holds(reach.cmp(&limit.real)) {
                let mut linear = Linear { monomials: Vec::new(), constant: -&reach };
                linear.add(self.terms, &Rational::ONE, sum);
                linear.add(self.terms, &(&reach - &limit.real), condition.sum);
                let row = self.terms.compare_with_zero(relation, linear);
                self.result.big_m_rows += 1;
                self.add_row(row, &premises, about)?;
            }
        }
        Ok(())
    }

    pub(super) fn translate_leaf(&mut self, leaf: Term) -> Result<()> {
        match *self.terms.node(leaf) {
            Node::Ite([condition, then, otherwise]) => self.translate_ite(leaf, condition, [then, otherwise]),
            Node::Floor(argument) => {
                let Image { sum, facts } = self.number(argument);
                let next = self.terms.affine(&Rational::ONE, leaf, Rational::ONE);
                for row in [self.terms.compare(Relation::Le, leaf, sum), !self.terms.compare(Relation::Le, next, sum)] {
                    self.add_row(row, &facts, &[leaf])?;
                }
                Ok(())
            }
            _ => Err(Refusal::Unsuited),
        }
    }

    /// The constant that a term is wherever the condition holds, if it is one, or a table whose other entries that
    /// condition excludes. It returns the entries too.
    fn constant_under(&self, condition: Term, mut term: Term) -> Option<(Rational, Vec<Term>)> {
        let key = |condition: Term| match self.terms.node(condition) {
            Node::Compare(Relation::Eq, sum, _) if !condition.is_negated() => Some(*sum),
            _ => None,
        };
        let mut entries = Vec::new();
        while let Node::Ite([other, _, rest]) = *self.terms.node(term) {
            if other == condition
                || key(other)? != key(condition)?
                || entries.len() as i64 > thresholds::most_value_columns()
            {
                return None;
            }
            entries.push(term);
            term = rest;
        }
        Some((self.terms.as_number(term)?.clone(), entries))
    }

    fn translate_ite(&mut self, ite: Term, condition: Term, branches: [Term; 2]) -> Result<()> {
        let [then, otherwise] = branches.map(|branch| self.number(branch));
        let truth = self.formula(condition);
        let mut premises = [&then.facts[..], &otherwise.facts].concat();
        if let Some(value) = self.terms.as_number(branches[0])
            && let Some((replaced, mut about)) = self.constant_under(condition, branches[1])
        {
            let mut linear = Linear::default();
            linear.add(self.terms, &(value - &replaced), truth.sum);
            linear.add(self.terms, &Rational::ONE, otherwise.sum);
            let sum = self.terms.sum(linear);
            if sum != ite {
                premises.extend(truth.facts);
                about.push(ite);
                let facts = self.lemmas(&premises, &about, |terms| vec![terms.equal(ite, sum)]);
                self.images.insert(ite, Image { sum, facts });
            }
            return Ok(());
        }
        let [first, second] = [then.sum, otherwise.sum].map(|sum| self.bounds_of(sum));
        let interval = first.interval.join(&second.interval);
        self.bound_column(ite, interval, &[&premises[..], &first.facts, &second.facts].concat())?;
        for (condition, branch) in [(truth, then), (self.formula(!condition), otherwise)] {
            let equation = self.terms.equal(ite, branch.sum);
            self.imply(&condition, equation, &branch.facts, &[ite])?;
        }
        Ok(())
    }
}
