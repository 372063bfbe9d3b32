//! If-then-else reconstruction: the clauses `¬c ∨ y = t` and `c ∨ y = e` define `y` as `ite(c, t, e)`.
//!
//! Only this pair is a definition. SPASS-SATT, section 4, also accepts a pair with `y = t ∨ y = e`,
//! which allows more models than the term does. A half may have `y ≤ t` if `y ≥ t` is a fact, which
//! is how ReLU is usually written as clauses.

use rustc_hash::FxHashMap;

use super::problem::Images;
use super::ranges::Range;
use super::solve_equalities::{is_solvable, isolate};
use super::{Problem, Support};
use crate::context::Stop;
use crate::num::Rational;
use crate::term::{Node, Relation, Term, TermMap, Terms};

/// `guard ∨ equation`, at this position among the assertions.
#[derive(Clone, Copy)]
struct Half {
    equation: Term,
    position: usize,
    /// Of the fact that makes an inequality an equation.
    support: Support,
}

impl Problem<'_> {
    pub(super) fn reconstruct_ites(&mut self) -> Result<(), Stop> {
        let mut halves: FxHashMap<(Term, Term), Half> = FxHashMap::default();
        // For each pair of clauses, the condition, the halves, and a variable that they could define.
        let mut pairs: Vec<(Term, [Half; 2], Term)> = Vec::new();
        let facts = self.assertions.iter().zip(&self.supports);
        let facts: FxHashMap<End, Support> =
            facts.filter_map(|(&formula, &support)| Some((end_of(self.terms, formula)?, support))).collect();
        let links = self.links();
        for position in 0..self.assertions.len() {
            let mut readings = Vec::new();
            for (guard, atom) in self.guarded_atoms(self.assertions[position]) {
                let Some((equation, support)) = self.as_equation(atom, &facts) else { continue };
                readings.push((guard, equation, support));
                let linked = (equation != atom).then(|| self.through_link(equation, &links)).flatten();
                readings
                    .extend(linked.map(|(equation, link)| (guard, equation, self.dependencies.union(support, link))));
            }
            for (guard, equation, support) in readings {
                let Node::Compare(_, sum, _) = *self.terms.node(equation) else { continue };
                for (variable, _) in self
                    .terms
                    .form(sum)
                    .iter()
                    .filter(|&monomial| self.is_removable(monomial.0) && is_solvable(self.terms, sum, monomial))
                {
                    let half = Half { equation, position, support };
                    halves.insert((guard, variable), half);
                    pairs.extend(halves.get(&(!guard, variable)).map(|&other| (guard, [other, half], variable)));
                }
            }
        }
        self.spend(10 * halves.len())?;
        if pairs.is_empty() {
            return Ok(());
        }
        // In `y = x` and `y = x - 8` either variable could be defined. One that the condition
        // mentions would close a cycle, and one that few pairs could define has no other chance.
        let mut rivals: FxHashMap<Term, usize> = FxHashMap::default();
        pairs.iter().for_each(|pair| *rivals.entry(pair.2).or_default() += 1);
        pairs.retain(|&(condition, _, variable)| match self.terms.node(condition) {
            Node::Compare(_, sum, _) => self.terms.form(*sum).iter().all(|monomial| monomial.0 != variable),
            _ => true,
        });
        pairs.sort_by_key(|pair| rivals[&pair.2]);
        let (mut definitions, mut supports) = (Images::default(), TermMap::<Support>::default());
        let mut owners: Vec<Option<Term>> = vec![None; self.assertions.len()];
        for (condition, halves, variable) in pairs {
            if definitions[variable].is_none() && halves.iter().all(|half| owners[half.position].is_none()) {
                let [then, otherwise] = halves.map(|Half { equation, position, support }| {
                    owners[position] = Some(variable);
                    let support = self.dependencies.union(support, self.supports[position]);
                    supports[variable] = self.dependencies.union(supports[variable], support);
                    let Node::Compare(_, sum, constant) = self.terms.node(equation).clone() else {
                        unreachable!("a half has an equation")
                    };
                    isolate(self.terms, sum, &constant, variable)
                });
                definitions[variable] = Some(self.terms.ite(condition, then, otherwise));
            }
        }
        self.substitute(&mut definitions, supports)?;
        for (formula, owner) in self.assertions.iter_mut().zip(owners) {
            if owner.is_some_and(|variable| definitions[variable].is_some()) {
                self.cx.stats.ites_reconstructed += 1;
                *formula = Term::TRUE;
            }
        }
        Ok(())
    }

    /// The ways to read a formula as `guard ∨ atom`.
    fn guarded_atoms(&self, formula: Term) -> impl Iterator<Item = (Term, Term)> + use<> {
        let readings = match self.terms.node(formula) {
            Node::And(parts) if formula.is_negated() && parts.len() == 2 => {
                Some([(!parts[0], !parts[1]), (!parts[1], !parts[0])])
            }
            _ => None,
        };
        readings.into_iter().flatten()
    }

    /// For each variable in an equation over three, the position of one such.
    fn links(&self) -> TermMap<Option<usize>> {
        let mut links = TermMap::default();
        for (position, &formula) in self.assertions.iter().enumerate().filter(|pair| !pair.1.is_negated()) {
            if let Node::Compare(Relation::Eq, sum, _) = self.terms.node(formula)
                && self.terms.form(*sum).len() == 3
            {
                self.terms.form(*sum).iter().for_each(|(term, _)| links[term] = Some(position));
            }
        }
        links
    }

    /// `s = c` as `y - x = c`, where `s` is a slack variable for `y - x`.
    fn through_link(&mut self, equation: Term, links: &TermMap<Option<usize>>) -> Option<(Term, Support)> {
        let Node::Compare(_, slack, value) = self.terms.node(equation).clone() else { return None };
        let position = links[slack]?;
        let Node::Compare(_, sum, constant) = self.terms.node(self.assertions[position]).clone() else { return None };
        let definition = isolate(self.terms, sum, &constant, slack);
        Some((self.terms.bound(Relation::Eq, definition, &value), self.supports[position]))
    }

    /// The equation that an atom amounts to, given the facts, and what that rests on.
    fn as_equation(&mut self, atom: Term, facts: &FxHashMap<End, Support>) -> Option<(Term, Support)> {
        if let Node::Compare(Relation::Eq, ..) = self.terms.node(atom) {
            return (!atom.is_negated()).then_some((atom, Support::EMPTY));
        }
        let (sum, is_upper, value) = end_of(self.terms, atom)?;
        let support = *facts.get(&(sum, !is_upper, value.clone()))?;
        Some((self.terms.atom(Relation::Eq, sum, value), support))
    }
}

/// A sum, whether it is bounded from above, and by what.
type End = (Term, bool, Rational);

/// What a non-strict inequality says.
fn end_of(terms: &Terms, formula: Term) -> Option<End> {
    let (sum, Range { lower, upper, .. }) = Range::of(terms, formula)?;
    let is_upper = lower.is_none();
    let end = lower.xor(upper)?;
    (end == end.real.clone().into()).then_some((sum, is_upper, end.real))
}
