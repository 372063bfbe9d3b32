//! The convex region around a model, as a linear program over the literals that the formulas need.
//!
//! For `(x < 0 ∨ x > 5) ∧ y ≥ x` and the model `x = y = 7`, the region is `x > 5 ∧ y ≥ x`. An if-then-else term,
//! a floor or an application counts as a variable, and its definition is among the literals.
//!
//! Invariant: each point of the region at which the integers are integral gives a model. For that, the
//! arguments of each function keep their order, so that the same applications coincide as before.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Extent;
use super::transport::Transport;
use crate::context::{Context, Stop};
use crate::num::{Delta, Int, Rational};
use crate::preprocess::Range;
use crate::term::{Asymptotic, Function, Model, Node, Number, Sort, Term, TermMap, Terms};
use crate::theory::arith::{Constraint, Form, Optimum, Program, TheoryVar};

pub struct Region {
    /// The terms that are the variables of the program.
    leaves: Vec<Term>,
    columns: TermMap<Option<TheoryVar>>,
    pub constraints: Vec<Constraint>,
    /// The values of the leaves in the model.
    start: Vec<Rational>,
    transport: Transport,
}

/// The model's arrangement of arguments and results, which keeps each function and array consistent in the region.
fn arrangement(applications: &[Term], model: &mut Model, terms: &mut Terms) -> Result<Vec<Term>, Stop> {
    let mut by_position: BTreeMap<(Function, usize), Vec<Term>> = BTreeMap::new();
    let mut by_point: BTreeMap<_, Vec<Term>> = BTreeMap::new();
    for &term in applications {
        let Node::Apply(function, _, arguments) = terms.node(term) else { continue };
        if function.is_of_arrays() {
            let element = if *function == Function::SELECT { term } else { arguments[arguments.len() - 1] };
            by_position.entry((Function::SELECT, 0)).or_default().extend(arguments.get(1));
            by_position.entry((Function::SELECT, 1)).or_default().push(element);
            continue;
        }
        let mut point = Vec::new();
        for (position, &argument) in arguments.iter().enumerate() {
            by_position.entry((*function, position)).or_default().push(argument);
            point.push(model.evaluate(terms, argument)?);
        }
        by_point.entry((*function, point)).or_default().push(term);
    }
    let mut comparisons = Vec::new();
    for mut group in by_position.into_values().chain(by_point.into_values()) {
        group.retain(|&term| terms.sort(term).is_number());
        comparisons.extend(model.order(group, terms));
    }
    Ok(comparisons)
}

