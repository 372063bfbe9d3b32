//! Incremental detection of negative cycles.
//!
//! With the edge `y - x ≤ 2` and both potentials 0, adding `x - y ≤ -1` lowers `x` to -1, which the first edge
//! allows. `x - y ≤ -3` would lower `x` to -3 and then `y` to -1: that is the edge's other end, and a cycle of
//! weight -1.
//!
//! Invariant: the potentials satisfy every edge. A violated edge is repaired by Dijkstra's search on
//! the slacks, from one of its ends; reaching the other end closes a negative cycle. Cotton and
//! Maler, "Fast and Flexible Difference Constraint Propagation for DPLL(T)", SAT 2006.

use std::collections::BinaryHeap;

use super::{Edge, Vertex};
use crate::context::Context;
use crate::thresholds;

/// Potentials are recomputed before they drift further than this.
fn farthest() -> i64 {
    16 * thresholds::heaviest_path()
}

/// An edge as one of its ends sees it.
#[derive(Clone, Copy)]
struct Arc {
    other: Vertex,
    reason: u32,
    weight: i64,
}

#[derive(Clone, Copy, Default)]
struct Label {
    potential: i64,
    /// How far the running search must move the vertex, and from where, by which edge.
    pressure: i64,
    parent: Vertex,
    reason: u32,
}

#[derive(Default)]
pub struct Graph {
    labels: Vec<Label>,
    /// The edges out of each vertex, and into it.
    arcs: [Vec<Vec<Arc>>; 2],
    edges: Vec<(Edge, u32)>,
    queue: BinaryHeap<(i64, Vertex)>,
    pressed: Vec<Vertex>,
    moved: Vec<Vertex>,
    has_moved: Vec<bool>,
}

impl Graph {
    /// Adds vertices, with the potential of the first, or removes some that have no edges.
    pub fn resize(&mut self, vertices: usize) {
        if vertices < self.labels.len() {
            self.moved.retain(|&vertex| (vertex as usize) < vertices);
        }
        let potential = self.labels.first().map_or(0, |zero| zero.potential);
        self.labels.resize(vertices, Label { potential, ..Label::default() });
        self.has_moved.resize(vertices, false);
        self.arcs.iter_mut().for_each(|arcs| arcs.resize(vertices, Vec::new()));
    }

    /// The vertices whose potentials have changed since the last call.
    pub fn take_moved(&mut self) -> Vec<Vertex> {
        self.moved.iter().for_each(|&vertex| self.has_moved[vertex as usize] = false);
        std::mem::take(&mut self.moved)
    }

    pub fn potential(&self, vertex: Vertex) -> i64 {
        self.labels[vertex as usize].potential
    }

    #[inline]
    pub fn slack(&self, edge: Edge) -> i64 {
        self.potential(edge.from) + edge.weight - self.potential(edge.to)
    }

    /// Adds an edge, or returns the reasons along a negative cycle. Reasons rise.
    #[inline]
    pub fn add(&mut self, edge: Edge, reason: u32, cx: &mut Context) -> Result<(), Vec<u32>> {
        cx.budget.spend(6);
        if self.slack(edge) < 0 {
            // Move the end with fewer neighbours to disturb.
            let backward = self.arcs[1][edge.from as usize].len() < self.arcs[0][edge.to as usize].len();
            if backward { self.repair::<true>(edge, reason, cx)? } else { self.repair::<false>(edge, reason, cx)? }
        }
        self.arcs[0][edge.from as usize].push(Arc { other: edge.to, reason, weight: edge.weight });
        self.arcs[1][edge.to as usize].push(Arc { other: edge.from, reason, weight: edge.weight });
        self.edges.push((edge, reason));
        if self.potential(edge.from).abs().max(self.potential(edge.to).abs()) > farthest() {
            self.recompute_potentials();
        }
        Ok(())
    }

    /// Removes the edges whose reasons are `first` or later.
    pub fn backtrack(&mut self, first: u32) {
        while let Some((edge, _)) = self.edges.pop_if(|edge| edge.1 >= first) {
            self.arcs[0][edge.from as usize].pop();
            self.arcs[1][edge.to as usize].pop();
        }
    }

    /// Lowers the head of the edge and what follows it, or raises its tail and what precedes it.
    fn repair<const BACKWARD: bool>(&mut self, edge: Edge, reason: u32, cx: &mut Context) -> Result<(), Vec<u32>> {
        let (start, goal, sign) = if BACKWARD { (edge.from, edge.to, -1) } else { (edge.to, edge.from, 1) };
        let pressure = -self.slack(edge);
        self.labels[start as usize].pressure = pressure;
        self.pressed.push(start);
        self.queue.push((pressure, start));
        while let Some((pressure, vertex)) = self.queue.pop() {
            let label = self.labels[vertex as usize];
            if pressure < label.pressure {
                continue;
            }
            let arcs = &self.arcs[usize::from(BACKWARD)][vertex as usize];
            cx.budget.spend(10 + arcs.len());
            let reach = pressure - sign * label.potential;
            for arc in arcs {
                let next = &mut self.labels[arc.other as usize];
                let passed = reach - arc.weight + sign * next.potential;
                if passed > next.pressure {
                    if next.pressure == 0 {
                        self.pressed.push(arc.other);
                    }
                    (next.pressure, next.parent, next.reason) = (passed, vertex, arc.reason);
                    self.queue.push((passed, arc.other));
                }
            }
            if self.labels[goal as usize].pressure > 0 {
                self.queue.clear();
            }
        }
        let is_cycle = self.labels[goal as usize].pressure > 0;
        for vertex in self.pressed.drain(..) {
            let label = &mut self.labels[vertex as usize];
            label.potential -= sign * std::mem::take(&mut label.pressure) * i64::from(!is_cycle);
            if !std::mem::replace(&mut self.has_moved[vertex as usize], true) {
                self.moved.push(vertex);
            }
        }
        if !is_cycle {
            return Ok(());
        }
        let (mut cycle, mut vertex) = (vec![reason], goal);
        while vertex != start {
            cycle.push(self.labels[vertex as usize].reason);
            vertex = self.labels[vertex as usize].parent;
        }
        Err(cycle)
    }

    /// Bellman and Ford's algorithm from zero, which leaves no potential beyond the heaviest path.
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
