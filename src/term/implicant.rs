//! Implicants: a conjunction of literals that a model satisfies and that implies a formula.
//!
//! The implicant is the convex region around the model in which optimisation moves, and from which model-based
//! projection eliminates variables. For `x ≠ y ∨ p` and the model `x = 0, y = 1, ¬p`, it is `x < y`.

use super::{Linear, Model, Node, Relation, Sort, Term, Terms};
use crate::context::Stop;
use crate::num::Rational;

impl Model {
    /// Literals that hold in this model and imply the formulas. A term that `is_open` rejects is treated as opaque.
    /// An open if-then-else term or floor counts as a variable, whose definition is among the literals.
    pub fn implicant(
        &mut self,
        terms: &mut Terms,
        formulas: &[Term],
        is_open: impl Fn(Term) -> bool,
    ) -> Result<Implicant, Stop> {
        let mut literals = Vec::new();
        let mut applications = Vec::new();
        for term in self.relevant_within(terms, formulas, &is_open)? {
            if !is_open(term) {
                if terms.sort(term) == Sort::Bool {
                    literals.push(term);
                }
                continue;
            }
            match *terms.node(term) {
                Node::Apply(..) => applications.push(term.positive()),
                Node::Compare(Relation::Eq, sum, ref constant) if term.is_negated() => {
                    let relation = if self.number(sum) < constant { Relation::Ge } else { Relation::Le };
                    let constant = constant.clone();
                    literals.push(!terms.atom(relation, sum, constant));
                }
                Node::Compare(..) => literals.push(term),
                Node::Distinct(ref operands) if terms.sort(operands[0]).is_number() => {
                    let mut order = self.order(operands.to_vec(), terms);
                    if term.is_negated() {
                        order.retain(|&link| matches!(terms.node(link), Node::Compare(Relation::Eq, ..) | Node::True));
                    }
                    literals.extend(order);
                }
                Node::Ite([condition, then, otherwise]) if terms.sort(term).is_number() => {
                    literals.push(terms.equal(term, if self.truth(condition) { then } else { otherwise }));
                }
                Node::Floor(argument) => literals.extend(terms.floor_bounds(term, argument)),
                _ => {}
            }
        }
        Ok(Implicant { literals, applications })
    }

    /// Comparisons that keep these evaluated numbers in their present order, ties included.
    pub fn order(&self, mut numbers: Vec<Term>, terms: &mut Terms) -> Vec<Term> {
        numbers.sort_by_key(|&term| (self.number(term), term));
        numbers.dedup();
        let link = |pair: &[Term]| {
            let is_tie = self.number(pair[0]) == self.number(pair[1]);
            terms.compare(if is_tie { Relation::Eq } else { Relation::Ge }, pair[0], pair[1]).negate_if(!is_tie)
        };
        numbers.windows(2).map(link).collect()
    }
}

#[derive(Default)]
pub struct Implicant {
    /// Inequalities, equations, and formulas that are not open.
    pub literals: Vec<Term>,
    /// The relevant applications. They and the open Boolean variables must keep their values.
    pub applications: Vec<Term>,
}

impl Terms {
    /// `floor ≤ argument < floor + 1`.
    pub fn floor_bounds(&mut self, floor: Term, argument: Term) -> [Term; 2] {
        let mut fraction = Linear::difference(self, argument, floor);
        let at_least_zero = self.compare_with_zero(Relation::Ge, fraction.clone());
        fraction.constant -= &Rational::ONE;
        [at_least_zero, !self.compare_with_zero(Relation::Ge, fraction)]
    }
}
