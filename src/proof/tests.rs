//! The checker accepts valid steps of each kind, and rejects corrupted steps for the right reason.

use super::Inference::{Cases, Combine, Premise, Round, Suppose};
use super::*;
use crate::literal::{Lit, Var};
use crate::num::Rational;
use crate::thresholds::{self, Lowered};

// Two integer theory variables and two real ones.
const X: u32 = 0;
const Y: u32 = 1;
const R: u32 = 3;
const S: u32 = 4;

/// A literal in DIMACS notation.
fn lit(signed: i32) -> Lit {
    Var(signed.unsigned_abs()).lit(signed > 0)
}

fn lits(signed: &[i32]) -> Vec<Lit> {
    signed.iter().copied().map(lit).collect()
}

fn form(monomials: &[(u32, i64)]) -> Form {
    monomials.iter().map(|&(theory_var, coefficient)| (theory_var, coefficient.into())).collect()
}

fn premise(signed: i32) -> Inference {
    Premise(lit(signed))
}

fn sum(parts: &[(u32, i64)]) -> Inference {
    Combine(parts.iter().map(|&(line, multiplier)| (line, multiplier.into())).collect())
}

fn suppose(monomials: &[(u32, i64)], constant: i64) -> Inference {
    Suppose(form(monomials), constant.into())
}

fn define(checker: &mut Checker, var: u32, sum: &[(u32, i64)], relation: &str, constant: i64) -> Result<(), String> {
    let strict = relation == "<";
    checker.record(Step::Atom { var: Var(var), form: &form(sum), constant: &constant.into(), strict })
}

type Atom<'a> = (&'a [(u32, i64)], &'a str, i64);

/// A checker with `X`, `Y`, `R` and `S` declared, and with these atoms as the propositional variables from 1 up.
fn with_atoms(atoms: &[Atom]) -> Checker {
    let mut checker = Checker::default();
    for (id, integer) in [(X, true), (Y, true), (R, false), (S, false)] {
        checker.record(Step::TheoryVar { id, integer }).unwrap();
    }
    for (var, &(sum, relation, constant)) in (1..).zip(atoms) {
        define(&mut checker, var, sum, relation, constant).unwrap();
    }
    checker
}

fn with_clauses(clauses: &[&[i32]]) -> Checker {
    let mut checker = Checker::default();
    for clause in clauses {
        checker.record(Step::Input(&lits(clause), None)).unwrap();
    }
    checker
}

fn lemma(atoms: &[Atom], clause: &[i32], derivation: &[Inference]) -> Result<(), String> {
    with_atoms(atoms).record(Step::Lemma(&lits(clause), derivation))
}

fn replaced(derivation: &[Inference], line: usize, inference: Inference) -> Vec<Inference> {
    let mut derivation = derivation.to_vec();
    derivation[line] = inference;
    derivation
}

#[track_caller]
fn assert_refused(verdict: Result<(), String>, reason: &str) {
    let message = verdict.expect_err("a corrupted step was accepted");
    assert!(message.contains(reason), "{message}");
}

#[test]
fn farkas_combination() {
    let atoms: &[Atom] = &[(&[(S, 2), (R, 1)], "<=", 2), (&[(R, 1)], "<", 0), (&[(S, 1)], "<=", 1)];
    let valid = [premise(1), premise(-2), premise(-3), sum(&[(0, 1), (1, 1), (2, 2)])];
    assert_eq!(lemma(atoms, &[-1, 2, 3, 3], &valid), Ok(()));
    assert_refused(lemma(atoms, &[-1, 2], &valid), "not negated in the clause");
    assert_refused(lemma(atoms, &[-1, 2, -3], &valid), "not negated in the clause");
    assert_refused(lemma(atoms, &[-1, 2, 3], &[]), "no contradiction");
    for (line, corrupted, reason) in [
        (3, sum(&[(0, 1), (1, 1), (2, 1)]), "no contradiction"),
        (3, sum(&[(0, 1), (0, -1)]), "not positive"),
        (3, sum(&[(0, 1), (1, 1), (3, 2)]), "not before it"),
        (0, premise(7), "not an atom"),
    ] {
        assert_refused(lemma(atoms, &[-1, 2, 3], &replaced(&valid, line, corrupted)), reason);
    }
}

