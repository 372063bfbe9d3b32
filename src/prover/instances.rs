//! Instances of quantifiers, and their Skolem instances.
//!
//! The solver sees a quantifier of the text as a Boolean variable. To choose instances it gets a second translation,
//! with the quantifier opened. But each instance is made from the text and translated anew, so that it is an axiom.

use super::input::Origin;
use super::{Failure, Result, Statement};
use crate::context::Context;
use crate::resolute::{Argument, Binder, Expr, Head, Rule};
use crate::term::{Term, Terms};

impl Statement {
    fn quantifier(&self, claim: Term) -> Option<(Binder, Expr)> {
        let expr = self.dictionary.images[claim]?.atom();
        match self.dag.exprs[expr].head {
            Head::Binder(binder @ (Binder::Forall | Binder::Exists)) => Some((binder, expr)),
            _ => None,
        }
    }

    pub fn has_quantifiers(&self) -> bool {
        self.dictionary.leaves.values().any(|&leaf| self.quantifier(leaf).is_some())
    }

    /// If a literal stands for a quantifier or its negation, whether it claims something of all values.
    pub fn is_universal(&self, claim: Term) -> Option<bool> {
        self.quantifier(claim).map(|(binder, _)| (binder == Binder::Forall) != claim.is_negated())
    }

    /// The formula with quantifiers that a claim stands for, unless it has something that the solver lacks.
    pub fn open(&mut self, claim: Term, terms: &mut Terms, cx: &mut Context) -> Result<Option<Term>> {
        let (_, quantifier) = self.quantifier(claim).expect("the claim is about a quantifier");
        let closed_forms = std::mem::take(&mut self.input.normal_forms);
        self.input.opens_quantifiers = true;
        let opened = self.reader(terms, cx).translate(quantifier);
        self.input.opens_quantifiers = false;
        self.input.normal_forms = closed_forms;
        Ok(self.unless_unsupported(opened)?.map(|formula| formula.negate_if(claim.is_negated())))
    }

    /// The lemma that a claim implies its instance at these values. Without values, a universal claim gets arbitrary
    /// ones, and an existential claim its witnesses.
    pub fn instance(
        &mut self,
        claim: Term,
        values: &[Term],
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Option<Term>> {
        let (binder, quantifier) = self.quantifier(claim).expect("the claim is about a quantifier");
        let is_universal = self.is_universal(claim) == Some(true);
        let mut prover = self.reader(terms, cx);
        let mut arguments = vec![Argument::Term(quantifier)];
        if is_universal {
            let mut images = Vec::new();
            for position in 0..prover.dag.exprs[quantifier].arguments.len() - 1 {
                let sort = prover.dag.exprs[prover.dag.exprs[quantifier].arguments[position]].sort;
                images.push(match values.get(position) {
                    Some(&value) => prover.image_as(value, sort)?,
                    None => prover.arbitrary(sort)?,
                });
            }
            arguments.insert(0, Argument::List(images));
        }
        let rule = match (binder, is_universal) {
            (Binder::Forall, true) => Rule::ForallElim,
            (Binder::Forall, false) => Rule::ForallIntro,
            (_, true) => Rule::ExistsIntro,
            (_, false) => Rule::ExistsElim,
        };
        let axiom = prover.dag.axiom_with(rule, arguments)?;
        let instance = prover.dag.clause(axiom).iter().map(|literal| literal.atom()).find(|&atom| atom != quantifier);
        let instance = instance.expect("no instance is its own quantifier");
        let translated = prover.translate(instance);
        let Some(formula) = self.unless_unsupported(translated)? else { return Ok(None) };
        let lemma = terms.or([!claim, formula.negate_if(claim.is_negated())]);
        self.input.origins.entry(lemma).or_insert(Origin::Instance(axiom, instance));
        Ok(Some(lemma))
    }

    fn unless_unsupported(&mut self, translated: Result<Term>) -> Result<Option<Term>> {
        match translated {
            Err(Failure::Unsupported(cause)) => {
                self.input.omission.get_or_insert(cause);
                Ok(None)
            }
            result => result.map(Some),
        }
    }
}
