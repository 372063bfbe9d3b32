//! Formulas as a program for branch and cut, and the way back from its points and refutations to terms.
//!
//! A query has no objective. But if one row is much longer than the others, it is most likely a bound on a cost. That
//! row becomes the objective and its bound the cutoff, so that the search is the one that would minimise the cost.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::context::{Context, Stop};
use crate::engine::Engine;
use crate::num::{Delta, Rational};
use crate::preprocess::{self, Justification, Linearisation, Range, RewriteLog, RowRefutation};
use crate::prover::Derivation;
use crate::term::{Model, Sort, Term, TermMap, Terms, Value};
use crate::theory::arith::mip::{BranchAndCut, Problem};
use crate::theory::arith::{Form, TheoryVar};

/// A row bounds a cost if it is this many times as long as the mean of the others.
const COST_ROW_LENGTH: usize = 3;

/// What the search is for.
#[derive(Clone, Copy)]
pub enum Purpose {
    Minimize(Term),
    /// A model or a refutation, which may need a core or a proof. The last formula may be known to bound a cost.
    Decide {
        is_traced: bool,
        is_proving: bool,
        ends_in_cost: bool,
    },
}

pub struct ProgramSolver {
    formulas: Vec<Term>,
    pub search: BranchAndCut,
    columns: Vec<Term>,
    /// The rows behind the premises of the search, by number, each with whether its lower bound is meant.
    premises: Vec<(Term, bool)>,
    /// The cost is the first number, which is positive, times the objective, plus the second.
    cost_units: [Rational; 2],
    /// Whether the relaxation has all that the formulas say, with no big M.
    pub is_tight: bool,
    pub has_cost: bool,
    log: Option<RewriteLog>,
}

#[derive(Default)]
struct Builder {
    problem: Problem,
    columns: Vec<Term>,
    positions: TermMap<Option<TheoryVar>>,
    premises: Vec<(Term, bool)>,
}

impl Builder {
    /// The form of a normalised sum, or of its negation.
    fn form(&mut self, sum: Term, is_negated: bool, terms: &Terms) -> Form {
        let monomial = |(leaf, coefficient): (Term, &Rational)| {
            let column = *self.positions[leaf].get_or_insert_with(|| {
                self.columns.push(leaf);
                self.problem.is_integer.push(terms.sort(leaf) == Sort::Int);
                TheoryVar(self.columns.len() as u32 - 1)
            });
            (column, if is_negated { -coefficient.numerator() } else { coefficient.numerator().clone() })
        };
        let mut form: Form = terms.form(sum).iter().map(monomial).collect();
        form.sort_unstable_by_key(|monomial| monomial.0);
        form
    }

    /// Makes one constraint of all rows on a sum.
    fn add_rows(&mut self, rows: impl Iterator<Item = Term>, terms: &Terms) {
        let mut constraints = FxHashMap::default();
        for (row, (sum, range)) in rows.filter_map(|row| Some((row, Range::of(terms, row)?))) {
            let position = *constraints.entry(sum).or_insert_with(|| {
                let form = self.form(sum, false, terms);
                self.problem.constraints.push((form, [None, None]));
                self.premises.extend([(Term::TRUE, true), (Term::TRUE, false)]);
                self.problem.constraints.len() - 1
            });
            let [lower, upper] = &mut self.problem.constraints[position].1;
            if range.lower > *lower {
                *lower = range.lower;
                self.premises[2 * position].0 = row;
            }
            if range.upper.is_some() && (upper.is_none() || range.upper < *upper) {
                *upper = range.upper;
                self.premises[2 * position + 1].0 = row;
            }
        }
    }

    fn set_cost_row(&mut self, row: Term, terms: &Terms) {
        let (sum, Range { lower, upper, .. }) = Range::of(terms, row).expect("a row is a comparison");
        self.problem.objective = self.form(sum, upper.is_none(), terms);
        self.premises.push((row, upper.is_none()));
        self.problem.cutoff = upper.or(lower.map(|lower: Delta| -lower));
    }
}

/// The sum of an inequality.
fn inequality_sum(row: Term, terms: &Terms) -> Option<Term> {
    Range::of(terms, row).filter(|(_, range)| range.lower.is_none() || range.upper.is_none()).map(|pair| pair.0)
}

/// The inequality that bounds a cost, if one seems to. It may bound a variable that only an equation has besides.
fn find_cost_row(rows: &[Term], terms: &Terms) -> Option<Term> {
    let mut uses: TermMap<usize> = TermMap::default();
    let mut definition_lengths: TermMap<usize> = TermMap::default();
    let mut lengths = Vec::new();
    for (sum, range) in rows.iter().filter_map(|&row| Range::of(terms, row)) {
        let form = terms.form(sum);
        lengths.extend(Some(form.len()).filter(|&length| length > 1));
        for leaf in form.leaves() {
            uses[leaf] += 1;
            definition_lengths[leaf] += if range.as_point().is_some() { form.len() } else { 0 };
        }
    }
    let length = |sum: Term| terms.form(sum).len().max(if uses[sum] == 2 { definition_lengths[sum] } else { 0 });
    let (longest, row) = rows.iter().filter_map(|&row| Some((length(inequality_sum(row, terms)?), row))).max()?;
    let others = lengths.iter().sum::<usize>().saturating_sub(longest);
    (longest * lengths.len().saturating_sub(1) >= COST_ROW_LENGTH * others && longest > 1).then_some(row)
}