#[test]
fn negation_depends_on_strictness_and_sort() {
    let derivation = [premise(1), premise(-2), sum(&[(0, 1), (1, 1)])];
    let check = |atoms: &[Atom]| lemma(atoms, &[-1, 2], &derivation);
    assert_eq!(check(&[(&[(R, 1)], "<", 0), (&[(R, 1)], "<=", 0)]), Ok(()));
    assert_refused(check(&[(&[(R, 1)], "<=", 0), (&[(R, 1)], "<", 0)]), "no contradiction");
    assert_refused(check(&[(&[(X, 1)], "<=", 1), (&[(X, 1)], "<=", 0)]), "no contradiction");

    // 2v ≤ 1 and v > 0 conflict only for an integer.
    let derivation = [premise(1), premise(-2), sum(&[(0, 1), (1, 2)])];
    let check = |v| lemma(&[(&[(v, 2)], "<=", 1), (&[(v, 1)], "<=", 0)], &[-1, 2], &derivation);
    assert_eq!(check(X), Ok(()));
    assert_refused(check(R), "no contradiction");
}

#[test]
fn rounding() {
    let derivation = [premise(1), premise(2), Round(0), sum(&[(1, 1), (2, 1)]), Round(3)];
    // 3v ≤ c and v ≥ -1.
    let check = |v, c| lemma(&[(&[(v, 3)], "<=", c), (&[(v, -1)], "<=", 1)], &[-1, -2], &derivation);
    assert_eq!(check(X, -4), Ok(()));
    assert_refused(check(X, -3), "no contradiction");
    assert_refused(check(R, -4), "not integers");
}

#[test]
fn rounding_a_strict_line() {
    // x + r ≤ 1 and r > 0 give x ≤ 0, but not x ≤ -1.
    let derivation = [premise(1), premise(-2), sum(&[(0, 1), (1, 1)]), Round(2), premise(-3), sum(&[(3, 1), (4, 1)])];
    let check = |c| {
        lemma(&[(&[(X, 1), (R, 1)], "<=", 1), (&[(R, 1)], "<=", 0), (&[(X, 1)], "<=", c)], &[-1, 2, 3], &derivation)
    };
    assert_eq!(check(0), Ok(()));
    assert_refused(check(-1), "no contradiction");
}

#[test]
fn diophantine_combination() {
    // x + 3y = c and x - y = 0 give 4y = c, which both directions round.
    let mut derivation = [1, -2, 3, -4].map(premise).to_vec();
    derivation.extend([sum(&[(0, 1), (3, 1)]), sum(&[(1, 1), (2, 1)]), Round(4), Round(5), sum(&[(6, 1), (7, 1)])]);
    let (first, second) = (&[(X, 1), (Y, 3)], &[(X, 1), (Y, -1)]);
    let check = |c| {
        let atoms: &[Atom] = &[(first, "<=", c), (first, "<=", c - 1), (second, "<=", 0), (second, "<=", -1)];
        lemma(atoms, &[-1, 2, -3, 4], &derivation)
    };
    assert_eq!(check(6), Ok(()));
    assert_refused(check(8), "no contradiction");
}

#[test]
fn cut_with_fractional_multipliers() {
    // Half of x + y ≤ c and half of x - y ≤ 0 cut off x ≥ 1 if c is 1.
    let half = Rational::new(1.into(), 2.into());
    let halves = Combine(vec![(0, half.clone()), (1, half)]);
    let derivation = [premise(1), premise(2), halves, Round(2), premise(-3), sum(&[(3, 1), (4, 1)])];
    let check = |c| {
        let atoms: &[Atom] = &[(&[(X, 1), (Y, 1)], "<=", c), (&[(X, 1), (Y, -1)], "<=", 0), (&[(X, 1)], "<=", 0)];
        lemma(atoms, &[-1, -2, 3], &derivation)
    };
    assert_eq!(check(1), Ok(()));
    assert_refused(check(2), "no contradiction");
}

#[test]
fn branch_tree() {
    // 1 ≤ 3x ≤ 2.
    let check =
        |derivation: &[Inference]| lemma(&[(&[(X, 3)], "<=", 2), (&[(X, -3)], "<=", -1)], &[-1, -2], derivation);
    let valid = [
        premise(1),
        premise(2),
        suppose(&[(X, 1)], 0),
        sum(&[(1, 1), (2, 3)]),
        suppose(&[(X, -1)], -1),
        sum(&[(0, 1), (4, 3)]),
        Cases([(2, 3), (4, 5)]),
    ];
    assert_eq!(check(&valid), Ok(()));
    assert_eq!(check(&replaced(&valid, 6, Cases([(4, 5), (2, 3)]))), Ok(()));
    assert_refused(check(&valid[..6]), "never closed");
    for (line, corrupted, reason) in [
        (4, suppose(&[(X, -1)], -2), "not each other's negation"),
        (2, suppose(&[(R, 1)], 0), "not integers"),
        (2, Round(0), "no hypothesis"),
        (6, Cases([(2, 3), (4, 0)]), "without a contradiction"),
        (6, Cases([(2, 5), (4, 3)]), "never closed"),
        (6, Cases([(2, 3), (4, 3)]), "never closed"),
        (6, Cases([(2, 3), (9, 5)]), "not before it"),
    ] {
        assert_refused(check(&replaced(&valid, line, corrupted)), reason);
    }

    // An outer split whose hypotheses go unused.
    let mut nested = valid.to_vec();
    nested.extend([suppose(&[(Y, 1)], 4), suppose(&[(Y, -1)], -5), Cases([(7, 6), (8, 6)])]);
    assert_eq!(check(&nested), Ok(()));
}