impl Region {
    /// The region for these formulas, with a definition of each leaf of the costs.
    pub fn new(
        formulas: &[Term],
        costs: &[Term],
        model: &mut Model,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Region, Stop> {
        let mut implicant = model.implicant(terms, &[formulas, costs].concat(), |_| true)?;
        implicant.literals.extend(arrangement(&implicant.applications, model, terms)?);
        terms.cancellation.result()?;
        cx.budget.spend(100 * implicant.literals.len());
        let mut positions = FxHashMap::default();
        let mut ranges: Vec<(Term, Range)> = Vec::new();
        for (sum, range) in implicant.literals.iter().filter_map(|&literal| Range::of(terms, literal)) {
            let position = *positions.entry(sum).or_insert(ranges.len());
            match ranges.get_mut(position) {
                Some((_, known)) => known.intersect(range, Default::default()),
                None => ranges.push((sum, range)),
            }
        }
        let mut region = Region {
            leaves: Vec::new(),
            columns: TermMap::default(),
            constraints: Vec::new(),
            start: Vec::new(),
            transport: Transport::new(implicant.applications, model, terms)?,
        };
        for &sum in ranges.iter().map(|range| &range.0).chain(costs) {
            for leaf in terms.form(sum).leaves() {
                if region.columns[leaf].is_none() {
                    region.columns[leaf] = Some(TheoryVar(region.leaves.len() as u32));
                    region.leaves.push(leaf);
                    region.start.push(model.evaluate_number(terms, leaf)?);
                }
            }
        }
        for (sum, range) in ranges {
            region.constraints.push((region.row(sum, terms).0, [range.lower, range.upper]));
        }
        Ok(region)
    }

    pub fn dimension(&self) -> usize {
        self.leaves.len()
    }

    /// Writes a term over the region's leaves as `row / scale + constant`, where the row has integer coefficients.
    pub fn row(&self, term: Term, terms: &Terms) -> (Form, Int, Rational) {
        let form = terms.form(term);
        let mut scale = Int::ONE;
        for (_, coefficient) in form.iter().filter(|monomial| !monomial.1.is_integer()) {
            scale = &scale * coefficient.times(&scale).denominator();
        }
        let column = |leaf: Term| self.columns[leaf].expect("the leaf is in the region");
        let mut row: Form =
            form.iter().map(|(leaf, coefficient)| (column(leaf), coefficient.times(&scale).floor())).collect();
        row.sort_unstable();
        (row, scale, form.constant().clone())
    }

    fn integers<'a>(&'a self, terms: &'a Terms) -> impl Iterator<Item = TheoryVar> + 'a {
        (0..).map(TheoryVar).zip(&self.leaves).filter(|pair| terms.sort(*pair.1) == Sort::Int).map(|pair| pair.0)
    }

    /// The constraints, with each integer fixed at its value in the model.
    pub fn with_fixed_integers(&self, terms: &Terms) -> Vec<Constraint> {
        let fix = |integer: TheoryVar| {
            let value = Delta::from(self.start[integer.index()].clone());
            (vec![(integer, Int::ONE)], [Some(value.clone()), Some(value)])
        };
        self.integers(terms).map(fix).chain(self.constraints.iter().cloned()).collect()
    }

    /// The model at a point of the region.
    pub fn model<N: Number>(&self, point: &[N], terms: &Terms) -> Result<Model<N>, Stop> {
        self.transport.apply(|leaf| self.columns[leaf].map(|column| &point[column.index()]), terms)
    }
}

/// A sequence of models that reaches some value of a cost.
#[derive(Clone)]
pub enum Witness {
    /// A point of a region, which may lie at infinity or beside a boundary. Most are soon improved on, so the
    /// models are made only on demand.
    Point {
        region: Rc<Region>,
        point: Vec<Asymptotic>,
    },
    Sequence(Rc<Model<Asymptotic>>),
}

impl Witness {
    pub fn model(&self, terms: &Terms) -> Result<Model<Asymptotic>, Stop> {
        match self {
            Witness::Point { region, point } => region.model(point, terms),
            Witness::Sequence(sequence) => Ok(sequence.variables(terms)),
        }
    }
}

/// The minimum of one cost over a region.
pub(super) struct Minimum {
    pub value: Extent,
    pub witness: Witness,
    /// The optimum of the LP relaxation, if it is lower than `value`.
    pub relaxed: Option<Rational>,
}

/// A region with the state of its linear program, which several costs can share.
pub(super) struct RegionProgram {
    region: Rc<Region>,
    relaxation: Program,
    /// The program with the integers fixed, if that has given the last minimum.
    restricted: Option<Program>,
    is_unbounded: bool,
}

impl RegionProgram {
    pub fn new(region: Rc<Region>) -> RegionProgram {
        let relaxation = Program::new(region.constraints.clone(), region.start.clone());
        RegionProgram { region, relaxation, restricted: None, is_unbounded: false }
    }

    /// Minimises a term that has integer coefficients and no constant.
    pub fn minimize(&mut self, cost: Term, terms: &Terms, cx: &mut Context) -> Result<Minimum, Stop> {
        let region = self.region.clone();
        let (row, ..) = region.row(cost, terms);
        self.restricted = None;
        let optimum = self.relaxation.minimize(row.clone(), cx)?;
        self.is_unbounded = matches!(optimum, Optimum::Ray(_));
        let relaxed = match optimum {
            Optimum::Finite(value) => value,
            // The start is integral, and so are the multiples of a rational ray by large factorials.
            Optimum::Ray(slopes) => {
                let along = |(slope, start): (Rational, &Rational)| Asymptotic { slope, finite: start.clone().into() };
                let point = slopes.into_iter().zip(&region.start).map(along).collect();
                return Ok(Minimum {
                    value: Extent::MinusInfinity,
                    witness: Witness::Point { region, point },
                    relaxed: None,
                });
            }
        };
        let mut value = relaxed.clone();
        if !region.integers(terms).all(|integer| self.relaxation.point()[integer.index()].is_integer()) {
            let restricted =
                self.restricted.insert(Program::new(region.with_fixed_integers(terms), region.start.clone()));
            let Optimum::Finite(least) = restricted.minimize(row, cx)? else {
                unreachable!("a part of the region is bounded too")
            };
            value = least;
        }
        let point = self.last().point().iter().cloned().map(Asymptotic::from).collect();
        let relaxed = (value != relaxed).then_some(relaxed.real);
        Ok(Minimum { value: value.into(), witness: Witness::Point { region, point }, relaxed })
    }

    fn last(&self) -> &Program {
        self.restricted.as_ref().unwrap_or(&self.relaxation)
    }

    /// A model at or near the last minimum, or the one that the region is around if there is no minimum.
    pub fn model(&self, terms: &Terms) -> Result<Model, Stop> {
        if self.is_unbounded {
            self.region.model(&self.region.start, terms)
        } else {
            self.region.model(&self.last().solution(), terms)
        }
    }
}
