//! The search for instances that refute formulas with quantifiers over functions, arrays or other sorts.
//!
//! One engine gets the formulas as they are, since preprocessing would rewrite the terms that triggers are to match. At
//! each complete assignment it gets further instances, and goes on from the same trail. Those come from [`super::matching`],
//! the cheapest first. An instance costs its quantifier's weight plus the generation of the terms that it has matched, so
//! a matching loop soon waits for all else. When nothing matches, [`super::instantiation`] looks for instances that the
//! model violates, and last enumerates terms.
//!
//! Invariant: each lemma follows from a quantifier. The choice of instances is incomplete, so it never justifies `sat`.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::evaluation::closed_parts;
use super::instantiation::{self, GroundTerms};
use super::matching::{Generations, Index, Matcher};
use super::triggers::Quantifier;
use crate::context::{Context, Stop};
use crate::engine::{Engine, Outcome};
use crate::term::{Function, Model, Sort, Term, Terms};
use crate::thresholds;

/// A round takes the matches that cost at most this much more than the cheapest.
const COST_SPAN: u32 = 5;
/// A round may add one instance for every so many that there are, beside [`thresholds::fewest_round_instances`].
const INSTANCES_PER_NEW_ONE: usize = 4;
/// While triggers still match, violated instances get one tick in this many.
const TICKS_PER_VIOLATION_TICK: u64 = 8;
/// An instance that no trigger has asked for costs this much beside the generation of its terms.
const VIOLATION_COST: u32 = 4;
/// In one round, one trigger gets these ticks, beside a share of those so far.
const TRIGGER_TICKS: u64 = 200_000;

/// What a literal that stands for a quantifier needs.
#[derive(Clone, Copy)]
pub enum Claim {
    /// Instances of this existential quantifier, which it denies.
    Universal(Term),
    /// One lemma, such as its Skolem instance.
    Once,
    /// A decision by [`Claims::refute`].
    Decidable,
}

/// How the formulas stand for their quantifiers.
pub trait Claims {
    type Error: From<Stop>;

