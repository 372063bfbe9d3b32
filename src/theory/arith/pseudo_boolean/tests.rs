//! The cutting-plane search against brute force, and both that search and PDHG on the pigeonhole principle.

use super::inequality::Inequality;
use super::pdhg::{Pdhg, Progress};
use super::search::{CuttingPlanes, Outcome};
use super::translate::Input;
use crate::context::{Config, Context};
use crate::literal::{Lit, Var};
use crate::sat::Cdcl;

fn search(inequalities: &[Inequality], vars: u32) -> CuttingPlanes {
    let mut sat = Cdcl::default();
    for _ in 0..vars {
        sat.new_var(true);
    }
    let inputs = inequalities.iter().map(|inequality| Input { inequality: inequality.clone(), origin: Vec::new() });
    CuttingPlanes::new(inputs.collect(), sat.trail(), vars as usize)
}

fn holds(inequality: &Inequality, truth: impl Fn(Var) -> bool) -> bool {
    let true_terms = inequality.terms.iter().filter(|term| truth(term.1.var()) == term.1.is_positive());
    true_terms.map(|term| term.0).sum::<i64>() >= inequality.degree
}

fn pigeons(count: u32, holes: u32) -> Vec<Inequality> {
    let sits = |pigeon: u32, hole: u32| Var(pigeon * holes + hole).lit(true);
    let at_least = |lits: Vec<Lit>, degree: u32| Inequality {
        terms: lits.into_iter().map(|lit| (1, lit)).collect(),
        degree: degree.into(),
    };
    let housed = (0..count).map(|pigeon| at_least((0..holes).map(|hole| sits(pigeon, hole)).collect(), 1));
    let alone = (0..holes).map(|hole| at_least((0..count).map(|pigeon| !sits(pigeon, hole)).collect(), count - 1));
    housed.chain(alone).collect()
}

#[test]
fn small_systems_agree_with_brute_force_at_every_weight() {
    const VARS: u32 = 9;
    let mut cx = Context::new(Config::default());
    let mut rng = fastrand::Rng::with_seed(4);
    let mut answers = [0; 2];
    for round in 0..1500 {
        let largest = [2, 9, 1 << 29, 1 << 55][round % 4];
        let inequality = |_| {
            let mut terms: Vec<_> = (0..VARS).map(|var| (rng.i64(1..=largest), Var(var).lit(rng.bool()))).collect();
            rng.shuffle(&mut terms);
            terms.truncate(rng.usize(3..=8));
            let degree = terms.iter().map(|term| term.0).sum::<i64>() * 2 / 5 + 1;
            Inequality { terms: terms.into_iter().map(|(weight, lit)| (weight.min(degree), lit)).collect(), degree }
        };
        let system: Vec<Inequality> = (0..11).map(inequality).collect();
        let expected =
            (0..1 << VARS).any(|bits: u32| system.iter().all(|row| holds(row, |var| bits >> var.0 & 1 == 1)));
        match search(&system, VARS).run(u64::MAX, &mut cx).unwrap() {
            Outcome::Sat(truths) => assert!(system.iter().all(|row| holds(row, |var| truths[var.index()]))),
            _ => assert!(!expected, "{system:?}"),
        }
        answers[usize::from(expected)] += 1;
    }
    assert!(answers.iter().all(|&count| count > 200), "{answers:?}");
}

#[test]
fn a_farkas_sum_of_huge_degrees_does_not_overflow() {
    let unsatisfiable = Inequality { terms: vec![(1, Var(0).lit(true))], degree: 1 << 60 };
    let mut search = search(&vec![unsatisfiable; 40], 1);
    assert!(search.refute(&[1 << 62; 40], &mut Context::new(Config::default())));
}

#[test]
fn pigeons_take_few_conflicts() {
    let mut cx = Context::new(Config::default());
    assert!(matches!(search(&pigeons(31, 30), 31 * 30).run(u64::MAX, &mut cx), Ok(Outcome::Unsat)));
    assert!(cx.stats.cutting_plane_conflicts < 100, "{}", cx.stats.cutting_plane_conflicts);
}

#[test]
fn the_relaxation_refutes_only_what_has_no_fractional_solution() {
    for (count, is_refutable) in [(12, false), (13, true)] {
        let system = pigeons(count, 12);
        let mut cx = Context::new(Config::default());
        let mut relaxation = Pdhg::new(system.iter(), 13 * 12);
        let mut search = search(&system, 13 * 12);
        assert!(!search.refute(&vec![1; system.len() - 2], &mut cx));
        let is_refuted = loop {
            match relaxation.step(&mut cx) {
                Progress::Farkas(multipliers) if search.refute(&multipliers, &mut cx) => break true,
                Progress::Finished => break false,
                _ => {}
            }
        };
        assert_eq!(is_refuted, is_refutable);
    }
}
