//! Model repair: values that coincide by chance are moved apart, within the freedom intervals of their variables.
//! De Moura and Bjørner, "Model-based Theory Combination", 2007.
//!
//! A simplex solver leaves most variables at zero. Without repair, each pair of such arguments of one `distinct` or
//! one function would cost a lemma and a search. With `x = y = 0` under `f`, and `0 ≤ x ≤ 3` as the only constraint
//! on `x`, moving `x` to 1 removes the need for `f(x) = f(y)`.
//!
//! Invariant: every literal that some clause needs stays true, and integral variables stay integral.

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

/// The values of terms that should differ.
struct Group {
    values: Vec<Rational>,
    /// How many terms have each value.
    counts: FxHashMap<Rational, u32>,
    /// The least and the greatest value that any term has had.
    extremes: [Rational; 2],
    /// The value that was last given to a term. The next search for an unused value starts there.
    cursor: Rational,
}

impl Group {
    fn new(values: Vec<Rational>) -> Group {
        let mut counts: FxHashMap<Rational, u32> = FxHashMap::default();
        for value in &values {
            *counts.entry(value.clone()).or_default() += 1;
        }
        let extremes = [values.iter().min(), values.iter().max()].map(|value| value.cloned().unwrap_or_default());
        Group { values, counts, cursor: extremes[Side::Lower].clone(), extremes }
    }

    fn set(&mut self, position: usize, value: Rational) {
        let old = std::mem::replace(&mut self.values[position], value.clone());
        let count = self.counts.get_mut(&old).expect("every value is counted");
        *count -= 1;
        if *count == 0 {
            self.counts.remove(&old);
        }
        *self.counts.entry(value.clone()).or_default() += 1;
        for side in Side::BOTH {
            if side.excludes(&self.extremes[side], &value) {
                self.extremes[side] = value.clone();
            }
        }
        self.cursor = value;
    }
}

/// An occurrence of a structural variable in a term of a group.
#[derive(Clone)]
struct Occurrence {
    group: usize,
    position: usize,
    /// The change of the term for each unit of the variable.
    rate: Rational,
}

