//! Overload checking for disjunctive scheduling: tasks that may not overlap take at least the sum of their durations.
//!
//! Schedules say so pair by pair, as `x + 3 ≤ y ∨ y + 5 ≤ x`, and clauses can refute a deadline only by trying
//! every order. But if no task of a clique starts before `origin + head`, and each leaves `tail` before `end`,
//! then `end - origin ≥ head + Σ durations + tail`. That is one more difference constraint, or a contradiction.
//! If the tasks may choose among `k` machines, one of those gets at least a `k`-th of the durations.
//!
//! Invariant: only consequences are added. Carlier, "The One-Machine Sequencing Problem", 1982.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use super::packing::{ScheduledTask, Window};
use crate::context::Stop;
use crate::num::{Int, Rational};
use crate::preprocess::analysis::{DependencySet, DisjunctivePair, Group, Precedence, extend_clique};
use crate::preprocess::problem::Problem;
use crate::term::{Feature, Node, Relation, Term};
use crate::thresholds;

/// This many terms of highest degree are tried as the origin of the schedule, and as many as its end.
const SOURCES: usize = 3;

/// The outgoing edges of each term.
type PrecedenceGraph = BTreeMap<Term, Vec<Precedence>>;

/// For two tasks that may not overlap, the precedence that holds if the first task goes first.
type DisjunctiveArcs = FxHashMap<(Term, Term), Precedence>;

/// The length of some path, not always the longest, from the source to each term.
struct LongPaths {
    source: Term,
    lengths: FxHashMap<Term, (i128, DependencySet)>,
}

#[derive(Clone, Copy)]
struct Task {
    start: Term,
    head: i128,
    duration: i128,
    tail: i128,
}

/// Tasks with their durations, and the identical machines that they share.
struct Load {
    durations: Vec<(Term, i128)>,
    machines: i128,
    /// For several machines, why the tasks must share them.
    deps: Option<DependencySet>,
}

/// The paths from the likely origins of the schedule, and those to its likely ends.
struct Horizons {
    from_origins: Vec<LongPaths>,
    to_ends: Vec<LongPaths>,
}

/// Carlier's bound, the greatest `least head + Σ durations / machines + least tail` of any set of tasks, times the
/// number of machines, and that set.
fn longest_span(tasks: &mut [Task], machines: i128) -> (i128, Vec<Task>) {
    tasks.sort_by_key(|task| Reverse(task.tail));
    let mut best = (i128::MIN, 0, 0);
    for head in tasks.iter().map(|task| task.head) {
        let mut load = 0;
        for (last, task) in tasks.iter().enumerate().filter(|(_, task)| task.head >= head) {
            load += task.duration;
            best = best.max((machines * (head + task.tail) + load, head, last));
        }
    }
    let (span, head, last) = best;
    (span, tasks[..=last].iter().filter(|task| task.head >= head).copied().collect())
}

