//! Preprocessing, from terms to terms: section 4 of Bromberger et al., "SPASS-SATT", CADE 2019, and
//! word-level passes.
//!
//! Invariant: the assertions after each pass are satisfiable exactly if those before it are, and
//! the [`Reconstruction`] turns a model of the one into a model of the other.

mod case_order;
mod clause_recovery;
mod facts;
mod ite_bounding;
mod ite_compression;
mod ite_lifting;
mod ite_reconstruction;
mod ite_simplification;
mod ranges;
mod reconstruction;
mod small_domains;
mod solve_equalities;
mod substitution;
mod switches;
mod tables;
mod unconstrained;

use std::rc::Rc;

use crate::context::{Context, Stop};
use crate::num::Rational;
use crate::term::{Feature, Node, Term, TermMap, Terms};
pub use reconstruction::Reconstruction;

/// Rounds of propagating facts and solving equalities, each of which may reveal more of both.
const MOST_ROUNDS: usize = 6;
/// Another round follows only one that left at most this share of the nodes.
const WORTHWHILE_SHRINKING: f64 = 0.9;
/// A pass that can grow the problem gives up after this much work, and so much for each node.
const BASE_TICKS: u64 = 2_000_000;
const TICKS_PER_NODE: u64 = 2_000;
/// Growth takes memory, so a huge problem gets far less for each node.
const MOST_TICKS: u64 = 200_000_000;
const FEWEST_TICKS_PER_NODE: u64 = 100;

pub struct Preprocessed {
    pub assertions: Vec<Term>,
    pub reconstruction: Reconstruction,
    /// Disjuncts of an assertion, in the order in which to refute them.
    pub cases: Vec<Term>,
}

/// Runs all passes.
pub fn run(formulas: &[Term], terms: &mut Terms, cx: &mut Context) -> Result<Preprocessed, Stop> {
    let options = cx.options.clone();
    let mut problem = Problem::new(formulas, terms, cx);
    problem.flatten();
    let distances = options.case_order.then(|| problem.distances()).flatten();
    problem.run_if(options.ite_reconstruction, Problem::reconstruct_ites)?;
    problem.run_if(options.tables, Problem::recognise_tables)?;
    problem.run_if(options.small_domains, Problem::bound_enumerations)?;
    problem.run_if(options.small_domains, Problem::expand_disequalities)?;
    problem.run_if(options.clause_recovery, Problem::recover_clauses)?;
    problem.settle()?;
    let before = problem.assertions.clone();
    problem.simplify_ites()?;
    problem.flatten();
    if problem.assertions != before {
        problem.settle()?;
    }
    problem.run_if(options.small_domains, Problem::make_booleans)?;
    problem.run_if(options.unconstrained, Problem::remove_unconstrained)?;
    problem.run_if(options.ite_bounding && problem.has_numeric_ites(), Problem::bound_ites)?;
    let cases = distances.map_or_else(Vec::new, |distances| problem.order_cases(&distances));
    Ok(Preprocessed { assertions: problem.assertions, reconstruction: problem.reconstruction, cases })
}

/// Runs the passes that turn each formula into an equivalent one.
pub fn simplify(formulas: &[Term], terms: &mut Terms, cx: &mut Context) -> Result<Vec<Term>, Stop> {
    let mut problem = Problem::new(formulas, terms, cx);
    problem.simplify_ites()?;
    Ok(problem.assertions)
}

struct Problem<'a> {
    terms: &'a mut Terms,
    cx: &'a mut Context,
    assertions: Vec<Term>,
    reconstruction: Reconstruction,
    /// The last result of [`Problem::order`], with the assertions that it was for.
    order: Option<(Vec<Term>, Rc<[Term]>)>,
}

