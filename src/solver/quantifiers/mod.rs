//! Checks with quantifiers, by lemmas on demand.
//!
//! The driver gets the assertions with a Boolean *proxy* for each quantifier. A *claim* is a proxy literal that
//! the candidate model needs. The [`game`] decides a claim over pure arithmetic, and refutes a false one by a
//! lemma: if `p` stands for `∃x. 0 < x < y` and the model has `p` and `y = 0`, the lemma is `y ≤ 0 → ¬p`. Any
//! other claim goes to [`instantiation`], which can only refute.
//!
//! Invariant: each lemma of the game is valid when the proxies are read as their quantifiers. So it holds under
//! any assumptions, and stays until its level is popped. Instances are dropped after each check, since they would
//! pile up without bound.

mod abstraction;
mod elimination;
mod evaluation;
mod game;
mod instantiation;
mod projection;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::context::{Context, Stop};
use crate::driver::{Driver, Tracked};
use crate::engine::Outcome;
use crate::term::{Feature, Model, Term, Terms, Value};
use crate::thresholds;
pub use elimination::{eliminate, eliminate_all};
use evaluation::is_arithmetic;
pub use evaluation::{closed_parts, evaluate};
use game::Game;
pub use instantiation::{GroundTerms, instances};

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
    closed_parts: Vec<Term>,
    /// The values of the closed parts when a claim was last confirmed, and that claim.
    confirmed: Option<(Vec<Value>, Term)>,
}

/// The instances of the present check, which have a level of the driver to themselves.
#[derive(Default)]
struct Instances {
    formulas: Vec<Term>,
    /// Each quantifier with the terms at which it has been instantiated, or with none for its Skolem instance.
    used: FxHashSet<(Term, Vec<Term>)>,
}

#[derive(Default)]
pub struct Quantifiers {
    game: Game,
    roots: Vec<Root>,
    /// The assumptions of the present check that hold proxies.
    assumed: Vec<(Term, Tracked)>,
    knowledge: FxHashMap<Term, Knowledge>,
    instances: Option<Instances>,
}

impl Quantifiers {
    /// Asserts a Skolemised formula, with proxies for its quantifiers.
    pub fn assert(&mut self, formula: Term, is_tracked: bool, driver: &mut Driver, terms: &mut Terms) {
        let abstracted = terms.uncancelled(|terms| self.game.abstraction.hide(formula, terms));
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
        let mut rounds = 0;
        loop {
            if driver.solve(selection, u64::MAX, terms, cx)? == Outcome::Unsat {
                driver.check_refutation(terms, cx)?;
                return Ok(Outcome::Unsat);
            }
            let model = driver.make_model(terms, cx)?;
            if roots.is_empty() {
                return Ok(Outcome::Sat);
            }
            let mut claims = self.game.abstraction.claims(&roots, model, terms)?;
            let is_decidable = claims.iter().all(|&claim| self.knowledge(claim, terms).is_arithmetic);
            if !is_decidable && let Some(instances) = &self.instances {
                claims = self.game.abstraction.claims(&[&roots[..], &instances.formulas].concat(), model, terms)?;
            }
            let (decidable, others): (Vec<Term>, Vec<Term>) =
                claims.iter().partition(|&&claim| self.knowledge(claim, terms).is_arithmetic);
            let lemmas = self.refute(&decidable, model, terms, cx)?;
            if lemmas.is_empty() && is_decidable {
                self.confirm(&decidable, model, terms, cx)?;
                return Ok(Outcome::Sat);
            }
            if lemmas.is_empty() {
                rounds += 1;
                let has_room = self
                    .instances
                    .as_ref()
                    .is_none_or(|instances| instances.used.len() <= thresholds::most_instances());
                let mut model = model.variables(terms);
                if rounds > thresholds::most_instantiation_rounds()
                    || !has_room
                    || !self.instantiate(&others, &mut model, driver, terms, cx)?
                {
                    self.assign_proxies(&roots, &mut model, terms)?;
                    driver.set_model(model);
                    return Err(Stop::Incomplete);
                }
            }
            for lemma in lemmas {
                driver.assert(lemma, false, terms);
            }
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
    fn refute(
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

    /// Asserts one round of instances, and tells whether there are any.
    fn instantiate(
        &mut self,
        claims: &[Term],
        model: &mut Model,
        driver: &mut Driver,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<bool, Stop> {
        let stack = driver.stack();
        let mut relevant = model.relevant(terms, &[&stack.assertions[..], &stack.assumptions].concat())?;
        for &claim in claims {
            relevant.extend(terms.reachable(&self.knowledge(claim, terms).closed_parts));
        }
        let ground = GroundTerms::new(relevant, terms);
        let instances = self.instances.get_or_insert_with(|| {
            driver.push(terms);
            Instances::default()
        });
        let before = instances.formulas.len();
        for &claim in claims {
            let quantifier = self.game.abstraction.quantifier(claim);
            // Quantifiers are existential, so a negated claim is universal, and a positive claim is Skolemised once.
            let consequences = if claim.is_negated() {
                let found = instantiation::instances(quantifier, &ground, &mut instances.used, model, terms, cx)?;
                found.into_iter().map(|instance| instance.formula).collect()
            } else if instances.used.insert((quantifier, Vec::new())) {
                vec![quantifier]
            } else {
                Vec::new()
            };
            for consequence in consequences {
                cx.stats.instances += 1;
                let lemma = terms.uncancelled(|terms| {
                    let consequence = terms.skolemize(consequence.negate_if(claim.is_negated())).formula;
                    self.game.abstraction.hide(terms.or([!claim, consequence]), terms)
                });
                instances.formulas.push(lemma);
                driver.assert(lemma, false, terms);
            }
        }
        Ok(instances.formulas.len() > before)
    }
}
