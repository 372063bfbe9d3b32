//! Exact checking of arithmetic lemmas. The checker computes each line of a derivation from the definitions of the
//! atoms, and tracks the hypotheses that the line depends on.
//!
//! The lemma `¬(x ≤ 0) ∨ ¬(-x ≤ -1)` has the premises `x ≤ 0` and `-x ≤ -1`, whose sum `0 ≤ -1` is a contradiction.
//!
//! Invariant: each line follows from the negated lemma and the line's open hypotheses.

use super::Inference;
use crate::literal::{Lit, Var};
use crate::num::{Int, Rational};

/// `form ≤ constant`, or `<` if strict. The form is sorted by variable and has no zero coefficient.
#[derive(Clone, PartialEq)]
struct Inequality {
    form: Vec<(u32, Rational)>,
    constant: Rational,
    strict: bool,
}

impl Inequality {
    /// Takes monomials in any order, and merges the monomials of the same variable.
    fn new(mut form: Vec<(u32, Rational)>, constant: Rational, strict: bool) -> Inequality {
        form.sort_unstable_by_key(|&(theory_var, _)| theory_var);
        form.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            if same {
                kept.1 += &next.1;
            }
            same
        });
        form.retain(|(_, coefficient)| !coefficient.is_zero());
        Inequality { form, constant, strict }
    }

    fn from_integers(form: &[(u32, Int)], constant: Rational, strict: bool) -> Inequality {
        Inequality::new(form.iter().map(|(theory_var, a)| (*theory_var, a.clone().into())).collect(), constant, strict)
    }

    fn is_contradiction(&self) -> bool {
        self.form.is_empty() && (self.constant.is_negative() || self.strict && self.constant.is_zero())
    }

    /// The negated inequality. If `is_integral`, both sides must be integral and `self` must not be strict.
    fn negation(&self, is_integral: bool) -> Inequality {
        let form = self.form.iter().map(|(theory_var, coefficient)| (*theory_var, -coefficient)).collect();
        if is_integral {
            Inequality { form, constant: -&self.constant - Rational::from(1), strict: false }
        } else {
            Inequality { form, constant: -&self.constant, strict: !self.strict }
        }
    }

    /// The Chvátal-Gomory rounding, which is valid only if all variables are integers.
    fn rounded(&self) -> Inequality {
        let Some(gcd) = self.form.iter().map(|(_, a)| a.abs()).reduce(|gcd, a| gcd.gcd(&a)) else {
            return self.clone();
        };
        let form = self.form.iter().map(|(theory_var, coefficient)| (*theory_var, coefficient / &gcd)).collect();
        let scaled = &self.constant / &gcd;
        let constant = if self.strict { scaled.ceil() - Int::from(1) } else { scaled.floor() };
        Inequality { form, constant: constant.into(), strict: false }
    }
}

struct Line {
    inequality: Inequality,
    /// The positions of the undischarged hypotheses that the line depends on. A premise whose negation is missing from
    /// the lemma counts as a hypothesis that no case split can discharge.
    open: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Declaration {
    integer: bool,
    /// The lowest propositional variable whose atom mentions this theory variable.
    first_atom: Option<Var>,
}

/// The declared theory variables, and the inequality that each atom's propositional variable stands for.
#[derive(Default)]
pub struct AtomTable {
    theory_vars: Vec<Option<Declaration>>,
    atoms: Vec<Option<Box<Inequality>>>,
}

impl AtomTable {
    pub fn declare_theory_var(&mut self, id: u32, integer: bool) -> Result<(), String> {
        define(&mut self.theory_vars, id, Declaration { integer, first_atom: None }, "theory variable")
    }

    pub fn define_atom(
        &mut self,
        var: Var,
        form: &[(u32, Int)],
        constant: &Rational,
        strict: bool,
    ) -> Result<(), String> {
        let atom = Inequality::from_integers(form, constant.clone(), strict);
        for &(id, _) in &atom.form {
            let Some(Some(theory_var)) = self.theory_vars.get_mut(id as usize) else {
                return Err(format!("atom {} mentions the undeclared theory variable {id}", var.0));
            };
            theory_var.first_atom = Some(theory_var.first_atom.map_or(var, |first| first.min(var)));
        }
        if self.is_over_integers(&atom) && (strict || !constant.is_integer()) {
            return Err(format!("atom {} is over integers but not rounded", var.0));
        }
        define(&mut self.atoms, var.0, Box::new(atom), "atom")
    }

    /// Forgets the atoms and theory variables from these numbers up.
    pub fn truncate(&mut self, vars: u32, theory_vars: u32) -> Result<(), String> {
        self.atoms.truncate(vars as usize);
        let gone = self.theory_vars.drain(self.theory_vars.len().min(theory_vars as usize)..);
        // An atom that outlived a theory variable would change its meaning when that variable's number is reused.
        match gone.filter_map(|theory_var| theory_var?.first_atom).find(|atom| atom.0 < vars) {
            Some(atom) => Err(format!("atom {} outlives one of its theory variables", atom.0)),
            None => Ok(()),
        }
    }

