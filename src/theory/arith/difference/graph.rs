//! Incremental detection of negative cycles. Cotton and Maler, "Fast and Flexible Difference Constraint Propagation
//! for DPLL(T)", SAT 2006.
//!
//! Invariant: the potentials satisfy every edge. A new edge that they violate is repaired by Dijkstra's algorithm
//! on the reduced costs, starting from one end of the edge. If the other end must move too, the cycle is negative.
//!
//! With the edge `y - x ≤ 2` and both potentials 0, adding `x - y ≤ -1` lowers `x` to -1, which the first edge
//! allows. Adding `x - y ≤ -3` would lower `x` to -3 and then `y` to -1, so it closes a cycle of weight -1.

use std::collections::BinaryHeap;

use super::{Edge, Vertex};
use crate::context::Context;
use crate::thresholds;

/// Potentials are recomputed once an end of a new edge has drifted further than this. A repair puts each vertex
/// within one path of such an end, so all potentials and the sums in a repair stay within `i64`.
fn largest_potential() -> i64 {
    thresholds::drift_per_heaviest_path() * thresholds::heaviest_path()
}

/// An edge in the adjacency list of one of its ends.
#[derive(Clone, Copy)]
struct HalfEdge {
    other: Vertex,
    reason: u32,
    weight: i64,
}

#[derive(Clone, Copy, Default)]
struct Label {
    potential: i64,
    /// How far the running repair must move the potential (the paper's γ, up to sign). It is zero between repairs.
    shift: i64,
    /// The vertex that forces the shift, and the reason of the edge from it.
    parent: Vertex,
    reason: u32,
}

#[derive(Default)]
pub struct ConstraintGraph {
    labels: Vec<Label>,
    outgoing: Vec<Vec<HalfEdge>>,
    incoming: Vec<Vec<HalfEdge>>,
    /// The stack of edges, with their reasons.
    edges: Vec<(Edge, u32)>,
    /// The vertices that the running repair has yet to scan, the largest shift first.
    queue: BinaryHeap<(i64, Vertex)>,
    /// The vertices that the running repair has given a shift.
    reached: Vec<Vertex>,
    /// The vertices whose potentials may have changed since [`Self::take_moved`] was last called.
    moved: Vec<Vertex>,
    has_moved: Vec<bool>,
}

impl ConstraintGraph {
    /// Adds vertices with the potential of vertex 0, or removes vertices that have no edges.
    pub fn resize(&mut self, vertices: usize) {
        if vertices < self.labels.len() {
            self.moved.retain(|&vertex| (vertex as usize) < vertices);
        }
        // A new vertex counts as moved, since its value is not zero once vertex 0 has another potential.
        self.moved.extend(self.labels.len() as Vertex..vertices as Vertex);
        self.has_moved.resize(vertices, true);
        let potential = self.labels.first().map_or(0, |zero| zero.potential);
        self.labels.resize(vertices, Label { potential, ..Label::default() });
        self.outgoing.resize(vertices, Vec::new());
        self.incoming.resize(vertices, Vec::new());
    }

    /// The vertices that are new, or whose potentials may have changed, since the last call.
    pub fn take_moved(&mut self) -> Vec<Vertex> {
        for &vertex in &self.moved {
            self.has_moved[vertex as usize] = false;
        }
        std::mem::take(&mut self.moved)
    }

    pub fn potential(&self, vertex: Vertex) -> i64 {
        self.labels[vertex as usize].potential
    }

    /// The reduced cost of an edge, which is negative if the potentials violate the edge.
    #[inline]
    pub fn slack(&self, edge: Edge) -> i64 {
        self.potential(edge.from) + edge.weight - self.potential(edge.to)
    }

    /// Adds an edge, or returns the reasons along a negative cycle. Edges must be added in the order of their reasons.
    #[inline]
    pub fn add(&mut self, edge: Edge, reason: u32, cx: &mut Context) -> Result<(), Vec<u32>> {
        cx.budget.spend(6);
        if self.slack(edge) < 0 {
            // Move the end with fewer neighbours to disturb.
            let backward = self.incoming[edge.from as usize].len() < self.outgoing[edge.to as usize].len();
            if backward { self.repair::<true>(edge, reason, cx)? } else { self.repair::<false>(edge, reason, cx)? }
        }
        self.outgoing[edge.from as usize].push(HalfEdge { other: edge.to, reason, weight: edge.weight });
        self.incoming[edge.to as usize].push(HalfEdge { other: edge.from, reason, weight: edge.weight });
        self.edges.push((edge, reason));
        if self.potential(edge.from).abs().max(self.potential(edge.to).abs()) > largest_potential() {
            self.recompute_potentials();
        }
        Ok(())
    }

