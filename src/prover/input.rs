//! The proof that the assertions as they were written imply their normal forms.
//!
//! `(< (* 2 (- x y)) 0)` becomes `x - y ≤ -1`. The proof goes node by node: `expand` turns the difference into a
//! sum, `cong` and `poly*` multiply it out, and the two comparisons then imply each other by `farkas` and rounding.

use super::dag::{Link, Proof};
use super::local::{Hints, unfolding};
use super::{Failure, Goal, Prover, Result};
use crate::resolute::{Binder, Expr, Head, Literal, Op, Rule, Sort};
use crate::term::Term;

/// A literal that the input asserts, directly or as a conjunct.
pub struct Asserted {
    literal: Literal,
    /// The asserted literal that implies this one, and the position of this one among its parts.
    parent: Option<(u32, usize)>,
}

impl Prover<'_> {
    /// Splits the premises into conjuncts, and returns the normal form of each with its position in `asserted`.
    /// What proofs do not cover is left out, and noted as an omission.
    pub(super) fn read_premises(&mut self, premises: &[Expr]) -> Result<Vec<(Term, u32)>> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut formulas = Vec::new();
        let mut stack: Vec<Asserted> =
            premises.iter().rev().map(|premise| Asserted { literal: premise.positive(), parent: None }).collect();
        while let Some(entry) = stack.pop() {
            let literal = entry.literal;
            if !seen.insert(literal) {
                continue;
            }
            let number = self.asserted.len() as u32;
            self.asserted.push(entry);
            if let Some(parts) = self.conjuncts(literal)? {
                let parts = parts.into_iter().enumerate().rev();
                stack.extend(parts.map(|(position, literal)| Asserted { literal, parent: Some((number, position)) }));
                continue;
            }
            match self.translate(literal.atom()) {
                Ok(formula) => formulas.push((formula.negate_if(!literal.is_positive()), number)),
                Err(Failure::Unsupported(cause)) => _ = self.omission.get_or_insert(cause),
                Err(failure) => return Err(failure),
            }
        }
        Ok(formulas)
    }

    /// The literals whose conjunction an asserted literal is, if there are such. An existential gives its Skolem instance.
    fn conjuncts(&mut self, literal: Literal) -> Result<Option<Vec<Literal>>> {
        let atom = literal.atom();
        let signed = |expr: Expr| expr.positive().negate_if(!literal.is_positive());
        if let Some((_, meaning)) = unfolding(atom, &mut self.dag.exprs)? {
            return Ok(Some(vec![signed(meaning)]));
        }
        let mut parts: Vec<Literal> = self.dag.exprs[atom].arguments.iter().copied().map(signed).collect();
        match (self.dag.exprs[atom].head, literal.is_positive()) {
            (Head::Op(Op::And), true) | (Head::Op(Op::Or), false) => {}
            (Head::Op(Op::Not), _) => parts[0] = !parts[0],
            (Head::Op(Op::Implies), false) => {
                let antecedents = parts.len() - 1;
                for part in &mut parts[..antecedents] {
                    *part = !*part;
                }
            }
            (Head::Binder(binder @ Binder::Exists), true) | (Head::Binder(binder @ Binder::Forall), false) => {
                parts = vec![signed(self.dag.exprs.skolem_instance(binder, atom)?)];
            }
            _ => return Ok(None),
        }
        Ok(Some(parts))
    }

    pub(super) fn asserted(&mut self, number: u32) -> Proof {
        self.defer(Goal::Asserted(number), &[self.asserted[number as usize].literal])
    }

    pub(super) fn prove_asserted(&mut self, number: u32) -> Result<Proof> {
        let Asserted { literal, parent } = self.asserted[number as usize];
        let Some((parent, position)) = parent else { return self.dag.axiom(Rule::Assume, &[literal.atom()]) };
        let whole = self.asserted[parent as usize].literal.atom();
        let mut hints = Hints { premises: vec![self.asserted(parent)], ..Hints::default() };
        match self.dag.exprs[whole].head {
            Head::Op(Op::And | Op::Or | Op::Implies) => hints.premises.push(self.dag.operand_clause(whole, position)?),
            Head::Binder(Binder::Exists) => hints.premises.push(self.dag.axiom(Rule::ExistsElim, &[whole])?),
            Head::Binder(_) => hints.premises.push(self.dag.axiom(Rule::ForallIntro, &[whole])?),
            _ => hints.terms.push(whole),
        }
        self.locally(&[literal], hints)
    }

    /// Proves the normal form of an asserted literal.
    pub(super) fn prove_input(&mut self, number: u32, goal: &[Literal]) -> Result<Proof> {
        let mut hints = Hints { premises: vec![self.asserted(number)], ..Hints::default() };
        self.hint_translation(self.asserted[number as usize].literal.atom(), Sort::BOOL, &mut hints)?;
        self.locally(goal, hints)
    }

    /// Adds the premises that say that a term equals its normal form, and returns the image of that.
    fn hint_translation(&mut self, expr: Expr, sort: Sort, hints: &mut Hints) -> Result<Expr> {
        let term = self.normal_form(expr).expect("the term has been translated");
        self.hint_equality(expr, term, sort, Goal::Translation(expr), hints)
    }

    /// The same for an operand of arithmetic, which can stay as it is if the rules read it as its normal form.
    fn hint_flat_translation(&mut self, expr: Expr, hints: &mut Hints) -> Result<Expr> {
        let sort = self.dag.exprs[expr].sort;
        if self.dag.exprs[expr].arguments.is_empty() && !matches!(self.dag.exprs[expr].head, Head::Function(_)) {
            return Ok(expr);
        }
        let image = self.image_as(self.normal_form(expr).expect("the term has been translated"), sort)?;
        if image == expr || self.dag.exprs.linear(expr) == self.dag.exprs.linear(image) {
            return Ok(expr);
        }
        let equation = self.dag.equation(expr, image)?;
        hints.premises.push(self.defer(Goal::Translation(expr), &[equation.positive()]));
        Ok(image)
    }

    /// Proves one implication between a formula and its normal form, or the equation between another term and its own.
    pub(super) fn prove_translation(&mut self, expr: Expr, goal: &[Literal]) -> Result<Proof> {
        let parts = self.parts(expr)?;
        let term = self.normal_form(expr).expect("the term has been translated");
        let sort = self.dag.exprs[expr].sort;
        let head = self.dag.exprs[expr].head;
        let is_unfolded = unfolding(expr, &mut self.dag.exprs)?.is_some();
        let mut hints = Hints::default();
        let mut result = expr;
        if is_unfolded && sort != Sort::BOOL {
            return self.prove_unfolded(expr, parts[0], goal[0].atom());
        } else if is_unfolded
            || parts.is_empty()
            || sort == Sort::BOOL && !matches!(head, Head::Function(_) | Head::Op(Op::Select))
        {
            for part in parts {
                match self.dag.exprs[part].sort {
                    sort if sort.is_number() => self.hint_flat_translation(part, &mut hints)?,
                    sort => self.hint_translation(part, sort, &mut hints)?,
                };
            }
        } else if let Head::Op(operator @ (Op::Add | Op::Mul)) = head {
            return self.prove_polynomial(expr, operator, goal[0].atom());
        } else {
            let sorts = self.parameter_sorts(head, sort, self.dag.exprs[parts[0]].sort);
            let images = parts.into_iter().zip(sorts).map(|(part, sort)| self.hint_translation(part, sort, &mut hints));
            let images: Vec<Expr> = images.collect::<Result<_>>()?;
            result = self.hint_congruence(expr, &images, &mut hints)?;
        }
        self.conclude(result, term, goal, hints)
    }

    /// `expr = meaning = image`, for the equation `expr = image`.
    fn prove_unfolded(&mut self, expr: Expr, meaning: Expr, equation: Expr) -> Result<Proof> {
        let image = self.dag.exprs[equation].arguments[1];
        let rule = if matches!(self.dag.exprs[expr].head, Head::Annotation(_)) {
            Rule::DeleteAnnotation
        } else {
            Rule::Expand
        };
        let first = self.dag.axiom(rule, &[expr])?;
        if meaning == image {
            return Ok(first);
        }
        let second = self.dag.equation(meaning, image)?;
        let second = self.defer(Goal::Translation(meaning), &[second.positive()]);
        self.transitivity([expr, meaning, image], [first, second])
    }

    /// Flattens the operands of a sum or a product by congruence, and then the term itself.
    fn prove_polynomial(&mut self, expr: Expr, operator: Op, equation: Expr) -> Result<Proof> {
        let image = self.dag.exprs[equation].arguments[1];
        let mut hints = Hints::default();
        let operands = self.dag.exprs[expr].arguments.clone();
        let flat: Vec<Expr> =
            operands.iter().map(|&operand| self.hint_flat_translation(operand, &mut hints)).collect::<Result<_>>()?;
        let middle = self.hint_congruence(expr, &flat, &mut hints)?;
        let polynomial =
            self.dag.axiom(if operator == Op::Add { Rule::PolyAdd } else { Rule::PolyMul }, &[middle, image])?;
        let Some(congruence) = hints.premises.pop() else { return Ok(polynomial) };
        let links: Vec<Link> = hints.premises.iter().map(|&premise| (self.dag.clause(premise)[0], premise)).collect();
        let congruence = self.dag.resolve(congruence, &links);
        if middle == image {
            Ok(congruence)
        } else {
            self.transitivity([expr, middle, image], [congruence, polynomial])
        }
    }

    fn transitivity(&mut self, terms: [Expr; 3], equations: [Proof; 2]) -> Result<Proof> {
        let axiom = self.dag.axiom(Rule::Trans, &terms)?;
        Ok(self.dag.resolve(axiom, &equations.map(|proof| (self.dag.clause(proof)[0], proof))))
    }
}
