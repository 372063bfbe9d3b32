//! `distinct` over integers: at most one operand for each value, and no Hall interval overfull.
//!
//! An operand that takes a value denies it to all others, through the literals `operand = value`
//! where those have been made. Counting looks for an interval that holds the bounds of more operands
//! than it has values, by giving each value to the operand whose bound is next (Puget, "A Fast
//! Algorithm for the Bound Consistency of Alldiff Constraints", AAAI 1998).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Bounds, Cause, Implications, UNBOUNDED};
use crate::context::Context;
use crate::literal::Lit;
use crate::sat::{Halt, Lemma, Rule, Trail};
use crate::theory::arith::{Side, TheoryVar};

/// The search gets this many ticks for each one that counting has taken in vain.
const COUNTING_REST: u64 = 10;

/// `factor * theory_var + offset`, or the offset alone.
#[derive(Clone, Copy)]
pub struct Operand {
    pub theory_var: Option<TheoryVar>,
    pub factor: i64,
    pub offset: i64,
}

impl Operand {
    fn range(&self, bounds: &Bounds) -> Option<[i128; 2]> {
        let values = self.theory_var.map_or([0; 2], |theory_var| bounds.values[theory_var]);
        let end = |side: Side| {
            i128::from(self.factor) * i128::from(values[side.flip_if(self.factor < 0)]) + i128::from(self.offset)
        };
        (values[0] != UNBOUNDED[0] && values[1] != UNBOUNDED[1] && values[0] <= values[1]).then(|| Side::BOTH.map(end))
    }
}

/// The literals that say that an operand of one `distinct` has one value.
struct Rivals {
    distinct: Lit,
    lits: Box<[Lit]>,
    /// The number of variables when they were noted.
    vars: usize,
}

#[derive(Default)]
pub struct Distincts {
    /// With the number of variables when each was added.
    constraints: Vec<(Lit, Vec<Operand>, usize)>,
    rivals: Vec<Rivals>,
    /// By literal, where it is among the rivals.
    occurrences: Vec<Vec<u32>>,
    has_changed: bool,
    /// The tick count before which counting rests.
    resume: u64,
}

/// Makes `lemma` say that these literals leave a `distinct` too few values.
pub fn refute(premises: impl IntoIterator<Item = Lit>, lemma: &mut Lemma) {
    lemma.rule = Rule::Pigeonhole;
    lemma.clause.extend(premises.into_iter().map(|lit| !lit));
}

impl Distincts {
    pub fn add(&mut self, lit: Lit, operands: Vec<Operand>, vars: usize) {
        self.constraints.push((lit, operands, vars));
        (self.has_changed, self.resume) = (true, 0);
    }

    /// Notes that at most one of `lits` holds if `distinct` does.
    pub fn add_value_literals(&mut self, distinct: Lit, lits: Vec<Lit>, vars: usize) {
        self.occurrences.resize_with(2 * vars, Vec::new);
        lits.iter().for_each(|lit| self.occurrences[lit.index()].push(self.rivals.len() as u32));
        self.rivals.push(Rivals { distinct, lits: lits.into(), vars });
    }

    pub fn truncate(&mut self, vars: usize) {
        while self.constraints.pop_if(|constraint| constraint.2 > vars).is_some() {}
        while let Some(rivals) = self.rivals.pop_if(|rivals| rivals.vars > vars) {
            rivals.lits.iter().for_each(|lit| _ = self.occurrences[lit.index()].pop());
        }
        self.occurrences.truncate(2 * vars);
    }

    #[inline]
    pub(super) fn note_change(&mut self) {
        self.has_changed = true;
    }

