//! The one-shot solver: a snapshot of the stack, with its tracked formulas asserted like all others.
//!
//! No assertion is added afterwards, so it may use every pass, variable elimination, and a portfolio of
//! engines. Its core comes from a trace of the refutation, through the dependency sets that the passes keep.
//!
//! Preprocessing keeps the values of the *protected* terms. So probes over those terms alone, such as the
//! bounds `t < 7` and `t < 5` on an objective `t`, can still be assumed, on the engine that has found a model.

use rustc_hash::FxHashSet;

use super::stack::Tracked;
use crate::context::{Context, Phase, Stop};
use crate::engine::Engine;
use crate::literal::Lit;
use crate::preprocess::{self, Preprocessed};
use crate::prover::Derivation;
use crate::term::{Model, Node, Term, TermMap, Terms};

/// What a one-shot solver keeps a record for.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Recording {
    /// Nothing, or a core.
    #[default]
    Off,
    /// A proof, so only the passes run that a proof can follow.
    Proof,
    ProofWithoutPasses,
    /// Interpolants, so no pass joins two formulas.
    Interpolants,
}

pub struct OneShotSolver {
    /// One engine for each worker of the portfolio that needs its own. The first is that of plain CDCL(T).
    pub engines: Vec<Engine>,
    snapshot: Vec<(Term, Option<Tracked>)>,
    preprocessed: Preprocessed,
    /// For interpolants, the position in the snapshot that each preprocessed assertion comes from.
    sources: Vec<usize>,
    is_traced: bool,
    pub recording: Recording,
    /// What the protected terms, and the probes over them, have become in preprocessing.
    images: TermMap<Option<Term>>,
    /// The literals of the probes so far, and of their negations.
    probe_lits: TermMap<[Option<Lit>; 2]>,
    /// The probes that the first engine assumes.
    probes: Vec<Term>,
}

