//! The program in exact arithmetic, and the sums of its rows by which everything is proved.
//!
//! Any multipliers give a valid sum `form ≤ constant`. It is a contradiction if the bounds of the columns keep the form
//! above the constant, so multipliers need not cancel a bounded column exactly, and rounded floats will mostly do:
//! Neumaier and Shcherbina, "Safe Bounds in Linear and Mixed-Integer Linear Programming", 2004.
//!
//! Invariant: the variables are the columns, then the objective, then the rows. Each bound has the line that proves it.

use super::Problem;
use super::log::{Log, UNRECORDED};
use crate::context::Context;
use crate::num::{Delta, Int, Rational};
use crate::proof::Inference;
use crate::theory::arith::derivation::Line;
use crate::theory::arith::{Form, Side, TheoryVar, proof_form};
use crate::thresholds;

/// A derived bound on a real keeps a denominator of at most this many bits.
const SHORT_DENOMINATOR_BITS: u32 = 10;
/// A real takes a derived bound only if that leaves less than this share of its range.
const WORTHWHILE_RANGE: f64 = 0.9;

#[derive(Clone)]
pub struct Bound {
    pub value: Delta,
    pub line: Line,
}

#[derive(Clone)]
pub struct Tightening {
    pub column: TheoryVar,
    pub side: Side,
    pub bound: Bound,
}

/// `form ≤ constant` over the columns, with the lines that add up to it.
#[derive(Default)]
pub struct Sum {
    pub form: Form,
    pub constant: Delta,
    parts: Vec<(Line, Int)>,
}

/// One case in the proof of a split cut: multiples of the rows and of the hypothesis, which add up to a multiple of
/// the cut, but for what the bounds of the columns absorb.
pub struct Case {
    pub rows: Vec<(TheoryVar, Int)>,
    pub hypothesis: Int,
    pub cut: Int,
}

pub struct Constraints {
    pub columns: usize,
    /// Each variable as a sum of columns.
    pub forms: Vec<Form>,
    pub is_integral: Vec<bool>,
    pub bounds: Vec<[Option<Bound>; 2]>,
    pub log: Log,
    /// A coefficient for each column, which is zero between sums.
    residual: Vec<Int>,
}

/// A short number that is at least `value`. It is well above a long one, so that floats cannot confuse the two.
pub fn shortened(value: &Rational) -> Rational {
    if value.denominator().bits() <= SHORT_DENOMINATOR_BITS {
        return value.clone();
    }
    let scale = Int::power_of_two(SHORT_DENOMINATOR_BITS - 1);
    Rational::new(value.times(&scale).ceil() + Int::ONE, scale)
}

impl Constraints {
    pub fn new(problem: &Problem, is_proving: bool) -> Constraints {
        let columns = problem.is_integer.len();
        let cutoff_line = 2 * problem.constraints.len();
        let mut constraints = Constraints {
            columns,
            forms: TheoryVar::range(columns).map(|column| vec![(column, Int::ONE)]).collect(),
            is_integral: problem.is_integer.clone(),
            bounds: vec![[None, None]; columns],
            log: Log::new(cutoff_line + 1, is_proving),
            residual: vec![Int::ZERO; columns],
        };
        let cutoff = problem.cutoff.clone().map(|value| Bound { value, line: cutoff_line as Line });
        constraints.add_row(problem.objective.clone(), [None, cutoff]);
        for (number, (form, ends)) in (0..).zip(&problem.constraints) {
            let var = match &form[..] {
                [(column, coefficient)] if coefficient.is_one() => *column,
                _ => constraints.add_row(form.clone(), [None, None]),
            };
            for side in Side::BOTH {
                if let Some(value) = ends[side].clone().filter(|value| constraints.is_tighter(var, side, value)) {
                    constraints.bounds[var][side] = Some(Bound { value, line: 2 * number + side as Line });
                }
            }
        }
        constraints
    }

    pub fn objective(&self) -> TheoryVar {
        TheoryVar(self.columns as u32)
    }

    pub fn rows(&self) -> impl Iterator<Item = TheoryVar> + use<> {
        (self.columns as u32 + 1..self.forms.len() as u32).map(TheoryVar)
    }