    #[inline]
    pub(super) fn propagate(
        &mut self,
        lit: Lit,
        implications: &mut Implications,
        trail: &mut Trail,
        conflict: &mut Lemma,
        cx: &mut Context,
    ) -> Result<(), Halt> {
        for &index in self.occurrences.get(lit.index()).into_iter().flatten() {
            let Rivals { distinct, lits, .. } = &self.rivals[index as usize];
            cx.budget.spend(lits.len());
            if !trail.is_true(*distinct) {
                continue;
            }
            for &rival in lits.iter().filter(|&&rival| rival != lit) {
                if trail.is_true(rival) {
                    refute([*distinct, lit, rival], conflict);
                    return Err(Halt::Conflict);
                } else if !trail.is_false(rival) {
                    implications.imply(!rival, Cause::Taken { distinct: *distinct, by: lit }, trail);
                }
            }
        }
        Ok(())
    }

    /// Looks for an overfull interval, unless it is resting.
    pub(super) fn count(
        &mut self,
        bounds: &Bounds,
        trail: &Trail,
        conflict: &mut Lemma,
        cx: &mut Context,
    ) -> Result<(), Halt> {
        let start = cx.budget.ticks();
        if start < self.resume || !self.has_changed {
            return Ok(());
        }
        for (lit, operands, _) in self.constraints.iter().filter(|constraint| trail.is_true(constraint.0)) {
            let ranges: Vec<_> =
                operands.iter().filter_map(|operand| Some((operand.range(bounds)?, operand))).collect();
            cx.budget.spend(operands.len() + 12 * ranges.len());
            if let Some([low, high]) = overfull(ranges.iter().map(|pair| pair.0).collect()) {
                cx.stats.hall_conflicts += 1;
                let inside = ranges
                    .iter()
                    .filter(|(range, _)| low <= range[0] && range[1] <= high)
                    .take((high - low + 2) as usize);
                let ends = inside
                    .flat_map(|pair| pair.1.theory_var)
                    .flat_map(|theory_var| Side::BOTH.map(|side| bounds.latest(theory_var, side)));
                refute(ends.flatten().map(|bound| bound.lit).chain([*lit]), conflict);
                return Err(Halt::Conflict);
            }
        }
        // A constraint whose literal is not yet true must be counted again when it is.
        self.has_changed = self.constraints.iter().any(|constraint| !trail.is_assigned(constraint.0.var()));
        self.resume = cx.budget.ticks() + COUNTING_REST * (cx.budget.ticks() - start);
        Ok(())
    }
}

/// An interval that holds more of these ranges than it has values.
fn overfull(mut ranges: Vec<[i128; 2]>) -> Option<[i128; 2]> {
    ranges.sort_unstable_by_key(|range| Reverse(range[0]));
    let (mut waiting, mut given, mut value) = (BinaryHeap::new(), Vec::new(), i128::MIN);
    loop {
        if waiting.is_empty() {
            value = ranges.last()?[0];
            given.clear();
        }
        waiting.extend(std::iter::from_fn(|| ranges.pop_if(|range| range[0] <= value)).map(|range| Reverse(range[1])));
        let Reverse(high) = waiting.pop()?;
        if high < value {
            // Back to the last value that went to a range reaching further: all since then lie within.
            return Some([value - given.iter().rev().take_while(|&&other| other <= high).count() as i128, high]);
        }
        given.push(high);
        value += 1;
    }
}

#[cfg(test)]
#[test]
fn overfull_intervals_are_those_of_halls_theorem() {
    let (mut rng, mut found) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..3000 {
        let ranges: Vec<[i128; 2]> = (0..6)
            .map(|_| rng.i128(0..6))
            .collect::<Vec<_>>()
            .into_iter()
            .map(|low| [low, low + rng.i128(0..3)])
            .collect();
        let is_overfull = |[low, high]: [i128; 2]| {
            ranges.iter().filter(|range| low <= range[0] && range[1] <= high).count() as i128 > high - low + 1
        };
        let exists = (0..8).any(|low| (low..8).any(|high| is_overfull([low, high])));
        assert_eq!(overfull(ranges.clone()).map(is_overfull), exists.then_some(true), "{ranges:?}");
        found += usize::from(exists);
    }
    assert!((300..2700).contains(&found));
}
