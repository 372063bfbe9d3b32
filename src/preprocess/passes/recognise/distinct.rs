//! Recovery of `distinct` from its pairs, as a clique in the graph of the disequalities `x ≠ y + c`.
//!
//! `x ≠ y + 1`, `x ≠ z + 2` and `y ≠ z + 1` are `distinct(x, y + 1, z + 2)`, as on a diagonal of the queens problem.
//! Pairs hide the pigeonhole argument, and give local search no value to aim for.
//!
//! Invariant: a pair is dropped only if a clique covers it. Cliques are found greedily, as for the at-most-one
//! constraints of Biere, Le Berre, Lonca and Manthey, "Detecting Cardinality Constraints in CNF", SAT 2014.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::context::Stop;
use crate::num::Rational;
use crate::preprocess::analysis::atoms::as_disequality;
use crate::preprocess::analysis::{DependencySet, extend_clique};
use crate::preprocess::problem::Problem;
use crate::term::{Feature, Node, Term, TermMap};
use crate::thresholds;

/// Cliques replace their pairs only if they cover this share of all pairs. In graph colouring the cliques are
/// incidental, and clauses over the values do better.
const LEAST_COVER: f64 = 0.75;
/// Disequalities with larger offsets are ignored, so that differences of offsets cannot overflow.
const LARGEST_OFFSET: i64 = 1 << 40;

/// `variable + offset`.
type Vertex = (Term, i64);

/// The assertion `x ≠ y + offset`.
struct Disequality {
    position: usize,
    x: Term,
    y: Term,
    offset: i64,
}

#[derive(Default)]
struct DisequalityGraph {
    /// For each variable, the vertices that it differs from.
    neighbours: TermMap<Vec<Vertex>>,
    /// For `x ≠ y + c`, in both directions, the position of the assertion.
    edges: FxHashMap<(Term, Vertex), usize>,
}

impl DisequalityGraph {
    fn new(pairs: &[Disequality]) -> DisequalityGraph {
        let mut graph = DisequalityGraph::default();
        for &Disequality { position, x, y, offset } in pairs {
            for (variable, vertex) in [(x, (y, offset)), (y, (x, -offset))] {
                graph.neighbours[variable].push(vertex);
                graph.edges.insert((variable, vertex), position);
            }
        }
        graph
    }

    fn edge(&self, (x, a): Vertex, (y, b): Vertex) -> Option<usize> {
        self.edges.get(&(x, (y, b - a))).copied()
    }

    /// A clique that contains this edge, and the ticks that the search has taken.
    fn clique_around(&self, pair: &Disequality) -> (Vec<Vertex>, usize) {
        let is_adjacent = |a: Vertex, b: Vertex| self.edge(a, b).is_some();
        let seed = vec![(pair.x, 0), (pair.y, pair.offset)];
        let neighbours = &self.neighbours[pair.x];
        let common: Vec<Vertex> = neighbours.iter().copied().filter(|&vertex| is_adjacent(seed[1], vertex)).collect();
        if seed.len() + common.len() < thresholds::smallest_distinct_clique() {
            return (seed, 4 * neighbours.len());
        }
        // A stray neighbour would cut the clique short, so the candidates of highest degree go first.
        let mut candidates = common.clone();
        candidates
            .sort_by_cached_key(|&vertex| Reverse(common.iter().filter(|&&other| is_adjacent(vertex, other)).count()));
        (extend_clique(seed, &candidates, is_adjacent), 4 * neighbours.len() + 8 * common.len().pow(2))
    }
}

fn edge_count(vertices: usize) -> usize {
    vertices * (vertices - 1) / 2
}

impl Problem<'_> {
    pub fn recover_distincts(&mut self) -> Result<(), Stop> {
        let pairs = self.replaceable_disequalities();
        if pairs.len() < edge_count(thresholds::smallest_distinct_clique()) {
            return Ok(());
        }
        let graph = DisequalityGraph::new(&pairs);
        let limit = self.pass_limit();
        let mut is_covered = vec![false; self.assertions.len()];
        let mut cliques = Vec::new();
        for pair in &pairs {
            if is_covered[pair.position] || self.cx.budget.ticks() > limit {
                continue;
            }
            let (clique, ticks) = graph.clique_around(pair);
            self.spend(ticks)?;
            if clique.len() >= thresholds::smallest_distinct_clique() {
                let mut deps = DependencySet::EMPTY;
                for (index, &vertex) in clique.iter().enumerate() {
                    for position in clique[..index].iter().filter_map(|&earlier| graph.edge(earlier, vertex)) {
                        is_covered[position] = true;
                        deps = self.dependencies.union(deps, self.dependency_sets[position]);
                    }
                }
                cliques.push((clique, deps));
            }
        }
        let covered: Vec<usize> = (0..is_covered.len()).filter(|&position| is_covered[position]).collect();
        // Cliques that overlap much come from a dense graph, and not from `distinct` constraints.
        let clique_edges: usize = cliques.iter().map(|(clique, _)| edge_count(clique.len())).sum();
        if (covered.len() as f64) < LEAST_COVER * pairs.len().max(clique_edges) as f64 {
            return Ok(());
        }
        for position in covered {
            self.assertions[position] = Term::TRUE;
        }
        for (clique, deps) in cliques {
            self.cx.stats.distincts_recovered += 1;
            let operand = |(variable, offset): Vertex| self.terms.affine(&Rational::ONE, variable, offset.into());
            let operands = clique.into_iter().map(operand).collect();
            let distinct = self.terms.distinct(operands);
            self.derive(distinct, deps);
        }
        Ok(())
    }

    fn replaceable_disequalities(&mut self) -> Vec<Disequality> {
        let mut pairs = Vec::new();
        for (position, &formula) in self.assertions.iter().enumerate() {
            if let Some(([x, y], offset)) = as_disequality(self.terms, formula)
                && offset.abs() < LARGEST_OFFSET
            {
                pairs.push(Disequality { position, x, y, offset });
            }
        }
        if pairs.len() >= thresholds::smallest_distinct_clique() && self.contains(Feature::Application) {
            // Congruence closure propagates only from pairs, so the arguments of functions keep their pairs.
            let mut is_argument: TermMap<bool> = TermMap::default();
            for &term in self.post_order().iter() {
                if let Node::Apply(_, _, arguments) = self.terms.node(term) {
                    for &argument in arguments {
                        is_argument[argument] = true;
                    }
                }
            }
            pairs.retain(|pair| !is_argument[pair.x] && !is_argument[pair.y]);
        }
        pairs
    }
}
