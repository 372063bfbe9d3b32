//! A conjunction of constraints that can be transformed, with the way back for models and conflicts.
//!
//! In `3x + 5y = 1`, letting the column of `x` stand for `x + 2y` gives `3x - y = 1`, which can be solved for
//! `y`. Both steps go on a list of changes, and a point of what is left passes through that list backwards.
//!
//! Invariants: each integer column is an integer form in the original variables, and the changes
//! are unimodular, so they keep integer points and gcds. Each limit has a line that derives it over
//! the original variables. A row's coefficients are coprime, the first positive; over integers its
//! limits are whole.

use rustc_hash::FxHashMap;

use super::derivation::{Derivation, Line};
use crate::context::{Context, Stop};
use crate::num::{Delta, Int, Rational};
use crate::proof::Inference;
use crate::theory::arith::simplex::{Failure, Simplex};
use crate::theory::arith::{Form, Side, TheoryVar};

/// Why a procedure ends without a point.
#[derive(Clone, Copy, Debug)]
pub enum Exit {
    /// This line is a contradiction.
    Refuted(Line),
    /// The ticks allowed are spent.
    Paused,
    Stop(Stop),
}

#[derive(Clone)]
pub struct Limit {
    pub value: Delta,
    pub line: Line,
}

/// `lower ≤ form ≤ upper`, with the form sorted. A removed constraint has an empty form.
#[derive(Clone, Default)]
pub struct Constraint {
    pub form: Form,
    pub limits: [Option<Limit>; 2],
}

impl Constraint {
    pub fn is_equation(&self) -> bool {
        matches!(&self.limits, [Some(lower), Some(upper)] if lower.value == upper.value)
    }

    pub fn coefficient(&self, column: TheoryVar) -> Option<&Int> {
        self.form.binary_search_by_key(&column, |monomial| monomial.0).ok().map(|index| &self.form[index].1)
    }
}

/// A step to undo on the way from a point of the transformed system to one of the original.
pub enum Change {
    /// The column now stands for its old self plus this form.
    Shift(TheoryVar, Form),
    /// The same for a multiple of one other column. Lattice reduction takes millions of these.
    Step(TheoryVar, TheoryVar, Int),
    /// The old column is `(form + constant) / divisor`; the form may hold the new one.
    Solve { column: TheoryVar, form: Form, constant: Box<Delta>, divisor: Int },
    /// These one-sided constraints were dropped; moving along `direction` satisfies them and
    /// changes no other.
    Drop { constraints: Vec<Constraint>, direction: Form },
}

#[derive(Default)]
pub struct System {
    pub rows: Vec<Constraint>,
    /// By column.
    pub is_integer: Vec<bool>,
    pub originals: Vec<TheoryVar>,
    /// By column, the rows that may hold it.
    occurrences: Vec<Vec<u32>>,
    /// The rows that wait for [`System::normalize_changed`].
    pub changed: Vec<usize>,
    pub derivation: Derivation,
    pub changes: Vec<Change>,
    /// The tick count at which to give up.
    pub pause: u64,
}

/// `scale * a + factor * b`, for sorted forms.
pub fn combine(scale: &Int, a: &[(TheoryVar, Int)], factor: &Int, b: &[(TheoryVar, Int)]) -> Form {
    let (mut sum, mut rest) = (Vec::with_capacity(a.len() + b.len()), b.iter().peekable());
    for (column, coefficient) in a {
        while let Some((other, coefficient)) = rest.next_if(|monomial| monomial.0 < *column) {
            sum.push((*other, factor * coefficient));
        }
        let mut total = scale * coefficient;
        if let Some((_, coefficient)) = rest.next_if(|monomial| monomial.0 == *column) {
            total.add_product(factor, coefficient);
        }
        if !total.is_zero() {
            sum.push((*column, total));
        }
    }
    sum.extend(rest.map(|(column, coefficient)| (*column, factor * coefficient)));
    sum
}

