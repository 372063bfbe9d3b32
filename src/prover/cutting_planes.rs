//! The proof of a refutation by cutting planes.
//!
//! Adding and weakening only collect multiples of bounds. A division is one `total-int`, and a saturation has a case
//! for each weight that it lowers. Only the planes that the contradiction needs are proved.
//!
//! The operations are in the style of Gocht and Nordström, "Certifying Parity Reasoning Efficiently Using
//! Pseudo-Boolean Proofs", AAAI 2021.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::counting::{Goal, times};
use super::dag::Proof;
use super::farkas::{Bound, Combination, merge};
use super::{Prover, Result, gap};
use crate::literal::Lit;
use crate::num::{Int, Rational};
use crate::proof::{Cut, CuttingPlane, Form};
use crate::resolute::Literal;

/// `Σ weight · [literal] ≥ degree`, with the bounds that add up to it.
#[derive(Clone, Default)]
struct Constraint {
    /// The weights are positive, and no literal occurs with its negation.
    weights: BTreeMap<Lit, Int>,
    degree: Int,
    sum: Combination,
}

impl Constraint {
    /// Adds `weight · [lit]` to the left side, and cancels opposite literals by `[lit] + [¬lit] = 1`.
    fn add_term(&mut self, mut weight: Int, lit: Lit) {
        if let Some(opposite) = self.weights.remove(&!lit) {
            let common = (&opposite).min(&weight).clone();
            self.degree -= &common;
            weight -= &common;
            if opposite > common {
                self.weights.insert(!lit, opposite - common);
            }
        }
        if weight.is_positive() {
            *self.weights.entry(lit).or_default() += &weight;
        }
    }

    fn add_multiple(&mut self, multiplier: &Int, other: Constraint) {
        self.degree.add_product(multiplier, &other.degree);
        for (lit, weight) in other.weights {
            self.add_term(weight * multiplier, lit);
        }
        self.sum.extend(other.sum.into_iter().map(|part| times(part, multiplier)));
    }

    fn new(terms: impl IntoIterator<Item = (Lit, Int)>, degree: Int, bound: Bound) -> Constraint {
        let mut constraint = Constraint { weights: BTreeMap::new(), degree, sum: vec![(bound, Rational::ONE)] };
        for (lit, weight) in terms {
            constraint.add_term(weight, lit);
        }
        constraint
    }
}

/// The bounds of the order encodings so far, by their last literals.
type Encodings = FxHashMap<(Lit, Lit), Bound>;