impl OneShotSolver {
    pub fn new(
        snapshot: Vec<(Term, Option<Tracked>)>,
        protected: &[Term],
        mut recording: Recording,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<OneShotSolver, Stop> {
        cx.stats.fresh_runs += 1;
        let formulas: Vec<Term> = snapshot.iter().map(|entry| entry.0).collect();
        let mut tracked: Vec<usize> = (0..snapshot.len()).filter(|&position| snapshot[position].1.is_some()).collect();
        // One formula alone is as good a core as a trace is likely to show.
        if tracked.len() == 1 {
            tracked.clear();
        }
        // The logs of a proof serve neither cores nor probes. A second solver makes them if they are needed.
        if !tracked.is_empty() || !protected.is_empty() {
            recording = Recording::Off;
        }
        let mut sources = Vec::new();
        let preprocessed = cx.timed(Phase::Preprocess, |cx| match recording {
            Recording::Off => preprocess::run_all(&formulas, &tracked, protected, terms, cx),
            Recording::Interpolants => preprocess::run_separately(&formulas, terms, cx).map(|result| {
                sources = result.1;
                result.0
            }),
            _ => preprocess::run_logged(&formulas, recording == Recording::Proof, terms, cx),
        })?;
        let mut images = TermMap::default();
        for (&term, &image) in protected.iter().zip(&preprocessed.protected) {
            images[term] = Some(image.negate_if(term.is_negated()));
        }
        Ok(OneShotSolver {
            engines: Vec::new(),
            snapshot,
            preprocessed,
            sources,
            is_traced: !tracked.is_empty(),
            recording,
            images,
            probe_lits: TermMap::default(),
            probes: Vec::new(),
        })
    }

    /// Encodes the problem into a new engine, and gives its position.
    pub fn add_engine(&mut self, terms: &mut Terms, cx: &mut Context) -> Result<usize, Stop> {
        let mut engine = match self.recording {
            Recording::Off if self.is_traced => Engine::traced(),
            Recording::Off => Engine::default(),
            _ => Engine::for_proofs(),
        };
        engine.share(&self.preprocessed.protected);
        engine.assert_one_shot(&self.preprocessed.assertions, &self.preprocessed.cases, terms, cx)?;
        self.engines.push(engine);
        Ok(self.engines.len() - 1)
    }

    /// Keeps only the first engine, to answer probes. Their cores come from failed assumptions, and not from a trace.
    pub fn prepare_for_probes(&mut self) {
        self.engines.truncate(1);
        self.engines[0].take_trace();
    }

    /// Has the first engine assume just these probes, unless they are about terms that are not protected.
    /// The `shared` formulas are parts of probes that get names of their own.
    pub fn select(
        &mut self,
        probes: &[Term],
        shared: &[Term],
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<bool, Stop> {
        let new_probes: Vec<Term> = probes.iter().copied().filter(|&probe| self.lit(probe).is_none()).collect();
        let order = terms.post_order(&[&new_probes, shared].concat(), |term| self.images[term].is_some());
        if order.iter().any(|&term| matches!(terms.node(term), Node::Variable { .. } | Node::Apply(..))) {
            return Ok(false);
        }
        terms.rebuild_all(&order, &mut self.images);
        terms.cancellation.result()?;
        let images = |formulas: &[Term]| Vec::from_iter(formulas.iter().map(|&formula| self.images.image(formula)));
        self.engines[0].share(&images(shared));
        if !new_probes.is_empty() {
            let lits = self.engines[0].name(&images(&new_probes), terms, cx)?;
            for (probe, lit) in new_probes.into_iter().zip(lits) {
                self.probe_lits[probe][usize::from(probe.is_negated())] = Some(lit);
            }
        }
        let lits: Vec<Lit> = probes.iter().filter_map(|&probe| self.lit(probe)).collect();
        self.engines[0].assume_exactly(&lits, cx);
        self.probes = probes.to_vec();
        Ok(true)
    }

    fn lit(&self, probe: Term) -> Option<Lit> {
        self.probe_lits[probe][usize::from(probe.is_negated())]
    }

    /// After `sat` from this engine, the model, unless it fails to satisfy the snapshot and the probes.
    pub fn model(&self, engine: usize, terms: &Terms, cx: &mut Context) -> Result<Option<Model>, Stop> {
        cx.timed(Phase::Model, |_| self.complete(self.engines[engine].model(terms), terms))
    }

    /// The assertions after preprocessing.
    pub fn assertions(&self) -> &[Term] {
        &self.preprocessed.assertions
    }

    /// Extends a model of [`OneShotSolver::assertions`] to the snapshot, unless it fails to satisfy that and the probes.
    pub fn complete(&self, mut model: Model, terms: &Terms) -> Result<Option<Model>, Stop> {
        self.preprocessed.reconstruction.extend(terms, &mut model)?;
        let formulas = self.snapshot.iter().map(|entry| entry.0).chain(self.probes.iter().copied());
        Ok(model.satisfies(terms, &Vec::from_iter(formulas))?.then_some(model))
    }

    /// After `unsat` from this engine, hands over the logs. There are none if the solver has not kept them, or has
    /// handed them over before.
    pub fn take_derivation(&mut self, engine: usize, cx: &mut Context) -> Result<Option<Derivation>, Stop> {
        if std::mem::take(&mut self.recording) == Recording::Off {
            return Ok(None);
        }
        let Some(record) = self.engines[engine].take_record(cx)? else {
            return Err(cx.fail("the trace is no refutation"));
        };
        Ok(Some(Derivation {
            formulas: self.snapshot.iter().map(|entry| entry.0).collect(),
            assertions: self.preprocessed.assertions.clone(),
            sources: std::mem::take(&mut self.sources),
            log: *self.preprocessed.log.take().unwrap_or_default(),
            record,
        }))
    }

    /// After `unsat` from this engine, the tracked formulas that the refutation needs. Without a trace, or if a
    /// limit ends its replay, those are all of the snapshot's and the probes that have failed.
    pub fn core(&mut self, engine: usize, cx: &mut Context) -> Vec<Tracked> {
        let go_on = |ticks| {
            cx.budget.spend(ticks);
            cx.poll().is_ok()
        };
        let trace = if self.is_traced { self.engines[engine].take_trace() } else { None };
        let Some(needed) = trace.and_then(|trace| trace.core(go_on)) else {
            let mut failed: FxHashSet<Lit> = self.engines[engine].failed().iter().copied().collect();
            let probes = self.probes.iter().filter(|&&probe| self.lit(probe).is_some_and(|lit| failed.remove(&lit)));
            return self
                .snapshot
                .iter()
                .filter_map(|entry| entry.1)
                .chain(probes.map(|&probe| Tracked::Probe(probe)))
                .collect();
        };
        cx.stats.traced_cores += 1;
        let positions = self.preprocessed.origins(needed);
        positions.into_iter().filter_map(|position| self.snapshot[position].1).collect()
    }
}
