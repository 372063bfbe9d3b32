//! Products and quotients that are linear because one operand is a constant in each case of its conditions.
//!
//! `(* x (ite c 2 3))` has the normal form of `(ite c (* x 2) (* x 3))`. The two are equal by congruence, in each case.

use super::dag::Proof;
use super::local::Hints;
use super::{Prover, Result};
use crate::resolute::{Expr, Head, Literal, Op, Rule};
use crate::term::Term;

/// One step of the Shannon expansion of an operand.
#[derive(Clone, Copy)]
pub struct CaseSplit {
    /// The position of the operand.
    position: usize,
    /// The if-then-else term that the product or the quotient is equal to.
    pub cases: Expr,
}

impl Prover<'_> {
    /// The expansion of a term with these normal forms of its operands, if it needs one.
    pub(super) fn case_split(&mut self, expr: Expr, operands: &[Term]) -> Result<Option<CaseSplit>> {
        let (head @ Head::Op(operator @ (Op::Mul | Op::Divide | Op::Div | Op::Mod)), &[a, b]) =
            (self.dag.exprs[expr].head, operands)
        else {
            return Ok(None);
        };
        let is_constant = |term: Term| self.terms.form(term).monomials().is_empty();
        let position = match operator {
            _ if is_constant(b) || operator == Op::Mul && is_constant(a) => return Ok(None),
            _ if self.terms.has_constant_cases(b) => 1,
            Op::Mul if self.terms.has_constant_cases(a) => 0,
            _ => return Ok(None),
        };
        let [condition, then, otherwise] = self.terms.cofactors(operands[position]);
        let mut parts = vec![self.image(condition)?];
        let mut arguments = self.dag.exprs[expr].arguments.to_vec();
        let sort = self.dag.exprs[arguments[position]].sort;
        for branch in [then, otherwise] {
            arguments[position] = self.image_as(branch, sort)?;
            parts.push(self.dag.exprs.make(head, &arguments)?);
        }
        Ok(Some(CaseSplit { position, cases: self.dag.exprs.apply(Op::Ite, &parts)? }))
    }

    /// Proves that a term equals the normal form of its expansion.
    pub(super) fn prove_case_split(&mut self, expr: Expr, split: CaseSplit, goal: &[Literal]) -> Result<Proof> {
        let mut hints = Hints { terms: vec![split.cases, goal[0].atom()], ..Hints::default() };
        self.hint_translation(split.cases, self.dag.exprs[expr].sort, &mut hints)?;
        let operand = self.dag.exprs[expr].arguments[split.position];
        let image = self.hint_translation(operand, self.dag.exprs[operand].sort, &mut hints)?;
        let parts = self.dag.exprs[split.cases].arguments.clone();
        for (other_case, branch) in [(parts[0].negative(), parts[1]), (parts[0].positive(), parts[2])] {
            let arguments = self.dag.exprs[branch].arguments.clone();
            let cofactor = arguments[split.position];
            let equation = self.dag.equation(image, cofactor)?;
            hints.premises.push(self.valid(&[other_case, equation.positive()]));
            if image != operand {
                hints.premises.push(self.dag.axiom(Rule::Trans, &[operand, image, cofactor])?);
            }
            self.hint_congruence(expr, &arguments, &mut hints)?;
        }
        self.locally(goal, hints)
    }
}
