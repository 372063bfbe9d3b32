//! The axioms that define a term by its arguments: the Tseitin clauses of a connective, the two cases of an
//! if-then-else, the bounds of a quotient, and read over write.

use rustc_hash::FxHashMap;

use super::{Local, datatypes};
use crate::prover::Result;
use crate::prover::dag::{Dag, Proof};
use crate::resolute::{Argument, Expr, Exprs, Head, Op, Rule, Sort};

/// A longer `distinct` has too many pairs to list. The steps that need one of them name it.
const LONGEST_UNFOLDED_DISTINCT: usize = 500;

/// What a term abbreviates and the rule that says so, if its head has no rules of its own.
pub fn unfolding(expr: Expr, exprs: &mut Exprs) -> Result<Option<(Rule, Expr)>> {
    Ok(match exprs[expr].head {
        Head::Annotation(_) => Some((Rule::DeleteAnnotation, exprs[expr].arguments[0])),
        Head::Op(Op::And | Op::Or | Op::Implies | Op::Add) => None,
        // A product with one open factor is a monomial, which the arithmetic rules read as it is.
        Head::Op(Op::Mul)
            if exprs[expr].arguments.iter().filter(|&&factor| exprs.constant(factor).is_none()).count() < 2 =>
        {
            None
        }
        Head::Op(Op::Sub) if exprs.constant(expr).is_some() => None,
        _ => exprs.expansion(expr)?.map(|expansion| (Rule::Expand, expansion)),
    })
}

/// Whether a quotient or a remainder has the divisor zero, and so is an uninterpreted function of its dividend.
pub fn divides_by_zero(expr: Expr, exprs: &Exprs) -> bool {
    matches!(exprs[expr].head, Head::Op(Op::Divide | Op::Div | Op::Mod))
        && exprs.constant(exprs[expr].arguments[1]).is_some_and(|divisor| divisor.is_zero())
}

impl Local {
    /// Adds the definition of a term, and has the next level look at its parts.
    pub(super) fn unfold(&mut self, expr: Expr, dag: &mut Dag) -> Result<()> {
        if dag.exprs[expr].sort == Sort::BOOL {
            self.add_atom(expr, dag)?;
        }
        if std::mem::replace(&mut self.flags(expr).is_unfolded, true) {
            return Ok(());
        }
        for clause in self.definition(expr, dag)? {
            self.add_clause(clause, dag)?;
        }
        let linear = match dag.exprs[expr].head {
            Head::Op(Op::Divide | Op::Div | Op::Mod) if divides_by_zero(expr, &dag.exprs) => {
                return self.add_node(expr, dag);
            }
            Head::Function(_) | Head::Op(Op::Select | Op::Store | Op::Diff) | Head::ConstantArray(_) => {
                return self.add_node(expr, dag);
            }
            Head::Op(Op::Add | Op::Mul | Op::ToReal) => dag.exprs.linear(expr),
            _ => dag.exprs.comparison(expr).map(|comparison| comparison.1).unwrap_or_default(),
        };
        for (leaf, _) in linear.monomials {
            self.flags(leaf);
        }
        Ok(())
    }

    pub(super) fn definition(&mut self, expr: Expr, dag: &mut Dag) -> Result<Vec<Proof>> {
        if let Some(known) = self.definitions.get(&expr) {
            return Ok(known.clone());
        }
        let mut clauses = Vec::new();
        define(expr, &mut clauses, dag)?;
        self.definitions.insert(expr, clauses.clone());
        Ok(clauses)
    }
}

/// Adds an axiom with the equation `a = b`, and for formulas the two implications that follow from that.
fn equate(rule: Rule, a: Expr, b: Expr, clauses: &mut Vec<Proof>, dag: &mut Dag) -> Result<()> {
    let axiom = dag.axiom(rule, &[a])?;
    if dag.exprs[a].sort != Sort::BOOL {
        clauses.push(axiom);
        return Ok(());
    }
    let equation = dag.equation(a, b)?;
    for direction in [Rule::IffElim1, Rule::IffElim2] {
        let implication = dag.axiom(direction, &[equation])?;
        clauses.push(dag.resolve(implication, &[(equation.positive(), axiom)]));
    }
    Ok(())
}