fn evaluate(form: &[(TheoryVar, Int)], point: &[Delta]) -> Delta {
    let mut sum = Delta::ZERO;
    form.iter().for_each(|(column, coefficient)| sum.add_product(coefficient, &point[column.index()]));
    sum
}

impl System {
    pub fn columns(&self) -> impl DoubleEndedIterator<Item = TheoryVar> + Clone + use<> {
        TheoryVar::range(self.originals.len())
    }

    pub fn add_column(&mut self, original: TheoryVar, is_integer: bool) -> TheoryVar {
        self.originals.push(original);
        self.is_integer.push(is_integer);
        self.occurrences.push(Vec::new());
        TheoryVar(self.originals.len() as u32 - 1)
    }

    /// Adds a constraint whose form is in any order.
    pub fn add_row(&mut self, mut form: Form, limits: [Option<Limit>; 2]) {
        form.sort_unstable_by_key(|monomial| monomial.0);
        self.rows.push(Constraint { form: Vec::new(), limits });
        self.set_form(self.rows.len() - 1, form);
    }

    pub fn set_form(&mut self, row: usize, form: Form) {
        for (column, _) in form.iter().filter(|(column, _)| self.rows[row].coefficient(*column).is_none()) {
            self.occurrences[*column].push(row as u32);
        }
        self.rows[row].form = form;
        self.changed.push(row);
    }

    /// The rows that hold a column.
    pub fn rows_with(&mut self, column: TheoryVar) -> Vec<usize> {
        let list = &mut self.occurrences[column];
        list.sort_unstable();
        list.dedup();
        list.retain(|&row| self.rows[row as usize].coefficient(column).is_some());
        list.iter().map(|&row| row as usize).collect()
    }

    /// At least the number of rows that hold a column.
    pub fn occurrence_count(&self, column: TheoryVar) -> usize {
        self.occurrences[column].len()
    }

    /// The rows that are not removed.
    pub fn live_rows(&self) -> impl Iterator<Item = (usize, &Constraint)> {
        self.rows.iter().enumerate().filter(|(_, row)| !row.form.is_empty())
    }

    /// The columns that some row holds.
    pub fn live_columns(&mut self) -> Vec<TheoryVar> {
        self.columns().filter(|&column| !self.rows_with(column).is_empty()).collect()
    }

    pub fn is_over_integers(&self, form: &[(TheoryVar, Int)]) -> bool {
        form.iter().all(|(column, _)| self.is_integer[*column])
    }

    /// Spends ticks, and fails if that was the last of them.
    pub fn spend(&self, ticks: usize, cx: &mut Context) -> Result<(), Exit> {
        cx.budget.spend(ticks);
        cx.poll().map_err(Exit::Stop)?;
        if cx.budget.ticks() < self.pause { Ok(()) } else { Err(Exit::Paused) }
    }

    /// Multiplies a row's limits by a positive number.
    pub fn scale_limits(&mut self, row: usize, factor: &Rational) {
        for limit in self.rows[row].limits.iter_mut().flatten().filter(|_| !factor.is_one()) {
            limit.value = limit.value.times(factor.numerator()).over(factor.denominator());
            limit.line = self.derivation.combine([(limit.line, factor.clone())]);
        }
    }

    /// Restores the invariant of the rows that have changed, and returns them.
    pub fn normalize_changed(&mut self, cx: &mut Context) -> Result<Vec<usize>, Exit> {
        let mut changed = std::mem::take(&mut self.changed);
        changed.sort_unstable();
        changed.dedup();
        changed.iter().try_for_each(|&row| self.normalize(row, cx))?;
        Ok(changed)
    }

