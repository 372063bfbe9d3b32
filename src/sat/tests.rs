//! The SAT core alone, against brute force and on formulas with known answers.

use super::*;
use crate::context::Config;
use crate::proof::{Step, Trace};
use crate::thresholds::{self, Lowered};

struct NoTheory;

impl Theory for NoTheory {
    fn propagate(&mut self, _: &mut Trail, _: &mut Lemma, _: &mut Context) -> Result<(), Halt> {
        Ok(())
    }
    fn final_check(&mut self, _: &Trail, _: &mut Lemma, _: &mut Context) -> Result<Final, Halt> {
        Ok(Final::Model)
    }
    fn explain(&mut self, _: Lit, _: u32, _: &Trail, _: &mut Lemma, _: &mut Context) {
        unreachable!("nothing is implied");
    }
    fn backtrack(&mut self, _: usize) {}
    fn recommend(&mut self, _: Var) -> Option<bool> {
        None
    }
}

/// Solves a formula, and checks the proof or the model.
fn is_satisfiable(vars: u32, clauses: &[Vec<Lit>], assumptions: &[Lit], cx: &mut Context) -> bool {
    cx.trace = Some(Box::new(Trace::with_evidence()));
    let mut sat = Cdcl::default();
    for var in 0..vars {
        sat.new_var(assumptions.iter().any(|lit| lit.var().0 == var));
    }
    for clause in clauses {
        cx.record(Step::Input(clause, None));
        sat.add_clause(clause, cx);
    }
    sat.allow_elimination();
    for &lit in assumptions {
        sat.assume(lit, cx);
    }
    let satisfiable = sat.solve(u64::MAX, &mut NoTheory, cx) == Ok(Outcome::Sat);
    if satisfiable {
        let model = sat.model();
        let holds = |lit: &Lit| model[lit.var().index()] == lit.is_positive();
        assert!(clauses.iter().all(|clause| clause.iter().any(holds)) && assumptions.iter().all(holds));
    } else {
        // The replay derives each learned clause that the refutation needs by unit propagation.
        for &lit in assumptions {
            cx.record(Step::Input(&[lit], None));
        }
        assert!(cx.trace.take().unwrap().refutation(|_| true).is_some());
    }
    satisfiable
}

fn random_lits(rng: &mut fastrand::Rng, vars: u32, len: usize) -> Vec<Lit> {
    (0..len).map(|_| Lit(rng.u32(..2 * vars))).collect()
}

#[test]
fn small_formulas_agree_with_brute_force() {
    let mut rng = fastrand::Rng::with_seed(7);
    for _ in 0..500 {
        let clauses: Vec<_> = (0..rng.usize(10..45)).map(|_| random_lits(&mut rng, 8, 3)).collect();
        let assumptions = random_lits(&mut rng, 8, 2);
        let expected = (0..256u32).any(|bits| {
            let holds = |lit: &Lit| (bits >> lit.var().0 & 1 == 1) == lit.is_positive();
            assumptions.iter().all(holds) && clauses.iter().all(|clause| clause.iter().any(holds))
        });
        assert_eq!(is_satisfiable(8, &clauses, &assumptions, &mut Context::new(Config::default())), expected);
    }
}

#[test]
fn long_searches_use_every_technique_soundly() {
    let mut rng = fastrand::Rng::with_seed(3);
    let mut cx = Context::new(Config::default());
    let mut answers = [0; 2];
    for round in 0..10 {
        cx.options.trail_saving = round % 2 == 0;
        let clauses: Vec<_> = (0..810).map(|_| random_lits(&mut rng, 190, 3)).collect();
        answers[usize::from(is_satisfiable(190, &clauses, &[], &mut cx))] += 1;
    }
    let stats = &cx.stats;
    let fired = [
        stats.reductions,
        stats.vivified_clauses,
        stats.eliminated_variables,
        stats.saved_propagations,
        answers[0],
        answers[1],
    ];
    assert!(fired.iter().all(|&count| count > 0), "{fired:?}");
}

/// Each answer is certified by its proof or its model.
#[test]
fn answers_hold_with_thresholds_at_their_least() {
    let mut rng = fastrand::Rng::with_seed(5);
    let mut cx = Context::new(Config::default());
    for round in 0..200 {
        let mut lowered = Lowered::default();
        for (position, row) in thresholds::TABLE.iter().enumerate() {
            if round < 20 || rng.bool() {
                lowered.set(position, row.least).unwrap();
            }
        }
        cx.options.trail_saving = rng.bool();
        let clauses: Vec<_> = (0..210).map(|_| random_lits(&mut rng, 50, 3)).collect();
        is_satisfiable(50, &clauses, &random_lits(&mut rng, 50, 2), &mut cx);
    }
    let fired = [cx.stats.reductions, cx.stats.vivified_clauses, cx.stats.eliminated_variables, cx.stats.mode_switches];
    assert!(fired.iter().all(|&count| count > 0), "{fired:?}");
}
