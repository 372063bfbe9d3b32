//! `--check`: the proof of a refutation from the parsed formulas on, verified step by step by the checker's kernel.

use super::dag::Step;
use super::{Derivation, Prover, Result, Statement};
use crate::context::Context;
use crate::resolute::{Clause, Kernel};
use crate::term::Terms;

/// Proves that the formulas of a derivation are unsatisfiable, and verifies that proof.
pub fn check(derivation: Derivation, terms: &mut Terms, cx: &mut Context) -> Result<()> {
    let mut statement = Statement::default();
    let mut prover = Prover::new(&mut statement, derivation, terms, cx);
    let formulas = prover.formulas.clone();
    prover.declare_symbols(&formulas)?;
    let (root, order) = prover.refutation()?;

    let mut premises = Vec::new();
    for formula in formulas {
        // A formula without an image is not in the proof.
        if prover.dictionary.images[formula].is_some() {
            premises.push(prover.image(formula)?);
        }
    }
    let kernel = Kernel::new(premises);
    let (steps, exprs) = statement.dag.steps_and_exprs();
    let mut clauses: Vec<Option<Clause>> = vec![None; steps.len()];
    for proof in order {
        let earlier = |premise: &super::Proof| clauses[premise.index()].clone().expect("premises come first");
        clauses[proof.index()] = Some(match &steps[proof.index()] {
            Step::Axiom(rule, arguments) => kernel.axiom(*rule, arguments, exprs)?,
            Step::Chain(first, links) => {
                cx.budget.spend(10 * links.len());
                cx.poll()?;
                let mut resolvent = earlier(first);
                for (pivot, premise) in links {
                    let mut premises = [earlier(premise), resolvent];
                    if !pivot.is_positive() {
                        premises.reverse();
                    }
                    let [positive, negative] = premises;
                    resolvent = Clause::resolve(pivot.atom(), positive, negative)?;
                }
                resolvent
            }
            Step::Pending(_) => unreachable!("a finished proof has no pending step"),
        });
    }
    Ok(clauses[root.index()].as_ref().expect("the root is a step").require_empty()?)
}
