//! From the terms of the input to the solver's own, by the same constructors as the parser uses.
//!
//! Invariant: the normal form of a term is built from those of its parts alone, so that its proof is a local step.

use super::local::unfolding;
use super::{Failure, Prover, Result};
use crate::num::Rational;
use crate::resolute::{Binder, Expr, Head, Op, Sort, SortShape};
use crate::term::{self, Feature, Function, Linear, Operator, Relation, Shape, Term};
use crate::thresholds;

pub(super) fn unsupported<T>(what: &str) -> Result<T> {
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
            Head::Binder(Binder::Forall | Binder::Exists) if self.input.opens_quantifiers => Ok(arguments),
            Head::Binder(_) | Head::Op(Op::Diff) => Ok(Vec::new()),
            Head::Op(Op::Sub | Op::Divide) if self.dag.exprs.constant(expr).is_some() => Ok(Vec::new()),
            Head::Op(Op::Distinct) if self.is_paired(expr) => {
                let pairs = (0..arguments.len()).flat_map(|later| (0..later).map(move |earlier| (earlier, later)));
                pairs.map(|(earlier, later)| self.dag.equation(arguments[earlier], arguments[later])).collect()
            }
            _ => Ok(arguments),
        }
    }

    /// Whether a `distinct` is read as the disequalities of its pairs, and not as one atom.
    pub(super) fn is_paired(&self, distinct: Expr) -> bool {
        let operands = &self.dag.exprs[distinct].arguments;
        operands.len() <= thresholds::most_paired_numbers() || !self.dag.exprs[operands[0]].sort.is_number()
    }

    pub(super) fn normal_form(&self, expr: Expr) -> Option<Term> {
        *self.input.normal_forms.get(expr.index())?
    }

    pub(super) fn translate(&mut self, root: Expr) -> Result<Term> {
        // An entry with parts stands for a term whose parts are done.
        let mut stack: Vec<(Expr, Option<Vec<Expr>>)> = vec![(root, None)];
        while let Some((expr, parts)) = stack.pop() {
            if let Some(parts) = parts {
                self.cx.budget.spend(30 + 4 * parts.len());
                self.cx.poll()?;
                let forms: Vec<Term> = parts.iter().filter_map(|&part| self.normal_form(part)).collect();
                let term = match self.case_split(expr, &forms)? {
                    None => self.build(expr, &forms)?,
                    Some(split) if let Some(term) = self.normal_form(split.cases) => term,
                    Some(split) => {
                        stack.extend([(expr, Some(parts)), (split.cases, None)]);
                        continue;
                    }
                };
                self.terms.cancellation.result()?;
                self.input.normal_forms.resize(self.dag.exprs.len(), None);
                self.input.normal_forms[expr.index()] = Some(term);
            } else if self.normal_form(expr).is_none() {
                let parts = self.parts(expr)?;
                stack.push((expr, Some(parts.clone())));
                stack.extend(parts.into_iter().rev().map(|part| (part, None)));
            }
        }
        Ok(self.normal_form(root).expect("the root is the last to be done"))
    }

    fn translate_sort(&mut self, sort: Sort) -> Result<term::Sort> {
        let count = self.dictionary.sorts.len();
        let shape = match self.dag.exprs.shape(sort) {
            _ if sort == Sort::BOOL => return Ok(term::Sort::Bool),
            _ if sort == Sort::INT => return Ok(term::Sort::Int),
            _ if sort == Sort::REAL => return Ok(term::Sort::Real),
            _ if let Some(&known) = self.dictionary.sorts.get(&sort) => return Ok(known),
            &SortShape::Array([index, element]) => {
                Shape::Array([self.translate_sort(index)?, self.translate_sort(element)?])
            }
            SortShape::Enumeration(..) => {
                Shape::Enumeration(count.to_string(), vec![String::new(); self.dag.exprs.datatypes[&sort].len()])
            }
            _ => Shape::Declared(count.to_string(), Vec::new()),
        };
        let Some(translated) = self.terms.sorts.intern(shape) else { return unsupported("so many sorts") };
        self.dictionary.sorts.insert(sort, translated);
        self.dictionary.sort_images.insert(translated, sort);
        Ok(translated)
    }

    /// The element for a constructor, and a variable for any other constant, for a choice, and for a quantifier.
    fn leaf(&mut self, expr: Expr, sort: term::Sort) -> Term {
        let constructors = self.dag.exprs.datatypes.get(&self.dag.exprs[expr].sort);
        if let Some(number) =
            constructors.and_then(|constructors| constructors.binary_search(&self.dag.exprs.constructor(expr)?).ok())
        {
            return self.terms.element(sort, number as u32);
        }
        let variable = *self.dictionary.leaves.entry(expr).or_insert_with(|| self.terms.variable(sort));
        self.dictionary.images[variable] = Some(expr.positive());
        variable
    }

    /// The normal form of a term, from those of its parts.
    pub(super) fn build(&mut self, expr: Expr, parts: &[Term]) -> Result<Term> {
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
        let is_paired = self.dag.exprs[expr].head == Head::Op(Op::Distinct) && self.is_paired(expr);
        let terms = &mut *self.terms;
        let term = match (self.dag.exprs[expr].head, parts) {
            (Head::Function(_) | Head::Binder(_) | Head::Op(Op::Diff), []) => self.leaf(expr, sort),
            (Head::Variable(..), _) => terms.variable(sort),
            (Head::Binder(binder), &[ref bound @ .., body]) => {
                // Two quantifiers of the text may bind the same variable, but no two of the solver.
                let variables: Vec<Term> = bound.iter().map(|&variable| terms.variable(terms.sort(variable))).collect();
                let body = terms.substitute(body, bound.iter().copied().zip(variables.iter().copied()));
                let is_universal = binder == Binder::Forall;
                terms.exists(&variables, body.negate_if(is_universal)).negate_if(is_universal)
            }
            (head @ Head::Function(position), _) => {
                let function =
                    self.dictionary.functions.entry(position).or_insert(Function(Function::FIRST_DECLARED + position));
                self.dictionary.heads.insert(*function, head);
                terms.apply(*function, sort, parts)
            }
            (Head::Tester(constructor), &[element]) => {
                let constructor = self.dag.exprs.make(Head::Function(constructor), &[])?;
                let constructor = self.leaf(constructor, self.terms.sort(element));
                self.terms.equal(element, constructor)
            }
            (Head::ConstantArray(_), _) => terms.apply(Function::CONSTANT, sort, parts),
            (Head::Op(Op::True), []) => Term::TRUE,
            (Head::Op(Op::False), []) => Term::FALSE,
            (Head::Op(Op::Not), &[formula]) => !formula,
            (Head::Op(Op::And), _) => terms.and(parts.iter().copied()),
            (Head::Op(Op::Or), _) => terms.or(parts.iter().copied()),
            (Head::Op(Op::Distinct), _) if is_paired => !terms.or(parts.iter().copied()),
            (Head::Op(Op::Distinct), _) => terms.distinct(parts.to_vec()),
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
                others.iter().fold(*first, |product, &factor| terms.operate(Operator::Multiply, product, factor))
            }
            (Head::Op(operator @ (Op::Divide | Op::Div | Op::Mod)), &[dividend, divisor]) => {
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
        if self.terms.contains(term, Feature::Nonlinear) { unsupported("nonlinear terms") } else { Ok(term) }
    }
}
