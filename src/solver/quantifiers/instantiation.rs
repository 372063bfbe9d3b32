//! Instances of the quantifiers that the game cannot decide: those over functions, arrays or other sorts.
//!
//! A variable under an application takes the arguments of the ground applications of that function, as
//! in E-matching; any other takes the ground terms of its sort. Only instances that the model violates are
//! kept: Ge and de Moura, "Complete Instantiation for Quantified Formulas in SMT", CAV 2009.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::context::{Context, Stop};
use crate::num::Rational;
use crate::term::{Feature, Function, Model, Node, Sort, Term, TermMap, Terms, Value};
use crate::thresholds;

/// For each variable its term, if it has one yet.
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
            ground.leaves.extend((is_leaf && terms.sort(term) != Sort::Bool).then_some(term));
        }
        // Older terms are nearer to the goal than those that instances have brought.
        ground.applications.values_mut().chain([&mut ground.leaves]).for_each(|terms| terms.sort_unstable());
        ground
    }

    fn of_sort(&self, sort: Sort, terms: &mut Terms) -> Vec<Term> {
        let constants = match terms.sorts.size(sort) {
            crate::term::Size::Finite(size) if size <= thresholds::most_enumerated_terms() as u64 => {
                Value::all(sort, &terms.sorts)
            }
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
    /// The variable that an argument is, but for a constant, and that constant.
    fn as_variable(&self, argument: Term) -> Option<(usize, Rational)> {
        let form = self.terms.form(argument);
        let (term, offset) = form.as_shifted_leaf()?;
        Some((self.variables.iter().position(|&variable| variable == term)?, offset.clone()))
    }

    fn bound_by(&self, pattern: Term) -> Vec<usize> {
        self.terms.node(pattern).children().filter_map(|argument| Some(self.as_variable(argument)?.0)).collect()
    }

    /// Extends a tuple so that a pattern has the arguments of a ground application, where it has variables or ground terms.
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

    /// The tuples from one pattern, joined with further ones until no variable is left that any would bind.
    fn join(
        &mut self,
        first: Term,
        patterns: &[Term],
        ground: &GroundTerms,
        cx: &mut Context,
    ) -> Result<Vec<Tuple>, Stop> {
        let (mut tuples, mut next) = (vec![vec![None; self.variables.len()]], Some(first));
        while let Some(pattern) = next {
            let Node::Apply(function, ..) = self.terms.node(pattern) else { break };
            let applications = ground.applications.get(function).map_or(&[][..], Vec::as_slice);
            let mut joined = Vec::new();
            for (tuple, &application) in tuples
                .iter()
                .flat_map(|tuple| applications.iter().map(move |term| (tuple, term)))
                .take(10 * thresholds::most_tuples())
            {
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

/// New instances of the body of a quantifier that the model may make true, though the quantifier is to be false.
pub fn instances(
    quantifier: Term,
    ground: &GroundTerms,
    used: &mut FxHashSet<(Term, Vec<Term>)>,
    model: &mut Model,
    terms: &mut Terms,
    cx: &mut Context,
) -> Result<Vec<Term>, Stop> {
    let (order, is_open) = terms.open_terms(quantifier);
    let (variables, body) =
        terms.binder(quantifier).map(|(variables, body)| (variables.to_vec(), body)).expect("it is one");
    let mut matcher = Matcher { variables, is_open, model, terms };
    let is_pattern =
        |&term: &Term| matches!(matcher.terms.node(term), Node::Apply(..)) && !matcher.bound_by(term).is_empty();
    let patterns: Vec<Term> = order.iter().copied().filter(is_pattern).collect();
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
            let blind = ground.of_sort(terms.sort(variable), terms);
            let filled = tuples.into_iter().flat_map(|tuple: Tuple| {
                let choices = tuple[position].map_or_else(|| blind.clone(), |term| vec![term]);
                choices
                    .into_iter()
                    .map(move |term| [&tuple[..position], &[Some(term)], &tuple[position + 1..]].concat())
            });
            tuples = filled.take(thresholds::most_tuples()).collect();
        }
    }
    let (mut found, mut tried) = (Vec::new(), FxHashSet::default());
    for tuple in tuples
        .into_iter()
        .take(thresholds::most_tuples())
        .map(|tuple| tuple.into_iter().flatten().collect::<Vec<Term>>())
    {
        cx.budget.spend(20 * order.len());
        cx.poll()?;
        let point = tuple.iter().map(|&term| model.evaluate(terms, term)).collect::<Result<Vec<_>, _>>()?;
        if found.len() < thresholds::most_instances_per_round()
            && tried.insert(point)
            && !used.contains(&(quantifier, tuple.clone()))
        {
            let instance = terms.substitute(body, variables.iter().copied().zip(tuple.iter().copied()));
            terms.cancellation.result()?;
            if terms.contains(instance, Feature::Quantifier) || model.holds(terms, instance)? {
                used.insert((quantifier, tuple));
                found.push(instance);
            }
        }
    }
    Ok(found)
}
