//! The shapes of atoms and clauses that passes look for, and the solving of an equation for a variable.

use crate::num::Rational;
use crate::term::{Feature, Node, Relation, Sort, Term, Terms};
use crate::thresholds;

/// The parts of `sum ⋈ constant`, for a term that is known to be a comparison.
pub fn comparison(terms: &Terms, atom: Term) -> (Relation, Term, &Rational) {
    let Node::Compare(relation, sum, constant) = terms.node(atom) else { unreachable!("the atom is a comparison") };
    (*relation, *sum, constant)
}

/// The sum and the constant of the positive literal `sum = constant`.
#[inline]
pub fn as_equation(terms: &Terms, formula: Term) -> Option<(Term, &Rational)> {
    match terms.node(formula) {
        Node::Compare(Relation::Eq, sum, constant) if !formula.is_negated() => Some((*sum, constant)),
        _ => None,
    }
}

/// The two disjuncts of `a ∨ b`.
#[inline]
pub fn as_binary_clause(terms: &Terms, formula: Term) -> Option<[Term; 2]> {
    match terms.node(formula) {
        Node::And(parts) if formula.is_negated() && parts.len() == 2 => Some([!parts[0], !parts[1]]),
        _ => None,
    }
}

pub fn is_integer_variable(terms: &Terms, term: Term) -> bool {
    terms.is_variable(term) && terms.sort(term) == Sort::Int
}

/// The integer variables of `x - y`.
pub fn as_integer_difference(terms: &Terms, sum: Term) -> Option<[Term; 2]> {
    terms.form(sum).as_difference().filter(|sides| sides.iter().all(|&side| is_integer_variable(terms, side)))
}

/// The integer variables and the offset of `x - y ≠ offset`. The offset has at most 63 bits.
pub fn as_disequality(terms: &Terms, formula: Term) -> Option<([Term; 2], i64)> {
    let (sum, offset) = as_equation(terms, !formula)?;
    Some((as_integer_difference(terms, sum)?, offset.to_i64()?))
}

/// The sum and the sorted values of `sum = a ∨ sum = b ∨ …`.
pub fn as_enumeration(terms: &Terms, formula: Term) -> Option<(Term, Vec<Rational>)> {
    if !terms.contains(formula, Feature::Equation) {
        return None;
    }
    let Node::And(parts) = terms.node(formula) else { return None };
    let (sum, _) = parts.iter().find_map(|&part| as_equation(terms, !part))?;
    let mut values = Vec::new();
    for disjunct in terms.disjuncts(formula, thresholds::most_enumerated_values())? {
        let (_, value) = as_equation(terms, disjunct).filter(|&(other, _)| other == sum)?;
        values.push(value.clone());
    }
    values.sort();
    Some((sum, values))
}

/// The greatest step such that all the values differ by multiples of it.
pub fn common_step(values: &[Rational]) -> Rational {
    values.iter().fold(Rational::ZERO, |step, value| step.gcd(&(value - &values[0])))
}

/// Whether a leaf is a variable for which an equation on `sum` has a solution of the variable's sort.
pub fn is_solvable(terms: &Terms, sum: Term, leaf: Term, coefficient: &Rational) -> bool {
    terms.is_variable(leaf)
        && (terms.sort(leaf) == Sort::Real || terms.sort(sum) == Sort::Int && coefficient.numerator().is_unit())
}

/// The value of a leaf at which the two sides of a comparison are equal.
pub fn solve_for(terms: &mut Terms, atom: Term, leaf: Term) -> Term {
    let (_, sum, constant) = comparison(terms, atom);
    let mut solution = terms.form(sum).into_linear();
    let position = solution.monomials.iter().position(|monomial| monomial.0 == leaf);
    let (_, own_coefficient) = solution.monomials.remove(position.expect("the sum contains the leaf"));
    let factor = -own_coefficient.recip();
    for (_, coefficient) in &mut solution.monomials {
        *coefficient *= &factor;
    }
    solution.constant = (&solution.constant - constant) * factor;
    terms.sum(solution)
}