#[test]
fn definitions() {
    let mut checker = with_atoms(&[(&[(S, 1)], "<=", 0)]);
    assert_refused(checker.record(Step::TheoryVar { id: R, integer: true }), "defined twice");
    assert_refused(define(&mut checker, 1, &[(S, 1)], "<=", 1), "defined twice");
    assert_refused(define(&mut checker, 2, &[(2, 1)], "<=", 1), "undeclared");
    assert_refused(define(&mut checker, 2, &[(X, 1)], "<", 1), "not rounded");
    assert_refused(checker.record(Step::Pop { vars: 2, theory_vars: S, nodes: 0 }), "outlives");
}

#[test]
fn learned_clause_and_final_conflict() {
    let mut checker = with_clauses(&[&[1, 2, 3], &[1, 2, -3], &[1, -2, 1], &[-1, 4, 5], &[-1, 4, -5]]);
    assert_refused(checker.record(Step::Learned(&lits(&[4]))), "does not follow");
    assert_refused(checker.record(Step::Refuted(&lits(&[-4]))), "no final conflict");
    assert_eq!(checker.record(Step::Learned(&lits(&[1]))), Ok(()));
    assert_eq!(checker.record(Step::Refuted(&lits(&[-4]))), Ok(()));
    assert_refused(checker.record(Step::Learned(&[])), "does not follow");
    checker.record(Step::Input(&lits(&[-4]), None)).unwrap();
    assert_eq!(checker.record(Step::Refuted(&[])), Ok(()));
    checker = Checker::default();
    assert_refused(checker.record(Step::Refuted(&[])), "no final conflict");
}

#[test]
fn deletion_takes_one_copy_and_no_unit() {
    let mut checker = with_clauses(&[&[1, 2], &[2, 1], &[3]]);
    for clause in [&[2, 1, 1][..], &[3], &[8, 9]] {
        checker.record(Step::Delete(&lits(clause))).unwrap();
    }
    assert_eq!(checker.record(Step::Refuted(&lits(&[-1, -2]))), Ok(()));
    assert_eq!(checker.record(Step::Refuted(&lits(&[-3]))), Ok(()));
    checker.record(Step::Delete(&lits(&[1, 2]))).unwrap();
    assert_refused(checker.record(Step::Refuted(&lits(&[-1, -2]))), "no final conflict");
}

#[test]
fn nothing_stale_survives_a_pop() {
    let mut checker = with_clauses(&[&[1, 2], &[-1, -2, 4], &[5], &[-5, 3]]);
    checker.record(Step::TheoryVar { id: X, integer: true }).unwrap();
    define(&mut checker, 4, &[(X, 1)], "<=", 0).unwrap();
    checker.record(Step::Pop { vars: 4, theory_vars: X, nodes: 0 }).unwrap();
    assert_refused(checker.record(Step::Learned(&lits(&[-1, -2, 4]))), "does not follow");
    assert_refused(checker.record(Step::Refuted(&lits(&[-5]))), "no final conflict");
    assert_refused(checker.record(Step::Lemma(&lits(&[-4]), &[premise(4)])), "not an atom");
    assert_eq!(checker.record(Step::Refuted(&lits(&[-1, -2]))), Ok(()));
    assert_eq!(checker.record(Step::Refuted(&lits(&[-3]))), Ok(()));
    assert_eq!(checker.record(Step::TheoryVar { id: X, integer: false }), Ok(()));
}

/// Unit propagation by rescanning: the literals that `units` imply, or `None` on a conflict.
fn closure(clauses: &[Vec<Lit>], mut units: Vec<Lit>) -> Option<Vec<Lit>> {
    loop {
        let known = units.len();
        for clause in clauses {
            let mut free = clause.iter().copied().filter(|&lit| !units.contains(&!lit));
            let first = free.next()?;
            if free.all(|lit| lit == first) && !units.contains(&first) {
                units.push(first);
            }
        }
        if units.len() == known {
            return units.iter().all(|&lit| !units.contains(&!lit)).then_some(units);
        }
    }
}

