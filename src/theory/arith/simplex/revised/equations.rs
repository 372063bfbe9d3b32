//! Exact solution of sparse linear equations, by fraction-free Gaussian elimination.
//!
//! Column singletons and the shortest rows are pivoted first, so the nearly triangular bases of real problems are
//! solved in about one pass. In `x + y = 3` and `2y = 4`, only the first equation contains `x`. It is set aside
//! without any elimination, the second gives `y = 2`, and back substitution gives `x = 1`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::context::{Context, Stop};
use crate::num::{Delta, Int};
use crate::theory::arith::TheoryVar;

/// `Σ coefficient · variable = constant`, with the terms sorted by variable.
#[derive(Clone, Default)]
pub struct Equation {
    pub terms: Vec<(u32, Int)>,
    pub constant: Delta,
}

impl Equation {
    fn position(&self, var: u32) -> Option<usize> {
        self.terms.binary_search_by_key(&var, |term| term.0).ok()
    }

    fn coefficient(&self, var: u32) -> Option<&Int> {
        Some(&self.terms[self.position(var)?].1)
    }

    /// Cancels `var` with a multiple of `pivot`, and reports each variable that appears (1) or disappears (-1).
    fn eliminate(&mut self, var: u32, pivot: &Equation, mut report: impl FnMut(u32, i32)) {
        let (Some(own), Some(other)) = (self.coefficient(var), pivot.coefficient(var)) else { return };
        let gcd = own.gcd(other);
        let scale = other.div_exact(&gcd);
        let factor = -own.div_exact(&gcd);
        self.constant = self.constant.times(&scale);
        self.constant.add_product(&factor, &pivot.constant);
        let mut old = std::mem::take(&mut self.terms).into_iter().map(|(var, value)| (var, value * &scale)).peekable();
        for (var, coefficient) in &pivot.terms {
            while let Some(term) = old.next_if(|term| term.0 < *var) {
                self.terms.push(term);
            }
            let mut sum = match old.next_if(|term| term.0 == *var) {
                Some((_, value)) => value,
                None => {
                    report(*var, 1);
                    Int::ZERO
                }
            };
            sum.add_product(&factor, coefficient);
            if sum.is_zero() {
                report(*var, -1);
            } else {
                self.terms.push((*var, sum));
            }
        }
        self.terms.extend(old);
        self.normalize();
    }

    /// Divides the equation by the gcd of its coefficients.
    fn normalize(&mut self) {
        let mut gcd = self.terms.first().map_or(Int::ONE, |term| term.1.abs());
        for (_, coefficient) in &self.terms {
            if !gcd.is_one() && !coefficient.is_multiple_of(&gcd) {
                gcd = gcd.gcd(coefficient);
            }
        }
        if !gcd.is_one() {
            for (_, coefficient) in &mut self.terms {
                coefficient.div_exact_assign(&gcd);
            }
            self.constant = self.constant.over(&gcd);
        }
    }

    /// The ticks that one pass over the equation costs.
    fn cost(&self) -> usize {
        let words = self.terms.first().map_or(0, |term| term.1.bits() as usize / 64);
        10 + self.terms.len() * if words == 0 { 3 } else { 30 + 4 * words }
    }
}

/// The equations that have not been pivoted yet. A pivoted equation is left empty.
struct ActiveEquations {
    equations: Vec<Equation>,
    /// For each variable, the equations that contain it or once did.
    columns: Vec<Vec<u32>>,
    /// For each variable, the number of equations that contain it.
    counts: Vec<i32>,
    singleton_columns: Vec<u32>,
    /// The equations by length. An entry whose length is out of date is skipped.
    queue: BinaryHeap<Reverse<(usize, u32)>>,
}

impl ActiveEquations {
    fn new(equations: Vec<Equation>, var_count: usize) -> ActiveEquations {
        let mut columns = vec![Vec::new(); var_count];
        for (row, equation) in (0..).zip(&equations) {
            for &(var, _) in &equation.terms {
                columns[var as usize].push(row);
            }
        }
        let counts: Vec<i32> = columns.iter().map(|column| column.len() as i32).collect();
        let singleton_columns = (0..var_count as u32).filter(|&var| counts[var as usize] == 1).collect();
        let queue = (0..).zip(&equations).map(|(row, equation)| Reverse((equation.terms.len(), row))).collect();
        ActiveEquations { equations, columns, counts, singleton_columns, queue }
    }