struct ModelRepair<'a> {
    atoms: &'a Atoms,
    solution: &'a mut Solution,
    /// The tightest needed bounds of each theory variable.
    bounds: Vec<[Option<&'a Delta>; 2]>,
    /// For each structural variable, the bounded theory variables that contain it, with its coefficient.
    uses: Vec<Vec<(TheoryVar, &'a Int)>>,
    occurrences: Vec<Vec<Occurrence>>,
    /// The value of each bounded theory variable.
    values: Vec<Rational>,
    groups: Vec<Group>,
}

/// Makes the values within each group differ, as far as moves of single variables can. Returns whether any
/// variable has moved.
pub fn spread(
    groups: &[Vec<Affine>],
    atoms: &Atoms,
    trail: &Trail,
    solution: &mut Solution,
    cx: &mut Context,
) -> Result<bool, Stop> {
    let evaluate = |terms: &Vec<Affine>| Group::new(terms.iter().map(|term| term.value(atoms, solution)).collect());
    let evaluated: Vec<Group> = groups.iter().map(evaluate).collect();
    cx.budget.spend(20 * groups.iter().map(Vec::len).sum::<usize>());
    if evaluated.iter().all(|group| group.counts.len() == group.values.len()) {
        return Ok(false);
    }
    cx.budget.spend(2 * trail.len() + 20 * atoms.theory_var_count());
    let mut repair = ModelRepair::new(evaluated, atoms, trail, solution);
    for (group, terms) in groups.iter().enumerate() {
        for (position, term) in terms.iter().enumerate() {
            for (variable, occurrence) in occurrences(group, position, term, atoms) {
                repair.occurrences[variable].push(occurrence);
            }
        }
    }
    let mut has_moved = false;
    for (group, terms) in groups.iter().enumerate() {
        for (position, term) in terms.iter().enumerate().filter(|(_, term)| term.theory_var.is_some()) {
            cx.poll()?;
            let Group { counts, values, .. } = &repair.groups[group];
            if counts[&values[position]] == 1 {
                continue;
            }
            for (variable, occurrence) in
                occurrences(group, position, term, atoms).take(thresholds::most_repair_variables())
            {
                if let Some(step) = repair.find_step(variable, &occurrence, cx) {
                    cx.stats.values_spread += 1;
                    repair.shift(variable, &step);
                    has_moved = true;
                    break;
                }
            }
        }
    }
    Ok(has_moved)
}

/// The structural variables of the term at this position of this group.
fn occurrences(
    group: usize,
    position: usize,
    term: &Affine,
    atoms: &Atoms,
) -> impl Iterator<Item = (TheoryVar, Occurrence)> {
    let monomials = term.theory_var.into_iter().flat_map(|theory_var| atoms.monomials(theory_var));
    monomials.map(move |(variable, coefficient)| {
        (variable, Occurrence { group, position, rate: term.factor.times(coefficient) })
    })
}

impl<'a> ModelRepair<'a> {
    fn new(groups: Vec<Group>, atoms: &'a Atoms, trail: &Trail, solution: &'a mut Solution) -> ModelRepair<'a> {
        let count = atoms.theory_var_count();
        let tightest = atoms.tightest(trail, true);
        let mut uses = vec![Vec::new(); count];
        let mut values = vec![Rational::ZERO; count];
        for theory_var in TheoryVar::range(count).filter(|&theory_var| tightest[theory_var] != [None; 2]) {
            values[theory_var] = solution.value_of(theory_var, atoms);
            for (variable, coefficient) in atoms.monomials(theory_var) {
                uses[variable].push((theory_var, coefficient));
            }
        }
        let bounds = tightest.into_iter().map(|lits| lits.map(|lit| Some(atoms.bound(lit?)))).collect();
        ModelRepair { atoms, solution, bounds, uses, occurrences: vec![Vec::new(); count], values, groups }
    }

    /// The freedom interval: the least and the greatest step that a variable can take while all others stay.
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

    /// A step within the variable's freedom interval that gives each of its terms a value that is unused in the
    /// term's group. The search is guided by the group of `clash`.
    fn find_step(&self, variable: TheoryVar, clash: &Occurrence, cx: &mut Context) -> Option<Rational> {
        cx.budget.spend(20 + 20 * self.uses[variable].len());
        let freedom = self.freedom(variable);
        let mut gives_unused_values = |step: &Rational| {
            cx.budget.spend(10);
            self.occurrences[variable].iter().all(|occurrence| {
                !self.groups[occurrence.group].counts.contains_key(&self.value_after(occurrence, step))
            })
        };
        if let Some(step) = self.integer_steps(variable, clash, &freedom).find(&mut gives_unused_values) {
            return Some(step);
        }
        if self.atoms.is_integral(variable) {
            return None;
        }
        for end in freedom.iter().flatten() {
            for part in 2..thresholds::most_repair_fractions() {
                // The position makes the terms of a group try different fractions.
                let step = end.real.over(&(part + clash.position as i64).into());
                if gives_unused_values(&step) {
                    return Some(step);
                }
            }
        }
        None
    }

    /// The integer steps to try. If the interval is unbounded, they lead beyond all values of the group. Otherwise
    /// they start at the group's cursor and wrap around.
    fn integer_steps(
        &self,
        variable: TheoryVar,
        clash: &Occurrence,
        [down, up]: &[Option<Delta>; 2],
    ) -> impl Iterator<Item = Rational> {
        let group = &self.groups[clash.group];
        let step_to = |value: &Rational| ((value - &group.values[clash.position]) / &clash.rate).round();
        let step_to_extreme = |side: Side| step_to(&group.extremes[side.flip_if(clash.rate.is_negative())]);
        let lowest = down.as_ref().map(Delta::ceil);
        let highest = up.as_ref().map(Delta::floor);
        let mut most = group.values.len() * self.occurrences[variable].len();
        let (start, direction) = match (&lowest, &highest) {
            (_, None) => (step_to_extreme(Side::Upper).max(Int::ZERO), Int::ONE),
            (None, _) => (step_to_extreme(Side::Lower).min(Int::ZERO), Int::MINUS_ONE),
            (Some(lowest), Some(highest)) => {
                if let Some(width) = (highest - lowest).to_i64() {
                    most = most.min(width.max(0) as usize);
                }
                (step_to(&group.cursor).min(highest.clone()).max(lowest.clone()), Int::ONE)
            }
        };
        let next = move |step: &Int| match (&lowest, &highest) {
            (Some(lowest), Some(highest)) if step >= highest => Some(lowest.clone()),
            _ => Some(step + &direction),
        };
        std::iter::successors(Some(start), next).take(most + 1).map(Rational::from)
    }

    /// The value of a term after its variable has taken this step.
    fn value_after(&self, occurrence: &Occurrence, step: &Rational) -> Rational {
        step * &occurrence.rate + &self.groups[occurrence.group].values[occurrence.position]
    }

    fn shift(&mut self, variable: TheoryVar, step: &Rational) {
        self.solution.set(variable, self.solution.value(variable) + step);
        for &(theory_var, coefficient) in &self.uses[variable] {
            self.values[theory_var].add_product(coefficient, step);
        }
        for occurrence in &self.occurrences[variable] {
            let value = self.value_after(occurrence, step);
            self.groups[occurrence.group].set(occurrence.position, value);
        }
    }
}
