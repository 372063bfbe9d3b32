//! The search behind a proof from the text of a problem.
//!
//! The [`Statement`] has a term store of its own, on which a driver searches with logs. Quantifiers are Boolean
//! variables there. Their instances come from the same search as in [`super::quantifiers`].

use rustc_hash::FxHashMap;

use super::quantifiers::{Claim, Claims, Finding, InstanceSearch, Quantifier};
use crate::context::{Cancellation, Context};
use crate::driver::{Driver, Recording};
use crate::engine::Outcome;
use crate::prover::{Failure, Result, Statement};
use crate::term::{Model, Term, Terms};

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
        if search.statement.has_quantifiers() {
            search.add_instances(cx)?;
        }
        if search.driver.solve(None, u64::MAX, &mut search.terms, cx)? == Outcome::Sat {
            let model = search.driver.take_model(&search.terms, cx)?.variables(&search.terms);
            return Ok(Decision::Sat(Box::new(search.statement), model));
        }
        Ok(Decision::Unsat(Box::new(search)))
    }
}

impl Refuted {
    pub fn proof(mut self, cx: &mut Context) -> Result<Vec<u8>> {
        self.terms.cancellation = Cancellation::for_check(&cx.budget.limits);
        self.driver.prove(&mut self.terms, cx, |derivation, terms, cx| self.statement.prove(derivation, terms, cx))
    }

    /// Asserts instances of the quantifiers that refute the formulas.
    fn add_instances(&mut self, cx: &mut Context) -> Result<()> {
        let mut search = InstanceSearch::default();
        let mut claims = TextClaims { statement: &mut self.statement, opened: FxHashMap::default() };
        if let Finding::Candidate(_) = search.run(&self.driver.stack().assertions, &mut claims, &mut self.terms, cx)? {
            return Err(Failure::Unsupported(self.statement.omission().unwrap_or(NEEDS_THE_GAME).into()));
        }
        for lemma in search.lemmas {
            self.driver.assert(lemma, false, &self.terms);
        }
        Ok(())
    }
}

/// The quantifiers of a text, whose instances are axioms of the proof.
struct TextClaims<'a> {
    statement: &'a mut Statement,
    /// For each universal claim, the existential quantifier that it denies, if the solver can match on it.
    opened: FxHashMap<Term, Option<Term>>,
}

impl Claims for TextClaims<'_> {
    type Error = Failure;

    fn classify(&mut self, literal: Term, terms: &mut Terms, cx: &mut Context) -> Result<Option<Claim>> {
        let Some(is_universal) = self.statement.is_universal(literal) else { return Ok(None) };
        if is_universal && !self.opened.contains_key(&literal) {
            let denied = self.statement.open(literal, terms, cx)?.map(|formula| !formula);
            self.opened.insert(literal, denied.filter(|&denied| terms.binder(denied).is_some()));
        }
        Ok(Some(self.opened.get(&literal).copied().flatten().map_or(Claim::Once, Claim::Universal)))
    }

    fn lemma(
        &mut self,
        claim: Term,
        instance: Option<(&Quantifier, &[Term])>,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Option<Term>> {
        self.statement.instance(claim, instance.map_or(&[], |(_, values)| values), terms, cx)
    }

    fn refute(&mut self, _: &[Term], _: &[Term], _: &mut Model, _: &mut Terms, _: &mut Context) -> Result<Vec<Term>> {
        Ok(Vec::new())
    }
}
