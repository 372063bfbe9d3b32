//! A decision procedure for the conjunction of the input atoms that are true on the trail.
//!
//! Each connected component with a fractional variable becomes a [`System`]. Its equations are eliminated,
//! a unit cube is sought, the system is made bounded, and branch and bound decides it. With `z = 0`, the
//! rows `2x + z = 1` and `y + z ≥ 3` are separate components, and only the first needs solving.
//!
//! Invariant: atoms made by splits are ignored, so there are only finitely many conjunctions.

use super::system::{Exit, RowBound, System};
use crate::context::Context;
use crate::literal::Lit;
use crate::num::Delta;
use crate::proof::Inference;
use crate::sat::{Halt, Lemma, Trail};
use crate::theory::arith::simplex::Simplex;
use crate::theory::arith::{Atoms, Side, TheoryVar};
use crate::thresholds;

/// Branching gets at least this many ticks for each one spent on preparing for it.
const BRANCHING_PER_PREPARATION: u64 = 8;

/// A solution, a conflict, or nothing if the tick count reaches `pause` first.
pub fn solve(
    simplex: &Simplex,
    atoms: &Atoms,
    fractional: &[TheoryVar],
    trail: &Trail,
    conflict: &mut Lemma,
    pause: u64,
    cx: &mut Context,
) -> Result<Option<Vec<Delta>>, Halt> {
    cx.stats.conjunction_runs += 1;
    cx.budget.spend(4 * (trail.len() + simplex.len()));
    let mut components = Components::new(simplex, atoms, trail);
    let mut point = simplex.point();
    for &variable in fractional {
        let Some(mut system) = components.extract(variable, cx) else { continue };
        system.pause = pause;
        match system.decide(cx) {
            Ok(mut values) => {
                system.restore(&mut values);
                for (&original, value) in system.originals.iter().zip(values) {
                    point[original] = value;
                }
            }
            Err(Exit::Refuted(line)) => {
                system.derivation.conclude(line, conflict);
                return Err(Halt::Conflict);
            }
            Err(Exit::Paused) => return Ok(None),
            Err(Exit::Stop(stop)) => return Err(Halt::Stop(stop)),
        }
    }
    Ok(Some(point))
}

/// Splits the conjunction into connected components, which share only fixed variables.
struct Components<'a> {
    simplex: &'a Simplex,
    atoms: &'a Atoms,
    /// The tightest input literals on each theory variable.
    bounds: Vec<[Option<Lit>; 2]>,
    is_taken: Vec<bool>,
    /// The column of each variable in the component being extracted.
    columns: Vec<Option<TheoryVar>>,
}

impl<'a> Components<'a> {
    fn new(simplex: &'a Simplex, atoms: &'a Atoms, trail: &Trail) -> Components<'a> {
        let bounds = atoms.tightest(trail, true);
        Components { simplex, atoms, bounds, is_taken: vec![false; simplex.len()], columns: vec![None; simplex.len()] }
    }

    /// The component of an integer variable, unless it has been extracted already.
    fn extract(&mut self, start: TheoryVar, cx: &mut Context) -> Option<System> {
        if self.is_taken[start] {
            return None;
        }
        let mut system = System::default();
        self.columns[start] = Some(system.add_column(start, true));
        let mut next = 0;
        while let Some(&variable) = system.originals.get(next) {
            next += 1;
            self.is_taken[variable] = true;
            self.add_row(variable, &mut system, cx);
            let [lower, upper] = self.bounds[variable].map(|lit| lit.map(|lit| self.atoms.bound(lit)));
            let is_fixed = lower.is_some() && lower == upper;
            if !is_fixed {
                for usage in self.simplex.uses(variable) {
                    if !std::mem::replace(&mut self.is_taken[usage.slack], true) {
                        self.add_row(usage.slack, &mut system, cx);
                    }
                }
            }
        }
        for &variable in &system.originals {
            self.columns[variable] = None;
        }
        Some(system)
    }

    /// Adds the bounds on a theory variable as a row, with new columns for its variables as needed.
    fn add_row(&mut self, var: TheoryVar, system: &mut System, cx: &mut Context) {
        if self.bounds[var] == [None; 2] {
            return;
        }
        let mut form = self.atoms.form_of(var);
        cx.budget.spend(40 + 10 * form.len());
        for (variable, _) in &mut form {
            *variable = *self.columns[*variable]
                .get_or_insert_with(|| system.add_column(*variable, self.atoms.is_integral(*variable)));
        }
        let mut premise = |lit: Lit| RowBound {
            value: self.atoms.bound(lit).clone(),
            line: system.derivation.push(Inference::Premise(lit)),
        };
        let bounds = self.bounds[var].map(|lit| lit.map(&mut premise));
        system.add_row(form, bounds);
    }
}

