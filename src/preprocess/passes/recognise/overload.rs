//! Overload checking for disjunctive scheduling: tasks that may not overlap take at least the sum of their durations.
//!
//! Schedules say so pair by pair, as `x + 3 ≤ y ∨ y + 5 ≤ x`, and clauses can refute a deadline only by trying
//! every order. But if no task of a clique starts before `origin + head`, and each leaves `tail` before `end`,
//! then `end - origin ≥ head + Σ durations + tail`. That is one more difference constraint, or a contradiction.
//!
//! Invariant: only consequences are added. Carlier, "The One-Machine Sequencing Problem", 1982.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;

use super::packing::{ScheduledTask, Window};
use crate::context::Stop;
use crate::num::{Int, Rational};
use crate::preprocess::analysis::atoms::as_binary_clause;
use crate::preprocess::analysis::{DependencySet, Range, extend_clique};
use crate::preprocess::problem::Problem;
use crate::term::{Relation, Term, Terms};
use crate::thresholds;

/// This many terms of highest degree are tried as the origin of the schedule, and as many as its end.
const SOURCES: usize = 3;

/// `to ≥ from + gap`. A gap has at most 63 bits, so sums of gaps cannot overflow.
#[derive(Clone, Copy)]
struct Precedence {
    from: Term,
    to: Term,
    gap: i128,
    deps: DependencySet,
}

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

/// Carlier's bound, the greatest `least head + Σ durations + least tail` of any set of tasks, and that set.
fn longest_span(tasks: &mut [Task]) -> (i128, Vec<Task>) {
    tasks.sort_by_key(|task| Reverse(task.tail));
    let mut best = (i128::MIN, 0, 0);
    for head in tasks.iter().map(|task| task.head) {
        let mut load = 0;
        for (last, task) in tasks.iter().enumerate().filter(|(_, task)| task.head >= head) {
            load += task.duration;
            best = best.max((head + load + task.tail, head, last));
        }
    }
    let (span, head, last) = best;
    (span, tasks[..=last].iter().filter(|task| task.head >= head).copied().collect())
}

/// The precedences that the lower and the upper bound of a literal imply. Given the term `zero`, a bound on a
/// single term counts as a difference from zero.
fn precedences(terms: &Terms, literal: Term, zero: Option<Term>, deps: DependencySet) -> [Option<Precedence>; 2] {
    let Some((sum, Range { lower, upper, .. })) = Range::of(terms, literal) else { return [None, None] };
    let sides = if terms.is_sum(sum) { terms.form(sum).as_difference() } else { zero.map(|zero| [sum, zero]) };
    let Some([a, b]) = sides else { return [None, None] };
    let [lower, upper] = [lower, upper].map(|bound| bound?.real.to_i64().map(i128::from));
    [
        lower.map(|lower| Precedence { from: b, to: a, gap: lower, deps }),
        upper.map(|upper| Precedence { from: a, to: b, gap: -upper, deps }),
    ]
}

/// The two orders of a pair of tasks, if the assertion says that the tasks do not overlap.
fn as_disjunctive_pair(terms: &Terms, formula: Term, deps: DependencySet) -> Option<[Precedence; 2]> {
    let [a, b] = as_binary_clause(terms, formula)?;
    let arc = |literal| precedences(terms, literal, None, deps).into_iter().flatten().find(|arc| arc.gap > 0);
    let first = arc(a)?;
    let second = arc(b)?;
    (first.from == second.to && first.to == second.from).then_some([first, second])
}

impl Problem<'_> {
    pub fn check_overload(&mut self) -> Result<(), Stop> {
        let pairs: Vec<[Precedence; 2]> = self
            .assertions_with_deps()
            .filter_map(|(formula, deps)| as_disjunctive_pair(self.terms, formula, deps))
            .collect();
        let fewest_tasks = thresholds::fewest_overload_tasks();
        if pairs.len() < fewest_tasks * (fewest_tasks - 1) / 2 {
            return Ok(());
        }
        let arcs: DisjunctiveArcs = pairs.iter().flatten().map(|arc| ((arc.from, arc.to), *arc)).collect();
        let zero = self.terms.number(Rational::ZERO);
        let mut forward = PrecedenceGraph::new();
        let mut backward = PrecedenceGraph::new();
        for (formula, deps) in self.assertions_with_deps() {
            for edge in precedences(self.terms, formula, Some(zero), deps).into_iter().flatten() {
                forward.entry(edge.from).or_default().push(edge);
                backward.entry(edge.to).or_default().push(Precedence { from: edge.to, to: edge.from, ..edge });
            }
        }
        let from_origins = self.paths_from_sources(&forward);
        let to_ends = self.paths_from_sources(&backward);
        for machine in self.machines(&pairs, &arcs)? {
            // A task lasts at least as long as its least gap to any other task on the machine.
            let least_gap = |start| machine.iter().filter_map(|&other| Some(arcs.get(&(start, other))?.gap)).min();
            let durations: Vec<_> = machine.iter().filter_map(|&start| Some((start, least_gap(start)?))).collect();
            for heads in &from_origins {
                for tails in &to_ends {
                    self.bound_makespan(&durations, heads, tails, &arcs)?;
                }
            }
        }
        Ok(())
    }

    /// Adds the bound that one machine puts on the distance from the source of `heads` to the source of `tails`.
    fn bound_makespan(
        &mut self,
        durations: &[(Term, i128)],
        heads: &LongPaths,
        tails: &LongPaths,
        arcs: &DisjunctiveArcs,
    ) -> Result<(), Stop> {
        let mut tasks = Vec::new();
        for &(start, duration) in durations {
            if let Some(&(head, _)) = heads.lengths.get(&start)
                && let Some(&(to_end, _)) = tails.lengths.get(&start)
                && [head, duration, to_end - duration].iter().all(|time| time.unsigned_abs() <= i64::MAX as u128)
            {
                tasks.push(Task { start, head, duration, tail: to_end - duration });
            }
        }
        self.spend(durations.len() + tasks.len().pow(2))?;
        if tasks.len() < thresholds::fewest_overload_tasks() {
            return Ok(());
        }
        let (span, tasks) = longest_span(&mut tasks);
        if heads.lengths.get(&tails.source).is_some_and(|&(known, _)| known >= span) {
            return Ok(());
        }
        let Ok(span) = i64::try_from(span) else { return Ok(()) };
        self.cx.stats.overload_bounds += 1;
        let deps = if self.log.is_some() {
            self.log_overload(&tasks, heads, tails, arcs)?
        } else {
            let ends = tasks.iter().flat_map(|task| [heads.lengths[&task.start].1, tails.lengths[&task.start].1]);
            let pairs = tasks.iter().flat_map(|a| tasks.iter().filter_map(|b| arcs.get(&(a.start, b.start))));
            self.dependencies.union_all(ends.chain(pairs.map(|arc| arc.deps)))
        };
        let earliest_end = self.terms.affine(&Rational::ONE, heads.source, Int::from(span).into());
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
    fn machines(&mut self, pairs: &[[Precedence; 2]], arcs: &DisjunctiveArcs) -> Result<Vec<Vec<Term>>, Stop> {
        let limit = self.pass_limit();
        let mut neighbours: BTreeMap<Term, Vec<Term>> = BTreeMap::new();
        for arc in pairs.iter().flatten() {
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
