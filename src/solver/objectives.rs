//! The objectives on the stack, and a check that has some.
//!
//! Only the assertions that are connected with the objectives matter to the optimiser. The others are
//! decided once, as in a plain check, and the two models are put together.
//!
//! More assertions cannot improve an optimum. So if the last optimal model satisfies all that has been asserted
//! since, it is still optimal, and the check needs no search.

use std::collections::BTreeSet;

use super::optimize::{self, Extent, FirstModelSearch, Objective, Optimizer, Priority, Solution};
use super::{Failure, Solver, Verdict, quantifiers};
use crate::context::{Context, Stop};
use crate::driver::Driver;
use crate::engine::Outcome;
use crate::term::{Component, Feature, Model, Sort, Term, Terms, Value};
use crate::thresholds;

#[derive(Default)]
pub struct Objectives {
    pub list: Vec<Objective>,
    pub priority: Priority,
    /// For each objective, the lower and upper bound that the last check has proved on its optimum.
    pub intervals: Vec<[Extent; 2]>,
    /// Whether the last check has found a model, which after a limit need not be optimal.
    pub has_model: bool,
    /// Whether a repeated check of box objectives gives the model of the next objective, as it does in Z3.
    pub cycles_box_models: bool,
    /// For each added term or soft assertion, the position of its objective and the number of levels then open.
    additions: Vec<(usize, usize)>,
    series: Series,
    incumbent: Option<Incumbent>,
}

/// A model that attains the lexicographic optima of a prefix of the present stack.
struct Incumbent {
    model: Model,
    intervals: Vec<[Extent; 2]>,
    /// The numbers of assertions and of open levels when it was found.
    assertions: usize,
    levels: usize,
}

/// The state of a Pareto or box enumeration, which repeated checks of the same problem continue.
#[derive(Default)]
struct Series {
    /// The assertions and assumptions, and the priority. A change to either starts a new series.
    question: (Vec<Term>, Priority),
    pareto_front: Vec<Vec<Extent>>,
    /// The models of the later box objectives, the next one last.
    box_models: Option<Vec<Model>>,
}

impl Objectives {
    /// Forgets the objectives and soft assertions that were added while more than `levels` levels were open.
    pub(super) fn truncate(&mut self, levels: usize) {
        while let Some((position, _)) = self.additions.pop_if(|addition| addition.1 > levels) {
            match &mut self.list[position] {
                Objective::Soft(parts) if parts.len() > 1 => parts.truncate(parts.len() - 1),
                _ => self.list.truncate(position),
            }
        }
        self.series = Series::default();
        self.incumbent.take_if(|incumbent| incumbent.levels > levels);
        self.forget_optima();
    }

    fn forget_optima(&mut self) {
        self.intervals = vec![[Extent::MinusInfinity, Extent::PlusInfinity]; self.list.len()];
        self.has_model = false;
    }
}

impl Solver {
    /// Adds an objective, or with `group` more soft assertions to the objective at that position.
    pub fn add_objective(&mut self, objective: Objective, group: Option<usize>) {
        let Objectives { list, additions, series, incumbent, .. } = &mut self.objectives;
        *incumbent = None;
        additions.push((group.unwrap_or(list.len()), self.levels.len()));
        *series = Series::default();
        match (group.map(|position| &mut list[position]), objective) {
            (Some(Objective::Soft(parts)), Objective::Soft(more)) => parts.extend(more),
            (_, objective) => list.push(objective),
        }
    }

    pub(super) fn check_with_objectives(&mut self, assumptions: &[Term]) -> Result<Verdict, Failure> {
        let question = ([&self.assertions, assumptions].concat(), self.objectives.priority);
        if self.objectives.series.question != question {
            self.objectives.series = Series { question, ..Series::default() };
        }
        if let Some(models) = &mut self.objectives.series.box_models {
            let Some(model) = models.pop() else { return Ok(self.end_series()) };
            self.driver.set_model(model);
            return Ok(Verdict::Sat);
        }
        self.objectives.forget_optima();
        let mut best = None;
        let reported_points = self.objectives.series.pareto_front.len();
        let result = self.limited(|solver| solver.optimize(&mut best));
        if result.is_err() {
            // A limit can end the check after the optimiser has finished. The next check must not skip its result.
            self.objectives.series.pareto_front.truncate(reported_points);
            self.objectives.series.box_models = None;
        }
        if let Err(Failure::Internal(_)) = result {
            self.objectives.forget_optima();
        } else if let Some(model) = best {
            self.objectives.has_model = true;
            self.driver.set_model(model);
        }
        result
    }

