//! Repair of a model: values that coincide by chance are moved apart, within the slack of their bounds.
//!
//! A simplex solver leaves most variables at zero. Without this, each pair of those under one
//! `distinct` or one function would cost a lemma and a search. De Moura and Bjørner, "Model-based
//! Theory Combination", 2007.
//!
//! Invariant: every literal that some clause needs stays true, and integers stay whole.

use rustc_hash::FxHashMap;

use super::{Atoms, Side, Solution, TheoryVar};
use crate::context::{Context, Stop};
use crate::num::{Delta, Int, Rational};
use crate::sat::Trail;
use crate::thresholds;

/// `factor * theory_var + offset`, or the offset alone.
#[derive(Clone)]
pub struct Affine {
    pub theory_var: Option<TheoryVar>,
    pub factor: Rational,
    pub offset: Rational,
}

impl Affine {
    pub fn value(&self, atoms: &Atoms, solution: &Solution) -> Rational {
        match self.theory_var {
            Some(theory_var) => solution.value_of(theory_var, atoms) * &self.factor + &self.offset,
            None => self.offset.clone(),
        }
    }
}

/// Terms that had better differ.
struct Group {
    values: Vec<Rational>,
    counts: FxHashMap<Rational, u32>,
    extremes: [Rational; 2],
    /// The last value that was found free, next to which the search goes on.
    cursor: Rational,
}

