//! From clauses and atoms to inequalities over literals.
//!
//! An integer with an atom for each of its bounds is its least value plus the number of those that it
//! exceeds: the order encoding. So with `0 ≤ x ≤ 2` and `0 ≤ y ≤ 1`, the atom `a`, for `x + 3y ≤ 3`, is
//! `[x ≤ 0] + [x ≤ 1] + 3[y ≤ 0] + 2[¬a] ≥ 2`. A row that holds any other variable is left out.

use bitvec::slice::BitSlice;

use super::inequality::Inequality;
use crate::context::Context;
use crate::literal::{Lit, Var};
use crate::proof::Cut;
use crate::sat::{Cdcl, Trail};
use crate::theory::arith::atoms::side_of;
use crate::theory::arith::{Atoms, Range, Side, TheoryVar, VariableFeatures};
use crate::thresholds;

pub struct Input {
    pub inequality: Inequality,
    /// How it follows from the engine's clauses and atoms, if that is put on record.
    pub origin: Vec<Cut>,
}

/// The atoms on an integer variable.
#[derive(Clone)]
pub struct Ladder {
    /// The ends of its range, each with the fact that says so.
    ends: [(i64, Lit); 2],
    /// `x ≤ k` for each `k` from the lower end up to just below the upper.
    rungs: Vec<Lit>,
}

impl Ladder {
    fn new(variable: TheoryVar, range: &Range, atoms: &Atoms, trail: &Trail) -> Option<Ladder> {
        let ends = [range[0]?, range[1]?];
        let all = atoms.theory_vars[variable].ladder.iter().map(|rung| rung.1);
        let rungs: Vec<Lit> = all.filter(|&var| !trail.is_assigned(var)).map(|var| var.lit(true)).collect();
        let constants = rungs.iter().map(|&rung| atoms.bound(rung).real.to_i64());
        constants.eq((ends[0].0..ends[1].0).map(Some)).then_some(Ladder { ends, rungs })
    }

    /// The bounds on this side beyond the fact, each one step stronger than the last.
    fn steps(&self, side: Side) -> impl Iterator<Item = Lit> {
        (0..self.rungs.len()).map(move |step| match side {
            Side::Lower => !self.rungs[step],
            Side::Upper => self.rungs[self.rungs.len() - 1 - step],
        })
    }

    pub fn value(&self, truths: &BitSlice) -> i64 {
        self.ends[0].0 + self.rungs.iter().filter(|rung| !truths[rung.var().index()]).count() as i64
    }
}

pub struct Translation {
    pub inputs: Vec<Input>,
    /// By theory variable.
    pub ladders: Vec<Option<Ladder>>,
    /// Whether each model of the inputs is one of the clauses and atoms.
    pub is_exact: bool,
}

/// There is none if the rows are too long, or all just clauses.
pub fn translate(atoms: &Atoms, features: &VariableFeatures, sat: &Cdcl, cx: &mut Context) -> Option<Translation> {
    let (trail, mut ladders) = (sat.trail(), vec![None; atoms.theory_var_count()]);
    features
        .ranges
        .iter()
        .for_each(|(variable, range)| ladders[*variable] = Ladder::new(*variable, range, atoms, trail));
    // Unate clauses keep the rungs of a ladder in order.
    let mut is_exact = cx.options.unate_propagation
        && features.reals == 0
        && features.ranges.iter().all(|(variable, _)| ladders[*variable].is_some());
    let (mut inputs, mut literals, mut monomials) = (Vec::new(), 0, 0);
    for lit in (0..sat.var_count() as u32).flat_map(|var| [true, false].map(|value| Var(var).lit(value))) {
        let Some(atom) = atoms.needed(lit).filter(|_| !trail.is_false(lit)) else { continue };
        let Some(form) = &atoms.theory_vars[atom.theory_var].form else { continue };
        cx.budget.spend(10 * form.len());
        match row(lit, atoms, &ladders, trail.is_true(lit), cx) {
            Some(input) => {
                (literals, monomials) = (literals + input.inequality.terms.len(), monomials + form.len());
                (literals <= thresholds::most_pseudo_boolean_literals()).then_some(())?;
                inputs.extend((input.inequality.degree > 0).then_some(input));
            }
            None => is_exact = false,
        }
    }
    if literals > thresholds::most_literals_per_monomial() * monomials
        || inputs.iter().all(|input| input.inequality.is_clause())
    {
        return None;
    }
    for clause in sat.irredundant_clauses().filter(|clause| !clause.iter().any(|&lit| trail.is_true(lit))) {
        cx.budget.spend(20 * clause.len());
        let inequality = Inequality { terms: clause.iter().map(|&lit| (1, lit)).collect(), degree: 1 };
        let origin = if cx.is_recording() { vec![Cut::Clause(clause), Cut::Add(1)] } else { Vec::new() };
        inputs.push(Input { inequality, origin });
    }
    Some(Translation { inputs, ladders, is_exact })
}

/// What a literal on a slack variable implies.
fn row(lit: Lit, atoms: &Atoms, ladders: &[Option<Ladder>], is_fact: bool, cx: &Context) -> Option<Input> {
    // As `sum ≤ limit`, each step of a variable away from its best end uses up room.
    let (side, sign) = (side_of(lit).opposite(), [-1, 1][side_of(lit)]);
    let mut room = i128::from(atoms.bound(lit).real.to_i64()?) * sign;
    let (mut terms, mut total, mut used) = (Vec::new(), 0, Vec::new());
    for (variable, coefficient) in atoms.monomials(atoms.atom(lit.var()).theory_var) {
        let (ladder, own, coefficient) =
            (ladders[variable.index()].as_ref()?, side.through(coefficient), coefficient.to_i64()?);
        room = room.checked_sub(i128::from(coefficient) * sign * i128::from(ladder.ends[own].0))?;
        total += i128::from(coefficient.abs()) * ladder.rungs.len() as i128;
        terms.extend(ladder.steps(own).map(|step| (coefficient.abs(), !step)));
        used.extend(cx.is_recording().then(|| std::iter::once(ladder.ends[own].1).chain(ladder.steps(own)).collect()));
    }
    let degree = total.checked_sub(room)?.max(0);
    (total + degree <= i128::from(thresholds::largest_total_weight())).then_some(())?;
    let (mut inequality, mut origin) = (Inequality { terms, degree: degree as i64 }, Vec::new());
    if !is_fact {
        inequality.terms.push((inequality.degree, !lit));
    }
    inequality.terms.iter_mut().for_each(|term| term.0 = term.0.min(inequality.degree));
    if cx.is_recording() {
        origin.extend([Cut::Row(lit, used), Cut::Add(1)]);
        origin.extend(is_fact.then(|| [Cut::Clause(vec![lit]), Cut::Add(inequality.degree)]).into_iter().flatten());
        origin.push(Cut::Saturate);
    }
    Some(Input { inequality, origin })
}