    /// Removes the edges whose reasons are `first` or later.
    pub fn backtrack(&mut self, first: u32) {
        while let Some((edge, _)) = self.edges.pop_if(|edge| edge.1 >= first) {
            self.outgoing[edge.from as usize].pop();
            self.incoming[edge.to as usize].pop();
        }
    }

    /// Lowers the head of a violated edge and its successors, or if `BACKWARD` raises its tail and its predecessors.
    fn repair<const BACKWARD: bool>(&mut self, edge: Edge, reason: u32, cx: &mut Context) -> Result<(), Vec<u32>> {
        let (start, goal) = if BACKWARD { (edge.from, edge.to) } else { (edge.to, edge.from) };
        let sign = if BACKWARD { -1 } else { 1 };
        let violation = -self.slack(edge);
        self.labels[start as usize].shift = violation;
        self.reached.push(start);
        self.queue.push((violation, start));
        while let Some((shift, vertex)) = self.queue.pop() {
            let label = self.labels[vertex as usize];
            if shift < label.shift {
                continue;
            }
            let neighbours = if BACKWARD { &self.incoming[vertex as usize] } else { &self.outgoing[vertex as usize] };
            cx.budget.spend(10 + neighbours.len());
            let base = shift - sign * label.potential;
            for half_edge in neighbours {
                let next = &mut self.labels[half_edge.other as usize];
                // The neighbour must move by this vertex's shift less the reduced cost of the edge.
                let forced = base - half_edge.weight + sign * next.potential;
                if forced > next.shift {
                    if next.shift == 0 {
                        self.reached.push(half_edge.other);
                    }
                    next.shift = forced;
                    next.parent = vertex;
                    next.reason = half_edge.reason;
                    self.queue.push((forced, half_edge.other));
                }
            }
            if self.labels[goal as usize].shift > 0 {
                self.queue.clear();
            }
        }
        let is_cycle = self.labels[goal as usize].shift > 0;
        for vertex in self.reached.drain(..) {
            let label = &mut self.labels[vertex as usize];
            if !is_cycle {
                label.potential -= sign * label.shift;
            }
            label.shift = 0;
            if !std::mem::replace(&mut self.has_moved[vertex as usize], true) {
                self.moved.push(vertex);
            }
        }
        if is_cycle { Err(self.cycle(reason, start, goal)) } else { Ok(()) }
    }

    /// The reason of the new edge, and the reasons along the path by which its repair reached `goal`.
    fn cycle(&self, reason: u32, start: Vertex, goal: Vertex) -> Vec<u32> {
        let mut cycle = vec![reason];
        let mut vertex = goal;
        while vertex != start {
            cycle.push(self.labels[vertex as usize].reason);
            vertex = self.labels[vertex as usize].parent;
        }
        cycle
    }

    /// Runs the Bellman-Ford algorithm from all zeros, so that each potential is the weight of a path.
    #[cold]
    fn recompute_potentials(&mut self) {
        self.labels.fill(Label::default());
        self.has_moved.fill(true);
        self.moved = (0..self.labels.len() as Vertex).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &(edge, _) in &self.edges {
                let slack = self.slack(edge).min(0);
                self.labels[edge.to as usize].potential += slack;
                changed |= slack < 0;
            }
        }
    }
}

#[cfg(test)]
#[test]
fn a_new_vertex_is_reported_when_vertex_zero_returns_to_its_potential() {
    let mut cx = Context::new(crate::context::Config::default());
    let mut graph = ConstraintGraph::default();
    graph.resize(2);
    graph.take_moved();
    graph.add(Edge { from: 1, to: 0, weight: -5 }, 0, &mut cx).unwrap();
    graph.backtrack(0);
    graph.resize(3);
    graph.add(Edge { from: 1, to: 2, weight: 9 }, 0, &mut cx).unwrap();
    graph.add(Edge { from: 0, to: 1, weight: 0 }, 1, &mut cx).unwrap();
    assert_eq!([0, 2].map(|vertex| graph.potential(vertex)), [0, -5]);
    assert!(graph.take_moved().contains(&2));
}
