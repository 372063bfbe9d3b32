//! Overload checking: tasks that may not overlap take at least the sum of their durations.
//!
//! Schedules say so pair by pair, as `x + 3 ≤ y ∨ y + 5 ≤ x`, and clauses can refute a deadline only by trying
//! every order. But if no task of a clique starts before `origin + head`, and each leaves `tail` before `end`,
//! then `end - origin ≥ head + Σ durations + tail`. That is one more difference, or a contradiction.
//!
//! Invariant: only consequences are added. Carlier, "The One-Machine Sequencing Problem", 1982.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;

use super::ranges::Range;
use super::{Problem, Support};
use crate::context::Stop;
use crate::num::{Int, Rational};
use crate::term::{Node, Relation, Term};
use crate::thresholds;

/// The variables that are tried as origin and as end: those in the most facts.
const HUBS: usize = 3;

/// `to ≥ from + gap`.
#[derive(Clone, Copy)]
struct Precedence {
    from: Term,
    to: Term,
    gap: i128,
    support: Support,
}

type Graph = BTreeMap<Term, Vec<Precedence>>;
type Distances = FxHashMap<Term, (i128, Support)>;

#[derive(Clone, Copy)]
struct Task {
    start: Term,
    head: i128,
    duration: i128,
    tail: i128,
}

/// The greatest `head + Σ durations + tail` over the sets of tasks that some least head and tail select, with that set.
fn longest_span(tasks: &mut [Task]) -> (i128, Vec<Term>) {
    tasks.sort_by_key(|task| Reverse(task.tail));
    let mut best = (i128::MIN, 0, 0);
    for head in tasks.iter().map(|task| task.head) {
        let mut load = 0;
        for (last, task) in tasks.iter().enumerate().filter(|(_, task)| task.head >= head) {
            load += task.duration;
            best = best.max((head + load + task.tail, head, last));
        }
    }
    (best.0, tasks[..=best.2].iter().filter(|task| task.head >= best.1).map(|task| task.start).collect())
}

