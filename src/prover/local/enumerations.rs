//! The axioms of enumerations: each term equals some constructor, and no two constructors are equal.

use crate::prover::Result;
use crate::prover::dag::{Dag, Proof};
use crate::resolute::{Expr, Head, Op, Rule};

/// Whether a formula is an equation between two different constructors.
pub fn is_clash(atom: Expr, dag: &Dag) -> bool {
    let constructors = &dag.exprs.constructors;
    matches!(dag.exprs.as_application(atom, Op::Eq), Some([a, b]) if a != b && constructors.contains(a) && constructors.contains(b))
}

pub fn define(expr: Expr, clauses: &mut Vec<Proof>, dag: &mut Dag) -> Result<()> {
    if is_clash(expr, dag) {
        let [a, b] = [0, 1].map(|side| dag.exprs[expr].arguments[side]);
        let test = dag.exprs.make(Head::Tester(a), &[b])?;
        let links = [(test.negative(), dag.axiom(Rule::DtTestElim, &[a, b])?)];
        let implication = passes_test(a, test, dag)?;
        clauses.push(dag.resolve(implication, &links));
    } else if let Head::Tester(constructor) = dag.exprs[expr].head {
        clauses.extend([dag.axiom(Rule::DtCons, &[expr])?, passes_test(constructor, expr, dag)?]);
    } else if dag.exprs.enumerations.contains_key(&dag.exprs[expr].sort) && !dag.exprs.constructors.contains(&expr) {
        let tests = dag.axiom(Rule::DtExhaust, &[expr])?;
        let mut links = Vec::new();
        for test in dag.clause(tests).to_vec() {
            links.push((!test, dag.axiom(Rule::DtCons, &[test.atom()])?));
        }
        clauses.push(dag.resolve(tests, &links));
    }
    Ok(())
}

/// The clause that a term passes the test for a constructor if the constructor equals it.
fn passes_test(constructor: Expr, test: Expr, dag: &mut Dag) -> Result<Proof> {
    let own_test = dag.exprs.make(Head::Tester(constructor), &[constructor])?;
    let passes = dag.axiom(Rule::DtTestIntro, &[constructor])?;
    if own_test == test {
        return Ok(passes);
    }
    let equation = dag.equation(own_test, test)?;
    let implication = dag.axiom(Rule::IffElim2, &[equation])?;
    let links = [(equation.positive(), dag.axiom(Rule::Cong, &[own_test, test])?), (own_test.positive(), passes)];
    Ok(dag.resolve(implication, &links))
}
