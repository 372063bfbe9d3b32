//! Linear programs with a known solution. One of differences alone is a shortest-path problem, whose
//! costs the solution makes non-negative, so Dijkstra's algorithm does in place of the simplex method.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::simplex::Simplex;
use super::{Form, Side, TheoryVar};
use crate::context::{Context, Stop};
use crate::num::{Delta, Rational};

/// A sum of variables, sorted, with its lower and upper bound.
pub type Constraint = (Form, [Option<Delta>; 2]);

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

    /// The number of constraints.
    pub fn len(&self) -> usize {
        self.constraints.len()
    }

    /// The least value of a sorted sum, unless it has none.
    pub fn minimize(&mut self, objective: Form, cx: &mut Context) -> Result<Option<Delta>, Stop> {
        cx.stats.linear_programs += 1;
        if let Some(ends) = as_difference(&objective, self.point.len()).filter(|_| self.edges.is_some()) {
            return Ok(self.shortest_path(ends, cx));
        }
        let mut simplex = self.simplex.take().unwrap_or_else(|| self.tableau(cx));
        let objective = simplex.add(Some(objective.into()));
        let least = simplex.minimize(objective, cx)?;
        self.point = TheoryVar::range(self.point.len()).map(|variable| simplex.value(variable)).collect();
        simplex.truncate(objective.index(), cx);
        self.simplex = Some(simplex);
        Ok(least)
    }

    fn tableau(&self, cx: &mut Context) -> Simplex {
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
                simplex.assert_bound(theory_var, side, bound, 0, cx).expect("there is a solution");
            }
        }
        simplex
    }

    /// Minimises `x - y`, by raising all that `y` rests on as far as `x` allows.
    fn shortest_path(&mut self, [x, y]: [usize; 2], cx: &mut Context) -> Option<Delta> {
        let edges = self.edges.as_ref()?;
        let value = |vertex: usize| self.point.get(vertex).cloned().unwrap_or_default();
        let (mut distances, mut queue) = (vec![None; edges.len()], BinaryHeap::from([Reverse((Delta::ZERO, x))]));
        while distances[y].is_none() {
            let Reverse((distance, vertex)) = queue.pop()?;
            if distances[vertex].is_none() {
                cx.budget.spend(10 + 20 * edges[vertex].len());
                let reach = &distance + &value(vertex);
                queue.extend(
                    edges[vertex].iter().map(|(next, cost)| Reverse((&(&reach + cost) - &value(*next), *next))),
                );
                distances[vertex] = Some(distance);
            }
        }
        let rise = |vertex: usize| distances[vertex].as_ref().or(distances[y].as_ref()).expect("y is reached");
        let least = &(&value(x) - &value(y)) - rise(y);
        let zero = self.point.len();
        self.point.iter_mut().enumerate().for_each(|(vertex, value)| *value += &(rise(vertex) - rise(zero)));
        Some(least)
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
            let by_paths = program().minimize(objective.clone(), &mut cx);
            assert_eq!(by_paths, Program { edges: None, ..program() }.minimize(objective, &mut cx));
            outcomes[usize::from(by_paths == Ok(None))] += 1;
        }
        assert!(outcomes.iter().all(|&count| count > 20), "{outcomes:?}");
    }
}
