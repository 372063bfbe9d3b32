//! Proof production: from the text of a problem to a RESOLUTE proof that it is unsatisfiable.
//!
//! The problem is solved while the passes, the encoder and the search keep logs. The proof is then built backwards
//! from the empty clause, so only what the refutation uses is ever proved. Each layer states the clauses that it needs
//! from the layer before as pending steps of the [`dag`], and [`Prover::finish`] works through those:
//!
//! | Layer | Proves |
//! |---|---|
//! | [`clauses`] | Learned clauses, theory lemmas, and the clauses of the encoding |
//! | [`rewrites`] | The preprocessed assertions, pass by pass |
//! | [`input`] | The normal forms of the assertions as they were written |
//!
//! Nothing here is trusted: a mistake gives a gap, or a proof that the checker refuses.

mod clauses;
mod dag;
mod derivation;
mod farkas;
mod image;
mod input;
mod local;
mod normal_form;
mod print;
mod rewrites;

use rustc_hash::FxHashMap;

use crate::context::{Cancellation, Context, Stop};
use crate::engine::{Engine, Outcome, Record};
use crate::literal::Lit;
use crate::preprocess::{self, RewriteLog};
use crate::resolute::{Expr, Literal, Script, Sort};
use crate::term::{self, Term, TermMap, Terms};
use dag::{Dag, Proof, Step};
use input::Asserted;
use local::{Hints, Local};

/// Why there is no proof.
#[derive(Debug)]
pub enum Failure {
    Stopped(Stop),
    /// The refutation needs something that proofs do not cover.
    Unsupported(String),
    /// A step could not be proved, which is a bug in satt.
    Gap(String),
    /// The problem has a model.
    Satisfiable,
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Failure {
        Failure::Stopped(stop)
    }
}

impl From<String> for Failure {
    fn from(cause: String) -> Failure {
        Failure::Gap(cause)
    }
}

type Result<T> = std::result::Result<T, Failure>;

/// Why the clause of a pending step holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Goal {
    /// It is the clause with this number in the trace.
    Clause(u32),
    /// The literal holds at the root of the search.
    Unit(Lit),
    /// Preprocessing has derived the formula.
    Fact(Term),
    /// This stage of preprocessing has rewritten the term.
    Rewrite(u32, Term),
    /// The term of the input equals its normal form.
    Translation(Expr),
    /// The input asserts the literal with this number.
    Asserted(u32),
    /// It follows from the definitions of its own atoms.
    Valid,
}

struct Prover<'a> {
    cx: &'a mut Context,
    dag: Dag,
    local: Local,
    /// The prover has terms of its own, since they must not rely on what the proof format cannot say.
    terms: Terms,
    sorts: FxHashMap<Sort, term::Sort>,
    /// The normal form of each term of the input.
    normal_forms: Vec<Option<Term>>,
    images: TermMap<Option<Literal>>,
    asserted: Vec<Asserted>,
    /// Why the first part of the input was left out, if any was.
    omission: Option<String>,
    /// For each formula that preprocessing was given, its position in `asserted`.
    inputs: Vec<u32>,
    log: RewriteLog,
    /// The formulas that the engine was given.
    assertions: Vec<Term>,
    record: Record,
    var_images: Vec<Option<Literal>>,
    clause_proofs: FxHashMap<u32, Proof>,
    goals: Vec<Goal>,
    deferred: FxHashMap<(Goal, Literal, Literal), Proof>,
}

/// The text of a proof that the first check of a script is unsatisfiable.
pub fn prove(script: &[u8], cx: &mut Context) -> Result<Vec<u8>> {
    match attempt(script, true, cx) {
        // A rewrite that is too large for a local step must not cost the user the proof.
        Err(Failure::Gap(_)) => {
            cx.stats.proof_retries += 1;
            attempt(script, false, cx)
        }
        result => result,
    }
}

fn attempt(text: &[u8], preprocesses: bool, cx: &mut Context) -> Result<Vec<u8>> {
    let mut script = Script::new(text);
    script.next_check().map_err(Failure::Unsupported)?;
    cx.budget.spend(text.len());
    let premises = script.premises();
    let mut prover = Prover::new(script, cx);
    prover.solve(&premises, preprocesses)?;
    prover.name_witnesses()?;
    let root = prover.prove_at_root(prover.record.refutation.conflict(), None)?;
    let (root, order) = prover.finish(root)?;
    prover.cx.stats.proofs += 1;
    Ok(print::print(&prover.dag, root, &order, prover.cx)?)
}

