//! Checks with quantifiers, by lemmas on demand.
//!
//! The driver gets the assertions with a Boolean *proxy* for each quantifier. A *claim* is a proxy literal that
//! the candidate model needs. The [`game`] decides a claim over pure arithmetic, and refutes a false one by a
//! lemma: if `p` stands for `∃x. 0 < x < y` and the model has `p` and `y = 0`, the lemma is `y ≤ 0 → ¬p`. A claim
//! over finitely many values gets its cases as a lemma, and an existential one its Skolem instance. Any other goes to the
//! [`search`] for instances, which can only refute.
//!
//! Invariant: each lemma of the game is valid when the proxies are read as their quantifiers. So it holds under
//! any assumptions, and stays until its level is popped. Instances are dropped after each check, since they would
//! pile up without bound.

mod abstraction;
mod elimination;
mod evaluation;
mod game;
mod instantiation;
mod matching;
mod products;
mod projection;
mod search;
mod triggers;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::context::{Context, Stop};
use crate::driver::{Driver, Tracked};
use crate::engine::Outcome;
use crate::term::{Feature, Model, Term, Terms, Value};
use crate::thresholds;
pub use elimination::{eliminate, eliminate_all};
use evaluation::closed_parts;
pub use evaluation::evaluate;
use evaluation::is_arithmetic;
use game::Game;
use products::Products;
pub use search::{Claim, Claims, Finding, InstanceSearch};
pub use triggers::Quantifier;

/// An assertion of the driver that holds proxies.
struct Root {
    formula: Term,
    /// The formula's position among the driver's assertions.
    position: usize,
    tracked: Option<Tracked>,
}

/// What is known about one quantifier.
struct Knowledge {
    is_arithmetic: bool,
    /// The number of its cases in the variables that have finitely many values, and whether all have.
    cases: Option<(u64, bool)>,
    closed_parts: Vec<Term>,
    /// The values of the closed parts when a claim was last confirmed, and that claim.
    confirmed: Option<(Vec<Value>, Term)>,
}

/// The instances of the present check, which have a level of the driver to themselves.
#[derive(Default)]
struct Instances {
    formulas: Vec<Term>,
    /// The claims that one of those formulas reduces to others.
    reduced: FxHashSet<Term>,
}

#[derive(Default)]
pub struct Quantifiers {
    game: Game,
    roots: Vec<Root>,
    /// The assumptions of the present check that hold proxies.
    assumed: Vec<(Term, Tracked)>,
    knowledge: FxHashMap<Term, Knowledge>,
    instances: Option<Instances>,
    /// The position among the driver's assertions of the first one that takes some theory as uninterpreted.
    first_abstraction: Option<usize>,
    products: Products,
    /// The most cases of a quantifier that is expanded.
    most_cases: u64,
}

impl Quantifiers {
    /// Asserts a Skolemised formula, with proxies for its quantifiers.
    pub fn assert(&mut self, formula: Term, is_tracked: bool, driver: &mut Driver, terms: &mut Terms) {
        let abstracted = terms.uncancelled(|terms| self.game.abstraction.hide(formula, terms));
        if terms.contains(formula, Feature::Abstraction) {
            self.first_abstraction.get_or_insert(driver.stack().assertions.len());
        }
        if abstracted != formula {
            let tracked = is_tracked.then_some(Tracked::Assertion(driver.stack().tracked.len()));
            self.roots.push(Root { formula: abstracted, position: driver.stack().assertions.len(), tracked });
        }
        driver.assert(abstracted, is_tracked, terms);
    }

    /// The Skolemised assumptions of a check, with proxies for their quantifiers.
    pub fn assume(&mut self, assumptions: &[Term], terms: &mut Terms) -> Vec<Term> {
        self.assumed.clear();
        let mut abstracted = assumptions.to_vec();
        for (position, formula) in abstracted.iter_mut().enumerate() {
            if terms.contains(*formula, Feature::Quantifier) {
                *formula = terms.uncancelled(|terms| self.game.abstraction.hide(*formula, terms));
                self.assumed.push((*formula, Tracked::Assumption(position)));
            }
        }
        abstracted
    }

    /// Whether the present check has any quantifier.
    pub fn are_present(&self) -> bool {
        !self.roots.is_empty() || !self.assumed.is_empty()
    }

    /// Takes the last check's instances off the driver, before its stack changes.
    pub fn drop_instances(&mut self, driver: &mut Driver, cx: &mut Context) {
        if self.instances.take().is_some() {
            driver.pop(cx);
        }
    }

    /// Forgets the assertions and the terms that a `pop` has removed.
    pub fn follow_pop(&mut self, driver: &Driver, terms: &Terms) {
        self.roots.truncate(self.roots.partition_point(|root| root.position < driver.stack().assertions.len()));
        self.assumed.clear();
        self.first_abstraction.take_if(|position| *position >= driver.stack().assertions.len());
        self.knowledge.retain(|quantifier, _| quantifier.index() < terms.len());
        for knowledge in self.knowledge.values_mut() {
            knowledge.confirmed.take_if(|confirmed| confirmed.1.index() >= terms.len());
        }
        self.game.truncate(terms.len());
    }

