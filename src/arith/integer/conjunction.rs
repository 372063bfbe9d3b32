//! A decision procedure for the conjunction of the input atoms that are true on the trail.
//!
//! Each connected part with a fractional variable becomes a [`System`]: equations are eliminated,
//! a unit cube is sought, the rest is made bounded, and branch and bound decides it.

use super::system::{Exit, Limit, System};
use crate::arith::atoms::side_of;
use crate::arith::simplex::Simplex;
use crate::arith::{Atoms, Side, Unknown};
use crate::context::{Context, tune};
use crate::literal::Lit;
use crate::num::Delta;
use crate::proof::Inference;
use crate::sat::{Halt, Lemma, Trail};

/// A solution, a conflict, or nothing if the tick count reaches `pause` first.
pub fn solve(
    simplex: &Simplex,
    atoms: &Atoms,
    fractional: &[Unknown],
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
    /// The tightest input literals on each unknown.
    bounds: Vec<[Option<Lit>; 2]>,
    is_taken: Vec<bool>,
    /// The column of each variable in the part being extracted.
    columns: Vec<Option<Unknown>>,
}

impl<'a> Parts<'a> {
    fn new(simplex: &'a Simplex, atoms: &'a Atoms, trail: &Trail) -> Parts<'a> {
        let mut bounds = vec![[None; 2]; simplex.len()];
        for &lit in trail.lits() {
            if let Some(atom) = atoms
                .needed(lit)
                .or_else(|| atoms.get(lit.var()).filter(|_| trail.is_fixed(lit) && tune!("FACTS", 0.0) > 0.0))
            {
                let (side, tightest) = (side_of(lit), &mut bounds[atom.unknown][side_of(lit)]);
                if tightest.is_none_or(|old| side.excludes(&atom.bounds[side], atoms.bound(old))) {
                    *tightest = Some(lit);
                }
            }
        }
        Parts { simplex, atoms, bounds, is_taken: vec![false; simplex.len()], columns: vec![None; simplex.len()] }
    }

    /// The part around a variable, unless an earlier part had it.
    fn extract(&mut self, start: Unknown, cx: &mut Context) -> Option<System> {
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
            if !matches!(self.bounds[variable], [Some(lower), Some(upper)] if self.atoms.bound(lower) == self.atoms.bound(upper))
            {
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

    fn add_row(&mut self, unknown: Unknown, system: &mut System, cx: &mut Context) {
        if self.bounds[unknown] == [None; 2] {
            return;
        }
        let mut form = self.atoms.form_of(unknown);
        cx.budget.spend(40 + 10 * form.len());
        for (variable, _) in &mut form {
            *variable = *self.columns[*variable]
                .get_or_insert_with(|| system.add_column(*variable, self.atoms.is_whole(*variable)));
        }
        let limit = |lit: Lit| Limit {
            value: self.atoms.bound(lit).clone(),
            line: system.derivation.push(Inference::Premise(lit)),
        };
        let mut limit = limit;
        let limits = self.bounds[unknown].map(|lit| lit.map(&mut limit));
        system.add_row(form, limits);
    }
}

impl System {
    /// A point of the transformed system.
    fn decide(&mut self, cx: &mut Context) -> Result<Vec<Delta>, Exit> {
        self.normalize_changed(cx)?;
        if cx.options.diophantine {
            self.solve_equations(cx)
                .inspect_err(|exit| cx.stats.diophantine_conflicts += u64::from(matches!(exit, Exit::Refuted(_))))?;
        }
        self.drop_redundant_rows(cx);
        if cx.options.unit_cube
            && let Some(point) = self.unit_cube(cx)?
        {
            return Ok(point);
        }
        let mut extent = self.plain_extent(cx);
        if cx.options.bounding {
            self.drop_unbounded_rows(&mut extent, cx)?;
        }
        // Reduction finds most idle columns by itself, with smaller numbers than the echelon form.
        let reduce = cx.options.lattice_reduction;
        let mut order = if reduce { self.reduce_lattice(&mut extent, cx)? } else { Vec::new() };
        if cx.options.bounding && self.make_columns_bounded(&extent, cx)? {
            order = if reduce { self.reduce_lattice(&mut extent, cx)? } else { Vec::new() };
        }
        if tune!("TRACE", 0.0) > 0.0 {
            eprintln!(
                "system {} cols {} rows, order {} changes {} ticks {}",
                self.live_columns().len(),
                self.live_rows().count(),
                order.len(),
                self.changes.len(),
                cx.budget.ticks()
            );
        }
        if cx.options.unit_cube
            && !order.is_empty()
            && let Some(point) = self.unit_cube(cx)?
        {
            return Ok(point);
        }
        let relaxation = self.relaxation(cx)?;
        self.branch_and_bound(relaxation, &order, cx)
    }

    fn solve_equations(&mut self, cx: &mut Context) -> Result<(), Exit> {
        self.eliminate_equations(cx)?;
        while self.merge_parallel_rows(cx)? {
            self.eliminate_equations(cx)?;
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
