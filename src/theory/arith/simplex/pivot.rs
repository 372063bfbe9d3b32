//! The pivot: one basic theory variable changes places with a non-basic one.
//!
//! With `s = x + 2y` violated and no rows yet, the row `s = x + 2y` is built, solved as `2y = s - x`, and
//! substituted wherever `y` occurs. It stays as the row of `y`. Had a slack variable entered, it would be dropped.

use super::Simplex;
use super::row::{Entry, Row};
use crate::context::{Context, Stop};
use crate::num::{Delta, Int};
use crate::theory::arith::{Side, TheoryVar};

impl Simplex {
    /// Writes a basic slack variable in terms of the non-basic theory variables.
    pub(super) fn build_row(&mut self, slack: TheoryVar, row: &mut Row, cx: &mut Context) {
        let definition = self.definitions[slack].as_deref().expect("a slack variable has a definition");
        row.entries.clear();
        (row.numerator, row.denominator) = self.evaluate(definition);
        for (variable, coefficient) in definition {
            let state = &self.states[*variable];
            if state.is_basic {
                let source = self.tableau.row(*variable);
                cx.budget.spend(2 * source.cost());
                let factor = row.denominator.div_exact(&source.denominator) * coefficient;
                self.tableau.accumulate_row(row, *variable, &factor);
            } else if !state.is_constant {
                self.tableau.accumulate(row, *variable, &(&row.denominator * coefficient));
            }
        }
        self.tableau.finish(row);
        cx.budget.spend(2 * row.cost());
    }

    /// Exchanges `leaving`, whose row is out of the tableau, for the theory variable at `position` in that
    /// row, and gives it the value `target`. One pivot on long numbers can take minutes, so a limit
    /// may end it, at the price of the tableau.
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
        let own = std::mem::replace(&mut row.denominator, coefficient.abs());
        row.numerator.add_product(&-&own, &target);
        if !self.states[leaving].is_constant {
            row.bits = row.bits.max(own.bits());
            row.entries.push(Entry { theory_var: leaving, cell: 0, coefficient: -own });
        }
        if coefficient.is_positive() {
            row.entries.iter_mut().for_each(|entry| entry.coefficient.scale(&Int::MINUS_ONE));
            row.numerator = -&row.numerator;
        }
        self.values[leaving] = target;
        self.states[leaving].is_basic = false;
        self.states[entering].is_basic = true;

        let mut touched = std::mem::take(&mut self.search.touched);
        touched.extend(self.dependents(entering).chain([leaving, entering]));
        cx.budget.spend(4 * touched.len());
        self.tableau.substitute(entering, row, cx).inspect_err(|_| self.reset(cx))?;
        if self.is_slack(entering) {
            self.recheck(entering);
        } else {
            row.numerator.add_product(&row.denominator, &self.values[entering]);
            self.tableau.attach(entering, row);
        }
        touched.drain(..).for_each(|theory_var| self.note_move(theory_var));
        self.search.touched = touched;
        Ok(())
    }

    /// Pivots a non-basic slack variable into the basis.
    pub(super) fn make_basic(&mut self, slack: TheoryVar, cx: &mut Context) {
        // The non-basic theory variables span all variables, so some variable depends on each of them.
        let cell = *self
            .tableau
            .column(slack)
            .iter()
            .max_by_key(|cell| cell.basic)
            .expect("a non-basic slack variable has a column");
        let mut row = std::mem::take(&mut self.search.row);
        self.tableau.detach(cell.basic, &mut row);
        let mut target = Delta::from(row.value().floor());
        for side in Side::BOTH {
            if let Some(bound) = self.bound(cell.basic, side).filter(|bound| side.excludes(&bound.value, &target)) {
                target = bound.value.clone();
            }
        }
        // After a limit the tableau is empty, and all slack variables are basic too.
        let _ = self.pivot(cell.basic, &mut row, cell.position as usize, target, cx);
        self.search.row = row;
    }
}