impl Problem<'_> {
    /// Checks each machine of tasks that have no choice.
    pub fn check_overload(&mut self) -> Result<(), Stop> {
        let Some(pairs) = self.disjunctive_pairs(false) else { return Ok(()) };
        let arcs: DisjunctiveArcs =
            pairs.iter().flat_map(|pair| pair.orders).map(|arc| ((arc.from, arc.to), arc)).collect();
        let precedences = self.precedences();
        let horizons = self.horizons(&precedences);
        for machine in self.machines(&pairs, &arcs)? {
            // A task lasts at least as long as its least gap to any other task on the machine.
            let least_gap = |start| machine.iter().filter_map(|&other| Some(arcs.get(&(start, other))?.gap)).min();
            let durations = machine.iter().filter_map(|&start| Some((start, least_gap(start)?))).collect();
            self.bound_makespans(&Load { durations, machines: 1, deps: None }, &horizons, &arcs)?;
        }
        Ok(())
    }

    /// Checks each group of identical machines.
    pub fn check_shared_machines(&mut self) -> Result<(), Stop> {
        let Some(groups) = self.disjunctive_pairs(true).and_then(|pairs| Group::all_of(&pairs)) else { return Ok(()) };
        let mut precedences = self.precedences();
        let mut loads = Vec::new();
        let limit = self.pass_limit();
        for group in &groups {
            self.spend(4 * precedences.len())?;
            if self.cx.budget.ticks() > limit {
                break;
            }
            let Some(choices) = group.machine_ranges(&precedences) else { continue };
            let [least, greatest] =
                choices.ranges.into_iter().fold([i128::MAX, i128::MIN], |a, b| [a[0].min(b[0]), a[1].max(b[1])]);
            let machines = greatest - least + 1;
            if (1..group.tasks.len() as i128).contains(&machines)
                && let Some(sequenced) = self.sequence_unpaired(group, &precedences)
            {
                let deps = self.dependencies.union_all(group.deps.iter().copied().chain(choices.deps).chain(sequenced));
                let durations = group.tasks.iter().map(|task| (task.start, task.least_gap)).collect();
                loads.push(Load { durations, machines, deps: Some(deps) });
            }
        }
        // The bounds of the machine variables would make their base look like the origin of the schedule.
        let machines: FxHashSet<Term> =
            groups.iter().flat_map(|group| &group.tasks).filter_map(|task| task.machine).collect();
        precedences.retain(|edge| !machines.contains(&edge.from) && !machines.contains(&edge.to));
        let horizons = self.horizons(&precedences);
        loads.iter().try_for_each(|load| self.bound_makespans(load, &horizons, &DisjunctiveArcs::default()))
    }

    /// The dependency sets of the paths that keep the unpaired tasks of a group apart, if all have one.
    fn sequence_unpaired(&mut self, group: &Group, precedences: &[Precedence]) -> Option<Vec<DependencySet>> {
        let mut graph = PrecedenceGraph::new();
        for &edge in precedences.iter().filter(|edge| edge.gap > 0) {
            graph.entry(edge.from).or_default().push(edge);
        }
        let paths: Vec<LongPaths> = group.tasks.iter().map(|task| self.long_paths(&graph, task.start)).collect();
        let precedes = |first: usize, second: usize| {
            let &(length, deps) = paths[first].lengths.get(&group.tasks[second].start)?;
            (length >= group.tasks[first].least_gap).then_some(deps)
        };
        group.unpaired.iter().map(|&[a, b]| precedes(a, b).or(precedes(b, a))).collect()
    }

    /// The asserted pairs with a choice of machines, or those without, if there are enough to check.
    fn disjunctive_pairs(&self, have_choice: bool) -> Option<Vec<DisjunctivePair>> {
        // Most problems have no such pair, and a look at the top of each assertion shows that.
        let may_be_pair = |formula: Term| {
            let is_comparison = |part: Term| matches!(self.terms.node(part), Node::Compare(..));
            self.terms.contains(formula, Feature::Comparison)
                && matches!(self.terms.node(formula), Node::And(parts) if parts.len() <= 3 && parts.iter().copied().any(is_comparison))
        };
        let pairs: Vec<DisjunctivePair> = self
            .assertions_with_deps()
            .filter(|&(formula, _)| may_be_pair(formula))
            .filter_map(|(formula, deps)| DisjunctivePair::of(self.terms, formula, deps))
            .filter(|pair| pair.machines.is_some() == have_choice)
            .collect();
        let fewest_tasks = thresholds::fewest_overload_tasks();
        (pairs.len() >= fewest_tasks * (fewest_tasks - 1) / 2).then_some(pairs)
    }

    fn precedences(&mut self) -> Vec<Precedence> {
        let zero = self.terms.number(Rational::ZERO);
        let of_assertion = |(formula, deps)| Precedence::of(self.terms, formula, Some(zero), deps);
        self.assertions_with_deps().flat_map(of_assertion).flatten().collect()
    }

    fn horizons(&mut self, precedences: &[Precedence]) -> Horizons {
        let mut forward = PrecedenceGraph::new();
        let mut backward = PrecedenceGraph::new();
        for &edge in precedences {
            forward.entry(edge.from).or_default().push(edge);
            backward.entry(edge.to).or_default().push(Precedence { from: edge.to, to: edge.from, ..edge });
        }
        Horizons { from_origins: self.paths_from_sources(&forward), to_ends: self.paths_from_sources(&backward) }
    }

    fn bound_makespans(&mut self, load: &Load, horizons: &Horizons, arcs: &DisjunctiveArcs) -> Result<(), Stop> {
        for heads in &horizons.from_origins {
            for tails in &horizons.to_ends {
                self.bound_makespan(load, heads, tails, arcs)?;
            }
        }
        Ok(())
    }

    /// Adds the bound that a load puts on the distance from the source of `heads` to the source of `tails`.
    fn bound_makespan(
        &mut self,
        load: &Load,
        heads: &LongPaths,
        tails: &LongPaths,
        arcs: &DisjunctiveArcs,
    ) -> Result<(), Stop> {
        let mut tasks = Vec::new();
        for &(start, duration) in &load.durations {
            if let Some(&(head, _)) = heads.lengths.get(&start)
                && let Some(&(to_end, _)) = tails.lengths.get(&start)
                && [head, duration, to_end - duration].iter().all(|time| time.unsigned_abs() <= i64::MAX as u128)
            {
                tasks.push(Task { start, head, duration, tail: to_end - duration });
            }
        }
        self.spend(load.durations.len() + tasks.len().pow(2))?;
        if tasks.len() < thresholds::fewest_overload_tasks() {
            return Ok(());
        }
        let (span, tasks) = longest_span(&mut tasks, load.machines);
        if heads.lengths.get(&tails.source).is_some_and(|&(known, _)| known.saturating_mul(load.machines) >= span) {
            return Ok(());
        }
        let Ok(span) = i64::try_from(span) else { return Ok(()) };
        self.cx.stats.overload_bounds += 1;
        let deps = if self.log.is_some() {
            self.log_overload(&tasks, heads, tails, arcs)?
        } else {
            let ends = tasks.iter().flat_map(|task| [heads.lengths[&task.start].1, tails.lengths[&task.start].1]);
            let pairs = tasks.iter().flat_map(|a| tasks.iter().filter_map(|b| arcs.get(&(a.start, b.start))));
            self.dependencies.union_all(ends.chain(pairs.map(|arc| arc.deps)).chain(load.deps))
        };
        let span = Rational::new(span.into(), Int::from(load.machines as i64));
        let earliest_end = self.terms.affine(&Rational::ONE, heads.source, span);
        let bound = self.terms.compare(Relation::Ge, tails.source, earliest_end);
        self.derive(bound, deps);
        Ok(())
    }

    /// Logs the argument for the bound of these tasks, and returns the set from which that follows in one step.
    fn log_overload(
        &mut self,
        tasks: &[Task],
        heads: &LongPaths,
        tails: &LongPaths,
        arcs: &DisjunctiveArcs,
    ) -> Result<DependencySet, Stop> {
        let number = |value: i128| Rational::from(i64::try_from(value).expect("a task fits in words"));
        let head = tasks.iter().map(|task| task.head).min().unwrap_or(0);
        let tail = tasks.iter().map(|task| task.tail).min().unwrap_or(0);
        let mut window = Window {
            opens: self.terms.affine(&Rational::ONE, heads.source, number(head)),
            closes: self.terms.affine(&Rational::ONE, tails.source, number(-tail)),
            tasks: Vec::new(),
        };
        for (position, task) in tasks.iter().enumerate() {
            window.tasks.push(ScheduledTask {
                start: task.start,
                duration: number(task.duration),
                inside: self.dependencies.union(heads.lengths[&task.start].1, tails.lengths[&task.start].1),
                apart: tasks[..position].iter().map(|earlier| arcs[&(task.start, earlier.start)].deps).collect(),
            });
        }
        self.log_packing(window)
    }

    /// Cliques of tasks that may not overlap. Each clique grows from a task that is in no earlier clique.
    fn machines(&mut self, pairs: &[DisjunctivePair], arcs: &DisjunctiveArcs) -> Result<Vec<Vec<Term>>, Stop> {
        let limit = self.pass_limit();
        let mut neighbours: BTreeMap<Term, Vec<Term>> = BTreeMap::new();
        for arc in pairs.iter().flat_map(|pair| pair.orders) {
            neighbours.entry(arc.from).or_default().push(arc.to);
        }
        let mut cliques = Vec::new();
        while self.cx.budget.ticks() < limit
            && let Some((first, candidates)) = neighbours.pop_first()
        {
            let clique = extend_clique(vec![first], &candidates, |a, b| arcs.contains_key(&(a, b)));
            self.spend(10 * candidates.len() * clique.len())?;
            if clique.len() >= thresholds::fewest_overload_tasks() {
                for task in &clique {
                    neighbours.remove(task);
                }
                cliques.push(clique);
            }
        }
        Ok(cliques)
    }

    fn paths_from_sources(&mut self, graph: &PrecedenceGraph) -> Vec<LongPaths> {
        let mut sources: Vec<Term> = graph.keys().copied().collect();
        sources.sort_by_key(|source| Reverse(graph[source].len()));
        sources.into_iter().take(SOURCES).map(|source| self.long_paths(graph, source)).collect()
    }

    /// The Bellman-Ford algorithm, cut off after a number of visits. Any path gives a valid bound.
    fn long_paths(&mut self, graph: &PrecedenceGraph, source: Term) -> LongPaths {
        let visits = thresholds::most_precedence_visits() * graph.values().map(Vec::len).sum::<usize>();
        let limit = self.cx.budget.ticks() + 4 * visits as u64;
        let mut lengths = FxHashMap::from_iter([(source, (0, DependencySet::EMPTY))]);
        let mut queue = VecDeque::from([source]);
        while self.cx.budget.ticks() < limit
            && let Some(from) = queue.pop_front()
        {
            let (length, deps) = lengths[&from];
            for edge in graph.get(&from).into_iter().flatten() {
                self.cx.budget.spend(4);
                if lengths.get(&edge.to).is_none_or(|&(known, _)| known < length + edge.gap) {
                    lengths.insert(edge.to, (length + edge.gap, self.dependencies.union(deps, edge.deps)));
                    queue.push_back(edge.to);
                }
            }
        }
        LongPaths { source, lengths }
    }
}