    /// Checks that the derivation refutes the negation of the clause.
    pub fn verify(&self, clause: &[Lit], derivation: &[Inference]) -> Result<(), String> {
        let mut clause = clause.to_vec();
        clause.sort_unstable();
        let mut lines = Vec::with_capacity(derivation.len());
        for _ in derivation {
            let line = self.next_line(&clause, derivation, &lines);
            lines.push(line.map_err(|flaw| format!("line {} {flaw}", lines.len()))?);
        }
        let Some(last) = lines.last().filter(|last| last.inequality.is_contradiction()) else {
            return Err("the last line is no contradiction".into());
        };
        let Some(&open) = last.open.first() else { return Ok(()) };
        Err(match derivation[open as usize] {
            Inference::Premise(_) => format!("the premise in line {open} is not negated in the clause"),
            _ => format!("the hypothesis in line {open} is never closed"),
        })
    }

    /// Computes the line that comes after `lines`. The clause must be sorted.
    fn next_line(&self, clause: &[Lit], derivation: &[Inference], lines: &[Line]) -> Result<Line, &'static str> {
        let position = lines.len() as u32;
        let mut open = Vec::new();
        let inequality = match &derivation[lines.len()] {
            Inference::Premise(lit) => {
                let atom = self.atoms.get(lit.var().index()).and_then(Option::as_deref).ok_or("is not an atom")?;
                if clause.binary_search(&!*lit).is_err() {
                    open.push(position);
                }
                if lit.is_positive() { atom.clone() } else { atom.negation(self.is_over_integers(atom)) }
            }
            Inference::Combine(parts) => combine(parts, lines, &mut open)?,
            Inference::Round(line) => {
                let line = earlier(lines, *line)?;
                if !self.is_over_integers(&line.inequality) {
                    return Err("rounds variables that are not integers");
                }
                open.extend(&line.open);
                line.inequality.rounded()
            }
            Inference::Suppose(form, constant) => {
                let hypothesis = Inequality::from_integers(form, constant.clone().into(), false);
                if !self.is_over_integers(&hypothesis) {
                    return Err("splits on variables that are not integers");
                }
                open.push(position);
                hypothesis
            }
            Inference::Cases(cases) => close_cases(cases, derivation, lines, &mut open)?,
        };
        open.sort_unstable();
        open.dedup();
        Ok(Line { inequality, open })
    }

    /// The atom of `var` as `form ≤ constant`, if all its variables are integers.
    pub fn integer_atom(&self, var: Var) -> Option<(super::Form, Int)> {
        let atom = self.atoms.get(var.index())?.as_deref().filter(|atom| self.is_over_integers(atom))?;
        Some((atom.form.iter().map(|(id, coefficient)| (*id, coefficient.floor())).collect(), atom.constant.floor()))
    }

    pub fn is_integer_form(&self, form: &[(u32, Int)]) -> bool {
        self.is_over_integers(&Inequality::from_integers(form, Rational::default(), false))
    }

    fn is_over_integers(&self, inequality: &Inequality) -> bool {
        let is_integer =
            |id: u32| matches!(self.theory_vars.get(id as usize), Some(Some(Declaration { integer: true, .. })));
        inequality.form.iter().all(|&(id, _)| is_integer(id))
    }
}

fn earlier(lines: &[Line], position: u32) -> Result<&Line, &'static str> {
    lines.get(position as usize).ok_or("refers to a line that is not before it")
}

/// Sums earlier lines with positive multipliers, and adds their hypotheses to `open`.
fn combine(parts: &[(u32, Rational)], lines: &[Line], open: &mut Vec<u32>) -> Result<Inequality, &'static str> {
    let mut form = Vec::new();
    let mut constant = Rational::ZERO;
    let mut strict = false;
    for (part, multiplier) in parts {
        if !multiplier.is_positive() {
            return Err("has a multiplier that is not positive");
        }
        let Line { inequality, open: hypotheses } = earlier(lines, *part)?;
        form.extend(inequality.form.iter().map(|(theory_var, a)| (*theory_var, a * multiplier)));
        constant += &(&inequality.constant * multiplier);
        strict |= inequality.strict;
        open.extend(hypotheses);
    }
    Ok(Inequality::new(form, constant, strict))
}

/// Derives a contradiction from two complementary cases, and adds the hypotheses that they leave to `open`.
fn close_cases(
    cases: &[(u32, u32); 2],
    derivation: &[Inference],
    lines: &[Line],
    open: &mut Vec<u32>,
) -> Result<Inequality, &'static str> {
    let [left, right] = cases.map(|(hypothesis, _)| earlier(lines, hypothesis));
    if left?.inequality.negation(true) != right?.inequality {
        return Err("has cases that are not each other's negation");
    }
    for &(hypothesis, end) in cases {
        if !matches!(derivation[hypothesis as usize], Inference::Suppose(..)) {
            return Err("has a case that is no hypothesis");
        }
        let end = earlier(lines, end)?;
        if !end.inequality.is_contradiction() {
            return Err("has a case without a contradiction");
        }
        open.extend(end.open.iter().filter(|&&other| other != hypothesis));
    }
    Ok(Inequality::new(Vec::new(), Rational::MINUS_ONE, false))
}

/// Fills an empty slot. A second definition is refused, since it would change the meaning of earlier lemmas.
fn define<T>(table: &mut Vec<Option<T>>, number: u32, value: T, kind: &str) -> Result<(), String> {
    let index = number as usize;
    table.resize_with(table.len().max(index + 1), || None);
    if table[index].is_some() {
        return Err(format!("{kind} {number} is defined twice"));
    }
    table[index] = Some(value);
    Ok(())
}
