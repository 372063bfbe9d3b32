//! Elimination of unconstrained variables, of variables that are bounded on one side only, and of pure literals.
//!
//! If `x` occurs only in `x > y ∨ p` and `x ≠ z`, a large enough `x` makes both atoms true, so they are replaced by
//! true. If `x` occurs in a single atom, of either polarity, that atom becomes a fresh Boolean variable.
//!
//! Invariant: the result is a weakening of each assertion, so it needs no dependencies. Brummayer, "Efficient SMT
//! Solving for Bit-Vectors and the Extensional Theory of Arrays", 2009.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use crate::context::Stop;
use crate::num::Rational;
use crate::preprocess::analysis::atoms::{comparison, is_solvable, solve_for};
use crate::preprocess::problem::{Problem, Replacements};
use crate::term::{Feature, Node, Relation, Sort, Term, TermMap};
use crate::thresholds;

/// A set of polarities.
type Polarities = u8;
const POSITIVE: Polarities = 1;
const NEGATIVE: Polarities = 2;
const BOTH: Polarities = 3;

/// The truth of `sum ⋈ constant` as the sum goes to plus or minus infinity.
fn holds_at_infinity(relation: Relation, sum_rises: bool) -> bool {
    relation.holds(if sum_rises { Ordering::Greater } else { Ordering::Less })
}

/// How the nodes occur, and what the present round has replaced.
#[derive(Default)]
struct EliminationRound {
    polarities: TermMap<Polarities>,
    /// For each variable, its atoms, each with whether the variable's coefficient is negative.
    atoms: TermMap<Vec<(Term, bool)>>,
    /// Whether a number is used other than as a summand of an atom.
    occurs_outside_atoms: TermMap<bool>,
    replacements: Replacements,
    has_fresh_booleans: bool,
}

impl EliminationRound {
    fn add_polarities(&mut self, formula: Term, polarities: Polarities) {
        let is_flipped = formula.is_negated() && polarities != BOTH;
        self.polarities[formula] |= if is_flipped { polarities ^ BOTH } else { polarities };
    }

    /// Notes a use that depends on the exact value of the term.
    fn add_exact_use(&mut self, term: Term) {
        self.polarities[term] = BOTH;
        self.occurs_outside_atoms[term] = true;
    }
}

