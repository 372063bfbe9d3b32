//! The text form of the solver's terms, in which the proof speaks about them.
//!
//! The normal form `x - 2y ≤ 1` has the image `(<= (+ x (* (- 2) y)) 1)`. A variable that the solver has made up
//! has as its image the term that it stands for, so a proof declares nothing.
//!
//! Invariant: the image of a sum is flat, so that the arithmetic rules read it as the solver does.

use super::{Failure, Prover, Result};
use crate::num::{Int, Rational};
use crate::resolute::{Expr, Head, Literal, Op, Sort};
use crate::term::{self, Function, Node, Relation, Term};

impl Prover<'_> {
    pub(super) fn sort_image(&self, sort: term::Sort) -> Sort {
        match sort {
            term::Sort::Bool => Sort::BOOL,
            term::Sort::Int if self.terms.has_integers() => Sort::INT,
            term::Sort::Int | term::Sort::Real => Sort::REAL,
            other => *self.sorts.iter().find(|pair| *pair.1 == other).expect("each sort comes from the input").0,
        }
    }

    /// The image of a formula as a literal, or of a leaf of a sum as a positive literal.
    pub(super) fn literal(&mut self, root: Term) -> Result<Literal> {
        if self.images[root].is_none() {
            for term in self.terms.post_order(&[root], |term| self.images[term].is_some()) {
                if !self.terms.is_sum(term) {
                    self.images[term] = Some(self.make_image(term)?);
                }
            }
        }
        Ok(self.images[root].expect("the term is no sum").negate_if(root.is_negated()))
    }

    /// The image of a term in a place that wants this sort.
    pub(super) fn image_as(&mut self, term: Term, sort: Sort) -> Result<Expr> {
        if sort.is_number() {
            let linear = self.terms.form(term).into_linear();
            let monomials = self.monomial_images(linear.monomials)?;
            return self.dag.flat_sum(&monomials, &linear.constant, sort);
        }
        let literal = self.literal(term)?;
        Ok(if literal.is_positive() { literal.atom() } else { self.dag.exprs.apply(Op::Not, &[literal.atom()])? })
    }

    pub(super) fn image(&mut self, term: Term) -> Result<Expr> {
        self.image_as(term, self.sort_image(self.terms.sort(term)))
    }

    pub(super) fn monomial_images(&mut self, monomials: Vec<(Term, Rational)>) -> Result<Vec<(Expr, Rational)>> {
        monomials.into_iter().map(|(leaf, factor)| Ok((self.literal(leaf)?.atom(), factor))).collect()
    }

    /// The sort that a term with this head wants for each argument.
    pub(super) fn parameter_sorts(&self, head: Head, result: Sort, first: Sort) -> Vec<Sort> {
        let exprs = &self.dag.exprs;
        match head {
            Head::Function(position) => exprs.functions[position as usize].parameters.clone(),
            Head::Op(Op::Select | Op::Store) => {
                [first].into_iter().chain(exprs.array(first).into_iter().flatten()).collect()
            }
            Head::ConstantArray(_) => exprs.array(result).into_iter().map(|[_, element]| element).collect(),
            Head::Op(Op::Ite) => vec![Sort::BOOL, result, result],
            Head::Op(Op::Divide) => vec![Sort::REAL; 2],
            _ => vec![first; 2],
        }
    }

    fn application(
        &mut self,
        head: Head,
        arguments: &[Term],
        sorts: impl IntoIterator<Item = Sort>,
    ) -> Result<Literal> {
        let arguments = arguments.iter().zip(sorts).map(|(&argument, sort)| self.image_as(argument, sort));
        let arguments: Vec<Expr> = arguments.collect::<Result<_>>()?;
        Ok(self.dag.exprs.make(head, &arguments)?.positive())
    }

    fn make_image(&mut self, term: Term) -> Result<Literal> {
        let sort = self.sort_image(self.terms.sort(term));
        let formulas = std::iter::repeat(Sort::BOOL);
        match self.terms.node(term).clone() {
            Node::True => self.application(Head::Op(Op::True), &[], []),
            Node::And(conjuncts) => self.application(Head::Op(Op::And), &conjuncts, formulas),
            Node::Xor(sides) => Ok(!self.application(Head::Op(Op::Eq), &sides, formulas)?),
            Node::Ite(parts) => self.application(Head::Op(Op::Ite), &parts, [Sort::BOOL, sort, sort]),
            Node::Equal(sides) => {
                self.application(Head::Op(Op::Eq), &sides, [self.sort_image(self.terms.sort(sides[0])); 2])
            }
            Node::Compare(relation, sum, constant) => {
                let left = self.image(sum)?;
                let right = self.dag.exprs.number(&constant, self.dag.exprs[left].sort)?;
                // The SAT solver's atom for a lower bound is the strict upper bound too.
                let operator = match relation {
                    Relation::Le => Op::Le,
                    Relation::Ge => Op::Lt,
                    Relation::Eq => Op::Eq,
                };
                Ok(self.dag.exprs.apply(operator, &[left, right])?.positive().negate_if(relation == Relation::Ge))
            }
            Node::Floor(argument) => Ok(self.floor_image(argument)?.positive()),
            Node::Apply(function, _, arguments) => {
                let head = match function {
                    Function::SELECT => Head::Op(Op::Select),
                    Function::STORE => Head::Op(Op::Store),
                    Function::CONSTANT => Head::ConstantArray(sort),
                    declared => Head::Function(declared.0 - Function::FIRST_DECLARED),
                };
                let sorts = self.parameter_sorts(head, sort, self.sort_image(self.terms.sort(arguments[0])));
                self.application(head, &arguments, sorts)
            }
            _ => Err(Failure::Gap("a term of the solver has no meaning in the input".into())),
        }
    }

    /// A floor over integers is written with `div`, since a logic of integers has no reals.
    pub(super) fn floor_image(&mut self, argument: Term) -> Result<Expr> {
        let linear = self.terms.form(argument).into_linear();
        if linear.monomials.iter().any(|monomial| self.terms.sort(monomial.0) == term::Sort::Real) {
            return Ok(self.application(Head::Op(Op::ToInt), &[argument], [Sort::REAL])?.atom());
        }
        let numbers = linear.monomials.iter().map(|monomial| &monomial.1).chain([&linear.constant]);
        let divisor = numbers.fold(Int::ONE, |lcm, number| lcm.lcm(number.denominator()));
        let scaled = linear.monomials.into_iter().map(|(leaf, factor)| (leaf, factor.times(&divisor)));
        let monomials = self.monomial_images(scaled.collect())?;
        let dividend = self.dag.flat_sum(&monomials, &linear.constant.times(&divisor), Sort::INT)?;
        let divisor = self.dag.exprs.number(&divisor.into(), Sort::INT)?;
        Ok(self.dag.exprs.apply(Op::Div, &[dividend, divisor])?)
    }
}
