//! The proof of a step that is too large for the local prover, by a search of its own.
//!
//! An engine refutes the premises of the step together with its negated conclusion. In the proof of that refutation,
//! each of those formulas `p` is "proved" by the tautology `p ∨ ¬p`. So the negations are carried along, and are left
//! over in place of the empty clause.

use super::dag::{Proof, Step};
use super::local::excluded_middle;
use super::{Derivation, Prover, Result, gap};
use crate::engine::{Engine, Outcome};
use crate::preprocess::RewriteLog;
use crate::resolute::Literal;
use crate::term::Term;

impl Prover<'_> {
    /// Proves a formula from others that preprocessing has derived.
    pub(super) fn prove_by_search(&mut self, premises: &[Term], conclusion: Term) -> Result<Proof> {
        self.cx.stats.proof_searches += 1;
        let formulas = [premises, &[!conclusion]].concat();
        let mut engine = Engine::for_proofs();
        engine.assert_one_shot(&formulas, &[], self.terms, self.cx)?;
        engine.begin_check();
        if engine.search(u64::MAX, self.terms, self.cx)? != Outcome::Unsat {
            return gap("a step of preprocessing does not follow");
        }
        let Some(record) = engine.take_record(self.cx)? else { return gap("the trace is no refutation") };
        let mut links = Vec::new();
        for &premise in premises {
            links.push((self.literal(premise)?, self.fact(premise)?));
        }
        let derivation = Derivation {
            log: RewriteLog::new(&formulas),
            assertions: formulas.clone(),
            formulas,
            record,
            sources: Vec::new(),
        };
        let mut inner = Prover::from_parts(self.dag, self.dictionary, self.input, derivation, self.terms, self.cx);
        inner.has_hypotheses = true;
        let root = inner.prove_at_root(inner.record.refutation.conflict(), None)?;
        let (implication, _) = inner.finish(root)?;
        Ok(self.dag.resolve(implication, &links))
    }

    /// A step that states a unit, and keeps its negation once it is tightened.
    pub(super) fn hypothesis_step(&mut self, literal: Literal) -> Result<Proof> {
        let tautology = excluded_middle(literal.atom(), self.dag)?;
        Ok(self.dag.add(Step::Chain(tautology, Box::default()), vec![literal]))
    }
}
