//! What a proof is about. For a proof from text, the problem is read a second time, by the checker's own reader, and
//! put into a term store of its own, in which each normal form is built in steps that can be proved.

use super::dag::Dag;
use super::image::Dictionary;
use super::input::Input;
use super::{Derivation, Failure, Prover, Result, print};
use crate::context::{Cancellation, Context};
use crate::resolute::{Head, Script};
use crate::term::{Function, Term, Terms};

#[derive(Default)]
pub struct Statement {
    pub(super) dag: Dag,
    pub(super) dictionary: Dictionary,
    pub(super) input: Input,
}

/// What a name of the problem stands for in the term store of a statement.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Symbol {
    Variable(Term),
    Function(Function),
}

impl Statement {
    /// Reads a script up to its first check. It returns the formulas to refute too, and the store that holds them.
    pub fn read(text: &[u8], cx: &mut Context) -> Result<(Statement, Vec<Term>, Terms)> {
        let mut script = Script::new(text);
        script.next_check().map_err(Failure::Unsupported)?;
        cx.budget.spend(text.len());
        let premises = script.premises();
        let mut terms = if script.has_integers() { Terms::default() } else { Terms::without_integers() };
        terms.cancellation = Cancellation::for_check(&cx.budget.limits);
        let mut statement = Statement::default();
        statement.dictionary.is_of_text = true;
        statement.input.omission =
            script.omission.take().map(|cause| format!("proofs do not cover a part of the input: {cause}"));
        statement.dag = Dag::new(script.into_exprs());
        let formulas = statement.reader(&mut terms, cx).read_premises(&premises)?;
        Ok((statement, formulas, terms))
    }

    /// A prover without logs, which can only translate.
    pub(super) fn reader<'a>(&'a mut self, terms: &'a mut Terms, cx: &'a mut Context) -> Prover<'a> {
        Prover::new(self, Derivation::default(), terms, cx)
    }

    /// Why the first part of the input was left out, if any was.
    pub fn omission(&self) -> Option<&str> {
        self.input.omission.as_deref()
    }

    /// The declared constants that occur in the formulas, and the declared functions, by their names.
    pub fn symbols(&self) -> Vec<(&[u8], Symbol)> {
        let exprs = &self.dag.exprs;
        let mut symbols = Vec::new();
        for (&expr, &variable) in &self.dictionary.leaves {
            if let Head::Function(position) = exprs[expr].head {
                symbols.push((exprs.text(exprs.functions[position as usize].name), Symbol::Variable(variable)));
            }
        }
        for (&position, &function) in &self.dictionary.functions {
            symbols.push((exprs.text(exprs.functions[position as usize].name), Symbol::Function(function)));
        }
        symbols
    }

    /// The text of the proof that a derivation from the formulas of this statement gives.
    pub fn prove(&mut self, derivation: Derivation, terms: &mut Terms, cx: &mut Context) -> Result<Vec<u8>> {
        let (root, order) = Prover::new(self, derivation, terms, cx).refutation()?;
        print::print(&self.dag, root, &order, cx)
    }
}