impl Problem<'_> {
    pub(super) fn check_overload(&mut self) -> Result<(), Stop> {
        let pairs: Vec<[Precedence; 2]> =
            (0..self.assertions.len()).filter_map(|position| self.exclusion(position)).collect();
        if pairs.len() < thresholds::fewest_overload_tasks() * (thresholds::fewest_overload_tasks() - 1) / 2 {
            return Ok(());
        }
        let orders: FxHashMap<_, _> = pairs.iter().flatten().map(|order| ((order.from, order.to), *order)).collect();
        let (zero, mut forward, mut backward) = (self.terms.number(Rational::ZERO), Graph::new(), Graph::new());
        for (&formula, &support) in self.assertions.iter().zip(&self.supports) {
            for fact in self.precedences(formula, Some(zero), support).into_iter().flatten().flatten() {
                forward.entry(fact.from).or_default().push(fact);
                backward.entry(fact.to).or_default().push(Precedence { from: fact.to, to: fact.from, ..fact });
            }
        }
        let [origins, ends] = [&forward, &backward].map(|graph| self.paths_from_hubs(graph));
        let limit = self.pass_limit();
        for clique in self.cliques(&pairs, &orders, limit)? {
            let duration =
                |&start: &Term| clique.iter().filter_map(|&other| Some(orders.get(&(start, other))?.gap)).min();
            let durations: Vec<i128> = clique.iter().filter_map(duration).collect();
            for ((origin, heads), (end, tails)) in
                origins.iter().flat_map(|origin| ends.iter().map(move |end| (origin, end)))
            {
                let task = |(&start, &duration): (&Term, &i128)| {
                    Some(Task { start, head: heads.get(&start)?.0, duration, tail: tails.get(&start)?.0 - duration })
                };
                let mut tasks: Vec<Task> = clique.iter().zip(&durations).filter_map(task).collect();
                self.spend(clique.len() + tasks.len().pow(2))?;
                if tasks.len() < thresholds::fewest_overload_tasks() {
                    continue;
                }
                let (span, members) = longest_span(&mut tasks);
                let is_known = heads.get(end).is_some_and(|path| path.0 >= span);
                let Some(span) = i64::try_from(span).ok().filter(|_| !is_known) else { continue };
                self.cx.stats.overload_bounds += 1;
                let paths = members.iter().flat_map(|start| [heads[start].1, tails[start].1]);
                let clauses = members.iter().flat_map(|&a| members.iter().map(move |&b| (a, b)));
                let supports = clauses.filter_map(|pair| Some(orders.get(&pair)?.support)).chain(paths);
                let support = supports.fold(Support::EMPTY, |all, part| self.dependencies.union(all, part));
                let earliest = self.terms.affine(&Rational::ONE, *origin, Int::from(span).into());
                let bound = self.terms.compare(Relation::Ge, *end, earliest);
                self.derive(bound, support);
            }
        }
        Ok(())
    }

    /// What an atom says about a difference, from below and from above. With `zero`, a bound is one too.
    fn precedences(&self, atom: Term, zero: Option<Term>, support: Support) -> Option<[Option<Precedence>; 2]> {
        let (sum, Range { lower, upper, .. }) = Range::of(self.terms, atom)?;
        let [a, b] = if self.terms.is_sum(sum) { self.terms.form(sum).as_difference()? } else { [sum, zero?] };
        Some([(b, a, lower, 1), (a, b, upper, -1)].map(|(from, to, end, sign)| {
            Some(Precedence { from, to, gap: sign * i128::from(end?.real.to_i64()?), support })
        }))
    }

    /// The two orders of a pair of tasks, if an assertion says that one comes after the other.
    fn exclusion(&self, position: usize) -> Option<[Precedence; 2]> {
        let (formula, support) = (self.assertions[position], self.supports[position]);
        let (true, Node::And(parts)) = (formula.is_negated(), self.terms.node(formula)) else { return None };
        let order =
            |part: Term| self.precedences(!part, None, support)?.into_iter().flatten().find(|order| order.gap > 0);
        let [first, second] = <[Term; 2]>::try_from(&parts[..]).ok()?;
        let (first, second) = (order(first)?, order(second)?);
        ((first.from, first.to) == (second.to, second.from)).then_some([first, second])
    }

    /// Greedily, cliques of tasks that exclude each other. Each starts from a task that is in none yet.
    fn cliques(
        &mut self,
        pairs: &[[Precedence; 2]],
        orders: &FxHashMap<(Term, Term), Precedence>,
        limit: u64,
    ) -> Result<Vec<Vec<Term>>, Stop> {
        let mut neighbours: BTreeMap<Term, Vec<Term>> = BTreeMap::new();
        pairs.iter().flatten().for_each(|order| neighbours.entry(order.from).or_default().push(order.to));
        let mut cliques = Vec::new();
        while let Some((first, candidates)) = neighbours.pop_first().filter(|_| self.cx.budget.ticks() < limit) {
            let mut clique = vec![first];
            for &candidate in &candidates {
                if clique.iter().all(|&member| orders.contains_key(&(member, candidate))) {
                    clique.push(candidate);
                }
            }
            self.spend(10 * candidates.len() * clique.len())?;
            if clique.len() >= thresholds::fewest_overload_tasks() {
                clique.iter().for_each(|member| _ = neighbours.remove(member));
                cliques.push(clique);
            }
        }
        Ok(cliques)
    }

    /// For the variables with the most edges, how far each other one is beyond them at least.
    fn paths_from_hubs(&mut self, graph: &Graph) -> Vec<(Term, Distances)> {
        let mut hubs: Vec<Term> = graph.keys().copied().collect();
        hubs.sort_by_key(|hub| Reverse(graph[hub].len()));
        let visits = thresholds::most_precedence_visits() * graph.values().map(Vec::len).sum::<usize>();
        let search = |hub: Term| {
            let (mut distances, mut queue) =
                (Distances::from_iter([(hub, (0, Support::EMPTY))]), VecDeque::from([hub]));
            let end = self.cx.budget.ticks() + 4 * visits as u64;
            while let Some(from) = queue.pop_front().filter(|_| self.cx.budget.ticks() < end) {
                let (distance, support) = distances[&from];
                for edge in graph.get(&from).into_iter().flatten() {
                    self.cx.budget.spend(4);
                    if distances.get(&edge.to).is_none_or(|known| known.0 < distance + edge.gap) {
                        distances
                            .insert(edge.to, (distance + edge.gap, self.dependencies.union(support, edge.support)));
                        queue.push_back(edge.to);
                    }
                }
            }
            (hub, distances)
        };
        hubs.into_iter().take(HUBS).map(search).collect()
    }
}
