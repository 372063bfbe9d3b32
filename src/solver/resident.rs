//! The engine that lives on between checks, with one scope for each level of the stack.
//!
//! Untracked assertions get every pass that keeps their models. A tracked assertion or an assumption
//! is only simplified by itself, and stands behind a literal that the search assumes.

use rustc_hash::FxHashSet;

use super::stack::{Member, Stack};
use crate::context::{Context, Phase, Stop};
use crate::engine::Engine;
use crate::literal::Lit;
use crate::preprocess::Preprocessor;
use crate::term::{Model, Monitor, Node, Term, Terms};

/// How the assumptions of the last check are taken back.
#[derive(Default)]
enum Assumed {
    #[default]
    Nothing,
    /// They were variables, and lie above this many others.
    Literals(usize),
    /// They have a scope of their own.
    Scope,
}

pub struct Resident {
    pub engine: Engine,
    preprocessor: Preprocessor,
    monitor: Monitor,
    /// How many assertions are encoded, and how many levels open.
    encoded: usize,
    levels: usize,
    /// The literals that stand for the tracked assertions, and then for the assumptions.
    members: Vec<(Lit, Member)>,
    assumed: Assumed,
    /// All that the engine assumes, while it is restricted to some members.
    suspended: Option<Vec<Lit>>,
}

impl Resident {
    pub fn new(cx: &Context) -> Resident {
        Resident {
            engine: Engine::new(false, cx),
            preprocessor: Preprocessor::default(),
            monitor: Monitor::default(),
            encoded: 0,
            levels: 0,
            members: Vec::new(),
            assumed: Assumed::Nothing,
            suspended: None,
        }
    }

    /// Encodes the assertions and opens the levels that are new. After a failure `self` is void.
    pub fn catch_up(&mut self, stack: &mut Stack, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        self.drop_assumptions(cx);
        while let Some(level) = stack.levels.get(self.levels) {
            self.encode(stack, level.assertions, terms, cx)?;
            self.push();
            // The terms that the encoding has made belong to the level outside this one.
            stack.levels[self.levels].terms = terms.len();
            self.levels += 1;
        }
        self.encode(stack, stack.assertions.len(), terms, cx)
    }

    fn encode(&mut self, stack: &Stack, end: usize, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        let start = std::mem::replace(&mut self.encoded, end);
        let tracked = &stack.tracked[self.members.len()..];
        let tracked = &tracked[..tracked.partition_point(|&position| position < end)];
        if tracked.len() < end - start {
            let plain = (start..end).filter(|position| tracked.binary_search(position).is_err());
            let plain: Vec<Term> = plain.map(|position| stack.assertions[position]).collect();
            let plain = cx.timed(Phase::Preprocess, |cx| self.preprocessor.assert(&plain, terms, cx))?;
            self.engine.share(&self.preprocessor.take_shared());
            self.engine.assert(&plain, terms, cx)?;
        }
        self.add_members(tracked.iter().map(|&position| Member::Assertion(position)), stack, terms, cx)
    }

    fn add_members(
        &mut self,
        members: impl Iterator<Item = Member> + Clone,
        stack: &Stack,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<(), Stop> {
        let formulas: Vec<Term> = members.clone().map(|member| stack.formula(member)).collect();
        if !formulas.is_empty() {
            let formulas = self.preprocessor.simplify(&formulas, terms, cx)?;
            let lits = self.engine.name(&formulas, terms, cx)?;
            self.engine.assume(lits.iter().copied(), cx);
            self.members.extend(lits.into_iter().zip(members));
        }
        Ok(())
    }

    /// Encodes the stack's assumptions, after [`Resident::catch_up`]. After a failure `self` is void.
    pub fn assume(&mut self, stack: &Stack, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        let is_variable = |&formula: &Term| matches!(terms.node(formula), Node::Variable { .. });
        self.assumed = if stack.assumptions.iter().all(is_variable) {
            Assumed::Literals(self.engine.assumption_count())
        } else {
            self.push();
            Assumed::Scope
        };
        self.add_members((0..stack.assumptions.len()).map(Member::Assumption), stack, terms, cx)
    }

    /// Takes back the assumptions of the last check.
    pub fn drop_assumptions(&mut self, cx: &mut Context) {
        if let Some(lits) = self.suspended.take() {
            self.engine.retract(0);
            self.engine.assume(lits, cx);
        }
        while self.members.pop_if(|member| matches!(member.1, Member::Assumption(_))).is_some() {}
        self.monitor.truncate(self.encoded);
        match std::mem::take(&mut self.assumed) {
            Assumed::Nothing => {}
            Assumed::Literals(others) => _ = self.engine.retract(others),
            Assumed::Scope => self.pop_scope(cx),
        }
    }

    /// Assumes only these members, which are sorted, until the next change.
    pub fn restrict(&mut self, members: &[Member], cx: &mut Context) {
        let all = self.engine.retract(0);
        self.suspended.get_or_insert(all);
        let kept = self.members.iter().filter(|pair| members.binary_search(&pair.1).is_ok()).map(|pair| pair.0);
        self.engine.assume(self.engine.selectors().into_iter().chain(kept), cx);
    }

    fn push(&mut self) {
        self.engine.push();
        self.preprocessor.push();
    }

    fn pop_scope(&mut self, cx: &mut Context) {
        self.engine.pop(cx);
        self.preprocessor.pop();
    }

    /// Follows the stack, which has just lost a level.
    pub fn pop(&mut self, stack: &Stack, cx: &mut Context) {
        self.drop_assumptions(cx);
        if self.levels > stack.levels.len() {
            self.pop_scope(cx);
            (self.levels, self.encoded) = (stack.levels.len(), stack.assertions.len());
            self.members.truncate(stack.tracked.len());
            self.monitor.truncate(self.encoded);
        }
    }

    /// After `sat`, brings the model up to date, and tells whether it passes its check.
    pub fn update_model(&mut self, stack: &Stack, terms: &Terms, cx: &mut Context) -> Result<bool, Stop> {
        let Resident { engine, monitor, preprocessor, .. } = self;
        cx.timed(Phase::Model, |_| {
            monitor.truncate(stack.assertions.len());
            for variable in engine.take_changes(terms) {
                monitor.update(terms, variable, engine.value(variable).expect("the variable is encoded"));
            }
            monitor.model.functions.clone_from(engine.functions());
            monitor.settle(terms)?;
            for &formula in stack.assertions[monitor.len()..].iter().chain(&stack.assumptions) {
                monitor.watch(
                    terms,
                    formula,
                    |variable| preprocessor.definition(variable),
                    |variable| engine.value(variable),
                )?;
            }
            Ok(monitor.holds())
        })
    }

    pub fn model(&mut self) -> &mut Model {
        &mut self.monitor.model
    }

    /// After `unsat`, the members that it rests on, one for each literal; among those, if it is restricted.
    pub fn core(&self, among: Option<&[Member]>) -> Vec<Member> {
        let mut failed: FxHashSet<Lit> = self.engine.failed().iter().copied().collect();
        let members = self.members.iter().filter(|pair| among.is_none_or(|among| among.binary_search(&pair.1).is_ok()));
        members.filter(|pair| failed.remove(&pair.0)).map(|pair| pair.1).collect()
    }
}
