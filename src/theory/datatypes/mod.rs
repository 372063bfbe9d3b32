//! Algebraic datatypes, by lemmas on demand: Barrett, Shikanian and Tinelli, "An Abstract Decision Procedure for a Theory
//! of Inductive Data Types", 2007.
//!
//! Each `cons(x, l)` gets the axiom `head(cons(x, l)) = x ∧ tail(cons(x, l)) = l`, so congruence makes constructors
//! injective. On any other constructor a selector is an uninterpreted function. A complete assignment then gets a lemma
//! for each class with two constructors, for each cycle, and for each class that must be split into its cases. If there is
//! none, [`values`] gives the classes different values.
//!
//! Invariant: a split makes terms only below a term that has a selector or whose sort is not recursive, so splits end.

mod classes;
mod values;

use super::candidate::Candidate;
use super::functions::add_ackermann_lemma;
use super::interface::{ClauseSink, Lemma, Theory};
use crate::context::{Context, Stop};
use crate::term::{Node, Role, Sort, Term, Terms};
use classes::Classes;

pub struct Datatypes;

/// A lemma that is the valid formula which `make` builds.
fn lemma(make: impl FnOnce(&mut Terms) -> Term + 'static) -> Lemma {
    Box::new(|sink: &mut dyn ClauseSink| {
        sink.context().stats.datatype_lemmas += 1;
        let formula = make(sink.terms());
        sink.imply(None, formula);
        Ok(())
    })
}

/// The lemma that a term has one of the constructors of its sort.
fn split(term: Term, constructors: usize) -> Lemma {
    lemma(move |terms| {
        let cases: Vec<Term> = (0..constructors).map(|constructor| terms.has_constructor(term, constructor)).collect();
        terms.or(cases)
    })
}

/// The lemma that a term is no proper part of itself. Each step of the cycle is an application of a constructor, with the
/// position of the field that equals the next one.
fn acyclicity(cycle: Vec<(Term, usize)>) -> Lemma {
    lemma(move |terms| {
        let &(last, position) = cycle.last().expect("a cycle has a step");
        let part = terms.node(last).children().nth(position).expect("the position is that of a field");
        let mut whole = part;
        for &(application, position) in cycle.iter().rev() {
            let Node::Apply(function, sort, mut fields) = terms.node(application).clone() else { continue };
            fields[position] = whole;
            whole = terms.apply(function, sort, &fields);
        }
        !terms.equal(whole, part)
    })
}

impl Theory for Datatypes {
    fn axiom(&self, term: Term, terms: &mut Terms) -> Option<Term> {
        let Node::Apply(function, _, fields) = terms.node(term) else { return None };
        let Role { constructor, field: None, .. } = terms.sorts.role(*function)? else { return None };
        let mut equations = Vec::new();
        for (position, field) in fields.clone().into_iter().enumerate() {
            let selected = terms.field(term, constructor, position);
            equations.push(terms.equal(selected, field));
        }
        Some(terms.and(equations))
    }

    fn assign(&self, sort: Sort, candidate: &mut Candidate, cx: &mut Context) -> Result<Vec<Lemma>, Stop> {
        let Candidate { terms, enodes, interpretation, .. } = candidate;
        if terms.sorts.datatype(sort).is_none() {
            return Ok(Vec::new());
        }
        cx.budget.spend(10 * enodes.list.len());
        let classes = Classes::new(sort, enodes, &interpretation.values, terms);
        let term = |position: usize| enodes.list[position].term;
        let mut lemmas = Vec::new();
        for &clash in &classes.clashes {
            let [a, b] = clash.map(term);
            lemmas.push(lemma(move |terms| !terms.equal(a, b)));
        }
        for class in classes.list.iter().filter(|class| class.construction.is_none()) {
            let datatype = terms.sorts.datatype(class.sort).expect("the class is of a datatype");
            if let Some(member) = class.selected.or((!datatype.is_recursive).then_some(class.members[0])) {
                cx.stats.datatype_splits += 1;
                lemmas.push(split(term(member), datatype.constructors.len()));
            }
        }
        if !lemmas.is_empty() {
            return Ok(lemmas);
        }
        let order = match classes.bottom_up(enodes) {
            Ok(order) => order,
            Err(cycle) => {
                return Ok(vec![acyclicity(
                    cycle.into_iter().map(|(position, field)| (term(position), field)).collect(),
                )]);
            }
        };
        let coincidences = values::assign(&classes, &order, enodes, &mut interpretation.values, &terms.sorts);
        let congruence = |pair: [usize; 2]| -> Lemma {
            let applications = pair.map(term);
            Box::new(move |sink| add_ackermann_lemma(applications, sink))
        };
        Ok(coincidences.into_iter().map(congruence).collect())
    }
}
