//! A conjunction of linear constraints under changes of variables, which maps models and conflicts back.
//!
//! In `3x + 5y = 1`, letting the column of `x` stand for `x + 2y` gives `3x - y = 1`, which can be solved for
//! `y`. Both steps go on a list of changes, which is undone in reverse to reconstruct a model.
//!
//! Invariants: each integer column is an integer form in the original variables, and the changes are
//! unimodular, so they preserve integer points and gcds. Each bound has a line that derives it over the
//! original variables. A row's coefficients are coprime and the first is positive. A row over integer
//! columns has integral bounds.

use rustc_hash::FxHashMap;

use crate::context::{Context, Stop};
use crate::num::{Delta, Int, Rational};
use crate::proof::Inference;
use crate::theory::arith::derivation::{Derivation, Line};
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

/// One side of a constraint, with the line that derives it.
#[derive(Clone)]
pub struct RowBound {
    pub value: Delta,
    pub line: Line,
}

/// `lower ≤ form ≤ upper`, with the form sorted. A removed constraint has an empty form.
#[derive(Clone, Default)]
pub struct Constraint {
    pub form: Form,
    pub bounds: [Option<RowBound>; 2],
}

impl Constraint {
    pub fn is_equation(&self) -> bool {
        matches!(&self.bounds, [Some(lower), Some(upper)] if lower.value == upper.value)
    }

    pub fn coefficient(&self, column: TheoryVar) -> Option<&Int> {
        self.form.binary_search_by_key(&column, |monomial| monomial.0).ok().map(|index| &self.form[index].1)
    }
}

/// A step to undo on the way from a point of the transformed system to one of the original.
pub enum Change {
    /// The new column is the old column plus this form.
    Shift(TheoryVar, Form),
    /// A `Shift` by a multiple of one other column, without an allocation: lattice reduction makes millions.
    ShiftByColumn(TheoryVar, TheoryVar, Int),
    /// The old column is `(form + constant) / divisor`, where the form may contain the new column.
    Solve { column: TheoryVar, form: Form, constant: Box<Delta>, divisor: Int },
    /// These one-sided constraints were dropped; moving along `direction` satisfies them and
    /// changes no other.
    Drop { constraints: Vec<Constraint>, direction: Form },
}

#[derive(Default)]
pub struct System {
    pub rows: Vec<Constraint>,
    /// By column, whether it must be integral.
    pub is_integer: Vec<bool>,
    /// By column, the theory variable that it stood for before any change.
    pub originals: Vec<TheoryVar>,
    /// By column, a superset of the rows that contain it. [`System::rows_with`] removes stale entries.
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
    let mut sum = Vec::with_capacity(a.len() + b.len());
    let mut rest = b.iter().peekable();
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
    for (column, coefficient) in form {
        sum.add_product(coefficient, &point[column.index()]);
    }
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
    pub fn add_row(&mut self, mut form: Form, bounds: [Option<RowBound>; 2]) {
        form.sort_unstable_by_key(|monomial| monomial.0);
        self.rows.push(Constraint { form: Vec::new(), bounds });
        self.set_form(self.rows.len() - 1, form);
    }

    pub fn set_form(&mut self, row: usize, form: Form) {
        for (column, _) in form.iter().filter(|(column, _)| self.rows[row].coefficient(*column).is_none()) {
            self.occurrences[*column].push(row as u32);
        }
        self.rows[row].form = form;
        self.changed.push(row);
    }

    /// The rows that contain a column.
    pub fn rows_with(&mut self, column: TheoryVar) -> Vec<usize> {
        let list = &mut self.occurrences[column];
        list.sort_unstable();
        list.dedup();
        list.retain(|&row| self.rows[row as usize].coefficient(column).is_some());
        list.iter().map(|&row| row as usize).collect()
    }

    /// An upper estimate of the number of rows that contain a column.
    pub fn occurrence_count(&self, column: TheoryVar) -> usize {
        self.occurrences[column].len()
    }

    /// The rows that are not removed.
    pub fn live_rows(&self) -> impl Iterator<Item = (usize, &Constraint)> {
        self.rows.iter().enumerate().filter(|(_, row)| !row.form.is_empty())
    }

    /// The columns that some row contains.
    pub fn live_columns(&mut self) -> Vec<TheoryVar> {
        self.columns().filter(|&column| !self.rows_with(column).is_empty()).collect()
    }

    pub fn is_over_integers(&self, form: &[(TheoryVar, Int)]) -> bool {
        form.iter().all(|(column, _)| self.is_integer[*column])
    }

