//! Proof production: from the logs of a search to a RESOLUTE proof.
//!
//! The passes, the encoder and the search only keep logs, which make up a [`Derivation`]. The proof is built backwards
//! from the empty clause, so only what the refutation uses is ever proved. Each layer states the clauses that it needs
//! from the layer before as pending steps of the [`dag`], and [`Prover::finish`] works through those:
//!
//! | Layer | Proves |
//! |---|---|
//! | [`clauses`] | Learned clauses, theory lemmas, and the clauses of the encoding |
//! | [`rewrites`] | The preprocessed assertions, pass by pass |
//! | [`input`] | The normal forms of the assertions as they were written |
//!
//! [`check`] starts from parsed terms, and so needs only the first two layers. [`Statement::prove`] starts from text.
//!
//! Invariant: apart from the [`image`]s of the formulas that [`check`] assumes, nothing here is trusted. A mistake
//! gives a gap, or a proof that the checker refuses.

mod check;
mod clauses;
mod counting;
mod cutting_planes;
mod dag;
mod derivation;
mod distinct;
mod farkas;
mod image;
mod input;
mod instances;
mod interpolation;
mod ite_chains;
mod local;
mod normal_form;
mod print;
mod products;
mod rewrites;
mod search;
mod statement;

use rustc_hash::FxHashMap;

use crate::context::{Context, Stop};
use crate::engine::Record;
use crate::literal::Lit;
use crate::preprocess::RewriteLog;
use crate::resolute::{Expr, Literal};
use crate::term::{Relation, Term, Terms};
pub use check::check;
use dag::{Dag, Proof, Step};
use image::Dictionary;
use input::Input;
pub use interpolation::{MIXES_THE_PARTS, Partition, interpolate, simplify};
use local::{Hints, Local};
pub use statement::{Statement, Symbol};

/// The logs of a search that has ended in `unsat`.
#[derive(Default)]
pub struct Derivation {
    /// The formulas that preprocessing was given, and those that it has handed to the engine.
    pub formulas: Vec<Term>,
    pub assertions: Vec<Term>,
    /// If the formulas were preprocessed one by one, the position of the one that each assertion comes from.
    pub sources: Vec<usize>,
    pub log: RewriteLog,
    pub record: Record,
}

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

pub type Result<T> = std::result::Result<T, Failure>;

fn gap<T>(what: &str) -> Result<T> {
    Err(Failure::Gap(what.into()))
}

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
    /// This stage has pushed the comparison of an if-then-else term with a number down to the leaves.
    Comparison(u32, Relation, Term, Term),
    /// The if-then-else term of this stage equals its branch in this case of its chain.
    Case(u32, Term, u32),
    /// It equals one of its leaves.
    Leaves(u32, Term),
    /// One `distinct` implies another over the same operands.
    Permutation,
    /// The term of the input equals its normal form.
    Translation(Expr),
    /// The input asserts the literal with this number.
    Asserted(u32),
    /// It follows from the definitions of its own atoms.
    Valid,
}

/// How far a step has come on its way to being final.
#[derive(Clone, Copy, PartialEq)]
enum State {
    New,
    Open,
    ReplacedBy(Proof),
}

struct Prover<'a> {
    cx: &'a mut Context,
    terms: &'a mut Terms,
    dag: &'a mut Dag,
    dictionary: &'a mut Dictionary,
    input: &'a mut Input,
    local: Local,
    /// Whether the formulas are not given, but are those of a [`search`] for one step.
    has_hypotheses: bool,
    formulas: Vec<Term>,
    assertions: Vec<Term>,
    sources: Vec<usize>,
    log: RewriteLog,
    record: Record,
    var_images: Vec<Option<Literal>>,
    clause_proofs: Vec<Option<Proof>>,
    chain_cases: FxHashMap<(u32, Term), ite_chains::Cases>,
    goals: Vec<Goal>,
    states: Vec<State>,
    deferred: FxHashMap<(Goal, [Literal; 3]), Proof>,
}

impl<'a> Prover<'a> {
    fn new(statement: &'a mut Statement, derivation: Derivation, terms: &'a mut Terms, cx: &'a mut Context) -> Self {
        let Statement { dag, dictionary, input } = statement;
        Prover::from_parts(dag, dictionary, input, derivation, terms, cx)
    }

