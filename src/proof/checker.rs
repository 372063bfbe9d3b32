//! The online proof checker behind `--check`. It shares only the number and literal types with the solver.
//!
//! The checker trusts input clauses and the definitions of atoms and e-nodes, so preprocessing and encoding are not
//! checked. It verifies learned clauses by reverse unit propagation, and each theory lemma by the rule of its kind.

use super::Step;
use super::clauses::ClauseSet;
use super::congruence::{Axioms, NodeTable};
use super::cutting_planes::PbConstraints;
use super::lemma::AtomTable;
use super::pigeonhole::Pigeonholes;
use crate::literal::Lit;

/// Verifies each step as it arrives. A rejected clause is not added.
#[derive(Default)]
pub struct Checker {
    clauses: ClauseSet,
    atoms: AtomTable,
    pigeonholes: Pigeonholes,
    node_table: NodeTable,
    pb_constraints: PbConstraints,
}

impl Checker {
    /// Accepts the next step, or says why the step does not follow.
    pub fn record(&mut self, step: Step<'_>) -> Result<(), String> {
        match step {
            Step::TheoryVar { id, integer } => self.atoms.declare_theory_var(id, integer)?,
            Step::Atom { var, form, constant, strict } => self.atoms.define_atom(var, form, constant, strict)?,
            Step::Input(clause, _) => self.clauses.add(clause),
            Step::Lemma(clause, derivation) => self.admit(clause, self.atoms.verify(clause, derivation))?,
            Step::Equation { var, form, constant } => self.pigeonholes.define_equation(var, form, constant),
            Step::Distinct { var, operands } => self.pigeonholes.define_distinct(var, operands),
            Step::Pigeonhole(clause) => self.admit(clause, self.pigeonholes.verify(clause, &self.atoms))?,
            Step::Node { id, operation, arguments, lit } => self.node_table.define(id, operation, arguments, lit)?,
            Step::Congruence(clause, nodes) => {
                self.admit(clause, self.node_table.verify(clause, nodes, Axioms::Equality))?
            }
            Step::ReadOverWrite { clause, nodes, index } => {
                self.admit(clause, self.node_table.verify(clause, nodes, Axioms::ReadOverWrite(index)))?
            }
            Step::Extensionality(clause, equations) => {
                let verdict = self.node_table.verify_extensionality(clause, equations);
                self.admit(clause, verdict)?
            }
            Step::Inequality(line, cuts) => {
                let verdict = self.pb_constraints.derive(line, cuts, &mut self.clauses, &self.atoms);
                verdict.map_err(|flaw| format!("inequality {line} {flaw}"))?
            }
            Step::Contradiction(line) => self.admit(&[], self.pb_constraints.verify_contradiction(line))?,
            Step::Learned(clause) => {
                if !self.clauses.refutes(clause.iter().map(|&lit| !lit)) {
                    return Err(format!("learned clause {} does not follow by unit propagation", show(clause)));
                }
                self.clauses.add(clause);
            }
            Step::Delete(clause) => self.clauses.delete(clause),
            Step::Pop { vars, theory_vars, nodes } => {
                self.pb_constraints = PbConstraints::default();
                self.node_table.truncate(nodes);
                self.clauses.truncate(vars);
                self.pigeonholes.truncate(vars);
                self.atoms.truncate(vars, theory_vars)?;
            }
            Step::Refuted(assumptions) => {
                if !self.clauses.refutes(assumptions.iter().copied()) {
                    return Err(format!("no final conflict under the assumptions {}", show(assumptions)));
                }
            }
        }
        Ok(())
    }

    /// Adds a lemma to the clauses if its check has succeeded.
    fn admit(&mut self, lemma: &[Lit], verdict: Result<(), impl std::fmt::Display>) -> Result<(), String> {
        verdict.map_err(|flaw| format!("lemma {}: {flaw}", show(lemma)))?;
        self.clauses.add(lemma);
        Ok(())
    }
}

/// Prints the first few literals of a clause for an error message.
fn show(lits: &[Lit]) -> String {
    const SHOWN: usize = 12;
    let signed = |lit: &Lit| format!("{}{}", if lit.is_positive() { '+' } else { '-' }, lit.var().0);
    let shown: Vec<String> = lits.iter().take(SHOWN).map(signed).collect();
    format!("[{}{}]", shown.join(" "), if lits.len() > SHOWN { " ..." } else { "" })
}