impl<'a> Prover<'a> {
    fn new(script: Script, cx: &'a mut Context) -> Prover<'a> {
        let mut terms = Terms::for_proofs(script.has_integers());
        terms.cancellation = Cancellation::for_check(&cx.budget.limits);
        Prover {
            cx,
            terms,
            omission: script.omission.as_ref().map(|cause| format!("proofs do not cover a part of the input: {cause}")),
            dag: Dag::new(script.into_exprs()),
            local: Local::default(),
            sorts: FxHashMap::from_iter([
                (Sort::BOOL, term::Sort::Bool),
                (Sort::INT, term::Sort::Int),
                (Sort::REAL, term::Sort::Real),
            ]),
            normal_forms: Vec::new(),
            images: TermMap::default(),
            asserted: Vec::new(),
            inputs: Vec::new(),
            log: RewriteLog::default(),
            assertions: Vec::new(),
            record: Record::default(),
            var_images: Vec::new(),
            clause_proofs: FxHashMap::default(),
            goals: Vec::new(),
            deferred: FxHashMap::default(),
        }
    }

    /// Refutes the premises, and keeps the logs.
    fn solve(&mut self, premises: &[Expr], preprocesses: bool) -> Result<()> {
        let formulas: Vec<Term>;
        (formulas, self.inputs) = self.read_premises(premises)?.into_iter().unzip();
        let Prover { terms, cx, .. } = self;
        (self.assertions, self.log) = preprocess::run_logged(&formulas, preprocesses, terms, cx)?;
        let mut engine = Engine::for_proofs();
        engine.assert_one_shot(&self.assertions, &[], terms, cx)?;
        engine.begin_check();
        engine.try_difference_logic(cx);
        if engine.search(u64::MAX, terms, cx)? != Outcome::Unsat {
            return Err(self.omission.take().map_or(Failure::Satisfiable, Failure::Unsupported));
        }
        terms.cancellation.result()?;
        self.record = engine.into_record(cx)?.ok_or_else(|| Failure::Gap("the trace is no refutation".into()))?;
        for (variable, meaning, is_floor) in self.log.fresh_variables() {
            let image = if is_floor { self.floor_image(meaning)? } else { self.image(meaning)? };
            self.images[variable] = Some(image.positive());
        }
        Ok(())
    }

    fn pending(&mut self, goal: Goal, mut clause: Vec<Literal>) -> Proof {
        clause.sort_unstable();
        clause.dedup();
        self.goals.push(goal);
        self.dag.add(Step::Pending(self.goals.len() as u32 - 1), clause)
    }

    /// The one pending step for a goal with a clause of one or two literals.
    fn defer(&mut self, goal: Goal, clause: &[Literal]) -> Proof {
        let key = (goal, clause[0], clause[clause.len() - 1]);
        if let Some(&known) = self.deferred.get(&key) {
            return known;
        }
        let proof = self.pending(goal, clause.to_vec());
        self.deferred.insert(key, proof);
        proof
    }

    fn locally(&mut self, goal: &[Literal], hints: Hints) -> Result<Proof> {
        self.local.prove(goal, hints, &mut self.dag, self.cx)
    }

    fn prove(&mut self, goal: Goal, clause: &[Literal]) -> Result<Proof> {
        match goal {
            Goal::Clause(number) => self.prove_clause(number, clause),
            Goal::Unit(lit) => self.prove_at_root(self.record.refutation.reason(lit), Some(lit)),
            Goal::Fact(formula) => self.prove_fact(formula, clause),
            Goal::Rewrite(stage, term) => self.prove_rewrite(stage, term, clause),
            Goal::Translation(expr) => self.prove_translation(expr, clause),
            Goal::Asserted(number) => self.prove_asserted(number),
            Goal::Valid => self.locally(
                clause,
                Hints { terms: clause.iter().map(|literal| literal.atom()).collect(), ..Hints::default() },
            ),
        }
    }

    /// Proves each pending step that the root depends on. It returns the final root, and the final steps in an order
    /// in which each follows its premises.
    fn finish(&mut self, root: Proof) -> Result<(Proof, Vec<Proof>)> {
        #[derive(Clone, Copy, PartialEq)]
        enum State {
            New,
            Open,
            ReplacedBy(Proof),
        }
        let mut states = Vec::new();
        let mut order = Vec::new();
        // An entry with `true` stands for a step whose premises are done.
        let mut stack = vec![(root, false)];
        let replacement = |states: &[State], proof: Proof| match states[proof.index()] {
            State::ReplacedBy(other) => other,
            _ => proof,
        };
        while let Some((proof, is_ready)) = stack.pop() {
            self.cx.budget.spend(10);
            self.cx.poll()?;
            states.resize(self.dag.len(), State::New);
            if is_ready {
                let last = self.dag.tighten(proof, |premise| replacement(&states, premise));
                states[proof.index()] = State::ReplacedBy(last);
                order.extend((last == proof).then_some(proof));
            } else if states[proof.index()] == State::Open {
                return Err(Failure::Gap("a step depends on itself".into()));
            } else if states[proof.index()] == State::New {
                states[proof.index()] = State::Open;
                if let Step::Pending(number) = *self.dag.step(proof) {
                    let goal = self.goals[number as usize];
                    let clause = self.dag.clause(proof).to_vec();
                    let proved = self.prove(goal, &clause);
                    proved.and_then(|proved| self.dag.fulfil(proof, proved)).map_err(|failure| match failure {
                        Failure::Gap(cause) => Failure::Gap(format!("{cause}, for {goal:?}")),
                        failure => failure,
                    })?;
                }
                stack.push((proof, true));
                stack.extend(self.dag.premises(proof).map(|premise| (premise, false)));
            }
        }
        let root = replacement(&states, root);
        if !self.dag.clause(root).is_empty() {
            return Err(Failure::Gap("the last clause is not empty".into()));
        }
        Ok((root, order))
    }
}
