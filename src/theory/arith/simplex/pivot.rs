//! The pivot, in which a basic variable changes places with a non-basic one.
//!
//! With `s = x + 2y` violated and no rows yet, the row `s = x + 2y` is built, solved as `2y = s - x`, and
//! substituted wherever `y` occurs. The result becomes the row of `y`. If a slack variable enters, the solved row
//! is dropped after the substitution, since the rows of slack variables are implicit.

use super::Simplex;
use super::row::{Entry, Row};
use crate::context::{Context, Stop};
use crate::num::{Delta, Int};
use crate::theory::arith::TheoryVar;

impl Simplex {
    /// Writes a basic slack variable in terms of the non-basic variables.
    pub(super) fn build_row(&mut self, slack: TheoryVar, row: &mut Row, cx: &mut Context) {
        let definition = self.definitions[slack].as_deref().expect("a slack variable has a definition");
        row.entries.clear();
        (row.numerator, row.denominator) = self.evaluate(definition);
        for (structural, coefficient) in definition {
            let state = &self.states[*structural];
            if state.is_basic {
                let source = self.tableau.row(*structural);
                cx.budget.spend(2 * source.cost());
                let factor = row.denominator.div_exact(&source.denominator) * coefficient;
                self.tableau.accumulate_row(row, *structural, &factor);
            } else if !state.is_constant {
                self.tableau.accumulate(row, *structural, &(&row.denominator * coefficient));
            }
        }
        self.tableau.finish(row);
        cx.budget.spend(2 * row.cost());
    }

    /// Exchanges `leaving`, whose row is detached from the tableau, for the variable at `position` in that row, and
    /// gives `leaving` the value `target`.
    ///
    /// One pivot on long numbers can take minutes, so a resource limit may interrupt it. The tableau is then reset.
    pub(super) fn pivot(
        &mut self,
        leaving: TheoryVar,
        row: &mut Row,
        position: usize,
        target: Delta,
        cx: &mut Context,
    ) -> Result<(), Stop> {
        cx.stats.pivots += 1;
        let Entry { theory_var: entering, coefficient, .. } = row.entries.swap_remove(position);
        // Solve the row for `entering`. The numerator comes to stand for the change in its value.
        let leaving_coefficient = std::mem::replace(&mut row.denominator, coefficient.abs());
        row.numerator.add_product(&-&leaving_coefficient, &target);
        if !self.states[leaving].is_constant {
            row.bits = row.bits.max(leaving_coefficient.bits());
            row.entries.push(Entry { theory_var: leaving, cell: 0, coefficient: -leaving_coefficient });
        }
        if coefficient.is_positive() {
            for entry in &mut row.entries {
                entry.coefficient.scale(&Int::MINUS_ONE);
            }
            row.numerator = -&row.numerator;
        }
        self.values[leaving] = target;
        self.states[leaving].is_basic = false;
        self.states[entering].is_basic = true;

        let mut touched = std::mem::take(&mut self.check.touched);
        touched.extend(self.dependents(entering).chain([leaving, entering]));
        cx.budget.spend(4 * touched.len());
        self.tableau.substitute(entering, row, cx).inspect_err(|_| self.reset(cx))?;
        if self.is_slack(entering) {
            self.recheck(entering);
        } else {
            row.numerator.add_product(&row.denominator, &self.values[entering]);
            self.tableau.attach(entering, row);
        }
        for var in touched.drain(..) {
            self.note_move(var);
        }
        self.check.touched = touched;
        Ok(())
    }

    /// Pivots a non-basic slack variable into the basis.
    pub(super) fn make_basic(&mut self, slack: TheoryVar, cx: &mut Context) {
        // The non-basic variables are linearly independent, so each occurs in the row of some structural variable.
        let column = self.tableau.column(slack);
        let cell = *column.iter().max_by_key(|cell| cell.basic).expect("a non-basic slack variable has a column");
        let mut row = std::mem::take(&mut self.check.row);
        self.tableau.detach(cell.basic, &mut row);
        let target = self.clamp(cell.basic, row.value().floor().into());
        // An interrupted pivot resets the tableau, which makes every slack variable basic too.
        let _ = self.pivot(cell.basic, &mut row, cell.position as usize, target, cx);
        self.check.row = row;
    }
}
