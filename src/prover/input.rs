//! The proof that the assertions as they were written imply their normal forms.
//!
//! `(< (* 2 (- x y)) 0)` becomes `x - y ≤ -1`. The proof goes node by node: `expand` turns the difference into a
//! sum, `cong` and `poly*` multiply it out, and the two comparisons then imply each other by `farkas` and rounding.

use rustc_hash::FxHashMap;

use super::dag::{Link, Proof};
use super::local::{Hints, unfolding};
use super::{Failure, Goal, Prover, Result};
use crate::resolute::{Binder, Expr, Head, Literal, Op, Rule, Sort};
use crate::term::Term;

/// What the prover knows about the text of the problem.
#[derive(Default)]
pub struct Input {
    /// The normal form of each term.
    pub normal_forms: Vec<Option<Term>>,
    /// Whether a quantifier is translated whole, for matching, and not as a variable.
    pub opens_quantifiers: bool,
    asserted: Vec<Asserted>,
    /// Why each formula that the solver is given holds.
    pub origins: FxHashMap<Term, Origin>,
    /// Why the first part of the input was left out, if any was.
    pub omission: Option<String>,
}

#[derive(Clone, Copy)]
pub enum Origin {
    /// It is the normal form of the asserted literal with this number.
    Asserted(u32),
    /// It is the normal form of this axiom, which relates a quantifier to this instance.
    Instance(Proof, Expr),
}

/// A literal that the input asserts, directly or as a conjunct.
struct Asserted {
    literal: Literal,
    /// The asserted literal that implies this one, and the position of this one among its parts.
    parent: Option<(u32, usize)>,
}

impl Prover<'_> {
    /// Splits the premises into conjuncts, and returns the normal form of each.
    /// What proofs do not cover is left out, and noted as an omission.
    pub(super) fn read_premises(&mut self, premises: &[Expr]) -> Result<Vec<Term>> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut formulas = Vec::new();
        let mut stack: Vec<Asserted> =
            premises.iter().rev().map(|premise| Asserted { literal: premise.positive(), parent: None }).collect();
        while let Some(entry) = stack.pop() {
            let literal = entry.literal;
            if !seen.insert(literal) {
                continue;
            }
            let number = self.input.asserted.len() as u32;
            self.input.asserted.push(entry);
            if let Some(parts) = self.conjuncts(literal)? {
                let parts = parts.into_iter().enumerate().rev();
                stack.extend(parts.map(|(position, literal)| Asserted { literal, parent: Some((number, position)) }));
                continue;
            }
            match self.translate(literal.atom()) {
                Ok(formula) => {
                    let formula = formula.negate_if(!literal.is_positive());
                    self.input.origins.entry(formula).or_insert(Origin::Asserted(number));
                    formulas.push(formula);
                }
                Err(Failure::Unsupported(cause)) => _ = self.input.omission.get_or_insert(cause),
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
            (Head::Op(Op::Distinct), true) if self.is_paired(atom) => {
                parts = self.parts(atom)?.into_iter().map(Expr::negative).collect();
            }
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
        self.defer(Goal::Asserted(number), &[self.input.asserted[number as usize].literal])
    }

    pub(super) fn prove_asserted(&mut self, number: u32) -> Result<Proof> {
        let Asserted { literal, parent } = self.input.asserted[number as usize];
        let Some((parent, position)) = parent else { return self.dag.axiom(Rule::Assume, &[literal.atom()]) };
        let whole = self.input.asserted[parent as usize].literal.atom();
        let mut hints = Hints { premises: vec![self.asserted(parent)], ..Hints::default() };
        match self.dag.exprs[whole].head {
            Head::Op(Op::And | Op::Or | Op::Implies) => hints.premises.push(self.dag.operand_clause(whole, position)?),
            Head::Op(Op::Distinct) => {
                // The pairs are numbered (0, 1), (0, 2), (1, 2), (0, 3) and so on.
                let later = (8 * position + 1).isqrt().div_ceil(2);
                let earlier = position - later * (later - 1) / 2;
                hints.premises.push(self.dag.axiom_at(Rule::DistinctElim, &[earlier, later], whole)?);
            }
            Head::Binder(Binder::Exists) => hints.premises.push(self.dag.axiom(Rule::ExistsElim, &[whole])?),
            Head::Binder(_) => hints.premises.push(self.dag.axiom(Rule::ForallIntro, &[whole])?),
            _ => hints.terms.push(whole),
        }
        self.locally(&[literal], hints)
    }

    /// Proves a formula that the solver was given.
    pub(super) fn prove_input(&mut self, formula: Term, goal: &[Literal]) -> Result<Proof> {
        let mut hints = Hints::default();
        match self.input.origins.get(&formula).copied() {
            None => {
                let image = self.image(formula)?;
                hints.premises.push(self.dag.axiom(Rule::Assume, &[image])?);
            }
            Some(Origin::Asserted(number)) => {
                hints.premises.push(self.asserted(number));
                self.hint_translation(self.input.asserted[number as usize].literal.atom(), Sort::BOOL, &mut hints)?;
            }
            Some(Origin::Instance(axiom, instance)) => {
                hints.premises.push(axiom);
                hints.terms.push(goal[0].atom());
                self.hint_translation(instance, Sort::BOOL, &mut hints)?;
            }
        }
        self.locally(goal, hints)
    }

    /// Adds the premises that say that a term equals its normal form, and returns the image of that.
    pub(super) fn hint_translation(&mut self, expr: Expr, sort: Sort, hints: &mut Hints) -> Result<Expr> {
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
        let forms: Vec<Term> = parts.iter().filter_map(|&part| self.normal_form(part)).collect();
        let is_application = match head {
            Head::Op(Op::Distinct) => !self.is_paired(expr),
            _ => matches!(head, Head::Function(_) | Head::Op(Op::Select) | Head::Tester(_)),
        };
        if let Some(split) = self.case_split(expr, &forms)? {
            return self.prove_case_split(expr, split, goal);
        } else if is_unfolded && sort != Sort::BOOL {
            return self.prove_unfolded(expr, parts[0], goal[0].atom());
        } else if is_unfolded || parts.is_empty() || sort == Sort::BOOL && !is_application {
            for part in parts {
                match self.dag.exprs[part].sort {
                    sort if sort.is_number() => self.hint_flat_translation(part, &mut hints)?,
                    sort => self.hint_translation(part, sort, &mut hints)?,
                };
            }
        } else if let Head::Op(operator @ (Op::Add | Op::Mul)) = head {
            return self.prove_polynomial(expr, operator, goal[0].atom());
        } else {
            let found: Vec<Sort> = parts.iter().map(|&part| self.dag.exprs[part].sort).collect();
            let sorts = self.parameter_sorts(head, sort, &found);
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
