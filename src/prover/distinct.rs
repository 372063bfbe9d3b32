//! Proofs about `distinct`: its pairs, and the pigeonhole argument, for which the format has no rule.
//!
//! To refute `distinct(x, y, z)` over two values, count the true equations `operand = value`. By operand they are at
//! least three, and by value at most two. The proof has cubic size, where resolution alone would be exponential:
//! Cook, Coullard and Turán, "On the Complexity of Cutting-Plane Proofs", 1987.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;

use super::counting::Goal;
use super::dag::{Dag, Proof};
use super::farkas::{Bound, Combination};
use super::local::Hints;
use super::{Prover, Result, gap};
use crate::num::{Int, Rational};
use crate::resolute::{Expr, Linear, Literal, Op, Rule};
use crate::term::{Node, Term};

/// The values that the negation of a lemma leaves to one integer sum.
#[derive(Default)]
struct Domain {
    lower: Option<Int>,
    upper: Option<Int>,
    excluded: Vec<Int>,
    /// The literals of the lemma that say so.
    literals: Vec<Literal>,
}

/// An operand by its position, with its values and the literals of the lemma that confine it to those.
struct Pigeon {
    position: usize,
    values: Vec<Rational>,
    literals: Vec<Literal>,
}

/// The monomials divided by a factor that makes them coprime integers with a positive first one, and that factor.
fn normalize(monomials: &[(Expr, Rational)]) -> (Vec<(Expr, Rational)>, Rational) {
    let gcd = monomials.iter().fold(Rational::ZERO, |gcd, monomial| gcd.gcd(&monomial.1));
    let factor = if monomials.first().is_some_and(|first| first.1.is_negative()) { -gcd } else { gcd };
    (monomials.iter().map(|(leaf, coefficient)| (*leaf, coefficient / &factor)).collect(), factor)
}

/// The positions of some pigeons that have fewer values than there are of them, by bipartite matching.
fn hall_violator(pigeons: &[Pigeon]) -> Option<Vec<usize>> {
    let mut owners: BTreeMap<&Rational, usize> = BTreeMap::new();
    let mut matched: Vec<Option<&Rational>> = vec![None; pigeons.len()];
    for start in 0..pigeons.len() {
        // A breadth-first search finds an augmenting path from `start` to a free value.
        let mut queue = VecDeque::from([start]);
        let mut reached = Vec::new();
        let mut reached_from = BTreeMap::new();
        let mut free = None;
        while free.is_none() {
            let Some(pigeon) = queue.pop_front() else { return Some(reached) };
            reached.push(pigeon);
            for value in &pigeons[pigeon].values {
                if !reached_from.contains_key(value) {
                    reached_from.insert(value, pigeon);
                    match owners.get(value) {
                        Some(&owner) => queue.push_back(owner),
                        None => free = Some(value),
                    }
                }
            }
        }
        // Each pigeon on the path takes the value that it reached, and frees its old value.
        while let Some(value) = free {
            let pigeon = reached_from[value];
            owners.insert(value, pigeon);
            free = matched[pigeon].replace(value);
        }
    }
    None
}

impl Dag {
    /// Whether both terms are a `distinct` over the same operands.
    pub fn is_permutation(&self, a: Expr, b: Expr) -> bool {
        let sorted = |expr: Expr| {
            let mut operands = self.exprs.as_application(expr, Op::Distinct)?.to_vec();
            operands.sort_unstable();
            Some(operands)
        };
        sorted(a).is_some_and(|operands| Some(operands) == sorted(b))
    }

    /// Proves the clause in which one `distinct` implies a permutation of it.
    pub fn permute(&mut self, clause: &[Literal]) -> Result<Proof> {
        let [from, to] = [false, true].map(|sign| clause[usize::from(clause[1].is_positive() == sign)].atom());
        let positions: FxHashMap<Expr, usize> = self.exprs[from].arguments.iter().copied().zip(0..).collect();
        let introduction = self.axiom(Rule::DistinctIntro, &[to])?;
        let mut links = Vec::new();
        for literal in self.clause(introduction).to_vec() {
            if let Some(&[a, b]) = self.exprs.as_application(literal.atom(), Op::Eq) {
                links.push((!literal, self.axiom_at(Rule::DistinctElim, &[positions[&a], positions[&b]], from)?));
            }
        }
        Ok(self.resolve(introduction, &links))
    }

