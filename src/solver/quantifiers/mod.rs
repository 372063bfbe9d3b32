//! Checks with quantifiers. A decider gets the formulas with a proxy for each, and then lemmas on the
//! proxies that its models rely on: from the [`game`] where a quantifier is over arithmetic alone,
//! which is complete, and otherwise from [`instantiation`], which can only refute.

mod abstraction;
mod elimination;
mod evaluation;
mod game;
mod instantiation;
mod projection;

use rustc_hash::{FxHashMap, FxHashSet};

use super::decider::Decider;
use super::stack::Member;
use crate::context::{Context, Stop};
use crate::engine::Outcome;
use crate::term::{Model, Term, Terms, Value};
pub use elimination::eliminate;
pub use evaluation::evaluate;
use evaluation::{closed_parts, is_arithmetic};
use game::Game;
use instantiation::Ground;

/// Instances bring new terms, and those new instances, for ever. So there are only so many rounds.
const MOST_ROUNDS: usize = 12;
/// Of all quantifiers together.
const MOST_INSTANCES: usize = 5_000;

pub enum Finding {
    Sat(Model),
    Unsat(Vec<Member>),
    /// A model of the formulas with proxies, which gives their quantifiers the values of those.
    Unknown(Model),
    /// A model has failed its check.
    Flawed,
}

#[derive(Default)]
struct Search {
    decider: Decider,
    game: Game,
    /// The formulas whose proxies count: the given ones, and instances.
    roots: Vec<Term>,
    is_arithmetic: FxHashMap<Term, bool>,
    /// The quantifiers with the terms that they have been instantiated at; with none, for a Skolem term.
    used: FxHashSet<(Term, Vec<Term>)>,
}

/// Decides formulas, of which those with a member can be in a core.
pub fn decide(formulas: &[(Term, Option<Member>)], terms: &mut Terms, cx: &mut Context) -> Result<Finding, Stop> {
    let mut search = Search::default();
    formulas.iter().for_each(|&(formula, member)| search.assert(formula, member.is_some(), terms));
    let mut rounds = 0;
    loop {
        if search.decider.decide(None, u64::MAX, terms, cx)? == Outcome::Unsat {
            let original = |member| if let Member::Assertion(position) = member { formulas[position].1 } else { None };
            return Ok(Finding::Unsat(search.decider.take_core(None, cx).into_iter().filter_map(original).collect()));
        } else if !search.decider.make_model(terms, cx)? {
            return Ok(Finding::Flawed);
        }
        let mut model = search.decider.model().variables(terms);
        let claims = search.game.abstraction.claims(&search.roots, &mut model, terms)?;
        let (decidable, others): (Vec<Term>, _) =
            claims.into_iter().partition(|&claim| search.is_decidable(claim, terms));
        if search.refute(&decidable, &mut model, terms, cx)? {
            continue;
        } else if others.is_empty() && rounds == 0 {
            return search.verify(&decidable, model, terms, cx);
        }
        rounds += 1;
        if rounds > MOST_ROUNDS
            || search.used.len() > MOST_INSTANCES
            || !search.instantiate(&others, &mut model, terms, cx)?
        {
            for quantifier in terms.outermost(&Vec::from_iter(formulas.iter().map(|formula| formula.0))) {
                let proxy = search.game.abstraction.hide(quantifier, terms);
                let truth = model.holds(terms, proxy)?;
                model.assign(quantifier, Value::Bool(truth));
            }
            return Ok(Finding::Unknown(model));
        }
    }
}

impl Search {
    fn assert(&mut self, formula: Term, is_tracked: bool, terms: &mut Terms) {
        let formula = self.game.abstraction.hide(formula, terms);
        self.decider.assert(formula, is_tracked, terms);
        self.roots.push(formula);
    }

    fn is_decidable(&mut self, claim: Term, terms: &Terms) -> bool {
        let quantifier = self.game.abstraction.quantifier(claim);
        *self.is_arithmetic.entry(quantifier).or_insert_with(|| is_arithmetic(quantifier, terms))
    }

    /// Plays the claims, and says whether any is false.
    fn refute(
        &mut self,
        claims: &[Term],
        model: &mut Model,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<bool, Stop> {
        let mut is_refuted = false;
        for &claim in claims {
            let verdict = self.game.evaluate(self.game.abstraction.quantifier(claim), model, terms, cx)?;
            if verdict.truth == claim.is_negated() {
                self.decider.assert(verdict.lemma(claim.positive(), terms), false, terms);
                is_refuted = true;
            }
        }
        Ok(is_refuted)
    }

    /// The check of a model. A sentence has nothing to fix, so its own game was that check.
    fn verify(&self, claims: &[Term], mut model: Model, terms: &mut Terms, cx: &mut Context) -> Result<Finding, Stop> {
        for &claim in claims {
            let quantifier = self.game.abstraction.quantifier(claim);
            if !closed_parts(quantifier, terms).is_empty()
                && evaluate(quantifier, &mut model, terms, cx)? == claim.is_negated()
            {
                return Ok(Finding::Flawed);
            }
            model.assign(quantifier, Value::Bool(!claim.is_negated()));
        }
        Ok(Finding::Sat(model))
    }

    /// One round of instances, and whether there are any.
    fn instantiate(
        &mut self,
        claims: &[Term],
        model: &mut Model,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<bool, Stop> {
        let mut relevant = model.relevant(terms, &self.roots)?;
        for &claim in claims {
            relevant.extend(terms.reachable(&closed_parts(self.game.abstraction.quantifier(claim), terms)));
        }
        let (ground, before) = (Ground::new(relevant, terms), self.used.len());
        for &claim in claims {
            let quantifier = self.game.abstraction.quantifier(claim);
            let consequences = if claim.is_negated() {
                instantiation::instances(quantifier, &ground, &mut self.used, model, terms, cx)?
            } else {
                Vec::from_iter(self.used.insert((quantifier, Vec::new())).then_some(quantifier))
            };
            for consequence in consequences {
                cx.stats.instances += 1;
                let consequence = terms.skolemize(consequence.negate_if(claim.is_negated())).formula;
                self.assert(terms.or([!claim, consequence]), false, terms);
            }
        }
        Ok(self.used.len() > before)
    }
}