impl Prover<'_> {
    pub(super) fn prove_contradiction(&mut self, last: u32) -> Result<Proof> {
        let planes = std::mem::take(&mut self.record.refutation.cutting_planes);
        let mut is_needed = vec![false; last as usize + 1];
        is_needed[last as usize] = true;
        for position in (0..is_needed.len()).rev() {
            for cut in &planes[position].cuts {
                if let Cut::Line(line) = *cut {
                    is_needed[line as usize] |= is_needed[position];
                }
            }
        }
        let mut lines = Vec::new();
        let mut encodings = Encodings::default();
        for (plane, is_needed) in planes.iter().zip(is_needed) {
            lines.push(if is_needed {
                self.derive_plane(plane, &lines, &mut encodings)?
            } else {
                Constraint::default()
            });
        }
        let Constraint { weights, mut sum, .. } = lines.pop().expect("the last plane is needed");
        for (lit, weight) in weights {
            sum.push(self.weakening(!lit, &weight)?);
        }
        self.dag.refute(sum)
    }

    /// `weight · [lit] ≥ 0`.
    fn weakening(&mut self, lit: Lit, weight: &Int) -> Result<(Bound, Rational)> {
        let literal = self.lit_image(lit)?;
        Ok(times(self.dag.at_least_zero(literal)?, weight))
    }

    fn goal<'w>(&mut self, terms: impl IntoIterator<Item = (&'w Lit, &'w Int)>, degree: &Int) -> Result<Goal> {
        let terms = terms.into_iter().map(|(&lit, weight)| Ok((self.lit_image(lit)?, weight.clone())));
        let terms: Vec<(Literal, Int)> = terms.collect::<Result<_>>()?;
        Goal::new(terms, degree.clone(), self.dag)
    }

    fn derive_plane(
        &mut self,
        plane: &CuttingPlane,
        lines: &[Constraint],
        encodings: &mut Encodings,
    ) -> Result<Constraint> {
        let mut stack = vec![Constraint::default()];
        let mut cited = plane.first_cited;
        for cut in &plane.cuts {
            let top = stack.last_mut().expect("the stack starts with one constraint");
            self.cx.budget.spend(50 + 20 * top.weights.len());
            self.cx.poll()?;
            match cut {
                Cut::Clause(lits) => {
                    let literals: Vec<Literal> = lits.iter().map(|&lit| self.lit_image(lit)).collect::<Result<_>>()?;
                    let clause = self.clause(cited)?;
                    let bound = self.dag.count_clause(&literals, clause)?;
                    stack.push(Constraint::new(lits.iter().map(|&lit| (lit, Int::ONE)), Int::ONE, bound));
                    cited += 1;
                }
                Cut::Row(atom, orders) => {
                    stack.push(self.row(*atom, orders, cited, encodings)?);
                    cited += orders.len() as u32;
                }
                Cut::Line(line) => stack.push(lines[*line as usize].clone()),
                Cut::Add(multiplier) => {
                    let addend = stack.pop().expect("the stack has a top");
                    let Some(top) = stack.last_mut() else { return gap("a cut has nothing to add to") };
                    top.add_multiple(&Int::from(*multiplier), addend);
                }
                Cut::Weaken(lit, amount) => {
                    top.add_term(Int::from(*amount), !*lit);
                    top.sum.push(self.weakening(!*lit, &Int::from(*amount))?);
                }
                Cut::Divide(1) => {}
                Cut::Divide(divisor) => self.divide(top, &Int::from(*divisor))?,
                Cut::Saturate => self.saturate(top)?,
            }
        }
        let mut result = stack.pop().expect("the stack has a top");
        merge(&mut result.sum);
        if result.sum.len() > 1 {
            self.divide(&mut result, &Int::ONE)?;
        }
        Ok(result)
    }

    /// Divides by a positive number, and rounds the weights and the degree up. The result is one bound.
    fn divide(&mut self, constraint: &mut Constraint, divisor: &Int) -> Result<()> {
        let Constraint { weights, degree, sum } = constraint;
        let rounded_up = |number: &Int| -(-number).div_floor(divisor);
        for (&lit, weight) in weights.iter_mut() {
            let quotient = rounded_up(weight);
            let excess = &quotient * divisor - &*weight;
            if excess.is_positive() {
                sum.push(self.weakening(lit, &excess)?);
            }
            *weight = quotient;
        }
        *degree = rounded_up(degree);
        let goal = self.goal(&*weights, degree)?;
        let proof = goal.follows(divisor, std::mem::take(sum), self.dag)?;
        sum.push((goal.proved(proof), Rational::ONE));
        Ok(())
    }

    fn saturate(&mut self, constraint: &mut Constraint) -> Result<()> {
        let Constraint { weights, degree, sum } = constraint;
        if !degree.is_positive() {
            *constraint = Constraint::default();
            return Ok(());
        }
        let mut lowered = Vec::new();
        for (&lit, weight) in weights.iter_mut().filter(|(_, weight)| **weight > *degree) {
            let literal = self.lit_image(lit)?;
            sum.push(times(self.dag.at_least_one(!literal)?, &(&*weight - &*degree)));
            lowered.push(literal);
            *weight = degree.clone();
        }
        if !lowered.is_empty() {
            self.cx.budget.spend(50 * lowered.len() * weights.len());
            let goal = self.goal(&*weights, degree)?;
            let if_all_false = goal.follows(&Int::ONE, std::mem::take(sum), self.dag)?;
            sum.push((goal.unless_false(&lowered, if_all_false, self.dag)?, Rational::ONE));
        }
        Ok(())
    }

    /// What a literal over integers asserts, as `form ≤ constant`.
    fn meaning(&self, lit: Lit) -> Result<(Form, Int)> {
        let Some((form, constant, _)) = self.record.refutation.atom(lit.var()) else { return gap("a row is no atom") };
        if lit.is_positive() {
            return Ok((form.clone(), constant.floor()));
        }
        Ok((form.iter().map(|(id, coefficient)| (*id, -coefficient)).collect(), -constant.floor() - Int::ONE))
    }

    /// The constraint of [`Cut::Row`]. The root bounds of its encodings are the clauses from `cited` on.
    fn row(&mut self, atom: Lit, orders: &[Vec<Lit>], cited: u32, encodings: &mut Encodings) -> Result<Constraint> {
        let (form, limit) = self.meaning(atom)?;
        let coefficients: FxHashMap<u32, Int> = form.into_iter().collect();
        let mut degree = -limit;
        let mut terms = Vec::new();
        let mut sum = vec![(self.premise(atom)?, Rational::ONE)];
        for (order, cited) in orders.iter().zip(cited..) {
            let (variable, constant) = self.meaning(order[0])?;
            let weight = coefficients[&variable[0].0].abs();
            degree += &(&weight * &(Int::from(order.len() as i64 - 1) - constant));
            terms.extend(order[1..].iter().map(|&step| (!step, weight.clone())));
            let key = (order[0], order[order.len() - 1]);
            if let Entry::Vacant(entry) = encodings.entry(key) {
                entry.insert(self.order_encoding(order, cited)?);
            }
            sum.push((encodings[&key], weight.into()));
        }
        // This term satisfies the constraint when the atom is false.
        let big_m = degree.clone().max(Int::ZERO);
        sum.push(self.weakening(!atom, &big_m)?);
        terms.push((!atom, big_m));
        let goal = self.goal(terms.iter().map(|(lit, weight)| (lit, weight)), &degree)?;
        let if_true = goal.follows(&Int::ONE, sum, self.dag)?;
        let literal = self.lit_image(atom)?;
        Ok(Constraint::new(terms, degree, goal.unless_false(&[!literal], if_true, self.dag)?))
    }

    /// `x + Σ [step] ≤ c`, for the root bound `x ≤ c` and the steps `x ≤ c - 1`, `x ≤ c - 2` and so on. It has a case
    /// for each step that may be the last true one.
    fn order_encoding(&mut self, order: &[Lit], root_bound: u32) -> Result<Bound> {
        self.cx.budget.spend(50 * order.len().pow(2));
        let (variable, limit) = self.meaning(order[0])?;
        let (mut monomials, _) = self.form_image(&variable, None)?;
        let literals: Vec<Literal> = order.iter().map(|&lit| self.lit_image(lit)).collect::<Result<_>>()?;
        let mut limit = limit;
        for step in &literals[1..] {
            let sign = if step.is_positive() { Rational::ONE } else { Rational::MINUS_ONE };
            monomials.push((self.dag.indicator(step.atom())?, sign));
            limit -= &Int::from(i64::from(!step.is_positive()));
        }
        let goal = Goal::at_most(&monomials, limit, Vec::new(), self.dag)?;
        let mut proof = self.clause(root_bound)?;
        for (last, &lit) in order.iter().enumerate() {
            let mut sum = vec![(self.premise(lit)?, Rational::ONE)];
            for (position, &step) in literals.iter().enumerate().skip(1) {
                sum.push(if position <= last {
                    self.dag.at_least_zero(!step)?
                } else {
                    self.dag.at_least_one(!step)?
                });
            }
            let case = goal.follows(&Int::ONE, sum, self.dag)?;
            proof = self.dag.resolve(proof, &[(!literals[last], case)]);
        }
        Ok(goal.proved(proof))
    }
}
