//! E-matching: the substitutions under which a trigger is among the relevant terms, up to the equalities of the e-graph.
//!
//! With `a = g(b)`, the trigger `f(g(x))` matches `f(a)` at `x = b`. Numbers count as equal if their values are, as in
//! model-based theory combination, and `f(x + 1)` matches `f(a)` at `x = a - 1`. De Moura and Bjørner, "Efficient
//! E-Matching for SMT Solvers", CADE 2007.
//!
//! Invariant: any substitution gives a valid instance. So classes may be told apart by hashes alone.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::triggers::{Head, Quantifier, head_of};
use crate::context::{Context, Stop};
use crate::engine::Engine;
use crate::num::Rational;
use crate::term::{Feature, Linear, Model, Node, Sort, Term, TermMap, Terms};

/// Equal terms have the same class.
pub type Class = u64;

/// The generation of a term is the cost of the instance that has made it, or zero.
#[derive(Default)]
pub struct Generations(Vec<u32>);

impl Generations {
    pub fn of(&self, term: Term) -> u32 {
        self.0.get(term.index()).copied().unwrap_or(0)
    }

    /// Gives a generation to the terms that have none yet.
    pub fn extend(&mut self, terms: &Terms, generation: u32) {
        self.0.resize(terms.len(), generation);
    }
}

/// The relevant applications of one complete assignment, of which congruent ones count once.
pub struct Index<'a> {
    engine: &'a Engine,
    pub model: &'a mut Model,
    by_head: FxHashMap<Head, Vec<Term>>,
    /// By their own node in the e-graph.
    by_node: FxHashMap<(Head, u32), Vec<Term>>,
    /// By the position and the class of one argument.
    by_argument: FxHashMap<(Head, usize, Class), Vec<Term>>,
    /// For each head, a hash of all that matching can see of its applications.
    fingerprints: FxHashMap<Head, u64>,
    /// The classes that have been asked for, of terms that are not negated.
    classes: TermMap<Option<Class>>,
}

impl<'a> Index<'a> {
    pub fn new(
        relevant: &[Term],
        engine: &'a Engine,
        model: &'a mut Model,
        generations: &Generations,
        terms: &Terms,
    ) -> Result<Index<'a>, Stop> {
        let (by_head, by_node, by_argument, fingerprints, classes) = Default::default();
        let mut index = Index { engine, model, by_head, by_node, by_argument, fingerprints, classes };
        let is_application = |&term: &Term| matches!(terms.node(term), Node::Apply(..));
        let mut applications: Vec<Term> = relevant.iter().map(|term| term.positive()).filter(is_application).collect();
        applications.sort_unstable_by_key(|&term| (generations.of(term), term));
        let mut signatures = FxHashSet::default();
        let mut classes = Vec::new();
        for term in applications {
            let (Node::Apply(function, sort, arguments), Some(node)) = (terms.node(term), engine.class(term)) else {
                continue;
            };
            let head = (*function, *sort);
            classes.clear();
            for &argument in arguments {
                classes.push(index.class(argument, terms)?);
            }
            let nodes: u64 =
                arguments.iter().fold(0, |hash, &argument| FxBuildHasher.hash_one((hash, engine.class(argument))));
            let signature = FxBuildHasher.hash_one((head, node, nodes, &classes));
            if signatures.insert(signature) {
                let fingerprint = index.fingerprints.entry(head).or_default();
                *fingerprint = FxBuildHasher.hash_one((*fingerprint, signature));
                index.by_head.entry(head).or_default().push(term);
                index.by_node.entry((head, node)).or_default().push(term);
                for (position, &class) in classes.iter().enumerate() {
                    index.by_argument.entry((head, position, class)).or_default().push(term);
                }
            }
        }
        Ok(index)
    }

    pub fn class(&mut self, term: Term, terms: &Terms) -> Result<Class, Stop> {
        if term.is_negated() {
            return Ok(FxBuildHasher.hash_one(self.model.evaluate(terms, term)?));
        }
        if let Some(class) = self.classes[term] {
            return Ok(class);
        }
        let class = if terms.sort(term).is_other() {
            FxBuildHasher.hash_one(self.engine.class(term).ok_or(term))
        } else {
            FxBuildHasher.hash_one(self.model.evaluate(terms, term)?)
        };
        self.classes[term] = Some(class);
        Ok(class)
    }

    /// A hash that stays the same while the matches of a trigger with these heads do, or `None` if it has none.
    pub fn fingerprint(&self, trigger: &[Term], heads: &[Head], terms: &Terms) -> Option<u64> {
        trigger
            .iter()
            .all(|&term| head_of(term, terms).is_some_and(|head| self.by_head.contains_key(&head)))
            .then(|| heads.iter().fold(0, |hash, head| FxBuildHasher.hash_one((hash, self.fingerprints.get(head)))))
    }
}

