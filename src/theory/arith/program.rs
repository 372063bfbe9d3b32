//! Feasible linear programs, for optimisation.
//!
//! A program of difference constraints is a shortest-path problem: under `y - z ≤ 2` and `z - x ≤ 3`, the least
//! `x - y` is -5. A feasible point is a potential that makes all reduced costs non-negative, so Dijkstra's
//! algorithm solves it. A large one is solved in floats and confirmed, and any other goes to the primal simplex method.
//!
//! Invariant: the present point satisfies all constraints.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::mip::{BranchAndCut, Problem, Progress};
use super::simplex::{Failure, Simplex};
use super::{Form, Side, TheoryVar};
use crate::context::{Context, Stop};
use crate::num::{Delta, Rational};
use crate::thresholds;

/// A linear form, sorted by variable, with its lower and upper bound.
pub type Constraint = (Form, [Option<Delta>; 2]);

#[derive(Debug, PartialEq)]
pub enum Optimum {
    Finite(Delta),
    /// The objective is unbounded along this direction, which has a slope for each variable.
    Ray(Vec<Rational>),
}

pub struct Program {
    constraints: Vec<Constraint>,
    /// The initial solution, or the last optimum.
    point: Vec<Delta>,
    /// The constraint graph, if all constraints are differences.
    edges: Option<Edges>,
    /// The tableau is built when an objective first needs it.
    simplex: Option<Simplex>,
}

/// For each vertex `y`, the pairs `(x, c)` with `x - y ≤ c`. The last vertex stands for zero.
type Edges = Vec<Vec<(usize, Delta)>>;

fn constraint_graph(constraints: &[Constraint], zero: usize) -> Option<Edges> {
    let mut edges = vec![Vec::new(); zero + 1];
    for (form, [lower, upper]) in constraints {
        let [x, y] = as_difference(form, zero)?;
        if let Some(upper) = upper {
            edges[y].push((x, upper.clone()));
        }
        if let Some(lower) = lower {
            edges[x].push((y, -lower));
        }
    }
    Some(edges)
}

/// The form `x - y` as `[x, y]`, where either may be the vertex `zero`.
fn as_difference(form: &Form, zero: usize) -> Option<[usize; 2]> {
    let mut ends = [zero; 2];
    for (variable, coefficient) in form {
        let end = &mut ends[usize::from(coefficient.is_negative())];
        if !coefficient.is_unit() || *end != zero {
            return None;
        }
        *end = variable.index();
    }
    Some(ends)
}

/// Minimises `x - y`. Each vertex of `point` rises by its reduced distance from `x`, but no further than `y` does.
fn shortest_path(edges: &[Vec<(usize, Delta)>], [x, y]: [usize; 2], point: &mut [Delta], cx: &mut Context) -> Optimum {
    let zero = point.len();
    let value = |vertex: usize| point.get(vertex).cloned().unwrap_or_default();
    let mut distances = vec![None; edges.len()];
    let mut queue = BinaryHeap::from([Reverse((Delta::ZERO, x))]);
    while distances[y].is_none() {
        let Some(Reverse((distance, vertex))) = queue.pop() else {
            // The vertices that `x` does not reach can rise without limit, and `y` is one of them.
            let rises = |vertex: usize| i64::from(distances[vertex].is_none());
            return Optimum::Ray((0..zero).map(|vertex| (rises(vertex) - rises(zero)).into()).collect());
        };
        if distances[vertex].is_none() {
            cx.budget.spend(10 + 20 * edges[vertex].len());
            let reach = &distance + &value(vertex);
            queue.extend(edges[vertex].iter().map(|(next, cost)| Reverse((&(&reach + cost) - &value(*next), *next))));
            distances[vertex] = Some(distance);
        }
    }
    let rise = |vertex: usize| distances[vertex].as_ref().or(distances[y].as_ref()).expect("y is reached");
    let least = &(&value(x) - &value(y)) - rise(y);
    for (vertex, value) in point.iter_mut().enumerate() {
        *value += &(rise(vertex) - rise(zero));
    }
    Optimum::Finite(least)
}

impl Program {
    pub fn new(constraints: Vec<Constraint>, solution: Vec<Rational>) -> Program {
        let edges = constraint_graph(&constraints, solution.len());
        Program { constraints, point: solution.into_iter().map(Delta::from).collect(), edges, simplex: None }
    }

    /// The program of these constraints on so many variables, if it has a solution.
    pub fn if_feasible(
        mut constraints: Vec<Constraint>,
        variables: usize,
        cx: &mut Context,
    ) -> Result<Option<Program>, Stop> {
        let holds_at_zero = |[lower, upper]: &[Option<Delta>; 2]| {
            lower.as_ref().is_none_or(|lower| *lower <= Delta::ZERO)
                && upper.as_ref().is_none_or(|upper| Delta::ZERO <= *upper)
        };
        if constraints.iter().any(|(form, bounds)| form.is_empty() && !holds_at_zero(bounds)) {
            return Ok(None);
        }
        constraints.retain(|(form, _)| !form.is_empty());
        let mut program = Program { constraints, point: vec![Delta::ZERO; variables], edges: None, simplex: None };
        let feasible = program.tableau(cx).and_then(|mut simplex| simplex.check(u64::MAX, cx).map(|()| simplex));
        let simplex = match feasible {
            Ok(simplex) => simplex,
            Err(Failure::Stop(stop)) => return Err(stop),
            Err(_) => return Ok(None),
        };
        program.point = TheoryVar::range(variables).map(|variable| simplex.value(variable)).collect();
        program.simplex = Some(simplex);
        Ok(Some(program))
    }

