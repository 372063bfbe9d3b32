//! The axioms of datatypes: each term has some constructor and no other, a selector takes a field, and no term is a
//! proper part of itself.

use crate::prover::Result;
use crate::prover::dag::{Dag, Proof};
use crate::resolute::{Expr, Exprs, Head, Op, Rule};

/// Whether a formula is an equation between two different constructors.
pub fn is_clash(atom: Expr, dag: &Dag) -> bool {
    let Some(&[a, b]) = dag.exprs.as_application(atom, Op::Eq) else { return false };
    dag.exprs.constructor(a).zip(dag.exprs.constructor(b)).is_some_and(|(a, b)| a != b)
}

/// Whether `case` is a constructor on the selectors of `term`, so that their equation is a case of a split.
fn is_case(term: Expr, case: Expr, exprs: &Exprs) -> bool {
    exprs.constructor(case).is_some() && exprs[case].arguments.iter().all(|&field| *exprs[field].arguments == [term])
}

fn is_of_enumeration(expr: Expr, exprs: &Exprs) -> bool {
    let has_no_fields = |constructor: &u32| exprs.constructors[constructor].is_empty();
    exprs.datatypes.get(&exprs[expr].sort).is_some_and(|constructors| constructors.iter().all(has_no_fields))
}

pub fn define(expr: Expr, clauses: &mut Vec<Proof>, dag: &mut Dag) -> Result<()> {
    if dag.exprs.constructors.is_empty() {
        return Ok(());
    }
    if let Some(&[a, b]) = dag.exprs.as_application(expr, Op::Eq) {
        define_equation(expr, [a, b], clauses, dag)?;
    } else if let Head::Tester(constructor) = dag.exprs[expr].head {
        // Only an enumeration is read with testers.
        let constructor = dag.exprs.make(Head::Function(constructor), &[])?;
        clauses.extend([dag.axiom(Rule::DtCons, &[expr])?, passes_test(constructor, expr, dag)?]);
    } else if let Some(constructor) = dag.exprs.constructor(expr) {
        for selector in dag.exprs.constructors[&constructor].clone() {
            let selection = dag.exprs.make(selector, &[expr])?;
            clauses.push(dag.axiom(Rule::DtProject, &[selection])?);
        }
    } else if is_of_enumeration(expr, &dag.exprs) {
        clauses.push(cases(expr, dag)?);
    } else if let [term] = *dag.exprs[expr].arguments
        && dag
            .exprs
            .constructor(term)
            .is_some_and(|constructor| dag.exprs.constructors[&constructor].contains(&dag.exprs[expr].head))
    {
        clauses.push(dag.axiom(Rule::DtProject, &[expr])?);
    }
    Ok(())
}

fn define_equation(equation: Expr, [a, b]: [Expr; 2], clauses: &mut Vec<Proof>, dag: &mut Dag) -> Result<()> {
    if let Some(constructor) = dag.exprs.constructor(a).filter(|_| is_clash(equation, dag)) {
        let test = dag.exprs.make(Head::Tester(constructor), &[b])?;
        let links = [(test.negative(), dag.axiom(Rule::DtTestElim, &[a, b])?)];
        let implication = passes_test(a, test, dag)?;
        clauses.push(dag.resolve(implication, &links));
        return Ok(());
    }
    if !dag.exprs.datatypes.contains_key(&dag.exprs[a].sort) || is_of_enumeration(a, &dag.exprs) {
        return Ok(());
    }
    for [whole, part] in [[a, b], [b, a]] {
        if dag.exprs.is_proper_part(part, whole) {
            let oriented = dag.exprs.apply(Op::Eq, &[whole, part])?;
            clauses.extend([dag.axiom(Rule::DtAcyclic, &[oriented])?, dag.axiom(Rule::Symm, &[whole, part])?]);
        } else if is_case(part, whole, &dag.exprs) {
            clauses.push(cases(part, dag)?);
        }
    }
    Ok(())
}

/// The clause that a term equals some constructor on its selectors.
fn cases(term: Expr, dag: &mut Dag) -> Result<Proof> {
    let tests = dag.axiom(Rule::DtExhaust, &[term])?;
    let mut links = Vec::new();
    for test in dag.clause(tests).to_vec() {
        links.push((!test, dag.axiom(Rule::DtCons, &[test.atom()])?));
    }
    Ok(dag.resolve(tests, &links))
}

/// The clause that a term passes the test for a constructor if an application of that equals it.
fn passes_test(application: Expr, test: Expr, dag: &mut Dag) -> Result<Proof> {
    let own_test = dag.exprs.make(dag.exprs[test].head, &[application])?;
    let passes = dag.axiom(Rule::DtTestIntro, &[application])?;
    if own_test == test {
        return Ok(passes);
    }
    let equation = dag.equation(own_test, test)?;
    let implication = dag.axiom(Rule::IffElim2, &[equation])?;
    let links = [(equation.positive(), dag.axiom(Rule::Cong, &[own_test, test])?), (own_test.positive(), passes)];
    Ok(dag.resolve(implication, &links))
}
