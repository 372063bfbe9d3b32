//! From the terms of the input to the solver's own, by the same constructors as the parser uses.
//!
//! Invariant: the normal form of a term is built from those of its parts alone, so that its proof is a local step.

use super::local::unfolding;
use super::{Failure, Prover, Result};
use crate::num::Rational;
use crate::resolute::{Binder, Expr, Head, Op, Sort, SortShape};
use crate::term::{self, Feature, Function, Linear, Operator, Relation, Shape, Term};

/// A `distinct` is proved pair by pair, which takes quadratic space.
const LONGEST_DISTINCT: usize = 500;

fn unsupported<T>(what: &str) -> Result<T> {
    Err(Failure::Unsupported(format!("proofs do not cover {what}")))
}

impl Prover<'_> {
    /// The terms whose normal forms make up that of this term.
    pub(super) fn parts(&mut self, expr: Expr) -> Result<Vec<Expr>> {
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

    pub(super) fn normal_form(&self, expr: Expr) -> Option<Term> {
        *self.normal_forms.get(expr.index())?
    }

    pub(super) fn translate(&mut self, root: Expr) -> Result<Term> {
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
}