impl Problem<'_> {
    pub fn remove_unconstrained(&mut self) -> Result<(), Stop> {
        for _ in 0..thresholds::most_unconstrained_rounds() {
            let mut round = self.start_elimination_round();
            let before = self.cx.stats.unconstrained_removed;
            let mut queue: BTreeSet<Term> =
                self.post_order().iter().copied().filter(|&term| self.terms.is_variable(term)).collect();
            let limit = self.pass_limit();
            while self.cx.budget.ticks() < limit
                && let Some(variable) = queue.pop_last()
            {
                self.spend(4)?;
                if self.terms.sort(variable) != Sort::Bool {
                    self.eliminate_atoms_of(variable, &mut round, &mut queue);
                } else if round.polarities[variable] != BOTH {
                    self.cx.stats.unconstrained_removed += 1;
                    let value = Term::from(round.polarities[variable] == POSITIVE);
                    round.replacements.images[variable] = Some(value);
                    self.reconstruction.define(variable, value);
                }
            }
            if self.cx.stats.unconstrained_removed == before {
                break;
            }
            self.replace(round.replacements)?;
            self.flatten();
        }
        Ok(())
    }

    fn start_elimination_round(&mut self) -> EliminationRound {
        let mut round = EliminationRound::default();
        for &formula in &self.assertions {
            round.add_polarities(formula, POSITIVE);
        }
        for &term in &self.protected {
            round.add_exact_use(term);
        }
        for &term in self.post_order().iter().rev() {
            let polarities = round.polarities[term];
            match self.terms.node(term) {
                Node::And(parts) => {
                    for &part in parts {
                        round.add_polarities(part, polarities);
                    }
                }
                &Node::Ite([condition, then, otherwise]) if self.terms.sort(term) == Sort::Bool => {
                    round.add_polarities(condition, BOTH);
                    round.add_polarities(then, polarities);
                    round.add_polarities(otherwise, polarities);
                }
                Node::Compare(_, sum, _) => {
                    for (leaf, coefficient) in self.terms.form(*sum).iter() {
                        if self.terms.is_variable(leaf) {
                            round.atoms[leaf].push((term, coefficient.is_negative()));
                        }
                    }
                }
                Node::Sum(_) if !round.occurs_outside_atoms[term] => {}
                node => {
                    for child in node.children() {
                        round.add_exact_use(child);
                    }
                }
            }
        }
        round
    }

    /// Replaces the remaining atoms of a variable if it can satisfy them all, and queues their other variables.
    fn eliminate_atoms_of(&mut self, variable: Term, round: &mut EliminationRound, queue: &mut BTreeSet<Term>) {
        if round.occurs_outside_atoms[variable] {
            return;
        }
        self.cx.budget.spend(4 * round.atoms[variable].len());
        round.atoms[variable].retain(|&(atom, _)| !round.replacements.contains(atom));
        let atoms = &round.atoms[variable];
        let direction = [true, false].into_iter().find(|&rises| {
            atoms.iter().all(|&(atom, is_negative)| {
                let (relation, ..) = comparison(self.terms, atom);
                let holds = holds_at_infinity(relation, rises != is_negative);
                round.polarities[atom] == if holds { POSITIVE } else { NEGATIVE }
            })
        });
        if atoms.is_empty() || direction.is_none() && atoms.len() > 1 {
            return;
        }
        // A condition inside these atoms may have become a fresh Boolean. Reconstruction runs backwards, so it would
        // evaluate the condition before the condition's variable has its value. The next round is safe.
        if round.has_fresh_booleans && atoms.iter().any(|&(atom, _)| self.terms.contains(atom, Feature::NumericIte)) {
            return;
        }
        if let Some(rises) = direction {
            let mut boundaries = Vec::new();
            for &(atom, _) in atoms {
                round.replacements.images[atom] = Some(Term::from(round.polarities[atom] == POSITIVE));
                boundaries.push(self.boundary(atom, variable));
            }
            self.reconstruction.define_beyond(variable, boundaries, rises);
        } else {
            let (atom, is_negative) = atoms[0];
            let Some(boolean) = self.boolean_for_only_atom(variable, atom, is_negative) else { return };
            round.replacements.images[atom] = Some(boolean);
            round.has_fresh_booleans = true;
        }
        self.cx.stats.unconstrained_removed += 1;
        for &(atom, _) in atoms {
            let (_, sum, _) = comparison(self.terms, atom);
            queue
                .extend(self.terms.form(sum).leaves().filter(|&leaf| leaf != variable && self.terms.is_variable(leaf)));
        }
    }

    /// The value of the variable at which the two sides of an atom meet.
    fn boundary(&mut self, atom: Term, variable: Term) -> Term {
        let (_, sum, _) = comparison(self.terms, atom);
        self.cx.budget.spend(10 * self.terms.form(sum).len());
        solve_for(self.terms, atom, variable)
    }

    /// A fresh Boolean variable for the only atom of `variable`, if `variable` can make the atom both true and false.
    fn boolean_for_only_atom(&mut self, variable: Term, atom: Term, is_negative: bool) -> Option<Term> {
        let (relation, sum, _) = comparison(self.terms, atom);
        let solves = |(leaf, coefficient)| leaf == variable && is_solvable(self.terms, sum, leaf, coefficient);
        if relation == Relation::Eq && !self.terms.form(sum).iter().any(solves) {
            return None;
        }
        let boundary = self.boundary(atom, variable);
        let floor = self.terms.floor(boundary);
        let below = self.terms.affine(&Rational::ONE, floor, Rational::MINUS_ONE);
        let above = self.terms.affine(&Rational::ONE, floor, Rational::ONE);
        let (satisfying, violating) = if relation == Relation::Eq {
            (boundary, above)
        } else if holds_at_infinity(relation, !is_negative) {
            (above, below)
        } else {
            (below, above)
        };
        let boolean = self.terms.variable(Sort::Bool);
        let value = self.terms.ite(boolean, satisfying, violating);
        self.reconstruction.define(variable, value);
        Some(boolean)
    }
}
