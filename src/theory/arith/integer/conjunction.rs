//! A decision procedure for the conjunction of the input atoms that are true on the trail.
//!
//! Each connected part with a fractional variable becomes a [`System`]: equations are eliminated,
//! a unit cube is sought, the rest is made bounded, and branch and bound decides it.

use super::system::{Exit, Limit, System};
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
    let mut parts = Parts::new(simplex, atoms, trail);
    let mut point = simplex.point();
    for &variable in fractional {
        let Some(mut system) = parts.extract(variable, cx) else { continue };
        system.pause = pause;
        match system.decide(cx) {
            Ok(mut values) => {
                system.restore(&mut values);
                system.originals.iter().zip(values).for_each(|(&original, value)| point[original] = value);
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

/// Cuts the conjunction into parts that share only fixed variables.
struct Parts<'a> {
    simplex: &'a Simplex,
    atoms: &'a Atoms,
    /// The tightest input literals on each theory variable.
    bounds: Vec<[Option<Lit>; 2]>,
    is_taken: Vec<bool>,
    /// The column of each variable in the part being extracted.
    columns: Vec<Option<TheoryVar>>,
}

impl<'a> Parts<'a> {
    fn new(simplex: &'a Simplex, atoms: &'a Atoms, trail: &Trail) -> Parts<'a> {
        let bounds = atoms.tightest(trail, true);
        Parts { simplex, atoms, bounds, is_taken: vec![false; simplex.len()], columns: vec![None; simplex.len()] }
    }

    /// The part around a variable, unless an earlier part had it.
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
            if lower.is_none() || lower != upper {
                for usage in self.simplex.uses(variable) {
                    if !std::mem::replace(&mut self.is_taken[usage.slack], true) {
                        self.add_row(usage.slack, &mut system, cx);
                    }
                }
            }
        }
        system.originals.iter().for_each(|&variable| self.columns[variable] = None);
        Some(system)
    }

    fn add_row(&mut self, theory_var: TheoryVar, system: &mut System, cx: &mut Context) {
        if self.bounds[theory_var] == [None; 2] {
            return;
        }
        let mut form = self.atoms.form_of(theory_var);
        cx.budget.spend(40 + 10 * form.len());
        for (variable, _) in &mut form {
            *variable = *self.columns[*variable]
                .get_or_insert_with(|| system.add_column(*variable, self.atoms.is_integral(*variable)));
        }
        let mut limit = |lit: Lit| Limit {
            value: self.atoms.bound(lit).clone(),
            line: system.derivation.push(Inference::Premise(lit)),
        };

        let limits = self.bounds[theory_var].map(|lit| lit.map(&mut limit));
        system.add_row(form, limits);
    }
}

impl System {
    /// A point of the transformed system.
    fn decide(&mut self, cx: &mut Context) -> Result<Vec<Delta>, Exit> {
        let reduce = cx.options.lattice_reduction;
        self.normalize_changed(cx)?;
        // Euclid's algorithm on long equations makes huge numbers; after reduction they are short.
        self.solve_equations(if reduce { thresholds::longest_hard_equation() } else { usize::MAX }, cx)?;
        let (start, pause) = (cx.budget.ticks(), self.pause);
        if self.is_small() {
            // All but the branching then takes little time, which a pause would only throw away.
            self.pause = u64::MAX;
        } else {
            self.solve_equations(usize::MAX, cx)?;
        }
        self.drop_redundant_rows(cx);
        if let Some(point) = self.unit_cube(cx)? {
            return Ok(point);
        }
        let mut extent = self.bounded_extent(cx)?;
        // Reduction finds most idle columns by itself, with smaller numbers than the echelon form.
        let mut order = self.reduce_lattice(&mut extent, cx)?;
        let changes = self.changes.len();
        self.solve_equations(usize::MAX, cx)?;
        if self.changes.len() > changes {
            // Substitution has moved the rows' limits. All are bounded, so this only measures them anew.
            extent = self.bounded_extent(cx)?;
        }
        if cx.options.bounding {
            self.make_columns_bounded(&extent, cx)?;
        }
        if self.changes.len() > changes {
            order = self.reduce_lattice(&mut extent, cx)?;
        }
        if !order.is_empty()
            && let Some(point) = self.unit_cube(cx)?
        {
            return Ok(point);
        }
        let (relaxation, _) = self.relaxation(cx)?;
        self.pause = pause.saturating_add(BRANCHING_PER_PREPARATION * (cx.budget.ticks() - start)).min(self.pause);
        self.branch_and_bound(relaxation, &order, cx)
    }

    fn solve_equations(&mut self, longest_hard: usize, cx: &mut Context) -> Result<(), Exit> {
        let mut go_on = cx.options.diophantine;
        while go_on {
            let result = self.eliminate_equations(longest_hard, cx).and_then(|()| self.merge_parallel_rows(cx));
            cx.stats.diophantine_conflicts += u64::from(matches!(result, Err(Exit::Refuted(_))));
            go_on = result?;
        }
        Ok(())
    }

    /// Drops the rows that the bounds on their columns imply.
    fn drop_redundant_rows(&mut self, cx: &mut Context) {
        let mut boxes: Vec<[Option<Delta>; 2]> = vec![[None, None]; self.originals.len()];
        for (_, row) in self.live_rows().filter(|(_, row)| row.form.len() == 1) {
            boxes[row.form[0].0] = row.limits.clone().map(|limit| limit.map(|limit| limit.value));
        }
        for row in self.rows.iter_mut().filter(|row| row.form.len() > 1) {
            cx.budget.spend(8 * row.form.len());
            let extreme = |side: Side| {
                row.form.iter().try_fold(Delta::ZERO, |sum, (column, coefficient)| {
                    Some(sum + boxes[*column][side.through(coefficient)].as_ref()?.times(coefficient))
                })
            };
            let is_implied = |side: Side| {
                row.limits[side]
                    .as_ref()
                    .is_none_or(|limit| extreme(side).is_some_and(|extreme| !side.excludes(&limit.value, &extreme)))
            };
            if Side::BOTH.into_iter().all(is_implied) {
                cx.stats.redundant_rows += 1;
                *row = Default::default();
            }
        }
    }
}