    /// Answers `unsat` after the last model of a series. No part of the stack is to blame, so the core is all of it.
    fn end_series(&mut self) -> Verdict {
        self.objectives.series = Series::default();
        self.objectives.forget_optima();
        self.core.formulas = Some(self.driver.stack().all_tracked());
        self.core.is_minimal = true;
        Verdict::Unsat
    }

    /// Decides the stack and optimises the objectives. The best model so far is left in `best`, even at a limit.
    fn optimize(&mut self, best: &mut Option<Model>) -> Result<Verdict, Stop> {
        *best = self.reuse_incumbent()?;
        if best.is_some() {
            return Ok(Verdict::Sat);
        }
        let seeds: Vec<Term> = self.objectives.list.iter().flat_map(Objective::terms).collect();
        let component = self.terms.component(&self.formulas(), &seeds);
        self.context.budget.spend(10 * component.total_size);
        // The optimiser needs quantifier-free formulas, so a quantified component is eliminated into its own driver.
        // A small component gets one too, so that its probes do not pay for the rest of the stack.
        let is_quantified = |&term: &Term| self.terms.contains(term, Feature::Quantifier);
        let is_separate = component.formulas.iter().chain(&seeds).any(is_quantified)
            || component.size * thresholds::nodes_per_separate_node() <= component.total_size;
        let protected =
            if is_separate { Vec::new() } else { optimize::probed_terms(&self.objectives.list, &mut self.terms) };
        let mut first_search = None;
        if !is_separate {
            first_search =
                FirstModelSearch::new(self.formulas(), &self.objectives.list[0], &mut self.terms, &mut self.context)?;
        }
        if self.find_first_model(first_search.as_mut(), protected)? == Verdict::Unsat {
            self.objectives.forget_optima();
            return Ok(Verdict::Unsat);
        }
        let first_model = self.driver.model().variables(&self.terms);
        let first_model = &*best.insert(first_model);

        let Solver { terms, context: cx, objectives: state, .. } = self;
        let formulas = quantifiers::eliminate_all(&component.formulas, terms, cx)?;
        if has_numeric_fields(&[&formulas[..], &seeds].concat(), terms) {
            return Err(Stop::Incomplete);
        }
        let mut images = quantifiers::eliminate_all(&seeds, terms, cx)?.into_iter();
        let objectives: Vec<Objective> = state.list.iter().map(|objective| objective.with_terms(&mut images)).collect();
        let mut separate = Driver::default();
        let (driver, start) = if is_separate {
            for &formula in &formulas {
                separate.assert(formula, false, terms);
            }
            separate.begin_check(Vec::new(), optimize::probed_terms(&objectives, terms), cx);
            if separate.solve(None, u64::MAX, terms, cx)? != Outcome::Sat {
                return Err(cx.fail("a part of satisfiable assertions is unsatisfiable"));
            }
            let start = separate.take_model(terms, cx)?;
            (&mut separate, start)
        } else {
            let start = self.driver.release_model(terms);
            (&mut self.driver, start)
        };

        let before = terms.len();
        let mut optimizer = Optimizer::new(driver, &formulas, &objectives, start, terms, cx);
        optimizer.first_program = first_search.map(|search| search.program);
        let result = optimizer.run(state.priority, &mut state.series.pareto_front);
        state.intervals = optimizer.intervals();
        let found = optimizer.into_best_model();
        let found =
            if component.size == component.total_size { found } else { component.merge(&found, first_model, terms) };
        let found = best.insert(found);
        self.driver.skip_terms(terms.len() - before);
        let Some(solution) = result? else {
            *best = None;
            return Ok(self.end_series());
        };
        self.guard_solution(&solution, &component, &formulas, &objectives, found)?;
        if solution.witnesses.is_empty()
            && self.assumptions.is_empty()
            && self.objectives.priority == Priority::Lexicographic
        {
            self.objectives.incumbent = Some(Incumbent {
                model: found.variables(&self.terms),
                intervals: self.objectives.intervals.clone(),
                assertions: self.assertions.len(),
                levels: self.levels.len(),
            });
        }
        Ok(Verdict::Sat)
    }

    /// Gives the driver a model, from branch and cut if that soon has one, and otherwise by a plain check.
    fn find_first_model(
        &mut self,
        search: Option<&mut FirstModelSearch>,
        protected: Vec<Term>,
    ) -> Result<Verdict, Stop> {
        let Some(search) = search else { return self.satisfy(protected) };
        let model = search.run(&self.terms, &mut self.context);
        self.objectives.intervals[0] = search.interval();
        let Some(model) = model? else { return self.satisfy(protected) };
        self.begin_check(protected);
        self.driver.set_model(model);
        Ok(Verdict::Sat)
    }