    /// Minimises a form that is sorted by variable, and moves the present point to the optimum.
    pub fn minimize(&mut self, objective: Form, cx: &mut Context) -> Result<Optimum, Stop> {
        cx.stats.linear_programs += 1;
        if let Some(edges) = &self.edges
            && let Some(ends) = as_difference(&objective, self.point.len())
        {
            return Ok(shortest_path(edges, ends, &mut self.point, cx));
        }
        if let Some(least) = self.minimize_in_floats(&objective, cx)? {
            return Ok(Optimum::Finite(least.into()));
        }
        let mut simplex = self.simplex.take().unwrap_or_else(|| self.tableau(cx).expect("there is a solution"));
        let objective = simplex.add(Some(objective.into()));
        let mut optimum = simplex.minimize(objective, cx)?;
        if let Optimum::Ray(slopes) = &mut optimum {
            slopes.truncate(self.point.len());
        }
        self.point = TheoryVar::range(self.point.len()).map(|variable| simplex.value(variable)).collect();
        simplex.truncate(objective.index(), cx);
        self.simplex = Some(simplex);
        Ok(optimum)
    }

    /// The minimum of a large program that has no tableau yet, if it is attained and floats find it.
    fn minimize_in_floats(&mut self, objective: &Form, cx: &mut Context) -> Result<Option<Rational>, Stop> {
        let size: usize = self.constraints.iter().map(|constraint| constraint.0.len()).sum();
        let is_strict = |bound: &Delta| !bound.delta.is_zero();
        let has_strict_bounds = self.constraints.iter().flat_map(|constraint| &constraint.1).flatten().any(is_strict);
        if self.simplex.is_some()
            || size < thresholds::smallest_float_region()
            || has_strict_bounds
            || !cx.options.branch_and_cut
        {
            return Ok(None);
        }
        let is_integer = vec![false; self.point.len()];
        let problem =
            Problem { is_integer, constraints: self.constraints.clone(), objective: objective.clone(), cutoff: None };
        let Some(mut search) = BranchAndCut::new(problem, false, cx)? else { return Ok(None) };
        let mut progress = Progress::Improved;
        while progress == Progress::Improved {
            progress = search.run(u64::MAX, cx)?;
        }
        let Some(best) = search.best().filter(|_| progress == Progress::Finished) else { return Ok(None) };
        self.point = best.point.iter().cloned().map(Delta::from).collect();
        Ok(Some(best.value.clone()))
    }

    /// The tableau at the present point. It fails if the bounds of one variable contradict each other.
    fn tableau(&self, cx: &mut Context) -> Result<Simplex, Failure> {
        let mut simplex = Simplex::default();
        for value in &self.point {
            let variable = simplex.add(None);
            simplex.shift(variable, value, cx);
        }
        for (form, bounds) in &self.constraints {
            let theory_var = match &form[..] {
                [(variable, coefficient)] if coefficient.is_one() => *variable,
                _ => simplex.add(Some(form[..].into())),
            };
            for (side, bound) in Side::BOTH.into_iter().filter_map(|side| Some((side, bounds[side].as_ref()?))) {
                simplex.assert_bound(theory_var, side, bound, 0, cx)?;
            }
        }
        Ok(simplex)
    }

    /// The present point, with δ still symbolic.
    pub fn point(&self) -> &[Delta] {
        &self.point
    }

    /// The present point, with a value for δ that is small enough to keep all strict bounds.
    pub fn solution(&self) -> Vec<Rational> {
        let mut delta = Rational::ONE;
        for (form, [lower, upper]) in &self.constraints {
            let mut value = Delta::ZERO;
            for (variable, coefficient) in form {
                value.add_product(coefficient, &self.point[*variable]);
            }
            if let Some(lower) = lower {
                lower.keep_below(&value, &mut delta);
            }
            if let Some(upper) = upper {
                value.keep_below(upper, &mut delta);
            }
        }
        self.point.iter().map(|value| value.at(&delta)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::context::Config;

    #[test]
    fn paths_and_pivots_agree() {
        let mut cx = Context::new(Config::default());
        let mut rng = fastrand::Rng::with_seed(1);
        let mut outcomes = [0; 2];
        for _ in 0..300 {
            let values: Vec<i64> = (0..5).map(|_| rng.i64(-9..9)).collect();
            let mut difference = || {
                let (x, y) = (rng.u32(0..2), rng.u32(2..5));
                let gap = values[x as usize] - values[y as usize];
                let form = vec![(TheoryVar(x), 1.into()), (TheoryVar(y), (-1).into())];
                let [low, high] =
                    [-1, 1].map(|sign| rng.bool().then(|| Delta::new((gap + sign * rng.i64(1..5)).into(), -sign)));
                (form, [low, high])
            };
            let constraints: Vec<Constraint> = (0..6).map(|_| difference()).collect();
            let (objective, _) = difference();
            let program = || Program::new(constraints.clone(), values.iter().map(|&value| value.into()).collect());
            let [by_paths, by_pivots] = [program(), Program { edges: None, ..program() }].map(|mut program| {
                match program.minimize(objective.clone(), &mut cx).unwrap() {
                    Optimum::Finite(least) => Some(least),
                    Optimum::Ray(_) => None,
                }
            });
            assert_eq!(by_paths, by_pivots);
            outcomes[usize::from(by_paths.is_none())] += 1;
        }
        assert!(outcomes.iter().all(|&count| count > 20), "{outcomes:?}");
    }
}