fn arguments(application: Term, terms: &Terms) -> &[Term] {
    if let Node::Apply(_, _, arguments) = terms.node(application) { arguments } else { &[] }
}

/// A substitution, with the greatest generation of the terms that it has matched.
pub struct Match {
    pub values: Vec<Term>,
    pub generation: u32,
}

/// What is left to match: a part of a trigger with the term that it must equal, or one of its terms with any.
type Goal = (Term, Option<Term>);

/// A partial match.
#[derive(Clone)]
struct State {
    values: Vec<Option<Term>>,
    goals: Vec<Goal>,
    /// The parts that are interpreted, which wait until their variables are known.
    postponed: Vec<(Term, Term)>,
    generation: u32,
}

pub struct Matcher<'a, 'b> {
    pub quantifier: &'a Quantifier,
    pub index: &'a mut Index<'b>,
    pub generations: &'a Generations,
    pub terms: &'a mut Terms,
}

impl Matcher<'_, '_> {
    /// The matches of a trigger, as far as they are found before the tick count reaches `pause`, and whether those are all.
    pub fn run(&mut self, trigger: &[Term], pause: u64, cx: &mut Context) -> Result<(Vec<Match>, bool), Stop> {
        let goals = trigger.iter().rev().map(|&term| (term, None)).collect();
        let mut stack = vec![State {
            values: vec![None; self.quantifier.variables.len()],
            goals,
            postponed: Vec::new(),
            generation: 0,
        }];
        let mut matches = Vec::new();
        while cx.budget.ticks() < pause
            && let Some(mut state) = stack.pop()
        {
            cx.budget.spend(30);
            cx.poll()?;
            let Some((pattern, target)) = state.goals.pop() else {
                matches.extend(self.finish(state)?);
                continue;
            };
            for candidate in self.candidates(pattern, target, &state)?.into_iter().rev() {
                cx.budget.spend(20);
                stack.extend(self.descend(pattern, candidate, &state)?);
            }
        }
        Ok((matches, stack.is_empty()))
    }

    fn position(&self, term: Term) -> Option<usize> {
        self.quantifier.variables.iter().position(|&variable| variable == term)
    }

    fn are_equal(&mut self, a: Term, b: Term) -> Result<bool, Stop> {
        Ok(a == b || self.index.class(a, self.terms)? == self.index.class(b, self.terms)?)
    }

    /// The applications that may match a pattern.
    fn candidates(&mut self, pattern: Term, target: Option<Term>, state: &State) -> Result<Vec<Term>, Stop> {
        let head = head_of(pattern, self.terms).expect("a goal is an application");
        if let Some(target) = target {
            let node = self.index.engine.class(target);
            return Ok(node.and_then(|node| self.index.by_node.get(&(head, node))).cloned().unwrap_or_default());
        }
        let mut fewest = self.index.by_head.get(&head).map_or(&[][..], Vec::as_slice).len();
        let mut key = None;
        for (position, argument) in self.terms.node(pattern).children().enumerate() {
            if let Some(value) = self.position(argument).and_then(|variable| state.values[variable]) {
                let own = (head, position, self.index.class(value, self.terms)?);
                let count = self.index.by_argument.get(&own).map_or(0, Vec::len);
                if count < fewest {
                    (fewest, key) = (count, Some(own));
                }
            }
        }
        Ok(key
            .map_or(self.index.by_head.get(&head), |key| self.index.by_argument.get(&key))
            .cloned()
            .unwrap_or_default())
    }