impl System {
    /// Finds a solution of the transformed system, which [`System::restore`] maps back.
    fn decide(&mut self, cx: &mut Context) -> Result<Vec<Delta>, Exit> {
        let reduce = cx.options.lattice_reduction;
        self.normalize_changed(cx)?;
        // Euclid's algorithm on long equations makes huge numbers, so they wait for lattice reduction.
        self.solve_equations(if reduce { thresholds::longest_hard_equation() } else { usize::MAX }, cx)?;
        let start = cx.budget.ticks();
        let pause = self.pause;
        if self.is_small() {
            // The preparation of a small system is cheap, and a pause would only throw it away.
            self.pause = u64::MAX;
        } else {
            self.solve_equations(usize::MAX, cx)?;
        }
        self.drop_redundant_rows(cx);
        if let Some(point) = self.unit_cube(cx)? {
            return Ok(point);
        }
        let order = self.transform_for_branching(cx)?;
        // A reduced basis makes the polytope rounder, so a cube may fit where none did before.
        if !order.is_empty()
            && let Some(point) = self.unit_cube(cx)?
        {
            return Ok(point);
        }
        let (relaxation, _) = self.relaxation(cx)?;
        let now = cx.budget.ticks();
        self.pause = pause.saturating_add(BRANCHING_PER_PREPARATION * (now - start)).min(self.pause);
        // Enumeration gets half of the ticks. It cannot refute, so it gets a bounded number even if branching does not.
        let ticks = (self.pause.saturating_sub(now) / 2).min(thresholds::most_enumeration_ticks());
        if cx.options.lattice_enumeration
            && let Some(point) = self.enumerate(&order, now + ticks, cx)?
        {
            return Ok(point);
        }
        self.branch_and_bound(relaxation, &order, cx)
    }

    /// Makes the system bounded and reduces its basis. Returns the branching order, if reduction gives one.
    fn transform_for_branching(&mut self, cx: &mut Context) -> Result<Vec<TheoryVar>, Exit> {
        let mut ranges = self.reduce_to_bounded(cx)?;
        // Lattice reduction zeroes most dependent columns, with smaller numbers than the echelon form does.
        let order = self.reduce_lattice(&mut ranges, cx)?;
        let changes = self.changes.len();
        self.solve_equations(usize::MAX, cx)?;
        if self.changes.len() > changes {
            // Substitution has moved the rows' bounds. All rows are bounded, so this only measures them anew.
            ranges = self.reduce_to_bounded(cx)?;
        }
        if cx.options.bounding {
            self.make_columns_bounded(&ranges, cx)?;
        }
        if self.changes.len() > changes { self.reduce_lattice(&mut ranges, cx) } else { Ok(order) }
    }

    /// Eliminates equations until merging parallel rows reveals no more of them.
    fn solve_equations(&mut self, longest_hard: usize, cx: &mut Context) -> Result<(), Exit> {
        if !cx.options.diophantine {
            return Ok(());
        }
        loop {
            let result = self.eliminate_equations(longest_hard, cx).and_then(|()| self.merge_parallel_rows(cx));
            cx.stats.diophantine_conflicts += u64::from(matches!(result, Err(Exit::Refuted(_))));
            let has_new_equation = result?;
            if !has_new_equation {
                return Ok(());
            }
        }
    }

    /// Drops the rows that the bounds on their columns imply.
    fn drop_redundant_rows(&mut self, cx: &mut Context) {
        let mut boxes: Vec<[Option<Delta>; 2]> = vec![[None, None]; self.originals.len()];
        for (_, row) in self.live_rows().filter(|(_, row)| row.form.len() == 1) {
            boxes[row.form[0].0] = row.bounds.clone().map(|bound| bound.map(|bound| bound.value));
        }
        for row in self.rows.iter_mut().filter(|row| row.form.len() > 1) {
            cx.budget.spend(8 * row.form.len());
            let extreme = |side: Side| {
                row.form.iter().try_fold(Delta::ZERO, |sum, (column, coefficient)| {
                    Some(sum + boxes[*column][side.through(coefficient)].as_ref()?.times(coefficient))
                })
            };
            let is_implied = |side: Side| {
                row.bounds[side]
                    .as_ref()
                    .is_none_or(|bound| extreme(side).is_some_and(|extreme| !side.excludes(&bound.value, &extreme)))
            };
            if Side::BOTH.into_iter().all(is_implied) {
                cx.stats.redundant_rows += 1;
                *row = Default::default();
            }
        }
    }
}
