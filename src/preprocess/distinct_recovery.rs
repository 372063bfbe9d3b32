//! Recovery of `distinct` from its pairs: a clique in the graph of the disequalities `x ≠ y + c`.
//!
//! Pairs hide the pigeonhole argument, and give local search no value to aim for. Offsets are part of a
//! clique, so the diagonals of the queens problem are two. Cliques are found greedily, as for the
//! at-most-one constraints of Biere, Le Berre, Lonca and Manthey, "Detecting Cardinality Constraints in
//! CNF", SAT 2014.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::{Problem, Support};
use crate::context::Stop;
use crate::num::Rational;
use crate::term::{Feature, Node, Term, TermMap};
use crate::thresholds;

/// Cliques replace their pairs only if they cover this share of all. In a graph to colour they are
/// incidental, and clauses over the values do better.
const LEAST_COVER: f64 = 0.75;
const LARGEST_OFFSET: i64 = 1 << 40;

/// `variable + offset`.
type Vertex = (Term, i64);

#[derive(Default)]
struct Graph {
    /// By variable, what it differs from.
    neighbours: TermMap<Vec<Vertex>>,
    /// For `x ≠ y + c` in both directions, the position of its assertion.
    edges: FxHashMap<(Term, Vertex), usize>,
}

impl Graph {
    fn edge(&self, (x, a): Vertex, (y, b): Vertex) -> Option<usize> {
        self.edges.get(&(x, (y, b - a))).copied()
    }

    /// A clique with these two vertices, the first at offset zero, and the ticks that it has taken.
    fn grow(&self, first: Vertex, second: Vertex) -> (Vec<Vertex>, usize) {
        let is_adjacent = |a: Vertex, b: Vertex| self.edge(a, b).is_some();
        let all = &self.neighbours[first.0];
        let common: Vec<Vertex> = all.iter().copied().filter(|&vertex| is_adjacent(second, vertex)).collect();
        let (mut clique, mut candidates) = (vec![first, second], common.clone());
        if clique.len() + common.len() < thresholds::smallest_distinct_clique() {
            return (clique, 4 * all.len());
        }
        // A stray neighbour would cut the clique short, so those with the most in common go first.
        candidates
            .sort_by_cached_key(|&vertex| Reverse(common.iter().filter(|&&other| is_adjacent(vertex, other)).count()));
        for vertex in candidates {
            if clique.iter().all(|&member| is_adjacent(member, vertex)) {
                clique.push(vertex);
            }
        }
        (clique, 4 * all.len() + 8 * common.len().pow(2))
    }
}

impl Problem<'_> {
    pub(super) fn recover_distincts(&mut self) -> Result<(), Stop> {
        let pair = |position: usize| Some((position, self.disequality(self.assertions[position])?));
        let mut pairs: Vec<_> =
            (0..self.assertions.len()).filter_map(pair).filter(|pair| pair.1.1.abs() < LARGEST_OFFSET).collect();
        if pairs.len() >= thresholds::smallest_distinct_clique() && self.contains(Feature::Application) {
            // Congruence closure needs the pairs of its own terms.
            let mut is_object: TermMap<bool> = TermMap::default();
            for &term in self.order().iter() {
                if let Node::Apply(_, _, arguments) = self.terms.node(term) {
                    arguments.iter().chain([&term]).for_each(|&object| is_object[object] = true);
                }
            }
            pairs.retain(|(_, (sides, _))| !sides.iter().any(|&side| is_object[side]));
        }
        if pairs.len() < thresholds::smallest_distinct_clique() * (thresholds::smallest_distinct_clique() - 1) / 2 {
            return Ok(());
        }
        let mut graph = Graph::default();
        for &(position, ([x, y], offset)) in &pairs {
            for (variable, vertex) in [(x, (y, offset)), (y, (x, -offset))] {
                graph.neighbours[variable].push(vertex);
                graph.edges.insert((variable, vertex), position);
            }
        }
        let (limit, mut is_covered, mut cliques) = (self.pass_limit(), vec![false; self.assertions.len()], Vec::new());
        for &(position, ([x, y], offset)) in &pairs {
            if is_covered[position] || self.cx.budget.ticks() > limit {
                continue;
            }
            let (clique, ticks) = graph.grow((x, 0), (y, offset));
            self.spend(ticks)?;
            if clique.len() >= thresholds::smallest_distinct_clique() {
                let mut support = Support::EMPTY;
                for (later, &vertex) in clique.iter().enumerate() {
                    for position in clique[..later].iter().filter_map(|&earlier| graph.edge(earlier, vertex)) {
                        (is_covered[position], support) =
                            (true, self.dependencies.union(support, self.supports[position]));
                    }
                }
                cliques.push((clique, support));
            }
        }
        let covered: Vec<usize> = pairs.iter().map(|pair| pair.0).filter(|&position| is_covered[position]).collect();
        // Cliques that overlap much are those of a dense graph, not of a model.
        let size: usize = cliques.iter().map(|(clique, _)| clique.len() * (clique.len() - 1) / 2).sum();
        if (covered.len() as f64) < LEAST_COVER * pairs.len().max(size) as f64 {
            return Ok(());
        }
        covered.into_iter().for_each(|position| self.assertions[position] = Term::TRUE);
        for (clique, support) in cliques {
            self.cx.stats.distincts_recovered += 1;
            let operands =
                clique.into_iter().map(|(variable, offset)| self.terms.affine(&Rational::ONE, variable, offset.into()));
            let operands = operands.collect();
            let distinct = self.terms.distinct(operands);
            self.derive(distinct, support);
        }
        Ok(())
    }
}
