//! The engine that lives on between checks, with one scope for each level of the stack.
//!
//! It uses only the passes that keep equivalence, so later assertions and cores need no repair.

use super::Core;
use super::engine::Engine;
use crate::context::{Context, Stop};
use crate::literal::Lit;
use crate::preprocess;
use crate::sat::Outcome;
use crate::term::{Model, Term, Terms};

/// Something that a core may hold, by its position in the stack or among the assumptions.
#[derive(Clone, Copy)]
enum Member {
    Assertion(usize),
    Assumption(usize),
}

pub struct Incremental {
    engine: Engine,
    /// How many assertions are encoded.
    encoded: usize,
    /// The literals that stand for tracked assertions, and then for the last check's assumptions.
    members: Vec<(Lit, Member)>,
    /// The last check's assumptions have a scope of their own, which is still open.
    has_assumptions: bool,
}

impl Incremental {
    pub fn new(cx: &mut Context) -> Incremental {
        Incremental { engine: Engine::new(cx), encoded: 0, members: Vec::new(), has_assumptions: false }
    }

    /// Encodes the assertions that are new, in the innermost scope. After a failure `self` is void.
    pub fn catch_up(
        &mut self,
        assertions: &[Term],
        tracked: &[bool],
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<(), Stop> {
        self.drop_assumptions(cx);
        let start = std::mem::replace(&mut self.encoded, assertions.len());
        let simplified = preprocess::simplify(&assertions[start..], terms, cx)?;
        let select = |wanted: bool| {
            simplified
                .iter()
                .zip(&tracked[start..])
                .filter(|pair| *pair.1 == wanted)
                .map(|pair| *pair.0)
                .collect::<Vec<_>>()
        };
        self.engine.assert(&select(false), terms, cx)?;
        let lits = self.engine.name(&select(true), terms, cx)?;
        self.members.extend(
            lits.into_iter().zip((start..assertions.len()).filter(|&index| tracked[index]).map(Member::Assertion)),
        );
        Ok(())
    }

    /// Encodes assumptions for the next search alone. After a failure `self` is void.
    pub fn assume(&mut self, assumptions: &[Term], terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        if !assumptions.is_empty() {
            self.engine.push();
            self.has_assumptions = true;
            let simplified = preprocess::simplify(assumptions, terms, cx)?;
            let lits = self.engine.name(&simplified, terms, cx)?;
            self.members.extend(lits.into_iter().zip((0..).map(Member::Assumption)));
        }
        Ok(())
    }

    fn drop_assumptions(&mut self, cx: &mut Context) {
        if std::mem::take(&mut self.has_assumptions) {
            while self.members.pop_if(|member| matches!(member.1, Member::Assumption(_))).is_some() {}
            self.engine.pop(cx);
        }
    }

    /// Opens a scope, right after [`Incremental::catch_up`].
    pub fn push(&mut self) {
        self.engine.push();
    }

    /// Closes a scope, which leaves this many assertions.
    pub fn pop(&mut self, assertions: usize, cx: &mut Context) {
        self.drop_assumptions(cx);
        self.engine.pop(cx);
        self.encoded = assertions;
        while self
            .members
            .pop_if(|member| matches!(member.1, Member::Assertion(index) if index >= assertions))
            .is_some()
        {}
    }

    pub fn solve(&mut self, terms: &mut Terms, model: &mut Model, cx: &mut Context) -> Result<Outcome, Stop> {
        let lits: Vec<Lit> = self.members.iter().map(|member| member.0).collect();
        self.engine.solve(&lits, terms, model, cx)
    }

    /// The members that the last refutation used, one for each literal.
    fn failed(&self, members: &[(Lit, Member)]) -> Vec<(Lit, Member)> {
        let mut failed: rustc_hash::FxHashSet<Lit> = self.engine.sat.failed_assumptions().iter().copied().collect();
        members.iter().copied().filter(|member| failed.remove(&member.0)).collect()
    }

    /// The core of the last search. If `minimal`, tries to leave out each member in turn; a limit
    /// ends that early, with a core that is still one.
    pub fn core(&mut self, minimal: bool, terms: &mut Terms, cx: &mut Context) -> Core {
        let mut members = self.failed(&self.members);
        let mut needed = 0;
        while minimal && needed < members.len() {
            let mut rest = members.clone();
            rest.remove(needed);
            let lits: Vec<Lit> = rest.iter().map(|member| member.0).collect();
            match self.engine.solve(&lits, terms, &mut Model::default(), cx) {
                // Each core among the rest holds the members that are known to be needed.
                Ok(Outcome::Unsat) => members = self.failed(&rest),
                Ok(_) => needed += 1,
                Err(_) => break,
            }
        }
        let mut core = Core::default();
        for (_, member) in members {
            match member {
                Member::Assertion(index) => core.assertions.push(index),
                Member::Assumption(index) => core.assumptions.push(index),
            }
        }
        core
    }
}
