//! Difference logic: when every atom is `x - y ≤ c`, the literals are the edges of a graph, and they
//! are consistent exactly if it has no negative cycle.
//!
//! Weights are words. Over the reals they are scaled to integers and then by more than the length of
//! any cycle, so that one unit can stand for δ. Over the integers a shortest-path solution is whole.

mod closure;
mod graph;

use super::{Atoms, Domain, Side, Unknown, farkas};
use crate::context::Context;
use crate::literal::{Lit, Var};
use crate::num::{Delta, Int, Rational};
use crate::sat::{Final, Halt, Lemma, Theory, Trail};
use closure::Closure;
use graph::Graph;

/// No path may be heavier, which leaves potentials room to drift.
const HEAVIEST_PATH: i64 = 1 << 56;

type Vertex = u32;

/// `to - from ≤ weight`.
#[derive(Clone, Copy)]
struct Edge {
    from: Vertex,
    to: Vertex,
    weight: i64,
}

pub struct Differences {
    /// By literal.
    edges: Vec<Option<Edge>>,
    /// By unknown, the vertex of each variable; vertex 0 is the number zero.
    vertices: Vec<Vertex>,
    scale: Int,
    graph: Graph,
    closure: Option<Closure>,
    /// How much of the trail has become edges.
    head: usize,
}

impl Differences {
    /// The theory for these atoms, if they are all differences of moderate size.
    pub fn new(atoms: &Atoms, vars: usize, cx: &mut Context) -> Option<Differences> {
        let has = |domain: Domain| atoms.unknowns.iter().any(|info| info.domain == domain);
        let is_difference =
            |form: &[(Unknown, Int)]| matches!(form, [(_, a), (_, b)] if a.is_one() && *b == Int::MINUS_ONE);
        let mut forms = atoms.unknowns.iter().filter_map(|info| info.form.as_deref());
        if has(Domain::Integer) && has(Domain::Real) || !forms.all(is_difference) {
            return None;
        }
        let mut count = 1;
        let mut vertices = Vec::new();
        for info in &atoms.unknowns {
            vertices.push(if info.form.is_none() { count } else { 0 });
            count += Vertex::from(info.form.is_none());
        }
        let all_atoms = || (0..vars as u32).filter_map(|var| Some((Var(var), atoms.get(Var(var))?)));
        let mut scale = Int::from(if has(Domain::Real) { i64::from(count) + 1 } else { 1 });
        let mut denominators = all_atoms().map(|(_, atom)| atom.bounds[Side::Upper].real.denominator());
        scale *= &denominators
            .try_fold(Int::ONE, |lcm, denominator| Some(lcm.lcm(denominator)).filter(|lcm| lcm.word().is_some()))?;
        let weigh = |bound: &Delta| {
            (bound.real.times(&scale) + &bound.delta)
                .word()
                .filter(|weight| weight.abs() < HEAVIEST_PATH / i64::from(count))
        };
        let mut edges = vec![None; 2 * vars];
        for (var, atom) in all_atoms() {
            let (to, from) = match atoms.unknowns[atom.unknown].form.as_deref() {
                Some(form) => (vertices[form[0].0], vertices[form[1].0]),
                None => (vertices[atom.unknown], 0),
            };
            edges[var.lit(true).index()] = Some(Edge { from, to, weight: weigh(&atom.bounds[Side::Upper])? });
            edges[var.lit(false).index()] =
                Some(Edge { from: to, to: from, weight: -weigh(&atom.bounds[Side::Lower])? });
        }
        let closure = Closure::new(count as usize, &edges);
        *(if closure.is_some() { &mut cx.stats.dense_graph_runs } else { &mut cx.stats.sparse_graph_runs }) += 1;
        Some(Differences { edges, vertices, scale, graph: Graph::new(count as usize), closure, head: 0 })
    }

    /// The value of each variable, by unknown.
    pub fn model(&self) -> Vec<Rational> {
        let value = |vertex: Vertex| {
            Rational::new((self.graph.potential(vertex) - self.graph.potential(0)).into(), self.scale.clone())
        };
        self.vertices.iter().copied().map(value).collect()
    }
}

/// Makes `lemma` say that the edges of a negative cycle cannot all be there.
fn refute_cycle(cycle: impl Iterator<Item = Lit>, lemma: &mut Lemma, cx: &Context) {
    static ONE: Int = Int::ONE;
    farkas::refute(cycle.map(|lit| (lit, &ONE)), lemma, cx);
}

impl Theory for Differences {
    fn propagate(&mut self, trail: &mut Trail, conflict: &mut Lemma, cx: &mut Context) -> Result<(), Halt> {
        let end = trail.len();
        // What is implied goes to unit propagation first, which is cheaper.
        while self.head < end && trail.len() == end {
            let (position, lit) = (self.head, trail.lits()[self.head]);
            if let Some(edge) = self.edges[lit.index()]
                && !self.closure.as_ref().is_some_and(|closure| closure.implies(edge))
            {
                cx.poll()?;
                if let Err(cycle) = self.graph.add(edge, position as u32, cx) {
                    refute_cycle(cycle.into_iter().map(|position| trail.lits()[position as usize]), conflict, cx);
                    return Err(Halt::Conflict);
                }
                if let Some(closure) = &mut self.closure {
                    closure.add(edge, position, trail, cx);
                }
            }
            self.head += 1;
        }
        Ok(())
    }

    fn final_check(&mut self, _: &Trail, _: &mut Lemma, _: &mut Context) -> Result<Final, Halt> {
        Ok(Final::Model)
    }

    fn explain(&mut self, lit: Lit, hint: u32, _: &Trail, reason: &mut Lemma, cx: &mut Context) {
        let path = self.closure.as_ref().expect("only the closure implies literals").path_of(hint);
        refute_cycle(path.iter().copied().chain([!lit]), reason, cx);
    }

    fn backtrack(&mut self, len: usize) {
        self.head = self.head.min(len);
        self.graph.backtrack(len as u32);
        if let Some(closure) = &mut self.closure {
            closure.backtrack(len);
        }
    }

    fn recommend(&mut self, var: Var) -> Option<bool> {
        self.edges[var.lit(true).index()].map(|edge| self.graph.slack(edge) >= 0)
    }
}
