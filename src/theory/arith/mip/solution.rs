//! From a solution in floats to an exact one: the integers are rounded, and the basic reals come from one exact solve.
//!
//! Invariant: a point becomes the best solution only if it satisfies the problem as it was given, and the cutoff.

use super::{BranchAndCut, Solution};
use crate::context::{Context, Stop};
use crate::num::{Delta, Int, Rational};
use crate::theory::arith::simplex::revised::Place;
use crate::theory::arith::simplex::revised::equations::{self, Equation};
use crate::theory::arith::{Form, Side, TheoryVar};

/// A point with one denominator, so that a row is evaluated without any gcd.
struct ScaledPoint {
    numerators: Vec<Int>,
    denominator: Int,
}

impl ScaledPoint {
    fn new(point: &[Rational]) -> ScaledPoint {
        let mut denominator = Int::ONE;
        for value in point {
            if !denominator.is_multiple_of(value.denominator()) {
                denominator = denominator.lcm(value.denominator());
            }
        }
        let numerators =
            point.iter().map(|value| value.numerator() * &denominator.div_exact(value.denominator())).collect();
        ScaledPoint { numerators, denominator }
    }

    fn numerator(&self, form: &Form) -> Int {
        let mut sum = Int::ZERO;
        for (column, coefficient) in form {
            sum.add_product(coefficient, &self.numerators[*column]);
        }
        sum
    }

    fn is_within(&self, form: &Form, bounds: [Option<&Delta>; 2]) -> bool {
        let value = Delta::from(self.numerator(form));
        Side::BOTH
            .into_iter()
            .all(|side| bounds[side].is_none_or(|bound| !side.excludes(&bound.times(&self.denominator), &value)))
    }
}

impl BranchAndCut {
    /// Makes a point the best solution, if it is one. Returns whether it is.
    pub(super) fn offer(&mut self, point: Vec<Rational>, cx: &mut Context) -> bool {
        let scaled = ScaledPoint::new(&point);
        cx.budget.spend(self.problem.size() * (5 + scaled.denominator.bits() as usize / 32));
        let is_solution = self.constraints.integers().all(|column| point[column].is_integer())
            && scaled.is_within(&self.problem.objective, [None, self.constraints.cutoff()])
            && self
                .problem
                .constraints
                .iter()
                .all(|(form, ends)| scaled.is_within(form, ends.each_ref().map(Option::as_ref)));
        if is_solution {
            cx.stats.program_solutions += 1;
            let value = Rational::new(scaled.numerator(&self.problem.objective), scaled.denominator);
            self.constraints.cut_off(&value);
            self.best = Some(Solution { point, value });
        }
        is_solution
    }

    /// The exact bound at which the relaxation has put a variable, unless the variable is basic.
    fn non_basic_value(&self, var: TheoryVar) -> Option<Rational> {
        let Place::At(side) = self.relaxation.simplex.place(var) else { return None };
        Some(self.constraints.bound(var, side).map_or(Rational::ZERO, |bound| bound.real.clone()))
    }

    /// Offers the solution of the relaxation, whose integers must be nearly integral.
    pub(super) fn offer_basic_solution(&mut self, cx: &mut Context) -> Result<bool, Stop> {
        let known_value = |column: TheoryVar| {
            if self.constraints.is_integral[column] {
                Int::from_f64(self.relaxation.value(column).round()).map(Rational::from)
            } else {
                self.non_basic_value(column)
            }
        };
        let known: Vec<Option<Rational>> = TheoryVar::range(self.constraints.columns).map(known_value).collect();
        let mut solved = Vec::new();
        if known.contains(&None) {
            cx.stats.exact_solves += 1;
            let equation = |row: TheoryVar| {
                let mut equation = Equation { terms: Vec::new(), constant: self.non_basic_value(row)?.into() };
                for (column, coefficient) in &self.constraints.forms[row] {
                    match &known[*column] {
                        Some(value) => equation.constant.real.add_product(&-coefficient, value),
                        None => equation.terms.push((column.0, coefficient.clone())),
                    }
                }
                equation.terms.sort_unstable_by_key(|term| term.0);
                Some(equation)
            };
            solved = equations::solve(self.constraints.rows().filter_map(equation).collect(), known.len(), cx)?;
        }
        let value = |(column, known): (usize, Option<Rational>)| {
            known.unwrap_or_else(|| std::mem::take(&mut solved[column].real))
        };
        let point = known.into_iter().enumerate().map(value).collect();
        Ok(self.offer(point, cx))
    }
}