    fn from_parts(
        dag: &'a mut Dag,
        dictionary: &'a mut Dictionary,
        input: &'a mut Input,
        derivation: Derivation,
        terms: &'a mut Terms,
        cx: &'a mut Context,
    ) -> Self {
        let Derivation { formulas, assertions, sources, log, record } = derivation;
        let mut prover = Prover {
            cx,
            terms,
            dag,
            dictionary,
            input,
            local: Local::default(),
            has_hypotheses: false,
            formulas,
            assertions,
            sources,
            log,
            record,
            var_images: Vec::new(),
            clause_proofs: Vec::new(),
            chain_cases: FxHashMap::default(),
            goals: Vec::new(),
            states: Vec::new(),
            deferred: FxHashMap::default(),
        };
        prover.name_witnesses();
        prover
    }

    /// The proof of the empty clause, and its steps in an order in which each follows its premises.
    fn refutation(&mut self) -> Result<(Proof, Vec<Proof>)> {
        let root = self.prove_at_root(self.record.refutation.conflict(), None)?;
        let (root, order) = self.finish(root)?;
        if !self.dag.clause(root).is_empty() {
            return gap("the last clause is not empty");
        }
        self.cx.stats.proofs += 1;
        Ok((root, order))
    }

    fn pending(&mut self, goal: Goal, mut clause: Vec<Literal>) -> Proof {
        clause.sort_unstable();
        clause.dedup();
        self.goals.push(goal);
        self.dag.add(Step::Pending(self.goals.len() as u32 - 1), clause)
    }

    /// The one pending step for a goal with a clause of one to three literals.
    fn defer(&mut self, goal: Goal, clause: &[Literal]) -> Proof {
        let key = (goal, [clause[0], clause[clause.len() / 2], clause[clause.len() - 1]]);
        if let Some(&known) = self.deferred.get(&key) {
            return known;
        }
        let proof = self.pending(goal, clause.to_vec());
        self.deferred.insert(key, proof);
        proof
    }

    /// The pending step for a short clause that follows from the definitions of its atoms.
    fn valid(&mut self, clause: &[Literal]) -> Proof {
        if (1..=3).contains(&clause.len()) {
            self.defer(Goal::Valid, clause)
        } else {
            self.pending(Goal::Valid, clause.to_vec())
        }
    }

    fn locally(&mut self, goal: &[Literal], hints: Hints) -> Result<Proof> {
        self.local.prove(goal, hints, self.dag, self.cx)
    }

    fn prove(&mut self, goal: Goal, clause: &[Literal]) -> Result<Proof> {
        match goal {
            Goal::Clause(number) => self.prove_clause(number, clause),
            Goal::Unit(lit) => self.prove_at_root(self.record.refutation.reason(lit), Some(lit)),
            Goal::Fact(formula) => self.prove_fact(formula, clause),
            Goal::Rewrite(stage, term) => self.prove_rewrite(stage, term, clause),
            Goal::Comparison(stage, relation, term, number) => {
                self.prove_comparison(stage, (relation, term, number), clause)
            }
            Goal::Case(stage, term, case) => self.prove_case(stage, term, case as usize, clause),
            Goal::Leaves(stage, term) => self.prove_leaves(stage, term, clause),
            Goal::Permutation => self.dag.permute(clause),
            Goal::Translation(expr) => self.prove_translation(expr, clause),
            Goal::Asserted(number) => self.prove_asserted(number),
            Goal::Valid if let Some(proof) = self.dag.contradiction(clause)? => Ok(proof),
            Goal::Valid => self.locally(
                clause,
                Hints { terms: clause.iter().map(|literal| literal.atom()).collect(), ..Hints::default() },
            ),
        }
    }

    /// Proves each pending step that the root depends on. It returns the final root, and the steps that have now become final,
    /// in an order in which each follows its premises.
    fn finish(&mut self, root: Proof) -> Result<(Proof, Vec<Proof>)> {
        let mut states = std::mem::take(&mut self.states);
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
        self.terms.cancellation.result()?;
        self.states = states;
        Ok((replacement(&self.states, root), order))
    }
}