    /// What a literal claims, if it stands for a quantifier or its negation.
    fn classify(&mut self, literal: Term, terms: &mut Terms, cx: &mut Context) -> Result<Option<Claim>, Self::Error>;
    /// The lemma that a claim implies its instance at these values, or for [`Claim::Once`] its one lemma.
    fn lemma(
        &mut self,
        claim: Term,
        instance: Option<(&Quantifier, &[Term])>,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Option<Term>, Self::Error>;
    /// Lemmas that the model violates, about the decidable claims and the other relevant terms.
    fn refute(
        &mut self,
        claims: &[Term],
        relevant: &[Term],
        model: &mut Model,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Vec<Term>, Self::Error>;
}

pub enum Finding {
    /// The formulas contradict the lemmas.
    Refuted,
    /// A model of the formulas and the lemmas, for which there are no further lemmas within the limits.
    Candidate(Model),
}

/// A universal claim, and what has been done for it.
struct Universal {
    quantifier: Quantifier,
    /// One for each trigger of the quantifier.
    triggers: Vec<TriggerState>,
    instances: Vec<Vec<Term>>,
}

struct TriggerState {
    /// The functions that the trigger applies.
    heads: Vec<(Function, Sort)>,
    /// Their fingerprint when all matches of the trigger had last been used.
    last: Option<u64>,
}

struct Instance {
    claim: Term,
    values: Vec<Term>,
    cost: u32,
}

#[derive(Default)]
pub struct InstanceSearch {
    pub lemmas: Vec<Term>,
    universals: FxHashMap<Term, Universal>,
    /// The claims that have had their one lemma, and the values at which the others have been instantiated.
    used: FxHashSet<(Term, Vec<Term>)>,
    generations: Generations,
    /// The tick count at the start, and the ticks that violated instances have had since.
    start: u64,
    violation_ticks: u64,
}

impl InstanceSearch {
    pub fn run<C: Claims>(
        &mut self,
        formulas: &[Term],
        source: &mut C,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Finding, C::Error> {
        self.start = cx.budget.ticks();
        let mut engine = Engine::default();
        let mut roots = Vec::new();
        let mut new = formulas.to_vec();
        engine.begin_check();
        loop {
            engine.assert(&new, terms, cx)?;
            roots.append(&mut new);
            self.generations.extend(terms, 0);
            if engine.search(u64::MAX, terms, cx)? == Outcome::Unsat {
                return Ok(Finding::Refuted);
            }
            cx.stats.matching_rounds += 1;
            let mut model = engine.model_of_enodes(terms)?;
            let before = self.lemmas.len();
            if self.used.len() < cx.options.max_instances as usize {
                self.round(&roots, &engine, &mut model, source, terms, cx)?;
            }
            terms.cancellation.result()?;
            if self.lemmas.len() == before {
                return Ok(Finding::Candidate(model.variables(terms)));
            }
            new.extend(&self.lemmas[before..]);
        }
    }

    /// Adds the lemmas for one complete assignment.
    fn round<C: Claims>(
        &mut self,
        roots: &[Term],
        engine: &Engine,
        model: &mut Model,
        source: &mut C,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<(), C::Error> {
        let before = self.lemmas.len();
        let relevant = model.relevant(terms, roots)?;
        cx.budget.spend(30 * relevant.len());
        let mut universal = Vec::new();
        let mut decidable = Vec::new();
        for &literal in &relevant {
            match source.classify(literal, terms, cx)? {
                Some(Claim::Universal(quantifier)) => {
                    self.universals.entry(literal).or_insert_with(|| Universal::new(quantifier, terms));
                    universal.push(literal);
                }
                Some(Claim::Once) if self.used.insert((literal, Vec::new())) => {
                    self.lemmas.extend(source.lemma(literal, None, terms, cx)?);
                    self.generations.extend(terms, self.generations.of(literal));
                }
                Some(Claim::Decidable) => decidable.push(literal),
                _ => {}
            }
        }
        let mut index = Index::new(&relevant, engine, model, &self.generations, terms)?;
        let matches = if cx.options.matching { self.matches(&universal, &mut index, terms, cx)? } else { Vec::new() };
        cx.stats.matched_instances += matches.len() as u64;
        self.add(matches, source, terms, cx)?;
        self.lemmas.extend(source.refute(&decidable, &relevant, model, terms, cx)?);

        let is_stuck = self.lemmas.len() == before;
        let start = cx.budget.ticks();
        if cx.options.model_instances
            && (is_stuck || self.violation_ticks * TICKS_PER_VIOLATION_TICK < start - self.start)
        {
            // Triggers that the input gives are there to keep other instances out, so those are the last resort.
            universal.retain(|claim| is_stuck || !self.universals[claim].quantifier.has_given_triggers);
            for enumerates in [false, true] {
                if !enumerates || self.lemmas.len() == before {
                    let violated = self.violated(&universal, &relevant, enumerates, model, terms, cx)?;
                    self.add(violated, source, terms, cx)?;
                }
            }
            self.violation_ticks += cx.budget.ticks() - start;
        }
        Ok(())
    }

    fn add<C: Claims>(
        &mut self,
        instances: Vec<Instance>,
        source: &mut C,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<(), C::Error> {
        for Instance { claim, values, cost } in instances {
            let Universal { quantifier, instances, .. } =
                self.universals.get_mut(&claim).expect("the claim has been noted");
            let before = terms.len();
            self.lemmas.extend(source.lemma(claim, Some((quantifier, &values)), terms, cx)?);
            cx.budget.spend(200 + 100 * (terms.len() - before));
            cx.poll()?;
            cx.stats.instances += 1;
            *cx.stats.quantifiers.entry(quantifier.name.clone()).or_default() += 1;
            self.generations.extend(terms, cost.saturating_add(u32::from(quantifier.weight == 0)));
            self.used.insert((claim, values.clone()));
            instances.push(values);
        }
        Ok(())
    }

    /// How many instances one source may add in a round.
    fn round_size(&self) -> usize {
        thresholds::fewest_round_instances() + self.used.len() / INSTANCES_PER_NEW_ONE
    }

    /// The cheapest matches that are not equal to an earlier instance.
    fn matches(
        &mut self,
        claims: &[Term],
        index: &mut Index,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Vec<Instance>, Stop> {
        let mut found = Vec::new();
        for &claim in claims {
            let Universal { quantifier, triggers, instances } =
                self.universals.get_mut(&claim).expect("the claim has been noted");
            let mut known: Option<FxHashSet<u64>> = None;
            for (trigger, TriggerState { heads, last }) in quantifier.triggers.iter().zip(triggers) {
                cx.budget.spend(10 + 5 * heads.len());
                let Some(fingerprint) = index.fingerprint(trigger, heads, terms).filter(|&now| Some(now) != *last)
                else {
                    continue;
                };
                let pause = cx.budget.ticks() + TRIGGER_TICKS + (cx.budget.ticks() - self.start) / 16;
                let (mut matches, is_whole) =
                    Matcher { quantifier, index, generations: &self.generations, terms }.run(trigger, pause, cx)?;
                let mut classes = |values: &[Term]| -> Result<u64, Stop> {
                    cx.budget.spend(10 * values.len());
                    values
                        .iter()
                        .try_fold(0, |hash, &value| Ok(FxBuildHasher.hash_one((hash, index.class(value, terms)?))))
                };
                if known.is_none() && !matches.is_empty() {
                    known = Some(instances.iter().map(|values| classes(values)).collect::<Result<_, _>>()?);
                }
                let count = found.len();
                matches.sort_by_key(|found| found.generation);
                for own in matches {
                    let cost = own.generation.max(self.generations.of(claim)).saturating_add(quantifier.weight);
                    if known.get_or_insert_default().insert(classes(&own.values)?) && cost <= cx.options.max_generation
                    {
                        found.push(Instance { claim, values: own.values, cost });
                    }
                }
                *last = (is_whole && found.len() == count).then_some(fingerprint);
            }
        }
        found.sort_by_key(|instance| instance.cost);
        let dearest = found.first().map_or(0, |cheapest| cheapest.cost.saturating_add(COST_SPAN));
        found.retain(|instance| instance.cost <= dearest);
        found.truncate(self.round_size());
        Ok(found)
    }

    fn violated(
        &mut self,
        claims: &[Term],
        relevant: &[Term],
        enumerates: bool,
        model: &mut Model,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Vec<Instance>, Stop> {
        let mut ground = relevant.to_vec();
        for claim in claims {
            ground.extend(terms.reachable(&closed_parts(self.universals[claim].quantifier.term, terms)));
        }
        cx.budget.spend(20 * ground.len());
        let ground = GroundTerms::new(ground, terms);
        let mut found = Vec::new();
        for &claim in claims {
            let quantifier = &self.universals[&claim].quantifier;
            let is_new = |values: &[Term]| !self.used.contains(&(claim, values.to_vec()));
            for values in instantiation::violations(quantifier, &ground, enumerates, is_new, model, terms, cx)? {
                let generation =
                    values.iter().chain([&claim]).map(|&value| self.generations.of(value)).max().unwrap_or(0);
                found.push(Instance { claim, values, cost: generation + VIOLATION_COST });
            }
        }
        found.retain(|instance| instance.cost <= cx.options.max_generation);
        found.sort_by_key(|instance| instance.cost);
        found.truncate(self.round_size());
        Ok(found)
    }
}

impl Universal {
    fn new(term: Term, terms: &Terms) -> Universal {
        let quantifier = Quantifier::new(term, terms);
        let state = |trigger: &Vec<Term>| TriggerState { heads: quantifier.functions(trigger, terms), last: None };
        let triggers = quantifier.triggers.iter().map(state).collect();
        Universal { quantifier, triggers, instances: Vec::new() }
    }
}
