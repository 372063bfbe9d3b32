//! Removal of unconstrained and one-sided variables.
//!
//! If every atom of a variable gets the truth value that the formula wants of it as the variable
//! goes to one infinity, the atoms are replaced by those values. A variable with a single atom makes
//! that atom a free Boolean variable, and a Boolean variable of one polarity is set. Brummayer,
//! "Efficient SMT Solving for Bit-Vectors and the Extensional Theory of Arrays", 2009.

use std::collections::BTreeSet;

use super::Problem;
use super::problem::Images;
use super::solve_equalities::{is_solvable, isolate};
use crate::context::Stop;
use crate::num::Rational;
use crate::term::{Feature, Node, Relation, Sort, Term, TermMap};
use crate::thresholds;

/// A set of polarities.
type Polarity = u8;
const POSITIVE: Polarity = 1;
const NEGATIVE: Polarity = 2;
const BOTH: Polarity = 3;

fn through(polarity: Polarity, child: Term) -> Polarity {
    if child.is_negated() && polarity != BOTH { polarity ^ BOTH } else { polarity }
}

/// The truth of `sum ⋈ constant` as the sum goes to plus or minus infinity.
fn limit(relation: Relation, sum_rises: bool) -> bool {
    relation.holds(if sum_rises { std::cmp::Ordering::Greater } else { std::cmp::Ordering::Less })
}

#[derive(Default)]
struct Usage {
    polarities: TermMap<Polarity>,
    /// For each variable, its atoms and whether it is negative in them.
    atoms: TermMap<Vec<(Term, bool)>>,
    /// Variables that also occur outside comparisons.
    is_tied: TermMap<bool>,
    replacements: Images,
    /// Whether an atom has become a Boolean variable in this round.
    has_choices: bool,
}