    /// The clause that a `distinct` does not let the operands at these positions both have this value.
    fn not_both(&mut self, distinct: Expr, positions: [usize; 2], value: Expr) -> Result<Proof> {
        let [a, b] = positions.map(|position| self.exprs[distinct].arguments[position]);
        let transitivity = self.axiom(Rule::Trans, &[a, value, b])?;
        let links = [
            (self.equation(value, b)?.positive(), self.axiom(Rule::Symm, &[value, b])?),
            (self.equation(a, b)?.negative(), self.axiom_at(Rule::DistinctElim, &positions, distinct)?),
        ];
        Ok(self.resolve(transitivity, &links))
    }

    /// The bound that at most one of these operands has the value. Each comes with its equation.
    fn at_most_one(&mut self, distinct: Expr, holders: &[(usize, Literal)], value: Expr) -> Result<Bound> {
        let others: Vec<(Literal, Int)> = holders.iter().map(|holder| (!holder.1, Int::ONE)).collect();
        let goal = Goal::new(others, Int::from(holders.len() as i64 - 1), self)?;
        let case = |exception: Option<Literal>, dag: &mut Dag| {
            let mut combination = vec![(goal.negation, Rational::ONE)];
            for &(_, equation) in holders {
                let is_exception = Some(equation) == exception;
                combination.push(if is_exception {
                    dag.at_least_zero(!equation)?
                } else {
                    dag.at_least_one(!equation)?
                });
            }
            dag.refute(combination)
        };
        let nobody = case(None, self)?;
        let mut cases = Vec::new();
        for &(position, equation) in holders {
            let only_this = case(Some(equation), self)?;
            let mut links = Vec::new();
            for &(other, other_equation) in holders.iter().filter(|holder| holder.0 != position) {
                links.push((!other_equation, self.not_both(distinct, [position, other], value)?));
            }
            cases.push((!equation, self.resolve(only_this, &links)));
        }
        Ok(goal.proved(self.resolve(nobody, &cases)))
    }
}

