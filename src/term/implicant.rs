//! A conjunction that a model satisfies and that implies a formula: the convex region around the
//! model in which optimisation moves, and from which projection eliminates.

use super::{Linear, Model, Node, Relation, Term, Terms};
use crate::context::Stop;
use crate::num::Rational;

impl Model {
    /// Literals that hold here and imply the formulas. Only terms that `is_open` accepts are looked
    /// into. An open if-then-else term or floor counts as a variable, whose definition is among the literals.
    pub fn implicant(
        &mut self,
        terms: &mut Terms,
        formulas: &[Term],
        is_open: impl Fn(Term) -> bool,
    ) -> Result<Implicant, Stop> {
        let Implicant { mut literals, mut applications } = Implicant::default();
        for term in self.relevant_within(terms, formulas, &is_open)? {
            match *terms.node(term) {
                _ if !is_open(term) => {}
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
            if terms.sort(term) == super::Sort::Bool && !is_open(term) {
                literals.push(term);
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
    /// The applications that the formulas need; with the open Boolean variables, they must keep their values.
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