fn define(expr: Expr, clauses: &mut Vec<Proof>, dag: &mut Dag) -> Result<()> {
    if let Some((rule, meaning)) = unfolding(expr, &mut dag.exprs)? {
        return equate(rule, expr, meaning, clauses, dag);
    }
    datatypes::define(expr, clauses, dag)?;
    let Head::Op(operator) = dag.exprs[expr].head else { return Ok(()) };
    if divides_by_zero(expr, &dag.exprs) {
        return Ok(());
    }
    let arguments = dag.exprs[expr].arguments.clone();
    let is_about = |sort: Sort| arguments.first().is_some_and(|&first| dag.exprs[first].sort == sort);
    // Some rules are applied to the term, and others to its arguments.
    let (on_term, on_arguments): (&[Rule], &[Rule]) = match operator {
        Op::True => (&[], &[Rule::TrueIntro]),
        Op::False => (&[], &[Rule::FalseElim]),
        Op::Not => (&[Rule::NotIntro, Rule::NotElim], &[]),
        Op::And => (&[Rule::AndIntro], &[]),
        Op::Or => (&[Rule::OrElim], &[]),
        Op::Implies => (&[Rule::ImpliesElim], &[]),
        Op::Distinct if arguments.len() > LONGEST_UNFOLDED_DISTINCT => (&[], &[]),
        Op::Distinct => (&[Rule::DistinctIntro], &[]),
        Op::Eq if is_about(Sort::BOOL) => (&[Rule::IffIntro1, Rule::IffIntro2, Rule::IffElim1, Rule::IffElim2], &[]),
        Op::Eq if is_about(Sort::INT) || is_about(Sort::REAL) => (&[], &[Rule::Trichotomy]),
        Op::Divide if dag.exprs.constant(expr).is_none() => (&[], &[Rule::DivideDef]),
        Op::Div => (&[], &[Rule::DivLow, Rule::DivHigh]),
        Op::Mod => (&[], &[Rule::DivLow, Rule::DivHigh, Rule::ModDef]),
        Op::ToInt => (&[], &[Rule::ToIntLow, Rule::ToIntHigh]),
        _ => (&[], &[]),
    };
    for &rule in on_term {
        clauses.push(dag.axiom(rule, &[expr])?);
    }
    for &rule in on_arguments {
        clauses.push(dag.axiom(rule, &arguments)?);
    }
    match (operator, &arguments[..]) {
        (Op::And | Op::Or | Op::Implies, _) => {
            for position in 0..arguments.len() {
                clauses.push(dag.operand_clause(expr, position)?);
            }
        }
        (Op::Distinct, _) if arguments.len() > LONGEST_UNFOLDED_DISTINCT => {
            let mut positions = FxHashMap::default();
            let repeated =
                (0..arguments.len()).find_map(|later| Some([positions.insert(arguments[later], later)?, later]));
            if let Some(pair) = repeated {
                clauses.push(dag.axiom_at(Rule::DistinctElim, &pair, expr)?);
            }
        }
        (Op::Distinct, _) => {
            for later in 0..arguments.len() {
                for earlier in 0..later {
                    clauses.push(dag.axiom_at(Rule::DistinctElim, &[earlier, later], expr)?);
                }
            }
        }
        (Op::Xor, &[a, b]) => {
            for (rule, lists) in [
                (Rule::XorIntro, [&[a, b][..], &[a], &[b]]),
                (Rule::XorIntro, [&[a, b], &[b], &[a]]),
                (Rule::XorIntro, [&[a], &[b], &[a, b]]),
                (Rule::XorElim, [&[a, b], &[a], &[b]]),
            ] {
                clauses.push(dag.axiom_with(rule, lists.map(|list| Argument::List(list.into())).into())?);
            }
        }
        (Op::Ite, &[_, then, otherwise]) => {
            equate(Rule::Ite1, expr, then, clauses, dag)?;
            equate(Rule::Ite2, expr, otherwise, clauses, dag)?;
        }
        (Op::Div | Op::Mod, &[_, divisor]) => {
            // The upper bound mentions the magnitude of the divisor, which takes three more definitions to evaluate.
            let magnitude = dag.exprs.apply(Op::Abs, &[divisor])?;
            let cases = dag.exprs.expansion(magnitude)?.unwrap_or(magnitude);
            for part in [magnitude, cases, dag.exprs.apply(Op::Sub, &[divisor])?] {
                define(part, clauses, dag)?;
            }
        }
        (Op::Select, &[array, index]) => clauses.extend(dag.read_over_write(array, index)?),
        _ => {}
    }
    Ok(())
}

impl Dag {
    /// The binary clause between a conjunction, disjunction or implication and one of its operands.
    pub fn operand_clause(&mut self, gate: Expr, position: usize) -> Result<Proof> {
        let rule = match self.exprs[gate].head {
            Head::Op(Op::And) => Rule::AndElim,
            Head::Op(Op::Or) => Rule::OrIntro,
            _ => Rule::ImpliesIntro,
        };
        self.axiom_at(rule, &[position], gate)
    }

    /// The axioms about reading a store or a constant array at this index.
    pub fn read_over_write(&mut self, array: Expr, index: Expr) -> Result<Vec<Proof>> {
        Ok(match (self.exprs[array].head, &self.exprs[array].arguments[..]) {
            (Head::Op(Op::Store), &[base, written, value]) => vec![
                self.axiom(Rule::SelectStore1, &[base, written, value])?,
                self.axiom(Rule::SelectStore2, &[base, written, value, index])?,
            ],
            (Head::ConstantArray(_), &[value]) => vec![self.axiom(Rule::Const, &[value, index])?],
            _ => Vec::new(),
        })
    }
}
