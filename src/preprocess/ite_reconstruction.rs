//! If-then-else reconstruction: the clauses `¬c ∨ y = t` and `c ∨ y = e` define `y` as `ite(c, t, e)`.
//!
//! Only this pair is a definition. SPASS-SATT, section 4, also accepts a pair with `y = t ∨ y = e`,
//! which allows more models than the term does.

use rustc_hash::FxHashMap;

use super::problem::Images;
use super::solve_equalities::{is_solvable, isolate};
use super::{Problem, Support};
use crate::context::Stop;
use crate::term::{Node, Relation, Term, TermMap};

/// `guard ∨ equation`, at this position among the assertions.
#[derive(Clone, Copy)]
struct Half {
    equation: Term,
    position: usize,
}

impl Problem<'_> {
    pub(super) fn reconstruct_ites(&mut self) -> Result<(), Stop> {
        let mut halves: FxHashMap<(Term, Term), Half> = FxHashMap::default();
        // For each pair of clauses, the condition, the halves, and a variable that they could define.
        let mut pairs: Vec<(Term, [Half; 2], Term)> = Vec::new();
        for (position, &formula) in self.assertions.iter().enumerate() {
            for (guard, equation) in self.guarded_equations(formula) {
                let Node::Compare(_, sum, _) = *self.terms.node(equation) else { continue };
                for (variable, _) in self
                    .terms
                    .monomials(sum)
                    .filter(|&monomial| self.is_removable(monomial.0) && is_solvable(self.terms, sum, monomial))
                {
                    let half = Half { equation, position };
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
            Node::Compare(_, sum, _) => self.terms.monomials(*sum).all(|monomial| monomial.0 != variable),
            _ => true,
        });
        pairs.sort_by_key(|pair| rivals[&pair.2]);
        let (mut definitions, mut supports) = (Images::default(), TermMap::<Support>::default());
        let mut owners: Vec<Option<Term>> = vec![None; self.assertions.len()];
        for (condition, halves, variable) in pairs {
            if definitions[variable].is_none() && halves.iter().all(|half| owners[half.position].is_none()) {
                let [then, otherwise] = halves.map(|Half { equation, position }| {
                    owners[position] = Some(variable);
                    supports[variable] = self.dependencies.union(supports[variable], self.supports[position]);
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

    /// The ways to read a formula as `guard ∨ equation`.
    fn guarded_equations(&self, formula: Term) -> impl Iterator<Item = (Term, Term)> {
        let readings = match self.terms.node(formula) {
            Node::And(parts) if formula.is_negated() && parts.len() == 2 => {
                Some([(!parts[0], !parts[1]), (!parts[1], !parts[0])])
            }
            _ => None,
        };
        readings.into_iter().flatten().filter(|(_, equation)| {
            !equation.is_negated() && matches!(self.terms.node(*equation), Node::Compare(Relation::Eq, ..))
        })
    }
}