    pub fn integers(&self) -> impl Iterator<Item = TheoryVar> + '_ {
        TheoryVar::range(self.columns).filter(|&column| self.is_integral[column])
    }

    pub fn cutoff(&self) -> Option<&Delta> {
        self.bound(self.objective(), Side::Upper)
    }

    pub fn bound(&self, var: TheoryVar, side: Side) -> Option<&Delta> {
        self.bounds[var][side].as_ref().map(|bound| &bound.value)
    }

    pub fn is_tighter(&self, var: TheoryVar, side: Side, value: &Delta) -> bool {
        self.bound(var, side).is_none_or(|old| side.excludes(value, old))
    }

    pub fn is_integral_form(&self, form: &Form) -> bool {
        form.iter().all(|monomial| self.is_integral[monomial.0])
    }

    pub fn add_row(&mut self, form: Form, bounds: [Option<Bound>; 2]) -> TheoryVar {
        self.is_integral.push(self.is_integral_form(&form));
        self.forms.push(form);
        self.bounds.push(bounds);
        TheoryVar(self.forms.len() as u32 - 1)
    }

    /// Keeps the variables that have a mark. Only rows may lack one.
    pub fn retain(&mut self, is_kept: &[bool]) {
        fn retain<T>(items: &mut Vec<T>, is_kept: &[bool]) {
            let mut marks = is_kept.iter();
            items.retain(|_| marks.next() == Some(&true));
        }
        retain(&mut self.forms, is_kept);
        retain(&mut self.is_integral, is_kept);
        retain(&mut self.bounds, is_kept);
    }

    /// Bounds the objective to just below this value.
    pub fn cut_off(&mut self, value: &Rational) {
        let objective = self.objective();
        let below = Delta::new(value.clone(), -1);
        let value = if self.is_integral[objective] { below.floor().into() } else { below };
        if self.is_tighter(objective, Side::Upper, &value) {
            self.bounds[objective][Side::Upper] = Some(Bound { value, line: UNRECORDED });
        }
    }

    /// Adds up multiples of the variables, each with its upper bound for a positive multiplier and with its lower bound
    /// for a negative one. A variable that lacks the bound is left out. The `extra` forms come without bounds.
    pub fn sum(&mut self, multipliers: Vec<(TheoryVar, Int)>, extra: &[(&Form, Int)], cx: &mut Context) -> Sum {
        let mut sum = Sum::default();
        let mut columns = Vec::new();
        let mut add = |form: &Form, multiplier: &Int| {
            cx.budget
                .spend(10 + form.len() * if multiplier.bits() > 50 { 15 + multiplier.bits() as usize / 64 } else { 4 });
            for (column, coefficient) in form {
                let residual = &mut self.residual[*column];
                if residual.is_zero() {
                    columns.push(*column);
                }
                residual.add_product(multiplier, coefficient);
            }
        };
        for (var, multiplier) in multipliers.into_iter().filter(|part| !part.1.is_zero()) {
            if let Some(bound) = &self.bounds[var][Side::Upper.through(&multiplier)] {
                add(&self.forms[var], &multiplier);
                sum.constant.add_product(&multiplier, &bound.value);
                sum.parts.push((bound.line, multiplier));
            }
        }
        for (form, multiplier) in extra {
            add(form, multiplier);
        }
        let monomials = columns.into_iter().map(|column| (column, std::mem::take(&mut self.residual[column])));
        sum.form = monomials.filter(|monomial| !monomial.1.is_zero()).collect();
        cx.budget.spend(15 * sum.form.len());
        sum
    }

    /// The constant less the least value of the form, in which the columns without the bound for that count as zero.
    /// Those columns are returned too, but at most two.
    fn room(&self, sum: &Sum) -> (Delta, Vec<TheoryVar>) {
        let mut least = Delta::ZERO;
        let mut unbounded = Vec::new();
        for (column, coefficient) in &sum.form {
            match self.bound(*column, Side::Lower.through(coefficient)) {
                Some(bound) if bound.is_zero() => {}
                Some(bound) => least.add_product(coefficient, bound),
                None if unbounded.len() < 2 => unbounded.push(*column),
                None => break,
            }
        }
        (&sum.constant - &least, unbounded)
    }

    /// The constant less the least value of the form, if it has one. The sum is a contradiction if that is negative.
    pub fn slack(&self, sum: &Sum) -> Option<Delta> {
        let (room, unbounded) = self.room(sum);
        unbounded.is_empty().then_some(room)
    }

    /// The line of a sum from which the bounds have taken all columns but one, if any.
    fn absorb(&mut self, sum: &Sum, kept: Option<TheoryVar>) -> Line {
        let others = sum.form.iter().filter(|monomial| Some(monomial.0) != kept);
        let bounds = others.filter_map(|(column, factor)| {
            Some((self.bounds[*column][Side::Lower.through(factor)].as_ref()?.line, factor))
        });
        self.log.combine(sum.parts.iter().map(|(line, factor)| (*line, factor)).chain(bounds))
    }

    /// The line of the contradiction, if the sum is one.
    pub fn refute(&mut self, sum: &Sum) -> Option<Line> {
        (self.slack(sum)? < Delta::ZERO).then(|| self.absorb(sum, None))
    }

    /// The bounds on columns that follow from a sum that is no contradiction. Reals get some only `with_reals`.
    pub fn implied_bounds(&mut self, sum: &Sum, with_reals: bool, cx: &mut Context) -> Vec<Tightening> {
        let (room, unbounded) = self.room(sum);
        let rough_room = room.real.to_f64();
        let mut found = Vec::new();
        for (column, coefficient) in &sum.form {
            let side = Side::Upper.through(coefficient);
            let is_integral = self.is_integral[*column];
            let [near, far] = [side.opposite(), side].map(|side| self.bound(*column, side));
            let range =
                near.zip(far).map_or(f64::INFINITY, |(near, far)| (far.real.to_f64() - near.real.to_f64()).abs());
            let share = if is_integral { 1.0 } else { WORTHWHILE_RANGE };
            let is_useful = range > 0.0 && rough_room < share * range * coefficient.to_f64().abs();
            if !is_useful || !is_integral && !with_reals || unbounded.iter().any(|other| other != column) {
                continue;
            }
            // This is an upper bound on the column times the sign of its coefficient.
            cx.budget.spend(60);
            let oriented = |value: Delta| if side == Side::Upper { value } else { -value };
            let limit = &room.over(&coefficient.abs()) + &oriented(near.cloned().unwrap_or_default());
            let value = oriented(if is_integral { limit.floor().into() } else { shortened(&limit.real).into() });
            if self.is_tighter(*column, side, &value) && value.real.bits() <= thresholds::longest_derived_bound() {
                found.push((
                    coefficient,
                    Tightening { column: *column, side, bound: Bound { value, line: UNRECORDED } },
                ));
            }
        }
        if !self.log.is_proving() {
            if !found.is_empty() {
                self.absorb(sum, None);
            }
            return found.into_iter().map(|pair| pair.1).collect();
        }
        // Each bound takes a line as long as the sum.
        found.truncate(thresholds::most_fixing_premises().div_ceil(sum.form.len().max(1)));
        let with_line = |(coefficient, mut tightening): (&Int, Tightening)| {
            cx.budget.spend(10 * sum.form.len());
            let line = self.absorb(sum, Some(tightening.column));
            let unit = || Inference::Combine(vec![(line, Rational::new(Int::ONE, coefficient.abs()))]);
            let is_integral = self.is_integral[tightening.column];
            tightening.bound.line = self.log.push(|| if is_integral { Inference::Round(line) } else { unit() });
            tightening
        };
        found.into_iter().map(with_line).collect()
    }

    /// The lines of the hypotheses `form ≤ limit` and `form ≥ limit + 1`, for a form over integers.
    pub fn suppose(&mut self, form: &[(TheoryVar, Int)], limit: &Int) -> [Line; 2] {
        let negated = || form.iter().map(|(column, coefficient)| (column.0, -coefficient)).collect();
        [
            self.log.push(|| Inference::Suppose(proof_form(form), limit.clone())),
            self.log.push(|| Inference::Suppose(negated(), -limit - Int::ONE)),
        ]
    }

    /// The upper bound on `cut` that holds in both cases of the split `form ≤ limit ∨ form ≥ limit + 1`, if the cases
    /// give one. The form must be over integers, and no multiplier of a hypothesis or of the cut may be negative.
    pub fn split_cut(
        &mut self,
        cut: &Form,
        (form, limit): (&Form, &Int),
        cases: [Case; 2],
        cx: &mut Context,
    ) -> Option<Bound> {
        let hypotheses = [(Int::ONE, limit.clone()), (Int::MINUS_ONE, -limit - Int::ONE)];
        let mut sums = Vec::new();
        let mut greatest = None;
        for (case, (sign, constant)) in cases.into_iter().zip(hypotheses) {
            let mut sum = self.sum(case.rows, &[(form, sign * &case.hypothesis), (cut, -&case.cut)], cx);
            sum.constant += &Delta::from(constant * &case.hypothesis);
            greatest = greatest.max(Some(self.slack(&sum)?.real.over(&case.cut)));
            sums.push((sum, case.hypothesis, case.cut));
        }
        let value = if self.is_integral_form(cut) { greatest?.floor().into() } else { shortened(&greatest?) };
        let denial = self.log.push(|| Inference::Deny(proof_form(cut), value.clone()));
        let mut ends = self.suppose(form, limit).map(|hypothesis| (hypothesis, UNRECORDED));
        for ((mut sum, hypothesis, cut), end) in sums.into_iter().zip(&mut ends) {
            sum.parts.extend([(end.0, hypothesis), (denial, cut)]);
            end.1 = self.absorb(&sum, None);
        }
        let contradiction = self.log.push(|| Inference::Cases(ends));
        let line = self.log.push(|| Inference::Conclude(proof_form(cut), value.clone(), contradiction));
        Some(Bound { value: value.into(), line })
    }
}