    /// [`Driver::solve`] for formulas with quantifiers. After [`Outcome::Sat`] the driver has a checked model.
    /// After [`Stop::Incomplete`] it has a model of all but the quantifiers.
    pub fn solve(
        &mut self,
        selection: Option<&[Tracked]>,
        driver: &mut Driver,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Outcome, Stop> {
        let roots = self.selected_roots(selection);
        let is_abstract = self.first_abstraction.is_some();
        let mut has_searched = false;
        loop {
            if driver.solve(selection, u64::MAX, terms, cx)? == Outcome::Unsat {
                driver.check_refutation(terms, cx)?;
                return Ok(Outcome::Unsat);
            }
            if has_searched {
                return Err(cx.fail("instances that have been refuted have a model"));
            }
            let model = driver.make_model(terms, cx)?;
            if roots.is_empty() && !is_abstract {
                return Ok(Outcome::Sat);
            }
            let instances = self.instances.as_ref().map_or(&[][..], |instances| &instances.formulas);
            let claims = self.game.abstraction.claims(&[&roots, instances].concat(), model, terms)?;
            self.most_cases = thresholds::most_expanded_cases();
            let kinds: Vec<Claim> = claims.iter().map(|&claim| self.kind(claim, terms)).collect();
            if is_abstract || kinds.iter().any(|kind| matches!(kind, Claim::Universal(_))) {
                has_searched = true;
                if !self.search_instances(selection, &roots, driver, terms, cx)? {
                    return Ok(Outcome::Unsat);
                }
                continue;
            }
            let of_kind = |is_decidable: bool| -> Vec<Term> {
                let pairs = claims.iter().zip(&kinds).filter(|pair| matches!(pair.1, Claim::Decidable) == is_decidable);
                pairs.map(|pair| *pair.0).collect()
            };
            let (decidable, mut open) = (of_kind(true), of_kind(false));
            open.retain(|claim| self.instances.as_ref().is_none_or(|instances| !instances.reduced.contains(claim)));
            let lemmas = self.refute_by_game(&decidable, model, terms, cx)?;
            if lemmas.is_empty() && open.is_empty() {
                self.confirm(&decidable, model, terms, cx)?;
                for claim in of_kind(false) {
                    model.assign(self.game.abstraction.quantifier(claim), Value::Bool(!claim.is_negated()));
                }
                return Ok(Outcome::Sat);
            }
            for lemma in lemmas {
                driver.assert(lemma, false, terms);
            }
            for claim in open {
                let lemma = self.lemma(claim, None, terms, cx)?;
                self.assert_instances(Vec::from_iter(lemma), driver, terms).reduced.insert(claim);
            }
        }
    }

    fn assert_instances(&mut self, lemmas: Vec<Term>, driver: &mut Driver, terms: &Terms) -> &mut Instances {
        let instances = self.instances.get_or_insert_with(|| {
            driver.push(terms);
            Instances::default()
        });
        for lemma in lemmas {
            instances.formulas.push(lemma);
            driver.assert(lemma, false, terms);
        }
        instances
    }

    /// Searches for instances that refute the query, and ends in [`Stop::Incomplete`] if there are none. It returns whether
    /// the driver must repeat the refutation, for a core or a proof, and has then given it the instances.
    fn search_instances(
        &mut self,
        selection: Option<&[Tracked]>,
        roots: &[Term],
        driver: &mut Driver,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<bool, Stop> {
        let all = driver.stack().all_tracked();
        let formulas: Vec<Term> =
            driver.stack().snapshot(selection.unwrap_or(&all)).into_iter().map(|entry| entry.0).collect();
        self.most_cases = thresholds::most_eager_cases();
        self.products = Products::default();
        let mut search = InstanceSearch::default();
        let before = terms.len();
        let finding = cx.attributed("instance-search", |cx| search.run(&formulas, self, terms, cx));
        driver.skip_terms(terms.len() - before);
        match finding? {
            Finding::Refuted if all.is_empty() && !cx.options.check => Ok(false),
            Finding::Refuted => {
                self.assert_instances(search.lemmas, driver, terms);
                Ok(true)
            }
            Finding::Candidate(mut model) => {
                self.assign_proxies(roots, &mut model, terms)?;
                driver.set_model(model);
                Err(Stop::Incomplete)
            }
        }
    }

    fn kind(&mut self, claim: Term, terms: &Terms) -> Claim {
        let most_cases = self.most_cases;
        let knowledge = self.knowledge(claim, terms);
        match knowledge.cases {
            _ if knowledge.is_arithmetic => Claim::Decidable,
            // Quantifiers are existential, so a positive claim needs only its Skolem instance.
            _ if !claim.is_negated() => Claim::Once,
            Some((count, is_whole))
                if count <= most_cases && (is_whole || most_cases > thresholds::most_eager_cases()) =>
            {
                Claim::Once
            }
            _ => Claim::Universal(self.game.abstraction.quantifier(claim)),
        }
    }

    /// The formulas of a query that hold proxies.
    fn selected_roots(&self, selection: Option<&[Tracked]>) -> Vec<Term> {
        let assertions = self.roots.iter().map(|root| (root.formula, root.tracked));
        let all = assertions.chain(self.assumed.iter().map(|&(formula, tracked)| (formula, Some(tracked))));
        let is_selected = |tracked: Tracked| selection.is_none_or(|selection| selection.contains(&tracked));
        all.filter(|(_, tracked)| tracked.is_none_or(is_selected)).map(|(formula, _)| formula).collect()
    }

    fn knowledge(&mut self, claim: Term, terms: &Terms) -> &mut Knowledge {
        let quantifier = self.game.abstraction.quantifier(claim);
        self.knowledge.entry(quantifier).or_insert_with(|| Knowledge {
            is_arithmetic: is_arithmetic(quantifier, terms),
            cases: terms.count_cases(quantifier),
            closed_parts: closed_parts(quantifier, terms),
            confirmed: None,
        })
    }

    /// The values of a claim's closed parts, unless the claim was last confirmed under the same values.
    fn unconfirmed_values(
        &mut self,
        claim: Term,
        model: &mut Model,
        terms: &Terms,
    ) -> Result<Option<Vec<Value>>, Stop> {
        let knowledge = self.knowledge(claim, terms);
        let values =
            knowledge.closed_parts.iter().map(|&part| model.evaluate(terms, part)).collect::<Result<Vec<_>, _>>()?;
        let is_confirmed =
            knowledge.confirmed.as_ref().is_some_and(|confirmed| confirmed.0 == values && confirmed.1 == claim);
        Ok((!is_confirmed).then_some(values))
    }

    /// Decides the claims by the game, and returns a lemma for each false claim.
    fn refute_by_game(
        &mut self,
        claims: &[Term],
        model: &mut Model,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Vec<Term>, Stop> {
        let mut lemmas = Vec::new();
        for &claim in claims {
            if self.unconfirmed_values(claim, model, terms)?.is_some() {
                let verdict = self.game.evaluate(self.game.abstraction.quantifier(claim), model, terms, cx)?;
                if verdict.truth == claim.is_negated() {
                    lemmas.push(verdict.lemma(claim.positive(), terms));
                }
            }
        }
        terms.cancellation.result()?;
        Ok(lemmas)
    }

    /// The guard on a model: a new game decides each claim with its free variables fixed. A quantifier without
    /// free variables is not decided again, since the new game would only repeat the first.
    fn confirm(&mut self, claims: &[Term], model: &mut Model, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        for &claim in claims {
            let quantifier = self.game.abstraction.quantifier(claim);
            if let Some(values) = self.unconfirmed_values(claim, model, terms)? {
                if !values.is_empty() && evaluate(quantifier, model, terms, cx)? == claim.is_negated() {
                    return Err(cx.fail("the model does not satisfy the assertions"));
                }
                self.knowledge(claim, terms).confirmed = Some((values, claim));
            }
            model.assign(quantifier, Value::Bool(!claim.is_negated()));
        }
        Ok(())
    }

    /// Gives each quantifier in the roots the value of its proxy, so that a client can read the candidate model.
    fn assign_proxies(&self, roots: &[Term], model: &mut Model, terms: &Terms) -> Result<(), Stop> {
        for proxy in terms.reachable(roots).into_iter().filter(|&term| self.game.abstraction.is_proxy(term)) {
            let truth = model.holds(terms, proxy)?;
            model.assign(self.game.abstraction.quantifier(proxy), Value::Bool(truth));
        }
        Ok(())
    }
}

impl Claims for Quantifiers {
    type Error = Stop;

    fn classify(&mut self, literal: Term, terms: &mut Terms, _: &mut Context) -> Result<Option<Claim>, Stop> {
        Ok((terms.is_variable(literal) && self.game.abstraction.is_proxy(literal)).then(|| self.kind(literal, terms)))
    }

    fn lemma(
        &mut self,
        claim: Term,
        instance: Option<(&Quantifier, &[Term])>,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Option<Term>, Stop> {
        let quantifier = self.game.abstraction.quantifier(claim);
        let consequence = match instance {
            Some((opened, values)) => {
                !terms.substitute(opened.body, opened.variables.iter().copied().zip(values.iter().copied()))
            }
            None if claim.is_negated() => {
                cx.stats.expanded_quantifiers += 1;
                !terms.expand_cases(quantifier)
            }
            None => quantifier,
        };
        terms.cancellation.result()?;
        Ok(Some(terms.uncancelled(|terms| {
            let consequence = terms.skolemize(consequence).formula;
            self.game.abstraction.hide(terms.or([!claim, consequence]), terms)
        })))
    }

    fn refute(
        &mut self,
        claims: &[Term],
        relevant: &[Term],
        model: &mut Model,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Vec<Term>, Stop> {
        Ok([self.refute_by_game(claims, model, terms, cx)?, self.products.lemmas(relevant, model, terms, cx)?].concat())
    }
}
