//! Instances that the candidate model violates, whatever the triggers are.
//!
//! A variable under an application takes the arguments of the ground applications of that function;
//! any other takes the ground terms of its sort. Only instances that the model violates are
//! kept: Ge and de Moura, "Complete Instantiation for Quantified Formulas in SMT", CAV 2009.
//!
//! With `∀x. f(x + 1) > 0` and a model in which `f(a) = 0`, the pattern `f(x + 1)` matches at `x = a - 1`, and the
//! instance is `f(a) > 0`.
//!
//! Invariant: each instance follows from its quantifier. The choice of instances is incomplete, so it never
//! justifies `sat`.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::triggers::Quantifier;
use crate::context::{Context, Stop};
use crate::num::Rational;
use crate::term::{Feature, Function, Model, Node, Size, Sort, Term, TermMap, Terms, Value};
use crate::thresholds;

/// A partial substitution, with one entry for each bound variable.
type Tuple = Vec<Option<Term>>;

/// The terms that a model needs, by function and by sort.
pub struct GroundTerms {
    applications: BTreeMap<Function, Vec<Term>>,
    leaves: Vec<Term>,
}

impl GroundTerms {
    pub fn new(relevant: Vec<Term>, terms: &Terms) -> GroundTerms {
        let mut ground = GroundTerms { applications: BTreeMap::new(), leaves: Vec::new() };
        for term in relevant.into_iter().map(Term::positive) {
            if let Node::Apply(function, ..) = terms.node(term) {
                ground.applications.entry(*function).or_default().push(term);
            }
            let is_leaf = matches!(terms.node(term), Node::Apply(..) | Node::Variable { .. } | Node::Element(..));
            if is_leaf && terms.sort(term) != Sort::Bool {
                ground.leaves.push(term);
            }
        }
        // Older terms are nearer to the goal than those that instances have brought.
        for applications in ground.applications.values_mut() {
            applications.sort_unstable();
        }
        ground.leaves.sort_unstable();
        ground
    }

    fn of_sort(&self, sort: Sort, terms: &mut Terms) -> Vec<Term> {
        let constants = match terms.sorts.size(sort) {
            Size::Finite(size) if size <= thresholds::most_enumerated_terms() as u64 => Value::all(sort, &terms.sorts),
            _ => Vec::from_iter(sort.is_number().then(|| Value::default_of(sort, &terms.sorts))),
        };
        let mut found: Vec<Term> = constants.iter().map(|value| terms.constant(value, sort)).collect();
        found.extend(
            self.leaves.iter().filter(|&&term| terms.sort(term) == sort).take(thresholds::most_enumerated_terms()),
        );
        if found.is_empty() {
            found.push(terms.variable(sort));
        }
        found
    }
}

struct Matcher<'a> {
    variables: Vec<Term>,
    is_open: TermMap<bool>,
    model: &'a mut Model,
    terms: &'a mut Terms,
}