    /// The incumbent's model, with its optima restored, if it satisfies the newer assertions and the assumptions.
    fn reuse_incumbent(&mut self) -> Result<Option<Model>, Stop> {
        let is_usable = self.objectives.priority == Priority::Lexicographic && self.quantified.is_empty();
        let Some(incumbent) = self.objectives.incumbent.as_ref().filter(|_| is_usable) else { return Ok(None) };
        let newer = [&self.assertions[incumbent.assertions..], &self.assumptions].concat();
        if newer.iter().any(|&formula| self.terms.contains(formula, Feature::Quantifier)) {
            return Ok(None);
        }
        let mut model = incumbent.model.variables(&self.terms);
        if !model.satisfies(&self.terms, &newer)? {
            return Ok(None);
        }
        self.context.stats.reused_optima += 1;
        self.objectives.intervals = incumbent.intervals.clone();
        Ok(Some(model))
    }

    /// Checks the optima against the assertions as they were given, and replaces `best` by the model to show.
    fn guard_solution(
        &mut self,
        solution: &Solution,
        component: &Component,
        eliminated: &[Term],
        objectives: &[Objective],
        best: &mut Model,
    ) -> Result<(), Stop> {
        let mut formulas = self.formulas();
        let Solver { terms, context: cx, objectives: state, .. } = self;
        let mut quantified = component.formulas.clone();
        quantified.retain(|&formula| terms.contains(formula, Feature::Quantifier));
        if formulas.iter().any(|&formula| terms.contains(formula, Feature::Quantifier)) {
            // The quantifiers outside the component have been checked in the first model, and keep their values.
            formulas = terms.conjuncts(&formulas);
            formulas.retain(|&formula| !terms.contains(formula, Feature::Quantifier));
            formulas.extend(eliminated);
        }
        let optima: Vec<Extent> = state.intervals.iter().map(|ends| ends[0].clone()).collect();
        let claim = optimize::Claim { formulas: &formulas, objectives, optima: &optima, priority: state.priority };
        if solution.witnesses.is_empty() {
            claim.check_attained(best, terms, cx)?;
            check_quantified(&quantified, best, terms, cx)?;
        }
        let mut models = Vec::new();
        let mut sequence = Model::default();
        for (position, witness) in solution.witnesses.iter().enumerate() {
            // One sequence often reaches many box optima, and then it needs checking only once.
            if position == 0 || !claim.is_reached(position, &mut sequence, terms)? {
                sequence = component.merge(&witness.model(terms)?, best, terms);
                claim.check_reached(position, &mut sequence, terms, cx)?;
            }
            let is_shown = position == 0 || state.cycles_box_models;
            if !is_shown && quantified.is_empty() {
                continue;
            }
            let mut model = claim.sample(position, &mut sequence, terms, cx)?;
            check_quantified(&quantified, &mut model, terms, cx)?;
            models.extend(is_shown.then_some(model));
        }
        if cx.options.check {
            optimize::Claim { formulas: eliminated, ..claim }.check_nothing_is_better(solution, terms, cx)?;
        }
        models.reverse();
        if let Some(first) = models.pop() {
            *best = first;
        }
        if !models.is_empty() {
            state.series.box_models = Some(models.iter().map(|model| model.variables(terms)).collect());
        }
        Ok(())
    }
}

/// Whether some datatype in these terms holds numbers. A linear program could not move those within their values.
fn has_numeric_fields(roots: &[Term], terms: &Terms) -> bool {
    let order = terms.post_order(roots, |term| !terms.contains(term, Feature::Application));
    let sorts: BTreeSet<Sort> = order.into_iter().map(|term| terms.sort(term)).collect();
    let mut datatypes = sorts
        .iter()
        .flat_map(|&sort| terms.sorts.contents(sort).into_iter().chain([sort]))
        .filter(|&sort| terms.sorts.datatype(sort).is_some());
    datatypes.any(|sort| terms.sorts.contents(sort).into_iter().any(Sort::is_number))
}

/// Decides the quantifiers of these formulas in a model, and checks that the formulas hold.
fn check_quantified(formulas: &[Term], model: &mut Model, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
    for quantifier in terms.outermost(formulas) {
        let truth = quantifiers::evaluate(quantifier, model, terms, cx)?;
        model.assign(quantifier, Value::Bool(truth));
    }
    for &formula in formulas {
        if !model.holds(terms, formula)? {
            return Err(cx.fail("the model does not satisfy the assertions"));
        }
    }
    Ok(())
}