#[test]
fn propagation_agrees_with_rescanning() {
    const VARS: u32 = 12;
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let mut checker = Checker::default();
        let mut clauses = Vec::new();
        let mut units = Some(Vec::new());
        for _ in 0..300 {
            let random: Vec<Lit> = (0..rng.usize(2..6)).map(|_| Lit(rng.u32(..2 * VARS))).collect();
            match rng.u32(..20) {
                0 => {
                    let vars = rng.u32(VARS / 2..VARS);
                    checker.record(Step::Pop { vars, theory_vars: 0, nodes: 0 }).unwrap();
                    clauses.retain(|clause: &Vec<Lit>| clause.iter().all(|lit| lit.var().0 < vars));
                    if let Some(units) = &mut units {
                        units.retain(|lit: &Lit| lit.var().0 < vars);
                    }
                }
                1..3 if !clauses.is_empty() => {
                    checker.record(Step::Delete(&clauses.swap_remove(rng.usize(..clauses.len())))).unwrap();
                }
                3..12 => {
                    checker.record(Step::Input(&random, None)).unwrap();
                    clauses.push(random);
                    units = units.and_then(|units| closure(&clauses, units));
                }
                _ => {
                    let implied = units.as_ref().and_then(|units| closure(&clauses, [&units[..], &random].concat()));
                    assert_eq!(checker.record(Step::Refuted(&random)).is_ok(), implied.is_none());
                }
            }
        }
    }
}

#[test]
fn cutting_planes_need_their_premises_and_round_correctly() {
    use Cut::{Add, Clause, Divide, Line, Row, Saturate, Weaken};
    // Atoms 1 to 4 bound x and y, atom 5 is 2x + 2y ≤ 3, atom 6 is x ≤ 0, and atom 7 is y ≤ 0.
    let (x, y): (&[_], &[_]) = (&[(X, 1)], &[(Y, 1)]);
    let atoms = [(x, -1), (y, -1), (x, 1), (y, 1), (&[(X, 2), (Y, 2)], 3), (x, 0), (y, 0)]
        .map(|(sum, limit)| (sum, "<=", limit));
    let refutes = |root_units: &[i32], cuts: &[Cut]| {
        let mut checker = with_atoms(&atoms);
        for &unit in root_units {
            checker.record(Step::Input(&[lit(unit)], None)).unwrap();
        }
        checker.record(Step::Inequality(0, cuts)).and_then(|()| checker.record(Step::Contradiction(0)))
    };
    let root_units = [-1, -2, 5, -6, -7];
    let unit = |signed| Clause(lits(&[signed]));
    let row = |first: &[i32]| Row(lit(5), vec![lits(first), lits(&[-2, -7])]);
    let proof = [row(&[-1, -6]), Saturate, unit(5), Add(1), Divide(2), unit(-6), Add(1), unit(-7), Add(1)];
    assert_eq!(refutes(&root_units, &proof), Ok(()));
    let flaw = |root_units: &[i32], position: usize, cut: Cut| {
        let mut proof = proof.clone();
        proof[position] = cut;
        refutes(root_units, &proof).unwrap_err()
    };
    assert!(flaw(&root_units[1..], 1, Saturate).contains("does not follow"));
    assert!(flaw(&root_units[..4], 1, Saturate).contains("does not follow"));
    assert!(flaw(&root_units, 0, row(&[-1, -3])).contains("gap"));
    assert!(flaw(&[3, -2], 0, row(&[3, 6])).contains("does not fit"));
    assert!(flaw(&root_units, 0, Row(lit(5), vec![lits(&[-1, -6])])).contains("without an order encoding"));
    assert!(flaw(&root_units, 1, Weaken(lit(6), 2)).contains("no contradiction"));
    assert!(flaw(&root_units, 3, Add(-1)).contains("not positive"));
    assert!(flaw(&root_units, 2, Line(9)).contains("no line"));
}

#[test]
fn a_truncated_trace_gives_no_core_rather_than_a_wrong_one() {
    let position = thresholds::TABLE.iter().position(|row| row.name() == "most-traced-literals").unwrap();
    let core_with_limit = |limit| {
        let mut lowered = Lowered::default();
        lowered.set(position, limit).unwrap();
        let mut trace = Trace::default();
        for assertion in 0..12 {
            trace.record(Step::Input(&[lit(assertion + 1)], Some(assertion as u32)));
        }
        let premises: Vec<Cut> = (1..=8).map(|signed| Cut::Clause(lits(&[signed]))).collect();
        trace.record(Step::Inequality(0, &premises));
        trace.record(Step::Contradiction(0));
        trace.core(|_| true)
    };
    for limit in 16..=20 {
        assert_eq!(core_with_limit(limit), None);
    }
    assert_eq!(core_with_limit(21), Some((0..8).collect()));
}
