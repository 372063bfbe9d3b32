//! From the assertions as they were written to the solver's normal forms, and the proof that each term equals its own.
//!
//! `(< (* 2 (- x y)) 0)` becomes `x - y ≤ -1`. The proof goes node by node: `expand` turns the difference into a
//! sum, `cong` and `poly*` multiply it out, and the two comparisons then imply each other by `farkas` and rounding.

use super::dag::{Link, Proof};
use super::local::{Hints, unfolding};
use super::{Failure, Goal, Prover, Result};
use crate::num::Rational;
use crate::resolute::{Binder, Expr, Head, Literal, Op, Rule, Sort, SortShape};
use crate::term::{self, Feature, Function, Linear, Operator, Relation, Shape, Term};

/// A `distinct` is proved pair by pair, which takes quadratic space.
const LONGEST_DISTINCT: usize = 500;

/// A literal that the input asserts, directly or as a conjunct.
pub struct Asserted {
    literal: Literal,
    /// The asserted literal that implies this one, and the position of this one among its parts.
    parent: Option<(u32, usize)>,
}

fn unsupported<T>(what: &str) -> Result<T> {
    Err(Failure::Unsupported(format!("proofs do not cover {what}")))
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

    /// The terms whose normal forms make up that of this term.
    fn parts(&mut self, expr: Expr) -> Result<Vec<Expr>> {
        if let Some((_, meaning)) = unfolding(expr, &mut self.dag.exprs)? {
            return Ok(vec![meaning]);
        }
        let arguments = self.dag.exprs[expr].arguments.to_vec();
        match self.dag.exprs[expr].head {
            Head::Binder(_) => Ok(Vec::new()),
            Head::Op(Op::Sub | Op::Divide) if self.dag.exprs.constant(expr).is_some() => Ok(Vec::new()),
            Head::Op(Op::Distinct) if arguments.len() > LONGEST_DISTINCT => unsupported("a distinct of over 500 terms"),
            Head::Op(Op::Distinct) => {
                let pairs = (0..arguments.len()).flat_map(|later| (0..later).map(move |earlier| (earlier, later)));
                pairs.map(|(earlier, later)| self.dag.equation(arguments[earlier], arguments[later])).collect()
            }
            _ => Ok(arguments),
        }
    }

    fn normal_form(&self, expr: Expr) -> Option<Term> {
        *self.normal_forms.get(expr.index())?
    }

    fn translate(&mut self, root: Expr) -> Result<Term> {
        // An entry with parts stands for a term whose parts are done.
        let mut stack: Vec<(Expr, Option<Vec<Expr>>)> = vec![(root, None)];
        while let Some((expr, parts)) = stack.pop() {
            if let Some(parts) = parts {
                self.cx.budget.spend(30 + 4 * parts.len());
                self.cx.poll()?;
                let parts: Vec<Term> = parts.into_iter().filter_map(|part| self.normal_form(part)).collect();
                let term = self.build(expr, &parts)?;
                self.terms.cancellation.result()?;
                self.normal_forms.resize(self.dag.exprs.len(), None);
                self.normal_forms[expr.index()] = Some(term);
            } else if self.normal_form(expr).is_none() {
                let parts = self.parts(expr)?;
                stack.push((expr, Some(parts.clone())));
                stack.extend(parts.into_iter().rev().map(|part| (part, None)));
            }
        }
        Ok(self.normal_form(root).expect("the root is the last to be done"))
    }

    fn translate_sort(&mut self, sort: Sort) -> Result<term::Sort> {
        let shape = match self.dag.exprs.shape(sort) {
            _ if let Some(&known) = self.sorts.get(&sort) => return Ok(known),
            &SortShape::Array([index, element]) => {
                Shape::Array([self.translate_sort(index)?, self.translate_sort(element)?])
            }
            _ => Shape::Declared(self.sorts.len().to_string(), Vec::new()),
        };
        let Some(translated) = self.terms.sorts.intern(shape) else { return unsupported("so many sorts") };
        self.sorts.insert(sort, translated);
        Ok(translated)
    }

    /// The normal form of a term, from those of its parts.
    fn build(&mut self, expr: Expr, parts: &[Term]) -> Result<Term> {
        if unfolding(expr, &mut self.dag.exprs)?.is_some() {
            return Ok(parts[0]);
        }
        if let Some(value) = self.dag.exprs.constant(expr) {
            return Ok(self.terms.number(value));
        }
        if self.dag.exprs[expr].sort == Sort::INT && !self.terms.has_integers() {
            return unsupported("integers in a logic of reals");
        }
        let sort = self.translate_sort(self.dag.exprs[expr].sort)?;
        let terms = &mut self.terms;
        let term = match (self.dag.exprs[expr].head, parts) {
            (head @ (Head::Function(_) | Head::Binder(_)), []) => {
                if matches!(head, Head::Binder(Binder::Forall | Binder::Exists)) {
                    self.omission.get_or_insert("proofs do not cover instances of quantifiers".into());
                }
                let variable = terms.variable(sort);
                self.images[variable] = Some(expr.positive());
                variable
            }
            (Head::Function(position), _) => terms.apply(Function(Function::FIRST_DECLARED + position), sort, parts),
            (Head::ConstantArray(_), _) => terms.apply(Function::CONSTANT, sort, parts),
            (Head::Op(Op::True), []) => Term::TRUE,
            (Head::Op(Op::False), []) => Term::FALSE,
            (Head::Op(Op::Not), &[formula]) => !formula,
            (Head::Op(Op::And), _) => terms.and(parts.iter().copied()),
            (Head::Op(Op::Or), _) => terms.or(parts.iter().copied()),
            (Head::Op(Op::Distinct), _) => !terms.or(parts.iter().copied()),
            (Head::Op(Op::Implies), [antecedents @ .., last]) => {
                terms.or(antecedents.iter().map(|&part| !part).chain([*last]))
            }
            (Head::Op(Op::Xor), &[a, b]) => terms.xor(a, b),
            (Head::Op(Op::Ite), &[condition, then, otherwise]) => terms.ite(condition, then, otherwise),
            (Head::Op(Op::Eq), &[a, b]) => terms.equal(a, b),
            (Head::Op(Op::Le), &[a, b]) => terms.compare(Relation::Le, a, b),
            (Head::Op(Op::Lt), &[a, b]) => !terms.compare(Relation::Ge, a, b),
            (Head::Op(Op::Add), _) => {
                let mut sum = Linear::default();
                for &part in parts {
                    sum.add_unopened(terms, &Rational::ONE, part);
                }
                terms.sum(sum)
            }
            (Head::Op(Op::Mul), [first, others @ ..]) => {
                if parts.iter().filter(|&&part| !terms.form(part).monomials().is_empty()).count() > 1 {
                    return unsupported("products of if-then-else terms");
                }
                others.iter().fold(*first, |product, &factor| terms.operate(Operator::Multiply, product, factor))
            }
            (Head::Op(operator @ (Op::Divide | Op::Div | Op::Mod)), &[dividend, divisor]) => {
                if terms.as_number(divisor).is_none_or(Rational::is_zero) {
                    return unsupported("division by zero or by an if-then-else term");
                }
                let operator = match operator {
                    Op::Divide => Operator::Divide,
                    Op::Div => Operator::Div,
                    _ => Operator::Mod,
                };
                terms.operate(operator, dividend, divisor)
            }
            (Head::Op(Op::ToReal), &[number]) => number,
            (Head::Op(Op::ToInt), &[number]) => terms.floor(number),
            (Head::Op(Op::Select), _) => terms.apply(Function::SELECT, sort, parts),
            (Head::Op(Op::Store), _) => terms.apply(Function::STORE, sort, parts),
            _ => return unsupported("one of the operators"),
        };
        if terms.contains(term, Feature::Nonlinear) { unsupported("nonlinear terms") } else { Ok(term) }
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