impl<'a> Problem<'a> {
    fn new(formulas: &[Term], terms: &'a mut Terms, cx: &'a mut Context) -> Problem<'a> {
        Problem { terms, cx, assertions: formulas.to_vec(), reconstruction: Reconstruction::default(), order: None }
    }

    fn run_if(&mut self, enabled: bool, pass: fn(&mut Self) -> Result<(), Stop>) -> Result<(), Stop> {
        if enabled {
            pass(self)?;
            self.spend(4 * self.assertions.len())?;
            self.flatten();
        }
        Ok(())
    }

    fn settle(&mut self) -> Result<(), Stop> {
        for _ in 0..MOST_ROUNDS {
            let before = self.order().len();
            self.run_if(self.cx.options.solve_equalities, Problem::solve_equalities)?;
            self.run_if(self.cx.options.fact_propagation, Problem::propagate_facts)?;
            if (self.order().len() as f64) > WORTHWHILE_SHRINKING * before as f64 {
                break;
            }
        }
        Ok(())
    }

    fn simplify_ites(&mut self) -> Result<(), Stop> {
        if self.cx.options.ite_lifting && self.has_numeric_ites() {
            self.lift_monomials()?;
        }
        if self.cx.options.ite_simplification && self.has_numeric_ites() {
            self.push_comparisons()?;
        }
        if self.cx.options.ite_compression {
            self.compress_ites()?;
        }
        Ok(())
    }

    fn has_numeric_ites(&self) -> bool {
        self.assertions.iter().any(|&formula| self.terms.contains(formula, Feature::NumericIte))
    }

    /// Splits conjunctions into assertions of their own, and drops repeated and true ones.
    fn flatten(&mut self) {
        let mut seen: TermMap<[bool; 2]> = TermMap::default();
        let mut stack = std::mem::take(&mut self.assertions);
        stack.reverse();
        seen[Term::TRUE][0] = true;
        while let Some(formula) = stack.pop() {
            let polarity = usize::from(formula.is_negated());
            if seen[formula][1 - polarity] {
                self.assertions = vec![Term::FALSE];
                return;
            }
            if !std::mem::replace(&mut seen[formula][polarity], true) {
                match self.terms.node(formula) {
                    Node::And(parts) if !formula.is_negated() => stack.extend(parts.iter().rev()),
                    _ => self.assertions.push(formula),
                }
            }
        }
    }

    /// The nodes of the assertions, children first.
    fn order(&mut self) -> Rc<[Term]> {
        if self.order.as_ref().is_none_or(|cached| cached.0 != self.assertions) {
            let order = self.terms.reachable(&self.assertions);
            self.cx.budget.spend(4 * order.len());
            self.order = Some((self.assertions.clone(), order.into()));
        }
        self.order.as_ref().map(|cached| cached.1.clone()).unwrap_or_default()
    }

    fn occurrences(&mut self) -> TermMap<u32> {
        let order = self.order();
        self.terms.count_occurrences(&self.assertions, &order)
    }

    /// The tick count at which a pass that starts now gives up.
    fn pass_limit(&mut self) -> u64 {
        let nodes = self.order().len() as u64;
        self.cx.budget.ticks() + BASE_TICKS + (TICKS_PER_NODE * nodes).min(MOST_TICKS + FEWEST_TICKS_PER_NODE * nodes)
    }

    fn spend(&mut self, ticks: usize) -> Result<(), Stop> {
        self.cx.budget.spend(ticks);
        self.terms.alarm.result()?;
        self.cx.poll()
    }

    /// Rewrites bottom-up, each node once. `rule` sees a node, and the images of those before it.
    fn rewrite(&mut self, mut rule: impl FnMut(&mut Self, Term, &Images) -> Result<Term, Stop>) -> Result<(), Stop> {
        let mut images = Images::default();
        for &term in self.order().iter() {
            self.spend(8)?;
            images[term] = Some(rule(self, term, &images)?);
        }
        self.assertions.iter_mut().for_each(|formula| *formula = images.image(*formula));
        Ok(())
    }

    fn rebuild(&mut self, term: Term, images: &Images) -> Term {
        self.terms.rebuild(term, |child| images.image(child))
    }

    /// Replaces the given nodes.
    fn replace(&mut self, replacements: &Images) -> Result<(), Stop> {
        self.rewrite(|problem, term, images| Ok(replacements[term].unwrap_or_else(|| problem.rebuild(term, images))))
    }
}

type Images = TermMap<Option<Term>>;

/// The disjuncts of a formula, nested ones too, unless there are more than `most`.
fn disjuncts(terms: &Terms, formula: Term, most: usize) -> Option<Vec<Term>> {
    let (mut found, mut stack) = (Vec::new(), vec![formula]);
    while let Some(formula) = stack.pop() {
        match terms.node(formula) {
            Node::And(parts) if formula.is_negated() && found.len() + stack.len() + parts.len() > most => return None,
            Node::And(parts) if formula.is_negated() => stack.extend(parts.iter().map(|&part| !part)),
            _ => found.push(formula),
        }
    }
    Some(found)
}

/// The terms of the sum in a comparison, with their coefficients.
fn monomials(terms: &Terms, sum: Term) -> impl Iterator<Item = (Term, &Rational)> + Clone {
    static ONE: Rational = Rational::ONE;
    let (many, single) = if let Node::Sum(monomials, _) = terms.node(sum) {
        (&monomials[..], None)
    } else {
        (&[][..], Some((sum, &ONE)))
    };
    many.iter().map(|(term, coefficient)| (*term, coefficient)).chain(single)
}
