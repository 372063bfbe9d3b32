//! Unsat cores by backward trimming of a clausal proof.
//!
//! The search logs its clauses, without antecedents and without the derivations of theory lemmas. When a core is
//! requested, the log is replayed forwards to the first root conflict, and then backwards. Each needed learned clause
//! is derived again by core-first unit propagation, which prefers clauses that are needed already and so keeps the
//! core small. From the assertions `a`, `b`, `¬a ∨ c` and `¬c`, the replay marks all but `b`.
//!
//! Logging can change the course of the search, because the theories must then keep root units in their lemmas.
//!
//! Invariant: the log is a prefix of the proof. If it was cut off before the refutation, the replay finds no conflict
//! and gives no core.
//!
//! Heule, Hunt and Wetzler, "Trimming while Checking Clausal Proofs", FMCAD 2013.

mod replay;

use super::{Cut, Evidence, Refutation, Step};
use crate::literal::Lit;
use crate::thresholds;
use replay::{Clause, Replay};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// The clause comes from the assertion with this number.
    Asserted(u32),
    /// The clause is a definition or a theory lemma, so it holds whatever is asserted.
    Valid,
    Learned,
    /// The clause is a premise of a cutting-planes derivation. Those derivations are not replayed, so every premise
    /// counts as a learned clause that is needed.
    Cited,
    /// The entry deletes an earlier copy of the clause.
    Deleted,
}

/// The log of a proof's clauses. It serves only solvers without scopes.
#[derive(Default)]
pub struct Trace {
    lits: Vec<Lit>,
    /// For each entry, the offset in `lits` at which its literals end, and its kind.
    entries: Vec<(u32, Kind)>,
    /// The evidence for each entry, if a proof is wanted.
    refutation: Option<Box<Refutation>>,
}

impl Trace {
    pub fn with_evidence() -> Trace {
        Trace { refutation: Some(Box::default()), ..Trace::default() }
    }

    pub fn has_evidence(&self) -> bool {
        self.refutation.is_some()
    }

    #[inline(never)]
    pub fn record(&mut self, step: Step<'_>) {
        let clauses = self.entries.len() as u32;
        self.record_clauses(step);
        if let Some(refutation) = &mut self.refutation {
            let evidence = refutation.note(step, clauses);
            if refutation.evidence.len() < self.entries.len() {
                refutation.evidence.resize_with(self.entries.len() - 1, Evidence::default);
                refutation.evidence.push(evidence);
            }
        }
    }

    /// The trace with the resolutions of each learned clause that its refutation needs, on the terms of [`Trace::core`].
    pub fn refutation(self, mut go_on: impl FnMut(usize) -> bool) -> Option<Refutation> {
        let mut replay = Replay::new(self);
        let (conflict, end) = replay.forward(&mut go_on)?;
        let reasons = replay.reasons.clone();
        replay.mark(conflict);
        replay.backward(end, &mut go_on)?;
        let mut refutation = *replay.refutation?;
        refutation.spans = replay.clauses.into_iter().map(|clause| clause.span).collect();
        refutation.lits = replay.lits;
        refutation.conflict = conflict;
        refutation.reasons = reasons;
        Some(refutation)
    }

    fn record_clauses(&mut self, step: Step<'_>) {
        match step {
            Step::Input(clause, origin) => self.push(clause, origin.map_or(Kind::Valid, Kind::Asserted)),
            Step::Lemma(clause, _)
            | Step::Pigeonhole(clause)
            | Step::Congruence(clause, _)
            | Step::ReadOverWrite { clause, .. }
            | Step::Extensionality(clause, _) => self.push(clause, Kind::Valid),
            Step::Learned(clause) => self.push(clause, Kind::Learned),
            Step::Delete(clause @ [_, _, ..]) => self.push(clause, Kind::Deleted),
            Step::Inequality(_, cuts) => self.cite_premises(cuts),
            // The cited premises, which are all needed, imply the empty clause.
            Step::Contradiction(_) => self.push(&[], Kind::Valid),
            _ => {}
        }
    }

    fn cite_premises(&mut self, cuts: &[Cut]) {
        for cut in cuts {
            match cut {
                Cut::Clause(clause) => self.push(clause, Kind::Cited),
                Cut::Row(_, encodings) => {
                    for encoding in encodings {
                        self.push(&encoding[..1], Kind::Cited);
                    }
                }
                _ => {}
            }
        }
    }

    fn push(&mut self, clause: &[Lit], kind: Kind) {
        let limit = if self.has_evidence() { u32::MAX as usize / 2 } else { thresholds::most_traced_literals() };
        if self.lits.len() < limit {
            self.lits.extend_from_slice(clause);
            self.entries.push((self.lits.len() as u32, kind));
        }
    }

    /// The numbers of the assertions that the refutation needs, possibly with repeats. The replay reports its ticks
    /// to `go_on`. The result is `None` if `go_on` returns false or the log holds no complete refutation.
    pub fn core(self, mut go_on: impl FnMut(usize) -> bool) -> Option<Vec<u32>> {
        let mut replay = Replay::new(self);
        let (conflict, end) = replay.forward(&mut go_on)?;
        replay.mark(conflict);
        replay.backward(end, &mut go_on)?;
        let origin = |clause: &Clause| if let Kind::Asserted(origin) = clause.kind { Some(origin) } else { None };
        Some(replay.clauses.iter().filter(|clause| clause.is_needed).filter_map(origin).collect())
    }
}
