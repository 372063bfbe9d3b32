//! Difference logic: when every atom is `x - y ≤ c` or `x ≤ c`, the literals are the edges of a graph, and they are
//! consistent exactly if the graph has no negative cycle. [`graph`] finds cycles, and [`closure`] propagates atoms.
//!
//! Weights are `i64`. Over the integers the potentials are a model as they stand. Over the reals, the constants are
//! scaled to integers and then by more than the length of any simple cycle, so that one unit can stand for δ. With
//! room for 9 vertices, `x - y < 1/2` has the scale 2 · 10 and the weight 10 - 1.
//!
//! Invariant: no simple path is heavier than [`thresholds::heaviest_path`]. An atom that would break this is
//! refused, and the simplex theory solver takes over.

mod closure;
mod graph;

use super::{Atoms, Domain, Side, Solution, TheoryVar, farkas};
use crate::context::Context;
use crate::literal::{Lit, Var};
use crate::num::{Delta, Int, Rational};
use crate::sat::{Halt, Lemma, Trail};
use crate::thresholds;
use closure::Closure;
use graph::ConstraintGraph;

type Vertex = u32;

/// The constraint `to - from ≤ weight`.
#[derive(Clone, Copy)]
struct Edge {
    from: Vertex,
    to: Vertex,
    weight: i64,
}

pub struct DifferenceSolver {
    /// The edge that each literal asserts, if it belongs to an atom.
    edges: Vec<Option<Edge>>,
    /// The vertex of each structural variable, and 0 for a slack variable. Vertex 0 stands for the number zero.
    vertices: Vec<Vertex>,
    /// The structural variable of each vertex from 1 on.
    variables: Vec<TheoryVar>,
    /// The most vertices that the scale and the limit on weights allow for.
    capacity: usize,
    is_real: bool,
    /// The common denominator of the constants.
    denominator: Int,
    /// The weight of the constant 1.
    scale: Int,
    graph: ConstraintGraph,
    closure: Option<Closure>,
    /// The numbers of SAT variables and theory variables that the closure was built for.
    closure_extent: (usize, usize),
    /// The potential of vertex 0 when the solution was written, or `None` if the solution has been overwritten.
    origin: Option<i64>,
    /// How much of the trail has become edges.
    head: usize,
}

fn is_difference(form: &[(TheoryVar, Int)]) -> bool {
    matches!(form, [(_, a), (_, b)] if a.is_one() && *b == Int::MINUS_ONE)
}

/// The least common denominator of the constants of all atoms, if it fits in `i64`.
fn common_denominator(atoms: &Atoms, vars: usize) -> Option<Int> {
    let mut common = Int::ONE;
    for atom in (0..vars as u32).filter_map(|var| atoms.get(Var(var))) {
        common = common.lcm(atom.bounds[Side::Upper].real.denominator());
        common.to_i64()?;
    }
    Some(common)
}

impl DifferenceSolver {
    /// A solver for these atoms, if all of them are differences with moderate constants.
    pub fn new(atoms: &Atoms, vars: usize, cx: &mut Context) -> Option<DifferenceSolver> {
        if !atoms.theory_vars.iter().filter_map(|info| info.form.as_deref()).all(is_difference) {
            return None;
        }
        cx.budget.spend(4 * vars);
        let is_real = atoms.theory_vars.iter().any(|info| info.domain == Domain::Real);
        let count = 1 + atoms.theory_vars.iter().filter(|info| info.form.is_none()).count();
        // The closure has a fixed size and only `i32` weights, so it gets no room for later variables.
        let is_dense = Closure::is_promising(count, atoms.count(), vars);
        let capacity = if is_dense { count } else { 2 * count + thresholds::spare_vertices() };
        let denominator = common_denominator(atoms, vars)?;
        let mut solver = DifferenceSolver {
            edges: Vec::new(),
            vertices: Vec::new(),
            variables: Vec::new(),
            capacity,
            is_real,
            scale: Int::from(if is_real { capacity as i64 + 1 } else { 1 }) * &denominator,
            denominator,
            graph: ConstraintGraph::default(),
            closure: None,
            closure_extent: (vars, atoms.theory_var_count()),
            origin: None,
            head: 0,
        };
        if !solver.extend(atoms, vars) {
            return None;
        }
        if is_dense {
            solver.closure = Closure::new(count, &solver.edges);
        }
        if solver.closure.is_some() {
            cx.stats.dense_graph_runs += 1;
        } else {
            cx.stats.sparse_graph_runs += 1;
        }
        Some(solver)
    }

