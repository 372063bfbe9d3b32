//! The proof of an arithmetic lemma, from its derivation by sums, roundings and case splits.
//!
//! Sums are only collected. A rounding or a contradiction then takes one `farkas` over all that has gone into it, and
//! a split is a `total-int` whose two literals are resolved with the refutations of the cases.

use super::dag::Proof;
use super::farkas::{Bound, Combination, merge};
use super::{Prover, Result, gap};
use crate::literal::Lit;
use crate::num::{Int, Rational};
use crate::preprocess::RowRefutation;
use crate::proof::{Form, Inference};
use crate::resolute::{Expr, Literal, Op};
use crate::term::{Node, Relation, Term};

/// A line of an arithmetic derivation.
enum Line {
    Sum(Combination),
    /// One case of a split, with the axiom that has both.
    Hypothesis(Expr, Proof),
    Refuted(Proof),
}

impl Prover<'_> {
    fn refuted(&mut self, line: &Line) -> Result<Proof> {
        match line {
            Line::Refuted(proof) => Ok(*proof),
            Line::Sum(combination) => self.dag.refute(combination.clone()),
            Line::Hypothesis(..) => gap("a hypothesis is taken for a contradiction"),
        }
    }

    /// The empty clause, from a derivation whose premises are facts.
    pub(super) fn prove_row_refutation(&mut self, refutation: &RowRefutation) -> Result<Proof> {
        let lemma = self.prove_derivation(&refutation.inferences, Some(refutation))?;
        let mut links = Vec::new();
        for inference in &refutation.inferences {
            if let Inference::Premise(number) = inference {
                let (row, _) = refutation.premises[number.index()];
                links.push((self.literal(row)?, self.fact(row)?));
            }
        }
        Ok(self.dag.resolve(lemma, &links))
    }

    /// The lemma of a derivation over the atoms and variables of the engine, or else over these rows.
    pub(super) fn prove_derivation(&mut self, inferences: &[Inference], rows: Option<&RowRefutation>) -> Result<Proof> {
        let columns = rows.map(|rows| &rows.columns[..]);
        let mut lines: Vec<Line> = Vec::with_capacity(inferences.len());
        for inference in inferences {
            self.cx.budget.spend(40);
            self.cx.poll()?;
            lines.push(match inference {
                Inference::Premise(number) if let Some(rows) = rows => {
                    self.row_premise(rows.premises[number.index()])?
                }
                Inference::Premise(lit) => Line::Sum(vec![(self.premise(*lit)?, Rational::ONE)]),
                Inference::Deny(form, limit) => {
                    let atom = self.upper_bound(form, limit, columns)?;
                    Line::Sum(vec![(self.comparison_bound(atom.negative())?, Rational::ONE)])
                }
                Inference::Conclude(form, limit, contradiction) => {
                    let support = Some(self.refuted(&lines[*contradiction as usize])?);
                    Line::Sum(vec![(Bound { atom: self.upper_bound(form, limit, columns)?, support }, Rational::ONE)])
                }
                Inference::Combine(parts) => combine(parts, &lines),
                Inference::Round(line) => match combine(&[(*line, Rational::ONE)], &lines) {
                    Line::Sum(combination) => {
                        let (sum, is_strict) = self.dag.sum_of(&combination);
                        if sum.monomials.is_empty() {
                            Line::Sum(combination)
                        } else {
                            Line::Sum(vec![(self.dag.round(combination, &sum, is_strict)?, Rational::ONE)])
                        }
                    }
                    refuted => refuted,
                },
                Inference::Suppose(form, limit) => self.hypothesis(form, limit, columns)?,
                Inference::Cases(cases) => {
                    let mut links = Vec::new();
                    let mut axiom = None;
                    for &(hypothesis, end) in cases {
                        let Line::Hypothesis(atom, split) = lines[hypothesis as usize] else {
                            return gap("a case is no hypothesis");
                        };
                        links.push((atom.negative(), self.refuted(&lines[end as usize])?));
                        axiom = Some(split);
                    }
                    Line::Refuted(self.dag.resolve(axiom.expect("there are two cases"), &links))
                }
            });
        }
        lines.last().map_or_else(|| gap("a derivation is empty"), |last| self.refuted(last))
    }

    pub(super) fn premise(&mut self, lit: Lit) -> Result<Bound> {
        let literal = self.lit_image(lit)?;
        self.comparison_bound(literal)
    }

    fn comparison_bound(&mut self, literal: Literal) -> Result<Bound> {
        self.dag.bound(literal)?.map_or_else(|| gap("a premise is no comparison"), Ok)
    }

    /// One bound of a row. That from below of an equation is its negation.
    fn row_premise(&mut self, (row, is_lower): (Term, bool)) -> Result<Line> {
        let is_negated = is_lower && matches!(self.terms.node(row), Node::Compare(Relation::Eq, ..));
        let literal = self.literal(row)?;
        Ok(Line::Sum(vec![(
            self.comparison_bound(literal)?,
            if is_negated { Rational::MINUS_ONE } else { Rational::ONE },
        )]))
    }

    fn upper_bound(&mut self, form: &Form, limit: &Rational, columns: Option<&[Term]>) -> Result<Expr> {
        let (monomials, sort) = self.form_image(form, columns)?;
        let sides = [self.dag.flat_sum(&monomials, &Rational::ZERO, sort)?, self.dag.exprs.number(limit, sort)?];
        Ok(self.dag.exprs.apply(Op::Le, &sides)?)
    }

    /// Both cases of a split must name the same sum, so that is written with a positive first coefficient.
    fn hypothesis(&mut self, form: &Form, limit: &Int, columns: Option<&[Term]>) -> Result<Line> {
        let (mut monomials, _) = self.form_image(form, columns)?;
        let is_lower = monomials.first().is_some_and(|monomial| monomial.1.is_negative());
        if is_lower {
            for (_, factor) in &mut monomials {
                *factor = -&*factor;
            }
        }
        let (split, cases) = self.dag.split(&monomials, if is_lower { -limit - Int::ONE } else { limit.clone() })?;
        Ok(Line::Hypothesis(cases[usize::from(is_lower)], split))
    }
}

fn combine(parts: &[(u32, Rational)], lines: &[Line]) -> Line {
    let mut combination = Combination::new();
    for (line, factor) in parts {
        match &lines[*line as usize] {
            Line::Refuted(proof) => return Line::Refuted(*proof),
            Line::Hypothesis(atom, _) => combination.push((Bound { atom: *atom, support: None }, factor.clone())),
            Line::Sum(sum) => combination.extend(sum.iter().map(|(bound, multiplier)| (*bound, multiplier * factor))),
        }
    }
    merge(&mut combination);
    Line::Sum(combination)
}