    /// Restores the invariant of a row, tightening its limits.
    fn normalize(&mut self, index: usize, cx: &mut Context) -> Result<(), Exit> {
        let row = &mut self.rows[index];
        let Some((_, leading)) = row.form.first() else {
            let limits = std::mem::take(&mut row.limits);
            let violated = Side::BOTH
                .into_iter()
                .find_map(|side| limits[side].as_ref().filter(|limit| side.excludes(&limit.value, &Delta::ZERO)));
            return violated.map_or(Ok(()), |limit| Err(Exit::Refuted(limit.line)));
        };
        let gcd =
            row.form.iter().fold(Int::ZERO, |gcd, monomial| if gcd.is_one() { gcd } else { gcd.gcd(&monomial.1) });
        let divisor = if leading.is_negative() { -&gcd } else { gcd.clone() };
        if divisor.is_negative() {
            row.limits.reverse();
            row.limits.iter_mut().flatten().for_each(|limit| limit.value = -&limit.value);
        }
        if !divisor.is_one() {
            row.form.iter_mut().for_each(|monomial| monomial.1.div_exact_assign(&divisor));
            self.scale_limits(index, &Rational::from(gcd).recip());
        }
        if self.is_over_integers(&self.rows[index].form) {
            for side in Side::BOTH {
                if let Some(limit) = self.rows[index].limits[side].as_mut().filter(|limit| !limit.value.is_integer()) {
                    cx.stats.tightenings += 1;
                    limit.value = if side == Side::Lower { limit.value.ceil() } else { limit.value.floor() }.into();
                    limit.line = self.derivation.push(Inference::Round(limit.line));
                }
            }
        }
        match &self.rows[index].limits {
            [Some(lower), Some(upper)] if lower.value > upper.value => {
                Err(Exit::Refuted(self.derivation.combine([(lower.line, Rational::ONE), (upper.line, Rational::ONE)])))
            }
            _ => Ok(()),
        }
    }

    /// Merges rows with one form, and says whether that made an equation.
    pub fn merge_parallel_rows(&mut self, cx: &mut Context) -> Result<bool, Exit> {
        let mut first_with: FxHashMap<&Form, usize> = FxHashMap::default();
        let pairs: Vec<(usize, usize)> =
            self.live_rows().map(|(index, row)| (*first_with.entry(&row.form).or_insert(index), index)).collect();
        cx.budget.spend(10 * pairs.len());
        let mut made_equation = false;
        for (kept, merged) in pairs.into_iter().filter(|pair| pair.0 != pair.1) {
            cx.stats.redundant_rows += 1;
            for (side, limit) in Side::BOTH.into_iter().zip(std::mem::take(&mut self.rows[merged]).limits) {
                let own = &mut self.rows[kept].limits[side];
                if limit
                    .as_ref()
                    .is_some_and(|limit| own.as_ref().is_none_or(|own| side.excludes(&limit.value, &own.value)))
                {
                    *own = limit;
                }
            }
            self.normalize(kept, cx)?;
            made_equation |= self.rows[kept].is_equation();
        }
        Ok(made_equation)
    }

    /// Makes an integer column stand for itself plus a sorted form over other integer columns.
    pub fn shift(&mut self, column: TheoryVar, form: Form, cx: &mut Context) -> Result<(), Exit> {
        let mut ticks = 0;
        for row in self.rows_with(column) {
            let old = &self.rows[row];
            let new =
                combine(&Int::ONE, &old.form, &-old.coefficient(column).expect("the row holds the column"), &form);
            ticks += cost(&new);
            self.set_form(row, new);
        }
        self.changes.push(Change::Shift(column, form));
        self.spend(ticks, cx)
    }

    /// A form over integer columns, in the original variables.
    pub fn meaning(&self, form: &[(TheoryVar, Int)]) -> Form {
        let mut sum = vec![Int::ZERO; self.originals.len()];
        form.iter().for_each(|(column, coefficient)| sum[*column] = coefficient.clone());
        for change in self.changes.iter().rev() {
            let mut add = |column: TheoryVar, other: TheoryVar, coefficient: &Int| {
                let factor = sum[column].clone();
                sum[other].add_product(&factor, coefficient);
            };
            match change {
                Change::Shift(column, form) => {
                    form.iter().for_each(|(other, coefficient)| add(*column, *other, coefficient))
                }
                Change::Step(column, other, coefficient) => add(*column, *other, coefficient),
                Change::Solve { .. } | Change::Drop { .. } => {}
            }
        }
        self.originals.iter().copied().zip(sum).filter(|monomial| !monomial.1.is_zero()).collect()
    }

