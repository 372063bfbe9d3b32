//! The checker behind `--check`. It shares numbers and literals with the solver, and nothing else.

use super::Step;
use super::clauses::Clauses;
use super::congruence::Graph;
use super::cutting_planes::Lines;
use super::lemma::Vocabulary;
use super::pigeonhole::Pigeonholes;
use crate::literal::Lit;

/// Verifies each step as it arrives. A refused step adds nothing.
#[derive(Default)]
pub struct Checker {
    clauses: Clauses,
    vocabulary: Vocabulary,
    pigeonholes: Pigeonholes,
    graph: Graph,
    lines: Lines,
}

impl Checker {
    /// Takes the next step, or says why it does not follow.
    pub fn record(&mut self, step: Step<'_>) -> Result<(), String> {
        match step {
            Step::TheoryVar { id, integer } => self.vocabulary.declare_theory_var(id, integer)?,
            Step::Atom { var, form, constant, strict } => self.vocabulary.define_atom(var, form, constant, strict)?,
            Step::Input(clause, _) => self.clauses.add(clause),
            Step::Lemma(clause, derivation) => self.admit(clause, self.vocabulary.verify(clause, derivation))?,
            Step::Equation { var, form, constant } => self.pigeonholes.define_equation(var, form, constant),
            Step::Distinct { var, operands } => self.pigeonholes.define_distinct(var, operands),
            Step::Pigeonhole(clause) => self.admit(clause, self.pigeonholes.verify(clause, &self.vocabulary))?,
            Step::Node { id, operation, arguments, lit } => self.graph.define(id, operation, arguments, lit)?,
            Step::Congruence(clause, nodes) => self.admit(clause, self.graph.verify(clause, nodes, None))?,
            Step::ReadOverWrite { clause, nodes, index } => {
                self.admit(clause, self.graph.verify(clause, nodes, Some(index)))?
            }
            Step::Extensionality(clause, equations) => {
                let verdict = self.graph.verify_extensionality(clause, equations);
                self.admit(clause, verdict)?
            }
            Step::Inequality(line, cuts) => {
                let verdict = self.lines.derive(line, cuts, &mut self.clauses, &self.vocabulary);
                verdict.map_err(|flaw| format!("inequality {line} {flaw}"))?
            }
            Step::Contradiction(line) => self.admit(&[], self.lines.verify_contradiction(line))?,
            Step::Learned(clause) => {
                if !self.clauses.refutes(clause.iter().map(|&lit| !lit)) {
                    return Err(format!("learned clause {} does not follow by unit propagation", show(clause)));
                }
                self.clauses.add(clause);
            }
            Step::Delete(clause) => self.clauses.delete(clause),
            Step::Pop { vars, theory_vars, nodes } => {
                self.lines = Lines::default();
                self.graph.truncate(nodes);
                self.clauses.truncate(vars);
                self.pigeonholes.truncate(vars);
                self.vocabulary.truncate(vars, theory_vars)?;
            }
            Step::Refuted(assumptions) => {
                if !self.clauses.refutes(assumptions.iter().copied()) {
                    return Err(format!("no final conflict under the assumptions {}", show(assumptions)));
                }
            }
        }
        Ok(())
    }

    fn admit(&mut self, lemma: &[Lit], verdict: Result<(), impl std::fmt::Display>) -> Result<(), String> {
        verdict.map(|()| self.clauses.add(lemma)).map_err(|flaw| format!("lemma {}: {flaw}", show(lemma)))
    }
}

/// The first few literals, each as its variable's number with a sign.
fn show(lits: &[Lit]) -> String {
    const SHOWN: usize = 12;
    let signed = |lit: &Lit| format!("{}{}", if lit.is_positive() { '+' } else { '-' }, lit.var().0);
    let shown: Vec<String> = lits.iter().take(SHOWN).map(signed).collect();
    format!("[{}{}]", shown.join(" "), if lits.len() > SHOWN { " ..." } else { "" })
}
