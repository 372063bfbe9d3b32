//! If-then-else reconstruction: the clauses `¬c ∨ y = t` and `c ∨ y = e` define `y` as `ite(c, t, e)`.
//!
//! A clause may have `y ≤ t` if `y ≥ t` is a unit, which is how ReLU is usually written as clauses.
//!
//! Invariant: the two clauses are dropped only if the definition is substituted. SPASS-SATT, section 4, also accepts
//! a pair with `y = t ∨ y = e`. That pair has more models than the term has, so it is not accepted here.

use rustc_hash::FxHashMap;

use crate::context::Stop;
use crate::num::Rational;
use crate::preprocess::analysis::atoms::{as_binary_clause, as_equation, is_solvable, solve_for};
use crate::preprocess::analysis::{DependencySet, Range};
use crate::preprocess::problem::{Problem, Replacements};
use crate::term::{Node, Relation, Term, TermMap, Terms};

/// The assertion at `position`, read as `guard ∨ equation`.
#[derive(Clone, Copy)]
struct GuardedEquation {
    guard: Term,
    equation: Term,
    position: usize,
    /// The dependencies of the other assertions that this reading needs.
    deps: DependencySet,
}

/// Two clauses with opposite guards, whose equations can both be solved for `variable`.
struct IteCandidate {
    variable: Term,
    then: GuardedEquation,
    otherwise: GuardedEquation,
}

/// `sum ≤ value` or `sum ≥ value`.
#[derive(PartialEq, Eq, Hash)]
struct WeakBound {
    sum: Term,
    is_upper: bool,
    value: Rational,
}

fn as_weak_bound(terms: &Terms, formula: Term) -> Option<WeakBound> {
    let (sum, Range { lower, upper, .. }) = Range::of(terms, formula)?;
    let is_upper = lower.is_none();
    let bound = lower.xor(upper)?;
    bound.delta.is_zero().then_some(WeakBound { sum, is_upper, value: bound.real })
}

impl Problem<'_> {
    pub fn reconstruct_ites(&mut self) -> Result<(), Stop> {
        let mut candidates = self.ite_candidates()?;
        if candidates.is_empty() {
            return Ok(());
        }
        // From `y = x` and `y = x - 8` either variable could be defined. A variable in the condition would close a
        // cycle. Among the others, the variable with the fewest candidates goes first, as it has no other chance.
        let mut counts: FxHashMap<Term, usize> = FxHashMap::default();
        for candidate in &candidates {
            *counts.entry(candidate.variable).or_default() += 1;
        }
        candidates.retain(|candidate| match self.terms.node(candidate.otherwise.guard) {
            Node::Compare(_, sum, _) => self.terms.form(*sum).leaves().all(|leaf| leaf != candidate.variable),
            _ => true,
        });
        candidates.sort_by_key(|candidate| counts[&candidate.variable]);
        let mut definitions = Replacements::default();
        // For each assertion, the variable that it helps to define.
        let mut defines: Vec<Option<Term>> = vec![None; self.assertions.len()];
        for IteCandidate { variable, then, otherwise } in candidates {
            if definitions.contains(variable)
                || defines[then.position].is_some()
                || defines[otherwise.position].is_some()
            {
                continue;
            }
            let mut deps = DependencySet::EMPTY;
            for clause in [then, otherwise] {
                defines[clause.position] = Some(variable);
                deps = self.dependencies.union_all([deps, clause.deps, self.dependency_sets[clause.position]]);
            }
            let then_value = solve_for(self.terms, then.equation, variable);
            let otherwise_value = solve_for(self.terms, otherwise.equation, variable);
            definitions.insert(variable, self.terms.ite(otherwise.guard, then_value, otherwise_value), deps);
        }
        let accepted = self.substitute(definitions)?;
        for (formula, variable) in self.assertions.iter_mut().zip(defines) {
            if variable.is_some_and(|variable| accepted[variable].is_some()) {
                self.cx.stats.ites_reconstructed += 1;
                *formula = Term::TRUE;
            }
        }
        Ok(())
    }

    fn ite_candidates(&mut self) -> Result<Vec<IteCandidate>, Stop> {
        let mut by_guard_and_variable = FxHashMap::default();
        let mut candidates = Vec::new();
        for clause in self.guarded_equations() {
            let Some((sum, _)) = as_equation(self.terms, clause.equation) else { continue };
            for (variable, coefficient) in self.terms.form(sum).iter() {
                if self.is_eliminable(variable) && is_solvable(self.terms, sum, variable, coefficient) {
                    by_guard_and_variable.insert((clause.guard, variable), clause);
                    if let Some(&then) = by_guard_and_variable.get(&(!clause.guard, variable)) {
                        candidates.push(IteCandidate { variable, then, otherwise: clause });
                    }
                }
            }
        }
        self.spend(10 * by_guard_and_variable.len())?;
        Ok(candidates)
    }

    /// All ways to read an assertion as `guard ∨ equation`.
    fn guarded_equations(&mut self) -> Vec<GuardedEquation> {
        let bounds: FxHashMap<WeakBound, DependencySet> = self
            .assertions_with_deps()
            .filter_map(|(formula, deps)| Some((as_weak_bound(self.terms, formula)?, deps)))
            .collect();
        let slack_definitions = self.slack_definitions();
        let mut readings = Vec::new();
        for position in 0..self.assertions.len() {
            let Some([a, b]) = as_binary_clause(self.terms, self.assertions[position]) else { continue };
            for (guard, literal) in [(a, b), (b, a)] {
                if as_equation(self.terms, literal).is_some() {
                    readings.push(GuardedEquation { guard, equation: literal, position, deps: DependencySet::EMPTY });
                } else if let Some(bound) = as_weak_bound(self.terms, literal)
                    && let opposite = (WeakBound { is_upper: !bound.is_upper, ..bound })
                    && let Some(&deps) = bounds.get(&opposite)
                {
                    let equation = self.terms.atom(Relation::Eq, opposite.sum, opposite.value.clone());
                    readings.push(GuardedEquation { guard, equation, position, deps });
                    // If `s` is a slack variable for `y - x`, then `s = c` can also define `y`.
                    if let Some(defining) = slack_definitions[opposite.sum] {
                        let definition = solve_for(self.terms, self.assertions[defining], opposite.sum);
                        let equation = self.terms.bound(Relation::Eq, definition, &opposite.value);
                        let deps = self.dependencies.union(deps, self.dependency_sets[defining]);
                        readings.push(GuardedEquation { guard, equation, position, deps });
                    }
                }
            }
        }
        readings
    }

    /// For each leaf of an asserted equation over three leaves, the position of the last such equation.
    fn slack_definitions(&self) -> TermMap<Option<usize>> {
        let mut positions = TermMap::default();
        for (position, &formula) in self.assertions.iter().enumerate() {
            if let Some((sum, _)) = as_equation(self.terms, formula)
                && self.terms.form(sum).len() == 3
            {
                for leaf in self.terms.form(sum).leaves() {
                    positions[leaf] = Some(position);
                }
            }
        }
        positions
    }
}
