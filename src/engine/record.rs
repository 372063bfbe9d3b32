//! What an engine hands over for a proof: its trimmed trace, and the terms that its numbers stand for.

use rustc_hash::FxHashMap;

use super::Engine;
use crate::context::{Context, Stop};
use crate::encode::Provenance;
use crate::proof::{Refutation, Trace};
use crate::term::Term;
use crate::theory::arith::TheoryVar;

#[derive(Default)]
pub struct Record {
    pub refutation: Refutation,
    pub provenance: Provenance,
    /// The term of each theory variable that is no slack variable.
    pub theory_terms: Vec<Option<Term>>,
    pub node_terms: FxHashMap<u32, Term>,
}

impl Engine {
    /// An engine without scopes that keeps all that a proof needs.
    pub fn for_proofs() -> Engine {
        let mut engine = Engine { trace: Some(Box::new(Trace::with_evidence())), ..Engine::default() };
        engine.encoder.provenance = Some(Box::default());
        engine
    }

    /// After a refutation, trims the trace. There is no record if the trace does not hold a refutation.
    pub fn take_record(&mut self, cx: &mut Context) -> Result<Option<Record>, Stop> {
        let mut within_limits = Ok(());
        let go_on = |ticks: usize| {
            cx.budget.spend(ticks);
            within_limits = cx.poll();
            within_limits.is_ok()
        };
        let refutation = self.take_trace().and_then(|trace| trace.refutation(go_on));
        within_limits?;
        let theory_vars = (0..self.arithmetic.atoms.theory_var_count() as u32).map(TheoryVar);
        let enodes = self.enodes.iter().flat_map(|enodes| &enodes.list);
        Ok(refutation.map(|refutation| Record {
            refutation,
            theory_terms: theory_vars.map(|variable| self.encoder.term_of(variable)).collect(),
            node_terms: enodes.map(|enode| (enode.id, enode.term)).collect(),
            provenance: *self.encoder.provenance.take().unwrap_or_default(),
        }))
    }
}
