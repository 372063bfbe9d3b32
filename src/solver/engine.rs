//! One SAT solver with its encoder and its arithmetic.
//!
//! A scope's assertions carry its selector, which each search assumes; see [`crate::sat`].

use bitvec::slice::BitSlice;

use super::congruence;
use crate::arith::Arithmetic;
use crate::context::{Context, Phase, Stop};
use crate::encode::{Encoder, Translation};
use crate::literal::Lit;
use crate::num::Rational;
use crate::proof::Step;
use crate::sat::{Cdcl, Outcome};
use crate::term::{Feature, Model, Term, Terms, Value};

struct Scope {
    /// Made with the scope's first assertion.
    selector: Option<Lit>,
    vars: usize,
    unknowns: usize,
}

#[derive(Default)]
pub struct Engine {
    pub(super) sat: Cdcl,
    pub(super) arithmetic: Arithmetic,
    pub(super) encoder: Encoder,
    scopes: Vec<Scope>,
}

impl Engine {
    pub fn new(cx: &mut Context) -> Engine {
        cx.record(Step::Start);
        Engine::default()
    }

    pub fn push(&mut self) {
        self.sat.push();
        self.arithmetic.push();
        self.encoder.push();
        self.scopes.push(Scope {
            selector: None,
            vars: self.sat.var_count(),
            unknowns: self.arithmetic.atoms.unknown_count(),
        });
    }

    pub fn pop(&mut self, cx: &mut Context) {
        let Scope { vars, unknowns, .. } = self.scopes.pop().expect("a scope is open");
        self.sat.pop(&mut self.arithmetic, cx);
        self.arithmetic.pop(vars, unknowns, cx);
        self.encoder.pop();
        cx.record(Step::Pop { vars: vars as u32, unknowns: unknowns as u32 });
    }

    /// After a failure the encoding is incomplete, and the engine is of no more use.
    fn translate<T>(
        &mut self,
        roots: &[Term],
        terms: &mut Terms,
        cx: &mut Context,
        each: impl Fn(&mut Translation, Term) -> Result<T, Stop>,
    ) -> Result<Vec<T>, Stop> {
        if roots.is_empty() {
            return Ok(Vec::new());
        }
        cx.timed(Phase::Encode, |cx| {
            self.sat.backtrack(0);
            let mut translation =
                Translation::new(roots, &mut self.encoder, terms, &mut self.sat, &mut self.arithmetic.atoms, cx);
            let results = roots.iter().map(|&root| each(&mut translation, root)).collect::<Result<_, _>>()?;
            translation.finish();
            Ok(results)
        })
    }

    /// Asserts formulas in the innermost scope.
    pub fn assert(&mut self, formulas: &[Term], terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        let scope = self.scopes.last_mut().filter(|_| !formulas.is_empty());
        let selector = scope.map(|scope| *scope.selector.get_or_insert_with(|| self.sat.new_var(true).lit(true)));
        self.translate(formulas, terms, cx, |translation, formula| translation.assert(formula, selector)).map(drop)
    }

    /// Asserts formulas outside all scopes, and has the search take these disjuncts of theirs in turn.
    pub fn assert_with_cases(
        &mut self,
        formulas: &[Term],
        cases: &[Term],
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<(), Stop> {
        cases.iter().for_each(|&case| self.encoder.insist_on_name(case));
        self.assert(formulas, terms, cx)?;
        self.sat.set_cases(cases.iter().filter_map(|&case| Some(self.encoder.lit(case)?.negate_if(case.is_negated()))));
        Ok(())
    }

    /// For each formula, a literal that implies it.
    pub fn name(&mut self, formulas: &[Term], terms: &mut Terms, cx: &mut Context) -> Result<Vec<Lit>, Stop> {
        self.translate(formulas, terms, cx, |translation, formula| translation.name(formula))
    }

    /// Searches with the general theory until there is an answer or the tick count reaches `pause`.
    pub fn search(&mut self, assumptions: &[Lit], pause: u64, cx: &mut Context) -> Result<Outcome, Stop> {
        self.arithmetic.prepare();
        cx.timed(Phase::Search, |cx| {
            loop {
                match self.sat.solve(assumptions, pause, &mut self.arithmetic, cx)? {
                    Outcome::Split => self.arithmetic.add_split(&mut self.sat, cx),
                    outcome => return Ok(outcome),
                }
            }
        })
    }

    /// Decides the open scopes with the assumptions. After [`Outcome::Sat`], `model` interprets
    /// their variables and functions.
    pub fn solve(
        &mut self,
        assumptions: &[Lit],
        terms: &mut Terms,
        model: &mut Model,
        cx: &mut Context,
    ) -> Result<Outcome, Stop> {
        self.sat.backtrack(0);
        self.arithmetic.begin_check();
        loop {
            // A lemma may have given the innermost scope its selector.
            let selectors = self.scopes.iter().filter_map(|scope| scope.selector);
            let outcome =
                self.search(&selectors.chain(assumptions.iter().copied()).collect::<Vec<_>>(), u64::MAX, cx)?;
            if outcome != Outcome::Sat {
                return Ok(outcome);
            }
            let mut applications = Vec::new();
            model.clear();
            self.read_model(&self.sat.model(), self.arithmetic.model(), |leaf, value| {
                if terms.contains(leaf, Feature::Application) {
                    applications.push((leaf, value))
                } else {
                    model.assign(leaf, value)
                }
            });
            if applications.is_empty() {
                return Ok(outcome);
            }
            let lemmas = congruence::interpret(applications, terms, model, cx)?;
            if lemmas.is_empty() {
                return Ok(outcome);
            }
            // A lemma is a few clauses over terms that are already paid for; it must not be half added.
            cx.unlimited(|cx| self.assert(&lemmas, terms, cx));
        }
    }

    /// Visits each encoded variable and application with its value, given those of the
    /// propositional variables and the unknowns.
    pub fn read_model(&self, truths: &BitSlice, numbers: &[Rational], mut visit: impl FnMut(Term, Value)) {
        for &leaf in self.encoder.leaves() {
            let truth = self.encoder.lit(leaf).map(|lit| Value::Bool(truths[lit.var().index()]));
            let number = || self.encoder.unknown(leaf).map(|unknown| Value::Number(numbers[unknown.index()].clone()));
            visit(leaf, truth.or_else(number).expect("a leaf is encoded"));
        }
    }
}