impl ProgramSolver {
    /// A solver for these formulas, if they are a program.
    pub fn new(
        formulas: Vec<Term>,
        purpose: Purpose,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Option<ProgramSolver>, Stop> {
        let (cost, has_log, is_proving) = match purpose {
            Purpose::Minimize(cost) => (Some(cost), false, false),
            Purpose::Decide { is_traced, is_proving, .. } => (None, is_traced || is_proving, is_proving),
        };
        let Some(linearisation) = preprocess::linearise(&formulas, cost, has_log, terms, cx)? else { return Ok(None) };
        let Linearisation { rows, cost, last_row, big_m_rows, log } = linearisation;
        let cost_row = match purpose {
            Purpose::Minimize(_) => None,
            Purpose::Decide { ends_in_cost: true, .. } => last_row.filter(|&row| inequality_sum(row, terms).is_some()),
            Purpose::Decide { .. } => find_cost_row(&rows, terms),
        };
        let mut builder = Builder::default();
        builder.add_rows(rows.into_iter().filter(|&row| Some(row) != cost_row), terms);
        cost_row.into_iter().for_each(|row| builder.set_cost_row(row, terms));
        let (factor, sum, offset) = cost.map_or((Rational::ONE, None, Rational::ZERO), |cost| terms.normalize(cost));
        if let Some(sum) = sum {
            builder.problem.objective = builder.form(sum, factor.is_negative(), terms);
        }
        terms.cancellation.result()?;
        let Builder { problem, columns, premises, .. } = builder;
        Ok(BranchAndCut::new(problem, is_proving, cx)?.map(|search| ProgramSolver {
            cost_units: [factor.abs(), offset],
            is_tight: big_m_rows == 0,
            has_cost: cost.or(cost_row).is_some(),
            formulas,
            search,
            columns,
            premises,
            log,
        }))
    }

    /// The model at the best point, if that satisfies the formulas. It need not if their rows have lost some strictness.
    pub fn model(&self, terms: &Terms) -> Result<Option<Model>, Stop> {
        let Some(best) = self.search.best() else { return Ok(None) };
        let mut model = Model::default();
        for (&column, value) in self.columns.iter().zip(&best.point) {
            match terms.indicated(column) {
                Some(formula) if terms.is_variable(formula) => model.assign(formula, Value::Bool(value.is_one())),
                _ if terms.is_variable(column) => model.assign(column, Value::Number(value.clone())),
                _ => {}
            }
        }
        Ok(model.satisfies(terms, &self.formulas)?.then_some(model))
    }

    /// From now on, looks only for models whose cost is below this.
    pub fn cut_off(&mut self, cost: &Rational) {
        let [factor, offset] = &self.cost_units;
        self.search.cut_off(&(&(cost - offset) / factor));
    }

    fn cost_at(&self, objective: &Rational) -> Rational {
        let [factor, offset] = &self.cost_units;
        factor * objective + offset
    }

    pub fn best_cost(&self) -> Option<Rational> {
        self.search.best().map(|best| self.cost_at(&best.value))
    }

    /// A cost that no model within the cutoff is below.
    pub fn lower_bound(&self) -> Option<Rational> {
        self.search.lower_bound().map(|bound| self.cost_at(&bound))
    }

    /// After a refutation, the positions of the formulas that it needs, if it has been traced.
    pub fn core(&self) -> Option<Vec<usize>> {
        Some(
            self.log
                .as_ref()?
                .inputs_behind(self.search.cited_premises().map(|number| self.premises[number].0).collect()),
        )
    }

    /// After a refutation, hands over its logs, if it has kept them. In those it is one step of preprocessing.
    pub fn take_derivation(&mut self, terms: &mut Terms, cx: &mut Context) -> Result<Option<Derivation>, Stop> {
        let Some(inferences) = self.search.take_derivation() else { return Ok(None) };
        let mut log = self.log.take().expect("a proof has a log");
        let refutation = RowRefutation { premises: self.premises.clone(), columns: self.columns.clone(), inferences };
        log.note(Term::FALSE, Justification::Refuted(Arc::new(refutation)));
        let mut engine = Engine::for_proofs();
        engine.assert_one_shot(&[Term::FALSE], &[], terms, cx)?;
        engine.search(u64::MAX, terms, cx)?;
        let (formulas, assertions) = (self.formulas.clone(), vec![Term::FALSE]);
        Ok(engine.take_record(cx)?.map(|record| Derivation { formulas, assertions, sources: Vec::new(), log, record }))
    }
}