    /// Takes in new theory variables and atoms. Returns false, and leaves the solver invalid, if one does not fit.
    pub fn extend(&mut self, atoms: &Atoms, vars: usize) -> bool {
        for (theory_var, info) in (0..).map(TheoryVar).zip(&atoms.theory_vars).skip(self.vertices.len()) {
            let other_domain = if self.is_real { Domain::Integer } else { Domain::Real };
            if info.form.is_none() {
                self.variables.push(theory_var);
            }
            if info.domain == other_domain
                || self.variables.len() >= self.capacity
                || !info.form.as_deref().is_none_or(is_difference)
            {
                return false;
            }
            self.vertices.push(if info.form.is_none() { self.variables.len() as Vertex } else { 0 });
        }
        self.graph.resize(self.variables.len() + 1);
        for var in (self.edges.len() / 2..vars).map(|var| Var(var as u32)) {
            let Some(atom) = atoms.get(var) else {
                self.edges.extend([None; 2]);
                continue;
            };
            let (to, from) = match atoms.theory_vars[atom.theory_var].form.as_deref() {
                Some(form) => (self.vertices[form[0].0], self.vertices[form[1].0]),
                None => (self.vertices[atom.theory_var], 0),
            };
            let [Some(lower), Some(upper)] = atom.bounds.each_ref().map(|bound| self.weight_of(bound)) else {
                return false;
            };
            self.edges.push(Some(Edge { from, to, weight: upper }));
            self.edges.push(Some(Edge { from: to, to: from, weight: -lower }));
        }
        true
    }

    /// The scaled bound, unless it is fractional or too heavy.
    fn weight_of(&self, bound: &Delta) -> Option<i64> {
        let weight = (bound.real.times(&self.scale) + &bound.delta).to_i64()?;
        let fits = weight.abs() < thresholds::heaviest_path() / self.capacity as i64
            && self.denominator.is_multiple_of(bound.real.denominator())
            && self.closure.as_ref().is_none_or(|closure| closure.admits(weight));
        fits.then_some(weight)
    }

    /// Forgets the SAT variables and theory variables from these numbers up. Returns false, and leaves the solver
    /// invalid, if the closure was built for some of them.
    pub fn truncate(&mut self, vars: usize, theory_vars: usize) -> bool {
        self.edges.truncate(2 * vars);
        self.vertices.truncate(theory_vars);
        self.variables.truncate(self.variables.partition_point(|variable| variable.index() < theory_vars));
        self.graph.resize(self.variables.len() + 1);
        self.closure.is_none() || vars >= self.closure_extent.0 && theory_vars >= self.closure_extent.1
    }

    pub fn forget_solution(&mut self) {
        self.origin = None;
    }

    /// Writes the model to the solution: each value is the variable's potential less the potential of vertex 0.
    pub fn update(&mut self, solution: &mut Solution) {
        let mut moved = self.graph.take_moved();
        let origin = self.graph.potential(0);
        if self.origin.replace(origin) != Some(origin) {
            moved = (1..=self.variables.len() as Vertex).collect();
        }
        for vertex in moved.into_iter().filter(|&vertex| vertex > 0) {
            let value = Rational::new((self.graph.potential(vertex) - origin).into(), self.scale.clone());
            solution.set(self.variables[vertex as usize - 1], value);
        }
    }

    pub fn propagate(&mut self, trail: &mut Trail, conflict: &mut Lemma, cx: &mut Context) -> Result<(), Halt> {
        let end = trail.len();
        // The loop stops at the first implied literal, since unit propagation is cheaper and should see it first.
        while self.head < end && trail.len() == end {
            let position = self.head;
            let lit = trail.lits()[position];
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

    pub fn explain(&self, lit: Lit, hint: u32, reason: &mut Lemma, cx: &mut Context) {
        let path = self.closure.as_ref().expect("only the closure implies literals").path_of(hint);
        refute_cycle(path.iter().copied().chain([!lit]), reason, cx);
    }

    pub fn backtrack(&mut self, len: usize) {
        self.head = self.head.min(len);
        self.graph.backtrack(len as u32);
        if let Some(closure) = &mut self.closure {
            closure.backtrack(len);
        }
    }

    /// The phase of an atom that the present potentials satisfy.
    pub fn recommend(&self, var: Var) -> Option<bool> {
        self.edges[var.lit(true).index()].map(|edge| self.graph.slack(edge) >= 0)
    }
}

/// Makes `lemma` say that the literals along a negative cycle cannot all be true.
fn refute_cycle(cycle: impl Iterator<Item = Lit>, lemma: &mut Lemma, cx: &Context) {
    static ONE: Int = Int::ONE;
    farkas::refute(cycle.map(|lit| (lit, &ONE)), lemma, cx);
}