struct Spread<'a> {
    atoms: &'a Atoms,
    solution: &'a mut Solution,
    bounds: Vec<[Option<&'a Delta>; 2]>,
    /// By variable: the bounded theory variables that depend on it, and the terms, by group and position.
    uses: Vec<Vec<(TheoryVar, &'a Int)>>,
    members: Vec<Vec<(usize, usize, Rational)>>,
    /// By bounded theory variable.
    values: Vec<Rational>,
    groups: Vec<Group>,
}

/// Makes the values within each group differ as far as moves of single variables can, and says whether any has moved.
pub fn spread(
    groups: &[Vec<Affine>],
    atoms: &Atoms,
    trail: &Trail,
    solution: &mut Solution,
    cx: &mut Context,
) -> Result<bool, Stop> {
    let tally = |terms: &Vec<Affine>| {
        let values: Vec<Rational> = terms.iter().map(|term| term.value(atoms, solution)).collect();
        let mut counts: FxHashMap<Rational, u32> = FxHashMap::default();
        values.iter().for_each(|value| *counts.entry(value.clone()).or_default() += 1);
        let extremes = [values.iter().min(), values.iter().max()].map(|value| value.cloned().unwrap_or_default());
        Group { values, counts, cursor: extremes[0].clone(), extremes }
    };
    let tallies: Vec<Group> = groups.iter().map(tally).collect();
    cx.budget.spend(20 * groups.iter().map(Vec::len).sum::<usize>());
    if tallies.iter().all(|group| group.counts.len() == group.values.len()) {
        return Ok(false);
    }
    let count = atoms.theory_var_count();
    cx.budget.spend(2 * trail.len() + 20 * count);
    let bounds =
        atoms.tightest(trail, true).into_iter().map(|lits| lits.map(|lit| lit.map(|lit| atoms.bound(lit)))).collect();
    let mut spread = Spread {
        atoms,
        solution,
        bounds,
        uses: vec![Vec::new(); count],
        members: vec![Vec::new(); count],
        values: vec![Rational::ZERO; count],
        groups: tallies,
    };
    for theory_var in TheoryVar::range(count).filter(|&theory_var| spread.bounds[theory_var] != [None; 2]) {
        spread.values[theory_var] = spread.solution.value_of(theory_var, atoms);
        atoms
            .monomials(theory_var)
            .for_each(|(variable, coefficient)| spread.uses[variable].push((theory_var, coefficient)));
    }
    let members = || {
        (0..).zip(groups).flat_map(|(group, terms)| {
            (0..).zip(terms).filter_map(move |(position, term)| Some((group, position, term, term.theory_var?)))
        })
    };
    for (group, position, term, theory_var) in members() {
        atoms.monomials(theory_var).for_each(|(variable, coefficient)| {
            spread.members[variable].push((group, position, term.factor.times(coefficient)))
        });
    }
    let mut has_moved = false;
    for (group, position, term, theory_var) in members() {
        cx.poll()?;
        let own = &spread.groups[group];
        if own.counts[&own.values[position]] > 1 {
            let mut variables = atoms.monomials(theory_var).take(thresholds::most_repair_variables());
            has_moved |= variables.any(|(variable, coefficient)| {
                spread.relocate(variable, (group, position, term.factor.times(coefficient)), cx)
            });
        }
    }
    Ok(has_moved)
}

impl Spread<'_> {
    /// How far a variable can move down and up, the others staying.
    fn freedom(&self, variable: TheoryVar) -> [Option<Delta>; 2] {
        let mut freedom: [Option<Delta>; 2] = [None, None];
        for &(theory_var, coefficient) in &self.uses[variable] {
            for side in Side::BOTH {
                let Some(bound) = self.bounds[theory_var][side.through(coefficient)] else { continue };
                let gap = (bound - &self.values[theory_var].clone().into()).over(&coefficient.abs());
                let gap = if coefficient.is_negative() { -gap } else { gap };
                if freedom[side].as_ref().is_none_or(|known| side.excludes(&gap, known)) {
                    freedom[side] = Some(gap);
                }
            }
        }
        freedom
    }

    /// Moves a variable so that the term which changes with it at `rate`, and all its others, have values of their own.
    fn relocate(
        &mut self,
        variable: TheoryVar,
        (group, position, rate): (usize, usize, Rational),
        cx: &mut Context,
    ) -> bool {
        cx.budget.spend(20 + 20 * self.uses[variable].len());
        let ([down, up], own) = (self.freedom(variable), &self.groups[group]);
        let (lowest, highest) = (down.as_ref().map(Delta::ceil), up.as_ref().map(Delta::floor));
        let towards = |value: &Rational| ((value - &own.values[position]) / &rate).round();
        // Beyond all values if there is no limit, and otherwise on from the last free one.
        let (start, direction) = match (&lowest, &highest) {
            (_, None) => (towards(&own.extremes[usize::from(rate.is_positive())]).max(Int::ZERO), Int::ONE),
            (None, _) => (towards(&own.extremes[usize::from(rate.is_negative())]).min(Int::ZERO), Int::MINUS_ONE),
            (Some(lowest), Some(highest)) => (towards(&own.cursor).min(highest.clone()).max(lowest.clone()), Int::ONE),
        };
        let next = |step: &Int| match (&lowest, &highest) {
            (Some(lowest), Some(highest)) if step >= highest => Some(lowest.clone()),
            _ => Some(step + &direction),
        };
        let width = lowest.as_ref().zip(highest.as_ref()).and_then(|(lowest, highest)| (highest - lowest).to_i64());
        let most = (own.values.len() * self.members[variable].len())
            .min(width.map_or(usize::MAX, |width| width.max(0) as usize));
        let whole = std::iter::successors(Some(start), next).take(most + 1).map(Rational::from);
        let ends = [down, up].into_iter().flatten().filter(|_| !self.atoms.is_integral(variable));
        let fractions = ends.flat_map(|end| {
            (2..thresholds::most_repair_fractions()).map(move |part| end.real.over(&(part + position as i64).into()))
        });
        let is_free = |step: &Rational| {
            cx.budget.spend(10);
            let is_unused = |(group, position, rate): &(usize, usize, Rational)| {
                !self.groups[*group].counts.contains_key(&(step * rate + &self.groups[*group].values[*position]))
            };
            self.members[variable].iter().all(is_unused)
        };
        let Some(step) = whole.chain(fractions).find(is_free) else { return false };
        cx.stats.values_spread += 1;
        self.solution.set(variable, self.solution.value(variable) + &step);
        self.uses[variable]
            .iter()
            .for_each(|&(theory_var, coefficient)| self.values[theory_var].add_product(coefficient, &step));
        for (group, position, rate) in &self.members[variable] {
            let Group { values, counts, extremes, cursor } = &mut self.groups[*group];
            let value = &step * rate + &values[*position];
            let old = std::mem::replace(&mut values[*position], value.clone());
            if counts.get_mut(&old).map(|count| std::mem::replace(count, *count - 1)) == Some(1) {
                counts.remove(&old);
            }
            *counts.entry(value.clone()).or_default() += 1;
            *extremes = [value.clone().min(extremes[0].clone()), value.clone().max(extremes[1].clone())];
            *cursor = value;
        }
        true
    }
}