    /// Spends ticks, and exits at a resource limit or once the count reaches `self.pause`.
    pub fn spend(&self, ticks: usize, cx: &mut Context) -> Result<(), Exit> {
        cx.budget.spend(ticks);
        cx.poll().map_err(Exit::Stop)?;
        if cx.budget.ticks() < self.pause { Ok(()) } else { Err(Exit::Paused) }
    }

    /// Multiplies a row's bounds by a positive number.
    pub fn scale_bounds(&mut self, row: usize, factor: &Rational) {
        if factor.is_one() {
            return;
        }
        for bound in self.rows[row].bounds.iter_mut().flatten() {
            bound.value = bound.value.times(factor.numerator()).over(factor.denominator());
            bound.line = self.derivation.combine([(bound.line, factor.clone())]);
        }
    }

    /// Restores the invariant of the rows that have changed, and returns them.
    pub fn normalize_changed(&mut self, cx: &mut Context) -> Result<Vec<usize>, Exit> {
        let mut changed = std::mem::take(&mut self.changed);
        changed.sort_unstable();
        changed.dedup();
        for &row in &changed {
            self.normalize(row, cx)?;
        }
        Ok(changed)
    }

    /// Restores the invariant of a row, tightening its bounds.
    fn normalize(&mut self, index: usize, cx: &mut Context) -> Result<(), Exit> {
        let row = &mut self.rows[index];
        let Some((_, leading)) = row.form.first() else {
            let bounds = std::mem::take(&mut row.bounds);
            let violated = Side::BOTH
                .into_iter()
                .find_map(|side| bounds[side].as_ref().filter(|bound| side.excludes(&bound.value, &Delta::ZERO)));
            return violated.map_or(Ok(()), |bound| Err(Exit::Refuted(bound.line)));
        };
        let gcd =
            row.form.iter().fold(Int::ZERO, |gcd, monomial| if gcd.is_one() { gcd } else { gcd.gcd(&monomial.1) });
        let divisor = if leading.is_negative() { -&gcd } else { gcd.clone() };
        if divisor.is_negative() {
            row.bounds.reverse();
            for bound in row.bounds.iter_mut().flatten() {
                bound.value = -&bound.value;
            }
        }
        if !divisor.is_one() {
            for (_, coefficient) in &mut row.form {
                coefficient.div_exact_assign(&divisor);
            }
            self.scale_bounds(index, &Rational::from(gcd).recip());
        }
        if self.is_over_integers(&self.rows[index].form) {
            self.round_bounds(index, cx);
        }
        match &self.rows[index].bounds {
            [Some(lower), Some(upper)] if lower.value > upper.value => {
                Err(Exit::Refuted(self.derivation.combine([(lower.line, Rational::ONE), (upper.line, Rational::ONE)])))
            }
            _ => Ok(()),
        }
    }

    /// Rounds the bounds of a row over integers inwards.
    fn round_bounds(&mut self, row: usize, cx: &mut Context) {
        for side in Side::BOTH {
            if let Some(bound) = &mut self.rows[row].bounds[side]
                && !bound.value.is_integer()
            {
                cx.stats.tightenings += 1;
                bound.value = if side == Side::Lower { bound.value.ceil() } else { bound.value.floor() }.into();
                bound.line = self.derivation.push(Inference::Round(bound.line));
            }
        }
    }