    /// Gives a variable a value, unless it has another or is of another sort.
    fn bind(&mut self, position: usize, value: Term, state: &mut State) -> Result<bool, Stop> {
        let sorts = [self.quantifier.variables[position], value].map(|term| self.terms.sort(term));
        let fits = sorts[0] == sorts[1] || sorts == [Sort::Real, Sort::Int];
        Ok(fits && self.are_equal(*state.values[position].get_or_insert(value), value)?)
    }

    /// Whether an application has the values that the variables of a pattern have already. Most candidates fail this
    /// test, which needs no copy of the state.
    fn may_match(&mut self, pattern: Term, application: Term, state: &State) -> Result<bool, Stop> {
        for position in 0..arguments(pattern, self.terms).len() {
            let [part, argument] = [pattern, application].map(|term| arguments(term, self.terms)[position]);
            if let Some(value) = self.position(part).and_then(|variable| state.values[variable])
                && !self.are_equal(value, argument)?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Matches the arguments of a pattern with those of an application of its function.
    fn descend(&mut self, pattern: Term, application: Term, state: &State) -> Result<Option<State>, Stop> {
        if !self.may_match(pattern, application, state)? {
            return Ok(None);
        }
        let mut state = state.clone();
        state.generation = state.generation.max(self.generations.of(application));
        for position in 0..arguments(pattern, self.terms).len() {
            let [part, argument] = [pattern, application].map(|term| arguments(term, self.terms)[position]);
            let is_open = self.quantifier.is_open.contains(&part.positive());
            let is_application = !part.is_negated() && head_of(part, self.terms).is_some();
            let fits = match self.position(part) {
                Some(position) => self.bind(position, argument, &mut state)?,
                None if !is_open && (!is_application || self.index.engine.class(part).is_some()) => {
                    self.are_equal(part, argument)?
                }
                None if is_application => {
                    state.goals.push((part, Some(argument)));
                    true
                }
                // The variable of an inner quantifier matches anything.
                None if self.terms.is_variable(part) && self.position(part.positive()).is_none() => true,
                None => {
                    state.postponed.push((part, argument));
                    true
                }
            };
            if !fits {
                return Ok(None);
            }
        }
        Ok(Some(state))
    }

    /// A part of a trigger with the variables replaced that have values.
    fn substituted(&mut self, part: Term, state: &State) -> Term {
        let known = self
            .quantifier
            .variables
            .iter()
            .zip(&state.values)
            .filter_map(|(&variable, value)| Some((variable, (*value)?)));
        self.terms.substitute(part, known)
    }

    /// Solves each postponed sum for its one unknown variable, and compares the other postponed parts.
    fn finish(&mut self, mut state: State) -> Result<Option<Match>, Stop> {
        for (part, argument) in std::mem::take(&mut state.postponed) {
            let part = self.substituted(part, &state);
            let is_bound = |term: &Term| self.terms.is_variable(*term) && self.quantifier.is_open.contains(term);
            let fits = match self.terms.reachable(&[part]).into_iter().filter(is_bound).collect::<Vec<_>>()[..] {
                [] => !self.terms.contains(part, Feature::Quantifier) && self.are_equal(part, argument)?,
                [variable] if let Some(position) = self.position(variable) => {
                    match self.solve(part, variable, argument) {
                        Some(value) => self.bind(position, value, &mut state)?,
                        None => false,
                    }
                }
                _ => true,
            };
            if !fits {
                return Ok(None);
            }
        }
        Ok(state.values.into_iter().collect::<Option<_>>().map(|values| Match { values, generation: state.generation }))
    }

    /// The value of a variable that makes a term equal to the target, if the term is linear in it.
    fn solve(&mut self, term: Term, variable: Term, target: Term) -> Option<Term> {
        if term == !variable {
            return Some(!target);
        }
        let coefficient = self.terms.form(term).iter().find(|monomial| monomial.0 == variable)?.1.recip();
        let mut linear = Linear::default();
        linear.add(self.terms, &coefficient, target);
        linear.add(self.terms, &-coefficient, term);
        linear.add(self.terms, &Rational::ONE, variable);
        let value = self.terms.sum(linear);
        (!self.terms.reachable(&[value]).contains(&variable)).then_some(value)
    }
}