impl Matcher<'_> {
    /// For an argument `x + c` with a bound variable `x`, the position of `x` and the constant `c`.
    fn as_variable(&self, argument: Term) -> Option<(usize, Rational)> {
        let form = self.terms.form(argument);
        let (term, offset) = form.as_shifted_leaf()?;
        Some((self.variables.iter().position(|&variable| variable == term)?, offset.clone()))
    }

    fn bound_by(&self, pattern: Term) -> Vec<usize> {
        self.terms.node(pattern).children().filter_map(|argument| Some(self.as_variable(argument)?.0)).collect()
    }

    /// Extends a tuple so that a pattern matches a ground application, up to equality in the model. An argument that
    /// has bound variables and is not of the form `x + c` matches anything.
    fn unify(&mut self, pattern: Term, ground: Term, mut tuple: Tuple) -> Result<Option<Tuple>, Stop> {
        let pairs: Vec<_> = self.terms.node(pattern).children().zip(self.terms.node(ground).children()).collect();
        for (mut argument, mut term) in pairs {
            let [wanted, found] = [argument, term].map(|term| self.terms.sort(term));
            if wanted != found && (wanted, found) != (Sort::Real, Sort::Int) {
                return Ok(None);
            } else if let Some((position, offset)) = self.as_variable(argument) {
                if !offset.is_zero() {
                    term = self.terms.affine(&Rational::ONE, term, -offset);
                }
                if self.terms.sort(self.variables[position]) == Sort::Int && self.terms.sort(term) != Sort::Int {
                    return Ok(None);
                }
                argument = *tuple[position].get_or_insert(term);
            } else if self.is_open[argument] {
                continue;
            }
            if self.model.evaluate(self.terms, argument)? != self.model.evaluate(self.terms, term)? {
                return Ok(None);
            }
        }
        Ok(Some(tuple))
    }

    /// Matches the `first` pattern, and then further patterns for as long as one of them binds another variable.
    fn join(
        &mut self,
        first: Term,
        patterns: &[Term],
        ground: &GroundTerms,
        cx: &mut Context,
    ) -> Result<Vec<Tuple>, Stop> {
        let mut tuples = vec![vec![None; self.variables.len()]];
        let mut next = Some(first);
        while let Some(pattern) = next {
            let Node::Apply(function, ..) = self.terms.node(pattern) else { break };
            let applications = ground.applications.get(function).map_or(&[][..], Vec::as_slice);
            let mut joined = Vec::new();
            let pairs = tuples.iter().flat_map(|tuple| applications.iter().map(move |term| (tuple, term)));
            for (tuple, &application) in pairs.take(10 * thresholds::most_tuples()) {
                cx.budget.spend(30);
                joined.extend(self.unify(pattern, application, tuple.clone())?);
            }
            joined.truncate(thresholds::most_tuples());
            tuples = joined;
            let gain = |&pattern: &Term| {
                tuples.first().map_or(0, |tuple| {
                    self.bound_by(pattern).into_iter().filter(|&position| tuple[position].is_none()).count()
                })
            };
            next = patterns.iter().copied().max_by_key(gain).filter(|pattern| gain(pattern) > 0);
        }
        Ok(tuples)
    }
}

/// New values for the variables of a denied quantifier at which the model satisfies its body, or cannot evaluate that
/// because it has quantifiers of its own. If it `enumerates`, it tries the terms of each sort and no applications.
pub fn violations(
    quantifier: &Quantifier,
    ground: &GroundTerms,
    enumerates: bool,
    is_new: impl Fn(&[Term]) -> bool,
    model: &mut Model,
    terms: &mut Terms,
    cx: &mut Context,
) -> Result<Vec<Vec<Term>>, Stop> {
    let (order, is_open) = terms.open_terms(quantifier.term);
    cx.budget.spend(20 * order.len());
    let (variables, body) = (quantifier.variables.clone(), quantifier.body);
    let mut matcher = Matcher { variables, is_open, model, terms };
    let is_pattern =
        |&term: &Term| matches!(matcher.terms.node(term), Node::Apply(..)) && !matcher.bound_by(term).is_empty();
    let patterns: Vec<Term> = order.iter().copied().filter(|term| !enumerates && is_pattern(term)).collect();
    let mut tuples = Vec::new();
    for &pattern in &patterns {
        cx.poll()?;
        tuples.extend(matcher.join(pattern, &patterns, ground, cx)?);
    }
    let Matcher { variables, model, terms, .. } = matcher;
    if tuples.is_empty() && (patterns.is_empty() || variables.len() == 1) {
        tuples.push(vec![None; variables.len()]);
    }
    for (position, &variable) in variables.iter().enumerate() {
        if tuples.iter().any(|tuple| tuple[position].is_none()) {
            let candidates = ground.of_sort(terms.sort(variable), terms);
            let filled = tuples.into_iter().flat_map(|tuple: Tuple| {
                let choices = tuple[position].map_or_else(|| candidates.clone(), |term| vec![term]);
                choices
                    .into_iter()
                    .map(move |term| [&tuple[..position], &[Some(term)], &tuple[position + 1..]].concat())
            });
            tuples = filled.take(thresholds::most_tuples()).collect();
        }
    }
    let mut found = Vec::new();
    let mut tried = FxHashSet::default();
    for tuple in tuples.into_iter().take(thresholds::most_tuples()) {
        let tuple: Vec<Term> = tuple.into_iter().flatten().collect();
        cx.budget.spend(20 * order.len());
        cx.poll()?;
        let point = tuple.iter().map(|&term| model.evaluate(terms, term)).collect::<Result<Vec<_>, _>>()?;
        if found.len() < thresholds::most_instances_per_round() && tried.insert(point) && is_new(&tuple) {
            let instance = terms.substitute(body, variables.iter().copied().zip(tuple.iter().copied()));
            terms.cancellation.result()?;
            if terms.contains(instance, Feature::Quantifier) || model.holds(terms, instance)? {
                found.push(tuple);
            }
        }
    }
    Ok(found)
}
