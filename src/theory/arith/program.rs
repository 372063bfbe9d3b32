//! Linear programs with a known solution. One of differences alone is a shortest-path problem, whose
//! costs the solution makes non-negative, so Dijkstra's algorithm does in place of the simplex method.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::simplex::{Failure, Simplex};
use super::{Form, Side, TheoryVar};
use crate::context::{Context, Stop};
use crate::num::{Delta, Rational};

/// A sum of variables, sorted, with its lower and upper bound.
pub type Constraint = (Form, [Option<Delta>; 2]);

#[derive(Debug, PartialEq)]
pub enum Optimum {
    Finite(Delta),
    /// The objective falls for ever as each variable moves by its slope here.
    Ray(Vec<Rational>),
}

pub struct Program {
    constraints: Vec<Constraint>,
    /// A solution: the first, or the last optimum.
    point: Vec<Delta>,
    /// By variable and last for zero, if all constraints are differences: those that it bounds from above, and by how much.
    edges: Option<Vec<Vec<(usize, Delta)>>>,
    /// Made when the first objective needs it.
    simplex: Option<Simplex>,
}

/// `x - y` as `[x, y]`, where either may be `zero`.
fn as_difference(form: &Form, zero: usize) -> Option<[usize; 2]> {
    let mut ends = [zero; 2];
    for (variable, coefficient) in form {
        let end = &mut ends[usize::from(coefficient.is_negative())];
        (coefficient.is_unit() && *end == zero).then(|| *end = variable.index())?;
    }
    Some(ends)
}

/// Minimises `x - y`. Each vertex rises from `point` by its distance from `x`, but no further than `y` does.
fn shortest_path(edges: &[Vec<(usize, Delta)>], [x, y]: [usize; 2], point: &mut [Delta], cx: &mut Context) -> Optimum {
    let zero = point.len();
    let value = |vertex: usize| point.get(vertex).cloned().unwrap_or_default();
    let mut distances = vec![None; edges.len()];
    let mut queue = BinaryHeap::from([Reverse((Delta::ZERO, x))]);
    while distances[y].is_none() {
        let Some(Reverse((distance, vertex))) = queue.pop() else {
            // Nothing holds back the vertices that `x` does not reach, and `y` is one of them.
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
        let zero = solution.len();
        let edges = constraints.iter().try_fold(vec![Vec::new(); zero + 1], |mut edges, (form, [lower, upper])| {
            let [x, y] = as_difference(form, zero)?;
            edges[y].extend(upper.clone().map(|upper| (x, upper)));
            edges[x].extend(lower.as_ref().map(|lower| (y, -lower)));
            Some(edges)
        });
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
        let Ok(mut simplex) = program.tableau(cx) else { return Ok(None) };
        match simplex.check(u64::MAX, cx) {
            Ok(()) => {}
            Err(Failure::Stop(stop)) => return Err(stop),
            Err(_) => return Ok(None),
        }
        program.point = TheoryVar::range(variables).map(|variable| simplex.value(variable)).collect();
        program.simplex = Some(simplex);
        Ok(Some(program))
    }

    /// Minimises a sorted sum, and moves the present solution there.
    pub fn minimize(&mut self, objective: Form, cx: &mut Context) -> Result<Optimum, Stop> {
        cx.stats.linear_programs += 1;
        if let Some(edges) = &self.edges
            && let Some(ends) = as_difference(&objective, self.point.len())
        {
            return Ok(shortest_path(edges, ends, &mut self.point, cx));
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

    /// The present solution, which needs a number for δ.
    pub fn point(&self) -> &[Delta] {
        &self.point
    }

    /// The present solution, with a small number for δ.
    pub fn solution(&self) -> Vec<Rational> {
        let mut delta = Rational::ONE;
        for (form, [lower, upper]) in &self.constraints {
            let mut value = Delta::ZERO;
            form.iter().for_each(|(variable, coefficient)| value.add_product(coefficient, &self.point[*variable]));
            lower.iter().for_each(|lower| lower.keep_below(&value, &mut delta));
            upper.iter().for_each(|upper| value.keep_below(upper, &mut delta));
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
        let (mut cx, mut rng) = (Context::new(Config::default()), fastrand::Rng::with_seed(1));
        let mut outcomes = [0; 2];
        for _ in 0..300 {
            let values: Vec<i64> = (0..5).map(|_| rng.i64(-9..9)).collect();
            let mut difference = || {
                let (x, y) = (rng.u32(0..2), rng.u32(2..5));
                let (gap, form) = (
                    values[x as usize] - values[y as usize],
                    vec![(TheoryVar(x), 1.into()), (TheoryVar(y), (-1).into())],
                );
                let [low, high] =
                    [-1, 1].map(|sign| rng.bool().then(|| Delta::new((gap + sign * rng.i64(1..5)).into(), -sign)));
                (form, [low, high])
            };
            let (constraints, objective): (Vec<Constraint>, _) =
                ((0..6).map(|_| difference()).collect(), difference().0);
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
