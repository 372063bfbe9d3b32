//! The all-different propagator for `distinct` over integers.
//!
//! An operand that takes a value removes it from all other operands, through the value literals
//! `operand = value` where the encoder has made them. The Hall check looks for an interval that contains
//! the ranges of more operands than it has values, as `[1, 2]` does if `1 ≤ x, y, z ≤ 2`. It matches each
//! value greedily to the waiting operand with the least upper bound, and only finds conflicts: it tightens
//! no bound. Puget, "A Fast Algorithm for the Bound Consistency of Alldiff Constraints", AAAI 1998.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Bounds, Cause, Implications, UNBOUNDED};
use crate::context::{Backoff, Context};
use crate::literal::Lit;
use crate::sat::{Halt, Lemma, Rule, Trail};
use crate::theory::arith::{Side, TheoryVar};

/// The search gets this many ticks for each tick of a Hall check that finds no conflict.
const HALL_BACKOFF: f64 = 10.0;

/// `factor * theory_var + offset`, or the offset alone.
#[derive(Clone, Copy)]
pub struct Operand {
    pub theory_var: Option<TheoryVar>,
    pub factor: i64,
    pub offset: i64,
}

impl Operand {
    /// The least and greatest value, unless a bound is missing or the bounds have crossed.
    fn range(&self, bounds: &Bounds) -> Option<[i128; 2]> {
        let values = self.theory_var.map_or([0; 2], |var| bounds.values[var]);
        let [low, high] = values;
        if low == UNBOUNDED[Side::Lower] || high == UNBOUNDED[Side::Upper] || low > high {
            return None;
        }
        let factor = i128::from(self.factor);
        Some(Side::BOTH.map(|side| factor * i128::from(values[side.flip_if(factor < 0)]) + i128::from(self.offset)))
    }
}

/// The operands differ if `lit` is true.
struct AllDifferent {
    lit: Lit,
    operands: Vec<Operand>,
    /// The number of SAT variables when the constraint was added, which identifies its scope.
    vars: usize,
}

/// The literals `operand = value` of one `distinct` and one value, of which at most one may be true.
struct ValueLiterals {
    distinct: Lit,
    lits: Box<[Lit]>,
    /// The number of SAT variables when the group was added.
    vars: usize,
}

#[derive(Default)]
pub struct Distincts {
    constraints: Vec<AllDifferent>,
    groups: Vec<ValueLiterals>,
    /// By literal, the groups that contain it.
    occurrences: Vec<Vec<u32>>,
    /// Whether a Hall check could find something that the last did not.
    has_changed: bool,
    backoff: Backoff,
}

/// Makes `lemma` say that these literals leave a `distinct` too few values.
pub fn refute(premises: impl IntoIterator<Item = Lit>, lemma: &mut Lemma) {
    lemma.rule = Rule::Pigeonhole;
    lemma.clause.extend(premises.into_iter().map(|lit| !lit));
}

impl Distincts {
    pub fn add(&mut self, lit: Lit, operands: Vec<Operand>, vars: usize) {
        self.constraints.push(AllDifferent { lit, operands, vars });
        self.has_changed = true;
        self.backoff = Backoff::default();
    }

    /// Notes that at most one of `lits` holds if `distinct` does.
    pub fn add_value_literals(&mut self, distinct: Lit, lits: Vec<Lit>, vars: usize) {
        self.occurrences.resize_with(2 * vars, Vec::new);
        for lit in &lits {
            self.occurrences[lit.index()].push(self.groups.len() as u32);
        }
        self.groups.push(ValueLiterals { distinct, lits: lits.into(), vars });
    }

    pub fn truncate(&mut self, vars: usize) {
        while self.constraints.pop_if(|constraint| constraint.vars > vars).is_some() {}
        while let Some(group) = self.groups.pop_if(|group| group.vars > vars) {
            for lit in &group.lits {
                self.occurrences[lit.index()].pop();
            }
        }
        self.occurrences.truncate(2 * vars);
    }

    #[inline]
    pub(super) fn note_change(&mut self) {
        self.has_changed = true;
    }