impl Problem<'_> {
    pub(super) fn remove_unconstrained(&mut self) -> Result<(), Stop> {
        for _ in 0..thresholds::most_unconstrained_rounds() {
            let mut usage = self.usage();
            let before = self.cx.stats.unconstrained_removed;
            let mut queue: BTreeSet<Term> =
                self.order().iter().copied().filter(|&term| self.terms.is_variable(term)).collect();
            let limit = self.pass_limit();
            while let Some(variable) = queue.pop_last().filter(|_| self.cx.budget.ticks() < limit) {
                self.spend(4)?;
                if self.terms.sort(variable) != Sort::Bool {
                    self.free_atoms(variable, &mut usage, &mut queue);
                } else if usage.polarities[variable] != BOTH {
                    self.cx.stats.unconstrained_removed += 1;
                    let value = Term::from(usage.polarities[variable] == POSITIVE);
                    usage.replacements[variable] = Some(value);
                    self.reconstruction.define(variable, value);
                }
            }
            if self.cx.stats.unconstrained_removed == before {
                break;
            }
            self.replace(&usage.replacements, TermMap::default())?;
            self.flatten();
        }
        Ok(())
    }

    fn usage(&mut self) -> Usage {
        let mut usage = Usage::default();
        self.assertions.iter().for_each(|&formula| usage.polarities[formula] |= through(POSITIVE, formula));
        self.carried.iter().for_each(|&term| (usage.polarities[term], usage.is_tied[term]) = (BOTH, true));
        for &term in self.order().iter().rev() {
            let (node, own) = (self.terms.node(term), usage.polarities[term]);
            match node {
                Node::And(parts) => parts.iter().for_each(|&part| usage.polarities[part] |= through(own, part)),
                Node::Ite([condition, branches @ ..]) if self.terms.sort(term) == Sort::Bool => {
                    usage.polarities[*condition] = BOTH;
                    branches.iter().for_each(|&branch| usage.polarities[branch] |= through(own, branch));
                }
                Node::Compare(_, sum, _) => {
                    for (variable, coefficient) in
                        self.terms.form(*sum).iter().filter(|monomial| self.terms.is_variable(monomial.0))
                    {
                        usage.atoms[variable].push((term, coefficient.is_negative()));
                    }
                }
                Node::Sum(..) if !usage.is_tied[term] => {}
                _ => node.children().for_each(|child| (usage.polarities[child], usage.is_tied[child]) = (BOTH, true)),
            }
        }
        usage
    }

    /// Removes the remaining atoms of a variable if it can satisfy them all.
    fn free_atoms(&mut self, variable: Term, usage: &mut Usage, queue: &mut BTreeSet<Term>) {
        if usage.is_tied[variable] {
            return;
        }
        let relation = |atom: Term| {
            if let Node::Compare(relation, ..) = self.terms.node(atom) {
                *relation
            } else {
                unreachable!("an atom is a comparison")
            }
        };
        self.cx.budget.spend(4 * usage.atoms[variable].len());
        usage.atoms[variable].retain(|atom| usage.replacements[atom.0].is_none());
        let atoms = &usage.atoms[variable];
        let wanted = |atom: Term, sum_rises: bool| if limit(relation(atom), sum_rises) { POSITIVE } else { NEGATIVE };
        let suits = |&rises: &bool| {
            atoms.iter().all(|&(atom, negative)| usage.polarities[atom] == wanted(atom, rises != negative))
        };
        let direction = [true, false].into_iter().find(suits);
        if atoms.is_empty() || direction.is_none() && atoms.len() > 1 {
            return;
        }
        // Such an atom may sit in a condition inside these, and this variable gets its value before
        // that atom's does. The next round sees the conditions as they now are.
        if usage.has_choices && atoms.iter().any(|atom| self.terms.contains(atom.0, Feature::NumericIte)) {
            return;
        }
        if let Some(rises) = direction {
            atoms
                .iter()
                .for_each(|&(atom, _)| usage.replacements[atom] = Some(Term::from(usage.polarities[atom] == POSITIVE)));
            let limits = atoms.iter().map(|atom| self.crossing(atom.0, variable)).collect();
            self.reconstruction.push_beyond(variable, limits, rises);
        } else if let Some(choice) = self.free_choice(atoms[0], variable) {
            usage.replacements[atoms[0].0] = Some(choice);
            usage.has_choices = true;
        } else {
            return;
        }
        self.cx.stats.unconstrained_removed += 1;
        for sum in atoms.iter().flat_map(|atom| self.terms.node(atom.0).children()) {
            queue
                .extend(self.terms.form(sum).leaves().filter(|&term| term != variable && self.terms.is_variable(term)));
        }
    }

    /// The value of the variable at which the two sides of an atom meet.
    fn crossing(&mut self, atom: Term, variable: Term) -> Term {
        let Node::Compare(_, sum, constant) = self.terms.node(atom).clone() else {
            unreachable!("an atom is a comparison")
        };
        self.cx.budget.spend(10 * self.terms.form(sum).len());
        isolate(self.terms, sum, &constant, variable)
    }

    /// A fresh Boolean variable for the only atom of `variable`, if that can make it true and false.
    fn free_choice(&mut self, (atom, negative): (Term, bool), variable: Term) -> Option<Term> {
        let Node::Compare(relation, sum, _) = *self.terms.node(atom) else { return None };
        if relation == Relation::Eq
            && !self
                .terms
                .form(sum)
                .iter()
                .any(|monomial| monomial.0 == variable && is_solvable(self.terms, sum, monomial))
        {
            return None;
        }
        let crossing = self.crossing(atom, variable);
        let floor = self.terms.floor(crossing);
        let [below, above] =
            [Rational::MINUS_ONE, Rational::ONE].map(|offset| self.terms.affine(&Rational::ONE, floor, offset));
        let (satisfying, violating) = match relation {
            Relation::Eq => (crossing, above),
            _ if limit(relation, !negative) => (above, below),
            _ => (below, above),
        };
        let choice = self.terms.variable(Sort::Bool);
        let value = self.terms.ite(choice, satisfying, violating);
        self.reconstruction.define(variable, value);
        Some(choice)
    }
}