    /// The row and variable of the next pivot: a column singleton, or else the rarest variable of the shortest row.
    fn select_pivot(&mut self) -> Option<(u32, u32)> {
        while let Some(var) = self.singleton_columns.pop() {
            let contains_var = |row: &&u32| self.equations[**row as usize].position(var).is_some();
            if let Some(&row) = self.columns[var as usize].iter().find(contains_var) {
                return Some((row, var));
            }
        }
        while let Some(Reverse((len, row))) = self.queue.pop() {
            let terms = &self.equations[row as usize].terms;
            if terms.len() == len
                && let Some(rarest) = terms.iter().min_by_key(|(var, value)| (self.counts[*var as usize], value.bits()))
            {
                return Some((row, rarest.0));
            }
        }
        None
    }

    /// Takes out the equation at `row`, and eliminates `var` from all others with it.
    fn pivot(&mut self, row: u32, var: u32, cx: &mut Context) -> Result<Equation, Stop> {
        let mut pivot = std::mem::take(&mut self.equations[row as usize]);
        if let [(_, coefficient)] = &mut pivot.terms[..] {
            // With a unit coefficient, the other equations need no scaling.
            pivot.constant = quotient(&pivot.constant, coefficient);
            *coefficient = Int::ONE;
        }
        for other in std::mem::take(&mut self.columns[var as usize]) {
            let equation = &mut self.equations[other as usize];
            let Some(position) = equation.position(var) else { continue };
            if pivot.terms.len() == 1 {
                cx.budget.spend(20 + pivot.constant.real.bits() as usize / 2);
                let (_, coefficient) = equation.terms.remove(position);
                equation.constant.add_product(&-coefficient, &pivot.constant);
            } else {
                cx.budget.spend(equation.cost() + pivot.cost());
                equation.eliminate(var, &pivot, |changed, change| {
                    self.counts[changed as usize] += change;
                    if change > 0 {
                        self.columns[changed as usize].push(other);
                    }
                });
            }
            cx.poll()?;
            self.queue.push(Reverse((equation.terms.len(), other)));
        }
        for &(other, _) in pivot.terms.iter().filter(|term| term.0 != var) {
            self.counts[other as usize] -= 1;
            if self.counts[other as usize] == 1 {
                self.singleton_columns.push(other);
            }
        }
        Ok(pivot)
    }
}

/// Solves a maximal independent subset of the equations, with zero for each variable that stays free. The caller
/// must check whether the values satisfy the other equations.
pub fn solve(equations: Vec<Equation>, var_count: usize, cx: &mut Context) -> Result<Vec<Delta>, Stop> {
    let mut system = ActiveEquations::new(equations, var_count);
    let mut pivots = Vec::new();
    while pivots.len() < var_count
        && let Some((row, var)) = system.select_pivot()
    {
        pivots.push((var, system.pivot(row, var, cx)?));
    }
    let mut values = vec![Delta::ZERO; var_count];
    for (var, equation) in pivots.into_iter().rev() {
        let mut rest = equation.constant.clone();
        for (other, coefficient) in &equation.terms {
            rest.add_product(&-coefficient, &values[*other as usize]);
        }
        cx.budget.spend(equation.cost() + equation.terms.len() * rest.real.bits() as usize / 2);
        cx.poll()?;
        values[var as usize] = quotient(&rest, equation.coefficient(var).expect("the pivot is in its equation"));
    }
    Ok(values)
}

/// A positive multiplier for the target and one for each row, such that their sum has only the `absorbed` variables,
/// if there are such multipliers.
pub fn cancelling_multipliers(
    target: impl Iterator<Item = (TheoryVar, Int)>,
    rows: &[&[(TheoryVar, Int)]],
    absorbed: impl IntoIterator<Item = TheoryVar>,
    cx: &mut Context,
) -> Result<(Int, Vec<Int>), Stop> {
    cx.stats.exact_solves += 1;
    let mut columns: FxHashMap<TheoryVar, Equation> = FxHashMap::default();
    for (index, row) in (0..).zip(rows) {
        for (variable, coefficient) in *row {
            columns.entry(*variable).or_default().terms.push((index, coefficient.clone()));
        }
    }
    for (variable, coefficient) in target {
        columns.entry(variable).or_default().constant = Delta::from(-coefficient);
    }
    for variable in absorbed {
        columns.remove(&variable);
    }
    let values = solve(columns.into_values().collect(), rows.len(), cx)?;
    let common = values.iter().fold(Int::ONE, |common, value| common.lcm(value.real.denominator()));
    let multipliers =
        values.iter().map(|value| value.real.numerator() * &common.div_exact(value.real.denominator())).collect();
    Ok((common, multipliers))
}

fn quotient(value: &Delta, divisor: &Int) -> Delta {
    if divisor.is_negative() { -value.over(&-divisor) } else { value.over(divisor) }
}