    /// Makes false the other value literals in each group of the true literal `lit`.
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
            let ValueLiterals { distinct, lits, .. } = &self.groups[index as usize];
            cx.budget.spend(lits.len());
            if !trail.is_true(*distinct) {
                continue;
            }
            for &other in lits.iter().filter(|&&other| other != lit) {
                if trail.is_true(other) {
                    refute([*distinct, lit, other], conflict);
                    return Err(Halt::Conflict);
                } else if !trail.is_false(other) {
                    implications.imply(!other, Cause::Taken { distinct: *distinct, by: lit }, trail);
                }
            }
        }
        Ok(())
    }

    /// Looks for an interval that violates Hall's condition, if the check is due.
    pub(super) fn check_hall_intervals(
        &mut self,
        bounds: &Bounds,
        trail: &Trail,
        conflict: &mut Lemma,
        cx: &mut Context,
    ) -> Result<(), Halt> {
        if !self.backoff.is_due(cx) || !self.has_changed {
            return Ok(());
        }
        let start = cx.budget.ticks();
        for AllDifferent { lit, operands, .. } in
            self.constraints.iter().filter(|constraint| trail.is_true(constraint.lit))
        {
            let ranges: Vec<_> =
                operands.iter().filter_map(|operand| Some((operand.range(bounds)?, operand))).collect();
            cx.budget.spend(operands.len() + 12 * ranges.len());
            if let Some([low, high]) = overfull(ranges.iter().map(|&(range, _)| range).collect()) {
                cx.stats.hall_conflicts += 1;
                // One operand more than the interval has values is enough for the explanation.
                let inside = ranges.iter().filter(|(range, _)| low <= range[0] && range[1] <= high);
                let vars = inside.take((high - low + 2) as usize).filter_map(|(_, operand)| operand.theory_var);
                let used = vars.flat_map(|var| Side::BOTH.map(|side| bounds.latest(var, side))).flatten();
                refute(used.map(|bound| bound.lit).chain([*lit]), conflict);
                return Err(Halt::Conflict);
            }
        }
        // A constraint whose literal is unassigned must be checked if it becomes true, even with the same bounds.
        self.has_changed = self.constraints.iter().any(|constraint| !trail.is_assigned(constraint.lit.var()));
        self.backoff.pause(start, HALL_BACKOFF, cx);
        Ok(())
    }
}

/// An interval that contains more of these ranges than it has values.
fn overfull(mut ranges: Vec<[i128; 2]>) -> Option<[i128; 2]> {
    ranges.sort_unstable_by_key(|range| Reverse(range[0]));
    // The upper ends of the ranges that have begun: those still unmatched, and those matched since the last gap.
    let mut waiting = BinaryHeap::new();
    let mut matched = Vec::new();
    let mut value = i128::MIN;
    loop {
        if waiting.is_empty() {
            value = ranges.last()?[0];
            matched.clear();
        }
        while let Some([_, high]) = ranges.pop_if(|range| range[0] <= value) {
            waiting.push(Reverse(high));
        }
        let Reverse(high) = waiting.pop()?;
        if high < value {
            // The interval begins after the last value that was matched to a range reaching beyond `high`.
            let length = matched.iter().rev().take_while(|&&other| other <= high).count();
            return Some([value - length as i128, high]);
        }
        matched.push(high);
        value += 1;
    }
}

#[cfg(test)]
#[test]
fn overfull_intervals_are_those_of_halls_theorem() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut found = 0;
    for _ in 0..3000 {
        let lows: [i128; 6] = std::array::from_fn(|_| rng.i128(0..6));
        let ranges = lows.map(|low| [low, low + rng.i128(0..3)]).to_vec();
        let is_overfull = |[low, high]: [i128; 2]| {
            ranges.iter().filter(|range| low <= range[0] && range[1] <= high).count() as i128 > high - low + 1
        };
        let exists = (0..8).any(|low| (low..8).any(|high| is_overfull([low, high])));
        assert_eq!(overfull(ranges.clone()).map(is_overfull), exists.then_some(true), "{ranges:?}");
        found += usize::from(exists);
    }
    assert!((300..2700).contains(&found));
}
