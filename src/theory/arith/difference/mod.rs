//! Difference logic: when every atom is `x - y ≤ c`, the literals are the edges of a graph, and they
//! are consistent exactly if it has no negative cycle.
//!
//! Weights are words. Over the reals they are scaled to integers and then by more than the length of
//! any cycle, so that one unit can stand for δ. Over the integers a shortest-path solution is whole.

mod closure;
mod graph;

use super::{Atoms, Domain, Side, Solution, TheoryVar, farkas};
use crate::context::Context;
use crate::literal::{Lit, Var};
use crate::num::{Delta, Int, Rational};
use crate::sat::{Halt, Lemma, Trail};
use crate::thresholds;
use closure::Closure;
use graph::Graph;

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
    /// By theory variable, the vertex of each variable; vertex 0 is the number zero.
    vertices: Vec<Vertex>,
    /// By vertex from 1 on, its variable.
    variables: Vec<TheoryVar>,
    /// The most vertices that the scale and the limit on weights allow for.
    capacity: usize,
    is_real: bool,
    /// The common denominator of the constants, and that times the room for δ.
    denominator: Int,
    scale: Int,
    graph: Graph,
    closure: Option<Closure>,
    /// The numbers of variables and theory variables that the closure was made for.
    closure_extent: (usize, usize),
    /// The potential of zero in the solution, if that is from this graph.
    origin: Option<i64>,
    /// How much of the trail has become edges.
    head: usize,
}

fn is_difference(form: &[(TheoryVar, Int)]) -> bool {
    matches!(form, [(_, a), (_, b)] if a.is_one() && *b == Int::MINUS_ONE)
}

impl Differences {
    /// The theory for these atoms, if they are all differences of moderate size.
    pub fn new(atoms: &Atoms, vars: usize, cx: &mut Context) -> Option<Differences> {
        if !atoms.theory_vars.iter().filter_map(|info| info.form.as_deref()).all(is_difference) {
            return None;
        }
        cx.budget.spend(4 * vars);
        let is_real = atoms.theory_vars.iter().any(|info| info.domain == Domain::Real);
        let count = 1 + atoms.theory_vars.iter().filter(|info| info.form.is_none()).count();
        // Room to grow, unless the closure, whose weights are short, may have a use for it.
        let capacity = if Closure::is_promising(count, atoms.count(), vars) {
            count
        } else {
            2 * count + thresholds::spare_vertices()
        };
        let mut denominators =
            (0..vars as u32).filter_map(|var| Some(atoms.get(Var(var))?.bounds[Side::Upper].real.denominator()));
        let denominator = denominators
            .try_fold(Int::ONE, |lcm, denominator| Some(lcm.lcm(denominator)).filter(|lcm| lcm.to_i64().is_some()))?;
        let mut theory = Differences {
            edges: Vec::new(),
            vertices: Vec::new(),
            variables: Vec::new(),
            capacity,
            is_real,
            scale: Int::from(if is_real { capacity as i64 + 1 } else { 1 }) * &denominator,
            denominator,
            graph: Graph::default(),
            closure: None,
            closure_extent: (vars, atoms.theory_var_count()),
            origin: None,
            head: 0,
        };
        theory.extend(atoms, vars).then_some(())?;
        theory.closure = (capacity == count).then(|| Closure::new(count, &theory.edges)).flatten();
        *(if theory.closure.is_some() { &mut cx.stats.dense_graph_runs } else { &mut cx.stats.sparse_graph_runs }) += 1;
        Some(theory)
    }

    /// Takes in new theory variables and atoms. If one does not fit, it says so and the theory is void.
    pub fn extend(&mut self, atoms: &Atoms, vars: usize) -> bool {
        for (theory_var, info) in (0..).map(TheoryVar).zip(&atoms.theory_vars).skip(self.vertices.len()) {
            let foreign = if self.is_real { Domain::Integer } else { Domain::Real };
            self.variables.extend(info.form.is_none().then_some(theory_var));
            if info.domain == foreign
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
            let [Some(lower), Some(upper)] = atom.bounds.each_ref().map(|bound| self.weigh(bound)) else {
                return false;
            };
            self.edges
                .extend([Some(Edge { from, to, weight: upper }), Some(Edge { from: to, to: from, weight: -lower })]);
        }
        true
    }

    fn weigh(&self, bound: &Delta) -> Option<i64> {
        let weight = (bound.real.times(&self.scale) + &bound.delta).to_i64()?;
        let fits = weight.abs() < thresholds::heaviest_path() / self.capacity as i64
            && self.denominator.is_multiple_of(bound.real.denominator())
            && self.closure.as_ref().is_none_or(|closure| closure.admits(weight));
        fits.then_some(weight)
    }

    /// Forgets the variables and theory variables from these numbers up, or says that it cannot.
    pub fn truncate(&mut self, vars: usize, theory_vars: usize) -> bool {
        self.edges.truncate(2 * vars);
        self.vertices.truncate(theory_vars);
        while self.variables.pop_if(|variable| variable.index() >= theory_vars).is_some() {}
        self.graph.resize(self.variables.len() + 1);
        self.closure.is_none() || vars >= self.closure_extent.0 && theory_vars >= self.closure_extent.1
    }

    pub fn forget_solution(&mut self) {
        self.origin = None;
    }

    /// Writes the potentials to the solution.
    pub fn update(&mut self, solution: &mut Solution) {
        let (mut moved, origin) = (self.graph.take_moved(), self.graph.potential(0));
        if self.origin.replace(origin) != Some(origin) {
            moved = (1..=self.variables.len() as Vertex).collect();
        }
        for vertex in moved.into_iter().filter(|&vertex| vertex > 0) {
            let value = Rational::new((self.graph.potential(vertex) - origin).into(), self.scale.clone());
            solution.set(self.variables[vertex as usize - 1], value);
        }
    }
}

/// Makes `lemma` say that the edges of a negative cycle cannot all be there.
fn refute_cycle(cycle: impl Iterator<Item = Lit>, lemma: &mut Lemma, cx: &Context) {
    static ONE: Int = Int::ONE;
    farkas::refute(cycle.map(|lit| (lit, &ONE)), lemma, cx);
}

impl Differences {
    pub fn propagate(&mut self, trail: &mut Trail, conflict: &mut Lemma, cx: &mut Context) -> Result<(), Halt> {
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

    pub fn recommend(&self, var: Var) -> Option<bool> {
        self.edges[var.lit(true).index()].map(|edge| self.graph.slack(edge) >= 0)
    }
}
