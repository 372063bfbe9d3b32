//! The proof of preprocessing, from the log that the passes keep.
//!
//! A pass maps each node to an image. The node equals its image if its children equal theirs, given the few assertions
//! that the pass has noted for it. That is a local step, so a pass needs no proof code of its own.

use super::dag::Proof;
use super::local::Hints;
use super::{Failure, Goal, Prover, Result};
use crate::preprocess::Justification;
use crate::resolute::{Expr, Head, Literal, Op, Rule, Sort};
use crate::term::{Node, Term};

impl Prover<'_> {
    /// The unit clause of a formula that preprocessing has derived.
    pub(super) fn fact(&mut self, formula: Term) -> Result<Proof> {
        let literal = self.literal(formula)?;
        Ok(self.defer(Goal::Fact(formula), &[literal]))
    }

    pub(super) fn prove_fact(&mut self, formula: Term, goal: &[Literal]) -> Result<Proof> {
        let mut hints = Hints::default();
        match self.log.justification(formula) {
            None => {}
            Some(Justification::Input(_)) if self.has_hypotheses => return self.hypothesis_step(goal[0]),
            Some(Justification::Input(position)) => return self.prove_input(self.formulas[position], goal),
            Some(Justification::Refuted(refutation)) => return self.prove_row_refutation(&refutation),
            Some(Justification::Conjunct(conjunction)) => {
                hints.premises.push(self.fact(conjunction)?);
                hints.premises.push(self.conjunct_clause(conjunction, formula)?);
            }
            Some(Justification::Rewritten(stage, old)) => {
                hints.premises.push(self.fact(old)?);
                let result = self.hint_node(stage, old.positive(), &mut hints)?;
                return self.conclude(result, formula, goal, hints);
            }
            Some(Justification::Follows { premises, about, stage }) => {
                hints.terms.push(goal[0].atom());
                self.hint_pairs(formula, &mut hints)?;
                for &premise in &premises {
                    hints.premises.push(self.fact(premise)?);
                    hints.terms.push(self.literal(premise)?.atom());
                }
                for term in about {
                    hints.terms.push(self.image(term.positive())?);
                    if let Some(stage) = stage.filter(|_| self.terms.sort(term).is_number()) {
                        self.hint_leaves(stage, term, &mut hints)?;
                        if let Node::Ite([condition, ..]) = *self.terms.node(term) {
                            self.hint_leaves(stage, condition, &mut hints)?;
                        }
                    }
                }
                return match self.locally(goal, hints) {
                    Err(Failure::Gap(_)) if stage.is_none() => self.prove_by_search(&premises, formula),
                    result => result,
                };
            }
        }
        self.locally(goal, hints)
    }

    /// The axiom that a conjunction implies one of its conjuncts.
    pub(super) fn conjunct_clause(&mut self, conjunction: Term, conjunct: Term) -> Result<Proof> {
        let Node::And(parts) = self.terms.node(conjunction) else { unreachable!("the term is a conjunction") };
        let position = parts.binary_search(&conjunct).expect("the term is a conjunct");
        let gate = self.literal(conjunction)?.atom();
        self.dag.operand_clause(gate, position)
    }

    /// Proves one implication between a formula and its image in a stage, or the equation for another term.
    pub(super) fn prove_rewrite(&mut self, stage: u32, term: Term, goal: &[Literal]) -> Result<Proof> {
        let mut hints = Hints::default();
        let result = self.hint_node(stage, term, &mut hints)?;
        self.conclude(result, self.log.image(stage, term), goal, hints)
    }

    /// Adds what a stage knows about a node and its children. It returns the term whose definition is needed.
    fn hint_node(&mut self, stage: u32, term: Term, hints: &mut Hints) -> Result<Expr> {
        for premise in self.log.premises(stage, term) {
            hints.premises.push(self.fact(premise)?);
            hints.terms.push(self.literal(premise)?.atom());
        }
        if let Some(lemma) = self.log.lemma(stage, term) {
            hints.premises.push(self.fact(lemma)?);
            return self.image(term);
        }
        if self.log.is_pushed(stage, term) {
            self.hint_pushed(stage, term, hints)?;
            return Ok(self.literal(term)?.atom());
        }
        for inner in self.log.merged(stage, term) {
            hints.terms.push(self.literal(inner)?.atom());
            self.hint_children(stage, inner, hints)?;
        }
        if let Some(definition) = self.log.definition(stage, term) {
            self.hint_leaves(stage, definition, hints)?;
        }
        if self.terms.is_sum(term) {
            self.hint_leaves(stage, term, hints)?;
            return self.image(term);
        }
        let expr = self.literal(term)?.atom();
        let is_application = match self.terms.node(term) {
            Node::Apply(..) | Node::Distinct(_) => true,
            Node::Ite(_) => self.dag.exprs[expr].sort != Sort::BOOL,
            _ => false,
        };
        if !is_application {
            self.hint_children(stage, term, hints)?;
            return Ok(expr);
        }
        let mut images = Vec::new();
        let children: Vec<Term> = self.terms.node(term).children().collect();
        let arguments = self.dag.exprs[expr].arguments.clone();
        for (child, &argument) in children.into_iter().zip(&arguments) {
            let image = self.log.image(stage, child);
            let sort = self.dag.exprs[argument].sort;
            images.push(self.hint_equality(argument, image, sort, Goal::Rewrite(stage, child.positive()), hints)?);
        }
        // The image of a division by zero has the divisor as a further argument.
        images.extend(&arguments[images.len()..]);
        self.hint_congruence(expr, &images, hints)
    }

    fn hint_children(&mut self, stage: u32, term: Term, hints: &mut Hints) -> Result<()> {
        for child in self.terms.node(term).children().collect::<Vec<_>>() {
            self.hint_leaves(stage, child, hints)?;
        }
        Ok(())
    }

    /// Adds the equations between the leaves of a sum and their images. Any other term is its own only leaf.
    pub(super) fn hint_leaves(&mut self, stage: u32, term: Term, hints: &mut Hints) -> Result<()> {
        for leaf in self.terms.form(term.positive()).leaves().collect::<Vec<_>>() {
            let image = self.log.image(stage, leaf);
            if image != leaf {
                let expr = self.image(leaf)?;
                self.hint_equality(expr, image, self.dag.exprs[expr].sort, Goal::Rewrite(stage, leaf), hints)?;
            }
        }
        Ok(())
    }

    /// Adds pending premises that say that `old` equals the image of `new`, and returns that image.
    pub(super) fn hint_equality(
        &mut self,
        old: Expr,
        new: Term,
        sort: Sort,
        goal: Goal,
        hints: &mut Hints,
    ) -> Result<Expr> {
        let image = self.image_as(new, sort)?;
        if image == old {
            return Ok(image);
        }
        if sort == Sort::BOOL {
            let old = match (goal, self.dag.exprs.as_application(old, Op::Not)) {
                (Goal::Rewrite(..), Some(&[atom])) => atom.negative(),
                _ => old.positive(),
            };
            let new = self.literal(new)?;
            if old != new {
                hints.premises.extend([self.defer(goal, &[!old, new]), self.defer(goal, &[old, !new])]);
            }
        } else {
            let equation = self.dag.equation(old, image)?;
            hints.premises.push(self.defer(goal, &[equation.positive()]));
        }
        Ok(image)
    }

    /// Adds the axioms that make a term equal to its head over other arguments, the congruence last. It returns that term.
    pub(super) fn hint_congruence(&mut self, expr: Expr, arguments: &[Expr], hints: &mut Hints) -> Result<Expr> {
        let result = self.dag.exprs.make(self.dag.exprs[expr].head, arguments)?;
        if result == expr {
            return Ok(result);
        }
        for (old, &new) in self.dag.exprs[expr].arguments.clone().into_iter().zip(arguments) {
            if old == new {
                hints.premises.push(self.dag.axiom(Rule::Refl, &[old])?);
            } else if self.dag.exprs[old].sort == Sort::BOOL {
                hints.terms.push(self.dag.equation(old, new)?);
            }
        }
        if self.dag.exprs[expr].sort == Sort::BOOL {
            hints.terms.push(self.dag.equation(expr, result)?);
        }
        hints.premises.push(self.dag.axiom(Rule::Cong, &[expr, result])?);
        Ok(result)
    }

    /// Proves a goal that relates a term to `new`, where the hints already relate that term to `result`.
    pub(super) fn conclude(
        &mut self,
        mut result: Expr,
        new: Term,
        goal: &[Literal],
        mut hints: Hints,
    ) -> Result<Proof> {
        let sort = self.dag.exprs[result].sort;
        let image = if sort == Sort::BOOL { self.literal(new)?.atom() } else { self.image(new)? };
        if self.dag.is_permutation(result, image) {
            for clause in [[result.negative(), image.positive()], [image.negative(), result.positive()]] {
                hints.premises.extend((result != image).then(|| self.defer(Goal::Permutation, &clause)));
            }
        } else if sort == Sort::BOOL || image != result {
            hints.terms.extend([result, image]);
        }
        if let [equation] = goal
            && sort != Sort::BOOL
        {
            hints.terms.push(equation.atom());
        }
        if let Some(&[sum]) = self.dag.exprs.as_application(result, Op::ToReal) {
            hints.premises.push(self.dag.axiom(Rule::ToRealDef, &[sum])?);
        }
        // A store may have been dropped, which leaves an array that is equal by extensionality.
        if result != image && self.dag.exprs[result].head == Head::Op(Op::Store) {
            let index = self.dag.exprs.apply(Op::Diff, &[result, image])?;
            hints.premises.push(self.dag.axiom(Rule::ExtDiff, &[result, image])?);
            for array in [result, self.dag.exprs[result].arguments[0], image] {
                hints.premises.extend(self.dag.read_over_write(array, index)?);
            }
        }
        // A read may have been moved past a whole chain of stores.
        while result != image
            && let Some(&[array, index]) = self.dag.exprs.as_application(result, Op::Select)
            && self.dag.exprs[array].head == Head::Op(Op::Store)
            && let [base, written, _] = *self.dag.exprs[array].arguments
            && written != index
        {
            let differs = self.dag.equation(written, index)?.negative();
            hints.premises.push(self.valid(&[differs]));
            result = self.dag.exprs.apply(Op::Select, &[base, index])?;
            hints.terms.extend((result != image).then_some(result));
        }
        self.locally(goal, hints)
    }
}
