//! The search behind a proof from the text of a problem.
//!
//! The [`Statement`] has a term store of its own, on which a driver searches with logs. Quantifiers are Boolean
//! variables there. A model in which one of them is needed gets instances of it, as in [`super::quantifiers`].

use rustc_hash::{FxHashMap, FxHashSet};

use super::quantifiers::{GroundTerms, closed_parts, instances};
use crate::context::{Cancellation, Context};
use crate::driver::{Driver, Recording};
use crate::engine::Outcome;
use crate::prover::{Failure, Result, Statement};
use crate::term::{Model, Term, Terms};
use crate::thresholds;

const NEEDS_THE_GAME: &str =
    "proofs do not cover this use of quantifiers: no instances at the terms of the problem refute it";

pub enum Decision {
    Unsat(Box<Refuted>),
    /// The model of all that the statement has, over its own terms.
    Sat(Box<Statement>, Model),
}

/// A problem that has been refuted with logs.
pub struct Refuted {
    statement: Statement,
    terms: Terms,
    driver: Driver,
}

/// The text of a proof that the first check of a script is unsatisfiable.
pub fn prove(script: &[u8], cx: &mut Context) -> Result<Vec<u8>> {
    match Decision::new(Statement::read(script, cx)?, cx)? {
        Decision::Unsat(refuted) => refuted.proof(cx),
        Decision::Sat(statement, _) => {
            Err(statement.omission().map_or(Failure::Satisfiable, |cause| Failure::Unsupported(cause.into())))
        }
    }
}

impl Decision {
    /// Decides the first check of a script, unless a part of it would be left out. The rest may be much harder.
    pub fn of_whole(script: &[u8], cx: &mut Context) -> Result<Decision> {
        let problem = Statement::read(script, cx)?;
        match problem.0.omission() {
            Some(cause) => Err(Failure::Unsupported(cause.into())),
            None => Decision::new(problem, cx),
        }
    }

    fn new((statement, formulas, terms): (Statement, Vec<Term>, Terms), cx: &mut Context) -> Result<Decision> {
        let mut search = Refuted { statement, terms, driver: Driver::default() };
        search.driver.set_recording(Recording::Proof);
        for formula in formulas {
            search.driver.assert(formula, false, &search.terms);
        }
        let mut instantiation = Instantiation::default();
        while search.driver.solve(None, u64::MAX, &mut search.terms, cx)? == Outcome::Sat {
            let mut model = search.driver.take_model(&search.terms, cx)?;
            if !search.statement.has_quantifiers() || !instantiation.round(&mut search, &mut model, cx)? {
                return Ok(Decision::Sat(Box::new(search.statement), model.variables(&search.terms)));
            }
        }
        Ok(Decision::Unsat(Box::new(search)))
    }
}

impl Refuted {
    pub fn proof(mut self, cx: &mut Context) -> Result<Vec<u8>> {
        self.terms.cancellation = Cancellation::for_check(&cx.budget.limits);
        self.driver.prove(&mut self.terms, cx, |derivation, terms, cx| self.statement.prove(derivation, terms, cx))
    }
}

#[derive(Default)]
struct Instantiation {
    rounds: usize,
    /// For each universal claim, the existential quantifier that it denies, if the solver can match on it.
    opened: FxHashMap<Term, Option<Term>>,
    /// Each such quantifier with the values at which it has been instantiated, and each other claim with none.
    used: FxHashSet<(Term, Vec<Term>)>,
}

impl Instantiation {
    /// Asserts instances of the quantifiers that a model needs, and tells whether it needs any.
    fn round(&mut self, search: &mut Refuted, model: &mut Model, cx: &mut Context) -> Result<bool> {
        let Refuted { statement, terms, driver } = search;
        let mut relevant = model.relevant(terms, &driver.stack().assertions)?;
        let claims: Vec<Term> =
            relevant.iter().copied().filter(|&term| statement.is_universal(term).is_some()).collect();
        if claims.is_empty() {
            return Ok(false);
        }
        let mut choices = Vec::new();
        let mut universal = Vec::new();
        for claim in claims {
            if statement.is_universal(claim) == Some(true) && !self.opened.contains_key(&claim) {
                let formula = statement.open(claim, terms, cx)?;
                self.opened
                    .insert(claim, formula.map(|formula| !formula).filter(|&denied| terms.binder(denied).is_some()));
            }
            if let Some(&Some(denied)) = self.opened.get(&claim) {
                relevant.extend(terms.reachable(&closed_parts(denied, terms)));
                universal.push((claim, denied));
            } else if self.used.insert((claim, Vec::new())) {
                choices.push((claim, Vec::new()));
            }
        }
        // The witnesses come first, since they are the terms that the instances need.
        if choices.is_empty() {
            self.rounds += 1;
            let ground = GroundTerms::new(relevant, terms);
            for (claim, denied) in universal {
                let found = instances(denied, &ground, &mut self.used, model, terms, cx)?;
                choices.extend(found.into_iter().map(|instance| (claim, instance.values)));
            }
        }
        // The check has had other models to go by, so this search gets twice its rounds.
        let has_room = self.rounds <= 2 * thresholds::most_instantiation_rounds()
            && self.used.len() <= 2 * thresholds::most_instances();
        if choices.is_empty() || !has_room {
            return Err(Failure::Unsupported(statement.omission().unwrap_or(NEEDS_THE_GAME).into()));
        }
        for (claim, values) in choices {
            if let Some(lemma) = statement.instance(claim, &values, terms, cx)? {
                driver.assert(lemma, false, terms);
            }
        }
        Ok(true)
    }
}