impl Prover<'_> {
    /// If the formula is a `distinct`, adds the premises by which it follows from the disequalities of its pairs.
    pub(super) fn hint_pairs(&mut self, formula: Term, hints: &mut Hints) -> Result<()> {
        let (Node::Distinct(operands), false) = (self.terms.node(formula), formula.is_negated()) else { return Ok(()) };
        let operands = operands.clone();
        let distinct = self.literal(formula)?.atom();
        let images = self.dag.exprs[distinct].arguments.clone();
        hints.premises.push(self.dag.axiom(Rule::DistinctIntro, &[distinct])?);
        for later in 0..operands.len() {
            self.cx.budget.spend(100 * later);
            self.cx.poll()?;
            for earlier in 0..later {
                let equation = self.dag.equation(images[earlier], images[later])?.positive();
                let normal_form = self.terms.equal(operands[earlier], operands[later]);
                let normal_form = self.literal(normal_form)?;
                hints.premises.extend((equation != normal_form).then(|| self.valid(&[!equation, normal_form])));
            }
        }
        Ok(())
    }

    /// The domains that the negation of a clause gives to normalised sums.
    fn domains(&self, clause: &[Literal]) -> FxHashMap<Vec<(Expr, Rational)>, Domain> {
        let mut domains: FxHashMap<_, Domain> = FxHashMap::default();
        for &literal in clause {
            let Some((relation, Linear { monomials, constant })) = self.dag.exprs.comparison(literal.atom()) else {
                continue;
            };
            // The atoms of the solver have coprime coefficients, but their signs follow another order of the leaves.
            let (sum, factor) = normalize(&monomials);
            let domain = domains.entry(sum).or_default();
            let (mut value, mut holds) = ((-constant).floor(), !literal.is_positive());
            if factor.is_negative() && relation == Op::Eq {
                value = -value;
            } else if factor.is_negative() {
                // Over the integers, `-sum <= value` is the negation of `sum <= -value - 1`.
                (value, holds) = (-value - Int::ONE, !holds);
            }
            domain.literals.push(literal);
            match (relation, holds) {
                (Op::Eq, false) => domain.excluded.push(value),
                (Op::Eq, true) => (domain.lower, domain.upper) = (Some(value.clone()), Some(value)),
                (_, true) => domain.upper = domain.upper.take().into_iter().chain([value]).min(),
                (_, false) => domain.lower = domain.lower.take().max(Some(value + Int::ONE)),
            }
        }
        domains
    }

    /// The operands of a `distinct` that the negation of a clause leaves fewer values than there are operands.
    fn pigeons(&self, distinct: Expr, clause: &[Literal]) -> Vec<Pigeon> {
        let domains = self.domains(clause);
        let operands = &self.dag.exprs[distinct].arguments;
        let mut pigeons = Vec::new();
        for (position, &operand) in operands.iter().enumerate() {
            let Linear { monomials, constant } = self.dag.exprs.linear(operand);
            let (sum, factor) = normalize(&monomials);
            if monomials.is_empty() {
                pigeons.push(Pigeon { position, values: vec![constant], literals: Vec::new() });
            } else if let Some(Domain { lower: Some(lower), upper: Some(upper), excluded, literals }) =
                domains.get(&sum)
            {
                let rising = std::iter::successors(Some(lower.clone()), |value| Some(value + &Int::ONE));
                let values = rising.take_while(|value| value <= upper).filter(|value| !excluded.contains(value));
                let values = values.take(operands.len()).map(|value| factor.times(&value) + &constant).collect();
                pigeons.push(Pigeon { position, values, literals: literals.clone() });
            }
        }
        pigeons.retain(|pigeon| pigeon.values.len() < operands.len());
        pigeons
    }

    pub(super) fn prove_pigeonhole(&mut self, goal: &[Literal]) -> Result<Proof> {
        for &literal in goal.iter().filter(|literal| !literal.is_positive()) {
            if self.dag.exprs.as_application(literal.atom(), Op::Distinct).is_some() {
                let pigeons = self.pigeons(literal.atom(), goal);
                if let Some(violator) = hall_violator(&pigeons) {
                    return self.count(literal.atom(), violator.into_iter().map(|position| &pigeons[position]));
                }
            }
        }
        gap("no distinct is left too few values")
    }

    /// Counts the equations between pigeons and values in two ways.
    fn count<'p>(&mut self, distinct: Expr, pigeons: impl Iterator<Item = &'p Pigeon>) -> Result<Proof> {
        let mut holders: BTreeMap<Expr, Vec<(usize, Literal)>> = BTreeMap::new();
        let mut domains = Vec::new();
        for Pigeon { position, values, literals } in pigeons {
            let operand = self.dag.exprs[distinct].arguments[*position];
            let mut equations = Vec::new();
            for value in values {
                let value = self.dag.exprs.number(value, self.dag.exprs[operand].sort)?;
                let equation = self.dag.equation(operand, value)?.positive();
                holders.entry(value).or_default().push((*position, equation));
                equations.push(equation);
            }
            domains.push((self.valid(&[&literals[..], &equations].concat()), equations));
        }
        // Two pigeons in one hole need no counting.
        if let [(first, a), (second, b)] = &domains[..]
            && let Some((&value, both)) = holders.first_key_value()
        {
            let not_both = self.dag.not_both(distinct, [both[0].0, both[1].0], value)?;
            return Ok(self.dag.resolve(not_both, &[(a[0], *first), (b[0], *second)]));
        }
        let mut combination = Combination::new();
        for (domain, equations) in domains {
            combination.push((self.dag.count_clause(&equations, domain)?, Rational::ONE));
        }
        for (value, holders) in holders {
            self.cx.budget.spend(100 * holders.len().pow(2));
            self.cx.poll()?;
            combination.push((self.dag.at_most_one(distinct, &holders, value)?, Rational::ONE));
        }
        self.dag.refute(combination)
    }
}
