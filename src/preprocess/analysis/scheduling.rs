//! The constraints of scheduling problems, as they are written: precedences, and pairs of tasks that may not overlap.
//!
//! `y - x ≥ 3` is a precedence. `y - x ≥ 3 ∨ x - y ≥ 5` keeps two tasks apart, whose durations are 3 and 5. With a
//! third disjunct `m ≠ n`, it does so only if the variables `m` and `n` put the two on the same machine.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::atoms::as_disequality;
use super::{DependencySet, Range};
use crate::term::{Term, Terms};

/// `to ≥ from + gap`. A gap has at most 63 bits, so sums of gaps cannot overflow.
#[derive(Clone, Copy)]
pub struct Precedence {
    pub from: Term,
    pub to: Term,
    pub gap: i128,
    pub deps: DependencySet,
}

impl Precedence {
    /// The precedences that the lower and the upper bound of a literal imply. Given the term `zero`, a bound on a
    /// single term counts as a difference from zero.
    pub fn of(terms: &Terms, literal: Term, zero: Option<Term>, deps: DependencySet) -> [Option<Precedence>; 2] {
        let Some((sum, Range { lower, upper, .. })) = Range::of(terms, literal) else { return [None, None] };
        let sides = if terms.is_sum(sum) { terms.form(sum).as_difference() } else { zero.map(|zero| [sum, zero]) };
        let Some([a, b]) = sides else { return [None, None] };
        let [lower, upper] = [lower, upper].map(|bound| bound?.real.to_i64().map(i128::from));
        [
            lower.map(|lower| Precedence { from: b, to: a, gap: lower, deps }),
            upper.map(|upper| Precedence { from: a, to: b, gap: -upper, deps }),
        ]
    }
}

/// Two tasks that may not overlap.
#[derive(Clone, Copy)]
pub struct DisjunctivePair {
    /// The precedence that holds if the one task goes first, and that for the other.
    pub orders: [Precedence; 2],
    /// The variables for the two machines, in any order, if the tasks may overlap on different ones.
    pub machines: Option<[Term; 2]>,
}

impl DisjunctivePair {
    pub fn of(terms: &Terms, formula: Term, deps: DependencySet) -> Option<DisjunctivePair> {
        let mut disjuncts = terms.disjuncts(formula, 3)?;
        let mut machines = None;
        if disjuncts.len() == 3 {
            let guard = |(position, &disjunct)| Some((position, as_disequality(terms, disjunct)?));
            let (position, (sides, 0)) = disjuncts.iter().enumerate().find_map(guard)? else { return None };
            disjuncts.swap_remove(position);
            machines = Some(sides);
        }
        let [a, b] = disjuncts[..] else { return None };
        let arc = |literal| Precedence::of(terms, literal, None, deps).into_iter().flatten().find(|arc| arc.gap > 0);
        let (first, second) = (arc(a)?, arc(b)?);
        (first.from == second.to && first.to == second.from)
            .then_some(DisjunctivePair { orders: [first, second], machines })
    }
}

pub struct GroupTask {
    pub start: Term,
    /// The variable that chooses its machine, unless the group has only one.
    pub machine: Option<Term>,
    /// Its least and its greatest gap to another task of the group.
    pub least_gap: i128,
    pub greatest_gap: i128,
}

/// Tasks that compete for one machine or for several identical ones. Most two of them are a disjunctive pair.
pub struct Group {
    pub tasks: Vec<GroupTask>,
    /// The positions of the two tasks that are no pair, as those of one job need not be.
    pub unpaired: Vec<[usize; 2]>,
    /// The dependency sets of the pairs.
    pub deps: Vec<DependencySet>,
}

/// The values of the machine variables of a group, as distances from a common base.
pub struct MachineRanges {
    pub base: Term,
    /// For each task, the least and the greatest.
    pub ranges: Vec<[i128; 2]>,
    pub deps: Vec<DependencySet>,
}

/// For each task, the pairs that it is in, with its own order first.
type Neighbours = BTreeMap<Term, FxHashMap<Term, DisjunctivePair>>;

impl Group {
    /// The groups that these pairs make up, or `None` if some connected tasks are no group.
    pub fn all_of(pairs: &[DisjunctivePair]) -> Option<Vec<Group>> {
        let mut neighbours = Neighbours::new();
        for &pair in pairs {
            let [first, second] = pair.orders;
            for orders in [[first, second], [second, first]] {
                let known = neighbours.entry(orders[0].from).or_default();
                if known.insert(orders[0].to, DisjunctivePair { orders, ..pair }).is_some() {
                    return None;
                }
            }
        }
        let mut groups = Vec::new();
        let mut grouped = FxHashSet::default();
        for &first in neighbours.keys() {
            if !grouped.insert(first) {
                continue;
            }
            let mut starts = Vec::new();
            let mut pending = vec![first];
            while let Some(start) = pending.pop() {
                starts.push(start);
                pending.extend(neighbours[&start].keys().filter(|&&other| grouped.insert(other)));
            }
            starts.sort_unstable();
            groups.push(Group::of(&starts, &neighbours)?);
        }
        Some(groups)
    }

    /// The group of these connected tasks, if each is in pairs with half of them, and those agree on its machine.
    fn of(starts: &[Term], neighbours: &Neighbours) -> Option<Group> {
        let mut group = Group { tasks: Vec::new(), unpaired: Vec::new(), deps: Vec::new() };
        for (position, &start) in starts.iter().enumerate() {
            let pairs = Some(&neighbours[&start]).filter(|pairs| 2 * pairs.len() >= starts.len())?;
            let gaps = || pairs.values().map(|pair| pair.orders[0].gap);
            let (least_gap, greatest_gap) = (gaps().min()?, gaps().max()?);
            // The task's own machine is the one that all its pairs name.
            let is_own =
                |machine: &Term| pairs.values().all(|pair| pair.machines.is_some_and(|two| two.contains(machine)));
            let machine = pairs.values().next()?.machines.into_iter().flatten().find(is_own);
            for (earlier, other) in group.tasks.iter().enumerate() {
                let Some(pair) = pairs.get(&other.start) else {
                    group.unpaired.push([earlier, position]);
                    continue;
                };
                let expected = other.machine.zip(machine);
                if pair.machines.is_some() != expected.is_some() || expected.is_some_and(|(a, b)| a == b) {
                    return None;
                }
                group.deps.push(pair.orders[0].deps);
            }
            group.tasks.push(GroupTask { start, machine, least_gap, greatest_gap });
        }
        Some(group)
    }

    /// The bounds that these precedences put on the machine variables, if all have both, from the same base.
    pub fn machine_ranges(&self, precedences: &[Precedence]) -> Option<MachineRanges> {
        let machines: Vec<Term> = self.tasks.iter().map(|task| task.machine).collect::<Option<_>>()?;
        let base = precedences.iter().find(|edge| edge.to == machines[0] && !machines.contains(&edge.from))?.from;
        let at_base = precedences.iter().filter(|edge| edge.from == base || edge.to == base);
        let edges: FxHashMap<_, _> = at_base.map(|edge| ((edge.from, edge.to), edge)).collect();
        let mut result = MachineRanges { base, ranges: Vec::new(), deps: Vec::new() };
        for machine in machines {
            let (lower, upper) = (edges.get(&(base, machine))?, edges.get(&(machine, base))?);
            result.ranges.push([lower.gap, -upper.gap]);
            result.deps.extend([lower.deps, upper.deps]);
        }
        Some(result)
    }
}
