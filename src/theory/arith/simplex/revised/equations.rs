//! Exact solution of sparse linear equations, by fraction-free Gaussian elimination.
//!
//! An equation with a theory variable of its own, or with only one, costs no elimination. So the nearly
//! triangular bases of real problems are solved in about one pass.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::context::{Context, Stop};
use crate::num::{Delta, Int};

/// `Σ coefficient · theory_var = constant`, sorted by theory variable.
#[derive(Clone, Default)]
pub struct Equation {
    pub terms: Vec<(u32, Int)>,
    pub constant: Delta,
}

impl Equation {
    fn coefficient(&self, theory_var: u32) -> Option<&Int> {
        Some(&self.terms[self.terms.binary_search_by_key(&theory_var, |term| term.0).ok()?].1)
    }

    /// Cancels a theory variable with a multiple of `pivot`, and reports each other one that comes (1) or goes (-1).
    fn eliminate(&mut self, theory_var: u32, pivot: &Equation, mut report: impl FnMut(u32, i32)) {
        let (Some(own), Some(other)) = (self.coefficient(theory_var), pivot.coefficient(theory_var)) else { return };
        let gcd = own.gcd(other);
        let (scale, factor) = (other.div_exact(&gcd), -own.div_exact(&gcd));
        self.constant = self.constant.times(&scale);
        self.constant.add_product(&factor, &pivot.constant);
        let mut old = std::mem::take(&mut self.terms).into_iter().peekable();
        for (index, coefficient) in &pivot.terms {
            self.terms.extend(
                std::iter::from_fn(|| old.next_if(|term| term.0 < *index))
                    .map(|(index, value)| (index, value * &scale)),
            );
            let known = old.next_if(|term| term.0 == *index).map(|term| term.1 * &scale);
            report(*index, i32::from(known.is_none()));
            let mut sum = known.unwrap_or_default();
            sum.add_product(&factor, coefficient);
            if sum.is_zero() { report(*index, -1) } else { self.terms.push((*index, sum)) }
        }
        self.terms.extend(old.map(|(index, value)| (index, value * &scale)));
        let mut gcd = self.terms.first().map_or(Int::ONE, |term| term.1.abs());
        for (_, coefficient) in &self.terms {
            if !gcd.is_one() && !coefficient.is_multiple_of(&gcd) {
                gcd = gcd.gcd(coefficient);
            }
        }
        if !gcd.is_one() {
            self.terms.iter_mut().for_each(|term| term.1.div_exact_assign(&gcd));
            self.constant = self.constant.over(&gcd);
        }
    }

    fn cost(&self) -> usize {
        let words = self.terms.first().map_or(0, |term| term.1.bits() as usize / 64);
        10 + self.terms.len() * if words == 0 { 3 } else { 30 + 4 * words }
    }
}

/// Values that satisfy as many of the equations as determine them; a theory variable that is left open is
/// zero. The caller checks whether that is a solution.
pub fn solve(mut equations: Vec<Equation>, theory_vars: usize, cx: &mut Context) -> Result<Vec<Delta>, Stop> {
    let mut columns: Vec<Vec<u32>> = vec![Vec::new(); theory_vars];
    (0..)
        .zip(&equations)
        .for_each(|(row, equation)| equation.terms.iter().for_each(|term| columns[term.0 as usize].push(row)));
    let mut counts: Vec<i32> = columns.iter().map(|column| column.len() as i32).collect();
    let mut queue: BinaryHeap<_> =
        (0..).zip(&equations).map(|(row, equation)| Reverse((equation.terms.len(), row))).collect();
    let mut lone: Vec<u32> = (0..theory_vars as u32).filter(|&theory_var| counts[theory_var as usize] == 1).collect();
    let mut solved: Vec<(u32, Equation)> = Vec::new();
    while solved.len() < theory_vars {
        let (row, theory_var) = if let Some(theory_var) = lone.pop() {
            let holds = |&&row: &&u32| equations[row as usize].coefficient(theory_var).is_some();
            let Some(&row) = columns[theory_var as usize].iter().find(holds) else { continue };
            (row, theory_var)
        } else {
            let Some(Reverse((len, row))) = queue.pop() else { break };
            let terms = Some(&equations[row as usize].terms).filter(|terms| terms.len() == len);
            let Some(rarest) =
                terms.and_then(|terms| terms.iter().min_by_key(|term| (counts[term.0 as usize], term.1.bits())))
            else {
                continue;
            };
            (row, rarest.0)
        };
        let mut pivot = std::mem::take(&mut equations[row as usize]);
        if let [(_, coefficient)] = &mut pivot.terms[..] {
            // With a unit coefficient the others need no scaling.
            pivot.constant = quotient(&pivot.constant, coefficient);
            *coefficient = Int::ONE;
        }
        for other in std::mem::take(&mut columns[theory_var as usize]) {
            let equation = &mut equations[other as usize];
            let Ok(place) = equation.terms.binary_search_by_key(&theory_var, |term| term.0) else { continue };
            if pivot.terms.len() == 1 {
                cx.budget.spend(20 + pivot.constant.real.bits() as usize / 2);
                equation.constant.add_product(&-equation.terms.remove(place).1, &pivot.constant);
            } else {
                cx.budget.spend(equation.cost() + pivot.cost());
                equation.eliminate(theory_var, &pivot, |changed, change| {
                    counts[changed as usize] += change;
                    columns[changed as usize].extend((change > 0).then_some(other));
                });
            }
            cx.poll()?;
            queue.push(Reverse((equation.terms.len(), other)));
        }
        for &(other, _) in pivot.terms.iter().filter(|term| term.0 != theory_var) {
            counts[other as usize] -= 1;
            lone.extend((counts[other as usize] == 1).then_some(other));
        }
        solved.push((theory_var, pivot));
    }
    let mut values = vec![Delta::ZERO; theory_vars];
    for (theory_var, equation) in solved.into_iter().rev() {
        let mut rest = equation.constant.clone();
        equation
            .terms
            .iter()
            .for_each(|(other, coefficient)| rest.add_product(&-coefficient, &values[*other as usize]));
        cx.budget.spend(equation.cost() + equation.terms.len() * rest.real.bits() as usize / 2);
        cx.poll()?;
        values[theory_var as usize] = quotient(&rest, equation.coefficient(theory_var).expect("it was solved for"));
    }
    Ok(values)
}

fn quotient(value: &Delta, divisor: &Int) -> Delta {
    if divisor.is_negative() { -value.over(&-divisor) } else { value.over(divisor) }
}