    /// Turns a point of the present system into one of the original.
    pub fn restore(&self, point: &mut [Delta]) {
        for change in self.changes.iter().rev() {
            match change {
                Change::Shift(column, form) => point[column.index()] -= &evaluate(form, point),
                Change::Step(column, other, factor) => point[column.index()] -= &point[other.index()].times(factor),
                Change::Solve { column, form, constant, divisor } => {
                    point[column.index()] = (evaluate(form, point) + &**constant).over(divisor)
                }
                Change::Drop { constraints, direction } => advance(point, constraints, direction),
            }
        }
    }

    /// A simplex solver with the columns as its variables and no bounds, and each row's theory variable.
    pub fn skeleton(&self, cx: &mut Context) -> (Simplex, Vec<(usize, TheoryVar)>) {
        let mut simplex = Simplex::default();
        self.columns().for_each(|_| _ = simplex.add(None));
        let mut theory_var = |row: &Constraint| match &row.form[..] {
            [(column, coefficient)] if coefficient.is_one() => *column,
            form => simplex.add(Some(form.into())),
        };
        let theory_vars = self.live_rows().map(|(index, row)| (index, theory_var(row))).collect();
        cx.budget.spend(20 * simplex.len() + self.rows.iter().map(|row| cost(&row.form)).sum::<usize>());
        (simplex, theory_vars)
    }

    /// The skeleton with the limits as bounds and their lines as reasons, feasible over the rationals.
    pub fn relaxation(&mut self, cx: &mut Context) -> Result<(Simplex, Vec<(usize, TheoryVar)>), Exit> {
        let (mut simplex, theory_vars) = self.skeleton(cx);
        let mut load = || {
            for &(row, theory_var) in &theory_vars {
                for side in Side::BOTH {
                    if let Some(limit) = &self.rows[row].limits[side] {
                        simplex.assert_bound(theory_var, side, &limit.value, limit.line, cx)?;
                    }
                }
            }
            simplex.check(self.pause, cx)
        };
        load().map_err(|failure| self.exit(failure, &simplex))?;
        Ok((simplex, theory_vars))
    }

    pub fn exit(&mut self, failure: Failure, simplex: &Simplex) -> Exit {
        match failure {
            Failure::Infeasible => Exit::Refuted(self.derivation.farkas(simplex)),
            Failure::Paused => Exit::Paused,
            Failure::Stop(stop) => Exit::Stop(stop),
        }
    }
}

/// The ticks that building a form costs.
pub fn cost(form: &[(TheoryVar, Int)]) -> usize {
    10 + form
        .iter()
        .map(|monomial| monomial.1.to_i64().map_or(30 + monomial.1.bits() as usize / 16, |_| 4))
        .sum::<usize>()
}

/// Moves a point along `direction` by the fewest whole steps that satisfy the constraints.
fn advance(point: &mut [Delta], constraints: &[Constraint], direction: &[(TheoryVar, Int)]) {
    let mut step = vec![Delta::ZERO; point.len()];
    direction.iter().for_each(|(column, amount)| step[*column] = amount.clone().into());
    let mut steps = Int::ZERO;
    for constraint in constraints {
        let rate = evaluate(&constraint.form, &step).floor();
        for limit in constraint.limits.iter().flatten() {
            let gap = &limit.value - &evaluate(&constraint.form, point);
            steps = steps.max(if rate.is_negative() { -gap } else { gap }.over(&rate.abs()).ceil());
        }
    }
    direction.iter().for_each(|(column, _)| point[column.index()].add_product(&steps, &step[*column]));
}
