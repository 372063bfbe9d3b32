//! The convex region around a model, as a linear program: only the literals that the formulas need.
//!
//! Invariant: each point of it at which the integers are whole gives a model. For that, the arguments
//! of each function keep their order, so the same applications coincide as before.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::context::{Context, Stop};
use crate::num::{Delta, Rational};
use crate::preprocess::Range;
use crate::term::{Feature, Function, Model, Node, Sort, Term, TermMap, Terms, Value};
use crate::theory::arith::{Constraint, Form, Program, TheoryVar};

pub(super) struct Region {
    /// The terms that are the program's variables, and back.
    leaves: Vec<Term>,
    numbers: TermMap<Option<TheoryVar>>,
    constraints: Vec<Constraint>,
    start: Vec<Rational>,
    program: Program,
    has_functions: bool,
}

/// What the region holds for one objective.
pub(super) enum Least {
    /// It falls for ever. A rational direction scales to a whole one, so that holds for integers too.
    Unbounded,
    /// Some model has this value, or approaches it.
    Exact(Delta),
    /// The first is so, with the integers as they are; the second needs some to be fractions.
    Relaxed(Delta, Delta),
}

/// Comparisons that keep apart the applications that are, and together those that are not.
fn arrangement(applications: &[Term], model: &mut Model, terms: &mut Terms) -> Result<Vec<Term>, Stop> {
    let (mut groups, mut results) = (BTreeMap::<_, Vec<Term>>::new(), BTreeMap::<_, Vec<Term>>::new());
    for &term in applications {
        let Node::Apply(function, _, arguments) = terms.node(term) else { continue };
        if function.is_of_arrays() {
            let element = if *function == Function::SELECT { term } else { arguments[arguments.len() - 1] };
            groups.entry((Function::SELECT, 0)).or_default().extend(arguments.get(1));
            groups.entry((Function::SELECT, 1)).or_default().push(element);
        } else {
            (0..)
                .zip(arguments)
                .for_each(|(position, &argument)| groups.entry((*function, position)).or_default().push(argument));
            let point =
                arguments.iter().map(|&argument| model.evaluate(terms, argument)).collect::<Result<Vec<_>, _>>()?;
            results.entry((*function, point)).or_default().push(term);
        }
    }
    let mut comparisons = Vec::new();
    for mut group in groups.into_values().chain(results.into_values()) {
        group.retain(|&term| terms.sort(term).is_number());
        comparisons.extend(model.order(group, terms));
    }
    Ok(comparisons)
}

impl Region {
    /// For these formulas, and with the definitions of what the `objectives` hold.
    pub fn new(
        formulas: &[Term],
        objectives: &[Term],
        model: &mut Model,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Region, Stop> {
        let roots = [formulas, objectives].concat();
        let mut implicant = model.implicant(terms, &roots, |_| true)?;
        implicant.literals.extend(arrangement(&implicant.applications, model, terms)?);
        terms.cancellation.result()?;
        cx.budget.spend(100 * implicant.literals.len());
        let mut region = Region {
            leaves: Vec::new(),
            numbers: TermMap::default(),
            constraints: Vec::new(),
            start: Vec::new(),
            program: Program::new(Vec::new(), Vec::new()),
            has_functions: roots.iter().any(|&root| terms.contains(root, Feature::Application)),
        };
        let (mut positions, mut ranges) = (FxHashMap::default(), Vec::<(Term, Range)>::new());
        for (sum, range) in implicant.literals.into_iter().filter_map(|literal| Range::of(terms, literal)) {
            match *positions.entry(sum).or_insert(ranges.len()) {
                position if position < ranges.len() => ranges[position].1.intersect(range, Default::default()),
                _ => ranges.push((sum, range)),
            }
        }
        for (sum, Range { lower, upper, .. }) in ranges {
            let form = region.form(sum, terms);
            region.constraints.push((form, [lower, upper]));
        }
        objectives.iter().for_each(|&objective| _ = region.form(objective, terms));
        region.start =
            region.leaves.iter().map(|&leaf| model.evaluate_number(terms, leaf)).collect::<Result<_, _>>()?;
        region.program = Program::new(region.constraints.clone(), region.start.clone());
        Ok(region)
    }

    /// Of a flat sum with whole coefficients.
    fn form(&mut self, sum: Term, terms: &Terms) -> Form {
        let form = terms.form(sum);
        let monomials = form.iter().map(|(leaf, coefficient)| {
            let number = self.numbers[leaf].get_or_insert_with(|| {
                self.leaves.push(leaf);
                TheoryVar(self.leaves.len() as u32 - 1)
            });
            (*number, coefficient.numerator().clone())
        });
        let mut form: Form = monomials.collect();
        form.sort_unstable();
        form
    }

    pub fn minimize(&mut self, objective: Term, terms: &Terms, cx: &mut Context) -> Result<Least, Stop> {
        let form = self.form(objective, terms);
        let Some(least) = self.program.minimize(form.clone(), cx)? else { return Ok(Least::Unbounded) };
        let integers = || {
            (0..).map(TheoryVar).zip(&self.leaves).filter(|pair| terms.sort(*pair.1) == Sort::Int).map(|pair| pair.0)
        };
        if integers().all(|integer| self.program.point()[integer.index()].is_integer()) {
            return Ok(Least::Exact(least));
        }
        let pinned = integers()
            .map(|integer| (vec![(integer, 1.into())], [(); 2].map(|()| Some(self.start[integer].clone().into()))));
        self.program = Program::new(pinned.chain(self.constraints.iter().cloned()).collect(), self.start.clone());
        let exact = self.program.minimize(form, cx)?.expect("a part of the region is bounded too");
        Ok(if exact == least { Least::Exact(least) } else { Least::Relaxed(exact, least) })
    }

    /// Makes the program the whole region again, after [`Least::Relaxed`] has pinned its integers.
    pub fn release(&mut self) {
        if self.program.len() > self.constraints.len() {
            self.program = Program::new(self.constraints.clone(), self.start.clone());
        }
    }

    /// The model at the last optimum, unless functions would have to move with it.
    pub fn model(&self, old: &Model, terms: &Terms) -> Option<Model> {
        let mut model = (!self.has_functions).then(|| old.variables(terms))?;
        let values = self.leaves.iter().zip(self.program.solution()).filter(|pair| terms.is_variable(*pair.0));
        values.for_each(|(&variable, value)| model.assign(variable, Value::Number(value)));
        Some(model)
    }
}