    /// Merges rows that have the same form, and returns whether that made an equation.
    pub fn merge_parallel_rows(&mut self, cx: &mut Context) -> Result<bool, Exit> {
        let mut first_with: FxHashMap<&Form, usize> = FxHashMap::default();
        let pairs: Vec<(usize, usize)> =
            self.live_rows().map(|(index, row)| (*first_with.entry(&row.form).or_insert(index), index)).collect();
        cx.budget.spend(10 * pairs.len());
        let mut made_equation = false;
        for (kept, merged) in pairs.into_iter().filter(|pair| pair.0 != pair.1) {
            cx.stats.redundant_rows += 1;
            for (side, bound) in Side::BOTH.into_iter().zip(std::mem::take(&mut self.rows[merged]).bounds) {
                let own = &mut self.rows[kept].bounds[side];
                if let Some(new) = bound
                    && own.as_ref().is_none_or(|old| side.excludes(&new.value, &old.value))
                {
                    *own = Some(new);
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
                combine(&Int::ONE, &old.form, &-old.coefficient(column).expect("the row contains the column"), &form);
            ticks += form_ticks(&new);
            self.set_form(row, new);
        }
        self.changes.push(Change::Shift(column, form));
        self.spend(ticks, cx)
    }

    /// Rewrites a form over integer columns in the original variables.
    pub fn original_form(&self, form: &[(TheoryVar, Int)]) -> Form {
        let mut sum = vec![Int::ZERO; self.originals.len()];
        for (column, coefficient) in form {
            sum[*column] = coefficient.clone();
        }
        for change in self.changes.iter().rev() {
            let mut add = |column: TheoryVar, other: TheoryVar, coefficient: &Int| {
                let factor = sum[column].clone();
                sum[other].add_product(&factor, coefficient);
            };
            match change {
                Change::Shift(column, form) => {
                    for (other, coefficient) in form {
                        add(*column, *other, coefficient);
                    }
                }
                Change::ShiftByColumn(column, other, coefficient) => add(*column, *other, coefficient),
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
                Change::ShiftByColumn(column, other, factor) => {
                    point[column.index()] -= &point[other.index()].times(factor)
                }
                Change::Solve { column, form, constant, divisor } => {
                    point[column.index()] = (evaluate(form, point) + &**constant).over(divisor)
                }
                Change::Drop { constraints, direction } => advance(point, constraints, direction),
            }
        }
    }

    /// A simplex solver with the columns as its variables and no bounds, and each live row with its variable there.
    pub fn empty_simplex(&self, cx: &mut Context) -> (Simplex, Vec<(usize, TheoryVar)>) {
        let mut simplex = Simplex::default();
        for _ in self.columns() {
            simplex.add(None);
        }
        let mut var = |row: &Constraint| match &row.form[..] {
            [(column, coefficient)] if coefficient.is_one() => *column,
            form => simplex.add(Some(form.into())),
        };
        let row_vars = self.live_rows().map(|(index, row)| (index, var(row))).collect();
        cx.budget.spend(20 * simplex.len() + self.rows.iter().map(|row| form_ticks(&row.form)).sum::<usize>());
        (simplex, row_vars)
    }

    /// A feasible simplex solver for the rational relaxation, with the lines of the bounds as their reasons.
    pub fn relaxation(&mut self, cx: &mut Context) -> Result<(Simplex, Vec<(usize, TheoryVar)>), Exit> {
        let (mut simplex, row_vars) = self.empty_simplex(cx);
        for &(row, var) in &row_vars {
            for side in Side::BOTH {
                if let Some(bound) = &self.rows[row].bounds[side] {
                    let asserted = simplex.assert_bound(var, side, &bound.value, bound.line, cx);
                    asserted.map_err(|failure| self.exit(failure, &simplex))?;
                }
            }
        }
        simplex.check(self.pause, cx).map_err(|failure| self.exit(failure, &simplex))?;
        Ok((simplex, row_vars))
    }

    /// Translates a failure of a simplex solver whose reasons are lines.
    pub fn exit(&mut self, failure: Failure, simplex: &Simplex) -> Exit {
        match failure {
            Failure::Infeasible => Exit::Refuted(self.derivation.farkas(simplex)),
            Failure::Paused => Exit::Paused,
            Failure::Stop(stop) => Exit::Stop(stop),
        }
    }
}

/// The ticks that building a form costs.
pub fn form_ticks(form: &[(TheoryVar, Int)]) -> usize {
    let ticks = |number: &Int| if number.to_i64().is_some() { 4 } else { 30 + number.bits() as usize / 16 };
    10 + form.iter().map(|(_, coefficient)| ticks(coefficient)).sum::<usize>()
}

/// Moves a point by the least non-negative integer multiple of `direction` that satisfies the constraints.
fn advance(point: &mut [Delta], constraints: &[Constraint], direction: &[(TheoryVar, Int)]) {
    let mut step = vec![Delta::ZERO; point.len()];
    for (column, amount) in direction {
        step[*column] = amount.clone().into();
    }
    let mut steps = Int::ZERO;
    for constraint in constraints {
        let rate = evaluate(&constraint.form, &step).floor();
        for bound in constraint.bounds.iter().flatten() {
            let gap = &bound.value - &evaluate(&constraint.form, point);
            steps = steps.max(if rate.is_negative() { -gap } else { gap }.over(&rate.abs()).ceil());
        }
    }
    for (column, _) in direction {
        point[column.index()].add_product(&steps, &step[*column]);
    }
}
